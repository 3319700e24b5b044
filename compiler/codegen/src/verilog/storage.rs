//! What holds values in Verilog: RAMs, ROMs, instances of extern modules, and the output ports.

use super::enums::{self, Direction};
use super::expression::{index_width, literal};
use super::layout::Layout;
use super::{Ram, Writer, Written};
use quartz_ir::expr::{Id, MemId, TableId};
use quartz_ir::machine::{Contents, Update};
use quartz_ir::number::Int;
use quartz_ir::text::Text;
use quartz_ir::typed::{Column, Enum, Port, Type, VarId};
use std::collections::BTreeMap;

/// A write to a RAM, as Verilog expressions.
struct WritePort {
    guard: String,
    index: String,
    value: String,
}

impl WritePort {
    /// The port that does the work of both. `later` wins.
    fn shared_with(self, later: Self) -> Self {
        let choose = |earlier: String, own: String| {
            if earlier == own { own } else { format!("({}) ? ({own}) : ({earlier})", later.guard) }
        };
        Self {
            index: choose(self.index, later.index),
            value: choose(self.value, later.value),
            guard: format!("({}) || ({})", self.guard, later.guard),
        }
    }
}

impl Writer<'_> {
    pub(super) fn declare_memories(&mut self) {
        for &memory in &self.schedule.memories {
            let held = &self.schedule.machine.memories[memory];
            let var = &self.program.vars[held.var];
            let (length, width, words) =
                (var.length(), var.scalar.width(), self.fresh(&format!("{}_ram", var.name)));
            self.declarations.line(format!("reg [{}:0] {words} [0:{}];", width - 1, length - 1));
            let cleared = !held.outlasts_reset
                || held.updates.iter().any(|update| matches!(update, Update::Clear(..)));
            let written = if !cleared {
                let index = self.counter();
                let zero = literal(Int::ZERO, width);
                self.declarations.line(format!("initial for ({index} = 0; {index} < {length}; {index} = {index} + 1) {words}[{index}] = {zero};"));
                Written::All
            } else if held.fills_in_order {
                let count = self.fresh(&format!("{}_filled", var.name));
                self.declarations.line(format!("reg [{}:0] {count};", index_width(length)));
                Written::Count(count)
            } else {
                let flags = self.fresh(&format!("{}_written", var.name));
                self.declarations.line(format!("reg [{}:0] {flags};", length - 1));
                Written::Flags(flags)
            };
            self.rams.insert(memory, Ram { var: held.var, words, written, length, width });
        }
    }

    /// A variable for one `for` loop.
    fn counter(&mut self) -> String {
        let index = self.fresh("i");
        self.declarations.line(format!("integer {index};"));
        index
    }

    fn word(ram: &Ram, index: &str) -> String {
        let word = format!("{}[{index}]", ram.words);
        let zero = literal(Int::ZERO, ram.width);
        match &ram.written {
            Written::All => word,
            Written::Flags(flags) => format!("{flags}[{index}] ? {word} : {zero}"),
            Written::Count(count) => format!("{{1'b0, {index}}} < {count} ? {word} : {zero}"),
        }
    }

    fn index(&mut self, element: Id, length: u32) -> String {
        if self.graph().value(element).is_none() {
            self.named(element);
        }
        self.at(element, index_width(length))
    }

    pub(super) fn load(&mut self, memory: MemId, element: Id) -> String {
        let ram = self.rams[&memory].clone();
        Self::word(&ram, &self.index(element, ram.length))
    }

    /// The lines for the reset, for the flags, and for the words of all RAMs.
    pub(super) fn memory_updates(&mut self) -> [Vec<String>; 3] {
        let [mut resets, mut flags, mut words] = [const { Vec::new() }; 3];
        for &memory in &self.schedule.memories {
            let ram = self.rams[&memory].clone();
            let clear = match &ram.written {
                Written::All => None,
                Written::Flags(name) | Written::Count(name) => Some(format!("{name} <= 0;")),
            };
            resets.extend(clear.clone());

            let held = &self.schedule.machine.memories[memory];
            let mut ports: BTreeMap<u32, WritePort> = BTreeMap::new();
            for &update in &held.updates {
                match update {
                    Update::Clear(guard, _) => flags.extend(
                        clear.iter().map(|clear| format!("if ({}) {clear}", self.own(guard))),
                    ),
                    Update::Store(store) => {
                        let (guard, index) =
                            (self.own(store.guard), self.index(store.element, ram.length));
                        match &ram.written {
                            Written::All => {}
                            Written::Flags(name) => {
                                flags.push(format!("if ({guard}) {name}[{index}] <= 1'b1;"))
                            }
                            Written::Count(count) => {
                                let one = literal(Int::ONE, index_width(ram.length) + 1);
                                flags.push(format!("if ({guard} && {{1'b0, {index}}} == {count}) {count} <= {count} + {one};"));
                            }
                        }

                        let value = self.at(store.value, ram.width);
                        let mut port = WritePort { guard, index, value };
                        if let Some(earlier) = ports.remove(&store.port) {
                            port = earlier.shared_with(port);
                        }
                        ports.insert(store.port, port);
                    }
                }
            }

            for WritePort { guard, index, value } in ports.into_values() {
                words.push(format!("if ({guard}) {}[{index}] <= {value};", ram.words));
            }
        }
        [resets, flags, words]
    }

    pub(super) fn table(&mut self, table: TableId, id: Id) -> String {
        let (entries, width) = (&self.graph().tables[table], self.width(id));
        let length = entries.len() as u32;
        let (bits, index) = (index_width(length), self.index(self.graph()[id].args[0], length));
        if !self.tables.contains_key(&table) {
            let (name, at) = (self.fresh("lookup"), self.fresh("at"));
            let text = &mut self.declarations;
            text.open(format!("function [{}:0] {name}(input [{}:0] {at});", width - 1, bits - 1));
            text.open(format!("case ({at})"));
            for (at, &entry) in (0u32..).zip(entries) {
                let case =
                    if at + 1 == length { "default".into() } else { literal(at.into(), bits) };
                text.line(format!("{case}: {name} = {};", literal(entry, width)));
            }
            text.close("endcase");
            text.close("endfunction");
            self.tables.insert(table, name);
        }
        format!("{}({index})", self.tables[&table])
    }

    /// Drives an output port from the results.
    pub(super) fn output<'c>(
        &mut self,
        port: &Port,
        contents: &dyn Fn(VarId) -> &'c Contents,
        text: &mut Text,
    ) {
        let name = self.ports[port.name.as_str()].0.name.clone();
        let name = self.spread_output(name, &port.ty, text);
        let parts = || port.leaves.iter().flat_map(|leaf| leaf.parts.iter());
        if parts().all(|part| matches!(contents(part.0), Contents::Elements(_))) {
            let columns = port.columns();
            let pieces = columns
                .iter()
                .flat_map(|column| column.leaf.parts.iter().map(|part| (part.0, column.element)));
            let pieces: Vec<String> = pieces
                .rev()
                .map(|(var, at)| self.output_bits(var, contents(var).element(at)))
                .collect();
            let rows: Vec<String> = pieces.chunks(8).map(|row| row.join(", ")).collect();
            return text.line(if pieces.len() == 1 {
                format!("assign {name} = {};", pieces[0])
            } else {
                format!("assign {name} = {{{}}};", rows.join(",\n        "))
            });
        }
        let (value, total) = (self.fresh(&format!("{}_value", port.name)), port.ty.spread_width());
        self.declarations.line(format!("reg [{}:0] {value};", total - 1));
        text.line(format!("assign {name} = {value};"));
        text.open("always @* begin");
        self.wake(text);
        text.line(format!("{value} = 0;"));
        self.fill_defaults(&value, port, text);
        parts()
            .for_each(|&(var, low)| self.fill(&value, &port.ty, (var, low), contents(var), text));
        text.close("end");
    }

    /// Sets the enums in the packed `value` whose default is not 0 at a port.
    fn fill_defaults(&mut self, value: &str, port: &Port, text: &mut Text) {
        let default = |own: &Enum| enums::at_port(own, Int::ZERO);
        if !port.leaves.iter().flat_map(|leaf| &leaf.codes).any(|own| default(own) != Int::ZERO) {
            return;
        }

        let mut low = 0;
        for Column { leaf, .. } in port.columns() {
            let width = leaf.scalar.width();
            if let Some(own) = &leaf.codes {
                text.line(format!("{value}[{low} +: {width}] = {};", literal(default(own), width)));
            }
            low += width;
        }
    }

    /// `value`, an element of the output `var`, as its port has it.
    fn output_bits(&mut self, var: VarId, value: Id) -> String {
        let declared = &self.program.vars[var];
        let bits = self.at(value, declared.scalar.width());
        self.through_port(declared.codes.as_ref(), Direction::Out, bits)
    }

    /// Copies one variable into its places in the packed `value`.
    fn fill(
        &mut self,
        value: &str,
        ty: &Type,
        (var, low): (VarId, u32),
        contents: &Contents,
        text: &mut Text,
    ) {
        let declared = &self.program.vars[var];
        let layout = Layout::new(ty, declared);
        let length = declared.length();
        let place = |index: &str| {
            let mut terms = layout.terms(index);
            terms.push((layout.base + low).to_string());
            format!("{value}[{} +: {}]", terms.join(" + "), declared.scalar.width())
        };
        match contents {
            Contents::Elements(elements) => elements.iter().enumerate().for_each(|(at, &id)| {
                text.line(format!("{} = {};", place(&at.to_string()), self.output_bits(var, id)))
            }),
            Contents::Patched(memory, stores) => {
                if let Some(memory) = memory {
                    let i = self.counter();
                    let index = format!("{i}[{}:0]", index_width(length) - 1);
                    let word = Self::word(&self.rams[memory], &index);
                    text.line(format!(
                        "for ({i} = 0; {i} < {length}; {i} = {i} + 1) {} = {};",
                        place(&i),
                        self.through_port(declared.codes.as_ref(), Direction::Out, word)
                    ));
                }
                for store in stores.iter().filter(|store| store.guard != Id::FALSE) {
                    let (guard, index) = (self.own(store.guard), self.at(store.element, 32));
                    text.line(format!(
                        "if ({guard}) {} = {};",
                        place(&index),
                        self.output_bits(var, store.value)
                    ));
                }
            }
        }
    }
}
