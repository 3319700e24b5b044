//! Why a tick failed.

use core::convert::Infallible;
use core::fmt;
use embedded_hal::{digital, pwm};

/// A binding that failed. The number counts all bindings of the [`Wiring`](super::Wiring) from 0,
/// in the order in which they were made.
///
/// Pins of different drivers have different error types, so only the kind is kept. To keep a
/// driver's own error, use the pin in a closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error<E = Infallible> {
    /// An input pin could not be read.
    Input(usize, digital::ErrorKind),
    /// An output pin could not be set.
    Output(usize, digital::ErrorKind),
    /// A duty cycle could not be set.
    Pwm(usize, pwm::ErrorKind),
    /// A closure returned an error.
    Closure(usize, E),
}

impl<E: fmt::Display> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(binding, _) => write!(f, "binding {binding}: cannot read the input pin"),
            Self::Output(binding, _) => write!(f, "binding {binding}: cannot set the output pin"),
            Self::Pwm(binding, _) => write!(f, "binding {binding}: cannot set the duty cycle"),
            Self::Closure(binding, error) => write!(f, "binding {binding}: {error}"),
        }
    }
}

impl<E: fmt::Debug + fmt::Display> core::error::Error for Error<E> {}

// By hand, because `embedded-hal` 1.0 implements only an older `defmt`'s trait for its kinds.
#[cfg(feature = "defmt")]
impl<E: defmt::Format> defmt::Format for Error<E> {
    fn format(&self, f: defmt::Formatter<'_>) {
        match self {
            Self::Input(binding, _) => defmt::write!(f, "Input({})", binding),
            Self::Output(binding, _) => defmt::write!(f, "Output({})", binding),
            Self::Pwm(binding, _) => defmt::write!(f, "Pwm({})", binding),
            Self::Closure(binding, error) => defmt::write!(f, "Closure({}, {})", binding, error),
        }
    }
}
