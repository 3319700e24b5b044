//! A loop whose rounds do nothing unless `index < count` stops at `count`, and so does such a fold.

use crate::software::access::{self, Use};
use crate::software::flow::{Action, Node, NodeId, Rounds};
use crate::software::work::{Attempt, Work};
use quartz_ir::expr::{Fold, Graph, Id, Op};
use quartz_ir::hash::Map;

pub(super) fn shorten_loops(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    let mut folds = Map::default();
    let entries = work.rewrite_deep(&[entry], &mut |work, _, node| match node {
        Node::Test { condition, then, otherwise } => {
            let condition = with_short_folds(work.graph(), condition, &mut folds);
            work.flow.test(condition, then, otherwise)
        }
        Node::Do { action, next } => {
            let action = match work.flow[action].clone() {
                Action::For(rounds) => Action::For(shortened(work, rounds).unwrap_or(rounds)),
                action => action.map(&mut |id| with_short_folds(work.graph(), id, &mut folds)),
            };
            work.flow.then(action, next)
        }
        node => work.flow.add(node),
    });
    Ok(entries[0])
}

/// A condition on a round, taken apart.
struct Bounded {
    count: Id,
    /// The condition for the rounds below `count`.
    rest: Id,
}

fn bounded(graph: &mut Graph, condition: Id, index: Id) -> Option<Bounded> {
    match (graph[condition].op, graph[condition].args.as_slice()) {
        (Op::Lt, &[own, count]) if own == index && !graph.cone(&[count]).contains(&index) => {
            let is_costly = |id: &Id| matches!(graph[*id].op, Op::Call(_) | Op::Fold(_));
            let is_cheap = !graph.cone(&[count]).iter().any(is_costly)
                && graph[count].range.width() <= u32::BITS;
            is_cheap.then_some(Bounded { count, rest: Id::TRUE })
        }
        (Op::And, &[a, b]) => [(a, b), (b, a)].into_iter().find_map(|(own, other)| {
            let Bounded { count, rest } = bounded(graph, own, index)?;
            Some(Bounded { count, rest: graph.and(rest, other) })
        }),
        _ => None,
    }
}

/// The lesser of `last` and the index before `count`.
fn last_below(graph: &mut Graph, last: Id, count: Id) -> Id {
    let one = graph.int(1u32);
    let end = graph.make(Op::Add, &[last, one]);
    let end = graph.make(Op::Min, &[end, count]);
    graph.make(Op::Sub, &[end, one])
}

fn shortened(work: &mut Work<'_>, rounds: Rounds) -> Option<Rounds> {
    let Node::Test { condition, then, otherwise: NodeId::END } = work.flow[rounds.body] else {
        return None;
    };
    let index = work.read(rounds.index);
    let Bounded { count, rest } = bounded(work.graph(), condition, index)?;

    let read = access::reads(&work.program.graph, &[count]);
    let mut writes =
        work.accesses_from(then).into_iter().filter(|access| access.kind == Use::Write);
    if writes.any(|write| read.iter().any(|read| read.overlaps(&write))) {
        return None;
    }
    let last = last_below(work.graph(), rounds.last, count);
    Some(Rounds { last, body: work.test(rest, then, NodeId::END), ..rounds })
}

fn with_short_folds(graph: &mut Graph, id: Id, done: &mut Map<Id, Id>) -> Id {
    graph.rewrite(id, done, &mut |graph, id, args| {
        if let (op @ Op::Fold(Fold::Exists), &[index, first, last, term]) = (graph[id].op, args)
            && let Some(Bounded { count, rest }) = bounded(graph, term, index)
        {
            let last = last_below(graph, last, count);
            return graph.make(op, &[index, first, last, rest]);
        }
        if graph[id].args == args { id } else { graph.remake(id, args) }
    })
}
