use crate::workloads::gcd::{GcdInputs, GcdOutputs};

pub struct Gcd;

impl Gcd {
    pub fn new() -> Self {
        Self
    }

    pub fn step(&mut self, inputs: &GcdInputs) -> GcdOutputs {
        let (mut x, mut y) = (u32::from(inputs.a), u32::from(inputs.b));
        if y == 0 {
            return GcdOutputs { gcd: inputs.a };
        }
        while x > 0 {
            if x >= y {
                x -= y;
            } else {
                y -= x;
            }
        }
        GcdOutputs { gcd: y as u16 }
    }
}
