//! The LU factors of a basis, with a product of elementary matrices for later changes. The work of a solve is that
//! of the entries that are not zero.

use boxwood_tuning::sparse::{DROP, MOST_CHANGES, SINGULAR, STALE};

use super::Entries;
use super::nucleus::Nucleus;
use super::vector::{Packed, Vector};

const NONE: u32 = u32::MAX;

/// A basis has a column at each *position*, and its rows are taken in the order of their pivots.
#[derive(Default)]
pub struct Factors {
    /// The row of each position's pivot, and the other way round.
    pub rows: Vec<u32>,
    pub positions: Vec<u32>,
    reciprocals: Vec<f64>,
    /// By columns and by rows, without their diagonals.
    upper: [Packed; 2],
    lower: [Packed; 2],
    /// The later changes, each with its position and the reciprocal of its pivot.
    etas: Packed,
    eta_pivots: Vec<(u32, f64)>,
    /// The same entries by position, for each change.
    table: Vec<[f64; MOST_CHANGES]>,
    /// For each position, the one that its column had before.
    pub order: Vec<u32>,
    /// While it factorises, for each column or row: its entries that are left, and the xor of their places.
    counts: Vec<(u32, u32)>,
    /// The columns that are not unit vectors, and for each variable its place among those.
    kernel: Vec<u32>,
    places: Vec<u32>,
    singles: Vec<u32>,
    nucleus: Nucleus,
    /// The operations so far, which the caller may reset.
    pub work: usize,
}

impl Factors {
    /// Variables from `width` on have the column of a row's value. If some columns depend on others, it replaces
    /// them by such, and gives false.
    pub fn factorise(
        &mut self,
        basis: &mut [u32],
        width: usize,
        [rows, columns]: [&[Entries]; 2],
    ) -> bool {
        self.truncate(0);
        self.table.resize(basis.len().max(self.table.len()), [0.0; MOST_CHANGES]);
        for list in [&mut self.rows, &mut self.order, &mut self.kernel, &mut self.positions] {
            list.clear();
        }
        self.reciprocals.clear();
        self.positions.resize(basis.len(), NONE);
        self.places.resize(width, NONE);
        for (at, &variable) in basis.iter().enumerate() {
            match (variable as usize).checked_sub(width) {
                Some(row) => self.pivot(row as u32, at as u32, -1.0),
                None => {
                    self.places[variable as usize] = at as u32;
                    self.kernel.push(at as u32);
                }
            }
        }
        let units = self.rows.len();
        self.column_singletons(basis, [rows, columns]);
        self.row_singletons(basis, columns);
        let triangular = self.rows.len();
        self.nucleus.reset(basis.len());
        for &at in &self.kernel {
            let variable = basis[at as usize] as usize;
            if std::mem::replace(&mut self.places[variable], NONE) != NONE {
                let left = columns[variable]
                    .iter()
                    .filter(|entry| self.positions[entry.0 as usize] == NONE);
                self.nucleus.add_column(at as usize, left.copied());
            }
        }
        self.nucleus.factorise();
        for k in 0..self.nucleus.pivots.len() {
            let (row, at, value) = self.nucleus.pivots[k];
            self.pivot(row, at, value);
        }
        if self.rows.len() < basis.len() {
            let mut is_placed = vec![false; basis.len()];
            self.order.iter().for_each(|&at| is_placed[at as usize] = true);
            let rows = (0..basis.len()).filter(|&row| self.positions[row] == NONE);
            let dependent = basis.iter_mut().zip(is_placed).filter(|own| !own.1);
            dependent.zip(rows).for_each(|((variable, _), row)| *variable = (width + row) as u32);
            return false;
        }
        self.gather(basis, columns, [units, triangular]);
        self.work += basis.len() + 2 * self.size() + std::mem::take(&mut self.nucleus.work) / 2;
        true
    }

    fn pivot(&mut self, row: u32, at: u32, value: f64) {
        self.positions[row as usize] = self.rows.len() as u32;
        self.rows.push(row);
        self.order.push(at);
        self.reciprocals.push(1.0 / value);
    }

    fn column_singletons(&mut self, basis: &[u32], [rows, columns]: [&[Entries]; 2]) {
        self.counts.resize(basis.len(), (0, 0));
        for &at in &self.kernel {
            let own =
                columns[basis[at as usize] as usize].iter().fold((0, 0), |(count, all), entry| {
                    let is_left = u32::from(self.positions[entry.0 as usize] == NONE);
                    (count + is_left, all ^ (entry.0 * is_left))
                });
            self.counts[at as usize] = own;
            self.singles.extend((own.0 == 1).then_some(at));
        }
        while let Some(at) = self.singles.pop() {
            let ((count, row), variable) = (self.counts[at as usize], basis[at as usize]);
            let entry =
                (count == 1).then(|| rows[row as usize].iter().find(|entry| entry.0 == variable));
            let Some(&(_, value)) = entry.flatten().filter(|entry| entry.1.abs() > SINGULAR) else {
                continue;
            };
            self.pivot(row, at, value);
            self.places[variable as usize] = NONE;
            for other in rows[row as usize].iter().map(|entry| self.places[entry.0 as usize]) {
                if let Some(own) = self.counts.get_mut(other as usize) {
                    *own = (own.0 - 1, own.1 ^ row);
                    self.singles.extend((own.0 == 1).then_some(other));
                }
            }
        }
    }

    fn row_singletons(&mut self, basis: &[u32], columns: &[Entries]) {
        self.counts.fill((0, 0));
        for &at in
            self.kernel.iter().filter(|&&at| self.places[basis[at as usize] as usize] != NONE)
        {
            for &(row, _) in &columns[basis[at as usize] as usize] {
                let own = &mut self.counts[row as usize];
                *own = (own.0 + 1, own.1 ^ at);
            }
        }
        let is_single =
            |&row: &u32| self.positions[row as usize] == NONE && self.counts[row as usize].0 == 1;
        self.singles.extend((0..basis.len() as u32).filter(is_single));
        while let Some(row) = self.singles.pop() {
            let (1, at) = self.counts[row as usize] else { continue };
            let variable = basis[at as usize] as usize;
            let entry = columns[variable].iter().find(|entry| entry.0 == row);
            let Some(&(_, value)) = entry.filter(|entry| entry.1.abs() > 1e3 * SINGULAR) else {
                continue;
            };
            self.pivot(row, at, value);
            self.places[variable] = NONE;
            for &(other, _) in &columns[variable] {
                let own = &mut self.counts[other as usize];
                *own = (own.0 - 1, own.1 ^ at);
                self.singles.extend(
                    (own.0 == 1 && self.positions[other as usize] == NONE).then_some(other),
                );
            }
        }
    }

    /// Writes out the factors. Outside the nucleus their entries are those of the basis.
    fn gather(&mut self, basis: &[u32], columns: &[Entries], [units, triangular]: [usize; 2]) {
        let ([upper, upper_rows], [lower, lower_rows]) = (&mut self.upper, &mut self.lower);
        for factor in [&mut *upper, &mut *lower] {
            factor.truncate(0);
            factor.close(units);
        }
        let placed = |&(row, value): &(u32, f64)| (self.positions[row as usize], value);
        for (k, &at) in self.order.iter().enumerate().skip(units) {
            for (position, value) in columns[basis[at as usize] as usize].iter().map(placed) {
                if (position as usize) < k.min(triangular) {
                    upper.entries.push((position, value));
                } else if position as usize > k && k < triangular {
                    lower.entries.push((position, value * self.reciprocals[k]));
                }
            }
            if k >= triangular {
                upper.entries.extend(self.nucleus.upper[at as usize].iter().map(placed));
                lower.entries.extend(self.nucleus.lower[at as usize].iter().map(placed));
            }
            upper.close(1);
            lower.close(1);
        }
        upper_rows.transpose(upper, units);
        lower_rows.transpose(lower, units);
    }

    fn size(&self) -> usize {
        self.upper[0].entries.len() + self.lower[0].entries.len() + self.kernel.len()
    }

    pub fn changes(&self) -> usize {
        self.eta_pivots.len()
    }

    /// Whether the changes cost more to apply than new factors would.
    pub fn is_stale(&self) -> bool {
        self.changes() == MOST_CHANGES
            || self.etas.entries.len() > STALE * (self.size() + self.rows.len())
    }

    /// Undoes all but the first changes.
    pub fn truncate(&mut self, changes: usize) {
        for k in changes..self.changes() {
            self.etas.get(k).iter().for_each(|entry| self.table[entry.0 as usize][k] = 0.0);
        }
        self.etas.truncate(changes);
        self.eta_pivots.truncate(changes);
    }

    /// Puts a column at `position`, given the `solution` for it.
    pub fn replace(&mut self, position: usize, solution: &Vector) {
        let k = self.changes();
        for (at, value) in
            solution.iter().filter(|entry| entry.1.abs() > DROP && entry.0 != position)
        {
            self.etas.entries.push((at as u32, value));
            self.table[at][k] = value;
        }
        self.etas.close(1);
        self.eta_pivots.push((position as u32, 1.0 / solution.values[position]));
    }

    /// Adds a multiple of a column to a right-hand side.
    pub fn load(&self, side: &mut Vector, multiple: f64, column: &[(u32, f64)]) {
        column
            .iter()
            .for_each(|&(row, a)| side.add(self.positions[row as usize] as usize, multiple * a));
    }

    /// `B x = b`, in place.
    pub fn solve(&mut self, x: &mut Vector) {
        let mut work = substitute::<true>(x, &self.lower[0], &[]);
        work += substitute::<false>(x, &self.upper[0], &self.reciprocals);
        for (k, &(position, reciprocal)) in self.eta_pivots.iter().enumerate() {
            let value = x.values[position as usize] * reciprocal;
            x.values[position as usize] = value;
            if value.abs() > DROP {
                x.add_multiple(-value, self.etas.get(k));
                work += self.etas.get(k).len();
            }
        }
        self.work += (work + 2 * self.changes()) / 4;
    }

    /// `y B = c`, in place. The entry at each position is then that of its pivot's row.
    pub fn solve_transposed(&mut self, y: &mut Vector) {
        // For each change, its product with the vector.
        let (mut products, count) = ([0.0; MOST_CHANGES], self.changes());
        let add = |products: &mut [f64], at: usize, multiple: f64| {
            products
                .iter_mut()
                .zip(&self.table[at])
                .for_each(|(own, entry)| *own += multiple * entry);
        };
        y.iter()
            .take(count * self.rows.len())
            .for_each(|(at, value)| add(&mut products[..count], at, value));
        let mut work = y.count() * count / 4 + 3 * count;
        for (k, &(position, reciprocal)) in self.eta_pivots.iter().enumerate().rev() {
            let old = y.values[position as usize];
            let change = (old - products[k]) * reciprocal - old;
            if change != 0.0 {
                y.add(position as usize, change);
                add(&mut products[..k], position as usize, change);
                work += k / 4;
            }
        }
        work += substitute::<true>(y, &self.upper[1], &self.reciprocals);
        work += substitute::<false>(y, &self.lower[1], &[]);
        self.work += work / 4;
    }
}

/// Solves with a triangular matrix, `FORWARD` or backward. Without `reciprocals`, its diagonal is one. Gives the work.
#[inline(always)]
fn substitute<const FORWARD: bool>(x: &mut Vector, vectors: &Packed, reciprocals: &[f64]) -> usize {
    let (words, mut work) = (x.bits.len(), 0);
    if vectors.entries.is_empty() && reciprocals.is_empty() {
        return 0;
    }
    for word in (0..words).map(|at| if FORWARD { at } else { words - 1 - at }) {
        let mut left = x.bits[word];
        while left != 0 {
            let bit = if FORWARD { left.trailing_zeros() } else { left.ilog2() };
            let k = 64 * word + bit as usize;
            let value = x.values[k] * reciprocals.get(k).unwrap_or(&1.0);
            if value.abs() > DROP {
                x.values[k] = value;
                x.add_multiple(-value, vectors.get(k));
                work += 6 + vectors.get(k).len();
            } else {
                x.values[k] = 0.0;
                x.bits[word] &= !(1 << bit);
            }
            left = x.bits[word] & if FORWARD { !1 << bit } else { (1 << bit) - 1 };
        }
    }
    work + words
}
