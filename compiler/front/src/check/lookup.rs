//! A name in the text at hand in, what it stands for out: the table gives its symbol, and the
//! environment that symbol's meaning.

use super::environment::Meaning;
use super::{Checked, Checker};
use crate::load::{ItemId, Space};
use crate::names::{self, Namespace, SymbolId, SymbolKind, UseId, Written};
use crate::syntax::ast::Name;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::limits;
use quartz_ir::source::Span;

/// What a name stands for.
pub(super) enum Named {
    Local(SymbolId, Meaning),
    Item(UsedItem),
    /// It is built in, or a label, or misspelled.
    Nothing,
}

/// An item, with the use that names it. That settles what the free names of a macro mean.
#[derive(Clone, Copy)]
pub(super) struct UsedItem {
    pub item: ItemId,
    pub used: UseId,
}

impl<'a> Checker<'a> {
    fn written<'t>(&self, namespace: Namespace, text: &'t str, span: Span) -> Written<'t> {
        Written { item: self.frame.item, namespace, text, span }
    }

    /// The symbol that `name` declares.
    pub(super) fn symbol_of(&self, namespace: Namespace, name: &Name) -> Option<SymbolId> {
        self.names.declared(self.written(namespace, &name.text, name.span))
    }

    /// Lets the symbol that `name` declares stand for `meaning`, up to the end of the scope.
    pub(super) fn set_meaning(&mut self, name: &Name, meaning: Meaning) {
        // After an error in a pattern, the name of a constant may be taken for a binding.
        if let Some(symbol) = self.symbol_of(meaning.namespace(), name) {
            self.environment.set(symbol, meaning);
        }
    }

    /// What the symbol that `name` declares stands for.
    pub(super) fn declared_meaning(&self, namespace: Namespace, name: &Name) -> Option<Meaning> {
        self.environment.get(self.symbol_of(namespace, name)?).cloned()
    }

    /// What the use of `text` at `span` stands for.
    pub(super) fn lookup(
        &mut self,
        namespace: Namespace,
        text: &str,
        span: Span,
    ) -> Checked<Named> {
        let mut reading = self.names.use_of(self.written(namespace, text, span));
        while let Some(used) = reading {
            match self.named_by(used, span)? {
                // The symbol of this reading may be yet to be declared.
                Named::Nothing => reading = self.names.earlier_reading(used),
                named @ (Named::Local(..) | Named::Item(_)) => return Ok(named),
            }
        }
        Ok(Named::Nothing)
    }

    fn named_by(&mut self, used: UseId, span: Span) -> Checked<Named> {
        let symbol = match self.names.uses[used].meaning {
            names::Meaning::Symbol(symbol) => Some(symbol),
            names::Meaning::Ambiguous(first) => return self.refuse_ambiguous(first, span),
            names::Meaning::Free => self.captured(used)?,
            names::Meaning::Unknown => None,
        };

        let Some(symbol) = symbol else { return Ok(Named::Nothing) };
        if let Some(item) = self.names.as_item(symbol) {
            return Ok(Named::Item(UsedItem { item, used }));
        }
        let meaning = self.environment.get(symbol).cloned();
        Ok(meaning.map_or(Named::Nothing, |meaning| Named::Local(symbol, meaning)))
    }

    /// The item that `name` uses.
    pub(super) fn lookup_item(
        &mut self,
        namespace: Namespace,
        name: &Name,
    ) -> Checked<Option<UsedItem>> {
        Ok(match self.lookup(namespace, &name.text, name.span)? {
            Named::Item(item) => Some(item),
            Named::Local(..) | Named::Nothing => None,
        })
    }

    /// The symbol that the use `name` means.
    pub(super) fn symbol_used(&self, name: &Name) -> Option<SymbolId> {
        let used = self.names.use_of(self.written(Namespace::Value, &name.text, name.span))?;
        self.names.uses[used].meaning.symbol()
    }

    /// Whether the file at hand sees a declared type called `name`.
    pub(super) fn is_declared_type(&self, name: &Name) -> bool {
        !self.unit.resolve(self.frame.item.file, Space::Type, &name.text).is_empty()
    }

    /// Whether `text` at `span` is a variable, a macro or a constant.
    pub(super) fn is_value(&mut self, text: &str, span: Span) -> Checked<bool> {
        Ok(!matches!(self.lookup(Namespace::Value, text, span)?, Named::Nothing))
    }

    /// Whether the table takes `text` at `span` for the name of a type.
    pub(super) fn is_type(&self, text: &str, span: Span) -> bool {
        self.names.use_of(self.written(Namespace::Type, text, span)).is_some()
    }

    /// Whether the table takes `name` for that of a module.
    pub(super) fn is_module(&self, name: &Name) -> bool {
        self.names.use_of(self.written(Namespace::Module, &name.text, name.span)).is_some()
    }

    /// The symbol that the caller of the macro at hand has for its `free` name.
    fn captured(&mut self, free: UseId) -> Checked<Option<SymbolId>> {
        let Some(caller) = self.frame.caller else { return Ok(None) };
        if !self.names.has_captures(caller.used) {
            let message = format!(
                "the macros take more than {} names from their callers",
                limits::UNROLLED_SIZE
            );
            let span = self.names.uses[caller.used].span;
            return self.give_up(span, message, "pass those variables to them as arguments");
        }

        let text = self.names.text(self.names.uses[free].word);
        let symbol = self.names.captured(caller.used, text);
        self.environment.captures += u32::from(symbol.is_some());
        Ok(symbol)
    }

    fn refuse_ambiguous<T>(&mut self, first: SymbolId, span: Span) -> Checked<T> {
        let first = &self.names.symbols[first];
        let name = &first.name;
        let space = match first.kind.namespace() {
            Namespace::Module => Space::Module,
            Namespace::Type => Space::Type,
            Namespace::Value | Namespace::Function | Namespace::Exception | Namespace::Member => {
                Space::Function
            }
        };

        let (message, help) = match self.unit.resolve(self.frame.item.file, space, name)[..] {
            [first, second, ..] if first.file == second.file => (
                format!("`{name}` has variants, and a call cannot follow their `cfg`"),
                "put the `cfg` before a whole `quartz!` for each variant",
            ),
            _ => (
                format!("several included or imported files define `{name}`"),
                "rename all but one, or define it here",
            ),
        };
        self.fail(Diagnostic::new(Kind::Name, span, message).help(help))
    }

    /// The local names of `namespace` that could have been meant here.
    pub(super) fn names_in_sight(&self, namespace: Namespace) -> Vec<&'a str> {
        let symbols = &self.names.symbols;
        let items = [Some(self.frame.item), self.frame.caller.map(|caller| caller.item)];
        let is_in_sight = |kind: SymbolKind, item: ItemId| {
            kind.namespace() == namespace && items.contains(&Some(item))
        };
        let all = self.environment.symbols().map(|symbol| &symbols[symbol]);
        all.filter(|own| is_in_sight(own.kind, own.item)).map(|own| own.name.as_str()).collect()
    }

    /// Whether some of the file at hand could not be read, so that a name may be missing for that reason.
    pub(super) fn is_file_damaged(&self) -> bool {
        self.unit.files[self.frame.item.file].damaged
    }
}
