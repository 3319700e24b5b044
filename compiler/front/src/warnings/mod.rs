//! Syntax trees and their names in, the warnings that need no types out.
//!
//! They hold for every call of a module, since a constant decides nothing here.

mod attributes;
mod imports;
mod labels;
mod precedence;
mod ranges;
mod unreachable;
mod unused;

pub use attributes::{Role, ignored_attributes};
pub use imports::empty_imports;

use crate::load::{FileId, ItemId, Space, Unit};
use crate::names::Names;
use crate::syntax::ast::{Body, CallRef, Module, Stmt};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::Set;
use quartz_ir::source::Sources;

/// The warnings about the text of `root` and of all that it calls. `root` has no caller, and
/// has passed the type checker.
pub fn of_module(unit: &Unit, names: &Names, sources: &Sources, root: ItemId) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut usages = unused::Usages::new(names);
    let mut endings = unreachable::Endings::new(unit);

    for item in callees_first(unit, root) {
        let Some(module) = unit.module(item) else { continue };
        usages.module(item, module, item == root, &mut warnings);
        endings.module(item, module, &mut warnings);

        for body in bodies(module) {
            labels::duplicates(body, &mut warnings);
            ranges::like_rusts(body, sources, &mut warnings);
            precedence::misleading(body, sources, &mut warnings);
        }
    }

    for file in (0..unit.files.len()).map(FileId::at) {
        warnings.extend(crate::check::unlike_rust(unit, names, file));
    }
    warnings
}

/// The module's own statement, and those of its tests.
fn bodies(module: &Module) -> impl Iterator<Item = &Stmt> {
    let own = if let Body::Behaviour(body) = &module.body { Some(&**body) } else { None };
    own.into_iter().chain(module.drivers.iter().map(|driver| &driver.body))
}

/// The module that `call` names in the text of `caller`.
fn callee(unit: &Unit, caller: ItemId, call: CallRef<'_>) -> Option<ItemId> {
    unit.resolve(caller.file, Space::Module, &call.module.text).first().copied()
}

/// `root` and the modules that it needs, each after those that it calls.
fn callees_first(unit: &Unit, root: ItemId) -> Vec<ItemId> {
    enum Visit {
        Enter(ItemId),
        Leave(ItemId),
    }

    let mut order = Vec::new();
    let mut seen = Set::default();
    let mut stack = vec![Visit::Enter(root)];
    while let Some(visit) = stack.pop() {
        match visit {
            Visit::Enter(item) if seen.insert(item) => {
                stack.push(Visit::Leave(item));
                let calls = unit.calls(item).into_iter();
                stack.extend(calls.filter_map(|call| callee(unit, item, call)).map(Visit::Enter));
            }
            Visit::Enter(_) => {}
            Visit::Leave(item) => order.push(item),
        }
    }
    order
}
