//! Which calls are those of modules. A function's look the same, and only the items tell them apart.

use super::{FileId, ItemId, Space, Unit};
use crate::syntax::ast::{Body, Call, CallRef, Expr, ExprKind, Item, Module, Stmt, StmtKind};

/// The constructors that need no declaration.
const BUILT_IN: [&str; 3] = ["Some", "Ok", "Err"];

impl Unit {
    /// The expression that `call` in `file` is, if it calls a function or a method, and no module.
    pub fn as_expression<'c>(&self, file: FileId, call: &'c Call) -> Option<&'c Expr> {
        let name = &call.module.text;
        let is_function =
            |item: &ItemId| matches!(self.item(*item), Item::Function(_) | Item::Extern(_));
        let may_be =
            name.contains('.') || self.resolve(file, Space::Function, name).iter().any(is_function);
        call.as_expression
            .as_deref()
            .filter(|_| may_be && self.resolve(file, Space::Module, name).is_empty())
    }

    /// The call of a module that `expr` in `file` is. A macro, a function or a type of that name goes first.
    pub fn as_module_call<'e>(&self, file: FileId, expr: &'e Expr) -> Option<CallRef<'e>> {
        let call = expr.as_call()?;
        if let ExprKind::Call(_) = expr.kind {
            return Some(call);
        }
        let name = &call.module.text;
        let has_result = |&item: &ItemId| self.module(item).is_some_and(|own| own.result.is_some());
        let is_module = self.resolve(file, Space::Module, name).iter().any(has_result);
        (is_module && !self.has_other_meaning(file, name)).then_some(call)
    }

    /// Whether `name(...)` in `file` is a value without the help of a module.
    pub(super) fn has_other_meaning(&self, file: FileId, name: &str) -> bool {
        let is_declared = |space| !self.resolve(file, space, name).is_empty();
        BUILT_IN.contains(&name) || is_declared(Space::Function) || is_declared(Space::Type)
    }

    /// Those of the own expressions of `stmt` in `file` that call a module or a device.
    pub fn waiting_values<'s>(&self, file: FileId, stmt: &'s Stmt) -> Vec<&'s Expr> {
        let mut values = stmt.kind.whole_values();
        values.retain(|value| {
            value.as_awaited().is_some() || self.as_module_call(file, value).is_some()
        });
        values
    }

    /// The calls in `item`, if that is a module. Those that are statements may still be of functions.
    pub fn calls(&self, item: ItemId) -> Vec<CallRef<'_>> {
        let mut calls = Vec::new();
        for stmt in self.module(item).into_iter().flat_map(Module::statements) {
            if let StmtKind::Call(call) = &stmt.kind {
                calls.push(call.borrowed());
            }
            let values = stmt.kind.whole_values().into_iter();
            calls.extend(values.filter_map(|value| self.as_module_call(item.file, value)));
        }
        calls
    }
}

impl Module {
    /// All statements in its body, its drivers and its observers.
    pub(super) fn statements(&self) -> Vec<&Stmt> {
        let own = if let Body::Behaviour(body) = &self.body { Some(&**body) } else { None };
        let drivers = self.drivers.iter().map(|driver| &driver.body);
        let observers =
            self.satisfies.iter().flat_map(|block| &block.observers).map(|observer| &observer.body);

        let mut all = Vec::new();
        for body in own.into_iter().chain(drivers).chain(observers) {
            body.walk(&mut |stmt| all.push(stmt));
        }
        all
    }
}
