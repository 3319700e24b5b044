//! Blocks, branches, loops and jumps.

use super::expression::Node;
use super::{Binding, Checked, Inference};
use crate::syntax::ast::Name;
use crate::syntax::rust::{self as syntax, Expr};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::function::{
    Arm, Condition, ExprId, ExprKind, LabelId, Pattern, PatternKind, Statement, Ty,
};
use quartz_ir::source::Span;

/// What a jump can leave.
#[derive(Default)]
pub(super) struct Jumps {
    /// The innermost is last.
    around: Vec<Enclosing>,
    count: usize,
    /// The body of a closure becomes that of a loop, and so must not jump.
    pub is_in_closure: bool,
}

struct Enclosing {
    label: LabelId,
    name: Option<String>,
    is_loop: bool,
    /// The type of the value that a `break` gives. A `while` and a `for` take none.
    result: Option<Ty>,
    has_exit: bool,
}

impl Jumps {
    pub fn fresh(&mut self) -> LabelId {
        self.count += 1;
        LabelId::at(self.count)
    }
}

/// Whether `pattern` has alternatives that bind names, other than at its top.
fn binds_in_inner_choice(pattern: &Pattern) -> bool {
    let is_choice =
        |inner: &Pattern| matches!(inner.kind, PatternKind::Or(_)) && !inner.locals().is_empty();
    pattern.inner().iter().any(|inner| is_choice(inner) || binds_in_inner_choice(inner))
}

impl Inference<'_, '_> {
    /// Runs `inside` in a new loop or labelled block, and gives that too.
    fn enclosed<T>(
        &mut self,
        name: Option<&Name>,
        is_loop: bool,
        result: Option<Ty>,
        inside: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<(Enclosing, T)> {
        let label = self.jumps.fresh();
        let name = name.map(|name| name.text.clone());
        self.jumps.around.push(Enclosing { label, name, is_loop, result, has_exit: false });
        let value = inside(self);
        Ok((self.jumps.around.pop().ok_or(Reported)?, value?))
    }

    /// Runs `inside`, which is the body of a closure.
    pub(super) fn in_closure<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let around = std::mem::take(&mut self.jumps.around);
        let was_in_closure = std::mem::replace(&mut self.jumps.is_in_closure, true);
        let result = self.perhaps(inside).0;
        self.jumps.around = around;
        self.jumps.is_in_closure = was_in_closure;
        result
    }

    /// Runs `inside` on code that may be skipped, and tells whether the end of that cannot be reached.
    fn perhaps<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let before = std::mem::take(&mut self.diverges);
        let result = inside(self);
        (result, std::mem::replace(&mut self.diverges, before))
    }

    pub(super) fn block(&mut self, block: &syntax::Block, ty: &Ty, span: Span) -> Checked<Node> {
        let inside = |this: &mut Self| {
            let each: Vec<_> =
                block.statements.iter().map(|statement| this.statement(statement)).collect();
            let statements: Vec<Statement> =
                each.into_iter().filter_map(|own| this.survive(own)).flatten().collect();
            let tail = block.tail.as_ref().map(|tail| this.expression(tail, ty)).transpose()?;
            if tail.is_none() && !this.diverges && !this.has_failed {
                this.require(ty, &Ty::unit(), span)?;
            }
            Ok((statements, tail))
        };

        let ((statements, tail), label);
        let before = std::mem::take(&mut self.diverges);
        if let Some(name) = &block.label {
            let own;
            (own, (statements, tail)) =
                self.enclosed(Some(name), false, Some(ty.clone()), inside)?;
            self.diverges &= !own.has_exit;
            label = Some(own.label);
        } else {
            ((statements, tail), label) = (inside(self)?, None);
        }
        self.diverges |= before;
        Ok(Node { kind: ExprKind::Block { label, statements, tail }, ty: ty.clone() })
    }

    fn statement(&mut self, statement: &syntax::Statement) -> Checked<Option<Statement>> {
        Ok(Some(match statement {
            syntax::Statement::Expr { expr, has_semicolon: true } => {
                Statement::Expr(self.value(expr)?)
            }
            syntax::Statement::Expr { expr, .. } => {
                Statement::Expr(self.expression(expr, &Ty::unit())?)
            }
            syntax::Statement::Let(own) => self.let_statement(own)?,
            syntax::Statement::Const(own) => {
                let ty = self.type_in_signature(&own.ty)?;
                if ty.has_references() {
                    return self.unsupported(
                        own.ty.span,
                        "a reference as a constant",
                        "write an array, as in `[u8; 4]`",
                    );
                }
                let value = self.constant(&own.value, &ty)?;
                self.bind(&own.name, Binding::Constant(value, ty));
                return Ok(None);
            }
        }))
    }

    fn let_statement(&mut self, own: &syntax::Let) -> Checked<Statement> {
        let ty = match &own.ty {
            Some(ty) => self.ty(ty)?,
            None => self.fresh(),
        };
        let is_plain = matches!(
            own.pattern.kind,
            syntax::PatternKind::Name { is_ref: false, inner: None, .. }
        );
        let value = match &own.value {
            Some(value) if is_plain || own.ty.is_some() => Some(self.expression(value, &ty)),
            Some(value) => Some(
                self.operand(value)
                    .inspect(|&place| _ = self.unknowns.unify(&ty, &self.type_of(place))),
            ),
            None if is_plain => None,
            None => {
                return self.unsupported(
                    own.pattern.span,
                    "a pattern without a value",
                    "declare each name by itself",
                );
            }
        };

        // With its type written down, the variable is known whatever is wrong with its value.
        if own.ty.is_some() && matches!(value, Some(Err(_))) {
            self.pattern(&own.pattern, &ty)?;
        }
        let value = value.transpose()?;
        let otherwise =
            own.otherwise.as_ref().map(|otherwise| self.way_out(otherwise)).transpose()?;
        let pattern = self.pattern(&own.pattern, &ty)?;
        let value = if pattern.plain_name().is_some() {
            value
        } else {
            value.map(|value| self.as_place(value))
        };
        Ok(Statement::Let { pattern, value, otherwise })
    }

    /// The `else` of a `let`.
    fn way_out(&mut self, otherwise: &Expr) -> Checked<ExprId> {
        match self.perhaps(|this| this.value(otherwise)) {
            (Ok(_), false) if !self.has_failed => self.error(
                otherwise.span,
                "the `else` of a `let` must not end",
                "leave it with `return`, `break` or `continue`",
            ),
            (result, _) => result,
        }
    }

    fn condition(&mut self, condition: &syntax::Condition) -> Checked<Condition> {
        let Some(pattern) = &condition.pattern else {
            return Ok(Condition {
                pattern: None,
                value: self.expression(&condition.value, &Ty::Bool)?,
            });
        };
        let value = self.operand(&condition.value)?;
        Ok(Condition {
            pattern: Some(self.pattern(pattern, &self.type_of(value))?),
            value: self.as_place(value),
        })
    }

    pub(super) fn conditional(
        &mut self,
        condition: &syntax::Condition,
        then: &Expr,
        otherwise: Option<&Expr>,
        ty: &Ty,
        span: Span,
    ) -> Checked<Node> {
        let condition = self.condition(condition);
        if otherwise.is_none() && !self.unknowns.unify(ty, &Ty::unit()) {
            let message = format!(
                "this `if` has no `else`, and so does not always give {}",
                self.unknowns.describe(ty)
            );
            return self.error(span, message, "add an `else` with a value");
        }

        let (then, then_diverges) = self.perhaps(|this| this.expression(then, ty));
        let (otherwise, otherwise_diverges) =
            self.perhaps(|this| otherwise.map(|own| this.expression(own, ty)).transpose());
        self.diverges |= then_diverges && otherwise_diverges;
        Ok(Node {
            kind: ExprKind::If { condition: condition?, then: then?, otherwise: otherwise? },
            ty: ty.clone(),
        })
    }

    pub(super) fn match_expression(
        &mut self,
        subject: &Expr,
        arms: &[syntax::Arm],
        ty: &Ty,
    ) -> Checked<Node> {
        let subject = self.operand(subject)?;
        let subject = self.as_place(subject);

        // As in rustc, all patterns are looked at before the first body.
        let patterns: Vec<_> =
            arms.iter().map(|arm| self.pattern(&arm.pattern, &self.type_of(subject))).collect();
        let mut checked = Vec::new();
        let mut all_diverge = true;
        for (arm, pattern) in arms.iter().zip(patterns) {
            let (arm, diverges) = self.perhaps(|this| this.arm(pattern?, arm, ty));
            all_diverge &= diverges;
            checked.push(arm);
        }
        self.diverges |= all_diverge;
        Ok(Node { kind: ExprKind::Match(subject, Self::all(checked)?), ty: ty.clone() })
    }

    fn arm(&mut self, pattern: Pattern, arm: &syntax::Arm, ty: &Ty) -> Checked<Arm> {
        let guard =
            arm.guard.as_ref().map(|guard| self.expression(guard, &Ty::Bool)).transpose()?;
        if let Some(guard) = guard {
            self.refuse_effects(guard, "a guard")?;
            if binds_in_inner_choice(&pattern) {
                return self.unsupported(
                    pattern.span,
                    "a guard after a `|` that binds names deep in a pattern",
                    "write the whole pattern for each alternative",
                );
            }
        }
        Ok(Arm { pattern, guard, body: self.expression(&arm.body, ty)? })
    }

    pub(super) fn open_loop(
        &mut self,
        name: Option<&Name>,
        condition: Option<&syntax::Condition>,
        body: &Expr,
        ty: &Ty,
    ) -> Checked<Node> {
        let result = condition.is_none().then(|| ty.clone());
        let (own, (condition, body)) = self.enclosed(name, true, result, |this| {
            let condition = condition.map(|condition| this.condition(condition)).transpose();
            let body = this.perhaps(|this| this.expression(body, &Ty::unit())).0;
            Ok((condition?, body?))
        })?;

        let has_exit = own.has_exit || condition.is_some();
        self.diverges |= !has_exit;
        let kind = ExprKind::Loop { label: own.label, condition, body, bound: None, has_exit };
        Ok(Node { kind, ty: own.result.unwrap_or_else(Ty::unit) })
    }

    pub(super) fn for_loop(
        &mut self,
        name: Option<&Name>,
        pattern: &syntax::Pattern,
        items: &Expr,
        body: &Expr,
    ) -> Checked<Node> {
        let pipeline = self.pipeline(items)?;
        let pattern = self.pattern(pattern, &pipeline.item)?;
        let (own, body) = self.enclosed(name, true, None, |this| {
            this.perhaps(|this| this.expression(body, &Ty::unit())).0
        })?;
        Ok(Node { kind: self.looping(pipeline, own.label, pattern, body), ty: Ty::unit() })
    }

    /// The position in `around` of what a jump to `name` leaves.
    fn target_of(&mut self, keyword: &str, name: Option<&Name>, span: Span) -> Checked<usize> {
        let around = &self.jumps.around;
        let found = match name {
            Some(name) => around.iter().rposition(|own| own.name.as_ref() == Some(&name.text)),
            None => around.len().checked_sub(1).filter(|&last| around[last].is_loop),
        };
        match (found, name) {
            (Some(position), _) if keyword == "break" || around[position].is_loop => Ok(position),
            (None, Some(name)) => {
                let error = Diagnostic::new(
                    Kind::Name,
                    name.span,
                    format!("no loop around this is called `{}`", name.text),
                );
                self.fail(error.help(format!("put `{}:` before it", name.text)))
            }
            _ => {
                let error = Diagnostic::new(
                    Kind::Syntax,
                    span,
                    format!("this `{keyword}` is not directly in a loop"),
                );
                self.fail(error.help("give the loop a label, as in `'outer: loop`, or leave the function with `return`"))
            }
        }
    }

    /// A jump fits any type.
    fn jump(&mut self, kind: ExprKind) -> Node {
        self.diverges = true;
        Node { kind, ty: self.fresh() }
    }

    /// The value that a jump takes along, which is `()` if it names none.
    fn carried(&mut self, value: Option<&Expr>, ty: &Ty, span: Span) -> Checked<Option<ExprId>> {
        match value {
            Some(value) => self.expression(value, ty).map(Some),
            None => self.require(ty, &Ty::unit(), span).map(|()| None),
        }
    }

    pub(super) fn break_out(
        &mut self,
        name: Option<&Name>,
        value: Option<&Expr>,
        span: Span,
    ) -> Checked<Node> {
        let position = self.target_of("break", name, span)?;
        let own = &mut self.jumps.around[position];
        own.has_exit = true;
        let label = own.label;
        let value = match (own.result.clone(), value) {
            (Some(ty), _) => self.carried(value, &ty, span)?,
            (None, None) => None,
            (None, Some(value)) => {
                return self.error(
                    value.span,
                    "only a `loop` gives a value",
                    "keep it in a variable",
                );
            }
        };
        Ok(self.jump(ExprKind::Break { label, value }))
    }

    pub(super) fn next_round(&mut self, name: Option<&Name>, span: Span) -> Checked<Node> {
        let position = self.target_of("continue", name, span)?;
        Ok(self.jump(ExprKind::Continue(self.jumps.around[position].label)))
    }

    fn refuse_in_closure(&mut self, what: &str, span: Span) -> Checked<()> {
        if self.jumps.is_in_closure {
            return self.unsupported(span, &format!("{what} in a closure"), "write a `for` loop");
        }
        Ok(())
    }

    pub(super) fn return_value(&mut self, value: Option<&Expr>, span: Span) -> Checked<Node> {
        self.refuse_in_closure("`return`", span)?;
        let value = self.carried(value, &self.function.result.clone(), span)?;
        Ok(self.jump(ExprKind::Return(value)))
    }

    pub(super) fn tried(&mut self, value: &Expr, span: Span) -> Checked<Node> {
        self.refuse_in_closure("`?`", span)?;
        let value = self.value(value)?;
        let ty = self.known_type(value)?;
        match (&ty, self.function.result.clone()) {
            (Ty::Option(_), Ty::Option(_)) => {}
            (Ty::Result(_, error), Ty::Result(_, returned)) => {
                self.require(&returned, error, span)?
            }
            (_, result) => {
                let message = format!(
                    "`?` cannot return {} from a function that gives `{result}`",
                    self.unknowns.describe(&ty)
                );
                return self.error(span, message, "use it on an `Option` or a `Result` of the function's own kind; `ok_or` and `ok` convert them");
            }
        }
        Ok(Node { kind: ExprKind::Try(value), ty: ty.variant_fields(ty.success()).swap_remove(0) })
    }

    /// A fault, after which the function returns the default.
    pub(super) fn panic(&mut self, text: &str, span: Span) -> Node {
        let never = self.truth(false, span);
        let fault = self.add(ExprKind::Assert(never, text.to_owned()), Ty::unit(), span);
        let default = self.add(ExprKind::Default, self.function.result.clone(), span);
        let Node { kind, ty } = self.jump(ExprKind::Return(Some(default)));
        let tail = Some(self.add(kind, ty.clone(), span));
        Node {
            kind: ExprKind::Block { label: None, statements: vec![Statement::Expr(fault)], tail },
            ty,
        }
    }
}
