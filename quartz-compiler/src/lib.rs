//! The Quartz compiler, as a plain library.

pub mod check;
pub mod diagnostic;
mod driver;
pub mod expr;
pub mod hash;
pub mod import;
mod index;
pub mod interpreter;
pub mod limits;
pub mod load;
pub mod number;
pub mod options;
pub mod source;
pub mod syntax;
pub mod typed;

pub use driver::{Session, Top, with_stack};
pub mod actions;
pub mod proof;
