//! Builds a problem from the program that `python/boxwood/_trace.py` writes.

use boxwood_interval::{Interval, Regularity};
use boxwood_model::notation::{self, Condition, Function, Number};
use boxwood_model::{
    Constraint, Evaluator, Expr, Objective, Problem, Ranges, Relation, Sense, Variable,
};
use pyo3::prelude::*;

use crate::value_error;

/// What a line gives.
enum Value {
    Nothing,
    Number(Number),
    Condition(Condition),
    List(Vec<Number>),
    /// The numbers of constraints and of universal ones, before those that are to be quantified.
    Begin([usize; 2]),
}

/// `None` if the line is malformed, and else what the user must mend.
type Fault = Option<String>;

#[derive(Default)]
struct Program {
    problem: Problem,
    values: Vec<Value>,
    /// By their lines.
    quantified: Vec<(usize, Variable)>,
    /// For choosing pivots.
    ranges: Option<Ranges>,
}

/// Each line is an instruction. The first lines declare the variables, and an operand is the
/// number of an earlier line.
pub fn build(program: &str, names: Vec<String>) -> Result<Problem, String> {
    Program::read(program, names).map(|program| program.problem)
}

/// For each box, the range of each of `lines`, and whether it is surely defined there.
#[pyfunction]
pub fn evaluate(
    program: &str,
    variables: usize,
    boxes: Vec<Vec<(f64, f64)>>,
    lines: Vec<usize>,
) -> PyResult<Vec<Vec<(f64, f64, bool)>>> {
    boxwood::internal::standard(|| {
        let mut program =
            Program::read(program, vec![String::new(); variables]).map_err(value_error)?;
        let roots: Result<Vec<Expr>, Fault> =
            lines.iter().map(|&line| program.real(line)).collect();
        let roots = roots.map_err(|_| value_error("a line to evaluate is not a real number"))?;
        let mut evaluator = Evaluator::new(&program.problem.graph, roots.iter().copied());
        let on = |sides: &Vec<(f64, f64)>| {
            if sides.len() != variables {
                return Err(value_error("a box must have a side for each variable"));
            }
            evaluator
                .evaluate(&Vec::from_iter(sides.iter().map(|&(lo, hi)| Interval::new(lo, hi))));
            let reading = |&root: &Expr| {
                let value = evaluator.value(root);
                (value.lo(), value.hi(), evaluator.regularity(root) >= Regularity::Defined)
            };
            Ok(roots.iter().map(reading).collect())
        };
        boxes.iter().map(on).collect()
    })
}

impl Program {
    fn read(text: &str, names: Vec<String>) -> Result<Self, String> {
        let mut this = Self::default();
        for name in names {
            this.values
                .push(Value::Number(Number::Real(this.problem.add_variable(Variable::new(name)))));
        }
        let mut operands = Vec::new();
        for line in text.split('\n').skip(this.values.len()) {
            let (name, rest) = line.split_once(' ').unwrap_or((line, ""));
            operands.clear();
            operands.extend(rest.split(' ').map_while(|word| word.parse::<usize>().ok()));
            let value = this.instruction(name, rest, &operands);
            let malformed = || format!("the traced program has a wrong line: {line}");
            this.values.push(value.map_err(|fault| fault.unwrap_or_else(malformed))?);
        }
        Ok(this)
    }

    fn number(&mut self, line: usize) -> Result<Number, Fault> {
        match self.values.get(line) {
            Some(Value::Number(number)) => Ok(*number),
            Some(Value::Condition(condition)) => {
                Ok(Number::Real(condition.count(&mut self.problem.graph)))
            }
            _ => Err(None),
        }
    }

    fn real(&mut self, line: usize) -> Result<Expr, Fault> {
        match self.number(line)? {
            Number::Real(e) => Ok(e),
            Number::Complex(_) => {
                Err(Some("a complex number stands where a real one must".to_owned()))
            }
        }
    }

    fn condition(&mut self, line: usize) -> Result<Condition, Fault> {
        if let Some(Value::Condition(condition)) = self.values.get(line) {
            return Ok(condition.clone());
        }
        let number = self.number(line)?;
        Ok(Condition::nonzero(&mut self.problem.graph, number))
    }

    fn instruction(&mut self, name: &str, text: &str, operands: &[usize]) -> Result<Value, Fault> {
        let graph = &mut self.problem.graph;
        let real = match (name, operands) {
            ("number", _) => match graph.decimal(text) {
                Some(value) => value,
                None => boxwood_formats::number(graph, text)
                    .map_err(|why| format!("{text:?} is not a number: {}", why.message()))?,
            },
            ("double", _) => text.parse().ok().and_then(|x| graph.double(x)).ok_or(None)?,
            ("interval", &[low, high]) => {
                let ends = [self.real(low)?, self.real(high)?]
                    .map(|end| self.problem.graph.enclosure(end));
                let range =
                    ends[0].zip(ends[1]).map(|(low, high)| Interval::new(low.lo(), high.hi()));
                let why = "an interval needs two numbers, the lesser first".to_owned();
                self.problem.graph.range(range.filter(|own| !own.is_empty()).ok_or(why)?)
            }
            ("mark", &[a, ..]) => {
                let a = self.real(a)?;
                self.problem.graph.mark(a)
            }
            ("derivative", &[f, ref marks @ ..]) => {
                let (f, marks): (_, Result<Vec<_>, _>) =
                    (self.real(f)?, marks.iter().map(|&a| self.real(a)).collect());
                self.problem.graph.derivative_by(f, &marks?).ok_or(None)?
            }
            ("quantified" | "begin" | "forall" | "claim", _) => {
                return self.quantifier(name, text, operands);
            }
            ("pi", _) => graph.pi(),
            ("undefined", _) => graph.undefined(),
            ("less" | "less-equal" | "same" | "and" | "or" | "not", _) => {
                return self.logic(name, operands).map(Value::Condition);
            }
            ("if", &[test, a, b]) => return self.conditional(test, a, b),
            ("det" | "solve", _) => return self.linear_algebra(name, operands),
            ("equal" | "at-most" | "below" | "require" | "minimize" | "maximize", &[line]) => {
                return self.statement(name, line).map(|()| Value::Nothing);
            }
            ("lower" | "upper" | "integer" | "start", _) => {
                return self.declaration(name, text, operands).map(|()| Value::Nothing);
            }
            _ => return self.operation(name, operands).map(Value::Number),
        };
        Ok(Value::Number(Number::Real(real)))
    }

    fn operation(&mut self, name: &str, operands: &[usize]) -> Result<Number, Fault> {
        let arithmetic = match (name, operands) {
            ("entry", &[list, k]) => {
                let Some(Value::List(entries)) = self.values.get(list) else { return Err(None) };
                return entries.get(k).copied().ok_or(None);
            }
            ("complex", &[re, im]) => return Ok(Number::Complex([self.real(re)?, self.real(im)?])),
            ("neg", &[a]) => return Ok(self.number(a)?.neg(&mut self.problem.graph)),
            ("add", [_, _]) => Number::add,
            ("sub", [_, _]) => Number::sub,
            ("mul", [_, _]) => Number::mul,
            ("div", [_, _]) => Number::div,
            ("pow", [_, _]) => Number::pow,
            _ => {
                let function =
                    Function::named(name).filter(|f| f.arity() == operands.len()).ok_or(None)?;
                let arguments =
                    [self.number(operands[0])?, self.number(operands[operands.len() - 1])?];
                return Ok(function.apply(&mut self.problem.graph, arguments)?);
            }
        };
        let (a, b) = (self.number(operands[0])?, self.number(operands[1])?);
        Ok(arithmetic(a, &mut self.problem.graph, b))
    }

    fn logic(&mut self, name: &str, operands: &[usize]) -> Result<Condition, Fault> {
        Ok(match (name, operands) {
            ("not", &[a]) => self.condition(a)?.not(&mut self.problem.graph),
            ("and" | "or", &[a, b]) => {
                let (a, b, graph) =
                    (self.condition(a)?, self.condition(b)?, &mut self.problem.graph);
                if name == "and" { a.and(graph, b) } else { a.or(graph, b) }
            }
            ("same", &[a, b]) => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                Condition::equal(&mut self.problem.graph, a, b)
            }
            ("less" | "less-equal", &[a, b]) => {
                let (a, b) = (self.real(a)?, self.real(b)?);
                let relation = if name == "less" { Relation::Below } else { Relation::AtMost };
                Condition::compare(&mut self.problem.graph, a, relation, b)
            }
            _ => return Err(None),
        })
    }

    fn conditional(&mut self, test: usize, a: usize, b: usize) -> Result<Value, Fault> {
        let test = self.condition(test)?;
        if let [Some(Value::Condition(a)), Some(Value::Condition(b))] =
            [a, b].map(|line| self.values.get(line))
        {
            return Ok(Value::Condition(test.branch(
                &mut self.problem.graph,
                a.clone(),
                b.clone(),
            )));
        }
        let (a, b) = (self.number(a)?, self.number(b)?);
        Ok(Value::Number(test.choose(&mut self.problem.graph, a, b)))
    }

    /// `det n A`, or `solve n m A B`, with each matrix by its rows.
    fn linear_algebra(&mut self, name: &str, operands: &[usize]) -> Result<Value, Fault> {
        let (size, width, lines) = match (name, operands) {
            ("det", [size, lines @ ..]) => (*size, 0, lines),
            (_, [size, width, lines @ ..]) => (*size, *width, lines),
            _ => return Err(None),
        };
        if size.checked_add(width).and_then(|columns| columns.checked_mul(size))
            != Some(lines.len())
        {
            return Err(None);
        }
        let (square, sides) = lines.split_at(size * size);
        let row = |i: usize| {
            let lines = square[i * size..][..size].iter().chain(&sides[i * width..][..width]);
            lines.map(|&line| self.number(line)).collect()
        };
        let rows: Vec<Vec<Number>> = (0..size).map(row).collect::<Result<_, _>>()?;
        let ranges = self.ranges.get_or_insert_with(|| Ranges::new(&self.problem));
        let value = match name {
            "det" => {
                notation::determinant(&mut self.problem.graph, ranges, &rows).map(Value::Number)
            }
            _ => notation::solve(&mut self.problem.graph, ranges, &rows)
                .map(|rows| Value::List(rows.concat())),
        };
        value.map_err(|why| Some(why.to_string()))
    }

    fn statement(&mut self, name: &str, line: usize) -> Result<(), Fault> {
        let constraints = match name {
            "equal" => self.number(line)?.equations(),
            "at-most" => vec![Constraint::new(self.real(line)?, Relation::AtMost)],
            "below" => vec![Constraint::new(self.real(line)?, Relation::Below)],
            "require" => self.condition(line)?.constraints().to_vec(),
            _ => {
                let sense = if name == "minimize" { Sense::Minimize } else { Sense::Maximize };
                self.problem.objective = Some(Objective { expr: self.real(line)?, sense });
                Vec::new()
            }
        };
        self.problem.constraints.extend(constraints);
        Ok(())
    }

    /// `quantified` has two lines for its ends, or `-`. `forall` has the lines of a variable and of its `begin`.
    fn quantifier(&mut self, name: &str, text: &str, operands: &[usize]) -> Result<Value, Fault> {
        match (name, operands) {
            ("begin", []) => {
                return Ok(Value::Begin([
                    self.problem.constraints.len(),
                    self.problem.universals.len(),
                ]));
            }
            ("claim", &[line]) => {
                let claims = self.condition(line)?.claims(&mut self.problem.graph);
                self.problem.claims.extend(claims);
            }
            ("forall", &[variable, begin]) => {
                let Some(&Value::Begin(first)) = self.values.get(begin) else { return Err(None) };
                self.problem.quantify(
                    first,
                    self.quantified.iter().find(|own| own.0 == variable).ok_or(None)?.clone(),
                );
            }
            _ => {
                let ends: [&str; 2] = text.split_once(' ').ok_or(None)?.into();
                let [lower, upper] =
                    ends.map(|end| end.parse().ok().map(|line| self.real(line)).transpose());
                let line = self.values.len();
                self.quantified.push((
                    line,
                    Variable { lower: lower?, upper: upper?, ..Variable::new("forall") },
                ));
                return Ok(Value::Number(Number::Real(self.problem.graph.bound_variable(line))));
            }
        }
        Ok(Value::Nothing)
    }

    fn declaration(&mut self, name: &str, text: &str, operands: &[usize]) -> Result<(), Fault> {
        let bound = match (name, operands) {
            ("lower" | "upper", &[_, line]) => Some(self.real(line)?),
            _ => None,
        };
        let variable =
            operands.first().and_then(|&i| self.problem.variables.get_mut(i)).ok_or(None)?;
        // A pivot may rest on a bound, so none is ever replaced.
        match name {
            "lower" if variable.lower.is_none() => variable.lower = Some(bound.ok_or(None)?),
            "upper" if variable.upper.is_none() => variable.upper = Some(bound.ok_or(None)?),
            "integer" => variable.integer = true,
            "start" => {
                variable.start =
                    Some(text.split(' ').nth(1).and_then(|x| x.parse().ok()).ok_or(None)?)
            }
            _ => return Err(None),
        }
        Ok(())
    }
}
