//! Shaving: cuts one variable into a slice for each lane, propagates all slices at once, and keeps
//! the hull of those that survive. Dead slices at the ends give 3B, and the hull gives CID.

use boxwood_interval::Interval;

use super::hull::collect_active;
use super::{Context, Contractor, Hc4, Patience, Weights, narrowing};
use crate::slices;

/// The gain for which `WhileUseful` allows one more shave.
const FAIR_GAIN: f64 = 0.3;
/// It passes over variables whose shaves have lately gained less than this.
const LEAST_WEIGHT: f64 = 0.2;
/// A variable that loses this share of its width is shaved again.
const AGAIN: f64 = 0.6;
/// With brief patience, not once the shaves have gained this much: faster methods may now work.
const ENOUGH: f64 = 3.0;

/// Which variables are shaved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shaving {
    /// 3BCID: each of the user's variables once.
    Every,
    /// ACID: the most influential, as many as proved useful in the latest learning phase.
    Learned,
    /// The most influential first, until several in a row gain little.
    WhileUseful,
}

/// ACID learns during the first calls of each cycle.
const ACID_CYCLE: u64 = 1000;
const ACID_LEARNING: u64 = 50;
/// The mean narrowing of the variables from which ACID counts a shave as useful.
const ACID_USEFUL: f64 = 0.002;

pub struct Shave {
    shaving: Shaving,
    order: Vec<u32>,
    calls: u64,
    /// ACID's number of shaves, and the sum of the useful numbers in this learning phase.
    learned: Option<usize>,
    useful_sum: usize,
    weights: Weights,
}

impl Shave {
    pub fn new(shaving: Shaving) -> Self {
        Self {
            shaving,
            order: Vec::new(),
            calls: 0,
            learned: None,
            useful_sum: 0,
            weights: Weights::default(),
        }
    }

    fn learn(&mut self, cx: &mut Context, bounds: &mut [Interval]) -> bool {
        let phase = self.calls % ACID_CYCLE;
        self.calls += 1;
        let count = self.learned.unwrap_or(self.order.len());
        let learning = phase < ACID_LEARNING;
        let count = if learning { (2 * count).clamp(2, 5 * self.order.len()) } else { count };
        let (mut useful, mut survives) = (0, true);
        for (done, &variable) in self.order.iter().cycle().take(count).enumerate() {
            let gain = shave(cx, bounds, variable as usize, Patience::Full);
            if gain.is_none_or(|gain| gain > ACID_USEFUL * cx.block.variables.len() as f64) {
                useful = done + 1;
            }
            survives = gain.is_some();
            if !survives || cx.meter.stopped() {
                break;
            }
        }
        self.useful_sum += if learning { useful } else { 0 };
        if phase + 1 == ACID_LEARNING {
            self.learned =
                Some(std::mem::take(&mut self.useful_sum).div_ceil(ACID_LEARNING as usize));
        }
        survives
    }

    fn while_useful(&mut self, cx: &mut Context, bounds: &mut [Interval]) -> bool {
        let patience = 2.0 + 0.1 * self.order.len() as f64;
        let mut credit = patience;
        for &variable in &self.order {
            if !self.weights.admits(variable as usize, LEAST_WEIGHT) {
                continue;
            }
            let gain = shave(cx, bounds, variable as usize, Patience::Brief);
            self.weights.reward(variable as usize, gain.unwrap_or(1.0));
            let Some(gain) = gain else { return false };
            credit = (credit + gain / FAIR_GAIN).min(patience + 1.0) - 1.0;
            if credit <= 0.0 || cx.meter.stopped() {
                break;
            }
        }
        true
    }
}

/// Returns the sum of the shares by which the variables narrowed, or `None` if the box is empty.
fn shave(
    cx: &mut Context,
    bounds: &mut [Interval],
    variable: usize,
    patience: Patience,
) -> Option<f64> {
    let (system, mut total) = (&cx.model.system, 0.0);
    while cx.is_open(bounds, variable) {
        let (old, propagator) = (bounds[variable], &mut cx.work.propagator);
        let live =
            propagator.try_slices(system, variable, slices::for_search(old), patience, cx.meter);
        cx.meter.charge(20 + 2 * propagator.changes());
        let gain = propagator.commit(system, live, bounds);
        cx.work.smear.gaps[variable] = slices::gaps(live);
        let share = gain.map_or(1.0, |_| narrowing(old, bounds[variable]));
        collect_active(cx, share >= 0.1);
        total += gain?;
        if share < AGAIN || patience == Patience::Brief && total > ENOUGH || cx.meter.stopped() {
            break;
        }
    }
    Some(total)
}

impl Contractor for Shave {
    fn name(&self) -> &'static str {
        match self.shaving {
            Shaving::Every => "3bcid",
            Shaving::Learned => "acid",
            Shaving::WhileUseful => "shaving",
        }
    }

    fn contract(&mut self, cx: &mut Context, bounds: &mut [Interval]) -> bool {
        if !Hc4.contract(cx, bounds) {
            return false;
        }
        let every = self.shaving == Shaving::Every;
        let pool = if every { &cx.block.variables } else { &cx.block.candidates };
        self.order.clear();
        self.order.extend(pool.iter().filter(|&&slot| cx.is_open(bounds, slot as usize)));
        if self.order.is_empty() {
            return true;
        }
        if every {
            return self.order.iter().all(|&slot| {
                cx.meter.stopped() || shave(cx, bounds, slot as usize, Patience::Full).is_some()
            });
        }
        let scores = cx.influences(bounds);

        let score = |slot: u32| scores[slot as usize];
        self.order.sort_unstable_by(|&a, &b| score(b).total_cmp(&score(a)).then(a.cmp(&b)));
        if self.shaving == Shaving::Learned {
            self.learn(cx, bounds)
        } else {
            self.while_useful(cx, bounds)
        }
    }

    fn estimate(&self, cx: &Context) -> u64 {
        10 * cx.block.cost as u64
    }
}
