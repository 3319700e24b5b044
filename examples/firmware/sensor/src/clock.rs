//! The runner's clock on TIMER0 of the nRF51. A second channel of it stands in for the button.
//!
//! On a battery the clock would be the RTC, which QEMU does not emulate.

use core::cell::Cell;
use core::time::Duration;
use critical_section::Mutex;
use nrf51_hal::Clocks;
use nrf51_hal::pac::{CLOCK, Interrupt, NVIC, TIMER0, interrupt, timer0::RegisterBlock};
use quartz_runtime::sleep::{Clock, Sleep};

/// A tick is 2 to the 9 cycles of 16 MHz.
const PRESCALER: u8 = 9;
const TICK_MICROSECONDS: u64 = 32;
/// The counter has 32 bits, and must be read before it has gone all the way round.
const LONGEST_SLEEP: u64 = 1 << 31;

const READING: usize = 0;
const ALARM: usize = 1;
const BUTTON: usize = 2;

/// The ticks at which the button is pressed: twice within a second, and twice more.
const PRESSES: [u32; 4] = [250_000_000, 250_020_000, 1_400_000_123, 2_222_222_222];
static PRESSED: Mutex<Cell<usize>> = Mutex::new(Cell::new(0));

pub struct Timer {
    timer: TIMER0,
    ticks: u64,
    /// How often the processor has come out of its halt.
    pub wake_ups: u32,
}

fn set_channel(timer: &RegisterBlock, channel: usize, ticks: u32) {
    // SAFETY: a compare register takes any value.
    timer.cc[channel].write(|w| unsafe { w.bits(ticks) });
}

impl Timer {
    pub fn start(clock: CLOCK, timer: TIMER0) -> Timer {
        // Until the crystal is started, the timer counts on an RC oscillator that is percents off.
        let _running = Clocks::new(clock).enable_ext_hfosc();

        timer.bitmode.write(|w| w.bitmode()._32bit());
        // SAFETY: the prescaler goes up to 9.
        timer.prescaler.write(|w| unsafe { w.prescaler().bits(PRESCALER) });
        set_channel(&timer, ALARM, u32::MAX);
        set_channel(&timer, BUTTON, PRESSES[0]);
        timer.intenset.write(|w| w.compare1().set().compare2().set());
        // SAFETY: a task starts when 1 is written, and no critical section here masks single interrupts.
        unsafe {
            timer.tasks_start.write(|w| w.bits(1));
            NVIC::unmask(Interrupt::TIMER0);
        }
        Timer { timer, ticks: 0, wake_ups: 0 }
    }

    fn ticks(&mut self) -> u64 {
        // SAFETY: a task starts when 1 is written.
        self.timer.tasks_capture[READING].write(|w| unsafe { w.bits(1) });
        let counter = self.timer.cc[READING].read().bits();
        self.ticks += u64::from(counter.wrapping_sub(self.ticks as u32));
        self.ticks
    }
}

impl Clock for Timer {
    fn now(&mut self) -> Duration {
        Duration::from_micros(self.ticks() * TICK_MICROSECONDS)
    }
}

impl Sleep for Timer {
    fn sleep_until(&mut self, deadline: Option<Duration>) {
        let in_ticks =
            |time: Duration| (time.as_nanos() as u64).div_ceil(1_000 * TICK_MICROSECONDS);
        let alarm = deadline.map_or(u64::MAX, in_ticks).min(self.ticks() + LONGEST_SLEEP);
        set_channel(&self.timer, ALARM, alarm as u32);

        // An alarm that was set too late would ring only after a whole round of the counter.
        if self.ticks() < alarm {
            cortex_m::asm::wfi();
            self.wake_ups += 1;
        }
    }
}

#[interrupt]
fn TIMER0() {
    // SAFETY: only this handler touches the events, and the button's channel once the timer runs.
    let timer = unsafe { &*TIMER0::ptr() };
    timer.events_compare[ALARM].reset();

    if timer.events_compare[BUTTON].read().bits() != 0 {
        let pressed = critical_section::with(|section| {
            PRESSED.borrow(section).update(|count| count + 1);
            PRESSED.borrow(section).get()
        });
        set_channel(timer, BUTTON, PRESSES[pressed % PRESSES.len()]);
        timer.events_compare[BUTTON].reset();
        crate::on_button();
    }
}
