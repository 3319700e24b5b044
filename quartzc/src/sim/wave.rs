//! The values of each step in, a waveform for the terminal out, one screen's width at a time.

use super::runs::{Run, Runs};
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Scalar, TraceColumn, Type};
use std::io::{self, BufWriter, StdoutLock, Write};

/// The width of the picture where no terminal gives one.
const DEFAULT_WIDTH: usize = 100;
/// A waveform that folds still draws each step of a run up to this long.
const LONGEST_UNFOLDED: u64 = 4;
const HEADING: &str = "step";

/// A waveform that is being drawn.
pub struct Wave<'a> {
    out: BufWriter<StdoutLock<'static>>,
    columns: &'a [TraceColumn],
    margin: usize,
    width: usize,
    /// The step numbers and then one line a column, since the last flush.
    lines: Vec<String>,
    /// The characters in each of those lines.
    used: usize,
    /// The values of the step before, if it is on these lines.
    last: Vec<Int>,
    step: u64,
    /// Is there if a run of equal steps is to be one cell.
    runs: Option<Runs>,
}

impl<'a> Wave<'a> {
    /// An empty waveform of these columns. If it `folds`, a run of equal steps is drawn as one.
    pub fn new(columns: &'a [TraceColumn], folds: bool) -> Self {
        let names = columns.iter().map(|column| column.name.chars().count());
        let margin = names.fold(HEADING.len(), usize::max) + 1;
        let screen = console::Term::stdout().size_checked();
        Self {
            out: BufWriter::new(io::stdout().lock()),
            columns,
            margin,
            width: screen.map_or(DEFAULT_WIDTH, |(_, width)| width.into()).saturating_sub(margin),
            lines: vec![String::new(); columns.len() + 1],
            used: 0,
            last: Vec::new(),
            step: 0,
            runs: folds.then(Runs::default),
        }
    }

    /// Adds `steps` steps, with the scalars of all columns.
    pub fn steps(&mut self, values: &[Int], steps: u64) -> io::Result<()> {
        match &mut self.runs {
            Some(runs) => runs.push(values, steps).map_or(Ok(()), |run| self.run(&run)),
            None => (0..steps).try_for_each(|_| self.cell(values, 1)),
        }
    }

    /// Prints what is left.
    pub fn finish(mut self) -> io::Result<()> {
        if let Some(run) = self.runs.as_mut().and_then(Runs::finish) {
            self.run(&run)?;
        }
        self.flush()
    }

    fn run(&mut self, Run { values, steps }: &Run) -> io::Result<()> {
        if *steps > LONGEST_UNFOLDED {
            return self.cell(values, *steps);
        }
        (0..*steps).try_for_each(|_| self.cell(values, 1))
    }

    fn cell(&mut self, values: &[Int], steps: u64) -> io::Result<()> {
        let labels: Vec<_> = self.columns.iter().map(|column| label(column, values)).collect();
        let number = match steps {
            1 => self.step.to_string(),
            _ => format!("{}..{}", self.step, self.step + (steps - 1)),
        };
        let cell = labels.iter().map(String::len).fold(number.len().max(2), usize::max) + 1;
        if self.used + cell > self.width {
            self.flush()?;
        }
        self.lines[0] += &format!("{number:cell$}");
        for (at, (column, label)) in self.columns.iter().zip(labels).enumerate() {
            let own = column.values(values);
            self.lines[at + 1] += &match column.ty {
                Type::Scalar(Scalar::Bool) if own[0].is_true() => "█".repeat(cell),
                Type::Scalar(Scalar::Bool) => "▁".repeat(cell),
                _ if self.last.get(column.scalars.clone()) == Some(own) => " ".repeat(cell),
                _ => format!("│{label:0$}", cell - 1),
            };
        }
        self.used += cell;
        self.last = values.to_vec();
        self.step += steps;
        Ok(())
    }

    /// Prints the steps that have been added since the last call.
    fn flush(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.used) > 0 {
            let names = self.columns.iter().map(|column| column.name.as_str());
            for (name, line) in std::iter::once(HEADING).chain(names).zip(&mut self.lines) {
                writeln!(self.out, "{name:0$}{1}", self.margin, line.trim_end())?;
                line.clear();
            }
            writeln!(self.out)?;
            self.last.clear();
        }
        self.out.flush()
    }
}

fn label(column: &TraceColumn, row: &[Int]) -> String {
    match column.ty {
        Type::Scalar(Scalar::Bits(width)) => {
            format!("0x{:01$X}", column.values(row)[0].bits(), width.div_ceil(4) as usize)
        }
        _ => column.show(row),
    }
}
