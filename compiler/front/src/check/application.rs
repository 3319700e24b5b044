//! What `name(arguments)` means in an expression. A macro is inlined.

use super::builtin::BUILTINS;
use super::scope::Meaning;
use super::value::Value;
use super::{Checked, Checker};
use crate::load::{ItemId, Space};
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
        if self.unit.files[self.frame.file].damaged {
            return self.follow_on();
        }
        self.unless_muted(Kind::Name, name.span)?;
        let known = BUILTINS
            .iter()
            .flat_map(|entry| entry.1.iter().copied())
            .chain(self.unit.names(self.frame.file, Space::Function));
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
}
