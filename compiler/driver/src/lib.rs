//! The Quartz compiler, as a plain library: no `proc_macro`, and no printing.
//!
//! [`Session`] puts the stages in a row, and [`expand()`] serves the macro. The stages are crates of
//! their own. What `quartzc` and `quartz-verify` need of them is re-exported here.
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

mod acceptance;
mod cache;
mod compile;
mod definitions;
mod driver;
mod expand;
mod exports;
mod generated;
pub mod import;
#[cfg(feature = "rust-files")]
mod rust_file;
#[cfg(feature = "rust-files")]
mod rust_text;
mod sizes;
mod software;
mod warnings;

pub use acceptance::{Accepted, RemainingCheck};
pub use cache::Cache;
pub use compile::Compiled;
pub use definitions::ExternConst;
pub use driver::{Session, Top, can_reserve, with_stack};
pub use expand::{Build, Expansion, expand};
pub use generated::Generated;
pub use quartz_analysis::{actions, circuit, proof};
pub use quartz_codegen::{passes, rust, software as typed_code, timer_mask, timer_taps, verilog};
pub use quartz_diagram as diagram;
pub use quartz_front::{check, library, load, names, syntax};
pub use quartz_interpreter as interpreter;
pub use quartz_ir::{
    diagnostic, expr, function, hash, limits, lint, machine, number, options, source, structured,
    text, typed,
};
#[cfg(feature = "rust-files")]
pub use rust_file::rust_blocks;
pub use warnings::Allowed;
