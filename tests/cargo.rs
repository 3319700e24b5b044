//! What needs a crate of its own: files beside its Cargo.toml, rebuilds, and `OUT_DIR`.

use std::path::{Path, PathBuf};
use std::process::Command;

/// A library that depends on the runtime. All of them share one target folder.
struct Crate(PathBuf);

impl Crate {
    fn new(name: &str) -> Self {
        let (root, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")), env!("CARGO_TARGET_TMPDIR"));
        let folder = Path::new(scratch).join("crates").join(name);
        if folder.exists() {
            std::fs::remove_dir_all(&folder).unwrap();
        }
        std::fs::create_dir_all(folder.join("src")).unwrap();
        std::fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        let manifest = format!(
            "[package]\nname = \"{name}\"\nedition = \"2024\"\n[workspace]\n\
             [dependencies]\nquartz-runtime.path = {:?}\n",
            root.join("quartz-runtime")
        );
        let made = Self(folder);
        made.write("Cargo.toml", &manifest);
        made
    }

    fn write(&self, path: &str, text: &str) -> &Self {
        std::fs::write(self.0.join(path), text).unwrap();
        self
    }

    /// All that Cargo prints: as an error if it fails.
    fn cargo(&self, arguments: &[&str]) -> Result<String, String> {
        let output = Command::new(env!("CARGO"))
            .args(arguments)
            .args(["--offline", "--quiet", "--color=never", "--target-dir=../target"])
            .env_remove("OUT_DIR")
            .current_dir(&self.0)
            .output()
            .unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        if output.status.success() { Ok(printed) } else { Err(printed) }
    }

    /// Expects the build to fail with one error, which has these lines in a row.
    #[track_caller]
    fn fails_with(&self, lines: &[&str]) {
        let printed = self.cargo(&["build"]).unwrap_err();
        let trimmed: Vec<_> = printed.lines().map(str::trim).collect();
        assert!(trimmed.windows(lines.len()).any(|window| window == lines), "{printed}");
        assert!(printed.contains("due to 1 previous error"), "{printed}");
    }
}

#[test]
fn an_edit_to_any_file_rebuilds_and_its_error_is_quoted() {
    let library = Crate::new("edited");
    library
        .write("src/lib.rs", "#![no_std]\nquartz_runtime::quartz! { pub include \"Top.qrz\"; }")
        .write("Top.qrz", "module Top(event o) {\n    Callee(o);\n}")
        .write("Callee.qrz", "module Callee(event o) {\n    emit(o);\n}");
    assert_eq!(library.cargo(&["build"]), Ok(String::new()));

    library.write("Callee.qrz", "module Callee(event o) {\n    o = 42;\n}").fails_with(&[
        "error: [type] expected a `bool`, found a number",
        "--> Callee.qrz:2:9",
        "|     o = 42;",
        "|         ^^",
        "note: in this call of `Callee`",
        "--> Top.qrz:2:5",
        "|     Callee(o);",
    ]);
    library.write("Callee.qrz", "module Callee(event o) {\n    o = !o;\n}").fails_with(&[
        "error: [causality] `o` depends on itself within one step",
        "--> Callee.qrz:2:5",
        "|     o = !o;",
    ]);
}

#[test]
fn verilog_needs_a_build_script_and_a_name_of_its_own() {
    let block = |steps| {
        format!(
            "pub mod every_{steps} {{ quartz_runtime::quartz! {{ #[quartz(verilog)] \
             pub module Blink(event !on) {{ loop {{ emit(on); await({steps}); }} }} }} }}\n"
        )
    };
    let library = Crate::new("hardware");
    library.write("src/lib.rs", &block(2)).fails_with(&[
        "error: [unsupported] there is no `OUT_DIR` to write this module's Verilog to",
        "help: Cargo sets it for a crate with a build script: put `fn main() {}` into a `build.rs` beside Cargo.toml",
    ]);
    assert_eq!(library.write("build.rs", "fn main() {}").cargo(&["build"]), Ok(String::new()));

    library.write("src/lib.rs", &(block(2) + &block(20))).fails_with(&[
        "error: [name] another module of this crate writes `Blink.v` too",
        "note: that one is at src/lib.rs:1",
    ]);
}

#[test]
fn a_failing_drivenby_block_fails_cargo_test() {
    let library = Crate::new("driven");
    library.write(
        "src/lib.rs",
        "quartz_runtime::quartz! {
            pub module Late(event !o) { pause; emit(o); }
            drivenby right { pause; assert(o); }
            drivenby wrong { pause; pause; assert(o); }
        }",
    );
    let printed = library.cargo(&["test", "--lib"]).unwrap_err();
    for part in ["late_wrong", "step 2: assertion failed at src/lib.rs:4", "1 passed; 1 failed"] {
        assert!(printed.contains(part), "{printed}");
    }
}
