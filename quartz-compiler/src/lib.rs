//! The Quartz compiler, as a plain library: no `proc_macro`, and no printing.
//!
//! It serves the `quartz!` macro, `quartzc` and `quartz-verify`, which pin its exact version.
//! It promises no stable interface to anything else.
//!
//! The stages, each of which sees only the result of the one before:
//! [`syntax`] and [`load`], [`check`] giving a [`typed`] program, guarded [`actions`],
//! [`proof`], [`schedule`], and the [`rust`] and Verilog back ends. The [`interpreter`] runs
//! typed programs. [`Session`] puts the stages in a row, and [`expand()`] serves the macro.

pub mod actions;
pub mod check;
mod compile;
pub mod diagnostic;
mod diagram;
mod driver;
mod expand;
mod exports;
pub mod expr;
pub mod hash;
pub mod import;
mod index;
pub mod interpreter;
pub mod limits;
pub mod load;
mod names;
pub mod number;
pub mod options;
mod order;
pub mod proof;
pub mod rust;
pub mod schedule;
pub mod source;
pub mod syntax;
mod text;
pub mod typed;
mod verilog;

pub use compile::Compiled;
pub use driver::{Session, Top, with_stack};
pub use expand::{Expansion, VerilogFile, expand};
