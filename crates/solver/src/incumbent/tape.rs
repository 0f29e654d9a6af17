//! A problem's expressions as one flat list of operations, in floating point and in intervals.

use boxwood_interval::{Binary, Interval, Regularity, Unary, float};
use boxwood_model::{Expr, Graph, Node};

/// Stands for the slope of a vertical tangent, so that steps stay finite.
const STEEP: f64 = 1e12;

#[derive(Clone, Copy, Debug)]
enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Square,
    Powi(i32),
    Unary(Unary),
    Binary(Binary),
}

/// An operation on two slots. One with a single operand names it twice.
#[derive(Clone, Copy, Debug)]
struct Step {
    operation: Operation,
    a: u32,
    b: u32,
}

/// The slots hold the variables, then the constants, then the result of each step.
#[derive(Clone, Debug)]
pub struct Tape {
    variables: usize,
    first_step: usize,
    steps: Vec<Step>,
    /// The cost of one pass in floating point.
    pub weight: u64,
    pub values: Vec<f64>,
    slopes: Vec<[f64; 2]>,
    /// All zero between sweeps.
    adjoints: Vec<f64>,
    pub enclosures: Vec<(Interval, Regularity)>,
    /// All zero between sweeps.
    interval_adjoints: Vec<Interval>,
}

impl Tape {
    /// The tape, and the slot of each root.
    pub fn new(graph: &Graph, roots: &[Expr], variables: usize) -> (Self, Vec<usize>) {
        let order = graph.reachable(roots.iter().copied());
        let mut slots = vec![0u32; graph.size()];
        let mut enclosures = vec![(Interval::ZERO, Regularity::Smooth); variables];
        for &e in &order {
            if let Some(value) = graph.enclosure(e) {
                slots[e.index()] = enclosures.len() as u32;
                enclosures.push((value, Regularity::Smooth));
            }
        }
        let first_step = enclosures.len();
        let (mut steps, mut weight) = (Vec::with_capacity(order.len()), 4 + variables as u64 / 4);
        for &e in order.iter().filter(|&&e| !graph.is_constant(e)) {
            let (operation, a, b, cost) = match graph.node(e) {
                Node::Variable(index) => {
                    slots[e.index()] = index;
                    continue;
                }
                Node::Number => continue,
                Node::Add(a, b) => (Operation::Add, a, b, 1),
                Node::Sub(a, b) => (Operation::Sub, a, b, 1),
                Node::Mul(a, b) => (Operation::Mul, a, b, 1),
                Node::Div(a, b) => (Operation::Div, a, b, 1),
                Node::Neg(a) => (Operation::Neg, a, a, 1),
                Node::Powi(a, 2) => (Operation::Square, a, a, 1),
                Node::Powi(a, n) => (Operation::Powi(n), a, a, 2),
                Node::Unary(function, a) => (Operation::Unary(function), a, a, 4),
                Node::Binary(function, a, b) => (Operation::Binary(function), a, b, 10),
            };
            slots[e.index()] = (first_step + steps.len()) as u32;
            steps.push(Step { operation, a: slots[a.index()], b: slots[b.index()] });
            weight += cost;
        }
        let size = first_step + steps.len();
        enclosures.resize(size, (Interval::ZERO, Regularity::Smooth));
        let tape = Self {
            variables,
            first_step,
            weight,
            values: enclosures.iter().map(|(value, _)| value.mid()).collect(),
            slopes: vec![[0.0; 2]; steps.len()],
            adjoints: vec![0.0; size],
            interval_adjoints: vec![Interval::ZERO; size],
            enclosures,
            steps,
        };
        (tape, roots.iter().map(|root| slots[root.index()] as usize).collect())
    }

    /// The steps that `root` depends on, last first, and its variables. No entry of `seen`, which
    /// has one for each slot, may equal `mark` beforehand.
    pub fn support(&self, root: usize, seen: &mut [usize], mark: usize) -> (Vec<u32>, Vec<u32>) {
        let (mut steps, mut variables, mut stack) = (Vec::new(), Vec::new(), vec![root]);
        while let Some(slot) = stack.pop() {
            if std::mem::replace(&mut seen[slot], mark) == mark {
                continue;
            }
            if slot < self.variables {
                variables.push(slot as u32);
            } else if let Some(index) = slot.checked_sub(self.first_step) {
                steps.push(index as u32);
                stack.extend([self.steps[index].a as usize, self.steps[index].b as usize]);
            }
        }
        steps.sort_unstable_by(|a, b| b.cmp(a));
        (steps, variables)
    }

    /// Fills `values`, and tells whether all are finite.
    pub fn evaluate(&mut self, point: &[f64]) -> bool {
        let values = &mut self.values[..];
        values[..self.variables].copy_from_slice(point);
        let mut finite = true;
        for (slot, step) in (self.first_step..).zip(&self.steps) {
            let (a, b) = (values[step.a as usize], values[step.b as usize]);
            let value = match step.operation {
                Operation::Add => a + b,
                Operation::Sub => a - b,
                Operation::Mul | Operation::Square => a * b,
                Operation::Div => a / b,
                Operation::Neg => -a,
                Operation::Powi(n) => a.powi(n),
                Operation::Unary(function) => function.at(a),
                Operation::Binary(function) => function.at(a, b),
            };
            finite &= value.is_finite();
            values[slot] = value;
        }
        finite
    }

    /// The operand that made the first value not finite, and a value for it that would not.
    pub fn culprit(&self) -> Option<(usize, f64)> {
        let index = self.values[self.first_step..].iter().position(|v| !v.is_finite())?;
        let Step { operation, a, b } = self.steps[index];
        let (a, b) = (a as usize, b as usize);
        let (left, right) = (self.values[a], self.values[b]);
        let inside = (0.1 * left.abs()).clamp(1e-3, 1.0);
        Some(match operation {
            Operation::Div => (b, 1e-3),
            Operation::Powi(n) if n < 0 => (a, 1e-1),
            Operation::Unary(Unary::Log | Unary::Sqrt) => (a, inside),
            Operation::Unary(Unary::Acosh) => (a, 1.0 + inside),
            Operation::Unary(Unary::Asin | Unary::Acos | Unary::Atanh) => {
                (a, 0.9f64.copysign(left))
            }
            Operation::Binary(_) if left <= 0.0 => (a, inside),
            Operation::Binary(_) if b >= self.first_step || b < self.variables => (b, 1.0),
            _ if right.abs() > left.abs() => (b, 1.0),
            _ => (a, 1.0),
        })
    }

    /// Finds each step's slopes at the last point, for the sweeps.
    pub fn linearise(&mut self) {
        let tame = |slope: f64| match slope {
            _ if slope.is_finite() => slope,
            _ if slope.is_nan() => 0.0,
            _ => STEEP.copysign(slope),
        };
        let results = &self.values[self.first_step..];
        for ((slopes, step), &value) in self.slopes.iter_mut().zip(&self.steps).zip(results) {
            let (a, b) = (self.values[step.a as usize], self.values[step.b as usize]);
            *slopes = match step.operation {
                Operation::Add => [1.0, 1.0],
                Operation::Sub => [1.0, -1.0],
                Operation::Mul | Operation::Square => [b, a],
                Operation::Div => [1.0 / b, -value / b],
                Operation::Neg => [-1.0, 0.0],
                Operation::Powi(n) => [tame(f64::from(n) * a.powi(n.saturating_sub(1))), 0.0],
                Operation::Unary(Unary::Exp) => [value, 0.0],
                Operation::Unary(function) => [tame(function.slope_at(a)), 0.0],
                Operation::Binary(Binary::Pow) if a > 0.0 => [b * value / a, value * float::ln(a)],
                Operation::Binary(function) => <[f64; 2]>::from(function.slopes_at(a, b)).map(tame),
            };
        }
    }

    /// Adds `weight` times the value in `slot` to the function that the next sweep differentiates.
    pub fn seed(&mut self, slot: usize, weight: f64) {
        self.adjoints[slot] += weight;
    }

    /// Runs `steps` in reverse mode. Returns the sum of each result's size times its influence,
    /// which measures the rounding error of the function in units of the machine epsilon.
    pub fn sweep(&mut self, steps: impl Iterator<Item = usize>) -> f64 {
        let mut noise = 0.0;
        for index in steps {
            let slot = self.first_step + index;
            let adjoint = std::mem::take(&mut self.adjoints[slot]);
            if adjoint != 0.0 {
                let (step, [by_a, by_b]) = (self.steps[index], self.slopes[index]);
                self.adjoints[step.a as usize] += adjoint * by_a;
                self.adjoints[step.b as usize] += adjoint * by_b;
                noise += (adjoint * self.values[slot]).abs();
            }
        }
        noise
    }

    /// Hands over a partial derivative after a sweep. Each one that was swept must be taken.
    pub fn take_partial(&mut self, variable: usize) -> f64 {
        let partial = std::mem::take(&mut self.adjoints[variable]);
        if partial.is_finite() { partial } else { 0.0 }
    }

    /// The whole gradient of what was seeded.
    pub fn gradient(&mut self, gradient: &mut [f64]) -> f64 {
        let noise = self.sweep((0..self.steps.len()).rev());
        for (variable, partial) in gradient.iter_mut().enumerate() {
            *partial = self.take_partial(variable);
        }
        noise
    }

    /// Fills `enclosures` for a box.
    pub fn enclose(&mut self, bounds: &[Interval]) {
        for (enclosure, &bound) in self.enclosures.iter_mut().zip(bounds) {
            enclosure.0 = bound;
        }
        for (slot, step) in (self.first_step..).zip(&self.steps) {
            let (a, of_a) = self.enclosures[step.a as usize];
            let (b, of_b) = self.enclosures[step.b as usize];
            let (value, own) = match step.operation {
                Operation::Add => (a + b, Regularity::Smooth),
                Operation::Sub => (a - b, Regularity::Smooth),
                Operation::Mul => (a * b, Regularity::Smooth),
                Operation::Div => (a / b, Regularity::of_division(b)),
                Operation::Neg => (-a, Regularity::Smooth),
                Operation::Square => (a.sqr(), Regularity::Smooth),
                Operation::Powi(n) => (a.powi(n), Regularity::of_powi(a, n)),
                Operation::Unary(function) => (function.apply(a), function.regularity(a)),
                Operation::Binary(function) => (function.apply(a, b), function.regularity(a, b)),
            };
            self.enclosures[slot] = (value, own.min(of_a).min(of_b));
        }
    }

    /// Mean-value enclosures of the partial derivatives of `root` on the last box, where it must be
    /// continuous. `steps` and `variables` are its support.
    pub fn enclose_partials(
        &mut self,
        root: usize,
        steps: &[u32],
        variables: &[u32],
        partials: &mut [Interval],
    ) {
        let adjoints = &mut self.interval_adjoints;
        adjoints[root] = Interval::ONE;
        for &index in steps {
            let (slot, step) = (self.first_step + index as usize, self.steps[index as usize]);
            let weight = std::mem::replace(&mut adjoints[slot], Interval::ZERO);
            let (a, b) = (self.enclosures[step.a as usize].0, self.enclosures[step.b as usize].0);
            let (by_a, by_b) = match step.operation {
                Operation::Add => (weight, weight),
                Operation::Sub => (weight, -weight),
                Operation::Mul | Operation::Square => (weight * b, weight * a),
                Operation::Div => (weight / b, -(weight * self.enclosures[slot].0) / b),
                Operation::Neg => (-weight, Interval::ZERO),
                Operation::Powi(0) => continue,
                Operation::Powi(n) => {
                    let lower = n.checked_sub(1).map_or(Interval::ENTIRE, |n| a.powi(n));
                    (weight * Interval::point(n.into()) * lower, Interval::ZERO)
                }
                Operation::Unary(function) => (weight * function.derivative(a), Interval::ZERO),
                Operation::Binary(function) => {
                    let (by_a, by_b) = function.partials(a, b);
                    (weight * by_a, weight * by_b)
                }
            };
            adjoints[step.a as usize] += by_a;
            adjoints[step.b as usize] += by_b;
        }
        for (partial, &variable) in partials.iter_mut().zip(variables) {
            *partial = std::mem::replace(&mut adjoints[variable as usize], Interval::ZERO);
        }
    }
}
