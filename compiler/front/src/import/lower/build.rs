//! Shorthands for the pieces of Quartz that the translation is made of.

use crate::import::tree;
use crate::syntax::ast::{
    Binary, Binding, Declaration, Expr, ExprKind, Literal, Name, Stmt, StmtKind, Storage, Type,
    TypeKind,
};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use std::mem::discriminant;

pub fn read(name: &Name) -> Expr {
    Expr { kind: ExprKind::Name(name.text.clone()), span: name.span }
}

pub fn truth(span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(Literal::Bool(true)), span }
}

pub fn is_true(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(Literal::Bool(true)))
}

pub fn number(value: i64, span: Span) -> Expr {
    let magnitude = Int::unsigned(value.unsigned_abs().into());
    let literal = Expr { kind: ExprKind::Literal(Literal::Int(magnitude)), span };
    if value < 0 { Expr { kind: ExprKind::Negate(Box::new(literal)), span } } else { literal }
}

pub fn not(operand: Expr) -> Expr {
    match operand.kind {
        ExprKind::Not(inside) => *inside,
        _ => Expr { span: operand.span, kind: ExprKind::Not(Box::new(operand)) },
    }
}

pub fn binary(operator: Binary, left: Expr, right: Expr) -> Expr {
    let span = left.span.to(right.span);
    Expr { kind: ExprKind::Binary(operator, Box::new(left), Box::new(right)), span }
}

pub fn conditional(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let span = condition.span.to(otherwise.span);
    Expr { kind: ExprKind::Conditional(condition.into(), then.into(), otherwise.into()), span }
}

pub fn apply(function: &str, arguments: Vec<Expr>, span: Span) -> Expr {
    Expr { kind: ExprKind::Apply(Name { text: function.to_owned(), span }, arguments), span }
}

pub fn and(left: Expr, right: Expr) -> Expr {
    match (is_true(&left), is_true(&right)) {
        (true, _) => right,
        (_, true) => left,
        _ => binary(Binary::And, left, right),
    }
}

/// A copy of `expr` that stands at `span`. Comments are placed by spans, so a copy that comes
/// before the original must not claim its place.
pub fn moved(expr: &Expr, span: Span) -> Expr {
    let copy = |operand: &Expr| Box::new(moved(operand, span));
    let kind = match &expr.kind {
        ExprKind::Not(operand) => ExprKind::Not(copy(operand)),
        ExprKind::Negate(operand) => ExprKind::Negate(copy(operand)),
        ExprKind::Binary(operator, left, right) => {
            ExprKind::Binary(*operator, copy(left), copy(right))
        }
        ExprKind::Apply(function, operands) => {
            return apply(
                &function.text,
                operands.iter().map(|each| moved(each, span)).collect(),
                span,
            );
        }
        leaf => leaf.clone(),
    };
    Expr { kind, span }
}

/// A local variable.
pub fn variable(storage: Storage, kind: TypeKind, name: Name) -> Declaration {
    let ty = Type { kind, span: name.span };
    Declaration::new(storage, ty, name)
}

pub fn ty(esterel: tree::Type, span: Span) -> Type {
    let kind = match esterel {
        tree::Type::Integer => TypeKind::Number { signed: true, bound: None, in_bits: false },
        tree::Type::Boolean => TypeKind::Bool,
        tree::Type::Float => TypeKind::Real,
    };
    Type { kind, span }
}

/// A local variable for data.
pub fn typed(storage: Storage, esterel: tree::Type, name: Name) -> Declaration {
    variable(storage, ty(esterel, name.span).kind, name)
}

/// `let name: esterel = value;`.
pub fn bind(name: &Name, is_mutable: bool, esterel: tree::Type, value: Option<Expr>) -> Stmt {
    let binding =
        Binding { name: name.clone(), is_mutable, ty: Some(ty(esterel, name.span)), value };
    Stmt::new(StmtKind::Bind(Box::new(binding)), name.span)
}

/// A local pure signal.
pub fn event(name: Name) -> Declaration {
    variable(Storage::Event, TypeKind::Bool, name)
}

/// A local Boolean that keeps its value, also through a suspension.
pub fn flag(name: Name) -> Declaration {
    variable(Storage::Memorized, TypeKind::Bool, name)
}

/// The declaration of `variables`, if there are any.
pub fn declare(variables: Vec<Declaration>, span: Span) -> Option<Stmt> {
    (!variables.is_empty()).then(|| Stmt::new(StmtKind::Declare(variables), span))
}

/// The declarations of `variables`, one statement for each run of one type.
pub fn declarations(variables: Vec<Declaration>, span: Span) -> Vec<Stmt> {
    let class = |variable: &Declaration| (variable.storage, discriminant(&variable.ty.kind));
    let runs = variables.chunk_by(|a, b| class(a) == class(b));
    runs.filter_map(|run| declare(run.to_vec(), span)).collect()
}

pub fn assign(target: Expr, value: Expr, span: Span) -> Stmt {
    Stmt::new(StmtKind::Assign { target, value, delayed: false }, span)
}

pub fn emit(signal: &Name, span: Span) -> Stmt {
    Stmt::new(StmtKind::Emit { target: read(signal), delayed: false }, span)
}

/// `next(variable) = value;`.
pub fn assign_next(variable: &Name, value: Expr, span: Span) -> Stmt {
    Stmt::new(StmtKind::Assign { target: read(variable), value, delayed: true }, span)
}

/// `if(condition) then`.
pub fn only_if(condition: Expr, then: Stmt, span: Span) -> Stmt {
    if is_true(&condition) {
        return then;
    }
    Stmt::new(StmtKind::If { arms: vec![(condition, then)], otherwise: None, case: false }, span)
}

/// `parts` in sequence, without the braces that change nothing.
pub fn block(parts: impl IntoIterator<Item = Stmt>, span: Span) -> Stmt {
    let (mut parts, mut flat) = (parts.into_iter().peekable(), Vec::new());
    let declares = |part: &Stmt| part.kind.declares();
    while let Some(part) = parts.next() {
        match part.kind {
            StmtKind::Block(inside) if parts.peek().is_none() || !inside.iter().any(declares) => {
                flat.extend(inside);
            }
            _ => flat.push(part),
        }
    }
    Stmt::new(StmtKind::Block(flat), span)
}

/// The only statement in a block, or else the block.
pub fn single(stmt: Stmt) -> Stmt {
    match stmt.kind {
        StmtKind::Block(mut parts) if parts.len() == 1 => parts.remove(0),
        _ => stmt,
    }
}

/// `stmt` as the body of another statement: in braces, unless it holds no statement itself.
pub fn body(stmt: Stmt) -> Box<Stmt> {
    use StmtKind::*;
    let simple = |part: &Stmt| {
        matches!(
            part.kind,
            Nothing
                | Pause(_)
                | Halt
                | Await { .. }
                | Assign { .. }
                | Emit { .. }
                | Throw(_)
                | Call(_)
        )
    };
    let span = stmt.span;
    let block = block([stmt], span);
    let bare = matches!(&block.kind, Block(parts) if parts.len() == 1 && simple(&parts[0]));
    Box::new(if bare { single(block) } else { block })
}

/// `stmt` with `actions` added to its steps. `immediate` takes in the first, and `last` the last.
pub fn during(stmt: Stmt, actions: Vec<Stmt>, immediate: bool, last: bool, span: Span) -> Stmt {
    if actions.is_empty() {
        return stmt;
    }
    let action = body(block(actions, span));
    Stmt::new(StmtKind::During { body: body(stmt), action, immediate, last }, span)
}
