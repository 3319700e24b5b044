//! What the two programs share: the board, and the frames.
#![no_std]

pub mod board;

use panic_halt as _;

quartz_runtime::quartz! {
    pub include "Update.qrz";
}
