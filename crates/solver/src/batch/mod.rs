//! Narrows eight unrelated boxes at a time, one in each lane, and says where to split each.
//!
//! A step is a short propagation, an affine enclosure of each tape, and an elimination on those
//! enclosures. It prunes less than shaving and the simplex method, at a small part of their cost for
//! each box. Near a regular root it converges quadratically.

mod affine;
mod choice;
mod lines;
mod tableau;
#[cfg(test)]
mod tests;

use boxwood_interval::Interval;
use boxwood_interval::lanes::{LANES, LaneMask, Lanes, kernel};

use crate::contract::{Context, Propagator, Workspace};
use crate::linear::Chunk;
use crate::prepared::Prepared;
use crate::structure::Block;
use crate::tape::System;
use crate::{Filter, Split};
use affine::Affine;
use tableau::LaneTableau;

/// A larger tableau falls out of the processor's cache.
const MOST_COLUMNS: usize = 64;
const MOST_ROWS: usize = 256;
/// The revisions of each tape in a step. The next step goes on from there.
const ROUNDS: usize = 2;
/// Halving makes no headway on a variable beyond this size.
const LARGEST: f64 = 1e20;
/// The share of the latest half in the yield of a variable's splits.
const LEARNING_RATE: f64 = 0.02;

pub struct Batch {
    propagator: Propagator,
    affine: Affine,
    tableau: LaneTableau,
    /// The block that it is set up for.
    block: Option<usize>,
    /// That block has several linear equations.
    linear_part: bool,
    scores: Vec<Chunk>,
    /// For each slot, the share of their subtrees that the halves of its splits have lately lost at once.
    yields: Vec<f64>,
}

/// What a step found, by lane.
#[derive(Default)]
pub struct Verdict {
    /// The boxes that may hold a solution.
    pub live: u8,
    /// Those that can be split, and have a variable wider than the precision.
    pub open: u8,
    /// The greatest width of a variable, relative to its size.
    pub widest: [f64; LANES],
    /// The sum, and the largest, of the shares by which the open variables narrowed after the
    /// propagation.
    pub gain: [f64; LANES],
    pub largest: [f64; LANES],
    /// The slot to split.
    pub choice: [usize; LANES],
}

/// The block's unknowns, the auxiliary ones first: they are eliminated while their rows are sparse.
fn columns<'a>(system: &'a System, block: &'a Block) -> impl Iterator<Item = u32> + 'a {
    block.unknowns().iter().rev().copied().filter(|&slot| !system.is_inlined(slot as usize))
}

impl Batch {
    pub fn new(model: &Prepared, precision: f64) -> Self {
        Self {
            propagator: Workspace::propagator(model, precision),
            affine: Affine::new(model.relaxed()),
            tableau: LaneTableau::default(),
            block: None,
            linear_part: false,
            yields: vec![0.5; model.system.size],
            scores: vec![Chunk::default(); model.system.size],
        }
    }

    /// A guess at the operations in one step, if batches suit the block and the box.
    pub fn step_cost(model: &Prepared, block: &Block, bounds: &[Interval]) -> Option<f64> {
        let suits = model.filter == Filter::Auto
            && model.split == Split::Auto
            && model.objective.is_none()
            && !model.is_underdetermined()
            && !model.problem.graph.has_ranges()
            && !model.has_integers()
            && (2..=MOST_COLUMNS).contains(&block.variables.len())
            // Each split copies the box of the whole system.
            && 4 * block.cost >= model.system.size
            && block.variables.iter().all(|&slot| bounds[slot as usize].mag() < LARGEST);
        let system = suits.then(|| model.relaxed())?;
        let rows = block.tapes.iter().filter(|&&tape| !system.tapes[tape as usize].inlined).count();
        let columns = columns(system, block).count();
        (columns <= MOST_COLUMNS && rows <= MOST_ROWS)
            .then_some((16 * block.cost + rows * columns * columns / 4) as f64)
    }

    fn set_up(&mut self, system: &System, block: &Block) {
        self.affine.set_columns(columns(system, block));
        let mut enabled = vec![false; system.tapes.len()];
        block.tapes.iter().for_each(|&tape| enabled[tape as usize] = true);
        self.propagator.restrict(Some(&enabled));
        let linear = block.equations.iter().filter(|&&tape| system.tapes[tape as usize].linear);
        (self.block, self.linear_part) = (Some(block.id), linear.count() > 1);
    }

    /// Puts a box in a lane.
    #[inline]
    pub fn load(&mut self, block: &Block, lane: usize, bounds: &[Interval]) {
        let cells = self.propagator.cells();
        block.slots.iter().for_each(|&slot| cells[slot as usize].set(lane, bounds[slot as usize]));
    }

    /// Narrows a box to what is left of it in a live lane.
    #[inline]
    pub fn store(&mut self, block: &Block, lane: usize, bounds: &mut [Interval]) {
        let cells = self.propagator.cells();
        block.slots.iter().for_each(|&slot| bounds[slot as usize] = cells[slot as usize].get(lane));
    }

    /// Notes the share of its subtree that a box lost in its first step after a split of `slot`.
    pub fn reward_split(&mut self, slot: usize, saved: f64) {
        self.yields[slot] += LEARNING_RATE * (saved - self.yields[slot]);
    }

    /// Narrows the boxes in the `live` lanes, by the tapes of `cx.block`.
    pub fn step(&mut self, cx: &mut Context, live: u8) -> Verdict {
        let (model, block) = (cx.model, cx.block);
        if self.block != Some(block.id) {
            self.set_up(model.relaxed(), block);
        }
        let live = self.propagator.run_lanes(&model.system, &block.tapes, live, ROUNDS, cx.meter);
        if live == 0 {
            return Verdict::default();
        }
        let verdict = eliminate(model.backend, self, model, block, live, cx.work.precision);
        let sweeps = 6 * block.cost + 20 * block.tapes.len() + 20 * block.slots.len();
        cx.meter.charge(std::mem::take(&mut self.tableau.cost) + sweeps);
        verdict
    }
}

kernel! {
    fn eliminate<F>(this: &mut Batch, model: &Prepared, block: &Block, live: u8, precision: f64) -> Verdict {
        let (system, mut live) = (model.relaxed(), F::Mask::from_bits(live));
        let Batch { propagator, affine, tableau, scores, .. } = this;
        let cells = propagator.cells();
        affine.take_boxes::<F>(block, cells);
        tableau.reset(affine.columns.len());
        for index in block.tapes.iter().map(|&tape| tape as usize) {
            if !system.tapes[index].inlined {
                live = live & !affine.add_row::<F>(system, index, model.ranges[index], tableau);
            }
        }
        live = tableau.solve::<F>(live, this.linear_part);
        if !live.any() {
            return Verdict::default();
        }
        for (column, share) in affine.columns.iter().zip(tableau.column_bounds()) {
            let (cell, radius) = (&mut cells[column.slot as usize], column.radius.get::<F>());
            let old = Lanes::<F>::load(cell);
            let new = Lanes::<F>::load(share).mul_point(radius) + Lanes::point(column.middle.get());
            let new = Lanes::select(radius.gt(F::splat(0.0)), new.intersect(old), old);
            live = live & !new.is_empty();
            new.store(cell);
        }
        choice::score::<F>(system, block, affine, &this.yields, scores);
        choice::judge::<F>(block, &affine.boxes.cells, cells, scores, live, precision)
    }
}
