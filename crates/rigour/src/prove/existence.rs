//! The one test of existence: Newton's image of a box lies strictly inside it.

use boxwood_interval::Interval;
use boxwood_model::Compensated;

use crate::linear::{Newton, Purpose, Solved};
use crate::verdict::overlap;

/// `isolation` holds one root at most of some of the equations, as many as there are variables. They have
/// one in `root` unless that is missing.
pub struct Isolated {
    pub root: Option<Vec<Interval>>,
    pub isolation: Vec<Interval>,
}

/// The equations are rows of the model's own system.
impl Newton<'_, '_> {
    /// A step from values at the centre that may be found `accurately`, in twice the precision.
    pub fn step_with(&mut self, on: &mut [Interval], purpose: Purpose, accurately: bool) -> Solved {
        let (system, block, problem) = (self.system, self.block, &self.model.problem);
        if accurately {
            let (jacobian, constraints) = (&mut self.space.jacobian, &problem.constraints);
            let build = || Compensated::new(&problem.graph, constraints.iter().map(|c| c.expr));
            let accurate = self.space.accurate.get_or_insert_with(build);
            jacobian.evaluate(system, block, on, self.meter);
            accurate.evaluate(|index| match block.variables.binary_search(&(index as u32)) {
                Ok(_) => Interval::point(jacobian.centre[index]),
                Err(_) => on[index],
            });
            self.meter.charge(15 * accurate.size());
            for tape in block.equations.iter().map(|&tape| tape as usize) {
                let sharp = accurate.value(constraints[tape - system.definitions()].expr);
                jacobian.values[tape].at_centre = jacobian.values[tape].at_centre.intersect(sharp);
            }
        }
        self.step(on, purpose)
    }

    /// Looks at or near `bounds`, and narrows a root to the relative `precision`.
    pub fn isolate(
        &mut self,
        bounds: &[Interval],
        precision: f64,
        accurately: bool,
    ) -> Option<Isolated> {
        let variables = self.block.variables.iter().map(|&variable| variable as usize);
        let mut root = bounds.to_vec();
        let least = variables.clone().map(|j| 1e-8 * bounds[j].mag()).fold(1.0, f64::max);
        for attempt in u8::from(accurately)..9 {
            let mut isolation = root.clone();
            for index in variables.clone() {
                // A generous first box also settles the neighbours; later ones let go of `bounds`.
                let x = match attempt {
                    0 | 1 => bounds[index],
                    2 | 3 | 7 => bounds[index].hull(root[index]),
                    _ => root[index],
                };
                let margin = match attempt {
                    0 => 1e-10 * x.mag().max(1e-2),
                    // An image that is all rounding error may lie anywhere around the root, and so may
                    // move by its whole width when the centre does. These come last, as they may cross a kink.
                    7.. => 1.25 * x.width() + 1e-14 * x.mag() + 1e-290,
                    _ => 0.25 * x.width() + 1e-14 * x.mag() + 1e-290,
                };
                isolation[index] = x + Interval::new(-margin, margin);
            }
            root.copy_from_slice(&isolation);
            let is_small =
                |root: &[Interval], j: usize| root[j].width() < 1e-3 * bounds[j].mag().max(least);
            match self.step_with(&mut root, Purpose::Prove, accurately) {
                Solved::Inside => {
                    // From so small a box, the image is nearly all rounding error already.
                    let is_final = |j: usize| {
                        isolation[j].width() <= 1e-5 * root[j].mig()
                            && root[j].width() <= 1e3 * precision * root[j].mig()
                    };
                    let survives = variables.clone().all(is_final)
                        || self.refine(&mut root, precision, accurately);
                    return Some(Isolated { root: survives.then_some(root), isolation });
                }
                solved if solved == Solved::Empty || !overlap(&root, &isolation) => {
                    return Some(Isolated { root: None, isolation });
                }
                Solved::Enclosed if variables.clone().all(|index| is_small(&root, index)) => {}
                _ if attempt == 0 => root.copy_from_slice(bounds),
                _ => return None,
            }
        }
        None
    }

    /// Only an equation beyond those of the proof can fail here.
    pub fn refine(&mut self, root: &mut [Interval], precision: f64, accurately: bool) -> bool {
        let (variables, mut before) = (&self.block.variables, f64::INFINITY);
        for _ in 0..8 {
            let sides = variables.iter().map(|&variable| root[variable as usize]);
            let is_wide =
                |x: Interval| x.width() > precision * if x.contains(0.0) { 1e-2 } else { x.mag() };
            let total: f64 = sides.clone().map(Interval::width).sum();
            if !sides.clone().any(is_wide) || total > 0.5 * std::mem::replace(&mut before, total) {
                break;
            }
            if self.step_with(root, Purpose::Narrow, accurately) == Solved::Empty {
                return false;
            }
        }
        true
    }
}
