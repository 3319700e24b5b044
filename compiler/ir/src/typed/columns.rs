//! The values of ports in a step: a row with a number for each scalar, and the cells that people read.

use super::{Enum, Leaf, Port, Scalar, Type};
use crate::number::Int;
use std::sync::Arc;

/// One scalar of a port. The rows of inputs and of outputs have a number for each.
#[derive(Clone, Debug)]
pub struct Column {
    /// Such as `a[0]`, `t.1` or `limits.low`.
    pub name: String,
    /// Its type and variables.
    pub leaf: Leaf,
    /// Its element in those variables.
    pub element: u32,
    /// The outermost wide enum that it is a part of.
    pub whole: Option<Arc<WideValue>>,
}

/// A port, or a part of one, that holds a wide enum.
#[derive(Debug)]
pub struct WideValue {
    /// Such as `rx` or `queue[2]`.
    pub name: String,
    /// Its type.
    pub own: Arc<Enum>,
}

/// A column of a trace: one scalar of a row, or all those of a wide enum.
#[derive(Clone, Debug)]
pub struct TraceColumn {
    /// Its name in the header.
    pub name: String,
    /// A scalar or an enum.
    pub ty: Type,
    /// The positions of its scalars in a row.
    pub scalars: std::ops::Range<usize>,
}

impl Column {
    /// `value` as a trace shows it.
    pub fn show(&self, value: Int) -> String {
        self.leaf
            .codes
            .as_ref()
            .map_or_else(|| self.leaf.scalar.show(value), |own| own.spell(value))
    }

    /// The name of the [`TraceColumn`] that shows it.
    pub fn trace_name(&self) -> &str {
        self.whole.as_ref().map_or(&self.name, |whole| &whole.name)
    }

    /// What an input that is given any `value` reads as.
    pub fn admit(&self, value: Int) -> Int {
        match (&self.leaf.codes, self.leaf.scalar) {
            (Some(own), _) => own.canonical(value),
            (None, Scalar::Real(_)) => value,
            (None, scalar) => scalar.range().clamp(value),
        }
    }
}

impl TraceColumn {
    /// The columns of a trace whose rows have a number for each of `columns`.
    pub fn all(columns: &[Column]) -> Vec<TraceColumn> {
        let mut all = Vec::new();
        let mut first = 0;
        while let Some(column) = columns.get(first) {
            let ty = match (&column.whole, &column.leaf.codes) {
                (Some(whole), _) => Type::Enum(whole.own.clone()),
                (None, Some(own)) => Type::Enum(own.clone()),
                (None, None) => Type::Scalar(column.leaf.scalar),
            };
            let end = first + ty.size() as usize;
            all.push(TraceColumn { name: column.trace_name().to_owned(), ty, scalars: first..end });
            first = end;
        }
        all
    }

    /// Whether it holds a `bool`.
    pub fn is_bool(&self) -> bool {
        self.ty == Type::Scalar(Scalar::Bool)
    }

    /// Its numbers in `row`.
    pub fn values<'r>(&self, row: &'r [Int]) -> &'r [Int] {
        &row[self.scalars.clone()]
    }

    /// Whether it has its type's default in `row`.
    pub fn is_default(&self, row: &[Int]) -> bool {
        let values = self.values(row);
        let fields = match self.ty.as_enum().filter(|own| own.is_wide()) {
            Some(own) => own.scalars_of_variant(own.position_of(Int::ZERO)),
            None => 0..0,
        };
        !values[0].is_true() && !values[fields].iter().any(|value| value.is_true())
    }

    /// Its value in `row`, as a trace shows it.
    pub fn show(&self, row: &[Int]) -> String {
        match self.ty {
            Type::Scalar(scalar) => scalar.show(row[self.scalars.start]),
            _ => self.spell(row),
        }
    }

    /// The same as a cell of a CSV file.
    pub fn cell(&self, row: &[Int]) -> String {
        let text = self.show(row);
        if text.contains(',') { format!("\"{text}\"") } else { text }
    }

    /// Its value in `row`, as a message spells it.
    pub fn spell(&self, row: &[Int]) -> String {
        self.spell_values(self.values(row))
    }

    /// The same, given its own [`values`](TraceColumn::values) alone.
    pub fn spell_values(&self, values: &[Int]) -> String {
        match &self.ty {
            Type::Scalar(scalar) => scalar.spell(values[0]),
            Type::Enum(own) => own.spell_scalars(values),
            Type::Array(..) | Type::Tuple(_) | Type::Struct(_) => {
                unreachable!("each part of these has a column")
            }
        }
    }
}

impl Port {
    /// Its scalars in order. Verilog packs the first lowest.
    pub fn columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        add_columns(&self.ty, self.name.clone(), &self.leaves, 0, &mut columns);
        columns
    }
}

fn add_columns(
    ty: &Type,
    name: String,
    mut leaves: &[Leaf],
    element: u32,
    columns: &mut Vec<Column>,
) {
    match ty {
        Type::Enum(own) if let Some(spread) = &own.spread => {
            let first = columns.len();
            add_columns(spread, name.clone(), leaves, element, columns);
            let whole = Arc::new(WideValue { name, own: own.clone() });
            for column in &mut columns[first..] {
                column.whole = Some(whole.clone());
            }
        }
        Type::Scalar(_) | Type::Enum(_) => {
            columns.push(Column { name, leaf: leaves[0].clone(), element, whole: None });
        }
        Type::Array(length, inner) => {
            for at in 0..*length {
                add_columns(inner, format!("{name}[{at}]"), leaves, element * length + at, columns);
            }
        }
        Type::Tuple(_) | Type::Struct(_) => {
            for (at, part) in ty.parts().iter().enumerate() {
                add_columns(part, format!("{name}.{}", ty.part_name(at)), leaves, element, columns);
                leaves = &leaves[part.leaves()..];
            }
        }
    }
}
