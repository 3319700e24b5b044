//! `const` and `extern const`.

use super::effort::Effort;
use super::place::Place;
use super::value::Value;
use super::{Checked, Checker, Declared};
use crate::load::ItemId;
use crate::syntax::ast::{Const, ConstValue, Expr, Flow, Item, Storage};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::function::Ty;
use quartz_ir::lint::Lint;
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::structured::{Parameter, Port};
use quartz_ir::typed::{ClockId, Type};

impl<'a> Checker<'a> {
    /// Starts counting afresh, since the limits hold for each item by itself.
    pub(super) fn begin_item(&mut self) {
        self.effort = Effort::default();
        self.trials.wasted_nodes = self.program.graph.size();
        self.definitions.lacks_period = false;
    }

    /// What `item` declares, if it is a type or a constant.
    pub(super) fn declared_item(&mut self, item: ItemId) -> Option<Declared> {
        self.begin_item();
        let syntax = match self.unit.item(item) {
            Item::Type(syntax) => {
                let ty = self.declared_type(item, syntax.name.span).ok()?;
                return Some(Declared { ty, values: None });
            }
            Item::Trait(syntax) => {
                let enums = self.enums_of(item, syntax.name.span).ok()?;
                return Some(Declared { ty: Type::Tuple(enums.into()), values: None });
            }
            Item::Const(syntax) => syntax,
            _ => return None,
        };

        let ty = self.const_type(item, syntax, syntax.name.span).ok()?;
        let is_given = matches!(syntax.value, ConstValue::Given(_));
        let values = if is_given { self.const_scalars(item, syntax).ok() } else { None };
        if self.definitions.lacks_period && syntax.header.visibility.is_none() {
            self.errors.found.clear();
        }
        Some(Declared { ty, values })
    }

    /// The value of the constant `item`, which is used at `span`.
    pub(super) fn const_value(
        &mut self,
        item: ItemId,
        syntax: &'a Const,
        span: Span,
    ) -> Checked<Value> {
        if let Some(value) = self.definitions.values.known.get(&item) {
            return Ok(value.clone());
        }

        let ty = self.const_type(item, syntax, span)?;
        let value = match &syntax.value {
            ConstValue::Extern(path) => self.parameter(syntax, path, &ty)?.into(),
            ConstValue::Given(expr) => self.unless_it_has_failed(item, |this| {
                this.in_definition(item, &syntax.name, span, |this| {
                    this.given_value(syntax, expr, &ty)
                })
            })?,
        };
        self.definitions.values.known.insert(item, value.clone());
        Ok(value)
    }

    pub(super) fn const_type(
        &mut self,
        item: ItemId,
        syntax: &'a Const,
        span: Span,
    ) -> Checked<Type> {
        self.in_definition(item, &syntax.name, span, |this| {
            this.with_file_options(|this| this.field_type(&syntax.ty))
        })
    }

    pub(super) fn const_scalars(&mut self, item: ItemId, syntax: &'a Const) -> Checked<Vec<Int>> {
        let value = self.const_value(item, syntax, syntax.name.span)?;
        self.known_scalars(&value, syntax.name.span)
    }

    /// The scalars of `value`, all of which must be constants.
    pub(super) fn known_scalars(&mut self, value: &Value, span: Span) -> Checked<Vec<Int>> {
        let mut scalars = Vec::new();
        self.flatten(value, span, &mut scalars)?;
        let each = scalars.iter().map(|typed| self.program.graph.constant_scalars(typed.id));
        match each.collect::<Option<Vec<_>>>() {
            Some(values) => Ok(values.concat()),
            None => self.type_error(
                span,
                "a constant must be known at compile time",
                "write a private `macro` for what depends on an `extern const` or an `extern fn`",
            ),
        }
    }

    /// A constant has a module's arithmetic. Only where that gives none, as for `!0`, does it have Rust's.
    fn given_value(&mut self, syntax: &'a Const, expr: &'a Expr, ty: &Type) -> Checked<Value> {
        if syntax.as_rust.is_none() || !self.may_try_again() {
            return self.evaluate(expr, ty);
        }
        self.attempt(|this| this.evaluate(expr, ty))
            .or_else(|| self.value_in_rust(syntax, ty))
            .map_or_else(|| self.evaluate(expr, ty), Ok)
    }

    fn value_in_rust(&mut self, syntax: &'a Const, ty: &Type) -> Option<Value> {
        let expr = syntax.as_rust.as_ref()?;
        self.attempt(|this| {
            let value = this.rusts_constant(expr, &Ty::of(ty))?;
            let value = this.known_value(&value, &ty.as_in_rust(), expr.span)?;
            let value = this.coerce(&value, ty, expr.span)?;
            this.known_scalars(&value, expr.span)?;
            Ok(value)
        })
    }

    /// The warning for the constant `item`, if Rust would give its text another value.
    pub(super) fn unlike_rust(&mut self, item: ItemId) -> Option<Diagnostic> {
        let Item::Const(syntax) = self.unit.item(item) else { return None };
        let span = syntax.as_rust.as_ref()?.span;
        self.begin_item();
        let ty = self.const_type(item, syntax, span).ok()?;
        let own = self.const_scalars(item, syntax).ok()?;
        let rusts = self.value_in_rust(syntax, &ty)?;
        let rusts = self.known_scalars(&rusts, span).ok()?;

        let (own, rusts) = own.into_iter().zip(rusts).find(|(own, rusts)| own != rusts)?;
        let name = &syntax.name.text;
        let message = match ty {
            Type::Scalar(scalar) => format!(
                "`{name}` is {}, and in Rust it would be {}",
                scalar.spell(own),
                scalar.spell(rusts)
            ),
            _ => format!("`{name}` is not what it would be in Rust"),
        };
        Some(Diagnostic::warning(Lint::UnlikeRust, span, message).help(
            "a `const` has a module's arithmetic: write the value that you mean, or compute it in a `fn`",
        ))
    }

    fn evaluate(&mut self, expr: &'a Expr, ty: &Type) -> Checked<Value> {
        let outer = self.definitions.wanted.replace((expr.span, ty.clone()));
        let value = self.expression(expr);
        self.definitions.wanted = outer;
        let value = self.coerce(&value?, ty, expr.span)?;
        self.known_scalars(&value, expr.span)?;
        Ok(value)
    }

    /// The input that stands for an extern constant. It is made at its first use, and lies in no scope.
    fn parameter(&mut self, syntax: &'a Const, path: &str, ty: &Type) -> Checked<Place> {
        let name = &syntax.name;
        let prefix = std::mem::take(&mut self.frame.prefix);
        let clock = std::mem::replace(&mut self.frame.clock, ClockId(0));
        let place = self.variable(name, ty, Storage::Memorized, true);
        self.frame.prefix = prefix;
        self.frame.clock = clock;

        let place = Place { flow: Flow::Input, ..place? };
        let port = Port {
            name: name.text.clone(),
            span: name.span,
            attributes: Vec::new(),
            flow: Flow::Input,
            var: place.var,
        };
        self.program.parameters.push(Parameter { port, path: path.to_owned(), values: None });
        Ok(place)
    }
}
