//! The invariants on when structured code computes what. A writer prints a name wherever one is in
//! scope, so a name that has outlived a write would give the step a wrong value.

use crate::code::{Block, Stmt, Target};
use crate::job::Job;
use quartz_ir::expr::Id;
use quartz_ir::hash::{Map, Set};

/// Whether `block` uses a name after a write to a variable that the name's node reads.
///
/// "After" is by the text, which includes all ways through the code.
pub(super) fn has_stale_use(job: &mut Job<'_>, block: &Block) -> bool {
    let mut search = Search {
        job,
        time: 0,
        bound_at: Map::default(),
        written_at: Map::default(),
        is_found: false,
    };
    search.block(block);
    search.is_found
}

struct Search<'a, 'j> {
    job: &'a mut Job<'j>,
    /// The statements so far.
    time: usize,
    /// When each name that is in scope was given, and each target was last written.
    bound_at: Map<Id, usize>,
    written_at: Map<Target, usize>,
    is_found: bool,
}

impl Search<'_, '_> {
    fn block(&mut self, block: &Block) {
        let mut hidden = Vec::new();
        for stmt in block {
            self.time += 1;
            match *stmt {
                // Naming a node anew computes it anew, from its operands.
                Stmt::Let(id) => {
                    self.read(self.job.machine.graph[id].args.clone());
                    hidden.push((id, self.bound_at.insert(id, self.time)));
                }
                Stmt::Set(target, value, _) => {
                    self.read(vec![value]);
                    self.written_at.insert(target, self.time);
                }
                Stmt::If(condition, ..) => self.read(vec![condition]),
                Stmt::Match(..)
                | Stmt::Thread(..)
                | Stmt::Labelled(..)
                | Stmt::Exit(_)
                | Stmt::Declare(_) => {}
            }
            for inner in stmt.blocks() {
                self.block(inner);
            }
        }

        for (id, outer) in hidden.into_iter().rev() {
            self.bound_at.remove(&id);
            self.bound_at.extend(outer.map(|time| (id, time)));
        }
    }

    fn read(&mut self, roots: Vec<Id>) {
        let graph = &self.job.machine.graph;
        let mut names = Vec::new();
        graph.cone_where(&roots, |id| {
            names.extend(self.bound_at.get(&id).map(|&time| (id, time)));
            !self.bound_at.contains_key(&id)
        });

        for (id, bound_at) in names {
            let read = self.job.reads.of(graph, id);
            let mut writes = read.current.iter().filter_map(|target| self.written_at.get(target));
            self.is_found |= writes.any(|&written_at| written_at > bound_at);
        }
    }
}

/// Whether an outermost statement of `block` reads a variable that it or a later one writes.
///
/// Verilog for few cells computes all wires of such a statement in front of it, and keeps them to the end.
pub(super) fn reads_an_unfinished_variable(job: &mut Job<'_>, block: &Block) -> bool {
    let mut read: Set<Target> = Set::default();
    block.iter().any(|outermost| {
        outermost.walk(&mut |stmt| {
            let graph = &job.machine.graph;
            // A plain variable, such as the flag of a join, needs no wire and is read where it stands.
            if let Some(id) = stmt.expression()
                && Target::read_by(graph, id).is_none()
            {
                read.extend(&job.reads.of(graph, id).current);
            }
        });
        outermost.any(&|stmt| matches!(stmt, Stmt::Set(target, ..) if read.contains(target)))
    })
}
