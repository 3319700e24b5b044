//! UART0 as `embedded-io-async`. Like a UART with DMA and a character match, it wakes its reader at the end of a frame,
//! and a read ends there.

use super::{CORE_HERTZ, Register};
use core::cell::RefCell;
use core::convert::Infallible;
use core::future::poll_fn;
use core::task::{Poll, Waker};
use critical_section::Mutex;
use embedded_io_async::{ErrorType, Read, Write};
use heapless::Deque;

const DATA: Register = Register(0x4000_4000);
const STATE: Register = Register(0x4000_4004);
const CONTROL: Register = Register(0x4000_4008);
const CLEAR: Register = Register(0x4000_400C);
const DIVIDER: Register = Register(0x4000_4010);
const IS_SENDING: u32 = 1;
const RECEIVED: u32 = 2;
const SENDS_RECEIVES_AND_INTERRUPTS: u32 = 0b1011;

const END_OF_FRAME: u8 = 0x7E;

struct Receiver {
    bytes: Deque<u8, 144>,
    reader: Option<Waker>,
}

static RECEIVER: Mutex<RefCell<Receiver>> =
    Mutex::new(RefCell::new(Receiver { bytes: Deque::new(), reader: None }));

/// The serial line.
pub struct Uart(());

impl Uart {
    pub(super) fn start() -> Uart {
        DIVIDER.write(CORE_HERTZ / 115_200);
        CONTROL.write(SENDS_RECEIVES_AND_INTERRUPTS);
        Uart(())
    }
}

/// A byte that finds the buffer full is lost, which the frame's CRC shows.
#[inline(never)]
pub fn on_received() {
    CLEAR.write(RECEIVED);
    let byte = DATA.read() as u8;
    critical_section::with(|section| {
        let receiver = &mut *RECEIVER.borrow_ref_mut(section);
        let ends_frame = byte == END_OF_FRAME && !receiver.bytes.is_empty();
        if (receiver.bytes.push_back(byte).is_err() || ends_frame)
            && let Some(reader) = receiver.reader.take()
        {
            reader.wake();
        }
    });
}

impl ErrorType for Uart {
    type Error = Infallible;
}

impl Read for Uart {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        poll_fn(|context| {
            critical_section::with(|section| {
                let receiver = &mut *RECEIVER.borrow_ref_mut(section);
                if receiver.bytes.is_empty() && !buffer.is_empty() {
                    receiver.reader = Some(context.waker().clone());
                    return Poll::Pending;
                }

                let mut count = 0;
                while let Some(place) = buffer.get_mut(count)
                    && let Some(byte) = receiver.bytes.pop_front()
                {
                    *place = byte;
                    count += 1;
                    if byte == END_OF_FRAME && count > 1 {
                        break;
                    }
                }
                Poll::Ready(Ok(count))
            })
        })
        .await
    }
}

impl Write for Uart {
    async fn write(&mut self, buffer: &[u8]) -> Result<usize, Infallible> {
        let Some(&byte) = buffer.first() else { return Ok(0) };
        self.flush().await?;
        DATA.write(byte.into());
        Ok(1)
    }

    /// Other tasks run while a byte goes out.
    async fn flush(&mut self) -> Result<(), Infallible> {
        poll_fn(|context| {
            if STATE.read() & IS_SENDING == 0 {
                return Poll::Ready(Ok(()));
            }
            context.waker().wake_by_ref();
            Poll::Pending
        })
        .await
    }
}
