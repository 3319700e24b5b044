//! The fields of a generated type: which one holds each register and each memory.

use super::enums;
use super::types::{Primitive, identifier, rust_type};
use crate::code::{Stmt, Target};
use crate::schedule::Schedule;
use quartz_ir::expr::{Id, MemId, Op, RegId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::Role;
use quartz_ir::names::Names;
use quartz_ir::number::Int;
use quartz_ir::typed::{Enum, Program, Type};
use std::sync::Arc;

/// More registers than this keep their sizes, for the sake of RAM.
const MOST_WIDENED: usize = 4;

/// The fields of the state.
#[derive(Default)]
pub(super) struct Fields {
    /// The field of each register, with its index if it is an element of an array.
    pub registers: Map<RegId, String>,
    pub memories: Map<MemId, String>,
    pub lengths: Map<MemId, u32>,
    /// The registers whose fields fill a word, though their values need less.
    pub widened: Set<RegId>,
    /// The registers whose fields are of the Rust enum that they give to an output.
    pub enums: Map<RegId, Arc<Enum>>,
}

impl Fields {
    /// The fields for `schedule`, and the name, the type and the first value of each.
    pub fn new(program: &Program, schedule: &Schedule) -> (Fields, Vec<[String; 3]>) {
        let machine = &schedule.machine;
        let mut names = Names::default();
        let mut list = Vec::new();
        let mut fields =
            Fields { widened: widened(schedule, program.is_refined()), ..Fields::default() };

        let mut fresh = |wish: &str| names.fresh(wish, |name| identifier(name) == name);
        let arrays = register_arrays(schedule);
        fields.enums = enums::kept_registers(program, machine);
        fields.enums.retain(|register, _| {
            !arrays.contains_key(register) && !fields.widened.contains(register)
        });
        fields.widened.retain(|register| !arrays.contains_key(register));

        for &id in &schedule.registers {
            let register = &machine.registers[id];
            let ty = Primitive::of_node(&machine.graph[register.value], machine.graph.word);
            let ty = if fields.widened.contains(&id) { ty.promoted() } else { ty };
            match arrays.get(&id) {
                None => {
                    let name = fresh(&register.name);
                    let first = Int::ZERO;
                    list.push(match fields.enums.get(&id) {
                        Some(own) => [
                            name.clone(),
                            rust_type(&Type::Enum(own.clone())),
                            enums::constant(own, first),
                        ],
                        None => [name.clone(), ty.path(), ty.literal(first)],
                    });
                    fields.registers.insert(id, name);
                }
                Some(array) if !fields.registers.contains_key(&id) => {
                    let name = fresh(register.name.split('[').next().unwrap_or_default());
                    let values: Vec<String> = array.iter().map(|_| ty.literal(Int::ZERO)).collect();
                    list.push([
                        name.clone(),
                        format!("[{}; {}]", ty.path(), array.len()),
                        format!("[{}]", values.join(", ")),
                    ]);
                    fields.registers.extend(
                        array.iter().enumerate().map(|(at, &each)| (each, format!("{name}[{at}]"))),
                    );
                }
                Some(_) => {}
            }
        }

        for &id in &schedule.memories {
            let var = &program.vars[machine.memories[id].var];
            let (name, ty, length) = (fresh(&var.name), Primitive::of(var.scalar), var.length());
            list.push([
                name.clone(),
                format!("[{}; {length}]", ty.path()),
                format!("[{}; {length}]", ty.literal(Int::ZERO)),
            ]);
            fields.memories.insert(id, name);
            fields.lengths.insert(id, length);
        }
        (fields, list)
    }
}

/// For each register that a loop goes through or an index chooses, the array that it is an element of.
fn register_arrays(schedule: &Schedule) -> Map<RegId, Vec<RegId>> {
    let mut candidates: Vec<Vec<RegId>> = Vec::new();
    let graph = &schedule.machine.graph;
    let mut roots = Vec::new();
    Stmt::walk_all(&schedule.step.body, |stmt| roots.extend(stmt.expression()));
    for pick in graph.cone(&roots).into_iter().filter(|&id| graph[id].op == Op::Pick) {
        let elements = &graph[pick].args[1..];
        let of_node = |&id: &Id| match graph[id].op {
            Op::Reg(register) | Op::Updated(register)
                if graph[id].range == graph[elements[0]].range =>
            {
                Some(register)
            }
            _ => None,
        };
        candidates.extend(elements.iter().map(of_node).collect::<Option<Vec<RegId>>>());
    }

    let mut arrays = Map::default();
    for array in candidates {
        let is_free = |(at, register): (usize, &RegId)| {
            !arrays.contains_key(register) && !array[..at].contains(register)
        };
        if array.iter().enumerate().all(is_free) {
            arrays.extend(array.iter().map(|&register| (register, array.clone())));
        }
    }
    arrays
}

/// The registers of 16 bits that are faster as words: sets of waiting threads, the stages of a
/// delay line, which then move two at a time, and all that a loop of substeps works on.
fn widened(schedule: &Schedule, is_refined: bool) -> Set<RegId> {
    let (machine, mut widened) = (&schedule.machine, Set::default());
    let mut note = |stmt: &Stmt| {
        let &Stmt::Set(Target::Register(register), value, _) = stmt else { return };
        match machine.graph[value].op {
            Op::BitAnd if matches!(machine.registers[register].role, Role::Counter) => {
                widened.extend([register])
            }
            Op::Reg(source) if source != register => widened.extend([register, source]),
            _ if is_refined && matches!(machine.registers[register].role, Role::Data) => {
                widened.extend([register])
            }
            _ => {}
        }
    };
    schedule.step.body.iter().for_each(|stmt| stmt.walk(&mut note));
    widened.retain(|&register| {
        Primitive::of_node(&machine.graph[machine.registers[register].value], machine.graph.word)
            .bits()
            == 16
    });
    if widened.len() > MOST_WIDENED { Set::default() } else { widened }
}
