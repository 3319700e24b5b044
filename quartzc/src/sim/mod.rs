//! `quartzc sim`: a module and its inputs in, the interpreter's steps out.

mod explain;
mod runs;
pub mod vcd;
pub mod wave;

use crate::constants::refuse_unset;
use crate::failure::{Failure, Outcome};
use crate::input::{Input, refuse_externs, refuse_overwrite};
use crate::page::Recording;
use crate::report::{self, Moment};
use crate::trace;
use clap::ValueHint;
use indicatif::{ProgressBar, ProgressStyle};
use quartz_compiler::interpreter::{Fault, Interpreter, Stride};
use quartz_compiler::number::Int;
use quartz_compiler::source::Sources;
use quartz_compiler::typed::{Column, Program, Scalar, TraceColumn};
use runs::Runs;
use std::fs::File;
use std::io::{self, IsTerminal, StdoutLock};
use std::path::{Path, PathBuf};

/// The steps of a run with neither `--trace` nor `--steps`.
const DEFAULT_STEPS: u64 = 20;

/// Run a module step by step, and print its trace
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Read inputs and expected outputs from this trace; `-` is standard input
    #[arg(long, value_name = "CSV", value_hint = ValueHint::FilePath)]
    trace: Option<PathBuf>,
    /// Run this many steps [default: the rows of the trace, or 20]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Also write the run to this file, for a waveform viewer
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    vcd: Option<PathBuf>,
    /// Also write the run to this file, as a web page that steps through it
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Print how each value becomes known, in place of the trace
    #[arg(long)]
    explain: bool,
    /// Print a waveform in place of the trace
    #[arg(long, conflicts_with = "explain")]
    wave: bool,
    /// Print a run of equal steps as one, such as `30..179999`
    #[arg(long)]
    compact: bool,
}

/// What standard output shows of a run.
enum View<'a> {
    Trace(trace::Writer<StdoutLock<'static>>),
    CompactTrace(trace::Writer<StdoutLock<'static>>, Runs),
    Wave(wave::Wave<'a>),
    Explanation(explain::Explanation<'a>),
}

/// Why a run ends early.
enum Stop {
    Fault(Box<Fault>),
    /// An output is not what the trace expects; the message says which.
    Mismatch(String),
}

struct Run<'a> {
    interpreter: Interpreter<'a>,
    trace: Option<trace::Reader<'a>>,
    view: View<'a>,
    vcd: Option<vcd::Dump>,
    recording: Option<Recording<'a>>,
    row: trace::Row,
    step: u64,
    /// The most steps to take at once.
    longest_stride: u64,
}

pub fn run(args: &Args) -> Outcome {
    let (session, top, program) = args.input.flat_top()?;
    refuse_externs(&session, &program, "sim")?;
    for path in [&args.vcd, &args.html].into_iter().flatten() {
        refuse_overwrite(&session, args.trace.as_deref(), path)?;
    }
    let mut interpreter = Interpreter::new(&program);
    interpreter.explanation = args.explain.then(Vec::new);
    let (inputs, outputs) = (interpreter.inputs.clone(), interpreter.outputs.clone());
    let columns = program.trace_columns();
    let steps = args.steps.or(args.trace.is_none().then_some(DEFAULT_STEPS));
    let progress = progress_bar(steps, args.trace.as_deref());
    let bytes = if steps.is_none() { progress.clone() } else { ProgressBar::hidden() };
    let trace = args.trace.as_deref().map(|path| open_trace(path, &bytes, &inputs, &outputs));
    let trace = trace.transpose()?;
    refuse_unset(&session, &program, |column| {
        trace.as_ref().is_some_and(|trace| trace.has(column))
    })?;
    let vcd = |path| vcd::Dump::create(path, &program, &columns, top.options.period);
    let mut run = Run {
        trace,
        recording: args
            .html
            .is_some()
            .then(|| Recording::new(&session, &top, &program, &mut interpreter)),
        vcd: args.vcd.as_deref().map(vcd).transpose()?,
        view: View::new(args, &session.sources, &program, &columns)?,
        row: trace::Row::new(&inputs, &outputs),
        step: 0,
        longest_stride: if args.explain && !args.compact { 1 } else { u64::MAX },
        interpreter,
    };
    let ending = run.steps(steps, &progress);
    progress.finish_and_clear();
    // However the run has ended, the steps before the end are written out.
    let written = run.vcd.map_or(Ok(()), vcd::Dump::finish).and(run.view.finish());
    let ending = ending?;
    if let (Some(mut recording), Some(path)) = (run.recording, &args.html) {
        if let Some(Stop::Mismatch(message)) = &ending {
            recording.fail(message);
        }
        recording.save(&program.name, path)?;
    }

    match ending {
        None => return written,
        Some(Stop::Mismatch(message)) => report::plain(Some("expectation"), &message, None),
        Some(Stop::Fault(fault)) => {
            let values = (!inputs.is_empty())
                .then(|| format!("the inputs are {}", values(&inputs, &run.row.inputs)));
            let moment = Moment { step: run.step, period: top.options.period };
            report::fault(&session.sources, &program, moment, &fault, values.as_slice());
        }
    }
    Err(Failure::Reported)
}

impl Run<'_> {
    /// Runs this many steps, or else to the end of the trace.
    fn steps(&mut self, steps: Option<u64>, progress: &ProgressBar) -> Outcome<Option<Stop>> {
        let end = steps.unwrap_or(u64::MAX);
        while self.step < end {
            if self.row.steps == 0 && !self.next_row(steps.is_some())? {
                break;
            }

            let inputs = &self.row.inputs;
            let most = self.row.steps.min(end - self.step).min(self.longest_stride);
            let mut result = self.interpreter.stride(inputs, most);
            let mut mismatch = None;
            if let Ok(stride) = &mut result {
                mismatch = self.mismatch(&stride.step.outputs);
                if mismatch.is_some() {
                    stride.steps = 1;
                }
            }

            if let Some(recording) = &mut self.recording {
                recording.record(&self.interpreter, inputs, result.as_ref().map_err(Box::as_ref));
            }
            self.view.show(self.step, &self.interpreter, inputs, &result)?;
            let stride = match result {
                Ok(stride) => stride,
                Err(fault) => return Ok(Some(Stop::Fault(fault))),
            };
            if let Some(vcd) = &mut self.vcd {
                vcd.stride(inputs, &stride)?;
            }
            if let Some(message) = mismatch {
                return Ok(Some(Stop::Mismatch(message)));
            }

            self.step += stride.steps;
            self.row.steps -= stride.steps;
            if steps.is_some() && (stride.steps > 1 || self.step.is_multiple_of(1024)) {
                progress.set_position(self.step);
            }
        }
        Ok(None)
    }

    /// Whether there is another row. If the run `goes_on` past the trace, that has default inputs.
    fn next_row(&mut self, goes_on: bool) -> Outcome<bool> {
        if let Some(trace) = &mut self.trace
            && trace.read(&mut self.row)?
        {
            return trace.refuse_changes(&self.row, self.interpreter.constants()).map(|()| true);
        }

        self.trace = None;
        let ports = self.row.inputs.len() - self.interpreter.constants().len();
        self.row.inputs[..ports].fill(Int::ZERO);
        self.row.steps = u64::MAX;
        Ok(goes_on)
    }

    fn mismatch(&self, outputs: &[Int]) -> Option<String> {
        let trace = self.trace.as_ref()?;
        let expected = &self.row.expected;
        let is_same =
            |at: usize| same(self.interpreter.outputs[at].leaf.scalar, outputs[at], expected[at]);

        let mut differences = Vec::new();
        for column in self.row.checked.iter().map(|&at| &trace.outputs[at]) {
            if !column.scalars.clone().all(is_same) {
                differences.push(format!(
                    "`{}` is {}, but the trace expects {}",
                    column.name,
                    column.show(outputs),
                    column.show(expected)
                ));
            }
        }
        (!differences.is_empty()).then(|| {
            let (name, line) = (trace.name(), self.row.line);
            format!("{name}:{line}: step {}: {}", self.step, differences.join("; "))
        })
    }
}

impl<'a> View<'a> {
    fn new(
        args: &Args,
        sources: &'a Sources,
        program: &'a Program,
        columns: &'a [TraceColumn],
    ) -> Outcome<Self> {
        if args.explain {
            return Ok(Self::Explanation(explain::Explanation::new(sources, program)));
        }
        if args.wave {
            return Ok(Self::Wave(wave::Wave::new(columns, args.compact)));
        }

        let trace = trace::Writer::new(io::stdout().lock(), columns.to_vec())?;
        Ok(if args.compact {
            Self::CompactTrace(trace, Runs::default())
        } else {
            Self::Trace(trace)
        })
    }

    /// Shows what `interpreter` has just done from step `first` on.
    fn show(
        &mut self,
        first: u64,
        interpreter: &Interpreter<'_>,
        inputs: &[Int],
        result: &Result<Stride, Box<Fault>>,
    ) -> io::Result<()> {
        let values = |stride: &Stride| [inputs, &stride.step.outputs].concat();
        match (self, result) {
            (Self::Explanation(explanation), _) => {
                explanation.step(first, interpreter, inputs, result)
            }
            (_, Err(_)) => Ok(()),
            (Self::Wave(wave), Ok(stride)) => wave.steps(&values(stride), stride.steps),
            (Self::Trace(trace), Ok(stride)) => {
                let values = values(stride);
                (0..stride.steps).try_for_each(|_| trace.row(&values, 1))
            }
            (Self::CompactTrace(trace, runs), Ok(stride)) => {
                let ended = runs.push(&values(stride), stride.steps);
                ended.map_or(Ok(()), |run| trace.row(&run.values, run.steps))
            }
        }
    }

    fn finish(self) -> Outcome {
        Ok(match self {
            Self::Trace(mut trace) => trace.flush(),
            Self::CompactTrace(mut trace, mut runs) => {
                runs.finish().map_or(Ok(()), |run| trace.row(&run.values, run.steps))?;
                trace.flush()
            }
            Self::Wave(wave) => wave.finish(),
            Self::Explanation(mut explanation) => explanation.flush(),
        }?)
    }
}

fn same(scalar: Scalar, a: Int, b: Int) -> bool {
    match scalar {
        Scalar::Real(_) => a.real() == b.real() || (a.real().is_nan() && b.real().is_nan()),
        _ => a == b,
    }
}

/// "`a = 1`, `b = 0`", for people.
fn values(columns: &[Column], values: &[Int]) -> String {
    let spell = |column: &TraceColumn| format!("{} = {}", column.name, column.spell(values));
    report::list(TraceColumn::all(columns).iter().map(spell))
}

/// Opens a trace, whose bytes `progress` counts.
fn open_trace<'a>(
    path: &Path,
    progress: &ProgressBar,
    inputs: &'a [Column],
    outputs: &'a [Column],
) -> Outcome<trace::Reader<'a>> {
    if path == "-" {
        return trace::Reader::new("<stdin>".into(), io::stdin().lock(), inputs, outputs);
    }
    let file = File::open(path).map_err(|error| Failure::reading(path, &error))?;
    trace::Reader::new(path.display().to_string(), progress.wrap_read(file), inputs, outputs)
}

/// A bar over the steps, or else over the bytes of the trace. It shows only for a long run, and
/// only on a terminal that the results do not go to.
fn progress_bar(steps: Option<u64>, trace: Option<&Path>) -> ProgressBar {
    const LONG: u64 = 100_000;
    match steps.or_else(|| Some(trace?.metadata().ok()?.len())) {
        Some(length @ LONG..) if !io::stdout().is_terminal() => {
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left");
            ProgressBar::new(length).with_style(style.expect("the template is well-formed"))
        }
        _ => ProgressBar::hidden(),
    }
}
