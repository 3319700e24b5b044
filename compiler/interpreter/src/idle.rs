//! Jumps over idle steps: those that change nothing but running delays.
//!
//! The rules ask of a delay only whether it is over. So an idle step is followed by more of the same,
//! on the same inputs, until the first of its running delays is.

use super::rest::Rest;
use super::state::Values;
use super::{Fault, Interpreter, Step};
use quartz_ir::number::Int;
use quartz_ir::typed::{LabelId, VarId};
use std::collections::BTreeMap;

/// What the instants of one step have done, beyond what the state after them shows.
#[derive(Clone, Default)]
pub(super) struct Journal {
    /// The elements of memorized variables that were set, each with the value that the step found.
    pub overwritten: BTreeMap<(VarId, u32), Int>,
    /// The delays that were started.
    pub started: Vec<LabelId>,
}

/// A step, and those after it that are just like it.
#[derive(Clone, Debug)]
pub struct Stride {
    /// What each of them gives.
    pub step: Step,
    /// How many were taken, at least 1.
    pub steps: u64,
    /// How many steps from the first one on are idle, taken or not. `u64::MAX` means for ever.
    pub idle: u64,
}

/// A delay that a step has brought one closer to its end.
struct Running<'a> {
    /// The pauses that are still to come.
    left: &'a mut Int,
}

impl Interpreter<'_> {
    /// Runs one step. If that is idle, jumps over the idle ones after it, up to `most` in all.
    ///
    /// # Errors
    /// The first step's fault. The state then stays as it was.
    pub fn stride(&mut self, inputs: &[Int], most: u64) -> Result<Stride, Box<Fault>> {
        let rest = self.state.rest.clone();
        let carried = self.state.carried.clone();
        let step = self.step(inputs)?;

        let mut running = Vec::new();
        let is_idle = self.has_kept_values(&carried)
            && match (&rest, &mut self.state.rest) {
                (Some(before), Some(after)) => {
                    has_stayed(before, after, &self.journal.started, &mut running)
                }
                (before, after) => before.is_none() && after.is_none(),
            };
        if !is_idle {
            return Ok(Stride { step, steps: 1, idle: 0 });
        }

        let idle = running.iter().map(Running::idle_steps).min().unwrap_or(u64::MAX);
        let steps = idle.min(most).max(1);
        for delay in running {
            *delay.left = delay.left.offset(-i128::from(steps - 1));
        }
        Ok(Stride { step, steps, idle })
    }

    /// How many coming steps on `inputs` are idle. `u64::MAX` means for ever. One with a fault is not.
    pub fn idle_steps(&mut self, inputs: &[Int]) -> u64 {
        let state = self.state.clone();
        let idle = self.stride(inputs, 1).map_or(0, |stride| stride.idle);
        self.state = state;
        idle
    }

    /// The same as `steps` calls of [`step`](Self::step).
    ///
    /// # Errors
    /// The first fault, and the number of steps before it. The state is then the one before that step.
    pub fn skip(&mut self, inputs: &[Int], steps: u64) -> Result<(), (u64, Box<Fault>)> {
        let mut done = 0;
        while done < steps {
            done += self.stride(inputs, steps - done).map_err(|fault| (done, fault))?.steps;
        }
        Ok(())
    }

    /// Whether the last step, which found the delayed writes `carried`, has left all data as it was.
    fn has_kept_values(&self, carried: &Values) -> bool {
        let memory = &self.state.memory;
        let mut overwritten = self.journal.overwritten.iter();
        let values = |writes: &Values| -> Vec<_> {
            writes.iter().map(|(&cell, &(value, _))| (cell, value)).collect()
        };

        overwritten.all(|(&(var, element), &found)| memory[var][element as usize] == found)
            && values(carried) == values(&self.state.carried)
    }
}

impl Running<'_> {
    /// The steps in which it runs without ending, the one just taken included.
    fn idle_steps(&self) -> u64 {
        let left = u64::try_from(self.left.magnitude()).unwrap_or(u64::MAX);
        left.saturating_add(1).min(u64::MAX - 1)
    }
}

/// Whether the control flow rests where it did. The delays that have counted go into `running`.
fn has_stayed<'a>(
    before: &Rest,
    after: &'a mut Rest,
    started: &[LabelId],
    running: &mut Vec<Running<'a>>,
) -> bool {
    match (before, after) {
        (Rest::At(label, earlier), Rest::At(same, left)) => {
            if label != same {
                return false;
            }

            // A delay that is started anew may happen to get one step less than it had.
            let has_counted = left.offset(1) == *earlier && !started.contains(label);
            if has_counted {
                running.push(Running { left });
                return true;
            }
            left == earlier
        }
        (Rest::Then(before, stmt, next), Rest::Then(after, same, same_next)) => {
            (stmt, next) == (same, same_next) && has_stayed(before, after, started, running)
        }
        (Rest::Within(before, stmt), Rest::Within(after, same))
        | (Rest::Defer(before, stmt, _), Rest::Defer(after, same, _))
        | (Rest::Scope(before, stmt, _), Rest::Scope(after, same, _)) => {
            stmt == same && has_stayed(before, after, started, running)
        }
        (Rest::Par(before, _), Rest::Par(after, _))
        | (Rest::Select(before, _), Rest::Select(after, _)) => {
            before.len() == after.len()
                && (before.iter().zip(after))
                    .all(|(before, after)| has_stayed(before, after, started, running))
        }
        (Rest::Held(stmt), Rest::Held(same)) => stmt == same,
        _ => false,
    }
}
