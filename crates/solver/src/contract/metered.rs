//! A contractor with its statistics.

use boxwood_interval::Interval;

use super::{Context, Contractor, narrowing};
use crate::ContractorStatistics;

/// What one call did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effect {
    pub emptied: bool,
    /// The sum, and the largest, of the shares by which the block's variables narrowed. The
    /// objective counts as a variable.
    pub gain: f64,
    pub largest: f64,
    pub cost: u64,
}

pub struct Metered {
    pub contractor: Box<dyn Contractor>,
    pub statistics: ContractorStatistics,
    before: Vec<Interval>,
}

impl Metered {
    pub fn new(contractor: impl Contractor + 'static) -> Self {
        let statistics =
            ContractorStatistics { name: contractor.name().to_owned(), ..Default::default() };
        Self { contractor: Box::new(contractor), statistics, before: Vec::new() }
    }

    pub fn run(&mut self, cx: &mut Context, bounds: &mut [Interval]) -> Effect {
        let watched =
            cx.block.variables.iter().map(|&slot| slot as usize).chain(cx.model.objective);
        self.before.clear();
        self.before.extend(watched.clone().map(|slot| bounds[slot]));
        let start = cx.meter.cost;
        let emptied = !self.contractor.contract(cx, bounds);
        cx.meter.charge(10 + self.before.len());
        let mut effect = Effect { emptied, cost: cx.meter.cost - start, ..Effect::default() };
        for (slot, &old) in watched.zip(&self.before).filter(|_| !emptied) {
            let share = narrowing(old, bounds[slot]);
            effect.gain += share;
            effect.largest = effect.largest.max(share);
        }
        self.statistics.cost += effect.cost;
        self.statistics.record((!emptied).then_some(effect.largest));
        effect
    }
}
