//! The primal simplex method, for a basis that is feasible when the costs change. It prices by Devex (Harris, 1973).

use boxwood_tuning::sparse::{FAR, FEASIBILITY, MARGIN, OPTIMALITY, SMALLEST_PIVOT};

use super::program::{LinearProgram, Place};
use crate::Meter;

impl LinearProgram {
    /// Leaves each reduced cost on its side, by shifts if it does not finish.
    pub(super) fn primal(&mut self, last: u64, meter: &mut Meter) {
        let mut weights = vec![1.0; self.bounds.len()];
        while let Some(entering) = self.most_promising(&weights) {
            meter.charge(std::mem::take(&mut self.factors.work) + 60 + weights.len() / 3);
            if self.iterations >= last || meter.stopped() {
                self.is_new_objective = true;
                self.place(false);
                self.is_new_objective = false;
                return;
            }
            self.iterations += 1;
            self.find_column(entering);
            let (sign, x) = (-self.state.reduced[entering].signum(), self.state.values[entering]);
            let end = self.bounds[entering][usize::from(sign > 0.0)];
            let room = (end - x).abs().min(FAR);
            let Some((position, to_upper)) = self.blocking(sign, room) else {
                if end.is_infinite() && self.drop_margins(entering) {
                    continue;
                }
                // No ray is taken twice.
                if end.is_infinite()
                    && (self.state.reduced[entering].abs() < MARGIN || x.abs() > 0.5 * FAR)
                {
                    self.shift_cost(entering);
                    continue;
                }
                self.advance(false, sign * room);
                let reached = if sign > 0.0 { Place::Upper } else { Place::Lower };
                (self.state.places[entering], self.state.values[entering]) =
                    if room < FAR { (reached, end) } else { (Place::Loose, x + sign * room) };
                continue;
            };
            self.find_row(position);
            if let Some(pivot) = self.agreed_pivot(position, entering) {
                let own = weights[entering] / (pivot * pivot);
                self.scratch.row.iter().for_each(|(at, entry)| {
                    weights[at] = f64::max(weights[at], entry * entry * own)
                });
                weights[self.state.basis[position] as usize] = own.max(1.0);
                self.exchange(position, entering, to_upper);
            } else {
                self.is_factorised = false;
            }
            if !self.is_factorised {
                self.factorise();
                self.find_reduced_costs();
                self.find_values();
            }
        }
    }

    /// Takes the margin from the columns that move along a ray, and tells whether any had one.
    fn drop_margins(&mut self, entering: usize) -> bool {
        let moving = self.scratch.column.iter().filter(|own| own.1.abs() > SMALLEST_PIVOT);
        let mut is_changed = false;
        for j in moving
            .map(|own| self.state.basis[own.0] as usize)
            .chain([entering])
            .filter(|&j| j < self.width)
        {
            is_changed |= !std::mem::replace(&mut self.is_idle[j], true);
        }
        if is_changed {
            self.reset_costs();
            self.find_reduced_costs();
        }
        is_changed
    }

    fn most_promising(&self, weights: &[f64]) -> Option<usize> {
        let mut best = (0.0, None);
        for (variable, (&reduced, place)) in
            self.state.reduced.iter().zip(&self.state.places).enumerate()
        {
            if reduced * place.direction() <= 0.0
                && reduced.abs() > 2.0 * OPTIMALITY
                && reduced * reduced > best.0 * weights[variable]
                && self.bounds[variable][0] < self.bounds[variable][1]
            {
                best = (reduced * reduced / weights[variable], Some(variable));
            }
        }
        best.1
    }

    /// Of the basic variables that reach a bound first, within the tolerance and within `room`, the fastest.
    fn blocking(&mut self, sign: f64, mut room: f64) -> Option<(usize, bool)> {
        let candidates = &mut self.scratch.candidates;
        candidates.clear();
        for (at, entry) in self.scratch.column.iter().filter(|own| own.1.abs() > SMALLEST_PIVOT) {
            let (variable, rate) = (self.state.basis[at] as usize, -sign * entry);
            let end = self.bounds[variable][usize::from(rate > 0.0)];
            let ratio = ((end - self.state.values[variable]) / rate).max(0.0);
            if ratio <= room {
                candidates.push((ratio, rate, at as u32));
                room = room.min(ratio + 0.5 * FEASIBILITY / rate.abs());
            }
        }
        let near = candidates.iter().filter(|own| own.0 <= room);
        near.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|own| (own.2 as usize, own.1 > 0.0))
    }
}
