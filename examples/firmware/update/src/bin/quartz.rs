//! The update in Quartz: the two traits on the board's drivers, and the runner.
#![no_std]
#![no_main]

use embassy_executor::Spawner;
use embedded_io_async::{Read, Write};
use quartz_runtime::devices::Runner;
use quartz_runtime::sleep::EmbassyClock;
use update_example::board::{self, FlashChip};
use update_example::{BLOCK, Chunk, Failure, Flash, Serial, Update, UpdateDevices, UpdateOutputs};

/// Any line that has `embedded-io-async`. An error loses bytes, and the protocol deals with that.
struct Line<T>(T);

impl<T: Read + Write> Serial for Line<T> {
    async fn read(&mut self) -> Chunk {
        let mut chunk = Chunk::default();
        chunk.len = self.0.read(&mut chunk.bytes).await.unwrap_or(0);
        chunk
    }

    async fn write(&mut self, chunk: Chunk) {
        let _ = self.0.write_all(&chunk.bytes[..chunk.len]).await;
    }
}

struct Chip(FlashChip);

impl Flash for Chip {
    async fn erase(&mut self) -> Result<(), Failure> {
        self.0.erase().await
    }

    async fn write(&mut self, number: u8, block: [u8; BLOCK]) -> Result<(), Failure> {
        self.0.write(number, &block).await
    }

    async fn checksum(&mut self, blocks: u8) -> u32 {
        self.0.checksum(blocks)
    }

    async fn mark_good(&mut self) -> Result<(), Failure> {
        self.0.mark_good().await
    }
}

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    let (uart, chip) = board::start();
    let devices = UpdateDevices { serial: &mut Line(uart), flash: &mut Chip(chip) };
    let drive_pin = |outputs: &UpdateOutputs| board::set_unlocked(outputs.unlocked);
    Runner::new(Update::new(), EmbassyClock)
        .run_with(devices, (), Default::default, drive_pin)
        .await;
}
