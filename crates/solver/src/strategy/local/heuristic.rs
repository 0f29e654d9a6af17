//! Decides when and where to look for a better incumbent, within a share of the search's work.

use std::collections::HashSet;

use boxwood_interval::Interval;
use boxwood_rigour::{Context, Prepared, Witness};
use boxwood_tuning::local::{DESCENT_SHARE, PROJECTION_SHARE};

use super::Finder;
use super::points::plausible;
use crate::statistics::ContractorStatistics;
use crate::strategy::widths::Widths;

pub struct Heuristic {
    finder: Finder,
    point: Vec<f64>,
    /// The incumbent; else empty.
    pub best: Vec<f64>,
    /// The upper bound when that was last brought up to date.
    upper: f64,
    projections: Effort,
    descents: Effort,
    /// Digests of the integers' values that have been tried.
    assignments: HashSet<u64>,
}

#[derive(Default)]
struct Effort {
    calls: u64,
    cost: u64,
    successes: u64,
    /// The calls since the last success.
    misses: u64,
}

impl Effort {
    /// Whether it has used less than its share, which dwindles as it keeps failing.
    fn is_due(&self, total: u64, share: f64, patience: f64) -> bool {
        self.cost as f64
            <= total as f64 * share * (patience / (patience + self.misses as f64)).max(0.1)
    }
}

impl Heuristic {
    pub fn new(model: &Prepared) -> Self {
        let finder = Finder::new(model);
        Self {
            finder,
            point: Vec::new(),
            best: Vec::new(),
            upper: f64::INFINITY,
            projections: Effort::default(),
            descents: Effort::default(),
            assignments: HashSet::new(),
        }
    }

    /// Takes note of the incumbent, whoever found it.
    pub fn follow(&mut self, cx: &Context) {
        let is_new = cx.ledger().upper() < self.upper;
        if let Some(witness) = is_new.then(|| cx.ledger().witness()).flatten() {
            (self.best, self.upper) =
                (witness.bounds.iter().map(|x| x.mid()).collect(), witness.upper);
        }
    }

    /// Descends from the model's starting point, if nothing has been tried yet.
    pub fn before_first_node(&mut self, cx: &mut Context, bounds: &[Interval]) {
        if self.descents.calls == 0 {
            let variables = cx.model().problem.variables.iter().zip(bounds);
            self.point
                .extend(variables.map(|(variable, &x)| variable.start.unwrap_or(plausible(x))));
            self.attempt(cx, true);
        }
    }

    /// Tries the minimiser of the box's relaxation, or else a point in its middle.
    pub fn look(&mut self, cx: &mut Context, bounds: &[Interval], relaxed: &[f64]) {
        let own = &bounds[..cx.model().variables()];
        let use_relaxed =
            !relaxed.is_empty() && (self.projections.calls + self.descents.calls) % 4 != 3;
        self.point.clear();
        self.point.extend(own.iter().enumerate().map(|(index, &x)| match use_relaxed {
            true => relaxed[index].clamp(x.lo(), x.hi()),
            false => plausible(x),
        }));
        let urgent = if cx.ledger().upper().is_finite() { 1.0 } else { 2.5 };
        let lower = cx.model().objective.map_or(f64::NEG_INFINITY, |slot| bounds[slot].lo());
        let is_needed = !cx.model().question.gap.is_closed(lower, cx.ledger().upper());
        let due = is_needed && cx.is_settled(bounds)
            || self.projections.is_due(cx.meter.cost, urgent * PROJECTION_SHARE, 100.0);
        let improved = due && self.attempt(cx, false);
        if improved || self.descents.is_due(cx.meter.cost, urgent * DESCENT_SHARE, 10.0) {
            self.attempt(cx, true);
        }
    }

    /// Descends from a relaxation's minimiser whose integers are whole, if that is `urgent`, or they are new, or
    /// there is work to spare. Returns as [`Self::attempt`] does.
    pub fn complete(&mut self, cx: &mut Context, relaxed: &[f64], urgent: bool) -> bool {
        let (model, own) = (cx.model(), &relaxed[..cx.model().variables()]);
        let integers = own.iter().enumerate().filter(|pair| model.is_integer(pair.0));
        let key = integers.fold(0u64, |key, (_, x)| {
            (key ^ x.round() as i64 as u64)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(23)
                .wrapping_add(1)
        });
        let is_new = self.assignments.insert(key);
        let share =
            DESCENT_SHARE * if is_new || cx.ledger().upper().is_infinite() { 2.5 } else { 1.0 };
        own.clone_into(&mut self.point);
        if urgent && is_new
            || self.descents.is_due(cx.meter.cost, share, if is_new { 100.0 } else { 10.0 })
        {
            return self.attempt(cx, true);
        }
        (urgent || self.projections.is_due(cx.meter.cost, 0.3 * PROJECTION_SHARE, 30.0))
            && self.attempt(cx, false)
    }

    /// Returns whether it improved the incumbent by more than a trifle.
    fn attempt(&mut self, cx: &mut Context, descend: bool) -> bool {
        let (start, upper) = (self.finder.cost(), cx.ledger().upper());
        let found = match descend {
            true => self.finder.descend(cx.model(), &self.point, upper, &cx.meter.control),
            false => self.finder.project(cx.model(), &self.point, upper),
        };
        let cost = 20 + self.finder.cost() - start;
        cx.meter.cost += cost;
        let effort = if descend { &mut self.descents } else { &mut self.projections };
        let better = |found: &Witness| found.upper + 1e-9 * found.upper.abs().max(1.0) < upper;
        let improved = found.as_ref().is_some_and(better);
        effort.calls += 1;
        effort.cost += cost;
        effort.successes += u64::from(improved);
        effort.misses = if improved { 0 } else { effort.misses + 1 };
        found.into_iter().for_each(|found| cx.ledger().offer(found));
        self.follow(cx);
        improved
    }

    pub fn statistics(&self) -> ContractorStatistics {
        ContractorStatistics {
            name: "local-search".to_owned(),
            calls: self.projections.calls + self.descents.calls,
            cost: self.projections.cost + self.descents.cost,
            very_effective: self.projections.successes + self.descents.successes,
            ..ContractorStatistics::default()
        }
    }
}
