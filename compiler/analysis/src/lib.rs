//! A typed program in, a proved machine out: guarded [`actions`], the [`circuit`]s that they
//! stand for, and the [`proof`]s on those. [`warnings`] finds the slips in what is accepted.
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

pub mod actions;
pub mod circuit;
mod paths;
pub mod proof;
pub mod warnings;
