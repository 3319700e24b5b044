//! Offers an image, answers the requests, and then looks into the board's flash.

use crate::board::Board;
use crate::line::{CRC_32, Faults, Line};
use std::io;
use std::path::PathBuf;
use std::time::Duration;

const BLOCK: usize = 64;
const OFFER: u8 = 1;
const DATA: u8 = 2;
const REQUEST: u8 = 3;
const OUTCOME: u8 = 4;
const OUTCOMES: [&str; 6] = ["good", "too large", "no answer", "flash", "damaged", "too slow"];

/// Longer than the device waits before it asks again.
const PATIENCE: Duration = Duration::from_secs(2);
const MOST_OFFERS: u32 = 10;

// The board's memory map.
const MARK: u32 = 0x2010_0000;
const IMAGE: u32 = MARK + 4;
const GOOD: u32 = 0x600D_600D;
const PIN: u32 = 0x4002_8000;
const RAM: u32 = 0x2000_0000;
const RAM_BYTES: usize = 4096;
/// What `cortex-m-rt` fills the stack with.
const PAINT: [u8; 4] = [0xCC; 4];

/// Sends a random image to the firmware update example in QEMU.
#[derive(clap::Parser)]
pub struct Options {
    /// The firmware's ELF file
    firmware: PathBuf,
    /// The size of the image, in blocks of 64 bytes
    #[arg(long, default_value_t = 64)]
    blocks: u8,
    /// Decides the image, and which bytes are hit
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many of 10,000 bytes are lost, in each direction
    #[arg(long, default_value_t = 15)]
    drop: u16,
    /// How many of 10,000 bytes have a bit flipped
    #[arg(long, default_value_t = 15)]
    damage: u16,
    /// Flips a bit of the image after its checksum is taken, which no frame's CRC shows
    #[arg(long)]
    spoil: bool,
    /// Counts the instructions from the first byte on
    #[arg(long)]
    count: bool,
}

pub fn run(options: &Options) -> io::Result<()> {
    let mut rng = fastrand::Rng::with_seed(options.seed);
    let original: Vec<u8> = (0..usize::from(options.blocks) * BLOCK).map(|_| rng.u8(..)).collect();
    let mut sent = original.clone();
    if options.spoil && !sent.is_empty() {
        sent[rng.usize(..original.len())] ^= 1;
    }

    let (mut board, serial) = Board::start(&options.firmware, options.count)?;
    let mut line = Line::new(serial, Faults { drop: options.drop, damage: options.damage }, rng);
    let (outcome, requests) =
        transfer(&mut line, options.blocks, CRC_32.checksum(&original), &sent)?;

    println!("outcome: {}", OUTCOMES.get(usize::from(outcome)).unwrap_or(&"unknown"));
    println!("requests: {requests}");
    println!("bytes hit: {}", line.hits);
    println!("image is right: {}", board.read(IMAGE, original.len())? == original);
    println!("marked good: {}", board.read(MARK, 4)? == GOOD.to_le_bytes());
    println!("locked: {}", board.read(PIN, 4)?[0] & 1 == 0);

    let ram = board.read(RAM, RAM_BYTES)?;
    println!("RAM bytes: {}", RAM_BYTES - 4 * painted_in_a_row(&ram));

    if let Some(counts) = board.stop()? {
        println!("instructions: {}", counts.all);
        println!("instructions in handlers: {}", counts.in_handlers);
    }
    Ok(())
}

/// The words between the statics and the deepest point of the stack.
fn painted_in_a_row(ram: &[u8]) -> usize {
    ram.chunks(4).skip_while(|word| *word != PAINT).take_while(|word| *word == PAINT).count()
}

/// The code of the device's outcome, and how many requests it has taken.
fn transfer(line: &mut Line, blocks: u8, checksum: u32, image: &[u8]) -> io::Result<(u8, u32)> {
    let mut requests = 0;
    for _ in 0..MOST_OFFERS {
        line.send(OFFER, blocks, &checksum.to_le_bytes())?;
        while let Some(frame) = line.receive(PATIENCE)? {
            match frame[..] {
                [REQUEST, number] if let Some(block) = image.chunks(BLOCK).nth(number.into()) => {
                    requests += 1;
                    line.send(DATA, number, block)?;
                }
                [OUTCOME, code] => return Ok((code, requests)),
                _ => {}
            }
        }
    }
    Err(io::Error::other(format!("the device has given no outcome after {MOST_OFFERS} offers")))
}
