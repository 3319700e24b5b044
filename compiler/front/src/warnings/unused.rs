//! `never_written` and `never_read`: a module's names in, the ports and variables that it does not use out.
//!
//! Any use counts, also one in a branch that a constant rules out.

use crate::load::ItemId;
use crate::names::{
    Access, ModuleNames, Names, Section, Symbol, SymbolId, SymbolKind, TypeForm, Use,
};
use crate::syntax::ast::{Body, Flow, Module};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::Map;
use quartz_ir::lint::Lint;

/// What is done with a variable.
#[derive(Clone, Copy)]
struct Usage {
    read: bool,
    written: bool,
    /// It takes a callee's output, which has to go somewhere even if nothing reads it.
    receives: bool,
    /// A specification names it.
    specified: bool,
}

impl Usage {
    const NONE: Usage = Usage { read: false, written: false, receives: false, specified: false };
    const READ: Usage = Usage { read: true, ..Usage::NONE };
    const WRITE: Usage = Usage { written: true, ..Usage::NONE };
    /// Where the text does not tell, nothing is reported.
    const ANY: Usage = Usage { read: true, written: true, ..Usage::NONE };

    fn add(&mut self, other: Usage) {
        self.read |= other.read;
        self.written |= other.written;
        self.receives |= other.receives;
        self.specified |= other.specified;
    }
}

/// The usage of each symbol that one module declares.
struct Locals {
    first: usize,
    usages: Vec<Usage>,
}

impl Locals {
    fn of(&self, symbol: SymbolId) -> Usage {
        self.usages[symbol.index() - self.first]
    }
}

/// What the modules so far do with their arguments.
pub(super) struct Usages<'a> {
    names: &'a Names,
    arguments: Map<ItemId, Vec<Usage>>,
}

impl<'a> Usages<'a> {
    pub fn new(names: &'a Names) -> Self {
        Self { names, arguments: Map::default() }
    }

    /// Examines `module`, whose callees have had their turn.
    pub fn module(
        &mut self,
        item: ItemId,
        module: &Module,
        is_root: bool,
        warnings: &mut Vec<Diagnostic>,
    ) {
        if matches!(module.body, Body::Spec(_)) || self.names.past_limit.is_some() {
            return;
        }
        let Some(inside) = self.names.module(item) else { return };
        let locals = self.locals(inside);

        let mut arguments = Vec::new();
        for id in inside.symbols.clone().map(SymbolId::at) {
            let symbol = &self.names.symbols[id];
            if let SymbolKind::Port { flow, .. } = symbol.kind {
                warnings.extend(of_port(symbol, flow, locals.of(id), is_root));
                arguments.push(of_argument(flow, locals.of(id)));
            } else if matches!(symbol.kind, SymbolKind::Variable { .. } | SymbolKind::Let)
                && symbol.section != Section::Specification
            {
                warnings.extend(of_local(symbol, locals.of(id)));
            }
        }
        self.arguments.insert(item, arguments);
    }

    fn locals(&self, module: &ModuleNames) -> Locals {
        let first = module.symbols.start;
        let mut locals = Locals { first, usages: vec![Usage::NONE; module.symbols.len()] };

        // Backwards, so that all uses of an abbreviation are met before what it stands for.
        for found in self.names.uses.as_slice()[module.uses.clone()].iter().rev() {
            let Some(symbol) = found.meaning.symbol() else { continue };
            if !module.symbols.contains(&symbol.index()) {
                continue;
            }

            let usage = match found.section {
                Section::Specification => Usage { specified: true, ..Usage::NONE },
                // A test stands in for no use of a port.
                Section::Test if self.names.symbols[symbol].section != Section::Test => continue,
                Section::Definition | Section::Test => self.usage(found, &locals),
            };
            locals.usages[symbol.index() - first].add(usage);
        }
        locals
    }

    fn usage(&self, found: &Use, locals: &Locals) -> Usage {
        let usage = match found.access {
            Access::Declared | Access::Named => Usage::NONE,
            Access::Lent => Usage::ANY,
            Access::Read | Access::Returned => Usage::READ,
            // What only feeds itself has no effect.
            Access::Written | Access::Updated => Usage::WRITE,
            Access::Passed { module, position } => {
                let ports = module.and_then(|module| self.arguments.get(&module));
                ports.and_then(|ports| ports.get(position)).copied().unwrap_or(Usage::ANY)
            }
            Access::Abbreviated(name) if locals.of(name).written => Usage::ANY,
            Access::Abbreviated(_) => Usage::READ,
        };
        if found.is_indirect && usage.written { Usage::ANY } else { usage }
    }
}

/// What a call does with the argument of a port that the callee has `used` so.
fn of_argument(flow: Flow, used: Usage) -> Usage {
    // A port that is unused has its own warning, which its callers need not repeat.
    let Usage { read, written, .. } = match flow {
        Flow::Input => Usage::READ,
        Flow::Output => Usage::WRITE,
        Flow::InOut if used.read || used.written => used,
        Flow::InOut => Usage::ANY,
    };
    Usage { read, written, receives: written, specified: false }
}

fn of_port(port: &Symbol, flow: Flow, used: Usage, is_root: bool) -> Option<Diagnostic> {
    let name = &port.name;
    let (lint, message, help) = match flow {
        _ if name.starts_with('_') => return None,
        Flow::Input if !used.read && !used.specified => (
            Lint::NeverRead,
            format!("the input `{name}` is never read, so it has no effect"),
            format!("use it, remove it, or name it `_{name}`"),
        ),
        Flow::InOut if is_root && used.read && !used.written => (
            Lint::NeverWritten,
            format!(
                "`{name}` is an output that is never written, so it is always {}",
                default(port)
            ),
            format!("an input has a `?`: write `?{name}`"),
        ),
        // A caller may write what a port without a mark only reads.
        Flow::InOut if used.read => return None,
        Flow::InOut | Flow::Output if !used.written => (
            Lint::NeverWritten,
            format!("the output `{name}` is never written"),
            format!("write it, remove it, or name it `_{name}`; an input is `?{name}`"),
        ),
        Flow::Input | Flow::InOut | Flow::Output => return None,
    };
    Some(Diagnostic::warning(lint, port.span, message).help(help))
}

fn of_local(variable: &Symbol, used: Usage) -> Option<Diagnostic> {
    let read = used.read || used.receives || used.specified;
    let written = used.written || variable.kind == SymbolKind::Let;

    let name = &variable.name;
    let (lint, message, help) = match (read, written) {
        _ if name.starts_with('_') => return None,
        (true, true) => return None,
        (true, false) => (
            Lint::NeverWritten,
            format!("`{name}` is never written, so it is always {}", default(variable)),
            format!("write it, or make it an input: `?{name}` among the ports"),
        ),
        (false, true) => (
            Lint::NeverRead,
            format!("`{name}` is never read, so writing it has no effect"),
            format!("use it, make it an output, or name it `_{name}`"),
        ),
        (false, false) => (
            Lint::NeverRead,
            format!("`{name}` is never used"),
            format!("remove it, or name it `_{name}`"),
        ),
    };
    Some(Diagnostic::warning(lint, variable.span, message).help(help))
}

fn default(variable: &Symbol) -> &'static str {
    match variable.ty.map(|ty| ty.form) {
        Some(TypeForm::Bool) => "false",
        Some(TypeForm::Number) => "0",
        Some(TypeForm::Other) | None => "its default",
    }
}
