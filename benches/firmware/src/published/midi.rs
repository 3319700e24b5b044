//! `Midi` against the parser of midi-convert.

use crate::burst::Burst;
use crate::contest::{Contest, Contestant};
use crate::stimulus::Stimulus;
use crate::stopwatch::Stopwatch;
use midi_convert::midi_types::MidiMessage;
use midi_convert::parse::MidiParser;

quartz_runtime::quartz! { pub include "../workloads/Midi.qrz"; }

/// The status bytes on channel 0, each as often as it is to be drawn: mostly notes and controls.
const VOICE_STATUSES: [u8; 12] =
    [0x80, 0x80, 0x90, 0x90, 0x90, 0x90, 0xA0, 0xB0, 0xB0, 0xC0, 0xD0, 0xE0];

/// Checks and measures both contestants.
pub fn run(stopwatch: &Stopwatch) {
    let contest = Contest {
        workload: "Midi",
        stopwatch,
        quartz: (Midi::new, Midi::step),
        drive: |inputs, stimulus| inputs.byte = stimulus.stream(phrase),
        trace: None,
    };
    contest.open().enter_contestant(&Contestant {
        name: "midi-convert",
        new: MidiParser::new,
        step: |parser, inputs: &MidiInputs| parser.parse(inputs.byte),
        outputs,
    });
}

/// A status byte, and the data of up to four messages that share it.
fn phrase(burst: &mut Burst, stimulus: &mut Stimulus) {
    let status = if stimulus.once_in(16) {
        0xF0 + stimulus.byte_below(8)
    } else {
        let kind = stimulus.below(VOICE_STATUSES.len() as u32);
        VOICE_STATUSES[kind as usize] + stimulus.byte_below(16)
    };
    send(status, burst, stimulus);

    let length = match status {
        0x80..=0xBF | 0xE0..=0xEF | 0xF2 => 2,
        0xC0..=0xDF | 0xF1 | 0xF3 => 1,
        // Both contestants skip the data of a system-exclusive message.
        0xF0 => 4,
        _ => 0,
    };
    let messages = 1 + stimulus.below(4);
    for _ in 0..messages * length {
        send(stimulus.byte_below(128), burst, stimulus);
    }
}

/// Now and then a real-time byte comes first, or the byte is lost or garbled.
fn send(byte: u8, burst: &mut Burst, stimulus: &mut Stimulus) {
    if stimulus.once_in(16) {
        let is_clock = !stimulus.once_in(4);
        burst.push(if is_clock { 0xF8 } else { 0xF8 + stimulus.byte_below(8) });
    }
    if stimulus.once_in(200) {
        return;
    }
    burst.push(if stimulus.once_in(200) { stimulus.byte_below(256) } else { byte });
}

fn outputs(_: &MidiParser, result: Option<MidiMessage>) -> MidiOutputs {
    MidiOutputs { message: result.map(message) }
}

fn message(theirs: MidiMessage) -> Message {
    match theirs {
        MidiMessage::NoteOff(channel, key, speed) => {
            Message::NoteOff(channel.into(), key.into(), speed.into())
        }
        MidiMessage::NoteOn(channel, key, speed) => {
            Message::NoteOn(channel.into(), key.into(), speed.into())
        }
        MidiMessage::KeyPressure(channel, key, force) => {
            Message::KeyPressure(channel.into(), key.into(), force.into())
        }
        MidiMessage::ControlChange(channel, knob, value) => {
            Message::Control(channel.into(), knob.into(), value.into())
        }
        MidiMessage::ProgramChange(channel, sound) => {
            Message::Program(channel.into(), sound.into())
        }
        MidiMessage::ChannelPressure(channel, force) => {
            Message::ChannelPressure(channel.into(), force.into())
        }
        MidiMessage::PitchBendChange(channel, bend) => {
            Message::PitchBend(channel.into(), bend.into())
        }
        MidiMessage::QuarterFrame(piece) => Message::QuarterFrame(piece.into()),
        MidiMessage::SongPositionPointer(beats) => Message::SongPosition(beats.into()),
        MidiMessage::SongSelect(song) => Message::SongSelect(song.into()),
        MidiMessage::TuneRequest => Message::TuneRequest,
        MidiMessage::TimingClock => Message::Clock,
        MidiMessage::Start => Message::Start,
        MidiMessage::Continue => Message::Continue,
        MidiMessage::Stop => Message::Stop,
        MidiMessage::ActiveSensing => Message::ActiveSensing,
        MidiMessage::Reset => Message::Reset,
    }
}
