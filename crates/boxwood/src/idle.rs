//! Flags that have no effect in a run.

use boxwood_model::{Problem, Relation};
use boxwood_solver::{Optima, Split};

use crate::Options;

/// A warning for each such flag among those that were given.
pub fn warnings(problem: &Problem, options: &Options) -> Vec<String> {
    let warning = |flag: &String| {
        let (_, need) = needs(flag, problem, options).into_iter().find(|(met, _)| !met)?;
        Some(format!("--{flag} has no effect in this run: it needs {need}"))
    };
    options.given.iter().filter_map(warning).collect()
}

/// What a flag needs in order to have an effect, and whether this run has it.
fn needs(flag: &str, problem: &Problem, options: &Options) -> Vec<(bool, &'static str)> {
    let (settings, pragmas) = (&options.settings, &problem.pragmas);
    let filter = match settings.filter {
        Some(filter) => filter.name(),
        None if pragmas.consistency.is_some() => "box",
        None => "auto",
    };
    // The learning filters, and the levels of box consistency, each go by their common prefix.
    let filters = |prefixes: &str| prefixes.split(' ').any(|prefix| filter.starts_with(prefix));
    let split = settings.split.or_else(|| Split::from_name(pragmas.split.as_deref()?));
    let stationary = settings.optima == Optima::Stationary;

    let search = (!options.contract, "a search, and contract makes none");
    let objective = (problem.objective.is_some(), "a model with an objective");
    let optimum = (
        !stationary && settings.optima != Optima::Minima,
        "an optimum, not stationary points or all local optimisers",
    );
    let equation = problem.constraints.iter().any(|c| c.relation == Relation::Equal);
    match flag {
        "threads" | "split" | "memory" => vec![search],
        "checkpoint-interval" => vec![(options.checkpoint.is_some(), "--checkpoint")],
        "optima" if stationary => Vec::new(),
        "optima" => vec![objective, search],
        "gap" => vec![objective, optimum, search],
        "equality-tolerance" => vec![objective, optimum, (equation, "an equality constraint")],
        "gradient" => vec![(
            filter == "hc3" && stationary && problem.constraints.is_empty(),
            "--filter hc3, --optima stationary and a model without constraints",
        )],
        "no-rewrite" => {
            vec![(!filters("box hc3"), "a filter that rewrites, unlike box0, box1, box2 and hc3")]
        }
        "relaxation" => {
            vec![(filters("auto fixed clusters h1 h2"), "--filter auto, fixed, clusters, h1 or h2")]
        }
        "learning-rate" => vec![(filters("bcrl"), "one of the bcrl filters")],
        "improvement" => {
            vec![(
                filter != "box0" && filters("box hc3 bc3 bcrl hr gh sot"),
                "hc3, or a filter by box consistency other than box0",
            )]
        }
        "beta" => vec![(split == Some(Split::Adaptive), "--split adaptive"), search],
        "shaving-period" | "relaxation-period" => {
            vec![(filters("clusters"), "--filter clusters"), search]
        }
        "cluster-length" => {
            vec![(filters("clusters h1 h2"), "--filter clusters, h1 or h2"), search]
        }
        _ => Vec::new(),
    }
}
