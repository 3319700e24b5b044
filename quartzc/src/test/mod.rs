//! `quartzc test`: a file in, a verdict on each of its `drivenby` blocks out.

mod drive;

use crate::constants::refuse_unset;
use crate::failure::{Failure, Outcome};
use crate::input::{Input, path_for_one, refuse_externs, refuse_overwrite};
use crate::page::Recording;
use crate::report;
use crate::sim::{vcd::Dump, wave::Wave};
use clap::ValueHint;
use drive::Ending;
use quartz_compiler::check::Subject;
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::Attribute;
use quartz_compiler::typed::Program;
use quartz_compiler::{Session, Top};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// Run the drivenby blocks
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Run only the tests whose name, such as `Vending::three_coins`, contains this
    filter: Option<String>,
    /// Print each test's waveform
    #[arg(long)]
    wave: bool,
    /// Write the run to this file, for a waveform viewer; several tests get a file each
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    vcd: Option<PathBuf>,
    /// Write a web page of each failed run, or of the only one, to this file; several tests get a file each
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
}

/// A `drivenby` block, joined with its module.
struct Test {
    top: Top,
    name: String,
    span: Span,
    program: Program,
    period: Option<u128>,
    is_ignored: bool,
    should_fault: bool,
}

pub fn run(args: &Args) -> Outcome {
    let (mut session, tops) = args.input.open()?;
    let all = tests_of(&mut session, &tops);
    report::errors(&session)?;
    if all.is_empty() {
        report::note("there is no `drivenby` block to run");
    }
    let tests = chosen(&all, args.filter.as_deref())?;

    let mut passed = 0;
    let mut failed = 0;
    for test in &tests {
        if test.is_ignored {
            say(&format!("{}: ignored", test.name))?;
            continue;
        }

        let vcd =
            args.vcd.as_deref().map(|path| path_for_one(path, &test.name, tests.len(), "vcd"));
        let result = run_one(&session, test, args.wave, vcd.as_deref());
        if let Some(path) = &args.html
            && !test.program.has_externs()
            && (tests.len() == 1 || matches!(result, Err(Failure::Reported)))
        {
            save_page(&session, test, &path_for_one(path, &test.name, tests.len(), "html"))?;
        }
        match result {
            Ok(steps) => {
                passed += 1;
                let plural = if steps == 1 { "" } else { "s" };
                say(&format!("{}: ok ({steps} step{plural})", test.name))?;
            }
            Err(Failure::Reported) => {
                failed += 1;
                say(&format!("{}: FAILED", test.name))?;
            }
            Err(failure) => return Err(failure),
        }
    }

    let mut summary = format!("{passed} passed, {failed} failed");
    for (count, words) in
        [(tests.len() - passed - failed, "ignored"), (all.len() - tests.len(), "filtered out")]
    {
        if count > 0 {
            summary += &format!(", {count} {words}");
        }
    }
    say(&summary)?;
    if failed == 0 { Ok(()) } else { Err(Failure::Reported) }
}

/// The `drivenby` blocks that have no error.
fn tests_of(session: &mut Session, tops: &[Top]) -> Vec<Test> {
    let mut tests = Vec::new();
    for top in tops {
        for at in 0..session.module(top).drivers.len() {
            let driver = &session.module(top).drivers[at];
            let (name, span) = match &driver.name {
                Some(name) => (format!("{}::{}", top.name, name.text), name.span),
                None => (format!("{}::{}", top.name, at + 1), driver.span),
            };
            let is_ignored = Attribute::is_among("ignore", &driver.attributes);
            let should_fault = Attribute::is_among("should_panic", &driver.attributes);
            let period = top.options.period;
            if let Some(program) = session.check(top, Subject::Driver(at)) {
                tests.push(Test {
                    top: top.clone(),
                    name,
                    span,
                    program,
                    period,
                    is_ignored,
                    should_fault,
                });
            }
        }
    }
    tests
}

/// A filter that matches nothing is a wrong call, so that a misspelled one cannot pass for success.
fn chosen<'a>(all: &'a [Test], filter: Option<&str>) -> Outcome<Vec<&'a Test>> {
    let matches = |test: &&Test| filter.is_none_or(|filter| test.name.contains(filter));
    let tests: Vec<&Test> = all.iter().filter(matches).collect();
    match filter {
        Some(filter) if tests.is_empty() => {
            let names = report::list(all.iter().map(|test| &test.name));
            Err(Failure::Call(format!("no test has `{filter}` in its name; there are {names}")))
        }
        _ => Ok(tests),
    }
}

/// Runs `test` once more, and writes the page of that run.
fn save_page(session: &Session, test: &Test, path: &Path) -> Outcome {
    refuse_overwrite(session, None, path)?;
    let mut interpreter = Interpreter::new(&test.program);
    let mut recording = Recording::new(session, &test.top, &test.program, &mut interpreter);
    let oracles = vec![Int::ZERO; interpreter.inputs.len()];

    let ending = drive::drive(&mut interpreter, &mut |interpreter, inputs, stride| {
        recording.record(interpreter, inputs, Ok(stride));
        Ok(())
    })?;
    match ending {
        Ending::Terminated(_) if test.should_fault => {
            recording.fail("the test should panic, but ends without a fault")
        }
        Ending::Terminated(_) => {}
        Ending::Fault(_, fault) => recording.record(&interpreter, &oracles, Err(&fault)),
        Ending::Repeats(_) | Ending::TooLong => recording.fail("the test does not end"),
    }
    recording.save(&test.name, path)
}

/// Runs `test`, shows it as wanted, and gives the number of its steps.
fn run_one(session: &Session, test: &Test, wave: bool, vcd: Option<&Path>) -> Outcome<u64> {
    refuse_externs(session, &test.program, "test")?;
    refuse_unset(session, &test.program, |_| false)?;
    let columns = test.program.trace_columns();

    let mut wave = wave.then(|| Wave::new(&columns, true));
    let mut dump = None;
    if let Some(path) = vcd {
        refuse_overwrite(session, None, path)?;
        dump = Some(Dump::create(path, &test.program, &columns, test.period)?);
    }

    let ending = drive::drive(&mut Interpreter::new(&test.program), &mut |_, inputs, stride| {
        if let Some(wave) = &mut wave {
            unless_closed(wave.steps(&[inputs, &stride.step.outputs].concat(), stride.steps))?;
        }
        dump.as_mut().map_or(Ok(()), |dump| dump.stride(inputs, stride))
    })?;

    unless_closed(wave.map_or(Ok(()), Wave::finish))?;
    dump.map_or(Ok(()), Dump::finish)?;
    drive::judge(session, test, ending)
}

fn say(line: &str) -> Outcome {
    unless_closed(writeln!(io::stdout(), "{line}"))
}

/// A closed pipe must not end the run, or the exit status would hide a later failure.
fn unless_closed(written: io::Result<()>) -> Outcome {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
