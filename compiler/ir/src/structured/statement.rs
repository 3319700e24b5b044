//! The statements of a structured program: the core ones, calls and repetitions.

use super::RoutineId;
use crate::expr::Id;
use crate::source::Span;
use crate::typed::{Arm, ClockId, LabelId, StmtId, TrapId, VarId};
use std::sync::Arc;

/// A statement.
#[derive(Clone, Debug)]
pub struct Stmt {
    /// What it does.
    pub kind: StmtKind,
    /// The statement that it comes from; for one with a condition, that condition.
    pub span: Span,
    /// Its rank in the source, outer statements first. A call and a repetition leave room for all
    /// that they stand for.
    pub order: u32,
    /// The lowest clock that is declared around it.
    pub clock: ClockId,
}

/// The kinds of statement. Those without a comment are as in the [flat program](crate::typed::StmtKind).
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are those of the statements in docs/language.md")]
pub enum StmtKind {
    Seq(Vec<StmtId>),
    Par {
        threads: Vec<StmtId>,
        /// For a `during` or an `&&`: the event with which the first thread to end ends them all.
        ending: Option<VarId>,
    },
    Pause(LabelId),
    /// With 0 steps it takes no time.
    Delay {
        label: LabelId,
        steps: Id,
    },
    /// All values and indices are those from before the first of the writes.
    Assign {
        writes: Vec<Write>,
        delayed: bool,
    },
    Assert {
        condition: Id,
        assumed: bool,
    },
    Case {
        arms: Vec<Arm>,
        otherwise: StmtId,
    },
    Loop {
        body: StmtId,
        condition: Id,
        whole: Span,
    },
    Abort {
        body: StmtId,
        condition: Id,
        weak: bool,
        immediate: bool,
    },
    Suspend {
        body: StmtId,
        condition: Id,
        weak: bool,
        immediate: Option<LabelId>,
        rewind: Option<LabelId>,
    },
    Scope {
        vars: Vec<VarId>,
        body: StmtId,
    },
    Try {
        trap: TrapId,
        body: StmtId,
        handler: StmtId,
    },
    Throw(TrapId),
    Select(Vec<StmtId>),
    Defer {
        body: StmtId,
        cleanup: StmtId,
        only_if_dropped: bool,
    },
    /// A `for`.
    Repeat(Repetition),
    Call(Box<Call>),
}

/// One target of an assignment, with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Write {
    /// A variable, under any components and elements.
    pub target: Id,
    /// The part of that which changes.
    pub bits: Bits,
    /// A value of the target's type, or as many bits as change.
    pub value: Id,
}

/// What a [`Write`] changes of its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bits {
    /// All of it.
    All,
    /// A slice of a bit vector.
    Slice {
        /// Its lowest bit.
        low: u32,
        /// The number of its bits.
        width: u32,
    },
    /// The bit at this position, which is in range.
    At(Id),
}

/// A body for each value of an index.
#[derive(Clone, Copy, Debug)]
pub struct Repetition {
    /// The index.
    pub index: VarId,
    /// Its first value, which reads nothing but the indices of repetitions further out.
    pub first: Id,
    /// Its last value, likewise. If that is below the first, there is no round.
    pub last: Id,
    /// One round.
    pub body: StmtId,
    /// Whether the rounds are threads, and not a sequence.
    pub is_parallel: bool,
    /// How much higher the ranks in a round are for each value of the index above its least.
    pub stride: u32,
}

/// A run of a routine.
#[derive(Clone, Debug)]
pub struct Call {
    /// What runs.
    pub routine: RoutineId,
    /// For each port its value, or the variable or the part of one that it stands for.
    pub arguments: Vec<Id>,
    /// What stands before the names of the routine's variables and labels.
    pub prefix: String,
    /// The names of the labelled blocks around the call.
    pub blocks: Arc<[String]>,
}

impl Write {
    /// The same write on other expressions.
    pub fn map(self, change: &mut dyn FnMut(Id) -> Id) -> Write {
        let bits = match self.bits {
            Bits::At(position) => Bits::At(change(position)),
            fixed @ (Bits::All | Bits::Slice { .. }) => fixed,
        };
        Write { target: change(self.target), bits, value: change(self.value) }
    }

    /// What it evaluates. The target counts for its indices.
    pub fn expressions(&self) -> Vec<Id> {
        match self.bits {
            Bits::All | Bits::Slice { .. } => vec![self.target, self.value],
            Bits::At(position) => vec![self.target, position, self.value],
        }
    }
}

impl StmtKind {
    /// Whether the statements directly inside are threads, each with its own text.
    pub fn has_threads(&self) -> bool {
        matches!(self, Self::Par { .. } | Self::Select(_))
    }

    /// What it evaluates itself.
    pub fn expressions(&self) -> Vec<Id> {
        match *self {
            Self::Delay { steps, .. } => vec![steps],
            Self::Assign { ref writes, .. } => writes.iter().flat_map(Write::expressions).collect(),
            Self::Assert { condition, .. }
            | Self::Loop { condition, .. }
            | Self::Abort { condition, .. }
            | Self::Suspend { condition, .. } => vec![condition],
            Self::Case { ref arms, .. } => arms.iter().map(|arm| arm.condition).collect(),
            Self::Repeat(repetition) => vec![repetition.first, repetition.last],
            Self::Call(ref call) => call.arguments.clone(),
            Self::Seq(_)
            | Self::Par { .. }
            | Self::Pause(_)
            | Self::Scope { .. }
            | Self::Try { .. }
            | Self::Select(_)
            | Self::Defer { .. }
            | Self::Throw(_) => Vec::new(),
        }
    }

    /// The statements directly inside.
    pub fn children(&self) -> Vec<StmtId> {
        match *self {
            Self::Seq(ref parts)
            | Self::Par { threads: ref parts, .. }
            | Self::Select(ref parts) => parts.clone(),
            Self::Case { ref arms, otherwise } => {
                arms.iter().map(|arm| arm.body).chain([otherwise]).collect()
            }
            Self::Loop { body, .. }
            | Self::Abort { body, .. }
            | Self::Suspend { body, .. }
            | Self::Scope { body, .. }
            | Self::Repeat(Repetition { body, .. }) => vec![body],
            Self::Try { body, handler, .. } => vec![body, handler],
            Self::Defer { body, cleanup, .. } => vec![body, cleanup],
            Self::Pause(_)
            | Self::Delay { .. }
            | Self::Assign { .. }
            | Self::Assert { .. }
            | Self::Throw(_)
            | Self::Call(_) => Vec::new(),
        }
    }

    /// Its own labels.
    pub fn labels(&self) -> Vec<LabelId> {
        match *self {
            Self::Pause(label) | Self::Delay { label, .. } => vec![label],
            Self::Suspend { immediate, rewind, .. } => {
                immediate.into_iter().chain(rewind).collect()
            }
            Self::Seq(_)
            | Self::Par { .. }
            | Self::Assign { .. }
            | Self::Assert { .. }
            | Self::Case { .. }
            | Self::Loop { .. }
            | Self::Abort { .. }
            | Self::Scope { .. }
            | Self::Try { .. }
            | Self::Select(_)
            | Self::Defer { .. }
            | Self::Throw(_)
            | Self::Repeat(_)
            | Self::Call(_) => Vec::new(),
        }
    }
}
