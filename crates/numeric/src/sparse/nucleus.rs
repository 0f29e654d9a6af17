//! Gaussian elimination by Markowitz's rule, on what is left of a basis once its triangular parts are gone.

use boxwood_tuning::sparse::{PIVOT_SHARE, SINGULAR};

use super::Entries;

const DONE: u32 = u32::MAX;

/// Rows and columns keep the numbers that they have in the basis.
#[derive(Default)]
pub struct Nucleus {
    /// Each pivot's row, column and value.
    pub pivots: Vec<(u32, u32, f64)>,
    /// For each column, its entries in the rows of earlier pivots, and the multiples of its own pivot's row.
    pub upper: Vec<Entries>,
    pub lower: Vec<Entries>,
    /// The part that is not yet eliminated. A pattern may list rows that have had their pivot.
    active: Vec<Entries>,
    patterns: Vec<Vec<u32>>,
    counts: Vec<u32>,
    places: Vec<u32>,
    open: Vec<bool>,
    waiting: Vec<u32>,
    singles: Vec<u32>,
    pub work: usize,
}

impl Nucleus {
    pub fn reset(&mut self, size: usize) {
        for list in [&mut self.upper, &mut self.lower, &mut self.active] {
            list.resize_with(size.max(list.len()), Vec::new);
        }
        self.patterns.resize_with(self.active.len(), Vec::new);
        self.counts.resize(self.active.len(), 0);
        self.places.resize(self.active.len(), DONE);
        self.open.clear();
        self.open.resize(size, false);
        self.pivots.clear();
        self.waiting.clear();
        self.singles.clear();
    }

    pub fn add_column(&mut self, column: usize, entries: impl Iterator<Item = (u32, f64)>) {
        self.patterns[column].clear();
        self.upper[column].clear();
        self.lower[column].clear();
        for (row, value) in entries {
            if !std::mem::replace(&mut self.open[row as usize], true) {
                self.active[row as usize].clear();
            }
            self.active[row as usize].push((column as u32, value));
            self.patterns[column].push(row);
        }
        self.counts[column] = self.patterns[column].len() as u32;
        self.waiting.push(column as u32);
    }

    /// A column that depends on others gets no pivot.
    pub fn factorise(&mut self) {
        while let Some((row, column)) = self.choose() {
            self.eliminate(row, column);
        }
    }

    fn entry(&self, row: u32, column: u32) -> f64 {
        let own = self.active[row as usize].iter().find(|entry| entry.0 == column);
        own.map_or(0.0, |entry| entry.1)
    }

    /// In one of the shortest columns, the shortest row whose entry is large enough.
    fn choose(&mut self) -> Option<(usize, usize)> {
        loop {
            let column = match self.singles.pop() {
                Some(column) if self.counts[column as usize] == DONE => continue,
                Some(column) => column,
                None => {
                    let mut least = (DONE, 0);
                    for (at, &column) in self.waiting.iter().enumerate().rev() {
                        least = least.min((self.counts[column as usize], at));
                        self.work += 1;
                        if least.0 <= 2 {
                            break;
                        }
                    }
                    (least.0 != DONE).then(|| self.waiting.swap_remove(least.1))?
                }
            };
            self.patterns[column as usize].retain(|&row| self.open[row as usize]);
            let entries = self.patterns[column as usize]
                .iter()
                .map(|&row| (row, self.entry(row, column).abs()));
            let largest = entries.clone().map(|entry| entry.1).fold(0.0, f64::max);
            let stable =
                entries.filter(|entry| entry.1 >= PIVOT_SHARE * largest && entry.1 > SINGULAR);
            match stable.min_by_key(|entry| self.active[entry.0 as usize].len()) {
                Some((row, _)) => return Some((row as usize, column as usize)),
                None => self.counts[column as usize] = DONE,
            }
        }
    }

    fn eliminate(&mut self, row: usize, column: usize) {
        let pivot = self.entry(row as u32, column as u32);
        self.pivots.push((row as u32, column as u32, pivot));
        (self.counts[column], self.open[row]) = (DONE, false);
        let mut rest = std::mem::take(&mut self.active[row]);
        rest.retain(|entry| self.counts[entry.0 as usize] != DONE);
        let others = std::mem::take(&mut self.patterns[column]);
        for &other in others.iter().filter(|&&other| self.open[other as usize]) {
            let target = &mut self.active[other as usize];
            let Some(at) = target.iter().position(|entry| entry.0 as usize == column) else {
                continue;
            };
            let factor = target.swap_remove(at).1 / pivot;
            self.lower[column].push((other, factor));
            self.work += 8 + 2 * target.len() + rest.len();
            target.iter().zip(0..).for_each(|(entry, at)| self.places[entry.0 as usize] = at);
            for &(j, value) in &rest {
                match self.places[j as usize] {
                    DONE => {
                        target.push((j, -factor * value));
                        self.patterns[j as usize].push(other);
                        self.counts[j as usize] += 1;
                    }
                    at => target[at as usize].1 -= factor * value,
                }
            }
            target.iter().for_each(|entry| self.places[entry.0 as usize] = DONE);
        }
        for &(j, value) in &rest {
            self.upper[j as usize].push((row as u32, value));
            self.counts[j as usize] -= 1;
            self.singles.extend((self.counts[j as usize] <= 2).then_some(j));
        }
        (self.patterns[column], self.active[row]) = (others, rest);
    }
}
