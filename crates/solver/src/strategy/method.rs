//! Which kinds of search a problem gets.

use boxwood_model::{Problem, Relation};
use boxwood_tuning::cutting::{LARGE, MANY};
use boxwood_tuning::expansion::LONG;

use super::{expansion, refuting};
use crate::settings::{Optima, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The schedule of contractors, with batches where they suit.
    Contraction,
    /// Taylor models.
    Expansion,
    /// Branch and cut.
    Cutting,
}

/// Those that take turns, in the order in which they start. There is at least one.
pub fn methods(problem: &Problem, settings: &Settings) -> Vec<Method> {
    let (variables, constraints) = (problem.variables.len(), problem.constraints.len());
    let is_global =
        problem.objective.is_some() && matches!(settings.optima, Optima::All | Optima::One);
    let equations = problem.constraints.iter().filter(|c| c.relation == Relation::Equal).count();
    let is_long = || {
        equations == 0
            && problem.graph.reachable(problem.roots()).len()
                >= boxwood_tuning::refuting::LONG * variables
    };
    let is_region =
        problem.objective.is_none() && equations < variables && problem.universals.is_empty();
    if is_region
        && settings.is_automatic()
        && settings.rewrite
        && expansion::suits(problem)
        && (refuting::suits(problem) || is_long())
    {
        return vec![Method::Expansion];
    }
    if !(is_global && settings.is_automatic() && settings.rewrite) {
        return vec![Method::Contraction];
    }
    let is_plain = !problem.graph.has_branches() && !problem.has_parameters();
    let is_wide = variables >= MANY[0] && constraints >= MANY[1];
    let cuts = is_plain && (is_wide || problem.variables.iter().any(|own| own.integer));
    if cuts && constraints >= MANY[1] && variables + constraints >= LARGE {
        return vec![Method::Cutting];
    }
    let mut wanted = [
        (Method::Contraction, true),
        (Method::Expansion, expansion::suits(problem)),
        (Method::Cutting, cuts),
    ];
    if variables >= MANY[0] && problem.variables.iter().any(|own| own.integer) {
        wanted.swap(0, 2);
    } else if constraints == 0 && problem.graph.size() >= LONG * variables {
        wanted.swap(0, 1);
    }
    wanted.into_iter().filter_map(|(method, is_wanted)| is_wanted.then_some(method)).collect()
}
