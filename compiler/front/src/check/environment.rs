//! What the local symbols stand for in the instance that is being checked.
//!
//! The [table of names](crate::names) says which declaration a name means. One declaration is another
//! variable in each call of its module, and another number in each round of a `for`.

use super::Checked;
use super::devices::DeviceId;
use super::value::Value;
use crate::names::{Namespace, SymbolId};
use quartz_ir::hash::Map;
use quartz_ir::source::Span;
use quartz_ir::typed::{ClockId, TrapId, Type};

/// What a symbol stands for.
#[derive(Clone)]
pub(super) enum Meaning {
    /// A declared variable, which may not be shadowed by another.
    Variable(Value),
    /// A `let`, the index of a generic, or a macro's parameter.
    Abbreviation(Value),
    Exception(TrapId),
    Clock(ClockId),
    Device(DeviceId),
    /// The argument for a type parameter.
    Type(Checked<Type>),
    /// A value whose declaration had an error.
    Broken,
}

impl Meaning {
    pub fn namespace(&self) -> Namespace {
        match self {
            Self::Exception(_) => Namespace::Exception,
            Self::Type(_) => Namespace::Type,
            Self::Variable(_)
            | Self::Abbreviation(_)
            | Self::Clock(_)
            | Self::Device(_)
            | Self::Broken => Namespace::Value,
        }
    }
}

/// The meanings, and how to take back the latest.
#[derive(Default)]
pub(super) struct Environment {
    meanings: Map<SymbolId, Meaning>,
    changes: Vec<Change>,
    /// How often a macro has used a name of the module that calls it.
    pub captures: u32,
    /// The local variables that cannot be written, by the places of their names.
    pub read_only: Map<Span, ReadOnly>,
}

/// Why a local variable cannot be written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ReadOnly {
    /// It is a `let` without `mut`.
    Let,
    /// A pattern binds it.
    Copy,
    /// It is a `let` port.
    Port,
}

struct Change {
    symbol: SymbolId,
    before: Option<Meaning>,
}

/// The state to go back to at the end of a scope.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl Environment {
    pub fn get(&self, symbol: SymbolId) -> Option<&Meaning> {
        self.meanings.get(&symbol)
    }

    pub fn set(&mut self, symbol: SymbolId, meaning: Meaning) {
        let before = self.meanings.insert(symbol, meaning);
        self.changes.push(Change { symbol, before });
    }

    /// The symbols that have a meaning, those of the callers too, in the order in which they got it.
    pub fn symbols(&self) -> impl Iterator<Item = SymbolId> {
        self.changes.iter().filter(|change| change.before.is_none()).map(|change| change.symbol)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.changes.len())
    }

    pub fn leave(&mut self, Mark(count): Mark) {
        for Change { symbol, before } in self.changes.drain(count..).rev() {
            match before {
                Some(meaning) => self.meanings.insert(symbol, meaning),
                None => self.meanings.remove(&symbol),
            };
        }
    }
}
