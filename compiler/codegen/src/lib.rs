//! A machine in, code out: [`schedule`] finds structured code for a step, through the control tree
//! and its [`passes`] or through a flat automaton, and the [`rust`] and [`verilog`] writers print it.
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

mod assignments;
mod code;
mod cost;
mod facts;
mod flow;
pub mod passes;
mod reads;
pub mod rust;
pub mod schedule;
pub mod software;
mod tree;
pub mod verilog;
