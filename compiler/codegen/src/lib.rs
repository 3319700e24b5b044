//! A machine in, code out: [`schedule`] takes a step through the [`passes`] to structured code, and
//! the [`rust`] and [`verilog`] writers print it.
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

mod assignments;
mod code;
mod facts;
mod flow;
mod hardware;
mod job;
pub mod passes;
mod reads;
pub mod rust;
pub mod schedule;
pub mod software;
mod stores;
mod target;
mod tree;
pub mod verilog;

pub use hardware::{timer_mask, timer_taps};
