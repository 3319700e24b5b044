//! Text in, a typed program out: [`syntax`], [`import`] and [`load`] give syntax trees, and
//! [`check`] types one module. [`warnings`] finds the slips that the trees alone show.
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

pub mod check;
pub mod flatten;
pub mod import;
pub mod instantiate;
pub mod library;
pub mod load;
pub mod settings;
pub mod syntax;
pub mod warnings;
