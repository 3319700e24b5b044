//! All that is around the wall charger: its hardware, a vehicle, the house and the back end.

use crate::{Pilot, STEPS_PER_SECOND, Verdict, WallboxInputs, WallboxOutputs};

/// The driver's card.
pub const CARD: u32 = 1234;

/// The second in which the vehicle is plugged in.
const ARRIVAL: u32 = 5;
/// The second in which the driver shows the card.
const CARD_SHOWN: u32 = 10;
/// The second in which the battery is full.
const FULL: u32 = CARD_SHOWN + 10 * 60;
/// The second in which the vehicle is unplugged.
pub const DEPARTURE: u32 = FULL + 20;

/// What the rest of the house draws, in tenths of an ampere.
const HOUSEHOLD: u16 = 40;

/// The simulation. Its hardware is sound, and answers in the next step.
#[derive(Default)]
pub struct Site {
    is_locked: bool,
}

impl Site {
    /// The wall charger's inputs in `step`, given its outputs in the step before.
    pub fn react(&mut self, step: u32, outputs: &WallboxOutputs) -> WallboxInputs {
        if outputs.lock_motor || outputs.unlock_motor {
            self.is_locked = outputs.lock_motor;
        }

        let second = step / STEPS_PER_SECOND;
        let is_plugged = (ARRIVAL..DEPARTURE).contains(&second);
        let wants_power = is_plugged && second < FULL && offer(outputs.pilot) > 0;
        let is_closed = outputs.coil > 0;
        let drawn = if wants_power && is_closed { offer(outputs.pilot) } else { 0 };

        // The vehicle tells its state by how far it pulls the pilot down, in millivolts.
        let cp_high = match (is_plugged, wants_power) {
            (false, _) => 12_000,
            (true, false) => 9_000,
            (true, true) => 6_000,
        };

        WallboxInputs {
            cp_high,
            cp_low: -12_000,
            // The coding resistor of a cable for 32 A.
            pp_ohms: 220,
            mirror: is_closed,
            lock_switch: self.is_locked,
            rcd_ac: outputs.test_coil,
            rcd_dc: outputs.test_coil,
            temperatures: [300; 3],
            currents: [drawn; 3],
            volts: 230,
            tag: (step == CARD_SHOWN * STEPS_PER_SECOND).then_some(CARD),
            verdict: outputs.ask_backend.map(|_| Verdict::Allow),
            house_current: step.is_multiple_of(STEPS_PER_SECOND).then_some(HOUSEHOLD + drawn),
            ack: outputs.send.is_some(),
            ..Default::default()
        }
    }
}

/// The current that a vehicle reads from the pilot's duty cycle, in tenths of an ampere.
pub fn offer(pilot: Pilot) -> u16 {
    match pilot {
        Pilot::Pwm(duty) => (duty * 6).div_ceil(10),
        Pilot::Steady | Pilot::Unavailable => 0,
    }
}
