//! Which sums of rows to round: those of the tableau, which gives Gomory's cuts, and short chains of the model's
//! own rows (Marchand and Wolsey, 2001).

use boxwood_rigour::contract::{Cut, Cutter, Knapsack};
use boxwood_rigour::{Context, Region};
use boxwood_tuning::cutting::{CHAIN, DYNAMISM, LEAST_EFFICACY, MOST_CUTS, PARALLEL};

use super::branching::fractional;
use super::floating::{middles, violation};
use super::relaxation::Relaxation;

/// The cuts that are worth adding at the relaxation's minimiser.
pub fn rounding_cuts(
    cx: &mut Context,
    relaxation: &mut Relaxation,
    domain: &Region,
    round: usize,
) -> Vec<Cut> {
    let mut slots: Vec<_> = fractional(cx, &relaxation.point).collect();
    slots.sort_unstable_by(|a, b| (a.1 - 0.5).abs().total_cmp(&(b.1 - 0.5).abs()));
    let Relaxation { cutter, program, rows, point, .. } = relaxation;
    let mut rounder = Rounder { cutter, domain, point, found: Vec::new() };
    for &(slot, _) in slots.iter().take(MOST_CUTS) {
        let Some(multiples) = program.tableau_row(slot) else { continue };
        cx.meter.charge(4 * rows.len());
        rounder.round(cx, &Vec::from_iter(multiples.iter().map(|&(at, a)| (&*rows[at].cut, a))));
    }
    let mut uses = vec![Vec::new(); domain.len()];
    for cut in rows.iter().filter(|row| !row.is_rounded).map(|row| &*row.cut) {
        let slack = -violation(cut, point).0;
        middles(cut).for_each(|(slot, a)| uses[slot as usize].push((cut, a, slack / a.abs())));
    }
    let mut barren = Vec::new();
    for (at, row) in rows.iter().enumerate().filter(|pair| !pair.1.is_rounded && !slots.is_empty())
    {
        let (excess, size) = violation(&row.cut, point);
        // A row that gave nothing is tried ever more rarely.
        let is_due = (round + at).is_multiple_of(1 << row.failures.min(5));
        if is_due && -excess < 0.1 * size && !cx.meter.stopped() {
            let before = rounder.found.len();
            rounder.chain(cx, &row.cut, &uses);
            barren.push((at, rounder.found.len() == before));
        }
    }
    for (at, is_barren) in barren {
        rows[at].failures = if is_barren { rows[at].failures + 1 } else { 0 };
    }
    select(cx, rounder.found, domain.len())
}

struct Rounder<'a> {
    cutter: &'a mut Cutter,
    domain: &'a Region,
    point: &'a [f64],
    /// Each cut with its efficacy: its distance from the point.
    found: Vec<(f64, Cut)>,
}

/// A row that has a slot, its factor there, and how far the slot could move before the row is tight.
type Use<'a> = (&'a Cut, f64, f64);

impl Rounder<'_> {
    /// Adds rows that cancel continuous slots far from their bounds, until a rounding is violated.
    fn chain<'c>(&mut self, cx: &mut Context, first: &'c Cut, uses: &[Vec<Use<'c>>]) {
        let (mut terms, mut sum) = (vec![(first, 1.0)], Vec::from_iter(middles(first)));
        for _ in 0..CHAIN {
            let mut best = None;
            cx.meter.charge(10 * sum.len());
            for at in 0..sum.len() {
                let (slot, factor) = (sum[at].0 as usize, sum[at].1);
                let (x, own) = (self.point[slot], self.domain[slot]);
                let distance = (x - own.lo()).min(own.hi() - x);
                if self.cutter.is_whole(slot) || factor == 0.0 {
                    continue;
                }
                let unused = uses[slot].iter().filter(|other| {
                    other.2 <= distance + 1e-9
                        && terms.iter().all(|term| !std::ptr::eq(term.0, other.0))
                });
                let is_bound = |cut: &Cut| {
                    cut.entries().len() == 2
                        && middles(cut).any(|own| self.cutter.is_whole(own.0 as usize))
                };
                let rank = |other: &Use| {
                    other.2
                        + 1e-9 * if is_bound(other.0) { 0 } else { other.0.entries().len() } as f64
                };
                let Some(&(cut, a, _)) = unused.min_by(|a, b| rank(a).total_cmp(&rank(b))) else {
                    continue;
                };
                // A bound that varies with an integer always takes the place of a fixed one.
                if is_bound(cut) {
                    add(&mut terms, &mut sum, (cut, -factor / a), slot);
                } else if distance > 1e-6 && best.is_none_or(|(most, _, _)| distance > most) {
                    best = Some((distance, (cut, -factor / a), slot));
                }
            }
            let is_fractional = |&(slot, _): &(u32, f64)| {
                let x = self.point[slot as usize];
                self.cutter.is_whole(slot as usize) && (x - x.round()).abs() > 1e-4
            };
            if sum.iter().any(is_fractional) {
                // The first row's slack must not count against the cut.
                let signs = [(1.0, first.range().hi()), (-1.0, first.range().lo())];
                let signed =
                    |sign: f64| Vec::from_iter(terms.iter().map(|&(cut, a)| (cut, sign * a)));
                let usable = signs.into_iter().filter(|own| own.1.is_finite());
                if usable.filter(|own| self.round(cx, &signed(own.0))).count() > 0 {
                    return;
                }
            }
            let Some((_, term, slot)) =
                best.filter(|best| sum.len() + best.1.0.entries().len() < 200)
            else {
                return;
            };
            add(&mut terms, &mut sum, term, slot);
        }
    }

    /// Tells whether the best rounding of a sum is a good cut.
    fn round(&mut self, cx: &mut Context, terms: &[(&Cut, f64)]) -> bool {
        let knapsack = self.cutter.knapsack(cx, (self.domain, self.point), terms);
        let cut = knapsack.and_then(|own| {
            let scale = best_scale(cx, &own)?;
            self.cutter.round(cx, &own, scale)
        });
        let Some(mut cut) = cut else { return false };
        let largest = middles(&cut).fold(0.0f64, |most, entry| most.max(entry.1.abs()));
        Cutter::prune(&mut cut, self.domain, largest / DYNAMISM);
        let efficacy = violation(&cut, self.point).0 / length(&cut);
        let is_good =
            efficacy > LEAST_EFFICACY && cut.entries().len() <= 50 + self.point.len() / 10;
        self.found.extend(is_good.then_some((efficacy, cut)));
        is_good
    }
}

/// Adds a multiple of a cut that cancels a slot.
fn add<'c>(
    terms: &mut Vec<(&'c Cut, f64)>,
    sum: &mut Vec<(u32, f64)>,
    term: (&'c Cut, f64),
    cancelled: usize,
) {
    terms.push(term);
    for (slot, a) in middles(term.0) {
        match sum.iter_mut().find(|own| own.0 == slot) {
            Some(own) => own.1 = if slot as usize == cancelled { 0.0 } else { own.1 + term.1 * a },
            None => sum.push((slot, term.1 * a)),
        }
    }
}

fn length(cut: &Cut) -> f64 {
    middles(cut).map(|entry| entry.1 * entry.1).sum::<f64>().sqrt()
}

/// Of the scales that make an integer's factor one, and the best one's doubles, that which cuts deepest.
fn best_scale(cx: &mut Context, knapsack: &Knapsack) -> Option<f64> {
    let (distances, limit) = knapsack.parts();
    let mut efficacy = |scale: f64| {
        cx.meter.charge(2 * distances.len());
        let (floor, part) = ((limit * scale).floor(), limit * scale - (limit * scale).floor());
        let (mut excess, mut square) = (-floor, 0.0);
        for distance in distances {
            let a = distance.factor * scale;
            let rounded = match distance.is_whole {
                true => a.floor() + (a - a.floor() - part).max(0.0) / (1.0 - part),
                false => a.min(0.0) / (1.0 - part),
            };
            (excess, square) = (excess + rounded * distance.value, square + rounded * rounded);
        }
        ((0.02..0.98).contains(&part) && excess > 1e-6).then(|| (excess / square.sqrt(), scale))
    };
    let inner =
        distances.iter().filter(|own| own.is_whole && own.value > 1e-6 && own.factor.abs() > 1e-6);
    let best = inner
        .take(8)
        .filter_map(|own| efficacy(1.0 / own.factor.abs()))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let doubles = [2.0, 4.0, 8.0].into_iter().filter_map(|times| efficacy(times * best.1));
    doubles.chain([best]).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// The deepest cuts, without any that is nearly parallel to a deeper one.
fn select(cx: &mut Context, mut found: Vec<(f64, Cut)>, slots: usize) -> Vec<Cut> {
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut chosen, mut dense) = (Vec::<(f64, Cut)>::new(), vec![0.0; slots]);
    for (_, cut) in found.into_iter().take(4 * MOST_CUTS) {
        let own = length(&cut);
        middles(&cut).for_each(|(slot, a)| dense[slot as usize] = a / own);
        let is_new = chosen.iter().all(|(length, other)| {
            cx.meter.charge(other.entries().len());
            middles(other).map(|(slot, a)| a * dense[slot as usize]).sum::<f64>()
                < PARALLEL * length
        });
        middles(&cut).for_each(|(slot, _)| dense[slot as usize] = 0.0);
        chosen.extend((is_new && chosen.len() < MOST_CUTS).then_some((own, cut)));
    }
    chosen.into_iter().map(|own| own.1).collect()
}
