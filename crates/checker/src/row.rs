//! A constraint as a list of operations, with its values and derivatives on a box.

use boxwood_model::Rational;

use crate::elementary::angle;
use crate::function::Function;
use crate::interval::{ENTIRE, Interval, ONE, ZERO};

/// Operands are the places of earlier operations.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation {
    Variable(usize),
    /// With its exact value, if that is a fraction.
    Constant(Interval, Option<Rational>),
    Add(usize, usize),
    Sub(usize, usize),
    Mul(usize, usize),
    Apply(Function, usize),
    /// `atan2(y, x)`.
    Angle(usize, usize),
}

use Operation::{Add, Angle, Apply, Constant, Mul, Sub, Variable};

/// At a solution, the last operation is defined and lies in the goal.
#[derive(Clone, Debug)]
pub struct Row {
    pub(crate) operations: Vec<Operation>,
    /// The variables that it holds.
    pub variables: Vec<usize>,
    pub goal: Interval,
    /// The goal's upper end is left out.
    pub is_strict: bool,
    /// It is the negation of a claim, so that a point at which it is undefined counts as a solution too.
    pub(crate) is_negation: bool,
}

/// What evaluation on a box shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defined {
    Nowhere,
    Perhaps,
    Everywhere,
}

impl Row {
    pub fn size(&self) -> usize {
        self.operations.len()
    }

    /// Encloses each operation's values where it is defined. It stops at one that is defined nowhere.
    pub fn evaluate(&self, bounds: &[Interval], values: &mut Vec<Interval>) -> Defined {
        values.clear();
        self.evaluate_rest(bounds, values)
    }

    /// The same for the operations that have no value yet.
    pub(crate) fn evaluate_rest(&self, bounds: &[Interval], values: &mut Vec<Interval>) -> Defined {
        let mut is_defined = true;
        for &operation in &self.operations[values.len()..] {
            let value = match operation {
                Variable(j) => bounds[j],
                Constant(value, _) => value,
                Add(a, b) => values[a] + values[b],
                Sub(a, b) => values[a] - values[b],
                Mul(a, b) => values[a] * values[b],
                Apply(function, a) => {
                    is_defined &= function.is_defined_on(values[a]);
                    function.apply(values[a])
                }
                Angle(y, x) => {
                    is_defined &= !(values[y].contains(0.0) && values[x].contains(0.0));
                    angle(values[y], values[x])
                }
            };
            if value.is_empty() {
                return Defined::Nowhere;
            }
            values.push(value);
        }
        if is_defined { Defined::Everywhere } else { Defined::Perhaps }
    }

    /// Evaluates, and tells whether solutions in the box must meet the goal.
    pub(crate) fn binds(&self, bounds: &[Interval], values: &mut Vec<Interval>) -> bool {
        let defined = self.evaluate(bounds, values);
        defined == Defined::Everywhere || defined == Defined::Perhaps && !self.is_negation
    }

    /// Whether no member of `value` meets the goal.
    pub(crate) fn misses(&self, value: Interval) -> bool {
        value.meet(self.goal).is_empty() || self.is_strict && value.lo >= self.goal.hi
    }

    /// Its value, if it is defined on the whole box.
    pub fn value(&self, bounds: &[Interval], values: &mut Vec<Interval>) -> Option<Interval> {
        (self.evaluate(bounds, values) == Defined::Everywhere).then(|| values[values.len() - 1])
    }

    /// If it is defined on the whole box: for each variable that it holds, a factor for the mean value theorem.
    pub fn gradient(
        &self,
        bounds: &[Interval],
        values: &mut Vec<Interval>,
    ) -> Option<Vec<(usize, Interval)>> {
        self.value(bounds, values)?;
        Some(self.sweep_back(|_, operation, _| match operation {
            Mul(a, b) => [values[b], values[a]],
            Apply(function, a) => [function.derivative(1, values[a]), ZERO],
            Angle(y, x) => angle_slopes(values[y], values[x]),
            _ => [ZERO; 2],
        }))
    }

    /// The chain rule, from the last operation to the variables. `slopes` gives those of an operation that is not
    /// linear, and is told its place and its own factor.
    pub(crate) fn sweep_back(
        &self,
        mut slopes: impl FnMut(usize, Operation, Interval) -> [Interval; 2],
    ) -> Vec<(usize, Interval)> {
        let (mut factors, mut all) =
            (vec![ZERO; self.size()], Vec::with_capacity(self.variables.len()));
        factors[self.size() - 1] = ONE;
        for (at, &operation) in self.operations.iter().enumerate().rev() {
            let factor = factors[at];
            match operation {
                Variable(j) => all.push((j, factor)),
                Add(a, b) | Sub(a, b) => {
                    factors[a] = factors[a] + factor;
                    factors[b] =
                        factors[b] + if matches!(operation, Add(..)) { factor } else { -factor };
                }
                Mul(a, b) | Angle(a, b) => {
                    let [first, second] = slopes(at, operation, factor);
                    factors[a] = factors[a] + factor * first;
                    factors[b] = factors[b] + factor * second;
                }
                Apply(_, a) => factors[a] = factors[a] + factor * slopes(at, operation, factor)[0],
                Constant(..) => _ = slopes(at, operation, factor),
            }
        }
        all
    }
}

/// Whether the angle is smooth on a box, which then misses the origin and the cut.
pub(crate) fn is_clear_of_cut(y: Interval, x: Interval) -> bool {
    x.lo > 0.0 || !y.contains(0.0)
}

pub(crate) fn angle_slopes(y: Interval, x: Interval) -> [Interval; 2] {
    let square = y.powi(2) + x.powi(2);
    if is_clear_of_cut(y, x) { [x, -y].map(|own| own * square.reciprocal()) } else { [ENTIRE; 2] }
}
