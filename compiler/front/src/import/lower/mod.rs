//! Esterel modules in, Quartz modules out. This file settles what concerns the whole file: the
//! order of the modules, their names, and the constants.

mod arithmetic;
mod build;
mod combine;
mod combiners;
mod count;
mod data;
mod delay;
mod host;
mod module;
mod names;
mod relations;
mod report;
mod run;
mod scope;
mod statement;
mod trap;
mod valued;
mod variable;

use super::tree::{self, Combiner};
use crate::syntax::ast::{Attribute, File, Header, Item, Macro, Name, Setting};
use arithmetic::{Arithmetic, Helper};
use data::Value;
use host::Host;
use names::Names;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::Span;
use report::{declared_twice, unknown};
use run::Interface;
use scope::Scope;
use std::cell::Cell;

/// A call of a module with one of these names would start another Quartz statement.
const STATEMENTS: [&str; 2] = ["abstract", "switch"];

/// The Quartz for a file, and what is wrong with it.
pub struct Lowered {
    pub file: File,
    /// The names of the root modules that have relations.
    pub restricted: Set<String>,
    pub errors: Vec<Diagnostic>,
}

/// What the translation of one module knows about the others.
struct Context<'a> {
    /// The words of the source.
    words: &'a Set<String>,
    /// The Quartz names of the macros and the `extern`s.
    macros: Set<String>,
    arithmetic: Arithmetic,
    host: Host<'a>,
    /// The combiners of signals, by the places of their names.
    combiners: Map<Span, Combiner>,
    /// Whether a value is emitted that no combiner takes.
    has_single_values: Cell<bool>,
    /// The modules that have been translated, by their Esterel names.
    interfaces: Map<&'a str, Interface>,
    /// The arguments of all calls so far. A short `run` can stand for many.
    arguments: Cell<usize>,
}

/// Translates the `modules` in `span`. If they are `damaged` by a syntax error, only their ports are of use.
/// With `enforced`, the root modules check their relations in each step.
pub fn file(
    modules: &[tree::Module],
    words: &Set<String>,
    span: Span,
    damaged: bool,
    enforced: bool,
) -> Lowered {
    let mut errors = Vec::new();
    let order = callees_first(modules, &mut errors);
    let called: Set<&str> =
        modules.iter().flat_map(|module| &module.callees).map(|name| name.text.as_str()).collect();
    let is_root = |at: usize| !called.contains(modules[at].name.text.as_str());

    let mut names = Names::new([words, words]);
    let open_constants = host::open_constants(modules, &order, &mut errors);
    let of_roots = (0..modules.len())
        .filter(|&at| is_root(at))
        .flat_map(|at| open_constants[at].iter().copied());
    let host = Host::new(modules, of_roots, &mut errors);
    let arithmetic = Arithmetic::new(&mut names);

    let mut context = Context {
        words,
        macros: host.names().map(str::to_owned).chain(arithmetic.names.clone()).collect(),
        arithmetic,
        host,
        combiners: combiners::find(modules, &order, &mut errors),
        has_single_values: Cell::new(false),
        interfaces: Map::default(),
        arguments: Cell::new(0),
    };
    let (macros, constants) = macros(modules, &mut names, &mut context, &mut errors);
    let (mut lowered, mut restricted) = (vec![None; modules.len()], Set::default());
    for at in order {
        let module = &modules[at];
        let name = names.keep(&module.name, !STATEMENTS.contains(&module.name.text.as_str()));
        let task = module::Task {
            module,
            name,
            constants: &constants[at],
            open_constants: &open_constants[at],
            is_root: is_root(at),
            enforced,
        };
        let (quartz, interface) = task.run(&context, &mut errors);
        if is_root(at) && !module.relations.is_empty() {
            restricted.insert(quartz.name.text.clone());
        }
        context.interfaces.insert(&module.name.text, interface);
        lowered[at] = Some(quartz);
    }
    if let Some(main) = (0..modules.len()).find(|&at| is_root(at)) {
        lowered[..=main].rotate_right(1);
    }

    let start = Span { end: span.start, ..span };
    let built_ins: Vec<&str> = context.arithmetic.used().flat_map(Helper::built_ins).collect();
    let mut items =
        [context.arithmetic.items(start), context.host.items(&built_ins, &mut errors), macros]
            .concat();
    for mut module in lowered.into_iter().flatten() {
        module.damaged = damaged || !errors.is_empty();
        items.push(Item::Module(Box::new(module)));
    }
    if damaged {
        errors.clear();
    }
    errors.sort_by_key(|error| error.span);
    let attributes =
        context.has_single_values.get().then(|| conflicts_allowed(start)).into_iter().collect();
    Lowered { file: File { attributes, items, ..File::default() }, restricted, errors }
}

/// `#![quartz(allow(write_conflict))]`. In Esterel, two values for a signal are a fault at run time.
fn conflicts_allowed(span: Span) -> Attribute {
    let setting = |text: &str, nested| Setting {
        name: Name { text: text.to_owned(), span },
        value: None,
        nested,
    };
    let allow = setting("allow", vec![setting("write_conflict", Vec::new())]);
    Attribute { name: "quartz".to_owned(), span, settings: Some(vec![allow]) }
}

/// The positions of the modules, each after those that it runs.
fn callees_first(modules: &[tree::Module], errors: &mut Vec<Diagnostic>) -> Vec<usize> {
    let mut positions = Map::default();
    for (at, module) in modules.iter().enumerate() {
        let first = *positions.entry(module.name.text.as_str()).or_insert(at);
        if first != at {
            errors.push(declared_twice("module", &module.name, &modules[first].name));
        }
    }
    let mut order = Vec::new();
    let (mut entered, mut left) = (vec![false; modules.len()], vec![false; modules.len()]);
    for start in 0..modules.len() {
        if std::mem::replace(&mut entered[start], true) {
            continue;
        }
        let mut path = vec![(start, modules[start].callees.iter())];
        while let Some((caller, callees)) = path.last_mut() {
            let Some(Name { text, span }) = callees.next() else {
                left[*caller] = true;
                order.push(*caller);
                path.pop();
                continue;
            };
            match positions.get(text.as_str()) {
                Some(&at) if left[at] => {}
                Some(&at) if entered[at] => errors.push(
                    Diagnostic::new(Kind::Name, *span, format!("the module `{text}` runs itself"))
                        .help("modules cannot be recursive: repeat with `loop`"),
                ),
                Some(&at) => {
                    entered[at] = true;
                    path.push((at, modules[at].callees.iter()));
                }
                None => {
                    let known = modules.iter().map(|module| module.name.text.as_str());
                    let advice = &format!("put it into this file, or into `{text}.strl` beside it");
                    unknown(
                        errors,
                        (text, *span),
                        format!("there is no module `{text}`"),
                        known,
                        advice,
                    );
                }
            }
        }
    }
    order
}

/// The macros for the constants that have values, and for each module what those constants mean.
fn macros(
    modules: &[tree::Module],
    names: &mut Names<'_>,
    context: &mut Context<'_>,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Item>, Vec<Map<String, Value>>) {
    let ports = modules.iter().flat_map(|module| &module.ports).map(|(_, port)| &port.name);
    let mut others: Set<&str> =
        ports.chain(modules.iter().map(|module| &module.name)).map(|name| &*name.text).collect();
    for helper in Helper::ALL {
        others.extend(helper.built_ins());
    }

    let (mut items, mut all) = (Vec::new(), Vec::new());
    for module in modules {
        let mut constants = Map::default();
        for tree::Datum { name, ty, value } in &module.constants {
            let Some(value) = value else { continue };
            let mut scope = Scope::new(context, constants);
            let Value { expr: body, known, can_change, .. } = scope.value(value, *ty);
            if can_change {
                scope.type_error::<()>(
                    value.span,
                    "this is no constant",
                    "drop the value, so that the host gives one",
                );
            }
            errors.append(&mut scope.errors);
            constants = scope.constants;

            let free = !others.contains(name.text.as_str()) && !context.macros.contains(&name.text);
            let quartz = names.keep(name, free);
            context.macros.insert(quartz.text.clone());
            constants.insert(name.text.clone(), Value::constant(build::read(&quartz), *ty, known));
            let (header, parameters) = (Header::default(), Vec::new());
            items.push(Item::Macro(Macro { header, name: quartz, parameters, body }));
        }
        all.push(constants);
    }
    (items, all)
}
