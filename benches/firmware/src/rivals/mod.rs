//! `Abro` and `Button` in statig, in smlang, and as async Rust on `embassy-futures`.

#[cfg(feature = "abro")]
mod abro;
#[cfg(feature = "button")]
mod button;

#[cfg(feature = "abro")]
pub use abro::enter as abro;
#[cfg(feature = "button")]
pub use button::enter as button;

use crate::contest::Contest;
use core::fmt::Debug;
use core::pin::Pin;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use core::task::{Context, Poll, Waker};

/// A wire between a task and the step that polls it.
struct Wire(AtomicBool);

impl Wire {
    const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    fn get(&self) -> bool {
        self.0.load(Relaxed)
    }

    fn set(&self, level: bool) {
        self.0.store(level, Relaxed);
    }
}

/// Waits for the first later step in which `condition` holds. There is no executor and no waker
/// to pay for: each step polls the task once.
fn until(mut condition: impl FnMut() -> bool) -> impl Future<Output = ()> {
    let mut armed = false;
    core::future::poll_fn(move |_| {
        if armed && condition() {
            return Poll::Ready(());
        }
        armed = true;
        Poll::Pending
    })
}

/// Carries a workload's inputs to its task, and its outputs back.
trait Wires<I, O> {
    fn write(inputs: &I);
    fn read() -> O;
}

fn enter_task<W: Wires<I, O>, F: Future, Q, I, O>(contest: &Contest<Q, I, O>, new: fn() -> F)
where
    I: Default + Debug,
    O: Default + Debug + PartialEq,
{
    contest.enter("async", new, |task, inputs| {
        W::write(inputs);
        // SAFETY: the contest does not move a state between its steps, and drops it in place.
        let task = unsafe { Pin::new_unchecked(task) };
        let _ = task.poll(&mut Context::from_waker(Waker::noop()));
        W::read()
    });
}
