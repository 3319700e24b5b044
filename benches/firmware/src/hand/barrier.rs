use crate::workloads::barrier::{BarrierInputs, BarrierOutputs};

/// A bit for each thread that has yet to arrive. It is zero only before the first step.
pub struct Barrier(u32);

const ALL: u32 = 0x0f0f_0f0f;

impl Barrier {
    pub fn new() -> Self {
        Self(0)
    }

    pub fn step(&mut self, inputs: &BarrierInputs) -> BarrierOutputs {
        if inputs.reset {
            self.0 = ALL;
            return BarrierOutputs { release: false };
        }
        let left = self.0
            & !(word(inputs, 0)
                | word(inputs, 4) << 1
                | word(inputs, 8) << 2
                | word(inputs, 12) << 3);
        if left != 0 {
            self.0 = left;
            return BarrierOutputs { release: false };
        }
        BarrierOutputs { release: core::mem::replace(&mut self.0, ALL) != 0 }
    }
}

/// Four inputs in one load.
#[inline(always)]
fn word(inputs: &BarrierInputs, first: usize) -> u32 {
    let arrive = &inputs.arrive;
    u32::from_le_bytes([
        arrive[first].into(),
        arrive[first + 1].into(),
        arrive[first + 2].into(),
        arrive[first + 3].into(),
    ])
}
