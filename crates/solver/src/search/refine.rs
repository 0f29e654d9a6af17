//! Splitting beyond the precision, to tell close roots apart or to close the gap, within a share of the work.

use boxwood_interval::Interval;
use boxwood_rigour::{Context, Doubt, Precision};
use boxwood_tuning::proof::FINEST;
use boxwood_tuning::refine::{ALLOWANCE, NODES_FOR_GAP, STRIDE};

use crate::strategy::stall::is_noise;
use crate::strategy::widths::{Widths, scale};

/// What refining has cost and gained so far.
#[derive(Default)]
pub struct Refining {
    pub nodes: u64,
    pub cost: u64,
    pub roots: u64,
}

/// The precision for a box with this absolute `refinement`, in a search that `asked` for a relative one.
pub fn precision(asked: f64, refinement: Option<f64>) -> Precision {
    match refinement {
        Some(absolute) => Precision { relative: (STRIDE * asked).max(asked.min(4e-15)), absolute },
        None => Precision { relative: asked, absolute: asked },
    }
}

impl Refining {
    /// The width to which to refine a box in doubt, if that is worth while. It leaves the context at that
    /// precision. `nodes` are those of the whole search.
    pub fn next(
        &self,
        cx: &mut Context,
        bounds: &[Interval],
        doubt: Doubt,
        nodes: u64,
    ) -> Option<f64> {
        let equations = cx.model().square.equations.len();
        if doubt == Doubt::Paving && equations > 0 && self.nodes < nodes / 2 + ALLOWANCE.0 {
            // A narrower box may lie near enough to a point of the curve, or within the reach of a proof.
            let sides = cx.block.variables.iter().map(|&slot| bounds[slot as usize]);
            let widest = sides.max_by(|a, b| a.width().total_cmp(&b.width()))?;
            (widest.width() > FINEST * cx.precision.relative * scale(widest)).then_some(())?;
            cx.precision = precision(cx.precision.relative, Some(0.6 * widest.width()));
            return Some(cx.precision.absolute);
        }
        let wanted = match doubt {
            // Where no feasible point can be proved, no amount of splitting closes the gap.
            Doubt::NoWitness => self.nodes < NODES_FOR_GAP + nodes / 2,
            Doubt::Singular if is_noise(cx, &cx.model().square) => false,
            Doubt::Paving if !cx.model().problem.pragmas.one_solution => false,
            Doubt::Singular | Doubt::Irregular | Doubt::Paving => {
                self.nodes < ALLOWANCE.0 * (1 + self.roots)
                    || self.cost < ALLOWANCE.1 * (1 + self.roots) + cx.meter.cost / 4
            }
            _ => false,
        };
        cx.precision = precision(cx.precision.relative, Some(1e-300));
        let widest = cx
            .open_among(bounds, &cx.block.variables)
            .map(|slot| bounds[slot].width())
            .reduce(f64::max);
        cx.precision.absolute = (STRIDE * widest.filter(|_| wanted)?).max(1e-300);
        Some(cx.precision.absolute)
    }
}
