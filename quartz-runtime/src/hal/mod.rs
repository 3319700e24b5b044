//! Binds a controller's ports to `embedded-hal` 1.0 pins. Needs the feature `embedded-hal`.
//!
//! ```no_run
//! use embedded_hal::{delay::DelayNs, digital::{InputPin, OutputPin}};
//! use quartz_runtime::hal::{ActiveLow, Error, Wiring};
//!
//! quartz_runtime::quartz! {
//!     #[quartz(period = "10ms")]
//!     module Stairs(event ?press, bool !light) {
//!         every(press) { light = true; await(3000); light = false; }
//!     }
//! }
//!
//! fn run(button: impl InputPin, lamp: impl OutputPin, mut delay: impl DelayNs) -> Result<(), Error> {
//!     Wiring::new(Stairs::new())
//!         .rising_edge(ActiveLow(button), |inputs| &mut inputs.press)
//!         .output(lamp, |outputs| outputs.light)
//!         .run(&mut delay, Stairs::PERIOD)
//! }
//! ```

mod active_low;
mod error;
mod period;
mod wiring;

pub use active_low::ActiveLow;
pub use error::Error;
pub use wiring::{Binding, Wiring};
