//! `quartzc verify`: a file in, a verdict on each of its properties out.

use crate::failure::{Failure, Outcome};
use crate::input::{Input, refuse_externs, refuse_overwrite};
use crate::{page, report, trace};
use indicatif::{ProgressBar, ProgressStyle};
use quartz_compiler::Session;
use quartz_compiler::circuit::Stretch;
use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::number::Int;
use quartz_verify::__private::{Listener, MOST_STRIDES, Plan, aiger};
use quartz_verify::{Finding, Verdict, Verifier};
use std::io::{ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Prove or refute the specifications, asserts and run-time checks
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Beside a specification, give each run-time check a verdict too, and examine the labels
    #[arg(long)]
    checks: bool,
    /// In the place of the properties, prove that the generated Rust and Verilog do what the program does
    #[arg(long, conflicts_with = "checks")]
    generated: bool,
    /// Verify only this property; repeat it for several
    #[arg(long, value_name = "NAME")]
    property: Vec<String>,
    /// Try this run of the top module before any search
    #[arg(long, value_name = "CSV", value_hint = clap::ValueHint::FilePath, conflicts_with = "generated")]
    trace: Option<PathBuf>,
    /// Save each run that is shown as NAME.csv in this folder, for `quartzc sim --trace`
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    traces: Option<PathBuf>,
    /// Write a web page of each counterexample to this file; several get a file each
    #[arg(long, value_name = "OUT", value_hint = clap::ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Give up on a property after this long
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    time_limit: Duration,
    /// Keep the engines within about this much memory
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u32).range(8..))]
    memory_limit: u32,
    #[command(flatten)]
    warnings: report::Warnings,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("it must be a positive number")
}

/// Loads the file, and works out what there is to verify in it.
fn plan(input: &Input, mut settings: Verifier) -> Outcome<(Session, Plan)> {
    let (mut session, _) = input.open()?;
    if let Some(name) = &input.module {
        settings = settings.module(name);
    }
    let plan = Plan::new(&mut session, &settings);
    report::errors(&session)?;
    if plan.is_empty() {
        report::plain(None, &format!("`{}` has no module or spec", input.file.display()), None);
        return Err(Failure::Reported);
    }
    Ok((session, plan))
}

/// `quartzc build --emit aiger`.
pub fn export(input: &Input, output: Option<&Path>) -> Outcome {
    let (session, plan) = plan(input, Verifier::new())?;
    let aiger = aiger(plan);
    aiger.notes.iter().for_each(|note| report::note(note));
    if aiger.properties.is_empty() {
        report::plain(None, "there is no safety property to export", Some("use `quartzc verify`"));
        return Err(Failure::Reported);
    }
    match output {
        Some(path) => {
            refuse_overwrite(&session, None, path)?;
            std::fs::write(path, aiger.bytes).map_err(|error| Failure::writing(path, &error))
        }
        None if std::io::stdout().is_terminal() => {
            Err(Failure::Call("AIGER is a binary format: name a file with `-o`".into()))
        }
        None => Ok(std::io::stdout().write_all(&aiger.bytes)?),
    }
}

/// Reads the trace at `path`, and gives it to the properties of the top module.
fn add_trace(plan: &mut Plan, input: &Input, path: &Path) -> Outcome {
    let (session, top, program) = input.flat_top()?;
    refuse_externs(&session, &program, "verify --trace")?;

    let (inputs, outputs) = (program.columns(true), program.columns(false));
    let file = std::fs::File::open(path).map_err(|error| Failure::reading(path, &error))?;
    let mut reader = trace::Reader::new(path.display().to_string(), file, &inputs, &outputs)?;
    let mut row = trace::Row::new(&inputs, &outputs);

    // Each stretch takes a stride at least, so the replay would not get to any further one.
    let mut run: Vec<Stretch<Int>> = Vec::new();
    while run.len() <= MOST_STRIDES && reader.read(&mut row)? {
        if let Some(first) = run.first() {
            reader
                .refuse_changes(&row, &first.inputs[inputs.len() - program.open_constants()..])?;
        }
        match run.last_mut() {
            Some(last) if last.inputs == row.inputs => {
                last.steps = last.steps.saturating_add(row.steps)
            }
            _ => run.push(Stretch { inputs: row.inputs.clone(), steps: row.steps }),
        }
    }

    if plan.try_first(&top.name, &inputs, &run) {
        return Ok(());
    }
    Err(Failure::Call(format!(
        "the trace is a run of `{}`, of which nothing is verified: name its module with `--module`",
        top.name
    )))
}

pub fn run(args: &Args) -> Outcome {
    let settings =
        Verifier::new().time_limit(args.time_limit).checks(args.checks).generated(args.generated);
    let (mut session, mut plan) =
        plan(&args.input, settings.memory_limit(u64::from(args.memory_limit) << 20))?;
    plan.select(&args.property).map_err(Failure::Call)?;
    if let Some(path) = &args.trace {
        add_trace(&mut plan, &args.input, path)?;
    }
    if let Some(path) = &args.html {
        refuse_overwrite(&session, args.trace.as_deref(), path)?;
    }
    if let Some(folder) = &args.traces {
        std::fs::create_dir_all(folder).map_err(|error| Failure::writing(folder, &error))?;
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
    let spinner = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    spinner.enable_steady_tick(Duration::from_millis(120));
    let mut printer = Printer {
        session: &session,
        given: args.trace.as_deref(),
        traces: args.traces.as_deref(),
        spinner,
        written: Ok(()),
        holds: true,
        unsaved: false,
        warnings: 0,
        refuted: Vec::new(),
    };
    plan.run(&session.sources, &mut printer);
    printer.spinner.finish_and_clear();
    if printer.unsaved && args.html.is_none() {
        report::note(
            "`--traces DIR` saves each run as a CSV file that `quartzc sim --trace` replays",
        );
    }

    let Printer { written, holds, warnings, refuted, .. } = printer;
    written?;
    if let Some(path) = &args.html {
        page::of_counterexamples(&mut session, &refuted, path)?;
    }
    if holds { args.warnings.judge(warnings) } else { Err(Failure::Reported) }
}

struct Printer<'a> {
    session: &'a Session,
    /// The trace that has been read, which no saved run may replace.
    given: Option<&'a Path>,
    traces: Option<&'a Path>,
    spinner: ProgressBar,
    /// The first failure to write.
    written: Outcome,
    holds: bool,
    /// Whether a counterexample has been shown and not saved.
    unsaved: bool,
    /// The number of warnings that have been shown.
    warnings: usize,
    /// The findings that fail, with a run.
    refuted: Vec<Finding>,
}

impl Printer<'_> {
    fn write(&mut self, finding: &Finding) -> Outcome {
        // A closed pipe must not end the run, or the exit status would hide a later failure.
        match self.spinner.suspend(|| writeln!(std::io::stdout(), "{finding}")) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => return Err(error.into()),
            _ => {}
        }
        self.save(finding)
    }

    fn save(&mut self, finding: &Finding) -> Outcome {
        if finding.verdict == Verdict::Fails && finding.trace.is_some() {
            self.refuted.push(finding.clone());
        }
        let (Some(folder), Some(trace)) = (self.traces, &finding.trace) else { return Ok(()) };
        let path = folder.join(format!("{}.csv", finding.name));
        refuse_overwrite(self.session, self.given, &path)?;
        std::fs::write(&path, trace.to_csv()).map_err(|error| Failure::writing(&path, &error))
    }
}

impl Listener for Printer<'_> {
    fn progress(&self, name: &str, engine: &str) {
        self.spinner.set_message(format!("{name}: {engine}"));
    }

    fn finding(&mut self, finding: Finding) {
        self.holds &= finding.verdict == Verdict::Holds;
        self.unsaved |=
            self.traces.is_none() && finding.trace.is_some() && finding.verdict == Verdict::Fails;
        let written = self.write(&finding);
        if self.written.is_ok() {
            self.written = written;
        }
    }

    fn warning(&mut self, finding: Finding, warning: Diagnostic) {
        self.warnings += 1;
        self.unsaved |= self.traces.is_none() && finding.trace.is_some();
        self.spinner.suspend(|| report::diagnostic(&self.session.sources, &warning));

        let saved = self.save(&finding);
        if self.written.is_ok() {
            self.written = saved;
        }
    }

    fn note(&mut self, note: String) {
        self.spinner.suspend(|| report::note(&note));
    }
}
