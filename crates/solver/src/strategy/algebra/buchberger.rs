//! Which S-polynomials to reduce: Buchberger's algorithm, lowest degree first, with Gebauer and Moeller's criteria.
//!
//! As in Faugere's F4, all the pairs of one degree are reduced before any result is multiplied. Most reduce to zero,
//! which is seen modulo a prime, several at a time.

use boxwood_model::algebra::{Ideal, Monomial, Work};

use super::modular::Shadow;

/// An ideal that only grows in the ways that keep its zeros.
pub trait Growing {
    fn ideal(&self) -> &Ideal;
    fn cancel_leads(&mut self, pair: [usize; 2], work: Work) -> Option<bool>;
    fn settle(&mut self, work: Work) -> Option<Vec<usize>>;
    fn simplify(&mut self, at: usize, work: Work) -> Option<()>;
}

#[derive(Default)]
pub struct Buchberger {
    /// Each with its leading monomials' least common multiple. The least is last.
    pairs: Vec<(Monomial, [usize; 2])>,
    /// The members that are not yet superseded.
    current: Vec<usize>,
    /// The pairs of one degree, and how many to try at once.
    round: Vec<(Monomial, [usize; 2])>,
    count: usize,
    shadow: Shadow,
    /// For each member, whether no lesser one has come since its tail was reduced.
    is_reduced: Vec<bool>,
}

impl Buchberger {
    /// Tells whether the basis is complete, in all likelihood. `None` if the work or the degree is too much.
    pub fn step(&mut self, own: &mut impl Growing, work: Work) -> Option<bool> {
        if self.round.is_empty() {
            self.begin_round(own, work)?;
            return Some(self.round.is_empty());
        }
        let (ring, first) = (own.ideal().ring(), self.round.len().saturating_sub(self.count));
        ring.holds(ring.degree(self.round[0].0)).then_some(())?;
        if self.shadow.vanish(own.ideal(), &self.round[first..], work)? {
            self.round.truncate(first);
            self.count *= 2;
        } else if first + 1 < self.round.len() {
            self.count = (self.round.len() - first) / 2;
        } else {
            own.cancel_leads(self.round[first].1, work)?;
            self.round.pop();
        }
        Some(false)
    }

    fn begin_round(&mut self, own: &mut impl Growing, work: Work) -> Option<()> {
        self.shadow.forget();
        for new in own.settle(work)? {
            work(self.pair(own.ideal(), new));
            let members = own.ideal().members();
            self.is_reduced.resize(members.len(), true);
            own.ideal()
                .basis()
                .for_each(|at| self.is_reduced[at] &= members[at].lead() <= members[new].lead());
        }
        let ring = own.ideal().ring();
        let least = self.pairs.last().map_or(u32::MAX, |pair| ring.degree(pair.0));
        // Just after the degree has fallen, the tails would swell in being reduced by the incomplete basis.
        let mut basis = Vec::from_iter(own.ideal().basis());
        basis.retain(|&at| {
            !self.is_reduced[at] && ring.degree(own.ideal().members()[at].lead()) < least
        });
        basis.sort_by_key(|&at| own.ideal().members()[at].lead());
        for at in basis {
            own.simplify(at, work)?;
            self.is_reduced[at] = true;
        }
        self.round =
            self.pairs.split_off(self.pairs.partition_point(|pair| ring.degree(pair.0) > least));
        self.count = 1;
        Some(())
    }

    /// Gives the work.
    fn pair(&mut self, ideal: &Ideal, new: usize) -> usize {
        let (ring, lead) = (ideal.ring(), |at: usize| ideal.members()[at].lead());
        let multiple = |old: usize| ring.multiple(lead(old), lead(new));
        self.pairs.retain(|&(own, [a, b])| {
            !ring.divides(lead(new), own) || multiple(a) == own || multiple(b) == own
        });
        let mut fresh: Vec<_> = self
            .current
            .iter()
            .map(|&old| (multiple(old), multiple(old) != lead(old) + lead(new), old))
            .collect();
        fresh.sort_unstable();
        let (mut kept, cost) = (Vec::<Monomial>::new(), self.pairs.len() + 30 * fresh.len());
        for (own, is_needed, old) in fresh {
            if !kept.iter().any(|&other| ring.divides(other, own)) {
                kept.push(own);
                self.pairs.extend(is_needed.then_some((own, [old, new])));
            }
        }
        self.pairs.sort_by_key(|pair| std::cmp::Reverse(pair.0));
        self.current.retain(|&old| !ring.divides(lead(new), lead(old)));
        self.current.push(new);
        cost
    }
}
