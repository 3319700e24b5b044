//! Tables of constants as Rust: a lookup in one, and the name and the type of its static.

use super::expression::Printer;
use super::types::Primitive;
use quartz_ir::expr::{Graph, Id, Op, Sort, TableId};
use quartz_ir::number::{Int, Range};

/// The type of a table's entries.
pub(super) fn entry_type(graph: &Graph, table: TableId, sort: Sort) -> Primitive {
    match sort {
        Sort::Bool => Primitive::Bool,
        Sort::Real => Primitive::Float(graph.word),
        Sort::Int | Sort::Data(_) => {
            Primitive::holding(graph.bounds(Op::Table(table, sort), &[]).unwrap_or(Range::BOOL))
        }
    }
}

pub(super) fn table_name(table: TableId, sort: Sort) -> String {
    format!("__TABLE{}_{sort:?}", table.0).to_uppercase()
}

impl Printer<'_> {
    /// A small table is a constant that is shifted; a large one a static in flash.
    pub(super) fn table(&mut self, id: Id, table: TableId, sort: Sort) -> (String, Primitive) {
        let (node, entries, word) =
            (&self.graph[id], &self.graph.tables[table], Primitive::Unsigned(32));
        let width = node.range.width().next_power_of_two();
        if sort == Sort::Real
            || node.range.is_signed()
            || entries.len() as u64 * u64::from(width) > 32
        {
            self.tables.insert((table, sort), ());
            return (
                format!(
                    "{}[{}]",
                    table_name(table, sort),
                    self.index(node.args[0], entries.len() as u32)
                ),
                entry_type(self.graph, table, sort),
            );
        }
        let packed = Int::unsigned(
            (0..).zip(entries).map(|(at, entry)| entry.magnitude() << (at * width)).sum(),
        );
        // The shift wraps by itself, where the entries fill the word.
        let wraps = entries.len() as u32 * width == 32
            && self.graph[node.args[0]].op == Op::Slice(0, entries.len().ilog2());
        let position =
            self.at(if wraps { self.graph[node.args[0]].args[0] } else { node.args[0] }, word);
        let shift = if width == 1 { position } else { format!("{position}.wrapping_mul({width})") };
        let entry =
            format!("({}.wrapping_shr({shift}) & {})", word.literal(packed), Int::mask(width));
        if sort == Sort::Bool {
            (format!("({entry} != 0)"), Primitive::Bool)
        } else {
            (entry, word)
        }
    }
}
