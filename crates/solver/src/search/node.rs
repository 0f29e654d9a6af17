//! A box that waits to be searched.

use std::cmp::Ordering;

use boxwood_interval::float;
use boxwood_rigour::Region;

use crate::strategy::batch::Forecast;
use crate::strategy::cutting::Half;
use crate::strategy::split::Origin;

#[derive(Debug)]
pub struct Node {
    pub region: Region,
    pub origin: Origin,
    /// If it is being refined beyond the precision, the absolute width to go down to.
    pub refinement: Option<f64>,
    /// Set if batches may search it.
    pub forecast: Option<Forecast>,
    /// Set if it is a half that branch and cut made.
    pub branch: Option<Box<Half>>,
    /// The least goes first, and of equals the latest.
    pub rank: (f64, i64),
}

impl Node {
    pub fn new(region: Region, depth: u32) -> Self {
        Self {
            region,
            origin: Origin { depth, slot: None },
            refinement: None,
            forecast: None,
            branch: None,
            rank: (0.0, 0),
        }
    }

    /// The other half of its split.
    pub fn sibling(&self, region: Region) -> Self {
        Self { region, branch: None, ..*self }
    }

    /// Its share of the search tree.
    pub fn share(&self) -> f64 {
        float::exp2(-f64::from(self.origin.depth))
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
