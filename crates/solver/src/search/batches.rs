//! Takes boxes from the top of a worker's stack through a batch, and puts back what is left of them.

use boxwood_interval::Interval;
use boxwood_interval::lanes::LANES;

use super::Node;
use super::futile::{self, WIDEST_DROWNED};
use crate::batch::Batch;
use crate::contract::{Context, benefit};
use crate::precision;
use crate::{ContractorStatistics, slices};

/// The steps that a search is guessed to take before anything is known of it.
const FIRST_GUESS: f64 = 60.0;
/// Of the work done while a box waits, the share that goes to its sibling: there are eight lanes.
const SIBLING_SHARE: f64 = 0.1;
/// Batches split no box below this relative width. One that stalls there is at a singular root or in
/// rounding error, which affine forms have more of than propagation and Newton's method.
const NARROW: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// It goes into a batch, unless the schedule would pay on it.
    Waiting,
    /// The schedule has just run on it.
    Filtered,
    /// Batches can do no more for it in this block.
    Returned,
}

/// What decides whether a box goes into a batch.
#[derive(Clone, Copy, Debug)]
pub struct Ticket {
    /// Its first block that is not settled.
    pub block: usize,
    pub stage: Stage,
    /// A guess at the operations in its subtree, and the meter's reading when that was made.
    guess: f64,
    since: u64,
}

impl Ticket {
    /// The ticket that a box will have once it is filtered by `cx.block`, the block at `index`.
    pub fn issue(cx: &Context, index: usize, node: &Node) -> Option<Self> {
        let (old, now) = (node.ticket.filter(|ticket| ticket.block == index), cx.meter.cost);
        let is_narrow = |&slot: &u32| {
            let x = node.bounds[slot as usize];
            x.hi() - x.lo() < NARROW * precision::scale(x)
        };
        let guess = match old {
            _ if node.overtime > 0 || cx.block.variables.iter().all(is_narrow) => return None,
            Some(Ticket { stage: Stage::Returned, .. }) => return None,
            Some(ticket) => ticket.subtree(now),
            None => FIRST_GUESS * Batch::step_cost(cx.model, cx.block, &node.bounds)?,
        };
        Some(Self { block: index, stage: Stage::Filtered, guess, since: now })
    }

    /// A box waits for its sibling's subtree, whose cost is a fair guess at its own.
    pub fn subtree(&self, now: u64) -> f64 {
        self.guess.max(SIBLING_SHARE * now.saturating_sub(self.since) as f64)
    }

    /// The ticket for what a step or a split leaves of the box.
    pub fn halved(self, now: u64) -> Self {
        Self { stage: Stage::Waiting, guess: 0.5 * self.subtree(now), since: now, ..self }
    }
}

pub(super) struct Batches {
    batch: Batch,
    taken: Vec<Node>,
    /// The operations spent on empty lanes since a batch was last full, or was last relieved.
    idle: f64,
    pub statistics: ContractorStatistics,
}

impl Batches {
    pub fn new(cx: &Context) -> Self {
        Self {
            batch: Batch::new(cx.model, cx.work.precision),
            taken: Vec::with_capacity(LANES),
            idle: 0.0,
            statistics: ContractorStatistics { name: "batch".to_owned(), ..Default::default() },
        }
    }

    /// A long, thin branch keeps few lanes busy, and no box waits in it. So twice the work wasted
    /// becomes the guess for the next box, once that is `enough` to send it to the schedule.
    pub fn blame_for_idle_lanes(&mut self, node: &mut Node, enough: impl FnOnce(f64) -> bool) {
        if let Some(ticket @ Ticket { stage: Stage::Waiting, .. }) = &mut node.ticket
            && enough(2.0 * self.idle)
        {
            ticket.guess = ticket.guess.max(2.0 * std::mem::take(&mut self.idle));
        }
    }

    /// Drops, narrows or splits each of the last `count` boxes, which have tickets for `cx.block`.
    pub fn step(
        &mut self,
        cx: &mut Context,
        count: usize,
        stack: &mut Vec<Node>,
        spare: &mut Vec<Vec<Interval>>,
    ) {
        let (block, start) = (cx.block, cx.meter.cost);
        self.taken.extend(stack.drain(stack.len() - count..));
        for (lane, node) in self.taken.iter().enumerate() {
            self.batch.load(block, lane, &node.bounds);
        }
        let verdict = self.batch.step(cx, u8::MAX >> (LANES - count));
        // A box that narrowed more than a split would make it gets another step instead.
        let enough = 0.5 + 0.05 * block.variables.len() as f64;
        for (lane, mut node) in self.taken.drain(..).enumerate() {
            let has = |lanes: u8| lanes >> lane & 1 == 1;
            if let Some(slot) = node.previous.take() {
                let saved = if has(verdict.live) { benefit(verdict.gain[lane]) } else { 1.0 };
                self.batch.reward_split(slot, saved);
            }
            if !has(verdict.live) {
                self.statistics.record(None);
                spare.push(node.bounds);
                continue;
            }
            self.statistics.record(Some(verdict.largest[lane]));
            self.batch.store(block, lane, &mut node.bounds);
            (node.ticket, node.consistent) =
                (node.ticket.map(|ticket| ticket.halved(cx.meter.cost)), false);
            if has(verdict.open) && verdict.gain[lane] >= enough {
                stack.push(node);
                continue;
            }
            let (slot, widest) = (verdict.choice[lane], verdict.widest[lane]);
            let whole = node.bounds[slot];
            let splits = has(verdict.open)
                && widest >= NARROW
                && !(widest < WIDEST_DROWNED && futile::diagnose(cx, &node.bounds).is_some());
            if let Some(cut) = slices::middle_for_search(whole).filter(|_| splits) {
                (node.depth, node.previous) = (node.depth + 1, Some(slot));
                let mut bounds = spare.pop().unwrap_or_default();
                bounds.clone_from(&node.bounds);
                bounds[slot] = Interval::new(cut, whole.hi());
                node.bounds[slot] = Interval::new(whole.lo(), cut);
                stack.push(Node { bounds, ..node });
            } else {
                node.ticket = node.ticket.map(|ticket| Ticket { stage: Stage::Returned, ..ticket });
            }
            stack.push(node);
        }
        let cost = cx.meter.cost - start;
        self.statistics.cost += cost;
        let wasted = cost as f64 * (LANES - count) as f64 / LANES as f64;
        self.idle = if count == LANES { 0.0 } else { self.idle + wasted };
    }
}
