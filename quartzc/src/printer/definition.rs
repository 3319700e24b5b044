//! Rust's items: `enum`, `struct`, `type`, `const` and `trait`.

use super::layout::Break;
use super::writer::{Blank, Printer};
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::{
    Const, ConstValue, Definition, DeviceMethod, Field, Fields, Trait, TypeItem, Variant,
};
use quartz_compiler::typed::Style;

impl Printer<'_> {
    pub fn constant(&mut self, Const { name, ty, value, .. }: &Const) {
        match value {
            ConstValue::Extern(path) => self.text(format!("extern const {path}: ")),
            ConstValue::Given(_) => self.text(format!("const {}: ", name.text)),
        }
        self.ty(ty);
        match value {
            ConstValue::Extern(_) => self.text(";"),
            ConstValue::Given(value) => self.enclosed(" = ", value, ";"),
        }
    }

    pub fn type_item(&mut self, TypeItem { name, mirrors, definition, span, .. }: &TypeItem) {
        let head = |keyword: &str| match mirrors {
            Some(path) => format!("extern {keyword} {path}"),
            None => format!("{keyword} {}", name.text),
        };
        match definition {
            Definition::Alias(ty) => {
                self.text(head("type") + " = ");
                self.ty(ty);
                self.text(";");
            }
            Definition::Struct(fields) => {
                self.text(head("struct"));
                self.fields(fields);
                self.text(if fields.style == Style::Named { "" } else { ";" });
            }
            Definition::Enum(variants) => {
                self.text(head("enum"));
                let starts: Vec<u32> =
                    variants.iter().map(|variant| variant.name.span.start).collect();
                self.members(&starts, span.end, |printer, at| printer.variant(&variants[at]));
            }
        }
    }

    pub fn device_trait(&mut self, Trait { name, methods, span, .. }: &Trait) {
        self.text(format!("trait {} ", name.text));
        self.braces(methods.len(), span.end, |printer, at, blank| {
            printer.line(methods[at].span.start, blank);
            printer.device_method(&methods[at]);
        });
    }

    fn device_method(
        &mut self,
        DeviceMethod { name, parameters, result, span, .. }: &DeviceMethod,
    ) {
        self.text(format!("async fn {}", name.text));
        let receiver = self
            .tokens_in(*span)
            .iter()
            .find(|token| token.text == "self")
            .map_or(name.span, |token| token.span);
        let others = parameters.iter().map(|own| own.name.span.to(own.ty.span));
        let places: Vec<Span> = [receiver].into_iter().chain(others).collect();

        let end = result.as_ref().map_or(span.end, |ty| ty.span.start);
        self.parameters(&places, end, |printer, at| {
            let Some(Field { name, ty, .. }) = at.checked_sub(1).map(|at| &parameters[at]) else {
                return printer.text("&mut self");
            };
            printer.text(format!("{}: ", name.text));
            printer.ty(ty);
        });
        if let Some(result) = result {
            self.text(" -> ");
            self.ty(result);
        }
        self.text(";");
    }

    fn variant(&mut self, Variant { name, fields, discriminant, .. }: &Variant) {
        self.text(&name.text);
        self.fields(fields);
        discriminant.iter().for_each(|number| self.enclosed(" = ", number, ""));
    }

    fn fields(&mut self, Fields { style, list, span }: &Fields) {
        let place =
            |field: &Field| field.header.visibility.unwrap_or(field.name.span).to(field.ty.span);
        let places: Vec<Span> = list.iter().map(place).collect();
        let print = |printer: &mut Self, at: usize| {
            let Field { header, name, ty } = &list[at];
            printer.visibility(header);
            if *style == Style::Named {
                printer.text(format!("{}: ", name.text));
            }
            printer.ty(ty);
        };

        match style {
            Style::Unit => {}
            Style::Tuple => self.parameters(&places, span.end, print),
            Style::Named => {
                self.members(
                    &places.iter().map(|place| place.start).collect::<Vec<_>>(),
                    span.end,
                    print,
                );
            }
        }
    }

    /// The entries at `starts` in braces that close at `end`: on one line, or else one a line.
    pub fn members(&mut self, starts: &[u32], end: u32, print: impl FnMut(&mut Self, usize)) {
        self.entries(starts, end, ",", print);
    }

    /// The same with `last` after the last entry, if that has a line of its own.
    pub fn entries(
        &mut self,
        starts: &[u32],
        end: u32,
        last: &str,
        mut print: impl FnMut(&mut Self, usize),
    ) {
        if starts.is_empty() {
            self.text(" ");
            return self.braces(0, end, |_, _, _: Blank| {});
        }

        self.text(" {");
        self.group(|printer| {
            for (at, &start) in starts.iter().enumerate() {
                if at > 0 {
                    printer.text(",");
                }
                printer.gap(start, Break::SPACE);
                print(printer, at);
            }
            printer.if_broken(last);
            printer.last_gap(end, Break::SPACE);
        });
        self.text("}");
    }
}
