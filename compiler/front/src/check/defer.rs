//! `defer`: what a cleanup may hold, and what may stand around it.

use super::{Checked, Checker};
use crate::syntax::ast;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op};
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::StmtId;

impl<'a> Checker<'a> {
    /// The statement of a `defer`. After an error it is `nothing`.
    pub(super) fn cleanup(&mut self, syntax: &'a ast::Stmt) -> StmtId {
        self.cleanups += 1;
        let rests = self.scopes.rests.len();
        let cleanup = self.statement(syntax);

        let error = if let Some(&rest) = self.scopes.rests.get(rests) {
            Diagnostic::new(Kind::Type, rest, "a `defer` cannot take time")
                .help("write an output here, and let another thread do what has to wait")
        } else if let Some(throw) = self.escaping_throw(cleanup) {
            Diagnostic::new(Kind::Type, throw, "a `defer` cannot be left like this")
                .help("its block is being left already: put the rest of the cleanup under an `if`")
        } else {
            return cleanup;
        };
        let _: Checked<()> = self.fail(error.at(syntax.span, "in this cleanup"));
        self.nothing(syntax.span)
    }

    /// The place of a `throw`, a `break`, a `return` or a `?` in `stmt` that leads out of it.
    fn escaping_throw(&self, stmt: StmtId) -> Option<Span> {
        let mut caught = Vec::new();
        for inner in self.program.statements_in(stmt) {
            match self.program.stmts[inner].kind {
                StmtKind::Try { trap, .. } => caught.push(trap),
                StmtKind::Throw(trap) if !caught.contains(&trap) => {
                    return Some(self.program.stmts[inner].span);
                }
                _ => {}
            }
        }
        None
    }

    /// `body`, which is the rest of a block, with its `cleanup`.
    pub(super) fn deferring(&mut self, body: StmtId, cleanup: StmtId) -> StmtId {
        let span = self.program.stmts[cleanup].span;
        self.add(StmtKind::Defer { body, cleanup, only_if_dropped: false }, span)
    }

    /// Checks the `condition` of a weak suspension around a `defer`. Whether a cleanup runs depends on
    /// that, so it cannot wait for what the cleanup writes.
    pub(super) fn check_weak_suspension(&mut self, condition: Id, span: Span) -> Checked<()> {
        // Only an instance shows what is behind a port.
        self.require_instances();
        let graph = &self.program.graph;
        let is_sequential =
            |id: Id| matches!(graph[id].op, Op::Variable(var) if self.program.is_sequential(var));
        if !graph.cone(&[condition]).into_iter().any(is_sequential) {
            return Ok(());
        }
        let message = "a weak suspension around a `defer` cannot test a `let` or a `mut` port";
        let error = Diagnostic::new(Kind::Unsupported, span, message);
        self.fail(error.help("test a plain variable, or suspend strongly"))
    }

    /// To be called on the finished program.
    pub(super) fn refuse_refined_protocols(&mut self) -> Checked<()> {
        let program = &self.program;
        if !program.is_refined() {
            return Ok(());
        }
        let stmts =
            program.statements_in(program.body).into_iter().map(|stmt| &program.stmts[stmt]);
        let mut stmts =
            stmts.filter(|stmt| matches!(stmt.kind, StmtKind::Select(_) | StmtKind::Defer { .. }));
        let Some(first) = stmts.next() else { return Ok(()) };

        let message =
            "a module with refined clocks cannot have a `select`, a `defer` or a call of a device";
        let error = Diagnostic::new(Kind::Unsupported, first.span, message)
            .at(program.clocks[1].span, "this is the clock");
        self.fail(error.help("do the work of the substeps in a `for` or a `fn`"))
    }
}
