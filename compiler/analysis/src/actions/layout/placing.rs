//! Gives each statement its thread and its codes.

use super::nature::Codes;
use super::{Extent, Layout, Thread};
use quartz_ir::expr::{Id, RegId};
use quartz_ir::machine::{self, Machine, Place, ThreadId, ThreadKind};
use quartz_ir::typed::{Program, StmtId, StmtKind};

impl Layout {
    pub(super) fn place_body(&mut self, program: &Program, machine: &mut Machine) {
        let nature = self.natures[program.body];
        let outer = Extent { once: true, ..Extent::default() };
        let extent = self.add_thread(machine, ThreadKind::Branch, None, program.body, outer);
        let counts_in_state = self.counts_in_state(nature.codes.plus(Codes::ONE), nature.can_end);

        self.add_place(machine, extent.thread, Place::Boot, 1);
        self.place(program, machine, program.body, Extent { counts_in_state, ..extent });
        if nature.can_end {
            self.add_end(machine, extent.thread);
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
        // A thread's register comes after those inside it, so that a module has the same one
        // however deep it is called.
        let slot = outer.slot + self.natures[body].states - usize::from(kind == ThreadKind::Call);
        self.threads.push(Thread { parent, body, slot, ended: None });

        let thread = ThreadId::push(
            &mut machine.threads,
            machine::Thread {
                name: String::new(),
                kind,
                parent: outer.thread,
                state: RegId(0),
                places: Vec::new(),
                codes: vec![0],
                active: Id::TRUE,
            },
        );
        let caller = if kind == ThreadKind::Call { outer.caller } else { thread };
        Extent { thread, caller, counts_in_state: false, ..outer }
    }

    fn add_place(&mut self, machine: &mut Machine, thread: ThreadId, place: Place, codes: u32) {
        let thread = &mut machine.threads[thread];
        thread.codes.push(thread.size() + codes);
        thread.places.push(place);
        self.rank += 1;
    }

    fn add_end(&mut self, machine: &mut Machine, thread: ThreadId) {
        self.threads[thread].ended = Some(machine.threads[thread].size());
        self.add_place(machine, thread, Place::Ended, 1);
    }

    /// Whether a thread with `codes`, and another one if it `ends`, counts its delays in those.
    fn counts_in_state(&self, codes: Codes, ends: bool) -> bool {
        let all = if ends { codes.plus(Codes::ONE) } else { codes };
        self.is_compact && !self.is_readable && all.suit_counting(self.is_hardware)
    }

    fn place(&mut self, program: &Program, machine: &mut Machine, stmt: StmtId, outer: Extent) {
        let kind = &program.stmts[stmt].kind;
        let nature = self.natures[stmt];
        let first = machine.threads[outer.thread].size();
        let first_rank = self.rank;

        let repeats = matches!(kind, StmtKind::Loop { .. } | StmtKind::Suspend { weak: true, .. });
        let mut inner = Extent { once: outer.once && !repeats, ..outer };
        if nature.is_shared_call {
            let callee = ThreadId::at(machine.threads.len());
            self.add_place(machine, outer.thread, Place::Call(stmt, callee), 1);
            // The calls share their variables as the rounds of a loop do.
            inner = self.add_thread(machine, ThreadKind::Call, Some(stmt), stmt, inner);
            inner.once = false;
            inner.counts_in_state = self.counts_in_state(nature.callee, false);
        }
        self.place_own_label(program, machine, stmt, outer);

        match kind {
            StmtKind::Par(branches) if nature.forks || nature.is_race => {
                self.place_branches(program, machine, stmt, branches, inner);
            }
            _ => {
                for child in kind.children() {
                    self.place(program, machine, child, inner);
                }
            }
        }
        if let StmtKind::Suspend { rewind: Some(label), .. } = *kind {
            // Where the thread waits if the body ends in a step that is to be undone.
            self.add_place(machine, outer.thread, Place::Labels(vec![label]), 1);
        }

        let end = machine.threads[outer.thread].size();
        let once = outer.once && !nature.is_shared_call;
        self.extents[stmt] = Extent { first, end, first_rank, end_rank: self.rank, once, ..outer };
    }

    fn place_own_label(
        &mut self,
        program: &Program,
        machine: &mut Machine,
        stmt: StmtId,
        outer: Extent,
    ) {
        let mut codes = 1;
        let label = match program.stmts[stmt].kind {
            StmtKind::Pause(label) | StmtKind::Suspend { immediate: Some(label), .. } => label,
            StmtKind::Delay { label, .. } if outer.counts_in_state => {
                codes = self.natures[stmt].codes.unrolled as u32;
                label
            }
            StmtKind::Delay { label, steps } => {
                let most = program.graph[steps].range.hi.offset(-1);
                self.counts[outer.counter] = self.counts[outer.counter].max(most);
                label
            }
            _ => return,
        };
        self.add_place(machine, outer.thread, Place::Labels(vec![label]), codes);
        self.labels[label] = Some(stmt);
    }

    fn place_branches(
        &mut self,
        program: &Program,
        machine: &mut Machine,
        stmt: StmtId,
        branches: &[StmtId],
        mut outer: Extent,
    ) {
        let whole = self.natures[stmt];
        let mut host = None;
        if whole.forks {
            self.add_place(machine, outer.thread, Place::Parallel(stmt), 1);
        } else {
            let resting = branches.iter().filter(|&&branch| self.natures[branch].labels > 0);
            host = resting.min_by_key(|&&branch| self.natures[branch].is_companion()).copied();
        }

        for &branch in branches {
            let nature = self.natures[branch];
            if nature.labels == 0 || host == Some(branch) {
                self.place(program, machine, branch, outer);
            } else if whole.is_race && nature.is_companion() {
                let extent =
                    self.add_thread(machine, ThreadKind::Companion, Some(stmt), branch, outer);
                self.place(program, machine, branch, extent);
            } else {
                let extent =
                    self.add_thread(machine, ThreadKind::Branch, Some(stmt), branch, outer);
                let ends = nature.can_end && !whole.is_race;
                // A branch ends at code 0, which is the cheapest to test for.
                if ends {
                    self.add_end(machine, extent.thread);
                }
                let counts_in_state = self.counts_in_state(nature.codes, ends);
                self.place(program, machine, branch, Extent { counts_in_state, ..extent });
                outer.slot += nature.states + 1;
            }
            outer.counter += nature.counters;
        }
    }
}
