//! Sets of small numbers that grow as needed, over `fixedbitset`.

use fixedbitset::FixedBitSet;

#[derive(Clone, Default)]
pub(super) struct BitSet(FixedBitSet);

impl BitSet {
    pub fn contains(&self, number: usize) -> bool {
        self.0.contains(number)
    }

    pub fn insert(&mut self, number: usize) {
        self.0.grow_and_insert(number);
    }

    pub fn remove(&mut self, number: usize) {
        if self.contains(number) {
            self.0.remove(number);
        }
    }

    pub fn add_all(&mut self, other: &BitSet) {
        self.0.union_with(&other.0);
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.ones()
    }
}

/// The room that a set has makes no difference.
impl PartialEq for BitSet {
    fn eq(&self, other: &BitSet) -> bool {
        self.iter().eq(other.iter())
    }
}

impl FromIterator<usize> for BitSet {
    fn from_iter<I: IntoIterator<Item = usize>>(numbers: I) -> BitSet {
        BitSet(numbers.into_iter().collect())
    }
}
