//! Calls that take time and give a value. Each runs in front of its statement, of which it is a whole value.

use super::value::Value;
use super::{Checked, Checker};
use crate::syntax::ast::{CallRef, Expr, ExprKind, Name, Stmt};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Map;
use quartz_ir::source::Span;

/// What is known of such calls.
#[derive(Default)]
pub(super) struct WaitingCalls {
    /// The places at which one may stand, each with the label of its statement.
    places: Map<Span, Option<Name>>,
    /// The call in the head of a `select` whose arm is being bound, with its value.
    pub finished: Option<(Span, Value)>,
}

impl<'a> Checker<'a> {
    /// To be called before the expressions of `stmt` are checked.
    pub(super) fn allow_waiting_in(&mut self, stmt: &Stmt) {
        let label = stmt.labels.first().filter(|_| !stmt.kind.is_labelled_as_a_block());
        for value in stmt.kind.whole_values() {
            if value.as_call().is_some() || value.as_awaited().is_some() {
                self.waiting.places.insert(value.span, label.cloned());
            }
        }
    }

    fn as_module_call(&self, expr: &'a Expr) -> Option<CallRef<'a>> {
        expr.as_call()
            .filter(|call| matches!(expr.kind, ExprKind::Call(_)) || self.is_module(call.module))
    }

    /// The value of `expr`, if that is the call of a module or of a device.
    pub(super) fn waiting_call(&mut self, expr: &'a Expr) -> Option<Checked<Value>> {
        let span = expr.span;
        if let Some((_, value)) = self.waiting.finished.as_ref().filter(|(own, _)| *own == span) {
            return Some(Ok(value.clone()));
        }
        if let Some(call) = self.as_module_call(expr) {
            return Some(self.once(span, |this| this.module_value(call, span)));
        }

        let awaited = expr.as_awaited()?;
        if self.as_module_call(awaited).is_some() {
            let word = Span { start: awaited.span.end, ..span };
            return Some(self.type_error(
                word,
                "the call of a module takes no `.await`",
                "drop it: only a device's call does",
            ));
        }
        let (receiver, method, arguments) = awaited.as_method_call()?;
        let device = self.device_named(receiver)?;
        Some(self.once(span, |this| {
            let label = this.label_of_waiting(&method.text, span)?;
            this.device_call(device, method, arguments, label.as_ref(), span)
        }))
    }

    /// The label for the call of `name` at `span`, if a call may take time there.
    fn label_of_waiting(&mut self, name: &str, span: Span) -> Checked<Option<Name>> {
        if let (Some(label), Some(_)) = (self.waiting.places.get(&span), &self.effects) {
            return Ok(label.clone());
        }
        let message =
            format!("`{name}` can take time, so its call cannot be a part of an expression");
        let error = Diagnostic::new(Kind::Unsupported, span, message);
        self.fail(error.help("give it a `let` of its own, and use the name here"))
    }

    fn module_value(&mut self, call: CallRef<'a>, span: Span) -> Checked<Value> {
        let name = &call.module.text;
        if self.callee(call)?.1.result.is_none() {
            let help = format!("call it as a statement, or give it one: `module {name}(...) -> T`");
            return self.type_error(
                call.module.span,
                format!("the module `{name}` has no result"),
                help,
            );
        }
        let instance = self.label_of_waiting(name, span)?;

        // A port is read in each step of the call, so an argument cannot change anything.
        let (stmt, result) =
            self.without_effects(|this| this.call(call, instance.as_ref(), span))?;
        self.run_first(stmt);
        let Some(result) = result else { return Ok(Value::unit()) };
        self.effects.iter_mut().for_each(|effects| effects.vars.push(result.place.var));
        Ok(self.returned_value(result))
    }
}
