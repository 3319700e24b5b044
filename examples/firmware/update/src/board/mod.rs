//! Drivers for the MPS2 board with the AN385 image, as QEMU emulates it. On a real chip, a HAL brings these.

mod clock;
mod flash;
mod uart;

pub use flash::{FlashChip, set_unlocked};
pub use uart::Uart;

use cortex_m::interrupt::InterruptNumber;
use cortex_m::peripheral::NVIC;

const CORE_HERTZ: u32 = 25_000_000;

/// A peripheral's register, by its address.
#[derive(Clone, Copy)]
struct Register(usize);

impl Register {
    fn read(self) -> u32 {
        // SAFETY: each `Register` is a constant from the board's memory map.
        unsafe { (self.0 as *const u32).read_volatile() }
    }

    fn write(self, value: u32) {
        // SAFETY: as above, and none of them moves memory.
        unsafe { (self.0 as *mut u32).write_volatile(value) }
    }
}

#[derive(Clone, Copy)]
enum Interrupt {
    Received = 0,
    Alarm = 8,
}

// SAFETY: these are the numbers of UART0's receiver and of TIMER0.
unsafe impl InterruptNumber for Interrupt {
    fn number(self) -> u16 {
        self as u16
    }
}

/// Starts the clock and the UART. To be called once.
pub fn start() -> (Uart, FlashChip) {
    clock::start();
    let uart = Uart::start();
    // SAFETY: no critical section here relies on masking single interrupts.
    unsafe {
        NVIC::unmask(Interrupt::Received);
        NVIC::unmask(Interrupt::Alarm);
    }
    (uart, FlashChip(()))
}

#[cortex_m_rt::exception]
unsafe fn DefaultHandler(number: i16) {
    if number == Interrupt::Received as i16 { uart::on_received() } else { clock::on_alarm() }
}
