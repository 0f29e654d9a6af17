//! Comparisons, and logic on them.

use std::ops;

use boxwood_model::notation::{Condition, Number};
use boxwood_model::{Graph, Relation};

use super::{Expression, Operand, State};

/// A comparison, or several that are joined, for [`Builder::require`](super::Builder::require) or as a
/// condition. `!` negates it.
#[derive(Clone, Copy, Debug)]
#[must_use = "a constraint has no effect until it is given to `Builder::require`"]
pub struct Constraint<'a> {
    /// The difference of the two sides, or else what stands for the call that joined it.
    pub(super) expression: Expression<'a>,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Comparison(Relation),
    /// Its place in [`State::conditions`].
    Joined(usize),
}

impl<'a> Expression<'a> {
    /// `self = other`.
    pub fn equals(self, other: impl Operand) -> Constraint<'a> {
        Constraint { expression: self - other, kind: Kind::Comparison(Relation::Equal) }
    }

    /// `self <= other`.
    pub fn at_most(self, other: impl Operand) -> Constraint<'a> {
        Constraint { expression: self - other, kind: Kind::Comparison(Relation::AtMost) }
    }

    /// `self < other`.
    pub fn less_than(self, other: impl Operand) -> Constraint<'a> {
        Constraint { expression: self - other, kind: Kind::Comparison(Relation::Below) }
    }

    /// `self >= other`.
    pub fn at_least(self, other: impl Operand) -> Constraint<'a> {
        self.builder.constant(other).at_most(self)
    }

    /// `self > other`.
    pub fn greater_than(self, other: impl Operand) -> Constraint<'a> {
        self.builder.constant(other).less_than(self)
    }
}

impl<'a> Constraint<'a> {
    /// Both hold.
    pub fn and(self, other: Self) -> Self {
        self.join("and", other, Condition::and)
    }

    /// One of the two is defined and holds.
    pub fn or(self, other: Self) -> Self {
        self.join("or", other, Condition::or)
    }

    /// `then` where it holds, and else `otherwise`. Only the one that is taken need be defined.
    pub fn select(self, then: impl Operand, otherwise: impl Operand) -> Expression<'a> {
        let operands = [self.expression.value(), then.value(), otherwise.value()];
        self.expression.builder.call(
            "select",
            self.name().as_bytes(),
            operands,
            |state, [_, a, b]| {
                let condition = self.condition(state);
                Ok(condition
                    .choose(&mut state.problem.graph, Number::Real(a), Number::Real(b))
                    .parts()[0])
            },
        )
    }

    /// Stored checkpoints depend on these.
    pub(super) fn name(self) -> &'static str {
        match self.kind {
            Kind::Comparison(Relation::Equal) => "equal",
            Kind::Comparison(Relation::AtMost) => "at-most",
            Kind::Comparison(Relation::Below) => "below",
            Kind::Joined(_) => "joined",
        }
    }

    pub(super) fn impose(self, state: &mut State) {
        match self.kind {
            Kind::Comparison(relation) => {
                state.problem.constrain(self.expression.node, relation, Graph::ZERO)
            }
            Kind::Joined(at) => {
                state.problem.constraints.extend(state.conditions[at].constraints())
            }
        }
    }

    pub(super) fn condition(self, state: &mut State) -> Condition {
        match self.kind {
            Kind::Comparison(relation) => Condition::compare(
                &mut state.problem.graph,
                self.expression.node,
                relation,
                Graph::ZERO,
            ),
            Kind::Joined(at) => state.conditions[at].clone(),
        }
    }

    fn join(
        self,
        name: &str,
        other: Self,
        join: fn(Condition, &mut Graph, Condition) -> Condition,
    ) -> Self {
        let (builder, detail) = (self.expression.builder, [self.name(), other.name()].join(" "));
        let operands = [self.expression.value(), other.expression.value()];
        let mut kind = Kind::Comparison(Relation::Equal);
        let expression = builder.call(name, detail.as_bytes(), operands, |state, _| {
            let (a, b) = (self.condition(state), other.condition(state));
            kind = Kind::Joined(state.conditions.len());
            state.conditions.push(join(a, &mut state.problem.graph, b));
            Ok(Graph::ZERO)
        });
        Self { expression, kind }
    }
}

impl ops::Not for Constraint<'_> {
    type Output = Self;

    /// It is defined, and fails.
    fn not(self) -> Self {
        self.join("not", self, |a, graph, _| a.not(graph))
    }
}
