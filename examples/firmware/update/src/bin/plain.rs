//! The same update in plain async Rust, for the benchmark. It shares the drivers and the functions on frames.
#![no_std]
#![no_main]

use embassy_executor::Spawner;
use embassy_time::{Duration, with_timeout};
use embedded_io_async::{Read, Write};
use update_example::board::{self, FlashChip};
use update_example::{Chunk, Failure, Frame, MOST_BLOCKS, Offer, Progress, outcome, request};

/// Keeps the flash unlocked until it is dropped.
struct Unlocked;

impl Unlocked {
    fn new() -> Self {
        board::set_unlocked(true);
        Unlocked
    }
}

impl Drop for Unlocked {
    fn drop(&mut self) {
        board::set_unlocked(false);
    }
}

async fn send(line: &mut impl Write, chunk: Chunk) {
    let _ = line.write_all(&chunk.bytes[..chunk.len]).await;
}

async fn receive(line: &mut impl Read, frame: &mut Frame) -> bool {
    frame.clear();
    loop {
        let mut chunk = Chunk::default();
        chunk.len = line.read(&mut chunk.bytes).await.unwrap_or(0);
        let progress = frame.take(&chunk);
        if progress != Progress::Unfinished {
            return progress == Progress::Complete;
        }
    }
}

async fn expect(number: u8, line: &mut impl Read, frame: &mut Frame) -> bool {
    loop {
        let is_whole = receive(line, frame).await;
        if !is_whole || frame.has_block(number) {
            return is_whole;
        }
    }
}

async fn fetch(
    number: u8,
    line: &mut (impl Read + Write),
    frame: &mut Frame,
) -> Result<(), Failure> {
    for _ in 0..8 {
        send(line, request(number)).await;
        if with_timeout(Duration::from_millis(300), expect(number, line, frame)).await == Ok(true) {
            return Ok(());
        }
    }
    Err(Failure::NoAnswer)
}

async fn install(
    offer: Offer,
    line: &mut (impl Read + Write),
    flash: &mut FlashChip,
    frame: &mut Frame,
) -> Result<(), Failure> {
    if offer.blocks > MOST_BLOCKS {
        return Err(Failure::TooLarge);
    }

    let _unlocked = Unlocked::new();
    flash.erase().await?;
    for number in 0..offer.blocks {
        fetch(number, line, frame).await?;
        flash.write(number, frame.bytes[2..].first_chunk().ok_or(Failure::Damaged)?).await?;
    }

    if flash.checksum(offer.blocks) != offer.checksum {
        return Err(Failure::Damaged);
    }
    flash.mark_good().await
}

#[embassy_executor::main]
async fn main(_spawner: Spawner) {
    let (mut line, mut flash) = board::start();
    let mut frame = Frame::default();
    loop {
        if receive(&mut line, &mut frame).await
            && let Some(offer) = frame.offer()
        {
            let installing = install(offer, &mut line, &mut flash, &mut frame);
            let result = with_timeout(Duration::from_secs(60), installing).await;
            send(&mut line, outcome(result.unwrap_or(Err(Failure::TooSlow)))).await;
        }
    }
}
