//! The Verilog in `OUT_DIR` is that of what was built.

use crate::Crate;
use std::fs;
use std::path::PathBuf;

/// Prints where `Top.v` is, and fails unless that is its own module.
const MAIN: &str = r#"
fn main() {
    let path = concat!(env!("OUT_DIR"), "/Top.v");
    assert!(std::fs::read_to_string(path).unwrap() == Top::VERILOG);
    print!("{path}");
}"#;

const CLASH: &str = "another target of this package writes a different `Top.v`";

/// A block whose module `Top` gives `value`.
fn top(attributes: &str, value: u32) -> String {
    format!(
        "quartz_runtime::quartz! {{ {attributes} #[quartz(verilog)] \
         pub module Top(nat{{9}} !o) {{ o = {value}; }} }}\n"
    )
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
        "help: Cargo sets it for a crate with a build script: put `fn main() { println!(\"cargo::rerun-if-changed=build.rs\"); }` into a `build.rs` beside Cargo.toml",
    ]);
    let library = library.with_out_dir();
    assert_eq!(library.cargo(&["build"]), Ok(String::new()));
    assert!(!library.write("Blink.v", "// A copy, as `make` leaves it.").compiles(&["build"]));

    library.write("src/lib.rs", &(block(2) + &block(20))).fails_with(&[
        "error: [name] another module of this crate writes `Blink.v` too",
        "note: that one is at src/lib.rs:1",
    ]);
}

#[test]
fn no_test_and_no_documentation_replaces_the_product() {
    let package = Crate::new("variants").with_out_dir();
    let example = format!("//! ```\n//! {}//! ```\n", top("", 4));
    let variants = [("not(any(test, doc))", 1), ("test", 2), ("doc", 3)];
    let blocks = variants.map(|(condition, value)| top(&format!("#[cfg({condition})]"), value));
    package
        .write("src/lib.rs", &(example + &blocks.concat()))
        .write("src/bin/show.rs", &format!("use variants::Top;{MAIN}"));

    // A test build comes first, and must not get in the way of the product either.
    package.cargo(&["test", "--lib"]).unwrap();
    let path = PathBuf::from(package.cargo(&["run"]).unwrap());
    let built = fs::read_to_string(&path).unwrap();

    package.write("src/lib.rs", &fs::read_to_string(package.0.join("src/lib.rs")).unwrap());
    for command in [&["test", "--lib"][..], &["test", "--doc"], &["doc", "--no-deps"]] {
        let printed = package.cargo(command).unwrap();
        assert!(!printed.contains("warning"), "{printed}");
        assert_eq!(fs::read_to_string(&path).unwrap(), built, "{command:?}");
    }

    // In an emptied folder the test writes its variant, which the next build must not leave there.
    package.cargo(&["build"]).unwrap();
    fs::remove_dir_all(path.parent().unwrap()).unwrap();
    package.cargo(&["test", "--lib"]).unwrap();
    package.cargo(&["run"]).unwrap();
}

#[test]
fn a_module_that_only_a_test_has_is_written() {
    let package = Crate::new("bench_only").with_out_dir();
    package.write("src/lib.rs", "").write("tests/it.rs", &(top("", 1) + "#[test]" + MAIN));
    let printed = package.cargo(&["test", "--test=it"]).unwrap();
    assert!(printed.contains("1 passed"), "{printed}");
}

#[test]
fn a_removed_module_writes_nothing_and_needs_nothing() {
    let package = Crate::new("removed");
    package.write("src/main.rs", &(top("#[cfg(any())]", 1) + "fn main() {}"));
    assert_eq!(package.cargo(&["build"]), Ok(String::new()));

    let package = package.with_out_dir();
    let removed = top("#[cfg(any())]", 1) + &top("#[cfg_attr(all(), cfg(false))]", 2);
    package.write("src/main.rs", &[&removed, &top("", 3), &removed, MAIN].concat());
    package.cargo(&["run"]).unwrap();
}

#[test]
fn the_file_comes_back_and_causes_no_other_build() {
    let package = Crate::new("restored").with_out_dir();
    let path = package.write("src/main.rs", &(top("", 1) + MAIN)).cargo(&["run"]).unwrap();
    assert!(!package.compiles(&["build"]));

    fs::remove_file(&path).unwrap();
    package.cargo(&["run"]).unwrap();
    assert!(!package.compiles(&["build"]));

    fs::write(&path, "// Overwritten.").unwrap();
    package.cargo(&["run"]).unwrap();
    assert!(!package.compiles(&["build"]));

    // `make` has to see a change of the text, and only that.
    let modified = || fs::metadata(&path).unwrap().modified().unwrap();
    let before = modified();
    package.write("src/main.rs", &(top("", 1) + MAIN + "// A comment.")).cargo(&["run"]).unwrap();
    assert_eq!(modified(), before);
    package.write("src/main.rs", &(top("", 2) + MAIN)).cargo(&["run"]).unwrap();
    assert!(modified() > before);
    assert!(!package.compiles(&["build"]));
}

#[test]
fn two_targets_with_one_name_are_reported_until_one_gives_way() {
    let package = Crate::new("boards").with_out_dir();
    package.write("src/bin/left.rs", &(top("", 1) + MAIN));
    package.write("src/bin/right.rs", &(top("", 2) + MAIN));
    assert!(!package.cargo(&["run", "--bin=left"]).unwrap().contains(CLASH));

    // Each run finds its own module in the file.
    for (target, other) in [("--bin=right", "left.rs:1"), ("--bin=left", "right.rs:1")] {
        let printed = package.cargo(&["run", target]).unwrap();
        assert!(printed.contains(CLASH) && printed.contains(other), "{printed}");
    }

    package.write("src/bin/right.rs", "fn main() {}");
    assert_eq!(package.cargo(&["build"]), Ok(String::new()));
}

#[test]
fn two_targets_may_share_a_module() {
    let package = Crate::new("twins").with_out_dir();
    for value in [1, 2] {
        package.write("src/top.rs", &top("", value));
        for name in ["one", "other"] {
            package
                .write(&format!("src/bin/{name}.rs"), &format!("include!(\"../top.rs\");{MAIN}"));
        }
        assert_eq!(package.cargo(&["build"]), Ok(String::new()));
    }

    // A copy has other lines in its comments.
    package.write("src/bin/copy.rs", &format!("\n\n{}fn main() {{}}", top("", 2)));
    assert_eq!(package.cargo(&["build"]), Ok(String::new()));
    assert!(!package.compiles(&["build"]));
}

#[test]
fn the_constant_alone_needs_no_folder() {
    let main = "fn main() { assert!(Top::VERILOG.contains(\"module Top\")); }";
    let package = Crate::new("unwritable");
    package.write("src/main.rs", &(top("#[quartz(verilog(no_file))]", 1) + main));
    assert_eq!(package.cargo(&["run"]), Ok(String::new()));

    // No folder can be made below a file, not even by root.
    package
        .write("build.rs", "fn main() { println!(\"cargo::rustc-env=OUT_DIR=Cargo.toml/out\"); }");
    let printed = package.write("src/main.rs", &(top("", 1) + main)).cargo(&["run"]).unwrap();
    assert!(
        printed.contains("warning") && printed.contains("write `verilog(no_file)`"),
        "{printed}"
    );
}
