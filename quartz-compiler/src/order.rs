//! Sorting and grouping through one copy of the standard library's sort.
//!
//! Each type and each key would otherwise get a copy of its own, and every user compiles them all.

use crate::hash::Map;
use std::cmp::Ordering;
use std::hash::Hash;

/// Stable sorting.
pub(crate) trait Order<T> {
    fn order(&mut self)
    where
        T: Ord;
    /// Calls `key` once for each item.
    fn order_by<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> Order<T> for [T] {
    fn order(&mut self)
    where
        T: Ord,
    {
        for (a, b) in swaps(self.len(), &|a, b| self[a].cmp(&self[b])) {
            self.swap(a, b);
        }
    }

    fn order_by<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        let mut keys = Vec::with_capacity(self.len());
        for item in &*self {
            keys.push(key(item));
        }
        for (a, b) in swaps(keys.len(), &|a, b| keys[a].cmp(&keys[b])) {
            self.swap(a, b);
        }
    }
}

/// The entries of `map` by their keys.
pub(crate) fn ordered<K: Copy + Ord + Hash, V>(map: Map<K, V>) -> Vec<(K, V)> {
    let mut entries = Vec::with_capacity(map.len());
    for entry in map {
        entries.push(entry);
    }
    entries.order_by(|entry| entry.0);
    entries
}

/// The exchanges that put `length` items in order.
fn swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut swaps = Vec::new();
    if (1..length).all(|at| compare(at - 1, at).is_le()) {
        return swaps;
    }
    let mut sources: Vec<usize> = (0..length).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    for start in 0..length {
        let mut at = start;
        loop {
            let from = std::mem::replace(&mut sources[at], at);
            if from == start {
                break;
            }
            swaps.push((at, from));
            at = from;
        }
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::Order;

    #[test]
    fn every_short_list_comes_out_as_from_a_stable_sort() {
        for digits in 0..4u32.pow(6) {
            let mut list: Vec<(u32, u32)> = (0..6).map(|at| (digits >> (2 * at) & 3, at)).collect();
            let mut expected = list.clone();
            expected.sort_by_key(|entry| entry.0);
            list.order_by(|entry| entry.0);
            assert_eq!(list, expected);
        }
    }
}
