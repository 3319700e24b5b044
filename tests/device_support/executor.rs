//! A clock that only moves when it is told, and an executor for one future that counts its polls.

use quartz_runtime::devices::TickClock;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};

/// Microseconds. All clones tell the same time.
#[derive(Clone, Default)]
pub struct Time(Arc<Mutex<Timers>>);

#[derive(Default)]
struct Timers {
    now: u64,
    alarms: Vec<(u64, Waker)>,
}

impl Time {
    pub fn now(&self) -> u64 {
        self.0.lock().unwrap().now
    }

    /// Moves on, and wakes what is then due.
    pub fn pass(&self, microseconds: u64) {
        let mut timers = self.0.lock().unwrap();
        timers.now += microseconds;
        let now = timers.now;
        timers.alarms.extract_if(.., |(time, _)| *time <= now).for_each(|(_, waker)| waker.wake());
    }

    pub async fn wait(&self, microseconds: u64) {
        let end = self.now() + microseconds;
        std::future::poll_fn(|context| self.clone().poll_until(end, context)).await;
    }

    /// Polls `future` whenever it has been woken, until it ends or the time is `end`. Gives the number of polls.
    pub fn run_until(&self, end: u64, mut future: Pin<&mut impl Future<Output = ()>>) -> u32 {
        let flag = Arc::new(Flag(AtomicBool::new(true)));
        let waker = Waker::from(flag.clone());
        let mut polls = 0;
        loop {
            while flag.0.swap(false, Ordering::Relaxed) && self.now() <= end {
                polls += 1;
                if future.as_mut().poll(&mut Context::from_waker(&waker)).is_ready() {
                    return polls;
                }
            }
            if self.now() >= end {
                return polls;
            }
            let next = self.0.lock().unwrap().alarms.iter().map(|(time, _)| *time).min();
            self.pass(next.unwrap_or(end).min(end).saturating_sub(self.now()));
        }
    }
}

impl TickClock for Time {
    const TICKS_PER_SECOND: u64 = 1_000_000;

    fn ticks(&mut self) -> u64 {
        self.now()
    }

    fn poll_until(&mut self, tick: u64, context: &mut Context<'_>) -> Poll<()> {
        let mut timers = self.0.lock().unwrap();
        if timers.now >= tick {
            return Poll::Ready(());
        }
        timers.alarms.push((tick, context.waker().clone()));
        Poll::Pending
    }
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}
