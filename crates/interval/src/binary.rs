//! The functions of two arguments, other than `+ - * /`.

use crate::interval::lesser;
use crate::{Interval, Regularity, atan2, elementary, power};

/// A function of two real arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    /// `a^b`, defined where `a > 0`, and where `a = 0` and `b > 0`.
    Pow,
    /// The angle in (-π, π] of the point with `y = a` and `x = b`, undefined at the origin.
    Atan2,
    Min,
    Max,
}

impl Binary {
    pub const ALL: [Self; 4] = [Self::Pow, Self::Atan2, Self::Min, Self::Max];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Pow => "pow",
            Self::Atan2 => "atan2",
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    /// Whether it is defined at every pair of reals.
    pub const fn is_total(self) -> bool {
        matches!(self, Self::Min | Self::Max)
    }

    /// Encloses its values at the points of the box where it is defined.
    pub fn apply(self, a: Interval, b: Interval) -> Interval {
        match self {
            _ if a.is_empty() || b.is_empty() => Interval::EMPTY,
            Self::Pow => power::pow(a, b),
            Self::Atan2 => atan2::atan2(a, b),
            Self::Min => Interval::raw(lesser(a.lo, b.lo), lesser(a.hi, b.hi)),
            Self::Max => -Self::Min.apply(-a, -b),
        }
    }

    /// Narrows the box around its points at which the value is defined and can lie in `z`. If one
    /// side comes back empty, both do.
    pub fn reverse(self, z: Interval, a: Interval, b: Interval) -> (Interval, Interval) {
        match self {
            Self::Pow => power::pow_rev(z, a, b),
            Self::Atan2 => atan2::atan2_rev(z, a, b),
            Self::Min => min_rev(z, a, b),
            Self::Max => {
                let (a, b) = min_rev(-z, -a, -b);
                (-a, -b)
            }
        }
    }

    /// How well it behaves on the whole box.
    pub fn regularity(self, a: Interval, b: Interval) -> Regularity {
        match self {
            _ if a.is_empty() || b.is_empty() => Regularity::Partial,
            Self::Pow if a.lo > 0.0 => Regularity::Smooth,
            Self::Pow if a.lo == 0.0 && b.lo > 0.0 => Regularity::Continuous,
            Self::Pow => Regularity::Partial,
            Self::Atan2 => atan2::regularity(a, b),
            Self::Min | Self::Max if a.overlaps(b) => Regularity::Continuous,
            Self::Min | Self::Max => Regularity::Smooth,
        }
    }

    /// Encloses the partial derivatives. If the function is at least [`Regularity::Continuous`] on
    /// the box, neither is empty, and the change in value between any two of its points lies in
    /// `partials.0 * (change in a) + partials.1 * (change in b)`.
    pub fn partials(self, a: Interval, b: Interval) -> (Interval, Interval) {
        match self {
            _ if a.is_empty() || b.is_empty() => (Interval::EMPTY, Interval::EMPTY),
            // At a base of 0 alone, the tangent is flat only for exponents above 1.
            Self::Pow if a.hi == 0.0 && b.lo > 1.0 => (Interval::ZERO, Interval::ZERO),
            Self::Pow if a.hi == 0.0 => (Interval::NON_NEGATIVE, Interval::ZERO),
            Self::Pow => {
                (b * power::pow(a, b - Interval::ONE), power::pow(a, b) * elementary::log(a))
            }
            Self::Atan2 => {
                let squared_distance = a.sqr() + b.sqr();
                (b / squared_distance, -a / squared_distance)
            }
            Self::Min if a.hi < b.lo => (Interval::ONE, Interval::ZERO),
            Self::Min if b.hi < a.lo => (Interval::ZERO, Interval::ONE),
            Self::Min => (Interval::raw(0.0, 1.0), Interval::raw(0.0, 1.0)),
            Self::Max => Self::Min.partials(-a, -b),
        }
    }

    /// Its value in plain floating point: NaN outside the domain.
    pub fn at(self, a: f64, b: f64) -> f64 {
        match self {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Pow if a < 0.0 || (a == 0.0 && b <= 0.0) => f64::NAN,
            Self::Pow => pxfm::f_pow(a.abs(), b),
            Self::Atan2 if a == 0.0 && b == 0.0 => f64::NAN,
            // Adding 0 clears the sign of a zero, which would give -π.
            Self::Atan2 => pxfm::f_atan2(a + 0.0, b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }

    /// Its partial derivatives in plain floating point. A tie goes to the first argument.
    pub fn slopes_at(self, a: f64, b: f64) -> (f64, f64) {
        match self {
            Self::Pow if a == 0.0 => (b * pxfm::f_pow(0.0, b - 1.0), 0.0),
            Self::Pow => (b * self.at(a, b - 1.0), self.at(a, b) * pxfm::f_log(a)),
            Self::Atan2 => {
                let distance = pxfm::f_hypot(a, b);
                (b / distance / distance, -a / distance / distance)
            }
            Self::Min if a <= b => (1.0, 0.0),
            Self::Max if a >= b => (1.0, 0.0),
            Self::Min | Self::Max => (0.0, 1.0),
        }
    }
}

fn min_rev(z: Interval, a: Interval, b: Interval) -> (Interval, Interval) {
    let z = z.intersect(Binary::Min.apply(a, b));
    if z.is_empty() {
        return (z, z);
    }
    // Neither is below the minimum, and one must be the minimum if the other cannot.
    let narrow = |x: Interval, other: Interval| {
        x.intersect(if other.overlaps(z) { Interval::raw(z.lo, f64::INFINITY) } else { z })
    };
    (narrow(a, b), narrow(b, a))
}
