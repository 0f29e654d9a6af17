//! Encloses a function of one argument between parallel lines, on a different range in each lane.

use boxwood_interval::lanes::{Cell, Floats, Lanes};

use crate::tape::planes::{self, finite};
use crate::tape::{Function, System};

/// The slope and remainder of a function with range `z` on `x`.
#[inline(always)]
pub(super) fn function<F: Floats>(
    system: &System,
    function: Function,
    x: Lanes<F>,
    z: Lanes<F>,
    spare: &mut [Cell],
) -> (F, Lanes<F>) {
    match function.parabola_shift(system) {
        Some(shift) => planes::parabola(x, shift, x.mid()),
        None => F::out_of_line(
            #[inline(always)]
            || by_secant(system, function, x, z, spare),
        ),
    }
}

/// The secant's slope. What it leaves of the function is known at the ends and in the middle, and
/// is bounded in between by its own slope or by its curvature.
#[inline(always)]
fn by_secant<F: Floats>(
    system: &System,
    function: Function,
    x: Lanes<F>,
    z: Lanes<F>,
    spare: &mut [Cell],
) -> (F, Lanes<F>) {
    let usable = function.continuous(system, x) & x.width().lt(F::splat(1e150));
    let (lo, middle, hi) = (Lanes::point(x.lo()), Lanes::point(x.mid()), Lanes::point(x.hi));
    let left = function.apply(system, lo, spare);
    let right = function.apply(system, hi, spare);
    let centre = function.apply(system, middle, spare);
    let slope = finite((right.hi - left.hi) / x.width());
    let ends = (left - lo.mul_point(slope)).hull(right - hi.mul_point(slope));
    let in_middle = centre - middle.mul_point(slope);

    let bend = function.bend(system, x, z, spare);
    let (convex, concave) = (bend.neg_lo.le(F::splat(0.0)), bend.hi.le(F::splat(0.0)));
    let curved = convex | concave;
    let steepness = function.slope(
        system,
        Lanes::select(curved, middle, x),
        Lanes::select(curved, centre, z),
        spare,
    );
    let (drift, reach) = (steepness - Lanes::point(slope), x - middle);
    // A convex function lies above its tangents, and is greatest at an end.
    let by_tangent = in_middle + drift * reach;
    // With slopes in [-a, b], a function passes its values at two points by at most
    // ab / (a + b) <= (a + b) / 4 times their distance.
    let spread = drift.hi.max(F::splat(0.0)).add_up(drift.neg_lo.max(F::splat(0.0)));
    let excess = spread.mul_up(F::splat(0.25)).mul_up(reach.hi.max(reach.neg_lo));
    let by_samples = ends.hull(in_middle) + Lanes { neg_lo: excess, hi: excess };
    let (curved_hi, curved_neg_lo) = (
        F::select(convex, ends.hi, by_tangent.hi),
        F::select(convex, by_tangent.neg_lo, ends.neg_lo),
    );
    let remainder =
        Lanes::select(curved, Lanes { neg_lo: curved_neg_lo, hi: curved_hi }, by_samples);

    // The comparison also fails on NaN.
    let better = usable & !steepness.is_empty() & remainder.width().lt(z.width());
    (slope.zero_where(!better), Lanes::select(better, remainder, z))
}
