//! A flight recorder that keeps a run of equal steps as one entry.

use crate::ports::Ports;
use crate::tickless::Past;
use crate::trace::{write_names, write_row};
use crate::{Fault, Protocol, Reactor, Tickless};
use core::fmt;
use heapless::Deque;

/// Wraps a controller and remembers its last `N` runs of equal steps. Needs the feature `heapless`.
///
/// It is a [`Reactor`] and [`Tickless`] itself, and its `Display` is a trace with ranges of steps, which
/// `quartzc sim --trace` replays. If the last step ended in a fault, the trace ends with that step's
/// inputs and default outputs.
///
/// ```
/// use quartz_runtime::{CompactRecorder, Tickless, quartz};
///
/// quartz! {
///     #[quartz(period = "10ms")]
///     module Pump(bool !on) { loop { on = true; await(20min); on = false; await(3h); } }
/// }
///
/// let mut pump = CompactRecorder::<Pump, 256>::new(Pump::new());
/// pump.skip(&PumpInputs {}, 1_300_000);
/// assert_eq!(
///     pump.to_string(),
///     "step,on\n\
///      0..119999,1\n\
///      120000..1199999,0\n\
///      1200000..1299999,1\n"
/// );
/// ```
///
/// # Once the ring is full
/// The older half drops out at once, and [`start`](Self::start) becomes the copy of the controller that
/// was made between the halves. So no step has to make up for a long run, and skipping a clone of `start`
/// through [`runs`](Self::runs) repeats the recording exactly. It holds the controller three times, and
/// making a copy takes one more on the stack.
pub struct CompactRecorder<R: Reactor, const N: usize> {
    controller: R,
    /// The state before the oldest entry. A `const fn` cannot clone, so it is `None` until the first step.
    start: Option<R>,
    /// The state after the first `N / 2` entries, once there are that many.
    middle: Option<R>,
    ring: Deque<Entry<R>, N>,
    forgotten: u64,
    /// The inputs of a step that began and did not end.
    unfinished: Option<R::Inputs>,
}

/// Steps in a row with the same inputs and outputs.
struct Entry<R: Reactor> {
    inputs: R::Inputs,
    outputs: R::Outputs,
    steps: u64,
}

impl<R: Reactor, const N: usize> CompactRecorder<R, N> {
    /// Starts to record. `quartzc sim` can replay the trace if `controller` has not stepped yet.
    /// `N` must be even, and at least 4.
    #[must_use]
    pub const fn new(controller: R) -> Self {
        const {
            assert!(
                N >= 4 && N.is_multiple_of(2),
                "a `CompactRecorder` needs an even number of entries, at least 4"
            )
        };
        Self {
            controller,
            start: None,
            middle: None,
            ring: Deque::new(),
            forgotten: 0,
            unfinished: None,
        }
    }

    /// The controller as it is now.
    pub const fn controller(&self) -> &R {
        &self.controller
    }

    /// The controller as it was before the oldest step in the ring.
    pub fn start(&self) -> &R {
        self.start.as_ref().unwrap_or(&self.controller)
    }

    /// The inputs of each entry with its number of steps, oldest first, then those of a step that just faulted.
    pub fn runs(&self) -> impl Iterator<Item = (&R::Inputs, u64)> {
        let finished = self.ring.iter().map(|entry| (&entry.inputs, entry.steps));
        finished.chain(self.unfinished.iter().map(|inputs| (inputs, 1)))
    }

    /// How many steps have dropped out of the ring. It is the number of the trace's first step.
    pub const fn forgotten(&self) -> u64 {
        self.forgotten
    }
}

impl<R, const N: usize> CompactRecorder<R, N>
where
    R: Reactor<Inputs: Clone + PartialEq, Outputs: Clone + PartialEq> + Clone,
{
    fn begin(&mut self, inputs: &R::Inputs) {
        if self.start.is_none()
            || self.ring.is_full()
            || (self.middle.is_none() && self.ring.len() >= N / 2)
        {
            self.keep_copies();
        }
        self.unfinished = Some(inputs.clone());
    }

    /// Not inlined, so that only these rare steps need the stack for a copy of the state.
    #[cold]
    #[inline(never)]
    fn keep_copies(&mut self) {
        if self.ring.is_full() {
            for _ in 0..N / 2 {
                let dropped = self.ring.pop_front().map_or(0, |entry| entry.steps);
                self.forgotten = self.forgotten.saturating_add(dropped);
            }
            core::mem::swap(&mut self.start, &mut self.middle);
        }

        let copy = if self.start.is_none() { &mut self.start } else { &mut self.middle };
        *copy = Some(self.controller.clone());
    }

    fn end(&mut self, outputs: &R::Outputs, steps: u64) {
        let Some(inputs) = self.unfinished.take() else { return };

        // An entry cannot reach across the copy in the middle.
        let is_sealed = self.middle.is_some() && self.ring.len() == N / 2;
        if let Some(last) = self.ring.back_mut()
            && !is_sealed
            && last.inputs == inputs
            && last.outputs == *outputs
        {
            last.steps = last.steps.saturating_add(steps);
            return;
        }

        // `begin` has made room.
        let _ = self.ring.push_back(Entry { inputs, outputs: outputs.clone(), steps });
    }
}

impl<R, const N: usize> Reactor for CompactRecorder<R, N>
where
    R: Reactor<Inputs: Clone + PartialEq, Outputs: Clone + PartialEq> + Clone,
{
    type Inputs = R::Inputs;
    type Outputs = R::Outputs;

    fn step(&mut self, inputs: &R::Inputs) -> R::Outputs {
        self.begin(inputs);
        let outputs = self.controller.step(inputs);
        self.end(&outputs, 1);
        outputs
    }

    fn try_step(&mut self, inputs: &R::Inputs) -> Result<R::Outputs, Fault> {
        self.begin(inputs);
        let outputs = self.controller.try_step(inputs)?;
        self.end(&outputs, 1);
        Ok(outputs)
    }

    /// Resets the controller and empties the ring.
    fn reset(&mut self) {
        self.controller.reset();
        self.start = None;
        self.middle = None;
        self.ring.clear();
        self.forgotten = 0;
        self.unfinished = None;
    }

    fn terminated(&self) -> bool {
        self.controller.terminated()
    }

    fn __copy_outputs(outputs: &R::Outputs) -> Option<R::Outputs> {
        Some(outputs.clone())
    }
}

impl<R, const N: usize> Tickless for CompactRecorder<R, N>
where
    R: Tickless<Inputs: Clone + PartialEq, Outputs: Clone + PartialEq> + Clone,
{
    fn idle_steps(&self, inputs: &R::Inputs) -> u64 {
        self.controller.idle_steps(inputs)
    }

    fn skip(&mut self, inputs: &R::Inputs, mut steps: u64) {
        while steps > 0 {
            let alike = self.controller.idle_steps(inputs).clamp(1, steps);
            self.begin(inputs);
            let outputs = self.controller.step(inputs);
            self.controller.skip(inputs, alike - 1);
            self.end(&outputs, alike);
            steps -= alike;
        }
    }

    fn has_events(inputs: &R::Inputs) -> bool {
        R::has_events(inputs)
    }

    fn __silent_steps(&self, past: &mut Past<R::Inputs, R::Outputs>, only_idle: bool) -> u64 {
        self.controller.__silent_steps(past, only_idle)
    }
}

impl<R, const N: usize> Protocol for CompactRecorder<R, N>
where
    R: Protocol<Inputs: PartialEq, Outputs: Clone + PartialEq> + Clone,
{
    const __PERIOD: u128 = R::__PERIOD;
    const __KEEPS_OUTPUTS: bool = R::__KEEPS_OUTPUTS;

    fn __pass(&mut self, inputs: &R::Inputs, steps: u64) -> u64 {
        if steps == 0 {
            return self.controller.__pass(inputs, 0);
        }

        // The first of the steps is a real one, for its outputs.
        let mut quiet = inputs.clone();
        quiet.end_events();
        self.begin(&quiet);
        let outputs = self.controller.step(&quiet);
        self.controller.__pass(&quiet, steps - 1);
        self.end(&outputs, steps);
        steps
    }

    fn __take_plain_inputs(inputs: &mut R::Inputs, fresh: R::Inputs) {
        R::__take_plain_inputs(inputs, fresh);
    }
}

impl<R, const N: usize> fmt::Display for CompactRecorder<R, N>
where
    R: Reactor<Inputs: Ports + Default + PartialEq, Outputs: Ports + Default + PartialEq>,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("step")?;
        write_names(f, &R::Inputs::default())?;
        write_names(f, &R::Outputs::default())?;

        let mut step = self.forgotten;
        let mut entries = self.ring.iter().peekable();
        while let Some(Entry { inputs, outputs, steps }) = entries.next() {
            // The copy in the middle may have cut a run in two.
            let rest = entries.next_if(|next| next.inputs == *inputs && next.outputs == *outputs);
            let steps = steps.saturating_add(rest.map_or(0, |rest| rest.steps));
            write_row(f, step..=step.saturating_add(steps - 1), inputs, outputs)?;
            step = step.saturating_add(steps);
        }

        if let Some(inputs) = &self.unfinished {
            write_row(f, step..=step, inputs, &R::Outputs::default())?;
        }
        f.write_str("\n")
    }
}

impl<R: Reactor + fmt::Debug, const N: usize> fmt::Debug for CompactRecorder<R, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CompactRecorder")
            .field("controller", &self.controller)
            .field("start", self.start())
            .field("forgotten", &self.forgotten)
            .finish_non_exhaustive()
    }
}
