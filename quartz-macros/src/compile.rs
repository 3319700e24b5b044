//! Runs the compiler on its own thread, away from rustc's tokens.
//!
//! The compiler reads functions with `syn`, from their text. rustc's tokens only exist on the thread
//! of the macro, so `proc-macro2` has to use its own meanwhile. That is one switch for the process.

use quartz_compiler::source::Source;
use quartz_compiler::{Build, Expansion};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Keeps other expansions from running until it is dropped, since they would see the switch move.
pub fn exclusively() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn block(source: Source, crate_root: &Path, build: &Build) -> Expansion {
    /// Switches back, also after a panic. Only the macro's thread can find rustc's tokens again.
    struct OwnTokens;
    impl Drop for OwnTokens {
        fn drop(&mut self) {
            proc_macro2::fallback::unforce();
        }
    }

    proc_macro2::fallback::force();
    let _switched = OwnTokens;
    quartz_compiler::with_stack(|| quartz_compiler::expand(source, crate_root, build))
}
