//! The Quartz compiler.
