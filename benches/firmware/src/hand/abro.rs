use crate::workloads::abro::{AbroInputs, AbroOutputs};

/// A bit for each of `a` and `b` while it is awaited, placed as the two inputs are in memory.
pub struct Abro(i32);

const BOTH: i32 = 0x0101;
const START: i32 = -1;

impl Abro {
    pub fn new() -> Self {
        Self(START)
    }

    pub fn step(&mut self, inputs: &AbroInputs) -> AbroOutputs {
        if !inputs.r {
            if self.0 > 0 {
                self.0 &= !i32::from_le_bytes([inputs.a.into(), inputs.b.into(), 0, 0]);
                return AbroOutputs { o: self.0 == 0 };
            } else if self.0 == 0 {
                return AbroOutputs { o: false };
            }
        }
        self.0 = BOTH;
        AbroOutputs { o: false }
    }
}
