use crate::workloads::button::{ButtonInputs, ButtonOutputs};

pub struct Button {
    down: bool,
    /// The steps for which the contact has differed from `down`.
    run: u8,
    /// The steps until a press is long, or `RELEASE`, or zero.
    press: i8,
    /// The steps until the gap after a press makes it a click, or zero.
    gap: u8,
}

const RELEASE: i8 = -1;

// Whole constants travel in one register, where separate fields would have to be packed.
const NOTHING: ButtonOutputs =
    ButtonOutputs { click: false, double_click: false, long_press: false };
const CLICK: ButtonOutputs = ButtonOutputs { click: true, ..NOTHING };
const DOUBLE_CLICK: ButtonOutputs = ButtonOutputs { double_click: true, ..NOTHING };
const LONG_PRESS: ButtonOutputs = ButtonOutputs { long_press: true, ..NOTHING };

impl Button {
    pub fn new() -> Self {
        Self { down: false, run: 0, press: 0, gap: 0 }
    }

    pub fn step(&mut self, inputs: &ButtonInputs) -> ButtonOutputs {
        if self.down {
            self.debounce(!inputs.contact, false);
            match self.press {
                0 => match self.gap {
                    0 => self.press = 50,
                    1 => {
                        self.gap = 0;
                        return CLICK;
                    }
                    _ => {
                        (self.press, self.gap) = (RELEASE, 0);
                        return DOUBLE_CLICK;
                    }
                },
                1 => {
                    self.press = RELEASE;
                    return LONG_PRESS;
                }
                2.. => self.press -= 1,
                _ => {}
            }
        } else {
            self.debounce(inputs.contact, true);
            if self.press == 0 {
                if self.gap != 0 {
                    self.gap -= 1;
                    if self.gap == 0 {
                        return CLICK;
                    }
                }
            } else {
                let press = core::mem::take(&mut self.press);
                if press == 1 {
                    return LONG_PRESS;
                }
                if press > 1 {
                    self.gap = 20;
                }
            }
        }
        NOTHING
    }

    #[inline(always)]
    fn debounce(&mut self, differs: bool, then: bool) {
        if !differs {
            self.run = 0;
        } else if self.run < 3 {
            self.run += 1;
        } else {
            (self.down, self.run) = (then, 0);
        }
    }
}
