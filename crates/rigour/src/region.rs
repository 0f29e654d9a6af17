//! A box that a search has yet to deal with.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Cell, LANES};

/// Its bounds, one for each slot, can be read as a slice. It cannot be copied.
#[derive(Debug)]
pub struct Region {
    pub(crate) bounds: Vec<Interval>,
    pub(crate) lower: f64,
    /// False once it has been refuted or entered in the ledger.
    pub(crate) open: bool,
    /// The ledger waits for it. Any other region is a sample, which may be dropped.
    pub(crate) counted: bool,
    /// It was the whole domain, and has never been split. So it holds all that is wanted.
    pub(crate) unsplit: bool,
    /// Propagation has already run on it.
    pub(crate) consistent: bool,
    /// Matches that of the workspace whose propagator holds it.
    pub(crate) stamp: u64,
}

impl Region {
    pub(crate) fn new(bounds: Vec<Interval>, lower: f64, counted: bool) -> Self {
        let open = bounds.iter().all(|x| !x.is_empty());
        Self { bounds, lower, open, counted, unsplit: false, consistent: false, stamp: 0 }
    }

    /// A lower bound on the function that is minimised, or `-inf`.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    pub fn is_open(&self) -> bool {
        self.open
    }
}

impl std::ops::Deref for Region {
    type Target = [Interval];

    fn deref(&self) -> &[Interval] {
        &self.bounds
    }
}

/// `x` cut at any numbers. Neighbours share their ends, and the first and last keep those of `x`, so the
/// slices cover it.
pub fn slices(x: Interval, cuts: [f64; LANES]) -> Cell {
    let (mut cell, mut left) = (Cell::default(), x.lo());
    for (lane, cut) in cuts.into_iter().enumerate() {
        let right =
            if lane + 1 == LANES { x.hi() } else { inside(Interval::new(left, x.hi()), cut) };
        (cell.neg_lo[lane], cell.hi[lane], left) = (-left, right, right);
    }
    cell
}

/// The member of `x` that is nearest to `wanted`, or any if that is NaN.
pub(crate) fn inside(x: Interval, wanted: f64) -> f64 {
    wanted.max(x.lo().max(f64::MIN)).min(x.hi().min(f64::MAX))
}

/// A box cut at the middle of one side.
pub(crate) fn halved(bounds: &[Interval], j: usize) -> [Vec<Interval>; 2] {
    let x = bounds[j];
    [Interval::new(x.lo(), x.mid()), Interval::new(x.mid(), x.hi())]
        .map(|half| [&bounds[..j], &[half], &bounds[j + 1..]].concat())
}

/// The first end if a slope is never negative, or else the second if it is never positive, unless that is infinite.
pub(crate) fn monotone_end(slope: Interval, [rising, falling]: [f64; 2]) -> Option<f64> {
    let end = if slope.lo() >= 0.0 { Some(rising) } else { (slope.hi() <= 0.0).then_some(falling) };
    end.filter(|end| end.is_finite())
}

pub(crate) fn whole_numbers(x: Interval) -> Interval {
    Interval::new(x.lo().ceil(), x.hi().floor())
}

/// A double that no whole number above `whole` is less than.
pub(crate) fn next_whole(whole: f64) -> f64 {
    if whole.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64 { whole + 1.0 } else { whole }
}

/// The share of its width that an interval lost. Gaining a finite bound counts as half.
#[inline]
pub fn narrowing(old: Interval, new: Interval) -> f64 {
    let (before, after) = (old.hi() - old.lo(), new.hi() - new.lo());
    if after.is_finite() {
        return if after < before { 1.0 - after / before } else { 0.0 };
    }
    let bounded = |x: Interval| u8::from(x.lo().is_finite()) + u8::from(x.hi().is_finite());
    if bounded(new) > bounded(old) { 0.5 } else { 0.0 }
}
