//! One workload's contest: every contestant is checked against `quartz!` and the trace, then
//! measured.

use crate::stack;
use crate::stimulus::{Pace, Stimulus};
use crate::stopwatch::{Step, Stopwatch};
use crate::trace::Trace;
use core::fmt::Debug;
use core::hint::black_box;
use cortex_m_semihosting::hprintln;

const MEASURED_STEPS: u32 = 20_000;
/// The check restarts often, because the first step of a program is a case of its own.
const CHECKED_RUNS: u32 = 30;
const CHECKED_STEPS: u32 = 1_500;

pub struct Contest<'a, Q, I, O> {
    pub workload: &'static str,
    pub stopwatch: &'a Stopwatch,
    /// The generated controller's constructor and step.
    pub quartz: (fn() -> Q, Step<Q, I, O>),
    /// Moves the inputs on by one step.
    pub drive: fn(&mut I, &mut Stimulus),
    /// Where there is a trace, it is measured in place of the seeded inputs.
    pub trace: Option<Trace<I, O>>,
}

/// A step with the inputs `I` that returns an `R`, where the generated controller returns an `O`.
pub struct Contestant<S, I, R, O> {
    /// One word, by which the runner knows it.
    pub name: &'static str,
    /// Makes the state, which does not move between its steps.
    pub new: fn() -> S,
    /// All that is measured.
    pub step: Step<S, I, R>,
    /// Turns a step's result, and the state after it, into the generated controller's outputs.
    pub outputs: fn(&S, R) -> O,
}

impl<S, I, O> Contestant<S, I, O, O> {
    /// A contestant with the interface of the generated controller.
    fn alike(name: &'static str, new: fn() -> S, step: Step<S, I, O>) -> Self {
        Self { name, new, step, outputs: |_, outputs| outputs }
    }
}

impl<S, I, R, O> Contestant<S, I, R, O> {
    /// Takes a step that is not measured.
    fn react(&self, state: &mut S, inputs: &I) -> O {
        // A second, inlined copy of the step could change how the measured one is optimized.
        let result = black_box(self.step)(state, inputs);
        (self.outputs)(state, result)
    }
}

impl<Q, I: Default + Debug, O: Default + Debug + PartialEq> Contest<'_, Q, I, O> {
    /// Checks and measures the generated controller.
    pub fn open(self) -> Self {
        self.check_trace(&self.generated());
        self.measure(&self.generated());
        self
    }

    /// Checks and measures a contestant with the generated interface. Its state does not move
    /// between its steps.
    pub fn enter<S>(&self, name: &'static str, new: fn() -> S, step: Step<S, I, O>) {
        self.enter_contestant(&Contestant::alike(name, new, step));
    }

    /// Checks and measures a contestant with any type of result.
    pub fn enter_contestant<S, R>(&self, contestant: &Contestant<S, I, R, O>) {
        self.check_trace(contestant);
        for pace in [Pace::Typical, Pace::Hectic, Pace::Calm] {
            for seed in 0..CHECKED_RUNS {
                self.check(contestant, pace, seed);
            }
        }
        self.measure(contestant);
    }

    fn generated(&self) -> Contestant<Q, I, O, O> {
        Contestant::alike("quartz", self.quartz.0, self.quartz.1)
    }

    fn check<S, R>(&self, contestant: &Contestant<S, I, R, O>, pace: Pace, seed: u32) {
        let name = contestant.name;
        let generated = self.generated();

        let mut inputs = I::default();
        let mut stimulus = Stimulus::new(pace, seed);
        for _ in 0..100 {
            (self.drive)(&mut inputs, &mut stimulus);
        }
        // A PS/2 decoder that starts inside a word never finds the start of another.
        stimulus.align();

        let mut state = (contestant.new)();
        let mut reference = (generated.new)();
        for time in 0..CHECKED_STEPS {
            (self.drive)(&mut inputs, &mut stimulus);
            let theirs = contestant.react(&mut state, &inputs);
            let ours = generated.react(&mut reference, &inputs);
            assert!(
                theirs == ours,
                "the contestants disagree in step {time} ({pace:?}, seed {seed}) on {inputs:?}: \
                 {name} gives {theirs:?}, quartz {ours:?}"
            );
        }
    }

    fn check_trace<S, R>(&self, contestant: &Contestant<S, I, R, O>) {
        let Some(trace) = &self.trace else { return };
        let workload = self.workload;
        let name = contestant.name;

        let mut state = (contestant.new)();
        let mut time = 0;
        trace.replay(&mut |inputs, expected| {
            let outputs = contestant.react(&mut state, inputs);
            assert!(
                outputs == *expected,
                "{name} leaves the trace of {workload} in step {time} on {inputs:?}: \
                 it gives {outputs:?}, not {expected:?}"
            );
            time += 1;
        });
    }

    /// Calls `visit` with the inputs of each measured step.
    fn replay(&self, visit: &mut dyn FnMut(&I)) {
        if let Some(trace) = &self.trace {
            return trace.replay(&mut |inputs, _| visit(inputs));
        }

        let mut inputs = I::default();
        let mut stimulus = Stimulus::new(Pace::Typical, 0);
        for _ in 0..MEASURED_STEPS {
            (self.drive)(&mut inputs, &mut stimulus);
            visit(&inputs);
        }
    }

    /// Prints the line that the runner reads.
    fn measure<S, R>(&self, contestant: &Contestant<S, I, R, O>) {
        let Contestant { name, new, step, .. } = *contestant;
        let workload = self.workload;

        let mut state = new();
        let mut steps = 0;
        let mut total = 0;
        let mut worst = 0;
        let mut changes = 0;
        let mut last = O::default();
        self.replay(&mut |inputs| {
            let (result, instructions) = self.stopwatch.count(&mut state, step, inputs);
            let outputs = (contestant.outputs)(&state, result);
            steps += 1;
            total += instructions;
            worst = worst.max(instructions);
            changes += u32::from(outputs != last);
            last = outputs;
        });
        assert!(changes >= 100, "the inputs leave {workload} idle");

        let mut state = new();
        let mut stack = 0;
        self.replay(&mut |inputs| stack = stack.max(stack::depth(&mut state, step, inputs)));

        let address = step as usize;
        let size = size_of::<S>();
        hprintln!(
            "{} {} {} {} {} {} {} {}",
            workload,
            name,
            address,
            size,
            steps,
            total,
            worst,
            stack
        );
    }
}
