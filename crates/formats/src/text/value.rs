//! What an expression evaluates to, and the conversions between those kinds.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use boxwood_interval::Interval;
use boxwood_model::notation::{Condition, Number};
use boxwood_model::{Expr, Node};

use super::Reader;
use super::matrix::Matrix;
use super::syntax::Id;
use crate::constant::{Ends, approximate, check_ends};
use crate::diagnostic::{Fault, Result};

/// The tag is a whole word, because copies of a value with padding stall the processor.
#[derive(Clone, Debug)]
#[repr(usize)]
pub enum Value {
    /// Kept out of the graph, since most integers are only indices.
    Integer(i64),
    Real(Expr),
    Complex([Expr; 2]),
    Condition(Rc<Condition>),
    Infinite {
        negative: bool,
    },
    Interval(Rc<Span>),
    Matrix(Rc<Matrix>),
    Set(Rc<Set>),
    Array(Rc<Array>),
}

impl Value {
    #[cold]
    pub fn mismatch(&self, expected: &str, at: usize) -> Fault {
        let found = match self {
            Value::Integer(_) | Value::Real(_) => "a single value".to_owned(),
            Value::Complex(_) => "a complex number".to_owned(),
            Value::Condition(_) => "a condition".to_owned(),
            Value::Infinite { .. } => "infinity, which can only be a bound".to_owned(),
            Value::Interval(_) => "an interval".to_owned(),
            Value::Matrix(matrix) => format!("a {} by {} matrix", matrix.rows, matrix.columns),
            Value::Set(_) => "a set".to_owned(),
            Value::Array(_) => "an array without its index".to_owned(),
        };
        Fault::new(at, format!("expected {expected}, found {found}"))
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        match number {
            Number::Real(e) => Value::Real(e),
            Number::Complex(parts) => Value::Complex(parts),
        }
    }
}

/// An interval with exact ends.
#[derive(Debug)]
pub struct Span {
    pub ends: Ends,
    /// The unknown number that it stands for in arithmetic, once it has been used so.
    number: Cell<Option<Expr>>,
}

/// Integers in increasing order.
#[derive(Clone, Debug)]
pub enum Set {
    Range(i64, i64),
    List(Rc<[i64]>),
}

impl Set {
    pub fn len(&self) -> usize {
        match *self {
            Set::Range(first, last) => {
                let count = (i128::from(last) - i128::from(first) + 1).max(0);
                usize::try_from(count).unwrap_or(usize::MAX)
            }
            Set::List(ref members) => members.len(),
        }
    }

    pub fn member(&self, position: usize) -> i64 {
        match self {
            Set::Range(first, _) => first + position as i64,
            Set::List(members) => members[position],
        }
    }

    pub fn position(&self, member: i64) -> Option<usize> {
        match *self {
            Set::Range(first, last) => {
                (first..=last).contains(&member).then(|| member.abs_diff(first) as usize)
            }
            Set::List(ref members) => members.binary_search(&member).ok(),
        }
    }
}

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Set::Range(first, last) => write!(f, "[{first}..{last}]"),
            Set::List(members) => {
                let shown: Vec<_> = members.iter().take(10).map(i64::to_string).collect();
                write!(
                    f,
                    "{{{}{}}}",
                    shown.join(", "),
                    if members.len() > 10 { ", ..." } else { "" }
                )
            }
        }
    }
}

/// A NUMERICA array.
#[derive(Debug)]
pub enum Array {
    /// An entry for each combination of indices, the last index running fastest.
    Full { indices: Vec<Set>, entries: Vec<Value> },
    /// Entries defined by a formula, whose index sets may depend on one another. `keys` holds
    /// `arity` indices for each entry, in increasing order.
    Listed { arity: usize, keys: Vec<Box<[i64]>>, entries: Vec<Value> },
}

impl Reader<'_> {
    #[inline]
    pub(super) fn scalar(&mut self, value: &Value, at: usize) -> Result<Expr> {
        match value {
            Value::Real(e) => Ok(*e),
            Value::Integer(n) => Ok(self.problem.graph.integer(*n)),
            Value::Interval(span) => Ok(self.number_in(span)),
            Value::Condition(condition) => Ok(condition.count(&mut self.problem.graph)),
            Value::Complex(_) => {
                Err(value.mismatch("a real number", at).hint("take `re`, `im` or `abs` of it"))
            }
            _ => Err(value.mismatch("a single value", at)),
        }
    }

    pub(super) fn number(&mut self, value: &Value, at: usize) -> Result<Number> {
        match *value {
            Value::Complex(parts) => Ok(Number::Complex(parts)),
            _ => self.scalar(value, at).map(Number::Real),
        }
    }

    pub(super) fn scalar_at(&mut self, id: Id) -> Result<Expr> {
        let value = self.evaluate(id)?;
        self.scalar(&value, self.tree.at(id))
    }

    fn number_in(&mut self, span: &Span) -> Expr {
        let graph = &mut self.problem.graph;
        let number = span.number.get().unwrap_or_else(|| match span.ends {
            (Some(lower), Some(upper)) if lower == upper => lower,
            (lower, upper) => {
                let enclose = |end: Option<Expr>| {
                    end.and_then(|e| graph.enclosure(e)).unwrap_or(Interval::ENTIRE)
                };
                graph.range(Interval::new(enclose(lower).lo(), enclose(upper).hi()))
            }
        });
        span.number.set(Some(number));
        number
    }

    pub(super) fn constant(&mut self, value: &Value, at: usize) -> Result<Expr> {
        let e = self.scalar(value, at)?;
        if self.problem.graph.is_constant(e) { Ok(e) } else { Err(self.not_constant(e, at)) }
    }

    /// A double close to a constant, for settings and guesses.
    pub(super) fn approximate(&mut self, value: &Value, at: usize) -> Result<f64> {
        let e = self.constant(value, at)?;
        Ok(approximate(&self.problem.graph, e))
    }

    #[cold]
    fn not_constant(&mut self, e: Expr, at: usize) -> Fault {
        let nodes = self.encoder(at).walk(e, |graph, e| !graph.is_constant(e)).unwrap_or_default();
        if nodes.iter().any(|&e| matches!(self.problem.graph.node(e), Node::Variable(_))) {
            return Fault::new(at, "expected a constant, but this depends on a variable");
        }
        Fault::new(at, "this constant is not defined, or cannot be proved to be")
            .hint("look for a division by zero, or a function outside its domain")
    }

    #[inline]
    pub(super) fn integer(&mut self, value: &Value, at: usize) -> Result<i64> {
        if let Value::Integer(n) = value {
            return Ok(*n);
        }
        let e = self.constant(value, at)?;
        let graph = &self.problem.graph;
        let proved =
            graph.enclosure(e).filter(|x| x.is_point() && x.mag() < 1e18).map(Interval::lo);
        let exact = graph.exact(e).and_then(|value| value.to_integer());
        exact.or(proved.filter(|x| x.fract() == 0.0).map(|x| x as i64)).ok_or_else(|| {
            let about = graph.enclosure(e).map_or(f64::NAN, Interval::mid);
            let length = if about.abs() < 1e18 { "" } else { " of at most 18 digits" };
            Fault::new(at, format!("expected an integer{length}, found {about:?}"))
        })
    }

    #[inline]
    pub(super) fn integer_at(&mut self, id: Id) -> Result<i64> {
        let value = self.evaluate(id)?;
        self.integer(&value, self.tree.at(id))
    }

    /// The interval from `lower` to `upper`.
    pub(super) fn interval(&mut self, lower: &Value, upper: &Value, at: usize) -> Result<Value> {
        if matches!(lower, Value::Infinite { negative: false })
            || matches!(upper, Value::Infinite { negative: true })
        {
            return Err(Fault::new(at, "this range holds no real number"));
        }
        // An interval constant at an end stays the unknown number that it is.
        let mut end = |value: &Value| match value {
            Value::Infinite { .. } => Ok(None),
            _ => self.constant(value, at).map(Some),
        };
        let ends = (end(lower)?, end(upper)?);
        check_ends(&self.problem.graph, ends, at)?;
        self.spend(4, at)?;
        Ok(Value::Interval(Rc::new(Span { ends, number: Cell::new(None) })))
    }

    /// The least and the greatest value of a constant or an interval.
    pub(super) fn ends(&mut self, value: &Value, at: usize) -> Result<Ends> {
        let e = match value {
            Value::Infinite { .. } => return Ok((None, None)),
            Value::Interval(span) => return Ok(span.ends),
            Value::Set(set) => {
                let Set::Range(first, last) = **set else {
                    return Err(value.mismatch("an interval", at));
                };
                let range = self.interval(&Value::Integer(first), &Value::Integer(last), at)?;
                return self.ends(&range, at);
            }
            _ => self.constant(value, at)?,
        };
        let graph = &mut self.problem.graph;
        Ok(match graph.enclosure(e) {
            // Arithmetic on interval constants has no exact ends, so the outer ones serve.
            Some(range) if graph.holds_range(e) => {
                (graph.double(range.lo()), graph.double(range.hi()))
            }
            _ => (Some(e), Some(e)),
        })
    }

    /// The ends of what follows `in`.
    pub(super) fn domain(&mut self, value: &Value, at: usize) -> Result<Ends> {
        match value {
            Value::Infinite { .. } | Value::Matrix(_) | Value::Array(_) => {
                Err(value.mismatch("an interval", at))
            }
            _ => self.ends(value, at),
        }
    }
}
