//! A use of a macro in, what the macro's free names mean to that caller out.
//!
//! A macro's text is resolved once. A caller looks at nothing but its free names, and at those again
//! only after one of them has changed its meaning.

use super::resolver::Resolver;
use super::uses::Purpose;
use super::{Access, Form, Meaning, Namespace, Occurrence, SymbolId, UseId, WordId};
use crate::syntax::ast::Item;
use quartz_ir::hash::{Map, Set};
use quartz_ir::limits;

/// A stretch of the text in which no free name of any macro changes its meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Environment(u32);

/// The meanings that free names have got.
#[derive(Debug, Default)]
pub(super) struct Captures {
    environments: Map<UseId, Environment>,
    symbols: Map<(Environment, WordId), SymbolId>,
}

impl Captures {
    pub fn has(&self, call: UseId) -> bool {
        self.environments.contains_key(&call)
    }

    pub fn symbol(&self, call: UseId, word: WordId) -> Option<SymbolId> {
        self.symbols.get(&(*self.environments.get(&call)?, word)).copied()
    }
}

/// A use, with the macro in whose text it stands.
#[derive(Clone, Copy)]
struct UseInMacro {
    definition: SymbolId,
    id: UseId,
}

/// A macro, with what a caller does with its value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Expansion {
    definition: SymbolId,
    purpose: Purpose,
}

/// What the walk knows of the macros.
#[derive(Default)]
pub(super) struct Expansions {
    /// These are gathered while the macros are resolved, and then give the next two fields.
    uses_in_macros: Vec<UseInMacro>,
    /// For each macro that depends on its caller, its free names and its uses of other such macros.
    open_uses: Map<SymbolId, Vec<UseId>>,
    free_words: Set<WordId>,
    environment: Environment,
    /// The environment in which each expansion was last made.
    latest: Map<Expansion, Environment>,
    /// How many open uses the expansions have looked at.
    work: usize,
}

impl Expansions {
    pub fn meaning_changes(&mut self, word: WordId) {
        if !self.free_words.is_empty() && self.free_words.contains(&word) {
            self.start_environment();
        }
    }

    pub fn start_environment(&mut self) {
        self.environment.0 += 1;
    }
}

impl Resolver<'_> {
    pub(super) fn is_in_macro(&self) -> bool {
        matches!(self.unit.item(self.item), Item::Macro(_))
    }

    /// Finds the macros that have free names, directly or through others.
    pub(super) fn find_capturing_macros(&mut self) {
        let mut callers: Map<SymbolId, Vec<UseInMacro>> = Map::default();
        let mut open = Vec::new();
        for found in std::mem::take(&mut self.expansions.uses_in_macros) {
            let own = self.names.uses[found.id];
            match own.meaning {
                Meaning::Free => {
                    self.expansions.free_words.insert(own.word);
                    open.push(found);
                }
                Meaning::Symbol(callee) => callers.entry(callee).or_default().push(found),
                Meaning::Ambiguous(_) | Meaning::Unknown => {}
            }
        }

        while let Some(UseInMacro { definition, id }) = open.pop() {
            self.expansions.open_uses.entry(definition).or_default().push(id);
            open.extend(callers.remove(&definition).unwrap_or_default());
        }
    }

    /// If `call` is a use of a macro, adds a use for each name that this takes from here.
    pub(super) fn expand(&mut self, call: UseId) {
        if self.is_in_macro() {
            let found = self.parent.map(|definition| UseInMacro { definition, id: call });
            self.expansions.uses_in_macros.extend(found);
            return;
        }
        if self.expansions.open_uses.is_empty() {
            return;
        }
        let own = self.names.uses[call];
        let Meaning::Symbol(definition) = own.meaning else { return };
        if !self.expansions.open_uses.contains_key(&definition) {
            return;
        }

        // A large macro that is used under many meanings of its free names takes the product of the two.
        if self.expansions.work > limits::UNROLLED_SIZE {
            self.names.past_limit.get_or_insert(own.span);
            return;
        }

        let environment = self.expansions.environment;
        self.names.captures.environments.insert(call, environment);

        // Chains of macros may be deeper than any stack, and may go round in a circle.
        let purpose = Purpose::direct(own.access).indirect();
        let mut pending = vec![Expansion { definition, purpose }];
        while let Some(expansion) = pending.pop() {
            if self.expansions.latest.insert(expansion, environment) == Some(environment) {
                continue;
            }
            for id in self.expansions.open_uses[&expansion.definition].clone() {
                self.expansions.work += 1;
                let inner = self.names.uses[id];
                let purpose = if inner.access == Access::Returned {
                    expansion.purpose
                } else {
                    Purpose::READ
                };
                match inner.meaning {
                    Meaning::Symbol(definition) => pending.push(Expansion { definition, purpose }),
                    Meaning::Free => self.capture(id, purpose),
                    Meaning::Ambiguous(_) | Meaning::Unknown => {}
                }
            }
        }
    }

    fn capture(&mut self, free: UseId, purpose: Purpose) {
        let own = self.names.uses[free];
        let Some(symbol) = self.in_sight[own.word].value.or(self.label_named(own.word)) else {
            return;
        };
        self.names.captures.symbols.insert((self.expansions.environment, own.word), symbol);

        let at = Occurrence { span: own.span, word: own.word };
        let id = self.add_use(at, Namespace::Value, Meaning::Symbol(symbol), purpose);
        self.names.uses[id].form =
            if own.form == Form::PossiblePosition { own.form } else { Form::Captured };
    }
}
