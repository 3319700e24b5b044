//! Text in, a typed program out: [`syntax`], [`import`] and [`load`] give syntax trees,
//! [`names`] finds what each name in them means, and [`check`] types one module. [`warnings`] finds
//! the slips that need no types.
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

pub mod check;
pub mod flatten;
pub mod import;
pub mod instantiate;
pub mod library;
pub mod load;
pub mod names;
pub mod settings;
pub mod syntax;
pub mod warnings;
