//! Carries events from interrupt handlers to the step.

use core::cell::RefCell;
use core::fmt;
use critical_section::Mutex;
use heapless::Deque;

/// A queue of up to `N` events, fit for a `static`. Needs the feature `heapless`.
///
/// Any number of interrupt handlers may push. Each call takes one short critical section, so the
/// queue also works on cores without compare-and-swap, and the firmware needs an implementation
/// of [`critical_section`], such as `cortex-m`'s feature `critical-section-single-core`.
///
/// ```
/// use quartz_runtime::EventQueue;
///
/// static KEYS: EventQueue<u8, 2> = EventQueue::new();
///
/// // In the interrupt handler:
/// for key in *b"abc" {
///     KEYS.push(key);
/// }
///
/// // Before each step:
/// assert_eq!(KEYS.pop().unwrap_err().lost(), 1);
/// assert_eq!(KEYS.pop(), Ok(Some(b'a')));
/// assert_eq!(KEYS.pop(), Ok(Some(b'b')));
/// assert_eq!(KEYS.pop(), Ok(None));
/// ```
pub struct EventQueue<T, const N: usize>(Mutex<RefCell<Contents<T, N>>>);

struct Contents<T, const N: usize> {
    events: Deque<T, N>,
    /// The events dropped since the last report.
    lost: u32,
    just_reported: bool,
}

impl<T, const N: usize> EventQueue<T, N> {
    /// An empty queue.
    #[must_use]
    pub const fn new() -> Self {
        Self(Mutex::new(RefCell::new(Contents {
            events: Deque::new(),
            lost: 0,
            just_reported: false,
        })))
    }

    /// Adds an event. If the queue is full, drops it and counts it for [`pop`](Self::pop) to report.
    pub fn push(&self, event: T) {
        // The rejected event leaves the critical section, since its `Drop` may take any time.
        let _rejected = critical_section::with(|section| {
            let mut contents = self.0.borrow_ref_mut(section);
            let rejected = contents.events.push_back(event).err();
            contents.lost = contents.lost.saturating_add(rejected.is_some().into());
            rejected
        });
    }

    /// Takes the oldest event, if there is one.
    ///
    /// # Errors
    /// If events were dropped since the last report. The queued ones stay for the calls that follow.
    /// Two calls in a row never both fail, so a flood cannot keep the events from being read.
    pub fn pop(&self) -> Result<Option<T>, Overflow> {
        critical_section::with(|section| {
            let mut contents = self.0.borrow_ref_mut(section);
            contents.just_reported = contents.lost > 0 && !contents.just_reported;
            if contents.just_reported {
                return Err(Overflow { lost: core::mem::take(&mut contents.lost) });
            }
            Ok(contents.events.pop_front())
        })
    }
}

impl<T, const N: usize> Default for EventQueue<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const N: usize> fmt::Debug for EventQueue<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (queued, lost) = critical_section::with(|section| {
            let contents = self.0.borrow_ref(section);
            (contents.events.len(), contents.lost)
        });
        f.debug_struct("EventQueue").field("queued", &queued).field("lost", &lost).finish()
    }
}

/// Events that an [`EventQueue`] dropped because it was full.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Overflow {
    lost: u32,
}

impl Overflow {
    /// How many were dropped since the last report. The count stops at `u32::MAX`.
    #[must_use]
    pub const fn lost(&self) -> u32 {
        self.lost
    }
}

impl fmt::Display for Overflow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the event queue was full: {} lost", self.lost)
    }
}

impl core::error::Error for Overflow {}
