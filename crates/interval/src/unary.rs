//! The functions of one argument.

use crate::elementary::{self, AT_LEAST_ONE};
use crate::round::add_up;
use crate::{Curvature, Interval, Regularity, periodic};

/// A function of one real argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Unary {
    Sqrt,
    Exp,
    Log,
    Abs,
    Sign,
    Floor,
    Ceil,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Asin,
    Acos,
    Atan,
    Asinh,
    Acosh,
    Atanh,
}

impl Unary {
    pub const ALL: [Self; 19] = [
        Self::Sqrt,
        Self::Exp,
        Self::Log,
        Self::Abs,
        Self::Sign,
        Self::Floor,
        Self::Ceil,
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Sinh,
        Self::Cosh,
        Self::Tanh,
        Self::Asin,
        Self::Acos,
        Self::Atan,
        Self::Asinh,
        Self::Acosh,
        Self::Atanh,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Abs => "abs",
            Self::Sign => "sign",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Asinh => "asinh",
            Self::Acosh => "acosh",
            Self::Atanh => "atanh",
        }
    }

    /// Whether it is defined at every real.
    pub const fn is_total(self) -> bool {
        !matches!(
            self,
            Self::Sqrt
                | Self::Log
                | Self::Tan
                | Self::Asin
                | Self::Acos
                | Self::Acosh
                | Self::Atanh
        )
    }

    /// Encloses its values at the members of `x` where it is defined.
    pub fn apply(self, x: Interval) -> Interval {
        match self {
            _ if x.is_empty() => x,
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            // These never decrease, and are exact on doubles.
            Self::Sign | Self::Floor | Self::Ceil => Interval::raw(self.at(x.lo), self.at(x.hi)),
            Self::Sin => periodic::sin(x),
            Self::Cos => periodic::cos(x),
            Self::Tan => periodic::tan(x),
            Self::Exp => elementary::exp(x),
            Self::Log => elementary::log(x),
            Self::Sinh => elementary::sinh(x),
            Self::Cosh => elementary::cosh(x),
            Self::Tanh => elementary::tanh(x),
            Self::Asin => elementary::asin(x),
            Self::Acos => elementary::acos(x),
            Self::Atan => elementary::atan(x),
            Self::Asinh => elementary::asinh(x),
            Self::Acosh => elementary::acosh(x),
            Self::Atanh => elementary::atanh(x),
        }
    }

    /// Narrows `x` to the hull of its members at which the value is defined and can lie in `z`.
    pub fn reverse(self, z: Interval, x: Interval) -> Interval {
        let either_sign = |size: Interval| x.intersect(size).hull(x.intersect(-size));
        match self {
            Self::Sqrt => x.intersect(z.intersect(Interval::NON_NEGATIVE).sqr()),
            Self::Exp => x.intersect(elementary::log(z)),
            Self::Log => elementary::log_domain(x.intersect(elementary::exp(z))),
            Self::Abs => either_sign(z.intersect(Interval::NON_NEGATIVE)),
            Self::Sign => sign_rev(z, x),
            Self::Floor => floor_rev(z, x),
            Self::Ceil => -floor_rev(-z, -x),
            Self::Sin => periodic::sin_rev(z, x),
            Self::Cos => periodic::cos_rev(z, x),
            Self::Tan => periodic::tan_rev(z, x),
            Self::Sinh => x.intersect(elementary::asinh(z)),
            Self::Cosh => either_sign(elementary::acosh(z)),
            Self::Tanh => x.intersect(elementary::atanh(z)),
            Self::Asin => {
                let range = Interval::HALF_PI.hull(-Interval::HALF_PI);
                x.intersect(periodic::sin(z.intersect(range)))
            }
            Self::Acos => {
                x.intersect(periodic::cos(z.intersect(Interval::PI.hull(Interval::ZERO))))
            }
            Self::Atan => x.intersect(periodic::principal_tan(z)),
            Self::Asinh => x.intersect(elementary::sinh(z)),
            Self::Acosh => x.intersect(elementary::cosh(z.intersect(Interval::NON_NEGATIVE))),
            Self::Atanh => elementary::atanh_domain(x.intersect(elementary::tanh(z))),
        }
    }

    /// How well it behaves on the whole of `x`.
    pub fn regularity(self, x: Interval) -> Regularity {
        use Regularity::{Continuous, Defined, Partial, Smooth};
        let grade = |smooth, continuous, otherwise| match (smooth, continuous) {
            (true, _) => Smooth,
            (false, true) => Continuous,
            (false, false) => otherwise,
        };
        match self {
            _ if x.is_empty() => Partial,
            Self::Sqrt => grade(x.lo > 0.0, x.lo >= 0.0, Partial),
            Self::Log => grade(x.lo > 0.0, false, Partial),
            Self::Abs => grade(!x.contains(0.0), true, Defined),
            Self::Sign => grade(!x.contains(0.0), x.is_point(), Defined),
            Self::Floor => grade(x.hi.floor() < x.lo, x.hi.floor() == x.lo, Defined),
            Self::Ceil => Self::Floor.regularity(-x),
            Self::Tan => grade(!periodic::has_pole(x), false, Partial),
            Self::Asin | Self::Acos => grade(x.mag() < 1.0, x.mag() <= 1.0, Partial),
            Self::Acosh => grade(x.lo > 1.0, x.lo >= 1.0, Partial),
            Self::Atanh => grade(x.mag() < 1.0, false, Partial),
            Self::Exp
            | Self::Sin
            | Self::Cos
            | Self::Sinh
            | Self::Cosh
            | Self::Tanh
            | Self::Atan
            | Self::Asinh => Smooth,
        }
    }

    /// Encloses the derivative on `x`. If the function is at least [`Regularity::Continuous`] there,
    /// this is not empty and holds every difference quotient between members of `x`.
    pub fn derivative(self, x: Interval) -> Interval {
        let one = Interval::ONE;
        // `1 / sqrt(t)`, where `t = 0` is a vertical tangent at the end of the domain.
        let inverse_root = |t: Interval| match t.sqrt() {
            root if root == Interval::ZERO => Interval::NON_NEGATIVE,
            root => root.recip(),
        };
        match self {
            _ if x.is_empty() => x,
            Self::Sqrt => Interval::point(0.5) * inverse_root(x),
            Self::Exp => elementary::exp(x),
            Self::Log => elementary::log_domain(x).recip(),
            Self::Abs if x.contains(0.0) => Interval::WITHIN_ONE,
            Self::Abs => Self::Sign.apply(x),
            Self::Sign | Self::Floor | Self::Ceil => Interval::ZERO,
            Self::Sin => periodic::cos(x),
            Self::Cos => -periodic::sin(x),
            Self::Tan => one + periodic::tan(x).sqr(),
            Self::Sinh => elementary::cosh(x),
            Self::Cosh => elementary::sinh(x),
            Self::Tanh => elementary::cosh(x).recip().sqr(),
            Self::Asin => inverse_root(one - x.sqr()),
            Self::Acos => -inverse_root(one - x.sqr()),
            Self::Atan => (one + x.sqr()).recip(),
            Self::Asinh => inverse_root(one + x.sqr()),
            Self::Acosh => inverse_root(x.intersect(AT_LEAST_ONE).sqr() - one),
            Self::Atanh => (one - x.sqr()).intersect(Interval::NON_NEGATIVE).recip(),
        }
    }

    /// Which way it bends. Known only where it is defined and continuous on the whole of `x`.
    pub fn curvature(self, x: Interval) -> Curvature {
        if self.regularity(x) < Regularity::Continuous {
            return Curvature::Unknown;
        }
        // This has the sign of the second derivative.
        let bend = match self {
            Self::Exp | Self::Abs | Self::Cosh | Self::Sign | Self::Floor | Self::Ceil => {
                Interval::ONE
            }
            Self::Sqrt | Self::Log | Self::Acosh => -Interval::ONE,
            Self::Sin | Self::Cos => -self.apply(x),
            Self::Tan => self.apply(x),
            Self::Sinh | Self::Asin | Self::Atanh => x,
            Self::Tanh | Self::Acos | Self::Atan | Self::Asinh => -x,
        };
        if bend.lo >= 0.0 {
            Curvature::Convex
        } else if bend.hi <= 0.0 {
            Curvature::Concave
        } else {
            Curvature::Unknown
        }
    }

    /// Its value in plain floating point: NaN or infinite outside the domain.
    pub fn at(self, x: f64) -> f64 {
        match self {
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Exp => pxfm::f_exp(x),
            Self::Log => pxfm::f_log(x),
            Self::Sin => pxfm::f_sin(x),
            Self::Cos => pxfm::f_cos(x),
            Self::Tan => pxfm::f_tan(x),
            Self::Sinh => pxfm::f_sinh(x),
            Self::Cosh => pxfm::f_cosh(x),
            Self::Tanh => pxfm::f_tanh(x),
            Self::Asin => pxfm::f_asin(x),
            Self::Acos => pxfm::f_acos(x),
            Self::Atan => pxfm::f_atan(x),
            Self::Asinh => pxfm::f_asinh(x),
            Self::Acosh => pxfm::f_acosh(x),
            Self::Atanh => pxfm::f_atanh(x),
        }
    }

    /// Its derivative in plain floating point: 0 at a kink or a jump.
    pub fn slope_at(self, x: f64) -> f64 {
        let square = |t: f64| t * t;
        match self {
            Self::Sqrt => 0.5 / x.sqrt().abs(),
            Self::Exp => pxfm::f_exp(x),
            Self::Log => 1.0 / x,
            Self::Abs => Self::Sign.at(x),
            Self::Sign | Self::Floor | Self::Ceil => 0.0,
            Self::Sin => pxfm::f_cos(x),
            Self::Cos => -pxfm::f_sin(x),
            Self::Tan => 1.0 + square(pxfm::f_tan(x)),
            Self::Sinh => pxfm::f_cosh(x),
            Self::Cosh => pxfm::f_sinh(x),
            Self::Tanh => square(1.0 / pxfm::f_cosh(x)),
            Self::Asin => 1.0 / ((1.0 - x) * (1.0 + x)).sqrt(),
            Self::Acos => -Self::Asin.slope_at(x),
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Asinh => 1.0 / pxfm::f_hypot(x, 1.0),
            Self::Acosh => 1.0 / ((x - 1.0).sqrt() * (x + 1.0).sqrt()),
            Self::Atanh => 1.0 / ((1.0 - x) * (1.0 + x)),
        }
    }
}

fn sign_rev(z: Interval, x: Interval) -> Interval {
    let pieces = [
        (-1.0, x.intersect(Interval::NON_POSITIVE).without(0.0)),
        (0.0, x.intersect(Interval::ZERO)),
        (1.0, x.intersect(Interval::NON_NEGATIVE).without(0.0)),
    ];
    let allowed = pieces.into_iter().filter(|&(sign, _)| z.contains(sign));
    allowed.fold(Interval::EMPTY, |hull, (_, piece)| hull.hull(piece))
}

fn floor_rev(z: Interval, x: Interval) -> Interval {
    let integers = Interval::new(z.lo.ceil(), z.hi.floor()).intersect(Unary::Floor.apply(x));
    if integers.is_empty() {
        return integers;
    }
    x.intersect(Interval::raw(integers.lo, add_up(integers.hi, 1.0)))
}
