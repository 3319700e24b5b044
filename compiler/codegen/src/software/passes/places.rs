//! The place of a thread that has several becomes an enum. rustc then knows all its values, and jumps to an
//! arm without a test of the bounds.

use crate::software::build::Layout;
use crate::software::flow::{Action, NodeId};
use crate::software::work::Work;
use quartz_ir::expr::{Id, Op, TypeId, VarId};
use quartz_ir::hash::Map;
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Fields, Origin, Type, Variant};
use std::sync::Arc;

/// With fewer arms rustc makes comparisons, and no table.
const LEAST_PLACES: usize = 4;

/// `entries`, the functions of the threads in `layout`, with variants in place of their codes.
pub(in crate::software) fn name_places(
    work: &mut Work<'_>,
    layout: &Layout,
    entries: &[NodeId],
) -> Vec<NodeId> {
    let mut types: Map<VarId, TypeId> = Map::default();
    for thread in &layout.threads {
        if thread.codes.len() >= LEAST_PLACES
            && !work.request.keeps_numbers
            && let Some(ty) = enum_of(thread.codes.len() as u32)
        {
            let id = work.graph().type_id(&ty);
            let first = work.initial_of(thread.state);
            let first = variant(work, id, first);
            work.initial.insert(thread.state, first);
            work.program.vars[thread.state].ty = ty;
            types.insert(thread.state, id);
        }
    }

    let mut change = |work: &mut Work<'_>, action: &Action, next: NodeId| {
        let Action::Store(store) = action else { return None };
        let state = work.root_of(store.write.target);
        let value = variant(work, *types.get(&state)?, store.write.value);
        let action = work.set(state, value);
        Some(work.flow.then(action, next))
    };
    entries.iter().map(|&entry| work.replace_actions(entry, &mut change)).collect()
}

fn variant(work: &mut Work<'_>, ty: TypeId, code: Id) -> Id {
    let code = work.graph().value(code).and_then(|code| code.to_u32());
    work.graph().make(Op::Variant(ty, code.expect("a thread moves to a known place")), &[])
}

/// All threads with as many places share one. No name has a line in it, which would change the fingerprint.
fn enum_of(count: u32) -> Option<Type> {
    let variant = |code: u32| Variant {
        number: code.into(),
        name: format!("At{code}"),
        discriminant: code,
        tag: code,
        fields: Fields::tuple(Vec::new()),
    };
    let name = format!("Places{count}");
    let origin = Origin { path: name.clone(), name, span: Span::default() };
    Some(Type::Enum(Arc::new(Enum::new(Some(origin), (0..count).map(variant).collect())?)))
}
