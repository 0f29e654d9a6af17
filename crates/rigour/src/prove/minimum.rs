//! Whether a small region holds a local minimiser, by the conditions of the second order.

use boxwood_interval::Interval;
use boxwood_model::{Evaluator, Relation};

use crate::context::Context;
use crate::contract::first_order::{is_smooth, touches};
use crate::linear::{Newton, Purpose, Solved, Space, gauss};
use crate::problem::{Block, Conditions, Prepared};
use crate::verdict::{Doubt, overlap};

pub struct Minima {
    evaluator: Evaluator,
    space: Space,
}

/// The variables that are clear of their bounds, and the constraints that may be active, on some box.
struct Face {
    free: Vec<u32>,
    multipliers: Vec<u32>,
}

impl Minima {
    pub fn new(model: &Prepared, conditions: &Conditions) -> Self {
        let evaluator = Evaluator::new(&model.problem.graph, model.problem.roots());
        Self { evaluator, space: Space::new(&conditions.system, model.backend) }
    }

    /// Runs Newton's methods on some unknowns of the conditions, with the rows that belong to some.
    fn with<T>(
        &mut self,
        cx: &mut Context,
        [unknowns, rows]: [&[u32]; 2],
        body: impl FnOnce(&mut Newton) -> Option<T>,
    ) -> Option<T> {
        let system = &cx.model.conditions()?.system;
        let rows = Vec::from_iter(rows.iter().map(|row| system.definitions() as u32 + row));
        let block = Block::transient(system, unknowns, &rows, &mut Vec::new());
        body(&mut Newton { space: &mut self.space, system, ranges: None, ..cx.newton(&block) })
    }

    /// The sign of the Lagrangian's curvature along the face, as [`gauss::is_positive`] gives it.
    fn curves_up(
        &mut self,
        cx: &mut Context,
        Face { free, multipliers }: &Face,
        on: &[Interval],
    ) -> Option<bool> {
        let hessian = self.with(cx, [free, free], |newton| newton.matrix(on))?;
        let along = gauss::null_space(
            self.with(cx, [free, multipliers], |newton| newton.matrix(on))?,
            free.len(),
        )?;
        let dot = |a: &[Interval], b: &[Interval]| {
            a.iter().zip(b).fold(Interval::ZERO, |sum, (&x, &y)| sum + x * y)
        };
        let turned = Vec::from_iter(
            along.iter().map(|z| Vec::from_iter(hessian.iter().map(|row| dot(row, z)))),
        );
        gauss::is_positive(
            turned.iter().map(|a| along.iter().map(|z| dot(a, z)).collect()).collect(),
        )
    }

    /// A box that meets the region and holds a strict one, or `None` if the region holds none at all.
    pub fn examine(
        &mut self,
        cx: &mut Context,
        region: &[Interval],
    ) -> Result<Option<Vec<Interval>>, Doubt> {
        let (model, problem, count) = (cx.model, &cx.model.problem, cx.model.variables());
        let system = &model.conditions().ok_or(Doubt::Paving)?.system;
        is_smooth(cx, &mut self.evaluator, region).then_some(()).ok_or(Doubt::Irregular)?;
        let may_bind = |&k: &usize| {
            problem.constraints[k].relation == Relation::Equal
                || self.evaluator.value(problem.constraints[k].expr).hi() >= 0.0
        };
        let (free, held): (Vec<u32>, Vec<u32>) = model
            .square
            .variables
            .iter()
            .partition(|&&j| touches(model, j as usize, region[j as usize]) == [false; 2]);
        let face = Face {
            free,
            multipliers: (0..problem.constraints.len())
                .filter(may_bind)
                .map(|k| (count + k) as u32)
                .collect(),
        };
        let mut bounds = region[..count].to_vec();
        bounds.resize(system.variables, Interval::ZERO);
        bounds.resize(system.size, Interval::ENTIRE);
        face.multipliers.iter().for_each(|&slot| bounds[slot as usize] = Interval::ENTIRE);
        // A minimiser is one on the surface on which these constraints and the held variables keep their values.
        let solved = self.with(cx, [&face.multipliers, &face.free], |newton| {
            Some(newton.step(&mut bounds, Purpose::Narrow))
        });
        let is_qualified = solved != Some(Solved::Empty)
            && bounds[..system.variables].iter().all(|x| x.is_bounded());
        is_qualified.then_some(()).ok_or(Doubt::Singular)?;
        if self.curves_up(cx, &face, &bounds) == Some(false) {
            return Ok(None);
        }
        let root = self
            .strict_minimiser(cx, (&face, &held), bounds)
            .filter(|root| overlap(root, &region[..count]));
        root.map(Some).ok_or(Doubt::Singular)
    }

    /// A Kuhn-Tucker point with no multiplier of zero, at which the Lagrangian curves up along the face.
    fn strict_minimiser(
        &mut self,
        cx: &mut Context,
        (face, held): (&Face, &[u32]),
        mut bounds: Vec<Interval>,
    ) -> Option<Vec<Interval>> {
        let (model, problem, count) = (cx.model, &cx.model.problem, cx.model.variables());
        let mut signs = Vec::new();
        for j in held.iter().map(|&j| j as usize) {
            let (own, [lower, upper]) = (&problem.variables[j], touches(model, j, bounds[j]));
            let bound = (lower != upper).then_some(if lower { own.lower } else { own.upper })??;
            bounds[j] =
                problem.graph.enclosure(bound).filter(|_| !problem.graph.holds_range(bound))?;
            signs.push(if lower { Interval::ONE } else { -Interval::ONE });
        }
        let all = [&face.free[..], &face.multipliers].concat();
        let root = if all.is_empty() {
            bounds
        } else {
            self.with(cx, [&all, &all], |newton| newton.isolate(&bounds, 1e-13, false)?.root)?
        };
        let first_row = model.conditions()?.system.definitions();
        let slopes =
            self.with(cx, [&[], held], |Newton { space, system, block, meter, .. }| {
                space.jacobian.evaluate(system, block, &root, meter);
                Some(Vec::from_iter(
                    held.iter().map(|&j| space.jacobian.values[first_row + j as usize]),
                ))
            })?;
        let presses = slopes
            .iter()
            .zip(signs)
            .all(|(slope, sign)| slope.continuous && (sign * slope.range).lo() > 0.0);
        let is_inside =
            face.free.iter().all(|&j| touches(model, j as usize, root[j as usize]) == [false; 2]);
        (presses && is_inside && is_smooth(cx, &mut self.evaluator, &root)).then_some(())?;
        let holds = problem.constraints.iter().zip(count..).all(|(c, slot)| match c.relation {
            _ if !face.multipliers.contains(&(slot as u32)) => {
                self.evaluator.value(c.expr).hi() < 0.0
            }
            relation => {
                relation == Relation::Equal || relation == Relation::AtMost && root[slot].lo() > 0.0
            }
        });
        (holds && self.curves_up(cx, face, &root)?).then(|| root[..count].to_vec())
    }
}
