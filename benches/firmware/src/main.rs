//! Runs the contests under QEMU with `-icount`, and prints a line a contestant for the runner.
#![no_std]
#![no_main]
// With only some of the workloads, parts of the harness go unused.
#![cfg_attr(not(feature = "default"), allow(unused))]

mod burst;
mod contest;
#[cfg(feature = "functions")]
mod functions;
mod hand;
mod published;
#[cfg(feature = "rivals")]
mod rivals;
mod stack;
mod stimulus;
mod stopwatch;
mod trace;
#[cfg(feature = "washer")]
mod twin;
mod workloads;

use cortex_m_semihosting::debug;
use panic_semihosting as _;

#[cortex_m_rt::entry]
fn main() -> ! {
    let core = cortex_m::Peripherals::take().unwrap();
    let stopwatch = stopwatch::Stopwatch::new(core.SYST);
    workloads::run(&stopwatch);
    published::run(&stopwatch);
    #[cfg(feature = "functions")]
    functions::run(&stopwatch);
    loop {
        debug::exit(debug::EXIT_SUCCESS);
    }
}
