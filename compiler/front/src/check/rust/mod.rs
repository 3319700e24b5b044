//! The type checker for functions: their syntax in, a typed [`Function`] out.
//!
//! It follows rustc. Types are inferred in the order of the text, what stays open becomes `i32` or `f64`,
//! and then come the rules that need final types: [casts and literals](finish), [borrows] and
//! [loops](termination). What it accepts has rustc's meaning.

mod borrows;
mod call;
mod combinator;
mod control;
mod expression;
mod finish;
mod flow;
mod items;
mod iterator;
mod method;
mod operator;
mod path;
mod pattern;
mod shorthand;
mod signature;
mod termination;
mod types;
mod unify;
mod writing;

pub(super) use items::{Functions, empty_function};
pub(super) use signature::{Receiver, Signature};

use super::{Checked, Checker};
use crate::names::{Namespace, SymbolId};
use crate::syntax::ast::Name;
use crate::syntax::rust as syntax;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::function::{Expr, ExprId, ExprKind, Function, Local, LocalId, Ty, Value};
use quartz_ir::hash::Map;
use quartz_ir::source::Span;

/// The way round all that a function cannot hold.
const EXTERN: &str = "write it in other terms, or move all that the module calls out of the block, and declare that with `extern fn`";

/// What a local symbol stands for.
#[derive(Clone)]
enum Binding {
    Local(LocalId),
    Generic(usize),
    Constant(Value, Ty),
}

/// The state of the check of one function.
struct Inference<'c, 'a> {
    checker: &'c mut Checker<'a>,
    /// What has been built so far. Its types may have unknowns.
    function: Function,
    unknowns: unify::Unknowns,
    bindings: Map<SymbolId, Binding>,
    jumps: control::Jumps,
    /// Whether the text at hand cannot be reached.
    diverges: bool,
    /// The checks that wait for the final types.
    postponed: Vec<finish::Postponed>,
    /// Whether it is only the value of a constant inside a function, and so sees no variable of that.
    is_constant: bool,
    has_failed: bool,
}

impl<'c, 'a> Inference<'c, 'a> {
    fn new(checker: &'c mut Checker<'a>, function: Function) -> Self {
        Inference {
            checker,
            function,
            unknowns: unify::Unknowns::default(),
            bindings: Map::default(),
            jumps: control::Jumps::default(),
            diverges: false,
            postponed: Vec::new(),
            is_constant: false,
            has_failed: false,
        }
    }

    fn whole(mut self, code: &syntax::Code, bound: Option<u32>) -> Checked<Function> {
        for (position, (name, ty)) in code.generics.iter().enumerate() {
            let span = ty.span;
            let ty = self.ty(ty)?;
            if ty.integer().is_none() {
                return self.unsupported(
                    span,
                    "a const generic that is no integer",
                    "pass it as an argument",
                );
            }
            self.function.generics.push(Local {
                name: name.text.clone(),
                span: name.span,
                ty,
                is_mutable: false,
            });
            self.bind(name, Binding::Generic(position));
        }

        for (pattern, written) in &code.parameters {
            let ty = self.type_in_signature(written)?;
            if ty.referent().has_references() {
                return self.unsupported(
                    written.span,
                    "a reference inside another type as a parameter",
                    "pass the reference by itself, or the value",
                );
            }
            let pattern = self.pattern(pattern, &ty)?;
            self.function.parameters.push(pattern);
        }
        if let Some(written) = &code.result {
            self.function.result = self.type_in_signature(written)?;
            if self.function.result.has_references() {
                return self.unsupported(
                    written.span,
                    "a reference as its result",
                    "return the value, or a position in the array",
                );
            }
        }

        self.function.has_receiver = code.has_receiver;
        self.function.body = self.expression(&code.body, &self.function.result.clone())?;
        self.finish(bound)
    }

    fn bind(&mut self, name: &Name, binding: Binding) {
        self.bindings
            .extend(self.checker.symbol_of(Namespace::Value, name).map(|symbol| (symbol, binding)));
    }

    fn add(&mut self, kind: ExprKind, ty: Ty, span: Span) -> ExprId {
        ExprId::push(&mut self.function.exprs, Expr { kind, ty, span })
    }

    /// A variable that the user has not written.
    fn hidden_local(&mut self, name: &str, ty: Ty, span: Span) -> LocalId {
        let name = format!("__{name}{}", self.function.locals.len());
        LocalId::push(&mut self.function.locals, Local { name, span, ty, is_mutable: true })
    }

    fn span(&self, id: ExprId) -> Span {
        self.function[id].span
    }

    /// The type of `id`, as far as it is known.
    fn type_of(&self, id: ExprId) -> Ty {
        self.unknowns.resolved(&self.function[id].ty)
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Checked<T> {
        self.has_failed = true;
        self.checker.fail(error)
    }

    fn error<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Checked<T> {
        self.fail(Diagnostic::new(Kind::Type, span, message).help(help))
    }

    fn unsupported<T>(&mut self, span: Span, what: &str, help: &str) -> Checked<T> {
        let message = format!("a function in a block cannot have {what}");
        self.fail(Diagnostic::new(Kind::Unsupported, span, message).help(help))
    }

    /// Notes an error, so that the check can go on with what does not depend on it.
    fn survive<T>(&mut self, result: Checked<T>) -> Option<T> {
        self.has_failed |= result.is_err();
        result.ok()
    }

    /// All of `results`, which have been worked out before any was looked at.
    fn all<T>(results: Vec<Checked<T>>) -> Checked<Vec<T>> {
        results.into_iter().collect::<Result<_, Reported>>()
    }
}
