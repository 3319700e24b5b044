//! One workload's contest: every contestant is checked against `quartz!`, then measured.

use crate::stimulus::{Pace, Stimulus};
use crate::stopwatch::{Step, Stopwatch};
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
}

impl<Q, I: Default + Debug, O: Default + Debug + PartialEq> Contest<'_, Q, I, O> {
    /// Measures the generated controller.
    pub fn open(self) -> Self {
        self.measure("quartz", self.quartz.0, self.quartz.1);
        self
    }

    /// Checks and measures a contestant. Its state does not move between its steps.
    pub fn enter<S>(&self, name: &str, new: fn() -> S, step: Step<S, I, O>) {
        for pace in [Pace::Typical, Pace::Hectic, Pace::Calm] {
            for seed in 0..CHECKED_RUNS {
                self.check(name, new, step, pace, seed);
            }
        }
        self.measure(name, new, step);
    }

    fn check<S>(&self, name: &str, new: fn() -> S, step: Step<S, I, O>, pace: Pace, seed: u32) {
        let (step, reference_step) = black_box((step, self.quartz.1));
        let (mut state, mut reference) = (new(), self.quartz.0());
        let (mut inputs, mut stimulus) = (I::default(), Stimulus::new(pace, seed));
        for _ in 0..100 {
            (self.drive)(&mut inputs, &mut stimulus);
        }
        for time in 0..CHECKED_STEPS {
            (self.drive)(&mut inputs, &mut stimulus);
            let (theirs, ours) =
                (step(&mut state, &inputs), reference_step(&mut reference, &inputs));
            assert!(
                theirs == ours,
                "the contestants disagree in step {time} ({pace:?}, seed {seed}) on {inputs:?}: \
                 {name} gives {theirs:?}, quartz {ours:?}"
            );
        }
    }

    fn measure<S>(&self, name: &str, new: fn() -> S, step: Step<S, I, O>) {
        let mut state = new();
        let (mut inputs, mut stimulus) = (I::default(), Stimulus::new(Pace::Typical, 0));
        let (mut total, mut worst, mut changes, mut last) = (0, 0, 0, O::default());
        for _ in 0..MEASURED_STEPS {
            (self.drive)(&mut inputs, &mut stimulus);
            let (outputs, instructions) = self.stopwatch.count(&mut state, step, &inputs);
            total += instructions;
            worst = worst.max(instructions);
            changes += u32::from(outputs != last);
            last = outputs;
        }
        let (workload, address, size) = (self.workload, step as usize, size_of::<S>());
        assert!(changes >= 100, "the inputs leave {workload} idle");
        hprintln!(
            "{} {} {} {} {} {} {}",
            workload,
            name,
            address,
            size,
            MEASURED_STEPS,
            total,
            worst
        );
    }
}
