//! The dual simplex method: Devex pricing with the leaving row's weight exact, and a ratio test that flips bounds
//! (Koberstein, 2005).

use boxwood_tuning::sparse::{FEASIBILITY, OPTIMALITY, PERTURBATION, SMALLEST_PIVOT, STALLING};

use super::program::{LinearProgram, Place, Scratch, State};
use super::solve::Outcome;
use super::vector::ones;
use crate::Meter;

impl LinearProgram {
    pub(super) fn dual(&mut self, limit: f64, last: u64, meter: &mut Meter) -> Outcome {
        let mut stalled = 0;
        loop {
            meter.charge(std::mem::take(&mut self.factors.work) + 60);
            let Some((position, excess)) = self.leaving() else { return Outcome::Optimal };
            if self.iterations >= last || meter.stopped() {
                return Outcome::Unfinished;
            }
            if self.iterations.is_multiple_of(2) && limit.is_finite() && self.objective() > limit {
                return Outcome::Exceeded;
            }
            self.iterations += 1;
            self.find_row(position);
            let entering = self.entering(excess);
            match entering.and_then(|entering| self.pivot(position, entering, excess > 0.0)) {
                None if self.factors.changes() == 0 => return Outcome::Infeasible,
                // Rounding in the changes may be to blame, unless the row misses by far.
                None if excess.abs() > 1e-4 && entering.is_none() => return Outcome::Infeasible,
                None => self.is_factorised = false,
                Some(step) => stalled = if step.abs() <= OPTIMALITY { stalled + 1 } else { 0 },
            }
            if stalled == STALLING {
                stalled = 0;
                self.perturb();
            }
            if !self.is_factorised {
                self.refresh();
            }
        }
    }

    /// Moves each reduced cost a little further to its side.
    fn perturb(&mut self) {
        let State { places, reduced, costs, is_shifted, .. } = &mut self.state;
        for ((place, reduced), cost) in places.iter().zip(reduced).zip(costs) {
            let bits = crate::random::bits(&mut self.scratch.seed);
            let size = PERTURBATION * (1.0 + (bits >> 40) as f64 / f64::from(1 << 24));
            let shift = size
                * f64::from(i8::from(*place == Place::Lower) - i8::from(*place == Place::Upper));
            *reduced += shift;
            *cost += shift;
        }
        *is_shifted = true;
    }

    /// The position of the variable that is furthest beyond a bound for its weight, and by how much.
    fn leaving(&mut self) -> Option<(usize, f64)> {
        let (excess, mut best) = (&self.scratch.excess, (0.0, None));
        for position in ones(&excess.bits) {
            let merit = excess.values[position].powi(2) / self.state.weights[position];
            if merit > best.0 {
                best = (merit, Some((position, excess.values[position])));
            }
        }
        self.factors.work += excess.count() / 2;
        best.1
    }

    pub(super) fn find_row(&mut self, position: usize) {
        let Scratch { inverse, row, .. } = &mut self.scratch;
        row.clear();
        inverse.clear();
        inverse.add(position, 1.0);
        self.factors.solve_transposed(inverse);
        let mut length = 0.0;
        for (at, multiple) in inverse.iter() {
            let i = self.factors.rows[at] as usize;
            length += multiple * multiple;
            row.add(self.width + i, -multiple);
            row.add_multiple(multiple, &self.rows[i]);
            self.factors.work += 2 + self.rows[i].len() / 4;
        }
        self.state.weights[position] = length;
    }

    pub(super) fn find_column(&mut self, variable: usize) {
        self.scratch.column.clear();
        self.factors.load(&mut self.scratch.column, 1.0, &self.columns[variable]);
        self.factors.solve(&mut self.scratch.column);
    }

    /// Leaves in `candidates` the variables to flip to their other bounds.
    fn entering(&mut self, excess: f64) -> Option<usize> {
        let Scratch { row, candidates, left: rest, .. } = &mut self.scratch;
        candidates.clear();
        // No step passes a variable that alone would make up the excess.
        let mut furthest = f64::INFINITY;
        for (at, entry) in row.iter() {
            let (rate, place) = (entry * excess.signum(), self.state.places[at]);
            if place == Place::Basic
                || rate * place.direction() < 0.0
                || rate.abs() <= SMALLEST_PIVOT
            {
                continue;
            }
            let ([lo, hi], ratio) = (self.bounds[at], (self.state.reduced[at] / rate).max(0.0));
            if lo < hi && ratio <= furthest {
                candidates.push((ratio, rate.abs(), at as u32));
                if rate.abs() * (hi - lo) >= excess.abs() {
                    furthest = furthest.min(ratio + OPTIMALITY / rate.abs());
                }
            }
        }
        candidates.retain(|own| own.0 <= furthest);
        self.factors.work += row.count() + 4 * candidates.len();
        candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = excess.abs();
        let passes = |&(_, rate, variable): &(f64, f64, u32)| {
            left -= rate * (self.bounds[variable as usize][1] - self.bounds[variable as usize][0]);
            left <= FEASIBILITY
        };
        let stop = candidates.iter().position(passes);
        *rest = left.max(FEASIBILITY).copysign(excess);
        let stop = stop?;
        // Harris's rule: of those that tie within the tolerance, the largest pivot.
        let reach = candidates[stop..]
            .iter()
            .map(|own| own.0 + OPTIMALITY / own.1)
            .fold(f64::INFINITY, f64::min);
        let end = candidates.partition_point(|own| own.0 <= reach);
        let largest = |range: std::ops::Range<usize>| {
            range.max_by(|&a, &b| candidates[a].1.total_cmp(&candidates[b].1))
        };
        let (mut chosen, least) =
            (largest(stop..end)?, 1e-3 * candidates[largest(0..end)?].1.min(1.0));
        if candidates[chosen].1 < least {
            chosen = (0..stop).rev().find(|&at| candidates[at].1 >= least)?;
        }
        let entering = candidates[chosen].2 as usize;
        candidates.truncate(chosen.min(stop));
        Some(entering)
    }

    /// Gives the dual step. `None` if the row and the column disagree on the pivot.
    fn pivot(&mut self, position: usize, entering: usize, to_upper: bool) -> Option<f64> {
        self.find_column(entering);
        let pivot = self.agreed_pivot(position, entering)?;
        // A reduced cost that is just on the wrong side is shifted to zero, so that the bound never falls.
        if self.state.reduced[entering] / pivot * if to_upper { 1.0 } else { -1.0 } < 0.0 {
            self.shift_cost(entering);
        }
        self.flip();
        let (weight, state) = (self.state.weights[position], &mut self.state);
        for (at, entry) in self.scratch.column.iter() {
            let (own, guess) = (&mut state.weights[at], entry * entry * (weight / (pivot * pivot)));
            *own = if guess > *own { guess } else { *own };
        }
        state.weights[position] = (weight / (pivot * pivot)).max(1e-4);
        let step = state.reduced[entering] / pivot;
        self.exchange(position, entering, to_upper);
        Some(step)
    }

    pub(super) fn agreed_pivot(&self, position: usize, entering: usize) -> Option<f64> {
        let pivot = self.scratch.column.values[position];
        let agrees = (pivot - self.scratch.row.values[entering]).abs() <= 1e-7 * pivot.abs();
        (pivot != 0.0 && (agrees || self.factors.changes() == 0)).then_some(pivot)
    }

    /// Changes the basis, once the row and the column are found.
    pub(super) fn exchange(&mut self, position: usize, entering: usize, to_upper: bool) {
        let (state, pivot) = (&mut self.state, self.scratch.column.values[position]);
        let (step, leaving) = (state.reduced[entering] / pivot, state.basis[position] as usize);
        for (at, entry) in self.scratch.row.iter() {
            state.reduced[at] -=
                step * entry * f64::from(u8::from(state.places[at] != Place::Basic));
        }
        (state.reduced[entering], state.reduced[leaving]) = (0.0, -step);
        let bound = self.bounds[leaving][usize::from(to_upper)];
        let change = (state.values[leaving] - bound) / pivot;
        self.advance(false, change);
        let state = &mut self.state;
        state.values[entering] += change;
        (state.values[leaving], state.places[leaving]) =
            (bound, if to_upper { Place::Upper } else { Place::Lower });
        (state.places[entering], state.basis[position]) = (Place::Basic, entering as u32);
        self.check(position);
        self.factors.replace(position, &self.scratch.column);
        self.factors.work += self.scratch.row.count() / 3 + self.scratch.column.count();
        self.is_factorised &= !self.factors.is_stale();
    }

    fn flip(&mut self) {
        let Self { state, factors, scratch, columns, bounds, .. } = self;
        if scratch.candidates.is_empty() {
            return;
        }
        scratch.other.clear();
        for variable in scratch.candidates.iter().map(|own| own.2 as usize) {
            let rises = state.places[variable] == Place::Lower;
            let value = bounds[variable][usize::from(rises)];
            let change = value - std::mem::replace(&mut state.values[variable], value);
            state.places[variable] = if rises { Place::Upper } else { Place::Lower };
            factors.load(&mut scratch.other, change, &columns[variable]);
        }
        factors.solve(&mut scratch.other);
        self.advance(true, 1.0);
    }
}
