//! The first lines of a trace in; out, its delimiter and what each of its columns stands for.

use super::{excerpt, mistake, value};
use crate::failure::{Failure, Outcome};
use crate::report;
use quartz_compiler::typed::TraceColumn;
use std::collections::{HashMap, HashSet};
use std::io::{BufRead, Read};
use std::path::Path;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// More than the header of the largest module takes.
const LINE_BYTES: u64 = 256 << 20;

/// What a column of a trace holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The number of the step.
    Step,
    /// This input column of the module.
    Input(usize),
    /// What this output column is expected to be.
    Output(usize),
    /// Nothing: the column has no name.
    Blank,
}

/// The header of a trace.
pub struct Header {
    /// The line that it is on, from 1.
    pub line: u64,
    /// What separates the cells.
    pub delimiter: u8,
    /// The role of each cell.
    pub roles: Vec<Role>,
}

/// A line that may be the header, split by one of the delimiters.
struct Candidate {
    line: u64,
    delimiter: u8,
    cells: Vec<String>,
    known: usize,
}

/// The module's columns, by their names in lower case.
struct Names<'c> {
    columns: HashMap<String, Vec<(&'c str, Role)>>,
    all: String,
}

/// Reads `text` up to and including the header: the first line that holds only names of columns.
/// Lines above it are titles, unless they hold values.
pub fn find(
    name: &str,
    text: &mut impl BufRead,
    inputs: &[TraceColumn],
    outputs: &[TraceColumn],
) -> Outcome<Header> {
    let names = Names::new(inputs, outputs);
    let (mut best, mut bytes) = (None::<Candidate>, Vec::new());
    for line in 1.. {
        bytes.clear();
        let read = text.by_ref().take(LINE_BYTES).read_until(b'\n', &mut bytes);
        if read.map_err(|error| Failure::reading(Path::new(name), &error))? == 0 {
            break;
        }
        if bytes.contains(&0) {
            let help = "save the trace as CSV";
            return Err(mistake(name, line, "this is not a text file", Some(help)));
        }
        let splits = DELIMITERS.iter().rev().map(|&delimiter| names.split(&bytes, line, delimiter));
        let Some(split) = splits.max_by_key(|split| (split.known, split.cells.len())) else {
            break;
        };
        let filled = || split.cells.iter().filter(|cell| !cell.is_empty());
        if filled().count() == 0 {
            continue;
        }
        if split.known == filled().count() {
            return names.header(name, &split);
        }
        if filled().all(|cell| value::is_value(cell)) {
            break;
        }
        // Values between spaces are a row or a title, but no attempt at a header.
        if filled().flat_map(|cell| cell.split_whitespace()).all(value::is_value) {
            continue;
        }
        best = best.filter(|best| best.known > split.known).or(Some(split));
    }
    match best {
        Some(best) => names.header(name, &best),
        None => Err(mistake(name, 1, "the trace has no header", Some(&names.help()))),
    }
}

fn key(name: &str) -> String {
    name.split_whitespace().collect::<String>().to_lowercase()
}

impl<'c> Names<'c> {
    fn new(inputs: &'c [TraceColumn], outputs: &'c [TraceColumn]) -> Self {
        let mut columns = HashMap::<_, Vec<_>>::new();
        let roles = (0..inputs.len()).map(Role::Input).chain((0..outputs.len()).map(Role::Output));
        for (column, role) in inputs.iter().chain(outputs).zip(roles) {
            columns.entry(key(&column.name)).or_default().push((column.name.as_str(), role));
        }
        let all = inputs.iter().chain(outputs).map(|column| column.name.as_str());
        Self { columns, all: report::list(std::iter::once("step").chain(all)) }
    }

    fn help(&self) -> String {
        format!("the header names any of the columns {}, with commas between them", self.all)
    }

    fn split(&self, text: &[u8], line: u64, delimiter: u8) -> Candidate {
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(text);
        let record = reader.byte_records().flatten().next().unwrap_or_default();
        let cells: Vec<_> = (record.iter())
            .map(|cell| super::read::trim(&String::from_utf8_lossy(cell)).to_owned())
            .collect();
        let keys = cells.iter().map(|cell| key(cell));
        let known = keys.filter(|key| key == "step" || self.columns.contains_key(key)).count();
        Candidate { line, delimiter, cells, known }
    }

    fn header(&self, name: &str, candidate: &Candidate) -> Outcome<Header> {
        let &Candidate { line, delimiter, ref cells, .. } = candidate;
        let (mut roles, mut seen) = (Vec::new(), HashSet::new());
        for (position, cell) in cells.iter().enumerate() {
            let role = (self.role(cell, &cells[position + 1..], position == 0))
                .map_err(|message| mistake(name, line, &message, Some(&self.help())))?;
            if role != Role::Blank && !seen.insert(role) {
                let message = format!("the column {} is there twice", excerpt(cell));
                return Err(mistake(name, line, &message, None));
            }
            roles.push(role);
        }
        Ok(Header { line, delimiter, roles })
    }

    /// A module may have a port `step` of its own. The first column is then the counter if the
    /// name comes again, or if that port is no input.
    fn role(&self, cell: &str, later: &[String], first: bool) -> Result<Role, String> {
        let ports = self.columns.get(&key(cell)).map_or(&[][..], Vec::as_slice);
        let counts = || {
            later.iter().any(|other| key(other) == "step")
                || !ports.iter().any(|port| matches!(port.1, Role::Input(_)))
        };
        if key(cell) == "step" && (ports.is_empty() || first && counts()) {
            return Ok(Role::Step);
        }
        match (ports.iter().find(|port| port.0 == cell), ports) {
            (Some(&(_, role)), _) | (None, &[(_, role)]) => Ok(role),
            (None, []) if cell.is_empty() => Ok(Role::Blank),
            (None, []) => Err(format!("the module has no column {}", excerpt(cell))),
            (None, _) => Err(format!(
                "the column {} could be any of {}",
                excerpt(cell),
                report::list(ports.iter().map(|port| port.0))
            )),
        }
    }
}
