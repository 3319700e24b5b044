//! The values of each step in, a waveform for the terminal out, one screen's width at a time.

use quartz_compiler::number::Int;
use quartz_compiler::typed::{Column, Scalar};
use std::io::{self, BufWriter, StdoutLock, Write};

/// The width of the picture where no terminal gives one.
const DEFAULT_WIDTH: usize = 100;
const HEADING: &str = "step";

/// A waveform that is being drawn.
pub struct Wave<'a> {
    out: BufWriter<StdoutLock<'static>>,
    columns: &'a [&'a Column],
    margin: usize,
    width: usize,
    /// The step numbers and then one line a column, since the last flush.
    lines: Vec<String>,
    /// The characters in each of those lines.
    used: usize,
    /// The values of the step before, if it is on these lines.
    last: Vec<Int>,
    step: u64,
}

impl<'a> Wave<'a> {
    /// An empty waveform of these columns.
    pub fn new(columns: &'a [&'a Column]) -> Self {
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
        }
    }

    /// Adds a step, with one value for each column.
    pub fn step<'v>(&mut self, values: impl Iterator<Item = &'v Int>) -> io::Result<()> {
        let values: Vec<Int> = values.copied().collect();
        let labels: Vec<_> = (self.columns.iter().zip(&values))
            .map(|(column, &value)| label(column.leaf.scalar, value))
            .collect();
        let number = self.step.to_string();
        let cell = labels.iter().map(String::len).fold(number.len().max(2), usize::max) + 1;
        if self.used + cell > self.width {
            self.flush()?;
        }
        self.lines[0] += &format!("{number:cell$}");
        for (at, (&value, label)) in values.iter().zip(labels).enumerate() {
            self.lines[at + 1] += &match self.columns[at].leaf.scalar {
                Scalar::Bool if value.is_true() => "█".repeat(cell),
                Scalar::Bool => "▁".repeat(cell),
                _ if self.last.get(at) == Some(&value) => " ".repeat(cell),
                _ => format!("│{label:0$}", cell - 1),
            };
        }
        (self.used, self.last) = (self.used + cell, values);
        self.step += 1;
        Ok(())
    }

    /// Prints the steps that have been added since the last call.
    pub fn flush(&mut self) -> io::Result<()> {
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

fn label(scalar: Scalar, value: Int) -> String {
    match scalar {
        Scalar::Bits(width) => format!("0x{:01$X}", value.bits(), width.div_ceil(4) as usize),
        _ => scalar.show(value),
    }
}
