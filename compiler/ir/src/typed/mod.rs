//! The typed core program: one module with its calls inlined, its generics unrolled, and its
//! derived statements reduced to the core ones.

mod clues;
mod columns;
mod declared;
mod fault;
mod formula;
mod statement;
mod temporal;
mod types;
mod wide;

pub use crate::expr::{CalleeId, LabelId, VarId};
pub use clues::{Clues, DecidedComparison, PortBinding, SignedArgument};
pub use columns::{Column, TraceColumn, WideValue};
pub use declared::{Enum, Fields, Origin, Packed, Struct, Style, Variant};
pub use fault::{FaultKind, Site};
pub use formula::{Deadline, Formula, Property};
pub use statement::{Arm, Stmt, StmtKind};
pub use temporal::{Binder, Infix, Prefix, Relation, Task};
pub use types::{Flow, Leaf, Parameter, Port, RustAttribute, Scalar, Storage, Type};

use crate::expr::{Graph, Id, Op};
use crate::function::Callee;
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
    /// The enums that it mentions, each after those inside it. The tags of a wide one stand for it.
    pub enums: Vec<Arc<Enum>>,
    /// The texts of its `assert`s and `assume`s, by the places of those.
    pub messages: Map<Span, String>,
    /// The variables, ports included.
    pub vars: Vec<Var>,
    /// The labels.
    pub labels: Vec<Label>,
    /// The functions that it calls.
    pub callees: Vec<Callee>,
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
    /// The program that it is the flat form of. One that only has its ports has none.
    pub structure: Option<Arc<crate::structured::Program>>,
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
    /// Whether it serves a derived statement. Its name is then a phrase, which the user has not written.
    pub is_hidden: bool,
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

impl Program {
    /// Whether `port` has its default in a step that does not set it.
    pub fn is_event(&self, port: &Port) -> bool {
        let mut parts = port.leaves.iter().flat_map(|leaf| leaf.parts.iter());
        parts.any(|&(var, _)| !self.vars[var].storage.is_kept())
    }

    /// Whether the abortion `stmt` is the one that ends a test. That only stops watching, and runs no `defer`.
    pub fn ends_test(&self, stmt: StmtId) -> bool {
        self.driver == Some(self.stmts[stmt].span)
    }

    /// Whether it has refined clocks.
    pub fn is_refined(&self) -> bool {
        self.clocks.len() > 1
    }

    /// Whether `var` is of a `let`, or a `mut` port.
    pub fn is_sequential(&self, var: VarId) -> bool {
        self.vars[var].storage.is_sequential()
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
                StmtKind::Seq(_)
                | StmtKind::Par(_)
                | StmtKind::Assign { .. }
                | StmtKind::Assert { .. }
                | StmtKind::Case { .. }
                | StmtKind::Loop { .. }
                | StmtKind::Abort { .. }
                | StmtKind::Scope { .. }
                | StmtKind::Try { .. }
                | StmtKind::Select(_)
                | StmtKind::Defer { .. }
                | StmtKind::Throw(_) => {}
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

    /// The columns of a trace whose rows have the inputs and then the outputs.
    pub fn trace_columns(&self) -> Vec<TraceColumn> {
        TraceColumn::all(&[self.columns(true), self.columns(false)].concat())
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

    /// Whether it calls an `extern fn`, of which nothing is known.
    pub fn has_externs(&self) -> bool {
        self.callees.iter().any(Callee::is_extern)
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
