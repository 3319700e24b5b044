//! The loop that polls the devices, takes the steps and sleeps.

use super::TickClock;
use super::schedule::{Plan, Rate, Schedule};
use crate::links::Links;
use crate::ports::Ports;
use crate::sleep::WakeUp;
use crate::{Devices, Protocol};
use core::fmt;
use core::pin::Pin;
use core::sync::atomic::AtomicBool;
use core::task::{Context, Poll};
use pin_project_lite::pin_project;

/// After this many steps without a sleep, the executor's other tasks get a turn.
const MOST_STEPS_IN_A_ROW: u8 = 32;

/// Drives a controller with async devices.
///
/// It starts each call on the device, gives the result to the next step, and drops the call's future when the
/// controller cancels. Different devices run side by side. In between it sleeps.
///
/// ```
/// use quartz_runtime::devices::{Runner, TickClock};
///
/// quartz_runtime::quartz! {
///     pub trait Radio {
///         async fn send(&mut self, byte: u8);
///         async fn receive(&mut self) -> u8;
///     }
///
///     #[quartz(period = "1us")]
///     pub module Echo(impl Radio radio) {
///         loop {
///             select {
///                 await(5s) => radio.send(0).await;
///                 let byte = radio.receive().await => radio.send(byte).await;
///             }
///         }
///     }
/// }
///
/// async fn echo(mut radio: impl Radio, clock: impl TickClock) {
///     Runner::new(Echo::new(), clock).run(EchoDevices { radio: &mut radio }).await;
/// }
/// ```
///
/// # Timing
/// The controller behaves as if it took a step in every period. The idle ones are passed at once, so a fine
/// period such as 1 us costs nothing. A reply or an input is served at once, unless this period has had its step.
///
/// A step may take longer than a period: the idle steps after it make up for that, and running delays stay exact.
/// Time is only lost where the next step is not idle, because a delay ends in it or it follows a `pause`, and
/// comes a period or more late. All later steps then move back by that much. So a delay can get longer, but
/// never shorter by more than a period. A controller that changes in every step needs a period that it can keep.
///
/// # Dropping the future
/// That drops the running calls, and nothing else. The runner keeps the state, the replies that no step has seen,
/// and the calls without a reply. The next `run` starts those calls again from their beginning.
pub struct Runner<R: Protocol, C> {
    core: Core<R, C>,
    /// Its ports for calls hold those that have no reply yet.
    calls: R::Outputs,
    cancel: AtomicBool,
}

/// What the futures of the calls do not borrow.
struct Core<R: Protocol, C> {
    controller: R,
    clock: C,
    /// The levels of the last step, and the replies for the next.
    inputs: R::Inputs,
    schedule: Schedule,
}

impl<R: Protocol, C: TickClock> Runner<R, C> {
    /// A runner for a `controller` that has no call running, such as a new one. Its first step is due at once.
    #[inline]
    pub fn new(controller: R, clock: C) -> Self {
        Self {
            core: Core {
                controller,
                clock,
                inputs: Default::default(),
                schedule: Schedule::default(),
            },
            calls: Default::default(),
            cancel: AtomicBool::new(false),
        }
    }

    /// The controller. Its delays stand where the last step has left them.
    pub const fn controller(&self) -> &R {
        &self.core.controller
    }

    /// Runs until the module's body has ended. Any other inputs have their defaults.
    #[inline]
    pub fn run<'a>(
        &'a mut self,
        devices: impl Devices<R::Inputs, R::Outputs> + 'a,
    ) -> impl Future<Output = ()> {
        self.run_with(devices, (), Default::default, |_| {})
    }

    /// The same with other inputs and outputs. `read` is called before each step, and `write` after it.
    ///
    /// The replies in what `read` gives are ignored. During a sleep the inputs count as unchanged, so each
    /// change must raise `wake_up`.
    #[inline]
    pub fn run_with<'a>(
        &'a mut self,
        devices: impl Devices<R::Inputs, R::Outputs> + 'a,
        wake_up: impl WakeUp,
        read: impl FnMut() -> R::Inputs,
        write: impl FnMut(&R::Outputs),
    ) -> impl Future<Output = ()> {
        // A device's `drop` may have panicked while this was set.
        *self.cancel.get_mut() = false;
        let links = devices.__links(&mut self.calls, &self.cancel);
        Run { core: &mut self.core, links, wake_up, read, write }
    }
}

pin_project! {
    struct Run<'a, R: Protocol, C, L, W, Read, Write> {
        core: &'a mut Core<R, C>,
        #[pin]
        links: L,
        wake_up: W,
        read: Read,
        write: Write,
    }
}

impl<R, C, L, W, Read, Write> Future for Run<'_, R, C, L, W, Read, Write>
where
    R: Protocol,
    C: TickClock,
    L: Links<R::Inputs, R::Outputs>,
    W: WakeUp,
    Read: FnMut() -> R::Inputs,
    Write: FnMut(&R::Outputs),
{
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let mut this = self.project();
        let Core { controller, clock, inputs, schedule } = &mut **this.core;
        let rate = const { Rate::new(R::__PERIOD, C::TICKS_PER_SECOND) };

        for _ in 0..MOST_STEPS_IN_A_ROW {
            if controller.terminated() {
                return Poll::Ready(());
            }

            // Only a step can cancel a call, so the next one is always the right one for a reply.
            schedule.has_event |= this.links.as_mut().poll(inputs, context);
            schedule.has_event |= this.wake_up.poll_event(context).is_ready();

            let now = rate.periods_in(clock.ticks());
            let skipped = match schedule.plan(now) {
                Plan::Step { skipped } => skipped,
                Plan::Sleep { until: u64::MAX } => return Poll::Pending,
                Plan::Sleep { until } => match clock.poll_until(rate.ticks_for(until), context) {
                    Poll::Ready(()) => continue,
                    Poll::Pending => return Poll::Pending,
                },
            };
            if skipped > 0 {
                controller.__pass(inputs, skipped);
            }

            R::__take_plain_inputs(inputs, (this.read)());
            let outputs = controller.step(inputs);
            inputs.end_events();
            schedule.note_step(now, skipped, controller.__pass(inputs, 0), R::__KEEPS_OUTPUTS);

            this.links.as_mut().obey(&outputs, context);
            (this.write)(&outputs);
        }

        context.waker().wake_by_ref();
        Poll::Pending
    }
}

impl<R: Protocol + fmt::Debug, C> fmt::Debug for Runner<R, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner").field("controller", &self.core.controller).finish_non_exhaustive()
    }
}
