//! What to do about a cycle, a conflict or a loop that takes no time, in the user's names.

use crate::circuit::Budget;
use crate::paths::{Paths, PointId};
use quartz_interpreter::{Fault, Wait};
use quartz_ir::expr::Op;
use quartz_ir::number::Int;
use quartz_ir::source::{Language, Sources};
use quartz_ir::typed::{Program, Scalar, Site, Stmt, StmtId, StmtKind};

/// The links of a cycle that are searched for a delay.
const MOST_SEARCHED: usize = 4;

/// A variable's name without the instance names in front.
pub(super) fn plain_name(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// The target of a write as its statement spells it, which in a callee is the port's name.
pub(super) fn spelling<'s>(program: &Program, sources: &'s Sources, write: StmtId) -> &'s str {
    let text = sources.text(program.stmts[write].span);
    let emitted = text.strip_prefix("emit").filter(|rest| rest.starts_with(['(', ' ', '\t', '\n']));
    let target = match emitted {
        Some(rest) => rest.trim_end_matches(';').trim(),
        // An index may hold a comparison, but the first `=` outside brackets is the assignment's.
        None => {
            let mut depth = 0;
            let end = text.find(|letter| {
                depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
                letter == '=' && depth == 0
            });
            text[..end.unwrap_or(text.len())].trim()
        }
    };
    let inside = target.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inside.filter(|inside| !inside.contains(',')).unwrap_or(target).trim()
}

/// How to make the target of `write` a variable as in Rust.
fn as_sequential(program: &Program, sources: &Sources, write: StmtId) -> String {
    let target = spelling(program, sources, write);
    let name = target.split(['[', '{', '.', ' ']).next().unwrap_or(target);
    let is_port = matches!(program.stmts[write].kind, StmtKind::Assign { var, .. } if program.ports.iter().any(|port| port.span == program.vars[var].span));
    if is_port {
        format!("put `mut` before the type of the port `{name}`, which then works like a `let mut`")
    } else {
        format!("declare it with `let mut {name}`")
    }
}

/// Whether `write` is the one that gives a plain variable the value of a callee's `mut` port. Its place is
/// the argument, and so lies between the brackets of the call.
fn is_publication(program: &Program, sources: &Sources, write: StmtId) -> bool {
    let span = program.stmts[write].span;
    let reads_last = |value| {
        program
            .graph
            .cone(&[value])
            .into_iter()
            .any(|id| matches!(program.graph[id].op, Op::Last(_)))
    };
    matches!(program.stmts[write].kind, StmtKind::Assign { value, .. } if reads_last(value))
        && program.calls.iter().any(|call| call.span.contains(span))
        && !sources.text(span).contains('=')
}

/// The cure for two immediate writes of which one thread makes one after the other.
pub(super) fn of_writes_in_a_row(
    program: &Program,
    sources: &Sources,
    fault: &Fault,
) -> Option<String> {
    let &[a, b] = fault.writes.as_slice() else { return None };
    let is_immediate = |write: StmtId| matches!(program.stmts[write].kind, StmtKind::Assign { var, delayed: false, .. } if program.vars[var].storage.is_kept());
    let innermost = &program.stmts[*around(program, a, b).last()?].kind;
    let is_in_a_row = is_immediate(a)
        && is_immediate(b)
        && !innermost.has_threads()
        && ![a, b].into_iter().any(|write| is_publication(program, sources, write));
    is_in_a_row
        .then(|| format!("for the later write to win, {}", as_sequential(program, sources, a)))
}

/// The usual ways to cut `cycle`, the likeliest first.
pub(super) fn of_cycle(program: &Program, sources: &Sources, cycle: &[Wait]) -> Vec<String> {
    let language =
        sources.language(cycle.first().map_or(program.span, |wait| program.stmts[wait.write].span));
    if language != Language::Quartz {
        return of_imported_cycle(program, language, cycle);
    }

    let mut cures = Vec::new();
    let kind = |stmt: StmtId| &program.stmts[stmt].kind;
    let preempts = |wait: &Wait| match kind(wait.reader) {
        StmtKind::Abort { weak: false, .. } => Some("abort"),
        StmtKind::Suspend { weak: false, .. } => Some("suspend"),
        _ => None,
    };
    let mut inside = cycle.iter().filter(|wait| encloses(program, wait.reader, wait.write));
    let first = inside.find_map(|wait| Some((wait.reader, preempts(wait)?)));
    // `each` and `every` are an abortion and a loop that are made of one statement.
    let restarts = |reader: StmtId| {
        program.stmts.get(reader.index() + 1).is_some_and(|outer| {
            outer.order == program.stmts[reader].order
                && matches!(outer.kind, StmtKind::Loop { .. })
        })
    };
    if first.is_some_and(|first| restarts(first.0)) {
        cures.push("`each` and `every` must know their condition before the body runs: `loop { weak abort { ...; halt; } when(condition); }` lets the body finish the step first".to_owned());
    } else if let Some((_, keyword)) = first {
        cures.push(format!("a strong `{keyword}` must know its condition before its body runs: `weak {keyword}` lets the body finish the step first"));
    }
    if let [wait] = cycle
        && wait.reader == wait.write
    {
        cures.push(format!(
            "to change it in place, {}",
            as_sequential(program, sources, wait.write)
        ));
    }

    let can_be_delayed = |wait: &&Wait| {
        !program.vars[wait.cell.var].is_hidden && !program.is_sequential(wait.cell.var)
    };
    if let Some(wait) = cycle.iter().find(can_be_delayed) {
        let name = spelling(program, sources, wait.write);
        cures.push(match kind(wait.write) {
            StmtKind::Assign { value, .. }
                if program.graph[*value].op == Op::Const(Int::ONE)
                    && program.vars[wait.cell.var].scalar == Scalar::Bool =>
            {
                format!("`emit next({name});` takes effect in the next step, which cuts the cycle")
            }
            _ => {
                format!("`next({name}) = ...;` takes effect in the next step, which cuts the cycle")
            }
        });
    }
    if cycle.iter().any(|wait| wait.reader != wait.write && preempts(wait).is_none()) {
        cures.push(
            "a `pause` between the test and the write puts them into different steps".to_owned(),
        );
    }
    cures
}

/// The same in the words of Esterel or SLRS.
fn of_imported_cycle(program: &Program, language: Language, cycle: &[Wait]) -> Vec<String> {
    let mut cures = Vec::new();
    let aborts_its_cause = |wait: &Wait| {
        matches!(program.stmts[wait.reader].kind, StmtKind::Abort { weak: false, .. })
            && encloses(program, wait.reader, wait.write)
    };

    if language == Language::Esterel {
        if cycle.iter().any(aborts_its_cause) {
            cures.push("a strong abortion must know its signal before its body runs: `weak abort` lets the body finish the instant first".to_owned());
        }
        let mut vars = cycle.iter().map(|wait| &program.vars[wait.needs.var]);
        if let Some(name) = vars.find(|var| !var.is_hidden).map(|var| plain_name(&var.name)) {
            cures.push(match name.strip_suffix("_value") {
                Some(signal) => {
                    format!("`pre(?{signal})` reads the instant before, which cuts the cycle")
                }
                None => format!("`pre({name})` tests the instant before, which cuts the cycle"),
            });
        }
        cures.push(
            "a `pause` between the test and the emission puts them into different instants"
                .to_owned(),
        );
    } else {
        cures.push(of_any_cycle(language).to_owned());
    }
    cures
}

/// What to do about a cycle of which no step is known.
pub(super) fn of_any_cycle(language: Language) -> &'static str {
    match language {
        Language::Quartz => "cut the cycle with `next`",
        Language::Esterel => "cut the cycle with `pre` or a `pause`",
        Language::Slrs => "put an `await tic` between the test of the signal and its production",
    }
}

/// What to do about a loop of which no step is known.
pub(super) fn of_any_loop(language: Language) -> &'static str {
    match language {
        Language::Quartz | Language::Esterel => "put a `pause` on every path through the body",
        Language::Slrs => "put an `await tic` on every path through the body",
    }
}

fn encloses(program: &Program, outer: StmtId, inner: StmtId) -> bool {
    outer == inner
        || (outer > inner
            && program.stmts[outer]
                .kind
                .children()
                .into_iter()
                .any(|child| encloses(program, child, inner)))
}

/// The statements around both `a` and `b`, the outermost first.
fn around(program: &Program, a: StmtId, b: StmtId) -> Vec<StmtId> {
    let inner = |&outer: &StmtId| {
        let children = program.stmts[outer].kind.children();
        children
            .into_iter()
            .find(|&child| encloses(program, child, a) && encloses(program, child, b))
    };
    std::iter::successors(Some(program.body), inner).collect()
}

/// Whether the statement `delay` lies on a way between two statements that `fault` blames, which a step
/// more would keep apart.
pub(super) fn would_separate(
    program: &Program,
    paths: &Paths,
    delay: StmtId,
    fault: &Fault,
) -> bool {
    // The fewest ticks from one statement to another, if that is none or one.
    let distance = |from: StmtId, to: StmtId| {
        let reached =
            paths.after([PointId::start_of(from)], 1, &mut Budget(u64::MAX), |_, _| true)?;
        reached
            .iter()
            .filter(|visit| paths.points[visit.point].stmt == Some(to))
            .map(|visit| visit.ticks)
            .min()
    };
    let is_delayed =
        |stmt: StmtId| matches!(program.stmts[stmt].kind, StmtKind::Assign { delayed: true, .. });
    let lies_between = |first: StmtId, second: StmtId| {
        let ticks = u32::from(is_delayed(first) && !is_delayed(second));
        distance(first, delay).zip(distance(delay, second)).is_some_and(|(a, b)| a + b == ticks)
    };

    match (fault.writes.as_slice(), &fault.stuck) {
        (_, Some(stuck)) => {
            stuck.cycle.iter().take(MOST_SEARCHED).any(|wait| lies_between(wait.reader, wait.write))
        }
        (&[a, b], None) => lies_between(a, b) || lies_between(b, a),
        (_, None) => distance(delay, delay) == Some(0),
    }
}

pub(super) fn of_conflict(program: &Program, sources: &Sources, fault: &Fault) -> Option<String> {
    let &[a, b] = fault.writes.as_slice() else { return None };
    if fault.site.var.is_some_and(|var| program.clues.devices.contains(&program.vars[var].span)) {
        return Some("a device does one thing at a time: let one thread make all its calls, or let one wait until the other's has ended".into());
    }

    if let Some(write) = [a, b].into_iter().find(|&write| is_publication(program, sources, write)) {
        let name = sources.text(program.stmts[write].span);
        return Some(format!(
            "`{name}` is a plain variable, which gets the value of the callee's `mut` port in each step of the call, the first and the last too: put a `pause` between the call and the other write, or, if only this thread uses it, make `{name}` a `let mut` or a `mut` port here as well"
        ));
    }

    let (name, kind) = (spelling(program, sources, a), |stmt: StmtId| &program.stmts[stmt].kind);
    let delayed = [a, b].map(|write| matches!(kind(write), StmtKind::Assign { delayed: true, .. }));
    let reads_itself = |write: StmtId| match *kind(write) {
        StmtKind::Assign { var, value, .. } => {
            program.graph.cone(&[value]).into_iter().any(|id| program.graph[id].op == Op::Read(var))
        }
        _ => false,
    };
    let has_loop =
        |stmts: &[StmtId]| stmts.iter().any(|&stmt| matches!(kind(stmt), StmtKind::Loop { .. }));
    let loops = |write| has_loop(&around(program, write, write));
    let shared = around(program, a, b);
    let (innermost, share_a_loop) = (kind(*shared.last()?), has_loop(&shared));
    let waits_between = matches!(innermost, StmtKind::Seq(parts) if parts.iter().any(|&part| {
        a.min(b) < part && part < a.max(b) && !encloses(program, part, a.min(b))
            && matches!(kind(part), StmtKind::Pause(_) | StmtKind::Delay { .. } | StmtKind::Loop { .. })
    }));
    // The write stands in a race that the other one follows. Those of `during` have no `&&`.
    let is_race = |stmt: &StmtId| {
        program.races.contains(stmt) && sources.text(program.stmts[*stmt].span).contains("&&")
    };
    let is_in_race = |write| {
        !innermost.has_threads()
            && around(program, write, write)[shared.len()..].iter().any(is_race)
    };
    let one_value = "a variable has one value a step";
    Some(match delayed {
        [true, false] | [false, true] => {
            let name = spelling(program, sources, if delayed[0] { b } else { a });
            format!("write `{name}` in one way only: with `next({name})` in both places, or in neither")
        }
        [false, false] if is_in_race(a) || is_in_race(b) => {
            "the loser of `&&` still takes the step in which the other thread ends. In `select { first => ...; second => ...; }` a head does nothing once one before it has ended".into()
        }
        _ if matches!(innermost, StmtKind::Try { .. }) => {
            let again = if share_a_loop { ", and one after it, before the loop starts again" } else { "" };
            format!("a handler starts in the step of the `throw`, which the other threads finish: put a `pause` before its write{again}")
        }
        _ if share_a_loop && waits_between => {
            "a loop starts again in the step in which its body ends: put a `pause` at the end of the body".into()
        }
        [true, true] => "let only one of the two run, with `if` and `else`, or put a `pause` between them".into(),
        _ if reads_itself(a) || reads_itself(b) => {
            format!("{one_value}: compute it in one expression, such as `sum(i = 0 .. n) x[i]`, or over several steps with `next({name})`")
        }
        // In a loop, a delayed write would meet the other one a step later.
        _ if loops(a) || loops(b) => format!("{one_value}: let only one of the two run, with `if` and `else`, or put a `pause` between them"),
        _ => format!("{one_value}: let only one of the two run, with `if` and `else`, or delay one with `next({name})` or a `pause`"),
    })
}

pub(super) fn of_loop(program: &Program, sources: &Sources, site: Site) -> &'static str {
    let language = sources.language(site.span);
    if language != Language::Quartz {
        return of_any_loop(language);
    }

    let can_be_zero = |stmt: &Stmt| match stmt.kind {
        StmtKind::Delay { steps, .. } => {
            let (inner, outer) = (stmt.span, site.span);
            inner.source == outer.source
                && outer.start <= inner.start
                && inner.end <= outer.end
                && !program.graph[steps].range.lo.is_true()
        }
        _ => false,
    };
    if program.stmts.iter().any(can_be_zero) {
        "put a `pause` on every path through the body; `await(n)` takes no time if `n` is 0, which `await(max(n, 1))` rules out"
    } else {
        "put a `pause` on every path through the body; an `immediate await` or a `while` may take no time"
    }
}
