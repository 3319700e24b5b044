//! Events as the bits of a word.
//!
//! An event of its own takes a register, which the optimizer sets to `false` on every way that does
//! not emit it. With many states and many events, that is a large part of the code.

use crate::code::{Code, Stmt, Target};
use quartz_ir::expr::Id;
use quartz_ir::hash::{Map, ordered};

/// Fewer outputs are not worth taking out of a word again.
const FEWEST_OUTPUTS: usize = 3;
/// Neither are they in a step with fewer branches.
const FEWEST_BRANCHES: usize = 24;

/// What a function does with its targets.
pub(super) struct Events {
    is_only_emitted: Map<Target, bool>,
    branches: usize,
}

/// Where an event is kept.
#[derive(Clone)]
pub(super) struct Bit {
    pub word: String,
    /// A number, or the round of a loop.
    pub position: String,
}

impl Bit {
    pub fn test(&self) -> String {
        format!("({} & 1 << {} != 0)", self.word, self.position)
    }

    pub fn set(&self) -> String {
        format!("{} |= 1 << {};", self.word, self.position)
    }
}

impl Events {
    pub fn of(code: &Code) -> Events {
        let mut events = Events { is_only_emitted: Map::default(), branches: 0 };
        Stmt::walk_all(&code.body, |stmt| {
            if let Stmt::Set(target, value, _) = *stmt {
                *events.is_only_emitted.entry(target).or_insert(true) &= value == Id::TRUE;
            }
            if let Stmt::If(..) | Stmt::Match(..) = stmt {
                events.branches += stmt.blocks().len();
            }
        });
        events
    }

    /// The results that are to share one word, of those for which `is_free` holds.
    pub fn outputs(mut self, is_free: impl Fn(u32) -> bool) -> Vec<Target> {
        self.is_only_emitted.retain(|&target, is_event| {
            *is_event && matches!(target, Target::Result(at) if is_free(at))
        });
        if self.is_only_emitted.len() < FEWEST_OUTPUTS || self.branches < FEWEST_BRANCHES {
            return Vec::new();
        }
        ordered(self.is_only_emitted)
            .into_iter()
            .map(|(target, _)| target)
            .take(u32::BITS as usize)
            .collect()
    }
}
