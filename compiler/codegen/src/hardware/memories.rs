//! Turns a short array that is only written at constant indices into a register for each element.
//!
//! No block RAM could take it. As a memory it would still have a flag for each word, because a RAM
//! cannot be reset.

use quartz_ir::expr::{Id, MemId, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Contents, Machine, Role, Update};
use quartz_ir::number::Int;
use quartz_ir::typed::Program;

/// A longer array stays a memory, which is less text.
const LONGEST: u32 = 32;

pub(crate) fn split_memories(program: &Program, machine: &mut Machine) {
    let mut elements: Map<MemId, Vec<Id>> = Map::default();
    for id in (0..machine.memories.len()).map(MemId::at) {
        if can_split(program, machine, id) {
            elements.insert(id, add_registers(program, machine, id));
        }
    }
    if elements.is_empty() {
        return;
    }

    let mut done = Map::default();
    machine.map_roots(|graph, root| {
        graph.rewrite(root, &mut done, &mut |graph, id, args| match graph[id].op {
            Op::Load(memory) if let Some(values) = elements.get(&memory) => {
                graph.make(Op::Pick, &[args, values].concat())
            }
            _ if graph[id].args == args => id,
            _ => graph.remake(id, args),
        })
    });
}

fn can_split(program: &Program, machine: &Machine, id: MemId) -> bool {
    let memory = &machine.memories[id];
    let is_fixed = |update: &Update| match update {
        Update::Clear(..) => true,
        Update::Store(store) => machine.graph.value(store.element).is_some(),
    };
    let is_port = |(_, contents): &(_, Contents)| matches!(*contents, Contents::Patched(Some(own), _) if own == id);
    !memory.outlasts_reset
        && program.vars[memory.var].length() <= LONGEST
        && memory.updates.iter().all(is_fixed)
        && !machine.outputs.iter().any(is_port)
}

/// Moves the updates of a memory to new registers, and gives the values of those.
fn add_registers(program: &Program, machine: &mut Machine, id: MemId) -> Vec<Id> {
    let var = &program.vars[machine.memories[id].var];
    let updates = std::mem::take(&mut machine.memories[id].updates);
    let sort = var.scalar.sort();

    let mut values = Vec::new();
    for element in 0..var.length() {
        let name = var.element_name(element);
        let register = machine.add_register(name, Role::Data, sort, var.scalar.range());
        let held = machine.registers[register].value;

        let graph = &mut machine.graph;
        let mut operands = vec![held];
        for &update in &updates {
            match update {
                Update::Clear(guard, action) => {
                    let zero = graph.constant(Int::ZERO, sort);
                    operands.push(graph.make(Op::Write(action), &[guard, zero]));
                }
                Update::Store(store) if graph.value(store.element) == Some(element.into()) => {
                    operands.push(graph.make(Op::Write(store.action), &[store.guard, store.value]));
                }
                Update::Store(_) => {}
            }
        }
        machine.registers[register].next = graph.make(Op::Select(None), &operands);
        values.push(held);
    }
    values
}
