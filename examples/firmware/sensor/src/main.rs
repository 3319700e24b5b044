//! A sensor node that sleeps between its measurements. It runs for a day, and then prints its
//! recording and how often it woke up.
#![no_std]
#![no_main]

mod clock;

use clock::Timer;
use core::time::Duration;
use cortex_m_semihosting::{debug, hprint, hprintln};
use panic_semihosting as _;
use quartz_runtime::sleep::{Clock, Runner, Signal};
use quartz_runtime::{CompactRecorder, EventQueue};

quartz_runtime::quartz! {
    /// Measures every 15 minutes, and at once on `button`.
    #[quartz(period = "10ms")]
    module Node(event ?button, bool !sensor_on, !led, event !send) {
        loop {
            sensor_on = true;
            await(200ms);
            sensor_on = false;
            emit(send);
            abort await(15min - 200ms); when(button);
        }
        || every(button) { led = true; await(2s); led = false; }
    }
}

const DAY: Duration = Duration::from_hours(24);

static PRESSES: EventQueue<(), 1> = EventQueue::new();
static WAKE_UP: Signal = Signal::new();

/// What the button's interrupt handler does.
fn on_button() {
    PRESSES.push(());
    WAKE_UP.raise();
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let board = nrf51_hal::pac::Peripherals::take().unwrap();
    let node = CompactRecorder::<Node, 320>::new(Node::new());
    let timer = Timer::start(board.CLOCK, board.TIMER0);
    let mut runner = Runner::new(node, Node::PERIOD, timer, &WAKE_UP);

    loop {
        runner.sleep();
        if runner.clock().now() >= DAY {
            break;
        }
        // A real node would now drive its pins and its radio from the outputs.
        runner.step(&NodeInputs { button: PRESSES.pop() != Ok(None) });
    }

    hprint!("{}", runner.controller());
    let wake_ups = runner.clock().wake_ups;
    hprintln!("# {} wake-ups in {} steps", wake_ups, runner.steps());
    debug::exit(debug::EXIT_SUCCESS);
    unreachable!("QEMU has ended")
}
