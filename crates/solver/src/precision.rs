//! The precision of a search that was given none.

use boxwood_interval::{Interval, float};

use crate::prepared::Prepared;

pub const DEFAULT: f64 = 1e-8;

/// The size that a precision is relative to.
#[inline]
pub fn scale(x: Interval) -> f64 {
    x.mig().max(1.0)
}

/// A round precision at which a paving of `bounds` takes some thousands of boxes.
pub fn for_paving(model: &Prepared, bounds: &[Interval]) -> f64 {
    let (variables, equations) = (model.square.variables.len(), model.square.equations.len());
    // Without equations, the small boxes lie on the region's border.
    let dimensions = variables.saturating_sub(equations.max(1)).max(1);
    let extent = |&variable: &u32| {
        let x = bounds[variable as usize];
        if x.is_bounded() { (x.width() / x.mag().max(1.0)).min(2.0) } else { 2.0 }
    };
    let extent = model.square.variables.iter().map(extent).fold(0.0, f64::max);
    let wanted = (extent * float::exp2(-(12.0 / dimensions as f64).clamp(2.0, 7.5))).max(DEFAULT);
    let exponent = float::log10(wanted).floor();
    let digit = [5, 2]
        .into_iter()
        .find(|&digit| f64::from(digit) * float::powf(10.0, exponent) <= wanted)
        .unwrap_or(1);
    format!("{digit}e{exponent}").parse().unwrap_or(wanted)
}
