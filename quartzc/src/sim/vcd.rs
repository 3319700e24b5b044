//! The values of each step in, a value change dump out.

use crate::failure::{Failure, Outcome};
use quartz_compiler::interpreter::Stride;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Program, Scalar, TraceColumn, Type};
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use vcd::{IdCode, TimescaleUnit, Value, VarType};

/// A VCD file that is being written.
pub struct Dump {
    path: PathBuf,
    out: vcd::Writer<BufWriter<File>>,
    signals: Vec<Signal>,
    /// The scalars in the instant before, if there is one.
    last: Vec<Int>,
    /// The length of a step, in units of the file's time scale.
    ticks: u64,
    time: u64,
}

struct Signal {
    id: IdCode,
    column: TraceColumn,
}

impl Dump {
    /// Starts the file. A step lasts `period` nanoseconds, or else one. With refined clocks each
    /// instant lasts one, and a last signal `step_done` marks those that end a step, as in Verilog.
    pub fn create(
        path: &Path,
        program: &Program,
        columns: &[TraceColumn],
        period: Option<u128>,
    ) -> Outcome<Self> {
        let (ticks, unit) = time_scale(period.filter(|_| !program.is_refined()).unwrap_or(1));
        let start = || {
            let mut out = vcd::Writer::new(BufWriter::new(File::create(path)?));
            out.timescale(1, unit)?;
            out.add_module(&program.name)?;
            let signals = columns.iter().map(|column| declare(&mut out, column));
            let mut signals = signals.collect::<io::Result<Vec<_>>>()?;
            if program.is_refined() {
                let position = columns.last().map_or(0, |column| column.scalars.end);
                let done = TraceColumn {
                    name: "step_done".to_owned(),
                    ty: Type::Scalar(Scalar::Bool),
                    scalars: position..position + 1,
                };
                signals.push(declare(&mut out, &done)?);
            }
            out.upscope()?;
            out.enddefinitions()?;
            Ok(Self { path: path.into(), out, signals, last: Vec::new(), ticks, time: 0 })
        };
        start().map_err(|error| Failure::writing(path, &error))
    }

    /// Adds the steps of `stride`, which were taken on `inputs`.
    pub fn stride(&mut self, inputs: &[Int], stride: &Stride) -> Outcome {
        self.instants(inputs, stride).map_err(|error| Failure::writing(&self.path, &error))
    }

    fn instants(&mut self, inputs: &[Int], Stride { step, steps, .. }: &Stride) -> io::Result<()> {
        let values = |outputs: &[Int], is_done: bool| [inputs, outputs, &[is_done.into()]].concat();
        if step.substeps.is_empty() {
            return self.hold(values(&step.outputs, true), *steps);
        }

        for _ in 0..*steps {
            for outputs in &step.substeps {
                self.hold(values(outputs, false), 1)?;
            }
            self.hold(values(&step.outputs, true), 1)?;
        }
        Ok(())
    }

    /// Gives the signals these values for a number of instants.
    fn hold(&mut self, values: Vec<Int>, instants: u64) -> io::Result<()> {
        let mut stamped = false;
        for Signal { id, column } in &self.signals {
            let own = column.values(&values);
            if self.last.get(column.scalars.clone()) == Some(own) {
                continue;
            }
            if !std::mem::replace(&mut stamped, true) {
                self.out.timestamp(self.time)?;
            }
            let Type::Scalar(scalar) = column.ty else {
                // A space would end the value.
                self.out.change_string(*id, &column.show(&values).replace(' ', ""))?;
                continue;
            };
            match scalar {
                Scalar::Bool => self.out.change_scalar(*id, own[0].is_true())?,
                Scalar::Real(_) => self.out.change_real(*id, own[0].real())?,
                Scalar::Nat(_)
                | Scalar::Int(_)
                | Scalar::Bits(_)
                | Scalar::Size { .. }
                | Scalar::Char => {
                    let bit = |at: u32| Value::from(own[0].bits() >> at & 1 == 1);
                    self.out.change_vector(*id, (0..scalar.width()).rev().map(bit))?;
                }
            }
        }
        self.last = values;

        let next = self.ticks.checked_mul(instants).and_then(|span| span.checked_add(self.time));
        self.time = next.ok_or_else(|| io::Error::other("the time is past 64 bits"))?;
        Ok(())
    }

    /// Marks the end of the last step, so that a viewer gives it its width.
    pub fn finish(mut self) -> Outcome {
        (self.out.timestamp(self.time).and_then(|()| self.out.flush()))
            .map_err(|error| Failure::writing(&self.path, &error))
    }
}

/// The period in the largest unit that divides it.
fn time_scale(nanoseconds: u128) -> (u64, TimescaleUnit) {
    let units = [
        (1_000_000_000, TimescaleUnit::S),
        (1_000_000, TimescaleUnit::MS),
        (1_000, TimescaleUnit::US),
    ];
    let fitting = units.into_iter().find(|&(size, _)| nanoseconds.is_multiple_of(size));
    let (size, unit) = fitting.unwrap_or((1, TimescaleUnit::NS));
    (u64::try_from(nanoseconds / size).unwrap_or(u64::MAX), unit)
}

fn declare(out: &mut vcd::Writer<BufWriter<File>>, column: &TraceColumn) -> io::Result<Signal> {
    let (kind, width) = match column.ty {
        Type::Scalar(Scalar::Real(_)) => (VarType::Real, 64),
        Type::Scalar(scalar) if scalar.is_signed() => (VarType::Integer, scalar.width()),
        Type::Scalar(scalar) => (VarType::Wire, scalar.width()),
        // An enum is a string, which viewers show as it is.
        _ => (VarType::String, 1),
    };
    // Viewers read `[0]` as a bit of a vector, and `.` as the end of a scope's name.
    let name = column.name.replace('[', "(").replace(']', ")").replace('.', ":");
    Ok(Signal { id: out.add_var(kind, width, &name, None)?, column: column.clone() })
}
