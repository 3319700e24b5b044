//! Labels: where one may stand, and which places it names.

use super::{Checked, Checker};
use crate::syntax::ast::{self, Name, StmtKind as Syntax};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::Span;
use quartz_ir::typed::{Label, LabelId};

impl Checker<'_> {
    pub(super) fn label(&mut self, name: Option<&Name>, span: Span) -> LabelId {
        self.scopes.rests.push(span);
        let name = name.map(|name| format!("{}{}", self.frame.prefix, name.text));
        LabelId::push(
            &mut self.program.labels,
            Label {
                name,
                blocks: self.frame.blocks.clone(),
                span,
                clock: self.frame.module_clock,
                passive: false,
            },
        )
    }

    pub(super) fn check_labels(&mut self, stmt: &ast::Stmt) -> Checked<()> {
        if stmt.labels.is_empty() {
            return Ok(());
        }
        let most = match stmt.kind {
            Syntax::Every { .. } => 2,
            Syntax::Pause(_)
            | Syntax::Halt
            | Syntax::Await { .. }
            | Syntax::Each(..)
            | Syntax::Always { .. } => 1,
            Syntax::Call(_) | Syntax::Assert(..) | Syntax::Assume(..) | Syntax::During { .. } => 1,
            Syntax::Preempt { suspend: true, immediate: true, .. } => 1,
            Syntax::Block(_)
            | Syntax::Try { .. }
            | Syntax::If { .. }
            | Syntax::Match(..)
            | Syntax::Choose(..)
            | Syntax::Parallel(..)
            | Syntax::Loop(_)
            | Syntax::While(..)
            | Syntax::DoWhile(..)
            | Syntax::Generic { .. }
            | Syntax::ForEach { .. }
            | Syntax::Let(..)
            | Syntax::Clock(..)
            | Syntax::Select(_)
            | Syntax::Update { .. }
            | Syntax::Assign { .. }
            | Syntax::Expr(_)
            | Syntax::Return(_)
            | Syntax::Preempt { .. } => usize::from(self.may_rest(stmt)),
            Syntax::Nothing
            | Syntax::Declare(_)
            | Syntax::Bind(_)
            | Syntax::Destructure { .. }
            | Syntax::Defer(_)
            | Syntax::Emit { .. }
            | Syntax::Throw(_)
            | Syntax::Jump(..) => 0,
        };
        let Some(extra) = stmt.labels.get(most) else { return Ok(()) };
        let error = Diagnostic::new(
            Kind::Syntax,
            extra.span,
            format!("the label `{}` names no place", extra.text),
        );
        self.fail(error.help("a label stands before `pause`, `halt`, `await` and other statements at which a thread rests, or before a statement that holds one"))
    }

    /// Runs `check` on `stmt`. If its label stands for all places inside it, they get that name.
    pub(super) fn under_block_label<T>(
        &mut self,
        stmt: &ast::Stmt,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let name = match stmt.labels.first() {
            Some(name) if stmt.kind.is_labelled_as_a_block() => name,
            _ => return check(self),
        };
        let own = format!("{}{}", self.frame.prefix, name.text);
        let inner = self.frame.blocks.iter().cloned().chain([own]).collect();

        let outer = std::mem::replace(&mut self.frame.blocks, inner);
        let checked = check(self);
        self.frame.blocks = outer;
        checked
    }

    /// Whether the text of `stmt` has a statement at which a thread can rest.
    pub(super) fn may_rest(&self, stmt: &ast::Stmt) -> bool {
        use Syntax::*;
        let mut rests = false;
        stmt.walk(&mut |inner| {
            rests |= !self.unit.waiting_values(self.frame.item.file, inner).is_empty();
            rests |= match inner.kind {
                Pause(_) | Halt | Await { .. } | Each(..) | Every { .. } => true,
                Call(ref call) => self.unit.as_expression(self.frame.item.file, call).is_none(),
                Always { .. } | During { .. } => true,
                Destructure { .. } | Return(_) | Select(_) | Defer(_) => false,
                Preempt { suspend, immediate, .. } => suspend && immediate,
                Block(_) | Try { .. } | If { .. } | Match(..) | Choose(..) | Parallel(..) => false,
                Loop(_) | While(..) | DoWhile(..) | Generic { .. } | Let(..) | Clock(..) => false,
                Assert(..) | Assume(..) | Throw(_) | Jump(..) | Expr(_) | ForEach { .. } => false,
                Nothing | Declare(_) | Bind(_) | Update { .. } | Assign { .. } | Emit { .. } => {
                    false
                }
            };
        });
        rests
    }
}
