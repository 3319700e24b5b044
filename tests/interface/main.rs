//! The Rust interface of `quartz!`, used as a firmware crate uses it.
//!
//! The lints make `cargo clippy` show any warning in the code that is generated here.
#![deny(warnings, clippy::pedantic)]

mod attributes;
mod clocks;
mod data;
mod drivers;
mod faults;
mod files;
mod functions;
mod items;
mod names;
mod parts;
mod protocols;
mod representations;
mod sequential;
mod stack;
mod state;
mod stored;
mod tickless;
mod types;
