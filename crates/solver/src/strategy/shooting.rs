//! In a long chain of equations, one variable may determine all others, each from an equation in which it is the last
//! unknown. Slicing that variable alone is then the shooting method.

use boxwood_numeric::cuts;
use boxwood_rigour::tape::System;
use boxwood_rigour::{Block, Context, Patience, Prepared, Region, narrowing};
use boxwood_tuning::shooting::{
    CREDIT, LEAST_VARIABLES, LONGEST_ROW, MOST_CALLS, NARROW, UNSTABLE,
};

use super::widths::Widths;
use crate::statistics::ContractorStatistics;

pub struct Shooting {
    slot: usize,
    /// The calls that it may still make without excluding a slice.
    credit: u32,
    pub statistics: ContractorStatistics,
}

fn determines_all(system: &System, block: &Block, first: u32) -> bool {
    let mut is_known = vec![true; system.size];
    block.unknowns().iter().for_each(|&slot| is_known[slot as usize] = slot == first);
    let mut waiting = vec![first as usize];
    while let Some(slot) = waiting.pop() {
        for &tape in system.readers_of(slot) {
            let own = system.defined_by(tape as usize);
            let inputs = system.inputs_of(&system.tapes[tape as usize]).iter().map(|&a| a as usize);
            let mut unknown = inputs.chain(own).filter(|&a| !is_known[a]);
            let is_equation = own.is_some() || block.equations.binary_search(&tape).is_ok();
            if let (Some(last), None, true) = (unknown.next(), unknown.next(), is_equation) {
                is_known[last] = true;
                waiting.push(last);
            }
        }
    }
    !is_known.contains(&false)
}

impl Shooting {
    pub fn new(model: &Prepared) -> Option<Self> {
        let (system, block) =
            (&model.system, model.blocks.iter().max_by_key(|own| own.variables.len())?);
        let is_chain = model.objective.is_none()
            && block.variables.len() >= LEAST_VARIABLES
            // Rewriting has given it its differences, without which the widths grow too fast.
            && 2 * system.definitions() >= block.variables.len()
            && block.equations.len() == block.variables.len()
            && system.tapes.iter().all(|tape| tape.inputs.len() <= LONGEST_ROW);
        let ends = [block.variables.first()?, block.variables.last()?];
        let &slot =
            ends.into_iter().find(|&&slot| is_chain && determines_all(system, block, slot))?;
        Some(Self {
            slot: slot as usize,
            credit: CREDIT,
            statistics: ContractorStatistics::named("shooting"),
        })
    }

    /// Narrows a region, and gives the slot if that is to be split next.
    pub fn narrow(&mut self, cx: &mut Context, region: &mut Region) -> Option<usize> {
        let (start, slot) = (cx.meter.cost, self.slot);
        let is_wide = |cx: &Context, region: &Region| {
            region.is_open()
                && cx.is_open(region, slot)
                && region[slot].width() > NARROW * region[slot].mig()
        };
        if self.statistics.calls > MOST_CALLS * (1 + cx.ledger().tally().proved as u64) {
            self.credit = 0;
        }
        while self.credit > 0
            && is_wide(cx, region)
            && !cx.meter.stopped()
            && cx.propagate(region, None)
        {
            let old = region[slot];
            let (live, gain) = cx.shave(
                region,
                (slot, cuts::for_search(old.lo(), old.hi())),
                Patience::Full,
                None,
            );
            let share = gain.map(|_| narrowing(old, region[slot]));
            self.statistics.record(share);
            self.credit = (self.credit + live.count_zeros()).min(2 * CREDIT).saturating_sub(3);
            // Along an unstable chain, a narrow start determines only its next few variables.
            if old.width() < UNSTABLE[0] * old.mig()
                && gain.is_some_and(|gain| gain < UNSTABLE[1] * share.unwrap_or(0.0))
            {
                self.credit = 0;
            }
            if share.is_none_or(|share| share < 0.4) {
                break;
            }
        }
        self.statistics.cost += cx.meter.cost - start;
        (self.credit > 0 && is_wide(cx, region)).then_some(slot)
    }
}
