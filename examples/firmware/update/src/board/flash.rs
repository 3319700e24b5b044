//! A flash chip with a pin that protects it. The board has none, so RAM stands in for it, and an LED for the pin.

use super::Register;
use crate::{BLOCK, Failure, MOST_BLOCKS};
use crc::{CRC_32_ISO_HDLC, Crc};
use embassy_time::Timer;

const PIN: Register = Register(0x4002_8000);
const ADDRESS: usize = 0x2010_0000;
const GOOD: u32 = 0x600D_600D;

static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

#[repr(C)]
struct Contents {
    mark: u32,
    image: [u8; MOST_BLOCKS as usize * BLOCK],
}

/// The memory for a new image.
pub struct FlashChip(pub(super) ());

/// Drives the pin that lets the chip be changed.
pub fn set_unlocked(is_unlocked: bool) {
    PIN.write(is_unlocked.into());
}

impl FlashChip {
    fn contents(&mut self) -> &mut Contents {
        // SAFETY: this RAM is outside memory.x, any bits are valid, and there is one `FlashChip`.
        unsafe { &mut *(ADDRESS as *mut Contents) }
    }

    fn unlocked(&mut self) -> Result<&mut Contents, Failure> {
        if PIN.read() & 1 == 0 { Err(Failure::Flash) } else { Ok(self.contents()) }
    }

    /// Erases the image and its mark.
    pub async fn erase(&mut self) -> Result<(), Failure> {
        let contents = self.unlocked()?;
        contents.mark = u32::MAX;
        contents.image.fill(0xFF);
        Timer::after_millis(20).await;
        Ok(())
    }

    /// Programs the block `number`.
    pub async fn write(&mut self, number: u8, block: &[u8; BLOCK]) -> Result<(), Failure> {
        let (blocks, _) = self.unlocked()?.image.as_chunks_mut();
        *blocks.get_mut(usize::from(number)).ok_or(Failure::TooLarge)? = *block;
        Timer::after_micros(400).await;
        Ok(())
    }

    /// The CRC-32 of the first `blocks`.
    pub fn checksum(&mut self, blocks: u8) -> u32 {
        CRC.checksum(&self.contents().image[..usize::from(blocks.min(MOST_BLOCKS)) * BLOCK])
    }

    /// Tells the bootloader that it may start the image.
    pub async fn mark_good(&mut self) -> Result<(), Failure> {
        self.unlocked()?.mark = GOOD;
        Timer::after_micros(40).await;
        Ok(())
    }
}
