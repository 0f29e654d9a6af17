//! A cut in floating point.

use boxwood_interval::Interval;
use boxwood_rigour::contract::Cut;
use boxwood_tuning::cutting::LEAST_VIOLATION;

pub fn middles(cut: &Cut) -> impl Iterator<Item = (u32, f64)> + Clone {
    cut.entries().iter().map(|&(slot, factor)| (slot, 0.5 * (factor.lo() + factor.hi())))
}

pub fn ends(x: Interval) -> [f64; 2] {
    [x.lo(), x.hi()]
}

/// How far a point lies outside a cut's range, and the size of the cut's largest term there.
pub fn violation(cut: &Cut, point: &[f64]) -> (f64, f64) {
    let terms = middles(cut).map(|(slot, a)| (a * point[slot as usize], a));
    let (value, size) = terms.fold((0.0, 0.0f64), |(sum, size), (term, a)| {
        (sum + term, size.max(a.abs()).max(1e-2 * term.abs()))
    });
    ((cut.range().lo() - value).max(value - cut.range().hi()), size)
}

pub fn is_violated(cut: &Cut, point: &[f64]) -> bool {
    let value: f64 = middles(cut).map(|(slot, a)| a * point[slot as usize]).sum();
    if cut.range().lo() <= value && value <= cut.range().hi() {
        return false;
    }
    let (excess, size) = violation(cut, point);
    excess > LEAST_VIOLATION * size
}
