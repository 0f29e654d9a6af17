//! A region with all that strategies need around it, for unit tests.

#[allow(dead_code, reason = "the core's tests use the rest")]
#[path = "../../rigour/tests/core/models.rs"]
mod models;
#[path = "../tests/search/polynomial.rs"]
pub mod polynomial;
#[path = "../tests/search/seeds.rs"]
pub mod seeds;

use boxwood_interval::Interval;
use boxwood_model::Problem;
use boxwood_numeric::{Control, Meter};
use boxwood_rigour::{Context, Ledger, Prepared, Region, Workspace};

pub use models::{assert_encloses, holds, minus, planted, problem};

use crate::settings::{Filter, Settings};
use crate::statistics::Statistics;
use crate::strategy::hints::{Hints, Request};
use crate::strategy::{question, schedule};

/// `x (x^2 + y^2) = 6 y^2`.
pub fn cissoid(domain: [(f64, f64); 2]) -> Problem {
    problem(&domain, |g, x| {
        let (xx, yy, six) = (g.powi(x[0], 2), g.powi(x[1], 2), g.integer(6));
        let (radius, right) = (g.add(xx, yy), g.mul(six, yy));
        let left = g.mul(x[0], radius);
        vec![g.sub(left, right)]
    })
}

pub struct Bench {
    pub ledger: Ledger,
    pub settings: Settings,
    pub region: Region,
    work: Workspace,
}

impl Bench {
    /// Takes the constraints as they are written.
    pub fn new(problem: Problem, filter: Filter) -> Self {
        Self::with_settings(
            problem,
            &Settings { filter: Some(filter), rewrite: false, ..Settings::default() },
        )
    }

    pub fn with_settings(problem: Problem, settings: &Settings) -> Self {
        let (ledger, _) = Ledger::new(problem, &question(settings).unwrap()).unwrap();
        Self {
            work: Workspace::new(ledger.model()),
            region: ledger.sample(&[]),
            settings: settings.clone(),
            ledger,
        }
    }

    pub fn model(&self) -> &Prepared {
        self.ledger.model()
    }

    pub fn with<R>(&mut self, body: impl FnOnce(&mut Context, &mut Region) -> R) -> R {
        let meter = &mut Meter::new(Control::default(), 0);
        body(&mut Context::new(&self.ledger, &mut self.work, meter, 1e-8), &mut self.region)
    }

    /// Filters so many times by the settings' schedule, and gives its counts.
    pub fn filter(&mut self, times: usize) -> Statistics {
        let (mut schedule, mut counts) =
            (schedule::for_model(self.model(), &self.settings).unwrap(), Statistics::default());
        for _ in 0..times {
            self.with(|cx, region| {
                schedule.filter(cx, region, &Request::default(), &mut Hints::default())
            });
        }
        schedule.report(&mut counts);
        counts
    }

    /// The user's variables after one filtering, unless nothing is left.
    pub fn filtered(mut self) -> Option<Vec<Interval>> {
        self.filter(1);
        self.region.is_open().then(|| self.region[..self.model().variables()].to_vec())
    }
}
