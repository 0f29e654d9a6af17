//! What a search found, in the user's own variables.

use boxwood_interval::Interval;
use boxwood_rigour::{Found, Incumbent, PendingBox, Solution};

use crate::statistics::Statistics;

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The question is answered. Boxes may still be pending if it asked for one solution, one
    /// optimiser or a local optimum.
    pub complete: bool,
    /// Sorted by their lower bounds.
    pub solutions: Vec<Solution>,
    pub pending: usize,
    /// Present when optimising, in the model's own sense. Empty if the model is infeasible.
    pub objective: Option<Interval>,
    /// The objective encloses a local optimum, which may not be global.
    pub local: bool,
    /// The boxes pave a curve or a region.
    pub paving: bool,
    pub precision: f64,
    /// The solver chose a coarse precision for a paving.
    pub coarse: bool,
    /// For each box of a complete paving, its component.
    pub components: Vec<usize>,
    /// If those are curves: pairs of boxes that touch, which span each.
    pub links: Vec<[usize; 2]>,
    pub near_miss: Option<NearMiss>,
    pub statistics: Statistics,
}

/// A point near which surplus equations that have no solution all miss by at most `residual`.
#[derive(Clone, Debug, PartialEq)]
pub struct NearMiss {
    pub point: Vec<f64>,
    pub residual: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// The share of the search tree that is settled, from 0 to 1. A split shares it equally.
    pub settled: f64,
    pub nodes: u64,
    /// The boxes found so far, before merging.
    pub found: usize,
    pub pending: usize,
    pub objective: Option<Interval>,
}

/// A search as a plain value, to store, divide and join. Snapshots of one search join by concatenating their
/// lists and keeping the better incumbent. Boxes may overlap, and a root may be found twice: the outcome
/// merges them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    /// Identifies the rewriting that the hints refer to. A solver with another key drops them,
    /// which only makes the boxes larger.
    pub hint_key: u64,
    pub pending: Vec<PendingBox>,
    pub found: Vec<Found>,
    pub incumbent: Option<Incumbent>,
    pub statistics: Statistics,
}
