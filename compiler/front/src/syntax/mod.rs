//! Text in, syntax tree out. All three spellings of Quartz give the same tree.

pub mod ast;
pub mod lexer;
mod literal;
mod parser;
pub mod rust;

pub use literal::literal;
pub use parser::{RESERVED, parse, unbalanced};

/// The help for a `return`, a `break` or a `continue` where a value is wanted.
pub(crate) const NO_JUMP_IN_VALUE: &str = "in a module a value cannot jump: write `let Ok(name) = value else { return ...; };`, or a `match` statement";
