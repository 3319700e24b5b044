//! Hash maps with a cheap hasher: Cargo builds macros unoptimized, where SipHash dominates.
//!
//! These maps are for look-up. What reaches the output goes through `order::ordered`.

use std::hash::{BuildHasherDefault, Hasher};

/// A hash map on [`Mix`].
pub type Map<K, V> = std::collections::HashMap<K, V, BuildHasherDefault<Mix>>;
/// A hash set on [`Mix`].
pub type Set<K> = std::collections::HashSet<K, BuildHasherDefault<Mix>>;

/// A multiplicative hasher that takes a word at a time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mix(u64);

impl Hasher for Mix {
    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0 ^ (self.0 >> 29)
    }

    fn write(&mut self, bytes: &[u8]) {
        let mut at = 0;
        while at < bytes.len() {
            self.write_u64(bytes[at] as u64);
            at += 1;
        }
    }

    #[inline(always)]
    fn write_u64(&mut self, word: u64) {
        self.0 = (self.0 ^ (self.0 >> 32) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }

    #[inline(always)]
    fn write_u32(&mut self, word: u32) {
        self.write_u64(word as u64);
    }

    #[inline(always)]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    #[inline(always)]
    fn write_u128(&mut self, word: u128) {
        self.write_u64(word as u64);
        self.write_u64((word >> 64) as u64);
    }
}
