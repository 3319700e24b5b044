//! The SLRS parser, and the type checker behind it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| quartz_fuzz::front_end("slrs", bytes));
