//! Functions as items: each is checked once, however many call it.

use super::{Binding, Checked, Checker, Inference};
use crate::load::{FileId, ItemId};
use crate::syntax::ast::{Item, Name};
use crate::syntax::rust::{self as syntax, FunctionKind};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::function::{ExprId, FaultSite, Function, Ty, Value, constant};
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::typed::Type;
use std::sync::Arc;

/// The functions that have been checked, and those that are being checked.
#[derive(Default)]
pub(in crate::check) struct Functions {
    done: Map<ItemId, Result<Arc<Function>, Vec<Diagnostic>>>,
    constants: Map<ItemId, Value>,
    open: Vec<ItemId>,
}

/// A function without parameters and without a body yet.
pub(in crate::check) fn empty_function(name: &Name) -> Function {
    Function {
        name: name.text.clone(),
        symbol: String::new(),
        span: name.span,
        owner: None,
        has_receiver: false,
        is_const: false,
        generics: Vec::new(),
        parameters: Vec::new(),
        result: Ty::unit(),
        locals: Vec::new(),
        exprs: Vec::new(),
        body: ExprId::default(),
        sites: Vec::new(),
        has_floats: false,
    }
}

impl<'a> Checker<'a> {
    /// The function `item`, which is needed at `used`.
    pub(in crate::check) fn function(
        &mut self,
        item: ItemId,
        used: Span,
    ) -> Checked<Arc<Function>> {
        let Item::Function(syntax) = self.unit.item(item) else { return Err(Reported) };
        if self.functions.open.contains(&item) {
            let error = Diagnostic::new(
                Kind::Unsupported,
                used,
                format!("`{}` is called inside itself", syntax.key()),
            );
            return self.fail(
                error.help("a step has to end, so a function cannot be recursive: write a loop"),
            );
        }
        if self.functions.open.len() >= limits::CALL_DEPTH {
            let message =
                format!("`{}` is called inside {} other calls", syntax.key(), limits::CALL_DEPTH);
            return self.give_up(used, message, "nest the functions less deeply");
        }

        if !self.functions.done.contains_key(&item) {
            // Its errors are its own, wherever the first call stands.
            let outer = std::mem::take(&mut self.errors.found);
            let is_dead = std::mem::take(&mut self.mode.is_dead);
            self.functions.open.push(item);
            let checked = self.in_definition(item, &syntax.name, used, |this| {
                this.with_file_options(|this| this.function_anew(item, syntax))
            });
            self.functions.open.pop();
            self.mode.is_dead = is_dead;
            let errors = std::mem::replace(&mut self.errors.found, outer);
            if self.effort.is_exhausted {
                self.errors.found.extend(errors);
                return Err(Reported);
            }
            self.functions.done.insert(item, checked.map(Arc::new).map_err(|Reported| errors));
        }

        let errors = match &self.functions.done[&item] {
            Ok(function) => return Ok(function.clone()),
            Err(errors) => errors.clone(),
        };
        for error in errors {
            if self.unless_muted(error.kind, error.span).is_ok() {
                self.errors.found.push(error);
            }
        }
        if self.mode.is_dead { Err(Reported) } else { self.follow_on() }
    }

    /// The function or the associated constant `item`, checked by itself.
    pub(in crate::check) fn declared_function(
        &mut self,
        item: ItemId,
        syntax: &syntax::Function,
    ) -> Checked<Arc<Function>> {
        self.begin_item();
        if syntax.kind == FunctionKind::Constant {
            self.associated_constant(item, syntax.name.span)?;
        }
        self.function(item, syntax.name.span)
    }

    fn function_anew(&mut self, item: ItemId, syntax: &'a syntax::Function) -> Checked<Function> {
        let code = syntax.code.as_ref().ok_or(Reported)?;
        let owner = syntax.owner.as_ref().map(|owner| self.owner(item.file, owner)).transpose()?;
        let function = Function {
            symbol: format!("__{}_{}", syntax.name.text, self.unit.tag(item.file)),
            is_const: syntax.kind != FunctionKind::Plain,
            owner: owner.as_ref().map(Ty::of),
            ..empty_function(&syntax.name)
        };
        Inference::new(self, function).whole(code, syntax.bound)
    }

    /// The type that an `impl` in `file` is of.
    fn owner(&mut self, file: FileId, name: &Name) -> Checked<Type> {
        let found = self.unit.resolve(file, crate::load::Space::Type, &name.text);
        let Some(&item) = found.first() else { return self.unknown_type(name) };
        let ty = self.declared_type(item, name.span)?;
        let is_own = matches!(self.unit.item(item), Item::Type(own) if own.mirrors.is_none());
        if is_own && matches!(Ty::of(&ty), Ty::Declared(_)) && ty.to_string() == name.text {
            return Ok(ty);
        }
        let message = format!("`{}` is no struct or enum that a block declares", name.text);
        let error = Diagnostic::new(Kind::Unsupported, name.span, message);
        self.fail(error.help("write a plain `fn` that takes one"))
    }

    /// The function or the constant `name` in an `impl` of `ty`.
    pub(in crate::check) fn associated(
        &self,
        ty: &Type,
        name: &str,
    ) -> Option<(ItemId, &'a syntax::Function)> {
        let origin = match ty {
            Type::Struct(own) => &own.origin,
            Type::Enum(own) => own.origin.as_ref()?,
            Type::Scalar(_) | Type::Array(..) | Type::Tuple(_) => return None,
        };
        self.unit.associated(origin, name)
    }

    /// The value and the type of the associated constant `item`.
    pub(in crate::check) fn associated_constant(
        &mut self,
        item: ItemId,
        used: Span,
    ) -> Checked<(Value, Ty)> {
        let function = self.function(item, used)?;
        if !self.functions.constants.contains_key(&item) {
            let value = self.run_constant(&function)?;
            self.functions.constants.insert(item, value);
        }
        Ok((self.functions.constants[&item].clone(), function.result.clone()))
    }

    /// The value that Rust gives to `expr`, as a constant of the type `ty`.
    pub(in crate::check) fn rusts_constant(
        &mut self,
        expr: &syntax::Expr,
        ty: &Ty,
    ) -> Checked<Value> {
        let name = Name { text: String::new(), span: expr.span };
        Inference::new(self, empty_function(&name)).constant(expr, ty)
    }

    fn run_constant(&mut self, function: &Function) -> Checked<Value> {
        match constant(function, &mut { limits::CONSTANT_WORK }) {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(site)) => self.refuse_faulty_constant(&site, function.span),
            Err(too_long) => self.refuse_long_constant(too_long.span),
        }
    }

    /// The error for the constant at `span`, which runs into a fault at `site`.
    pub(in crate::check) fn refuse_faulty_constant<T>(
        &mut self,
        site: &FaultSite,
        span: Span,
    ) -> Checked<T> {
        let error =
            Diagnostic::new(Kind::Type, span, "this constant has no value, since Rust would panic");
        self.fail(
            error
                .at(site.span, site.cause())
                .help("change the arguments, or use a `wrapping_` or a `checked_` method"),
        )
    }

    pub(in crate::check) fn refuse_long_constant<T>(&mut self, span: Span) -> Checked<T> {
        let message = format!(
            "working out a constant takes more than {} operators here",
            limits::CONSTANT_WORK
        );
        self.fail(
            Diagnostic::new(Kind::Limit, span, message)
                .help("compute it in Rust, and take it with `extern const`"),
        )
    }
}

impl Inference<'_, '_> {
    /// The value of `expr`, which is a constant of the type `ty` inside a function.
    pub(super) fn constant(&mut self, expr: &syntax::Expr, ty: &Ty) -> Checked<Value> {
        let name = Name { text: String::new(), span: expr.span };
        let function = Function {
            is_const: true,
            result: ty.clone(),
            owner: self.function.owner.clone(),
            ..empty_function(&name)
        };
        let mut inner = Inference::new(self.checker, function);
        inner.bindings = self.bindings.clone();
        inner.bindings.retain(|_, binding| matches!(binding, Binding::Constant(..)));
        inner.is_constant = true;

        inner.function.body = inner.expression(expr, ty)?;
        let function = inner.finish(None)?;
        self.checker.run_constant(&function)
    }
}
