//! Prepares the changes to arrays for the control tree.
//!
//! They are made after the step's code, from its results. Here their guards become the writes of the
//! actions that make the changes, so that they are computed in the states that need them. A statement has a
//! copy for each way to reach it, and those become one store.

use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::machine::{Contents, Machine, Store, Update};
use quartz_ir::number::Int;
use quartz_ir::typed::Program;

/// For software, which also computes an index and a value only where it stores them.
pub(crate) fn join_stores(_: &Program, machine: &mut Machine) {
    join_all(
        machine,
        |_, _| true,
        |graph, copies| {
            let mut store = joined(graph, copies);
            for operand in [&mut store.element, &mut store.value] {
                if graph.value(*operand).is_none() {
                    *operand = written(graph, copies, *operand);
                }
            }
            store
        },
    );
}

/// For hardware. Synthesis finds a block RAM only if nothing stands in front of its address.
pub(crate) fn join_stores_by_port(_: &Program, machine: &mut Machine) {
    join_all(machine, |a, b| a.port == b.port, joined);
}

fn join_all(
    machine: &mut Machine,
    may_join: fn(&Store, &Store) -> bool,
    join: fn(&mut Graph, &[Store]) -> Store,
) {
    let Machine { graph, memories, outputs, .. } = machine;
    let are_copies = |a: &Update, b: &Update| match (a, b) {
        (Update::Store(a), Update::Store(b)) => {
            a.element == b.element && a.value == b.value && may_join(a, b)
        }
        (Update::Clear(..), _) | (_, Update::Clear(..)) => false,
    };
    for memory in memories {
        let copies = memory.updates.chunk_by(are_copies);
        memory.updates = copies.map(|copies| joined_updates(graph, copies, join)).collect();
    }

    for (_, contents) in outputs {
        if let Contents::Patched(_, stores) = contents {
            for store in stores {
                *store = join(graph, &[*store]);
            }
        }
    }
}

fn joined_updates(
    graph: &mut Graph,
    copies: &[Update],
    join: fn(&mut Graph, &[Store]) -> Store,
) -> Update {
    let mut stores = Vec::new();
    for &update in copies {
        match update {
            Update::Store(store) => stores.push(store),
            Update::Clear(guard, action) => {
                let as_store = Store { port: 0, guard, element: Id::ZERO, value: Id::ZERO, action };
                return Update::Clear(written(graph, &[as_store], Id::TRUE), action);
            }
        }
    }
    Update::Store(join(graph, &stores))
}

/// One store for `copies`, which differ only in their guards.
fn joined(graph: &mut Graph, copies: &[Store]) -> Store {
    Store { guard: written(graph, copies, Id::TRUE), ..copies[0] }
}

/// `value` if one of `stores` runs, and else 0.
fn written(graph: &mut Graph, stores: &[Store], value: Id) -> Id {
    let mut operands = vec![graph.constant(Int::ZERO, graph[value].sort)];
    for store in stores {
        operands.push(graph.make(Op::Write(store.action), &[store.guard, value]));
    }
    graph.make(Op::Select(None), &operands)
}
