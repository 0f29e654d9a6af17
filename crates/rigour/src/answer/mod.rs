//! From the ledger to an answer.
//!
//! Which boxes are shown as one is a suggestion. Merging only enlarges them, so it loses nothing. A box keeps
//! the claim of uniqueness only if it is known to hold one solution at most, and meets no other.

mod components;
mod local;
mod separable;

use boxwood_interval::{Interval, Regularity};
use boxwood_model::Evaluator;
use boxwood_numeric::random;

pub use components::components;
pub use local::Walls;
pub use separable::Searched;

use crate::ledger::Ledger;
use crate::region::Region;
use crate::verdict::{Doubt, Found, Proof, Solution, Witness, overlap, within};

pub trait Adviser {
    /// Lists of boxes to merge. Those in no list are pieces of a paving, and are shown as they are.
    fn groups(&mut self, found: &[Found]) -> Vec<Vec<usize>>;
    /// Lists of the pieces of a paving of optimisers to show as one.
    fn tiles(&mut self, pieces: &[Found]) -> Vec<Vec<usize>>;

    /// A reason not to call a box proved that may hold an optimiser, or that holds the `only` point shown.
    fn doubt(&mut self, bounds: &[Interval], only: bool) -> Option<Doubt>;
    /// A feasible point at a merged box, with a value `below` a limit. The `best` one may do.
    fn witness(&mut self, at: &[Interval], below: f64, best: Option<&Witness>) -> Option<Witness>;
}

#[derive(Debug)]
pub struct Answer {
    pub solutions: Vec<Solution>,
    /// No region is open, or one solution was asked for and is proved.
    pub complete: bool,
    /// In the model's own sense. Empty if the model is infeasible.
    pub objective: Option<Interval>,
    pub paving: bool,
}

/// Each group that is not empty, with its hull, and then the boxes in no group.
type Partition<'a> = (Vec<(Vec<&'a Found>, Vec<Interval>)>, Vec<&'a Found>);

fn partition(found: &[Found], groups: Vec<Vec<usize>>) -> Partition<'_> {
    let mut loose: Vec<_> = found.iter().map(Some).collect();
    let merged = groups.into_iter().filter_map(|group| {
        let members: Vec<&Found> =
            group.into_iter().filter_map(|at| loose.get_mut(at)?.take()).collect();
        let mut hull = members.first()?.bounds.clone();
        members.iter().for_each(|member| enlarge(&mut hull, &member.bounds));
        Some((members, hull))
    });
    (merged.collect(), loose.into_iter().flatten().collect())
}

fn enlarge(hull: &mut [Interval], other: &[Interval]) {
    hull.iter_mut().zip(other).for_each(|(a, &b)| *a = a.hull(b));
}

fn piece(found: &Found) -> Solution {
    let paves = matches!(found.proof, Proof::Unproved(Doubt::Singular | Doubt::NoWitness));
    let proof = if paves { Proof::Unproved(Doubt::Paving) } else { found.proof };
    Solution { proof, bounds: found.bounds.clone() }
}

/// A box's shadow on a line that is askew to every axis. Boxes that meet have shadows that do.
pub fn shadow(bounds: impl Iterator<Item = Interval>) -> Interval {
    // Weights with any simple pattern would give the points of a grid the same few shadows.
    let mut seed = 1u64;
    bounds.fold(Interval::ZERO, |sum, x| sum + x * Interval::point(0.5 + random::share(&mut seed)))
}

/// Another box may hold the solution of one that it meets.
fn withdraw_shared(solutions: &mut [Solution]) {
    let unique: Vec<bool> =
        solutions.iter().map(|solution| solution.proof == Proof::Unique).collect();
    let count = if unique.contains(&true) { solutions.len() } else { 0 };
    let mut order: Vec<_> =
        (0..count).map(|at| (shadow(solutions[at].bounds.iter().copied()), at)).collect();
    order.sort_unstable_by(|a, b| a.0.lo().total_cmp(&b.0.lo()));
    for (k, &(own, a)) in order.iter().enumerate() {
        for &(_, b) in order[k + 1..].iter().take_while(|other| other.0.lo() <= own.hi()) {
            if (unique[a] || unique[b]) && overlap(&solutions[a].bounds, &solutions[b].bounds) {
                let shared = [a, b].into_iter().filter(|&at| unique[at]);
                shared.for_each(|at| solutions[at].proof = Proof::Exists);
            }
        }
    }
}

impl Ledger {
    /// `pending` must be all the regions that are open.
    pub fn answer<'r>(
        &self,
        pending: impl Iterator<Item = &'r Region>,
        adviser: &mut dyn Adviser,
    ) -> Answer {
        let least = self.audit(pending);
        let optimises = self.model.seeks_optimum();
        let mut answer = if optimises { self.optima(least, adviser) } else { self.roots(adviser) };
        let one = self.model.problem.pragmas.one_solution && self.tally().proved > 0;
        answer.complete = least.is_none() || one;
        if let Some(stationary) = &self.model.stationary {
            // A proof rests on derivatives that must exist, and is of the point with its multipliers.
            let mut evaluator =
                Evaluator::new(&self.model.problem.graph, stationary.roots.iter().copied());
            for solution in &mut answer.solutions {
                solution.bounds.truncate(stationary.variables);
                if solution.proof.is_proved() || solution.proof == Proof::Unproved(Doubt::Singular)
                {
                    evaluator.evaluate(&solution.bounds);
                    let is_smooth = |&e: &_| evaluator.regularity(e) == Regularity::Smooth;
                    if !stationary.roots.iter().all(is_smooth) {
                        solution.proof = Proof::Unproved(Doubt::Irregular);
                    } else if stationary.constrained && solution.proof.is_proved() {
                        solution.proof = Proof::Exists;
                    }
                }
            }
        }
        answer
    }

    fn roots(&self, adviser: &mut dyn Adviser) -> Answer {
        let found = &self.entries().found;
        let (merged, loose) = partition(found, adviser.groups(found));
        let mut solutions: Vec<_> = loose.iter().copied().map(piece).collect();
        for (members, hull) in merged {
            // A member that isolates the whole group speaks for all of it.
            let isolating = members.iter().filter(|found| within(&hull, &found.isolation));
            let speaker = isolating.min_by_key(|found| !found.proof.is_proved());
            let mut bounds = speaker.map_or(hull.clone(), |found| found.bounds.clone());
            let mut proved = members.iter().any(|found| found.proof.is_proved());
            let wanted = !proved && self.model.objective.is_none();
            if let Some(point) =
                wanted.then(|| adviser.witness(&bounds, f64::INFINITY, None)).flatten()
            {
                let stays_alone =
                    speaker.is_none_or(|found| within(&point.bounds, &found.isolation));
                proved = stays_alone && overlap(&point.bounds, &bounds);
                enlarge(&mut bounds, if proved { &point.bounds } else { &[] });
            }
            let proof = match speaker {
                Some(_) if proved => Proof::Unique,
                None if proved => Proof::Exists,
                _ => speaker.unwrap_or(&members[0]).proof,
            };
            solutions.push(Solution { proof, bounds });
        }
        withdraw_shared(&mut solutions);
        Answer { solutions, complete: false, objective: None, paving: !loose.is_empty() }
    }

    /// `least` is the least lower bound of the open regions, if there are any.
    fn optima(&self, least: Option<f64>, adviser: &mut dyn Adviser) -> Answer {
        let (gap, cut, mut upper, entries) =
            (self.model.question.gap, self.cut(), self.upper(), self.entries());
        let found: Vec<Found> =
            entries.found.iter().filter(|found| found.lower <= cut).cloned().collect();
        // Whatever was dropped lies above the cut.
        let lower = found.iter().map(|found| found.lower).chain(least).fold(cut, f64::min);
        let (closed, best) = (gap.is_closed(lower, upper), entries.incumbent.as_ref());
        let alone = found.is_empty() || gap.one && closed;
        let (mut merged, loose) =
            if alone { Default::default() } else { partition(&found, adviser.groups(&found)) };
        let pieces: Vec<Found> = loose.into_iter().cloned().collect();
        let (tiles, loose) = partition(&pieces, adviser.tiles(&pieces));
        merged.extend(tiles);
        let mut solutions: Vec<_> = loose.iter().copied().map(piece).collect();
        let holder =
            best.and_then(|best| solutions.iter_mut().find(|x| within(&best.bounds, &x.bounds)));
        if let Some((holder, best)) = holder.zip(best) {
            holder.proof =
                adviser.doubt(&best.bounds, false).map_or(Proof::Exists, |_| holder.proof);
        }
        let highest = if closed { lower + gap.allowance(upper) } else { upper };
        for (_, mut bounds) in merged {
            let witness = match adviser.doubt(&bounds, false) {
                None => adviser.witness(&bounds, highest, best).ok_or(Doubt::NoWitness),
                Some(doubt) => Err(doubt),
            };
            if let Ok(witness) = &witness {
                upper = upper.max(witness.upper);
                enlarge(&mut bounds, &witness.bounds);
            }
            let proof = witness.map_or_else(Proof::Unproved, |_| Proof::Exists);
            solutions.push(Solution { proof, bounds });
        }
        let unshown =
            least.is_some() && solutions.iter().all(|solution| solution.proof != Proof::Exists);
        if let Some(best) = best.filter(|_| alone || unshown) {
            let doubt = least.is_none().then(|| adviser.doubt(&best.bounds, true)).flatten();
            let proof = doubt.map_or(Proof::Exists, Proof::Unproved);
            solutions.push(Solution { proof, bounds: best.bounds.clone() });
        }
        let objective = Some(self.model.problem.oriented(Interval::new(lower, upper)));
        Answer { solutions, complete: false, objective, paving: !pieces.is_empty() }
    }
}
