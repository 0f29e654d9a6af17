//! Picks the values at which universal constraints are stated outright, and suggests an optimiser.
//!
//! It solves with the values so far, finds the worst ones there, and adds them (Blankenship and Falk, 1976). The same
//! with a margin gives feasible points (Mitsos, 2011). These searches only suggest: the last one proves all.

use boxwood_model::{Constraint, Graph, Objective, Problem, Relation, Sense};
use boxwood_numeric::{Control, Stop};
use boxwood_tuning::quantifier::ROUNDS;

use super::Search;
use crate::settings::{Optima, Settings};
use crate::strategy::local::{Finder, plausible};

pub struct Exchange {
    /// With the instances so far, after so many constraints of its own.
    problem: Problem,
    own: usize,
    settings: Settings,
    trial: Search,
    /// The trial has this margin, or else none.
    margin: Option<f64>,
    least_margin: f64,
    lower: f64,
    round: usize,
}

/// Adds instances at the ends and between them, which confine the variables.
pub fn seed(problem: &mut Problem) {
    for universal in 0..problem.universals.len() {
        let (body, count) = (problem.body_of(universal), problem.variables.len());
        let ranges = Vec::from_iter((count..body.variables.len()).map(|j| body.outer_domain(j)));
        for turn in 0..3 + 2 * ranges.len().min(4) {
            let place = |(i, x): (usize, &boxwood_interval::Interval)| {
                let share = [0.0, 1.0, 0.5, 0.25, 0.75][turn * (i + 1) % 5];
                if x.is_bounded() {
                    x.lo() + share * x.width()
                } else {
                    plausible(*x) + turn as f64 * (share - 0.4)
                }
            };
            problem.add_instance(universal, &Vec::from_iter(ranges.iter().enumerate().map(place)));
        }
    }
}

fn middle(search: &Search) -> Option<Vec<f64>> {
    search.ledger.read(|_, best| best.map(|own| own.bounds.iter().map(|x| x.mid()).collect()))
}

impl Exchange {
    /// The problem has `own` constraints, and then its first instances.
    pub fn new(problem: Problem, own: usize, settings: &Settings) -> Result<Self, String> {
        let settings = Settings {
            optima: Optima::One,
            gap: settings.gap / 16.0,
            precision: None,
            ..settings.clone()
        };
        let trial = Search::new(Problem { universals: Vec::new(), ..problem.clone() }, &settings)?;
        Ok(Self {
            problem,
            own,
            trial,
            margin: None,
            least_margin: settings.gap,
            lower: f64::NEG_INFINITY,
            round: 0,
            settings,
        })
    }

    /// Adds the worst values at a point, and gives the most that they fail by.
    fn add_worst(&mut self, point: &[f64], control: &Control) -> Option<f64> {
        let (mut worst, control) = (f64::NEG_INFINITY, Control { pause: None, ..*control });
        for universal in 0..self.problem.universals.len() {
            let mut body = self.problem.body_of(universal);
            for (variable, &x) in body.variables.iter_mut().zip(point) {
                variable.lower = body.graph.double(x);
                variable.upper = variable.lower;
            }
            for Constraint { expr, relation, .. } in std::mem::take(&mut body.constraints) {
                let expr = if relation == Relation::Equal {
                    body.graph.unary(boxwood_interval::Unary::Abs, expr)
                } else {
                    expr
                };
                body.objective = Some(Objective { expr, sense: Sense::Maximize });
                let settings = Settings {
                    gap: (self.least_margin / 8.0).max(1e-13),
                    threads: Some(1),
                    ..self.settings.clone()
                };
                let mut search = Search::new(body.clone(), &settings).ok()?;
                search.run_until(boxwood_tuning::unbounded::PATIENCE, &control);
                let excess = -search.ledger.upper();
                if excess > -0.5 * self.margin.unwrap_or(0.0) {
                    self.problem.add_instance(universal, &middle(&search)?[point.len()..]);
                }
                worst = worst.max(excess);
            }
        }
        Some(worst)
    }

    /// Takes in a complete trial, and makes the next unless it is done.
    fn advance(&mut self, main: &Search, control: &Control) -> Option<()> {
        let (point, ledger) = (middle(&self.trial), &main.ledger);
        let excess = point.as_ref().and_then(|point| self.add_worst(point, control));
        if let Some(point) = point.filter(|_| excess < Some(0.0)) {
            Finder::new(ledger.model())
                .project(ledger.model(), &point, ledger.upper())
                .into_iter()
                .for_each(|own| ledger.offer(own));
        }
        self.margin = match self.margin {
            None => {
                self.lower = self.trial.lower();
                Some(self.least_margin.max(2.0 * excess?))
            }
            Some(margin) => {
                // A feasible point that is not good enough had too wide a margin.
                self.least_margin /=
                    if margin == self.least_margin && excess < Some(0.0) { 4.0 } else { 1.0 };
                None
            }
        };
        self.round += 1;
        let is_closed =
            ledger.upper() - self.lower <= 5.0 * self.settings.gap * self.lower.abs().max(1.0);
        (!is_closed && self.round < 2 * ROUNDS && self.least_margin > 1e-14).then_some(())?;
        let mut trial = Problem { universals: Vec::new(), ..self.problem.clone() };
        let margin = self.margin.and_then(|own| trial.graph.double(own)).unwrap_or(Graph::ZERO);
        for own in
            trial.constraints[self.own..].iter_mut().filter(|own| own.relation != Relation::Equal)
        {
            own.expr = trial.graph.add(own.expr, margin);
        }
        self.trial = Search::new(trial, &self.settings).ok()?;
        Some(())
    }

    /// When it is complete, the `main` search has all its instances.
    pub fn run(&mut self, main: &mut Search, control: &Control) -> Stop {
        loop {
            match self.trial.run(control) {
                Stop::Complete => main.restored.0.absorb(&self.trial.statistics()),
                stop => return stop,
            }
            let goes_on = self.advance(main, control).is_some();
            match control.abandon() {
                Some(stop) => return stop,
                None if !goes_on => break,
                None if control.is_pause_due() => return Stop::Pause,
                None => {}
            }
        }
        if let Ok(mut search) = Search::new(self.problem.clone(), &main.settings)
            && search.restore(main.snapshot()).is_ok()
        {
            *main = search;
        }
        Stop::Complete
    }
}
