//! A large output that is an event is absent in most steps. Such a step notes nothing, and so can give the
//! default at once. Otherwise rustc carries each scalar of it along all ways through the step.

use crate::software::access::{Access, Use};
use crate::software::flow::{Action, NodeId};
use crate::software::sizes::bytes;
use crate::software::work::Work;
use quartz_ir::expr::{Id, VarId};
use quartz_ir::typed::Storage;

/// An output of up to this many bytes fits a few registers.
const LARGEST_CARRIED: u64 = 16;

/// `step`, which now notes whether it writes any such output, and the value of each output after it.
pub(in crate::software) fn note_large_events(
    work: &mut Work<'_>,
    step: NodeId,
) -> (NodeId, Vec<Id>) {
    let is_large = |var: &VarId| {
        let own = &work.program.vars[*var];
        own.storage == Storage::Event && bytes(&own.ty) > LARGEST_CARRIED
    };
    let large: Vec<VarId> = work.outputs.iter().copied().filter(is_large).collect();
    let mut values: Vec<Id> = work.outputs.clone().into_iter().map(|var| work.read(var)).collect();
    if large.is_empty() {
        return (step, values);
    }

    let has_event = work.flag("has event");
    let raise = work.set(has_event, Id::TRUE);
    let clears: Vec<Action> = large.iter().map(|&var| work.clear(var)).collect();
    let step = work.rewrite_deep(&[step], &mut |work, id, node| {
        let is_plain =
            |action: &Action| !matches!(action, Action::For(_)) && !clears.contains(action);
        let is_large_write =
            |access: &Access| access.kind == Use::Write && large.contains(&access.var);
        let is_write = work.flow.action_at(id).is_some_and(is_plain)
            && work.accesses(id).iter().any(is_large_write);
        let node = work.flow.add(node);
        if is_write { work.flow.then(raise.clone(), node) } else { node }
    })[0];

    let is_raised = work.read(has_event);
    for (value, var) in values.iter_mut().zip(work.outputs.clone()) {
        if large.contains(&var) {
            let default = work.default_of(var);
            *value = work.graph().ite(is_raised, *value, default);
        }
    }
    let clear = work.clear(has_event);
    (work.flow.then(clear, step), values)
}
