//! One step of interval Newton on a block.
//!
//! If the equations are continuous on a box `X` with centre `c`, each root `x` in it satisfies
//! `J (x - c) + f(c) = 0` for some `J` in the interval Jacobian. If the enclosure of the solutions
//! of that linear system is strictly inside `X`, the equations used have exactly one root in `X`.
//! Slopes from `c` may take the place of `J` in the first claim, but not in the second.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Backend, kernel};
use boxwood_model::Compensated;
use boxwood_numeric::Meter;
use boxwood_tuning::newton::{LARGEST_DENSE, LONGEST_INLINED, MOST_CELLS, SCALAR, SMALL};
use boxwood_tuning::proof::MOST_DENSE;

use super::gauss::Matrix;
use super::preconditioned::Preconditioned;
use super::sparse::Elimination;
use super::{Jacobian, Solved};
use crate::problem::{Block, Prepared};
use crate::tape::System;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The result is cut to the box.
    Narrow,
    /// The same by slopes. They narrow more, but prove nothing and show no derivative.
    NarrowBySlopes,
    /// The result may reach beyond the box, and so shows where to look next.
    Prove,
}

/// The scratch space of [`Newton`], for one system.
pub struct Space {
    pub jacobian: Jacobian,
    /// All the constraints in twice the precision, built on first use.
    pub accurate: Option<Compensated>,
    dense: Preconditioned,
    /// Whether `dense` holds the derivatives of every equation of the last step.
    pub assembled: bool,
    sparse: Elimination,
    /// For each slot, its column or, for an auxiliary variable in the dense method, its row.
    places: Vec<u32>,
    /// For each definition, its combination of columns in the sparse method.
    sums: Vec<Vec<(u32, Interval)>>,
    steps: Vec<Interval>,
    solution: Vec<Interval>,
}

/// The method on some equations: the tapes of `block.equations` must lie in their `ranges`, or else be 0.
pub struct Newton<'a, 'c> {
    pub space: &'a mut Space,
    /// Gives the back end and the floating-point methods.
    pub model: &'a Prepared,
    pub system: &'a System,
    pub block: &'a Block,
    pub ranges: Option<&'a [Interval]>,
    pub meter: &'a mut Meter<'c>,
}

impl Space {
    pub fn new(system: &System, backend: Backend) -> Self {
        let (jacobian, places) = (Jacobian::new(system, backend), vec![NONE; system.size]);
        let (accurate, dense, assembled, sparse, sums, steps, solution) = Default::default();
        Self { jacobian, accurate, dense, assembled, sparse, places, sums, steps, solution }
    }

    /// An entry of the last dense Jacobian.
    pub fn entry(&self, equation: usize, column: usize) -> Interval {
        self.dense.entry(equation, column)
    }

    fn matrix(jacobian: &Jacobian, purpose: Purpose) -> &[Interval] {
        if purpose == Purpose::NarrowBySlopes { &jacobian.slopes } else { &jacobian.partials }
    }
}

impl Newton<'_, '_> {
    fn fits_densely(&self, purpose: Purpose) -> bool {
        let size = self.block.variables.len();
        (1..=LARGEST_DENSE[usize::from(purpose == Purpose::Prove)]).contains(&size)
            && self.block.tapes.len() * size.div_ceil(8) <= MOST_CELLS
    }

    /// Evaluates on a box, and numbers the columns.
    fn prepare(&mut self, bounds: &[Interval]) {
        let (Space { jacobian, steps, places, .. }, block) = (&mut *self.space, self.block);
        jacobian.evaluate(self.system, block, bounds, self.meter);
        steps.clear();
        block.slots.iter().for_each(|&slot| places[slot as usize] = NONE);
        for variable in block.variables.iter().map(|&variable| variable as usize) {
            places[variable] = steps.len() as u32;
            steps.push(bounds[variable] - Interval::point(jacobian.centre[variable]));
        }
    }

    pub fn step(&mut self, bounds: &mut [Interval], purpose: Purpose) -> Solved {
        let (block, size, mut solved) = (self.block, self.block.variables.len(), Solved::Failed);
        self.space.assembled = false;
        if size == 0 || block.equations.is_empty() {
            return solved;
        }
        self.prepare(bounds);
        let dense_fits = self.fits_densely(purpose);
        if size > SMALL && size == block.equations.len() {
            let most =
                if dense_fits { (size as u64).pow(3) / 16 } else { 2000 * block.cost as u64 };
            solved = self.solve_sparse(most, purpose);
        }
        if solved == Solved::Failed && dense_fits && !self.meter.stopped() {
            self.assemble(purpose);
            let Space { dense, steps, .. } = self.space;
            solved = dense.solve(self.model, steps, purpose != Purpose::Prove, self.meter);
        }
        if matches!(solved, Solved::Empty | Solved::Failed) {
            return solved;
        }
        if purpose == Purpose::NarrowBySlopes {
            solved = Solved::Enclosed;
        }
        self.meter.charge(8 * size);
        for (&variable, &step) in block.variables.iter().zip(&self.space.steps) {
            let old = bounds[variable as usize];
            let new = step + Interval::point(self.space.jacobian.centre[variable as usize]);
            // The steps were rounded outward, so lying inside them is not yet lying inside the box.
            if solved == Solved::Inside && !new.interior(old) {
                solved = Solved::Enclosed;
            }
            let new = if purpose != Purpose::Prove { new.intersect(old) } else { new };
            if new.is_empty() {
                return Solved::Empty;
            }
            bounds[variable as usize] = new;
        }
        solved
    }

    /// Whether the mean-value extension of each preconditioned equation holds zero on the box.
    pub fn admits(&mut self, bounds: &[Interval]) -> bool {
        if self.block.equations.is_empty() || !self.fits_densely(Purpose::Narrow) {
            return true;
        }
        self.form_jacobian(bounds);
        self.space.dense.admits(self.model, &self.space.steps, self.meter)
    }

    /// Forms the dense Jacobian for [`Space::entry`]. Fails if an equation is not continuous.
    pub fn form_jacobian(&mut self, bounds: &[Interval]) -> bool {
        self.prepare(bounds);
        self.assemble(Purpose::Narrow);
        self.space.assembled
    }

    /// The same by rows, with no empty entry.
    pub fn matrix(&mut self, bounds: &[Interval]) -> Option<Matrix> {
        let (rows, columns) = (self.block.equations.len(), self.block.variables.len());
        (rows + columns <= MOST_DENSE && (rows * columns == 0 || self.form_jacobian(bounds)))
            .then_some(())?;
        self.meter.charge(SCALAR * rows * columns * rows.min(columns));
        let entry = |i, j| Some(self.space.entry(i, j)).filter(|x| !x.is_empty());
        (0..rows).map(|i| (0..columns).map(|j| entry(i, j)).collect()).collect()
    }

    /// Moves the block's variables from their middles towards a root, as a hint.
    pub fn approach(&mut self, bounds: &mut [Interval]) -> Option<()> {
        let variables = self.block.variables.iter().map(|&variable| variable as usize);
        for _ in 0..12 {
            variables.clone().for_each(|j| bounds[j] = Interval::point(bounds[j].mid()));
            let before = bounds.to_vec();
            matches!(self.step(bounds, Purpose::Prove), Solved::Enclosed | Solved::Inside)
                .then_some(())?;
            let is_near = |j: usize| {
                (bounds[j].mid() - before[j].mid()).abs()
                    <= bounds[j].width() + 1e-7 * bounds[j].mag() + 1e-30
            };
            if variables.clone().all(is_near) {
                return Some(());
            }
        }
        None
    }

    /// Fills the dense matrix with the Jacobian by the block's variables, by the chain rule.
    fn assemble(&mut self, purpose: Purpose) {
        let (block, space) = (self.block, &mut *self.space);
        space.dense.reset(block.variables.len());
        self.meter.charge(block.cost + block.tapes.len() * block.variables.len() / 8);
        chain_rule(self.model.backend, space, self.system, block, self.ranges, purpose);
        space.assembled =
            purpose != Purpose::NarrowBySlopes && space.dense.equations() == block.equations.len();
    }

    fn solve_sparse(&mut self, most: u64, purpose: Purpose) -> Solved {
        let Self { system, block, ranges, .. } = *self;
        let Space { jacobian, sparse, places, sums, steps, solution, .. } = self.space;
        let entries: usize =
            block.tapes.iter().map(|&tape| system.tapes[tape as usize].inputs.len()).sum();
        let is_continuous = |&tape: &u32| jacobian.values[tape as usize].continuous;
        if 40 * entries as u64 > most || !block.equations.iter().all(is_continuous) {
            return Solved::Failed;
        }
        self.meter.charge(10 * entries);
        sparse.reset();
        sums.resize_with(system.definitions() + 1, Vec::new);
        let mut columns = block.variables.len() as u32;
        for index in rows(system, block).filter(|&index| jacobian.values[index].continuous) {
            let own = index.min(system.definitions());
            let mut row = std::mem::take(&mut sums[own]);
            row.clear();
            for at in system.tapes[index].input_span() {
                let (input, b) = (system.inputs[at] as usize, Space::matrix(jacobian, purpose)[at]);
                match system.definition_of(input) {
                    Some(inner) => row.extend(sums[inner].iter().map(|&(at, a)| (at, a * b))),
                    None => row.extend((places[input] != NONE).then_some((places[input], b))),
                }
            }
            row.sort_by_key(|entry| entry.0);
            row.dedup_by(|later, earlier| {
                earlier.1 += if later.0 == earlier.0 { later.1 } else { Interval::ZERO };
                later.0 == earlier.0
            });
            if own == system.definitions() {
                sparse.push(&row, residual(jacobian, ranges, index));
            } else if row.len() > LONGEST_INLINED {
                row.push((columns, -Interval::ONE));
                sparse.push(&row, Interval::ZERO);
                row.splice(.., [(columns, Interval::ONE)]);
                columns += 1;
            }
            sums[own] = row;
        }
        if !sparse.solve(solution, most, self.meter) {
            return Solved::Failed;
        }
        solution.truncate(steps.len());
        let pairs = || solution.iter().zip(&*steps);
        let inside = pairs().all(|(new, &old)| !new.is_empty() && new.interior(old));
        // Elimination can widen far more than the dense method would.
        let reach = |steps: &[Interval]| steps.iter().map(|step| step.width()).fold(0.0, f64::max);
        let widened = reach(solution) > if purpose == Purpose::Prove { 1e-6 } else { reach(steps) };
        let useless = !inside && widened && pairs().all(|(new, &old)| new.overlaps(old));
        if useless || solution.iter().any(|new| new.is_empty()) {
            return Solved::Failed;
        }
        steps.copy_from_slice(solution);
        if inside { Solved::Inside } else { Solved::Enclosed }
    }
}

/// The block's definitions, and then its equations.
fn rows(system: &System, block: &Block) -> impl Iterator<Item = usize> {
    let definitions = block.tapes.partition_point(|&tape| (tape as usize) < system.definitions());
    block.tapes[..definitions].iter().chain(&block.equations).map(|&tape| tape as usize)
}

fn residual(jacobian: &Jacobian, ranges: Option<&[Interval]>, tape: usize) -> Interval {
    jacobian.values[tape].at_centre - ranges.map_or(Interval::ZERO, |ranges| ranges[tape])
}

kernel! {
    fn chain_rule<F>(this: &mut Space, system: &System, block: &Block, ranges: Option<&[Interval]>, purpose: Purpose) {
        let (jacobian, matrix) = (&this.jacobian, Space::matrix(&this.jacobian, purpose));
        for index in rows(system, block).filter(|&index| jacobian.values[index].continuous) {
            let row = this.dense.push_row();
            for at in system.tapes[index].input_span() {
                let input = system.inputs[at] as usize;
                let place = this.places[input] as usize;
                if input >= system.variables {
                    this.dense.add_row::<F>(place, matrix[at]);
                } else if place != NONE as usize {
                    this.dense.add_entry::<F>(place, matrix[at]);
                }
            }
            match system.defined_by(index) {
                Some(variable) => this.places[variable] = row as u32,
                None => this.dense.equate(row, residual(jacobian, ranges, index)),
            }
        }
    }
}
