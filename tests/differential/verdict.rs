//! Whether the compiler is right to accept or reject a program, by the interpreter.

use crate::case::{Expected, Failure, Prepared, trace};
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Enum, FaultKind, Program, Scalar};
use std::collections::{HashSet, VecDeque};

/// The most steps that one search takes.
const WORK: usize = 20_000;

/// The outcome of trying every input in every reachable state.
pub enum Explored {
    Sound,
    /// A shortest way to a step that the compiler must reject.
    Wrong(FaultKind, Vec<Vec<Int>>),
}

fn error_kind(fault: FaultKind) -> Option<Kind> {
    match fault {
        FaultKind::Causality => Some(Kind::Causality),
        FaultKind::InstantaneousLoop => Some(Kind::InstantaneousLoop),
        FaultKind::WriteConflict => Some(Kind::WriteConflict),
        _ => None,
    }
}

/// Searches breadth first. States behind a fault do not count. None if there are too many.
pub fn explore(program: &Program, conflicts_allowed: bool) -> Option<Explored> {
    let mut interpreter = Interpreter::new(program);
    let mut rows = vec![Vec::new()];
    for column in interpreter.inputs.iter() {
        let highest = column.leaf.scalar.range().hi.to_u32()?;
        if rows.len() * (highest as usize + 1) > WORK {
            return None;
        }
        let values = 0..=highest;
        let extended = |row: &Vec<Int>, value: u32| [row.as_slice(), &[value.into()]].concat();
        rows = values.flat_map(|value| rows.iter().map(move |row| extended(row, value))).collect();
    }
    let mut seen = HashSet::from([interpreter.state.clone()]);
    let mut queue = VecDeque::from([(interpreter.state.clone(), Vec::new())]);
    while let Some((state, path)) = queue.pop_front() {
        if seen.len() * rows.len() > WORK {
            return None;
        }
        for row in &rows {
            interpreter.state = state.clone();
            let longer = || [path.as_slice(), std::slice::from_ref(row)].concat();
            match interpreter.step(row).map_err(|fault| fault.kind()) {
                Ok(_) if seen.insert(interpreter.state.clone()) => {
                    queue.push_back((interpreter.state.clone(), longer()));
                }
                Err(FaultKind::WriteConflict) if conflicts_allowed => {}
                Err(kind) if error_kind(kind).is_some() => {
                    return Some(Explored::Wrong(kind, longer()));
                }
                _ => {}
            }
        }
    }
    Some(Explored::Sound)
}

/// Why the compiler should not have accepted `program`, if it should not.
pub fn acceptance(
    program: &Program,
    explored: Option<&Explored>,
    inputs: &[Vec<Int>],
    checked: &[Expected],
) -> Option<Failure> {
    // A conflict in a large program may be beyond the budget, and is then checked at run time.
    let stuck = checked.iter().enumerate().find_map(|(step, expected)| match *expected {
        Err(kind @ (FaultKind::Causality | FaultKind::InstantaneousLoop)) => Some((kind, step)),
        _ => None,
    });
    let (kind, rows) = match (explored, stuck) {
        (Some(Explored::Wrong(kind, rows)), _) => (*kind, rows.clone()),
        (_, Some((kind, last))) => {
            let taken = (0..=last).filter(|&step| step == last || checked[step].is_ok());
            (kind, taken.map(|step| inputs[step].clone()).collect())
        }
        _ => return None,
    };
    let message = format!("the interpreter finds {kind:?} after\n{}", trace(program, &rows));
    Some(Failure { stage: "a wrong program is accepted", message })
}

/// Judges a rejection: each error's trace must lead to a fault of its kind.
pub fn rejection(
    program: &Program,
    errors: &[Diagnostic],
    explored: Option<&Explored>,
) -> Prepared {
    let fail = |stage, note: String| {
        Prepared::Failed(Failure { stage, message: format!("{note}\n{errors:#?}") })
    };
    let mut lengths = Vec::new();
    for error in errors {
        let Some(csv) = &error.trace else { continue };
        let (rows, mut interpreter) = (parse(program, csv), Interpreter::new(program));
        let fault = (rows.iter().enumerate())
            .find_map(|(step, row)| Some((step, interpreter.step(row).err()?.kind())));
        if fault.map(|(step, kind)| (step + 1, error_kind(kind)))
            != Some((rows.len(), Some(error.kind)))
        {
            return fail("an error's trace does not replay", format!("it gives {fault:?}"));
        }
        lengths.push(rows.len());
    }
    match (explored, lengths.into_iter().min()) {
        _ if errors.is_empty() => fail("a rejection has no error", String::new()),
        (Some(Explored::Sound), _) => fail("a sound program is rejected", String::new()),
        (Some(Explored::Wrong(kind, rows)), length) if length != Some(rows.len()) => {
            let note = format!("the interpreter finds {kind:?} after\n{}", trace(program, rows));
            fail("an error lacks a shortest trace", note)
        }
        (_, Some(_)) => Prepared::Rejected,
        (_, None) => Prepared::Undecided,
    }
}

/// The code of the value of a small enum that is spelled `cell`.
fn code_of(own: &Enum, cell: &str) -> Int {
    let mut codes = (0..1u32 << 12).map(Int::from);
    codes.find(|&code| own.canonical(code) == code && own.spell(code) == cell).expect("a variant")
}

fn parse(program: &Program, csv: &str) -> Vec<Vec<Int>> {
    let mut lines = csv.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let (header, columns) = (lines.next().unwrap_or_default(), program.columns(true));
    let value = |scalar, cell: &str| match (scalar, cell.strip_prefix("0b")) {
        (Scalar::Real(32), _) => Int::from_real(cell.parse::<f32>().expect("a real").into()),
        (Scalar::Real(_), _) => Int::from_real(cell.parse().expect("a real")),
        (_, Some(bits)) => Int::unsigned(u128::from_str_radix(bits, 2).expect("bits")),
        (Scalar::Int(_), _) => cell.parse::<i128>().expect("a number").into(),
        _ => Int::unsigned(cell.parse().expect("a number")),
    };
    let row = |cells: Vec<&str>| {
        let cell = |name: &str| header.iter().position(|&other| other == name).map(|at| cells[at]);
        let values = columns.iter().map(|column| {
            let cell = cell(&column.name)?;
            Some(match &column.leaf.codes {
                Some(own) => code_of(own, cell),
                None => value(column.leaf.scalar, cell),
            })
        });
        values.map(Option::unwrap_or_default).collect()
    };
    lines.map(row).collect()
}
