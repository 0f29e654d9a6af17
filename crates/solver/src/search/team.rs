//! The workers of a search with their pool, and the threads that they run on.

use boxwood_numeric::{Control, Stop};
use boxwood_rigour::{Ledger, PendingBox, Proof, Prover, Region};
use boxwood_tuning::quantifier;
use boxwood_tuning::widths::DEFAULT_PRECISION;

use super::node::Node;
use super::pool::Pool;
use super::worker::Worker;
use crate::settings::Settings;
use crate::statistics::Statistics;
use crate::strategy::method::Method;
use crate::strategy::refuting;
use crate::strategy::widths::for_paving;

pub struct Team {
    pub pool: Pool,
    /// The first runs on the caller's thread.
    pub workers: Vec<Worker>,
    pub method: Method,
}

impl Team {
    pub fn new(
        ledger: &Ledger,
        whole: Option<Region>,
        settings: &Settings,
        method: Method,
    ) -> Result<Self, String> {
        let model = ledger.model();
        let mut worker = Worker::new(model, settings, method)?;
        let paving = model.objective.is_none()
            && (model.is_underdetermined() || model.problem.has_parameters());
        let (first, coarsest) = match settings.precision {
            Some(precision) => (precision, precision),
            None if whole.is_none() => (DEFAULT_PRECISION, DEFAULT_PRECISION),
            // A counterexample may be tiny, and one point is no paving.
            None if paving && !refuting::suits(&model.problem) => {
                let (sample, _) =
                    worker.contract(ledger, Control::default(), DEFAULT_PRECISION, false);
                (for_paving(model, if sample.is_open() { &sample } else { &model.domain }), 0.5)
            }
            None if model.seeks_optimum() && !model.problem.universals.is_empty() => {
                (quantifier::PRECISION, 0.01)
            }
            None => (DEFAULT_PRECISION, for_paving(model, &model.domain)),
        };
        // A box of branch and cut also keeps a basis, and the cuts of that.
        let size = model.system.size * if method == Method::Cutting { 4 } else { 1 };
        let pool = Pool::new(size, first, coarsest);
        pool.refill(ledger, whole.map(|whole| Node::new(whole, 0)));
        Ok(Self { pool, workers: vec![worker], method })
    }

    /// Runs on the caller's thread, and pauses after about `most` operations.
    pub fn run_alone(&mut self, ledger: &Ledger, control: &Control, most: u64) -> Stop {
        self.workers[0].run(ledger, &self.pool, control, most);
        self.pool.resume()
    }

    /// Runs on all threads, and pauses after about `most` operations on the first.
    pub fn run(
        &mut self,
        ledger: &Ledger,
        settings: &Settings,
        control: &Control,
        most: u64,
    ) -> Stop {
        if self.workers.len() == 1 {
            let cores = || std::thread::available_parallelism().map_or(1, usize::from);
            let others = 1..settings.threads.unwrap_or_else(cores);
            self.workers.extend(
                others.map_while(|_| Worker::new(ledger.model(), settings, self.method).ok()),
            );
        }
        let pool = &self.pool;
        std::thread::scope(|scope| {
            let mut workers = self.workers.iter_mut();
            let own = workers.next();
            for worker in workers {
                // If the system has no thread to spare, the others do its share.
                let _ = std::thread::Builder::new()
                    .spawn_scoped(scope, || worker.run(ledger, pool, control, u64::MAX));
            }
            own.into_iter().for_each(|worker| worker.run(ledger, pool, control, most));
        });
        pool.resume()
    }

    /// Replaces its boxes, after the ledger was restored.
    pub fn start_again(&mut self, ledger: &Ledger, nodes: impl IntoIterator<Item = Node>) {
        self.pool.refill(ledger, nodes);
        self.workers.iter_mut().for_each(|worker| worker.stepper.prover = Prover::default());
    }

    /// Has the nearer boxes searched first. If it holds all of the `whole` domain, it starts again from shells.
    pub fn go_outward(&mut self, ledger: &mut Ledger, whole: bool) {
        self.pool.go_outward();
        let bounds = ledger.model().domain[..ledger.model().variables()].to_vec();
        let pending = vec![PendingBox::new(bounds)];
        let proved = ledger.read(|found, _| {
            found.iter().filter(|own| own.proof == Proof::Unique).cloned().collect()
        });
        if let Some(regions) =
            whole.then(|| ledger.restore(0, pending, proved, None).ok()).flatten()
        {
            let shells = self.workers[0].shells(ledger, regions);
            let depth = shells.len().next_power_of_two().ilog2();
            self.start_again(ledger, shells.into_iter().map(|region| Node::new(region, depth)));
        }
    }

    pub fn nodes(&self) -> u64 {
        self.workers.iter().map(|worker| worker.stepper.nodes).sum()
    }

    pub fn statistics(&self) -> Statistics {
        let mut statistics = Statistics::default();
        self.workers.iter().for_each(|worker| statistics.absorb(&worker.stepper.statistics()));
        statistics
    }
}
