//! The `quartzc` binary, called as a user calls it.

mod answers;
mod build;
mod check;
mod clocks;
mod diagrams;
mod drivers;
mod editor;
mod functions;
mod hardware;
mod manual;
mod messages;
mod page;
mod protocols;
mod ranges;
mod rust_syntax;
mod sequential;
mod sim;
mod statecharts;
mod traces;
mod types;
mod verify;
mod verify_traces;
mod warnings;
mod wide_enums;

use std::path::{Path, PathBuf};
use std::process::Command;

const ABRO: &str = "module Abro(event ?a, ?b, ?r, !o) {
    loop { await(a); || await(b); emit(o); } each(r);
}";

/// The text of a file of the project.
fn project_file(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap()
}

/// An empty folder, named after the test that runs in it.
struct Folder(PathBuf);

/// What a call has left.
#[derive(Debug, PartialEq)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        Self::named(&std::thread::current().name().unwrap().replace("::", "-"))
    }

    fn named(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cli").join(name);
        if path.exists() {
            std::fs::remove_dir_all(&path).unwrap();
        }
        std::fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    /// A folder in which `M.qrz` holds `source`.
    fn with(source: &str) -> Self {
        let folder = Self::new();
        folder.write("M.qrz", source);
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.0.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quartzc"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        // The default limit would let a busy machine change a verdict.
        if arguments.starts_with("verify ") && !arguments.contains("--time-limit") {
            command.args(["--time-limit", "86400"]);
        }
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        Ran { status: output.status.code().unwrap(), out, err }
    }
}

impl Ran {
    /// The output of a call that has succeeded without a message.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!((self.status, self.err.as_str()), (0, ""));
        self.out
    }

    /// The output of a call that has succeeded, perhaps with warnings.
    #[track_caller]
    fn accepted(self) -> String {
        assert_eq!(self.status, 0, "{}", self.err);
        self.out
    }

    #[track_caller]
    fn fails(self, status: i32, message: &str) -> Self {
        assert!(self.err.contains(message), "`{message}` is not in:\n{}", self.err);
        assert_eq!(self.status, status, "{}", self.err);
        self
    }
}

#[test]
fn a_wrong_call_exits_with_2() {
    let folder = Folder::with(ABRO);
    folder.run("").fails(2, "Usage");
    folder.run("simulate M.qrz").fails(2, "a similar subcommand exists: 'sim'");
    folder.run("sim M.qrz --steps many").fails(2, "invalid value 'many'");
    folder.run("sim M.qrz --wave --explain").fails(2, "cannot be used with");
    folder.run("check Missing.qrz").fails(2, "cannot read `Missing.qrz`");
    folder.run("sim M.qrz --trace missing.csv").fails(2, "cannot read `missing.csv`");
    folder.run("sim M.qrz --vcd no/such.vcd").fails(2, "cannot write `no/such.vcd`");
    folder.run("sim M.qrz --module Abra").fails(2, "has no module `Abra`; it has `Abro`");
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Folder::new().run(&format!("completions {shell}")).ok();
        assert!(script.contains("quartzc") && script.contains("explain"), "{shell}");
    }
}
