//! Threads that each wait for one condition, and then end, are the bits of a word.

use crate::software::build::{Builder, Context};
use crate::software::flow::NodeId;
use crate::software::work::Lifetime;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{LabelId, Scalar, StmtId, Type};

/// The bits of a machine word, and its bytes.
const WORD: usize = 32;
const BYTES: usize = 4;

#[derive(Clone)]
pub(in crate::software) struct Waits {
    /// A bit is set while its thread waits.
    pub word: VarId,
    pub threads: Vec<Wait>,
}

#[derive(Clone, Copy)]
pub(in crate::software) struct Wait {
    pub label: LabelId,
    pub bit: u32,
    condition: Id,
}

impl Builder<'_, '_> {
    /// The word for the parallel statement `stmt`, if all its threads are plain waits.
    pub(super) fn waits(&mut self, stmt: StmtId) -> Option<Waits> {
        let found = match self.kind(stmt).clone() {
            _ if self.survey[stmt].has_names => return None,
            StmtKind::Par { threads, ending: None } => threads
                .into_iter()
                .map(|thread| self.plain_wait(thread))
                .collect::<Option<Vec<_>>>()?,
            StmtKind::Repeat(repetition) => {
                let (label, condition) = self.plain_wait(repetition.body)?;
                let graph = &self.work.program.graph;
                let first = graph.value(repetition.first)?;
                let more = graph.value(repetition.last)?.checked_sub(first)?.to_u32();
                let index = self.work.read(repetition.index);
                let in_round = |round: u32| {
                    let graph = self.work.graph();
                    let mut known =
                        Map::from_iter([(index, graph.int(first.offset(round.into())))]);
                    (label, graph.substitute(condition, &mut known))
                };
                (0..=more.filter(|&more| more < limits::WIDTH)?).map(in_round).collect()
            }
            _ => return None,
        };
        if !(2..=limits::WIDTH as usize).contains(&found.len()) {
            return None;
        }

        // Neighbours get bits a byte apart. Flags that are neighbours in memory are then one load.
        let count = found.len();
        let bit = |position: usize| {
            if count <= WORD { position % BYTES * 8 + position / BYTES } else { position }
        };
        let wait =
            |(position, (label, condition))| Wait { label, bit: bit(position) as u32, condition };
        let threads: Vec<Wait> = found.into_iter().enumerate().map(wait).collect();

        let ty = Type::Scalar(Scalar::Bits(count.max(WORD) as u32));
        let word = self.work.new_var("waiting", ty, Lifetime::Lasting);
        self.own(word, stmt);
        Some(Waits { word, threads })
    }

    /// The label and the condition of `stmt`, if it is an `await` that may be evaluated in any step.
    fn plain_wait(&mut self, stmt: StmtId) -> Option<(LabelId, Id)> {
        match *self.kind(stmt) {
            StmtKind::Seq(ref parts) if let [only] = parts[..] => self.plain_wait(only),
            StmtKind::Loop { body, condition, .. }
                if let StmtKind::Pause(label) = *self.kind(body) =>
            {
                let graph = &self.work.program.graph;
                let is_call = |id: &Id| matches!(graph[*id].op, Op::Call(_));
                if graph.can_fault(condition) || graph.cone(&[condition]).iter().any(is_call) {
                    return None;
                }
                let goes_on = self.unchecked(condition, self.work.program.stmts[stmt].span);
                Some((label, self.work.graph().not(goes_on)))
            }
            _ => None,
        }
    }

    pub(super) fn start_waits(&mut self, stmt: StmtId, waits: &Waits, context: Context) -> NodeId {
        let all = Int::unsigned(waits.threads.iter().map(|wait| 1 << wait.bit).sum());
        let set = self.work.set_number(waits.word, all);
        let rest = self.rest_at(stmt, context);
        self.then(stmt, set, rest)
    }

    pub(super) fn resume_waits(&mut self, stmt: StmtId, waits: &Waits, context: Context) -> NodeId {
        let word = self.work.read(waits.word);
        let graph = self.work.graph();
        let width = graph[word].range.width();
        let mut flags = vec![Id::FALSE; width as usize];
        waits.threads.iter().for_each(|wait| flags[wait.bit as usize] = wait.condition);

        let arrived = graph.make(Op::Pack, &flags);
        let all = graph.int(Int::mask(width));
        let others = graph.make(Op::BitXor, &[arrived, all]);
        let left = graph.make(Op::BitAnd, &[word, others]);
        let has_ended = graph.equal(word, Id::ZERO);

        let update = self.work.set(waits.word, left);
        let next = self.end_or_pause(stmt, has_ended, context);
        self.then(stmt, update, next)
    }
}
