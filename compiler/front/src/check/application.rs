//! What `name(arguments)` means in an expression. A macro is inlined.

use super::construct::Constructor;
use super::environment::Meaning;
use super::frame::Caller;
use super::functions::Builtin;
use super::lookup::UsedItem;
use super::value::Value;
use super::{Checked, Checker};
use crate::load::{ItemId, Space};
use crate::names::Namespace;
use crate::syntax::ast::{Expr, Item, Macro, Name, Parts};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::source::Span;

impl<'a> Checker<'a> {
    pub(super) fn apply(
        &mut self,
        name: &'a Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Value> {
        let found = self.lookup_item(Namespace::Function, name);
        match found.map(|found| found.map(|UsedItem { item, .. }| (item, self.unit.item(item)))) {
            Ok(Some((item, Item::Function(_)))) => {
                return self.once(span, |this| this.call_function(item, None, arguments, span));
            }
            Ok(Some((item, Item::Extern(syntax)))) => {
                return self.once(span, |this| this.call_extern(item, syntax, arguments, span));
            }
            _ => {}
        }

        let (values, text) = (self.expressions(arguments), name.text.as_str());
        let spans: Vec<Span> = arguments.iter().map(|argument| argument.span).collect();
        let found = found?;
        if let Some(function) =
            found.filter(|found| !matches!(self.unit.item(found.item), Item::Type(_)))
        {
            return self.apply_item(function, values?.into_iter().zip(spans).collect(), span);
        }
        if text == "pre" {
            self.arity(text, 1, arguments.len(), span)?;
            return self.previous(&values?[0], spans[0]);
        }
        if let Some(function) = Builtin::named(text, arguments.len()) {
            self.arity(text, function.arity(), arguments.len(), span)?;
            return self.builtin(function, text, &values?, &spans, span);
        }
        if Constructor::built_in(text).is_some() || found.is_some() {
            let ty = found.map(|found| self.declared_type(found.item, name.span)).transpose()?;
            let constructor = self.constructor_of(ty, name, None)?;
            return self.build(
                constructor,
                &Parts::Tuple(values?.into_iter().zip(spans).collect()),
                span,
            );
        }
        if self.is_file_damaged() {
            return self.follow_on();
        }
        self.unless_muted(Kind::Name, name.span)?;
        if !self.unit.resolve(self.frame.item.file, Space::Module, text).is_empty() {
            let help = format!("call it as a statement, or give it one: `module {text}(...) -> T`");
            return self.type_error(name.span, format!("the module `{text}` has no result"), help);
        }
        let known = Builtin::names().chain(self.unit.names(self.frame.item.file, Space::Function));
        let error = Diagnostic::new(
            Kind::Name,
            name.span,
            format!("there is no function or macro `{text}`"),
        );
        if let Some(path) = self.variant_path(text) {
            return self.fail(error.help(format!("write a variant with its enum: `{path}`")));
        }
        self.fail(error.suggest(text, known, format!("define it with `fn {text}(...)` inside the block, or declare one from outside with `extern fn`")))
    }

    /// Whether `name` after a dot is a macro, which gives the position of a tuple's component.
    pub(super) fn is_macro(&self, name: &Name) -> bool {
        let items = self.unit.resolve(self.frame.item.file, Space::Function, &name.text);
        items.first().is_some_and(|&item| matches!(self.unit.item(item), Item::Macro(_)))
    }

    pub(super) fn apply_item(
        &mut self,
        UsedItem { item, used }: UsedItem,
        arguments: Vec<(Value, Span)>,
        span: Span,
    ) -> Checked<Value> {
        match self.unit.item(item) {
            Item::Macro(definition) => {
                let is_in_macro = matches!(self.unit.item(self.frame.item), Item::Macro(_));
                let own = Caller { item: self.frame.item, used };
                let caller = if is_in_macro { self.frame.caller } else { Some(own) };
                self.apply_macro(item, caller, definition, arguments, span)
            }
            Item::Extern(function) => self.call_extern(item, function, &[], span),
            Item::Function(function) => {
                let name = &function.name.text;
                self.type_error(
                    span,
                    format!("`{name}` is a function"),
                    format!("call it: `{name}(...)`"),
                )
            }
            Item::Const(syntax) => {
                self.arity(&syntax.name.text, 0, arguments.len(), span)?;
                self.const_value(item, syntax, span)
            }
            _ => Err(Reported),
        }
    }

    pub(super) fn apply_macro(
        &mut self,
        item: ItemId,
        caller: Option<Caller>,
        definition: &'a Macro,
        arguments: Vec<(Value, Span)>,
        span: Span,
    ) -> Checked<Value> {
        let parameters: Vec<&Name> = definition.parameters.iter().collect();
        self.named_arity(&definition.name.text, &parameters, &vec![None; arguments.len()], span)?;
        if let Some(value) = self.definitions.values.known.get(&item) {
            return Ok(value.clone());
        }
        let captures = self.environment.captures;
        let value = self.inside(item, &definition.name.text, span, |this| {
            this.frame.caller = caller;
            for (name, (value, _)) in definition.parameters.iter().zip(arguments) {
                this.set_meaning(name, Meaning::Abbreviation(value));
            }
            this.expression(&definition.body)
        })?;
        if definition.parameters.is_empty()
            && captures == self.environment.captures
            && !self.mode.is_specifying
        {
            self.definitions.values.known.insert(item, value.clone());
        }
        Ok(value)
    }
}
