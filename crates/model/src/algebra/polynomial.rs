//! Sparse polynomials with whole coefficients.

use boxwood_interval::{Interval, float};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use rustc_hash::FxHashMap;

use super::ring::{Monomial, Ring};

/// The greatest monomial comes first, and no coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial(pub Vec<(Monomial, IBig)>);

/// Is told of each piece of work, in operations, and answers whether to go on.
pub type Work<'a> = &'a mut dyn FnMut(usize) -> bool;

/// The operations in so many products of numbers like these.
pub(super) fn products(count: usize, a: &IBig, b: &IBig) -> usize {
    let [a, b] = [a, b].map(|x| 1 + x.bit_len() / 64);
    count * if a + b <= 2 { 5 } else { 14 + (a + 2) * (b + 2) / 6 }
}

/// Two numbers, not both zero, without their common factor.
pub(super) fn cancel(a: &IBig, b: &IBig) -> (IBig, IBig) {
    let common = IBig::from(a.gcd(b));
    (a / &common, b / &common)
}

/// Encloses a quotient, whose divisor is not zero.
pub fn quotient(a: &IBig, b: &IBig) -> Interval {
    let [(a, up), (b, down)] = [a, b].map(|x| {
        // A shift rounds down.
        let shift = x.bit_len().saturating_sub(100);
        let top = i128::try_from(x >> shift).unwrap_or_default();
        (
            Interval::from_i128(top).hull(Interval::from_i128(top + i128::from(shift > 0))),
            shift as f64,
        )
    });
    // Powers of two are exact, and all of these steps round outward.
    let (mut value, mut left) = (a / b, (up - down).clamp(-3000.0, 3000.0));
    while left != 0.0 {
        let step = left.clamp(-1000.0, 1000.0);
        (value, left) = (value * Interval::point(float::exp2(step)), left - step);
    }
    value
}

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: impl Into<IBig>) -> Self {
        Self(Vec::from_iter(Some((monomial, coefficient.into())).filter(|term| !term.1.is_zero())))
    }

    pub fn collect(terms: impl Iterator<Item = (Monomial, IBig)>) -> Self {
        let mut sums = FxHashMap::<Monomial, IBig>::default();
        terms.for_each(|(monomial, c)| *sums.entry(monomial).or_default() += c);
        let mut terms = Vec::from_iter(sums.into_iter().filter(|term| !term.1.is_zero()));
        terms.sort_unstable_by_key(|term| std::cmp::Reverse(term.0));
        Self(terms)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The greatest monomial, or 1 if there is none.
    pub fn lead(&self) -> Monomial {
        self.0.first().map_or(0, |term| term.0)
    }

    /// The length of its leading coefficient.
    pub fn bits(&self) -> usize {
        self.0.first().map_or(0, |term| term.1.bit_len())
    }

    /// `a * self + b * other`.
    pub fn combine(&self, a: &IBig, other: &Self, b: &IBig, work: Work) -> Option<Self> {
        let cost =
            |own: &Self, by| own.0.first().map_or(0, |term| products(own.0.len(), &term.1, by));
        work(cost(self, a) + cost(other, b)).then_some(())?;
        let (mut terms, mut rest) =
            (Vec::with_capacity(self.0.len() + other.0.len()), other.0.iter().peekable());
        for (monomial, c) in &self.0 {
            terms.extend(
                std::iter::from_fn(|| rest.next_if(|term| term.0 > *monomial))
                    .map(|(m, d)| (*m, b * d)),
            );
            let same = rest.next_if(|term| term.0 == *monomial);
            terms.push((*monomial, same.map_or_else(|| a * c, |(_, d)| a * c + b * d)));
        }
        terms.extend(rest.map(|(m, d)| (*m, b * d)));
        terms.retain(|term| !term.1.is_zero());
        Some(Self(terms))
    }

    pub fn times(&self, other: &Self, ring: Ring, work: Work) -> Option<Self> {
        let cost = self.0.first().zip(other.0.first()).map_or(0, |(a, b)| products(2, &a.1, &b.1));
        let fits = ring.holds(ring.degree(self.lead()) + ring.degree(other.lead()));
        (fits && work(cost.saturating_mul(self.0.len() * other.0.len()))).then_some(())?;
        Some(Self::collect(
            self.0.iter().flat_map(|(m, c)| other.0.iter().map(move |(n, d)| (m + n, c * d))),
        ))
    }

    pub fn derivative(&self, ring: Ring, variable: usize) -> Self {
        let terms =
            self.0.iter().map(|(m, c)| (m, c, ring.exponent(*m, variable))).filter(|own| own.2 > 0);
        Self(terms.map(|(m, c, power)| (m - ring.variable(variable), c * power)).collect())
    }

    /// Divides it by the greatest common divisor of its coefficients and of `other`, and gives that.
    pub fn take_content(&mut self, other: &IBig) -> IBig {
        let mut content = other.unsigned_abs();
        for (_, c) in &self.0 {
            if content.is_one() {
                return IBig::ONE;
            }
            let rest = if content.is_zero() {
                c.unsigned_abs()
            } else {
                c.unsigned_abs().div_rem(&content).1
            };
            if !rest.is_zero() {
                content = content.gcd(rest);
            }
        }
        let content = IBig::from(content).max(IBig::ONE);
        self.0.iter_mut().for_each(|term| term.1 /= &content);
        content
    }

    /// Encloses its values, over `divisor`, on a box.
    pub fn enclose(&self, ring: Ring, divisor: &IBig, at: &[Interval]) -> Interval {
        let term = |(m, c): &(Monomial, IBig)| {
            let powers = at.iter().enumerate().map(|(i, x)| x.powi(ring.exponent(*m, i) as i32));
            powers.fold(quotient(c, divisor), |product, power| product * power)
        };
        self.0.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term)
    }
}
