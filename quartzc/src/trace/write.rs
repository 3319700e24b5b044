//! The values of each step in, a trace out.

use quartz_compiler::number::Int;
use quartz_compiler::typed::TraceColumn;
use std::io::{self, BufWriter, Write};

/// Writes a trace row by row.
pub struct Writer<W: Write> {
    out: BufWriter<W>,
    columns: Vec<TraceColumn>,
    step: u64,
}

impl<W: Write> Writer<W> {
    /// Writes the header: `step`, then `columns`.
    pub fn new(out: W, columns: Vec<TraceColumn>) -> io::Result<Self> {
        let mut out = BufWriter::new(out);
        write!(out, "step")?;
        for column in &columns {
            write!(out, ",{}", column.name)?;
        }
        writeln!(out)?;
        Ok(Self { out, columns, step: 0 })
    }

    /// Writes one row for the next `steps` steps, with the scalars of all columns.
    pub fn row(&mut self, values: &[Int], steps: u64) -> io::Result<()> {
        write!(self.out, "{}", self.step)?;
        if steps > 1 {
            write!(self.out, "..{}", self.step + (steps - 1))?;
        }
        for column in &self.columns {
            if column.is_bool() {
                let is_set = values[column.scalars.start].is_true();
                self.out.write_all(if is_set { b",1" } else { b",0" })?;
            } else {
                write!(self.out, ",{}", column.cell(values))?;
            }
        }
        self.step += steps;
        self.out.write_all(b"\n")
    }

    /// Writes out what is buffered.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
