//! Natural values for a variable.

use boxwood_interval::Interval;
use boxwood_model::{Coordinate, Problem, Rational};

/// A plausible point: the middle, unless the range is so wide that the middle is huge.
pub fn plausible(x: Interval) -> f64 {
    let near = 0f64.clamp(x.lo(), x.hi());
    if x.mag() <= 1e4 * near.abs().max(1.0) {
        return x.mid();
    }
    let step = 0.7 * near.abs().max(1.0);
    if near + step < x.hi() { near + step } else { near - step }
}

/// A bound of the variable if `x` reaches one, or else a simple fraction in `x`.
pub fn simplest(problem: &Problem, index: usize, x: Interval) -> Coordinate {
    let variable = &problem.variables[index];
    let reached =
        |&bound: &_| problem.graph.enclosure(bound).is_some_and(|bound| bound.overlaps(x));
    match [variable.lower, variable.upper].into_iter().flatten().find(reached) {
        _ if variable.integer => Coordinate::Within(Interval::point(x.mid().round())),
        Some(bound) => Coordinate::Constant(bound),
        None => Rational::simple_within(x)
            .filter(|_| !x.is_point())
            .map_or(Coordinate::Within(Interval::point(x.mid())), Coordinate::Fraction),
    }
}

/// One of a sequence of points that spread evenly over the plausible part of a box, with sides of at most `reach`.
pub fn scattered(bounds: &[Interval], number: u64, reach: f64) -> Vec<f64> {
    let place = |(j, &x): (usize, &Interval)| {
        let share = ((number % (1 << 20)) as f64 * (2.5 + j as f64).sqrt() + 0.5).fract();
        let near = x.intersect(Interval::new(-reach, reach) + Interval::point(plausible(x)));
        near.lo() + share * near.width()
    };
    bounds.iter().enumerate().map(place).collect()
}
