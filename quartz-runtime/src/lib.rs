//! Synchronous controllers in Rust: the [`quartz!`] macro and its `no_std` runtime.
#![no_std]

mod fault;
mod logging;
mod ports;
mod support;

pub use fault::{Fault, FaultKind};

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
}

/// Compiles Quartz modules into Rust types.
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
    pub use crate::fault::fault;
    #[cfg(feature = "defmt")]
    pub use crate::logging::enabled::log_ports;
    pub use crate::ports::{PortValue, Ports};
    pub use crate::support::{Labels, named, place, same};
    #[cfg(feature = "defmt")]
    pub use defmt;
    pub use libm::{cos, cosf, pow, powf, sin, sinf};
    pub use quartz_macros::expand;
}
