//! Decides when the next step is due, and accounts for those that were slept through.

use super::{AsyncSleep, Clock, Sleep, WakeUp};
use crate::tickless::Past;
use crate::{Fault, Tickless};
use core::fmt;
use core::future::poll_fn;
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use core::time::Duration;

/// Steps a controller only when something happens, with the result of a step in every period.
///
/// Call [`sleep`](Self::sleep) or [`sleep_async`](Self::sleep_async), then read the inputs, then call
/// [`step`](Self::step). While it sleeps the inputs count as unchanged, so each change must raise the wake-up.
///
/// ```
/// use quartz_runtime::sleep::{Runner, Signal, Sleep};
///
/// quartz_runtime::quartz! {
///     #[quartz(period = "10ms")]
///     module Stairs(bool ?pressed, !light) {
///         every(pressed) { light = true; await(3min); light = false; }
///     }
/// }
///
/// /// The button's interrupt handler raises it on both edges.
/// static BUTTON: Signal = Signal::new();
///
/// fn run(clock: impl Sleep, is_pressed: fn() -> bool, switch: fn(bool)) -> ! {
///     let mut runner = Runner::new(Stairs::new(), Stairs::PERIOD, clock, &BUTTON);
///     loop {
///         runner.sleep();
///         switch(runner.step(&StairsInputs { pressed: is_pressed() }).light);
///     }
/// }
/// ```
///
/// # Timing
/// Step `n` is due `n` periods after the first sleep, so nothing drifts. An event that ends a longer sleep
/// is served at once, as the step that is due next. A delay which that step starts is therefore up to one
/// period longer, and never shorter.
///
/// If the firmware stalls past a step, that shortens no delay either. The overdue steps are made up for,
/// on the inputs from before the stall, as far as they change no output. The first that would is taken
/// now, and all later steps move back by the time that it is late. Fresh inputs only ever go to the
/// present step.
///
/// What the wake-up and the reading of the inputs take is jitter, as long as the step is less than a period
/// late. It moves that one step alone, as it would in a timer's interrupt handler. A delay counts from the
/// call of `step`, so drive the outputs before any slow work.
///
/// A step in which something happens is followed by one more, which ends its events. Only then does the runner sleep on.
pub struct Runner<R: Tickless, C, W> {
    controller: R,
    clock: C,
    wake_up: W,
    /// In nanoseconds.
    period: u64,
    /// The time of step 0, and on top of it all the time that stalls have cost.
    start: Option<u64>,
    /// The steps that the controller has taken or skipped.
    steps: u64,
    /// The step that has to be taken even without an event.
    deadline: u64,
    /// The last step, if it may be repeated.
    past: Option<Past<R::Inputs, R::Outputs>>,
    /// Whether an event has come that no step has followed.
    is_woken: bool,
}

/// What there is to do.
enum Plan {
    /// This step is due.
    Step(u64),
    /// Sleep until then, or until an event.
    Sleep(Option<Duration>),
}

/// A sleep until `deadline`, or until an event.
#[derive(Clone, Copy)]
struct Wait {
    deadline: Option<Duration>,
    /// Whether an event was waiting for its step when the sleep began.
    had_event: bool,
}

fn nanoseconds(time: Duration) -> u64 {
    u64::try_from(time.as_nanos()).unwrap_or(u64::MAX)
}

impl<R: Tickless<Inputs: Clone>, C: Clock, W: WakeUp> Runner<R, C, W> {
    /// A runner whose first step is due at once. A `period` of 0 counts as 1 ns.
    pub fn new(controller: R, period: Duration, clock: C, wake_up: W) -> Self {
        Self {
            controller,
            clock,
            wake_up,
            period: nanoseconds(period).max(1),
            start: None,
            steps: 0,
            deadline: 0,
            past: None,
            is_woken: false,
        }
    }

    /// The controller.
    pub const fn controller(&self) -> &R {
        &self.controller
    }

    /// The clock.
    pub const fn clock(&mut self) -> &mut C {
        &mut self.clock
    }

    /// How many steps have passed, those slept through included. After a sleep, the number of the step that is due.
    pub const fn steps(&self) -> u64 {
        self.steps
    }

    /// Halts the processor until a step is due.
    pub fn sleep(&mut self)
    where
        C: Sleep,
    {
        let mut wait = None;
        while let Some(next) = self.next_wait(wait) {
            let mut has_event = || poll_now(&mut self.wake_up, &mut self.is_woken);
            self.clock.sleep_unless(&mut has_event, next.deadline);
            wait = Some(next);
        }
    }

    /// Waits until a step is due. Dropping the future loses no event, and a new call goes on from there.
    pub async fn sleep_async(&mut self)
    where
        C: AsyncSleep,
    {
        // Steps that are all late must not keep other tasks from running.
        let now = self.look_around();
        if let Plan::Step(_) = self.plan(now) {
            yield_once().await;
        }

        let mut wait = None;
        while let Some(next) = self.next_wait(wait) {
            let mut timer = pin!(next.deadline.map(|deadline| self.clock.sleep_until(deadline)));
            poll_fn(|context| {
                if self.wake_up.poll_event(context).is_ready() {
                    self.is_woken = true;
                    return Poll::Ready(());
                }
                timer.as_mut().as_pin_mut().map_or(Poll::Pending, |timer| timer.poll(context))
            })
            .await;
            wait = Some(next);
        }
    }

    /// Takes the step that is due.
    ///
    /// After a sleep that was dropped, that is the next one, as for an event. This cannot wait, so steps
    /// that are asked for more often than once a period make the delays shorter.
    pub fn step(&mut self, inputs: &R::Inputs) -> R::Outputs {
        let idle = self.begin_step(inputs);
        let outputs = self.controller.step(inputs);
        self.finish_step(inputs, &outputs, idle);
        outputs
    }

    /// Takes the step that is due, with every check. The steps that were slept through had the same checks.
    ///
    /// # Errors
    /// The step's fault. The step is then still due.
    pub fn try_step(&mut self, inputs: &R::Inputs) -> Result<R::Outputs, Fault> {
        let idle = self.begin_step(inputs);
        // The inputs have changed since the last step, so that one cannot stand in for this.
        let outputs = self.controller.try_step(inputs).inspect_err(|_| self.past = None)?;
        self.finish_step(inputs, &outputs, idle);
        Ok(outputs)
    }

    /// Gives the number of steps from this one on that need no wake-up of their own.
    fn begin_step(&mut self, inputs: &R::Inputs) -> u64 {
        // If the sleep was dropped, the controller is still at a step that may be long past.
        let now = nanoseconds(self.clock.now());
        self.advance_to(self.coming(now).clamp(self.steps, self.deadline));

        // The firmware may have stalled after the sleep, while it read the inputs.
        if self.lateness(now) >= self.period {
            self.recover(now, true);
        }
        if R::has_events(inputs) { 0 } else { self.controller.idle_steps(inputs) }
    }

    fn finish_step(&mut self, inputs: &R::Inputs, outputs: &R::Outputs, idle: u64) {
        self.deadline = self.steps.saturating_add(idle.max(1));
        let earlier_outputs = match self.past.take() {
            Some(past) => past.outputs,
            None if self.steps == 0 => None,
            // A fault has come between. An event among the outputs may have been kept up across it.
            None => R::__copy_outputs(outputs),
        };
        let outputs = R::__copy_outputs(outputs);
        self.past = Some(Past { inputs: inputs.clone(), outputs, earlier_outputs });
        self.steps += 1;
    }

    /// Looks for an event, and gives the time.
    fn look_around(&mut self) -> u64 {
        poll_now(&mut self.wake_up, &mut self.is_woken);
        let now = nanoseconds(self.clock.now());
        self.start.get_or_insert(now);
        now
    }

    /// What to wait for after the wait `last`. With `None` the controller is at the step that is due.
    fn next_wait(&mut self, last: Option<Wait>) -> Option<Wait> {
        let now = self.look_around();

        // Every timer is a little late, and the schedule must not drift with that. But if the firmware
        // has kept the runner waiting, or an input has changed meanwhile, any lateness would come off a delay.
        let is_timer_alone = last.is_some_and(|last| last.had_event == self.is_woken);
        let tolerated = if is_timer_alone { self.period - 1 } else { 0 };
        if self.lateness(now) > tolerated {
            self.recover(now, self.is_woken);
        } else {
            match self.plan(now) {
                Plan::Step(due) => self.advance_to(due),
                Plan::Sleep(deadline) => return Some(Wait { deadline, had_event: self.is_woken }),
            }
        }
        self.is_woken = false;
        None
    }

    /// When `step` is due, unless that is never.
    fn time_of(&self, step: u64) -> Option<u64> {
        step.checked_mul(self.period)?.checked_add(self.start?)
    }

    /// The first step that is not due before `now`.
    fn coming(&self, now: u64) -> u64 {
        now.saturating_sub(self.start.unwrap_or(now)).div_ceil(self.period)
    }

    /// How long ago the next step that has to be taken was due.
    fn lateness(&self, now: u64) -> u64 {
        self.time_of(self.deadline).map_or(0, |due| now.saturating_sub(due))
    }

    fn plan(&mut self, now: u64) -> Plan {
        if self.is_woken {
            let coming = self.coming(now);
            if (self.steps..self.deadline).contains(&coming) {
                return Plan::Step(coming);
            }
            // This period has had its step already. A flood of events must not run ahead of the clock.
            if coming < self.steps {
                self.deadline = self.steps;
            }
        }

        match self.time_of(self.deadline) {
            Some(time) if time <= now => Plan::Step(self.deadline),
            time => Plan::Sleep(time.map(Duration::from_nanos)),
        }
    }

    fn advance_to(&mut self, due: u64) {
        if let Some(past) = &mut self.past
            && due > self.steps
        {
            self.controller.skip(&past.inputs, due - self.steps);
            // The firmware has shown the same outputs for all these steps.
            past.earlier_outputs = past.outputs.as_ref().and_then(R::__copy_outputs);
        }
        self.steps = due;
        self.deadline = due;
    }

    /// After a stall, brings the controller to a step that is not due before `now`.
    ///
    /// A step that changes an output is not made up for: the firmware would show it late, and the delay
    /// that it starts would be shorter by that much. If the inputs `may_have_changed` at some unknown
    /// time, only delays run on, and nothing is decided on the old ones.
    fn recover(&mut self, now: u64, may_have_changed: bool) {
        self.advance_to(self.deadline);

        let coming = self.coming(now);
        while self.steps < coming {
            let overdue = coming - self.steps;
            let past = self.past.as_mut();
            let silent =
                past.map_or(0, |past| self.controller.__silent_steps(past, may_have_changed));

            // The step `coming` is taken early, so it too has to be one in which no delay ends.
            let made_up = if silent > overdue { overdue } else { silent.min(overdue - 1) };
            if made_up == 0 {
                break;
            }
            self.advance_to(self.steps + made_up);
        }

        let lost = self.lateness(now);
        self.start = self.start.map(|start| start + lost);
    }
}

/// Whether there is a new event, which it notes in `is_woken`.
fn poll_now(wake_up: &mut impl WakeUp, is_woken: &mut bool) -> bool {
    let is_new = wake_up.poll_event(&mut Context::from_waker(Waker::noop())).is_ready();
    *is_woken |= is_new;
    is_new
}

async fn yield_once() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if core::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

impl<R: Tickless + fmt::Debug, C, W> fmt::Debug for Runner<R, C, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("controller", &self.controller)
            .field("steps", &self.steps)
            .field("deadline", &self.deadline)
            .finish_non_exhaustive()
    }
}
