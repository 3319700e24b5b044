//! What needs a crate of its own: files beside its Cargo.toml, rebuilds, `OUT_DIR`, editors.

mod attributes;
mod cache;
mod editor;
mod files;
mod shared_types;
mod verilog;
mod warnings;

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

        // Its `OUT_DIR` would outlive it.
        let builds = folder.with_file_name("target").join("debug/build").read_dir();
        for build in builds.into_iter().flatten().flatten() {
            if build.file_name().to_string_lossy().starts_with(&format!("{name}-")) {
                std::fs::remove_dir_all(build.path()).unwrap();
            }
        }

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
        let path = self.0.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
        self
    }

    /// Adds a build script that never runs again, and so causes no build of its own.
    fn with_out_dir(self) -> Self {
        self.write("build.rs", "fn main() { println!(\"cargo::rerun-if-changed=build.rs\"); }");
        self
    }

    /// Whether `cargo COMMAND` has to compile anything of this package.
    #[track_caller]
    fn compiles(&self, command: &[&str]) -> bool {
        let printed = self.cargo(&[command, &["--message-format=json"]].concat()).unwrap();
        let manifest = self.0.join("Cargo.toml");
        let mut messages =
            printed.lines().filter_map(|line| line.parse::<serde_json::Value>().ok());
        messages.any(|message| {
            message["manifest_path"].as_str() == manifest.to_str() && message["fresh"] == false
        })
    }

    /// All that Cargo prints: as an error if it fails.
    fn cargo(&self, arguments: &[&str]) -> Result<String, String> {
        self.cargo_with(arguments, &[])
    }

    /// The same with arguments that have to come `last`.
    fn cargo_with(&self, arguments: &[&str], last: &[&str]) -> Result<String, String> {
        let output = Command::new(env!("CARGO"))
            .args(arguments)
            .args(["--offline", "--quiet", "--color=never", "--target-dir=../target"])
            .args(last)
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
