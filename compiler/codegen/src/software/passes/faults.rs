//! Checks become tests that note the least fault, and entries into scopes become plain stores.

use crate::software::flow::{Action, NodeId};
use crate::software::work::{Attempt, Work};
use quartz_ir::expr::Op;

pub(super) fn note_faults(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    Ok(work.replace_actions(entry, &mut |work, action, next| match *action {
        Action::Check { fails, key } => {
            let is_checked = work.read(work.faults.is_checked);
            let so_far = work.read(work.faults.least);
            let least = work.graph().make(Op::Min, &[so_far, key]);
            let note = work.set(work.faults.least, least);
            let noted = work.flow.then(note, next);
            let has_failed = work.graph().and(is_checked, fails);
            Some(work.test(has_failed, noted, next))
        }
        Action::Reset(var) => {
            let clear = work.clear(var);
            Some(work.flow.then(clear, next))
        }
        _ => None,
    }))
}
