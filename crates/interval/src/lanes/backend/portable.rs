//! Eight lanes in plain arrays, which the compiler turns into whatever vectors the target has.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use crate::lanes::{Floats, LANES, LaneMask};

entry_points!(Portable, ".text.boxwood_portable", []);

#[derive(Clone, Copy)]
pub(super) struct Portable([f64; LANES]);

/// Each lane is all ones or all zeros, as vector comparisons give them.
#[derive(Clone, Copy)]
pub(super) struct Mask([u64; LANES]);

/// Defines methods from what they do in one lane.
///
/// They are `#[inline]` only. The compiler then vectorises each small function before inlining
/// it, which is much quicker than doing so in a large caller, and no target feature is at stake.
macro_rules! methods {
    ($($name:ident($first:ident $(, $operand:ident)*) -> $output:ident = $lane:expr;)*) => {$(
        #[inline]
        fn $name(self $(, $operand: Self)*) -> $output {
            let mut result = [Default::default(); LANES];
            for (i, lane) in result.iter_mut().enumerate() {
                let $first = self.0[i];
                $(let $operand = $operand.0[i];)*
                *lane = $lane;
            }
            $output(result)
        }
    )*};
}

operators! {
    Portable Add add(x, y) = x + y;
    Portable Sub sub(x, y) = x - y;
    Portable Mul mul(x, y) = x * y;
    Portable Div div(x, y) = x / y;
    Portable Neg neg(x) = -x;
    Mask BitAnd bitand(x, y) = x & y;
    Mask BitOr bitor(x, y) = x | y;
    Mask Not not(x) = !x;
}

#[inline(always)]
fn all_ones_if(condition: bool) -> u64 {
    u64::from(condition).wrapping_neg()
}

impl Floats for Portable {
    type Mask = Mask;
    const IS_FUSED: bool = false;

    methods! {
        min(x, y) -> Self = if x < y { x } else { y };
        max(x, y) -> Self = if x > y { x } else { y };
        // Not fused: without the instruction, that would be a slow library call.
        mul_add(x, a, b) -> Self = x * a + b;
        sqrt(x) -> Self = x.sqrt();
        and_bits(x, y) -> Self = f64::from_bits(x.to_bits() & y.to_bits());
        xor_bits(x, y) -> Self = f64::from_bits(x.to_bits() ^ y.to_bits());
        lt(x, y) -> Mask = all_ones_if(x < y);
        le(x, y) -> Mask = all_ones_if(x <= y);
        eq(x, y) -> Mask = all_ones_if(x == y);
    }

    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self([x; LANES])
    }

    #[inline(always)]
    fn load(from: &[f64; LANES]) -> Self {
        Self(*from)
    }

    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        self.0
    }

    #[inline]
    fn select(mask: Mask, if_true: Self, if_false: Self) -> Self {
        Self(std::array::from_fn(|i| {
            let (mask, yes, no) = (mask.0[i], if_true.0[i].to_bits(), if_false.0[i].to_bits());
            f64::from_bits((mask & yes) | (!mask & no))
        }))
    }

    #[inline]
    fn shift_bits_left(self, count: i32) -> Self {
        Self(self.0.map(|x| f64::from_bits(x.to_bits() << count)))
    }

    #[inline]
    fn shift_bits_right(self, count: i32) -> Self {
        Self(self.0.map(|x| f64::from_bits(x.to_bits() >> count)))
    }
}

impl LaneMask for Mask {
    #[inline]
    fn bits(self) -> u8 {
        (0..LANES).fold(0, |bits, i| bits | (self.0[i] & (1 << i))) as u8
    }

    #[inline]
    fn from_bits(bits: u8) -> Self {
        Self(std::array::from_fn(|i| all_ones_if(bits & (1 << i) != 0)))
    }
}
