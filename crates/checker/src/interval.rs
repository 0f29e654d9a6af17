//! Closed intervals of reals. Each operation rounds to nearest, and then steps outward unless it is seen to be exact.

use std::ops::{Add, Mul, Neg, Sub};

/// It is empty if `lo > hi`. Otherwise `lo` is not `+inf`, and `hi` is not `-inf`. No end is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

const INF: f64 = f64::INFINITY;
pub const EMPTY: Interval = Interval { lo: INF, hi: -INF };
pub const ENTIRE: Interval = Interval { lo: -INF, hi: INF };
pub const NON_NEGATIVE: Interval = Interval { lo: 0.0, hi: INF };
pub const ZERO: Interval = point(0.0);
pub const ONE: Interval = point(1.0);

/// `x` must be finite.
pub const fn point(x: f64) -> Interval {
    Interval { lo: x, hi: x }
}

/// From `-radius` to `radius`.
pub const fn within(radius: f64) -> Interval {
    Interval { lo: -radius, hi: radius }
}

/// All that rounds to `x`.
pub const fn around(x: f64) -> Interval {
    Interval { lo: x.next_down(), hi: x.next_up() }
}

/// Taking the larger operand from a rounded sum is exact (Dekker), and so shows whether the sum was.
fn sum_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if (sum - a == b) & (sum - b == a) { sum } else { sum.next_down() }
}

/// Two factors of 26 bits have a product of 52.
fn product_down(a: f64, b: f64) -> f64 {
    let product = a * b;
    let is_short =
        (a.to_bits() | b.to_bits()).trailing_zeros() >= 27 || a.abs() == 1.0 || b.abs() == 1.0;
    match () {
        () if a == 0.0 || b == 0.0 => 0.0,
        () if is_short && product.is_normal() => product,
        () => product.next_down(),
    }
}

fn product_up(a: f64, b: f64) -> f64 {
    -product_down(-a, b)
}

impl Interval {
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    pub fn is_within(self, other: Self) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    pub fn meet(self, other: Self) -> Self {
        let own = Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) };
        if own.is_empty() { EMPTY } else { own }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The greatest size of a member.
    pub fn size(self) -> f64 {
        self.hi.max(-self.lo)
    }

    /// It is rounded, and only guides choices.
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// The finite member that is nearest to `x`.
    pub fn nearest(self, x: f64) -> f64 {
        x.max(self.lo.max(f64::MIN)).min(self.hi.min(f64::MAX))
    }

    /// A finite member, which is near the middle if there is one.
    pub fn middle(self) -> f64 {
        self.nearest(if self.is_bounded() { 0.5 * self.lo + 0.5 * self.hi } else { 0.0 })
    }

    pub fn abs(self) -> Self {
        Self { lo: self.lo.max(-self.hi).max(0.0), hi: self.size() }
    }

    /// Of the members that are not 0.
    pub fn reciprocal(self) -> Self {
        let of = |x: f64| match 1.0 / x {
            y if x == INF || y.is_normal() && x.to_bits().trailing_zeros() >= 52 => point(y),
            y => around(y),
        };
        match self {
            ZERO => EMPTY,
            _ if self.lo >= 0.0 => Self { lo: of(self.hi).lo, hi: of(self.lo.abs()).hi },
            _ if self.hi <= 0.0 => -(-self).reciprocal(),
            _ => ENTIRE,
        }
    }

    /// Of the members that are not negative, of which there must be one.
    pub fn sqrt(self) -> Self {
        let of = |x: f64| {
            let root = x.sqrt();
            if product_down(root, root) == x && product_up(root, root) == x {
                point(root)
            } else {
                around(root)
            }
        };
        Self { lo: of(self.lo.max(0.0)).lo, hi: of(self.hi).hi }
    }

    pub fn powi(self, n: i32) -> Self {
        let of = |x: f64| {
            let (mut power, mut base, mut left) = (ONE, point(x.min(f64::MAX)), n.unsigned_abs());
            while left > 1 {
                power = if left % 2 == 1 { power * base } else { power };
                (base, left) = (base * base, left / 2);
            }
            let Self { lo, hi } = power * base;
            Self { lo: lo.max(0.0), hi: if x == INF { INF } else { hi } }
        };
        let signed = |x: f64| if x < 0.0 { -of(-x) } else { of(x) };
        let base = if n % 2 == 0 { self.abs() } else { self };
        let power = match n.unsigned_abs() {
            0 => ONE,
            1 => base,
            2 => (base * base).meet(NON_NEGATIVE),
            _ => Self { lo: signed(base.lo).lo, hi: signed(base.hi).hi },
        };
        if n < 0 { power.reciprocal() } else { power }
    }

    /// The members whose product with some `factor` lies in `product`.
    pub fn with_product(self, factor: Self, product: Self) -> Self {
        let part = |side: Self| match factor.meet(side) {
            own if own.is_empty() || own == ZERO => EMPTY,
            own => self.meet(product * own.reciprocal()),
        };
        if factor.contains(0.0) && product.contains(0.0) {
            self
        } else {
            part(NON_NEGATIVE).hull(part(-NON_NEGATIVE))
        }
    }
}

/// No operand of the operators may be empty.
impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { lo: sum_down(self.lo, other.lo), hi: -sum_down(-self.hi, -other.hi) }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (a, b) = if self.hi <= 0.0 { (-self, -other) } else { (self, other) };
        if a.lo >= 0.0 {
            let lo = product_down(if b.lo >= 0.0 { a.lo } else { a.hi }, b.lo);
            return Self { lo, hi: product_up(if b.hi >= 0.0 { a.hi } else { a.lo }, b.hi) };
        }
        let lo = product_down(a.lo, b.hi).min(product_down(a.hi, b.lo));
        Self { lo, hi: product_up(a.lo, b.lo).max(product_up(a.hi, b.hi)) }
    }
}
