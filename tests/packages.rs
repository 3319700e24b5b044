//! Installs the project as a user would, outside the checkout and with the oldest supported Rust.

mod device_support;

use device_support::{root, run, scratch};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The dependency goes by another name than its crate's.
const MAIN: &str = r#"
sync::quartz! {
    #[quartz(verilog)]
    include "Abro.qrz";
}

fn main() {
    let mut abro = sync::Recorder::<_, 4>::new(Abro::new());
    for _ in 0..2 {
        sync::Reactor::step(&mut abro, &AbroInputs { a: true, b: true, r: false });
    }
    assert!(Abro::VERILOG.contains("module Abro"));
    print!("{abro}");
}
"#;
const TRACE: &str = "step,a,b,r,o\n0,1,1,0,0\n1,1,1,0,1\n";

/// The published crates: the compiler's, and those that users name.
fn published() -> Vec<String> {
    let manifests = [root().to_owned(), root().join("compiler")]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap())
        .filter_map(|entry| fs::read_to_string(entry.unwrap().path().join("Cargo.toml")).ok());
    let name = |manifest: &str| {
        let quoted = manifest.lines().find_map(|line| line.strip_prefix("name = "));
        quoted.unwrap().trim_matches('"').to_owned()
    };
    manifests
        .filter(|manifest| !manifest.contains("publish = false"))
        .map(|text| name(&text))
        .collect()
}

/// Cargo of exactly the version that the manifests promise.
fn oldest_cargo(folder: &Path) -> Command {
    let manifest = fs::read_to_string(root().join("Cargo.toml")).unwrap();
    let promise = manifest.lines().find_map(|line| line.strip_prefix("rust-version = "));
    let oldest = format!("{}.0", promise.unwrap().trim_matches('"'));
    let mut cargo = Command::new("cargo");
    if !run(Command::new("rustc").arg("--version")).starts_with(&format!("rustc {oldest} ")) {
        cargo = Command::new("rustup");
        cargo.args(["run", &oldest, "cargo"]);
    }
    cargo.current_dir(folder).env("CARGO_TARGET_DIR", scratch("packages"));
    cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
    cargo
}

/// Runs a block with the runtime from `source`, in a crate whose folder it gives.
fn run_a_block(home: &Path, source: &str) -> PathBuf {
    let user = home.join("user");
    fs::create_dir_all(user.join("src")).unwrap();
    let manifest = format!(
        "[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]\n\
         sync = {{ package = \"quartz-runtime\", features = [\"heapless\", \"embedded-hal-async\"], {source} }}\n"
    );
    fs::write(user.join("Cargo.toml"), manifest).unwrap();
    fs::write(
        user.join("build.rs"),
        "fn main() { println!(\"cargo::rerun-if-changed=build.rs\"); }\n",
    )
    .unwrap();
    fs::write(user.join("src/main.rs"), MAIN).unwrap();
    fs::copy(root().join("benches/workloads/Abro.qrz"), user.join("Abro.qrz")).unwrap();
    assert_eq!(run(oldest_cargo(&user).arg("run")), TRACE);
    user
}

#[test]
#[ignore = "needs the crate registry, tar and the oldest supported Rust: run scripts/test"]
fn the_packages_install() {
    let crates = published();
    let chosen = crates.iter().flat_map(|name| ["--package", name]);
    // Cargo's own check builds against the siblings that it has cached under this version, however
    // old they are. All the new archives are built below.
    run(oldest_cargo(root()).args(["package", "--allow-dirty", "--no-verify"]).args(chosen));

    let home = tempfile::tempdir().unwrap();
    let mut patches = String::from("[patch.crates-io]\n");
    for name in &crates {
        let archive = scratch("packages").join(format!("package/{name}-{VERSION}.crate"));
        run(Command::new("tar").arg("-xzf").arg(archive).current_dir(&home));
        let folder: PathBuf = home.path().join(format!("{name}-{VERSION}"));
        let read = |file: &str| {
            fs::read_to_string(folder.join(file)).unwrap_or_else(|_| panic!("{name} lacks {file}"))
        };
        assert!(read("LICENSE-MIT").contains("Permission is hereby granted"));
        assert!(read("LICENSE-APACHE").contains("Version 2.0"));
        for key in ["description", "license", "rust-version", "keywords", "categories"] {
            assert!(read("Cargo.toml").contains(&format!("\n{key} = ")), "{name} lacks {key}");
        }
        assert!(read("README.md").contains("quartz"));
        patches += &format!("{name} = {{ path = {folder:?} }}\n");
    }
    // The unpacked packages stand in for the registry.
    fs::create_dir(home.path().join(".cargo")).unwrap();
    fs::write(home.path().join(".cargo/config.toml"), patches).unwrap();
    let user = run_a_block(home.path(), &format!("version = \"{VERSION}\""));

    let install = ["install", "--debug", "--root", ".", "--path", &format!("quartzc-{VERSION}")];
    run(oldest_cargo(home.path()).args(install));
    fs::write(user.join("inputs.csv"), "a,b\n1,1\n1,1\n").unwrap();
    let mut quartzc = Command::new(home.path().join("bin/quartzc"));
    quartzc.current_dir(&user).args(["sim", "Abro.qrz", "--trace", "inputs.csv"]);
    assert_eq!(run(&mut quartzc), TRACE);
}

#[test]
#[ignore = "needs the crate registry, git and the oldest supported Rust: run scripts/test"]
fn a_git_url_serves_as_a_dependency() {
    // A new repository holds the work tree as it is, with what is not committed yet.
    let home = tempfile::tempdir().unwrap();
    let repository = home.path().join("quartz.git");
    run(Command::new("git").args(["init", "--quiet", "--bare"]).arg(&repository));
    for command in
        [&["add", "--all"][..], &["commit", "--quiet", "--no-verify", "--message=Snapshot"]]
    {
        let mut git = Command::new("git");
        git.current_dir(root()).env("GIT_DIR", &repository).env("GIT_WORK_TREE", root());
        git.args([
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]);
        run(git.args(command));
    }
    let url = format!("file://{}", repository.display());
    run_a_block(home.path(), &format!("git = \"{url}\""));
}
