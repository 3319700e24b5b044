//! `inclusive_range`: a `for(i = 0..N)` that is spelled like Rust's range, and so is read as leaving out `N`.

use crate::syntax::ast::{Binary, ExprKind, Joint, Literal, Stmt, StmtKind};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::lint::Lint;
use quartz_ir::number::Int;
use quartz_ir::source::{Language, Sources, Span};

pub(super) fn like_rusts(body: &Stmt, sources: &Sources, warnings: &mut Vec<Diagnostic>) {
    body.walk(&mut |stmt| {
        let StmtKind::Generic { joint: Joint::Sequence, over, .. } = &stmt.kind else { return };
        let starts_at_zero = matches!(over.first.kind, ExprKind::Literal(Literal::Int(Int::ZERO)));
        // `0..N-1` shows that its author knows.
        let is_one_less = matches!(over.last.kind, ExprKind::Binary(Binary::Subtract, ..));
        if !starts_at_zero || is_one_less || sources.language(stmt.span) != Language::Quartz {
            return;
        }
        let between = Span { start: over.first.span.end, end: over.last.span.start, ..stmt.span };
        if sources.text(between) != ".." {
            return;
        }

        let (index, last) = (&over.name.text, sources.text(over.last.span));
        let message = format!("unlike Rust's, this range includes `{last}`");
        warnings.push(Diagnostic::warning(Lint::InclusiveRange, over.first.span.to(over.last.span), message).help(format!(
            "write `for {index} in 0..{last} {{ ... }}` to leave it out, or `for {index} in 0..={last} {{ ... }}` to keep it"
        )));
    });
}
