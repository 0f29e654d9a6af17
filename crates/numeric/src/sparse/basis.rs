//! The values and the reduced costs that a basis gives.

use boxwood_tuning::sparse::{FEASIBILITY, MARGIN, OPTIMALITY};

use super::program::{LinearProgram, Place};
use super::vector::ones;

impl LinearProgram {
    pub(super) fn refresh(&mut self) {
        if !self.is_factorised {
            self.factorise();
        }
        self.find_reduced_costs();
        self.place(true);
    }

    /// A variable whose column is dependent gives its place to a row's.
    pub(super) fn factorise(&mut self) {
        let Self { factors, columns, rows, state, scratch, width, .. } = self;
        while !factors.factorise(&mut state.basis, *width, [rows, columns]) {
            state
                .places
                .iter_mut()
                .filter(|own| **own == Place::Basic)
                .for_each(|own| *own = Place::Lower);
            state.basis.iter().for_each(|&variable| state.places[variable as usize] = Place::Basic);
        }
        state.basis = factors.order.iter().map(|&at| state.basis[at as usize]).collect();
        state.weights = factors.order.iter().map(|&at| state.weights[at as usize]).collect();
        for vector in
            [&mut scratch.inverse, &mut scratch.column, &mut scratch.other, &mut scratch.excess]
        {
            vector.resize(rows.len());
        }
        scratch.row.resize(columns.len());
        self.is_factorised = true;
        self.factorisations += 1;
    }

    /// The true costs, but for a margin. It keeps a reduced cost strictly on its side, which a proof needs where
    /// the other bound is missing.
    pub(super) fn reset_costs(&mut self) {
        self.state.costs.fill(0.0);
        for ((cost, [lo, hi]), &is_idle) in
            self.state.costs.iter_mut().zip(&self.bounds).zip(&self.is_idle)
        {
            let side = i8::from(lo.is_infinite()) - i8::from(hi.is_infinite());
            *cost = MARGIN * f64::from(side * i8::from(!is_idle));
        }
        self.objective.iter().for_each(|&(j, c)| self.state.costs[j as usize] += c);
        (self.state.is_shifted, self.largest_shift) = (false, 0.0);
    }

    /// Changes a cost so that its reduced cost is zero.
    pub(super) fn shift_cost(&mut self, variable: usize) {
        let shift = std::mem::take(&mut self.state.reduced[variable]);
        self.state.costs[variable] -= shift;
        self.state.is_shifted |= shift.abs() > 2.0 * OPTIMALITY;
        self.largest_shift = self.largest_shift.max(shift.abs());
    }

    pub(super) fn find_duals(&mut self) {
        let duals = &mut self.scratch.inverse;
        duals.clear();
        let costs = self.state.basis.iter().map(|&variable| self.state.costs[variable as usize]);
        costs.enumerate().filter(|own| own.1 != 0.0).for_each(|(at, cost)| duals.add(at, cost));
        self.factors.solve_transposed(duals);
    }

    pub(super) fn find_reduced_costs(&mut self) {
        self.find_duals();
        let state = &mut self.state;
        state.reduced.copy_from_slice(&state.costs);
        for (at, dual) in self.scratch.inverse.iter() {
            let i = self.factors.rows[at] as usize;
            self.rows[i].iter().for_each(|&(j, a)| state.reduced[j as usize] -= dual * a);
            state.reduced[self.width + i] += dual;
            self.factors.work += 1 + self.rows[i].len() / 4;
        }
        state.basis.iter().for_each(|&variable| state.reduced[variable as usize] = 0.0);
    }

    /// Puts each variable that is not basic at the bound that its reduced cost asks for, or shifts its cost. The
    /// basic ones follow, or are found `afresh`.
    pub(super) fn place(&mut self, afresh: bool) {
        self.scratch.other.clear();
        for variable in 0..self.bounds.len() {
            let (place, reduced, [lo, hi]) =
                (self.state.places[variable], self.state.reduced[variable], self.bounds[variable]);
            if place == Place::Basic {
                continue;
            }
            let is_free = reduced.abs() > 2.0 * OPTIMALITY && !self.is_new_objective;
            let is_upper = if is_free || lo == hi { reduced < 0.0 } else { place == Place::Upper };
            let (place, value) = match (lo.is_finite(), hi.is_finite()) {
                (has_lower, true) if is_upper || !has_lower => (Place::Upper, hi),
                (true, _) => (Place::Lower, lo),
                _ => (Place::Loose, 0.0),
            };
            if reduced * place.direction() <= 0.0 && reduced.abs() > 2.0 * OPTIMALITY {
                self.shift_cost(variable);
            }
            let old = std::mem::replace(&mut self.state.values[variable], value);
            self.state.places[variable] = place;
            if value != old && !afresh {
                self.factors.load(&mut self.scratch.other, value - old, &self.columns[variable]);
            }
        }
        self.factors.work += self.bounds.len();
        let is_vast = self.scratch.other.iter().any(|own| own.1.abs() > 1e4);
        if afresh || is_vast {
            return self.find_values();
        }
        self.factors.solve(&mut self.scratch.other);
        self.advance(true, 1.0);
        (0..self.height()).for_each(|position| self.check(position));
    }

    pub(super) fn find_values(&mut self) {
        let (state, side) = (&mut self.state, &mut self.scratch.other);
        side.clear();
        state.basis.iter().for_each(|&variable| state.values[variable as usize] = 0.0);
        for (&value, column) in state.values.iter().zip(&self.columns).filter(|own| *own.0 != 0.0) {
            self.factors.load(side, value, column);
            self.factors.work += column.len() / 4;
        }
        self.factors.solve(side);
        side.iter().for_each(|(at, x)| state.values[state.basis[at] as usize] = -x);
        (0..self.height()).for_each(|position| self.check(position));
        self.factors.work += self.bounds.len() / 2;
    }

    /// Takes a multiple of the entering column, or of the `other` vector, from the basic variables.
    pub(super) fn advance(&mut self, other: bool, multiple: f64) {
        let way =
            std::mem::take(if other { &mut self.scratch.other } else { &mut self.scratch.column });
        for at in ones(&way.bits) {
            self.state.values[self.state.basis[at] as usize] -= multiple * way.values[at];
            self.check(at);
        }
        *(if other { &mut self.scratch.other } else { &mut self.scratch.column }) = way;
    }

    /// Notes how far a basic variable is beyond its bounds.
    #[inline]
    pub(super) fn check(&mut self, position: usize) {
        let variable = self.state.basis[position] as usize;
        let (x, [lo, hi], excess) =
            (self.state.values[variable], self.bounds[variable], &mut self.scratch.excess);
        let nearest = if x < lo { lo } else { x };
        let distance = x - if nearest > hi { hi } else { nearest };
        let is_out = distance.abs() > FEASIBILITY + 1e-12 * x.abs();
        excess.values[position] = if is_out { distance } else { 0.0 };
        let word = &mut excess.bits[position / 64];
        *word = *word & !(1 << (position % 64)) | u64::from(is_out) << (position % 64);
    }
}
