//! Registers are updated in place. This keeps an old value only where a later statement still needs it.

use super::outline::{self, Outline, Position};
use super::{Block, Label, Stmt, Target};
use crate::job::Job;
use quartz_ir::expr::{Id, Op, RegId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::Machine;

/// The most assignments in a row that are put in order.
const LONGEST_RUN: usize = 16;

/// A statement that wants a register's old value after the register may have been written.
#[derive(Clone, Copy)]
pub(crate) struct StaleRead {
    pub register: RegId,
    read: Position,
    /// The first write that can come before it.
    write: Position,
}

pub(crate) fn keep_old_values(job: &mut Job<'_>, block: &mut Block) {
    let outline = Outline::of(block);
    let mut wanted: Vec<(RegId, Position)> = Vec::new();
    for stale in stale_reads(job.machine, block) {
        wanted.push((stale.register, outline.meeting(stale.write, stale.read).0));
    }
    wanted.sort_unstable();
    // A copy serves all that follows in its block.
    wanted
        .dedup_by(|later, kept| later.0 == kept.0 && outline.meeting(kept.1, later.1).0 == kept.1);

    let mut lets: Map<Position, Vec<Stmt>> = Map::default();
    for (register, position) in wanted {
        lets.entry(position).or_default().push(Stmt::Let(job.machine.registers[register].value));
    }
    outline::insert(block, lets);
    job.updates_in_place = true;
}

pub(crate) fn stale_reads(machine: &Machine, block: &Block) -> Vec<StaleRead> {
    let mut search = Search {
        machine,
        next: Position(0),
        bound: Set::default(),
        written: Map::default(),
        journal: Vec::new(),
        labels: Map::default(),
        found: Vec::new(),
    };
    search.block(block);
    search.found
}

/// Writes, each with its register.
type Writes = Vec<(RegId, Position)>;

struct Search<'a> {
    machine: &'a Machine,
    next: Position,
    /// The nodes that have a name here.
    bound: Set<Id>,
    /// The first write of each register that can come before this statement, also in order.
    written: Map<RegId, Position>,
    journal: Vec<RegId>,
    /// For each labelled block around this statement: the journal's length at its start, and the
    /// writes on the ways that have left it.
    labels: Map<Label, (usize, Writes)>,
    found: Vec<StaleRead>,
}

impl Search<'_> {
    /// Tells whether the control flow can come out at the end of `block`.
    fn block(&mut self, block: &Block) -> bool {
        let mut bound_here = Vec::new();
        let mut goes_on = true;
        for stmt in block {
            goes_on = self.statement(stmt);
            if let Stmt::Let(id) = *stmt
                && self.bound.insert(id)
            {
                bound_here.push(id);
            }
        }

        for id in bound_here {
            self.bound.remove(&id);
        }
        goes_on
    }

    fn statement(&mut self, stmt: &Stmt) -> bool {
        let position = self.next;
        self.next.0 += 1;
        match *stmt {
            Stmt::Match(register, ..) => {
                self.read(self.machine.registers[register].value, position)
            }
            // Naming a node anew computes it anew.
            Stmt::Let(id) if !self.machine.graph[id].args.is_empty() => {
                for &operand in &self.machine.graph[id].args {
                    self.read(operand, position);
                }
            }
            Stmt::Let(id) | Stmt::Set(_, id, _) | Stmt::If(id, ..) => self.read(id, position),
            Stmt::Thread(..) | Stmt::Labelled(..) | Stmt::Exit(_) | Stmt::Declare(_) => {}
        }

        match stmt {
            &Stmt::Set(Target::Register(register), ..) => self.write(register, position),
            Stmt::If(..) | Stmt::Match(..) => return self.branches(&stmt.blocks()),
            Stmt::Labelled(label, body) => {
                self.labels.insert(*label, (self.journal.len(), Writes::new()));
                self.block(body);
                for (register, position) in self.labels.remove(label).unwrap_or_default().1 {
                    self.write(register, position);
                }
            }
            Stmt::Exit(label) => {
                if let Some((start, writes)) = self.labels.get_mut(label) {
                    writes.extend(
                        self.journal[*start..]
                            .iter()
                            .map(|register| (*register, self.written[register])),
                    );
                }
                return false;
            }
            Stmt::Thread(_, body) => _ = self.block(body),
            Stmt::Set(..) | Stmt::Let(_) | Stmt::Declare(_) => {}
        }
        true
    }

    fn branches(&mut self, blocks: &[&Block]) -> bool {
        let start = self.journal.len();
        let mut writes = Writes::new();
        let mut any_goes_on = false;
        for block in blocks {
            let goes_on = self.block(block);
            for register in self.journal.split_off(start) {
                writes.extend(
                    self.written
                        .remove(&register)
                        .filter(|_| goes_on)
                        .map(|position| (register, position)),
                );
            }
            any_goes_on |= goes_on;
        }

        for (register, position) in writes {
            self.write(register, position);
        }
        any_goes_on
    }

    fn write(&mut self, register: RegId, position: Position) {
        match self.written.get_mut(&register) {
            Some(first) => *first = position.min(*first),
            None => {
                self.written.insert(register, position);
                self.journal.push(register);
            }
        }
    }

    fn read(&mut self, id: Id, read: Position) {
        if self.bound.contains(&id) {
            return;
        }

        let node = &self.machine.graph[id];
        if let Op::Reg(register) = node.op
            && let Some(&write) = self.written.get(&register)
        {
            self.found.push(StaleRead { register, read, write });
        }
        for &operand in &node.args {
            self.read(operand, read);
        }
    }
}

/// Moves each assignment to a register behind its neighbours that read the register's old value.
pub(crate) fn read_before_writing(job: &mut Job<'_>, block: &mut Block) {
    let is_store = |stmt: &Stmt| matches!(stmt, Stmt::Set(Target::Register(_), ..));
    for run in block.chunk_by_mut(|a, b| is_store(a) && is_store(b)) {
        if (2..=LONGEST_RUN).contains(&run.len()) {
            reorder(job, run);
        }
    }

    for inner in block.iter_mut().flat_map(Stmt::blocks_mut) {
        read_before_writing(job, inner);
    }
}

fn reorder(job: &mut Job<'_>, run: &mut [Stmt]) {
    let mut left = Vec::new();
    for stmt in &*run {
        if let Stmt::Set(Target::Register(register), value, _) = *stmt {
            left.push((stmt.clone(), register, job.reads.of(&job.machine.graph, value)));
        }
    }
    // One that reads an updated register has to stay behind the others.
    if left
        .iter()
        .any(|(_, _, read)| read.current.iter().any(|target| matches!(target, Target::Register(_))))
    {
        return;
    }

    for place in run {
        let is_free = |&at: &usize| {
            let own = left[at].1;
            let mut others = left.iter().enumerate().filter(|&(position, _)| position != at);
            others.all(|(position, (_, register, read))| {
                !read.old.contains(&own) && (position > at || *register != own)
            })
        };
        *place = left.remove((0..left.len()).find(is_free).unwrap_or(0)).0;
    }
}
