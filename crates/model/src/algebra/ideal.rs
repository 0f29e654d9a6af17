//! Polynomials that vanish wherever the first ones do. Which to combine is the caller's choice.

use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::polynomial::{Polynomial, Work, cancel, products};
use super::ring::{Monomial, Ring};

#[derive(Clone)]
pub struct Ideal {
    ring: Ring,
    members: Vec<Polynomial>,
    /// Those whose leading monomial is no multiple of a later one's, each with that. The shortest come first.
    leads: Vec<(Monomial, usize)>,
    /// The members since the last [`Self::settle`], by their leading monomials. They are used only as they are:
    /// their multiples would make the coefficients grow exponentially.
    fresh: FxHashMap<Monomial, usize>,
}

/// A polynomial that is being reduced.
#[derive(Default)]
struct Sum {
    terms: FxHashMap<Monomial, IBig>,
    order: BinaryHeap<Monomial>,
}

impl Sum {
    fn add(&mut self, (shift, factor): (Monomial, &IBig), terms: &[(Monomial, IBig)]) -> usize {
        for (monomial, c) in terms {
            match self.terms.entry(monomial + shift) {
                Entry::Occupied(own) => *own.into_mut() += factor * c,
                Entry::Vacant(own) => {
                    self.order.push(*own.key());
                    own.insert(factor * c);
                }
            }
        }
        terms.first().map_or(0, |term| products(terms.len(), factor, &term.1))
    }
}

impl Ideal {
    pub fn new(ring: Ring) -> Self {
        Self { ring, members: Vec::new(), leads: Vec::new(), fresh: FxHashMap::default() }
    }

    pub fn ring(&self) -> Ring {
        self.ring
    }

    pub fn members(&self) -> &[Polynomial] {
        &self.members
    }

    pub fn basis(&self) -> impl ExactSizeIterator<Item = usize> {
        self.leads.iter().map(|own| own.1)
    }

    /// A member whose leading monomial divides this one.
    pub fn divisor(&self, monomial: Monomial) -> Option<usize> {
        let divisor = self.leads.iter().find(|own| self.ring.divides(own.0, monomial));
        divisor.map(|own| own.1).or_else(|| self.fresh.get(&monomial).copied())
    }

    /// The monomials that no leading one divides, in order, unless there are more than `most`.
    pub fn staircase(&self, most: usize) -> Option<Vec<Monomial>> {
        let (ring, mut steps, mut next) =
            (self.ring, Vec::from_iter(self.divisor(0).is_none().then_some(0)), 0);
        while let Some(&step) = steps.get(next) {
            (steps.len() <= most && ring.holds(ring.degree(step) + 1)).then_some(())?;
            let last = (0..ring.variables).rfind(|&i| ring.exponent(step, i) > 0).unwrap_or(0);
            let above = (last..ring.variables).map(|i| step + ring.variable(i));
            steps.extend(above.filter(|&own| self.divisor(own).is_none()));
            next += 1;
        }
        steps.sort_unstable();
        Some(steps)
    }

    /// A positive number, and what is left of that multiple of `p` once multiples of members are taken from it.
    pub fn remainder(&self, p: &Polynomial, work: Work) -> Option<(IBig, Polynomial)> {
        let mut sum = Sum::default();
        sum.add((0, &IBig::ONE), &p.0);
        let (scale, mut rest) = self.reduce(sum, work)?;
        let content = rest.take_content(&scale);
        Some((scale / content, rest))
    }

    fn reduce(&self, mut sum: Sum, work: Work) -> Option<(IBig, Polynomial)> {
        let (mut scale, mut rest) = (IBig::ONE, Vec::new());
        while let Some(monomial) = sum.order.pop() {
            let Some(c) = sum.terms.remove(&monomial).filter(|c| !c.is_zero()) else { continue };
            let Some(divisor) = self.divisor(monomial).map(|at| &self.members[at]) else {
                rest.push((monomial, c));
                continue;
            };
            let (factor, multiple) = cancel(&divisor.0[0].1, &c);
            let mut cost = self.leads.len() / 6 + products(8, &c, &divisor.0[0].1);
            if !factor.is_one() {
                let all = sum.terms.values_mut().chain(rest.iter_mut().map(|term| &mut term.1));
                all.chain([&mut scale]).for_each(|own| *own *= &factor);
                cost += products(sum.terms.len() + rest.len(), &factor, &c) / 2;
            }
            cost += sum.add((monomial - divisor.lead(), &-multiple), &divisor.0[1..]);
            work(cost).then_some(())?;
        }
        Some((scale, Polynomial(rest)))
    }

    /// Takes a polynomial to be zero too. Tells whether its remainder is a new member.
    pub fn assume(&mut self, p: &Polynomial, work: Work) -> Option<bool> {
        let (_, rest) = self.remainder(p, work)?;
        Some(self.push(rest))
    }

    /// The same for the S-polynomial of two members.
    pub fn cancel_leads(&mut self, pair: [usize; 2], work: Work) -> Option<bool> {
        let ([p, q], mut sum) = (pair.map(|at| &self.members[at]), Sum::default());
        let (multiple, (a, b)) =
            (self.ring.multiple(p.lead(), q.lead()), cancel(&p.0[0].1, &q.0[0].1));
        self.ring.holds(self.ring.degree(multiple)).then_some(())?;
        work(
            sum.add((multiple - p.lead(), &b), &p.0[1..])
                + sum.add((multiple - q.lead(), &-a), &q.0[1..]),
        );
        let (_, rest) = self.reduce(sum, work)?;
        work(rest.0.first().map_or(0, |term| products(2 * rest.0.len(), &term.1, &term.1)));
        Some(self.push(rest))
    }

    fn push(&mut self, mut p: Polynomial) -> bool {
        let Some(lead) = p.0.first() else { return false };
        if lead.1 < IBig::ZERO {
            p.0.iter_mut().for_each(|term| term.1 = -std::mem::take(&mut term.1));
        }
        p.take_content(&IBig::ZERO);
        self.fresh.insert(p.lead(), self.members.len());
        self.members.push(p);
        true
    }

    /// Reduces the fresh members by one another, and takes them into the basis. Gives them, the greatest first.
    pub fn settle(&mut self, work: Work) -> Option<Vec<usize>> {
        let mut fresh = Vec::from_iter(self.fresh.values().copied());
        fresh.sort_unstable_by_key(|&at| std::cmp::Reverse(self.members[at].lead()));
        fresh.iter().rev().try_for_each(|&at| self.simplify(at, work))?;
        for &new in &fresh {
            self.leads.retain(|own| !self.ring.divides(self.members[new].lead(), own.0));
            self.leads.push((self.members[new].lead(), new));
        }
        self.leads.sort_by_key(|own| self.members[own.1].0.len());
        self.fresh.clear();
        Some(fresh)
    }

    /// Reduces all but the leading term of a member.
    pub fn simplify(&mut self, at: usize, work: Work) -> Option<()> {
        let [(lead, c), tail @ ..] = &self.members[at].0[..] else { return None };
        work(tail.len() * self.leads.len() / 6);
        if tail.iter().any(|term| self.divisor(term.0).is_some()) {
            let mut sum = Sum::default();
            sum.add((0, &IBig::ONE), tail);
            let (scale, mut rest) = self.reduce(sum, work)?;
            rest.0.insert(0, (*lead, c * scale));
            work(products(2 * rest.0.len(), &rest.0[0].1, c));
            rest.take_content(&IBig::ZERO);
            self.members[at] = rest;
        }
        Some(())
    }
}
