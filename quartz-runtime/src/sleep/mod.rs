//! Runs a controller that sleeps until its next deadline or the next event. Needs the feature `sleep`.
//!
//! A [`Runner`] takes a [`Clock`] that can [`Sleep`] or [`AsyncSleep`], and a [`WakeUp`] such as a
//! [`Signal`]. The firmware needs an implementation of [`critical_section`].

#[cfg(feature = "embassy-time")]
mod embassy;
mod runner;
mod signal;

#[cfg(feature = "embassy-time")]
pub use embassy::EmbassyClock;
pub use runner::Runner;
pub use signal::Signal;

use core::task::{Context, Poll};
use core::time::Duration;

/// Tells the time.
pub trait Clock {
    /// The time since some fixed moment. It never goes back, and it runs on during sleep.
    fn now(&mut self) -> Duration;
}

/// A clock that can halt the processor.
pub trait Sleep: Clock {
    /// Sets an alarm for `deadline`, if there is one, and halts until any interrupt is pending. It may
    /// return early, and must return at once if the deadline has passed.
    ///
    /// [`sleep_unless`](Self::sleep_unless) calls it with the interrupts masked. `wfi` on Cortex-M and
    /// RISC-V wakes there, and the handler runs when the mask is lifted.
    fn sleep_until(&mut self, deadline: Option<Duration>);

    /// Asks `has_event`, and if that says no, halts as [`sleep_until`](Self::sleep_until) does. An event
    /// that comes after the question must end the halt.
    ///
    /// By default both happen in one critical section. That is right only on a single core whose
    /// critical section sets `PRIMASK`, or clears `MIE` on RISC-V. Elsewhere, override this method:
    ///
    /// - With several cores, such as on an RP2040, a critical section holds a lock. The other core
    ///   would wait for it in [`Signal::raise`] until the sleep is over.
    /// - Beside Nordic's SoftDevice, a critical section disables the application's interrupts one by
    ///   one, so that none of them would end the `wfi`.
    ///
    /// Halting with `wfe` needs no mask, since an interrupt or another core's `sev` that comes before it
    /// is remembered.
    fn sleep_unless(&mut self, has_event: &mut dyn FnMut() -> bool, deadline: Option<Duration>) {
        critical_section::with(|_| {
            if !has_event() {
                self.sleep_until(deadline);
            }
        });
    }
}

/// A clock that a task can wait for.
pub trait AsyncSleep: Clock {
    /// Completes once `deadline` has come. The runner may drop the future before that.
    fn sleep_until(&mut self, deadline: Duration) -> impl Future<Output = ()>;
}

/// Tells that an input may have changed.
pub trait WakeUp {
    /// Is ready once for all the events since it last was. Otherwise the next event wakes the task of `context`.
    fn poll_event(&mut self, context: &mut Context<'_>) -> Poll<()>;
}

/// For a controller that only follows the time.
impl WakeUp for () {
    fn poll_event(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Pending
    }
}
