//! The threads that write a field of a record: those of its routine, within the call or the round that has it.

use crate::software::{Branch, Controller, ThreadPath};
use quartz_ir::expr::VarId;

/// Past this many writers, nothing is said of them.
const MOST_WRITERS: usize = 256;

/// The records around a variable.
#[derive(Clone)]
pub(super) struct Context {
    /// The threads that call the innermost routine.
    callers: Vec<ThreadPath>,
    /// The positions in that routine's arrays of threads, from the outermost.
    rounds: Vec<u32>,
}

impl Context {
    /// That of the module's own fields.
    pub fn outermost() -> Context {
        Context { callers: vec![Vec::new()], rounds: Vec::new() }
    }

    /// That inside the record of the calls which `slot` serves.
    pub fn in_call(&self, controller: &Controller, slot: VarId) -> Context {
        Context { callers: self.writers(controller, slot), rounds: Vec::new() }
    }

    /// That inside the record at `position` in an array of threads.
    pub fn in_round(&self, position: u32) -> Context {
        let mut inner = self.clone();
        inner.rounds.push(position);
        inner
    }

    /// The threads that write `var`, or else threads around those. Each path starts in the module.
    pub fn writers(&self, controller: &Controller, var: VarId) -> Vec<ThreadPath> {
        let own = controller.writers.get(&var);
        let Some(own) = own.filter(|own| own.len() * self.callers.len() <= MOST_WRITERS) else {
            return self.callers.clone();
        };

        let mut all = Vec::new();
        for path in own {
            let mut rounds = self.rounds.iter();
            let known = |&branch: &Branch| match branch {
                Branch::Round => rounds.next().map_or(branch, |&position| Branch::At(position)),
                Branch::At(_) => branch,
            };
            let path: ThreadPath = path.iter().map(known).collect();
            all.extend(self.callers.iter().map(|caller| [&caller[..], &path].concat()));
        }
        all
    }
}
