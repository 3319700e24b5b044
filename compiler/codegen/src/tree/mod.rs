//! The control tree: threads inside states, and in each state only the assignments that can run there.
//!
//! [`nest`] builds it from guarded assignments, and the other modules are passes on it.

mod arms;
mod inline;
mod levels;
mod needless;
mod nest;
mod order;
mod projection;

pub(crate) use levels::separate_levels;
pub(crate) use needless::drop_needless_writes;
pub(crate) use nest::nest;

use crate::target::Target;
use quartz_ir::expr::{ActionId, Id};
use quartz_ir::machine::ThreadId;

/// A part of one thread's step. A thread has several only where another must run in between.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub thread: ThreadId,
    /// They cover the thread's codes, in order.
    pub arms: Vec<Arm>,
}

/// What a thread does if the step finds it at a code from `first` to `last`.
#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub first: u32,
    pub last: u32,
    /// In the order in which they run. Whatever one reads has been written before it.
    pub steps: Vec<Step>,
}

/// Work under a guard.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub guard: Id,
    pub work: Work,
}

#[derive(Clone, Debug)]
pub(crate) enum Work {
    Set {
        target: Target,
        value: Id,
        action: Option<ActionId>,
    },
    /// A branch of a parallel statement.
    Run(Tree),
}

impl Tree {
    pub fn is_empty(&self) -> bool {
        self.arms.iter().all(|arm| arm.steps.is_empty())
    }
}
