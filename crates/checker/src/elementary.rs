//! The elementary functions, from their power series. No argument may be empty.

use std::f64::consts;

use crate::interval::{ENTIRE, Interval, NON_NEGATIVE, ONE, ZERO, around, point, within};

pub const PI: Interval = around(consts::PI);
pub const HALF_PI: Interval = around(consts::FRAC_PI_2);
const LN_2: Interval = around(consts::LN_2);
const TERMS: usize = 16;

/// `1/(first + step k)` or its factorial, for `k` from 1. Each has at most 33 roundings.
const fn coefficients(first: usize, step: usize, factorial: bool) -> [f64; TERMS] {
    let (mut all, mut product, mut n) = ([0.0; TERMS], 1.0, 1);
    while n <= first + step * TERMS {
        product = if factorial { product * n as f64 } else { n as f64 };
        if n > first && (n - first).is_multiple_of(step) {
            all[(n - first) / step - 1] = 1.0 / product;
        }
        n += 1;
    }
    all
}

const EXP: [f64; TERMS] = coefficients(0, 1, true);
const COS: [f64; TERMS] = coefficients(0, 2, true);
const SIN: [f64; TERMS] = coefficients(1, 2, true);
const ATANH: [f64; TERMS] = coefficients(1, 2, false);

/// `1 + t p(t)`, where the power series `p` starts with these coefficients.
///
/// No coefficient is above 1 and `|t| <= 0.65`, so the terms' sizes add up to under 3, and the slope is under 9. The
/// 64 roundings in a term then cost under 2.2e-14. The terms that are left out add up to under 1e-17: they have
/// factorials, or else `|t| < 0.04`.
fn series(coefficients: &[f64; TERMS], t: Interval) -> Interval {
    assert!(t.size() <= 0.65);
    let sum = coefficients.iter().rev().fold(0.0, |sum, c| sum * t.lo + c);
    ONE + t * (point(sum) + within(3e-14 + 10.0 * t.width()))
}

/// Adding a large number rounds away the fraction.
fn whole(x: f64) -> f64 {
    (x + 6755399441055744.0) - 6755399441055744.0
}

fn increasing(f: impl Fn(f64) -> Interval, x: Interval) -> Interval {
    let low = f(x.lo);
    if x.lo == x.hi { low } else { Interval { lo: low.lo, hi: f(x.hi).hi } }
}

pub fn exp(x: Interval) -> Interval {
    let of = |x: f64| {
        let near = x.clamp(-700.0, 700.0);
        let k = whole(near * consts::LOG2_E);
        let value = series(&EXP, point(near) - point(k) * LN_2)
            * point(f64::from_bits(((k + 1023.0) as u64) << 52));
        Interval {
            lo: if x < near { 0.0 } else { value.lo },
            hi: if x > near { f64::INFINITY } else { value.hi },
        }
    };
    increasing(of, x)
}

/// Of the positive members, of which there must be one.
pub fn log(x: Interval) -> Interval {
    let of = |x: f64| {
        // x = m 2^k with m within a factor of sqrt(2) from 1, and log m = 2 atanh((m - 1)/(m + 1)).
        let near = x.clamp(1e-300, 1e300);
        let k = ((near * consts::SQRT_2).to_bits() >> 52) as f64 - 1023.0;
        let m = point(near * f64::from_bits(((1023.0 - k) as u64) << 52));
        let z = (m - ONE) * (m + ONE).reciprocal();
        let value = point(k) * LN_2 + (z + z) * series(&ATANH, z.powi(2));
        Interval {
            lo: if x < near { f64::NEG_INFINITY } else { value.lo },
            hi: if x > near { f64::INFINITY } else { value.hi },
        }
    };
    increasing(of, x)
}

/// `sin(x + quarters * pi/2)`.
pub fn sine(x: Interval, quarters: u32) -> Interval {
    if x.size() > 1e9 || x.width() > 6.3 {
        return within(1.0);
    }
    let phase = |k: f64| (k as i64 + i64::from(quarters)).rem_euclid(4);
    let of = |x: f64| {
        let k = whole(x * consts::FRAC_2_PI);
        let r = point(x) - point(k) * HALF_PI;
        let value =
            if phase(k) % 2 == 0 { r * series(&SIN, -r.powi(2)) } else { series(&COS, -r.powi(2)) };
        if phase(k) < 2 { value } else { -value }
    };
    let mut range = if x.lo == x.hi { of(x.lo) } else { of(x.lo).hull(of(x.hi)) };
    // Its other extremes are at whole numbers of quarter turns.
    let turns = x * around(consts::FRAC_2_PI);
    for k in (whole(turns.lo) as i64..=whole(turns.hi) as i64)
        .map(|k| k as f64)
        .filter(|&k| turns.contains(k))
    {
        range = [range, range.hull(ONE), range, range.hull(-ONE)][phase(k) as usize];
    }
    range.meet(within(1.0))
}

pub fn atan(x: Interval) -> Interval {
    fn small(x: Interval) -> Interval {
        // Halving the angle twice takes 1 to under 0.2.
        let halved = |x: Interval| x * (ONE + (ONE + x.powi(2)).sqrt()).reciprocal();
        let z = halved(halved(x));
        point(4.0) * z * series(&ATANH, -z.powi(2))
    }
    let of = |x: f64| match x {
        -1.0..=1.0 => small(point(x)),
        _ => point(x.signum()) * HALF_PI - small(around(1.0 / x)),
    };
    increasing(of, x)
}

/// The angle of `(x, y)` in (-pi, pi], away from the origin. It is continuous on the box unless it is that wide.
pub fn angle(y: Interval, x: Interval) -> Interval {
    match () {
        () if x.lo > 0.0 => atan(y * x.reciprocal()),
        () if y.lo > 0.0 => HALF_PI - atan(x * y.reciprocal()),
        () if y.hi < 0.0 => -HALF_PI - atan(x * y.reciprocal()),
        () => {
            let reach = if x.lo >= 0.0 { HALF_PI } else { PI };
            within(reach.hi).meet(if y.lo >= 0.0 { NON_NEGATIVE } else { ENTIRE })
        }
    }
}

/// Of the members that are not negative, of which there must be one. For 0 it is 0, whatever the exponent.
pub fn power(x: Interval, exponent: Interval) -> Interval {
    if x.hi == 0.0 { ZERO } else { exp(exponent * log(x)) }
}
