//! One program with its inputs, what the interpreter makes of them, and the compiler's output.

use crate::generate::{self, Family};
use crate::{Backend, enums, shrink, verdict};
use fastrand::Rng;
use quartz_compiler::check::Subject;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::options::Hardware;
use quartz_compiler::passes::{self, Listing};
use quartz_compiler::proof::lower_checked;
use quartz_compiler::source::Source;
use quartz_compiler::typed::{Column, FaultKind, Program, Scalar, TraceColumn};
use quartz_compiler::{Accepted, Session, Top};
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

const MODULE: &str = "pub module Top";

/// All that decides a case.
#[derive(Clone)]
pub struct Recipe {
    pub seed: u64,
    pub family: Family,
    /// The program, with the marks for shrinking.
    pub marked: String,
}

/// A disagreement.
pub struct Failure {
    /// What disagrees. Shrinking keeps it the same.
    pub stage: &'static str,
    pub message: String,
}

/// What the interpreter does in one step: the outputs and its [`status`] after it, or a fault.
pub type Expected = Result<(Vec<Int>, String), FaultKind>;

/// An accepted program, ready to run.
pub struct Case {
    pub program: Program,
    pub hardware: Hardware,
    /// The Rust or the Verilog.
    pub code: String,
    /// The items of the program as plain Rust, if they have a function `judge` that gives the output.
    pub judge: Option<String>,
    pub inputs: Vec<Vec<Int>>,
    /// What `try_step` gives in each step.
    pub checked: Vec<Expected>,
    /// What `step` gives, as far as that is defined.
    pub tolerant: Vec<Expected>,
}

/// What became of a recipe.
pub enum Prepared {
    Accepted(Box<Case>),
    /// The interpreter agrees that the program is wrong.
    Rejected,
    /// It is ill typed, or beyond the compiler's budget.
    Undecided,
    Failed(Failure),
}

impl Recipe {
    /// Draws programs until one is well typed and, mostly, runs to the last step.
    pub fn new(seed: u64, family: Family, backend: Backend) -> Recipe {
        let mut rng = Rng::with_seed(seed);
        let attributes = attributes(seed, backend);
        loop {
            let text = generate::program(&mut rng, family, backend == Backend::Rust);
            // The options go before the module, which follows its functions.
            let is_rust = matches!(family, Family::Functions | Family::Syntax);
            let (items, module) =
                text.split_at(if is_rust { text.find(MODULE).unwrap() } else { 0 });
            let recipe = Recipe { seed, family, marked: [items, &attributes, module].concat() };
            let keep = match recipe.load("Top") {
                Ok(_) if family == Family::Cyclic => true,
                Ok((_, _, program))
                    if family == Family::Clocks && !has_substeps(seed, &program) =>
                {
                    false
                }
                Ok((session, top, program)) => {
                    let steps = tolerant(&program, &inputs(seed, family, &program));
                    let moves = steps.windows(2).filter(|pair| pair[0] != pair[1]).count();
                    let lively = steps.len() == family.steps() && moves > 2 || rng.u8(..25) == 0;
                    // A race between unrelated clocks is an error without a trace to judge it by.
                    lively
                        && (!program.is_refined()
                            || lower_checked(&program, &[], &top.options, &session.sources).is_ok())
                }
                Err(errors) => {
                    // These families are well typed, but a constant can make a fault certain.
                    let is_sure_fault = |error: &Diagnostic| {
                        ["never", "divides by zero"]
                            .iter()
                            .any(|words| error.message.contains(words))
                    };
                    let slip = |error: &Diagnostic| {
                        error.kind == Kind::Limit
                            || error.kind == Kind::Type && (!is_rust || is_sure_fault(error))
                            || (family, error.kind) == (Family::Clocks, Kind::Unsupported)
                    };
                    let source = shrink::source(&recipe.marked);
                    if let Some(error) = errors.iter().find(|error| !slip(error)) {
                        let place = source.get(error.span.start as usize..error.span.end as usize);
                        panic!("seed {seed}: {} at {place:?}\n{source}", error.message);
                    }
                    false
                }
            };
            if keep {
                return recipe;
            }
        }
    }

    pub fn load(&self, name: &str) -> Result<(Session, Top, Program), Vec<Diagnostic>> {
        let text =
            shrink::source(&self.marked).replacen("module Top", &format!("module {name}"), 1);
        let mut session = Session::new(Source::new("random.qrz", text), None);
        let top = session.tops().into_iter().next();
        match top.and_then(|top| Some((session.check(&top, Subject::Module)?, top))) {
            Some((program, top)) if session.errors.is_empty() => Ok((session, top, program)),
            _ => Err(session.errors),
        }
    }

    /// Whether the program is well typed, and the compiler's proofs refuse it.
    pub fn is_rejected(&self) -> bool {
        let loaded = self.load("Top");
        loaded.is_ok_and(|(mut session, top, program)| session.compile(&top, program).is_none())
    }

    /// Compiles the program under `name`, and judges the compiler's verdict.
    pub fn prepare(&self, name: &str, backend: Backend) -> Prepared {
        catch_unwind(AssertUnwindSafe(|| self.compile(name, backend))).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
            Prepared::Failed(Failure { stage: "the compiler panics", message: message.into() })
        })
    }

    fn compile(&self, name: &str, backend: Backend) -> Prepared {
        let Ok((mut session, mut top, program)) = self.load(name) else {
            return Prepared::Undecided;
        };
        // Every other program is treated like one that is too large for the proofs.
        top.options.tries_shape_first = self.seed % 2 == 1;
        let allowed = top.options.allow_write_conflict;
        let explored = (self.family == Family::Cyclic).then(|| verdict::explore(&program, allowed));
        let explored = explored.flatten();
        let Some(compiled) = session.compile(&top, program.clone()) else {
            if let Some(failure) = accepted_by_shape(&mut session, &top) {
                return Prepared::Failed(failure);
            }
            if matches!(
                self.family,
                Family::Types | Family::Repeats | Family::Functions | Family::Syntax
            ) && session.errors.iter().any(|error| error.kind != Kind::Limit)
            {
                let message = format!("{:#?}", session.errors);
                return Prepared::Failed(Failure { stage: "a sound program is rejected", message });
            }
            return verdict::rejection(&program, &session.errors, explored.as_ref());
        };
        let inputs = inputs(self.seed, self.family, &program);
        let checked = checked(&program, &inputs);
        if let Some(failure) = verdict::acceptance(&program, explored.as_ref(), &inputs, &checked) {
            return Prepared::Failed(failure);
        }
        let tolerant = tolerant(&program, &inputs);
        let listing = Listing::on_inputs(&program, &inputs[..tolerant.len()]);
        let target = match backend {
            Backend::Rust => passes::Backend::Rust,
            Backend::Verilog => passes::Backend::verilog(&top.options.hardware),
        };
        let listing = compiled.passes(target, listing);
        if let Some(stage) = listing.first_flawed() {
            let message = format!("{}: {:?}\n{}", stage.pass, stage.flaw, stage.text);
            return Prepared::Failed(Failure { stage: "a pass goes wrong", message });
        }
        let code = match backend {
            Backend::Rust => Some(session.rust(&top, &Accepted::Proved(compiled))),
            Backend::Verilog => session.verilog(&top, &compiled),
        };
        let Some(code) = code else {
            let message = format!("{:#?}", session.errors);
            return Prepared::Failed(Failure { stage: "there is no Verilog", message });
        };
        let hardware = top.options.hardware;
        Prepared::Accepted(Box::new(Case {
            program,
            hardware,
            code,
            judge: self.judge(),
            inputs,
            checked,
            tolerant,
        }))
    }

    fn judge(&self) -> Option<String> {
        let source = shrink::source(&self.marked);
        let items = source.split(MODULE).next().filter(|items| items.contains("fn judge("))?;
        Some(items.split_inclusive('\n').filter(|line| !line.starts_with("#[quartz")).collect())
    }
}

/// The failure, if the shape of a program would get it past the errors that the proofs have found.
fn accepted_by_shape(session: &mut Session, top: &Top) -> Option<Failure> {
    if session.errors.iter().all(|error| error.kind == Kind::Limit) {
        return None;
    }
    let mut top = top.clone();
    top.options.tries_shape_first = true;
    top.options.verilog = false;
    session.build(&top, Subject::Module)?;
    let message = format!("{:#?}", session.errors);
    Some(Failure { stage: "a wrong program is accepted by its shape", message })
}

/// The options that `seed` takes its turn with.
fn attributes(seed: u64, backend: Backend) -> String {
    let goal = [None, Some("speed"), Some("size")][seed as usize % 3];
    // The numbers of turns have no factor in common, so that each option meets each other one.
    let style = (seed % 5 < 2).then_some("readable");
    let ports = ["clock_enable", "async_reset", "active_low_reset"].get(seed as usize % 7).copied();
    let hardware: Vec<&str> = style.into_iter().chain(ports).collect();
    let has_hardware = backend == Backend::Verilog && !hardware.is_empty();
    let settings = [
        goal.map(|goal| format!("optimize = \"{goal}\"")),
        has_hardware.then(|| format!("verilog({})", hardware.join(", "))),
    ];
    let attribute = |setting| shrink::optional(&format!("#[quartz({setting})]\n"));
    settings.into_iter().flatten().map(attribute).collect()
}

/// A column depends only on the seed and its name, so that it stays while the program shrinks.
pub fn inputs(seed: u64, family: Family, program: &Program) -> Vec<Vec<Int>> {
    let mut rows = vec![Vec::new(); family.steps()];
    let columns = program.columns(true);
    for Column { name, leaf, whole, .. } in &columns {
        let mix = |seed: u64, byte: u8| Rng::with_seed(seed ^ u64::from(byte)).u64(..);
        let (mut rng, scalar) = (Rng::with_seed(name.bytes().fold(seed, mix)), leaf.scalar);
        let density = [15, 30, 50, 50, 80][rng.usize(..5)];
        let stray = whole.is_none() && (!name.contains('[') || name.ends_with("[1]"));
        for row in &mut rows {
            let (value, machine) = (generate::value(&mut rng, scalar), scalar.machine_range());
            row.push(match scalar {
                _ if let Some(own) = &leaf.codes => enums::random(&mut rng, own),
                Scalar::Bool => (rng.u8(..100) < density).into(),
                Scalar::Real(_) => value,
                _ if !stray || rng.u8(..50) > 0 => value,
                _ => {
                    let range = scalar.range();
                    let beyond = [range.lo.offset(-1), range.hi.offset(1), machine.lo, machine.hi];
                    machine.clamp(beyond[rng.usize(..4)])
                }
            });
        }
    }
    rows
}

/// Whether a step has substeps, or has a fault that they may be to blame for.
fn has_substeps(seed: u64, program: &Program) -> bool {
    let mut interpreter = Interpreter::new(program);
    interpreter.tolerant = true;
    let refined =
        |row: &Vec<Int>| !interpreter.step(row).is_ok_and(|step| step.substeps.is_empty());
    program.is_refined() && inputs(seed, Family::Clocks, program).iter().any(refined)
}

/// Whether the body has ended, and the named labels at which the next step starts.
fn status(program: &Program, interpreter: &Interpreter<'_>) -> String {
    let labels = interpreter.active_labels().into_iter();
    let names: BTreeSet<&str> = labels.flat_map(|label| program.labels[label].names()).collect();
    format!("terminated={} {names:?}", interpreter.terminated())
}

fn checked(program: &Program, inputs: &[Vec<Int>]) -> Vec<Expected> {
    let mut interpreter = Interpreter::new(program);
    let step = |row: &Vec<Int>| {
        let fits = |(column, &value): (&Column, &Int)| match column.leaf.scalar {
            Scalar::Real(_) => true,
            scalar => scalar.range().contains(value),
        };
        if !interpreter.inputs.iter().zip(row).all(fits) {
            return Err(FaultKind::Range);
        }
        let step = interpreter.step(row).map_err(|fault| fault.kind())?;
        Ok((step.outputs, status(program, &interpreter)))
    };
    inputs.iter().map(step).collect()
}

pub fn tolerant(program: &Program, inputs: &[Vec<Int>]) -> Vec<Expected> {
    let mut interpreter = Interpreter::new(program);
    interpreter.tolerant = true;
    let step = |row: &Vec<Int>| {
        let step = interpreter.step(row).ok()?;
        Some(Ok((step.outputs, status(program, &interpreter))))
    };
    inputs.iter().map_while(step).collect()
}

/// `rows` of inputs as a trace that `quartzc sim` reads.
pub fn trace(program: &Program, rows: &[Vec<Int>]) -> String {
    let columns = TraceColumn::all(&program.columns(true));
    let mut lines = vec![columns.iter().map(|column| column.name.clone()).collect::<Vec<_>>()];
    for row in rows {
        let cells = columns.iter().map(|column| column.cell(row));
        lines.push(cells.collect());
    }
    lines.iter().map(|cells| cells.join(",") + "\n").collect()
}

impl Case {
    /// The failure of `stage`, which gives `found` for `expected` in `step`.
    pub fn mismatch(
        &self,
        stage: &'static str,
        step: usize,
        expected: &str,
        found: &str,
    ) -> Failure {
        let names: Vec<String> = self.program.columns(false).into_iter().map(|c| c.name).collect();
        let message = format!(
            "step {step}\n outputs: {}\nexpected: {expected}\n   found: {found}\ninputs:\n{}",
            names.join(", "),
            trace(&self.program, &self.inputs[..=step]),
        );
        Failure { stage, message }
    }
}
