//! Prepares the changes to arrays for the control tree.
//!
//! They are made after the step's code, from its results. Here their operands become the writes of the
//! actions that make the changes, so that they are computed in the states that need them.

use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::machine::{Contents, Machine, Store, Update};
use quartz_ir::number::Int;

pub(super) fn attribute(machine: &mut Machine, hardware: bool) {
    let Machine { graph, memories, outputs, .. } = machine;
    for memory in memories {
        // A statement has a copy for each way to reach it, and in hardware each store is a write port.
        let are_copies = |a: &Update, b: &Update| match (a, b) {
            (Update::Store(a), Update::Store(b)) => {
                (a.element, a.value) == (b.element, b.value) && (a.port == b.port || !hardware)
            }
            _ => false,
        };
        let joined =
            memory.updates.chunk_by(are_copies).map(|copies| joined(graph, copies, hardware));
        memory.updates = joined.collect();
    }

    for (_, contents) in outputs {
        if let Contents::Patched(_, stores) = contents {
            for store in stores {
                *store = joined_stores(graph, &[*store], hardware);
            }
        }
    }
}

fn joined(graph: &mut Graph, copies: &[Update], hardware: bool) -> Update {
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
    Update::Store(joined_stores(graph, &stores, hardware))
}

/// One store for `copies`, which differ only in their guards.
fn joined_stores(graph: &mut Graph, copies: &[Store], hardware: bool) -> Store {
    let mut store = copies[0];
    store.guard = written(graph, copies, Id::TRUE);

    // Synthesis finds a block RAM only if nothing stands in front of its address.
    for operand in [&mut store.element, &mut store.value] {
        if !hardware && graph.value(*operand).is_none() {
            *operand = written(graph, copies, *operand);
        }
    }
    store
}

/// `value` if one of `stores` runs, and else 0.
fn written(graph: &mut Graph, stores: &[Store], value: Id) -> Id {
    let mut operands = vec![graph.constant(Int::ZERO, graph[value].sort)];
    for store in stores {
        operands.push(graph.make(Op::Write(store.action), &[store.guard, value]));
    }
    graph.make(Op::Select(None), &operands)
}
