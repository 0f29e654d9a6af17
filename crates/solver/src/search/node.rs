//! A box that waits to be searched.

use std::cmp::Ordering;

use boxwood_interval::{Interval, float};

use super::batches::Ticket;

#[derive(Clone, Debug)]
pub struct Node {
    /// One for each slot.
    pub bounds: Vec<Interval>,
    /// A lower bound on the objective in the box, or `-inf`.
    pub lower: f64,
    pub depth: u32,
    /// The slot whose split made it.
    pub previous: Option<usize>,
    /// Propagation has already run on the box.
    pub consistent: bool,
    /// The splits that it has had beyond the precision, in search of a proof or of the gap.
    pub overtime: u32,
    /// Set if batches may search it.
    pub ticket: Option<Ticket>,
    /// The least goes first, and of equals the latest.
    pub(super) rank: (f64, i64),
}

impl Node {
    pub fn new(bounds: Vec<Interval>, lower: f64, depth: u32) -> Self {
        Self {
            bounds,
            lower,
            depth,
            previous: None,
            consistent: false,
            overtime: 0,
            ticket: None,
            rank: (0.0, 0),
        }
    }

    /// Its share of the search tree.
    pub fn share(&self) -> f64 {
        float::exp2(-f64::from(self.depth))
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.rank.0.total_cmp(&self.rank.0).then(self.rank.1.cmp(&other.rank.1))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
