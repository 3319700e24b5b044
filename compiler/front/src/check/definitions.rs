//! Types, constants and macros without parameters: each is worked out once, however many use it.

use super::value::Value;
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::settings;
use crate::syntax::ast::{ConstValue, Item, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::Span;
use quartz_ir::typed::Type;

/// With this many definitions open, the rest of a chain is worked out from its far end.
const DEEP: usize = 64;

/// What is known of the definitions.
#[derive(Default)]
pub(super) struct Definitions {
    pub types: Map<ItemId, Type>,
    pub values: Values,
    /// One has met a duration, and there is no period.
    pub lacks_period: bool,
    /// The place of the latest constant's value, and its type, from which a call there can take a length.
    pub wanted: Option<(Span, Type)>,
    /// The types and constants whose declarations led here.
    open: Set<ItemId>,
    /// How often one has been used inside its own declaration.
    cycles: usize,
    /// Whether the constants of a chain are being worked out before their uses.
    is_ahead: bool,
}

/// What constants and macros come to, under the options at hand.
#[derive(Default)]
pub(super) struct Values {
    pub known: Map<ItemId, Value>,
    failures: Map<ItemId, Failure>,
}

/// Why a constant has no value. Without it, each of a chain would work out all those before it again.
#[derive(Clone)]
struct Failure {
    errors: Vec<Diagnostic>,
    lacks_period: bool,
}

impl Definitions {
    /// Whether the text at hand is that of a type or a constant, or is called from there.
    pub fn is_inside_one(&self) -> bool {
        !self.open.is_empty()
    }
}

impl Checker<'_> {
    /// Runs `check` on the text of `item`, which sees nothing of the place `used` that needs it.
    pub(super) fn in_definition<T>(
        &mut self,
        item: ItemId,
        name: &Name,
        used: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if !self.definitions.open.insert(item) {
            self.definitions.cycles += 1;
            let message = format!("`{}` is defined in terms of itself", name.text);
            let error = Diagnostic::new(Kind::Type, used, message).at(name.span, "declared here");
            return self.fail(error.help("types and constants cannot be recursive"));
        }
        let calls = std::mem::take(&mut self.calls);
        let generic_uses = self.generic_uses;

        let result = self.in_text_of(item, |this| this.descend(used, check));

        self.generic_uses = generic_uses;
        self.calls = calls;
        self.definitions.open.remove(&item);
        result
    }

    /// What `evaluate` gives for the constant `item`. If that has failed before, it only repeats the errors.
    pub(super) fn unless_it_has_failed(
        &mut self,
        item: ItemId,
        evaluate: impl FnOnce(&mut Self) -> Checked<Value>,
    ) -> Checked<Value> {
        if let Some(failure) = self.definitions.values.failures.get(&item).cloned() {
            self.definitions.lacks_period |= failure.lacks_period;
            for error in failure.errors {
                if self.unless_muted(error.kind, error.span).is_ok() {
                    self.errors.found.push(error);
                }
            }
            return Err(Reported);
        }

        if self.definitions.open.len() == DEEP && !self.definitions.is_ahead {
            self.work_ahead(item);
        }

        let reports_all = self.errors.found.is_empty() && !self.mode.is_dead;
        let cycles = self.definitions.cycles;
        let value = evaluate(self);

        // The error about a cycle depends on where that is entered, and one about a limit on what came before.
        let is_own = cycles == self.definitions.cycles && !self.effort.is_exhausted;
        if value.is_err() && reports_all && is_own {
            let errors = self.errors.found.clone();
            let failure = Failure { errors, lacks_period: self.definitions.lacks_period };
            self.definitions.values.failures.insert(item, failure);
        }
        value
    }

    /// Works out the constants that `item` leads to, each after those that it uses, so that no chain is
    /// too long for the limit on depth. Their errors wait until they are used.
    fn work_ahead(&mut self, item: ItemId) {
        let errors = std::mem::take(&mut self.errors.found);
        let is_dead = std::mem::replace(&mut self.mode.is_dead, false);
        let lacks_period = self.definitions.lacks_period;
        let cycles = self.definitions.cycles;
        self.definitions.is_ahead = true;

        for needed in self.needed_by(item) {
            if let Item::Const(syntax) = self.unit.item(needed)
                && let ConstValue::Given(_) = syntax.value
            {
                self.definitions.lacks_period = false;
                let _ = self.const_value(needed, syntax, syntax.name.span);
            }
            if self.effort.is_exhausted {
                break;
            }
            self.errors.found.clear();
            // Nothing that leads into a cycle is remembered, so going on would be in vain.
            if self.definitions.cycles != cycles {
                break;
            }
        }

        self.definitions.is_ahead = false;
        self.definitions.lacks_period = lacks_period;
        self.mode.is_dead = is_dead;
        self.errors.found.splice(..0, errors);
    }

    /// The items that `item` leads to and that are not yet worked out, each after those that it uses.
    fn needed_by(&self, item: ItemId) -> Vec<ItemId> {
        let Values { known, failures } = &self.definitions.values;
        let mut order = Vec::new();
        let mut seen: Set<ItemId> = [item].into_iter().collect();
        let mut path = vec![(item, self.names.items_used_by(item))];
        while let Some((last, used)) = path.last_mut() {
            let Some(next) = used.next() else {
                order.push(*last);
                path.pop();
                continue;
            };
            if !known.contains_key(&next) && !failures.contains_key(&next) && seen.insert(next) {
                path.push((next, self.names.items_used_by(next)));
            }
        }

        // The last is `item` itself.
        order.pop();
        order
    }

    /// Runs `check` under the options of the file at hand. A declared type is one Rust type, so
    /// the options of a module that uses it have no say.
    pub(super) fn with_file_options<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let options = settings::of_file(self.unit, self.frame.item.file);
        if (options.word, options.period) == (self.options.word, self.options.period) {
            return check(self);
        }

        let options = std::mem::replace(&mut self.options, options);
        let values = std::mem::take(&mut self.definitions.values);
        let result = check(self);
        self.options = options;
        self.definitions.values = values;
        result
    }
}
