//! Boxes that hold all the roots of a system, found by other means than its own search. They confine that search.

mod atlas;
mod balls;
mod census;
mod quotient;

use boxwood_interval::Interval;
use boxwood_model::Relation;
use boxwood_model::algebra::{Expansion, Ideal, Work};

pub use atlas::{Atlas, Space};
pub use census::Census;
pub use quotient::Quotient;

use crate::ledger::Ledger;
use crate::problem::Prepared;
use crate::region::Region;
use crate::verdict::{PendingBox, overlap};

/// Each solution of one model lies in one of its boxes.
#[derive(Clone, Debug)]
pub struct Cover(Vec<Vec<Interval>>);

/// A model's equations, multiplied out.
pub struct Equations(Expansion);

impl std::ops::Deref for Equations {
    type Target = Expansion;

    fn deref(&self) -> &Expansion {
        &self.0
    }
}

/// Polynomials in a model's atoms that vanish at each of its solutions.
pub struct Consequences {
    expansion: Expansion,
    ideal: Ideal,
}

impl Cover {
    /// Boxes that meet are joined, so that nothing is searched twice.
    fn new(boxes: impl IntoIterator<Item = Vec<Interval>>) -> Self {
        let mut apart: Vec<Vec<Interval>> = Vec::new();
        for mut own in boxes.into_iter().filter(|own| own.iter().all(|x| !x.is_empty())) {
            while let Some(at) = apart.iter().position(|other| overlap(&own, other)) {
                own.iter_mut().zip(apart.swap_remove(at)).for_each(|(x, y)| *x = x.hull(y));
            }
            apart.push(own);
        }
        Self(apart)
    }

    pub fn boxes(&self) -> &[Vec<Interval>] {
        &self.0
    }
}

impl Prepared {
    /// Its equations as polynomials, if it is a system without interval constants.
    pub fn expansion(&self, work: Work) -> Option<Equations> {
        (self.objective.is_none() && !self.problem.graph.has_ranges()).then_some(())?;
        let equations = self.problem.constraints.iter().filter(|c| c.relation == Relation::Equal);
        Expansion::new(&self.problem, &Vec::from_iter(equations.map(|c| c.expr)), work)
            .map(Equations)
    }
}

impl Consequences {
    pub fn new(Equations(expansion): Equations, work: Work) -> Option<Self> {
        let (mut ideal, mut given) =
            (Ideal::new(expansion.ring), Vec::from_iter(&expansion.polynomials));
        given.extend(&expansion.identities);
        given.sort_by_key(|own| own.lead());
        given.into_iter().try_for_each(|own| ideal.assume(own, work).map(drop))?;
        Some(Self { expansion, ideal })
    }

    pub fn expansion(&self) -> &Expansion {
        &self.expansion
    }

    pub fn ideal(&self) -> &Ideal {
        &self.ideal
    }

    /// As [`Ideal::cancel_leads`].
    pub fn cancel_leads(&mut self, pair: [usize; 2], work: Work) -> Option<bool> {
        self.ideal.cancel_leads(pair, work)
    }

    pub fn settle(&mut self, work: Work) -> Option<Vec<usize>> {
        self.ideal.settle(work)
    }

    pub fn simplify(&mut self, at: usize, work: Work) -> Option<()> {
        self.ideal.simplify(at, work)
    }
}

impl Ledger {
    /// Gives the regions that replace all that are `pending`, and the boxes that are unproved: what a cover of
    /// this model leaves of them.
    pub fn confine<'r>(
        &mut self,
        cover: &Cover,
        pending: impl Iterator<Item = &'r Region> + Clone,
    ) -> Option<Vec<Region>> {
        self.audit(pending.clone());
        let found = self.entries().found.clone();
        let (proved, unproved): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|own| own.proof.is_proved());
        let open = pending.filter(|region| region.open).map(|region| &region[..]);
        let open = open.chain(unproved.iter().map(|own| &own.bounds[..]));
        let left = cover.0.iter().filter_map(|bounds| {
            let mut hull = vec![Interval::EMPTY; bounds.len()];
            for other in open.clone().filter(|other| overlap(bounds, other)) {
                hull.iter_mut()
                    .zip(other)
                    .zip(bounds)
                    .for_each(|((own, &x), &y)| *own = own.hull(x.intersect(y)));
            }
            let is_left = hull.iter().all(|x| !x.is_empty());
            is_left.then_some(PendingBox::new(hull))
        });
        let left = left.collect();
        self.restore(0, left, proved, None).ok()
    }
}
