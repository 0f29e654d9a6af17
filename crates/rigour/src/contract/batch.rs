//! Narrows up to eight unrelated regions at a time, one in each lane.
//!
//! A step is a short propagation, an affine enclosure of each tape, and an elimination on those
//! enclosures. Near a regular root it converges quadratically.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Cell, LANES, LaneMask, Lanes, kernel};
use boxwood_tuning::batch::ROUNDS;

use super::affine::{Affine, Effect};
use crate::context::Context;
use crate::linear::LaneTableau;
use crate::problem::{Block, Prepared};
use crate::propagate::Propagator;
use crate::region::Region;

pub struct Batch {
    propagator: Propagator,
    affine: Affine,
    tableau: LaneTableau,
    /// The block that it is set up for.
    block: Option<usize>,
    /// That block has several linear equations.
    linear_part: bool,
}

impl Batch {
    pub fn new(model: &Prepared) -> Self {
        let (propagator, affine) = (Propagator::of_model(model), Affine::new(model.relaxed()));
        Self { propagator, affine, tableau: Default::default(), block: None, linear_part: false }
    }

    /// Narrows the first eight regions by the current block, and returns the lanes that are left.
    pub fn step<'r>(&mut self, cx: &mut Context, all: impl Iterator<Item = &'r mut Region>) -> u8 {
        self.narrow(cx, all, true)
    }

    /// The same without the elimination.
    pub fn propagate<'r>(
        &mut self,
        cx: &mut Context,
        all: impl Iterator<Item = &'r mut Region>,
    ) -> u8 {
        self.narrow(cx, all, false)
    }

    fn narrow<'r>(
        &mut self,
        cx: &mut Context,
        all: impl Iterator<Item = &'r mut Region>,
        eliminates: bool,
    ) -> u8 {
        let (model, block, system) = (cx.model, cx.block, cx.model.relaxed());
        if self.block.replace(block.id) != Some(block.id) {
            // Auxiliary variables come first: they are eliminated while their rows are sparse.
            let unknowns = block.unknowns().iter().rev().copied();
            self.affine.set_columns(unknowns.filter(|&slot| !system.is_inlined(slot as usize)));
            let mut enabled = vec![false; system.tapes.len()];
            block.tapes.iter().for_each(|&tape| enabled[tape as usize] = true);
            self.propagator.agenda.restrict(Some(&enabled));
            let is_linear = |tape: &&u32| system.tapes[**tape as usize].linear;
            self.linear_part = block.equations.iter().filter(is_linear).count() > 1;
        }
        let (mut lanes, mut live) = ([const { None }; LANES], 0);
        let slots = || block.slots.iter().map(|&slot| slot as usize);
        for (lane, region) in all.take(LANES).enumerate().filter(|pair| pair.1.open) {
            if let Some(slot) = model.objective {
                let wanted =
                    region[slot].intersect(Interval::new(f64::NEG_INFINITY, cx.ledger.cut()));
                if !cx.settle(region, !wanted.is_empty()) {
                    continue;
                }
                region.bounds[slot] = wanted;
            }
            slots().for_each(|slot| self.propagator.scratch.cells[slot].set(lane, region[slot]));
            (lanes[lane], live) = (Some(region), live | 1 << lane);
        }
        self.propagator.agenda.wake(&block.tapes, u32::MAX);
        live = self.propagator.advance(&model.system, live, ROUNDS * block.tapes.len(), cx.meter);
        self.propagator.agenda.clear();
        if live != 0 && eliminates {
            live = eliminate(model.backend, self, model, block, live);
            let sweeps = 6 * block.cost + 20 * block.tapes.len() + 20 * block.slots.len();
            cx.meter.charge(std::mem::take(&mut self.tableau.cost) + sweeps);
        }
        let cells = &self.propagator.scratch.cells;
        for (lane, region) in lanes.into_iter().enumerate().filter_map(|(k, x)| Some((k, x?))) {
            let survives = live >> lane & 1 == 1;
            let kept = slots().take_while(|_| survives);
            kept.for_each(|slot| region.bounds[slot] = cells[slot].get(lane));
            cx.restart(region);
            live &= !(u8::from(!(cx.settle(region, survives) && cx.round(region))) << lane);
        }
        live
    }

    /// The boxes before and after the last elimination, and the effect of each of the system's inputs.
    pub fn hints(&self) -> ([&[Cell]; 2], &[Effect]) {
        ([&self.affine.boxes.cells, &self.propagator.scratch.cells], &self.affine.effects)
    }
}

kernel! {
    fn eliminate<F>(this: &mut Batch, model: &Prepared, block: &Block, live: u8) -> u8 {
        let (system, mut live) = (model.relaxed(), F::Mask::from_bits(live));
        let Batch { propagator, affine, tableau, .. } = this;
        let cells = &mut propagator.scratch.cells;
        affine.take_boxes::<F>(block, cells);
        tableau.reset(affine.columns.len());
        for index in block.tapes.iter().map(|&tape| tape as usize) {
            if !system.tapes[index].inlined {
                live = live & !affine.add_row::<F>(system, index, model.ranges[index], tableau);
            }
        }
        live = tableau.solve::<F>(live, this.linear_part);
        if !live.any() {
            return 0;
        }
        for (column, share) in affine.columns.iter().zip(tableau.column_bounds()) {
            let (cell, radius) = (&mut cells[column.slot as usize], column.radius.get::<F>());
            let old = Lanes::<F>::load(cell);
            let new = Lanes::<F>::load(share).mul_point(radius) + Lanes::point(column.middle.get());
            let new = Lanes::select(radius.gt(F::splat(0.0)), new.intersect(old), old);
            live = live & !new.is_empty();
            new.store(cell);
        }
        live.bits()
    }
}
