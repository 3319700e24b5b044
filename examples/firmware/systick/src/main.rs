//! Steps a thermostat from the SysTick interrupt against a model of a room, and prints the trace.
#![no_std]
#![no_main]

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::{debug, hprintln};
use panic_semihosting as _;

quartz_runtime::quartz! {
    /// Heats between two thresholds, rests after each run, and stays off while a window is open.
    module Thermostat(int{512} ?tenths, bool ?window, event !heat, nat{256} runs) {
        loop {
            immediate await(!window);
            abort loop {
                await(tenths < 195);
                next(runs) = (runs + 1) % 256;
                abort loop { emit(heat); pause; } when(tenths >= 205);
                await(8);
            } when(window);
        }
    }
}

const CORE_HERTZ: u32 = 12_500_000;
const STEPS_A_SECOND: u32 = 100;
const STEPS: u32 = 200;

#[entry]
fn main() -> ! {
    hprintln!("step,tenths,window,heat,runs");
    let mut systick = cortex_m::Peripherals::take().unwrap().SYST;
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(CORE_HERTZ / STEPS_A_SECOND - 1);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();
    loop {
        cortex_m::asm::wfi();
    }
}

#[exception]
fn SysTick() {
    // `cortex-m-rt` turns these into safe `&mut` references.
    static mut THERMOSTAT: Thermostat = Thermostat::new();
    static mut TENTHS: i16 = 200;
    static mut STEP: u32 = 0;

    let (tenths, window) = (*TENTHS, (70..95).contains(STEP));
    let ThermostatOutputs { heat, runs } = THERMOSTAT.step(&ThermostatInputs { tenths, window });
    hprintln!("{},{},{},{},{}", STEP, tenths, u8::from(window), u8::from(heat), runs);

    *TENTHS += if heat { 2 } else { -1 };
    *STEP += 1;
    if *STEP == STEPS {
        debug::exit(debug::EXIT_SUCCESS);
    }
}
