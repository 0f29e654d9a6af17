//! A problem made ready to search, with the state of its search.

use boxwood_interval::Interval;
use boxwood_interval::environment::Standard;
use boxwood_model::Problem;
use boxwood_numeric::{Control, Stop};
use boxwood_rigour::{Incumbent, Ledger, PendingBox};

use crate::outcome::{Outcome, Progress, Snapshot};
use crate::search::Search;
use crate::search::cases::Cases;
use crate::search::exchange::{self, Exchange};
use crate::settings::{Optima, Settings};
use crate::statistics::Statistics;
use crate::strategy::local::{Finder, Neighbourhood};
use crate::strategy::question;

pub struct Solver {
    search: Search,
    /// For a local optimum: the box that `search` is confined to, and the work on earlier ones.
    local: Option<(Neighbourhood, Statistics)>,
    /// For a claim.
    cases: Option<Cases>,
    /// For an optimum with universal constraints, until `search` has what it needs.
    exchange: Option<Exchange>,
}

impl Solver {
    /// Rewrites and lowers the problem. The whole domain is pending.
    pub fn new(mut problem: Problem, settings: &Settings) -> Result<Self, String> {
        let _environment = Standard::enter();
        if !Standard::is_in_force() {
            return Err("the processor is not rounding to nearest with subnormals".to_owned());
        }
        settings.validate()?;
        let local = settings.optima == Optima::Local && problem.objective.is_some();
        let (own, is_quantified) = (problem.constraints.len(), !problem.universals.is_empty());
        if local && is_quantified {
            return Err("a local optimum cannot be sought with `forall`".to_owned());
        }
        exchange::seed(&mut problem);
        if !problem.claims.is_empty() {
            let (cases, search) = Cases::new(problem, settings)?;
            return Ok(Self { search, local: None, cases: Some(cases), exchange: None });
        }
        let exchange = (is_quantified && problem.objective.is_some())
            .then(|| Exchange::new(problem.clone(), own, settings))
            .transpose()?;
        let whole =
            local.then(|| Ledger::new(problem.clone(), &question(settings)?)).transpose()?;
        let local = whole.map(|(whole, _)| (Neighbourhood::new(whole), Statistics::default()));
        Ok(Self { search: Search::new(problem, settings)?, local, cases: None, exchange })
    }

    /// Searches until the question is answered or `control` says to stop. May be called again.
    pub fn run(&mut self, control: &Control) -> Stop {
        let _environment = Standard::enter();
        match self.exchange.as_mut().map(|own| own.run(&mut self.search, control)) {
            Some(Stop::Complete) | None => self.exchange = None,
            Some(stop) => return stop,
        }
        while let Some(cases) = &mut self.cases {
            let stop = self.search.run(control);
            match (stop == Stop::Complete).then(|| cases.advance(&mut self.search)) {
                Some(Ok(true)) => {}
                Some(Err(_)) => return Stop::Memory,
                _ => return stop,
            }
            if let Some(stop) = control.abandon().or(control.is_pause_due().then_some(Stop::Pause))
            {
                return stop;
            }
        }
        let Some((neighbourhood, earlier)) = &mut self.local else {
            return self.search.run(control);
        };
        loop {
            if let Some(walls) = &neighbourhood.walls {
                let stop = self.search.run(control);
                if stop != Stop::Complete || walls.enclose(&self.search.outcome().solutions) {
                    return stop;
                }
            }
            let incumbent = self.search.ledger.read(|_, best| best.cloned());
            earlier.absorb(&self.search.statistics());
            let problem =
                neighbourhood.next(incumbent.as_ref().map(|best| &best.bounds[..]), control);
            // Narrower bounds are all that differs from a problem that was accepted before.
            match Search::new(problem, &self.search.settings) {
                Ok(search) => self.search = search,
                Err(_) => return Stop::Memory,
            }
        }
    }

    /// Filters the whole domain once, without splitting.
    pub fn contract(&mut self, control: &Control) -> Outcome {
        let _environment = Standard::enter();
        self.search.contract(control)
    }

    pub fn progress(&self) -> Progress {
        let _environment = Standard::enter();
        let progress = self.search.progress();
        Progress {
            settled: self
                .cases
                .as_ref()
                .map_or(progress.settled, |own| own.settled(progress.settled)),
            ..progress
        }
    }

    /// Merges what has been found so far.
    pub fn outcome(&mut self) -> Outcome {
        let _environment = Standard::enter();
        let mut outcome = self
            .cases
            .as_ref()
            .map_or_else(|| self.search.outcome(), |own| own.outcome(&self.search));
        if let Some((neighbourhood, earlier)) = &self.local {
            outcome.local = true;
            outcome.statistics.absorb(earlier);
            if !outcome.complete && !neighbourhood.is_everything() {
                // The optimum of the small box may yet turn out to lie on its wall.
                outcome.objective = Some(Interval::ENTIRE);
            }
        }
        outcome
    }

    /// The best feasible point that has been proved.
    pub fn incumbent(&self) -> Option<Incumbent> {
        self.search.ledger.read(|_, best| best.cloned())
    }

    pub fn snapshot(&self) -> Snapshot {
        let _environment = Standard::enter();
        let mut snapshot = self
            .cases
            .as_ref()
            .map_or_else(|| self.search.snapshot(), |own| own.snapshot(&self.search));
        // An unfinished search for a local optimum starts again from its best point.
        if let Some((neighbourhood, _)) = &self.local {
            let model = neighbourhood.whole.model();
            let whole = PendingBox::new(
                (0..model.variables()).map(|j| model.problem.outer_domain(j)).collect(),
            );
            snapshot.pending = vec![whole];
            snapshot.found.clear();
        }
        snapshot
    }

    /// Replaces the state of the search. Fails if the boxes do not fit the problem.
    pub fn restore(&mut self, snapshot: Snapshot) -> Result<(), String> {
        let _environment = Standard::enter();
        if let Some(cases) = &mut self.cases {
            return cases.restore(&mut self.search, snapshot);
        }
        match &mut self.local {
            Some((neighbourhood, _)) if neighbourhood.walls.is_some() => Ok(()),
            _ => self.search.restore(snapshot),
        }
    }
}

/// A feasible point that a local search finds from a start.
pub fn descend(
    problem: Problem,
    settings: &Settings,
    start: &[f64],
    control: &Control,
) -> Option<Incumbent> {
    let (ledger, _) = Ledger::new(problem, &question(settings).ok()?).ok()?;
    let (model, mut finder) = (ledger.model(), Finder::new(ledger.model()));
    let witness = finder
        .descend(model, start, f64::INFINITY, control)
        .or_else(|| finder.project(model, start, f64::INFINITY));
    witness.as_deref().cloned()
}
