//! A piece of a stream that is composed at once and read a symbol a step, such as a frame.

const CAPACITY: usize = 256;

/// Bytes, or bits as 0 and 1, in the order in which they are sent.
pub struct Burst {
    symbols: [u8; CAPACITY],
    length: usize,
    taken: usize,
}

impl Burst {
    /// A burst without symbols.
    pub fn new() -> Self {
        Self { symbols: [0; CAPACITY], length: 0, taken: 0 }
    }

    /// Appends a symbol. Panics if the burst is full.
    pub fn push(&mut self, symbol: impl Into<u8>) {
        self.symbols[self.length] = symbol.into();
        self.length += 1;
    }

    /// The oldest symbol that has not been taken.
    pub fn take(&mut self) -> Option<u8> {
        let symbol = *self.symbols[..self.length].get(self.taken)?;
        self.taken += 1;
        Some(symbol)
    }
}
