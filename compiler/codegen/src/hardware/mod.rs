//! The passes from a machine to a machine with the same outputs and fewer cells.
//!
//! They use what synthesis cannot know: which states never occur, and which values nothing will read.

mod afterwards;
mod arithmetic;
mod counters;
mod equations;
mod feedback;
mod memories;
mod products;

pub(crate) use arithmetic::reuse_arithmetic;
pub(crate) use counters::choose_counters;
pub(crate) use equations::write_equations;
pub use feedback::{timer_mask, timer_taps};
pub(crate) use memories::split_memories;
pub(crate) use products::shift_products;
