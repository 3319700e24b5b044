//! The core statements, to which all others are reduced.

use super::{ClockId, LabelId, StmtId, TrapId, VarId};
use crate::expr::Id;
use crate::source::Span;

/// A core statement.
#[derive(Clone, Debug)]
pub struct Stmt {
    /// What it does.
    pub kind: StmtKind,
    /// The statement that it comes from; for one with a condition, that condition.
    pub span: Span,
    /// Its rank in the source, outer statements first.
    pub order: u32,
    /// The lowest clock that is declared around it.
    pub clock: ClockId,
}

/// The core statements.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are those of the statements in docs/language.md")]
pub enum StmtKind {
    /// An empty `Seq` is `nothing`.
    Seq(Vec<StmtId>),
    Par(Vec<StmtId>),
    Pause(LabelId),
    /// As many pauses in a row as `steps` says when it starts.
    Delay {
        label: LabelId,
        steps: Id,
    },
    Assign {
        var: VarId,
        element: Id,
        value: Id,
        delayed: bool,
    },
    Assert {
        condition: Id,
        assumed: bool,
    },
    /// The first arm whose condition holds.
    Case {
        arms: Vec<Arm>,
        otherwise: StmtId,
    },
    /// `do body while(condition)`. The span is that of the loop.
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
    /// The immediate forms have a label, at which they wait to start. A weak one whose body has
    /// substeps has another, which is active until those are over and the body is put back.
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
    /// Threads that take their steps one after the other, until one of them throws. The others are then
    /// dropped. None of them ends in any other way.
    Select(Vec<StmtId>),
    /// `body`, and `cleanup` in the step in which that ends, throws or is dropped from outside.
    /// The cleanup takes no time, and throws nothing.
    Defer {
        body: StmtId,
        cleanup: StmtId,
        /// Whether an end or an exception of the body's own does without the cleanup.
        only_if_dropped: bool,
    },
}

/// One arm of a [`StmtKind::Case`].
#[derive(Clone, Copy, Debug)]
pub struct Arm {
    /// When it is taken.
    pub condition: Id,
    /// What it does.
    pub body: StmtId,
    /// The place of the condition.
    pub span: Span,
    /// The condition's rank in the source.
    pub order: u32,
}

impl StmtKind {
    /// Whether the statements directly inside are threads, which are active together.
    pub fn has_threads(&self) -> bool {
        matches!(self, Self::Par(_) | Self::Select(_))
    }

    /// What it evaluates itself.
    pub fn expressions(&self) -> Vec<Id> {
        match *self {
            Self::Delay { steps, .. } => vec![steps],
            Self::Assign { element, value, .. } => vec![element, value],
            Self::Assert { condition, .. }
            | Self::Loop { condition, .. }
            | Self::Abort { condition, .. }
            | Self::Suspend { condition, .. } => vec![condition],
            Self::Case { ref arms, .. } => arms.iter().map(|arm| arm.condition).collect(),
            Self::Seq(_)
            | Self::Par(_)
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
            Self::Seq(ref parts) | Self::Par(ref parts) | Self::Select(ref parts) => parts.clone(),
            Self::Case { ref arms, otherwise } => {
                arms.iter().map(|arm| arm.body).chain([otherwise]).collect()
            }
            Self::Loop { body, .. }
            | Self::Abort { body, .. }
            | Self::Suspend { body, .. }
            | Self::Scope { body, .. } => vec![body],
            Self::Try { body, handler, .. } => vec![body, handler],
            Self::Defer { body, cleanup, .. } => vec![body, cleanup],
            Self::Pause(_)
            | Self::Delay { .. }
            | Self::Assign { .. }
            | Self::Assert { .. }
            | Self::Throw(_) => Vec::new(),
        }
    }
}
