//! Modules and the other things at the top level, and declarations.

use super::layout::Break;
use super::same::outline;
use super::statement::joined;
use super::writer::{Blank, Printer};
use quartz_compiler::function::Access;
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::{
    Body, Declaration, Extern, ExternParameter, File, Flow, Header, Item, Macro, Module, Name,
    Observer, Passing, Property, Satisfies, StmtKind, Storage, Task, TypeKind,
};
use quartz_compiler::syntax::lexer::Class;

/// The part of an item that the tree locates, and its header.
fn place(item: &Item) -> (Span, Option<&Header>) {
    match item {
        Item::Package(path) | Item::Import { path, .. } => (path.span, None),
        Item::Include { header, path } => (path.span, Some(header)),
        Item::Macro(Macro { header, name, body, .. }) => (name.span.to(body.span), Some(header)),
        Item::Extern(Extern { span, .. }) | Item::Impl { span, .. } => (*span, None),
        Item::Function(function) => (
            function.header.visibility.map_or(function.span, |first| first.to(function.span)),
            None,
        ),
        Item::Type(item) => (item.span, Some(&item.header)),
        Item::Trait(item) => (item.span, Some(&item.header)),
        Item::Const(item) => (item.span, Some(&item.header)),
        Item::Module(module) => (module.span, Some(&module.header)),
    }
}

/// ` name`, if there is one.
fn named(name: Option<&Name>) -> String {
    name.map_or(String::new(), |name| format!(" {}", name.text))
}

impl Printer<'_> {
    pub fn file(&mut self, file: &File) {
        // The members of an `impl` are printed with that, and the enums of a trait have no text.
        let items: Vec<&Item> = file
            .items
            .iter()
            .filter(|item| !matches!(item, Item::Function(own) if own.owner.is_some()))
            .filter(|item| !matches!(item, Item::Type(own) if own.is_implied))
            .collect();
        let spans: Vec<_> = items.iter().map(|item| place(item).0).collect();
        let is_module = |at: usize| matches!(items[at], Item::Module(_));
        self.each_part(&spans, |printer, at| {
            let apart = at > 0 && (is_module(at - 1) || is_module(at));
            let header = place(items[at]).1;
            let start = header.and_then(|header| header.visibility).unwrap_or(spans[at]).start;
            printer.line(start, if apart { Blank::Always } else { Blank::AsWritten });
            header.iter().for_each(|header| printer.visibility(header));
            printer.item(items[at]);
        });
    }

    pub fn visibility(&mut self, header: &Header) {
        if let Some(visibility) = header.visibility {
            let words = self.tokens_in(visibility).iter().map(|token| token.text);
            let spaced = words.map(|word| if word == "in" { "in " } else { word });
            self.text(spaced.collect::<String>() + " ");
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Package(path) => self.text(format!("package {};", path.text)),
            Item::Import { path, all } => {
                self.text(format!("import {}{};", path.text, if *all { ".*" } else { "" }));
            }
            Item::Include { path, .. } => {
                self.text(format!("include {};", self.written(path.span)))
            }
            Item::Macro(Macro { name, parameters, body, .. }) => {
                self.text(format!("macro {}", name.text));
                if !parameters.is_empty() {
                    self.text(format!("({})", joined(parameters)));
                }
                self.enclosed(" = ", body, ";");
            }
            Item::Extern(external) => self.external(external),
            Item::Function(_) | Item::Impl { .. } => self.rust_item(place(item).0),
            Item::Type(item) => self.type_item(item),
            Item::Trait(item) => self.device_trait(item),
            Item::Const(item) => self.constant(item),
            Item::Module(module) => self.module(module),
        }
    }

    fn external(&mut self, Extern { path, parameters, result, span, .. }: &Extern) {
        self.text(format!("extern fn {path}"));
        let spans: Vec<_> = parameters.iter().map(|parameter| parameter.name.span).collect();
        self.parameters(
            &spans,
            result.as_ref().map_or(span.end, |ty| ty.span.start),
            |printer, at| {
                let ExternParameter { name, access, is_slice, ty } = &parameters[at];
                if name.span.start > ty.span.start {
                    printer.ty(ty);
                    return printer.text(format!(" {}", name.text));
                }
                let reference = match access {
                    Access::Value => "",
                    Access::Shared => "&",
                    Access::Mutable => "&mut ",
                };
                let (open, close) = if *is_slice { ("[", "]") } else { ("", "") };
                printer.text(format!("{}: {reference}{open}", name.text));
                printer.ty(ty);
                printer.text(close);
            },
        );
        if let Some(result) = result {
            self.text(" -> ");
            self.ty(result);
        }
        self.text(";");
    }

    fn module(&mut self, module: &Module) {
        let keyword = if matches!(module.body, Body::Spec(_)) { "spec" } else { "module" };
        self.text(format!("{keyword} {}", module.name.text));
        let types = module.types.iter().map(|name| format!("type {}", name.text));
        let generics: Vec<_> =
            types.chain(module.clocks.iter().map(|name| name.text.clone())).collect();
        if !generics.is_empty() {
            self.text(format!("<{}>", generics.join(", ")));
        }
        let after_ports = match (&module.implements, &module.body) {
            _ if let Some(result) = &module.result => result.span.start,
            (Some(call), _) => call.module.span.start,
            (_, Body::Behaviour(body)) => body.span.start,
            (_, Body::Spec(_)) => module.ports.last().map_or(0, |port| port.name.span.end),
        };
        self.ports(&module.ports, after_ports);
        if let Some(result) = &module.result {
            self.text(" -> ");
            self.ty(result);
        }
        if let Some(call) = &module.implements {
            self.text(" implements ");
            self.call(call, 0);
        }
        match &module.body {
            Body::Behaviour(body) => _ = self.body(body),
            Body::Spec(properties) => self.properties(&[], properties, module.span.end),
        }
        let (mut drivers, mut satisfies) = (&module.drivers[..], &module.satisfies[..]);
        loop {
            let is_next = |span: Span| satisfies.first().is_none_or(|other| span < other.span);
            if let Some(driver) = drivers.first().filter(|driver| is_next(driver.span)) {
                self.line(driver.span.start, Blank::AsWritten);
                self.text(format!("drivenby{}", named(driver.name.as_ref())));
                self.body(&driver.body);
                drivers = &drivers[1..];
            } else if let Some(block) = satisfies.split_off_first() {
                self.satisfies(block);
            } else {
                return;
            }
        }
    }

    /// Observers go inside the block, unless its header declares variables after them.
    fn satisfies(&mut self, Satisfies { name, observers, properties, span, .. }: &Satisfies) {
        let header =
            observers.iter().position(|observer| matches!(observer.body.kind, StmtKind::Nothing));
        let (in_front, inside) = observers.split_at(header.map_or(0, |at| at + 1));
        self.line(span.start, Blank::AsWritten);
        for observer in &in_front[..header.unwrap_or(0)] {
            self.observer(observer);
            self.line(observer.body.span.end, Blank::Never);
        }
        self.text(format!("satisfies{}", named(name.as_ref())));
        if let Some(header) = in_front.last() {
            self.ports(&header.variables, 0);
        }
        self.properties(inside, properties, span.end);
    }

    /// Where `observer` starts, and its name, which means nothing and so is not in the tree.
    fn observer_head(&self, observer: &Observer) -> (u32, String) {
        let first =
            observer.variables.first().map_or(observer.body.span, |variable| variable.ty.span);
        let before = self.tokens_in(Span { start: 0, end: first.start, ..first });
        let Some(at) = before.iter().rposition(|token| token.text == "observer") else {
            return (first.start, String::new());
        };
        let name = before.get(at + 1).filter(|token| token.class == Class::Word);
        (before[at].span.start, name.map_or(String::new(), |name| format!(" {}", name.text)))
    }

    fn observer(&mut self, observer: &Observer) {
        self.text(format!("observer{}", self.observer_head(observer).1));
        if !observer.variables.is_empty() {
            self.ports(&observer.variables, observer.body.span.start);
        }
        self.body(&observer.body);
    }

    fn properties(&mut self, mut observers: &[Observer], mut properties: &[Property], end: u32) {
        self.text(" ");
        self.braces(observers.len() + properties.len(), end, |printer, _, blank| {
            let property = properties.first().map_or(u32::MAX, |property| property.name.span.start);
            let observer = observers.first().map(|observer| printer.observer_head(observer).0);
            if let Some(start) = observer.filter(|&start| start < property) {
                printer.line(start, blank);
                observers.split_off_first().into_iter().for_each(|first| printer.observer(first));
            } else {
                printer.line(property, blank);
                properties.split_off_first().into_iter().for_each(|first| printer.property(first));
            }
        });
    }

    fn property(&mut self, Property { name, task, formula }: &Property) {
        // The parser names a property that starts with its keyword.
        if !matches!(self.tokens_in(name.span), [token] if matches!(token.text, "assert" | "assume"))
        {
            self.text(format!("{}: ", name.text));
        }
        let keyword = match task {
            Task::Assume => "assume ",
            Task::ProveA => "assert ",
            Task::ProveE => "ProveE ",
            Task::DisproveA => "DisproveA ",
            Task::DisproveE => "DisproveE ",
        };
        self.enclosed(keyword, formula, ";");
    }

    /// The entries at `spans` in brackets that close at `end`: on one line, or else one a line.
    pub fn parameters(
        &mut self,
        spans: &[Span],
        end: u32,
        mut print: impl FnMut(&mut Self, usize),
    ) {
        if spans.is_empty() {
            return self.text("()");
        }
        self.text("(");
        self.group(|printer| {
            printer.each_part(spans, |printer, at| {
                if at > 0 {
                    printer.text(",");
                }
                printer.gap(spans[at].start, if at == 0 { Break::TIGHT } else { Break::SPACE });
                print(printer, at);
                printer.after(spans[at].end);
            });
            printer.if_broken(",");
            printer.last_gap(end, Break::TIGHT);
        });
        self.text(")");
    }

    /// A port repeats the type of the one before it only if it has a line of its own.
    fn ports(&mut self, ports: &[Declaration], end: u32) {
        let spans: Vec<_> = ports.iter().map(|port| port.name.span).collect();
        self.parameters(&spans, end, |printer, at| {
            let port = &ports[at];
            if at > 0 && port.passing == Passing::ByName && same_type(&ports[at - 1], port) {
                printer.only_if_broken(|printer| printer.storage_and_type(port));
            } else {
                printer.storage_and_type(port);
            }
            let mark = match port.flow {
                _ if port.passing != Passing::ByName => "",
                Flow::Input => "?",
                Flow::Output => "!",
                Flow::InOut => "",
            };
            printer.text(format!("{mark}{}", port.name.text));
        });
    }

    pub fn locals(&mut self, variables: &[Declaration]) {
        self.group(|printer| {
            for (at, variable) in variables.iter().enumerate() {
                if at > 0 {
                    printer.text(",");
                    printer.gap(variable.name.span.start, Break::FILL);
                }
                if at == 0 || !same_type(&variables[at - 1], variable) {
                    printer.storage_and_type(variable);
                }
                printer.text(&variable.name.text);
                printer.after(variable.name.span.end);
                variable.initial.iter().for_each(|value| printer.enclosed(" = ", value, ""));
            }
            printer.text(";");
        });
    }

    /// What stands before a declared name, with a space after it.
    fn storage_and_type(&mut self, Declaration { storage, ty, passing, .. }: &Declaration) {
        match passing {
            Passing::ByName => {}
            Passing::Copied => self.text("let "),
            Passing::Device => self.text("impl "),
        }
        if *storage == Storage::Event {
            self.text("event ");
        }
        if *storage == Storage::Sequential {
            self.text("mut ");
        }
        if *storage != Storage::Event || !matches!(ty.kind, TypeKind::Bool) {
            self.ty(ty);
            self.text(" ");
        }
    }
}

fn same_type(first: &Declaration, second: &Declaration) -> bool {
    first.storage == second.storage
        && first.passing == second.passing
        && outline(&first.ty) == outline(&second.ty)
}
