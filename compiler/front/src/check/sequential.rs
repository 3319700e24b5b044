//! Variables as in Rust: `let`, compound assignment and `mut` ports.

use super::assignment::Sides;
use super::environment::{Meaning, ReadOnly};
use super::place::Place;
use super::value::{Typed, Value};
use super::{Checked, Checker};
use crate::load::Space;
use crate::syntax::ast::{
    Binary, Binding, Declaration, Expr, ExprKind, Flow, Item, Literal, Name, Storage,
};
use quartz_ir::diagnostic::{Diagnostic, Kind};

use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{Scalar, StmtId, Type, VarId};
use std::sync::Arc;

/// A variable of the caller's that shows a callee's `mut` port.
pub(super) struct Publication {
    target: Value,
    port: Place,
    span: Span,
}

/// `ty` with each of its numbers as an `int`, if that holds it.
fn widened(ty: &Type, int: Scalar) -> Type {
    match ty {
        Type::Scalar(number @ (Scalar::Nat(_) | Scalar::Int(_)))
            if int.range().covers(number.range()) =>
        {
            Type::Scalar(int)
        }
        Type::Array(length, element) => Type::Array(*length, Arc::new(widened(element, int))),
        Type::Tuple(parts) => Type::Tuple(parts.iter().map(|part| widened(part, int)).collect()),
        Type::Scalar(_) | Type::Struct(_) | Type::Enum(_) => ty.clone(),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn is_sequential(&self, value: &Value) -> bool {
        matches!(value, Value::Place(place) if self.program.is_sequential(place.var))
    }

    /// Binds the name of a `let`, and gives the statements that set its variable. With `is_scoped`, that
    /// belongs to the innermost scope.
    pub(super) fn bind(&mut self, binding: &'a Binding, is_scoped: bool) -> Vec<StmtId> {
        let order = self.advance();
        let mut stmts = Vec::new();
        let (meaning, effects) =
            self.gathering_effects(|this| this.bound_value(binding, is_scoped, &mut stmts));
        if !effects.is_empty() {
            let own = self.sequence(stmts, binding.name.span);
            stmts = vec![self.after_effects(effects, own, binding.name.span)];
        }
        self.ranks.current = order;

        if !binding.is_mutable {
            self.environment.read_only.insert(binding.name.span, ReadOnly::Let);
        }
        self.set_meaning(&binding.name, meaning.unwrap_or(Meaning::Broken));
        stmts
    }

    fn bound_value(
        &mut self,
        binding: &'a Binding,
        is_scoped: bool,
        stmts: &mut Vec<StmtId>,
    ) -> Checked<Meaning> {
        let Binding { name, is_mutable, .. } = binding;
        let (written, is_generic) =
            self.watching(|this| binding.ty.as_ref().map(|ty| this.resolve_type(ty)).transpose());
        let value = binding.value.as_ref().map(|expr| Ok((self.expression(expr)?, expr.span)));
        let (written, value) = (written?, value.transpose()?);

        // A constant needs no variable, and so can size a type or be a table.
        if let Some((value, span)) = &value
            && !is_mutable
            && self.weigh(value, *span).is_ok()
            && (self.is_constant(value) || self.is_constant_in_each_round(value))
        {
            let value = written.map_or(Ok(value.clone()), |ty| self.coerce(value, &ty, *span))?;
            return Ok(Meaning::Abbreviation(value));
        }

        let is_generic = is_generic || written.is_none();
        let has_rust_type = binding.value.as_ref().is_some_and(|expr| self.is_typed_by_rust(expr));
        let original = value
            .as_ref()
            .filter(|_| written.is_none() && !is_mutable)
            .and_then(|(value, _)| value.number());
        let ty = match (written, &value) {
            (Some(ty), _) => ty,
            (None, Some((value, span)))
                if has_rust_type
                    && self.weigh(value, *span).is_ok()
                    && let Some(ty) = self.rust_type(value) =>
            {
                ty
            }
            (None, Some((value, span))) => self.inferred_type(value, *is_mutable, *span)?,
            (None, None) => return self.follow_on(),
        };
        if let Some((value, _)) = value.as_ref().filter(|_| !is_mutable) {
            let facts = self.facts_of(value);
            self.pass_facts_on(facts);
        }
        let first = self.program.vars.len();
        let place =
            Place { is_generic, original, ..self.variable(name, &ty, Storage::Sequential, false)? };
        if is_scoped {
            self.adopt(first);
        }

        if let Some((value, span)) = value {
            let sides = Sides { target: name.span, value: span };
            stmts.push(self.first_assignment(&place.clone().into(), &value, sides)?);
        }
        let flow = if *is_mutable { Flow::InOut } else { Flow::Input };
        Ok(Meaning::Variable(Place { flow, ..place }.into()))
    }

    /// Whether `expr` has a form that shows one of Rust's types, which a `let` then takes.
    fn is_typed_by_rust(&self, expr: &Expr) -> bool {
        match &expr.kind {
            _ if expr.as_awaited().is_some()
                || self.unit.as_module_call(self.frame.item.file, expr).is_some() =>
            {
                true
            }
            ExprKind::Try(_) => true,
            ExprKind::Cast(..) | ExprKind::Bytes(_) | ExprKind::Literal(Literal::Typed(..)) => true,
            ExprKind::Repeat(element, _) => self.is_typed_by_rust(element),
            ExprKind::Array(parts) => parts.iter().any(|part| self.is_typed_by_rust(part)),
            ExprKind::Tuple(parts) => parts.iter().all(|part| self.is_typed_by_rust(part)),
            ExprKind::Construct(call) => call.member.as_ref().is_some_and(|name| {
                name.text.starts_with(char::is_lowercase) && name.text != "default"
            }),
            ExprKind::Apply(name, _) => {
                let items = self.unit.resolve(self.frame.item.file, Space::Function, &name.text);
                items.iter().any(|&item| matches!(self.unit.item(item), Item::Function(_)))
            }
            _ => expr.as_method_call().is_some_and(|(_, name, _)| !self.is_macro(name)),
        }
    }

    pub(super) fn is_constant(&self, value: &Value) -> bool {
        match value {
            Value::Scalar(Typed { id, .. }) | Value::Whole(id) => {
                self.program.graph.is_constant(*id)
            }
            Value::Array(parts) | Value::Tuple(parts) | Value::Struct(_, parts) => {
                parts.iter().all(|part| self.is_constant(part))
            }
            Value::Place(_) | Value::Optional(_) | Value::Formula(..) => false,
        }
    }

    fn is_constant_in_each_round(&mut self, value: &Value) -> bool {
        matches!(value, Value::Scalar(typed) if !self.facts(typed.id).varies && self.facts(typed.id).is_general)
    }

    /// The type of a `let` that names none. As in Rust, a computed number that can change is an `int`.
    fn inferred_type(&mut self, value: &Value, is_mutable: bool, span: Span) -> Checked<Type> {
        let ty = self.type_of(value, span)?;
        let int = Scalar::Int(Int::mask(self.options.word - 1));
        if !is_mutable {
            return Ok(ty);
        }

        // What the variable can hold must not depend on the instance.
        let is_place = matches!(value, Value::Place(_));
        let ty = if is_place { ty } else { widened(&ty, int) };
        let is_own_number = |ty: &Type| matches!(ty, Type::Scalar(number @ (Scalar::Nat(_) | Scalar::Int(_))) if is_place || *number != int);
        let is_declared =
            matches!(&ty, Type::Struct(_)) || ty.as_enum().is_some_and(|own| own.origin.is_some());
        if !is_declared && ty.any(&is_own_number) {
            self.needs_exactly(value)?;
        }
        Ok(ty)
    }

    /// `target += value;` and its kin.
    pub(super) fn update(
        &mut self,
        target: &'a Expr,
        operator: Binary,
        value: &'a Expr,
        span: Span,
    ) -> Checked<StmtId> {
        // As in Rust, the target is read after a call on the right has changed it.
        let before = self.reading_late(|this| this.expression(target));
        let operand = self.expression(value);

        let before = before?;
        if let Value::Place(place) = &before
            && place.flow != Flow::Input
            && !self.is_sequential(&before)
        {
            return self.refuse_update(place.var, span);
        }

        let operand = self.beside(&before, operator, value, operand?);
        let after = self.binary(operator, &before, &operand, [target.span, value.span]);
        let stmt = self.assignment(target, after, value.span, false, span)?;
        let StmtKind::Assign { writes, .. } = &self.program.stmts[stmt].kind else {
            return Ok(stmt);
        };
        let mut vars = writes.iter().filter_map(|write| self.program.leaf_of(write.target));
        let plain = vars.find(|&(var, _)| !self.program.is_sequential(var));
        plain.map_or(Ok(stmt), |(var, _)| self.refuse_update(var, span))
    }

    fn refuse_update<T>(&mut self, var: VarId, span: Span) -> Checked<T> {
        let var = &self.program.vars[var];
        let name = var.own_name();
        let error = Diagnostic::new(
            Kind::Type,
            span,
            format!("`{name}` has one value a step, so it cannot be updated in place"),
        );
        self.fail(error.at(var.span, "declared here").help(format!(
            "declare it with `let mut`, or as a `mut` port; to change it for the next step, write `next({name}) = {name} + 1;`"
        )))
    }

    /// Gives a callee's `mut` port a variable of its own, because `target` is not sequential.
    pub(super) fn publication(
        &mut self,
        port: &'a Declaration,
        target: Value,
        span: Span,
    ) -> Checked<Publication> {
        let first = self.program.vars.len();
        let place = self.declare(port, false);
        self.adopt(first);
        Ok(Publication { target, port: Place { is_last: true, ..place? }, span })
    }

    /// `body`, and beside it a thread that writes the last value of each port to its target in every step.
    /// If it `has_cleanups`, those may write a port in a step that the thread does not get.
    pub(super) fn publishing(
        &mut self,
        body: StmtId,
        publications: &[Publication],
        has_cleanups: bool,
        span: Span,
    ) -> Checked<StmtId> {
        if publications.is_empty() {
            return Ok(body);
        }
        let writes = |this: &mut Self| {
            let mut stmts = Vec::new();
            for Publication { target, port, span } in publications {
                let mut writes = Vec::new();
                let sides = Sides { target: *span, value: *span };
                this.add_writes(target, &port.clone().into(), sides, &mut writes)?;
                stmts.push(this.add(StmtKind::Assign { writes, delayed: false }, *span));
            }
            Ok(this.sequence(stmts, span))
        };
        let (at_start, later) = (writes(self)?, writes(self)?);

        let end = self.ending("the end of a call", span);
        let main = self.then_emit(body, end.0, span);
        let round = vec![self.pause(None, span), later];
        let body = self.accompany(main, end, vec![at_start], round, true, span);
        if !has_cleanups {
            return Ok(body);
        }
        let cleanup = writes(self)?;
        Ok(self.add(StmtKind::Defer { body, cleanup, only_if_dropped: true }, span))
    }

    pub(super) fn refuse_plain_port<T>(
        &mut self,
        port: &Name,
        place: &Place,
        span: Span,
    ) -> Checked<T> {
        let message = format!("a callee can write `{}` only through a `mut` port", place.name);
        let error =
            Diagnostic::new(Kind::Type, span, message).at(port.span, "this port is not `mut`");
        self.fail(error.help("put `mut` before the port's type, or make it an input with `?`, or pass a plain variable"))
    }
}
