//! An ideal's members modulo a prime, which tell cheaply whether S-polynomials reduce to zero.

use boxwood_numeric::random;
use std::collections::BinaryHeap;

use boxwood_model::algebra::{Ideal, Integer, Monomial, Work};
use rustc_hash::FxHashMap;

const PRIME: u64 = (1 << 31) - 1;

#[derive(Default)]
pub struct Shadow {
    /// Each member without its leading term, over that term's coefficient.
    tails: Vec<Option<Vec<u32>>>,
    /// The monomials that have been met, which are known by their places.
    monomials: Vec<Monomial>,
    places: FxHashMap<Monomial, usize>,
    /// The places of a tail's monomials, times some monomial.
    multiples: FxHashMap<(usize, Monomial), Vec<u32>>,
    sums: Vec<u64>,
    divisors: Vec<Option<usize>>,
    seed: u64,
}

fn reciprocal(x: u64) -> u64 {
    (0..31).rev().fold(1, |power, bit| {
        power * power % PRIME * if (PRIME - 2) >> bit & 1 == 1 { x } else { 1 } % PRIME
    })
}

impl Shadow {
    /// To be called when members have changed.
    pub fn forget(&mut self) {
        *self = Self { seed: self.seed, ..Self::default() };
    }

    fn place(&mut self, monomial: Monomial) -> usize {
        *self.places.entry(monomial).or_insert_with(|| {
            self.monomials.push(monomial);
            self.sums.push(0);
            self.divisors.push(None);
            self.monomials.len() - 1
        })
    }

    /// Adds a multiple of a member's tail, such that its leading monomial would be `lead`. Gives the work.
    fn add(
        &mut self,
        ideal: &Ideal,
        (at, lead): (usize, Monomial),
        times: u64,
        order: &mut BinaryHeap<(Monomial, u32)>,
    ) -> usize {
        let (member, mut work) = (&ideal.members()[at], 20);
        self.tails.resize(ideal.members().len(), None);
        if self.tails[at].is_none() {
            let residue = |c: &Integer| (c % PRIME as i64).rem_euclid(PRIME as i64) as u64;
            let scale = reciprocal(residue(&member.0[0].1));
            self.tails[at] = Some(
                member.0[1..].iter().map(|(_, c)| (residue(c) * scale % PRIME) as u32).collect(),
            );
            work += 12 * member.0.len();
        }
        if !self.multiples.contains_key(&(at, lead)) {
            let places = member.0[1..]
                .iter()
                .map(|term| self.place(term.0 + lead - member.lead()) as u32)
                .collect();
            self.multiples.insert((at, lead), places);
            work += 3 * member.0.len();
        }
        for (&place, &c) in self.multiples[&(at, lead)].iter().zip(self.tails[at].iter().flatten())
        {
            let (sum, product) = (&mut self.sums[place as usize], times * u64::from(c));
            if *sum == 0 {
                order.push((self.monomials[place as usize], place));
            }
            // 2^31 is 1, and the prime keeps a listed sum from being zero.
            *sum += (product & PRIME) + (product >> 31) + PRIME;
        }
        work + member.0.len() / 3
    }

    /// Whether the S-polynomials of some pairs all reduce to zero, in all likelihood.
    pub fn vanish(
        &mut self,
        ideal: &Ideal,
        pairs: &[(Monomial, [usize; 2])],
        work: Work,
    ) -> Option<bool> {
        let (mut order, mut cost) = (BinaryHeap::new(), 0);
        for &(lead, [a, b]) in pairs {
            let times = 1 + (random::bits(&mut self.seed) >> 34);
            cost += self.add(ideal, (a, lead), times, &mut order)
                + self.add(ideal, (b, lead), PRIME - times, &mut order);
        }
        let mut is_zero = true;
        while let Some((monomial, place)) = order.pop() {
            let c = std::mem::take(&mut self.sums[place as usize]) % PRIME;
            if c != 0 && is_zero {
                let known = &mut self.divisors[place as usize];
                cost += known.map_or(ideal.basis().len() / 6, |_| 0);
                *known = known.or_else(|| ideal.divisor(monomial));
                let divisor = *known;
                is_zero = divisor.is_some();
                cost +=
                    divisor.map_or(0, |at| self.add(ideal, (at, monomial), PRIME - c, &mut order));
            }
        }
        work(cost).then_some(is_zero)
    }
}
