//! A linear program with its basis. Each row's value is a variable too, numbered after the columns, so that
//! all constraints are bounds. Inside, everything is scaled.

use boxwood_tuning::sparse::FAR;

use super::Entries;
use super::factors::Factors;
use super::vector::Vector;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Basic,
    Lower,
    Upper,
    /// It is not basic, and at no bound.
    Loose,
}

impl Place {
    /// The way in which it may leave its bound, if it has one.
    #[inline]
    pub(super) fn direction(self) -> f64 {
        [0.0, 1.0, -1.0, 0.0][self as usize]
    }
}

/// All that a solve changes, but for the factors.
#[derive(Default)]
pub(super) struct State {
    /// For each variable.
    pub places: Vec<Place>,
    pub values: Vec<f64>,
    pub reduced: Vec<f64>,
    /// With the shifts that keep the duals feasible, and that break ties.
    pub costs: Vec<f64>,
    /// For each position, its variable, and a guess at the square of the length of its row of the inverse.
    pub basis: Vec<u32>,
    pub weights: Vec<f64>,
    /// The costs are not the true ones.
    pub is_shifted: bool,
}

impl State {
    pub fn copy(&mut self, other: &Self) {
        self.places.clone_from(&other.places);
        self.values.clone_from(&other.values);
        self.reduced.clone_from(&other.reduced);
        self.costs.clone_from(&other.costs);
        self.basis.clone_from(&other.basis);
        self.weights.clone_from(&other.weights);
        self.is_shifted = other.is_shifted;
    }
}

#[derive(Default)]
pub(super) struct Scratch {
    /// The leaving variable's row of the inverse, and of the tableau.
    pub inverse: Vector,
    pub row: Vector,
    /// The entering variable's column of the tableau.
    pub column: Vector,
    pub other: Vector,
    /// How far each basic variable is beyond its bounds.
    pub excess: Vector,
    /// The variables that could enter, each with its step and the size of its pivot.
    pub candidates: Vec<(f64, f64, u32)>,
    /// What they leave of the excess, if none can.
    pub left: f64,
    pub seed: u64,
}

#[derive(Default)]
pub struct LinearProgram {
    pub(super) width: usize,
    pub(super) rows: Vec<Entries>,
    pub(super) columns: Vec<Entries>,
    /// For each variable, its true value over its scaled one.
    scales: Vec<f64>,
    pub(super) bounds: Vec<[f64; 2]>,
    pub(super) objective: Entries,
    /// It has changed since the last solve, so the basis is more likely to be feasible than optimal.
    pub(super) is_new_objective: bool,
    pub(super) largest_shift: f64,
    /// The columns whose margin would send them along a ray.
    pub(super) is_idle: Vec<bool>,
    pub(super) objective_scale: f64,
    pub(super) state: State,
    pub(super) factors: Factors,
    pub(super) is_factorised: bool,
    /// The multiples of the rows that the last solve ended with.
    pub(super) duals: Entries,
    /// If it found no solution: those that show it, for each unit that they would add to the objective.
    pub(super) ray: Entries,
    pub(super) scratch: Scratch,
    pub iterations: u64,
    pub(super) factorisations: u64,
}

/// Scaling by a power of two is exact.
fn power_of_two(x: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let nearest = f64::from_bits((x * std::f64::consts::SQRT_2).to_bits() & !FRACTION);
    if nearest.is_normal() { nearest } else { 1.0 }
}

fn largest(entries: &[(u32, f64)]) -> f64 {
    entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most))
}

impl LinearProgram {
    /// It has no rows yet. The columns are scaled to suit the `samples`, but by no more than their `sizes`.
    pub fn new(sizes: &[f64], samples: &[Entries]) -> Self {
        let width = sizes.len();
        let mut scales = vec![1.0; width];
        for _ in 0..4 {
            let mut spans = vec![[f64::INFINITY, 0.0f64]; width];
            for row in samples {
                let sizes = row.iter().map(|&(j, a)| (j as usize, (a * scales[j as usize]).abs()));
                let [lo, hi] = sizes
                    .clone()
                    .fold([f64::INFINITY, 0.0f64], |[lo, hi], (_, a)| [lo.min(a), hi.max(a)]);
                let middle = (lo.max(1e-6 * hi) * hi).sqrt();
                sizes.filter(|own| own.1 >= 1e-7 * hi).for_each(|(j, a)| {
                    spans[j] = [spans[j][0].min(a / middle), spans[j][1].max(a / middle)]
                });
            }
            for ((scale, [lo, hi]), size) in scales.iter_mut().zip(spans).zip(sizes) {
                let most = power_of_two(size.clamp(1.0, 1048576.0));
                *scale = (*scale / power_of_two((lo * hi).sqrt())).clamp(1.0 / 1024.0, most);
            }
        }
        let zeros = vec![0.0; width];
        let state = State {
            places: vec![Place::Lower; width],
            values: zeros.clone(),
            reduced: zeros.clone(),
            costs: zeros,
            ..State::default()
        };
        let (columns, bounds) = (vec![Entries::new(); width], vec![[0.0; 2]; width]);
        Self {
            width,
            columns,
            scales,
            bounds,
            objective_scale: 1.0,
            is_idle: vec![false; width],
            state,
            ..Self::default()
        }
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The function to minimise.
    pub fn set_objective(&mut self, entries: &[(u32, f64)]) {
        self.objective = entries.iter().map(|&(j, c)| (j, c * self.scales[j as usize])).collect();
        self.objective_scale = power_of_two(largest(&self.objective));
        self.objective.iter_mut().for_each(|entry| entry.1 /= self.objective_scale);
        self.is_idle.fill(false);
        (self.state.is_shifted, self.is_new_objective) = (true, self.iterations > 0);
    }

    pub fn set_bounds(&mut self, variable: usize, bounds: [f64; 2]) {
        let reciprocal = 1.0 / self.scales[variable];
        let scaled = bounds.map(|end| end * reciprocal);
        // Such a bound would only spoil the others' digits.
        let scaled = [0, 1].map(|k| {
            if scaled[k].abs() > 100.0 * FAR { scaled[k] * f64::INFINITY } else { scaled[k] }
        });
        self.bounds[variable] = [scaled[0].min(100.0 * FAR), scaled[1].max(-100.0 * FAR)];
    }

    pub fn set_range(&mut self, row: usize, range: [f64; 2]) {
        self.set_bounds(self.width + row, range);
    }

    pub fn add_row(&mut self, entries: impl Iterator<Item = (u32, f64)>, range: [f64; 2]) {
        let mut row: Entries = entries.map(|(j, a)| (j, a * self.scales[j as usize])).collect();
        let (index, scale) = (self.rows.len(), power_of_two(largest(&row)));
        row.iter_mut().for_each(|entry| entry.1 /= scale);
        row.retain(|entry| entry.1.abs() > 1e-13);
        row.iter().for_each(|&(j, a)| self.columns[j as usize].push((index as u32, a)));
        let state = &mut self.state;
        state.basis.push(state.places.len() as u32);
        state.places.push(Place::Basic);
        state.weights.push(1.0);
        [&mut state.values, &mut state.reduced, &mut state.costs]
            .into_iter()
            .for_each(|list| list.push(0.0));
        self.rows.push(row);
        self.columns.push(vec![(index as u32, -1.0)]);
        self.scales.push(scale);
        self.bounds.push([0.0; 2]);
        self.set_range(index, range);
        self.is_factorised = false;
    }

    /// Whether a row's value is basic, so that the row does not hold up the minimum.
    pub fn is_slack(&self, row: usize) -> bool {
        self.state.places[self.width + row] == Place::Basic
    }

    /// Only rows that are slack may go.
    pub fn retain_rows(&mut self, keep: &[bool]) {
        fn sift<T>(list: &mut Vec<T>, first: usize, keep: &[bool]) {
            let mut flags = std::iter::repeat_n(&true, first).chain(keep);
            list.retain(|_| flags.next() == Some(&true));
        }
        let (width, state) = (self.width, &mut self.state);
        let renamed: Vec<u32> = keep
            .iter()
            .scan(0, |next, &kept| Some(std::mem::replace(next, *next + u32::from(kept))))
            .collect();
        let stays =
            |variable: &u32| (*variable as usize).checked_sub(width).is_none_or(|row| keep[row]);
        sift(&mut state.weights, 0, &Vec::from_iter(state.basis.iter().map(stays)));
        state.basis.retain(stays);
        for variable in state.basis.iter_mut().filter(|variable| **variable as usize >= width) {
            *variable = width as u32 + renamed[*variable as usize - width];
        }
        for list in [&mut state.values, &mut state.reduced, &mut state.costs, &mut self.scales] {
            sift(list, width, keep);
        }
        sift(&mut state.places, width, keep);
        sift(&mut self.bounds, width, keep);
        sift(&mut self.columns, width, keep);
        sift(&mut self.rows, 0, keep);
        for column in self.columns.iter_mut().chain([&mut self.duals, &mut self.ray]) {
            column.retain(|entry| keep[entry.0 as usize]);
            column.iter_mut().for_each(|entry| entry.0 = renamed[entry.0 as usize]);
        }
        self.is_factorised = false;
    }

    /// A column's value.
    pub fn value(&self, column: usize) -> f64 {
        self.state.values[column] * self.scales[column]
    }

    /// The objective at the current point. It is a lower bound at each step of a solve, up to rounding.
    pub fn objective(&self) -> f64 {
        let terms = self.objective.iter().map(|&(j, c)| c * self.state.values[j as usize]);
        terms.sum::<f64>() * self.objective_scale
    }

    /// The multiples of the rows that bound the objective, plus so many times those that show that there is no
    /// solution. A row may come twice.
    pub fn duals(&self, [own, ray]: [f64; 2]) -> impl Iterator<Item = (usize, f64)> {
        let parts = [(own, &self.duals), (ray, &self.ray)].into_iter().filter(|part| part.0 != 0.0);
        parts.flat_map(move |(times, entries)| {
            entries.iter().map(move |&(row, x)| {
                (row as usize, times * x / self.scales[self.width + row as usize])
            })
        })
    }

    /// The multiples of the rows whose sum gives a basic column in terms of the variables that are not basic.
    pub fn tableau_row(&mut self, column: usize) -> Option<Vec<(usize, f64)>> {
        let position = self
            .state
            .basis
            .iter()
            .position(|&j| j as usize == column)
            .filter(|_| self.is_factorised)?;
        let row = &mut self.scratch.inverse;
        row.clear();
        row.add(position, 1.0);
        self.factors.solve_transposed(row);
        let usable = row.iter().filter(|pair| pair.1.abs() > 1e-11);
        let rows = usable.map(|(at, multiple)| (self.factors.rows[at] as usize, multiple));
        Some(
            rows.map(|(i, multiple)| {
                (i, multiple * self.scales[column] / self.scales[self.width + i])
            })
            .collect(),
        )
    }

    /// Where each column stands, and then each row.
    pub fn places(&self) -> &[Place] {
        &self.state.places
    }

    /// Starts again from these places, unless the wrong number of them is basic.
    pub fn set_places(&mut self, places: Vec<Place>) {
        let basis: Vec<u32> =
            (0..).zip(&places).filter(|own| *own.1 == Place::Basic).map(|own| own.0).collect();
        if basis.len() == self.height() && places.len() == self.bounds.len() {
            let mut weights = vec![1.0; places.len()];
            self.state
                .basis
                .iter()
                .zip(&self.state.weights)
                .for_each(|(&j, &own)| weights[j as usize] = own);
            self.state.weights = basis.iter().map(|&j| weights[j as usize]).collect();
            (self.state.places, self.state.basis) = (places, basis);
            (self.is_factorised, self.is_new_objective) = (false, false);
        }
    }
}
