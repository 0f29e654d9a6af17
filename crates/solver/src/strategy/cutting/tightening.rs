//! Narrows the whole domain, so that every box gains: by probing binary variables, and by minimising and
//! maximising the variables of nonconvex terms over the relaxation (Gleixner and others, 2017).

use boxwood_numeric::cuts;
use boxwood_numeric::sparse::Outcome;
use boxwood_rigour::contract::{Cut, Implied};
use boxwood_rigour::{Context, Patience, Region};
use boxwood_tuning::cutting::{MOST_IMPLIED, PROBING, TIGHTENING_SHARE};

use super::floating::ends;
use super::relaxation::Relaxation;
use crate::strategy::widths::Widths;

/// Gives the cuts and the bounds that the values imply.
pub fn probe(cx: &mut Context, whole: &mut Region) -> (Vec<Cut>, Vec<Implied>) {
    let (end, mut cuts, mut implied, mut size) =
        (cx.meter.cost + PROBING, Vec::new(), Vec::new(), 0);
    for slot in 0..cx.model().variables() {
        if cx.meter.cost < end && size < MOST_IMPLIED && !cx.meter.stopped() {
            let found = cx.implications(whole, slot);
            size += found.1.iter().map(|own| own.bounds().len()).sum::<usize>();
            cuts.extend(found.0.into_iter().take((20 * whole.len()).saturating_sub(cuts.len())));
            implied.extend(found.1);
        }
    }
    (cuts, implied)
}

/// Slices the variables that propagation leaves without a bound.
pub fn shave_unbounded(cx: &mut Context, whole: &mut Region) {
    let end = cx.meter.cost + PROBING / 10;
    for slot in 0..cx.model().variables() {
        let x = whole[slot];
        if cuts::is_vast(x.lo(), x.hi()) && cx.meter.cost < end && !cx.meter.stopped() {
            cx.shave(whole, (slot, cuts::by_digits(x.lo(), x.hi())), Patience::Brief, None);
        }
    }
}

#[derive(Default)]
pub struct Tightener {
    cost: u64,
    /// The slots and ends that this round has yet to try.
    waiting: Vec<(usize, bool)>,
    /// The mean share of a width that a try has lately removed.
    gain: f64,
}

impl Tightener {
    pub fn is_due(&self, cx: &Context) -> bool {
        (self.cost as f64)
            < TIGHTENING_SHARE * (0.1 + 20.0 * self.gain).min(1.0) * cx.meter.cost as f64
    }

    /// Tries a few ends. The relaxation is left with no box.
    pub fn run(&mut self, cx: &mut Context, relaxation: &mut Relaxation, whole: &mut Region) {
        let (start, system) = (cx.meter.cost, &cx.model().system);
        if self.waiting.is_empty() {
            let terms = relaxation.terms.iter().filter(|term| term.is_nonconvex);
            let inputs = terms
                .flat_map(|term| cx.open_among(whole, system.inputs_of(&system.tapes[term.tape])));
            let continuous =
                inputs.filter(|&slot| whole[slot].width() != 1.0 || !cx.model().is_integer(slot));
            self.waiting.extend(continuous.flat_map(|slot| [(slot, false), (slot, true)]));
            self.waiting.sort_unstable();
            self.waiting.dedup();
        }
        cx.meter.charge(relaxation.terms.len());
        // Each call costs the search a warm basis, so it takes a fair bite.
        while cx.meter.cost - start <= start / 32 {
            let Some((slot, upper)) =
                self.waiting.pop().filter(|_| whole.is_open() && !cx.meter.stopped())
            else {
                break;
            };
            let before = whole[slot].width();
            relaxation.load(cx, whole);
            relaxation.aim_at_end(whole, slot, upper);
            let mut outcome = relaxation.solve(cx, whole, f64::INFINITY);
            let is_inside =
                (relaxation.point[slot] - ends(whole[slot])[usize::from(upper)]).abs() > 1e-6;
            if outcome == Outcome::Optimal
                && relaxation.separate(cx, [whole; 2], !is_inside || self.gain > 0.01) > 0
            {
                outcome = relaxation.solve(cx, whole, f64::INFINITY);
            }
            // An end that the relaxation reaches cannot move.
            self.waiting.retain(|&(slot, upper)| {
                relaxation.point[slot] != ends(whole[slot])[usize::from(upper)]
            });
            let _ = relaxation.prove(cx, whole, outcome, false) && cx.propagate(whole, None);
            let kept =
                if whole[slot].width() < before { whole[slot].width() / before } else { 1.0 };
            self.gain += 0.05 * (1.0 - kept - self.gain);
        }
        relaxation.aim_at_objective();
        // An empty round must not come again at once.
        self.cost +=
            (cx.meter.cost - start).max(if self.waiting.is_empty() { start / 200 } else { 0 });
    }
}
