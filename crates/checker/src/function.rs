//! The functions of one argument, in terms of which all others are defined.

use crate::elementary::{HALF_PI, PI, angle, atan, exp, log, power, sine};
use crate::interval::{EMPTY, ENTIRE, Interval, NON_NEGATIVE, ONE, ZERO, point, within};

#[derive(Clone, Copy, Debug)]
pub enum Function {
    Powi(i32),
    Sqrt,
    /// Its exponent is not 0. Its base is positive, or may be 0 too if the exponent is positive.
    Power(Interval),
    Exp,
    Log,
    Sin,
    Cos,
    Atan,
    Abs,
}

use Function::{Abs, Atan, Cos, Exp, Log, Power, Powi, Sin, Sqrt};

/// `p (p - 1) ...`, with `count` factors.
fn falling(p: Interval, count: u32) -> Interval {
    (0..count).fold(ONE, |product, k| product * (p - point(k.into())))
}

impl Function {
    /// Whether it is undefined at 0, and below 0.
    fn gaps(self) -> (bool, bool) {
        match self {
            Powi(n) => (n < 0, false),
            Sqrt => (false, true),
            Power(p) => (p.lo < 0.0, true),
            Log => (true, true),
            _ => (false, false),
        }
    }

    pub fn is_defined_on(self, x: Interval) -> bool {
        let (at_zero, below) = self.gaps();
        !(at_zero && x.contains(0.0) || below && x.lo < 0.0)
    }

    /// Encloses the part of `x` on which it is defined.
    pub fn clip(self, x: Interval) -> Interval {
        let (at_zero, below) = self.gaps();
        let x = if below { x.meet(NON_NEGATIVE) } else { x };
        if at_zero && x == ZERO { EMPTY } else { x }
    }

    /// Its values where it is defined.
    pub fn apply(self, x: Interval) -> Interval {
        let x = self.clip(x);
        match self {
            _ if x.is_empty() => x,
            Powi(n) => x.powi(n),
            Sqrt => x.sqrt(),
            Power(p) => power(x, p),
            Exp => exp(x),
            Log => log(x),
            Sin => sine(x, 0),
            Cos => sine(x, 1),
            Atan => atan(x),
            Abs => x.abs(),
        }
    }

    /// A derivative of some `order` from 1, for Taylor's theorem between any two points of `x` at which the function is
    /// defined. It is everything if there is a pole or a kink between them. `x` is [clipped](Self::clip).
    pub fn derivative(self, order: u32, x: Interval) -> Interval {
        let (k, straddles) = (order as i32, x.lo < 0.0 && x.hi > 0.0);
        let (factor, rest) = match self {
            Powi(n) if n >= 0 && k > n => (ZERO, ONE),
            Powi(n) if n < 0 && straddles => (ONE, ENTIRE),
            Powi(n) => (falling(point(n.into()), order), x.powi(n - k)),
            Sqrt => (falling(point(0.5), order), x.sqrt().powi(1 - 2 * k)),
            Power(_) if x == ZERO => (ONE, ENTIRE),
            Power(p) => (falling(p, order), power(x, p - point(order.into()))),
            Exp => (ONE, exp(x)),
            Log => (falling(-ONE, order - 1), x.powi(-k)),
            Sin => (ONE, sine(x, order)),
            Cos => (ONE, sine(x, order + 1)),
            Atan if order <= 3 => {
                let top = [ONE, point(-2.0) * x, point(6.0) * x.powi(2) - point(2.0)];
                (top[order as usize - 1], (ONE + x.powi(2)).powi(-k))
            }
            Atan => {
                let size = falling(point(f64::from(order - 1)), order - 1)
                    * (ONE + x.powi(2)).sqrt().powi(-k);
                (size, sine(point(order.into()) * atan(x), order))
            }
            Abs if straddles => (ONE, if order == 1 { within(1.0) } else { ENTIRE }),
            Abs if order > 1 => (ZERO, ONE),
            // At 0 alone, the kink is not between two points, but it may be once they move.
            Abs => (
                ONE,
                if x == ZERO {
                    within(1.0)
                } else if x.lo >= 0.0 {
                    ONE
                } else {
                    -ONE
                },
            ),
        };
        if rest.is_empty() { ENTIRE } else { factor * rest }
    }

    /// Encloses the members of `x` at which its value is in `z`, which is within its range.
    pub fn reverse(self, x: Interval, z: Interval) -> Interval {
        let either_sign = |size: Interval| x.meet(size).hull(x.meet(-size));
        let root = |z: Interval, n: i32| match z.meet(NON_NEGATIVE) {
            z if z.is_empty() => z,
            z if n == 2 => z.sqrt(),
            z => power(z, point(n.into()).reciprocal()),
        };
        match self {
            Powi(0) => x,
            Powi(n) if n < 0 => Powi(-n).reverse(x, z.reciprocal()),
            Powi(1) => x.meet(z),
            Powi(n) if n % 2 == 0 => either_sign(root(z, n)),
            Powi(n) => x.meet(root(z, n).hull(-root(-z, n))),
            Sqrt => x.meet(z.powi(2)),
            Power(p) => x.meet(Power(p.reciprocal()).apply(z)),
            Exp => x.meet(Log.apply(z)),
            Log => x.meet(exp(z)),
            Sin => with_cosine(x - HALF_PI, z).map_or(EMPTY, |own| x.meet(own + HALF_PI)),
            Cos => with_cosine(x, z).unwrap_or(EMPTY),
            Atan if z.size() < 1.57 => x.with_product(sine(z, 1), sine(z, 0)),
            Atan => x,
            Abs => either_sign(z),
        }
    }
}

/// Those members of `x` are an arc cosine of `z`, of either sign, plus whole turns.
fn with_cosine(x: Interval, z: Interval) -> Option<Interval> {
    if x.size() > 1e6 || x.width() > 20.0 {
        return Some(x);
    }
    let of = |z: f64| angle((ONE - point(z).powi(2)).meet(NON_NEGATIVE).sqrt(), point(z));
    let (arc, mut all) = (Interval { lo: of(z.hi).lo, hi: of(z.lo).hi }, EMPTY);
    for turns in
        (x.lo / std::f64::consts::TAU) as i32 - 1..=(x.hi / std::f64::consts::TAU) as i32 + 1
    {
        let centre = point(f64::from(2 * turns)) * PI;
        all = all.hull(x.meet(centre + arc)).hull(x.meet(centre - arc));
    }
    Some(all).filter(|own| !own.is_empty())
}
