//! Choosing an instruction set at run time, and entering code that is compiled for it.

use super::{Floats, Lanes};
use crate::{Binary, Unary};

/// The part of a back end that is not inlined into its callers, which also seals [`Floats`].
///
/// The methods for families of functions are not generic, so they are compiled once, here.
pub trait OutOfLine: Sized {
    /// Calls an `#[inline(always)]` closure in a function of its own with this back end's features.
    fn out_of_line<R>(body: impl FnOnce() -> R) -> R;
    fn unary(op: Unary, x: Lanes<Self>) -> Lanes<Self>;
    fn unary_reverse(op: Unary, z: Lanes<Self>, x: Lanes<Self>) -> Lanes<Self>;
    fn unary_derivative(op: Unary, x: Lanes<Self>, fx: Lanes<Self>) -> Lanes<Self>;
    fn unary_continuous(op: Unary, x: Lanes<Self>) -> u8;
    fn binary(op: Binary, a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self>;
    fn binary_reverse(op: Binary, z: Lanes<Self>, a: Lanes<Self>, b: Lanes<Self>) -> Pair<Self>;
    fn binary_partials(op: Binary, a: Lanes<Self>, b: Lanes<Self>) -> Pair<Self>;
    fn binary_continuous(op: Binary, a: Lanes<Self>, b: Lanes<Self>) -> u8;
    fn power(x: Lanes<Self>, n: i32) -> Lanes<Self>;
    fn power_reverse(c: Lanes<Self>, x: Lanes<Self>, n: i32) -> Lanes<Self>;
}

pub(crate) type Pair<F> = (Lanes<F>, Lanes<F>);

#[cfg(target_arch = "aarch64")]
use std::arch::is_aarch64_feature_detected as is_detected;
#[cfg(target_arch = "x86_64")]
use std::arch::is_x86_feature_detected as is_detected;

/// Defines `is_supported` and implements [`OutOfLine`] from one list of features, so that
/// what is checked and what is enabled cannot differ.
///
/// A run uses one back end. On Linux each has its code in a section of its own, so that the pages
/// of the others are never loaded. That is sound, since any `.text.*` section is ordinary code.
macro_rules! entry_points {
    ($floats:ty, $section:literal, [$($feature:tt),*]) => {
        #[inline]
        pub(super) fn is_supported() -> bool {
            true $(&& super::is_detected!($feature))*
        }

        const _: () = {
            use $crate::lanes::backend::{OutOfLine, Pair};
            use $crate::lanes::power;
            use $crate::{Binary, Unary};
            type L = $crate::lanes::Lanes<$floats>;
            type P = Pair<$floats>;

            impl OutOfLine for $floats {
                #[inline(always)]
                fn out_of_line<R>(body: impl FnOnce() -> R) -> R {
                    #[inline(never)]
                    #[cfg_attr(target_os = "linux", unsafe(link_section = $section))]
                    $(#[target_feature(enable = $feature)])*
                    unsafe fn enter<R>(body: impl FnOnce() -> R) -> R {
                        body()
                    }
                    // SAFETY: the type is private, and `Backend::run` uses it only after
                    // `is_supported`.
                    unsafe { enter(body) }
                }

                entry_points!(@each $section [$($feature),*]
                    unary(op: Unary, x: L) -> L = Unary::apply_lanes;
                    unary_reverse(op: Unary, z: L, x: L) -> L = Unary::reverse_lanes;
                    unary_derivative(op: Unary, x: L, fx: L) -> L = Unary::derivative_lanes;
                    unary_continuous(op: Unary, x: L) -> u8 = Unary::continuous_lanes;
                    binary(op: Binary, a: L, b: L) -> L = Binary::apply_lanes;
                    binary_reverse(op: Binary, z: L, a: L, b: L) -> P = Binary::reverse_lanes;
                    binary_partials(op: Binary, a: L, b: L) -> P = Binary::partials_lanes;
                    binary_continuous(op: Binary, a: L, b: L) -> u8 = Binary::continuous_lanes;
                    power(x: L, n: i32) -> L = power::any_power;
                    power_reverse(c: L, x: L, n: i32) -> L = power::any_power_reverse;
                );
            }
        };
    };
    (@each $section:literal $features:tt $($name:ident $arguments:tt -> $output:ty = $body:path;)*) => {
        $(entry_points!(@one $section $features $name $arguments -> $output = $body);)*
    };
    (
        @one $section:literal [$($feature:tt),*]
        $name:ident($($argument:ident: $type:ty),*) -> $output:ty = $body:path
    ) => {
        #[inline(always)]
        fn $name($($argument: $type),*) -> $output {
            #[inline(never)]
            #[cfg_attr(target_os = "linux", unsafe(link_section = $section))]
            $(#[target_feature(enable = $feature)])*
            unsafe fn $name($($argument: $type),*) -> $output {
                $body($($argument),*)
            }
            // SAFETY: as in `out_of_line`.
            unsafe { $name($($argument),*) }
        }
    };
}

/// Implements operators by the `methods!` of the back end that calls it.
macro_rules! operators {
    ($($type:ident $trait:ident $name:ident $operands:tt = $lane:expr;)*) => {$(
        impl $trait for $type {
            type Output = Self;
            methods! { $name $operands -> Self = $lane; }
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(any(target_arch = "aarch64", target_feature = "simd128"))]
mod pairs;
// WebAssembly cannot choose at run time, so there its vectors are the portable back end.
#[cfg_attr(target_feature = "simd128", path = "simd128.rs")]
mod portable;

/// The environment variable that forces a back end.
const VARIABLE: &str = "BOXWOOD_BACKEND";

/// Kernels take most of the time to compile. A developer's build may have them for AVX2 alone.
const ONLY_AVX2: bool = cfg!(target_arch = "x86_64") && option_env!("BOXWOOD_ONLY_AVX2").is_some();

/// An instruction set for the eight lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Backend {
    /// One register, with the rounding direction in the instruction.
    Avx512,
    /// Two registers, rounded to nearest and stepped outward.
    Avx2,
    /// Four of ARM's registers, rounded to nearest and stepped outward.
    Neon,
    /// Plain arrays, rounded to nearest and stepped outward. It runs everywhere.
    Portable,
}

/// Code that is generic over the back end. Mark `run` as `#[inline(always)]`.
pub trait Kernel {
    /// What the code returns.
    type Output;

    /// The code, with `F` as its eight doubles.
    fn run<F: Floats>(self) -> Self::Output;
}

impl Backend {
    const WIDEST_FIRST: [Self; 4] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

    /// The name by which `BOXWOOD_BACKEND` chooses it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Neon => "neon",
            Self::Portable => "portable",
        }
    }

    /// Those that this processor can run, widest first.
    pub fn available() -> Vec<Self> {
        let built = Self::WIDEST_FIRST.into_iter().filter(|&one| !ONLY_AVX2 || one == Self::Avx2);
        built.filter(|backend| backend.is_supported()).collect()
    }

    /// The one that `BOXWOOD_BACKEND` names, or the widest if that is unset or empty.
    pub fn detect() -> Result<Self, String> {
        let forced = std::env::var_os(VARIABLE).unwrap_or_default();
        Self::choose(&forced.to_string_lossy(), &Self::available())
    }

    fn choose(forced: &str, available: &[Self]) -> Result<Self, String> {
        if forced.is_empty() {
            return Ok(available.first().copied().unwrap_or(Self::Portable));
        }
        let cause = match Self::WIDEST_FIRST.into_iter().find(|backend| backend.name() == forced) {
            Some(backend) if available.contains(&backend) => return Ok(backend),
            Some(_) => "this processor does not support",
            None => "is not a known back end",
        };
        let names: Vec<_> = available.iter().map(|backend| backend.name()).collect();
        Err(format!("{VARIABLE} is {forced:?}, which {cause}; use one of: {}", names.join(", ")))
    }

    #[inline]
    fn is_supported(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => avx512::is_supported(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => avx2::is_supported(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => neon::is_supported(),
            _ => self == Self::Portable && portable::is_supported(),
        }
    }

    /// Runs the kernel on this back end, or on the portable one if the processor lacks it.
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        if ONLY_AVX2 {
            assert!(avx2::is_supported(), "this build needs AVX2");
            return enter::<avx2::Avx2, K>(kernel);
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 if self.is_supported() => enter::<avx512::Avx512, K>(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 if self.is_supported() => enter::<avx2::Avx2, K>(kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon if self.is_supported() => enter::<neon::Neon, K>(kernel),
            _ => enter::<portable::Portable, K>(kernel),
        }
    }
}

#[inline(always)]
fn enter<F: Floats, K: Kernel>(kernel: K) -> K::Output {
    F::out_of_line(
        #[inline(always)]
        move || kernel.run::<F>(),
    )
}

/// Turns `fn name<F>(arguments) -> R { body }` into `fn name(backend: Backend, arguments) -> R`.
///
/// The body is compiled once for each back end, under its target features and with `F` as its
/// [`Floats`]. Arguments are plain `name: Type` pairs, and the result may not borrow from them.
#[macro_export]
macro_rules! kernel {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident<$floats:ident $(: $bound:path)?>(
            $($argument:ident: $type:ty),* $(,)?
        ) $(-> $output:ty)? $body:block
    )*) => {$(
        $(#[$attribute])*
        #[allow(clippy::too_many_arguments, clippy::extra_unused_type_parameters)]
        $visibility fn $name(
            backend: $crate::lanes::Backend,
            $($argument: $type),*
        ) $(-> $output)? {
            #[inline(always)]
            fn kernel_body<$floats: $crate::lanes::Floats $(+ $bound)?>(
                $($argument: $type),*
            ) $(-> $output)? $body

            struct KernelArguments<T>(T);

            impl $crate::lanes::Kernel for KernelArguments<($($type,)*)> {
                type Output = $crate::kernel!(@output $($output)?);

                #[inline(always)]
                fn run<$floats: $crate::lanes::Floats>(self) -> Self::Output {
                    let KernelArguments(($($argument,)*)) = self;
                    kernel_body::<$floats>($($argument),*)
                }
            }

            backend.run(KernelArguments(($($argument,)*)))
        }
    )*};
    (@output) => { () };
    (@output $output:ty) => { $output };
}

#[cfg(test)]
mod tests {
    use super::Backend;

    #[test]
    fn a_forced_back_end_must_be_known_and_supported() {
        let available = [Backend::Avx2, Backend::Portable];
        assert_eq!(Backend::choose("", &available), Ok(Backend::Avx2));
        assert_eq!(Backend::choose("portable", &available), Ok(Backend::Portable));
        let unsupported = Backend::choose("avx512", &available).unwrap_err();
        assert!(
            unsupported.contains("does not support") && unsupported.ends_with("avx2, portable")
        );
        let unknown = Backend::choose("sse", &available).unwrap_err();
        assert!(unknown.starts_with("BOXWOOD_BACKEND is \"sse\", which is not a known"));
    }
}
