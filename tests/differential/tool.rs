//! Runs a compiler or a simulator in a batch's folder.

use crate::case::Failure;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

/// Processor seconds, far more than any batch takes. This only ends a simulation that would never
/// stop, and a busy machine makes no difference to it.
const PATIENCE: u32 = 300;

/// A command for `program`, which the system stops if it does not end.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    if !cfg!(unix) {
        return Command::new(program);
    }
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -t {PATIENCE}; exec \"$@\""), "sh"]).arg(program);
    shell
}

/// The standard output of `command` for `input`, or the failure of `stage`.
pub fn run(
    command: &mut Command,
    folder: &Path,
    input: &str,
    stage: &'static str,
) -> Result<String, Failure> {
    let stdin = folder.join("stdin");
    fs::write(&stdin, input).unwrap();
    let done = command.current_dir(folder).stdin(File::open(stdin).unwrap()).output();
    let done = done.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    if done.status.success() {
        return Ok(String::from_utf8(done.stdout).unwrap());
    }

    let errors = String::from_utf8_lossy(&done.stderr);
    let errors: Vec<&str> = errors.lines().take(40).collect();
    Err(Failure { stage, message: format!("{}\n{}", done.status, errors.join("\n")) })
}
