//! Errors from counterexamples. The interpreter replays each one, and its account is reported.

use super::cures::{self, plain_name, spelling};
use crate::actions::Cycles;
use crate::circuit::Stretch;
use crate::paths::Paths;
use quartz_interpreter::{Cell, Fault, Interpreter, Observation, Reactions};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Set;
use quartz_ir::number::Int;
use quartz_ir::options::Options;
use quartz_ir::source::{Language, Sources, Span};
use quartz_ir::typed::{
    Column, FaultKind, Program, Scalar, Site, StmtId, StmtKind, TraceColumn, VarId,
};

/// Lines of a trace, and statements of a cycle, that an error spells out.
const MOST_LINES: usize = 12;
const MOST_WAITS: usize = 16;
/// The delays of no steps that it points at, and those that are tried for that.
const MOST_DELAYS: usize = 2;
const MOST_DELAYS_TRIED: usize = 32;

/// What is known of the length of a counterexample.
#[derive(Clone, Copy)]
pub(super) enum Way {
    Shortest,
    Any,
}

/// The most strides of the interpreter in a way through long delays, times the statements of the
/// program. A blinking lamp takes some in each of its periods.
const MOST_REPLAYED: u64 = 30_000_000;
/// The strides in one stretch from which those of its rest are estimated.
const SAMPLE: u64 = 64;

/// A way to a fault, as the interpreter has taken it.
struct Replay<'p> {
    fault: Box<Fault>,
    /// Before the step that has the fault.
    interpreter: Interpreter<'p>,
    strides: u64,
}

/// The fault of the last stretch, which is one step, if that is the first step with one.
fn replay<'p>(program: &'p Program, inputs: &[Stretch<Int>]) -> Option<Replay<'p>> {
    let (last, earlier) = inputs.split_last()?;
    let mut interpreter = Interpreter::new(program);
    let most = inputs.len() as u64 + MOST_REPLAYED / program.stmts.len() as u64;
    let mut strides = 1;

    for stretch in earlier {
        let (mut done, mut taken) = (0, 0);
        while done < stretch.steps {
            done += interpreter.stride(&stretch.inputs, stretch.steps - done).ok()?.steps;
            taken += 1;
            if taken >= SAMPLE && strides + stretch.steps / (done / taken) > most {
                return None;
            }
        }
        strides += taken;
    }

    let fault = interpreter.step(&last.inputs).err()?;
    Some(Replay { fault, interpreter, strides })
}

/// The error for `inputs`, if the interpreter finds that their last step is one that the
/// compiler must reject.
pub(super) fn confirm(
    program: &Program,
    sources: &Sources,
    mut inputs: Vec<Stretch<Int>>,
    conflicts_allowed: bool,
    way: Way,
) -> Option<Diagnostic> {
    let first = replay(program, &inputs)?;
    let site = first.fault.site;
    match site.kind {
        FaultKind::Causality | FaultKind::InstantaneousLoop => {}
        FaultKind::WriteConflict if !conflicts_allowed => {}
        _ => return None,
    }
    let Replay { fault, mut interpreter, .. } = simplify(program, &mut inputs, first);
    let start = inputs[0].inputs.clone();
    for stretch in &mut inputs {
        stretch.inputs = program.with_fixed_constants(&stretch.inputs, &start);
    }

    let last = &inputs[inputs.len() - 1].inputs;
    let delays = empty_delays(program, &interpreter, last, &fault);
    let mut error = match (site.kind, &fault.other) {
        (FaultKind::Causality, Some((read, text))) => Diagnostic::new(Kind::Causality, site.span, fault.message.clone())
            .at(*read, text)
            .note("a variable has one value in a step of its clock, and substeps run in order")
            .help("write it before the read, write it with `next`, or declare it inside the clock's block"),
        (FaultKind::Causality, None) => causality(program, sources, &fault, &interpreter.reactions(last)),
        (FaultKind::WriteConflict, _) => conflict(program, sources, &fault, !delays.is_empty()),
        _ => Diagnostic::new(Kind::InstantaneousLoop, site.span, "the body of this loop can end in the step in which it starts")
            .note("each round of a loop must take time: only a `for` of up to 4,096 rounds can go round within one step")
            .help(cures::of_loop(program, sources, site)),
    };
    for delay in delays {
        // The span of any count but a name takes in the parentheses of the `await`.
        let count = sources.text(delay);
        let count = count.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(count);
        let verb = if fault.stuck.is_some() { "can be" } else { "is" };
        error =
            error.at(delay, format!("this count {verb} 0, and a delay of 0 steps takes no time"));
        if sources.language(delay) == Language::Quartz && site.kind != FaultKind::InstantaneousLoop
        {
            let help = match count {
                "0" => "`await(0)` is the same as `nothing`: to wait one step, write `pause`"
                    .to_owned(),
                _ => format!(
                    "`await({count})` takes no time if `{count}` is 0, which `await(max({count}, 1))` rules out"
                ),
            };
            error.help.insert(0, help);
        }
    }
    error.related.extend(fault.calls(program));
    error.help.extend(exclusion(program, sources, &mut interpreter.clone(), last, site));
    let columns = &TraceColumn::all(&interpreter.inputs);
    error.notes.push(narrative(columns, &inputs, way));
    error.notes.extend(program.driver.map(|driver| {
        format!("the inputs come from the `drivenby` block in line {}", sources.line(driver))
    }));
    error.trace = Some(trace(columns, &inputs));
    Some(error)
}

/// The counts of the delays that are 0 in the step of `fault`, and have a part in it.
fn empty_delays(
    program: &Program,
    before: &Interpreter<'_>,
    inputs: &[Int],
    fault: &Fault,
) -> Vec<Span> {
    let mut observer = before.clone();
    observer.observation = Some(Observation::default());
    _ = observer.step(inputs);
    let mut delays = observer.observation.map(|seen| seen.empty_delays).unwrap_or_default();
    delays.extend(&program.clues.empty_delays);
    if fault.stuck.is_some() {
        // A step that is stuck has run nothing, so its own counts are not known.
        let can_be_empty = |stmt: &StmtId| matches!(program.stmts[*stmt].kind, StmtKind::Delay { steps, .. } if !program.graph[steps].range.lo.is_true());
        delays.extend((0..program.stmts.len()).map(StmtId::at).filter(can_be_empty));
    }

    delays.sort_by_key(|&delay| program.stmts[delay].span);
    delays.truncate(MOST_DELAYS_TRIED);

    let paths = if delays.is_empty() { None } else { Paths::new(program) };
    let Some(paths) = paths else { return Vec::new() };
    delays.retain(|&delay| cures::would_separate(program, &paths, delay, fault));
    let mut spans: Vec<Span> = delays.into_iter().map(|delay| program.stmts[delay].span).collect();
    spans.dedup();
    spans.truncate(MOST_DELAYS);
    spans
}

/// `inputs` as a file that `quartzc sim` replays.
fn trace(columns: &[TraceColumn], inputs: &[Stretch<Int>]) -> String {
    let header: String = columns.iter().map(|column| format!(",{}", column.name)).collect();
    let mut text = format!("step{header}\n");
    let mut first = 0;
    for stretch in inputs {
        text += &first.to_string();
        if stretch.steps > 1 {
            text += &format!("..{}", first + stretch.steps - 1);
        }
        for column in columns {
            text += &format!(",{}", column.cell(&stretch.inputs));
        }
        text.push('\n');
        first += stretch.steps;
    }
    text
}

/// Puts inputs that play no part back to their defaults, as far as a little work goes.
fn simplify<'p>(
    program: &'p Program,
    inputs: &mut [Stretch<Int>],
    mut found: Replay<'p>,
) -> Replay<'p> {
    let site = found.fault.site;
    let set = inputs.iter().enumerate().flat_map(|(row, Stretch { inputs, .. })| {
        (0..inputs.len()).filter(|&at| inputs[at].is_true()).map(move |at| (row, at))
    });

    // Once a cycle is cut, the rules may take a round for each of its writes.
    let rounds = found.fault.stuck.as_ref().map_or(1, |stuck| 1 + stuck.cycle.len() / MOST_WAITS);
    let affordable = 100_000 / (found.strides as usize * program.stmts.len() * rounds);
    for (row, at) in set.rev().take(affordable).collect::<Vec<_>>() {
        let value = std::mem::take(&mut inputs[row].inputs[at]);
        match replay(program, inputs) {
            Some(plainer) if plainer.fault.site == site => found = plainer,
            _ => inputs[row].inputs[at] = value,
        }
    }
    found
}

/// How to rule out the inputs of the last step, if the fault needs several flags at once.
///
/// One flag alone is mostly just what ends an `await`, and a number is one value among many that
/// would do: to forbid either is no fix.
fn exclusion(
    program: &Program,
    sources: &Sources,
    before: &mut Interpreter<'_>,
    last: &[Int],
    site: Site,
) -> Option<String> {
    let columns = program.columns(true);
    let set = columns.iter().zip(last).filter(|(_, value)| value.is_true());
    let set: Vec<&Column> = set.map(|(column, _)| column).collect();
    if set.len() < 2
        || set.iter().any(|column| column.leaf.scalar != Scalar::Bool || column.whole.is_some())
        || !depends_on_inputs(before, site)
    {
        return None;
    }

    let names: Vec<&str> = set.iter().map(|column| column.name.as_str()).collect();
    match sources.language(program.span) {
        Language::Quartz => Some(format!(
            "if these inputs cannot occur, say so beside the body: `{{ ... }} && immediate always assume(!({}));`",
            names.join(" & ")
        )),
        Language::Esterel if names.len() == 2 => Some(format!(
            "if these inputs cannot occur together, declare `relation {};`",
            names.join(" # ")
        )),
        Language::Esterel | Language::Slrs => None,
    }
}

/// Whether the fault is gone when the last step has no input.
fn depends_on_inputs(before: &mut Interpreter<'_>, site: Site) -> bool {
    let none = vec![Int::ZERO; before.inputs.len()];
    before.step(&none).err().is_none_or(|fault| fault.site != site)
}

/// The inputs that are not at their defaults, as conditions.
fn describe(columns: &[TraceColumn], row: &[Int]) -> Option<String> {
    let condition = |column: &TraceColumn| {
        if column.is_bool() {
            column.name.clone()
        } else {
            format!("{} == {}", column.name, column.spell(row))
        }
    };
    let set = columns.iter().filter(|column| !column.is_default(row)).map(condition);
    Some(set.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty())
}

fn narrative(columns: &[TraceColumn], inputs: &[Stretch<Int>], way: Way) -> String {
    let length = |run: &[Stretch<Int>]| run.iter().map(|stretch| stretch.steps).sum::<u64>();
    let step = length(inputs) - 1;
    if inputs.iter().flat_map(|stretch| &stretch.inputs).all(|value| !value.is_true()) {
        return format!(
            "this happens in step {step}{}",
            if columns.is_empty() { "" } else { " when no input is ever set" }
        );
    }
    let (mut lines, mut first) = (Vec::new(), 0);
    for run in inputs.chunk_by(|a, b| a.inputs == b.inputs) {
        let steps = if length(run) == 1 {
            format!("step {first}")
        } else {
            format!("steps {first} to {}", first + length(run) - 1)
        };
        lines.push(format!(
            "\n  {steps}: {}",
            describe(columns, &run[0].inputs).unwrap_or_else(|| "no input".into())
        ));
        first += length(run);
    }
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES / 2..lines.len() - MOST_LINES / 2, ["\n  ...".to_owned()]);
    }
    let way = match way {
        Way::Shortest => "a shortest way",
        Way::Any => "one way",
    };
    format!("{way} there, with all other inputs 0 or false:{}", lines.concat())
}

/// If `is_explained` by a delay of no steps, the usual causes are not offered.
fn conflict(program: &Program, sources: &Sources, fault: &Fault, is_explained: bool) -> Diagnostic {
    let mut error = Diagnostic::new(Kind::WriteConflict, fault.site.span, fault.message.clone());
    error.related.extend(fault.other.clone());
    let allow = "`#[quartz(allow(write_conflict))]`";
    let place = if fault.calls(program).is_empty() {
        String::new()
    } else {
        format!(" in front of `{}`", program.name)
    };
    if !is_explained {
        error.help.extend(cures::of_conflict(program, sources, fault));
        error.help.extend(cures::of_writes_in_a_row(program, sources, fault));
    }
    error.help(format!("{allow}{place} leaves this to a check at run time"))
}

fn causality(
    program: &Program,
    sources: &Sources,
    fault: &Fault,
    reactions: &Reactions,
) -> Diagnostic {
    let mut error = Diagnostic::new(Kind::Causality, fault.site.span, fault.message.clone());
    let cycle = fault.stuck.as_ref().map_or(&[][..], |stuck| &stuck.cycle);
    let name = |cell: Cell| {
        if program.vars[cell.var].is_hidden {
            cell.name(program)
        } else {
            format!("`{}`", cell.name(program))
        }
    };
    let mut number = 0;
    let mut point = |error: Diagnostic, span, text: String| {
        number += 1;
        error.at(span, format!("{number}. {text}"))
    };
    for wait in cycle.iter().take(MOST_WAITS) {
        let (write, target, needs) =
            (program.stmts[wait.write].span, name(wait.cell), name(wait.needs));
        let (var, spelled) =
            (&program.vars[wait.cell.var].name, spelling(program, sources, wait.write));
        let is_port = !program.vars[wait.cell.var].is_hidden
            && sources.language(write) == Language::Quartz
            && spelled.split(['[', '{', '.', ' ']).next() != Some(plain_name(var));
        let target = if is_port { format!("{target}, passed as `{spelled}`,") } else { target };
        if wait.reader == wait.write {
            error = point(error, write, format!("{target} is computed from {needs} here"));
        } else {
            error = point(error, write, format!("{target} is written here"));
            error =
                point(error, wait.read, format!("whether that happens depends on {needs} here"));
        }
    }
    if cycle.len() > MOST_WAITS {
        let rest: Vec<String> = cycle[MOST_WAITS..].iter().map(|wait| name(wait.cell)).collect();
        error = error.note(format!("the cycle goes on through {}", rest.join(", ")));
    }
    let show = |reaction: &Vec<(Cell, Int)>| {
        let shown = reaction.iter().filter(|(cell, _)| {
            cycle.iter().any(|wait| wait.cell == *cell) && !program.vars[cell.var].is_hidden
        });
        let values = shown.take(4).map(|&(cell, value)| {
            format!("{} = {}", cell.name(program), program.vars[cell.var].spell(value))
        });
        format!("`{}`", values.collect::<Vec<_>>().join(", "))
    };
    error = error.note(match (reactions.found.as_slice(), reactions.partial) {
        ([], false) => "the step has no consistent reaction: every guess contradicts itself".to_owned(),
        ([], true) => "the step has no consistent reaction among the values that were tried".to_owned(),
        ([only], false) => format!("the step has just one consistent reaction, {}, but it can be found only by guessing", show(only)),
        ([one], true) => format!("{} is a consistent reaction, but it can be found only by guessing", show(one)),
        ([a, b, ..], _) if show(a) == show(b) => "the step has several consistent reactions, and nothing chooses among them".to_owned(),
        ([a, b, ..], _) => format!("the step has several consistent reactions, such as {} and {}, and nothing chooses among them", show(a), show(b)),
    });
    cures::of_cycle(program, sources, cycle).into_iter().fold(error, Diagnostic::help)
}

/// The errors for the checks that could be neither proved nor refuted.
pub(super) fn unproved(
    program: &Program,
    sources: &Sources,
    sites: impl Iterator<Item = Site>,
    options: &Options,
) -> Vec<Diagnostic> {
    let none = Set::default();
    let cycles = Cycles::new(program, &none);
    let budget = options.budget.saturating_mul(10).min(1_000_000);

    let error = |site: Site| {
        let language = sources.language(site.span);
        let (kind, claim, fix) = match site.var {
            Some(var) => (
                Kind::Causality,
                format!("`{}` is always known before it is read", program.vars[var].name),
                cures::of_any_cycle(language),
            ),
            None => (
                Kind::InstantaneousLoop,
                "the body of this loop always takes time".to_owned(),
                cures::of_any_loop(language),
            ),
        };
        let help = match language {
            Language::Quartz => {
                format!("raise the budget with `#[quartz(budget = {budget})]`, or {fix}")
            }
            Language::Esterel | Language::Slrs => fix.to_owned(),
        };

        let message = format!("it could not be proved within the budget that {claim}");
        let error = Diagnostic::new(kind, site.span, message)
            .note("no step that goes wrong was found either; reals, extern functions and very large multipliers, tables and arrays count as any value")
            .help(help);
        match &cycles {
            Some(cycles) if site.var.is_some() => show_cycle(program, cycles, site.var, error),
            _ => error,
        }
    };
    sites.map(error).collect()
}

/// `error` with a cycle of `program`, if it has one.
pub(super) fn with_cycle(program: &Program, error: Diagnostic) -> Diagnostic {
    match Cycles::new(program, &Set::default()) {
        Some(cycles) => show_cycle(program, &cycles, None, error),
        None => error,
    }
}

fn show_cycle(
    program: &Program,
    cycles: &Cycles<'_>,
    var: Option<VarId>,
    mut error: Diagnostic,
) -> Diagnostic {
    let links = cycles.through(var);
    let name = |var: VarId| match &program.vars[var] {
        hidden if hidden.is_hidden => hidden.name.clone(),
        declared => format!("`{}`", declared.name),
    };

    for (at, link) in links.iter().enumerate().take(MOST_WAITS) {
        let needs = links[(at + 1) % links.len()].var;
        let text =
            format!("{}. this write of {} depends on {}", at + 1, name(link.var), name(needs));
        error = error.at(program.stmts[link.write].span, text);
    }
    if links.len() > MOST_WAITS {
        error = error
            .note(format!("the cycle goes on through {} more writes", links.len() - MOST_WAITS));
    }
    error
}
