//! Eight lanes in one AVX-512 register, with the rounding direction in the instruction.
//!
//! SAFETY, for every intrinsic in this file: it needs only the features listed below. The types
//! are private, and `Backend::run` hands them out only after `is_supported`.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use crate::lanes::{Floats, LANES, LaneMask};

entry_points!(
    Avx512,
    ".text.boxwood_avx512",
    [
        "avx512f", "avx512dq", "avx512vl", "avx512bw", "avx2", "fma", "bmi1", "bmi2", "lzcnt",
        "popcnt"
    ]
);

const UP: i32 = _MM_FROUND_TO_POS_INF | _MM_FROUND_NO_EXC;
const DOWN: i32 = _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC;

#[derive(Clone, Copy)]
pub(super) struct Avx512(__m512d);

#[derive(Clone, Copy)]
pub(super) struct Mask(__mmask8);

/// Defines methods that are one intrinsic on the registers of their operands.
macro_rules! methods {
    ($($name:ident($($operand:ident),*) -> $output:ident = $intrinsic:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $operand: Self)*) -> $output {
            // SAFETY: see the top of the file.
            $output(unsafe { $intrinsic(self.0 $(, $operand.0)*) })
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $name:ident $intrinsic:ident;)*) => {$(
        impl $trait for Avx512 {
            type Output = Self;
            methods! { $name(other) -> Self = $intrinsic; }
        }
    )*};
}

operators! {
    Add add _mm512_add_pd;
    Sub sub _mm512_sub_pd;
    Mul mul _mm512_mul_pd;
    Div div _mm512_div_pd;
}

impl Neg for Avx512 {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.xor_bits(Self::splat(-0.0))
    }
}

impl Floats for Avx512 {
    type Mask = Mask;
    const IS_FUSED: bool = true;

    methods! {
        min(other) -> Self = _mm512_min_pd;
        max(other) -> Self = _mm512_max_pd;
        mul_add(a, b) -> Self = _mm512_fmadd_pd;
        sqrt() -> Self = _mm512_sqrt_pd;
        and_bits(other) -> Self = _mm512_and_pd;
        xor_bits(other) -> Self = _mm512_xor_pd;
        lt(other) -> Mask = _mm512_cmp_pd_mask::<_CMP_LT_OQ>;
        le(other) -> Mask = _mm512_cmp_pd_mask::<_CMP_LE_OQ>;
        eq(other) -> Mask = _mm512_cmp_pd_mask::<_CMP_EQ_OQ>;
        add_up(other) -> Self = _mm512_add_round_pd::<UP>;
        mul_up(other) -> Self = _mm512_mul_round_pd::<UP>;
        div_up(other) -> Self = _mm512_div_round_pd::<UP>;
        mul_add_up(a, b) -> Self = _mm512_fmadd_round_pd::<UP>;
        sqrt_up() -> Self = _mm512_sqrt_round_pd::<UP>;
        sqrt_down() -> Self = _mm512_sqrt_round_pd::<DOWN>;
    }

    #[inline(always)]
    fn splat(x: f64) -> Self {
        // SAFETY: see the top of the file.
        Self(unsafe { _mm512_set1_pd(x) })
    }

    #[inline(always)]
    fn load(from: &[f64; LANES]) -> Self {
        // SAFETY: the sizes agree, and every bit pattern is valid in both types.
        Self(unsafe { transmute::<[f64; LANES], __m512d>(*from) })
    }

    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        // SAFETY: as in `load`.
        unsafe { transmute::<__m512d, [f64; LANES]>(self.0) }
    }

    #[inline(always)]
    fn select(mask: Mask, if_true: Self, if_false: Self) -> Self {
        // SAFETY: see the top of the file.
        Self(unsafe { _mm512_mask_blend_pd(mask.0, if_false.0, if_true.0) })
    }

    #[inline(always)]
    fn shift_bits_left(self, count: i32) -> Self {
        // SAFETY: see the top of the file.
        Self(unsafe {
            _mm512_castsi512_pd(_mm512_sll_epi64(
                _mm512_castpd_si512(self.0),
                _mm_cvtsi32_si128(count),
            ))
        })
    }

    #[inline(always)]
    fn shift_bits_right(self, count: i32) -> Self {
        // SAFETY: see the top of the file.
        Self(unsafe {
            _mm512_castsi512_pd(_mm512_srl_epi64(
                _mm512_castpd_si512(self.0),
                _mm_cvtsi32_si128(count),
            ))
        })
    }

    #[inline(always)]
    fn mul_unsettled(self, other: Self) -> Self {
        /// One hex digit for each class of number: 8 turns the two NaN classes into +0, and 0
        /// leaves the others alone.
        const NAN_TO_ZERO: i64 = 0x88;
        let product = self.mul_up(other).0;
        // SAFETY: see the top of the file.
        Self(unsafe { _mm512_fixupimm_pd::<0>(product, product, _mm512_set1_epi64(NAN_TO_ZERO)) })
    }

    /// Nothing is left to do, since the instruction has rounded upward.
    #[inline(always)]
    fn settle(self) -> Self {
        self
    }
}

impl BitAnd for Mask {
    type Output = Self;
    methods! { bitand(other) -> Self = _kand_mask8; }
}

impl BitOr for Mask {
    type Output = Self;
    methods! { bitor(other) -> Self = _kor_mask8; }
}

impl Not for Mask {
    type Output = Self;
    methods! { not() -> Self = _knot_mask8; }
}

impl LaneMask for Mask {
    #[inline(always)]
    fn bits(self) -> u8 {
        self.0
    }

    #[inline(always)]
    fn from_bits(bits: u8) -> Self {
        Self(bits)
    }
}
