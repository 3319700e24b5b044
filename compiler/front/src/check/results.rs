//! How a module begins and ends: its `let` ports, its result, `return` and `?`.
//!
//! A result is an event of the caller's. A `return` writes it, and throws to just outside the body.

use super::assignment::Sides;
use super::codes::Optional;
use super::effects::add_nodes;
use super::environment::{Meaning, ReadOnly};
use super::place::Place;
use super::value::Value;
use super::{Checked, Checker};
use crate::names::Namespace;
use crate::syntax::ast::{Declaration, Expr, Flow, Module, Name, Passing, Storage};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Id, Op};
use quartz_ir::source::Span;
use quartz_ir::structured::{Role, StmtKind};
use quartz_ir::typed::{Arm, Enum, StmtId, TrapId, Type};
use std::rc::Rc;

/// Every step clears an event. A result of more scalars than this goes into an `Option`, where that is one store.
const LARGEST_BARE_RESULT: u64 = 8;

/// The variable that takes the result of a module.
#[derive(Clone)]
pub(super) struct Destination {
    /// The type of the result.
    pub ty: Type,
    /// It has that type, or is an `Option` of it.
    pub place: Place,
}

/// What a `return` does in the module at hand.
#[derive(Clone)]
pub(super) struct Returning {
    trap: TrapId,
    /// A module without a result has none, and neither has the call of one that gives `()`.
    destination: Checked<Option<Destination>>,
}

fn is_unit(ty: &Type) -> bool {
    matches!(ty, Type::Tuple(parts) if parts.is_empty())
}

impl<'a> Checker<'a> {
    /// The type of the result of `module`, unless it has none or that is `()`.
    pub(super) fn result_type(&mut self, module: &'a Module) -> Checked<Option<Type>> {
        let ty = module.result.as_ref().map(|ty| self.field_type(ty)).transpose()?;
        Ok(ty.filter(|ty| !is_unit(ty)))
    }

    /// A new variable for what the call of `module` at `span` gives.
    pub(super) fn result_of_call(
        &mut self,
        module: &'a Module,
        span: Span,
    ) -> Checked<Option<Destination>> {
        let Some(ty) = self.result_type(module)? else { return Ok(None) };
        let is_bare = ty.size() <= LARGEST_BARE_RESULT;
        self.destination(ty, is_bare, span).map(Some)
    }

    /// The variable of the port `result`, for a `module` that nothing calls.
    pub(super) fn result_port(&mut self, module: &'a Module) -> Checked<Option<Destination>> {
        let Some(syntax) = &module.result else { return Ok(None) };
        let ty = self.field_type(syntax)?;
        self.destination(ty, false, syntax.span).map(Some)
    }

    fn destination(&mut self, ty: Type, is_bare: bool, span: Span) -> Checked<Destination> {
        let stored = if is_bare { ty.clone() } else { self.option_of(ty.clone(), span)? };
        let name = Name { text: "result".to_owned(), span };
        let place = self.variable(&name, &stored, Storage::Event, false)?;
        Ok(Destination { ty, place: Place { flow: Flow::Output, ..place } })
    }

    pub(super) fn option_of(&mut self, ty: Type, span: Span) -> Checked<Type> {
        self.enum_type(None, Enum::built_in_variants(&[ty]), span)
    }

    /// What the caller finds in `result`, in the step in which the call ends.
    pub(super) fn returned_value(&mut self, Destination { ty, place }: Destination) -> Value {
        if place.ty == ty {
            return Place { flow: Flow::Input, is_generic: true, ..place }.into();
        }
        let payload = self.graph().make(Op::Payload { variant: 1, field: 0 }, &[place.node]);
        self.as_value(payload, &ty)
    }

    /// Notes that nothing takes the value of the call at `span`, which has the type `ty`.
    pub(super) fn drop_result(&mut self, ty: Option<&Type>, span: Span) {
        let is_result = ty
            .and_then(Type::as_enum)
            .is_some_and(|own| own.origin.is_none() && own.payload().is_none());
        let unused = &mut self.program.clues.unused_results;
        if is_result && !unused.contains(&span) {
            unused.push(span);
        }
    }

    /// All that `module` does, where `check` gives its text. The ports have their meanings.
    pub(super) fn module_body(
        &mut self,
        module: &'a Module,
        result: Option<Destination>,
        check: impl FnOnce(&mut Self) -> StmtId,
    ) -> StmtId {
        let span = module.name.span;
        let needs_value = self.result_type(module).map(|ty| ty.is_some());
        let trap = self.exceptions.fresh();
        let destination = needs_value.map(|needs_value| result.clone().filter(|_| needs_value));

        let outer = self.frame.returning.replace(Returning { trap, destination });
        let body = self.with_copies(module, check);
        self.frame.returning = outer;

        // A statement with an error may have been the missing one.
        if needs_value == Ok(true) && self.errors.is_sound() && self.program.may_end(body) {
            let _: Checked<()> = self.refuse_missing_return(module);
        }
        let mut parts = vec![self.catching_jumps(trap, body, span)];
        if let (Some(result), Ok(false)) = (result, needs_value) {
            parts.extend(self.write_result(&result, Value::unit(), span));
        }
        self.sequence(parts, span)
    }

    fn refuse_missing_return<T>(&mut self, module: &Module) -> Checked<T> {
        let end = Span { start: module.span.end - 1, ..module.span };
        let message = format!("`{}` can get to its end without a `return`", module.name.text);
        let error = Diagnostic::new(Kind::Type, end, message)
            .at(module.result.as_ref().map_or(end, |ty| ty.span), "it has to give this");
        self.fail(error.help("end each path with `return value;`, also the one after an `abort` or an `if` without `else`"))
    }

    /// What `check` gives, with each `let` port of `module` standing for a copy.
    fn with_copies(
        &mut self,
        module: &'a Module,
        check: impl FnOnce(&mut Self) -> StmtId,
    ) -> StmtId {
        let mut originals = Vec::new();
        for port in module.ports.iter().filter(|port| port.passing == Passing::Copied) {
            // A constant stays one, and so can size a type.
            if let Some(Meaning::Variable(value)) =
                self.declared_meaning(Namespace::Value, &port.name)
                && !self.is_constant(&value)
            {
                originals.push((port, value));
            }
        }
        if originals.is_empty() {
            return check(self);
        }

        self.open_scope(false);
        let mut parts = Vec::new();
        for (port, value) in &originals {
            self.advance();
            let meaning = self
                .copy_of_port(port, value, &mut parts)
                .map_or(Meaning::Broken, Meaning::Variable);
            self.environment.read_only.insert(port.name.span, ReadOnly::Port);
            self.set_meaning(&port.name, meaning);
        }
        parts.push(check(self));

        // Tests and specifications see the ports themselves.
        for (port, value) in originals {
            self.set_meaning(&port.name, Meaning::Variable(value));
        }
        let body = self.sequence(parts, module.name.span);
        self.close_scope(body, module.name.span)
    }

    fn copy_of_port(
        &mut self,
        port: &'a Declaration,
        value: &Value,
        stmts: &mut Vec<StmtId>,
    ) -> Checked<Value> {
        let span = port.name.span;
        let (ty, is_generic) = self.watching(|this| this.resolve_type(&port.ty));
        let ty = match ty? {
            ty if ty.lacks_width() => self.type_of(value, span)?,
            ty => ty,
        };

        let first = self.program.vars.len();
        let place = self.variable(&port.name, &ty, Storage::Sequential, false)?;
        self.adopt(first);
        stmts.push(self.first_assignment(
            &place.clone().into(),
            value,
            Sides { target: span, value: span },
        )?);
        Ok(Place { flow: Flow::Input, is_generic, ..place }.into())
    }

    /// The argument `value` for a `let` port. One that may fault, or calls a function, is worked out by one
    /// of `stmts` in the caller, since a callee that had to do that could not stay a function.
    pub(super) fn worked_out(
        &mut self,
        value: Value,
        span: Span,
        stmts: &mut Vec<StmtId>,
    ) -> Checked<Value> {
        let Some(ty) = self.rust_type(&value).filter(|ty| !ty.lacks_width()) else {
            return Ok(value);
        };
        let read = self.coerce(&value, &ty, span)?;
        let mut nodes = Vec::new();
        add_nodes(&read, &mut nodes);
        let graph = &self.program.graph;
        let is_call = |id: &Id| matches!(graph[*id].op, Op::Call(_));
        if !nodes.iter().any(|&id| graph.can_fault(id)) && !graph.cone(&nodes).iter().any(is_call) {
            return Ok(value);
        }

        let first = self.program.vars.len();
        let name = Name { text: "the argument".to_owned(), span };
        let place = self.variable(&name, &ty, Storage::SequentialEvent, false)?;
        self.adopt(first);
        self.program.vars[place.var].role = Role::Hidden;

        let order = self.advance();
        stmts.push(self.first_assignment(
            &place.clone().into(),
            &read,
            Sides { target: span, value: span },
        )?);
        self.ranks.current = order;
        Ok(Place { flow: Flow::Input, is_generic: true, ..place }.into())
    }

    fn write_result(
        &mut self,
        Destination { ty, place }: &Destination,
        mut value: Value,
        span: Span,
    ) -> Checked<StmtId> {
        value = self.coerce(&value, ty, span)?;
        if place.ty != *ty {
            value = Value::Optional(Optional {
                present: Id::TRUE,
                payload: Some(Rc::new(value)),
                ..Optional::NONE
            });
        }
        self.first_assignment(&place.clone().into(), &value, Sides { target: span, value: span })
    }

    fn returning(&mut self, what: &str, span: Span) -> Checked<Returning> {
        match self.frame.returning.clone() {
            Some(returning) => Ok(returning),
            None => self.type_error(
                span,
                format!("this `{what}` is in the body of no module"),
                "in a test, check the value with `assert` or `match`",
            ),
        }
    }

    pub(super) fn return_statement(
        &mut self,
        value: Option<&'a Expr>,
        span: Span,
    ) -> Checked<StmtId> {
        let value = value.map(|expr| Ok((self.expression(expr)?, expr.span))).transpose();
        let Returning { trap, destination } = self.returning("return", span)?;
        let mut parts = Vec::new();
        match (destination?, value?) {
            (Some(result), Some((value, span))) => {
                parts.push(self.write_result(&result, value, span)?)
            }
            (Some(Destination { ty, .. }), None) => {
                return self.type_error(
                    span,
                    format!("this module gives a `{ty}`"),
                    "write `return value;`",
                );
            }
            (None, Some((value, span))) if !matches!(&value, Value::Tuple(parts) if parts.is_empty()) =>
            {
                let help = "write a bare `return;`, or declare a result: `module Name(...) -> T`";
                return self.type_error(span, "this module gives no value", help);
            }
            (None, _) => {}
        }
        parts.push(self.jump_to(trap, span));
        Ok(self.sequence(parts, span))
    }

    /// `operand?`.
    pub(super) fn propagate(&mut self, operand: &'a Expr, span: Span) -> Checked<Value> {
        let value = self.matched_value(operand)?;
        let mark = Span { start: span.end - 1, ..span };
        let Some(optional) = self.optional(&value, operand.span)? else {
            let message = format!(
                "`?` takes an `Option` or a `Result`, and this is {}",
                self.describe(&value)
            );
            return self.type_error(
                operand.span,
                message,
                "drop the `?`, or finish the conditional: `c ? a : b`",
            );
        };
        if self.effects.is_none() {
            let error = Diagnostic::new(Kind::Unsupported, mark, "a `?` cannot stand here");
            return self.fail(error.help("put this into a `let` of its own"));
        }

        let Returning { trap, destination } = self.returning("?", mark)?;
        let result = self.result_for_failure(destination?, &optional, mark)?;
        let failure = Optional { present: Id::FALSE, payload: None, ..optional.clone() };
        if optional.present != Id::TRUE {
            let parts = vec![
                self.write_result(&result, Value::Optional(failure), span)?,
                self.jump_to(trap, mark),
            ];
            let arm = Arm {
                condition: self.graph().not(optional.present),
                body: self.sequence(parts, span),
                span,
                order: self.ranks.current,
            };
            self.program.clues.generic_conditions.insert(span);
            let otherwise = self.nothing(span);
            let test = self.add(StmtKind::Case { arms: vec![arm], otherwise }, span);
            self.run_first(test);
        }

        match optional.payload {
            Some(payload) => Ok(Value::clone(&payload)),
            None => self.type_error(
                span,
                "this never has a value",
                "write `return` before it, and drop the `?`",
            ),
        }
    }

    /// The `result` of the module at hand, if it can take the `Err` or the `None` of `optional`.
    fn result_for_failure(
        &mut self,
        result: Option<Destination>,
        optional: &Optional,
        mark: Span,
    ) -> Checked<Destination> {
        let wanted = if optional.is_result { "a `Result`" } else { "an `Option`" };
        let own = result.as_ref().and_then(|result| result.ty.as_enum());
        let Some(own) =
            own.filter(|own| own.origin.is_none() && own.payload().is_none() == optional.is_result)
        else {
            let given = result.map_or("nothing".to_owned(), |result| format!("`{}`", result.ty));
            let message = format!("this `?` returns {wanted}, and the module gives {given}");
            return self.type_error(mark, message, format!("let the module give {wanted}, or take the value apart with `match` or `let ... else`"));
        };

        let wanted = own.arguments().last().and_then(|ty| ty.as_enum().cloned());
        let found = optional.error.as_deref().and_then(|error| self.enum_of(error));
        if let (Some(wanted), Some(found)) = (wanted, found)
            && wanted != found
            && wanted.origin.is_some()
        {
            let message = format!(
                "this `?` returns an error of the type `{found}`, and the module's is `{wanted}`"
            );
            return self.type_error(mark, message, "`?` converts nothing: write `let Ok(value) = ... else { return Err(...); };`, or a `match`");
        }
        result.ok_or(Reported)
    }
}
