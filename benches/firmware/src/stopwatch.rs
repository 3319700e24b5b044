//! Counts the instructions of a call. Under `-icount`, SysTick advances by the instruction.

use core::arch::asm;
use core::hint::black_box;
use core::mem::{MaybeUninit, transmute};
use cortex_m::peripheral::{SYST, syst::SystClkSource};

/// A contestant's step. It is only ever called through this pointer, so it is never inlined
/// into the harness, and the optimizer knows nothing of its state or its inputs.
pub type Step<S, I, O> = fn(&mut S, &I) -> O;

const COUNTER_MASK: u32 = 0x00ff_ffff;
const CALIBRATION: u32 = 100;

pub struct Stopwatch {
    /// The ticks that `CALIBRATION` instructions take.
    scale: u32,
}

impl Stopwatch {
    pub fn new(mut systick: SYST) -> Self {
        systick.set_clock_source(SystClkSource::Core);
        systick.set_reload(COUNTER_MASK);
        systick.clear_current();
        systick.enable_counter();
        while SYST::get_current() == 0 {}

        let idle = ticks(&mut (), empty::<(), (), ()>, &()).1;
        let scale = ticks(&mut (), nops::<CALIBRATION>, &()).1 - idle;
        let stopwatch = Self { scale };
        // With fewer ticks an instruction, rounding could be off by one.
        assert!(scale >= 8 * CALIBRATION, "run with -icount shift=10");
        assert_eq!(stopwatch.instructions(ticks(&mut (), nops::<7>, &()).1 - idle), 7);
        stopwatch
    }

    /// The outputs of one step, and its instructions beyond those of a bare return.
    pub fn count<S, I, O>(&self, state: &mut S, step: Step<S, I, O>, inputs: &I) -> (O, u32) {
        // SAFETY: `MaybeUninit<O>` has the ABI of `O`.
        let step = unsafe { transmute::<Step<S, I, O>, Step<S, I, MaybeUninit<O>>>(step) };
        let idle = ticks(state, empty::<S, I, O>, inputs).1;
        let (outputs, busy) = ticks(state, step, inputs);
        // SAFETY: `step` really returns an `O`.
        let outputs = unsafe { outputs.assume_init() };
        (outputs, self.instructions(busy.saturating_sub(idle)))
    }

    fn instructions(&self, ticks: u32) -> u32 {
        (ticks * CALIBRATION + self.scale / 2) / self.scale
    }
}

/// One copy of this code times both the step and the empty call, so its own cost cancels.
#[inline(never)]
fn ticks<S, I, O>(state: &mut S, step: Step<S, I, O>, inputs: &I) -> (O, u32) {
    let step = black_box(step);
    let before = SYST::get_current();
    let outputs = step(state, inputs);
    let after = SYST::get_current();
    (outputs, before.wrapping_sub(after) & COUNTER_MASK)
}

fn empty<S, I, O>(_: &mut S, _: &I) -> MaybeUninit<O> {
    MaybeUninit::uninit()
}

fn nops<const N: u32>((): &mut (), (): &()) -> MaybeUninit<()> {
    // SAFETY: `nop` has no effect.
    unsafe { asm!(".rept {}", "nop", ".endr", const N, options(nomem, nostack)) };
    MaybeUninit::uninit()
}
