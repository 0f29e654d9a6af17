//! Linear constraints that every solution in a box meets, and what their sums show.
//!
//! Each operation is written as slopes times its operands, plus a remainder that is enclosed on the box. Any slopes
//! would do. The chain rule then writes the row as a linear function of the variables, plus those remainders.

use crate::elementary::angle;
use crate::function::Function;
use crate::interval::{ENTIRE, Interval, ZERO, point};
use crate::row::Operation::{Angle, Apply, Constant, Mul};
use crate::row::{Row, angle_slopes};

/// At each solution, the sum of the variables times some numbers in their factors lies in the range.
#[derive(Clone, Debug)]
pub struct Plane {
    pub factors: Vec<(usize, Interval)>,
    pub range: Interval,
}

fn finite(x: f64) -> f64 {
    if x.is_finite() { x } else { 0.0 }
}

/// A slope and a remainder on `x`, where the function has the `range`. With an `aim`, the line is close at a point, and
/// bounds from below or else from above.
fn line(
    function: Function,
    x: Interval,
    range: Interval,
    aim: Option<(f64, bool)>,
) -> (f64, Interval) {
    let x = function.clip(x);
    let centre = aim.map_or(x.middle(), |aim| x.nearest(aim.0));
    // At the edge of a domain the tangent may be upright.
    let is_usable =
        |c: f64| function.is_defined_on(point(c)) && function.derivative(1, point(c)).is_bounded();
    let Some(centre) = [centre, x.nearest(centre + 0.01 * (x.middle() - centre))]
        .into_iter()
        .find(|&c| is_usable(c))
    else {
        return (0.0, range);
    };
    let (bend, tangent, step) =
        (function.derivative(2, x), function.derivative(1, point(centre)), x - point(centre));
    let (is_convex, is_concave, value) =
        (bend.lo >= 0.0, bend.hi <= 0.0, function.apply(point(centre)));
    let ends = [x.lo, x.hi].map(|end| {
        Some(end)
            .filter(|end| end.is_finite())
            .map(|end| function.apply(point(end)))
            .filter(|own| !own.is_empty())
    });
    let secant = ends[0].zip(ends[1]).map(|(low, high)| (high.middle() - low.middle()) / x.width());
    let slopes = if is_convex || is_concave { ENTIRE } else { function.derivative(1, x) };
    let slope = finite(match aim {
        Some((_, from_below)) if if from_below { is_convex } else { is_concave } => {
            tangent.middle()
        }
        // From an end, the steepest slope on the right side stays on that side.
        Some((_, from_below))
            if slopes.is_bounded()
                && (centre == x.lo || centre == x.hi)
                && range.width() > 0.3 * slopes.width() * x.width() =>
        {
            if from_below == (centre == x.lo) { slopes.lo } else { slopes.hi }
        }
        _ => secant.unwrap_or(0.0),
    });
    let less_line = |value: Interval, at: Interval| value - point(slope) * at;
    let first = less_line(value, point(centre));
    let mut rest = less_line(range, x)
        .meet(first + (tangent - point(slope)) * step + point(0.5) * bend * step.powi(2));
    rest = rest.meet(first + (slopes - point(slope)) * step);
    if let [Some(low), Some(high)] = ends {
        // A convex function is greatest at an end.
        let at_ends = less_line(low, point(x.lo)).hull(less_line(high, point(x.hi)));
        rest = rest.meet(Interval {
            lo: if is_concave { at_ends.lo } else { rest.lo },
            hi: if is_convex { at_ends.hi } else { rest.hi },
        });
    }
    if aim.is_none() && rest.width() >= range.width() { (0.0, range) } else { (slope, rest) }
}

/// The point at which a product is linearised: the middle, or the corner that bounds it best for an `aim`.
fn corner([x, y]: [Interval; 2], aim: Option<([f64; 2], bool)>) -> [f64; 2] {
    let Some(([u, v], from_below)) = aim.filter(|_| x.is_bounded() && y.is_bounded()) else {
        return [x.middle(), y.middle()];
    };
    let [first, second] =
        if from_below { [[x.lo, y.lo], [x.hi, y.hi]] } else { [[x.lo, y.hi], [x.hi, y.lo]] };
    let error = |[a, b]: [f64; 2]| ((u - a) * (v - b)).abs();
    if error(first) <= error(second) { first } else { second }
}

impl Row {
    /// `values` are its operations' ranges on a box on which it binds. An `aim` is their values at some point, and
    /// whether to bound the row from below there.
    pub(crate) fn plane(&self, values: &[Interval], aim: Option<(&[Interval], bool)>) -> Plane {
        let mut remainder = ZERO;
        let factors = self.sweep_back(|at, operation, factor| {
            let place = |a: usize| aim.and_then(|aim| aim.0.get(a)).unwrap_or(&values[a]).middle();
            let side = aim.map(|aim| aim.1 == (factor.middle() >= 0.0));
            let (slopes, rest) = match operation {
                Constant(value, _) => ([0.0; 2], value),
                Mul(a, b) => {
                    // x y = v x + u y + (x - u)(y - v) - u v.
                    let (x, y) = (values[a], values[b]);
                    let [u, v] = corner([x, y], side.map(|side| ([place(a), place(b)], side)));
                    ([v, u], (x - point(u)) * (y - point(v)) - point(u) * point(v))
                }
                Apply(function, a) => {
                    let (slope, rest) =
                        line(function, values[a], values[at], side.map(|side| (place(a), side)));
                    ([slope, 0.0], rest)
                }
                Angle(y, x) => match angle_slopes(values[y], values[x]) {
                    slopes if slopes.iter().all(|own| own.is_bounded()) => {
                        let (chosen, centre) = (
                            slopes.map(Interval::middle),
                            [y, x].map(|a| point(values[a].middle())),
                        );
                        let term = |k: usize| {
                            (slopes[k] - point(chosen[k])) * (values[[y, x][k]] - centre[k])
                                - point(chosen[k]) * centre[k]
                        };
                        (chosen, angle(centre[0], centre[1]) + term(0) + term(1))
                    }
                    _ => ([0.0; 2], values[at]),
                },
                _ => ([0.0; 2], ZERO),
            };
            remainder = remainder + factor * rest;
            slopes.map(point)
        });
        Plane { factors, range: self.goal - remainder }
    }
}

/// Narrows a box by a plane that has each variable once. Gives `None` if no point of it is on the plane.
pub(crate) fn narrow(Plane { factors, range }: &Plane, bounds: &mut [Interval]) -> Option<()> {
    let mut left = vec![*range];
    for &(j, factor) in factors {
        left.push(left[left.len() - 1] - factor * bounds[j]);
    }
    left.pop().filter(|own| own.contains(0.0))?;
    let mut later = ZERO;
    for (&(j, factor), left) in factors.iter().zip(left).rev() {
        let term = factor * bounds[j];
        if !term.is_within(left - later) {
            bounds[j] =
                Some(bounds[j].with_product(factor, left - later)).filter(|own| !own.is_empty())?;
        }
        later = later + term;
    }
    Some(())
}
