//! What the workers share: the boxes that none of them holds, and the precision.
//!
//! A search for solutions goes depth first, each worker on a stack of its own, from whose bottom it
//! feeds idle workers. An optimisation goes best first through the shared queue.

use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use boxwood_interval::Interval;
use boxwood_numeric::Stop;
use boxwood_rigour::{Doubt, Found, Ledger, Proof};
use boxwood_tuning::cutting::PLUNGE;
use boxwood_tuning::search::{LOCATING, PATIENCE, QUEUE_BYTES};
use boxwood_tuning::unbounded::HORIZONS;

use super::node::Node;
use crate::strategy::widths::scale;

#[derive(Default)]
pub struct State {
    pub queue: BinaryHeap<Node>,
    pub stop: Option<Stop>,
    /// The workers that hold boxes.
    busy: usize,
    pushed: i64,
    /// The boxes taken that were within the gap, and the unproved ones that no longer count.
    within_gap: usize,
    written_off: usize,
    /// The operations on such boxes, halved whenever the precision gives way.
    locating: u64,
    /// The nearer boxes go first.
    is_outward: bool,
}

pub struct Pool {
    state: Mutex<State>,
    changed: Condvar,
    idle: AtomicUsize,
    stopping: AtomicBool,
    is_outward: AtomicBool,
    precision: AtomicU64,
    /// The precision that the search may coarsen to.
    coarsest: f64,
    /// The bytes of one box.
    box_bytes: usize,
}

impl Pool {
    pub fn new(slots: usize, precision: f64, coarsest: f64) -> Self {
        Self {
            state: Mutex::default(),
            changed: Condvar::new(),
            idle: AtomicUsize::new(0),
            stopping: AtomicBool::new(false),
            is_outward: AtomicBool::new(false),
            precision: AtomicU64::new(precision.to_bits()),
            box_bytes: slots * size_of::<Interval>() + 2 * size_of::<Node>(),
            coarsest,
        }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Replaces all its boxes.
    pub fn refill(&self, ledger: &Ledger, nodes: impl IntoIterator<Item = Node>) {
        let mut state = self.lock();
        *state = State {
            written_off: ledger.tally().unproved,
            is_outward: state.is_outward,
            ..State::default()
        };
        nodes.into_iter().for_each(|node| push(ledger, &mut state, node));
    }

    pub fn go_outward(&self) {
        self.lock().is_outward = true;
        self.is_outward.store(true, Relaxed);
    }

    pub fn is_outward(&self) -> bool {
        self.is_outward.load(Relaxed)
    }

    pub fn precision(&self) -> f64 {
        f64::from_bits(self.precision.load(Relaxed))
    }

    /// Takes the precision at which an earlier search must have left these boxes, if that is coarser.
    pub fn coarsen_for(&self, found: &[Found], solving: bool) {
        use Doubt::{Irregular, NoWitness, Paving, Singular};
        let unsplit = found.iter().filter(|found| {
            matches!(found.proof, Proof::Unproved(Irregular | NoWitness | Paving | Singular))
                && found.isolation.is_empty()
        });
        let unproved = found.iter().filter(|found| matches!(found.proof, Proof::Unproved(_)));
        // A few wide boxes are roots blurred by rounding error, and no sign of a paving.
        if solving && unproved.count() <= PATIENCE {
            return;
        }
        let sides = unsplit.flat_map(|found| &found.bounds).filter(|x| x.is_bounded());
        let widest = sides.map(|&x| x.width() / scale(x)).fold(0.0, f64::max);
        while self.precision() < widest.min(self.coarsest) {
            self.coarsen(10.0);
        }
    }

    fn coarsen(&self, factor: f64) {
        self.precision.store((factor * self.precision()).min(self.coarsest).to_bits(), Relaxed);
    }

    /// Takes note of work on locating optimisers, after the gap has closed.
    pub fn charge_locating(&self, cost: u64, total: u64) {
        let mut state = self.lock();
        state.locating += cost;
        if state.locating > LOCATING + total {
            state.locating /= 2;
            self.coarsen(10.0);
        }
    }

    /// Takes note of new results.
    pub fn review(&self, ledger: &Ledger, most_bytes: Option<usize>) {
        let (mut state, model) = (self.lock(), ledger.model());
        // An interval constant leaves a gap that no splitting closes.
        let may_pave = !model.seeks_optimum() || model.problem.has_parameters();
        if may_pave && ledger.tally().unproved > state.written_off + PATIENCE {
            state.written_off += PATIENCE / 8;
            self.coarsen(10.0);
        }
        self.check_memory(ledger, &mut state, most_bytes);
    }

    fn check_memory(&self, ledger: &Ledger, state: &mut State, most_bytes: Option<usize>) {
        let found = ledger.tally().proved + ledger.tally().unproved;
        if most_bytes.is_some_and(|most| (state.queue.len() + 2 * found) * self.box_bytes > most) {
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

    /// Hands the oldest box of a stack to an idle worker.
    pub fn share(&self, ledger: &Ledger, stack: &mut Vec<Node>) {
        let mut state = self.lock();
        if state.queue.is_empty() {
            push(ledger, &mut state, stack.remove(0));
            self.changed.notify_one();
        }
    }

    /// Fills a stack from below to `length` boxes, as far as the queue has some to spare. A search
    /// that has paused thus goes on as if it had not.
    pub fn top_up(&self, ledger: &Ledger, stack: &mut Vec<Node>, length: usize) {
        if stack.len() < length && !self.has_idle_workers() {
            let mut state = self.lock();
            while stack.len() < length
                && let Some(node) = self.pop(ledger, &mut state)
            {
                stack.insert(0, node);
            }
        }
    }

    /// Whether workers should keep their boxes, and go depth first.
    pub fn is_crowded(&self, ledger: &Ledger) -> bool {
        !ledger.model().seeks_optimum() || self.lock().queue.len() * self.box_bytes > QUEUE_BYTES
    }

    /// Takes back a worker's boxes and gives it the next, waiting for one if others are busy.
    /// `None` means that the worker is done. `was_busy` is false on a worker's first call.
    pub fn exchange(
        &self,
        ledger: &Ledger,
        stack: &mut Vec<Node>,
        was_busy: bool,
        most_bytes: Option<usize>,
    ) -> Option<Node> {
        let mut state = self.lock();
        let next = stack.pop_if(|node| is_worth_a_plunge(ledger, &state, node));
        stack.drain(..).for_each(|node| push(ledger, &mut state, node));
        state.queue.extend(next.map(|node| Node { rank: (f64::NEG_INFINITY, i64::MAX), ..node }));
        if was_busy {
            state.busy -= 1;
            self.check_memory(ledger, &mut state, most_bytes);
        }
        while state.stop.is_none() {
            if let Some(node) = self.pop(ledger, &mut state) {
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

    fn pop(&self, ledger: &Ledger, state: &mut State) -> Option<Node> {
        loop {
            let mut node = state.queue.pop()?;
            if !ledger.wants(&mut node.region) {
                continue;
            }
            if is_within_gap(ledger, &node) {
                if node.rank.0 < f64::INFINITY {
                    push(ledger, state, node);
                    continue;
                }
                state.within_gap += 1;
                if state.within_gap > PATIENCE {
                    self.coarsen(f64::INFINITY);
                }
            }
            return Some(node);
        }
    }
}

/// The greatest size that some variable has throughout a box, among those without bounds.
pub fn distance(ledger: &Ledger, node: &Node) -> f64 {
    let sides = node.region.iter().zip(&ledger.model().domain[..ledger.model().variables()]);
    sides.filter(|own| !own.1.is_bounded()).map(|own| own.0.mig()).fold(0.0, f64::max)
}

pub fn is_within_gap(ledger: &Ledger, node: &Node) -> bool {
    ledger.model().question.gap.is_closed(node.region.lower(), ledger.upper())
}

/// Whether a half that branch and cut has just made is near the least bound. The relaxation is warm for it.
fn is_worth_a_plunge(ledger: &Ledger, state: &State, node: &Node) -> bool {
    let (lower, least) =
        (node.region.lower(), state.queue.peek().map_or(f64::INFINITY, |best| best.rank.0));
    node.branch.is_some()
        && !is_within_gap(ledger, node)
        && (lower <= least || lower - least <= PLUNGE * (ledger.cut() - least))
}

fn push(ledger: &Ledger, state: &mut State, mut node: Node) {
    state.pushed += 1;
    node.rank = match is_within_gap(ledger, &node) {
        // Such boxes only locate the optimisers: they go last, and widest first.
        true => (f64::INFINITY, -i64::from(node.origin.depth)),
        false if state.is_outward => {
            let distance = distance(ledger, &node);
            (HORIZONS.iter().filter(|&&size| distance > size).count() as f64, state.pushed)
        }
        false => (node.region.lower(), state.pushed),
    };
    state.queue.extend(node.region.is_open().then_some(node));
}
