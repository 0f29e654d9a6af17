//! Polynomials with whole coefficients, and what follows from some of them being zero. All is exact.

mod conflict;
mod expand;
mod ideal;
mod polynomial;
mod relations;
mod ring;
mod syzygies;

pub use dashu_int::IBig as Integer;
pub use expand::Expansion;
pub use ideal::Ideal;
pub use polynomial::{Polynomial, Work, quotient};
pub use relations::Relations;
pub use ring::{Monomial, Ring};
pub use syzygies::Syzygies;
