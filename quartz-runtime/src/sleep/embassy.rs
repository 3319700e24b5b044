//! The runners' clock on `embassy-time`.

use super::{AsyncSleep, Clock};
use crate::devices::TickClock;
use core::pin::Pin;
use core::task::{Context, Poll};
use core::time::Duration;
use embassy_time::{Instant, TICK_HZ, Timer};

const NANOSECONDS: u64 = 1_000_000_000;

/// Embassy's clock and timers. Needs the feature `embassy-time`.
#[derive(Clone, Copy, Debug, Default)]
pub struct EmbassyClock;

impl Clock for EmbassyClock {
    fn now(&mut self) -> Duration {
        let ticks = Instant::now().as_ticks();
        Duration::from_secs(ticks / TICK_HZ)
            + Duration::from_nanos(ticks % TICK_HZ * NANOSECONDS / TICK_HZ)
    }
}

impl AsyncSleep for EmbassyClock {
    fn sleep_until(&mut self, deadline: Duration) -> impl Future<Output = ()> {
        // Rounded up, so that `now` has reached the deadline when the timer ends.
        let part = (u64::from(deadline.subsec_nanos()) * TICK_HZ).div_ceil(NANOSECONDS);
        Timer::at(Instant::from_ticks(
            deadline.as_secs().saturating_mul(TICK_HZ).saturating_add(part),
        ))
    }
}

impl TickClock for EmbassyClock {
    const TICKS_PER_SECOND: u64 = TICK_HZ;

    #[inline]
    fn ticks(&mut self) -> u64 {
        Instant::now().as_ticks()
    }

    /// The first poll of a timer puts the task into Embassy's queue, where it stays after the timer is dropped.
    #[inline]
    fn poll_until(&mut self, tick: u64, context: &mut Context<'_>) -> Poll<()> {
        Pin::new(&mut Timer::at(Instant::from_ticks(tick))).poll(context)
    }
}
