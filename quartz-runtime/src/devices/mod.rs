//! Runs a controller and its async devices as one future. Needs the feature `sleep`.
//!
//! A [`Runner`] takes a module with `impl` ports and a period, and a [`TickClock`] such as `sleep::EmbassyClock`.
//! It needs no heap and runs on any executor. Its future is `Send` if the devices' are.

mod runner;
mod schedule;

pub use runner::Runner;

use core::task::{Context, Poll};

/// A counter of time that can wake a task.
pub trait TickClock {
    /// How fast it counts. A period that is shorter than a tick gains nothing.
    const TICKS_PER_SECOND: u64;

    /// The ticks since some fixed moment. It never goes back, and it runs on during sleep.
    fn ticks(&mut self) -> u64;

    /// Is ready if `tick` has come. Otherwise the task of `context` is woken then, or earlier.
    fn poll_until(&mut self, tick: u64, context: &mut Context<'_>) -> Poll<()>;
}
