//! Declares each local variable in the innermost block that holds all its uses.

use super::outline::{self, Outline, Position};
use super::{Block, Stmt, Target};
use crate::job::Job;
use quartz_ir::expr::Id;
use quartz_ir::hash::{Map, ordered};

pub(crate) fn declare_locals(job: &mut Job<'_>, block: &mut Block) {
    let outline = Outline::of(block);
    let mut scopes: Map<Id, Position> = Map::default();
    for (position, stmt) in outline.positions() {
        let Some(expression) = stmt.expression() else { continue };
        let read = job.reads.of(&job.machine.graph, expression);
        let written = if let Stmt::Set(target, ..) = stmt { Some(target) } else { None };

        for &target in read.current.iter().chain(written) {
            if let Target::Local(local) = target {
                let scope = scopes.entry(local).or_insert(position);
                *scope = outline.meeting(*scope, position).0;
            }
        }
    }

    let mut declarations: Map<Position, Vec<Stmt>> = Map::default();
    for (local, position) in ordered(scopes) {
        declarations.entry(outline.first_beside(position)).or_default().push(Stmt::Declare(local));
    }
    outline::insert(block, declarations);
}
