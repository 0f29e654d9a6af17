//! What the back ends with four registers of two lanes have in common.

/// The four registers that an expression gives, as `$k` goes through them.
macro_rules! each {
    ($k:ident => $register:expr) => {
        each!($k in 0 1 2 3 => $register)
    };
    ($k:ident in $($index:literal)* => $register:expr) => {
        // SAFETY: the top of each back end's file argues for its intrinsics.
        unsafe { [$({ let $k: usize = $index; $register }),*] }
    };
}

/// Defines methods from what they do in one register.
macro_rules! methods {
    ($($name:ident($first:ident $(, $operand:ident)*) -> $output:ident = $register:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $operand: Self)*) -> $output {
            $output(each!(k => {
                let $first = self.0[k];
                $(let $operand = $operand.0[k];)*
                $register
            }))
        }
    )*};
}

pub(super) use {each, methods};
