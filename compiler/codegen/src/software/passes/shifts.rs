//! A loop that moves the elements of a short array down by one carries each along from the top.
//!
//! rustc would make a call of `memmove` of it. On a Cortex-M that takes 1.6 KB of flash, and is no faster
//! for so few bytes.

use crate::software::access::{self, Part};
use crate::software::flow::{Action, Node, NodeId, Rounds};
use crate::software::sizes::bytes;
use crate::software::work::{Attempt, Work};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Write};

/// The most bytes of such an array.
const LARGEST: u64 = 256;

pub(super) fn carry_shifts(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    Ok(work.replace_actions(entry, &mut |work, action, next| {
        let &Action::For(rounds) = action else { return None };
        let write = shift_in(work, rounds)?;
        let actions = carried(work, rounds, write);
        Some(work.flow.all_then(actions, next))
    }))
}

/// The write, if all that `rounds` do is `array[index + c] = array[index + c + 1]`, and there is one for certain.
fn shift_in(work: &Work<'_>, rounds: Rounds) -> Option<Write> {
    let Node::Do { action, next: NodeId::END } = work.flow[rounds.body] else { return None };
    let Action::Store(store) = work.flow[action] else { return None };
    let Write { target, bits: Bits::All, value } = store.write else { return None };

    let graph = &work.program.graph;
    let is_element = |id: Id| graph[id].op == Op::Element;
    if !is_element(target) || !is_element(value) || graph[target].args[0] != graph[value].args[0] {
        return None;
    }
    let array = graph[target].args[0];
    let is_fixed = matches!(graph[array].op, Op::Variable(_))
        && graph.value(rounds.first)? <= graph.value(rounds.last)?;

    let offset = |element: Id| match access::place(graph, element, &mut Vec::new())?.path[..] {
        [Part::Among { offset: Some(offset), .. }] if offset.from == rounds.index => {
            Some(offset.by)
        }
        _ => None,
    };
    let is_next = offset(value)?.checked_sub(offset(target)?) == Some(Int::ONE);
    (is_fixed && is_next && bytes(graph.data_type(array)?) <= LARGEST).then_some(store.write)
}

fn carried(work: &mut Work<'_>, rounds: Rounds, write: Write) -> Vec<Action> {
    let index = work.read(rounds.index);
    let graph = work.graph();
    let sum = graph.make(Op::Add, &[rounds.first, rounds.last]);
    let mirrored = graph.make(Op::Sub, &[sum, index]);
    let mirrored = graph.narrow(mirrored, graph[index].range);
    let target = graph.substitute(write.target, &mut Map::from_iter([(index, mirrored)]));
    let top = graph.substitute(write.value, &mut Map::from_iter([(index, rounds.last)]));

    let [carried, replaced] = ["carried", "replaced"].map(|name| work.temporary_for(name, target));
    let [value, old] = [carried, replaced].map(|var| work.read(var));
    let round = vec![
        work.set(replaced, target),
        Action::plain(Write { target, value, ..write }),
        work.set(carried, old),
    ];
    let body = work.flow.all_then(round, NodeId::END);
    vec![work.set(carried, top), Action::For(Rounds { body, ..rounds })]
}
