//! The steps that give the Taylor models of a problem's constraints and objective.

use std::collections::HashMap;

use boxwood_interval::{Binary, Interval, Unary};
use boxwood_model::rewrite::{Form, Forms, Shape};

use super::jet::{Jet, Kind};
use super::model::MOST_TERMS;

/// Operands are earlier steps at first, and registers once those are given out.
#[derive(Clone, Debug)]
pub enum Step {
    Variable(usize),
    Sum(Interval, Vec<(usize, Interval)>),
    Product([usize; 2]),
    Square(usize),
    /// Its value is any number that is at most the operand's square.
    UnderSquare(usize),
    /// One of [`Program::jets`], and its argument.
    Apply(usize, usize),
    /// `atan2`, with the jets of the reciprocal and of the arc tangent.
    Angle([usize; 2], [usize; 2]),
    Binary(Binary, [usize; 2]),
    Select([usize; 3]),
}

impl Step {
    fn operands(&mut self) -> Vec<&mut usize> {
        match self {
            Step::Variable(_) => Vec::new(),
            Step::Sum(_, terms) => terms.iter_mut().map(|term| &mut term.0).collect(),
            Step::Square(a) | Step::UnderSquare(a) | Step::Apply(_, a) => vec![a],
            Step::Product(all) | Step::Angle(_, all) | Step::Binary(_, all) => {
                all.iter_mut().collect()
            }
            Step::Select(all) => all.iter_mut().collect(),
        }
    }
}

#[derive(Default)]
pub struct Program {
    /// Each with the register that it fills, which is none of its operands.
    pub steps: Vec<(Step, usize)>,
    pub jets: Vec<Jet>,
    pub registers: usize,
    /// The register of each root. If the last is a sum of squares, a lower bound of it follows.
    pub results: Vec<usize>,
    /// The sum of the weights of those squares.
    pub weight: f64,
}

struct Builder<'a> {
    forms: &'a Forms,
    steps: Vec<Step>,
    jets: Vec<Jet>,
    placed: Vec<usize>,
    powers: HashMap<(Form, i32), usize>,
}

impl Program {
    /// The last root is to be `minimised`, if so.
    pub fn new(forms: &Forms, roots: &[Form], minimised: bool) -> Self {
        let placed = vec![0; forms.size()];
        let mut builder =
            Builder { forms, steps: Vec::new(), jets: Vec::new(), placed, powers: HashMap::new() };
        for form in forms.reachable(roots) {
            builder.placed[form.index()] = builder.emit(form);
        }
        let mut results: Vec<usize> =
            roots.iter().map(|root| builder.placed[root.index()]).collect();
        let floor =
            roots.last().filter(|_| minimised).and_then(|&root| builder.under_squares(root));
        results.extend(floor.map(|floor| floor.0));
        let weight = floor.map_or(0.0, |floor| floor.1);
        Self { jets: builder.jets, weight, ..Self::schedule(builder.steps, results) }
    }

    /// Puts each step just after its operands, so that few models are alive at a time and stay in the cache.
    fn schedule(mut steps: Vec<Step>, mut results: Vec<usize>) -> Self {
        let (mut order, mut is_placed) = (Vec::new(), vec![false; steps.len()]);
        // A long sum and its lower bound take their terms side by side.
        let mut stack: Vec<(usize, bool)> = results.iter().map(|&at| (at, false)).collect();
        let mut users = vec![Vec::new(); steps.len()];
        for (at, step) in steps.iter_mut().enumerate() {
            let is_eager = matches!(step, Step::Sum(..) | Step::Square(_) | Step::UnderSquare(_));
            step.operands().into_iter().filter(|_| is_eager).for_each(|a| users[*a].push(at));
        }
        while let Some((at, is_ready)) = stack.pop() {
            if !is_ready && !is_placed[at] {
                stack.push((at, true));
                stack.extend(steps[at].operands().into_iter().rev().map(|a| (*a, false)));
            } else if !std::mem::replace(&mut is_placed[at], true) {
                order.push(at);
                let is_ready =
                    |&user: &usize| steps[user].operands().into_iter().all(|a| is_placed[*a]);
                let few = users[at].iter().copied().filter(|_| users[at].len() <= 2);
                stack.extend(few.filter(is_ready).map(|user| (user, true)));
            }
        }
        let mut uses = vec![0; steps.len()];
        order.iter().for_each(|&at| steps[at].operands().into_iter().for_each(|a| uses[*a] += 1));
        results.iter().for_each(|&at| uses[at] += 1);
        let (mut program, mut register, mut free) =
            (Self::default(), vec![0; steps.len()], Vec::new());
        for at in order {
            register[at] = free.pop().unwrap_or(program.registers);
            program.registers = program.registers.max(register[at] + 1);
            let mut step = steps[at].clone();
            for a in step.operands() {
                uses[*a] -= 1;
                free.extend((uses[*a] == 0).then_some(register[*a]));
                *a = register[*a];
            }
            program.steps.push((step, register[at]));
        }
        results.iter_mut().for_each(|at| *at = register[*at]);
        Self { results, ..program }
    }

    /// The operations in a sweep in so many variables.
    pub fn cost(&self, variables: usize) -> usize {
        let pass = 2 + (variables + 2) * (variables + 2) / 10;
        let cost = |(step, _): &(Step, usize)| match *step {
            Step::Sum(_, ref terms) => 8 + pass + terms.len() * (4 + pass / 2),
            Step::Apply(jet, _) => 30 + 2 * pass + self.jets[jet].cost(),
            Step::Angle(..) => 300 + 14 * pass,
            Step::Binary(function, _) => 30 + 2 * pass + 3 * function.cost() as usize,
            _ => 14 + 2 * pass,
        };
        self.steps.iter().map(cost).sum()
    }
}

impl Builder<'_> {
    fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn jet(&mut self, kind: Kind) -> usize {
        // Few models have many different exponents, and a second copy only takes room.
        let recent = self.jets.len().saturating_sub(32)..self.jets.len();
        recent.into_iter().find(|&at| self.jets[at].kind == kind).unwrap_or_else(|| {
            self.jets.push(Jet::new(kind));
            self.jets.len() - 1
        })
    }

    fn apply(&mut self, kind: Kind, operand: usize) -> usize {
        let jet = self.jet(kind);
        self.push(Step::Apply(jet, operand))
    }

    fn sum(&mut self, offset: Interval, terms: &[(usize, Interval)]) -> usize {
        let (first, rest) = terms.split_at(terms.len().min(MOST_TERMS));
        let first = self.push(Step::Sum(offset, first.to_vec()));
        rest.chunks(MOST_TERMS - 1).fold(first, |sum, more| {
            self.push(Step::Sum(Interval::ZERO, [&[(sum, Interval::ONE)], more].concat()))
        })
    }

    fn power(&mut self, base: Form, n: i32) -> usize {
        let operand = self.placed[base.index()];
        let own = match (self.powers.get(&(base, n)), n) {
            (Some(&known), _) => known,
            (_, 1) => operand,
            (_, 2) => self.push(Step::Square(operand)),
            _ => self.apply(Kind::Powi(n), operand),
        };
        *self.powers.entry((base, n)).or_insert(own)
    }

    fn emit(&mut self, form: Form) -> usize {
        let forms = self.forms;
        let at = |this: &Self, a: Form| this.placed[a.index()];
        match *forms.shape(form) {
            Shape::Variable(index) => self.push(Step::Variable(index as usize)),
            Shape::Constant(value) => self.sum(forms.value(value), &[]),
            Shape::Sum { offset, ref terms } => {
                let terms =
                    Vec::from_iter(terms.iter().map(|&(a, c)| (at(self, a), forms.value(c))));
                self.sum(forms.value(offset), &terms)
            }
            Shape::Product(ref factors) => {
                let factors = Vec::from_iter(factors.iter().map(|&(a, n)| self.power(a, n)));
                let product = factors.into_iter().reduce(|a, b| self.push(Step::Product([a, b])));
                product.unwrap_or_else(|| self.sum(Interval::ONE, &[]))
            }
            Shape::Unary(function, a) => self.apply(Kind::Unary(function), at(self, a)),
            Shape::Binary(function, a, b) => match (function, forms.shape(a), forms.shape(b)) {
                (Binary::Pow, _, &Shape::Constant(exponent)) => {
                    self.apply(Kind::Power(forms.value(exponent)), at(self, a))
                }
                (Binary::Pow, &Shape::Constant(base), _) if forms.value(base).lo() > 0.0 => {
                    let rate = Unary::Log.apply(forms.value(base));
                    let exponent = self.sum(Interval::ZERO, &[(at(self, b), rate)]);
                    self.apply(Kind::Unary(Unary::Exp), exponent)
                }
                (Binary::Atan2, ..) => {
                    let jets =
                        [Kind::Powi(-1), Kind::Unary(Unary::Atan)].map(|kind| self.jet(kind));
                    self.push(Step::Angle(jets, [at(self, a), at(self, b)]))
                }
                _ => self.push(Step::Binary(function, [at(self, a), at(self, b)])),
            },
            Shape::Select(operands) => self.push(Step::Select(operands.map(|a| at(self, a)))),
            Shape::Limit(_, a) => at(self, a),
            // Any number encloses them. The forms that are given here have none.
            Shape::Quadratic(..) | Shape::Curve(..) => self.sum(Interval::ENTIRE, &[]),
        }
    }

    /// A sum with each of its squares bounded from below, and the total of their weights. Gauss and Newton's
    /// approximation is convex, and errs by the residuals' curvature times their size.
    fn under_squares(&mut self, root: Form) -> Option<(usize, f64)> {
        let forms = self.forms;
        let Shape::Sum { offset, terms } = forms.shape(root) else { return None };
        let base = |&(form, c): &(Form, _)| match forms.shape(form) {
            Shape::Product(factors) if forms.value(c).lo() > 0.0 => match factors[..] {
                [(base, 2)] => Some(base),
                _ => None,
            },
            _ => None,
        };
        (terms.iter().filter_map(base).count() > 1).then_some(())?;
        let mut weight = 0.0;
        let bound = |term: &(Form, _)| match base(term) {
            Some(base) => {
                weight += forms.value(term.1).lo();
                (self.push(Step::UnderSquare(self.placed[base.index()])), forms.value(term.1))
            }
            None => (self.placed[term.0.index()], forms.value(term.1)),
        };
        let terms: Vec<_> = terms.iter().map(bound).collect();
        Some((self.sum(forms.value(*offset), &terms), weight))
    }
}
