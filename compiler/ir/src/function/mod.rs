//! The Rust functions of a block, with their types worked out.
//!
//! One [`Function`] serves every engine. [`evaluate`] runs it on numbers, for constants and for the
//! interpreter. [`expand`] runs it on expressions, which gives logic for Verilog and for proofs. The Rust
//! writer prints it. A module reaches it through a [`Callee`].

mod callee;
mod hazards;
mod method;
mod run;
mod tree;
mod types;

pub use callee::{Access, Callee, Implementation, Invocation, Part, Passing};
pub use method::{ByteOrder, Characters, Method, Operation, Overflow};
pub use run::{
    Outcome, TooLong, Value, Word, constant, constant_node, evaluate, expand, value_of_scalars,
};
pub use tree::{
    Arm, Bounds, Condition, Expr, ExprId, ExprKind, Initializer, LabelId, Local, LocalId, Operator,
    Pattern, PatternKind, Statement,
};
pub use types::{Integer, Ty};

use crate::source::Span;
use crate::typed::FaultKind;

/// A well-typed function or method.
#[derive(Clone, Debug)]
pub struct Function {
    /// The name that the user calls it by, without its type.
    pub name: String,
    /// The name of its Rust item, which no other block has.
    pub symbol: String,
    /// The place of its name.
    pub span: Span,
    /// The type in whose `impl` it stands.
    pub owner: Option<Ty>,
    /// Whether its first parameter is `self`.
    pub has_receiver: bool,
    /// Whether it is a `const fn`.
    pub is_const: bool,
    /// Its const generics.
    pub generics: Vec<Local>,
    /// Its parameters.
    pub parameters: Vec<Pattern>,
    /// What it returns.
    pub result: Ty,
    /// Its variables, and a place for each value that is borrowed without being one.
    pub locals: Vec<Local>,
    /// Its expressions.
    pub exprs: Vec<Expr>,
    /// The outermost of those.
    pub body: ExprId,
    /// Where it, or a function that it calls, can fault. They are sorted.
    pub sites: Vec<FaultSite>,
    /// Whether it, or a function that it calls, has a floating-point value. No circuit can be made of it then.
    pub has_floats: bool,
}

/// A place in a function at which a debug build of rustc's would panic.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaultSite {
    /// What goes wrong.
    pub kind: FaultKind,
    /// Where.
    pub span: Span,
    /// What a fault of the kind `Assert` says.
    pub message: Option<String>,
}

impl FaultSite {
    /// What has gone wrong there, in a few words.
    pub fn cause(&self) -> &str {
        match self.kind {
            _ if let Some(message) = &self.message => message,
            FaultKind::Range => "a number does not fit its type",
            FaultKind::DivisionByZero => "this divides by 0",
            FaultKind::Index => "this is outside the array or the slice",
            _ => "this assertion fails",
        }
    }
}

impl std::ops::Index<ExprId> for Function {
    type Output = Expr;
    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id]
    }
}

impl Function {
    /// How a message names it: `crc`, or `Queue::push`.
    pub fn title(&self) -> String {
        match &self.owner {
            Some(owner) => format!("{owner}::{}", self.name),
            None => self.name.clone(),
        }
    }

    /// `id` and all expressions inside it, outer and earlier ones first.
    pub fn expressions_in(&self, id: ExprId) -> Vec<ExprId> {
        let mut found = Vec::new();
        let mut stack = vec![id];
        while let Some(id) = stack.pop() {
            found.push(id);
            stack.extend(self[id].kind.children().into_iter().rev());
        }
        found
    }

    /// Whether evaluating `id` may change a variable, or leave the expression around it.
    pub fn has_effects(&self, id: ExprId) -> bool {
        self.expressions_in(id).into_iter().any(|inner| {
            matches!(
                self[inner].kind,
                ExprKind::Assign { .. }
                    | ExprKind::Borrow { is_mutable: true, .. }
                    | ExprKind::Break { .. }
                    | ExprKind::Continue(_)
                    | ExprKind::Return(_)
                    | ExprKind::Try(_)
            )
        })
    }

    /// Whether `id` is a variable or a field of one, or a reference to that. It is then the same whenever
    /// it is evaluated, as long as no reference is replaced.
    pub fn is_plain_place(&self, id: ExprId) -> bool {
        match self[id].kind {
            ExprKind::Local(_) => true,
            ExprKind::Field(inner, _)
            | ExprKind::Deref(inner)
            | ExprKind::Borrow { place: inner, .. }
            | ExprKind::Window(inner, Bounds::ALL) => self.is_plain_place(inner),
            _ => false,
        }
    }
}
