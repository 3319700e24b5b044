//! `Switch` against the stateful debouncer of debouncr. The plain one reports an edge again
//! after a glitch, and `Switch` does not.

use crate::burst::Burst;
use crate::contest::{Contest, Contestant};
use crate::stimulus::Stimulus;
use crate::stopwatch::Stopwatch;
use debouncr::{DebouncerStateful, Edge, Repeat8, debounce_stateful_8};

quartz_runtime::quartz! { pub include "../workloads/Switch.qrz"; }

/// Checks and measures both contestants.
pub fn run(stopwatch: &Stopwatch) {
    let contest = Contest {
        workload: "Switch",
        stopwatch,
        quartz: (Switch::new, Switch::step),
        drive: |inputs, stimulus| inputs.raw = stimulus.stream(press) == 1,
        trace: None,
    };
    contest.open().enter_contestant(&Contestant {
        name: "debouncr",
        new: || debounce_stateful_8(false),
        step: |debouncer, inputs: &SwitchInputs| debouncer.update(inputs.raw),
        outputs,
    });
}

/// The contact closes and opens again. Each time it bounces, and then rests but for a rare
/// glitch. Some rests are too short to count.
fn press(burst: &mut Burst, stimulus: &mut Stimulus) {
    for level in [true, false] {
        for _ in 0..stimulus.below(12) {
            burst.push(stimulus.byte_below(2));
        }
        for _ in 0..stimulus.below(100) {
            burst.push(level ^ stimulus.once_in(200));
        }
    }
}

fn outputs(_: &DebouncerStateful<u8, Repeat8>, edge: Option<Edge>) -> SwitchOutputs {
    SwitchOutputs { rising: edge == Some(Edge::Rising), falling: edge == Some(Edge::Falling) }
}
