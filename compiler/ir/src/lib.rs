//! What the stages hand to each other: sources, diagnostics, numbers, options, expressions, the
//! Rust [functions](function), the [`structured`] program, the flat [`typed`] one and the [`machine`].
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

pub mod diagnostic;
pub mod expr;
pub mod function;
pub mod hash;
mod index;
pub mod limits;
pub mod lint;
pub mod machine;
pub mod names;
pub mod number;
pub mod options;
pub mod source;
pub mod stored;
pub mod structured;
pub mod text;
pub mod typed;
