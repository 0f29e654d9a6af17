//! Dives: integers are rounded one by one, with propagation and the relaxation in between, until all are whole.

use boxwood_interval::Interval;
use boxwood_numeric::sparse::Outcome;
use boxwood_rigour::{Context, Region};
use boxwood_tuning::cutting::{BACKTRACKS, DIVE_SHARE};

use super::branching::{Brancher, fractional};
use super::relaxation::Relaxation;

#[derive(Default)]
pub struct Diver {
    dives: u64,
    cost: u64,
    /// The part of that spent near the incumbent, and how large such a neighbourhood is.
    near_cost: u64,
    freedom: f64,
    seed: u64,
    /// Those since the incumbent last improved.
    pub misses: u64,
}

impl Diver {
    pub fn is_due(&self, cx: &Context) -> bool {
        let share = if cx.ledger().upper().is_finite() {
            DIVE_SHARE * (20.0 / (20.0 + self.misses as f64)).max(0.25)
        } else {
            0.6
        };
        (self.cost as f64) <= share * cx.meter.cost as f64
    }

    /// Tells whether it leaves the relaxation at a point with whole integers. `best` is the incumbent, or empty.
    pub fn dive(
        &mut self,
        cx: &mut Context,
        relaxation: &mut Relaxation,
        brancher: &Brancher,
        [region, whole]: [&Region; 2],
        best: &[f64],
    ) -> bool {
        let (start, is_near) = (cx.meter.cost, !best.is_empty() && 2 * self.near_cost < self.cost);
        let rule = if is_near { 2 + self.dives % 2 } else { self.dives % 4 };
        (self.dives, self.misses) = (self.dives + 1, self.misses + 1);
        let start_box = if is_near {
            self.neighbourhood(cx, whole, [best, &relaxation.point])
        } else {
            region.to_vec()
        };
        let most = if is_near { 5 * BACKTRACKS } else { BACKTRACKS };
        let (mut stack, mut failures, mut found) = (vec![cx.ledger().sample(&start_box)], 0, false);
        while let Some(mut sample) = stack.pop().filter(|_| failures <= most && !cx.meter.stopped())
        {
            if !(cx.cut(&mut sample)
                && cx.propagate(&mut sample, None)
                && settle(cx, relaxation, [&sample, whole]))
            {
                failures += 1;
                continue;
            }
            let merit = |(slot, part): (usize, f64)| {
                let [down, up] = brancher.gains(slot, part).map(|gain| gain + 1e-9);
                let guide =
                    best.get(slot).filter(|_| rule == 1).map(|&x| x > relaxation.point[slot]);
                match (rule, guide) {
                    (_, Some(up)) => (if up { part } else { 1.0 - part }, slot, up),
                    (0, _) => (part, slot, true),
                    (2, _) => ((down / up).max(up / down), slot, up < down),
                    _ => ((part - 0.5).abs(), slot, part > 0.5),
                }
            };
            let mut ranked: Vec<_> = fractional(cx, &relaxation.point).map(merit).collect();
            ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            if ranked.is_empty() {
                found = true;
                break;
            }
            // Several at a time save solves, until that has led to a dead end.
            for &(_, slot, up) in &ranked[..1 + ranked.len() / (8 << failures.min(16))] {
                let x = relaxation.point[slot];
                if sample.is_open() && sample[slot].contains(x) {
                    let mut other = cx.split_at(&mut sample, slot, x);
                    if up {
                        std::mem::swap(&mut sample, &mut other);
                    }
                    if !cx.propagate(&mut sample, None) {
                        (sample, failures) = (other, failures + usize::from(ranked.len() < 8));
                        break;
                    }
                    stack.push(other);
                }
            }
            stack.push(sample);
        }
        self.cost += cx.meter.cost - start;
        if is_near {
            self.near_cost += cx.meter.cost - start;
            // A neighbourhood should be just large enough to take most of the dead ends allowed.
            self.freedom += if failures > most {
                -0.1
            } else if found {
                0.0
            } else {
                0.1
            };
        }
        found
    }

    /// The domain with integers fixed at the incumbent: most of those on which a minimiser agrees with it
    /// (Danna, Rothberg and Le Pape, 2005). The others are freed with those that share a short row.
    fn neighbourhood(
        &mut self,
        cx: &Context,
        whole: &Region,
        [best, point]: [&[f64]; 2],
    ) -> Vec<Interval> {
        self.freedom = self.freedom.clamp(-2.0, 2.0);
        let (system, mut bounds) = (&cx.model().system, whole.to_vec());
        let mut random = || boxwood_numeric::random::share(&mut self.seed);
        let integers = || (0..best.len()).filter(|&slot| cx.model().is_integer(slot));
        let mut is_free = vec![false; whole.len()];
        let chances = [0.15 * (1.0 + self.freedom), 1.0 + 0.5 * self.freedom.min(0.0)];
        for slot in integers() {
            let differs = (best[slot] - point[slot]).abs() > 1e-6;
            is_free[slot] |= differs && random() < chances[1];
            if best[slot] > whole[slot].lo() + 0.5 && random() < chances[0] {
                let rows = system
                    .readers_of(slot)
                    .iter()
                    .map(|&tape| system.inputs_of(&system.tapes[tape as usize]));
                let shortest = rows
                    .filter(|own| own.len() > 2)
                    .min_by_key(|own| (own.len() as f64 * (1.0 + random())) as usize);
                shortest.into_iter().flatten().for_each(|&other| is_free[other as usize] = true);
                is_free[slot] = true;
            }
        }
        for slot in
            integers().filter(|&slot| !is_free[slot] && whole[slot].contains(best[slot].round()))
        {
            bounds[slot] = Interval::point(best[slot].round());
        }
        bounds
    }
}

/// Solves the relaxation, with cuts for as long as the integers are whole. Tells whether it is below the cut.
fn settle(cx: &mut Context, relaxation: &mut Relaxation, regions: [&Region; 2]) -> bool {
    relaxation.load(cx, regions[0]);
    for round in 0..30 {
        if relaxation.solve(cx, regions[0], relaxation.limit(cx)) != Outcome::Optimal
            || relaxation.value() > cx.ledger().cut()
        {
            return false;
        }
        let is_whole = fractional(cx, &relaxation.point).next().is_none();
        if relaxation.separate(cx, regions, round == 0 || is_whole) == 0 {
            break;
        }
    }
    true
}
