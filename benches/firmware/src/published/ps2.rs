//! `Ps2` against the `Ps2Decoder` of pc-keyboard.

use crate::burst::Burst;
use crate::contest::{Contest, Contestant};
use crate::stimulus::Stimulus;
use crate::stopwatch::Stopwatch;
use pc_keyboard::{Error, Ps2Decoder};

quartz_runtime::quartz! { pub include "../workloads/Ps2.qrz"; }

const WORD_BITS: u32 = 11;

/// Checks and measures both contestants.
pub fn run(stopwatch: &Stopwatch) {
    let contest = Contest {
        workload: "Ps2",
        stopwatch,
        quartz: (Ps2::new, Ps2::step),
        drive: |inputs, stimulus| inputs.data = stimulus.stream(word) == 1,
        trace: None,
    };
    contest.open().enter_contestant(&Contestant {
        name: "pc-keyboard",
        new: Ps2Decoder::new,
        step: |decoder, inputs: &Ps2Inputs| decoder.add_bit(inputs.data),
        outputs,
    });
}

/// The word of a random byte, with a bit flipped now and then. No bit is lost, since neither
/// contestant would find the start of a word again.
fn word(burst: &mut Burst, stimulus: &mut Stimulus) {
    let byte = stimulus.below(256);
    let parity = 1 - byte.count_ones() % 2;
    // The start bit is the lowest and is 0, and the stop bit is the highest.
    let word = (byte << 1) | (parity << 9) | (1 << 10);

    for position in 0..WORD_BITS {
        let bit = (word >> position) & 1 == 1;
        burst.push(bit ^ stimulus.once_in(200));
    }
}

fn outputs(_: &Ps2Decoder, result: Result<Option<u8>, Error>) -> Ps2Outputs {
    let word = match result {
        Ok(None) => Word::Pending,
        Ok(Some(byte)) => Word::Byte(byte),
        Err(Error::BadStartBit) => Word::BadStart,
        Err(Error::BadStopBit) => Word::BadStop,
        Err(Error::ParityError) => Word::BadParity,
        Err(error) => panic!("Ps2 has no word for {error:?}"),
    };
    Ps2Outputs { word }
}
