//! `let` with a pattern, and its `else`.

use super::Checker;
use crate::syntax::ast::{Expr, Stmt, StmtKind};
use quartz_ir::expr::Id;
use quartz_ir::source::Span;
use quartz_ir::typed::{Arm, StmtId};

/// Whether the text shows that `stmt` never goes on to what follows it.
fn leaves(stmt: &Stmt) -> bool {
    if let StmtKind::Block(parts) = &stmt.kind {
        return parts.last().is_some_and(leaves);
    }
    matches!(
        stmt.kind,
        StmtKind::Jump(..) | StmtKind::Throw(_) | StmtKind::Return(_) | StmtKind::Halt
    )
}

impl<'a> Checker<'a> {
    /// Binds the names of `test` to variables of the innermost scope, and gives what sets those.
    pub(super) fn destructure(
        &mut self,
        test: &'a Expr,
        otherwise: Option<&'a Stmt>,
        span: Span,
    ) -> StmtId {
        let order = self.advance();
        let ((bindings, holds), effects) =
            self.gathering_effects(|this| (this.bindings_of(test), this.condition(test)));

        if let Some(body) = otherwise.filter(|body| !leaves(body)) {
            let help = "end it with `return`, `break`, `continue`, `throw` or `halt`";
            _ = self.type_error::<()>(body.span, "the `else` of a `let` must not end", help);
        }
        let mut stmts = Vec::new();
        match (holds.unwrap_or(Id::TRUE), otherwise) {
            (Id::TRUE, _) => otherwise.into_iter().for_each(|body| self.skip(Vec::new(), body)),
            (_, None) => {
                let help =
                    "say what happens then, as in `else { continue; }`, or write an `if let`";
                _ = self.type_error::<()>(test.span, "this pattern may not match", help);
            }
            (holds, Some(body)) => {
                let condition = self.graph().not(holds);
                let arm = Arm {
                    condition,
                    span: test.span,
                    order: self.ranks.current,
                    body: self.statement(body),
                };
                let nothing = self.nothing(span);
                stmts.push(self.first_of(vec![arm], nothing, span));
            }
        }

        self.advance();
        stmts.extend(self.copy(bindings));
        let own = self.sequence(stmts, span);
        let whole = self.after_effects(effects, own, span);
        self.ranks.current = order;
        whole
    }
}
