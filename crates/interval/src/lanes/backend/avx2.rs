//! Eight lanes in two AVX2 registers, rounded to nearest and stepped outward.
//!
//! SAFETY, for every intrinsic in this file: it needs only the features listed below. The types
//! are private, and `Backend::run` hands them out only after `is_supported`.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use crate::lanes::{Floats, LANES, LaneMask};

entry_points!(Avx2, ".text.boxwood_avx2", ["avx2", "fma", "bmi1", "bmi2", "lzcnt", "popcnt"]);

#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256d, __m256d);

/// Each lane is all ones or all zeros.
#[derive(Clone, Copy)]
pub(super) struct Mask(__m256d, __m256d);

/// Defines methods that are one intrinsic on each half of their operands.
macro_rules! methods {
    ($($name:ident($($operand:ident),*) -> $output:ident = $intrinsic:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $operand: Self)*) -> $output {
            // SAFETY: see the top of the file.
            unsafe {
                $output($intrinsic(self.0 $(, $operand.0)*), $intrinsic(self.1 $(, $operand.1)*))
            }
        }
    )*};
}

macro_rules! operators {
    ($($type:ident $trait:ident $name:ident $intrinsic:ident;)*) => {$(
        impl $trait for $type {
            type Output = Self;
            methods! { $name(other) -> Self = $intrinsic; }
        }
    )*};
}

macro_rules! shifts {
    ($($name:ident $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, count: i32) -> Self {
            // SAFETY: see the top of the file.
            unsafe {
                let count = _mm_cvtsi32_si128(count);
                Self(
                    _mm256_castsi256_pd($intrinsic(_mm256_castpd_si256(self.0), count)),
                    _mm256_castsi256_pd($intrinsic(_mm256_castpd_si256(self.1), count)),
                )
            }
        }
    )*};
}

operators! {
    Avx2 Add add _mm256_add_pd;
    Avx2 Sub sub _mm256_sub_pd;
    Avx2 Mul mul _mm256_mul_pd;
    Avx2 Div div _mm256_div_pd;
    Mask BitAnd bitand _mm256_and_pd;
    Mask BitOr bitor _mm256_or_pd;
}

impl Neg for Avx2 {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.xor_bits(Self::splat(-0.0))
    }
}

impl Floats for Avx2 {
    type Mask = Mask;
    const IS_FUSED: bool = true;

    methods! {
        min(other) -> Self = _mm256_min_pd;
        max(other) -> Self = _mm256_max_pd;
        mul_add(a, b) -> Self = _mm256_fmadd_pd;
        sqrt() -> Self = _mm256_sqrt_pd;
        and_bits(other) -> Self = _mm256_and_pd;
        xor_bits(other) -> Self = _mm256_xor_pd;
        lt(other) -> Mask = _mm256_cmp_pd::<_CMP_LT_OQ>;
        le(other) -> Mask = _mm256_cmp_pd::<_CMP_LE_OQ>;
        eq(other) -> Mask = _mm256_cmp_pd::<_CMP_EQ_OQ>;
    }

    shifts! {
        shift_bits_left _mm256_sll_epi64;
        shift_bits_right _mm256_srl_epi64;
    }

    #[inline(always)]
    fn splat(x: f64) -> Self {
        // SAFETY: see the top of the file.
        let half = unsafe { _mm256_set1_pd(x) };
        Self(half, half)
    }

    #[inline(always)]
    fn load(from: &[f64; LANES]) -> Self {
        // SAFETY: the sizes agree, and every bit pattern is valid in both types.
        let [low, high] = unsafe { transmute::<[f64; LANES], [__m256d; 2]>(*from) };
        Self(low, high)
    }

    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        // SAFETY: as in `load`.
        unsafe { transmute::<[__m256d; 2], [f64; LANES]>([self.0, self.1]) }
    }

    #[inline(always)]
    fn select(mask: Mask, if_true: Self, if_false: Self) -> Self {
        // SAFETY: see the top of the file.
        unsafe {
            Self(
                _mm256_blendv_pd(if_false.0, if_true.0, mask.0),
                _mm256_blendv_pd(if_false.1, if_true.1, mask.1),
            )
        }
    }

    #[inline(always)]
    fn zero_where(self, mask: Mask) -> Self {
        // SAFETY: see the top of the file.
        unsafe { Self(_mm256_andnot_pd(mask.0, self.0), _mm256_andnot_pd(mask.1, self.1)) }
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        let flipped = Avx2(self.0, self.1).xor_bits(Avx2::splat(f64::from_bits(u64::MAX)));
        Self(flipped.0, flipped.1)
    }
}

impl LaneMask for Mask {
    #[inline(always)]
    fn bits(self) -> u8 {
        // SAFETY: see the top of the file.
        unsafe { (_mm256_movemask_pd(self.0) | (_mm256_movemask_pd(self.1) << 4)) as u8 }
    }

    #[inline(always)]
    fn from_bits(bits: u8) -> Self {
        // SAFETY: see the top of the file.
        unsafe {
            let bits = _mm256_set1_epi64x(i64::from(bits));
            let (low, high) = (_mm256_setr_epi64x(1, 2, 4, 8), _mm256_setr_epi64x(16, 32, 64, 128));
            Self(
                _mm256_castsi256_pd(_mm256_cmpeq_epi64(_mm256_and_si256(bits, low), low)),
                _mm256_castsi256_pd(_mm256_cmpeq_epi64(_mm256_and_si256(bits, high), high)),
            )
        }
    }
}
