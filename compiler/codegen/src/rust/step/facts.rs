//! What the tests around the code that is being printed say about its values.

use quartz_ir::expr::{Graph, Id, Op};

/// The innermost tests that are searched, and the most parts of them.
const NEAREST: usize = 8;
const MOST_PARTS: usize = 32;

/// Each enclosing test with its outcome, the innermost last.
#[derive(Default)]
pub(super) struct Facts(Vec<(Id, bool)>);

impl Facts {
    pub fn enter(&mut self, test: Id, truth: bool) {
        self.0.push((test, truth));
    }

    pub fn leave(&mut self) {
        self.0.pop();
    }

    /// Whether a test has found that `a` is not below `b`.
    pub fn is_at_least(&self, graph: &Graph, a: Id, b: Id) -> bool {
        let mut known = self.0[self.0.len().saturating_sub(NEAREST)..].to_vec();
        for _ in 0..MOST_PARTS {
            let Some((test, truth)) = known.pop() else { break };
            match (graph[test].op, graph[test].args.as_slice(), truth) {
                (Op::Lt, &[low, high], true) | (Op::Lt, &[high, low], false)
                    if (high, low) == (a, b) =>
                {
                    return true;
                }
                (Op::Not, &[inner], _) => known.push((inner, !truth)),
                (Op::And, parts, true) | (Op::Or, parts, false) => {
                    known.extend(parts.iter().map(|&part| (part, truth)));
                }
                _ => {}
            }
        }
        false
    }
}
