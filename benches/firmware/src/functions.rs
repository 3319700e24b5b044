//! Modules that call a function in each step, beside Rust that calls the same function.

use crate::contest::Contest;
use crate::stimulus::Stimulus;
use crate::stopwatch::{Step, Stopwatch};
use core::fmt::Debug;

quartz_runtime::quartz! {
    include "src/functions.qrz";

    pub module Crc([u8; 16] ?bytes, u8 ?length, u16 !crc) {
        immediate always crc = crc16(&bytes[..length % 16]);
    }
    pub module Cobs([u8; 16] ?bytes, u8 ?length, mut [u8; 18] !frame, usize !used) {
        immediate always used = cobs(&bytes[..length % 16], &mut frame);
    }
    pub module Median([i16; 7] ?window, i16 !middle) {
        immediate always middle = median(window);
    }
    pub module Regulate(i16 ?error, u8 !duty) {
        let mut pi = Pi::default();
        immediate always duty = pi.update(error);
    }
    pub module Queue(Option<u8> ?put, bool ?take, event Option<u8> !got, event !lost) {
        let mut ring = Ring::default();
        immediate always {
            if let Some(item) = put { lost = !ring.push(item); }
            if take { got = ring.pop(); }
        }
    }
    pub module Calendar(u16 ?days, (u16, u8, u8) !today) {
        immediate always today = date(days);
    }
}

mod plain {
    use super::{CalendarInputs, CobsInputs, CrcInputs, MedianInputs, QueueInputs, RegulateInputs};
    use super::{
        CalendarOutputs, CobsOutputs, CrcOutputs, MedianOutputs, QueueOutputs, RegulateOutputs,
    };

    include!("functions.qrz");

    #[derive(Default)]
    pub struct Regulate(Pi);

    #[derive(Default)]
    pub struct Queue(Ring);

    pub fn crc(_: &mut (), inputs: &CrcInputs) -> CrcOutputs {
        CrcOutputs { crc: crc16(&inputs.bytes[..usize::from(inputs.length % 16)]) }
    }

    pub fn encode(frame: &mut [u8; 18], inputs: &CobsInputs) -> CobsOutputs {
        let used = cobs(&inputs.bytes[..usize::from(inputs.length % 16)], frame);
        CobsOutputs { frame: *frame, used }
    }

    pub fn filter(_: &mut (), inputs: &MedianInputs) -> MedianOutputs {
        MedianOutputs { middle: median(inputs.window) }
    }

    pub fn regulate(state: &mut Regulate, inputs: &RegulateInputs) -> RegulateOutputs {
        RegulateOutputs { duty: state.0.update(inputs.error) }
    }

    pub fn queue(state: &mut Queue, inputs: &QueueInputs) -> QueueOutputs {
        let mut outputs = QueueOutputs::default();
        if let Some(item) = inputs.put {
            outputs.lost = !state.0.push(item);
        }
        if inputs.take {
            outputs.got = state.0.pop();
        }
        outputs
    }

    pub fn calendar(_: &mut (), inputs: &CalendarInputs) -> CalendarOutputs {
        CalendarOutputs { today: date(inputs.days) }
    }
}

pub fn run(stopwatch: &Stopwatch) {
    contest("Crc", stopwatch, (Crc::new, Crc::step), plain::crc, |inputs, stimulus| {
        message(&mut inputs.bytes, &mut inputs.length, stimulus);
    });
    contest("Cobs", stopwatch, (Cobs::new, Cobs::step), plain::encode, |inputs, stimulus| {
        message(&mut inputs.bytes, &mut inputs.length, stimulus);
    });
    contest("Median", stopwatch, (Median::new, Median::step), plain::filter, |inputs, stimulus| {
        inputs.window.iter_mut().for_each(|sample| stimulus.number(sample, 2048, 2));
    });
    contest(
        "Regulate",
        stopwatch,
        (Regulate::new, Regulate::step),
        plain::regulate,
        |inputs, stimulus| {
            stimulus.number(&mut inputs.error, 512, 20);
        },
    );
    contest("Queue", stopwatch, (Queue::new, Queue::step), plain::queue, |inputs, stimulus| {
        inputs.put = stimulus.once_in(2).then(|| stimulus.byte_below(256));
        stimulus.level(&mut inputs.take, 20, 20);
    });
    contest(
        "Calendar",
        stopwatch,
        (Calendar::new, Calendar::step),
        plain::calendar,
        |inputs, stimulus| {
            inputs.days = stimulus.below(36_500) as u16;
        },
    );
}

/// One byte in eight is 0.
fn message(bytes: &mut [u8; 16], length: &mut u8, stimulus: &mut Stimulus) {
    bytes.fill_with(|| if stimulus.once_in(8) { 0 } else { stimulus.byte_below(256) });
    *length = stimulus.byte_below(16);
}

fn contest<Q, S: Default, I: Default + Debug, O: Default + Debug + PartialEq>(
    workload: &'static str,
    stopwatch: &Stopwatch,
    quartz: (fn() -> Q, Step<Q, I, O>),
    plain: Step<S, I, O>,
    drive: fn(&mut I, &mut Stimulus),
) {
    let contest = Contest { workload, stopwatch, quartz, drive, trace: None }.open();
    contest.enter("hand", S::default, plain);
}
