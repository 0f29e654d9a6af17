//! Linear constraints that every solution in a box satisfies, and what they prove.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Backend, Cell, LANES, LaneMask, Lanes, kernel};

use super::simplex::Simplex;
use crate::linear::Chunk;
use crate::meter::Meter;
use crate::structure::Block;
use crate::tape::System;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Row {
    /// Bounded, and holds the row's value at every solution.
    range: Interval,
    tape: u32,
}

/// The columns are the block's unknowns that are bounded and not yet points.
#[derive(Default)]
pub(super) struct Rows {
    slots: Vec<u32>,
    column_of: Vec<u32>,
    /// The columns' bounds, which certification narrows.
    bounds: Vec<Cell>,
    /// The midpoint and radius of each column when the rows were started.
    pub frames: Vec<[f64; 2]>,
    coefficients: Vec<Chunk>,
    rows: Vec<Row>,
    combination: Vec<[Cell; 2]>,
}

impl Rows {
    pub fn reset(&mut self, system: &System, block: &Block, bounds: &[Interval]) {
        self.column_of.resize(system.size, NONE);
        self.slots.drain(..).for_each(|slot| self.column_of[slot as usize] = NONE);
        self.frames.clear();
        self.bounds.clear();
        for &slot in block.unknowns() {
            let x = bounds[slot as usize];
            let inlined = system.is_inlined(slot as usize);
            let radius = 0.5 * (x.hi() - x.lo());
            if !inlined && radius > 1e-14 * x.mag() + 1e-100 && x.mag() < 1e100 {
                let column = self.slots.len();
                self.column_of[slot as usize] = column as u32;
                self.slots.push(slot);
                self.frames.push([x.lo() + radius, radius]);
                self.bounds.resize(column / LANES + 1, Cell::default());
                self.bounds[column / LANES].set(column % LANES, x);
            }
        }
        self.coefficients.clear();
        self.rows.clear();
    }

    pub fn columns(&self) -> usize {
        self.slots.len()
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    pub fn column(&self, slot: usize) -> Option<usize> {
        Some(self.column_of[slot]).filter(|&column| column != NONE).map(|column| column as usize)
    }

    pub fn slot(&self, column: usize) -> usize {
        self.slots[column] as usize
    }

    pub fn bound(&self, column: usize) -> Interval {
        self.bounds[column / LANES].get(column % LANES)
    }

    pub fn tape(&self, row: usize) -> usize {
        self.rows[row].tape as usize
    }

    pub fn range(&self, row: usize) -> Interval {
        self.rows[row].range
    }

    #[inline(always)]
    pub fn coefficients(&self, row: usize) -> &[Chunk] {
        &self.coefficients[row * self.bounds.len()..][..self.bounds.len()]
    }

    /// Adds the row whose `entries` are (column, finite coefficient).
    #[inline(always)]
    pub fn push(
        &mut self,
        tape: usize,
        entries: impl Iterator<Item = (usize, f64)>,
        range: Interval,
    ) {
        let start = self.coefficients.len();
        self.coefficients.resize(start + self.bounds.len(), Chunk::default());
        for (column, value) in entries {
            self.coefficients[start + column / LANES].0[column % LANES] = value;
        }
        self.rows.push(Row { range, tape: tape as u32 });
    }

    /// Writes the simplex's current point into the slots that are columns.
    pub fn locate(&self, simplex: &Simplex, point: &mut [f64]) {
        for (column, (&slot, [middle, radius])) in self.slots.iter().zip(&self.frames).enumerate() {
            point[slot as usize] = middle + radius * simplex.value(column).clamp(-1.0, 1.0);
        }
    }

    pub fn store(&self, bounds: &mut [Interval]) {
        for (column, &slot) in self.slots.iter().enumerate() {
            bounds[slot as usize] = self.bound(column);
        }
    }

    /// Narrows the columns by the sum of the rows times their `duals`, which may be any numbers.
    /// Returns false if that constraint has no solution in the box.
    pub fn certify(&mut self, backend: Backend, duals: &[(usize, f64)], meter: &mut Meter) -> bool {
        meter.charge(10 + (duals.len() + 8) * (self.bounds.len() + 1));
        duals.is_empty() || narrow_by_combination(backend, self, duals)
    }
}

kernel! {
    fn narrow_by_combination<F>(this: &mut Rows, duals: &[(usize, f64)]) -> bool {
        let stride = this.bounds.len();
        this.combination.clear();
        this.combination.resize(stride, [Cell::default(); 2]);
        let mut range = Lanes::<F>::splat(Interval::ZERO);
        for &(row, dual) in duals {
            if !dual.is_finite() {
                continue;
            }
            let (plus, minus) = (F::splat(dual), F::splat(-dual));
            range = range + Lanes::splat(this.rows[row].range).mul_point(plus);
            for ([sum, _], chunk) in this.combination.iter_mut().zip(&this.coefficients[row * stride..]) {
                let (old, a) = (Lanes::<F>::load(sum), chunk.get::<F>());
                Lanes { neg_lo: a.mul_add_up(minus, old.neg_lo), hi: a.mul_add_up(plus, old.hi) }.store(sum);
            }
        }
        let mut total = Lanes::<F>::splat(Interval::ZERO);
        for ([factor, term], bound) in this.combination.iter_mut().zip(&this.bounds) {
            let product = Lanes::<F>::load(factor) * Lanes::load(bound);
            product.store(term);
            total = total + product;
        }
        // How far one term can rise above its least value, and fall below its greatest. The total's
        // bounds are outside the true sums of the terms' bounds, so these are overestimates.
        let rise = range.hi.add_up(F::splat(total.neg_lo.reduce_sum_up()));
        let fall = range.neg_lo.add_up(F::splat(total.hi.reduce_sum_up()));
        if rise.min(fall).lt(F::splat(0.0)).any() {
            return false;
        }
        if !(rise + fall).lt(F::splat(f64::INFINITY)).any() {
            return true;
        }
        for ([factor, term], bound) in this.combination.iter().zip(&mut this.bounds) {
            let term = Lanes::<F>::load(term);
            if rise.min(fall).lt(term.width()).any() {
                let allowed = Lanes { neg_lo: fall.add_up(-term.hi), hi: rise.add_up(-term.neg_lo) };
                let narrowed = Lanes::mul_rev(Lanes::load(factor), allowed, Lanes::load(bound));
                if narrowed.is_empty().any() {
                    return false;
                }
                narrowed.store(bound);
            }
        }
        true
    }
}
