//! The nodes of a flow graph as tasks: one for each node in each thread that has it.

use crate::software::access::Access;
use crate::software::flow::{Node, NodeId};
use crate::software::work::Work;
use quartz_ir::hash::Map;
use quartz_ir::index;
use std::rc::Rc;

index! {
    /// A task. Of two in program order, the earlier has the higher number.
    TaskId;
    /// A strand. One inside another has the higher number.
    StrandId;
}

impl StrandId {
    /// The outermost thread.
    pub(super) const MAIN: StrandId = StrandId(0);
}

pub(super) struct Task {
    pub node: NodeId,
    pub strand: StrandId,
    /// The tasks for the successors of its node, in their order.
    pub next: Vec<TaskId>,
    /// The threads that it starts, or the part that it postpones.
    pub starts: Vec<StrandId>,
    pub accesses: Rc<[Access]>,
    /// The tasks that have to wait for it because of a variable.
    pub dependents: Vec<TaskId>,
}

/// One run of a thread, or of a postponed part.
pub(super) struct Strand {
    /// The task that starts it. The main one has none.
    pub starter: Option<TaskId>,
    /// It may run after its starter's strand has ended.
    pub is_late: bool,
    /// It begins with a test of the flag for the first step.
    pub asks_for_start: bool,
    /// The number of strands around it in the program.
    pub depth: u32,
    pub entry: TaskId,
    pub end: TaskId,
    pub tasks: Map<NodeId, TaskId>,
}

pub(super) struct Tasks {
    pub all: Vec<Task>,
    pub strands: Vec<Strand>,
}

impl std::ops::Index<TaskId> for Tasks {
    type Output = Task;
    fn index(&self, id: TaskId) -> &Task {
        &self.all[id]
    }
}

impl Tasks {
    pub fn of(work: &mut Work<'_>, entry: NodeId) -> Tasks {
        let mut tasks = Tasks { all: Vec::new(), strands: Vec::new() };
        tasks.add_strand(work, entry, 0, false);
        tasks
    }

    fn add_strand(
        &mut self,
        work: &mut Work<'_>,
        entry: NodeId,
        depth: u32,
        is_late: bool,
    ) -> StrandId {
        let unset = TaskId::default();
        let asks_for_start = matches!(work.flow[entry], Node::Test { .. })
            && work.accesses(entry).iter().any(|access| work.start_flags.contains(&access.var));
        let strand = Strand {
            starter: None,
            is_late,
            asks_for_start,
            depth,
            entry: unset,
            end: unset,
            tasks: Map::default(),
        };
        let strand = StrandId::push(&mut self.strands, strand);

        let entry = if entry == NodeId::UNREACHABLE { NodeId::END } else { entry };
        let mut tasks: Map<NodeId, TaskId> = Map::default();
        for node in work.flow.in_order(&[entry]).into_iter().rev() {
            let (inner, is_late) = match &work.flow[node] {
                Node::Fork { threads, .. } => (threads.clone(), false),
                Node::Later { body, .. } => (vec![*body], true),
                _ => (Vec::new(), false),
            };
            let starts: Vec<StrandId> = inner
                .into_iter()
                .rev()
                .map(|entry| self.add_strand(work, entry, depth + 1, is_late))
                .collect();

            let next = work.flow[node].successors().iter().map(|next| tasks[next]).collect();
            let id = TaskId::at(self.all.len());
            starts.iter().for_each(|&started| self.strands[started].starter = Some(id));
            let starts = starts.into_iter().rev().collect();
            self.all.push(Task {
                node,
                strand,
                next,
                starts,
                accesses: work.accesses(node),
                dependents: Vec::new(),
            });
            tasks.insert(node, id);
        }

        let own = &mut self.strands[strand];
        own.entry = tasks[&entry];
        own.end = tasks[&NodeId::END];
        own.tasks = tasks;
        strand
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TaskId> + use<> {
        (0..self.all.len()).map(TaskId::at)
    }

    /// The tasks that follow `id` at once in the program. A postponed part is still in its place there.
    pub fn after_in_program(&self, id: TaskId) -> Vec<TaskId> {
        let task = &self[id];
        if !task.starts.is_empty() {
            return task.starts.iter().map(|&started| self.strands[started].entry).collect();
        }
        match self.strands[task.strand].starter {
            Some(starter) if task.next.is_empty() => self[starter].next.clone(),
            Some(_) | None => task.next.clone(),
        }
    }

    /// The tasks that the control flow lets wait for `id`.
    pub fn after_in_control(&self, id: TaskId) -> Vec<TaskId> {
        let task = &self[id];
        if self.strands[task.strand].is_late && task.next.is_empty() {
            return Vec::new();
        }
        let mut after = self.after_in_program(id);
        if task.starts.iter().any(|&started| self.strands[started].is_late) {
            after.extend(&task.next);
        }
        after
    }

    /// The strand that `strand` is a part of in the program.
    pub fn outer(&self, strand: StrandId) -> Option<StrandId> {
        self.strands[strand].starter.map(|starter| self[starter].strand)
    }

    /// The strand that waits for the end of `strand`.
    pub fn joiner(&self, strand: StrandId) -> Option<StrandId> {
        self.outer(strand).filter(|_| !self.strands[strand].is_late)
    }

    /// Whether the two are in different threads of one run of a parallel statement.
    pub fn are_concurrent(&self, mut a: StrandId, mut b: StrandId) -> bool {
        while a != b {
            let (first, second) = (&self.strands[a], &self.strands[b]);
            if first.starter == second.starter {
                return true;
            }
            let deeper = if first.depth >= second.depth { &mut a } else { &mut b };
            *deeper = self.outer(*deeper).unwrap_or(StrandId::MAIN);
        }
        false
    }

    /// The strands that nothing waits for: the main one, and the postponed parts in program order.
    pub fn outermost(&self) -> Vec<StrandId> {
        let mut strands: Vec<StrandId> = (0..self.strands.len())
            .map(StrandId::at)
            .filter(|&strand| self.joiner(strand).is_none())
            .collect();
        strands.sort_by_key(|&strand| std::cmp::Reverse(self.strands[strand].entry));
        strands
    }
}
