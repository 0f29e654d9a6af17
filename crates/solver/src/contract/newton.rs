//! Interval Newton as a contractor.

use boxwood_interval::Interval;

use super::{Context, Contractor, narrowing};
use crate::linear::Solved;
use crate::newton::{Equations, Purpose};

/// The step is repeated while the open variables lose this share of their widths, in the mean. A
/// narrower box has narrower slopes, so convergence often starts from such small gains.
const PROGRESS: f64 = 0.03;

/// Repeats the step while it makes progress. It ignores the subset of tapes, since it needs them
/// all, and reports them all as active when it narrows.
#[derive(Default)]
pub struct IntervalNewton {
    before: Vec<Interval>,
}

impl Contractor for IntervalNewton {
    fn name(&self) -> &'static str {
        "newton"
    }

    fn contract(&mut self, cx: &mut Context, bounds: &mut [Interval]) -> bool {
        let (model, block) = (cx.model, cx.block);
        let equations = Equations {
            system: &model.system,
            block,
            ranges: &model.ranges,
            backend: model.backend,
        };
        loop {
            self.before.clear();
            self.before.extend(block.variables.iter().map(|&variable| bounds[variable as usize]));
            let work = &mut *cx.work;
            let solved = work.newton.step(
                &equations,
                &mut work.jacobian,
                bounds,
                Purpose::NarrowBySlopes,
                cx.meter,
            );
            let shares = block.variables.iter().zip(&self.before);
            let shares = shares.map(|(&variable, &old)| narrowing(old, bounds[variable as usize]));
            if work.active.is_some()
                && (solved == Solved::Empty || shares.clone().any(|share| share >= 0.1))
            {
                block.equations.iter().for_each(|&tape| work.report_active(tape as usize));
            }
            if solved == Solved::Empty {
                return false;
            }
            let open =
                shares.zip(&block.variables).filter(|pair| cx.is_open(bounds, *pair.1 as usize));
            let gain: f64 = open.map(|pair| pair.0).sum();
            if gain <= PROGRESS * block.variables.len() as f64 || cx.meter.stopped() {
                return true;
            }
        }
    }

    fn estimate(&self, cx: &Context) -> u64 {
        let size = cx.block.variables.len() as u64;
        (6 * cx.block.cost as u64 + size.pow(3) / 8).min(200 * cx.block.cost as u64)
    }
}
