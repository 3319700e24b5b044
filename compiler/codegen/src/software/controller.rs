//! Typed code: a state, a step and the functions that it calls, as the Rust writer prints them.
//!
//! Nothing in it is concurrent, delayed or checked by itself any more. Each statement means what it
//! would in Rust, and the expressions are total.

use super::ThreadPath;
use super::quiet::QuietWalk;
use quartz_ir::expr::{Graph, Id, VarId};
use quartz_ir::function::Callee;
use quartz_ir::hash::{Map, Set};
use quartz_ir::index;
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::structured::{Var, Write};
use quartz_ir::typed::{FaultKind, Struct};
use std::sync::Arc;

index! {
    /// A function of a [`Controller`].
    FunctionId;
    /// The name of a block that a [`Stmt::Break`] leaves.
    BlockLabel;
}

/// A module as software.
#[derive(Clone, Debug)]
pub struct Controller {
    /// The expressions.
    pub graph: Graph,
    /// The names and the types of all variables. Each is an input, a constant, a field, a parameter or a local.
    pub vars: Vec<Var>,
    /// The variable of each input port.
    pub inputs: Vec<VarId>,
    /// The variable of each extern constant.
    pub constants: Vec<VarId>,
    /// The functions that its expressions call.
    pub callees: Vec<Callee>,
    /// The state.
    pub fields: Vec<Field>,
    /// The structs that hold the state of a call, or of one of several like threads.
    pub records: Vec<Record>,
    /// The functions, each after those that it calls.
    pub functions: Vec<Function>,
    /// One step.
    pub step: Block,
    /// The value of each output port after `step`.
    pub outputs: Vec<Id>,
    /// A local tuple of flags, each of which is an output. `step` gives it constants, and does not read it.
    pub events: Option<VarId>,
    /// Whether the body has ended.
    pub terminated: Id,
    /// Gives the labels at which the next step starts.
    pub labels: Block,
    /// The most names of labels and blocks that it gives.
    pub most_names: u32,
    /// Shows the variables.
    pub variables: Block,
    /// Passes idle steps, if the async runner needs that and there is a short way.
    pub quiet: Option<QuietWalk>,
    /// How the step tells of a fault.
    pub faults: Faults,
    /// For the node that holds a thread's place, a few words for each code.
    pub place_names: Map<Id, Vec<String>>,
    /// The variables that have a bit for each of several threads, which is set while that waits.
    pub wait_words: Set<VarId>,
    /// The threads that write a variable, where they are known. A path starts in the variable's own routine.
    pub writers: Map<VarId, Vec<ThreadPath>>,
}

/// A part of the state.
#[derive(Clone, Debug)]
pub struct Field {
    /// Its variable.
    pub var: VarId,
    /// Its value before the first step, a constant.
    pub initial: Id,
    /// Whether it counts down the steps that a delay has left after the next one.
    pub is_timer: bool,
    /// Whether the step itself takes back its changes to it after a fault, because a copy would be large.
    pub restores_itself: bool,
}

/// A struct of the compiler's.
#[derive(Clone, Debug)]
pub struct Record {
    /// Its name and its fields.
    pub ty: Arc<Struct>,
    /// For each field, the variable that it stands for. No statement names that.
    pub vars: Vec<VarId>,
    /// For each field, whether it is a [timer](Field::is_timer).
    pub timers: Vec<bool>,
}

/// The first step or a later step of a called module, or a description of its state.
#[derive(Clone, Debug)]
pub struct Function {
    /// A name for people.
    pub name: String,
    /// The place of the module's name.
    pub span: Span,
    /// What it is for.
    pub purpose: Purpose,
    /// Its parameters.
    pub parameters: Vec<Parameter>,
    /// The local variable that it returns.
    pub result: Option<VarId>,
    /// Its statements.
    pub body: Block,
}

/// Who calls a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// The step.
    Step,
    /// [`Controller::labels`].
    Labels,
    /// [`Controller::variables`].
    Variables,
}

/// A parameter of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// Its variable.
    pub var: VarId,
    /// Whether it stands for a place of the caller's that the function changes. No other argument overlaps that.
    pub is_written: bool,
}

/// The faults of a step. Each has a key, and the step's fault is the one with the least.
#[derive(Clone, Debug)]
pub struct Faults {
    /// The constant that says whether checks are made.
    pub is_checked: VarId,
    /// The least key so far, or [`Faults::NONE`].
    pub least: VarId,
    /// The places that a key can blame.
    pub sites: Vec<FaultSite>,
    /// The variables and the messages that a key can name. The first stands for none.
    pub names: Vec<String>,
}

impl Faults {
    /// The key of no fault.
    pub const NONE: u64 = u64::MAX;
    /// The lowest bits of a key are a position in [`Faults::names`], and as many above them one in [`Faults::sites`].
    pub const POSITION_BITS: u32 = 16;
}

/// What goes wrong, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FaultSite {
    /// What.
    pub kind: FaultKind,
    /// Where.
    pub span: Span,
}

/// Statements in a row.
pub type Block = Vec<Stmt>;

/// A statement.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are those of Rust's statements")]
pub enum Stmt {
    /// Declares a local variable for the rest of the block.
    Let {
        var: VarId,
        value: Id,
    },
    Assign(Write),
    If {
        condition: Id,
        then: Block,
        otherwise: Block,
    },
    /// The first arm that fits. The last one takes all values that are left.
    Match {
        subject: Id,
        arms: Vec<Arm>,
    },
    Block {
        label: BlockLabel,
        body: Block,
    },
    Break(BlockLabel),
    /// Runs until a break leaves it. Only refined clocks need that.
    Loop(Block),
    /// Both bounds are included, and read once.
    For {
        index: VarId,
        first: Id,
        last: Id,
        body: Block,
    },
    Call {
        function: FunctionId,
        arguments: Vec<Id>,
        result: Option<VarId>,
    },
    /// Gives the name of a label, or of a labelled block.
    Label {
        name: String,
        kind: LabelKind,
    },
    /// Shows a value. In `name`, each `#` stands for one of the `indices`.
    Show {
        name: String,
        indices: Vec<Id>,
        value: Id,
        is_doubtful: bool,
    },
}

/// What a [`Stmt::Label`] names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelKind {
    /// A label, by the user's name for it.
    Named,
    /// A label without a name, by its line.
    Line,
    /// A labelled block, which counts once however many threads are inside it.
    Block,
}

/// An arm of a [`Stmt::Match`].
#[derive(Clone, Debug)]
pub struct Arm {
    /// The numbers that it takes, or the positions of the variants.
    pub values: Vec<Range>,
    /// What must hold besides.
    pub guard: Id,
    /// What it does.
    pub body: Block,
}

impl Stmt {
    /// The blocks directly inside.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Self::If { then, otherwise, .. } => vec![then, otherwise],
            Self::Match { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
            Self::Block { body, .. } | Self::For { body, .. } | Self::Loop(body) => vec![body],
            Self::Let { .. }
            | Self::Assign(_)
            | Self::Break(_)
            | Self::Call { .. }
            | Self::Label { .. }
            | Self::Show { .. } => Vec::new(),
        }
    }

    /// The same, to change them.
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::If { then, otherwise, .. } => vec![then, otherwise],
            Self::Match { arms, .. } => arms.iter_mut().map(|arm| &mut arm.body).collect(),
            Self::Block { body, .. } | Self::For { body, .. } | Self::Loop(body) => vec![body],
            Self::Let { .. }
            | Self::Assign(_)
            | Self::Break(_)
            | Self::Call { .. }
            | Self::Label { .. }
            | Self::Show { .. } => Vec::new(),
        }
    }

    /// Its own expressions, the target of an assignment too.
    pub fn expressions(&self) -> Vec<Id> {
        match self {
            Self::Let { value, .. } => vec![*value],
            Self::Assign(write) => write.expressions(),
            Self::If { condition, .. } => vec![*condition],
            Self::Match { subject, arms } => {
                arms.iter().map(|arm| arm.guard).chain([*subject]).collect()
            }
            Self::For { first, last, .. } => vec![*first, *last],
            Self::Call { arguments, .. } => arguments.clone(),
            Self::Show { indices, value, .. } => indices.iter().copied().chain([*value]).collect(),
            Self::Block { .. } | Self::Break(_) | Self::Loop(_) | Self::Label { .. } => Vec::new(),
        }
    }

    /// Replaces its own expressions.
    pub fn map_expressions(&mut self, change: &mut dyn FnMut(Id) -> Id) {
        match self {
            Self::Let { value: id, .. } | Self::If { condition: id, .. } => *id = change(*id),
            Self::Assign(write) => *write = write.map(change),
            Self::Match { subject, arms } => {
                *subject = change(*subject);
                arms.iter_mut().for_each(|arm| arm.guard = change(arm.guard));
            }
            Self::For { first, last, .. } => {
                *first = change(*first);
                *last = change(*last);
            }
            Self::Call { arguments, .. } => arguments.iter_mut().for_each(|id| *id = change(*id)),
            Self::Show { indices, value, .. } => {
                indices.iter_mut().chain([value]).for_each(|id| *id = change(*id));
            }
            Self::Block { .. } | Self::Break(_) | Self::Loop(_) | Self::Label { .. } => {}
        }
    }
}

/// Visits each statement in `block`, outer and earlier ones first.
pub fn walk<'a>(block: &'a [Stmt], visit: &mut dyn FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        stmt.blocks().into_iter().for_each(|inner| walk(inner, visit));
    }
}

/// The same, to change them.
pub fn walk_mut(block: &mut [Stmt], visit: &mut dyn FnMut(&mut Stmt)) {
    for stmt in block {
        visit(stmt);
        stmt.blocks_mut().into_iter().for_each(|inner| walk_mut(inner, visit));
    }
}
