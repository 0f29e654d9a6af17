//! Models that are stated in Rust.

mod constraint;
mod expression;

use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt;

use boxwood_interval::Interval;
use boxwood_model::notation::{self, Condition, Number};
use boxwood_model::{Expr, Graph, Node, Objective, Problem, Ranges, Sense, Variable};
use xxhash_rust::xxh3::Xxh3Default;

pub use self::constraint::Constraint;
use self::expression::Value;
pub use self::expression::{Expression, Operand};
use crate::environment::standard;
use crate::report::count;
use crate::{Error, Model};

/// States a [`Model`] with variables, operators and constraints.
///
/// No call fails or panics. The first mistake is kept, and [`Builder::build`] returns it.
///
/// ```
/// let model = boxwood::Builder::new();
/// let (x, y) = (model.real("x", -2, 2), model.real("y", -2, 2));
/// model.require((x * x + y * y).equals(1));
/// model.require(y.equals(x.pow(2)));
/// let outcome = model.build()?.solve(&boxwood::Options::new())?;
/// assert_eq!(outcome.solutions().len(), 2);
/// # Ok::<(), boxwood::Error>(())
/// ```
#[derive(Default)]
pub struct Builder(RefCell<State>);

#[derive(Default)]
struct State {
    problem: Problem,
    conditions: Vec<Condition>,
    names: HashSet<String>,
    mistake: Option<String>,
    /// Of the calls so far. Stored checkpoints depend on what goes into it staying as it is.
    fingerprint: Xxh3Default,
    calls: u64,
}

impl Builder {
    /// A model with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Declares a real variable. Its bounds are constants, and an infinite `f64` is no bound.
    pub fn real(
        &self,
        name: impl Into<String>,
        lower: impl Operand,
        upper: impl Operand,
    ) -> Expression<'_> {
        self.variable(Variable::new(name), lower.value(), upper.value())
    }

    /// As [`Builder::real`], for a variable that takes whole values.
    pub fn integer(
        &self,
        name: impl Into<String>,
        lower: impl Operand,
        upper: impl Operand,
    ) -> Expression<'_> {
        let variable = Variable { integer: true, ..Variable::new(name) };
        self.variable(variable, lower.value(), upper.value())
    }

    /// A number as an expression. An `f64` means that exact double.
    pub fn constant(&self, value: impl Operand) -> Expression<'_> {
        self.lift(value.value())
    }

    /// The exact value of a decimal or of a constant formula, such as `0.1`, `1/3` or `2*pi`.
    pub fn exact(&self, text: &str) -> Expression<'_> {
        self.call("exact", text.as_bytes(), [], |state, []| {
            boxwood_formats::number(&mut state.problem.graph, text)
                .map_err(|why| format!("{text:?} is not a number: {}", why.message()))
        })
    }

    /// An interval constant: one unknown real between two constants. The boxes cover the solutions
    /// for all its values, and each proof holds for every value.
    pub fn interval(&self, lower: impl Operand, upper: impl Operand) -> Expression<'_> {
        self.call("interval", &[], [lower.value(), upper.value()], |state, ends| {
            let graph = &mut state.problem.graph;
            match ends.map(|end| graph.enclosure(end)) {
                [Some(lower), Some(upper)] if lower.lo() <= upper.hi() => {
                    Ok(graph.range(Interval::new(lower.lo(), upper.hi())))
                }
                [Some(_), Some(_)] => Err("an interval's lower end is above its upper end".into()),
                _ => Err("an end of an interval is not a defined number".into()),
            }
        })
    }

    /// The sum of the terms, which is 0 if there are none.
    pub fn sum(&self, terms: impl IntoIterator<Item = impl Operand>) -> Expression<'_> {
        terms.into_iter().fold(self.constant(0), |sum, term| sum + term)
    }

    /// The determinant of a square matrix, given by its rows.
    pub fn determinant<R>(&self, rows: impl IntoIterator<Item = R>) -> Expression<'_>
    where
        R: IntoIterator<Item: Operand>,
    {
        let row = |row: R| Vec::from_iter(row.into_iter().map(|entry| self.constant(entry)));
        let rows: Vec<_> = rows.into_iter().map(row).collect();
        let detail: Vec<u8> =
            rows.iter().flatten().flat_map(|entry| entry.call.to_le_bytes()).collect();
        self.call("determinant", &detail, [], |state, []| {
            if rows.iter().any(|row| row.len() != rows.len()) {
                return Err("a determinant needs a square matrix".into());
            }
            let numbers =
                |row: &Vec<Expression>| row.iter().map(|entry| Number::Real(entry.node)).collect();
            let (rows, mut ranges) =
                (Vec::from_iter(rows.iter().map(numbers)), Ranges::new(&state.problem));
            let value = notation::determinant(&mut state.problem.graph, &mut ranges, &rows);
            value.map(|value| value.parts()[0]).map_err(|why| why.to_string())
        })
    }

    /// Adds a constraint.
    pub fn require(&self, constraint: Constraint) {
        let _ =
            self.call(constraint.name(), &[], [constraint.expression.value()], |state, [expr]| {
                constraint.impose(state);
                Ok(expr)
            });
    }

    /// Adds constraints that must hold for every real from `lower` to `upper`: those that `body` requires of the
    /// expression that it is given. Calls may be nested.
    pub fn forall<'a>(
        &'a self,
        lower: impl Operand,
        upper: impl Operand,
        body: impl FnOnce(Expression<'a>),
    ) {
        let (mut variable, mut first) = (None, [0; 2]);
        body(self.call("quantified", &[], [lower.value(), upper.value()], |state, ends| {
            let ([lower, upper], problem) = (ends.map(Some), &mut state.problem);
            variable =
                Some((state.calls as usize, Variable { lower, upper, ..Variable::new("forall") }));
            first = [problem.constraints.len(), problem.universals.len()];
            Ok(problem.graph.bound_variable(state.calls as usize))
        }));
        let _ = self.call("forall", &[], [], |state, []| {
            variable.into_iter().for_each(|own| state.problem.quantify(first, own));
            Ok(Graph::ZERO)
        });
    }

    /// Asks whether `claim` is defined and true wherever the constraints hold. Several claims must all be.
    /// [`Outcome::holds`](crate::Outcome::holds) has the answer.
    pub fn prove(&self, claim: Constraint) {
        let _ = self.call(
            "prove",
            claim.name().as_bytes(),
            [claim.expression.value()],
            |state, [expr]| {
                let claims = claim.condition(state).claims(&mut state.problem.graph);
                state.problem.claims.extend(claims);
                Ok(expr)
            },
        );
    }

    /// Asks for the least value of `objective`. A model has one objective at most.
    pub fn minimize(&self, objective: Expression) {
        self.optimize("minimize", Sense::Minimize, objective);
    }

    /// Asks for the greatest value of `objective`. A model has one objective at most.
    pub fn maximize(&self, objective: Expression) {
        self.optimize("maximize", Sense::Maximize, objective);
    }

    /// Gives a first guess for a variable, from which a local search sets out.
    pub fn start(&self, variable: Expression, guess: f64) {
        let _ = self.call("start", &guess.to_le_bytes(), [variable.value()], |state, [x]| {
            let Node::Variable(index) = state.problem.graph.node(x) else {
                return Err("only a variable can have a first guess".into());
            };
            let variable = &mut state.problem.variables[index as usize];
            if !guess.is_finite() {
                return Err(format!("the first guess for {} is {guess}", variable.name));
            }
            variable.start = Some(guess);
            Ok(x)
        });
    }

    /// The model so far, or the first mistake. More may be added afterwards, for another model.
    pub fn build(&self) -> Result<Model, Error> {
        let state = self.0.borrow();
        match &state.mistake {
            Some(mistake) => Err(Error::model(mistake)),
            None if state.names.is_empty() => Err(Error::model("the model declares no variables")),
            None => {
                crate::model::from_problem(state.problem.clone(), state.fingerprint.digest128())
            }
        }
    }

    fn variable(&self, mut variable: Variable, lower: Value, upper: Value) -> Expression<'_> {
        let name = variable.name.clone();
        let bound = |value, none: f64| match value {
            Value::Double(x) if x == none => Ok(None),
            Value::Double(x) if !x.is_finite() => Err(format!("a bound of {name} cannot be {x}")),
            value => Ok(Some(self.lift(value))),
        };
        let ends = [bound(lower, f64::NEG_INFINITY), bound(upper, f64::INFINITY)];
        let mut detail = name.clone().into_bytes();
        for end in &ends {
            detail.extend(end.iter().flatten().next().map_or(0, |end| end.call).to_le_bytes());
        }
        self.call(if variable.integer { "integer" } else { "real" }, &detail, [], |state, []| {
            let [lower, upper] = ends;
            (variable.lower, variable.upper) = (lower?.map(|e| e.node), upper?.map(|e| e.node));
            if name.is_empty() {
                return Err("a variable needs a name".into());
            }
            if !state.names.insert(name.clone()) {
                return Err(format!("two variables are named {name}"));
            }
            Ok(state.problem.add_variable(variable))
        })
    }

    fn optimize(&self, name: &str, sense: Sense, objective: Expression) {
        let _ = self.call(name, &[], [objective.value()], |state, [expr]| {
            match state.problem.objective.replace(Objective { expr, sense }) {
                Some(_) => Err("the model has an objective already".into()),
                None => Ok(expr),
            }
        });
    }

    fn lift(&self, value: Value) -> Expression<'_> {
        match value {
            Value::Expression(e) if std::ptr::eq(e.builder, self) => {
                Expression { builder: self, node: e.node, call: e.call }
            }
            Value::Expression(_) => {
                self.call("", &[], [], |_, []| Err("an expression is from another builder".into()))
            }
            Value::Integer(n) => self.call("whole", &n.to_le_bytes(), [], |state, []| {
                Ok(state.problem.graph.integer(n))
            }),
            Value::Double(x) => self.call("double", &x.to_le_bytes(), [], |state, []| {
                state.problem.graph.double(x).ok_or_else(|| format!("{x} is not a real number"))
            }),
        }
    }

    /// Every change to the model passes through here. Its name, its `detail` and the calls that
    /// made its operands identify it, whatever the graph folds it to.
    fn call<const N: usize>(
        &self,
        name: &str,
        detail: &[u8],
        operands: [Value; N],
        change: impl FnOnce(&mut State, [Expr; N]) -> Result<Expr, String>,
    ) -> Expression<'_> {
        let operands = operands.map(|operand| self.lift(operand));
        let state = &mut *self.0.borrow_mut();
        for part in [name.as_bytes(), detail] {
            state.fingerprint.update(&(part.len() as u64).to_le_bytes());
            state.fingerprint.update(part);
        }
        operands.iter().for_each(|operand| state.fingerprint.update(&operand.call.to_le_bytes()));
        state.calls += 1;
        // After a mistake, an operand may be from another builder.
        let node = match state.mistake {
            Some(_) => Ok(Graph::ZERO),
            None => standard(|| change(state, operands.map(|operand| operand.node))),
        };
        let node = node.unwrap_or_else(|why| {
            let Problem { variables, constraints, .. } = &state.problem;
            let (variables, constraints) =
                (count(variables.len(), "variable"), count(constraints.len(), "constraint"));
            state.mistake.get_or_insert(format!("{why}, after {variables} and {constraints}"));
            Graph::ZERO
        });
        Expression { builder: self, node, call: state.calls }
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Builder").finish_non_exhaustive()
    }
}
