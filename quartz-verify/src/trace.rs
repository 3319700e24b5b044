//! A confirmed run in, a table or a CSV file out.

use crate::model::Model;
use crate::readings::Reading;
use crate::witness::{Observed, Witness};
use quartz_compiler::circuit::Run;
use quartz_compiler::text::duration;
use quartz_compiler::typed::TraceColumn;
use std::fmt;

/// A table shows this many rows at its start and at its end.
const EDGE: usize = 16;

/// A run of a module from its first step. It displays as a table.
#[derive(Clone, Debug)]
pub struct Trace {
    header: Vec<String>,
    rows: Vec<Row>,
    /// Whether the module itself has each column. It lacks the oracles of observers, and the readings.
    own: Vec<bool>,
    loop_start: Option<u64>,
    /// The nanoseconds of a step.
    period: Option<u128>,
}

/// Steps in a row that are shown as one.
#[derive(Clone, Debug)]
struct Row {
    first: u64,
    steps: u64,
    cells: Vec<Cell>,
}

#[derive(Clone, Debug, PartialEq)]
enum Cell {
    Value(String),
    /// An output of a step that has no result.
    Missing,
    /// An output that changes within the row.
    Varying,
}

impl Trace {
    /// `ports` are the names of the columns that the module has on its own. `readings` follow all ports.
    pub(crate) fn new(
        model: &Model,
        mut witness: Witness,
        ports: &[String],
        readings: &[Reading],
    ) -> Trace {
        let mut columns = model.program.trace_columns();
        let mut own: Vec<bool> =
            columns.iter().map(|column| ports.contains(&column.name)).collect();

        // From here on a reading is one more output.
        for reading in readings {
            let at = columns.last().map_or(0, |last| last.scalars.end);
            let (name, ty) = (reading.name.clone(), reading.ty.clone());
            columns.push(TraceColumn { name, ty, scalars: at..at + 1 });
            own.push(false);
            for step in witness.steps.iter_mut().filter(|step| step.has_result) {
                step.outputs.push(reading.value(step));
            }
        }

        let row = |like: &[Observed]| {
            let given = &witness.inputs[like[0].stretch].inputs;
            let inputs = model.program.with_fixed_constants(given, &witness.inputs[0].inputs);
            let values = [&inputs[..], &like[0].outputs].concat();
            let cell = |column: &TraceColumn| {
                let Some(first) = column.scalars.start.checked_sub(inputs.len()) else {
                    return Cell::Value(column.show(&values));
                };
                let own = first..first + column.scalars.len();
                match like[0].outputs.get(own.clone()) {
                    None => Cell::Missing,
                    Some(value)
                        if like
                            .iter()
                            .all(|other| other.outputs.get(own.clone()) == Some(value)) =>
                    {
                        Cell::Value(column.show(&values))
                    }
                    Some(_) => Cell::Varying,
                }
            };
            let steps = like.iter().map(|observed| observed.count).sum();
            Row { first: like[0].first, steps, cells: columns.iter().map(cell).collect() }
        };

        let steps_before = |end| witness.inputs[..end].iter().map(|stretch| stretch.steps).sum();
        Trace {
            rows: groups(&witness).into_iter().map(row).collect(),
            own,
            header: columns.into_iter().map(|column| column.name).collect(),
            loop_start: witness.loop_start.map(steps_before),
            period: model.period,
        }
    }

    /// The number of steps.
    #[must_use]
    pub fn steps(&self) -> usize {
        saturated(self.rows.last().map_or(0, |row| row.first + row.steps))
    }

    /// For a lasso, the step from which the inputs repeat for ever.
    #[must_use]
    pub fn loop_start(&self) -> Option<usize> {
        self.loop_start.map(saturated)
    }

    /// The inputs and the outputs as `quartzc sim --trace` replays them. A run of up to 256 steps
    /// has a row for each, and a longer one has ranges of steps.
    #[must_use]
    pub fn to_csv(&self) -> String {
        let line = |first: String, cells: Vec<&str>| {
            let own = cells.into_iter().zip(&self.own).filter(|(_, own)| **own);
            own.fold(first, |line, (cell, _)| {
                let quote = if cell.contains(',') { "\"" } else { "" };
                format!("{line},{quote}{cell}{quote}")
            }) + "\n"
        };
        let header = line("step".to_owned(), self.header.iter().map(String::as_str).collect());
        let rows = self.rows.iter().map(|row| {
            line(range(row.first, row.steps), row.cells.iter().map(|cell| cell.text("")).collect())
        });
        std::iter::once(header).chain(rows).collect()
    }

    /// The cells of the table's line for `equal` rows.
    fn line(&self, equal: &[Row]) -> Vec<String> {
        let Row { first, cells, .. } = &equal[0];
        let mark = if Some(*first) == self.loop_start { "loop: " } else { "" };
        let steps = range(*first, equal.iter().map(|row| row.steps).sum());

        let mut line = vec![format!("{mark}{steps}")];
        line.extend(self.period.map(|period| duration(period.saturating_mul((*first).into()))));
        line.extend(cells.iter().map(|cell| cell.text("*").to_owned()));
        line
    }
}

impl Cell {
    fn text<'a>(&'a self, varying: &'a str) -> &'a str {
        match self {
            Cell::Value(text) => text,
            Cell::Missing => "",
            Cell::Varying => varying,
        }
    }
}

/// The steps of each row. A blinking lamp would give a long run thousands of rows, so the outputs
/// that change most often do not start one.
fn groups(witness: &Witness) -> Vec<&[Observed]> {
    let steps = &witness.steps;
    if witness.length() <= Run::SHORT {
        return steps.chunks(1).collect();
    }

    let changes = |output: usize| {
        let differ =
            |pair: &&[Observed]| pair[0].outputs.get(output) != pair[1].outputs.get(output);
        steps.windows(2).filter(differ).count()
    };
    let mut followed: Vec<usize> = (0..steps[0].outputs.len()).collect();
    followed.sort_by_cached_key(|&output| changes(output));

    // The last step of a finite run is what it is about, and a loop must be seen to start.
    let apart = witness.loop_start.unwrap_or(witness.inputs.len() - 1);
    loop {
        let is_alike = |a: &Observed, b: &Observed| {
            (a.stretch < apart) == (b.stretch < apart)
                && witness.inputs[a.stretch].inputs == witness.inputs[b.stretch].inputs
                && followed.iter().all(|&output| a.outputs.get(output) == b.outputs.get(output))
        };
        let groups: Vec<&[Observed]> = steps.chunk_by(is_alike).collect();
        if groups.len() <= 2 * EDGE || followed.pop_if(|last| changes(*last) > EDGE).is_none() {
            return groups;
        }
    }
}

fn range(first: u64, steps: u64) -> String {
    if steps == 1 { first.to_string() } else { format!("{first}..{}", first + steps - 1) }
}

fn saturated(steps: u64) -> usize {
    usize::try_from(steps).unwrap_or(usize::MAX)
}

/// Equal steps in a row share a line, and the middle of a long table is left out.
impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut header = vec!["step".to_owned()];
        header.extend(self.period.map(|_| "time".to_owned()));
        header.extend(self.header.iter().cloned());

        let is_equal = |a: &Row, b: &Row| a.cells == b.cells && Some(b.first) != self.loop_start;
        let mut lines = vec![header];
        lines.extend(self.rows.chunk_by(is_equal).map(|equal| self.line(equal)));
        if lines.len() > 2 * EDGE + 2 {
            lines.splice(EDGE + 1..lines.len() - EDGE, [vec!["...".to_owned()]]);
        }

        let width =
            |column| lines.iter().filter_map(|line| line.get(column)).map(String::len).max();
        let widths: Vec<usize> = (0..lines[0].len()).filter_map(width).collect();
        for line in &lines {
            let cells = line.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}"));
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
