//! `for i in 0..len { sum += a[i]; }`, where the type of `len` allows more rounds than a step can have.
//!
//! The round in which `i` is the length of `a` faults, so the loop needs no later one. The text only
//! suggests that. If a run does get past that round, an assertion says so.

use super::items::Items;
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, ExprKind, Name, Stmt, StmtKind as Syntax};
use quartz_ir::expr::Op;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::StmtId;

/// The expressions of `stmt` that stand in no branch.
fn leading_expressions(stmt: &Stmt) -> Vec<&Expr> {
    match &stmt.kind {
        Syntax::Block(parts) => parts.iter().flat_map(leading_expressions).collect(),
        Syntax::Assign { target, value, .. } | Syntax::Update { target, value, .. } => {
            vec![target, value]
        }
        Syntax::Bind(binding) => binding.value.iter().collect(),
        Syntax::Call(call) => call.arguments.iter().collect(),
        Syntax::If { arms, .. } => {
            arms.first().map(|(condition, _)| condition).into_iter().collect()
        }
        Syntax::Expr(only)
        | Syntax::Match(only, _)
        | Syntax::Assert(only, _)
        | Syntax::Emit { target: only, .. }
        | Syntax::Destructure { test: only, .. } => vec![only],
        _ => Vec::new(),
    }
}

/// An array that `expr` indexes with just `name`, outside the branches of any choice.
fn indexed_by<'e>(expr: &'e Expr, name: &Name) -> Option<&'e Expr> {
    match &expr.kind {
        ExprKind::Index(array, index) if matches!(&index.kind, ExprKind::Name(own) if *own == name.text) => {
            Some(array)
        }
        ExprKind::If(first, ..) | ExprKind::Conditional(first, ..) | ExprKind::Match(first, _) => {
            indexed_by(first, name)
        }
        _ => expr.operands().into_iter().find_map(|operand| indexed_by(operand, name)),
    }
}

impl<'a> Checker<'a> {
    /// The length of an array that each round of `body` indexes with `name`.
    pub(super) fn indexed_length(&mut self, name: &Name, body: &'a Stmt) -> Option<u32> {
        let array =
            leading_expressions(body).into_iter().find_map(|expr| indexed_by(expr, name))?;
        let mut length = None;
        self.rehearse(|this| {
            let value = this.without_effects(|this| this.expression(array))?;
            length = this.array_length(&value);
            Ok(())
        });
        length
    }

    /// The assertion, for after a loop over those of `items` up to `most`, that there are no others.
    pub(super) fn none_left_over(&mut self, items: &Items<'a>, most: u32) -> Checked<StmtId> {
        let most = self.graph().int(most);
        let is_empty = self.exact(Op::Lt, &[items.last, items.first], items.span)?;
        let goes_on = self.exact(Op::Lt, &[most, items.last], items.span)?;
        let ends = self.graph().not(goes_on);
        let condition = self.graph().or(is_empty, ends);

        let message = "this `for` goes past the end of the array that it indexes";
        self.program.messages.insert(items.span, message.to_owned());
        self.advance();
        Ok(self.add(StmtKind::Assert { condition, assumed: false }, items.span))
    }
}
