use crate::workloads::crossing::{CrossingInputs, CrossingOutputs};

pub struct Crossing {
    phase: Phase,
    /// Whether the phase may end when its time is up. Only green has to wait for this.
    requested: bool,
}

#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct Phase {
    lamp: u8,
    walk: bool,
    /// The steps that are left after this one.
    left: u8,
    /// `BLINK`, `START`, or the phase's number in the cycle, from 1.
    number: u8,
}

const BLINK: u8 = 0;
const START: u8 = 6;
const GREEN: Phase = phase(0, false, 30, 1);
static AFTER_GREEN: [Phase; 4] =
    [phase(1, false, 4, 2), phase(2, false, 2, 3), phase(2, true, 15, 4), phase(2, false, 3, 5)];

const fn phase(lamp: u8, walk: bool, steps: u8, number: u8) -> Phase {
    Phase { lamp, walk, left: steps - 1, number }
}

impl Crossing {
    pub fn new() -> Self {
        Self { phase: phase(0, false, 1, START), requested: false }
    }

    pub fn step(&mut self, inputs: &CrossingInputs) -> CrossingOutputs {
        self.advance(inputs);
        CrossingOutputs { lamp: self.phase.lamp, walk: self.phase.walk }
    }

    fn advance(&mut self, inputs: &CrossingInputs) {
        let now = &mut self.phase;
        let index = usize::from(now.number).wrapping_sub(1);
        if inputs.fault {
            if now.number == BLINK {
                match now.left {
                    0 => (now.lamp, now.left) = (now.lamp ^ 2, 4),
                    _ => now.left -= 1,
                }
                return;
            } else if now.number != START {
                *now = phase(1, false, 5, BLINK);
                return;
            }
        } else if index < 5 {
            if inputs.hold {
                return;
            }
            self.requested |= inputs.request;
            if now.left > 0 {
                now.left -= 1;
                return;
            } else if !self.requested {
                return;
            } else if let Some(next) = AFTER_GREEN.get(index) {
                *now = *next;
                return;
            }
        }
        *self = Self { phase: GREEN, requested: false };
    }
}
