//! What each pass over the flow graph does to the program in `passes/software/` that is named after it.
//!
//! `INSTA_UPDATE=always cargo test --test software_passes` takes over the new output.

use quartz_compiler::check::Subject;
use quartz_compiler::source::Source;
use quartz_compiler::typed_code::{Listing, pass_names};
use quartz_compiler::{Session, with_stack};
use std::path::Path;

fn listing(text: &str) -> Listing {
    let mut session = Session::new(Source::new("Test.qrz", text.to_owned()), None);
    let top = session.tops().remove(0);
    let program = session.check(&top, Subject::Module).unwrap();
    let compiled = session.compile(&top, program).unwrap();

    let mut listing = Listing::default();
    session.direct_controller(&top, &compiled, Some(&mut listing)).unwrap();
    listing
}

#[test]
fn before_and_after() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes/software");
    assert_eq!(folder.read_dir().unwrap().count(), pass_names().count(), "a file for each pass");

    for (position, pass) in pass_names().enumerate() {
        let source = std::fs::read_to_string(folder.join(format!("{pass}.qrz"))).unwrap();
        let stages = with_stack(|| listing(&source)).stages;
        assert!(stages.iter().map(|stage| stage.pass).eq(pass_names()), "other passes have run");

        // The first pass starts from the program itself.
        let before = if position == 0 { &source } else { &stages[position - 1].text };
        let after = &stages[position].text;
        assert_ne!(before, after, "`{pass}` changes nothing");
        insta::assert_snapshot!(pass, format!("// before\n{before}\n// after\n{after}"));
    }
}
