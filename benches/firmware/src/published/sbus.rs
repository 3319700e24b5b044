//! `Sbus` against the streaming parser of sbus-rs.

use crate::burst::Burst;
use crate::contest::{Contest, Contestant};
use crate::stimulus::Stimulus;
use crate::stopwatch::Stopwatch;
use sbus_rs::{SbusError, SbusPacket, StreamingParser};

quartz_runtime::quartz! { pub include "../workloads/Sbus.qrz"; }

/// The bytes of a frame that hold its 16 channels of 11 bits.
const CHANNEL_BYTES: u32 = 22;

/// Checks and measures both contestants.
pub fn run(stopwatch: &Stopwatch) {
    let contest = Contest {
        workload: "Sbus",
        stopwatch,
        quartz: (Sbus::new, Sbus::step),
        drive: |inputs, stimulus| inputs.byte = stimulus.stream(frame),
        trace: None,
    };
    contest.open().enter_contestant(&Contestant {
        name: "sbus-rs",
        new: StreamingParser::new,
        step: |parser, inputs: &SbusInputs| parser.push_byte(inputs.byte),
        outputs,
    });
}

/// A frame with random channels and flags. Now and then noise comes before it, it breaks off, or
/// its footer is wrong.
fn frame(burst: &mut Burst, stimulus: &mut Stimulus) {
    if stimulus.once_in(32) {
        for _ in 0..=stimulus.below(8) {
            burst.push(stimulus.byte_below(256));
        }
    }

    burst.push(0x0F);
    let breaks_off = stimulus.once_in(64);
    let length = if breaks_off { stimulus.below(CHANNEL_BYTES) } else { CHANNEL_BYTES };
    for _ in 0..length {
        burst.push(stimulus.byte_below(256));
    }
    if breaks_off {
        return;
    }

    let flags = stimulus.byte_below(16);
    let footer = if stimulus.once_in(32) { 1 + stimulus.byte_below(255) } else { 0 };
    burst.push(flags);
    burst.push(footer);
}

fn outputs(parser: &StreamingParser, result: Result<Option<SbusPacket>, SbusError>) -> SbusOutputs {
    let mut channels = [0; 16];
    let status = match result {
        Ok(None) => Status::Pending,
        Ok(Some(packet)) => {
            channels = packet.channels;
            Status::Frame(Flags {
                ch17: packet.flags.d1,
                ch18: packet.flags.d2,
                lost: packet.flags.frame_lost,
                failsafe: packet.flags.failsafe,
            })
        }
        Err(SbusError::InvalidFooter(footer)) => Status::BadFooter(footer),
        Err(error) => panic!("Sbus has no status for {error:?}"),
    };

    let counters = parser.stats();
    SbusOutputs {
        status,
        channels,
        frames: counters.frames_decoded,
        resyncs: counters.sync_losses,
        discarded: counters.bytes_discarded,
    }
}
