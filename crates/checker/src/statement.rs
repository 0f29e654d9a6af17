//! What a certificate may state, and why its lines prove that.

use std::fmt::Write;
use std::io::BufRead;

use boxwood_model::Sense;

use crate::compile::Model;
use crate::format::{Lines, MAGIC, VERSION};
use crate::interval::Interval;
use crate::row::Row;
use crate::system::System;

/// The most bounds in the boxes that wait, and in the roots.
const MOST_BOUNDS: usize = 1 << 22;
const MALFORMED: &str = "the line is malformed";

struct Checker<'a, R> {
    model: &'a Model,
    lines: Lines<R>,
    goes_on: &'a dyn Fn() -> bool,
}

/// Gives the statement that is proved, or the reason to refuse the certificate.
///
/// `source` identifies the model's text, and only improves that reason. `goes_on` is asked at each line.
pub fn verify(
    model: &Model,
    source: &str,
    certificate: impl BufRead,
    goes_on: &dyn Fn() -> bool,
) -> Result<String, String> {
    let mut lines = Lines::new(certificate);
    match lines
        .next()
        .ok()
        .filter(|line| line.word == MAGIC)
        .and_then(|mut line| line.get::<usize>())
    {
        Some(VERSION) => {}
        Some(other) => {
            return Err(format!("it has format {other}, and this release reads format {VERSION}"));
        }
        None => return Err("it is not a certificate".into()),
    }
    let made_for: String = Some(lines.next()?)
        .filter(|line| line.word == "source")
        .and_then(|mut line| line.get())
        .ok_or("line 2 is malformed")?;
    let mut checker = Checker { model, lines, goes_on };
    let hint = if made_for == source {
        ""
    } else {
        ". It was made for another model, or for other inputs"
    };
    checker.all().map_err(|why| format!("line {}: {why}{hint}", checker.lines.number))
}

/// The shortest decimal of the next double is on the right side.
fn shown(x: Interval) -> String {
    let outward =
        |x: f64, next: f64| if x.fract() == 0.0 && x.abs() < 1e15 { x + 0.0 } else { next };
    format!("[{:?}, {:?}]", outward(x.lo, x.lo.next_down()), outward(x.hi, x.hi.next_up()))
}

impl<R: BufRead> Checker<'_, R> {
    fn all(&mut self) -> Result<String, String> {
        let (model, mut line) = (self.model, self.lines.next()?);
        let (is_claim, is_system) =
            (!model.claims.is_empty(), model.claims.is_empty() && model.objective.is_none());
        let statement = match (line.word.clone().as_str(), &model.objective) {
            ("holds", _) if is_claim => {
                // There is no point at which the given constraints hold and a claim is false or undefined.
                for fails in &model.claims {
                    self.tree(System::new(model, [&model.rows(0.0), &fails[..]].concat()))?;
                }
                "The claim is defined and true at every point of the domain at which the given constraints hold.\n".to_owned()
            }
            ("fails", _) if is_claim => {
                let fails =
                    line.get().and_then(|at: usize| model.claims.get(at)).ok_or(MALFORMED)?;
                let point = self.point(&[&model.rows(0.0), &fails[..]].concat())?;
                format!(
                    "The claim is false at a point of the domain at which the given constraints hold, within:\n{}",
                    self.listed(&point)
                )
            }
            ("solution", _) if is_system => {
                let point = self.point(&model.rows(0.0))?;
                format!("There is a solution within:\n{}", self.listed(&point))
            }
            ("roots", _) if is_system => self.roots(line.get().ok_or(MALFORMED)?)?,
            ("optimum", Some(objective)) => {
                let (tolerance, lower) = line
                    .number()
                    .zip(line.get::<f64>())
                    .filter(|own| own.0 >= 0.0 && own.1 > f64::NEG_INFINITY)
                    .ok_or(MALFORMED)?;
                self.optimum(objective, tolerance, lower)?
            }
            _ => return Err("this statement is not about such a model".into()),
        };
        (line.is_done() && self.lines.next()?.word == "end" && self.lines.is_done())
            .then_some(statement)
            .ok_or("the proof is over, but the file is not".into())
    }

    fn listed(&self, bounds: &[Interval]) -> String {
        self.model
            .names
            .iter()
            .zip(bounds)
            .map(|(name, &x)| format!("  {name} in {}\n", shown(x)))
            .collect()
    }

    /// Follows the steps until nothing is left of the domain.
    fn tree(&mut self, mut system: System) -> Result<(), String> {
        let mut waiting = vec![self.model.outer.clone()];
        while let Some(mut bounds) = waiting.pop() {
            let mut line = self.lines.next()?;
            (self.goes_on)().then_some(()).ok_or("the check was stopped")?;
            if line.word == "split" {
                let (j, cut) = line
                    .get::<usize>()
                    .zip(line.number())
                    .filter(|own| own.0 < bounds.len() && line.is_done())
                    .ok_or(MALFORMED)?;
                (waiting.len() * (bounds.len() + 2) < MOST_BOUNDS)
                    .then_some(())
                    .ok_or("the tree is too deep")?;
                let (cut, mut upper) = (bounds[j].nearest(cut), bounds.clone());
                (bounds[j].hi, upper[j].lo) = (cut, cut);
                waiting.extend([upper, bounds]);
                continue;
            }
            let step = line.step().ok_or(if line.word == "end" {
                "some of the domain is left"
            } else {
                MALFORMED
            })?;
            if system
                .apply(&step, &mut bounds)
                .ok_or_else(|| format!("`{}` does not apply to the box", line.word))?
            {
                waiting.push(bounds);
            }
        }
        Ok(())
    }

    /// A box that holds a solution of the rows.
    fn point(&mut self, rows: &[Row]) -> Result<Vec<Interval>, String> {
        let mut line = Some(self.lines.next()?)
            .filter(|line| line.word == "point")
            .ok_or("a point is missing")?;
        let (unknowns, bounds) =
            line.counted(|line| line.get()).zip(line.bounds()).ok_or(MALFORMED)?;
        self.model
            .solution(rows, &unknowns, &bounds)
            .ok_or("the box is not shown to hold a solution".into())
    }

    fn roots(&mut self, count: usize) -> Result<String, String> {
        let (model, mut roots) = (self.model, Vec::<Vec<Interval>>::new());
        let mut system = System::new(model, model.rows(0.0));
        (count <= MOST_BOUNDS / (model.outer.len() + 2))
            .then_some(())
            .ok_or("there are too many roots")?;
        for _ in 0..count {
            let mut line = Some(self.lines.next()?)
                .filter(|line| line.word == "root")
                .ok_or("a root is missing")?;
            (self.goes_on)().then_some(()).ok_or("the check was stopped")?;
            let bounds = line.bounds().and_then(|own| model.with_fixed(&own)).ok_or(MALFORMED)?;
            let root = model
                .isolate(&system.rows, &model.free, &bounds)
                .ok_or("the box is not shown to hold exactly one root")?;
            let is_apart =
                |other: &Vec<Interval>| root.iter().zip(other).any(|(x, &y)| x.meet(y).is_empty());
            roots
                .iter()
                .all(is_apart)
                .then_some(())
                .ok_or("the root may have been listed before")?;
            roots.push(root);
            system.isolations.push(bounds);
        }
        let proved =
            Vec::from_iter(roots.iter().map(|root| model.admits(&system.rows, true, root)));
        self.tree(system)?;
        let mut text = match proved.iter().filter(|own| **own).count() {
            _ if count == 0 => "There is no solution.\n".to_owned(),
            1 if count == 1 => "There is exactly 1 solution.\n".to_owned(),
            all if all == count => {
                format!("There are exactly {count} solutions, one in each box.\n")
            }
            some => format!(
                "The number of solutions is from {some} to {count}. Each box holds one root of the equations, and no solution lies elsewhere.\n"
            ),
        };
        for (at, (root, is_proved)) in roots.iter().zip(proved).enumerate() {
            let doubt =
                if is_proved { "" } else { ", whose root may miss a bound or an inequality" };
            let _ = write!(text, "Box {}{doubt}:\n{}", at + 1, self.listed(root));
        }
        Ok(text)
    }

    /// A feasible point bounds the minimum from above, and no feasible point has a value of at most `lower`.
    fn optimum(
        &mut self,
        (objective, sense): &(Row, Sense),
        tolerance: f64,
        lower: f64,
    ) -> Result<String, String> {
        // The decimal that is printed for the tolerance lies between its neighbours.
        let [least, most] =
            if tolerance > 0.0 { [tolerance.next_down(), tolerance.next_up()] } else { [0.0; 2] };
        let point =
            (lower < f64::INFINITY).then(|| self.point(&self.model.rows(least))).transpose()?;
        let better =
            Row { goal: Interval { lo: f64::NEG_INFINITY, hi: lower }, ..objective.clone() };
        self.tree(System::new(self.model, [self.model.rows(most), vec![better]].concat()))?;
        let relaxed = if tolerance > 0.0 {
            format!("With each equation relaxed to within {tolerance:e}, the")
        } else {
            "The".to_owned()
        };
        let Some(point) = point else { return Ok(format!("{relaxed} model is infeasible.\n")) };
        let range = Interval {
            lo: lower,
            ..objective
                .value(&point, &mut Vec::new())
                .ok_or("the objective may be undefined at the point")?
        };
        let (noun, range) =
            if *sense == Sense::Minimize { ("infimum", range) } else { ("supremum", -range) };
        Ok(format!(
            "{relaxed} objective's {noun} lies in {}, and so does its value at a feasible point within:\n{}",
            shown(range),
            self.listed(&point)
        ))
    }
}
