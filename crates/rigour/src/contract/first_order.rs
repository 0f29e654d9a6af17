//! Narrows a box to the points that satisfy the conditions of a minimum.
//!
//! It acts only on bounded boxes around which the model is smooth. There a minimiser satisfies the
//! Kuhn-Tucker conditions if the gradients of the constraints that may be active are independent,
//! which enclosing the multipliers proves. Without that proof, the conditions still hold for each
//! variable that no such constraint holds. An infimum that is not attained is approached only in
//! boxes that are unbounded or not smooth, so the lower bound stays valid too.

use boxwood_interval::{Interval, Regularity};
use boxwood_model::{Evaluator, Relation};

use crate::context::Context;
use crate::linear::{Newton, Purpose, Solved, Space};
use crate::problem::{Block, Conditions, Prepared};
use crate::propagate::Propagator;
use crate::region::{Region, narrowing};

#[derive(Default)]
pub struct FirstOrder(Option<Tools>);

struct Tools {
    evaluator: Evaluator,
    propagator: Propagator,
    space: Space,
    seen: Vec<bool>,
    /// The box of the conditions' system.
    bounds: Vec<Interval>,
    /// The constraints that may be active.
    active: Vec<usize>,
    /// For each variable, whether such a constraint holds it.
    constrained: Vec<bool>,
    /// The variables that are clear of their bounds and whose derivative must vanish.
    interior: Vec<usize>,
    before: Vec<Interval>,
}

impl FirstOrder {
    pub fn narrow(&mut self, cx: &mut Context, region: &mut Region) -> bool {
        let (model, variables) = (cx.model, cx.model.variables());
        cx.narrow(region, |cx, bounds| {
            let bounded = bounds[..variables].iter().all(|x| x.is_bounded());
            let Some(conditions) = bounded.then(|| model.conditions()).flatten() else {
                return true;
            };
            let tools = self.0.get_or_insert_with(|| Tools::new(model, conditions));
            if !conditions.smooth && !is_smooth(cx, &mut tools.evaluator, bounds) {
                return true;
            }
            let survives = tools.narrow(cx, conditions, bounds);
            bounds[..variables].copy_from_slice(&tools.bounds[..variables]);
            survives
        })
    }
}

pub(crate) fn is_smooth(cx: &mut Context, evaluator: &mut Evaluator, bounds: &[Interval]) -> bool {
    evaluator.evaluate(bounds);
    cx.meter.charge(6 * evaluator.size());
    cx.model.problem.roots().all(|root| evaluator.regularity(root) == Regularity::Smooth)
}

/// Whether `x` may reach the lower bound of a variable, and the upper one.
pub(crate) fn touches(model: &Prepared, variable: usize, x: Interval) -> [bool; 2] {
    let inner = model.problem.inner_domain(variable);
    [inner.is_empty() || x.lo() <= inner.lo(), inner.is_empty() || x.hi() >= inner.hi()]
}

impl Tools {
    fn new(model: &Prepared, conditions: &Conditions) -> Self {
        let (system, problem) = (&conditions.system, &model.problem);
        let evaluator = Evaluator::new(&problem.graph, problem.roots());
        let propagator = Propagator::new(system, model.backend);
        let (space, bounds) = (Space::new(system, model.backend), Vec::new());
        let (seen, active, constrained, interior, before) = Default::default();
        Self { evaluator, propagator, space, seen, bounds, active, constrained, interior, before }
    }

    fn narrow(&mut self, cx: &mut Context, conditions: &Conditions, bounds: &[Interval]) -> bool {
        let (model, system) = (cx.model, &conditions.system);
        let (variables, first_row) = (model.variables(), system.definitions());
        bounds[..variables].clone_into(&mut self.bounds);
        self.bounds.resize(system.size, Interval::ENTIRE);
        self.propagator.ranges.fill(Interval::ENTIRE);
        self.find_active(cx, conditions, bounds);
        let real = model.square.variables.iter().map(|&variable| variable as usize);
        self.interior.clear();
        self.interior.extend(real.clone().filter(|&j| touches(model, j, bounds[j]) == [false; 2]));

        if self.enclose_multipliers(cx, conditions) {
            if !self.use_signs(model, first_row + variables) {
                return false;
            }
        } else {
            self.interior.retain(|&variable| !self.constrained[variable]);
            self.active.drain(..).for_each(|j| self.bounds[variables + j] = Interval::ENTIRE);
        }
        let qualified = !self.active.is_empty();
        let governed = |this: &Self, variable: usize| qualified || !this.constrained[variable];
        if !real.clone().any(|variable| governed(self, variable)) {
            return true;
        }

        let mut at_bounds = Vec::new();
        for variable in real {
            let range = match touches(model, variable, bounds[variable]) {
                _ if !governed(self, variable) => continue,
                [false, false] => Interval::ZERO,
                [true, false] => Interval::NON_NEGATIVE,
                [false, true] => Interval::NON_POSITIVE,
                [true, true] => Interval::ENTIRE,
            };
            self.propagator.ranges[first_row + variable] = range;
            at_bounds.extend((range != Interval::ZERO).then_some((first_row + variable) as u32));
        }
        self.propagator.load(&self.bounds, 0..system.tapes.len());
        self.propagator.contract(system, &mut self.bounds, cx.meter)
            && self.push_to_bounds(cx, conditions, &at_bounds)
            && self.converge(cx, conditions)
    }

    /// Lists the constraints that may be active, and sets the other multipliers to zero.
    fn find_active(&mut self, cx: &mut Context, conditions: &Conditions, bounds: &[Interval]) {
        let model = cx.model;
        if !model.problem.constraints.is_empty() {
            cx.work.newton.jacobian.evaluate(&model.system, &model.whole, bounds, cx.meter);
        }
        self.active.clear();
        self.constrained.clear();
        self.constrained.resize(model.variables(), false);
        for (j, constraint) in model.problem.constraints.iter().enumerate() {
            let value = cx.work.newton.jacobian.values[model.system.definitions() + j];
            let is_slack = value.continuous && value.range.hi() < 0.0;
            if constraint.relation != Relation::Equal && is_slack {
                self.bounds[model.variables() + j] = Interval::ZERO;
            } else {
                self.active.push(j);
                conditions.supports[j].iter().for_each(|&held| self.constrained[held] = true);
            }
        }
    }

    fn newton_step(&mut self, cx: &mut Context, conditions: &Conditions, block: &Block) -> Solved {
        let (system, ranges) = (&conditions.system, Some(&self.propagator.ranges[..]));
        let mut newton = Newton { space: &mut self.space, system, ranges, ..cx.newton(block) };
        newton.step(&mut self.bounds, Purpose::Narrow)
    }

    /// The conditions are linear in the multipliers. A bounded enclosure from unbounded ones shows
    /// that no combination of the active gradients vanishes.
    fn enclose_multipliers(&mut self, cx: &mut Context, conditions: &Conditions) -> bool {
        if self.active.is_empty() || self.active.len() > self.interior.len() {
            return false;
        }
        let (system, variables) = (&conditions.system, cx.model.variables());
        let unknowns: Vec<_> = self.active.iter().map(|j| (variables + j) as u32).collect();
        let rows: Vec<_> =
            self.interior.iter().map(|j| (system.definitions() + j) as u32).collect();
        rows.iter().for_each(|&tape| self.propagator.ranges[tape as usize] = Interval::ZERO);
        let block = Block::transient(system, &unknowns, &rows, &mut self.seen);
        let solved = self.newton_step(cx, conditions, &block);
        self.propagator.ranges.fill(Interval::ENTIRE);
        solved != Solved::Empty
            && unknowns.iter().all(|&slot| self.bounds[slot as usize].is_bounded())
    }

    /// An inequality's multiplier is not negative, and a constraint with a non-zero one is active.
    fn use_signs(&mut self, model: &Prepared, first_constraint: usize) -> bool {
        self.active.iter().all(|&j| {
            let multiplier = &mut self.bounds[model.variables() + j];
            let mut range = model.ranges[model.system.definitions() + j];
            if model.problem.constraints[j].relation != Relation::Equal {
                *multiplier = multiplier.intersect(Interval::NON_NEGATIVE);
            }
            // A relaxed equality's bound is a decimal, within two doubles of the range's.
            let border = Interval::new(range.hi().next_down().next_down().max(0.0), range.hi());
            if multiplier.lo() > 0.0 {
                range = border;
            } else if multiplier.hi() < 0.0 {
                range = -border;
            }
            self.propagator.ranges[first_constraint + j] = range;
            !multiplier.is_empty()
        })
    }

    /// Monotonicity: a variable whose derivative cannot vanish lies on the bound that it points from.
    /// `rows` are those of the variables that may reach a bound.
    fn push_to_bounds(&mut self, cx: &mut Context, conditions: &Conditions, rows: &[u32]) -> bool {
        let (problem, system) = (&cx.model.problem, &conditions.system);
        let block = Block::transient(system, &[], rows, &mut self.seen);
        self.space.jacobian.evaluate(system, &block, &self.bounds, cx.meter);
        rows.iter().all(|&tape| {
            let variable = tape as usize - system.definitions();
            let slope = self.space.jacobian.values[tape as usize];
            if !slope.continuous || slope.range.contains(0.0) {
                return true;
            }
            let own = &problem.variables[variable];
            let bound = if slope.range.lo() > 0.0 { own.lower } else { own.upper };
            let place = bound.map_or(Interval::EMPTY, |e| {
                problem.graph.enclosure(e).unwrap_or(Interval::ENTIRE)
            });
            self.bounds[variable] = self.bounds[variable].intersect(place);
            !self.bounds[variable].is_empty()
        })
    }

    /// Newton on the conditions that are equations, and the test that the objective is not concave
    /// along a variable that is free to move.
    fn converge(&mut self, cx: &mut Context, conditions: &Conditions) -> bool {
        let (system, variables) = (&conditions.system, cx.model.variables());
        let first_row = system.definitions();
        let binding = self.active.iter().map(|j| variables + j);
        let binding = binding.filter(|row| self.propagator.ranges[first_row + row].is_bounded());
        let unknowns: Vec<_> =
            self.interior.iter().copied().chain(binding).map(|j| j as u32).collect();
        let rows: Vec<_> = unknowns.iter().map(|slot| first_row as u32 + slot).collect();
        let block = Block::transient(system, &unknowns, &rows, &mut self.seen);
        loop {
            self.before.clone_from(&self.bounds);
            let empty = self.newton_step(cx, conditions, &block) == Solved::Empty;
            let is_concave = |(column, &j): (usize, &usize)| {
                !self.constrained[j] && self.space.entry(column, column).hi() < 0.0
            };
            if empty || self.space.assembled && self.interior.iter().enumerate().any(is_concave) {
                return false;
            }
            let gains = self.interior.iter().map(|&j| narrowing(self.before[j], self.bounds[j]));
            let slow = gains.sum::<f64>() <= 0.3 * self.interior.len() as f64;
            let tiny = |&slot: &usize| self.bounds[slot].width() < 1e-5 * cx.precision.absolute;
            if slow || self.interior.iter().all(tiny) || cx.meter.stopped() {
                return true;
            }
        }
    }
}
