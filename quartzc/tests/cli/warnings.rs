//! Each file in warnings/ gets exactly the warnings that its comments name: `// warns: NAME ...`
//! stands on the line that the warning points at.

use crate::Folder;
use std::path::{Path, PathBuf};

const SPARE: &str = "module M(event ?start, ?spare, !heat) { loop { await(start); emit(heat); } }";

/// Checks the file `name` in `folder` against its comments.
pub fn assert_marked(folder: &Folder, name: &str) {
    let source = folder.read(name);
    let mut expected = Vec::new();
    for (line, text) in (1..).zip(source.lines()) {
        let names = text.split_once("// warns: ").map_or("", |(_, names)| names);
        expected.extend(names.split_whitespace().map(|name| format!("{line}: {name}")));
    }

    let ran = folder.run(&format!("check {name}"));
    let lines: Vec<&str> = ran.err.lines().collect();
    let mut found = Vec::new();
    for pair in lines.windows(2) {
        if let Some((name, _)) =
            pair[0].strip_prefix("warning[").and_then(|rest| rest.split_once(']'))
        {
            found.push(format!("{}: {name}", pair[1].rsplit(':').nth(1).unwrap()));
        }
    }

    expected.sort();
    found.sort();
    assert_eq!((ran.status, found), (0, expected), "in {name}:\n{}", ran.err);
}

fn quartz_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() && !path.ends_with("target") {
            files.extend(quartz_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "qrz") {
            files.push(path);
        }
    }
    files
}

#[test]
fn each_case_gets_the_warnings_that_it_names() {
    let folder = Folder::new();
    let cases = quartz_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/warnings"));
    assert!(cases.len() > 10);

    for path in cases {
        let name = path.file_name().unwrap().to_str().unwrap();
        folder.write(name, std::fs::read(&path).unwrap());
        assert_marked(&folder, name);
    }
}

#[test]
fn correct_programs_get_no_warning() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files =
        ["benches/workloads", "docs", "examples"].map(|part| quartz_files(&root.join(part)));
    assert!(files[0].len() >= 12);

    for path in files.concat() {
        // The wall charger's parts have their period from its top module, and are checked with it.
        if path.parent().unwrap().ends_with("wallbox") && !path.ends_with("Wallbox.qrz") {
            continue;
        }

        let output = Folder::new().command("check --deny-warnings").arg(&path).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn a_warning_fails_only_if_it_is_denied() {
    let folder = Folder::with(SPARE);
    for command in ["check M.qrz", "build M.qrz --emit verilog -o M.v"] {
        folder.run(&format!("{command} --deny-warnings")).fails(1, "does not accept 1 warning");
        assert!(!folder.0.join("M.v").exists());
        folder.run(command).fails(0, "warning[never_read]: the input `spare` is never read");
    }
    assert!(folder.read("M.v").contains("module M"));
}

#[test]
fn an_allow_reaches_included_files_and_blocks() {
    let folder = Folder::with(SPARE);
    folder.write("Plain.qrz", "include \"M.qrz\";").run("check Plain.qrz").fails(0, "M.qrz:1:25");
    folder
        .write("Top.qrz", "#![quartz(allow(never_read))] include \"M.qrz\";")
        .run("check Top.qrz")
        .ok();
    folder
        .write("One.qrz", "#[quartz(allow(never_read))] include \"M.qrz\";")
        .run("check One.qrz")
        .ok();

    let blocks = format!(
        "quartz! {{ #![quartz(allow(never_read))] {SPARE} }}\nmod other {{ quartz! {{ {SPARE} }} }}"
    );
    let ran = folder.write("two.rs", blocks).run("check two.rs").fails(0, "two.rs:2:");
    assert!(!ran.err.contains("two.rs:1:"));
}

#[test]
fn a_wrong_allow_is_an_error() {
    let check = |source: &str| Folder::with(source).run("check M.qrz");
    check("#[quartz(allow(never_red))] module M() {}").fails(1, "did you mean `never_read`?");
    check("module M() { #[quartz(allow(never_red))] pause; }")
        .fails(1, "did you mean `never_read`?");
    check("module M() { #[quartz(period = \"1ms\")] pause; }")
        .fails(1, "cannot stand on a statement");
    check("module M() { #[quartz(allow(write_conflict))] pause; }")
        .fails(1, "stands before a module");
}

#[test]
fn formatting_keeps_an_allow_on_its_statement() {
    let folder = Folder::with(include_str!("warnings/allowed.qrz"));
    folder.run("fmt M.qrz");
    folder.run("fmt --check M.qrz").ok();
    assert_eq!(folder.run("check M.qrz").err.matches("warning[").count(), 1);
}

#[test]
fn an_import_of_a_folder_is_silent_and_of_a_file_is_explained() {
    let folder = Folder::with("import lib.*; module M(event !o) { emit(o); }");
    folder.write("lib.qrz", "").run("check M.qrz").fails(0, "write `import lib;`");
    folder.write("lib/Other.qrz", "").run("check M.qrz").ok();
}

#[test]
fn esterel_gets_no_warning_before_or_after_its_import() {
    let folder = Folder::new();
    folder.write(
        "m.strl",
        "module M: input Spare; output O, P; loop emit O; pause end; emit P end module",
    );
    folder.run("check m.strl").ok();

    let imported = folder.run("import m.strl").ok();
    assert!(imported.starts_with("#![quartz(allow(never_read, unreachable))]\n"), "{imported}");
    folder.write("M.qrz", imported).run("check M.qrz").ok();
    folder.run("fmt --check M.qrz").ok();
}

#[test]
fn a_specification_hides_no_fault() {
    let source =
        "module M(event ?add, nat{20} total) { loop { await(add); next(total) = total + 1; } }
        satisfies { steady: assert A G total >= 0; }
        satisfies { small: assert A G total < 20; }";
    let folder = Folder::with(source);

    let ran =
        folder.run("verify M.qrz --traces runs").fails(0, "warning[failing_check]: in step 20");
    assert_eq!(ran.out, "steady: holds\nsmall: holds\n");
    assert_eq!(ran.err.matches("warning[").count(), 1);
    folder.run("sim M.qrz --trace runs/range_1.csv").fails(1, "fault[range]: step 20");
    folder.run("verify M.qrz --deny-warnings").fails(1, "does not accept 1 warning");

    let allowed = format!("#[quartz(allow(failing_check))] {source}");
    folder.write("M.qrz", allowed).run("verify M.qrz").ok();
}
