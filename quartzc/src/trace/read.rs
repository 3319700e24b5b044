//! A trace file in; out, the inputs and the expectations of one step after the other.

use super::header::{self, Header, Role};
use super::{excerpt, mistake, text, value};
use crate::failure::{Failure, Outcome};
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Column, TraceColumn};
use std::io::{BufReader, Read};
use std::path::Path;

/// One step of a trace, or a range of steps that are alike.
pub struct Row {
    /// The line that it is on, from 1.
    pub line: u64,
    /// How many steps it stands for.
    pub steps: u64,
    /// A value for each scalar of the module's inputs.
    pub inputs: Vec<Int>,
    /// The positions among [`Reader::outputs`] of the cells that are filled in.
    pub checked: Vec<usize>,
    /// What those say, with a value for each scalar of the module's outputs.
    pub expected: Vec<Int>,
}

impl Row {
    /// A row of no steps, with the defaults of these columns.
    pub fn new(inputs: &[Column], outputs: &[Column]) -> Self {
        Self {
            line: 0,
            steps: 0,
            inputs: vec![Int::ZERO; inputs.len()],
            checked: Vec::new(),
            expected: vec![Int::ZERO; outputs.len()],
        }
    }
}

/// Reads a trace in constant memory, and reports its mistakes.
pub struct Reader<'a> {
    name: String,
    inputs: Vec<TraceColumn>,
    /// The module's output columns.
    pub outputs: Vec<TraceColumn>,
    header: Header,
    records: csv::Reader<Box<dyn Read + 'a>>,
    record: csv::ByteRecord,
    step: u64,
}

/// A cell without the spaces around it, and without quotes that followed such a space.
pub(super) fn trim(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}

impl<'a> Reader<'a> {
    /// Reads the header of `file`, which messages call `name`, for a module with these columns.
    pub fn new(
        name: String,
        file: impl Read + 'a,
        inputs: &[Column],
        outputs: &[Column],
    ) -> Outcome<Self> {
        let text = text::open(file).map_err(|error| Failure::reading(Path::new(&name), &error))?;
        let mut text = BufReader::new(text);
        let inputs = TraceColumn::all(inputs);
        let outputs = TraceColumn::all(outputs);
        let header = header::find(&name, &mut text, &inputs, &outputs)?;
        let records = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(header.delimiter)
            .from_reader(Box::new(text) as Box<dyn Read>);
        Ok(Self { name, inputs, outputs, header, records, record: csv::ByteRecord::new(), step: 0 })
    }

    /// Whether the trace has the input `column`.
    pub fn has(&self, column: &Column) -> bool {
        self.header.roles.iter().any(
            |&role| matches!(role, Role::Input(at) if self.inputs[at].name == column.trace_name()),
        )
    }

    /// Refuses a `row` whose last inputs, the extern constants, are no longer `constants`.
    pub fn refuse_changes(&self, row: &Row, constants: &[Int]) -> Outcome {
        let ports = row.inputs.len() - constants.len();
        if row.inputs[ports..] == *constants {
            return Ok(());
        }

        let at_first = [&row.inputs[..ports], constants].concat();
        let has_changed =
            |column: &&TraceColumn| column.values(&row.inputs) != column.values(&at_first);
        let column = self.inputs.iter().find(has_changed).expect("each scalar is in a column");
        let message =
            format!("`{}` is a constant, and was {} at first", column.name, column.show(&at_first));
        Err(mistake(&self.name, row.line, &message, Some("give it one value in all rows")))
    }

    /// What messages call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Puts the next row into `row`, or gives `false` at the end.
    pub fn read(&mut self, row: &mut Row) -> Outcome<bool> {
        loop {
            let more = self.records.read_byte_record(&mut self.record);
            if !more.map_err(|error| Failure::reading(Path::new(&self.name), &error.into()))? {
                return Ok(false);
            }
            // A spreadsheet's `#N/A` has no space, and so is not taken for a comment.
            let comment = self.record.get(0).is_some_and(|cell| cell.starts_with(b"# "));
            if !comment && !self.record.as_slice().trim_ascii().is_empty() {
                break;
            }
        }
        // The reader is now at the start of the next line.
        row.line = self.header.line + self.records.position().line() - 1;
        row.steps = 1;
        row.checked.clear();
        for position in 0..self.record.len().max(self.header.roles.len()) {
            self.cell(position, row)?;
        }
        self.step = self.step.saturating_add(row.steps);
        Ok(true)
    }

    fn cell(&self, position: usize, row: &mut Row) -> Outcome {
        let line = row.line;
        let wrong = |message: String, help| Err(mistake(&self.name, line, &message, help));
        let role = self.header.roles.get(position).copied().unwrap_or(Role::Blank);
        let text = String::from_utf8_lossy(self.record.get(position).unwrap_or_default());
        let text = trim(&text);
        let parse = |TraceColumn { name, ty, scalars }: &TraceColumn, row: &mut [Int]| {
            let parsed =
                value::parse_cell(text, ty, self.header.delimiter, &mut row[scalars.clone()]);
            parsed.map_err(|reason| {
                let message = format!("`{name}` is {}, which {reason}", excerpt(text));
                mistake(&self.name, line, &message, None)
            })
        };
        match role {
            Role::Blank | Role::Output(_) if text.is_empty() => {}
            Role::Blank => {
                let (text, number) = (excerpt(text), position + 1);
                return wrong(format!("{text} is in column {number}, which has no name"), None);
            }
            Role::Input(at) if text.is_empty() => {
                let column @ TraceColumn { name, ty, .. } = &self.inputs[at];
                let absent = match ty.as_enum() {
                    Some(_) => format!("`{}`", column.show(&vec![Int::ZERO; row.inputs.len()])),
                    None => "0".to_owned(),
                };
                let help =
                    format!("write {absent} for an absent event; only an output may be left open");
                return Err(mistake(
                    &self.name,
                    line,
                    &format!("`{name}` has no value"),
                    Some(&help),
                ));
            }
            Role::Input(at) => parse(&self.inputs[at], &mut row.inputs)?,
            Role::Output(at) => {
                parse(&self.outputs[at], &mut row.expected)?;
                row.checked.push(at);
            }
            Role::Step => {
                let steps = value::steps(text, self.header.delimiter).map_err(|reason| {
                    let message = format!("`step` is {}, which {reason}", excerpt(text));
                    mistake(&self.name, line, &message, None)
                })?;
                let step = steps.start;
                row.steps = steps.end - step;
                if step != self.step {
                    let help = "a trace has a row for every step from 0, since each step starts \
                                from the state that the last one left; a range such as `30..99` \
                                includes both ends; without the column `step`, rows count as they come";
                    let message = format!("this row is step {step}, but {} is next", self.step);
                    return wrong(message, Some(help));
                }
            }
        }
        Ok(())
    }
}
