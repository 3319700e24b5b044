//! Types, constants and macros without parameters: each is worked out once, however many use it.

use super::value::Value;
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::settings;
use crate::syntax::ast::Name;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::Span;
use quartz_ir::typed::Type;

/// What is known of the definitions.
#[derive(Default)]
pub(super) struct Definitions {
    pub types: Map<ItemId, Type>,
    pub values: Values,
    /// One has met a duration, and there is no period.
    pub lacks_period: bool,
    /// The types and constants whose declarations led here.
    open: Set<ItemId>,
    /// How often one has been used inside its own declaration.
    cycles: usize,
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
