//! One step of the search: it takes one to eight boxes, filters them, and then closes, keeps or splits each.

use boxwood_interval::lanes::LANES;
use boxwood_model::Relation;
use boxwood_numeric::cuts;
use boxwood_rigour::contract::{ByCases, OnDiscs};
use boxwood_rigour::{Context, Doubt, Prepared, Prover, Region};
use boxwood_tuning::search::MOST_JUMPS;

use super::node::Node;
use super::pool::{Pool, is_within_gap};
use super::refine::{self, Refining};
use crate::settings::Settings;
use crate::statistics::{ContractorStatistics, Statistics};
use crate::strategy::batch::{Advice, Batches, Forecast, Stage};
use crate::strategy::cutting::{Branch, BranchAndCut, Half};
use crate::strategy::expansion::Expansions;
use crate::strategy::hints::{Hints, Request};
use crate::strategy::local::Heuristic;
use crate::strategy::method::Method;
use crate::strategy::multistart::Multistart;
use crate::strategy::refuting::Refuting;
use crate::strategy::schedule::{self, Schedule};
use crate::strategy::shooting::Shooting;
use crate::strategy::split::{self, Origin, Splitter};
use crate::strategy::widths::Widths;
use crate::strategy::{analytic, stall};

/// One worker's strategies, with the boxes that it holds.
pub struct Stepper {
    pub schedule: Box<dyn Schedule>,
    splitter: Box<dyn Splitter>,
    pub prover: Prover,
    heuristic: Option<Heuristic>,
    cases: Option<ByCases>,
    discs: Option<OnDiscs>,
    cutting: Option<BranchAndCut>,
    expansions: Option<Expansions>,
    shooting: Option<Shooting>,
    multistart: Option<Multistart>,
    refuting: Option<Refuting>,
    may_batch: bool,
    batches: Option<Batches>,
    pub stack: Vec<Node>,
    taken: Vec<Node>,
    hints: Hints,
    pub nodes: u64,
    refining: Refining,
    /// The work of splitting, and of proving.
    accounts: [ContractorStatistics; 2],
}

impl Stepper {
    pub fn new(model: &Prepared, settings: &Settings, method: Method) -> Result<Self, String> {
        let (prover, batches, stack, taken, hints, nodes, refining) = Default::default();
        Ok(Self {
            schedule: schedule::for_model(model, settings)?,
            splitter: split::for_model(model, settings),
            heuristic: model.seeks_optimum().then(|| Heuristic::new(model)),
            cases: ByCases::new(model),
            discs: OnDiscs::new(model).filter(|_| settings.is_automatic()),
            cutting: BranchAndCut::new(model),
            expansions: (method == Method::Expansion).then(|| Expansions::new(model)).flatten(),
            shooting: settings.is_automatic().then(|| Shooting::new(model)).flatten(),
            multistart: settings.is_automatic().then(|| Multistart::new(model)).flatten(),
            refuting: Refuting::new(model),
            may_batch: settings.is_automatic(),
            accounts: ["split", "proof"].map(ContractorStatistics::named),
            prover,
            batches,
            stack,
            taken,
            hints,
            nodes,
            refining,
        })
    }

    pub fn statistics(&self) -> Statistics {
        let mut statistics = Statistics { nodes: self.nodes, ..Statistics::default() };
        self.schedule.report(&mut statistics);
        statistics.contractors.extend(self.heuristic.as_ref().map(Heuristic::statistics));
        statistics
            .contractors
            .extend(self.batches.as_ref().map(|batches| batches.statistics.clone()));
        statistics.contractors.extend(self.cutting.as_ref().map(|own| own.statistics.clone()));
        statistics.contractors.extend(self.expansions.as_ref().map(|own| own.statistics.clone()));
        statistics.contractors.extend(self.shooting.as_ref().map(|own| own.statistics.clone()));
        statistics.contractors.extend(
            self.multistart.iter().map(|own| own.statistics.clone()).filter(|own| own.calls > 0),
        );
        statistics.contractors.extend(self.refuting.iter().flat_map(|own| own.statistics.clone()));
        statistics.contractors.extend(self.accounts.clone());
        statistics
    }

    /// The stack must not be empty.
    pub fn step(&mut self, cx: &mut Context, pool: &Pool) {
        let (asked, mut taken) = (pool.precision(), std::mem::take(&mut self.taken));
        cx.precision = refine::precision(asked, None);
        self.multistart.iter_mut().for_each(|own| own.try_if_due(cx, &mut self.prover));
        self.refuting.iter_mut().for_each(|own| own.sample_if_due(cx));
        if self.expansions.is_some() && self.expand(cx, pool, &mut taken) {
            self.taken = taken;
            return;
        }
        let on_lanes = self.take(cx, pool, &mut taken);
        self.nodes += taken.len() as u64;
        self.heuristic.iter_mut().for_each(|heuristic| heuristic.follow(cx));
        if self.discs.is_some() {
            taken = taken.into_iter().filter_map(|node| self.on_discs(cx, node)).collect();
        }
        if self.shooting.is_some() && !on_lanes {
            taken = taken.into_iter().filter_map(|node| self.by_shooting(cx, node)).collect();
        }
        if self.cutting.is_some() {
            taken = taken.into_iter().filter_map(|node| self.by_cutting(cx, node)).collect();
        }
        if on_lanes && !taken.is_empty() {
            let batches = self.batches.get_or_insert_with(|| Batches::new(cx.model()));
            batches.filter(cx, taken.iter_mut().map(|node| &mut node.region));
        }
        for (lane, mut node) in taken.drain(..).enumerate() {
            let upper = if on_lanes {
                self.follow_advice(cx, lane, &mut node)
            } else {
                self.visit(cx, &mut node)
            };
            if let Some((slot, _)) = upper {
                node.origin = Origin { depth: node.origin.depth + 1, slot: Some(slot) };
            }
            // The lower half goes on top.
            for node in upper.map(|(_, region)| node.sibling(region)).into_iter().chain([node]) {
                if node.region.is_open() { self.stack.push(node) } else { cx.recycle(node.region) }
            }
        }
        self.taken = taken;
    }

    /// Takes the boxes on top of the stack if they can go on lanes together, and tells whether they can. Else
    /// it takes one that the schedule must see first.
    fn take(&mut self, cx: &mut Context, pool: &Pool, taken: &mut Vec<Node>) -> bool {
        let top = self.stack.last_mut().and_then(|node| node.forecast.as_mut());
        let Some(top) = top.filter(|top| top.stage != Stage::Stalled) else {
            taken.extend(self.stack.pop());
            return false;
        };
        let block = top.block;
        cx.block = &cx.model().blocks[block];
        if let Some(batches) = &mut self.batches {
            batches.charge_idle_lanes(top, |work| self.schedule.beats_batches(cx, work));
        }
        pool.top_up(cx.ledger(), &mut self.stack, LANES);
        let mut first = self.stack.len();
        for (at, node) in self.stack.iter().enumerate().rev().take(LANES) {
            let ready = match node.forecast {
                Some(own) if own.block != block => break,
                Some(own) if own.stage == Stage::Waiting => {
                    !self.schedule.beats_batches(cx, own.subtree(cx.meter.cost))
                }
                own => own.is_some_and(|own| own.stage == Stage::Filtered),
            };
            if !ready {
                taken.push(self.stack.remove(at));
                return false;
            }
            first = at;
        }
        taken.extend(self.stack.drain(first..));
        true
    }

    /// A step by Taylor models, unless the box on top is not for them.
    fn expand(&mut self, cx: &mut Context, pool: &Pool, taken: &mut Vec<Node>) -> bool {
        let takes =
            |node: &mut Node| node.refinement.is_none() && Expansions::takes(cx, &node.region);
        let Some(expansions) =
            self.expansions.as_mut().filter(|_| self.stack.last_mut().is_some_and(takes))
        else {
            return false;
        };
        pool.top_up(cx.ledger(), &mut self.stack, LANES);
        taken.extend(self.stack.extract_if(self.stack.len().saturating_sub(LANES).., takes));
        self.nodes += taken.len() as u64;
        cx.block = &cx.model().whole;
        if let Some(heuristic) = &mut self.heuristic {
            heuristic.follow(cx);
            heuristic.before_first_node(cx, &taken[0].region);
        }
        expansions.filter(cx, &mut Vec::from_iter(taken.iter_mut().map(|node| &mut node.region)));
        let best = (0..taken.len()).rev().find(|&lane| taken[lane].region.is_open());
        if let Some((heuristic, lane)) = self.heuristic.as_mut().zip(best) {
            heuristic.look(cx, &taken[lane].region, &Vec::from_iter(expansions.minimiser(lane)));
        }
        for (lane, mut node) in taken.drain(..).enumerate() {
            cx.meter.charge(40 + node.region.len());
            let is_open = self
                .refuting
                .as_mut()
                .is_none_or(|own| own.test(cx, &self.prover, &mut node.region));
            if is_open && cx.model().objective.is_none() && expansions.may_hold_throughout(lane) {
                self.prover.test_whole(cx, &mut node.region);
            }
            if let Some(slot) = expansions.advise(cx, lane, &node.region) {
                let region = split::bisect(cx, &mut node.region, slot, false);
                node.origin = Origin { depth: node.origin.depth + 1, slot: Some(slot) };
                self.stack
                    .extend(Some(node.sibling(region)).filter(|upper| upper.region.is_open()));
            }
            if node.region.is_open() { self.stack.push(node) } else { cx.recycle(node.region) }
        }
        true
    }

    /// Gives the box back, unless branch and cut closes it or splits it.
    fn by_cutting(&mut self, cx: &mut Context, mut node: Node) -> Option<Node> {
        let (Some(cutting), Some(heuristic)) = (&mut self.cutting, &mut self.heuristic) else {
            return Some(node);
        };
        // What is left is to locate an optimiser, more finely than a relaxation can.
        let is_set = |j: usize| !cx.model().is_integer(j) || node.region[j].is_point();
        if is_within_gap(cx.ledger(), &node)
            && node.branch.is_none()
            && (0..cx.model().variables()).all(is_set)
        {
            return Some(node);
        }
        cx.block = &cx.model().whole;
        let origin = node.branch.take().map(|own| *own);
        let Some(Half { branch, start }) = cutting.visit(cx, &mut node.region, origin, heuristic)
        else {
            return Some(node).filter(|node| node.region.is_open());
        };
        if is_within_gap(cx.ledger(), &node) && !cx.model().is_integer(branch.slot) {
            return Some(node);
        }
        let region = cx.split_at(&mut node.region, branch.slot, branch.cut);
        node.origin = Origin { depth: node.origin.depth + 1, slot: Some(branch.slot) };
        let half =
            |up| Some(Box::new(Half { branch: Branch { up, ..branch }, start: start.clone() }));
        let (upper, lower) = (
            Node { branch: half(true), ..node.sibling(region) },
            Node { branch: half(false), ..node },
        );
        let halves = if branch.up { [lower, upper] } else { [upper, lower] };
        self.stack.extend(halves.into_iter().filter(|half| half.region.is_open()));
        None
    }

    /// Gives the box back, unless shooting closes it or splits it.
    fn by_shooting(&mut self, cx: &mut Context, mut node: Node) -> Option<Node> {
        cx.block = &cx.model().whole;
        let shooting = self.shooting.as_mut().filter(|_| node.refinement.is_none());
        let Some(slot) = shooting.and_then(|own| own.narrow(cx, &mut node.region)) else {
            return Some(node).filter(|node| node.region.is_open());
        };
        let region = split::bisect(cx, &mut node.region, slot, false);
        (node.origin, node.forecast) = (Origin { depth: node.origin.depth + 1, slot: None }, None);
        self.stack.extend([node.sibling(region), node]);
        None
    }

    /// Gives the box back, unless discs close it or split it.
    fn on_discs(&mut self, cx: &mut Context, mut node: Node) -> Option<Node> {
        let Some(discs) = &mut self.discs else { return Some(node) };
        discs.narrow(cx, &mut node.region).then_some(())?;
        // The first box goes to the schedule, since other constraints may narrow it greatly.
        let side =
            analytic::side_to_halve(cx, discs, &node.region).filter(|_| node.origin.depth > 0);
        let Some(slot) = side else { return Some(node) };
        let region = split::bisect(cx, &mut node.region, slot, false);
        (node.origin, node.forecast) = (Origin { depth: node.origin.depth + 1, slot: None }, None);
        self.stack.extend([node.sibling(region), node]);
        None
    }

    /// After a step on lanes. Gives the slot and the upper half, if it splits the box.
    fn follow_advice(
        &mut self,
        cx: &mut Context,
        lane: usize,
        node: &mut Node,
    ) -> Option<(usize, Region)> {
        let advice =
            self.batches.as_mut()?.advise(cx, lane, &node.region, node.origin.slot.take())?;
        let forecast = node.forecast.insert(node.forecast?.halved(cx.meter.cost));
        match advice {
            Advice::Again => None,
            Advice::Stalled => {
                forecast.stage = Stage::Stalled;
                None
            }
            Advice::Split(slot) => {
                let vast = cuts::is_vast(node.region[slot].lo(), node.region[slot].hi());
                Some((slot, split::bisect(cx, &mut node.region, slot, vast)))
            }
        }
    }

    /// Filters one box by the schedule, and goes on as [`Self::follow_advice`] does.
    fn visit(&mut self, cx: &mut Context, node: &mut Node) -> Option<(usize, Region)> {
        let (start, proved, refined) =
            (cx.meter.cost, cx.ledger().tally().proved, node.refinement.is_some());
        cx.block = &cx.model().whole;
        cx.meter.charge(50 + cx.model().system.size);
        self.hints.clear();
        let upper = self.examine(cx, node).and_then(|()| self.split(cx, node));
        if refined {
            self.refining.nodes += 1;
            self.refining.cost += cx.meter.cost - start;
            self.refining.roots += (cx.ledger().tally().proved - proved) as u64;
        }
        upper
    }

    /// Filters the box and tries to close it. Gives `Some` if it is to be split.
    fn examine(&mut self, cx: &mut Context, node: &mut Node) -> Option<()> {
        let (model, asked) = (cx.model(), cx.precision.relative);
        cx.precision = refine::precision(asked, node.refinement);
        let survives =
            if model.seeks_optimum() { self.bound(cx, node) } else { self.prune(cx, node) };
        let survives = survives && self.by_cases(cx, &mut node.region);
        cx.precision = refine::precision(asked, None);
        if !survives || cx.meter.stopped() {
            node.forecast = None;
            cx.restart(&mut node.region);
            return None;
        }
        // Propagation takes a strict inequality for a weak one, and cannot break a tie between integers.
        let is_set = |j: usize| !model.is_integer(j) || node.region[j].is_point();
        let decidable = match model.objective {
            Some(_) if model.problem.constraints.iter().any(|c| c.relation == Relation::Below) => {
                true
            }
            Some(_) => {
                (model.has_integers() || model.square.variables.is_empty())
                    && (0..model.variables()).all(is_set)
            }
            // In one branch, the equations may hold at every point.
            None => {
                let flat = model.problem.graph.has_branches()
                    && !node.region[..model.variables()].iter().all(|x| x.is_point());
                (flat || model.is_underdetermined()) && (0..model.variables()).all(is_set)
            }
        };
        (!decidable || self.prover.test_whole(cx, &mut node.region)).then_some(())?;
        // Rounding error may keep a root's neighbourhood far wider than the precision.
        self.prover.is_new(cx, &mut node.region).then_some(())?;
        self.refuting
            .as_mut()
            .is_none_or(|own| own.test(cx, &self.prover, &mut node.region))
            .then_some(())?;
        let stall = stall::diagnose(cx, &node.region);
        if stall.is_none() && !cx.is_settled(&node.region) {
            return Some(());
        }
        cx.block = &model.whole;
        node.forecast = None;
        self.refuting
            .as_mut()
            .is_none_or(|own| own.conclude(cx, &mut self.prover, &mut node.region))
            .then_some(())?;
        let doubt = if stall == Some(Doubt::Unbounded) {
            stall
        } else {
            self.conclude(cx, &mut node.region)
        }?;
        (cx.meter.stop.is_none()).then_some(())?;
        let hopeful = !is_within_gap(cx.ledger(), node);
        node.refinement =
            hopeful.then(|| self.refining.next(cx, &node.region, doubt, self.nodes)).flatten();
        if node.refinement.is_none() {
            cx.give_up(&mut node.region, doubt);
        }
        node.refinement.map(drop)
    }

    fn split(&mut self, cx: &mut Context, node: &mut Node) -> Option<(usize, Region)> {
        // A batch does its own splitting, but would not see a gap that shaving has found.
        if node.forecast.is_some()
            && cx.block.candidates.iter().all(|&slot| self.hints.gaps_in(slot as usize) == 0)
        {
            return None;
        }
        node.forecast = node.forecast.map(|forecast| forecast.halved(cx.meter.cost));
        let start = cx.meter.cost;
        let chosen = self.splitter.choose(cx, &node.region, node.origin, &self.hints);
        let slot = chosen.or_else(|| cx.open_among(&node.region, &cx.block.variables).next())?;
        let upper = self.splitter.split(cx, &mut node.region, slot);
        self.accounts[0].calls += 1;
        self.accounts[0].cost += cx.meter.cost - start;
        Some((slot, upper))
    }

    /// Filters block after block, and leaves the context at the first that is not settled.
    fn prune(&mut self, cx: &mut Context, node: &mut Node) -> bool {
        let (blocks, region) = (&cx.model().blocks, &mut node.region);
        for (index, block) in blocks.iter().enumerate() {
            cx.block = block;
            if index + 1 < blocks.len() && cx.is_settled(region) {
                continue;
            }
            let may_batch = self.may_batch && node.refinement.is_none();
            node.forecast =
                may_batch.then(|| Forecast::renew(node.forecast, cx, index, region)).flatten();
            let batched = node.forecast.map(|forecast| forecast.subtree(cx.meter.cost));
            let request = Request { depth: node.origin.depth, batched, ..Request::default() };
            if !self.schedule.filter(cx, region, &request, &mut self.hints) || !cx.round(region) {
                return false;
            }
            if node.refinement.is_none() && !cx.is_settled(region) || cx.meter.stopped() {
                break;
            }
        }
        true
    }

    /// Filters with the objective cut, and looks for a better incumbent.
    fn bound(&mut self, cx: &mut Context, node: &mut Node) -> bool {
        let (Some(heuristic), region) = (&mut self.heuristic, &mut node.region) else {
            return true;
        };
        if !cx.cut(region) || !cx.propagate(region, None) {
            return false;
        }
        heuristic.before_first_node(cx, region);
        let request =
            Request { depth: node.origin.depth, best: &heuristic.best, ..Request::default() };
        if !cx.cut(region)
            || !self.schedule.filter(cx, region, &request, &mut self.hints)
            || !cx.round(region)
        {
            return false;
        }
        loop {
            let was_settled = cx.is_settled(region);
            heuristic.look(cx, region, &self.hints.relaxed_point);
            let survives = cx.cut(region) && cx.propagate(region, None);
            // A box that will not be split must have been tried as it is.
            if !survives || was_settled || !cx.is_settled(region) {
                return survives;
            }
        }
    }

    /// No schedule sees the gap that a jump leaves.
    fn by_cases(&mut self, cx: &mut Context, region: &mut Region) -> bool {
        let Some(cases) = &mut self.cases else { return true };
        let most = MOST_JUMPS[usize::from(cx.is_settled(region))];
        cases.narrow(cx, region, most) && cx.round(region)
    }

    /// Gives the doubt that remains about a box that is as narrow as asked, if any does.
    fn conclude(&mut self, cx: &mut Context, region: &mut Region) -> Option<Doubt> {
        let start = cx.meter.cost;
        let mut doubt = self.prover.conclude(cx, region, false);
        if doubt == Some(Doubt::Singular) {
            self.prover.sharpen(cx, region);
            doubt = self.prover.conclude(cx, region, true);
        }
        self.accounts[1].calls += 1;
        self.accounts[1].cost += cx.meter.cost - start;
        doubt
    }
}
