//! From the model as it was read to rows. All numbers are enclosed afresh, from their digits.

use std::collections::HashMap;

use boxwood_model::{
    Binary, Constraint, Expr, Graph, Node, Problem, Rational, Relation, Sense, Unary,
};

use crate::elementary::PI;
use crate::function::Function::{self, Abs, Atan, Cos, Exp, Log, Power, Powi, Sin, Sqrt};
use crate::interval::{ENTIRE, Interval, NON_NEGATIVE, ZERO, around, point};
use crate::row::Operation::{self, Add, Angle, Apply, Constant, Mul, Sub, Variable};
use crate::row::Row;

/// A shared expression counts once in each row.
const MOST_OPERATIONS: usize = 5_000_000;

pub struct Model {
    pub(crate) names: Vec<String>,
    /// Encloses the domain.
    pub outer: Vec<Interval>,
    /// It lies within the domain. For a variable that has one value, it encloses that.
    pub inner: Vec<Interval>,
    /// The variables that have more than one value.
    pub free: Vec<usize>,
    /// Each with whether a tolerance applies to it.
    pub(crate) constraints: Vec<(Row, bool)>,
    /// It is negated if it is to be maximised.
    pub objective: Option<(Row, Sense)>,
    /// For each claim, rows that all hold just where it is false.
    pub claims: Vec<Vec<Row>>,
}

pub(crate) fn fraction(value: Rational) -> Interval {
    let [top, bottom] = [value.numerator(), value.denominator()]
        .map(|n| if n.abs() < 1 << 53 { point(n as f64) } else { around(n as f64) });
    top * bottom.reciprocal()
}

struct Compiler<'a> {
    graph: &'a Graph,
    domain: &'a [Interval],
    row: Row,
    ranges: Vec<Interval>,
}

impl Compiler<'_> {
    fn push(&mut self, operation: Operation) -> usize {
        self.row.operations.push(operation);
        self.row.size() - 1
    }

    fn apply(&mut self, function: Function, a: usize) -> usize {
        self.push(Apply(function, a))
    }

    fn divide(&mut self, a: usize, b: usize) -> usize {
        let reciprocal = self.apply(Powi(-1), b);
        self.push(Mul(a, reciprocal))
    }

    fn whole(&mut self, n: i32) -> usize {
        self.push(Constant(point(n.into()), Some(Rational::integer(n.into()))))
    }

    fn number(&mut self, e: Expr) -> Result<usize, String> {
        let double = |bits: &str| {
            u64::from_str_radix(bits, 16).ok().map(f64::from_bits).filter(|x| x.is_finite())
        };
        let value = match (self.graph.exact(e), self.graph.text(e)) {
            (Some(value), _) => Some(fraction(value)),
            (_, Some("pi")) => Some(PI),
            // Rust's parser gives the nearest double.
            (_, Some(text)) => text
                .strip_prefix('#')
                .map_or(text.parse().ok().map(around), |bits| double(bits).map(point)),
            _ => None,
        };
        Ok(self.push(Constant(value.ok_or("an interval constant")?, self.graph.exact(e))))
    }

    /// Each formula is defined just where its function is.
    fn unary(&mut self, function: Unary, x: usize) -> Result<usize, String> {
        let plain = [
            (Unary::Sqrt, Sqrt),
            (Unary::Exp, Exp),
            (Unary::Log, Log),
            (Unary::Sin, Sin),
            (Unary::Cos, Cos),
            (Unary::Atan, Atan),
            (Unary::Abs, Abs),
        ];
        if let Some(&(_, own)) = plain.iter().find(|own| own.0 == function) {
            return Ok(self.apply(own, x));
        }
        let [one, two] = [1, 2].map(|n| self.whole(n));
        let [above, below] = [Add(one, x), Sub(one, x)].map(|own| self.push(own));
        Ok(match function {
            Unary::Tan => {
                let [sine, cosine] = [Sin, Cos].map(|own| self.apply(own, x));
                self.divide(sine, cosine)
            }
            Unary::Sinh | Unary::Cosh => {
                let growth = self.apply(Exp, x);
                let decay = self.apply(Powi(-1), growth);
                let twice = self.push(if function == Unary::Sinh {
                    Sub(growth, decay)
                } else {
                    Add(growth, decay)
                });
                self.divide(twice, two)
            }
            Unary::Tanh => {
                let twice = self.push(Mul(two, x));
                let growth = self.apply(Exp, twice);
                let sum = self.push(Add(growth, one));
                let lack = self.divide(two, sum);
                self.push(Sub(one, lack))
            }
            Unary::Asin | Unary::Acos => {
                let square = self.push(Mul(above, below));
                let other = self.apply(Sqrt, square);
                self.push(if function == Unary::Asin { Angle(x, other) } else { Angle(other, x) })
            }
            Unary::Atanh => {
                let [first, second] = [above, below].map(|own| self.apply(Log, own));
                let twice = self.push(Sub(first, second));
                self.divide(twice, two)
            }
            Unary::Asinh | Unary::Acosh => {
                let square = self.apply(Powi(2), x);
                let sum = self.push(if function == Unary::Asinh {
                    Add(square, one)
                } else {
                    Sub(square, one)
                });
                let root = self.apply(Sqrt, sum);
                let growth = self.push(Add(x, root));
                self.apply(Log, growth)
            }
            Unary::Expm1 => {
                let growth = self.apply(Exp, x);
                self.push(Sub(growth, one))
            }
            Unary::Log1p => self.apply(Log, above),
            _ => return Err(format!("the function `{}`", function.name())),
        })
    }

    /// An enclosure of an operation on the domain, if all so far is defined somewhere.
    fn range(&mut self, at: usize) -> Option<Interval> {
        self.row.evaluate_rest(self.domain, &mut self.ranges);
        self.ranges.get(at).copied()
    }

    fn binary(
        &mut self,
        function: Binary,
        [a, b]: [usize; 2],
        is_constant: bool,
    ) -> Result<usize, String> {
        Ok(match function {
            Binary::Atan2 => self.push(Angle(a, b)),
            Binary::Pow => match self
                .range(b)
                .filter(|own| is_constant && own.is_bounded() && !own.contains(0.0))
            {
                Some(exponent) => self.apply(Power(exponent), a),
                None if self.range(a).is_none_or(|base| base.lo > 0.0) => {
                    let logarithm = self.apply(Log, a);
                    let product = self.push(Mul(b, logarithm));
                    self.apply(Exp, product)
                }
                None => {
                    return Err(
                        "a power whose exponent varies, and whose base may be 0 or less".into()
                    );
                }
            },
            Binary::Hypot => {
                let [first, second] = [a, b].map(|own| self.apply(Powi(2), own));
                let sum = self.push(Add(first, second));
                self.apply(Sqrt, sum)
            }
            Binary::Min | Binary::Max => {
                let [sum, difference] = [Add(a, b), Sub(a, b)].map(|own| self.push(own));
                let (distance, two) = (self.apply(Abs, difference), self.whole(2));
                let twice = self.push(if function == Binary::Max {
                    Add(sum, distance)
                } else {
                    Sub(sum, distance)
                });
                self.divide(twice, two)
            }
        })
    }

    fn operation(&mut self, e: Expr, at: impl Fn(Expr) -> usize) -> Result<usize, String> {
        Ok(match self.graph.node(e) {
            Node::Variable(j) => {
                self.row.variables.push(j as usize);
                self.push(Variable(j as usize))
            }
            Node::Number => self.number(e)?,
            Node::Add(a, b) => self.push(Add(at(a), at(b))),
            Node::Sub(a, b) => self.push(Sub(at(a), at(b))),
            Node::Mul(a, b) if a == b => self.apply(Powi(2), at(a)),
            Node::Mul(a, b) => self.push(Mul(at(a), at(b))),
            Node::Div(a, b) => self.divide(at(a), at(b)),
            Node::Neg(a) => {
                let zero = self.whole(0);
                self.push(Sub(zero, at(a)))
            }
            Node::Powi(a, n) if n.unsigned_abs() <= 1 << 30 => self.apply(Powi(n), at(a)),
            Node::Unary(function, a) => self.unary(function, at(a))?,
            Node::Binary(function, a, b) => {
                self.binary(function, [at(a), at(b)], self.graph.is_constant(b))?
            }
            _ => return Err("a conditional, or an `or` among the constraints".into()),
        })
    }
}

fn compile(
    graph: &Graph,
    domain: &[Interval],
    root: Expr,
    room: &mut usize,
) -> Result<Row, String> {
    let row = Row {
        operations: Vec::new(),
        variables: Vec::new(),
        goal: ENTIRE,
        is_strict: false,
        is_negation: false,
    };
    let (mut compiler, mut places, mut waiting) =
        (Compiler { graph, domain, row, ranges: Vec::new() }, HashMap::new(), vec![root]);
    while let Some(&e) = waiting.last() {
        if let Some(operand) = graph.node(e).operands().find(|a| !places.contains_key(a)) {
            waiting.push(operand);
        } else {
            *room = room.checked_sub(1).ok_or("a model this large")?;
            places.insert(e, compiler.operation(e, |a| places[&a])?);
            waiting.pop();
        }
    }
    Ok(compiler.row)
}

impl Model {
    /// An error names what the checker does not know.
    pub fn new(problem: &Problem) -> Result<Self, String> {
        let (graph, variables, mut room) = (&problem.graph, &problem.variables, MOST_OPERATIONS);
        if let Some(own) = variables.iter().find(|own| own.integer) {
            return Err(format!("the integer variable `{}`", own.name));
        }
        problem.universals.is_empty().then_some(()).ok_or("`forall`")?;
        let (mut outer, mut inner, mut free) = (Vec::new(), Vec::new(), Vec::new());
        for (j, own) in variables.iter().enumerate() {
            let mut end = |bound: Option<Expr>, none: f64| match bound {
                Some(e) => compile(graph, &[], e, &mut room)?
                    .value(&[], &mut Vec::new())
                    .ok_or(format!("the bounds of `{}`", own.name)),
                None => Ok(Interval { lo: none, hi: none }),
            };
            let (lower, upper) =
                (end(own.lower, f64::NEG_INFINITY)?, end(own.upper, f64::INFINITY)?);
            let is_fixed = own.lower.is_some() && own.lower == own.upper;
            outer.push(Interval { lo: lower.lo, hi: upper.hi }.meet(ENTIRE));
            inner.push(if is_fixed { lower } else { Interval { lo: lower.hi, hi: upper.lo } });
            free.extend((!is_fixed).then_some(j));
        }
        (!outer.iter().any(|x| x.is_empty())).then_some(()).ok_or("an empty range")?;
        let mut row = |c: &Constraint, is_negation: bool| {
            let goal = if c.relation == Relation::Equal { ZERO } else { -NON_NEGATIVE };
            Ok::<_, String>(Row {
                goal,
                is_strict: c.relation == Relation::Below,
                is_negation,
                ..compile(graph, &outer, c.expr, &mut room)?
            })
        };
        let constraints = problem
            .constraints
            .iter()
            .map(|c| Ok((row(c, false)?, c.slack(1.0) > 0.0)))
            .collect::<Result<_, String>>()?;
        let claims = problem
            .claims
            .iter()
            .map(|own| own.fails.iter().map(|c| row(c, true)).collect())
            .collect::<Result<_, _>>()?;
        let mut objective = None;
        if let Some(own) = problem.objective {
            let mut row = compile(graph, &outer, own.expr, &mut room)?;
            let negation = [Constant(ZERO, Some(Rational::ZERO)), Sub(row.size(), row.size() - 1)];
            row.operations.extend(negation.iter().filter(|_| own.sense == Sense::Maximize));
            objective = Some((row, own.sense));
        }
        let names = variables.iter().map(|own| own.name.clone()).collect();
        Ok(Self { names, outer, inner, free, constraints, objective, claims })
    }

    /// Its constraints, with each equation relaxed to within a tolerance.
    pub fn rows(&self, tolerance: f64) -> Vec<Row> {
        let relaxed = |(row, is_relaxed): &(Row, bool)| Row {
            goal: if *is_relaxed { crate::interval::within(tolerance) } else { row.goal },
            ..row.clone()
        };
        self.constraints.iter().map(relaxed).collect()
    }
}
