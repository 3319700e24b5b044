//! Finds the steps in which only delays run, and jumps over them.

use crate::Reactor;
use crate::ports::Ports;

/// A controller that can pass long delays at once. Every `quartz!` type implements it.
///
/// A step is *idle* if it changes nothing but running delays. A variable that counts every step
/// leaves none idle. Both methods take one copy of the state on the stack. Firmware that calls neither
/// has none of their code.
///
/// ```
/// use quartz_runtime::{Tickless, quartz};
///
/// quartz! {
///     #[quartz(period = "1ms")]
///     module Reminder(event ?done, !due) { loop { await(24h); emit(due); await(done); } }
/// }
///
/// let mut reminder = Reminder::new();
/// let quiet = ReminderInputs::default();
/// reminder.step(&quiet);
/// assert_eq!(reminder.idle_steps(&quiet), 86_399_999);
///
/// reminder.skip(&quiet, 86_399_999);
/// assert!(reminder.step(&quiet).due);
/// assert_eq!(reminder.idle_steps(&quiet), u64::MAX);
/// ```
pub trait Tickless: Reactor {
    /// How many coming steps on `inputs` are idle. `u64::MAX` means for ever.
    ///
    /// They all give the same outputs. Those may differ from the last step's, where that had an event.
    fn idle_steps(&self, inputs: &Self::Inputs) -> u64;

    /// The same as `steps` calls of [`step`](Reactor::step). Each stretch of idle ones costs two.
    fn skip(&mut self, inputs: &Self::Inputs, steps: u64);

    /// Whether `inputs` has an `event`, which the next step will not see again.
    #[must_use]
    fn has_events(_inputs: &Self::Inputs) -> bool {
        false
    }

    /// For the runner, after a stall: ends the events of `past.inputs`, and tells how many coming steps
    /// on those would show nothing new. Without this, no step is known to.
    #[doc(hidden)]
    fn __silent_steps(
        &self,
        _past: &mut Past<Self::Inputs, Self::Outputs>,
        _only_idle: bool,
    ) -> u64 {
        0
    }
}

/// The last steps that a runner has handed to the firmware.
#[derive(Debug)]
pub struct Past<I, O> {
    /// The inputs of the last one.
    pub inputs: I,
    /// Its outputs, if they can be copied.
    pub outputs: Option<O>,
    /// The outputs of the one before it.
    pub earlier_outputs: Option<O>,
}

/// What generated code knows of its own state.
pub trait Delays: Reactor + Clone {
    /// Whether `step` panics on a fault. That depends on the crate that has the module.
    const CHECKS_EACH_STEP: bool;

    /// If `later` differs only in delays that have counted `steps` times, the number of steps from
    /// `self` on in which they can all count. Otherwise 0.
    fn idle_towards(&self, later: &Self, steps: u8) -> u64;

    /// Takes `steps` more off each delay that has counted twice since `earlier`.
    fn count_down(&mut self, earlier: &Self, steps: u64);
}

/// A timer's part in [`Delays::idle_towards`]. It can count as many more steps as its value says.
#[inline]
#[must_use]
pub fn countdown(now: u128, later: u128, steps: u8) -> u64 {
    if now == later {
        u64::MAX
    } else if now.checked_sub(later) == Some(steps.into()) {
        u64::try_from(now).unwrap_or(u64::MAX).min(u64::MAX - 1)
    } else {
        0
    }
}

/// Not inlined, so that all the trial steps share one copy of the code.
#[inline(never)]
fn take_step<R: Reactor>(reactor: &mut R, inputs: &R::Inputs) -> R::Outputs {
    reactor.step(inputs)
}

/// [`Tickless::idle_steps`] for a generated type.
pub fn idle_steps<R: Delays>(reactor: &R, inputs: &R::Inputs) -> u64 {
    let mut later = reactor.clone();
    let mut idle_after = |steps: u8| {
        if !R::CHECKS_EACH_STEP {
            take_step(&mut later, inputs);
        } else if later.try_step(inputs).is_err() {
            return 0;
        }
        reactor.idle_towards(&later, steps)
    };

    // A delay that is started anew may happen to get one step less than it had. It does not get
    // another one less in the next step.
    match idle_after(1) {
        idle @ (0 | 1 | u64::MAX) => idle,
        _ => idle_after(2),
    }
}

/// [`Tickless::skip`] for a generated type.
pub fn skip<R: Delays>(reactor: &mut R, inputs: &R::Inputs, mut steps: u64) {
    while steps > 0 {
        let earlier = reactor.clone();
        take_step(reactor, inputs);
        steps -= 1;

        if steps == 0 || earlier.idle_towards(reactor, 1) < 2 {
            continue;
        }
        take_step(reactor, inputs);
        steps -= 1;

        let jump = earlier.idle_towards(reactor, 2).saturating_sub(2).min(steps);
        reactor.count_down(&earlier, jump);
        steps -= jump;
    }
}

/// `Tickless::__silent_steps` for a generated type.
pub fn silent_steps<R>(reactor: &R, past: &mut Past<R::Inputs, R::Outputs>, only_idle: bool) -> u64
where
    R: Delays<Inputs: Ports, Outputs: Ports + Copy + PartialEq>,
{
    past.inputs.end_events();
    let Some(shown) = past.outputs else { return 0 };
    let Ok(coming) = reactor.clone().try_step(&past.inputs) else { return 0 };

    let idle = idle_steps(reactor, &past.inputs);

    if coming == shown {
        return if only_idle { idle } else { idle.max(1) };
    }

    // An event of one step is a moment, and its end is no news. One that was kept up is a level.
    let without_events = |mut outputs: R::Outputs| {
        outputs.end_events();
        outputs
    };
    let were_moments =
        past.earlier_outputs.is_none_or(|earlier| earlier == without_events(earlier));
    if were_moments && coming == without_events(shown) { idle } else { 0 }
}
