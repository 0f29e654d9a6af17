//! Flat programs for the constraints, and the sweeps that run them on lanes.
//!
//! A *slot* is a cell of a sweep's scratch space. The user's variables come first, then the
//! auxiliary variables that stand for shared expressions, then one temporary for each step of the
//! tape being run.

mod adjoint;
mod curve;
pub(crate) mod envelopes;
mod expression;
mod forward;
mod function;
pub mod lines;
mod lower;
mod occurrences;
pub mod planes;

use std::ops::Range;

use boxwood_interval::{Binary, Interval};

pub(crate) use adjoint::{differentiate, sweep};
use curve::CurveTable;
pub(crate) use expression::Expression;
pub use forward::Scratch;
pub(crate) use forward::{forward, forward_step};
pub use function::{Callable, Function};
pub(crate) use lower::Lowering;
pub use lower::Sharing;
pub(crate) use occurrences::Occurrences;

pub type Slot = u32;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Constant(Interval),
    /// An offset plus the terms `start..end` of [`System::terms`].
    Sum {
        offset: Interval,
        start: u32,
        end: u32,
    },
    Mul(Slot, Slot),
    Apply(Function, Slot),
    Binary(Binary, Slot, Slot),
    /// The second slot where the first is positive, and else the third. All are defined on the domain.
    Select([Slot; 3]),
    /// The first slot, narrowed to the auxiliary variable that is known to equal it.
    Clip(Slot, Slot),
    /// The slot, narrowed by the bounds at this index of [`System::limits`].
    Limit(Slot, u32),
}

/// A slot times a constant of known sign and finite, non-zero size.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub slot: Slot,
    pub negative: bool,
    pub unit: bool,
    /// Bounds on the size of the constant, and of its reciprocal.
    pub size: [f64; 2],
    pub inverse: [f64; 2],
}

/// The program of one constraint, or of one auxiliary variable's definition.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    pub steps: Range<u32>,
    pub first_term: u32,
    /// Where its variables are listed in [`System::inputs`].
    pub inputs: Range<u32>,
    /// The slot that holds the result.
    pub root: Slot,
    pub linear: bool,
    /// Revising it twice in a row gains nothing.
    pub idempotent: bool,
    /// It holds a function whose domain can narrow the argument.
    pub partial: bool,
    /// It holds a `Select`.
    pub branches: bool,
    /// It is empty, because its users hold copies of its steps.
    pub inlined: bool,
    /// The operations in a forward sweep.
    pub cost: u32,
}

/// Tape `k` defines slot `variables + k` for `k < definitions()`; the other tapes are the rows.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub variables: usize,
    /// The number of variables, auxiliary ones included.
    pub size: usize,
    pub tapes: Vec<Tape>,
    pub steps: Vec<Step>,
    pub terms: Vec<Term>,
    pub inputs: Vec<Slot>,
    curves: Vec<CurveTable>,
    /// For each removable singularity, expressions in the user's variables that enclose it.
    limits: Vec<Vec<Expression>>,
    /// The constants of `Function::Power` and `Function::Quadratic`.
    pub(crate) parameters: Vec<Interval>,
    /// For each variable, the tapes that hold or define it.
    readers: Vec<Vec<u32>>,
    pub(crate) most_steps: usize,
    most_terms: usize,
}

impl Step {
    #[inline(always)]
    pub fn operands(self, system: &System) -> impl Iterator<Item = Slot> {
        let (terms, others) = match self {
            Step::Constant(_) => (0..0, [None; 3]),
            Step::Sum { start, end, .. } => (start as usize..end as usize, [None; 3]),
            Step::Apply(_, a) | Step::Limit(a, _) => (0..0, [Some(a), None, None]),
            Step::Mul(a, b) | Step::Binary(_, a, b) | Step::Clip(a, b) => {
                (0..0, [Some(a), Some(b), None])
            }
            Step::Select(slots) => (0..0, slots.map(Some)),
        };
        system.terms[terms].iter().map(|term| term.slot).chain(others.into_iter().flatten())
    }

    /// The operations in evaluating it.
    #[inline]
    pub fn cost(self, system: &System) -> u32 {
        match self {
            Step::Sum { start, end, .. } => 1 + end - start,
            Step::Apply(Function::Powi(_) | Function::Quadratic(_), _) => 5,
            Step::Apply(Function::Unary(function), _) => function.cost(),
            Step::Apply(Function::Power(_), _) => 36,
            Step::Apply(Function::Curve(at), _) => system.curves[at as usize].cost(),
            Step::Binary(function, ..) => function.cost(),
            Step::Limit(_, at) => system.limits[at as usize].iter().map(|b| b.cost() as u32).sum(),
            _ => 2,
        }
    }

    /// Whether its reverse form can narrow an operand though the result is not narrowed.
    #[inline(always)]
    pub fn restricts(&self) -> bool {
        match self {
            Step::Apply(Function::Unary(op), _) => op.domain().hull() != Interval::ENTIRE,
            Step::Binary(op, ..) => !op.is_total(),
            other => matches!(other, Step::Apply(Function::Power(_), _)),
        }
    }
}

impl Tape {
    pub fn input_span(&self) -> Range<usize> {
        self.inputs.start as usize..self.inputs.end as usize
    }
}

impl System {
    pub fn definitions(&self) -> usize {
        self.size - self.variables
    }

    /// The auxiliary variable that a tape defines, if it is not a row.
    #[inline(always)]
    pub fn defined_by(&self, tape: usize) -> Option<usize> {
        Some(self.variables + tape).filter(|&slot| slot < self.size)
    }

    /// The tape that defines a variable, if it is an auxiliary one.
    pub fn definition_of(&self, variable: usize) -> Option<usize> {
        variable.checked_sub(self.variables)
    }

    #[inline(always)]
    pub fn steps_of(&self, tape: &Tape) -> &[Step] {
        &self.steps[tape.steps.start as usize..tape.steps.end as usize]
    }

    #[inline(always)]
    pub fn inputs_of(&self, tape: &Tape) -> &[Slot] {
        &self.inputs[tape.input_span()]
    }

    #[inline(always)]
    pub fn readers_of(&self, variable: usize) -> &[u32] {
        &self.readers[variable]
    }

    /// The number of slots that a sweep needs.
    pub fn slots(&self) -> usize {
        self.size + self.most_steps
    }

    /// Whether a variable is an auxiliary one whose users hold copies of its definition.
    pub fn is_inlined(&self, variable: usize) -> bool {
        self.definition_of(variable).is_some_and(|tape| self.tapes[tape].inlined)
    }

    /// Whether a tape ends in a sum of several terms.
    pub fn is_sum(&self, tape: usize) -> bool {
        let last = self.steps_of(&self.tapes[tape]).last();
        matches!(last, Some(Step::Sum { start, end, .. }) if end - start > 1)
    }
}
