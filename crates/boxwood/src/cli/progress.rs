//! The progress of a long search, on a terminal.

use std::io::{self, IsTerminal};

use boxwood_solver::Progress;

use super::bar::Bar;
use crate::Bounds;
use crate::report::{count, range};
use crate::search::Search;

/// Runs the search. A short one ends before its first report, and so never makes a bar.
pub fn run_showing(search: &mut Search) {
    if !io::stderr().is_terminal() {
        return search.run(None);
    }
    let mut shown = None;
    search.run(Some(&mut |progress: &Progress| {
        shown.get_or_insert_with(Bar::new).show(progress.settled, describe(progress));
    }));
}

fn describe(progress: &Progress) -> String {
    let settled = (progress.settled * 1000.0).floor() / 10.0;
    let state = match progress.objective.filter(|objective| !objective.is_empty()).map(Bounds::of) {
        Some(bounds) => format!("gap {:.1e}, optimum in {}", bounds.hi - bounds.lo, range(bounds)),
        None => format!("{} found", count(progress.found, "box")),
    };
    format!("{settled:.1}% settled, {state}, {} pending", progress.pending)
}

#[cfg(test)]
mod tests {
    use boxwood_interval::Interval;

    use super::*;

    #[test]
    fn tells_the_settled_share_with_the_boxes_or_the_gap() {
        let system = Progress { settled: 0.99999, nodes: 9, found: 2, pending: 5, objective: None };
        assert_eq!(describe(&system), "99.9% settled, 2 boxes found, 5 pending");
        let optimum = Progress { objective: Some(Interval::new(1.0, 1.5)), ..system };
        assert!(describe(&optimum).contains("gap 5.0e-1, optimum in [1, 1.5]"));
    }
}
