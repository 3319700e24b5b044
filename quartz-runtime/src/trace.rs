//! Writes ports as the columns of a trace: one for each scalar, each after a comma.

use crate::ports::{PortValue, Ports, Shape};
use core::fmt::{self, Display, Write};
use core::ops::RangeInclusive;

/// Writes `,a[0],a[1],t.0`.
pub(crate) fn write_names(out: &mut dyn Write, ports: &dyn Ports) -> fmt::Result {
    each_scalar(ports, &mut |name, _| write!(out, ",{name}"))
}

/// Writes `30..99,1,0,-5` on a new line.
pub(crate) fn write_row(
    out: &mut dyn Write,
    steps: RangeInclusive<u64>,
    inputs: &dyn Ports,
    outputs: &dyn Ports,
) -> fmt::Result {
    write!(out, "\n{}", steps.start())?;
    if steps.end() > steps.start() {
        write!(out, "..{}", steps.end())?;
    }
    each_scalar(inputs, &mut |_, value| write!(out, ",{value}"))?;
    each_scalar(outputs, &mut |_, value| write!(out, ",{value}"))
}

/// Takes a scalar's name and its value.
type Visit<'a> = dyn FnMut(&dyn Display, &dyn Display) -> fmt::Result + 'a;

fn each_scalar(ports: &dyn Ports, visit: &mut Visit<'_>) -> fmt::Result {
    let mut result = Ok(());
    ports.each_port(&mut |name, value| result = result.and_then(|()| descend(&name, value, visit)));
    result
}

fn descend(name: &dyn Display, value: &dyn PortValue, visit: &mut Visit<'_>) -> fmt::Result {
    let (open, close, fields) = match value.shape() {
        Shape::Bool(truth) => return visit(name, &if truth { "1" } else { "0" }),
        Shape::Char(letter) => return visit(name, &u32::from(letter)),
        Shape::Number(number) => return visit(name, number),
        Shape::Variant(variant) => return visit(name, &Cell(variant)),
        Shape::Array => ("[", "]", &[][..]),
        Shape::Record { fields, .. } => (".", "", fields),
    };
    let mut result = Ok(());
    value.each_part(&mut |position, part| {
        let own: &dyn Display = fields.get(position).map_or(&position, |field| field);
        result =
            result.and_then(|()| descend(&format_args!("{name}{open}{own}{close}"), part, visit));
    });
    result
}

/// A value of an enum as its `Debug` writes it, in quotes if that has a comma.
struct Cell<'a>(&'a dyn fmt::Debug);

impl Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quote = if write!(NoComma, "{:?}", self.0).is_ok() { "" } else { "\"" };
        write!(f, "{quote}{:?}{quote}", self.0)
    }
}

/// Takes any text without a comma.
struct NoComma;

impl Write for NoComma {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if text.contains(',') { Err(fmt::Error) } else { Ok(()) }
    }
}
