//! Whether two answers to one question can both be true.

use crate::outcome::Goal;
use crate::report::range;
use crate::{Outcome, Proof, Solution};

/// Of a paving's inner boxes about this many are checked, as the comparison is quadratic.
const INNER_SAMPLE: usize = 1000;

/// Something that `first` proved and `second` denies. Boxes and effort may differ freely.
pub fn contradiction(first: &Outcome, second: &Outcome) -> Option<String> {
    match (first.subject.goal, second.subject.goal) {
        (Goal::Optimum(..), Goal::Optimum(..)) => about_the_optimum(first, second),
        (ours, theirs) if ours == theirs => about_the_solutions(first, second),
        _ => None,
    }
}

fn about_the_optimum(first: &Outcome, second: &Outcome) -> Option<String> {
    let ours = first.objective().filter(|_| !first.local && !second.local)?;
    let reached = match first.subject.goal {
        Goal::Optimum(boxwood_model::Sense::Maximize, _) => ours.lo,
        _ => ours.hi,
    };
    match second.objective() {
        None => reached.is_finite().then(|| "only the first finds the model feasible".to_owned()),
        Some(theirs) => (ours.hi < theirs.lo)
            .then(|| format!("the optimum cannot be in {} and in {}", range(ours), range(theirs))),
    }
}

fn about_the_solutions(first: &Outcome, second: &Outcome) -> Option<String> {
    if !second.is_complete() || second.pending > 0 {
        return None;
    }
    let with = |proof| first.solutions.iter().filter(move |solution| solution.proof() == proof);
    let inner = with(Proof::Inner).step_by(with(Proof::Inner).count() / INNER_SAMPLE + 1);
    let mut proved = with(Proof::Unique).chain(with(Proof::Exists)).chain(inner);
    if let Some(lost) = proved.find(|ours| !second.solutions.iter().any(|s| overlap(ours, s))) {
        let place: Vec<String> = lost.bounds.iter().take(4).map(|bounds| range(*bounds)).collect();
        return Some(format!("the second excludes a solution proved in {}", place.join(" x ")));
    }
    let (least, most) = (with(Proof::Unique).count(), second.solutions.len());
    (least > most && second.solutions.iter().all(|solution| solution.proof() == Proof::Unique))
        .then(|| format!("the first proves {least} solutions, the second exactly {most}"))
}

fn overlap(a: &Solution, b: &Solution) -> bool {
    a.bounds.iter().zip(&b.bounds).all(|(a, b)| a.lo <= b.hi && b.lo <= a.hi)
}

#[cfg(test)]
mod tests {
    use boxwood_interval::Interval;
    use boxwood_model::Sense;
    use boxwood_solver::{Optima, Stop};

    use super::*;
    use crate::Bounds;
    use crate::outcome::Subject;

    fn roots(boxes: &[(f64, f64)]) -> Outcome {
        let verdict = boxwood_solver::Proof::Unique;
        let root = |&(lo, hi): &(f64, f64)| Solution {
            component: None,
            moves: false,
            verdict,
            bounds: vec![Bounds { lo, hi }],
        };
        let empty = Outcome::unstarted(Subject::UNREAD, Stop::Complete, Default::default());
        Outcome { solutions: boxes.iter().map(root).collect(), pending: 0, ..empty }
    }

    fn minimum(objective: Interval) -> Outcome {
        let goal = Goal::Optimum(Sense::Minimize, Optima::All);
        let subject = Subject { goal, ..Subject::UNREAD };
        Outcome { subject, objective: Some(objective), ..roots(&[]) }
    }

    #[test]
    fn a_lost_or_doubled_root_is_a_contradiction() {
        let both = roots(&[(1.0, 1.1), (2.0, 2.1)]);
        assert_eq!(contradiction(&both, &roots(&[(1.05, 1.2), (2.0, 2.0)])), None);
        assert!(contradiction(&both, &roots(&[(1.0, 1.1)])).unwrap().contains("[2, 2.10"));
        assert!(contradiction(&both, &roots(&[(1.0, 3.0)])).unwrap().contains("exactly 1"));
        let stopped = Outcome { stop: Stop::Deadline, pending: 1, ..roots(&[]) };
        assert_eq!(contradiction(&both, &stopped), None);
    }

    #[test]
    fn optima_must_overlap() {
        let ours = minimum(Interval::new(1.0, 2.0));
        assert_eq!(contradiction(&ours, &minimum(Interval::new(2.0, 3.0))), None);
        assert!(contradiction(&ours, &minimum(Interval::new(2.5, 3.0))).is_some());
        assert!(contradiction(&ours, &minimum(Interval::EMPTY)).is_some());
    }
}
