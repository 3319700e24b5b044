//! An `embassy-time` driver: the FPGA's counter tells the microseconds, and TIMER0 is the alarm.

use super::{CORE_HERTZ, Register};
use core::cell::{Cell, RefCell};
use core::task::Waker;
use critical_section::{CriticalSection, Mutex};
use embassy_time_driver::{Driver, TICK_HZ, time_driver_impl};
use embassy_time_queue_utils::Queue;

const COUNTER: Register = Register(0x4002_8018);
const PRESCALE: Register = Register(0x4002_801C);
const ALARM_CONTROL: Register = Register(0x4000_0000);
const ALARM_VALUE: Register = Register(0x4000_0004);
const ALARM_RELOAD: Register = Register(0x4000_0008);
const ALARM_CLEAR: Register = Register(0x4000_000C);
const RUNS_AND_INTERRUPTS: u32 = 0b1001;

const CYCLES_PER_TICK: u32 = CORE_HERTZ / TICK_HZ as u32;
/// The alarm has 32 bits. It rings at least this often, which also keeps track of the counter's overflows.
const LONGEST_ALARM: u32 = u32::MAX / CYCLES_PER_TICK;

struct Clock {
    ticks: Mutex<Cell<u64>>,
    timers: Mutex<RefCell<Queue>>,
}

time_driver_impl!(static CLOCK: Clock = Clock {
    ticks: Mutex::new(Cell::new(0)),
    timers: Mutex::new(RefCell::new(Queue::new())),
});

impl Clock {
    /// Wakes the tasks that are due, and sets the alarm for the next.
    fn serve(&self, section: CriticalSection<'_>) {
        let now = self.now();
        let next = self.timers.borrow_ref_mut(section).next_expiration(now);
        ALARM_VALUE.write((next - now).min(LONGEST_ALARM.into()) as u32 * CYCLES_PER_TICK);
    }
}

impl Driver for Clock {
    fn now(&self) -> u64 {
        critical_section::with(|section| {
            let ticks = self.ticks.borrow(section);
            ticks.update(|last| last + u64::from(COUNTER.read().wrapping_sub(last as u32)));
            ticks.get()
        })
    }

    fn schedule_wake(&self, at: u64, waker: &Waker) {
        critical_section::with(|section| {
            let is_earliest = self.timers.borrow_ref_mut(section).schedule_wake(at, waker);
            if is_earliest {
                self.serve(section);
            }
        });
    }
}

pub fn start() {
    PRESCALE.write(CYCLES_PER_TICK - 1);
    ALARM_RELOAD.write(u32::MAX);
    ALARM_CONTROL.write(RUNS_AND_INTERRUPTS);
}

pub fn on_alarm() {
    ALARM_CLEAR.write(1);
    critical_section::with(|section| CLOCK.serve(section));
}
