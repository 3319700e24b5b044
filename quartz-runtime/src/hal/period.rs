//! Ticks a wiring at a fixed period.

use super::{Binding, Error, Wiring};
use crate::Reactor;
use core::time::Duration;

const NANOSECONDS: u32 = 1_000_000_000;

/// A period in pieces that `delay_ns` can take.
fn pieces(period: Duration) -> impl Iterator<Item = u32> {
    let seconds = (0..period.as_secs()).map(|_| NANOSECONDS);
    seconds.chain(Some(period.subsec_nanos()).filter(|&rest| rest > 0))
}

impl<R, S, D, E> Wiring<R, S, D>
where
    R: Reactor<Inputs: Default>,
    S: Binding<R::Inputs, Error = E>,
    D: Binding<R::Outputs, Error = E>,
{
    /// Ticks and waits for `period` in turn, until the controller has terminated and its outputs are driven.
    ///
    /// A blocking delay has no clock to catch up with, so each round is longer than `period` by
    /// the time of the tick. Where that matters, call [`tick`](Self::tick) from a timer.
    ///
    /// # Errors
    /// That of the first tick that fails, at once. Calling `run` again goes on from there: if that tick
    /// has taken a step, it waits for `period` first.
    pub fn run(
        &mut self,
        delay: &mut impl embedded_hal::delay::DelayNs,
        period: Duration,
    ) -> Result<(), Error<E>> {
        while !self.is_finished() {
            if !self.owes_a_wait {
                self.tick()?;
            }
            pieces(period).for_each(|piece| delay.delay_ns(piece));
            self.owes_a_wait = false;
        }
        Ok(())
    }

    /// A controller that has terminated still holds its outputs, so one more tick makes good a failed one.
    fn is_finished(&self) -> bool {
        self.controller().terminated() && !self.owes_an_output
    }

    /// As [`run`](Self::run), on an async delay. Needs the feature `embedded-hal-async`.
    ///
    /// The delay starts before the tick, so only the latency of waking up adds to the period,
    /// and the delay's own rounding: `embassy-time` rounds up to whole ticks.
    ///
    /// Dropping the future stops between two ticks. A new call then waits for a whole `period` before
    /// it goes on, so a future that is dropped more often than that never gets to its next tick.
    ///
    /// # Errors
    /// That of the first tick that fails, at once. A new call waits for `period` first.
    #[cfg(feature = "embedded-hal-async")]
    pub async fn run_async(
        &mut self,
        delay: &mut impl embedded_hal_async::delay::DelayNs,
        period: Duration,
    ) -> Result<(), Error<E>> {
        use core::{future::poll_fn, pin::pin, task::Poll};

        while !self.is_finished() {
            let mut wait = pin!(async {
                for piece in pieces(period) {
                    delay.delay_ns(piece).await;
                }
            });
            // Polling the delay a second time right after the tick could find it over, and then a
            // slow tick would keep other tasks from ever running.
            let mut ticked = core::mem::replace(&mut self.owes_a_wait, true);
            poll_fn(|context| {
                let waited = wait.as_mut().poll(context);
                if !core::mem::replace(&mut ticked, true)
                    && let Err(error) = self.tick()
                {
                    return Poll::Ready(Err(error));
                }
                waited.map(Ok)
            })
            .await?;
            self.owes_a_wait = false;
        }
        Ok(())
    }
}
