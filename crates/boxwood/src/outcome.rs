//! The answer of a search.

use std::fmt;
use std::time::Duration;

use boxwood_interval::Interval;
use boxwood_model::{Problem, Sense};
use boxwood_solver::{DEFAULT_PRECISION, NearMiss, Optima, Settings, Statistics, Stop};

use crate::environment::standard;
use crate::report;

/// A closed interval of reals, which is not empty. A bound may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub(crate) lo: f64,
    pub(crate) hi: f64,
}

impl Bounds {
    pub(crate) fn of(interval: Interval) -> Self {
        // Adding zero turns -0 into 0, and changes no other double.
        Self { lo: interval.lo() + 0.0, hi: interval.hi() + 0.0 }
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The lower bound.
    pub fn lower(self) -> f64 {
        self.lo
    }

    /// The upper bound.
    pub fn upper(self) -> f64 {
        self.hi
    }

    /// A finite double between the bounds, near their middle if both are finite.
    pub fn midpoint(self) -> f64 {
        standard(|| Interval::new(self.lo, self.hi).mid())
    }

    /// Whether `x` lies between the bounds.
    pub fn contains(self, x: f64) -> bool {
        standard(|| self.lo <= x && x <= self.hi)
    }
}

/// What was proved about a box.
///
/// In an optimisation, `Unique` and `Exists` say that the box holds a feasible point whose value
/// lies in [`Outcome::objective`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Proof {
    /// The box holds exactly one solution, and no other box holds that solution.
    Unique,
    /// The box holds at least one solution.
    Exists,
    /// Every point of the box is a solution.
    Inner,
    /// The box could not be excluded.
    Unproved,
}

/// The name that the JSON uses.
impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Proof::Unique => "unique",
            Proof::Exists => "exists",
            Proof::Inner => "inner",
            Proof::Unproved => "unproved",
        })
    }
}

/// A box, and what was proved about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) verdict: boxwood_solver::Proof,
    pub(crate) bounds: Vec<Bounds>,
    pub(crate) component: Option<usize>,
    /// Its one solution moves with the interval constants, so that the box is wider than the precision.
    pub(crate) moves: bool,
}

impl Solution {
    /// What was proved.
    pub fn proof(&self) -> Proof {
        match self.verdict {
            boxwood_solver::Proof::Unique => Proof::Unique,
            boxwood_solver::Proof::Exists => Proof::Exists,
            boxwood_solver::Proof::Inner => Proof::Inner,
            boxwood_solver::Proof::Unproved(_) => Proof::Unproved,
        }
    }

    /// One interval for each variable.
    pub fn bounds(&self) -> &[Bounds] {
        &self.bounds
    }

    /// In a complete paving, a number that the boxes which touch have in common. No path of solutions joins
    /// two components.
    pub fn component(&self) -> Option<usize> {
        self.component
    }

    /// The likely reason why the box is unproved, as one of the JSON's words.
    pub fn reason(&self) -> Option<&'static str> {
        match self.verdict {
            boxwood_solver::Proof::Unproved(doubt) => Some(report::explain(doubt).0),
            _ => None,
        }
    }
}

/// What a search was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Solutions,
    OneSolution,
    StationaryPoints,
    LocalOptimisers,
    Claim,
    Optimum(Sense, Optima),
    Contraction,
}

/// What a report needs to know of the model.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    pub variables: Vec<String>,
    pub domain: Vec<Bounds>,
    pub goal: Goal,
    pub gap: f64,
    pub has_interval_constants: bool,
}

impl Subject {
    /// Stands for a model whose reading was stopped.
    pub const UNREAD: Self = Self {
        variables: Vec::new(),
        domain: Vec::new(),
        goal: Goal::Solutions,
        gap: 0.0,
        has_interval_constants: false,
    };

    pub fn of(problem: &Problem, settings: &Settings) -> Self {
        Self {
            variables: problem.variables.iter().map(|variable| variable.name.clone()).collect(),
            domain: (0..problem.variables.len())
                .map(|i| Bounds::of(problem.outer_domain(i)))
                .collect(),
            goal: match (problem.objective, settings.optima) {
                (Some(_), Optima::Stationary) => Goal::StationaryPoints,
                (Some(_), Optima::Minima) => Goal::LocalOptimisers,
                (Some(objective), optima) => Goal::Optimum(objective.sense, optima),
                (None, _) if !problem.claims.is_empty() => Goal::Claim,
                (None, _) if problem.pragmas.one_solution => Goal::OneSolution,
                (None, _) => Goal::Solutions,
            },
            gap: settings.gap,
            has_interval_constants: problem.graph.has_ranges(),
        }
    }
}

/// What a search found. It displays as the command's text report.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) subject: Subject,
    pub(crate) stop: Stop,
    pub(crate) solutions: Vec<Solution>,
    pub(crate) pending: usize,
    /// Present when optimising, and empty if the model is infeasible.
    pub(crate) objective: Option<Interval>,
    pub(crate) local: bool,
    pub(crate) paving: bool,
    /// Unknown until the set-up has ended.
    pub(crate) precision: Option<f64>,
    pub(crate) coarse: bool,
    /// If the boxes pave curves: pairs of them that touch, along which to draw those.
    pub(crate) links: Vec<[usize; 2]>,
    pub(crate) near_miss: Option<NearMiss>,
    pub(crate) statistics: Statistics,
    pub(crate) elapsed: Duration,
    /// Set if a certificate was asked for.
    pub(crate) certified: Option<bool>,
    pub(crate) warnings: Vec<String>,
}

impl Outcome {
    /// The search was stopped before it began: the whole domain is the one pending box.
    pub(crate) fn unstarted(subject: Subject, stop: Stop, elapsed: Duration) -> Self {
        Self {
            objective: matches!(subject.goal, Goal::Optimum(..)).then_some(Interval::ENTIRE),
            subject,
            stop,
            solutions: Vec::new(),
            pending: 1,
            local: false,
            paving: false,
            precision: None,
            coarse: false,
            links: Vec::new(),
            near_miss: None,
            statistics: Statistics::default(),
            elapsed,
            certified: None,
            warnings: Vec::new(),
        }
    }

    /// `stop` is the reason to give if `found` is not complete.
    pub(crate) fn of(
        found: boxwood_solver::Outcome,
        subject: Subject,
        stop: Stop,
        elapsed: Duration,
    ) -> Self {
        let asked = if found.coarse { DEFAULT_PRECISION } else { found.precision };
        let solutions = found.solutions.into_iter().enumerate().map(|(at, solution)| Solution {
            component: found.components.get(at).copied(),
            moves: solution.proof == boxwood_solver::Proof::Unique
                && subject.has_interval_constants
                && solution.bounds.iter().any(|x| x.width() > asked * x.mig().max(1.0)),
            verdict: solution.proof,
            bounds: solution.bounds.into_iter().map(Bounds::of).collect(),
        });
        Self {
            solutions: solutions.collect(),
            subject,
            stop: match stop {
                _ if found.complete => Stop::Complete,
                Stop::Complete => Stop::Pause,
                stop => stop,
            },
            pending: found.pending,
            objective: found.objective,
            local: found.local,
            paving: found.paving,
            precision: Some(found.precision),
            coarse: found.coarse,
            links: found.links,
            near_miss: found.near_miss,
            statistics: found.statistics,
            elapsed,
            certified: None,
            warnings: Vec::new(),
        }
    }

    /// Whether the question is answered. If not, solutions may also lie in the pending boxes.
    pub fn is_complete(&self) -> bool {
        self.stop == Stop::Complete
    }

    /// The variables' names, in the order of every box.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.subject.variables.iter().map(String::as_str)
    }

    /// The boxes that cover the solutions, or the optimisers, sorted by their lower bounds.
    pub fn solutions(&self) -> &[Solution] {
        &self.solutions
    }

    /// The number of boxes that were not searched.
    pub fn pending(&self) -> usize {
        self.pending
    }

    /// An enclosure of the optimum. `None` if none was sought, or if the model is infeasible.
    pub fn objective(&self) -> Option<Bounds> {
        standard(|| self.objective.filter(|range| !range.is_empty()).map(Bounds::of))
    }

    /// Whether [`Outcome::objective`] is as narrow as the gap asks, or the model is infeasible.
    /// `None` if no optimum was sought. Even a complete search may leave the gap open.
    pub fn gap_closed(&self) -> Option<bool> {
        let range = self.objective.filter(|_| matches!(self.subject.goal, Goal::Optimum(..)))?;
        Some(standard(|| {
            range.is_empty()
                || range.is_bounded() && range.width() <= self.subject.gap * range.mig().max(1.0)
        }))
    }

    /// Whether the claim holds. `None` if it is undecided, or if the model makes none.
    pub fn holds(&self) -> Option<bool> {
        let is_decided = self.has_proof() || self.is_complete() && self.solutions.is_empty();
        (self.subject.goal == Goal::Claim && is_decided).then(|| !self.has_proof())
    }

    /// If the claim fails: a box with a point at which it is false or undefined.
    pub fn counterexample(&self) -> Option<&Solution> {
        self.solutions.first().filter(|_| self.holds() == Some(false))
    }

    /// Whether a certificate was written. If one was asked for in vain, [`Outcome::warnings`] says why.
    pub fn is_certified(&self) -> bool {
        self.certified == Some(true)
    }

    /// Whether some box is proved to hold a solution.
    pub(crate) fn has_proof(&self) -> bool {
        self.solutions.iter().any(|solution| solution.verdict.is_proved())
    }

    /// The number of boxes that were searched.
    pub fn nodes(&self) -> u64 {
        self.statistics.nodes
    }

    /// What went wrong without harming the answer: a flag without effect, or a checkpoint not saved.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The answer as `boxwood solve --json` prints it.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        standard(|| report::write_json(&mut bytes, &report::Json(self)))
            .expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("JSON is UTF-8")
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        standard(|| report::Text { outcome: self, statistics: false }.fmt(f))
    }
}
