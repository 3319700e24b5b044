//! A code lock on the micro:bit v1. Keys come over the UART, button A opens from the inside, and
//! the top left LED stands for the bolt.
#![no_std]
#![no_main]

mod console;

use console::{Console, KEYS};
use core::cell::{Cell, RefCell};
use core::fmt::Write;
use critical_section::Mutex;
use nrf51_hal::gpio::{Level, p0};
use nrf51_hal::pac::{self, Interrupt, NVIC, TIMER0, interrupt};
use nrf51_hal::timer::{Periodic, Timer};
use panic_halt as _;
use quartz_runtime::hal::{ActiveLow, Wiring};
use quartz_runtime::{EventQueue, Recorder};

quartz_runtime::quartz! {
    /// Opens on four right digits or on `button`, and closes on `#` or after a while.
    #[quartz(period = "20ms")]
    module Lock(event ?typed, u8 ?key, event ?button, bool !open, !blocked) {
        loop {
            event wrong;
            abort Code(typed, key, wrong); when(button);
            if wrong {
                blocked = true;
                await(1s);
                blocked = false;
            } else {
                open = true;
                abort await(60s); when(typed && key == b'#');
                open = false;
            }
        }
    }

    /// Reads four keys and compares them with 1984.
    module Code(event ?typed, u8 ?key, event !wrong) {
        let mut differs = false;
        for digit in b"1984" {
            await(typed);
            differs |= key != digit;
        }
        if differs { emit(wrong); }
    }
}

static TICKS: EventQueue<(), 4> = EventQueue::new();
static TIMER: Mutex<RefCell<Option<Timer<TIMER0, Periodic>>>> = Mutex::new(RefCell::new(None));

#[cortex_m_rt::entry]
fn main() -> ! {
    let board = pac::Peripherals::take().unwrap();
    // The timer and the UART need the crystal: the RC oscillator that the chip starts on is percents off.
    let _clocks = nrf51_hal::Clocks::new(board.CLOCK).enable_ext_hfosc();
    let pins = p0::Parts::new(board.GPIO);
    let _led_column = pins.p0_04.into_push_pull_output(Level::Low);
    let led_row = pins.p0_13.into_push_pull_output(Level::Low);
    let button_a = pins.p0_17.into_pullup_input();
    let tx = pins.p0_24.into_push_pull_output(Level::High).degrade();
    console::start(board.UART0, tx, pins.p0_25.into_floating_input().degrade());

    let mut timer = Timer::periodic(board.TIMER0);
    timer.enable_interrupt();
    timer.start(Lock::PERIOD.as_micros() as u32);
    critical_section::with(|section| TIMER.replace(section, Some(timer)));
    // SAFETY: no critical section here relies on masking single interrupts.
    unsafe { NVIC::unmask(Interrupt::TIMER0) };

    let wants_trace = Cell::new(false);
    let mut shown = None;
    let mut lock = Wiring::new(Recorder::<Lock, 1024>::new(Lock::new()))
        .rising_edge(ActiveLow(button_a), |inputs| &mut inputs.button)
        .sample(|inputs| match KEYS.pop() {
            Ok(Some(b'?')) => wants_trace.set(true),
            Ok(Some(key)) => (inputs.typed, inputs.key) = (true, key),
            Ok(None) => {}
            Err(overflow) => say(format_args!("{} keys lost", overflow.lost())),
        })
        .output(led_row, |outputs| outputs.open)
        .drive(|outputs| {
            let status = match outputs {
                LockOutputs { open: true, .. } => "open",
                LockOutputs { blocked: true, .. } => "wrong code",
                _ => "locked",
            };
            if shown.replace(status) != Some(status) {
                say(format_args!("{status}"));
            }
        });

    loop {
        match TICKS.pop() {
            Ok(Some(())) => _ = lock.tick().expect("the nRF51's pins cannot fail"),
            // Returning from an interrupt sets the event flag, so no tick is slept through.
            Ok(None) => cortex_m::asm::wfe(),
            Err(overflow) => say(format_args!("{} ticks lost", overflow.lost())),
        }
        if wants_trace.take() {
            say(format_args!("{}", lock.controller()));
        }
    }
}

fn say(line: core::fmt::Arguments<'_>) {
    let _ = writeln!(Console, "{line}");
}

#[interrupt]
fn TIMER0() {
    critical_section::with(|section| TIMER.borrow_ref(section).as_ref().map(Timer::reset_event));
    TICKS.push(());
}
