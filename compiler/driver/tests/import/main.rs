//! The Esterel and SLRS front ends.

mod data;
mod errors;
mod esterel;
mod kernel;
mod random;
mod random_data;
mod slrs;
mod valued;

use quartz_compiler::check::Subject;
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::options::Options;
use quartz_compiler::source::Source;
use quartz_compiler::typed::Program;
use quartz_compiler::{Session, proof};

/// The seeds of a random test, at least `count` of them. `QUARTZ_SEED` and `QUARTZ_COUNT` ask for others.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let first = setting("QUARTZ_SEED").unwrap_or(0);
    first..first + setting("QUARTZ_COUNT").unwrap_or(count).max(count)
}

fn session(extension: &str, text: &str) -> Session {
    let mut source = Source::new("test", text);
    source.path = Some(format!("test.{extension}").into());
    Session::new(source, None)
}

/// The main module of a program without errors.
#[track_caller]
fn program(extension: &str, text: &str) -> Program {
    let mut session = session(extension, text);
    let program = session.tops().first().and_then(|top| session.check(top, Subject::Module));
    assert_eq!(session.errors, [], "in\n{text}");
    program.expect("there is no error")
}

/// Whether every reachable step of the main module has a reaction.
fn is_accepted(extension: &str, text: &str) -> bool {
    let (program, sources) = (program(extension, text), session(extension, text).sources);
    proof::analyse(&program, &Options::default(), &sources).is_ok()
}

/// The outputs in answer to `inputs`. Both list the signals that are present, with `|` between
/// instants, as in `A B||C`.
#[track_caller]
fn reactions(extension: &str, text: &str, inputs: &str) -> String {
    let program = program(extension, text);
    let mut interpreter = Interpreter::new(&program);
    let (input_columns, output_columns) = (interpreter.inputs.clone(), interpreter.outputs.clone());
    let react = |instant: &str| {
        let present: Vec<_> = instant.split_whitespace().collect();
        let status = input_columns.iter().map(|column| present.contains(&column.name.as_str()));
        let values: Vec<_> = status.map(Int::from).collect();
        assert_eq!(values.iter().filter(|value| value.is_true()).count(), present.len());
        let outputs = match interpreter.step(&values) {
            Ok(step) => step.outputs,
            Err(fault) => return format!("{:?}", fault.kind()),
        };
        let emitted = output_columns.iter().zip(outputs).filter(|(_, value)| value.is_true());
        emitted.map(|(column, _)| column.name.as_str()).collect::<Vec<_>>().join(" ")
    };
    inputs.split('|').map(react).collect::<Vec<_>>().join("|")
}
