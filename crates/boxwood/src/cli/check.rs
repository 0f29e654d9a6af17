//! `boxwood check`: the size and shape of a model.

use boxwood_formats::Format;
use boxwood_model::{Relation, Sense};
use clap::Args;
use serde_json::json;

use super::Status;
use super::input::Source;
use crate::report::count;
use crate::{Bounds, Error};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<Status, Error> {
    let model = arguments.source.read()?;
    let problem = &model.problem;
    let language = match model.format {
        Some(Format::Minibex) => "Minibex",
        Some(Format::RealPaver) => "RealPaver",
        Some(Format::Ampl) => "AMPL",
        Some(Format::Numerica) | None => "NUMERICA",
    };
    let variables = problem.variables.len();
    let integers = problem.variables.iter().filter(|variable| variable.integer).count();
    let unbounded = (0..variables)
        .map(|i| Bounds::of(problem.outer_domain(i)))
        .filter(|range| range.lo == f64::NEG_INFINITY || range.hi == f64::INFINITY)
        .count();
    let equations = problem.constraints.iter().filter(|c| c.relation == Relation::Equal).count();
    let inequalities = problem.constraints.len() - equations;
    let nodes = problem
        .graph
        .reachable(problem.roots().chain(problem.claims.iter().map(|own| own.test)))
        .len();
    let (shape, explanation) = match problem.objective.map(|objective| objective.sense) {
        Some(Sense::Minimize) => ("minimize", "a minimisation"),
        Some(Sense::Maximize) => ("maximize", "a maximisation"),
        None if !problem.claims.is_empty() => {
            ("claim", "a claim, whose hypotheses are counted here")
        }
        None if equations == variables => ("square", "a square system"),
        None if equations > variables => ("overdetermined", "more equations than variables"),
        None => ("underdetermined", "fewer equations than variables"),
    };

    super::print(if arguments.json {
        let facts = json!({
            "format": 1,
            "language": language,
            "shape": shape,
            "variables": Vec::from_iter(model.variables()),
            "integers": integers,
            "unbounded": unbounded,
            "equations": equations,
            "inequalities": inequalities,
            "nodes": nodes,
        });
        format!("{facts}\n")
    } else {
        format!(
            "{}: {language}, {explanation}\n  {} ({integers} integer, {unbounded} unbounded)\n  \
             {} and {}\n  {}\n",
            arguments.source.path.display(),
            count(variables, "variable"),
            count(equations, "equation"),
            count(inequalities, "inequality"),
            count(nodes, "expression node"),
        )
    })?;
    Ok(Status::Complete)
}
