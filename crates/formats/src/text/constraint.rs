//! Carrying out statements: variables, constraints, loops and objectives.

use boxwood_interval::Unary;
use boxwood_model::{Constraint, Expr, Graph, Node, Objective, Relation, Sense, Variable};

use super::Reader;
use super::builtin::Builtin;
use super::cursor::DECIMAL_COMMA;
use super::syntax::{Comparison, Id, Term};
use super::value::{Set, Value};
use crate::constant::Ends;
use crate::diagnostic::{Fault, Result};
use crate::encode::require_within;
use crate::limits;

impl Reader<'_> {
    /// Checks that `count` more variables are within the limits.
    pub(super) fn reserve_variables(&mut self, count: usize, at: usize) -> Result<()> {
        limits::check_variables(self.problem.variables.len().saturating_add(count), at)
    }

    pub(super) fn declare(
        &mut self,
        name: String,
        (lower, upper): Ends,
        at: usize,
    ) -> Result<Expr> {
        self.reserve_variables(1, at)?;
        self.ranges = None;
        self.spend(4 + name.len() / 4, at)?;
        Ok(self.problem.add_variable(Variable { lower, upper, ..Variable::new(name) }))
    }

    pub(super) fn objective(&mut self, sense: Sense) -> Result<()> {
        let (value, at) = self.next_value()?;
        let expr = self.scalar(&value, at)?;
        self.problem.objective = Some(Objective { expr, sense });
        Ok(())
    }

    /// Reads a formula that must be a constraint.
    pub(super) fn constraint(&mut self) -> Result<Id> {
        let after_decimal_comma = self.is_decimal_comma(self.previous.start);
        let id = self.formula()?;
        match self.tree.term(id) {
            Term::Compare(..) | Term::And(..) | Term::Builtin(Builtin::Integer, _) => Ok(id),
            _ if self.format == crate::Format::Numerica && self.is_condition(id) => Ok(id),
            Term::Or(..) | Term::Not(_) => Err(self.not_a_constraint(id)),
            _ if after_decimal_comma => Err(self.unexpected("a comparison").hint(DECIMAL_COMMA)),
            _ if self.format == crate::Format::RealPaver => {
                Err(self.unexpected("`==`, `<=` or `>=`"))
            }
            _ => Err(self.unexpected("`=`, `<=` or `>=`")),
        }
    }

    fn not_a_constraint(&self, id: Id) -> Fault {
        Fault::new(self.tree.at(id), "expected a constraint: this language has no `or` or `not`")
    }

    pub(super) fn execute(&mut self, id: Id) -> Result<()> {
        let at = self.tree.at(id);
        self.spend(1, at)?;
        self.nested(at, |reader| {
            match reader.tree.term(id) {
                Term::Compare(comparison, a, b) => {
                    let (a, b) = (reader.evaluate(a)?, reader.evaluate(b)?);
                    reader.compare(comparison, &a, &b, at)?;
                }
                Term::And(a, b) => {
                    reader.execute(a)?;
                    reader.execute(b)?;
                }
                Term::Builtin(Builtin::Integer, arguments) => {
                    let value = reader.evaluate(reader.tree.item(arguments, 0))?;
                    value
                        .entries()
                        .iter()
                        .try_for_each(|entry| reader.require_integer(entry, at))?;
                }
                Term::Let(value) => {
                    let value = reader.evaluate(value)?;
                    reader.locals.push(value);
                }
                Term::Forall { range, body, length } => {
                    reader.for_all([range, body], at, length as usize)?
                }
                Term::Claim(condition) => reader.state_claim(condition)?,
                Term::Repeat { binders, body } => reader.for_each(binders, &mut |reader| {
                    (0..body.len()).try_for_each(|i| reader.execute(reader.tree.item(body, i)))
                })?,
                _ if reader.format == crate::Format::Numerica => {
                    let condition = reader.condition(id)?;
                    reader.problem.constraints.extend(condition.constraints());
                }
                _ => return Err(reader.not_a_constraint(id)),
            }
            Ok(())
        })
    }

    fn compare(&mut self, comparison: Comparison, a: &Value, b: &Value, at: usize) -> Result<()> {
        let is_list = matches!(b, Value::Set(set) if matches!(**set, Set::List(_)));
        if is_list || matches!((a, b), (Value::Complex(_), _) | (_, Value::Complex(_))) {
            let condition = self.comparison(comparison, a, b, at)?;
            self.problem.constraints.extend(condition.constraints());
            return Ok(());
        }
        let zero = |value: &Value| matches!(value, Value::Integer(0) | Value::Real(Graph::ZERO));
        let one_interval = comparison == Comparison::In && b.shape() == (1, 1);
        if !(a.shape() == b.shape() || zero(a) || zero(b) || one_interval) {
            return Err(self.misfit(a, b, at));
        }
        for i in 0..a.entries().len().max(b.entries().len()) {
            self.spend(6, at)?;
            let left = self.scalar(a.broadcast(i), at)?;
            if comparison == Comparison::In {
                let ends = self.domain(b.broadcast(i), at)?;
                require_within(&mut self.problem, left, ends);
                continue;
            }
            let right = self.scalar(b.broadcast(i), at)?;
            let problem = &mut self.problem;
            match comparison {
                Comparison::AtMost => problem.constrain(left, Relation::AtMost, right),
                Comparison::AtLeast => problem.constrain(right, Relation::AtMost, left),
                Comparison::Less => problem.constrain(left, Relation::Below, right),
                Comparison::Greater => problem.constrain(right, Relation::Below, left),
                Comparison::NotEqual => {
                    let difference = problem.graph.sub(left, right);
                    let distance = problem.graph.unary(Unary::Abs, difference);
                    problem.constrain(Graph::ZERO, Relation::Below, distance);
                }
                _ => problem.constrain(left, Relation::Equal, right),
            }
        }
        Ok(())
    }

    fn require_integer(&mut self, value: &Value, at: usize) -> Result<()> {
        self.spend(6, at)?;
        let e = self.scalar(value, at)?;
        let problem = &mut self.problem;
        match problem.graph.node(e) {
            // In RealPaver the constraint may be under a guard, which a declaration cannot be.
            Node::Variable(index)
                if self.format != crate::Format::RealPaver
                    && (index as usize) < problem.variables.len() =>
            {
                problem.variables[index as usize].integer = true;
            }
            _ => {
                let constraint = self.wholeness(e);
                self.problem.constraints.push(constraint);
            }
        }
        Ok(())
    }

    /// That `e` is an integer.
    pub(super) fn wholeness(&mut self, e: Expr) -> Constraint {
        let floor = self.problem.graph.unary(Unary::Floor, e);
        Constraint::encoding(self.problem.graph.sub(e, floor))
    }

    pub(super) fn require(&mut self, expr: Expr, relation: Relation) {
        self.problem.constraints.push(Constraint::new(expr, relation));
    }
}
