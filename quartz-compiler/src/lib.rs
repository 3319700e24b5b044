//! The Quartz compiler, as a plain library.

pub mod diagnostic;
pub mod hash;
pub mod import;
mod index;
pub mod limits;
pub mod number;
pub mod options;
pub mod source;
pub mod syntax;
