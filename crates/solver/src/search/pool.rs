//! What the workers share: the boxes that none of them holds, and the results.
//!
//! A search for solutions goes depth first, each worker on a stack of its own, from whose bottom it
//! feeds idle workers. An optimisation goes best first through the shared queue.

use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use std::time::Duration;

use boxwood_interval::Interval;

use super::Node;
use crate::optimise::Gap;
use crate::precision;
use crate::{Doubt, Found, Incumbent, Proof, Stop};

/// Beyond this many bytes of pending boxes, an optimisation goes depth first.
const QUEUE_BYTES: usize = 256 << 20;
/// With no precision given, the unproved boxes that a search may leave at each precision before it
/// takes a tenfold coarser one, and the nodes that it may spend on optimisers within the gap.
const PATIENCE: usize = 20_000;

#[derive(Default)]
pub struct State {
    pub queue: BinaryHeap<Node>,
    pub found: Vec<Found>,
    pub incumbent: Option<Incumbent>,
    pub stop: Option<Stop>,
    /// The workers that hold boxes.
    busy: usize,
    pushed: i64,
    /// What counts against `PATIENCE`.
    tedium: usize,
}

pub struct Pool {
    state: Mutex<State>,
    changed: Condvar,
    idle: AtomicUsize,
    stopping: AtomicBool,
    upper: AtomicU64,
    precision: AtomicU64,
    /// The precision that the search may coarsen to.
    coarsest: f64,
    /// The bytes of one box.
    box_bytes: usize,
    pub gap: Option<Gap>,
}

impl Pool {
    pub fn new(slots: usize, precision: f64, coarsest: f64, gap: Option<Gap>) -> Self {
        Self {
            state: Mutex::default(),
            changed: Condvar::new(),
            idle: AtomicUsize::new(0),
            stopping: AtomicBool::new(false),
            upper: AtomicU64::new(f64::INFINITY.to_bits()),
            precision: AtomicU64::new(precision.to_bits()),
            box_bytes: slots * size_of::<Interval>() + 2 * size_of::<Node>(),
            coarsest,
            gap,
        }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets all boxes and results.
    pub fn clear(&self) {
        *self.lock() = State::default();
        self.upper.store(f64::INFINITY.to_bits(), Relaxed);
    }

    /// The incumbent's value.
    pub fn upper(&self) -> f64 {
        f64::from_bits(self.upper.load(Relaxed))
    }

    pub fn precision(&self) -> f64 {
        f64::from_bits(self.precision.load(Relaxed))
    }

    /// Takes the precision at which an earlier search must have left these boxes, if that is coarser.
    pub fn coarsen_for(&self, found: &[Found]) {
        use Doubt::{Irregular, NoWitness, Paving, Singular};
        let unsplit = found.iter().filter(|found| {
            matches!(found.proof, Proof::Unproved(Irregular | NoWitness | Paving | Singular))
                && found.isolation.is_empty()
        });
        let unproved = found.iter().filter(|found| matches!(found.proof, Proof::Unproved(_)));
        // A few wide boxes are roots drowned in rounding error, and no sign of a paving.
        if self.gap.is_none() && unproved.count() <= PATIENCE {
            return;
        }
        let sides = unsplit.flat_map(|found| &found.bounds).filter(|x| x.is_bounded());
        let widest = sides.map(|&x| x.width() / precision::scale(x)).fold(0.0, f64::max);
        while self.precision() < widest.min(self.coarsest) {
            self.precision.store((10.0 * self.precision()).min(self.coarsest).to_bits(), Relaxed);
        }
    }

    pub fn offer(&self, incumbent: Incumbent) {
        let mut state = self.lock();
        if incumbent.upper < self.upper() {
            self.upper.store(incumbent.upper.to_bits(), Relaxed);
            state.incumbent = Some(incumbent);
        }
    }

    pub fn record(&self, results: &mut Vec<Found>, most_bytes: Option<usize>) {
        let mut state = self.lock();
        if self.gap.is_none() {
            state.tedium +=
                results.iter().filter(|found| matches!(found.proof, Proof::Unproved(_))).count();
            if state.tedium > PATIENCE && self.precision() < self.coarsest {
                state.tedium -= PATIENCE / 8;
                self.precision
                    .store((10.0 * self.precision()).min(self.coarsest).to_bits(), Relaxed);
            }
        }
        state.found.append(results);
        self.check_memory(&mut state, most_bytes);
    }

    /// Roughly how long it takes to merge and print the boxes found so far.
    pub fn time_to_report(&self, variables: usize) -> Duration {
        Duration::from_nanos(self.lock().found.len() as u64 * (2500 + 500 * variables as u64))
    }

    fn check_memory(&self, state: &mut State, most_bytes: Option<usize>) {
        if most_bytes
            .is_some_and(|most| (state.queue.len() + 2 * state.found.len()) * self.box_bytes > most)
        {
            self.stop_with(state, Stop::Memory);
        }
    }

    pub fn stop(&self, reason: Stop) {
        self.stop_with(&mut self.lock(), reason);
    }

    fn stop_with(&self, state: &mut State, reason: Stop) {
        state.stop = state.stop.filter(|&earlier| earlier != Stop::Pause).or(Some(reason));
        self.stopping.store(true, Relaxed);
        self.changed.notify_all();
    }

    pub fn is_stopping(&self) -> bool {
        self.stopping.load(Relaxed)
    }

    /// Returns why the workers stopped, and lets them start again.
    pub fn resume(&self) -> Stop {
        self.stopping.store(false, Relaxed);
        let mut state = self.lock();
        let stop = state.stop.take();
        stop.filter(|_| !state.queue.is_empty()).unwrap_or(Stop::Complete)
    }

    pub fn has_idle_workers(&self) -> bool {
        self.idle.load(Relaxed) > 0
    }

    pub fn push(&self, state: &mut State, mut node: Node) {
        state.pushed += 1;
        node.rank = match self.gap {
            // Boxes within the gap only locate the optimisers: they go last, and widest first.
            Some(gap) if gap.is_closed(node.lower, self.upper()) => {
                (f64::INFINITY, -i64::from(node.depth))
            }
            _ => (node.lower, state.pushed),
        };
        state.queue.push(node);
    }

    /// Hands the oldest box of a stack to an idle worker.
    pub fn share(&self, stack: &mut Vec<Node>) {
        let mut state = self.lock();
        if state.queue.is_empty() {
            self.push(&mut state, stack.remove(0));
            self.changed.notify_one();
        }
    }

    /// Fills a stack from below to `length` boxes, as far as the queue has some to spare. A search
    /// that has paused thus goes on as if it had not.
    pub fn top_up(&self, stack: &mut Vec<Node>, length: usize) {
        if stack.len() < length && !self.has_idle_workers() {
            let mut state = self.lock();
            while stack.len() < length
                && let Some(node) = self.pop(&mut state)
            {
                stack.insert(0, node);
            }
        }
    }

    /// Whether workers should keep their boxes, and go depth first.
    pub fn is_crowded(&self) -> bool {
        self.gap.is_none() || self.lock().queue.len() * self.box_bytes > QUEUE_BYTES
    }

    /// Takes back a worker's boxes and gives it the next, waiting for one if others are busy.
    /// `None` means that the worker is done. `was_busy` is false on a worker's first call.
    pub fn exchange(
        &self,
        stack: &mut Vec<Node>,
        was_busy: bool,
        most_bytes: Option<usize>,
    ) -> Option<Node> {
        let mut state = self.lock();
        stack.drain(..).for_each(|node| self.push(&mut state, node));
        if was_busy {
            state.busy -= 1;
            self.check_memory(&mut state, most_bytes);
        }
        while state.stop.is_none() {
            if let Some(node) = self.pop(&mut state) {
                state.busy += 1;
                if self.has_idle_workers() && !state.queue.is_empty() {
                    self.changed.notify_one();
                }
                return Some(node);
            }
            if state.busy == 0 {
                break;
            }
            self.idle.fetch_add(1, Relaxed);
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            self.idle.fetch_sub(1, Relaxed);
        }
        self.changed.notify_all();
        None
    }

    fn pop(&self, state: &mut State) -> Option<Node> {
        loop {
            let node = state.queue.pop()?;
            let Some(gap) = self.gap else { return Some(node) };
            if node.lower > gap.cut(self.upper()) {
                continue;
            }
            if !gap.is_closed(node.lower, self.upper()) {
                return Some(node);
            }
            if node.rank.0 < f64::INFINITY {
                self.push(state, node);
                continue;
            }
            state.tedium += 1;
            if state.tedium > PATIENCE {
                self.precision.store(self.coarsest.to_bits(), Relaxed);
            }
            return Some(node);
        }
    }
}
