//! Structured code, which the Rust and Verilog writers print, and the passes on it.
//!
//! A register in an expression means its value as the step found it. `Op::Updated` reads it as the
//! code so far has left it.

mod bindings;
mod declarations;
mod old_values;
mod outline;

pub(crate) use bindings::{bind_in_branches, bind_once};
pub(crate) use declarations::declare_locals;
pub(crate) use old_values::{keep_old_values, read_before_writing, stale_reads};

pub(crate) use crate::target::Target;

use quartz_ir::expr::{ActionId, Graph, Id, Op, RegId};
use quartz_ir::hash::Set;
use quartz_ir::machine::ThreadId;

/// Statements in order.
pub type Block = Vec<Stmt>;

/// The number of a labelled block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// A statement.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stmt {
    /// Computes a node once, for the statements that follow in this block.
    Let(Id),
    /// An assignment, with the guarded action that it comes from.
    Set(Target, Id, Option<ActionId>),
    /// A test with its two branches.
    If(Id, Block, Block),
    /// A choice by a state register: each arm with its codes. Other codes cannot occur, unless
    /// the flag is false: then they do nothing.
    Match(RegId, Vec<(Vec<u32>, Block)>, bool),
    /// A thread's part in the step.
    Thread(ThreadId, Block),
    /// A block that an `Exit` can leave. This and the following are only in software.
    Labelled(Label, Block),
    Exit(Label),
    /// Brings a local variable into scope, for the statements that follow in this block.
    Declare(Id),
}

/// A block with what it computes.
#[derive(Clone, Debug, Default)]
pub struct Code {
    /// The statements.
    pub body: Block,
    /// A node with each result's sort and range.
    pub results: Vec<Id>,
}

impl Stmt {
    /// The expression that it evaluates.
    pub fn expression(&self) -> Option<Id> {
        match *self {
            Stmt::Let(id) | Stmt::Set(_, id, _) | Stmt::If(id, ..) => Some(id),
            Stmt::Match(..)
            | Stmt::Thread(..)
            | Stmt::Labelled(..)
            | Stmt::Exit(_)
            | Stmt::Declare(_) => None,
        }
    }

    /// The blocks directly inside.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Stmt::If(_, then, otherwise) => vec![then, otherwise],
            Stmt::Match(_, arms, _) => arms.iter().map(|arm| &arm.1).collect(),
            Stmt::Thread(_, body) | Stmt::Labelled(_, body) => vec![body],
            Stmt::Let(_) | Stmt::Set(..) | Stmt::Exit(_) | Stmt::Declare(_) => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Stmt::If(_, then, otherwise) => vec![then, otherwise],
            Stmt::Match(_, arms, _) => arms.iter_mut().map(|arm| &mut arm.1).collect(),
            Stmt::Thread(_, body) | Stmt::Labelled(_, body) => vec![body],
            Stmt::Let(_) | Stmt::Set(..) | Stmt::Exit(_) | Stmt::Declare(_) => Vec::new(),
        }
    }

    /// Calls `visit` with this statement and then with each one inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Stmt)) {
        visit(self);
        self.blocks().into_iter().flatten().for_each(|stmt| stmt.walk(visit));
    }

    /// Whether `test` holds for this statement or for one inside it.
    pub fn any(&self, test: &impl Fn(&Stmt) -> bool) -> bool {
        test(self) || self.blocks().into_iter().flatten().any(|stmt| stmt.any(test))
    }

    /// Calls `visit` with each statement of `block`, and with those inside them.
    pub fn walk_all(block: &Block, mut visit: impl FnMut(&Stmt)) {
        for stmt in block {
            stmt.walk(&mut visit);
        }
    }

    /// An `if` in its plainest form, or nothing.
    pub fn test(graph: &mut Graph, condition: Id, mut then: Block, otherwise: Block) -> Block {
        if condition == Id::TRUE || then == otherwise {
            return then;
        }
        if condition == Id::FALSE {
            return otherwise;
        }
        if then.is_empty() || (graph[condition].op == Op::Not && !otherwise.is_empty()) {
            let opposite = graph.not(condition);
            return Stmt::test(graph, opposite, otherwise, then);
        }
        if let ([Stmt::If(inner, body, none)], []) = (then.as_mut_slice(), otherwise.as_slice())
            && none.is_empty()
        {
            // In this order, so that the outer test is made first.
            let both = graph.leaf(
                Op::And,
                &[condition, *inner],
                graph[condition].sort,
                quartz_ir::number::Range::BOOL,
            );
            return vec![Stmt::If(both, std::mem::take(body), Vec::new())];
        }
        vec![Stmt::If(condition, then, otherwise)]
    }
}

impl Code {
    /// The local variables, in the order in which they are first set.
    pub fn variables(&self) -> Vec<Id> {
        let (mut variables, mut seen) = (Vec::new(), Set::default());
        for stmt in &self.body {
            stmt.walk(&mut |stmt| match *stmt {
                Stmt::Set(Target::Local(id), ..) if seen.insert(id) => variables.push(id),
                _ => {}
            });
        }
        variables
    }
}
