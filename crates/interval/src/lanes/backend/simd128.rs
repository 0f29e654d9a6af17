//! Eight lanes in four of WebAssembly's vectors, rounded to nearest and stepped outward.
//!
//! Its intrinsics are safe, since a module that uses them loads only where they exist.
#![allow(unused_unsafe)]

use std::arch::wasm32::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use super::pairs::{each, methods};
use crate::lanes::{Floats, LANES, LaneMask};

entry_points!(Portable, ".text.boxwood_portable", []);

#[derive(Clone, Copy)]
pub(super) struct Portable([v128; 4]);

/// Each lane is all ones or all zeros.
#[derive(Clone, Copy)]
pub(super) struct Mask([v128; 4]);

operators! {
    Portable Add add(x, y) = f64x2_add(x, y);
    Portable Sub sub(x, y) = f64x2_sub(x, y);
    Portable Mul mul(x, y) = f64x2_mul(x, y);
    Portable Div div(x, y) = f64x2_div(x, y);
    Portable Neg neg(x) = f64x2_neg(x);
    Mask BitAnd bitand(x, y) = v128_and(x, y);
    Mask BitOr bitor(x, y) = v128_or(x, y);
    Mask Not not(x) = v128_not(x);
}

impl Floats for Portable {
    type Mask = Mask;
    const IS_FUSED: bool = false;

    methods! {
        // These give their first operand unless the second is strictly beyond it, so also on NaN.
        min(x, y) -> Self = f64x2_pmin(y, x);
        max(x, y) -> Self = f64x2_pmax(y, x);
        mul_add(x, a, b) -> Self = f64x2_add(f64x2_mul(x, a), b);
        sqrt(x) -> Self = f64x2_sqrt(x);
        abs(x) -> Self = f64x2_abs(x);
        and_bits(x, y) -> Self = v128_and(x, y);
        xor_bits(x, y) -> Self = v128_xor(x, y);
        lt(x, y) -> Mask = f64x2_lt(x, y);
        le(x, y) -> Mask = f64x2_le(x, y);
        eq(x, y) -> Mask = f64x2_eq(x, y);
    }

    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self([f64x2_splat(x); 4])
    }

    #[inline(always)]
    fn load(from: &[f64; LANES]) -> Self {
        // SAFETY: the sizes agree, and every bit pattern is valid in both types.
        Self(unsafe { transmute::<[f64; LANES], [v128; 4]>(*from) })
    }

    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        // SAFETY: as in `load`.
        unsafe { transmute::<[v128; 4], [f64; LANES]>(self.0) }
    }

    #[inline(always)]
    fn select(mask: Mask, if_true: Self, if_false: Self) -> Self {
        Self(each!(k => v128_bitselect(if_true.0[k], if_false.0[k], mask.0[k])))
    }

    #[inline(always)]
    fn shift_bits_left(self, count: i32) -> Self {
        Self(each!(k => u64x2_shl(self.0[k], count as u32)))
    }

    #[inline(always)]
    fn shift_bits_right(self, count: i32) -> Self {
        Self(each!(k => u64x2_shr(self.0[k], count as u32)))
    }
}

impl LaneMask for Mask {
    #[inline(always)]
    fn bits(self) -> u8 {
        let [a, b, c, d] = each!(k => u64x2_bitmask(self.0[k]) << (2 * k));
        a | b | c | d
    }

    #[inline(always)]
    fn from_bits(bits: u8) -> Self {
        let all = u64x2_splat(bits.into());
        Self(each!(k => u64x2_ne(v128_and(all, u64x2(1 << (2 * k), 2 << (2 * k))), u64x2_splat(0))))
    }
}
