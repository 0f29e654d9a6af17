//! Products of powers that are convex or concave as a whole, such as `sqrt(x*y)` and `x^2/y`, though their parts
//! are not. Their tangents hold everywhere (Maranas and Floudas, 1995).

use boxwood_interval::{Binary, Interval, Unary};

use super::cuts::Cut;
use crate::problem::Prepared;
use crate::region::Region;
use crate::region::inside;
use crate::tape::{Function, Slot, Step};

/// The most factors that are followed.
const MOST_FACTORS: usize = 8;

/// At each solution it is a positive coefficient times some powers of slots, none of which is negative.
#[derive(Clone, Debug)]
struct Product {
    coefficient: Interval,
    powers: Vec<(Slot, Interval)>,
}

/// A slot that equals such a product.
#[derive(Debug)]
pub struct Monomial {
    slot: Slot,
    product: Product,
    is_concave: bool,
}

impl Product {
    fn raised(mut self, exponent: Interval) -> Self {
        self.coefficient = Binary::Pow.apply(self.coefficient, exponent);
        self.powers.iter_mut().for_each(|own| own.1 *= exponent);
        self
    }

    /// Factors stay apart, so that none cancels where it is zero.
    fn times(mut self, other: Self) -> Option<Self> {
        self.coefficient *= other.coefficient;
        self.powers.extend(other.powers);
        (self.powers.len() <= MOST_FACTORS).then_some(self)
    }
}

impl Monomial {
    /// Those of several factors that are convex or concave on the whole domain.
    pub fn all(model: &Prepared, domain: &Region) -> Vec<Self> {
        let (system, mut found) = (&model.system, Vec::new());
        let alone = |slot: usize| {
            let powers = vec![(slot as Slot, Interval::ONE)];
            (domain[slot].lo() >= 0.0).then_some(Product { coefficient: Interval::ONE, powers })
        };
        let mut known: Vec<_> = (0..system.size).map(alone).collect();
        for (index, tape) in system.tapes[..system.definitions()].iter().enumerate() {
            known.truncate(system.size);
            for step in system.steps_of(tape) {
                let of = |slot: Slot| known[slot as usize].clone();
                known.push(match *step {
                    Step::Mul(a, b) => of(a).zip(of(b)).and_then(|(a, b)| a.times(b)),
                    Step::Apply(function, a) => {
                        let exponent = match function {
                            Function::Square => Some(Interval::point(2.0)),
                            Function::Powi(n) => Some(Interval::point(n.into())),
                            Function::Unary(Unary::Sqrt) => Some(Interval::point(0.5)),
                            Function::Power(at) => Some(system.parameters[at as usize]),
                            _ => None,
                        };
                        of(a).zip(exponent).map(|(a, exponent)| a.raised(exponent))
                    }
                    Step::Sum { offset, start, end }
                        if offset == Interval::ZERO && end == start + 1 =>
                    {
                        let term = Some(system.terms[start as usize]).filter(|term| !term.negative);
                        let factor = |[lo, hi]: [f64; 2]| Product {
                            coefficient: Interval::new(lo, hi),
                            powers: Vec::new(),
                        };
                        term.and_then(|term| of(term.slot)?.times(factor(term.size)))
                    }
                    _ => None,
                });
            }
            let slot = system.variables + index;
            let Some(product) = known[tape.root as usize].clone() else { continue };
            let exponents = || product.powers.iter().map(|own| own.1);
            let total = exponents().fold(Interval::ZERO, |sum, a| sum + a);
            let is_concave = exponents().all(|a| a.lo() > 0.0) && total.hi() <= 1.0;
            let rising = exponents().filter(|a| a.hi() >= 0.0).count();
            let is_convex = rising == 0 || rising == 1 && total.lo() >= 1.0;
            if domain.unsplit
                && domain.open
                && product.powers.len() > 1
                && (is_concave || is_convex)
            {
                found.push(Self { slot: slot as Slot, product: product.clone(), is_concave });
            }
            known[slot] = Some(product);
        }
        found
    }

    pub fn slot(&self) -> usize {
        self.slot as usize
    }

    /// Its tangents bound it from above, and not from below.
    pub fn is_concave(&self) -> bool {
        self.is_concave
    }

    /// The tangent near a point.
    pub fn tangent(&self, point: &[f64]) -> Option<Cut> {
        let at =
            |slot: Slot| Interval::point(inside(Interval::new(1e-4, 1e100), point[slot as usize]));
        let Product { coefficient, powers } = &self.product;
        let value = powers
            .iter()
            .fold(*coefficient, |value, &(slot, a)| value * Binary::Pow.apply(at(slot), a));
        let total = powers.iter().fold(Interval::ZERO, |sum, own| sum + own.1);
        // The tangent is value * (1 + Sum a * (x / at - 1)).
        let mut entries = vec![(self.slot, Interval::ONE)];
        for &(slot, a) in powers {
            let slope = -(value * a / at(slot));
            match entries.iter_mut().find(|entry| entry.0 == slot) {
                Some(entry) => entry.1 += slope,
                None => entries.push((slot, slope)),
            }
        }
        let side = if self.is_concave { Interval::NON_POSITIVE } else { Interval::NON_NEGATIVE };
        let range = value * (Interval::ONE - total) + side;
        (value.is_bounded() && !range.is_empty()).then_some(Cut {
            entries,
            range,
            scope: Vec::new(),
        })
    }
}
