//! Text in, syntax tree out. All three spellings of Quartz give the same tree.

pub mod ast;
pub mod lexer;
mod literal;
mod parser;
pub mod rust;

pub use literal::literal;
pub use parser::{RESERVED, parse, unbalanced};
