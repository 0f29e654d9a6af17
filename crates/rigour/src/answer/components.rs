//! The connected parts of a union of boxes.

use boxwood_interval::Interval;

use crate::verdict::{Solution, overlap};

/// Boxes that have no component yet.
struct Tree {
    hull: Vec<Interval>,
    members: Vec<usize>,
    branches: Vec<Tree>,
}

impl Tree {
    fn new(all: &[Solution], mut members: Vec<usize>) -> Self {
        let mut hull = all[members[0]].bounds.clone();
        members.iter().for_each(|&at| super::enlarge(&mut hull, &all[at].bounds));
        let spread = |&j: &usize| hull[j].width() / all[members[0]].bounds[j].width().max(1e-300);
        let Some(j) = (0..hull.len())
            .max_by(|a, b| spread(a).total_cmp(&spread(b)))
            .filter(|_| members.len() > 8)
        else {
            return Self { hull, members, branches: Vec::new() };
        };
        let half = members.len() / 2;
        members.select_nth_unstable_by(half, |&a, &b| {
            all[a].bounds[j].lo().total_cmp(&all[b].bounds[j].lo())
        });
        let branches = [members.split_off(half), members].map(|own| Self::new(all, own));
        Self { hull, members: Vec::new(), branches: branches.into() }
    }

    /// Moves those that touch a box to a list. Tells whether any are left.
    fn take(&mut self, all: &[Solution], bounds: &[Interval], list: &mut Vec<usize>) -> bool {
        if overlap(&self.hull, bounds) {
            list.extend(self.members.extract_if(.., |at| overlap(&all[*at].bounds, bounds)));
            self.branches.retain_mut(|branch| branch.take(all, bounds, list));
        }
        !self.members.is_empty() || !self.branches.is_empty()
    }
}

/// A number for each box, which those that touch share, and pairs that touch and span each part.
pub fn components(all: &[Solution]) -> (Vec<usize>, Vec<[usize; 2]>) {
    let (mut numbers, mut links, mut count) = (vec![usize::MAX; all.len()], Vec::new(), 0);
    let Some(mut tree) = (!all.is_empty()).then(|| Tree::new(all, (0..all.len()).collect())) else {
        return (numbers, links);
    };
    for first in 0..all.len() {
        let mut waiting = Vec::from_iter((numbers[first] == usize::MAX).then_some(first));
        count += waiting.len();
        while let Some(at) = waiting.pop() {
            let before = waiting.len();
            numbers[at] = count - 1;
            tree.take(all, &all[at].bounds, &mut waiting);
            links.extend(waiting[before..].iter().map(|&other| [at, other]));
        }
    }
    (numbers, links)
}
