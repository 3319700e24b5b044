use crate::workloads::regulator::{RegulatorInputs, RegulatorOutputs};

#[repr(C)]
pub struct Regulator {
    /// The sums of the last three, two and one samples.
    sums: [i32; 3],
    integral: i16,
    started: bool,
}

impl Regulator {
    pub fn new() -> Self {
        Self { sums: [0; 3], integral: 0, started: false }
    }

    pub fn step(&mut self, inputs: &RegulatorInputs) -> RegulatorOutputs {
        let sample = saturate(inputs.sample.into(), 2048);
        let sum = self.sums[0] + sample;
        self.sums = [self.sums[1] + sample, self.sums[2] + sample, sample];
        if !(inputs.enable & self.started) {
            (self.integral, self.started) = (0, true);
            return RegulatorOutputs { drive: 0 };
        }
        let (error, integral) =
            (saturate(inputs.setpoint.into(), 2048) - (sum >> 2), i32::from(self.integral));
        self.integral = saturate(integral + error, 32768) as i16;
        RegulatorOutputs { drive: saturate((3 * error + (integral >> 4)) >> 2, 1024) as i16 }
    }
}

#[inline(always)]
fn saturate(value: i32, bound: i32) -> i32 {
    value.max(-bound).min(bound - 1)
}
