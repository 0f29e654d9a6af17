//! Finds a proof of an answer that is already known, in the steps of the checker.
//!
//! It tries each step with the checker itself, and writes down those that help. Nothing here is trusted.
#![forbid(unsafe_code)]

mod ascent;
mod linear;
mod place;
mod points;
mod record;
mod splitting;
mod touching;
mod tree;

use std::io::Write;

use boxwood_checker::Model;
use boxwood_checker::format::{MAGIC, VERSION};
use boxwood_checker::interval::Interval;
use boxwood_checker::row::Row;
use boxwood_checker::system::System;
use boxwood_model::Problem;
use boxwood_solver::{Control, Incumbent, Optima, Outcome, Settings};

use points::Point;
use record::{Record, spelt};

/// Why no certificate was written.
pub type Failure = String;

pub struct Certifier {
    model: Model,
    problem: Problem,
    settings: Settings,
}

fn converted(bounds: &[boxwood_interval::Interval]) -> Vec<Interval> {
    bounds.iter().map(|x| Interval { lo: x.lo(), hi: x.hi() }).collect()
}

impl Certifier {
    /// An error names what the checker does not know.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self, String> {
        if problem.objective.is_some() && !matches!(settings.optima, Optima::All | Optima::One) {
            return Err("local optima and stationary points".into());
        }
        Ok(Self {
            model: Model::new(problem)?,
            problem: problem.clone(),
            settings: settings.clone(),
        })
    }

    /// The `outcome` is complete, and `best` is its incumbent.
    pub fn write(
        &self,
        (outcome, best): (&Outcome, Option<&Incumbent>),
        source: &str,
        out: &mut dyn Write,
        control: &Control,
    ) -> Result<(), Failure> {
        let (model, record) = (&self.model, &mut Record::new(out, *control));
        record.line(format_args!("{MAGIC} {VERSION}\nsource {source}"))?;
        let proved = outcome.solutions.iter().find(|own| own.proof.is_proved());
        if let Some((objective, _)) = &model.objective {
            self.optimum(objective, outcome, best, record)?;
        } else if let Some(found) = proved.filter(|_| !model.claims.is_empty()) {
            let point = |(at, fails): (usize, &Vec<Row>)| {
                Some((
                    at,
                    Point::near(
                        model,
                        &[&model.rows(0.0), &fails[..]].concat(),
                        &converted(&found.bounds),
                    )?,
                ))
            };
            let (at, point) = model.claims.iter().enumerate().find_map(point).ok_or("the checker's arithmetic cannot show that the claim is false at the counterexample")?;
            record.line(format_args!("fails {at}\n{point}"))?;
        } else if let Some(found) = proved.filter(|_| self.problem.pragmas.one_solution) {
            let point = Point::near(model, &model.rows(0.0), &converted(&found.bounds))
                .ok_or("the checker's arithmetic cannot prove the solution")?;
            record.line(format_args!("solution\n{point}"))?;
        } else if model.claims.is_empty() {
            self.roots(outcome, record)?;
        } else {
            outcome.solutions.is_empty().then_some(()).ok_or("the claim is undecided")?;
            record.line(format_args!("holds"))?;
            for fails in &model.claims {
                tree::exclude(
                    model,
                    System::new(model, [&model.rows(0.0), &fails[..]].concat()),
                    None,
                    record,
                )?;
            }
        }
        record.line(format_args!("end"))
    }

    fn roots(&self, outcome: &Outcome, record: &mut Record) -> Result<(), Failure> {
        let mut system = System::new(&self.model, self.model.rows(0.0));
        record.line(format_args!("roots {}", outcome.solutions.len()))?;
        for (at, found) in outcome.solutions.iter().enumerate() {
            let bounds = points::isolation(&self.model, &system.rows, &converted(&found.bounds));
            let bounds = bounds.ok_or(format!(
                "box {} is not a regular root of as many equations as variables",
                at + 1
            ))?;
            record.line(format_args!("root{}", spelt(bounds.iter().flat_map(|x| [x.lo, x.hi]))))?;
            system.isolations.push(bounds);
        }
        tree::exclude(&self.model, system, None, record)
    }

    fn optimum(
        &self,
        objective: &Row,
        outcome: &Outcome,
        best: Option<&Incumbent>,
        record: &mut Record,
    ) -> Result<(), Failure> {
        let (model, tolerance) = (&self.model, self.settings.equality_tolerance);
        let [least, most] =
            if tolerance > 0.0 { [tolerance.next_down(), tolerance.next_up()] } else { [0.0; 2] };
        let (mut better, mut point) = (objective.clone(), None);
        if let Some(range) = outcome.objective.filter(|own| !own.is_empty()) {
            let best =
                best.filter(|_| range.is_bounded()).ok_or("the optimum has no finite bounds")?;
            let found = points::feasible(
                model,
                &model.rows(least),
                (&self.problem, &self.settings),
                best,
                &record.control,
            );
            point = Some(found.ok_or("the checker's arithmetic cannot prove a feasible point")?);
            // Nothing is gained by a bound that is closer than the gap.
            better.goal.hi = self
                .problem
                .oriented(range)
                .lo()
                .min(best.upper - 0.9 * self.settings.gap * best.upper.abs().max(1.0));
        }
        record.line(format_args!("optimum {tolerance:?} {:?}", better.goal.hi))?;
        point.iter().try_for_each(|point| record.line(format_args!("{point}")))?;
        let best = point.map(|own| own.bounds.iter().map(|x| x.middle()).collect());
        tree::exclude(
            model,
            System::new(model, [model.rows(most), vec![better]].concat()),
            best,
            record,
        )
    }
}
