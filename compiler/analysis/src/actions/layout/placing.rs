//! Gives each statement its thread and its codes.

use super::{Companion, Extent, Layout, Thread};
use quartz_ir::expr::{Id, RegId};
use quartz_ir::machine::{self, Machine, Place, ThreadId, ThreadKind};
use quartz_ir::typed::{LabelId, Program, StmtId, StmtKind};

impl Layout {
    pub(super) fn place_body(&mut self, program: &Program, machine: &mut Machine) {
        let outer = Extent { once: true, ..Extent::default() };
        let extent = self.add_thread(machine, ThreadKind::Branch, None, program.body, outer);

        machine.threads[extent.thread].places.push(Place::Boot);
        self.place(program, machine, program.body, extent);
        if self.needs[program.body].can_end {
            self.add_end(machine, extent.thread);
        }

        for Companion { race, body, outer } in std::mem::take(&mut self.companions) {
            let extent = self.add_thread(machine, ThreadKind::Companion, Some(race), body, outer);
            self.place(program, machine, body, extent);
        }
    }

    /// Adds a thread for `body`, and gives the extent in which that is to be placed.
    fn add_thread(
        &mut self,
        machine: &mut Machine,
        kind: ThreadKind,
        parent: Option<StmtId>,
        body: StmtId,
        outer: Extent,
    ) -> Extent {
        self.threads.push(Thread { parent, ended: None });

        // A parallel statement has just taken the last code of its thread.
        let parent_code = machine.threads.get(outer.thread.index()).map_or(0, |own| own.size() - 1);
        let thread = machine::Thread {
            name: String::new(),
            kind,
            parent: outer.thread,
            parent_code,
            body,
            state: RegId::at(machine.threads.len()),
            places: Vec::new(),
            active: Id::TRUE,
        };
        Extent { thread: ThreadId::push(&mut machine.threads, thread), ..outer }
    }

    fn add_end(&mut self, machine: &mut Machine, thread: ThreadId) {
        self.threads[thread].ended = Some(machine.threads[thread].size());
        machine.threads[thread].places.push(Place::Ended);
    }

    fn place(&mut self, program: &Program, machine: &mut Machine, stmt: StmtId, outer: Extent) {
        let kind = &program.stmts[stmt].kind;
        let needs = self.needs[stmt];
        let first = machine.threads[outer.thread].size();

        if let Some(label) = first_label(kind) {
            machine.threads[outer.thread].places.push(Place::Label(label));
            self.labels[label] = Some(stmt);
        }
        if let StmtKind::Delay { steps, .. } = *kind {
            let most = program.graph[steps].range.hi.offset(-1);
            self.counts[outer.counter] = self.counts[outer.counter].max(most);
        }

        let repeats = matches!(kind, StmtKind::Loop { .. } | StmtKind::Suspend { weak: true, .. });
        let inner = Extent { once: outer.once && !repeats, ..outer };
        if needs.forks || needs.is_race {
            self.place_branches(program, machine, stmt, inner);
        } else if let StmtKind::Defer { body, cleanup, .. } = *kind {
            self.place(program, machine, body, inner);
            // It is lowered several times, and each copy needs its own variables.
            self.place(program, machine, cleanup, Extent { once: false, ..inner });
        } else {
            for child in kind.children() {
                self.place(program, machine, child, inner);
            }
        }
        if let StmtKind::Suspend { rewind: Some(label), .. } = *kind {
            // Where the thread waits if the body ends in a step that is to be undone.
            machine.threads[outer.thread].places.push(Place::Label(label));
        }

        let end = machine.threads[outer.thread].size();
        self.extents[stmt] = Extent { first, end, ..outer };
    }

    fn place_branches(
        &mut self,
        program: &Program,
        machine: &mut Machine,
        stmt: StmtId,
        mut outer: Extent,
    ) {
        let branches = program.stmts[stmt].kind.children();
        let whole = self.needs[stmt];
        let mut host = None;
        if whole.forks {
            machine.threads[outer.thread].places.push(Place::Parallel(stmt));
        } else {
            let resting = branches.iter().filter(|&&branch| self.needs[branch].labels > 0);
            host = resting.min_by_key(|&&branch| self.needs[branch].is_companion()).copied();
        }

        for branch in branches {
            let needs = self.needs[branch];
            if needs.labels == 0 || host == Some(branch) {
                self.place(program, machine, branch, outer);
            } else if whole.is_race && needs.is_companion() {
                self.companions.push(Companion { race: stmt, body: branch, outer });
            } else {
                let extent =
                    self.add_thread(machine, ThreadKind::Branch, Some(stmt), branch, outer);
                // A branch ends at code 0, which is the cheapest to test for.
                if needs.can_end && !whole.is_race {
                    self.add_end(machine, extent.thread);
                }
                self.place(program, machine, branch, extent);
            }
            outer.counter += needs.counters;
        }
    }
}

/// The label at which a statement rests before those of its parts.
fn first_label(kind: &StmtKind) -> Option<LabelId> {
    match *kind {
        StmtKind::Pause(label) | StmtKind::Delay { label, .. } => Some(label),
        StmtKind::Suspend { immediate, .. } => immediate,
        StmtKind::Assign { .. }
        | StmtKind::Assert { .. }
        | StmtKind::Seq(_)
        | StmtKind::Par(_)
        | StmtKind::Case { .. }
        | StmtKind::Loop { .. }
        | StmtKind::Abort { .. }
        | StmtKind::Scope { .. }
        | StmtKind::Try { .. }
        | StmtKind::Select(_)
        | StmtKind::Defer { .. }
        | StmtKind::Throw(_) => None,
    }
}
