//! Where a function keeps its results and its local variables.

use super::Body;
use super::events::{Bit, Events};
use crate::code::Target;
use crate::rust::types::{constant, identifier};
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::Int;

impl<'p> Body<'_, 'p> {
    /// Declares the results, and the arrays that loops go through.
    pub(super) fn declare_results(&mut self) {
        if !self.direct.is_empty() {
            self.text.line(format!("let mut __outputs = {};", self.constant_outputs()));
        }

        let wishes = self.result_wishes();
        self.printer.results = vec![String::new(); wishes.len()];
        let events = Events::of(self.code);
        let mut direct = std::mem::take(&mut self.direct);
        direct.retain(|&(at, _)| !self.is_declared(Target::Result(at)));
        self.direct = direct;
        for (at, field) in &self.direct {
            let port =
                self.printer.program.ports(false).find(|port| identifier(&port.name) == *field);
            self.printer
                .enum_results
                .extend(port.and_then(|port| Some((*at, port.ty.as_enum()?.clone()))));
        }

        let outputs =
            events.outputs(|at| !self.is_declared(Target::Result(at)) && self.field(at).is_none());
        if !outputs.is_empty() {
            self.declare_word("__events".into(), &outputs);
        }
        for (at, &result) in (0..).zip(&self.code.results) {
            let name = match self.field(at) {
                _ if self.is_declared(Target::Result(at)) => continue,
                Some(field) => format!("__outputs.{field}"),
                None => self.locals.declare(
                    wishes[at as usize],
                    self.printer.type_of(result),
                    &mut self.text,
                ),
            };
            self.printer.results[at as usize] = name;
        }
    }

    fn declare_word(&mut self, word: String, events: &[Target]) {
        self.text.line(format!("let mut {word} = 0_u32;"));
        for (position, &target) in events.iter().enumerate() {
            self.events.insert(target, Bit { word: word.clone(), position: String::new() });
            self.choose_element(target, &position.to_string());
        }
    }

    /// Lets `target` stand for the element at `index` of the array or the word that it is in.
    pub(super) fn choose_element(&mut self, target: Target, index: &str) {
        let name = match (target, self.events.get_mut(&target)) {
            (_, Some(bit)) => {
                bit.position = index.to_owned();
                bit.test()
            }
            (Target::Register(register), None) => {
                let array = self.printer.fields.registers[&register].trim_end_matches("[0]");
                format!("{array}[{index}]")
            }
            (_, None) => format!("{}[{index}]", self.arrays[&target]),
        };

        match target {
            Target::Register(register) => _ = self.printer.in_round.insert(register, name),
            Target::Result(at) => self.printer.results[at as usize] = name,
            Target::Local(local) => _ = self.printer.locals.insert(local, name),
        }
    }

    /// Whether `target` is a part of a variable from the start of the function.
    pub(super) fn is_declared(&self, target: Target) -> bool {
        self.arrays.contains_key(&target) || self.events.contains_key(&target)
    }

    /// A result is named after the output that it gives.
    fn result_wishes(&self) -> Vec<&'p str> {
        let mut wishes = vec!["result"; self.code.results.len()];
        for (var, contents) in self.machine.outputs.iter().filter(|_| !self.outputs.is_empty()) {
            for id in contents.operands() {
                if let Op::Result(at) = self.machine.graph[id].op {
                    wishes[at as usize] = &self.printer.program.vars[*var].name;
                }
            }
        }
        wishes
    }

    pub(super) fn wish(&self, id: Id) -> &'p str {
        match self.machine.graph[id].op {
            Op::Local(_, Some(var)) | Op::Input(var) => &self.printer.program.vars[var].name,
            Op::Local(_, None) => "flag",
            _ => "value",
        }
    }

    pub(super) fn field(&self, result: u32) -> Option<&str> {
        self.direct.iter().find(|entry| entry.0 == result).map(|entry| entry.1.as_str())
    }

    pub(super) fn constant_outputs(&self) -> String {
        let fields = self.printer.program.ports(false).map(|port| {
            let field = identifier(&port.name);
            let set =
                self.constants.iter().flatten().rfind(|entry| self.field(entry.0) == Some(&field));
            format!("{field}: {}", constant(&port.ty, &[set.map_or(Int::ZERO, |entry| entry.1)]))
        });
        format!("const {{ {} {{ {} }} }}", self.outputs, fields.collect::<Vec<_>>().join(", "))
    }
}
