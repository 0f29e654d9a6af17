//! What the workers of one search have established, and how many regions are still open.

use std::sync::atomic::{AtomicI64, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use boxwood_interval::Interval;
use boxwood_model::Problem;

use crate::problem::{Prepared, Question};
use crate::region::{Region, whole_numbers};
use crate::verdict::{Found, Incumbent, PendingBox, Proof, Witness};

#[derive(Default)]
pub(crate) struct Entries {
    pub found: Vec<Found>,
    pub incumbent: Option<Witness>,
}

/// The boxes that a search has ended on.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    pub proved: usize,
    pub unproved: usize,
}

pub struct Ledger {
    pub(crate) model: Prepared,
    entries: Mutex<Entries>,
    /// The incumbent's value.
    upper: AtomicU64,
    tally: [AtomicUsize; 2],
    /// The counted regions that are open. It is up to date whenever no context exists.
    pub(crate) open: AtomicI64,
}

impl Ledger {
    /// Gives it with the whole domain, unless that is empty.
    pub fn new(problem: Problem, question: &Question) -> Result<(Self, Option<Region>), String> {
        let (model, upper) = (Prepared::new(problem, question)?, f64::INFINITY.to_bits().into());
        let whole = Some(Region::new(model.domain.clone(), f64::NEG_INFINITY, true))
            .filter(Region::is_open);
        let (open, (entries, tally)) = (i64::from(whole.is_some()).into(), Default::default());
        Ok((Self { model, entries, upper, tally, open }, whole))
    }

    pub fn model(&self) -> &Prepared {
        &self.model
    }

    pub(crate) fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Shows the boxes found so far, and the best feasible point.
    pub fn read<T>(&self, reader: impl FnOnce(&[Found], Option<&Incumbent>) -> T) -> T {
        let entries = self.entries();
        reader(&entries.found, entries.incumbent.as_deref())
    }

    pub fn tally(&self) -> Tally {
        Tally { proved: self.tally[1].load(Relaxed), unproved: self.tally[0].load(Relaxed) }
    }

    pub(crate) fn record(&self, proof: Proof, of: &[Interval], isolation: &[Interval], lower: f64) {
        let (bounds, isolation) = (of[..self.model.variables()].to_vec(), isolation.to_vec());
        self.entries().found.push(Found { proof, bounds, isolation, lower });
        self.tally[usize::from(proof.is_proved())].fetch_add(1, Relaxed);
    }

    pub fn upper(&self) -> f64 {
        f64::from_bits(self.upper.load(Relaxed))
    }

    /// Points above this value are not wanted. It never rises.
    pub fn cut(&self) -> f64 {
        self.model.question.gap.cut(self.upper())
    }

    pub fn offer(&self, witness: Witness) {
        let mut entries = self.entries();
        if witness.upper < self.upper() && self.model.seeks_optimum() {
            self.upper.store(witness.upper.to_bits(), Relaxed);
            entries.incumbent = Some(witness);
        }
    }

    /// Enters a point as a solution of a system.
    pub fn accept(&self, witness: &Witness) {
        if self.model.objective.is_none() {
            self.record(Proof::Exists, &witness.bounds, &[], f64::NEG_INFINITY);
        }
    }

    pub fn witness(&self) -> Option<Witness> {
        self.entries().incumbent.clone()
    }

    /// Closes a region that lies above the cut, and tells whether it is still open.
    pub fn wants(&self, region: &mut Region) -> bool {
        if region.lower > self.cut() && std::mem::take(&mut region.open) && region.counted {
            self.open.fetch_sub(1, Relaxed);
        }
        region.open
    }

    /// The least lower bound of the `pending` regions, if there are any. They must be all that are open.
    pub(crate) fn audit<'r>(&self, pending: impl Iterator<Item = &'r Region>) -> Option<f64> {
        let counted = pending.filter(|region| region.open && region.counted);
        let (count, least) =
            counted.fold((0, f64::INFINITY), |(n, x), region| (n + 1, region.lower.min(x)));
        assert_eq!(count, self.open.load(Relaxed), "the search has lost a box");
        (count > 0).then_some(least)
    }

    /// A lower bound on the function that is minimised. Whatever was dropped lies above the cut.
    pub fn lower<'r>(&self, pending: impl Iterator<Item = &'r Region>) -> f64 {
        let least = self.audit(pending).map_or(self.cut(), |least| least.min(self.cut()));
        self.entries().found.iter().map(|found| found.lower).fold(least, f64::min)
    }

    /// The part of the domain within `bounds` on the first slots, as a region that nobody waits for.
    pub fn sample(&self, bounds: &[Interval]) -> Region {
        let mut own = self.model.domain.clone();
        for (slot, (own, &x)) in own.iter_mut().zip(bounds).enumerate() {
            *own = own.intersect(if self.model.is_integer(slot) { whole_numbers(x) } else { x });
        }
        Region { unsplit: bounds.is_empty(), ..Region::new(own, f64::NEG_INFINITY, false) }
    }

    /// Replaces all by a stored search of the same question, which is taken on trust. Gives a region for
    /// each pending box. Their hints are used if `hint_key` is the model's.
    pub fn restore(
        &mut self,
        hint_key: u64,
        pending: Vec<PendingBox>,
        found: Vec<Found>,
        incumbent: Option<Incumbent>,
    ) -> Result<Vec<Region>, String> {
        let variables = self.model.variables();
        let fits =
            |bounds: &[Interval]| bounds.len() == variables && bounds.iter().all(|x| !x.is_empty());
        let sound = pending.iter().all(|one| fits(&one.bounds) && !one.lower.is_nan())
            && found.iter().all(|one| fits(&one.bounds) && !one.lower.is_nan())
            && found.iter().all(|one| one.isolation.is_empty() || fits(&one.isolation))
            && incumbent.iter().all(|best| fits(&best.bounds) && best.upper.is_finite());
        if !sound {
            return Err(format!("the saved boxes do not fit a model of {variables} variables"));
        }
        let hinted =
            pending.iter().any(|one| !one.hints.is_empty()) && hint_key == self.model.hint_key();
        let regions = pending.into_iter().map(|PendingBox { mut bounds, hints, lower, .. }| {
            bounds.extend(hints.into_iter().filter(|_| hinted));
            Region { lower, counted: true, ..self.sample(&bounds) }
        });
        let regions: Vec<Region> = regions.collect();
        let proved = found.iter().filter(|one| one.proof.is_proved()).count();
        self.tally = [found.len() - proved, proved].map(AtomicUsize::new);
        self.open = AtomicI64::new(regions.iter().filter(|region| region.open).count() as i64);
        *self.entries() = Entries { found, incumbent: None };
        self.upper = f64::INFINITY.to_bits().into();
        incumbent.into_iter().for_each(|best| self.offer(Witness(best)));
        Ok(regions)
    }
}
