//! The decoders, each against the published crate that it behaves as.
//!
//! A crate's measured step is its own call, and returns its own type. Turning that into the
//! generated outputs serves only the check that both agree, and is not measured.

#[cfg(feature = "midi")]
mod midi;
#[cfg(feature = "ps2")]
mod ps2;
#[cfg(feature = "sbus")]
mod sbus;
#[cfg(feature = "switch")]
mod switch;

use crate::stopwatch::Stopwatch;

/// Runs the contest of each decoder whose feature is on.
pub fn run(stopwatch: &Stopwatch) {
    #[cfg(feature = "sbus")]
    sbus::run(stopwatch);
    #[cfg(feature = "midi")]
    midi::run(stopwatch);
    #[cfg(feature = "ps2")]
    ps2::run(stopwatch);
    #[cfg(feature = "switch")]
    switch::run(stopwatch);
}
