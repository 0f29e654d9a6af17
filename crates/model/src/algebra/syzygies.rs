//! Identities `h[1] g[1] + ... + h[m] g[m] = 0` among some polynomials `g`.

use boxwood_interval::Interval;
use dashu_int::IBig;

use super::expand::Expansion;
use super::ideal::Ideal;
use super::polynomial::{Polynomial, Work};
use super::relations::Relations;
use crate::Evaluator;

pub struct Syzygies {
    expansion: Expansion,
    identities: Ideal,
    relations: Relations,
    /// The products that were listed: which polynomial, and its multiplier.
    products: Vec<(usize, Polynomial)>,
    stage: usize,
    /// Each has a multiplier for each polynomial.
    found: Vec<Vec<Polynomial>>,
}

impl Syzygies {
    pub fn new(expansion: Expansion, work: Work) -> Option<Self> {
        let mut identities = Ideal::new(expansion.ring);
        expansion.identities.iter().try_for_each(|own| identities.assume(own, work).map(drop))?;
        identities.settle(work)?;
        let (relations, products, found) = Default::default();
        Some(Self { expansion, identities, relations, products, stage: 0, found })
    }

    /// Tries further multipliers: numbers, then the polynomials themselves, and then monomials of rising degree.
    pub fn extend(&mut self, work: Work) -> Option<()> {
        let (ring, all) = (self.expansion.ring, &self.expansion.polynomials);
        let mut monomials = vec![0];
        for _ in 1..self.stage {
            (ring.holds(self.stage as u32) && work(monomials.len() * ring.variables))
                .then_some(())?;
            monomials = monomials
                .iter()
                .flat_map(|m| (0..ring.variables).map(move |i| m + ring.variable(i)))
                .collect();
            monomials.sort_unstable();
            monomials.dedup();
        }
        let monomials = Vec::from_iter(monomials.into_iter().map(|m| Polynomial::term(m, 1)));
        self.stage += 1;
        for (j, own) in all.iter().enumerate() {
            for multiplier in if self.stage == 2 { &all[..=j] } else { &monomials } {
                let rest = self.identities.remainder(&own.times(multiplier, ring, work)?, work)?;
                self.products.push((j, multiplier.clone()));
                let mut sums = vec![Polynomial::default(); all.len()];
                for (at, factor) in self.relations.push(rest, work)? {
                    let (k, multiplier) = &self.products[at];
                    sums[*k] = sums[*k].combine(&IBig::ONE, multiplier, &factor, work)?;
                }
                self.found.extend(sums.iter().any(|own| !own.is_zero()).then_some(sums));
            }
        }
        Some(())
    }

    /// The multipliers of each identity, times some number, on a box on which all the polynomials are defined.
    pub fn enclose(&self, bounds: &[Interval]) -> Vec<Vec<Interval>> {
        let Expansion { ring, atoms, graph, .. } = &self.expansion;
        let mut evaluator = Evaluator::new(graph, atoms.iter().copied());
        evaluator.evaluate(bounds);
        let values = Vec::from_iter(atoms.iter().map(|&atom| evaluator.value(atom)));
        let one = IBig::ONE;
        let row = |own: &Vec<Polynomial>| {
            let divisor =
                own.iter().flat_map(|own| own.0.first()).next().map_or(&one, |term| &term.1);
            own.iter().map(|multiplier| multiplier.enclose(*ring, divisor, &values)).collect()
        };
        self.found.iter().map(row).collect()
    }
}
