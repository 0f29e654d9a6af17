//! A claim is searched one way of failing after another. It holds only if none of them leaves a box.

use boxwood_model::{Constraint, Problem};
use boxwood_rigour::{Found, PendingBox};
use boxwood_tuning::refuting::ALGEBRA;

use super::Search;
use crate::outcome::{Outcome, Snapshot};
use crate::settings::Settings;
use crate::statistics::Statistics;

pub struct Cases {
    /// With the given constraints alone.
    problem: Problem,
    ways: Vec<Vec<Constraint>>,
    /// The way that is being searched.
    current: usize,
    /// What each is searched in, unless that is the whole domain.
    start: Option<Vec<PendingBox>>,
    /// What the earlier ones have left.
    doubts: Vec<Found>,
    statistics: Statistics,
}

impl Cases {
    /// Gives it with the search of the first.
    pub fn new(mut problem: Problem, settings: &Settings) -> Result<(Self, Search), String> {
        let ways = problem.take_counterexamples();
        problem.pragmas.one_solution = true;
        let (start, doubts, statistics) = Default::default();
        let cases = Self { problem, ways, current: 0, start, doubts, statistics };
        let search = cases.search(settings)?;
        Ok((cases, search))
    }

    fn search(&self, settings: &Settings) -> Result<Search, String> {
        let (mut problem, mut left) = (self.problem.clone(), ALGEBRA);
        problem.constraints.extend(&self.ways[self.current]);
        problem.add_consequences(&mut |cost| {
            left = left.saturating_sub(cost);
            left > 0
        });
        let mut search = Search::new(problem, settings)?;
        if let Some(pending) = self.start.clone() {
            search.restore(Snapshot { pending, ..Snapshot::default() })?;
        }
        Ok(search)
    }

    /// Whether a search leaves further ways that matter.
    fn has_more(&self, search: &Search) -> bool {
        self.current + 1 < self.ways.len() && search.ledger.tally().proved == 0
    }

    /// Replaces a complete search by the next, and tells whether there is one.
    pub fn advance(&mut self, search: &mut Search) -> Result<bool, String> {
        let outcome = self.has_more(search).then(|| search.outcome());
        // An exact test of a merged box may yet prove a counterexample.
        let Some(outcome) =
            outcome.filter(|own| !own.solutions.iter().any(|own| own.proof.is_proved()))
        else {
            return Ok(false);
        };
        self.current += 1;
        *search = self.search(&search.settings).inspect_err(|_| self.current -= 1)?;
        self.statistics.absorb(&outcome.statistics);
        let doubt = |own: boxwood_rigour::Solution| Found {
            proof: own.proof,
            bounds: own.bounds,
            isolation: Vec::new(),
            lower: f64::NEG_INFINITY,
        };
        self.doubts.extend(outcome.solutions.into_iter().map(doubt));
        Ok(true)
    }

    /// The share of the ways that are done, given that of the current one.
    pub fn settled(&self, current: f64) -> f64 {
        (self.current as f64 + current) / self.ways.len() as f64
    }

    /// It has one counterexample, or else all the boxes in doubt.
    pub fn outcome(&self, search: &Search) -> Outcome {
        let mut outcome = search.outcome();
        outcome.statistics.absorb(&self.statistics);
        (outcome.components, outcome.links, outcome.near_miss) = Default::default();
        if let Some(at) = outcome.solutions.iter().position(|own| own.proof.is_proved()) {
            let solutions = vec![outcome.solutions.swap_remove(at)];
            return Outcome { solutions, complete: true, paving: false, coarse: false, ..outcome };
        }
        outcome.solutions.extend(
            self.doubts.iter().map(|own| boxwood_rigour::Solution {
                proof: own.proof,
                bounds: own.bounds.clone(),
            }),
        );
        let left = self.ways.len() - 1 - self.current;
        Outcome {
            complete: outcome.complete && left == 0,
            pending: outcome.pending + left,
            ..outcome
        }
    }

    /// Its boxes hold all that any way has left, so that each way can be searched again in them.
    pub fn snapshot(&self, search: &Search) -> Snapshot {
        let (mut snapshot, model) = (search.snapshot(), search.ledger.model());
        snapshot.statistics.absorb(&self.statistics);
        snapshot.found.extend(self.doubts.iter().cloned());
        snapshot.pending.iter_mut().for_each(|own| own.hints.clear());
        if self.has_more(search) {
            let bounds = model.domain[..model.variables()].to_vec();
            let whole = PendingBox::new(bounds);
            snapshot.pending = self.start.clone().unwrap_or_else(|| vec![whole]);
        }
        snapshot
    }

    pub fn restore(&mut self, search: &mut Search, mut snapshot: Snapshot) -> Result<(), String> {
        (self.start, self.current, self.statistics) =
            (Some(snapshot.pending.clone()), 0, Statistics::default());
        let mut first = self.search(&search.settings)?;
        first.restore(snapshot.clone())?;
        self.doubts = snapshot.found.extract_if(.., |own| !own.proof.is_proved()).collect();
        first.restore(snapshot)?;
        *search = first;
        Ok(())
    }
}
