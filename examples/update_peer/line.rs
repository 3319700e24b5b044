//! Frames over a line that loses and damages bytes.

use crc::{CRC_16_IBM_3740, CRC_32_ISO_HDLC, Crc};
use fastrand::Rng;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

pub const CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
const CRC_16: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);
const FLAG: u8 = 0x7E;
const ESCAPE: u8 = 0x7D;
const ESCAPED_BIT: u8 = 0x20;

/// Each is a number of bytes in 10,000.
pub struct Faults {
    pub drop: u16,
    pub damage: u16,
}

pub struct Line {
    serial: UnixStream,
    faults: Faults,
    rng: Rng,
    /// How many bytes have been lost or damaged.
    pub hits: u32,
}

impl Line {
    pub fn new(serial: UnixStream, faults: Faults, rng: Rng) -> Line {
        Line { serial, faults, rng, hits: 0 }
    }

    /// What arrives of `byte`.
    fn carry(&mut self, byte: u8) -> Option<u8> {
        let is_lost = self.rng.u16(..10_000) < self.faults.drop;
        let is_damaged = self.rng.u16(..10_000) < self.faults.damage;
        self.hits += u32::from(is_lost || is_damaged);

        let flipped = if is_damaged { 1 << self.rng.u8(..8) } else { 0 };
        (!is_lost).then_some(byte ^ flipped)
    }

    pub fn send(&mut self, kind: u8, number: u8, payload: &[u8]) -> io::Result<()> {
        let mut frame = [&[kind, number], payload].concat();
        frame.extend(CRC_16.checksum(&frame).to_be_bytes());

        let mut bytes = vec![FLAG];
        for byte in frame {
            match byte {
                FLAG | ESCAPE => bytes.extend([ESCAPE, byte ^ ESCAPED_BIT]),
                _ => bytes.push(byte),
            }
        }
        bytes.push(FLAG);

        let arriving: Vec<u8> = bytes.into_iter().filter_map(|byte| self.carry(byte)).collect();
        self.serial.write_all(&arriving)
    }

    /// The next whole frame without its CRC, unless the line is silent for as long as `patience`.
    pub fn receive(&mut self, patience: Duration) -> io::Result<Option<Vec<u8>>> {
        self.serial.set_read_timeout(Some(patience))?;
        let mut frame = Vec::new();
        let mut is_escaped = false;
        loop {
            let mut sent = [0];
            match self.serial.read_exact(&mut sent) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) =>
                {
                    return Ok(None);
                }
                other => other?,
            }

            let Some(byte) = self.carry(sent[0]) else { continue };
            match byte {
                FLAG if frame.len() > 2 && CRC_16.checksum(&frame) == 0 => {
                    frame.truncate(frame.len() - 2);
                    return Ok(Some(frame));
                }
                FLAG => frame.clear(),
                ESCAPE => {}
                _ => frame.push(if is_escaped { byte ^ ESCAPED_BIT } else { byte }),
            }
            is_escaped = byte == ESCAPE;
        }
    }
}
