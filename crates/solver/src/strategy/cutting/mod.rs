//! Branch and cut, for optimisations with integers or with many variables. Each nonlinear term has a variable of
//! its own, and one sparse relaxation is carried from box to box.

mod branching;
mod diving;
mod floating;
mod relaxation;
mod separation;
mod switches;
mod terms;
mod tightening;

use std::sync::Arc;

use boxwood_numeric::sparse::Outcome;
use boxwood_rigour::tape::Sharing;
use boxwood_rigour::{Context, Prepared, Region};
use boxwood_tuning::cutting::{
    PASSES, ROUNDING, ROUNDING_MULTIPLE, ROUNDING_ROUNDS, ROUNDS, SEPARATING, TAILING,
};

pub use branching::Branch;
use branching::{Brancher, Choice, fractional};
use diving::Diver;
use relaxation::{Relaxation, Start};
use tightening::Tightener;

use super::local::Heuristic;
use crate::statistics::ContractorStatistics;

pub struct BranchAndCut {
    /// The whole domain, less what cannot hold a better point, and its relaxation. They are made on first use.
    root: Option<(Region, Option<Relaxation>)>,
    /// The cut when the root was last narrowed.
    cut: f64,
    brancher: Brancher,
    diver: Diver,
    tightener: Tightener,
    pub statistics: ContractorStatistics,
}

/// How a box was split off, and the basis that its parent ended with.
#[derive(Clone, Debug)]
pub struct Half {
    pub branch: Branch,
    pub start: Arc<Start>,
}

impl BranchAndCut {
    pub fn new(model: &Prepared) -> Option<Self> {
        (model.question.sharing == Sharing::Terms).then(|| Self {
            root: None,
            cut: f64::INFINITY,
            brancher: Brancher::new(model.system.size),
            diver: Diver::default(),
            tightener: Tightener::default(),
            statistics: ContractorStatistics::named("branch-and-cut"),
        })
    }

    /// Narrows a region, which came from the branch `origin`. Gives the next branch, unless the region is closed
    /// or the relaxation has nothing more to say.
    pub fn visit(
        &mut self,
        cx: &mut Context,
        region: &mut Region,
        origin: Option<Half>,
        heuristic: &mut Heuristic,
    ) -> Option<Half> {
        let start = cx.meter.cost;
        let branch = self.search(cx, region, origin, heuristic);
        self.statistics.cost += cx.meter.cost - start;
        self.statistics.record(region.is_open().then_some(0.0));
        branch.filter(|_| region.is_open())
    }

    fn search(
        &mut self,
        cx: &mut Context,
        region: &mut Region,
        mut origin: Option<Half>,
        heuristic: &mut Heuristic,
    ) -> Option<Half> {
        if cx.ledger().upper().is_infinite() {
            heuristic.before_first_node(cx, region);
        }
        let (whole, relaxation) = self.root.get_or_insert_with(|| root(cx));
        if cx.ledger().cut() < std::mem::replace(&mut self.cut, cx.ledger().cut()) {
            let _ = cx.cut(whole) && cx.propagate(whole, None);
        }
        if let Some(relaxation) = relaxation.as_mut().filter(|_| self.tightener.is_due(cx)) {
            self.tightener.run(cx, relaxation, whole);
        }
        cx.confine(region, whole).then_some(())?;
        let relaxation = relaxation.as_mut()?;
        for pass in 0.. {
            (cx.cut(region) && cx.propagate(region, None)).then_some(())?;
            origin.iter().for_each(|own| relaxation.resume(cx, &own.start, region));
            let solved = bound(cx, relaxation, region, Some(whole), ROUNDS[1]);
            if let Some(Half { branch, .. }) = origin.take() {
                self.brancher.learn(
                    cx,
                    branch,
                    if solved { relaxation.value() } else { f64::INFINITY },
                );
            }
            (region.is_open() && !cx.meter.stopped()).then_some(())?;
            // The schedule may close a box on which the relaxation is lost in rounding.
            (solved || fractional(cx, &relaxation.point).next().is_some()).then_some(())?;
            // A relaxation that is not solved still has a point to branch around.
            relaxation
                .point
                .iter_mut()
                .zip(region.iter())
                .for_each(|(x, own)| *x = x.max(own.lo()).min(own.hi()));
            let is_whole = fractional(cx, &relaxation.point).next().is_none();
            let branch = match self.brancher.on_integer(cx, relaxation, region) {
                Choice::Narrowed if pass < PASSES => continue,
                Choice::Narrowed => return None,
                Choice::Branch(branch) => Some(branch),
                Choice::None => self.brancher.in_space(cx, relaxation, [region, whole]),
            };
            let start = relaxation.save();
            let dived = !is_whole
                && self.diver.is_due(cx)
                && self.diver.dive(
                    cx,
                    relaxation,
                    &self.brancher,
                    [region, whole],
                    &heuristic.best,
                );
            if (is_whole || dived)
                && heuristic.complete(cx, &relaxation.point, dived || branch.is_none())
            {
                self.diver.misses = 0;
            }
            cx.cut(region);
            return branch.map(|branch| Half { branch, start });
        }
        None
    }
}

/// The whole domain, narrowed, and its relaxation with the rounding cuts that pay.
fn root(cx: &mut Context) -> (Region, Option<Relaxation>) {
    let mut whole = cx.ledger().sample(&[]);
    let is_open = cx.cut(&mut whole) && cx.propagate(&mut whole, None);
    tightening::shave_unbounded(cx, &mut whole);
    let (implications, implied) = tightening::probe(cx, &mut whole);
    let is_open = is_open && cx.propagate(&mut whole, None);
    let mut relaxation = is_open.then(|| Relaxation::new(cx, &whole, implied)).flatten();
    if let Some(relaxation) = &mut relaxation {
        relaxation.reserve(implications);
        let (mut solved, mut idle) = (bound(cx, relaxation, &mut whole, None, ROUNDS[0]), 0);
        let (first, end) =
            (relaxation.value(), cx.meter.cost + (ROUNDING_MULTIPLE * cx.meter.cost).min(ROUNDING));
        for round in 0..ROUNDING_ROUNDS {
            let before = relaxation.value();
            let is_due = solved && idle < 3 && cx.meter.cost < end;
            let cuts = if is_due {
                separation::rounding_cuts(cx, relaxation, &whole, round)
            } else {
                Vec::new()
            };
            if cuts.is_empty() {
                break;
            }
            relaxation.add_rounded(cuts);
            solved = bound(cx, relaxation, &mut whole, None, ROUNDS[1]);
            relaxation.shed();
            solved = solved && relaxation.solve(cx, &whole, f64::INFINITY) == Outcome::Optimal;
            let pays = relaxation.value() - before
                > 2.0 * TAILING * (before - first) + 1e-7 * before.abs() + 1e-9;
            idle = if pays { 0 } else { idle + 1 };
        }
        relaxation.end_root();
    }
    (whole, relaxation)
}

/// Solves the relaxation with up to so many rounds of cuts while they pay, and narrows the region by its duals.
/// Tells whether it ends with a minimiser. Without `whole`, the region is the root.
fn bound(
    cx: &mut Context,
    relaxation: &mut Relaxation,
    region: &mut Region,
    whole: Option<&Region>,
    rounds: usize,
) -> bool {
    relaxation.load(cx, region);
    let end = cx.meter.cost + SEPARATING;
    let (mut limit, mut before, mut idle, mut round) =
        (relaxation.limit(cx), f64::NEG_INFINITY, 0, 0);
    loop {
        let outcome = relaxation.solve(cx, region, limit);
        let value = relaxation.value();
        if outcome != Outcome::Optimal || relaxation.program.objective() > limit {
            let survives = relaxation.prove(cx, region, outcome, true) && cx.cut(region);
            // The minimum may prove what a bound just past the cut did not.
            if survives && outcome == Outcome::Exceeded {
                limit = f64::INFINITY;
                continue;
            }
            if !survives || outcome != Outcome::Optimal {
                return false;
            }
        }
        let gap = (cx.ledger().cut() - value).min(0.1 * value.abs().max(1.0));
        idle = if value - before > TAILING * gap { 0 } else { idle + 1 };
        (before, round) = (value, round + 1);
        // Where only cuts can make progress, they go on.
        let is_whole = fractional(cx, &relaxation.point).next().is_none();
        let is_convex =
            is_whole && relaxation.terms.iter().all(|term| term.separable || term.excess == 0.0);
        let patience = if whole.is_none() || is_convex { 5 } else { 1 };
        let goes_on =
            idle < patience && cx.meter.cost < end && (round <= rounds || is_convex && round < 100);
        let is_proof_due = !goes_on || round % 8 == 0;
        if is_proof_due && !(relaxation.prove(cx, region, outcome, true) && cx.cut(region)) {
            return false;
        }
        relaxation.weigh_terms();
        match relaxation.separate(cx, [region, whole.unwrap_or(region)], goes_on) {
            0 if goes_on => return relaxation.prove(cx, region, outcome, true) && cx.cut(region),
            0 => return true,
            _ if cx.meter.stopped() => return false,
            _ => {}
        }
    }
}
