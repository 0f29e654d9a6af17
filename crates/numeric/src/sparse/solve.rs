//! A solve: the dual method on costs that are shifted to suit the basis, and then the primal method on the true ones.

use super::program::{LinearProgram, State};
use crate::Meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Optimal,
    /// The objective has passed the limit.
    Exceeded,
    Infeasible,
    /// The duals still give a bound.
    Unfinished,
}

/// An optimal state to come back to, while the rows stay the same.
#[derive(Default)]
pub struct Saved {
    state: State,
    changes: usize,
    factorisations: u64,
}

impl LinearProgram {
    /// Goes on from the last basis, for at `most` so many iterations, or until the objective passes `limit`.
    pub fn solve(&mut self, limit: f64, most: usize, meter: &mut Meter) -> Outcome {
        let last = self.iterations.saturating_add(most as u64);
        if self.state.is_shifted || !self.is_factorised {
            self.reset_costs();
            self.refresh();
        } else {
            self.place(false);
        }
        let limit = if self.largest_shift < 1e-6 { limit } else { f64::INFINITY };
        let mut outcome = self.dual(limit, last, meter);
        self.is_new_objective = false;
        if outcome == Outcome::Optimal && self.state.is_shifted {
            self.reset_costs();
            self.find_reduced_costs();
            self.primal(last, meter);
            outcome = self.dual(f64::INFINITY, last, meter);
        }
        self.ray.clear();
        if outcome == Outcome::Infeasible {
            let rate = self.objective_scale / self.scratch.left;
            self.ray.extend(
                self.scratch.inverse.iter().map(|(at, x)| (self.factors.rows[at], x * rate)),
            );
        }
        let rows = (0..).zip(&self.state.reduced[self.width..]).filter(|own| *own.1 != 0.0);
        self.duals.clear();
        self.duals.extend(rows.map(|(row, x)| (row, x * self.objective_scale)));
        meter.charge(std::mem::take(&mut self.factors.work) + self.height() / 4);
        outcome
    }

    /// Makes the duals of the last solve more accurate, as a proof needs them.
    pub fn polish(&mut self, meter: &mut Meter) {
        if self.is_factorised {
            self.find_duals();
            self.duals.clear();
            let rows = self
                .scratch
                .inverse
                .iter()
                .map(|(at, x)| (self.factors.rows[at], x * self.objective_scale));
            self.duals.extend(rows);
            meter.charge(std::mem::take(&mut self.factors.work));
        }
    }

    pub fn save(&self, saved: &mut Saved) {
        saved.state.copy(&self.state);
        (saved.changes, saved.factorisations) = (self.factors.changes(), self.factorisations);
    }

    pub fn restore(&mut self, saved: &Saved) {
        self.state.copy(&saved.state);
        self.factors.work += self.bounds.len() / 4;
        match saved.factorisations == self.factorisations {
            true => self.factors.truncate(saved.changes),
            false => self.is_factorised = false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::sparse::Entries;

    /// The point is feasible, and the duals bound the objective by its value there, or else prove a conflict.
    #[test]
    fn each_answer_comes_with_its_certificate() {
        let (meter, mut counts) = (&mut Meter::new(Control::default(), 0), [0; 2]);
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let width = rng.usize(2..60);
            let row = |rng: &mut fastrand::Rng| -> Entries {
                (0..width as u32)
                    .flat_map(|j| {
                        (rng.usize(..width) < 4).then(|| (j, f64::from(rng.i8(1..9)) - 4.5))
                    })
                    .collect()
            };
            let (objective, mut rows) = (row(&mut rng), Vec::<(Entries, [f64; 2])>::new());
            let mut program =
                LinearProgram::new(&vec![2.0; width], std::slice::from_ref(&objective));
            program.set_objective(&objective);
            for _ in 0..6 {
                let bounds: Vec<_> =
                    (0..width).map(|_| [-f64::from(rng.u8(..3)), f64::from(rng.u8(..3))]).collect();
                bounds.iter().enumerate().for_each(|(j, &ends)| program.set_bounds(j, ends));
                for _ in 0..width / 3 {
                    let lo = f64::from(rng.i8(-20..=1));
                    rows.push((row(&mut rng), [lo, if rng.bool() { 99.0 } else { lo.max(0.0) }]));
                    let (entries, range) = &rows[rows.len() - 1];
                    program.add_row(entries.iter().copied(), *range);
                }
                let outcome = program.solve(f64::INFINITY, 10_000, meter);
                let least = |a: f64, [lo, hi]: [f64; 2]| (a * lo).min(a * hi);
                let bound = |costs: &[(u32, f64)], ray: f64| {
                    let (mut reduced, mut total) = (vec![0.0; width], 0.0);
                    costs.iter().for_each(|&(j, c)| reduced[j as usize] = c);
                    for (i, dual) in program.duals([1.0 - ray, ray]) {
                        rows[i].0.iter().for_each(|&(j, a)| reduced[j as usize] -= dual * a);
                        total += least(dual, rows[i].1);
                    }
                    total
                        + reduced.iter().zip(&bounds).map(|(&d, &ends)| least(d, ends)).sum::<f64>()
                };
                counts[usize::from(outcome == Outcome::Optimal)] += 1;
                if outcome == Outcome::Infeasible {
                    assert!(bound(&[], 1.0) > 0.0, "{seed}");
                    continue;
                }
                assert!((bound(&objective, 0.0) - program.objective()).abs() < 1e-6, "{seed}");
                let units = bounds.iter().zip(0..).map(|(&ends, j)| (vec![(j, 1.0)], ends));
                for (entries, [lo, hi]) in rows.iter().cloned().chain(units) {
                    let value: f64 =
                        entries.iter().map(|&(j, a)| a * program.value(j as usize)).sum();
                    assert!(lo - 1e-6 <= value && value <= hi + 1e-6, "{seed}");
                }
                let keep: Vec<bool> =
                    (0..rows.len()).map(|i| !program.is_slack(i) || rng.bool()).collect();
                program.retain_rows(&keep);
                rows = rows
                    .into_iter()
                    .zip(keep)
                    .filter_map(|(row, kept)| kept.then_some(row))
                    .collect();
            }
        }
        assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
    }
}
