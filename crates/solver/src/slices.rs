//! Cutting an interval into one slice for each lane. Neighbours share their ends, and the first
//! and last keep the interval's own, so the slices cover it whatever the rounding.

use boxwood_interval::lanes::{Cell, LANES};
use boxwood_interval::{Interval, float};

use crate::precision;

/// A range whose ends differ in size by this factor is sliced by digits.
const VAST: f64 = 1e10;

fn from_cuts(x: Interval, cut: impl Fn(f64) -> f64) -> Cell {
    let mut cell = Cell::default();
    let mut left = x.lo();
    for lane in 0..LANES {
        let inner = cut((lane + 1) as f64 / LANES as f64).clamp(f64::MIN, f64::MAX);
        let right = if lane + 1 == LANES { x.hi() } else { inner.max(left).min(x.hi()) };
        (cell.neg_lo[lane], cell.hi[lane]) = (-left, right);
        left = right;
    }
    cell
}

/// Slices of equal width, or of equal numbers of digits if `x` is unbounded.
pub fn even(x: Interval) -> Cell {
    if !x.is_bounded() {
        return by_digits(x);
    }
    from_cuts(x, |share| x.lo() * (1.0 - share) + x.hi() * share)
}

/// Slices that are even near zero and grow geometrically away from it.
pub fn by_digits(x: Interval) -> Cell {
    // An infinite end counts as far enough to square the other end's size a few times over.
    let squash = |t: f64| float::ln_1p(t.abs()).copysign(t);
    let reach = 20.0
        + 3.0
            * [x.lo(), x.hi()]
                .iter()
                .filter(|t| t.is_finite())
                .map(|t| squash(t.abs()))
                .sum::<f64>();
    let (lo, hi) = (squash(x.lo()), squash(x.hi()));
    let (lo, hi) =
        (if lo.is_finite() { lo } else { -reach }, if hi.is_finite() { hi } else { reach });
    from_cuts(x, |share| {
        let t = lo * (1.0 - share) + hi * share;
        float::exp_m1(t.abs()).copysign(t)
    })
}

fn is_vast(x: Interval) -> bool {
    x.mag() > VAST * precision::scale(x)
}

/// The slices that shaving and splitting use.
pub fn for_search(x: Interval) -> Cell {
    if is_vast(x) { by_digits(x) } else { even(x) }
}

/// The dead slices between the first and the last surviving one.
pub fn gaps(live: u8) -> u8 {
    live.count_zeros().saturating_sub(live.leading_zeros() + live.trailing_zeros()) as u8
}

/// Divides the surviving slices in two: at the longest run of dead ones between them, or else in
/// the middle.
pub fn halves(live: u8) -> [u8; 2] {
    let (first, end) = (live.trailing_zeros(), u8::BITS - live.leading_zeros());
    let (mut cut, mut longest, mut run) = ((first + end) / 2, 0, 0);
    for lane in first..end {
        run = if live >> lane & 1 == 0 { run + 1 } else { 0 };
        if run > longest {
            (cut, longest) = (lane, run);
        }
    }
    let left = ((1u32 << cut) - 1) as u8;
    [live & left, live & !left]
}

/// A point strictly inside `x` at which to bisect it, unless it holds none.
pub fn middle(x: Interval) -> Option<f64> {
    inner_cut(x, !x.is_bounded())
}

/// The same, in the middle of the slices for a search.
pub fn middle_for_search(x: Interval) -> Option<f64> {
    inner_cut(x, !x.is_bounded() || is_vast(x))
}

fn inner_cut(x: Interval, in_digits: bool) -> Option<f64> {
    let cut = if in_digits { by_digits(x).hi[LANES / 2 - 1] } else { x.mid() };
    (x.lo() < cut && cut < x.hi()).then_some(cut)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_cover_any_interval() {
        let ends = [
            f64::NEG_INFINITY,
            f64::MIN,
            -1e8,
            -1.0,
            0.0,
            5e-324,
            1.0,
            1.0f64.next_up(),
            f64::MAX,
            f64::INFINITY,
        ];
        for x in ends
            .iter()
            .flat_map(|&lo| ends.map(|hi| Interval::new(lo, hi)))
            .filter(|x| !x.is_empty())
        {
            for cell in [even(x), by_digits(x)] {
                assert_eq!((cell.get(0).lo(), cell.get(LANES - 1).hi()), (x.lo(), x.hi()));
                assert!(
                    (1..LANES).all(|lane| cell.get(lane).lo() == cell.get(lane - 1).hi()),
                    "{x}"
                );
            }
        }
    }
}
