//! Eight intervals, or eight doubles, in memory.

use super::{Floats, LANES};
use crate::Interval;

/// Eight intervals, laid out as the registers hold them. The default is eight times `[0, 0]`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Cell {
    /// The lower bounds, negated so that both bounds round upward.
    pub neg_lo: [f64; LANES],
    /// The upper bounds.
    pub hi: [f64; LANES],
}

impl Cell {
    /// The same interval in every lane.
    #[inline(always)]
    pub fn splat(x: Interval) -> Self {
        let (neg_lo, hi) = encode(x);
        Self { neg_lo: [neg_lo; LANES], hi: [hi; LANES] }
    }

    /// The interval in one lane. Bounds that describe no interval give the empty one.
    #[inline]
    pub fn get(&self, lane: usize) -> Interval {
        decode(self.neg_lo[lane], self.hi[lane])
    }

    /// Replaces the interval in one lane.
    #[inline]
    pub fn set(&mut self, lane: usize, x: Interval) {
        (self.neg_lo[lane], self.hi[lane]) = encode(x);
    }
}

#[inline(always)]
pub(super) fn encode(x: Interval) -> (f64, f64) {
    if x.is_empty() { (f64::NEG_INFINITY, f64::NEG_INFINITY) } else { (-x.lo(), x.hi()) }
}

#[inline(always)]
pub(super) fn decode(neg_lo: f64, hi: f64) -> Interval {
    if -neg_lo <= hi && neg_lo > f64::NEG_INFINITY && hi > f64::NEG_INFINITY {
        Interval::new(-neg_lo, hi)
    } else {
        Interval::EMPTY
    }
}

/// Eight doubles in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Chunk(pub [f64; LANES]);

impl Chunk {
    #[inline(always)]
    pub fn get<F: Floats>(&self) -> F {
        F::load(&self.0)
    }

    #[inline(always)]
    pub fn set<F: Floats>(&mut self, value: F) {
        value.store(&mut self.0);
    }

    /// Adds a product, rounded to nearest.
    #[inline(always)]
    pub fn add_product<F: Floats>(&mut self, a: F, b: F) {
        self.set(a.mul_add(b, self.get()));
    }
}
