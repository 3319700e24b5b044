//! What each pass does to the program in `passes/` that is named after it.
//!
//! `INSTA_UPDATE=always cargo test --test passes` takes over the new output.

use quartz_compiler::check::Subject;
use quartz_compiler::passes::{self, Listing};
use quartz_compiler::source::Source;
use quartz_compiler::{Session, with_stack};
use std::path::Path;

/// The listings for Rust and for Verilog.
fn listings(path: &Path) -> [Listing; 2] {
    let text = std::fs::read_to_string(path).unwrap();
    let mut session = Session::new(Source::new("Test.qrz", text), None);

    let top = session.tops().remove(0);
    let program = session.check(&top, Subject::Module).unwrap();
    let compiled = session.compile(&top, program).unwrap();
    [false, true].map(|hardware| compiled.passes(&top.options, hardware, Listing::default()))
}

#[test]
fn before_and_after() {
    insta::glob!("passes/*.qrz", |path| {
        let pass = path.file_stem().unwrap();
        let listings = with_stack(|| listings(path));
        let mut pairs = listings.iter().flat_map(|listing| listing.stages.array_windows());
        let [before, after] =
            pairs.find(|[_, after]| after.pass == pass).expect("no pass has this name");

        assert_ne!(before.text, after.text, "the pass changes nothing");
        assert_eq!(after.flaw, None);
        let both = format!("// before\n{}\n// after\n{}", before.text, after.text);
        insta::assert_snapshot!("pass", both);
    });
}

#[test]
fn each_pass_has_a_program() {
    for name in passes::names() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/passes/{name}.qrz"));
        assert!(path.exists(), "{} is missing", path.display());
    }
}
