//! Runs the tools that the device, firmware, FPGA and package tests share.
#![allow(dead_code, reason = "each test uses a part")]

pub mod executor;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Once;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A folder under `target`, where a test's files stay to be looked at.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// The standard output of a command that has to succeed.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    let done = command.stdin(Stdio::null()).output();
    let done = done.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [out, err] = [&done.stdout, &done.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(done.status.success(), "{command:?} failed:\n{out}{err}");
    out.into_owned()
}

/// One of the workspace's programs, by its path below the tests' own build folder.
///
/// It is built with the tests' profile and features, so that it shares their build of the compiler.
pub fn program(path: &str) -> PathBuf {
    static BUILT: Once = Once::new();
    BUILT.call_once(|| {
        let mut cargo = Command::new(env!("CARGO"));
        run(cargo.current_dir(root()).args(["build", "--profile=test", "--bins", "--examples"]));
    });
    Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("debug").join(path)
}

pub fn quartzc() -> Command {
    let mut quartzc = Command::new(program("quartzc"));
    quartzc.current_dir(root());
    quartzc
}

/// `quartzc sim` on a module and a trace.
pub fn sim(source: &str, module: &str, trace: &str) -> Command {
    let file = scratch("traces").join(format!("{module}.csv"));
    std::fs::write(&file, trace).unwrap();
    let mut sim = quartzc();
    sim.args(["sim", source, "--module", module, "--trace"]).arg(file);
    sim
}

/// A trace's first `count` columns.
pub fn first_columns(trace: &str, count: usize) -> String {
    let row = |line: &str| line.split(',').take(count).collect::<Vec<_>>().join(",") + "\n";
    trace.lines().map(row).collect()
}
