//! Counts work in operations, so that adaptive choices repeat exactly, and watches for a stop.

use boxwood_tuning::search::CHECK_EVERY;

use std::sync::atomic::{AtomicBool, Ordering};

use web_time::Instant;

/// When a search should return early.
#[derive(Clone, Copy, Debug, Default)]
pub struct Control<'a> {
    /// Honoured even in the middle of a node.
    pub deadline: Option<Instant>,
    /// Honoured even in the middle of a node.
    pub interrupt: Option<&'a AtomicBool>,
    /// Honoured between nodes only, so that pausing does not change a one-thread search.
    pub pause: Option<Instant>,
    /// The bytes that pending boxes and results may take.
    pub memory: Option<usize>,
}

impl Control<'_> {
    pub fn is_pause_due(&self) -> bool {
        self.pause.is_some_and(|pause| Instant::now() >= pause)
    }

    /// The reason to abandon the current node, if there is one.
    pub fn abandon(&self) -> Option<Stop> {
        if self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Some(Stop::Interrupt);
        }
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline).then_some(Stop::Deadline)
    }
}

/// Why a search returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The question is answered.
    Complete,
    Deadline,
    Interrupt,
    Pause,
    Memory,
}

#[derive(Clone, Debug)]
pub struct Meter<'a> {
    pub control: Control<'a>,
    /// In operations, of about one interval operation on lanes each.
    pub cost: u64,
    next_check: u64,
    pub stop: Option<Stop>,
}

impl<'a> Meter<'a> {
    pub fn new(control: Control<'a>, cost: u64) -> Self {
        Self { control, cost, next_check: cost, stop: None }
    }

    #[inline(always)]
    pub fn charge(&mut self, operations: usize) {
        self.cost += operations as u64;
    }

    /// Whether the current node should be abandoned. Long loops ask, and then return what they
    /// have proved so far.
    #[inline]
    pub fn stopped(&mut self) -> bool {
        if self.cost >= self.next_check && self.stop.is_none() {
            self.next_check = self.cost + CHECK_EVERY;
            self.stop = self.control.abandon();
        }
        self.stop.is_some()
    }
}
