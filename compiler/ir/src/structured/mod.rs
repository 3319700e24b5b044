//! The structured program: a well-typed module that still has its parts.
//!
//! A called module is a [`Routine`], a `for` is a loop, and a variable has the type that it was declared
//! with. Rust is written from this form. Everything that needs a circuit takes the flat
//! [`typed::Program`](crate::typed::Program) that inlining, unrolling and packing make of it.

mod growth;
mod statement;
mod timing;

pub use growth::Growth;
pub use statement::{Bits, Call, Repetition, Stmt, StmtKind, Write};

use crate::expr::{Graph, Id, Op};
use crate::function::Callee;
use crate::hash::Map;
use crate::index;
use crate::number::{Int, Range};
use crate::source::Span;
use crate::typed::{
    Clock, ClockId, Clues, Enum, Flow, Inlined, Label, LabelId, Property, RustAttribute, StmtId,
    Storage, Type, VarId,
};
use std::sync::Arc;

index! {
    /// A routine of a [`Program`].
    RoutineId;
}

/// A well-typed module, with the modules that it calls.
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
    /// The variables of the module and of all routines.
    pub vars: Vec<Var>,
    /// The labels of the module and of all routines.
    pub labels: Vec<Label>,
    /// The functions that it calls.
    pub callees: Vec<Callee>,
    /// The module's clock, and then the refined ones.
    pub clocks: Vec<Clock>,
    /// The most substeps that a macro step may take.
    pub substeps: u32,
    /// The statements, each after those inside it. Only those count that `body` leads to.
    pub stmts: Vec<Stmt>,
    /// The outermost statement.
    pub body: StmtId,
    /// What the [`Call`]s run.
    pub routines: Vec<Routine>,
    /// The expressions.
    pub graph: Graph,
    /// The calls in the source, each after those inside it.
    pub instances: Vec<Instance>,
    /// What is claimed and assumed of it.
    pub properties: Vec<Property>,
    /// What the warnings need to know of its source.
    pub clues: Clues,
    /// Whether its labels are referred to by their numbers, as refined clocks, oracles and
    /// specifications need. Such a program has no routines and no repetitions.
    pub is_instantiated: bool,
}

/// A variable, whole.
#[derive(Clone, Debug)]
pub struct Var {
    /// The name as declared, behind the instance names within its routine.
    pub name: String,
    /// The bytes of those instance names.
    pub prefix_length: usize,
    /// Its type.
    pub ty: Type,
    /// What it does when nothing writes it.
    pub storage: Storage,
    /// Where it comes from.
    pub role: Role,
    /// The clock in each of whose steps it has one value.
    pub clock: ClockId,
    /// The place of its declaration.
    pub span: Span,
}

impl Var {
    /// The name as its own module declares it.
    pub fn own_name(&self) -> &str {
        &self.name[self.prefix_length..]
    }
}

/// Where a variable comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The user has declared it, or bound it with a pattern. `pre` keeps its values in such variables too.
    Declared,
    /// The environment sets it.
    Input,
    /// It serves a derived statement, and has a phrase for a name.
    Hidden,
    /// It is the index of a `for`, `sum`, `exists` or `forall`, and takes these values.
    Index(Range),
    /// It is an input of a routine, and stands for the expression that a call passes.
    ValuePort,
    /// It is any other port of a routine, and stands for the variable, or the part of one, that a call passes.
    VariablePort,
}

/// A variable of the module's interface.
#[derive(Clone, Debug)]
pub struct Port {
    /// Its name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// Its doc comments and other Rust attributes.
    pub attributes: Vec<RustAttribute>,
    /// Its direction.
    pub flow: Flow,
    /// Its variable.
    pub var: VarId,
}

/// An `extern const`: an input that never changes, and is no port of the module.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// Its name and its variable.
    pub port: Port,
    /// The path of the Rust constant.
    pub path: String,
    /// A value for each of its scalars, if it has been given one.
    pub values: Option<Vec<Int>>,
}

/// A module, checked once for all calls that pass it like arguments.
///
/// A call means what the body would in its place, with each port replaced by its argument.
#[derive(Clone, Debug)]
pub struct Routine {
    /// The module's name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// The variable for each port. One that gets the same constant in all calls has none.
    pub ports: Vec<Option<VarId>>,
    /// The body. Its ranks count from 0, and come after that of the call.
    pub body: StmtId,
    /// A routine of the same module that does the same for these calls and for others, since it takes
    /// at run time what this one has built in.
    pub general: Option<RoutineId>,
}

/// A call of a module as the source has it, whether it runs a routine or has the module's text in place.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The callee, the place of the call, and what it has become.
    pub call: Inlined,
    /// Its arguments.
    pub passed: Vec<Passed>,
}

/// An argument or a part of one, with what the warnings need to know of its port.
#[derive(Clone, Copy, Debug)]
pub struct Passed {
    /// Its value.
    pub value: Id,
    /// Whether it is a variable or a part of one, and not computed.
    pub is_variable: bool,
    /// Its place in the call.
    pub span: Span,
    /// The place of the port's name.
    pub port: Span,
    /// How the port is declared.
    pub storage: Storage,
    /// The port's direction.
    pub flow: Flow,
    /// Whether the port is an `int` or a `real`.
    pub is_signed: bool,
}

impl Program {
    /// A program without ports and statements, whose reals have `word` bits.
    pub fn new(word: u32, substeps: u32) -> Program {
        Program {
            name: String::new(),
            span: Span::default(),
            driver: None,
            ports: Vec::new(),
            parameters: Vec::new(),
            enums: Vec::new(),
            messages: Map::default(),
            vars: Vec::new(),
            labels: Vec::new(),
            callees: Vec::new(),
            clocks: vec![Clock { name: "C0".into(), span: Span::default(), parent: ClockId(0) }],
            substeps,
            stmts: Vec::new(),
            body: StmtId(0),
            routines: Vec::new(),
            graph: Graph::new(word),
            instances: Vec::new(),
            properties: Vec::new(),
            clues: Clues::default(),
            is_instantiated: false,
        }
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

    /// The node that reads `var`.
    pub fn variable(&mut self, var: VarId) -> Id {
        self.reading(Op::Variable(var), var)
    }

    /// The node that reads the sequential `var` as it is after all writes of the step.
    pub fn final_value(&mut self, var: VarId) -> Id {
        self.reading(Op::Final(var), var)
    }

    fn reading(&mut self, op: Op, var: VarId) -> Id {
        let (sort, range) = self.graph.shape_of(&self.vars[var].ty);
        let range = if let Role::Index(values) = self.vars[var].role { values } else { range };
        self.graph.leaf(op, &[], sort, range)
    }

    /// `id` as it is after all writes of the step.
    pub fn at_step_end(&mut self, id: Id) -> Id {
        let vars = &self.vars;
        self.graph.rewrite(id, &mut Map::default(), &mut |graph, id, args| match graph[id].op {
            Op::Variable(var) if vars[var].storage.is_sequential() => {
                graph.leaf(Op::Final(var), &[], graph[id].sort, graph[id].range)
            }
            _ if graph[id].args == args => id,
            _ => graph.remake(id, args),
        })
    }

    /// The variable that `id` is or is a part of, with the position of that part's first leaf.
    pub fn leaf_of(&self, id: Id) -> Option<(VarId, u32)> {
        let node = &self.graph[id];
        match node.op {
            Op::Variable(var) | Op::Final(var) => Some((var, 0)),
            Op::Element => self.leaf_of(node.args[0]),
            Op::Component(position) => {
                let (var, first) = self.leaf_of(node.args[0])?;
                let before = &self.graph.data_type(node.args[0])?.parts()[..position as usize];
                Some((var, first + before.iter().map(Type::leaves).sum::<usize>() as u32))
            }
            _ => None,
        }
    }

    /// The input ports, or all the others.
    pub fn ports(&self, inputs: bool) -> impl Iterator<Item = &Port> {
        self.ports.iter().filter(move |port| (port.flow == Flow::Input) == inputs)
    }

    /// The clocks that `clock` refines, the nearest first.
    pub fn clocks_above(&self, clock: ClockId) -> impl Iterator<Item = ClockId> {
        let parent = |&clock: &ClockId| (clock.0 > 0).then(|| self.clocks[clock].parent);
        std::iter::successors(Some(clock), parent).skip(1)
    }

    /// `stmt` and the statements inside it, outer and earlier ones first. It does not enter routines.
    pub fn statements_in(&self, stmt: StmtId) -> Vec<StmtId> {
        let mut found = Vec::new();
        let mut stack = vec![stmt];
        while let Some(stmt) = stack.pop() {
            found.push(stmt);
            stack.extend(self.stmts[stmt].kind.children().into_iter().rev());
        }
        found
    }

    /// The labels in `stmt`, but not those in routines.
    pub fn labels_in(&self, stmt: StmtId) -> Vec<LabelId> {
        let own = |stmt: StmtId| self.stmts[stmt].kind.labels();
        self.statements_in(stmt).into_iter().flat_map(own).collect()
    }

    /// The calls in `stmt`, but not those in routines.
    pub fn calls_in(&self, stmt: StmtId) -> Vec<(StmtId, &Call)> {
        let mut calls = Vec::new();
        for stmt in self.statements_in(stmt) {
            if let StmtKind::Call(call) = &self.stmts[stmt].kind {
                calls.push((stmt, &**call));
            }
        }
        calls
    }
}
