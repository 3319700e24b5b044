//! Runs a compiler or a simulator in a batch's folder.

use crate::case::Failure;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Far more than any batch takes. It only ends a simulation that would never stop.
const PATIENCE: Duration = Duration::from_secs(300);

/// The standard output of `command` for `input`, or the failure of `stage`.
pub fn run(
    command: &mut Command,
    folder: &Path,
    input: &str,
    stage: &'static str,
) -> Result<String, Failure> {
    let [stdin, stdout, stderr] = ["stdin", "stdout", "stderr"].map(|name| folder.join(name));
    fs::write(&stdin, input).unwrap();
    let create = |path| Stdio::from(File::create(path).unwrap());
    command.current_dir(folder).stdin(File::open(stdin).unwrap());
    let child = command.stdout(create(&stdout)).stderr(create(&stderr)).spawn();
    let mut child = child.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let start = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait().unwrap() {
            break status;
        }
        if start.elapsed() > PATIENCE {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(5));
    };
    if status.success() {
        return Ok(fs::read_to_string(stdout).unwrap());
    }
    let errors = fs::read_to_string(stderr).unwrap();
    let errors: Vec<&str> = errors.lines().take(40).collect();
    Err(Failure { stage, message: format!("{status}\n{}", errors.join("\n")) })
}
