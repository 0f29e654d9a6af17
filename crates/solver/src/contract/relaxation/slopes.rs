//! For one step of a tape: good slopes in each lane, and a remainder that is valid for any slopes.
//!
//! All lanes hold the same ranges, but each has its own point and side. The points are only hints.

use boxwood_interval::lanes::{Cell, Floats, LANES, LaneMask, Lanes};
use boxwood_interval::{Curvature, Interval};

use crate::tape::planes::{self, Plane, finite, inside};
use crate::tape::{Function, System};

/// The lane that takes central slopes.
pub(super) const CENTRAL: u8 = 1;

/// McCormick's planes, which touch the product along two edges of the box.
#[inline(always)]
pub(super) fn product<F: Floats>(
    [a, b]: [Lanes<F>; 2],
    at: [F; 2],
    from_below: F::Mask,
) -> Plane<F> {
    let along_a = (at[0] + a.neg_lo) / a.width();
    let along_b = (at[1] + b.neg_lo) / b.width();
    let along_b = F::select(from_below, along_b, F::splat(1.0) - along_b);
    // The small excess makes opposite corners break a tie in opposite ways.
    let low_a = along_a.mul_add(F::splat(1.002), along_b).lt(F::splat(1.001));
    let low_b = (low_a & from_below) | (!low_a & !from_below);
    let central = F::Mask::from_bits(CENTRAL);
    let a0 = F::select(central, a.mid(), F::select(low_a, a.lo(), a.hi));
    let b0 = F::select(central, b.mid(), F::select(low_b, b.lo(), b.hi));
    planes::product([a, b], [a0, b0])
}

/// The slope and remainder of a function with range `z` on `x`.
#[inline(always)]
pub(super) fn function<F: Floats>(
    system: &System,
    function: Function,
    x: Lanes<F>,
    z: Lanes<F>,
    at: F,
    from_below: F::Mask,
    spare: &mut [Cell],
) -> (F, Lanes<F>) {
    let range = x.to_cell().get(0);
    if !range.is_bounded() || range.is_point() {
        return (F::splat(0.0), z);
    }
    let central = F::Mask::from_bits(CENTRAL);
    let at = F::select(central, x.mid(), inside(x, at));
    if let Some(shift) = function.parabola_shift(system) {
        return planes::parabola(x, shift, F::select(from_below, at, x.mid()));
    }
    F::out_of_line(
        #[inline(always)]
        || match function.curvature::<F>(system, range, spare) {
            Curvature::Unknown => by_samples(system, function, range, at, from_below, spare),
            curvature => {
                let convex = curvature == Curvature::Convex;
                let tangent = if convex { from_below } else { !from_below } & !central;
                by_convexity(system, function, x, at, convex, tangent, spare)
            }
        },
    )
}

/// A convex function lies above its tangents, and minus any line is greatest at an end.
#[inline(always)]
fn by_convexity<F: Floats>(
    system: &System,
    function: Function,
    x: Lanes<F>,
    at: F,
    convex: bool,
    tangent: F::Mask,
    spare: &mut [Cell],
) -> (F, Lanes<F>) {
    // A tangent at the very end may be vertical.
    let margin = x.width() * F::splat(1e-4);
    let at = Lanes::point(inside(x, at.max(x.lo() + margin).min(x.hi - margin)));
    let value = function.apply(system, at, spare);
    let steepness = function.slope(system, at, value, spare);
    let ends = Lanes::point(F::select(F::Mask::from_bits(1), x.lo(), x.hi));
    let ends = function.apply(system, ends, spare).to_cell();
    let (left, right) = (Lanes::<F>::splat(ends.get(0)), Lanes::<F>::splat(ends.get(1)));

    let slope = finite(F::select(tangent, steepness.mid(), (right.hi - left.hi) / x.width()));
    let by_ends = (left - Lanes::point(x.lo()).mul_point(slope))
        .hull(right - Lanes::point(x.hi).mul_point(slope));
    let by_tangent = value - at.mul_point(slope) + (steepness - Lanes::point(slope)) * (x - at);
    let (lower, upper) = if convex { (by_tangent, by_ends) } else { (by_ends, by_tangent) };
    (slope, Lanes { neg_lo: lower.neg_lo, hi: upper.hi })
}

/// Slopes from the hull of a few samples, and the remainder slice by slice between them.
#[inline(always)]
fn by_samples<F: Floats>(
    system: &System,
    function: Function,
    x: Interval,
    at: F,
    from_below: F::Mask,
    spare: &mut [Cell],
) -> (F, Lanes<F>) {
    const LAST: usize = LANES - 1;
    let mut knots = [x.lo(); LANES];
    for k in 1..LANES {
        let share = k as f64 / LAST as f64;
        knots[k] = (x.lo() * (1.0 - share) + x.hi() * share).clamp(knots[k - 1], x.hi());
    }
    knots[LAST] = x.hi();
    let next: [f64; LANES] = std::array::from_fn(|k| knots[(k + 1).min(LAST)]);
    let slices = Lanes::new(F::load(&knots), F::load(&next));
    let natural = function.apply(system, slices, spare);
    let regular = function.continuous(system, slices).bits();
    let steepness = function.slope(system, slices, natural, spare).to_cell();
    let samples = function.apply(system, Lanes::point(F::load(&knots)), spare).to_cell();
    let natural = natural.to_cell();

    let (at, below) = (at.to_array(), from_below.bits());
    let hulls = [
        facets(&knots, &samples.neg_lo.map(|y| -y)),
        facets(&knots, &samples.hi.map(|y| -y)).map(|s| -s),
    ];
    let mut slope = [(samples.hi[LAST] - samples.hi[0]) / (x.hi() - x.lo()); LANES];
    for lane in 1..LANES {
        let slice = ((at[lane] - x.lo()) / (x.hi() - x.lo()) * LAST as f64) as usize;
        slope[lane] = hulls[usize::from(below >> lane & 1 == 0)][slice.min(LAST - 1)];
    }
    let slope = finite(F::load(&slope));

    let mut remainder = Lanes::<F>::splat(Interval::EMPTY);
    for k in (0..LAST).filter(|&k| !natural.get(k).is_empty()) {
        let slice = Lanes::<F>::new(F::splat(knots[k]), F::splat(next[k]));
        let mut own = Lanes::splat(natural.get(k)) - slice.mul_point(slope);
        if regular >> k & 1 == 1 {
            let reach = Lanes::new(F::splat(0.0), slice.hi.add_up(slice.neg_lo));
            let drift = (Lanes::splat(steepness.get(k)) - Lanes::point(slope)) * reach;
            let left = Lanes::splat(samples.get(k)) - Lanes::point(slice.lo()).mul_point(slope);
            let right = Lanes::splat(samples.get(k + 1)) - Lanes::point(slice.hi).mul_point(slope);
            own = own.intersect(left + drift).intersect(right - drift);
        }
        remainder = remainder.hull(own);
    }
    (slope, Lanes::select(remainder.is_empty(), Lanes::splat(Interval::ENTIRE), remainder))
}

/// The slope of the lower convex hull of some points, over each gap between them.
fn facets(x: &[f64; LANES], y: &[f64; LANES]) -> [f64; LANES - 1] {
    let (mut hull, mut length) = ([0; LANES], 0);
    for k in (0..LANES).filter(|&k| y[k].is_finite()) {
        while length >= 2 {
            let (i, j) = (hull[length - 2], hull[length - 1]);
            if (y[j] - y[i]) * (x[k] - x[i]) < (y[k] - y[i]) * (x[j] - x[i]) {
                break;
            }
            length -= 1;
        }
        hull[length] = k;
        length += 1;
    }
    let mut slopes = [0.0; LANES - 1];
    for pair in hull[..length].windows(2) {
        slopes[pair[0]..pair[1]].fill((y[pair[1]] - y[pair[0]]) / (x[pair[1]] - x[pair[0]]));
    }
    slopes
}
