//! Sparse vectors: one that is worked on, and many that are stored.

use super::Entries;

/// A dense vector with a bit for each entry that may not be zero. Walking the bits visits those in order, with no
/// test of the others.
#[derive(Clone, Default)]
pub struct Vector {
    pub values: Vec<f64>,
    pub bits: Vec<u64>,
}

/// The indices of the bits that are set, in order.
#[inline]
pub fn ones(bits: &[u64]) -> impl Iterator<Item = usize> {
    let (mut at, mut word) = (0, bits.first().copied().unwrap_or(0));
    std::iter::from_fn(move || {
        while word == 0 {
            at += 1;
            word = *bits.get(at)?;
        }
        let bit = word.trailing_zeros() as usize;
        word &= word - 1;
        Some(64 * at + bit)
    })
}

impl Vector {
    /// It becomes zero.
    pub fn resize(&mut self, length: usize) {
        self.clear();
        self.values.resize(length, 0.0);
        self.bits.resize(length.div_ceil(64), 0);
    }

    #[inline]
    pub fn add(&mut self, at: usize, x: f64) {
        self.values[at] += x;
        self.bits[at / 64] |= 1 << (at % 64);
    }

    #[inline]
    pub fn add_multiple(&mut self, multiple: f64, entries: &[(u32, f64)]) {
        entries.iter().for_each(|&(at, a)| self.add(at as usize, multiple * a));
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        ones(&self.bits).map(|at| (at, self.values[at]))
    }

    pub fn count(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn clear(&mut self) {
        match self.count() {
            count if 8 * count > self.values.len() => self.values.fill(0.0),
            _ => ones(&self.bits).for_each(|at| self.values[at] = 0.0),
        }
        self.bits.fill(0);
    }
}

/// Sparse vectors, one after another.
#[derive(Clone)]
pub struct Packed {
    starts: Vec<u32>,
    pub entries: Entries,
}

impl Default for Packed {
    fn default() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }
}

impl Packed {
    pub fn truncate(&mut self, count: usize) {
        self.starts.truncate(count + 1);
        self.entries.truncate(self.starts[self.starts.len() - 1] as usize);
    }

    /// Ends the vector whose entries were just added, or makes the first so many empty.
    pub fn close(&mut self, count: usize) {
        self.starts.extend(std::iter::repeat_n(self.entries.len() as u32, count));
    }

    #[inline]
    pub fn get(&self, k: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[k] as usize..self.starts[k + 1] as usize]
    }

    /// Becomes the transpose of a square matrix, whose vectors before `first` are empty.
    pub fn transpose(&mut self, of: &Self, first: usize) {
        self.starts.clear();
        self.starts.resize(of.starts.len() + 1, 0);
        of.entries.iter().for_each(|entry| self.starts[entry.0 as usize + 2] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.entries.resize(of.entries.len(), (0, 0.0));
        for k in first..of.starts.len() - 1 {
            for &(at, value) in of.get(k) {
                let next = &mut self.starts[at as usize + 1];
                self.entries[*next as usize] = (k as u32, value);
                *next += 1;
            }
        }
        self.starts.pop();
    }
}
