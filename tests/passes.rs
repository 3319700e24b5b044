//! What each pass does to the program in `passes/` that is named after it.
//!
//! `INSTA_UPDATE=always cargo test --test passes` takes over the new output.

use quartz_compiler::check::Subject;
use quartz_compiler::number::Int;
use quartz_compiler::passes::{self, Backend, Listing, Sabotage};
use quartz_compiler::source::Source;
use quartz_compiler::{Session, with_stack};
use std::path::Path;

const BACKENDS: [Backend; 2] = [Backend::Rust, Backend::Verilog];

/// The listings for Rust and for Verilog, each run on random inputs.
fn listings(path: &Path, sabotage: Option<Sabotage>) -> [Listing; 2] {
    let text = std::fs::read_to_string(path).unwrap();
    let mut session = Session::new(Source::new("Test.qrz", text), None);

    let top = session.tops().remove(0);
    let program = session.check(&top, Subject::Module).unwrap();
    let compiled = session.compile(&top, program).unwrap();

    let mut rng = fastrand::Rng::with_seed(0);
    let columns = compiled.program.columns(true);
    let mut row = |_| {
        columns.iter().map(|column| column.admit(rng.u32(..4).saturating_sub(1).into())).collect()
    };
    let inputs: Vec<Vec<Int>> = (0..64).map(&mut row).collect();
    BACKENDS.map(|backend| {
        let listing = sabotage
            .into_iter()
            .fold(Listing::on_inputs(&compiled.program, &inputs), Listing::with);
        compiled.passes(backend, listing)
    })
}

#[test]
fn before_and_after() {
    insta::glob!("passes/*.qrz", |path| {
        let pass = path.file_stem().unwrap();
        let listings = with_stack(|| listings(path, None));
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
fn each_pass_has_a_program_in_which_a_wrong_value_is_blamed_on_it() {
    for name in BACKENDS.into_iter().flat_map(passes::names) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/passes/{name}.qrz"));
        assert!(path.exists(), "{} is missing", path.display());

        // Some positions are in code that these inputs do not reach.
        let flaw = (0..8).find_map(|position| {
            let listings = with_stack(|| listings(&path, Some(Sabotage { pass: name, position })));
            let stage = listings.iter().find_map(Listing::first_flawed)?;
            Some((stage.pass, stage.flaw.clone()?))
        });
        let (blamed, flaw) = flaw.unwrap_or_else(|| panic!("no fault of `{name}` is found"));
        assert!(blamed == name && flaw.contains("before the pass"), "{name}: {blamed}: {flaw}");
    }
}
