//! Eight doubles, and the upward rounding that intervals are built on.
//!
//! The provided methods round to nearest and then step upward. A back end with rounding in the
//! instruction overrides them.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use super::LANES;
use super::backend::OutOfLine;

/// The smallest normal double. It covers the error of an underflow without being subnormal,
/// which is slow on many processors.
pub(super) const TINY: f64 = f64::MIN_POSITIVE;

/// One truth value for each lane.
pub trait LaneMask:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    /// Lane `i` as bit `i`.
    fn bits(self) -> u8;

    /// Bit `i` as lane `i`.
    fn from_bits(bits: u8) -> Self;

    /// Whether some lane is set.
    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }

    /// No lane set.
    #[inline(always)]
    fn none() -> Self {
        Self::from_bits(0)
    }
}

/// Eight doubles. The operators round to nearest.
///
/// The `_up` methods return an upper bound of the exact result, or NaN where IEEE 754 does. A sum
/// that cancels and a product with zero give exactly zero.
pub trait Floats:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + OutOfLine
{
    /// What comparisons return.
    type Mask: LaneMask;
    /// Whether `mul_add` rounds only once.
    const IS_FUSED: bool;

    /// The same number in every lane.
    fn splat(x: f64) -> Self;
    /// Reads the lanes from memory.
    fn load(from: &[f64; LANES]) -> Self;
    /// The lanes, in order.
    fn to_array(self) -> [f64; LANES];
    /// The smaller operand, or `other` if either is NaN.
    fn min(self, other: Self) -> Self;
    /// The larger operand, or `other` if either is NaN.
    fn max(self, other: Self) -> Self;
    /// `self * a + b`, fused or not.
    fn mul_add(self, a: Self, b: Self) -> Self;
    /// The square root, rounded to nearest.
    fn sqrt(self) -> Self;
    /// `self < other`; false on NaN.
    fn lt(self, other: Self) -> Self::Mask;
    /// `self <= other`; false on NaN.
    fn le(self, other: Self) -> Self::Mask;
    /// `self == other`; false on NaN.
    fn eq(self, other: Self) -> Self::Mask;
    /// Chooses lane by lane.
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self;

    #[doc(hidden)]
    fn and_bits(self, other: Self) -> Self;
    #[doc(hidden)]
    fn xor_bits(self, other: Self) -> Self;
    /// For both shifts the count is from 0 to 63. Back ends differ beyond that.
    #[doc(hidden)]
    fn shift_bits_left(self, count: i32) -> Self;
    #[doc(hidden)]
    fn shift_bits_right(self, count: i32) -> Self;

    /// Writes the lanes to memory.
    #[inline(always)]
    fn store(self, to: &mut [f64; LANES]) {
        *to = self.to_array();
    }

    /// The absolute value.
    #[inline(always)]
    fn abs(self) -> Self {
        self.and_bits(Self::splat(f64::from_bits(u64::MAX >> 1)))
    }

    /// `self > other`; false on NaN.
    #[inline(always)]
    fn gt(self, other: Self) -> Self::Mask {
        other.lt(self)
    }

    /// `self >= other`; false on NaN.
    #[inline(always)]
    fn ge(self, other: Self) -> Self::Mask {
        other.le(self)
    }

    /// Zero in the lanes of `mask`, and `self` in the others.
    #[inline(always)]
    fn zero_where(self, mask: Self::Mask) -> Self {
        Self::select(mask, Self::splat(0.0), self)
    }

    /// An upper bound of `self + other`.
    #[inline(always)]
    fn add_up(self, other: Self) -> Self {
        // A sum that is zero or subnormal is exact.
        (self + other).settle()
    }

    /// An upper bound of `self * other`.
    #[inline(always)]
    fn mul_up(self, other: Self) -> Self {
        // If the result is not normal, the rounding errors are far below the `TINY` added.
        self.mul_add(other, Self::splat(TINY).zero_where(either_zero(self, other))).settle()
    }

    /// An upper bound of `self / other`.
    #[inline(always)]
    fn div_up(self, other: Self) -> Self {
        let exact = self.eq(Self::splat(0.0)) | other.abs().eq(Self::splat(f64::INFINITY));
        // As in `mul_up`.
        (self / other + Self::splat(TINY).zero_where(exact)).settle()
    }

    /// An upper bound of `self * a + b`.
    #[inline(always)]
    fn mul_add_up(self, a: Self, b: Self) -> Self {
        if Self::IS_FUSED {
            // There is one rounding, and `TINY` covers it if it underflows.
            (self.mul_add(a, b) + Self::splat(TINY).zero_where(either_zero(self, a))).settle()
        } else {
            self.mul_up(a).add_up(b)
        }
    }

    /// An upper bound of the square root.
    #[inline(always)]
    fn sqrt_up(self) -> Self {
        // A root is zero or normal.
        self.sqrt().settle()
    }

    /// A lower bound of the square root of a finite number.
    #[inline(always)]
    fn sqrt_down(self) -> Self {
        -(-self.sqrt()).settle()
    }

    /// A product in which `0 * inf` is 0, and which `settle` turns into an upper bound. Several
    /// of them can share one `settle` after their maximum is taken.
    #[doc(hidden)]
    #[inline(always)]
    fn mul_unsettled(self, other: Self) -> Self {
        self.mul_add(other, Self::splat(TINY)).zero_where(either_zero(self, other))
    }

    /// Undoes the downward error of one rounding to a normal number or to an infinity.
    #[doc(hidden)]
    #[inline(always)]
    fn settle(self) -> Self {
        // An overflow to -inf stands for a finite number. The operand order keeps NaN.
        let r = Self::splat(f64::MIN).max(self);
        // |r| * 2^-52 is at least the gap to the next double, and rounding is monotone. A fused step is exact, so
        // one that exceeds half the gap already makes the sum round at least to that double.
        let share = if Self::IS_FUSED { 0.5 * (1.0 + f64::EPSILON) } else { 1.0 };
        r.abs().mul_add(Self::splat(share * f64::EPSILON), r)
    }

    /// The largest lane. Unspecified if a lane is NaN.
    #[inline(always)]
    fn reduce_max(self) -> f64 {
        let x = self.max(exchange(self, 4));
        let x = x.max(exchange(x, 2));
        x.max(exchange(x, 1)).to_array()[0]
    }

    /// The smallest lane. Unspecified if a lane is NaN.
    #[inline(always)]
    fn reduce_min(self) -> f64 {
        let x = self.min(exchange(self, 4));
        let x = x.min(exchange(x, 2));
        x.min(exchange(x, 1)).to_array()[0]
    }

    /// The sum of the lanes, added in the same order on every back end.
    #[inline(always)]
    fn reduce_sum(self) -> f64 {
        let x = self + exchange(self, 4);
        let x = x + exchange(x, 2);
        (x + exchange(x, 1)).to_array()[0]
    }

    /// An upper bound of the sum of the lanes.
    #[inline(always)]
    fn reduce_sum_up(self) -> f64 {
        let x = self.add_up(exchange(self, 4));
        let x = x.add_up(exchange(x, 2));
        x.add_up(exchange(x, 1)).to_array()[0]
    }
}

#[inline(always)]
fn either_zero<F: Floats>(a: F, b: F) -> F::Mask {
    a.eq(F::splat(0.0)) | b.eq(F::splat(0.0))
}

/// Swaps the lanes that are `distance` apart, which compiles to one shuffle.
#[inline(always)]
fn exchange<F: Floats>(x: F, distance: usize) -> F {
    let (x, d) = (x.to_array(), distance);
    F::load(&[x[d], x[1 ^ d], x[2 ^ d], x[3 ^ d], x[4 ^ d], x[5 ^ d], x[6 ^ d], x[7 ^ d]])
}
