//! Seeded inputs: wires that hold their level for a random while, and streams.

use crate::burst::Burst;

/// How the inputs move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// As the workload says. This is the pace that is measured.
    Typical,
    /// Eight times as fast, with numbers outside their ranges too.
    Hectic,
    /// Four times as slow.
    Calm,
}

pub struct Stimulus {
    seed: u32,
    pace: Pace,
    burst: Burst,
}

impl Stimulus {
    pub fn new(pace: Pace, seed: u32) -> Self {
        let seed = (seed + 1).wrapping_mul(0x9e37_79b9);
        Self { seed, pace, burst: Burst::new() }
    }

    /// Moves a wire that stays low for `low` steps on average, and high for `high`.
    pub fn level(&mut self, wire: &mut bool, low: u32, high: u32) {
        *wire ^= self.changes(if *wire { high } else { low });
    }

    /// Moves a signed number within `-bound..bound` that holds for `hold` steps on average.
    pub fn number(&mut self, wire: &mut i16, bound: u32, hold: u32) {
        if self.changes(hold) {
            let bound = if self.pace == Pace::Hectic { 2 * bound } else { bound };
            *wire = (self.below(2 * bound) as i32 - bound as i32) as i16;
        }
    }

    /// Moves a number below `bound` that holds for `hold` steps on average. It stays in range at
    /// every pace.
    pub fn natural<T: TryFrom<u32>>(&mut self, wire: &mut T, bound: u32, hold: u32) {
        if self.changes(hold) {
            *wire = self.below(bound).try_into().ok().expect("the bound fits the port");
        }
    }

    /// The next symbol of a stream. `compose` writes the next burst when the last one is used up.
    pub fn stream(&mut self, compose: fn(&mut Burst, &mut Self)) -> u8 {
        loop {
            if let Some(symbol) = self.burst.take() {
                return symbol;
            }
            let mut burst = Burst::new();
            compose(&mut burst, self);
            self.burst = burst;
        }
    }

    /// Drops what is left of the current burst, so that a stream goes on with a whole one.
    pub fn align(&mut self) {
        self.burst = Burst::new();
    }

    /// True once in `period` calls on average, at the typical pace.
    pub fn once_in(&mut self, period: u32) -> bool {
        self.changes(period)
    }

    /// A byte below `bound`, which is at most 256.
    pub fn byte_below(&mut self, bound: u32) -> u8 {
        self.below(bound) as u8
    }

    /// A number below `bound`, by xorshift.
    pub fn below(&mut self, bound: u32) -> u32 {
        self.seed ^= self.seed << 13;
        self.seed ^= self.seed >> 17;
        self.seed ^= self.seed << 5;
        ((u64::from(self.seed) * u64::from(bound)) >> 32) as u32
    }

    fn changes(&mut self, hold: u32) -> bool {
        let hold = match self.pace {
            Pace::Typical => hold,
            Pace::Hectic => (hold / 8).max(2),
            Pace::Calm => hold * 4,
        };
        self.below(hold) == 0
    }
}
