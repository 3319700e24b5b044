//! Synchronous controllers in Rust: the [`quartz!`] macro and its `no_std` runtime.
//!
//! Quartz is a synchronous language. A program runs in steps: each reads all inputs, runs every
//! thread up to its next `pause`, and gives the outputs. The macro compiles threads, timers and
//! preemption into one state machine with no allocation and no scheduler, and on request into Verilog.
//!
//! ```
//! quartz_runtime::quartz! {
//!     /// Emits `o` once it has seen both `a` and `b`. `r` starts over.
//!     pub module Abro(event ?a, ?b, ?r, !o) {
//!         loop { await(a); || await(b); emit(o); } each(r);
//!     }
//! }
//!
//! let mut abro = Abro::new();
//! let quiet = AbroInputs::default();
//! assert!(!abro.step(&quiet).o);
//! assert!(!abro.step(&AbroInputs { a: true, ..quiet }).o);
//! assert!(abro.step(&AbroInputs { b: true, ..quiet }).o);
//! ```
//!
//! # Features
//! None is on by default.
//!
//! | feature | adds |
//! |---|---|
//! | `embedded-hal` | `hal::Wiring`, which binds ports to pins and steps at a fixed period |
//! | `embedded-hal-async` | the same on an async delay |
//! | `heapless` | `EventQueue` for events from interrupts, and `Recorder` and `CompactRecorder` for replaying a fault |
//! | `sleep` | `sleep::Runner`, which sleeps until the next deadline or event, and `devices::Runner` for async devices |
//! | `embassy-time` | `sleep::EmbassyClock`, a clock for both runners |
//! | `defmt` | `defmt::Format` for `Inputs`, `Outputs` and the errors |
#![no_std]

#[cfg(feature = "heapless")]
mod compact_recorder;
#[cfg(feature = "sleep")]
pub mod devices;
mod drive;
mod fault;
mod function;
#[cfg(feature = "embedded-hal")]
pub mod hal;
mod links;
mod logging;
mod ports;
mod protocol;
#[cfg(feature = "heapless")]
mod queue;
#[cfg(feature = "heapless")]
mod recorder;
#[cfg(feature = "sleep")]
pub mod sleep;
mod support;
mod tickless;
#[cfg(feature = "heapless")]
mod trace;

#[cfg(feature = "heapless")]
pub use compact_recorder::CompactRecorder;
pub use fault::{Fault, FaultKind};
pub use protocol::{Devices, Protocol};
#[cfg(feature = "heapless")]
pub use queue::{EventQueue, Overflow};
#[cfg(feature = "heapless")]
pub use recorder::Recorder;
pub use tickless::Tickless;

/// A controller that takes one macro step at a time. Every `quartz!` type implements it.
pub trait Reactor {
    /// What one step reads.
    type Inputs;
    /// What one step produces.
    type Outputs;

    /// Runs one macro step.
    fn step(&mut self, inputs: &Self::Inputs) -> Self::Outputs;

    /// Runs one macro step with every check.
    ///
    /// # Errors
    /// The first check that fails. The state then stays as it was.
    fn try_step(&mut self, inputs: &Self::Inputs) -> Result<Self::Outputs, Fault>;

    /// Goes back to the state before the first step.
    fn reset(&mut self);

    /// Whether the module's body has ended.
    fn terminated(&self) -> bool;

    /// A copy of `outputs`, for the `Recorder`, which cannot ask every reactor for `Clone`.
    #[doc(hidden)]
    fn __copy_outputs(_outputs: &Self::Outputs) -> Option<Self::Outputs>
    where
        Self: Sized,
    {
        None
    }
}

/// Tells whether a stored state still suits its type. Every `quartz!` type implements it.
///
/// The compiler chooses a state's fields and what their values mean. Both can change with the
/// module, its options and the compiler's version.
///
/// ```
/// use quartz_runtime::{StateLayout, quartz};
///
/// mod old {
///     quartz_runtime::quartz! { pub module Lamp(event ?on, !lit) { await(on); emit(lit); } }
/// }
/// quartz! { pub module Lamp(event ?on, !lit) { await(on); pause; emit(lit); } }
///
/// assert_ne!(Lamp::FINGERPRINT, old::Lamp::FINGERPRINT);
/// ```
pub trait StateLayout {
    /// A hash of the state's fields and of the step that gives them their meaning. Store it with a
    /// serialized state, and load only a state that has the same.
    const FINGERPRINT: u64;
}

/// Compiles Quartz modules into Rust types.
///
/// A module becomes a type if it has a visibility, or if nothing in the block calls it. Doc comments
/// and attributes pass through. `include "File.qrz";` reads modules from a file, whose path starts
/// at the crate's `Cargo.toml`.
///
/// # What a module `M` becomes
/// | item | meaning |
/// |---|---|
/// | `M::new()`, `Default`, `reset()` | The state before the first step. `new` is a `const fn`. |
/// | `step(&MInputs) -> MOutputs` | One step. |
/// | `try_step(&MInputs) -> Result<MOutputs, Fault>` | One step with every check. |
/// | `terminated()` | Whether the body has ended. |
/// | `active_labels()` | The names of the labels at which the threads rest. |
/// | `Clone`, `Debug`, [`Reactor`] | `Debug` shows the active labels and the variables. |
/// | [`Tickless`] | Passes long delays at once. |
/// | [`StateLayout`] | A fingerprint, to store with a serialized state. |
/// | `MInputs`, `MOutputs` | One public field a port: a `bool`, the smallest integer that fits, a float, or an array or tuple of those. |
/// | `MDevices` | For a module with `impl` ports: a field for each device. With a period, `M` is then a [`Protocol`]. |
/// | `M::PERIOD` | With `#[quartz(period = "1ms")]`, which lets the module say `await(250ms)`. |
/// | `M::VERILOG` | With `#[quartz(verilog)]`, which also writes `$OUT_DIR/M.v`. Cargo sets `OUT_DIR` only for a crate with a `build.rs`. |
///
/// # Faults
/// `step` treats a [`Fault`] as Rust treats overflow. With debug assertions it panics. Without them it
/// cannot panic: a value out of range is clamped, a division by zero gives 0, an index wraps, a write
/// conflict leaves one of the values, and assertions are skipped.
///
/// ```
/// use quartz_runtime::{FaultKind, quartz};
///
/// quartz! {
///     module Count(event ?up, nat{2} count) {
///         loop { if(up) next(count) = count + 1; pause; }
///     }
/// }
///
/// let mut count = Count::new();
/// count.step(&CountInputs { up: true });
/// let fault = count.try_step(&CountInputs { up: true }).unwrap_err();
/// assert_eq!((fault.kind(), fault.variable()), (FaultKind::Range, Some("count")));
/// ```
///
/// # Time, constants and Rust functions
/// A `pub macro` is a Rust constant too. An `extern fn` is the Rust function of that name. It has to
/// be pure, because a step may be repeated to check or to replay it.
///
/// ```
/// fn gamma(level: u8) -> u8 {
///     (u16::from(level).pow(2) / 255) as u8
/// }
///
/// quartz_runtime::quartz! {
///     pub macro FULL = 255;
///     extern fn gamma(nat{256} level) -> nat{256};
///
///     #[quartz(period = "100ms")]
///     module Blink(nat{256} ?level, !duty) {
///         loop { duty = gamma(level); lit: await(200ms); duty = 0; dark: await(300ms); }
///     }
/// }
///
/// let mut blink = Blink::new();
/// let duties = [0; 6].map(|_| blink.step(&BlinkInputs { level: 128 }).duty);
/// assert_eq!(duties, [64, 64, 0, 0, 0, 64]);
/// assert!(blink.active_labels().eq(["lit"]));
/// assert_eq!((Blink::PERIOD.as_millis(), FULL), (100, 255));
/// ```
///
/// # Errors
/// A program that could get stuck is a compile error on its own tokens. Here `o` depends on itself:
///
/// ```compile_fail
/// quartz_runtime::quartz! {
///     module Paradox(event o) { if(!o) emit(o); }
/// }
/// ```
#[macro_export]
macro_rules! quartz {
    ($($block:tt)*) => {
        // `$crate` lets generated code find the runtime under whatever name the user gave it.
        $crate::__private::expand! { $crate $($block)* }
    };
}

/// What only generated code uses.
#[doc(hidden)]
pub mod __private {
    pub use crate::__impl_defmt as impl_defmt;
    pub use crate::drive::{Stretch, drive};
    pub use crate::fault::{fault, fault_of_key};
    pub use crate::function::*;
    pub use crate::links::{Links, Perform, Slot, link};
    #[cfg(feature = "defmt")]
    pub use crate::logging::enabled::log_ports;
    pub use crate::ports::{Elements, PortValue, Ports, Record, Variant};
    pub use crate::protocol::pass_by_trial;
    pub use crate::support::{Doubtful, Label, Labels, named, same};
    pub use crate::tickless::{Delays, Past, countdown, idle_steps, silent_steps, skip};
    pub use core::include_bytes;
    #[cfg(feature = "defmt")]
    pub use defmt;
    pub use libm::{cos, cosf, pow, powf, sin, sinf};
    pub use quartz_macros::{expand, watch, write_verilog};
}
