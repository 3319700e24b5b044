use crate::workloads::uartrx::{UartRxInputs, UartRxOutputs};

pub struct UartRx {
    /// The steps to let pass before the line matters again.
    wait: u8,
    byte: u8,
    /// `IDLE`, `START_BIT`, `BREAK`, or the bits so far above a marker bit that counts them.
    shift: u16,
}

const IDLE: u16 = 0;
const START_BIT: u16 = 2;
const BREAK: u16 = 4;
const NO_BITS: u16 = 0x8000;
const ALL_BITS: u16 = NO_BITS >> 8;

impl UartRx {
    pub fn new() -> Self {
        Self { wait: 1, byte: 0, shift: IDLE }
    }

    pub fn step(&mut self, inputs: &UartRxInputs) -> UartRxOutputs {
        let mut outputs = self.advance(inputs);
        outputs.byte = self.byte;
        outputs
    }

    fn advance(&mut self, inputs: &UartRxInputs) -> UartRxOutputs {
        if self.wait > 0 {
            self.wait -= 1;
        } else if self.shift < ALL_BITS {
            match (inputs.line, self.shift) {
                (true, _) => self.shift = IDLE,
                (false, IDLE) => (self.shift, self.wait) = (START_BIT, 3),
                (false, START_BIT) => (self.shift, self.wait) = (NO_BITS, 6),
                (false, _) => {}
            }
        } else if self.shift & ALL_BITS == 0 {
            (self.shift, self.wait) = (self.shift >> 1 | u16::from(inputs.line) << 15, 7);
        } else if inputs.line {
            (self.byte, self.shift) = ((self.shift >> 8) as u8, IDLE);
            return READY;
        } else {
            self.shift = BREAK;
            return FRAMING_ERROR;
        }
        NOTHING
    }
}

// Whole constants travel in one register, where separate fields would have to be packed.
const NOTHING: UartRxOutputs = UartRxOutputs { byte: 0, ready: false, framing_error: false };
const READY: UartRxOutputs = UartRxOutputs { ready: true, ..NOTHING };
const FRAMING_ERROR: UartRxOutputs = UartRxOutputs { framing_error: true, ..NOTHING };
