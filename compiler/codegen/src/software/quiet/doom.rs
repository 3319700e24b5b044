//! A specialized step in, the same out with a stop in the place of each stretch that is sure to change the state.

use super::STOP;
use crate::software::controller::{Block, BlockLabel, Controller, Stmt, walk};
use quartz_ir::expr::Id;
use quartz_ir::hash::{Map, Set};

/// What the rest of the step does from some point on.
#[derive(Clone)]
enum Prospect {
    /// It is not idle, whichever way it takes.
    Doomed,
    /// It may write these parts of the state.
    Open(Set<Id>),
}

impl Prospect {
    fn or(self, other: Prospect) -> Prospect {
        match (self, other) {
            (Prospect::Doomed, open) | (open, Prospect::Doomed) => open,
            (Prospect::Open(mut places), Prospect::Open(more)) => {
                places.extend(more);
                Prospect::Open(places)
            }
        }
    }
}

struct Lookahead<'c> {
    controller: &'c Controller,
    /// The prospect after each block around the statement at hand.
    at_ends: Map<BlockLabel, Prospect>,
}

pub(super) fn cut_short(controller: &Controller, step: &mut Block) {
    let at_ends = Map::from_iter([(STOP, Prospect::Doomed)]);
    Lookahead { controller, at_ends }.block(step, Prospect::Open(Set::default()));
}

impl Lookahead<'_> {
    /// The prospect before `block`, which has `prospect` after it.
    fn block(&mut self, block: &mut Block, mut prospect: Prospect) -> Prospect {
        for position in (0..block.len()).rev() {
            prospect = self.statement(&mut block[position], prospect);
            if let Prospect::Doomed = prospect {
                block.truncate(position);
                block.push(Stmt::Break(STOP));
            }
        }
        prospect
    }

    fn statement(&mut self, stmt: &mut Stmt, after: Prospect) -> Prospect {
        match (stmt, after) {
            (Stmt::Break(label), _) => self.at_ends[label].clone(),
            (Stmt::Assign(write), Prospect::Open(mut places))
                if self.controller.is_state(write.target) =>
            {
                places.insert(write.target);
                Prospect::Open(places)
            }

            // A change counts only if no later write can take it back.
            (Stmt::If { condition: Id::TRUE, then, .. }, Prospect::Open(places)) => {
                match then[..] {
                    [Stmt::Assign(write)]
                        if places
                            .iter()
                            .all(|&later| !self.controller.may_overlap(write.target, later)) =>
                    {
                        Prospect::Doomed
                    }
                    _ => self.block(then, Prospect::Open(places)),
                }
            }
            (choice @ (Stmt::If { .. } | Stmt::Match { .. }), after) => {
                let branches = choice.blocks_mut().into_iter();
                branches
                    .fold(Prospect::Doomed, |all, branch| all.or(self.block(branch, after.clone())))
            }
            (Stmt::Block { label, body }, after) => {
                self.at_ends.insert(*label, after.clone());
                self.block(body, after)
            }

            // Another round may follow the body, and there may be no round at all.
            (Stmt::For { body, .. }, after) => {
                let mut again = Prospect::Open(Set::default());
                walk(body, &mut |inner| {
                    let own = match inner {
                        Stmt::Assign(write) => Prospect::Open(Set::from_iter([write.target])),
                        Stmt::Break(label) => {
                            self.at_ends.get(label).cloned().unwrap_or(Prospect::Doomed)
                        }
                        _ => Prospect::Doomed,
                    };
                    again = std::mem::replace(&mut again, Prospect::Doomed).or(own);
                });
                self.block(body, again.or(after.clone())).or(after)
            }
            (
                Stmt::Let { .. }
                | Stmt::Assign(_)
                | Stmt::Loop(_)
                | Stmt::Call { .. }
                | Stmt::Label { .. }
                | Stmt::Show { .. },
                after,
            ) => after,
        }
    }
}
