//! The Rust and the Verilog of the workloads, so that a change to a pass shows as a diff.
//!
//! `INSTA_UPDATE=always cargo test --test snapshots` takes over the new output.

use quartz_compiler::check::Subject;
use quartz_compiler::source::Source;
use quartz_compiler::{Session, with_stack};
use std::path::Path;

/// The workloads that are measured against published crates. `Sbus` alone is thousands of lines.
const LEFT_OUT: [&str; 4] = ["Midi.qrz", "Ps2.qrz", "Sbus.qrz", "Switch.qrz"];

struct Generated {
    rust: String,
    verilog: String,
}

fn generate(path: &Path) -> Generated {
    let name = path.file_name().unwrap().to_str().unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    let mut session = Session::new(Source::new(name, text), None);

    let mut top = session.tops().remove(0);
    top.options.diagram = false;
    let (program, _) = session.structure(&top, Subject::Module);
    let accepted = session.prove(&top, &program).unwrap();

    let rust = session.rust(&top, &accepted);
    let verilog = session.verilog(&top, accepted.compiled().unwrap()).unwrap();
    Generated { rust, verilog }
}

#[test]
fn workloads() {
    insta::glob!("../benches/workloads", "*.qrz", |path| {
        if LEFT_OUT.iter().any(|name| path.ends_with(name)) {
            return;
        }

        let Generated { rust, verilog } = with_stack(|| generate(path));
        insta::assert_snapshot!("rust", rust);
        insta::assert_snapshot!("verilog", verilog);
    });
}
