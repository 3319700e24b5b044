//! Events become plain variables that each step clears first.
//!
//! One with delayed writes has a second variable in the state. Those go there, and the next step begins by
//! taking its value over.

use super::for_each_owner;
use super::preludes::{self, Prelude};
use crate::software::access::Use;
use crate::software::flow::{Action, NodeId, Store};
use crate::software::work::{Attempt, Lifetime, Work};
use quartz_ir::expr::VarId;
use quartz_ir::structured::{Role, Write};

pub(super) fn clear_events(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    for_each_owner(work, entry, &mut |work, entry, owner| Ok(clear_own_events(work, entry, owner)))
}

fn clear_own_events(work: &mut Work<'_>, mut entry: NodeId, owner: Option<VarId>) -> NodeId {
    let mut events = Vec::new();
    for access in work.accesses_from(entry) {
        let var = &work.program.vars[access.var];
        let is_own = matches!(var.role, Role::Declared | Role::Hidden)
            && work.owners.get(&access.var).copied() == owner;
        if is_own && !var.storage.is_kept() {
            events.push(access.var);
            if access.kind == Use::DelayedWrite {
                work.carrier_of(access.var);
            }
        }
    }
    events.sort();
    events.dedup();

    if events.iter().any(|event| work.carriers.contains_key(event)) {
        entry = work.replace_actions(entry, &mut |work, action, next| {
            let actions = with_carriers(work, action, &events)?;
            Some(work.flow.all_then(actions, next))
        });
    }

    let mut clears = Vec::new();
    let mut takeovers = Vec::new();
    for event in events {
        match work.carriers.get(&event).copied() {
            Some(carrier) => {
                let carried = work.read(carrier);
                let actions = vec![work.set(event, carried), work.clear(carrier)];
                takeovers.push(Prelude { actions, vars: [event, carrier] });
            }
            None => clears.push(work.clear(event)),
        }
    }
    let entry = preludes::place(work, entry, takeovers);
    work.flow.all_then(clears, entry)
}

/// What `action` becomes if it concerns the carrier of one of `events`.
fn with_carriers(work: &mut Work<'_>, action: &Action, events: &[VarId]) -> Option<Vec<Action>> {
    let carrier = |work: &Work<'_>, var: VarId| {
        work.carriers.get(&var).copied().filter(|_| events.contains(&var))
    };
    match *action {
        Action::Reset(var) => Some(vec![Action::Reset(var), Action::Reset(carrier(work, var)?)]),
        Action::Store(Store { write, is_delayed: true, .. }) => {
            let carrier = carrier(work, work.root_of(write.target))?;
            Some(vec![Action::plain(Write {
                target: work.with_root(write.target, carrier),
                ..write
            })])
        }
        _ => None,
    }
}

impl Work<'_> {
    /// The variable that holds what delayed writes have left for `event`.
    pub fn carrier_of(&mut self, event: VarId) -> VarId {
        if !self.carriers.contains_key(&event) {
            let carrier = self.companion(
                event,
                "next",
                self.program.vars[event].ty.clone(),
                Lifetime::Lasting,
            );
            self.program.vars[carrier].span = self.program.vars[event].span;
            self.carriers.insert(event, carrier);
        }
        self.carriers[&event]
    }
}
