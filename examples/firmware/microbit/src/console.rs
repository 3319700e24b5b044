//! The UART: its interrupt queues the keys, and `Console` writes.

use core::cell::RefCell;
use core::fmt;
use critical_section::Mutex;
use embedded_io::{Read, ReadReady, Write, WriteReady};
use nrf51_hal::gpio::{Floating, Input, Output, Pin, PushPull};
use nrf51_hal::pac::{Interrupt, NVIC, UART0, interrupt};
use nrf51_hal::uart::{Baudrate, Parity, Pins, Uart};
use quartz_runtime::EventQueue;

pub static KEYS: EventQueue<u8, 16> = EventQueue::new();

static UART: Mutex<RefCell<Option<Uart<UART0>>>> = Mutex::new(RefCell::new(None));

pub fn start(uart: UART0, txd: Pin<Output<PushPull>>, rxd: Pin<Input<Floating>>) {
    let pins = Pins { rxd, txd, cts: None, rts: None };
    let uart = Uart::new(uart, pins, Parity::EXCLUDED, Baudrate::BAUD115200);
    // SAFETY: the HAL has no method for these two registers, and nothing else uses the UART yet.
    unsafe {
        let registers = &*UART0::ptr();
        registers.intenset.write(|w| w.rxdrdy().set());
        // The HAL raises this event with a byte that it writes before it enables the UART.
        // QEMU ignores that byte.
        registers.events_txdrdy.write(|w| w.bits(1));
    }
    critical_section::with(|section| UART.replace(section, Some(uart)));
    // SAFETY: no critical section here relies on masking single interrupts.
    unsafe { NVIC::unmask(Interrupt::UART0) };
}

fn with_uart<T>(action: impl FnOnce(&mut Uart<UART0>) -> T) -> Option<T> {
    critical_section::with(|section| UART.borrow_ref_mut(section).as_mut().map(action))
}

pub struct Console;

impl fmt::Write for Console {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            // The wait is outside the critical section, so keys keep coming in.
            while with_uart(WriteReady::write_ready).ok_or(fmt::Error)? == Ok(false) {}
            with_uart(|uart| uart.write(&[byte]));
        }
        Ok(())
    }
}

#[interrupt]
fn UART0() {
    with_uart(|uart| {
        let mut key = [0];
        while uart.read_ready() == Ok(true) && uart.read(&mut key) == Ok(1) {
            KEYS.push(key[0]);
        }
    });
}
