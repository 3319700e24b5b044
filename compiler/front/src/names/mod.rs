//! A loaded unit in, a table out: every declaration, and for each use of a name the one that it means.
//!
//! The table covers all the text, also what has errors or is never called. It reports nothing: a name
//! without a declaration is built in or misspelled, and the type checker tells which.

mod captures;
mod constructs;
mod expressions;
mod functions;
mod items;
mod modules;
mod patterns;
mod resolver;
mod statements;
mod symbol;
#[cfg(test)]
mod tests;
mod uses;
mod words;

pub use symbol::{Section, Symbol, SymbolId, SymbolKind, TypeForm, WrittenType};
pub use uses::{Access, Form, Meaning, Namespace, Use, UseId};
pub use words::WordId;

use crate::load::{ItemId, Unit};
use captures::Captures;
use quartz_ir::hash::Map;
use quartz_ir::source::{Sources, Span};
use std::ops::Range;
use words::Words;

/// Aliases may go round in a circle.
const MOST_ALIASES: usize = 16;

/// The names of one [`Unit`].
#[derive(Debug, Default)]
pub struct Names {
    /// The declarations. Each comes after its parent.
    pub symbols: Vec<Symbol>,
    /// The places where a name stands, those of the declarations too.
    pub uses: Vec<Use>,
    /// The first expression that is too deep, or the first use of a macro after the macros have made
    /// [too many uses](quartz_ir::limits::UNROLLED_SIZE). If there is one, uses are missing.
    pub past_limit: Option<Span>,
    words: Words,
    items: Map<ItemId, SymbolId>,
    modules: Map<ItemId, ModuleNames>,
    /// The positions in `uses` of those in the text of each item.
    uses_by_item: Map<ItemId, Range<usize>>,
    /// The variants and the fields, by their parents.
    members: Map<(SymbolId, WordId), SymbolId>,
    declared_at: Map<Key, SymbolId>,
    used_at: Map<Key, UseId>,
    /// For a use whose text has been resolved before with another meaning, that earlier use.
    earlier_readings: Map<UseId, UseId>,
    captures: Captures,
}

/// A name in a syntax tree. Its span alone is not enough: an importer gives one span to all the
/// names that it makes up for a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Occurrence {
    span: Span,
    word: WordId,
}

/// What a declaration or a use is found by. An importer may make several modules of one text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    item: ItemId,
    namespace: Namespace,
    at: Occurrence,
}

/// A name as the syntax tree has it, to ask the table about.
#[derive(Clone, Copy, Debug)]
pub struct Written<'t> {
    /// The item in whose text it stands.
    pub item: ItemId,
    /// What kind of name it is.
    pub namespace: Namespace,
    /// Its spelling.
    pub text: &'t str,
    /// Its place.
    pub span: Span,
}

/// What a module has in the table, with its tests and specifications.
#[derive(Clone, Debug)]
pub struct ModuleNames {
    /// Its ports, in order.
    pub ports: Vec<SymbolId>,
    /// The positions in [`Names::symbols`] of all that it declares.
    pub symbols: Range<usize>,
    /// The positions in [`Names::uses`] of its uses, and of those that macros make for it.
    /// A use of a symbol comes after the uses in that symbol's declaration.
    pub uses: Range<usize>,
}

impl Names {
    /// Resolves the names of `unit`, whose texts are among `sources`.
    pub fn of(unit: &Unit, sources: &Sources) -> Self {
        resolver::resolve(unit, sources)
    }

    /// The symbol of an item. A `package`, an `import` and an `include` have none.
    pub fn item(&self, item: ItemId) -> Option<SymbolId> {
        self.items.get(&item).copied()
    }

    /// The names inside `item`, if it is a module or a spec.
    pub fn module(&self, item: ItemId) -> Option<&ModuleNames> {
        self.modules.get(&item)
    }

    /// The items that the text of `item` names, as often as it does.
    pub fn items_used_by(&self, item: ItemId) -> impl Iterator<Item = ItemId> {
        let positions = self.uses_by_item.get(&item).cloned().unwrap_or_default();
        let uses = self.uses.as_slice()[positions].iter();
        uses.filter_map(|found| self.as_item(found.meaning.symbol()?))
    }

    /// How `word` is spelled.
    pub fn text(&self, word: WordId) -> &str {
        self.words.text(word)
    }

    /// The local symbol that `name` declares. The alternatives of a pattern declare the same.
    pub fn declared(&self, name: Written<'_>) -> Option<SymbolId> {
        self.declared_at.get(&self.key(name)?).copied()
    }

    /// The use that `name` is. A dotted path to a field or to a label is a use of its first word.
    /// Fields and variants are not answered for, since only types settle them.
    pub fn use_of(&self, name: Written<'_>) -> Option<UseId> {
        self.used_at.get(&self.key(name)?).copied()
    }

    /// What the text of `used` has meant before. The type in `nat{N} N, b;` is read once for each
    /// variable, and [`Names::use_of`] gives the last reading.
    pub fn earlier_reading(&self, used: UseId) -> Option<UseId> {
        self.earlier_readings.get(&used).copied()
    }

    /// The item that `symbol` is, unless it is local to one or a member of one.
    pub fn as_item(&self, symbol: SymbolId) -> Option<ItemId> {
        let item = self.symbols[symbol].item;
        (self.item(item) == Some(symbol)).then_some(item)
    }

    /// Whether the table has what the free names mean in the macro that `call` uses. If that has any,
    /// only [`Names::past_limit`] can keep them out.
    pub fn has_captures(&self, call: UseId) -> bool {
        self.captures.has(call)
    }

    /// What the [free](Meaning::Free) name `name` means in the macro that `call` uses, and in all
    /// macros that this uses in turn. `call` stands outside any macro.
    pub fn captured(&self, call: UseId, name: &str) -> Option<SymbolId> {
        self.captures.symbol(call, self.words.find(name)?)
    }

    /// The variant or the named field `name` of `owner`.
    pub fn member(&self, owner: SymbolId, name: &str) -> Option<SymbolId> {
        self.members.get(&(owner, self.words.find(name)?)).copied()
    }

    /// The declared type that is written for `symbol` or for its elements, with aliases followed.
    pub fn declared_type(&self, symbol: SymbolId) -> Option<SymbolId> {
        let type_of = |&symbol: &SymbolId| self.item(self.symbols[symbol].ty?.item?);
        std::iter::successors(type_of(&symbol), type_of).take(MOST_ALIASES).last()
    }

    fn key(&self, Written { item, namespace, text, span }: Written<'_>) -> Option<Key> {
        Some(Key { item, namespace, at: Occurrence { span, word: self.words.find(text)? } })
    }
}
