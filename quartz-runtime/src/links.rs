//! The futures of a module's running calls, one for each device.
//!
//! The future of a method borrows its device, and a place that is pinned cannot take a second borrow of
//! that. So the future here owns the borrow, and gives it back when it ends. To cancel a call, a flag makes
//! it end.

use core::pin::Pin;
use core::sync::atomic::{AtomicBool, Ordering};
use core::task::{Context, Poll};
use pin_project_lite::pin_project;

/// The enum of a trait's calls, for a device `D` of that trait.
pub trait Perform<D>: Copy {
    /// The enum of the trait's replies.
    type Reply;

    /// Calls the method that this stands for.
    fn perform(&self, device: &mut D) -> impl Future<Output = Self::Reply>;
}

/// All devices of a module with the inputs `I` and the outputs `O`.
pub trait Links<I, O> {
    /// Lets each call go on, and puts the replies into `inputs`. Tells whether there is one.
    fn poll(self: Pin<&mut Self>, inputs: &mut I, context: &mut Context<'_>) -> bool;

    /// Drops the calls that a step has cancelled, and notes its new ones.
    fn obey(self: Pin<&mut Self>, outputs: &O, context: &mut Context<'_>);
}

impl<I, O> Links<I, O> for () {
    fn poll(self: Pin<&mut Self>, _: &mut I, _: &mut Context<'_>) -> bool {
        false
    }

    fn obey(self: Pin<&mut Self>, _: &O, _: &mut Context<'_>) {}
}

/// What the future of a call takes, and gives back.
pub struct Slot<'a, D, C> {
    /// The user's implementation of the trait.
    pub device: &'a mut D,
    /// The call that has no reply yet. It outlasts the future, so that a later one can start it again.
    pub call: &'a mut Option<C>,
    /// Is set for the one poll that is to end the future. A `Cell` would do, but is not `Sync`.
    pub cancel: &'a AtomicBool,
}

/// How the future of a call ends.
struct Ending<'a, D, C: Perform<D>> {
    slot: Slot<'a, D, C>,
    reply: Option<C::Reply>,
}

pin_project! {
    struct UnlessCancelled<'a, F> {
        #[pin]
        future: F,
        cancel: &'a AtomicBool,
    }
}

impl<F: Future> Future for UnlessCancelled<'_, F> {
    type Output = Option<F::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        if this.cancel.load(Ordering::Relaxed) {
            return Poll::Ready(None);
        }
        this.future.poll(context).map(Some)
    }
}

#[expect(clippy::manual_async_fn, reason = "an `async fn` would keep its argument twice")]
fn attend<D, C: Perform<D>>(slot: Slot<'_, D, C>) -> impl Future<Output = Ending<'_, D, C>> {
    async move {
        let reply = match &*slot.call {
            Some(call) => {
                UnlessCancelled { future: call.perform(slot.device), cancel: slot.cancel }.await
            }
            None => None,
        };
        Ending { slot, reply }
    }
}

pin_project! {
    #[project = JobView]
    enum Job<S, F> {
        // The slot is only missing while a future is made of it.
        Idle { slot: Option<S> },
        Running { #[pin] future: F },
    }
}

impl<'a, D, C: Perform<D>, F: Future<Output = Ending<'a, D, C>>> Job<Slot<'a, D, C>, F> {
    /// Whether a call is running and ends. Its reply then goes to `port`, if there is one.
    fn poll(
        mut self: Pin<&mut Self>,
        port: Option<&mut Option<C::Reply>>,
        context: &mut Context<'_>,
    ) -> bool {
        let JobView::Running { future } = self.as_mut().project() else { return false };
        let Poll::Ready(Ending { slot, reply }) = future.poll(context) else { return false };
        *slot.call = None;
        if let Some(port) = port {
            *port = reply;
        }
        self.set(Job::Idle { slot: Some(slot) });
        true
    }
}

pin_project! {
    /// One device, and in `rest` those after it. The three functions take no space.
    struct Link<'a, D, C, F, Start, Orders, ReplyPort, Rest> {
        #[pin]
        job: Job<Slot<'a, D, C>, F>,
        cancel: &'a AtomicBool,
        start: Start,
        orders: Orders,
        reply_port: ReplyPort,
        #[pin]
        rest: Rest,
    }
}

/// The device in `slot` and the `rest`. `orders` picks its call and its cancellation out of the outputs.
#[inline]
pub fn link<I, O, D, C: Perform<D>>(
    slot: Slot<'_, D, C>,
    orders: impl Fn(&O) -> (&Option<C>, bool),
    reply_port: impl Fn(&mut I) -> &mut Option<C::Reply>,
    rest: impl Links<I, O>,
) -> impl Links<I, O> {
    Link {
        cancel: slot.cancel,
        job: Job::Idle { slot: Some(slot) },
        start: attend,
        orders,
        reply_port,
        rest,
    }
}

impl<'a, I, O, D, C, F, Start, Orders, ReplyPort, Rest> Links<I, O>
    for Link<'a, D, C, F, Start, Orders, ReplyPort, Rest>
where
    C: Perform<D>,
    F: Future<Output = Ending<'a, D, C>>,
    Start: Fn(Slot<'a, D, C>) -> F,
    Orders: Fn(&O) -> (&Option<C>, bool),
    ReplyPort: Fn(&mut I) -> &mut Option<C::Reply>,
    Rest: Links<I, O>,
{
    #[inline]
    fn poll(self: Pin<&mut Self>, inputs: &mut I, context: &mut Context<'_>) -> bool {
        let mut this = self.project();
        if let JobView::Idle { slot } = this.job.as_mut().project()
            && let Some(slot) = slot.take_if(|slot| slot.call.is_some())
        {
            this.job.set(Job::Running { future: (this.start)(slot) });
        }

        let has_reply = this.job.poll(Some((this.reply_port)(inputs)), context);
        has_reply | this.rest.poll(inputs, context)
    }

    #[inline]
    fn obey(self: Pin<&mut Self>, outputs: &O, context: &mut Context<'_>) {
        let mut this = self.project();
        let (call, is_cancelled) = (this.orders)(outputs);

        // Where write conflicts are allowed, a call can come while another is running. The later one counts.
        if (is_cancelled || call.is_some()) && matches!(*this.job, Job::Running { .. }) {
            this.cancel.store(true, Ordering::Relaxed);
            this.job.as_mut().poll(None, context);
            this.cancel.store(false, Ordering::Relaxed);
        }
        if call.is_some()
            && let JobView::Idle { slot: Some(slot) } = this.job.project()
        {
            *slot.call = *call;
        }
        this.rest.obey(outputs, context);
    }
}
