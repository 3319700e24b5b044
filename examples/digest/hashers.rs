//! The two Quartz programs, and how to feed them a message.

quartz_runtime::quartz! {
    #![quartz(verilog)]

    /// CRC-32, at one byte a step.
    pub include "examples/digest/Crc32.qrz";
    /// SHA-256, at 130 steps a block.
    pub include "examples/digest/sha256/Sha256.qrz";
}

impl Crc32 {
    /// Adds `bytes` to the message.
    pub fn update(&mut self, bytes: &[u8]) {
        for &data in bytes {
            self.step(&Crc32Inputs { valid: true, data, finish: false });
        }
    }

    /// Ends the message, and gives its checksum.
    pub fn finish(&mut self) -> u32 {
        self.step(&Crc32Inputs { finish: true, ..Default::default() });
        self.step(&Crc32Inputs::default()).crc
    }
}

impl Sha256 {
    /// Adds `bytes` to the message.
    pub fn update(&mut self, bytes: &[u8]) {
        for &data in bytes {
            while !self.step(&Sha256Inputs { valid: true, data, finish: false }).ready {}
        }
    }

    /// Ends the message, and gives its digest in hexadecimal.
    pub fn finish(&mut self) -> String {
        while !self.step(&Sha256Inputs { finish: true, ..Default::default() }).ready {}
        loop {
            let outputs = self.step(&Sha256Inputs::default());
            if outputs.done {
                return outputs.digest.map(|word| format!("{word:08x}")).concat();
            }
        }
    }
}
