//! Calls of macros, extern functions and modules. Macros and modules are inlined.

use super::builtin::BUILTINS;
use super::place::Place;
use super::scope::Meaning;
use super::sequential::Publication;
use super::value::{Class, Shape, Value};
use super::{Checked, Checker};
use crate::library;
use crate::load::{ItemId, Space};
use crate::syntax::ast::{
    self, Body, Call, Declaration, Expr, ExprKind, Flow, Item, Macro, Module, Name, Parts, Storage,
};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Id, Op};
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::typed::{Extern, ExternId, Inlined, Scalar, Single, StmtId, Type};
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn lookup(
        &mut self,
        space: Space,
        name: &str,
        span: Span,
    ) -> Checked<Option<ItemId>> {
        match self.unit.resolve(self.file, space, name)[..] {
            [] => Ok(None),
            [item] => Ok(Some(item)),
            [first, second, ..] if first.file == second.file => {
                let message =
                    format!("`{name}` has variants, and a call cannot follow their `cfg`");
                let error = Diagnostic::new(Kind::Name, span, message);
                self.fail(error.help("put the `cfg` before a whole `quartz!` for each variant"))
            }
            _ => {
                let error = Diagnostic::new(
                    Kind::Name,
                    span,
                    format!("several included or imported files define `{name}`"),
                );
                self.fail(error.help("rename all but one, or define it here"))
            }
        }
    }

    pub(super) fn apply(
        &mut self,
        name: &'a Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Value> {
        let (values, text) = (self.expressions(arguments), name.text.as_str());
        let spans: Vec<Span> = arguments.iter().map(|argument| argument.span).collect();
        if let Some(item) = self.lookup(Space::Function, text, name.span)? {
            return self.apply_item(item, values?.into_iter().zip(spans).collect(), span);
        }
        if text == "pre" {
            self.arity(text, 1, arguments.len(), span)?;
            return self.previous(&values?[0], spans[0]);
        }
        let arities =
            BUILTINS.iter().filter(|(_, names)| names.contains(&text)).map(|entry| entry.0);
        if let Some(arity) = arities.min_by_key(|arity| arity.abs_diff(arguments.len())) {
            self.arity(text, arity, arguments.len(), span)?;
            return self.builtin(text, &values?, &spans, span);
        }
        if matches!(text, "Some" | "None") || self.lookup(Space::Type, text, name.span)?.is_some() {
            let constructor = self.constructor(name, None)?;
            return self.build(
                constructor,
                &Parts::Tuple(values?.into_iter().zip(spans).collect()),
                span,
            );
        }
        if self.unit.files[self.file].damaged {
            return self.follow_on();
        }
        self.unless_muted(Kind::Name, name.span)?;
        let known = BUILTINS
            .iter()
            .flat_map(|entry| entry.1.iter().copied())
            .chain(self.unit.names(self.file, Space::Function));
        let error = Diagnostic::new(
            Kind::Name,
            name.span,
            format!("there is no function or macro `{text}`"),
        );
        if let Some(path) = self.variant_path(text) {
            return self.fail(error.help(format!("write a variant with its enum: `{path}`")));
        }
        self.fail(error.suggest(text, known, format!("define it with `macro {text}(x) = ...;`, or declare a Rust function with `extern fn`")))
    }

    pub(super) fn apply_item(
        &mut self,
        item: ItemId,
        arguments: Vec<(Value, Span)>,
        span: Span,
    ) -> Checked<Value> {
        match self.unit.item(item) {
            Item::Macro(definition) => self.apply_macro(item, definition, arguments, span),
            Item::Extern(function) => self.apply_extern(item, function, &arguments, span),
            Item::Const(syntax) => {
                self.arity(&syntax.name.text, 0, arguments.len(), span)?;
                self.const_value(item, syntax, span)
            }
            _ => Err(Reported),
        }
    }

    /// Runs `check` on the text of `item`, which is called at `span`.
    fn inside<T>(
        &mut self,
        item: ItemId,
        name: &'a str,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.calls.len() >= limits::CALL_DEPTH {
            let message = format!("`{name}` is called inside {} other calls", limits::CALL_DEPTH);
            return self.give_up(
                span,
                message,
                "a recursive macro must stop on constants, as in `n == 0 ? 1 : f(n - 1)`",
            );
        }
        let (mark, file) = (self.scopes.mark(), std::mem::replace(&mut self.file, item.file));
        self.calls.push((item, span, name));
        let type_arguments = std::mem::take(&mut self.type_arguments);
        let result = check(self);
        self.type_arguments = type_arguments;
        self.calls.pop();
        self.scopes.leave(mark);
        self.file = file;
        result
    }

    pub(super) fn apply_macro(
        &mut self,
        item: ItemId,
        definition: &'a Macro,
        arguments: Vec<(Value, Span)>,
        span: Span,
    ) -> Checked<Value> {
        let parameters: Vec<&Name> = definition.parameters.iter().collect();
        self.named_arity(&definition.name.text, &parameters, &vec![None; arguments.len()], span)?;
        if let Some(value) = self.macro_values.get(&item) {
            return Ok(value.clone());
        }
        let captures = self.scopes.captures;
        let value = self.inside(item, &definition.name.text, span, |this| {
            this.scopes.enter_macro();
            for (name, (value, _)) in definition.parameters.iter().zip(arguments) {
                this.scopes.bind(&name.text, name.span, Meaning::Abbreviation(value));
            }
            this.expression(&definition.body)
        })?;
        if definition.parameters.is_empty() && captures == self.scopes.captures && !self.specifying
        {
            self.macro_values.insert(item, value.clone());
        }
        Ok(value)
    }

    fn single(&mut self, ty: Type, span: Span) -> Checked<Single> {
        match ty.scalar() {
            Some(scalar) if scalar != Scalar::Bits(0) => Ok(Single { scalar, ty }),
            _ => {
                let message = "an extern function takes single values of a known size, and gives one or a tuple of them";
                let error = Diagnostic::new(Kind::Unsupported, span, message);
                self.fail(error.help("pass the parts one by one, or packed into a `bv{n}`"))
            }
        }
    }

    fn extern_type(&mut self, ty: &'a ast::Type) -> Checked<Single> {
        let resolved = self.resolve_type(ty)?;
        self.single(resolved, ty.span)
    }

    fn extern_results(&mut self, ty: &'a ast::Type) -> Checked<Vec<Single>> {
        match self.resolve_type(ty)? {
            Type::Tuple(parts) if parts.len() > 1 => {
                parts.iter().map(|part| self.single(part.clone(), ty.span)).collect()
            }
            other => Ok(vec![self.single(other, ty.span)?]),
        }
    }

    fn apply_extern(
        &mut self,
        item: ItemId,
        function: &'a ast::Extern,
        arguments: &[(Value, Span)],
        span: Span,
    ) -> Checked<Value> {
        let name = &function.name;
        let parameters: Vec<&Name> = function.parameters.iter().map(|(name, _)| name).collect();
        self.named_arity(&name.text, &parameters, &vec![None; arguments.len()], span)?;
        let signature = self.inside(item, &name.text, span, |this| {
            this.scopes.enter_module();
            let parameters = function.parameters.iter().map(|(_, ty)| this.extern_type(ty));
            let parameters = parameters.collect::<Checked<Vec<_>>>()?;
            Ok(Extern {
                name: name.text.clone(),
                path: function.path.clone(),
                span: name.span,
                parameters,
                results: this.extern_results(&function.result)?,
                component: 0,
            })
        })?;
        let mut args = vec![Id::TRUE];
        for ((value, span), parameter) in arguments.iter().zip(&signature.parameters) {
            let value = self.coerce(value, &parameter.ty, *span)?;
            args.push(self.scalar(&value, *span)?.id);
        }

        let call = |component| self.extern_call(Extern { component, ..signature.clone() }, &args);
        let mut parts: Vec<Value> = (0..signature.results.len()).map(call).collect();
        Ok(if parts.len() == 1 { parts.remove(0) } else { Value::Tuple(parts.into()) })
    }

    fn extern_call(&mut self, function: Extern, args: &[Id]) -> Value {
        let Single { scalar: result, ty } = function.result().clone();
        let externs = &mut self.program.externs;
        let known = externs
            .iter()
            .position(|other| (other.span, other.component) == (function.span, function.component));
        let id = known.map_or_else(|| ExternId::push(externs, function), ExternId::at);
        if let Type::Enum(own) = ty {
            let code = self.graph().leaf(Op::Call(id), args, result.sort(), result.range());
            return Value::Scalar(self.class_of(&own).with(code));
        }
        let mut call = self.graph().leaf(Op::Call(id), args, result.sort(), result.machine_range());
        if result.range() != result.machine_range() {
            call = self.graph().fit(
                call,
                result.range(),
                quartz_ir::expr::Check { index: false, var: None },
            );
        }
        Value::Scalar(Class::of(result).with(call))
    }

    pub(super) fn callee(&mut self, call: &'a Call) -> Checked<(ItemId, &'a Module)> {
        let (name, unit) = (&call.module, self.unit);
        match self
            .lookup(Space::Module, &name.text, name.span)?
            .and_then(|item| Some((item, unit.module(item)?)))
        {
            Some((_, module)) if module.damaged => self.follow_on(),
            Some(found) => Ok(found),
            None if unit.files[self.file].damaged => self.follow_on(),
            None => {
                self.unless_muted(Kind::Name, name.span)?;
                let known = unit
                    .names(self.file, Space::Module)
                    .chain(crate::syntax::RESERVED.iter().copied());
                let error = Diagnostic::new(
                    Kind::Name,
                    name.span,
                    format!("there is no module `{}`", name.text),
                );
                if library::MODULES.iter().any(|module| module.0 == name.text) {
                    return self.fail(error.help(unit.way_to_the_library(self.file)));
                }
                let advice = match name.text.split('_').next() {
                    Some("delay" | "sleep" | "wait") => {
                        "to wait, write `await(5);` for steps, or `await(condition);`".to_owned()
                    }
                    _ => format!(
                        "define it here or in `{}.qrz` beside this file, or `import` it",
                        name.text
                    ),
                };
                self.fail(error.suggest(&name.text, known, advice))
            }
        }
    }

    pub(super) fn call(
        &mut self,
        call: &'a Call,
        instance: Option<&Name>,
        span: Span,
    ) -> Checked<StmtId> {
        let (item, module) = self.callee(call)?;
        let name = &module.name.text;
        let Body::Behaviour(body) = &module.body else {
            return self.type_error(
                span,
                format!("`{name}` is a spec, and cannot run"),
                "name it after `implements`",
            );
        };
        if self.calls.iter().any(|call| call.0 == item) || module.name.span == self.program.span {
            let error = Diagnostic::new(
                Kind::Name,
                call.module.span,
                format!("`{name}` is called inside itself"),
            );
            return self
                .fail(error.help("modules cannot be recursive: repeat with `loop` or `for`"));
        }
        if module.header.visibility.is_none()
            && let Some(cfg) = module.header.attributes.iter().find(|found| found.name == "cfg")
        {
            let message = format!("`{name}` is compiled into its callers, whatever this says");
            let error = Diagnostic::new(Kind::Unsupported, cfg.span, message);
            return self.fail(error.at(span, "it is called here").help(ast::Attribute::CFG_HELP));
        }
        if call.clocks.len() != module.clocks.len() {
            let message = format!(
                "`{name}` takes {} clocks, and gets {}",
                module.clocks.len(),
                call.clocks.len()
            );
            let mut error = Diagnostic::new(Kind::Type, span, message)
                .help(format!("pass them in braces: `{name}{{C}}(...)`"));
            if let ([], [first, ..]) = (&call.clocks[..], &module.clocks[..]) {
                error = error.help(Self::constant_parameter_help(&first.text));
            }
            return self.fail(error);
        }
        let clocks =
            call.clocks.iter().map(|clock| self.clock_named(clock)).collect::<Checked<Vec<_>>>()?;
        // A callee's own steps are those of the lowest clock around the call.
        let (prefix, outer) =
            (self.prefix.len(), std::mem::replace(&mut self.module_clock, self.clock));
        self.prefix += &format!("{}.", instance.map_or(name, |instance| &instance.text));
        let (first, first_label) = (self.next_order + 1, self.program.labels.len());
        let body = self.with_ports(item, module, call, span, true, |this, publications| {
            module.clocks.iter().zip(clocks).for_each(|(name, clock)| {
                this.scopes.bind(&name.text, name.span, Meaning::Clock(clock))
            });
            let body = this.statement(body);
            let body = this.publishing(body, &publications, span).unwrap_or(body);
            Ok(this.close_scope(body, span))
        });
        self.module_clock = outer;
        self.prefix.truncate(prefix);

        self.program.calls.push(Inlined {
            name: name.clone(),
            span,
            body: body.as_ref().ok().copied(),
            orders: first..=self.next_order,
            labels: first_label..self.program.labels.len(),
        });
        body
    }

    /// Runs `check` on the text of `module`, with its ports bound to the arguments of `call`.
    /// `check` ends their scope, which has the variables for the arguments written `_`. If the module
    /// `runs` as a callee, `check` also gets the `mut` ports that are bound to plain variables.
    pub(super) fn with_ports<T>(
        &mut self,
        item: ItemId,
        module: &'a Module,
        call: &'a Call,
        span: Span,
        runs: bool,
        check: impl FnOnce(&mut Self, Vec<Publication>) -> Checked<T>,
    ) -> Checked<T> {
        self.port_arity(module, call, span)?;
        let unused =
            |argument: &Expr| matches!(&argument.kind, ExprKind::Name(name) if name == "_");
        let values: Vec<_> = call
            .arguments
            .iter()
            .map(|argument| (!unused(argument)).then(|| self.expression(argument)))
            .collect();
        self.inside(item, &module.name.text, span, |this| {
            this.scopes.enter_module();
            this.infer_types(module, &values, span);
            this.open_scope(true);
            let mut publications = Vec::new();
            for ((port, argument), value) in module.ports.iter().zip(&call.arguments).zip(values) {
                let Some(value) = value else {
                    this.declare_local(port);
                    continue;
                };
                if let Ok(value) = &value
                    && runs
                {
                    let is_mutable = port.storage == Storage::Sequential;
                    if is_mutable && !this.is_sequential(value) {
                        publications.extend(this.publication(port, value.clone(), argument.span));
                        continue;
                    }
                    if let Value::Place(place) = value
                        && !is_mutable
                        && port.flow != Flow::Input
                        && place.flow != Flow::Input
                        && this.is_sequential(value)
                    {
                        let _: Checked<()> =
                            this.refuse_plain_port(&port.name, place, argument.span);
                    }
                }

                this.claim(&port.name);
                let (ty, is_generic) = this.watching(|this| this.resolve_type(&port.ty));
                let bound = ty.and_then(|ty| this.bind_port(port, &ty, &value?, argument.span));
                let bound = bound.map(|value| match value {
                    Value::Place(place) if is_generic => {
                        Place { is_generic, ..(*place).clone() }.into()
                    }
                    value => value,
                });
                this.scopes.bind(
                    &port.name.text,
                    port.name.span,
                    bound.map_or(Meaning::Broken, Meaning::Variable),
                );
            }
            check(this, publications)
        })
    }

    fn bind_port(
        &mut self,
        port: &Declaration,
        ty: &Type,
        value: &Value,
        span: Span,
    ) -> Checked<Value> {
        let mismatch = |this: &mut Self, what: String| {
            let error = Diagnostic::new(
                Kind::Type,
                span,
                format!(
                    "the port `{}` needs {what}, and gets {}",
                    port.name.text,
                    this.describe(value)
                ),
            );
            this.fail(error.at(port.name.span, "declared here"))
        };
        if let Value::Place(place) = value {
            match (place.flow, port.flow) {
                (Flow::Output, Flow::Input) if !self.specifying => {
                    return self.refuse_read(place, span);
                }
                (Flow::Input, Flow::Output | Flow::InOut) if !self.specifying => {
                    return self.refuse_write(place, span);
                }
                _ => {}
            }
            if let (Type::Scalar(Scalar::Bits(width)), Scalar::Bits(0)) =
                (ty, place.leaves[0].scalar)
            {
                self.infer_width(place.leaves[0].parts[0].0, *width);
                return Ok(value.clone());
            }
            if let Some(ty) = view(ty, &place.ty) {
                self.note_argument(port, &ty, value, span);
                // A caller's `!` output stays unreadable behind a port without a mark.
                let named = Place {
                    name: port.name.text.as_str().into(),
                    declared: port.name.span,
                    flow: port.flow,
                    ..(**place).clone()
                };
                return Ok(Place {
                    is_generic: place.is_generic || ty != place.ty,
                    ty,
                    ..if port.flow_inside() == Flow::InOut { (**place).clone() } else { named }
                }
                .into());
            }
        }
        let parts = self.parts(value, span)?;
        let types: Vec<&Type> = match (ty, &parts) {
            (Type::Enum(own), None) if port.flow == Flow::Input || self.specifying => {
                return self.as_enum(value, own, span).map(Value::Scalar);
            }
            (Type::Struct(own), Some((Shape::Struct(same), _))) if own == same => {
                ty.parts().iter().collect()
            }
            (&Type::Scalar(scalar), None) if port.flow == Flow::Input || self.specifying => {
                let typed = self.scalar(value, span)?;
                self.note_argument(port, ty, value, span);
                let scalar = if let (Scalar::Bits(0), Some(width)) = (scalar, typed.class.width()) {
                    Scalar::Bits(width)
                } else {
                    scalar
                };
                return Ok(Value::Scalar(
                    Class::of(scalar).with(self.convert(typed, scalar, None, span)?),
                ));
            }
            (Type::Array(length, element), Some((Shape::Array, parts)))
                if *length as usize == parts.len() =>
            {
                vec![element; parts.len()]
            }
            (Type::Tuple(types), Some((Shape::Tuple, parts))) if types.len() == parts.len() => {
                types.iter().collect()
            }
            _ if port.flow == Flow::Input => return mismatch(self, format!("a `{ty}`")),
            _ if matches!(value, Value::Scalar(_) | Value::Optional(_)) => {
                let message =
                    format!("the port `{}` is written, so it needs a variable", port.name.text);
                return self.type_error(
                    span,
                    message,
                    "pass a variable by its name alone, or `_` to drop the value",
                );
            }
            _ => return mismatch(self, format!("a variable of type `{ty}`")),
        };
        let (shape, parts) = parts.ok_or(Reported)?;
        let parts = types.into_iter().zip(parts.iter());
        let bound =
            parts.map(|(ty, part)| self.bind_port(port, ty, part, span)).collect::<Checked<_>>()?;
        Ok(shape.with(bound))
    }
}

/// The type under which a port declared as `formal` sees a variable of type `actual`. Bounds of
/// numbers may differ: reads and writes are then checked against both.
fn view(formal: &Type, actual: &Type) -> Option<Type> {
    Some(match (formal, actual) {
        (Type::Scalar(Scalar::Bits(0)), Type::Scalar(Scalar::Bits(_))) => actual.clone(),
        (&Type::Scalar(a), &Type::Scalar(b)) => {
            let (a, b) = (Class::of(a), Class::of(b));
            (a == b
                || (a.is_number() && b.is_number())
                || (a.width(), b.width()) == (Some(1), Some(1)))
                .then(|| formal.clone())?
        }
        (Type::Struct(_) | Type::Enum(_), _) if formal == actual => formal.clone(),
        (Type::Array(m, a), Type::Array(n, b)) if m == n => Type::Array(*n, Arc::new(view(a, b)?)),
        (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => {
            Type::Tuple(a.iter().zip(b.iter()).map(|(a, b)| view(a, b)).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}
