//! The two Quartz programs, and how to put a block through each.

quartz_runtime::quartz! {
    #![quartz(verilog)]

    /// The inverse DCT, at 1025 steps a block.
    pub include "examples/idct/SingleClock.qrz";
    /// The inverse DCT, at one step a block.
    pub include "examples/idct/Refined.qrz";
}

impl SingleClock {
    /// The samples of a block, and the number of steps that they took.
    pub fn transform(&mut self, coefficients: [i16; 64]) -> ([i16; 64], u32) {
        let mut outputs = self.step(&SingleClockInputs { start: true, coefficients });
        let mut steps = 1;
        while !outputs.done {
            outputs = self.step(&SingleClockInputs::default());
            steps += 1;
        }
        (outputs.samples, steps)
    }
}

impl Refined {
    /// The samples of a block.
    pub fn transform(&mut self, coefficients: [i16; 64]) -> [i16; 64] {
        self.step(&RefinedInputs { coefficients }).samples
    }
}
