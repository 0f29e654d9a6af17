//! Eight lanes in four NEON registers, rounded to nearest and stepped outward.
//!
//! SAFETY, for every intrinsic in this file: it needs only the feature listed below. The types
//! are private, and `Backend::run` hands them out only after `is_supported`.

use std::arch::aarch64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use super::pairs::{each, methods};
use crate::lanes::{Floats, LANES, LaneMask};

entry_points!(Neon, ".text.boxwood_neon", ["neon"]);

#[derive(Clone, Copy)]
pub(super) struct Neon([float64x2_t; 4]);

/// Each lane is all ones or all zeros.
#[derive(Clone, Copy)]
pub(super) struct Mask([uint64x2_t; 4]);

/// An intrinsic for integers, on the bits of doubles.
macro_rules! on_bits {
    ($intrinsic:ident($x:expr, $operand:expr)) => {
        vreinterpretq_f64_u64($intrinsic(vreinterpretq_u64_f64($x), $operand))
    };
}

operators! {
    Neon Add add(x, y) = vaddq_f64(x, y);
    Neon Sub sub(x, y) = vsubq_f64(x, y);
    Neon Mul mul(x, y) = vmulq_f64(x, y);
    Neon Div div(x, y) = vdivq_f64(x, y);
    Neon Neg neg(x) = vnegq_f64(x);
    Mask BitAnd bitand(x, y) = vandq_u64(x, y);
    Mask BitOr bitor(x, y) = vorrq_u64(x, y);
    Mask Not not(x) = vceqzq_u64(x);
}

impl Floats for Neon {
    type Mask = Mask;
    const IS_FUSED: bool = true;

    methods! {
        // ARM's own minimum and maximum treat their operands alike, and so lose the order that decides on NaN.
        min(x, y) -> Self = vbslq_f64(vcltq_f64(x, y), x, y);
        max(x, y) -> Self = vbslq_f64(vcgtq_f64(x, y), x, y);
        mul_add(x, a, b) -> Self = vfmaq_f64(b, x, a);
        sqrt(x) -> Self = vsqrtq_f64(x);
        abs(x) -> Self = vabsq_f64(x);
        and_bits(x, y) -> Self = on_bits!(vandq_u64(x, vreinterpretq_u64_f64(y)));
        xor_bits(x, y) -> Self = on_bits!(veorq_u64(x, vreinterpretq_u64_f64(y)));
        lt(x, y) -> Mask = vcltq_f64(x, y);
        le(x, y) -> Mask = vcleq_f64(x, y);
        eq(x, y) -> Mask = vceqq_f64(x, y);
    }

    #[inline(always)]
    fn splat(x: f64) -> Self {
        // SAFETY: see the top of the file.
        Self([unsafe { vdupq_n_f64(x) }; 4])
    }

    #[inline(always)]
    fn load(from: &[f64; LANES]) -> Self {
        // SAFETY: the sizes agree, and every bit pattern is valid in both types.
        Self(unsafe { transmute::<[f64; LANES], [float64x2_t; 4]>(*from) })
    }

    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        // SAFETY: as in `load`.
        unsafe { transmute::<[float64x2_t; 4], [f64; LANES]>(self.0) }
    }

    #[inline(always)]
    fn select(mask: Mask, if_true: Self, if_false: Self) -> Self {
        Self(each!(k => vbslq_f64(mask.0[k], if_true.0[k], if_false.0[k])))
    }

    #[inline(always)]
    fn shift_bits_left(self, count: i32) -> Self {
        Self(each!(k => on_bits!(vshlq_u64(self.0[k], vdupq_n_s64(count.into())))))
    }

    #[inline(always)]
    fn shift_bits_right(self, count: i32) -> Self {
        // The instruction shifts to the right if its count is negative.
        self.shift_bits_left(-count)
    }
}

/// Bit `i` in lane `i`.
#[inline(always)]
fn own_bits() -> Mask {
    Mask(each!(k => vcombine_u64(vcreate_u64(1 << (2 * k)), vcreate_u64(2 << (2 * k)))))
}

impl LaneMask for Mask {
    #[inline(always)]
    fn bits(self) -> u8 {
        let [a, b, c, d] = (self & own_bits()).0;
        // SAFETY: see the top of the file.
        unsafe { vaddvq_u64(vorrq_u64(vorrq_u64(a, b), vorrq_u64(c, d))) as u8 }
    }

    #[inline(always)]
    fn from_bits(bits: u8) -> Self {
        Self(each!(k => vtstq_u64(vdupq_n_u64(bits.into()), own_bits().0[k])))
    }
}
