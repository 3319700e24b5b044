//! The typed core program: one module with its calls inlined, its generics unrolled, and its
//! derived statements reduced to the core ones.

mod clues;
mod declared;
mod formula;
mod temporal;
mod types;

pub use crate::expr::{ExternId, LabelId, VarId};
pub use clues::{Clues, DecidedComparison, PortBinding, SignedArgument};
pub use declared::{Enum, Fields, Origin, Packed, Struct, Style, Variant};
pub use formula::{Formula, Property};
pub use temporal::{Binder, Infix, Prefix, Relation, Task};
pub use types::{Column, Flow, Leaf, Parameter, Port, RustAttribute, Scalar, Storage, Type};

use crate::expr::{Graph, Id, Op};
use crate::hash::Map;
use crate::index;
use crate::number::Int;
use crate::source::Span;
use std::sync::Arc;

index! {
    /// A statement of a [`Program`].
    StmtId;
    /// An exception. One that is declared further out has a lower number.
    TrapId;
    /// A clock of a [`Program`]. The first is the module's own.
    ClockId;
}

/// The most calls that a message points at.
const MOST_CALLS: usize = 6;

/// A well-typed module.
#[derive(Clone, Debug)]
pub struct Program {
    /// The module's name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// The `drivenby` block that writes the inputs, if this is a test.
    pub driver: Option<Span>,
    /// The ports in declaration order, and last the oracles.
    pub ports: Vec<Port>,
    /// The extern constants that it reads.
    pub parameters: Vec<Parameter>,
    /// The enums that it mentions, each after those inside it.
    pub enums: Vec<Arc<Enum>>,
    /// The texts of its `assert`s and `assume`s, by the places of those.
    pub messages: Map<Span, String>,
    /// The variables, ports included.
    pub vars: Vec<Var>,
    /// The labels.
    pub labels: Vec<Label>,
    /// The extern functions that it calls.
    pub externs: Vec<Extern>,
    /// The module's clock, and then the refined ones.
    pub clocks: Vec<Clock>,
    /// The most substeps that a macro step may take.
    pub substeps: u32,
    /// The statements, each after those inside it.
    pub stmts: Vec<Stmt>,
    /// The outermost statement.
    pub body: StmtId,
    /// The expressions.
    pub graph: Graph,
    /// The calls of modules that have been inlined, each after those inside it.
    pub calls: Vec<Inlined>,
    /// The parallel statements that are left in the step in which any of their branches ends:
    /// those of `during` and `&&`.
    pub races: Vec<StmtId>,
    /// What is claimed and assumed of it.
    pub properties: Vec<Property>,
    /// What the warnings need to know of its source.
    pub clues: Clues,
}

/// Scalars of one type, each a variable of its own for conflicts and causality.
///
/// A declared variable becomes one `Var` for each component of its tuples, and for each slice
/// of a bit vector that is written on its own. Its arrays are flattened.
#[derive(Clone, Debug)]
pub struct Var {
    /// The name as declared, behind the instance names.
    pub name: String,
    /// What follows the name, with `#` for each array index: `[#].1{7:4}`.
    pub path: String,
    /// The lengths of the arrays on that path.
    pub dimensions: Vec<u32>,
    /// The type of an element.
    pub scalar: Scalar,
    /// The enum whose codes it holds.
    pub codes: Option<Arc<Enum>>,
    /// What an element does when nothing writes it.
    pub storage: Storage,
    /// Whether the environment sets it.
    pub input: bool,
    /// The clock in each of whose steps it has one value.
    pub clock: ClockId,
    /// The place of its declaration.
    pub span: Span,
}

impl Var {
    /// The number of elements.
    pub fn length(&self) -> u32 {
        self.dimensions.iter().product()
    }

    /// `value` as a message spells it.
    pub fn spell(&self, value: Int) -> String {
        self.codes.as_ref().map_or_else(|| self.scalar.spell(value), |own| own.spell(value))
    }

    /// How the user would write `element`.
    pub fn element_name(&self, mut element: u32) -> String {
        let mut path = self.path.clone();
        for &length in self.dimensions.iter().rev() {
            let at = path.rfind('#').unwrap_or(0);
            path.replace_range(at..=at, &(element % length).to_string());
            element /= length;
        }
        format!("{}{path}", self.name)
    }
}

/// A place at which the control flow can rest.
#[derive(Clone, Debug)]
pub struct Label {
    /// The user's name for it, behind the instance names.
    pub name: Option<String>,
    /// The names of the labelled blocks around it, the outermost first.
    pub blocks: Arc<[String]>,
    /// The statement.
    pub span: Span,
    /// The clock for whose next tick it waits.
    pub clock: ClockId,
    /// It is resumed when its clock ticks, but does not make it tick.
    pub passive: bool,
}

impl Label {
    /// The names that are active while it is: those of the blocks around it, and its own.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.blocks.iter().chain(&self.name).map(String::as_str)
    }

    /// Whether it has any of the [`names`](Label::names).
    pub fn is_named(&self) -> bool {
        self.names().next().is_some()
    }
}

/// A clock, which divides the steps of its parent into substeps.
#[derive(Clone, Debug)]
pub struct Clock {
    /// Its name, behind the instance names.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// The clock that it refines. The module's clock is its own parent.
    pub parent: ClockId,
}

/// A Rust function, or a Verilog module, that expressions may call.
#[derive(Clone, Debug)]
pub struct Extern {
    /// Its name.
    pub name: String,
    /// The path of the Rust function.
    pub path: String,
    /// The place of that name.
    pub span: Span,
    /// Its parameters.
    pub parameters: Vec<Single>,
    /// Its result, or the components of the tuple that it returns.
    pub results: Vec<Single>,
    /// The one of those that a call stands for. A function has an entry for each.
    pub component: usize,
}

impl Extern {
    /// What a call gives.
    pub fn result(&self) -> &Single {
        &self.results[self.component]
    }
}

/// A type that one scalar holds.
#[derive(Clone, Debug)]
pub struct Single {
    /// That scalar.
    pub scalar: Scalar,
    /// The type: the scalar itself, or an enum.
    pub ty: Type,
}

/// A call of a module.
#[derive(Clone, Debug)]
pub struct Inlined {
    /// The callee.
    pub name: String,
    /// The place of the call.
    pub span: Span,
    /// The statement that it has become, unless it has an error.
    pub body: Option<StmtId>,
    /// The ranks of the callee's statements.
    pub orders: std::ops::RangeInclusive<u32>,
    /// The positions of its labels.
    pub labels: std::ops::Range<usize>,
}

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
            | Self::Throw(_) => Vec::new(),
        }
    }

    /// The statements directly inside.
    pub fn children(&self) -> Vec<StmtId> {
        match *self {
            Self::Seq(ref parts) | Self::Par(ref parts) => parts.clone(),
            Self::Case { ref arms, otherwise } => {
                arms.iter().map(|arm| arm.body).chain([otherwise]).collect()
            }
            Self::Loop { body, .. }
            | Self::Abort { body, .. }
            | Self::Suspend { body, .. }
            | Self::Scope { body, .. } => vec![body],
            Self::Try { body, handler, .. } => vec![body, handler],
            Self::Pause(_)
            | Self::Delay { .. }
            | Self::Assign { .. }
            | Self::Assert { .. }
            | Self::Throw(_) => Vec::new(),
        }
    }
}

/// What can go wrong in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    /// An `assume` does not hold.
    Assume,
    /// The reaction rules cannot give every variable a value.
    Causality,
    /// A loop body ran in no time.
    InstantaneousLoop,
    /// A variable got two values.
    WriteConflict,
    /// A value is outside its type.
    Range,
    /// A divisor is 0.
    DivisionByZero,
    /// An index is outside its array.
    Index,
    /// An `assert` does not hold.
    Assert,
    /// A macro step takes more substeps than its bound.
    Substeps,
}

impl FaultKind {
    /// The name that is shown in brackets.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assume => "assume",
            Self::Causality => "causality",
            Self::InstantaneousLoop => "instantaneous-loop",
            Self::WriteConflict => "write-conflict",
            Self::Range => "range",
            Self::DivisionByZero => "division-by-zero",
            Self::Index => "index",
            Self::Assert => "assert",
            Self::Substeps => "substeps",
        }
    }
}

/// A place at which a step can go wrong. Of several faults in one step, every engine reports
/// the one at the least site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    /// Faults of values share a rank, so that the first in the source is reported.
    rank: FaultKind,
    /// The rank of its statement in the source.
    pub order: u32,
    node: Id,
    /// What goes wrong.
    pub kind: FaultKind,
    /// Where.
    pub span: Span,
    /// The variable that is written or indexed.
    pub var: Option<VarId>,
}

impl Site {
    /// A fault of a whole statement.
    pub fn new(kind: FaultKind, stmt: &Stmt, var: Option<VarId>) -> Site {
        let span = if let StmtKind::Loop { whole, .. } = stmt.kind { whole } else { stmt.span };
        Site { rank: kind, order: stmt.order, node: Id::FALSE, kind, span, var }
    }

    /// The operator that checks a value, or `Id::FALSE` for the fault of a whole statement.
    pub fn node(&self) -> Id {
        self.node
    }

    /// The fault of the checking operator `node`, in the statement of this rank and place.
    pub fn of_node(graph: &Graph, node: Id, order: u32, span: Span) -> Site {
        let (kind, var) = match graph[node].op {
            Op::Fit(check) if check.index => (FaultKind::Index, check.var),
            Op::Fit(check) => (FaultKind::Range, check.var),
            _ => (FaultKind::DivisionByZero, None),
        };
        Site { rank: FaultKind::Range, order, node, kind, span, var }
    }
}

impl Program {
    /// Whether it has refined clocks.
    pub fn is_refined(&self) -> bool {
        self.clocks.len() > 1
    }

    /// Whether `var` is of a `let`, or a `mut` port.
    pub fn is_sequential(&self, var: VarId) -> bool {
        self.vars[var].storage == Storage::Sequential
    }

    /// For each node of the graph, whether its value depends on where in the step it is evaluated.
    pub fn sequential_reads(&self) -> Vec<bool> {
        let mut reads: Vec<bool> = Vec::with_capacity(self.graph.size());
        for node in (0..self.graph.size()).map(|at| &self.graph[Id::at(at)]) {
            let is_own = matches!(node.op, Op::Read(var) if self.is_sequential(var));
            reads.push(is_own || node.args.iter().any(|&arg| reads[arg]));
        }
        reads
    }

    /// The calls that lead to the statements of these ranks, each once and with words for it.
    pub fn calls_of(&self, orders: &[u32]) -> Vec<(Span, String)> {
        let mut places = Vec::new();
        for call in
            self.calls.iter().filter(|call| orders.iter().any(|order| call.orders.contains(order)))
        {
            let place = (call.span, format!("in this call of `{}`", call.name));
            if places.len() < MOST_CALLS && !places.contains(&place) {
                places.push(place);
            }
        }
        places
    }

    /// The clocks that `clock` refines, the nearest first.
    pub fn clocks_above(&self, clock: ClockId) -> impl Iterator<Item = ClockId> {
        std::iter::successors(Some(clock), |&clock| {
            (clock.0 > 0).then(|| self.clocks[clock].parent)
        })
        .skip(1)
    }

    /// The labels in `stmt`, in no order.
    pub fn labels_in(&self, stmt: StmtId) -> Vec<LabelId> {
        let (mut labels, mut stack) = (Vec::new(), vec![stmt]);
        while let Some(kind) = stack.pop().map(|stmt| &self.stmts[stmt].kind) {
            match *kind {
                StmtKind::Pause(label) | StmtKind::Delay { label, .. } => labels.push(label),
                StmtKind::Suspend { immediate, rewind, .. } => {
                    labels.extend(immediate.into_iter().chain(rewind))
                }
                _ => {}
            }
            stack.extend(kind.children());
        }
        labels
    }

    /// The input ports, or all the others.
    pub fn ports(&self, inputs: bool) -> impl Iterator<Item = &Port> {
        self.ports.iter().filter(move |port| (port.flow == Flow::Input) == inputs)
    }

    /// The scalars of the input ports, or of all the others, as a trace lists them.
    /// The extern constants without a value come after the inputs. The first step fixes them.
    pub fn columns(&self, inputs: bool) -> Vec<Column> {
        let open = self.parameters.iter().filter(|parameter| inputs && parameter.values.is_none());
        let ports = self.ports(inputs).chain(open.map(|parameter| &parameter.port));
        ports.flat_map(Port::columns).collect()
    }

    /// How many of the input columns are those of extern constants.
    pub fn open_constants(&self) -> usize {
        let open = self.parameters.iter().filter(|parameter| parameter.values.is_none());
        open.map(|parameter| parameter.port.ty.size() as usize).sum()
    }

    /// A `row` of inputs as a run reads it: its `first` row has fixed the extern constants.
    pub fn with_fixed_constants(&self, row: &[Int], first: &[Int]) -> Vec<Int> {
        let ports = row.len() - self.open_constants();
        [&row[..ports], &first[ports..]].concat()
    }

    /// The user's text for the `assert` or the `assume` that fails at `site`.
    pub fn message(&self, site: &Site) -> Option<&str> {
        let is_claim = matches!(site.kind, FaultKind::Assert | FaultKind::Assume);
        self.messages.get(&site.span).filter(|_| is_claim).map(String::as_str)
    }

    /// The position in [`Program::parameters`] of the one that `var` is a part of.
    pub fn parameter_of(&self, var: VarId) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.port.span == self.vars[var].span)
    }

    /// The scalars of the extern constants that have been given a value, each with that.
    pub fn given(&self) -> Vec<(Column, Int)> {
        let of_one = |Parameter { port, values, .. }: &Parameter| {
            port.columns().into_iter().zip(values.clone().unwrap_or_default())
        };
        self.parameters.iter().flat_map(of_one).collect()
    }
}
