//! Where to branch: on an integer by its pseudo-costs, which strong branching starts off (Achterberg, Koch and
//! Martin, 2005), and else on a variable of the terms that the relaxation misses most.

use boxwood_numeric::sparse::{Outcome, Saved};
use boxwood_rigour::{Context, Region};
use boxwood_tuning::cutting::{INTEGRAL, LOOKAHEAD, RELIABLE, STRONG_ITERATIONS, STRONG_SHARE};

use super::floating::ends;
use super::relaxation::Relaxation;
use crate::strategy::widths::Widths;

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub slot: usize,
    pub cut: f64,
    /// The half that is searched first, or that a box is.
    pub up: bool,
    /// The relaxation's minimum before the split, and for each half what its gain is measured against.
    pub parent: f64,
    pub units: [f64; 2],
}

pub enum Choice {
    Branch(Branch),
    /// One half is gone already, so the relaxation is out of date.
    Narrowed,
    None,
}

pub struct Brancher {
    /// For each slot and half, and then for all integers together: the sum of the gains for a unit, and their
    /// number.
    history: Vec<[(f64, f64); 2]>,
    saved: Saved,
    /// The operations spent on strong branching.
    cost: u64,
    scores: Vec<f64>,
}

/// The integer variables that are not whole at the point, each with its fractional part.
pub fn fractional<'a>(
    cx: &Context<'a, '_>,
    point: &'a [f64],
) -> impl Iterator<Item = (usize, f64)> + use<'a> {
    let model = cx.model();
    let integers = (0..model.variables()).filter(move |&slot| model.is_integer(slot));
    integers
        .map(|slot| (slot, point[slot] - point[slot].floor()))
        .filter(|pair| pair.1.min(1.0 - pair.1) > INTEGRAL)
}

impl Brancher {
    pub fn new(slots: usize) -> Self {
        Self {
            history: vec![[(0.0, 0.0); 2]; slots + 1],
            saved: Saved::default(),
            cost: 0,
            scores: vec![0.0; slots],
        }
    }

    /// Takes note of the minimum in one half.
    pub fn learn(&mut self, cx: &Context, branch: Branch, value: f64) {
        let side = usize::from(branch.up);
        let gain = (value.min(cx.ledger().cut()) - branch.parent).max(0.0) / branch.units[side];
        let all = cx.model().is_integer(branch.slot).then_some(self.history.len() - 1);
        for at in all.into_iter().chain([branch.slot]).filter(|_| gain.is_finite()) {
            let (sum, count) = &mut self.history[at][side];
            (*sum, *count) = (*sum + gain, *count + 1.0);
        }
    }

    /// The expected gain in each half.
    pub fn gains(&self, slot: usize, part: f64) -> [f64; 2] {
        [(0, part), (1, 1.0 - part)].map(|(side, distance)| {
            let known = [slot, self.history.len() - 1]
                .map(|at| self.history[at][side])
                .into_iter()
                .find(|own| own.1 > 0.0);
            distance * known.map_or(1.0, |(sum, count)| sum / count)
        })
    }

    pub fn on_integer(
        &mut self,
        cx: &mut Context,
        relaxation: &mut Relaxation,
        region: &mut Region,
    ) -> Choice {
        let parent = relaxation.value();
        let floor = 1e-6 * parent.abs().max(1e-3);
        let score = |[down, up]: [f64; 2]| down.max(floor) * up.max(floor);
        let scored = |(slot, part): (usize, f64)| {
            (score(self.gains(slot, part)) * (1.0 + 1e-3 * part * (1.0 - part)), slot, part)
        };
        let mut candidates: Vec<_> = fractional(cx, &relaxation.point).map(scored).collect();
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut misses, mut is_saved) = (None, 0, false);
        for (guess, slot, part) in candidates {
            let cut = relaxation.point[slot].floor() + 0.5;
            let (mut branch, mut gains) = (
                Branch { slot, cut, up: true, parent, units: [part, 1.0 - part] },
                self.gains(slot, part),
            );
            let is_reliable = self.history[slot].iter().all(|own| own.1 >= RELIABLE);
            let affordable = (self.cost as f64) < STRONG_SHARE * cx.meter.cost as f64
                || self.history[slot][0].1 == 0.0 && misses < 2;
            let mut own = guess;
            if !is_reliable && affordable && !cx.meter.stopped() {
                if !std::mem::replace(&mut is_saved, true) {
                    relaxation.program.save(&mut self.saved);
                }
                let Some(found) = self.try_both(cx, relaxation, region, branch) else {
                    return Choice::Narrowed;
                };
                (gains, own) = (found, score(found));
            }
            // Setting a binary variable decides more than clearing it does.
            branch.up = gains[1] <= gains[0] || part > 0.5 || cx.ledger().upper().is_infinite();
            misses += 1;
            if best.is_none_or(|(score, _)| own > score) {
                (best, misses) = (Some((own, branch)), 0);
            }
            if misses == LOOKAHEAD {
                break;
            }
        }
        best.map_or(Choice::None, |best| Choice::Branch(best.1))
    }

    /// The gains of a few iterations in each half. `None` if that refutes one, which the region then loses.
    fn try_both(
        &mut self,
        cx: &mut Context,
        relaxation: &mut Relaxation,
        region: &mut Region,
        branch: Branch,
    ) -> Option<[f64; 2]> {
        let (start, [lo, hi], mut gains) = (cx.meter.cost, ends(region[branch.slot]), [0.0; 2]);
        let refuted = [false, true].into_iter().any(|up| {
            let half = if up { [branch.cut.ceil(), hi] } else { [lo, branch.cut.floor()] };
            relaxation.program.set_bounds(branch.slot, half);
            let outcome =
                relaxation.program.solve(relaxation.limit(cx), STRONG_ITERATIONS, cx.meter);
            let value =
                if outcome == Outcome::Infeasible { f64::INFINITY } else { relaxation.value() };
            let refuted = (outcome == Outcome::Infeasible || value > cx.ledger().cut())
                && cx.probe(region, (branch.slot, branch.cut, up), false, |cx, part| {
                    _ = relaxation.prove(cx, part, outcome, true)
                });
            self.learn(cx, Branch { up, ..branch }, value);
            gains[usize::from(up)] = value.min(cx.ledger().cut()).min(f64::MAX) - branch.parent;
            relaxation.program.set_bounds(branch.slot, [lo, hi]);
            relaxation.program.restore(&self.saved);
            refuted
        });
        self.cost += cx.meter.cost - start;
        (!refuted).then_some(gains)
    }

    /// Each term shares its error, weighted by its dual, among its variables by their relative widths.
    pub fn in_space(
        &mut self,
        cx: &mut Context,
        relaxation: &mut Relaxation,
        [region, whole]: [&Region; 2],
    ) -> Option<Branch> {
        let (system, parent) = (&cx.model().system, relaxation.value());
        let span = |x: boxwood_interval::Interval| x.width().min(1e10);
        let mut touched = Vec::new();
        for term in relaxation.terms.iter().filter(|term| term.excess > 0.0 && !term.separable) {
            let relative = term.excess
                / span(whole[term.slot]).clamp(1e-6, 1.0 + relaxation.point[term.slot].abs());
            let weight = term.excess * term.dual + 1e-4 * relative.min(1.0) * parent.abs().max(1.0);
            let open = || cx.open_among(region, system.inputs_of(&system.tapes[term.tape]));
            let share = |slot: usize| span(region[slot]) / span(whole[slot]);
            let total: f64 = open().map(share).sum();
            for slot in open() {
                touched.extend((self.scores[slot] == 0.0).then_some(slot));
                self.scores[slot] += weight * share(slot) / total;
            }
        }
        let scored = touched.into_iter().map(|slot| {
            // The share of its promise that splitting this slot has kept so far.
            let kept = self.history[slot].map(|(sum, count)| (sum + 0.5) / (count + 1.0));
            let promise = std::mem::take(&mut self.scores[slot]);
            (promise * (kept[0] * kept[1]).sqrt().min(4.0), promise, slot)
        });
        let (_, promise, slot) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let (x, [lo, hi]) = (relaxation.point[slot], ends(region[slot]));
        x.is_finite().then_some(())?;
        let reach = 10.0 * x.abs().max(1.0);
        let (lo, hi) = (lo.max(x - 1e3 * reach), hi.min(x + 1e3 * reach));
        let mut cut = (0.5 * x + 0.25 * (lo + hi)).max(x - reach).min(x + reach);
        if cx.model().is_integer(slot) {
            cut = cut.floor().min(hi - 1.0) + 0.5;
        }
        let units = [if cx.model().is_integer(slot) { f64::INFINITY } else { promise }; 2];
        Some(Branch { slot, cut, up: x > cut, parent, units })
    }
}
