//! The methods with which the runtime finds idle steps and jumps over them.
//!
//! The runtime takes a step on a copy of the state. These compare the two, and extend what the step did.

use super::enums::encoded;
use super::expression::Printer;
use super::types::Primitive;
use crate::schedule::{Delay, Schedule};
use quartz_ir::expr::{Id, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::text::{Text, bare};
use quartz_ir::typed::{Program, Scalar, Storage, Type, VarId};

pub(super) const COMPARISON: &str = "fn __idle(&self, __later: &Self, __steps: u8) -> u64";
pub(super) const EXTENSION: &str = "fn __count_down(&mut self, __earlier: &Self, __steps: u64)";

/// Writes `__idle` and `__count_down`, which are those of the runtime's trait `Delays`.
pub(super) fn write(printer: &mut Printer<'_>, schedule: &Schedule, text: &mut Text) {
    let mut dead: Map<RegId, Vec<Id>> = Map::default();
    for &(register, condition) in &schedule.machine.dead {
        dead.entry(register).or_default().push(condition);
    }
    let delays: Map<RegId, &[Id]> =
        schedule.delays.iter().map(|delay| (delay.register, &delay.left[..])).collect();

    text.line("#[inline]");
    text.open(format!("{COMPARISON} {{"));
    text.line("let mut __idle = u64::MAX;");
    for register in &schedule.registers {
        let dead = dead.get(register).map_or(&[][..], Vec::as_slice);
        if dead.contains(&Id::TRUE) {
            continue;
        }

        let field = &printer.fields.registers[register];
        let is_real = printer.graph[schedule.machine.registers[*register].value].sort == Sort::Real;
        let mut test = match is_real {
            true => format!("!__same(self.{field}, __later.{field})"),
            false => {
                let own = printer.fields.enums.get(register);
                ["self", "__later"]
                    .map(|state| encoded(printer.program, own, format!("{state}.{field}")))
                    .join(" != ")
            }
        };
        for &condition in dead.iter().filter(|&&condition| condition != Id::FALSE) {
            test += &format!(" && !{}", printer.own(condition));
        }

        let Some(&left) = delays.get(register) else {
            text.line(format!("if {test} {{ return 0; }}"));
            continue;
        };
        text.open(format!("if {test} {{"));
        text.line("let mut __left = 0_u128;");
        for &part in left {
            text.line(format!("__left |= {};", bare(&printer.at(part, Primitive::Unsigned(128)))));
        }
        text.line(format!(
            "__idle = __min(__idle, __rt::__private::countdown(self.{field} as u128, __later.{field} as u128, __steps, __left));"
        ));
        text.close("}");
    }
    for change in changes_of_memories(printer, schedule) {
        text.line(format!("if {change} {{ return 0; }}"));
    }
    text.line("__idle");
    text.close("}");

    text.line("#[inline]");
    text.open(format!("{EXTENSION} {{"));
    for Delay { register, .. } in &schedule.delays {
        let field = &printer.fields.registers[register];
        let ty = printer.stored_as(schedule.machine.registers[*register].value);
        text.line(format!(
            "if __earlier.{field}.wrapping_sub(self.{field}) == 2 {{ self.{field} = self.{field}.wrapping_sub(__steps as {ty}); }}"
        ));
    }
    text.close("}");
}

/// For each memory, the test whether `__later` differs in it.
fn changes_of_memories(printer: &Printer<'_>, schedule: &Schedule) -> Vec<String> {
    let machine = &schedule.machine;
    let mut changes = Vec::new();
    for memory in &schedule.memories {
        let field = &printer.fields.memories[memory];
        changes.push(match printer.program.vars[machine.memories[*memory].var].scalar {
            Scalar::Real(_) => {
                format!("!__rt::__private::all_same(&self.{field}, &__later.{field})")
            }
            _ => format!("self.{field} != __later.{field}"),
        });
    }
    changes
}

/// The input ports, or else the output ports, that are events: by name and with their types.
pub(super) fn events(program: &Program, inputs: bool) -> Vec<(String, Type)> {
    let is_event = |var: VarId| program.vars[var].storage == Storage::Event;
    let events = program.ports(inputs).filter(|port| {
        port.leaves.iter().flat_map(|leaf| leaf.parts.iter()).any(|&(var, _)| is_event(var))
    });
    events.map(|port| (port.name.clone(), port.ty.clone())).collect()
}
