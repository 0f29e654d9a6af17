//! Finds items by their content, where the content is stored elsewhere. An entry takes eight bytes,
//! and a map that held its keys would take up to six times as many.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digest(u32);

impl Digest {
    #[inline]
    pub fn of(content: &impl Hash) -> Self {
        Self(FxBuildHasher.hash_one(content) as u32)
    }

    /// The table reads both ends of a hash.
    fn wide(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.0)
    }
}

#[derive(Clone, Debug)]
pub struct Index<T>(HashTable<(Digest, T)>);

impl<T: Copy> Index<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self(HashTable::with_capacity(capacity))
    }

    #[inline]
    pub fn find(&self, digest: Digest, is_it: impl Fn(T) -> bool) -> Option<T> {
        self.0.find(digest.wide(), |entry| entry.0 == digest && is_it(entry.1)).map(|entry| entry.1)
    }

    /// Adds an item that [`Self::find`] did not find.
    pub fn add(&mut self, digest: Digest, item: T) {
        self.0.insert_unique(digest.wide(), (digest, item), |entry| entry.0.wide());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_with_one_digest_stay_apart() {
        let mut index = Index::with_capacity(0);
        (0..100).for_each(|item| index.add(Digest(item % 3), item));
        for item in 0..100 {
            assert_eq!(index.find(Digest(item % 3), |other| other == item), Some(item));
        }
        assert_eq!(index.find(Digest(0), |other| other == 100), None);
    }
}
