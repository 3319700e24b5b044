//! What the table says of a place where a name stands.

use super::{Section, SymbolId, WordId};
use crate::load::ItemId;
use quartz_ir::index;
use quartz_ir::source::Span;

index! {
    /// A use in [`Names::uses`](super::Names::uses).
    UseId;
}

/// A place where a name stands.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    /// The place of this one word.
    pub span: Span,
    /// Its spelling.
    pub word: WordId,
    /// What kind of name the syntax asks for.
    pub namespace: Namespace,
    /// What it means.
    pub meaning: Meaning,
    /// What is done with it.
    pub access: Access,
    /// The access is that of a `?:`, a `match` or a macro around it. Whether that picks this
    /// variable, or only reads it, takes constants to tell.
    pub is_indirect: bool,
    /// How it is written.
    pub form: Form,
    /// The part of its item in which it stands.
    pub section: Section,
}

/// The kinds of names that the syntax tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// A bare name in an expression or a pattern, or a clock.
    Value,
    /// The name in `name(arguments)`, in an expression.
    Function,
    /// A type.
    Type,
    /// A module or a spec.
    Module,
    /// An exception.
    Exception,
    /// A name that counts only within its parent, such as a field or a variant.
    Member,
}

/// What a name means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// This declaration.
    Symbol(SymbolId),
    /// Several items, from different files or with a `cfg` each. This is the first.
    Ambiguous(SymbolId),
    /// A value that a macro does not declare, and that is no item. Each caller gives it a
    /// [meaning](super::Names::captured), unless it is built in.
    Free,
    /// It is built in, or misspelled, or a member of something that only types tell.
    Unknown,
}

impl Meaning {
    /// The declaration, or the first of several.
    pub fn symbol(self) -> Option<SymbolId> {
        match self {
            Self::Symbol(symbol) | Self::Ambiguous(symbol) => Some(symbol),
            Self::Free | Self::Unknown => None,
        }
    }
}

/// What is done with a name, or with an element, a field or a bit of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    /// It is declared here.
    Declared,
    /// It is read. Whatever is no variable, such as a type or a module, is only ever read.
    Read,
    /// It is assigned, emitted or given its initial value.
    Written,
    /// It is the target of `+=` or its kin.
    Updated,
    /// A function or a method gets a `&mut` to it.
    Lent,
    /// It is a port, and an argument is given by its name.
    Named,
    /// It is an argument of a call.
    Passed {
        /// The callee, if there is one of that name.
        module: Option<ItemId>,
        /// The position of the port.
        position: usize,
    },
    /// This `let(name = ...)` stands for it, so it is written if that is.
    Abbreviated(SymbolId),
    /// It is the value of a macro, so each caller decides.
    Returned,
}

/// How a name is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// By itself.
    Plain,
    /// As the field in `Point { x }`, which stands for `Point { x: x }`.
    ShorthandField,
    /// As the value or the binding in `Point { x }`.
    ShorthandValue,
    /// Not at all: the `..` of a call passes it to the port of the same name, or it is made of the name
    /// of a trait or a device.
    Implied,
    /// As the name of a module that also picks the file to load.
    FileName,
    /// As the `i` of `value.i`, where a struct has a field `i` and the type of `value` is not written
    /// down. The use counts only if `value` is a tuple.
    PossiblePosition,
    /// As a [free](Meaning::Free) name in a macro. This is what it means to one caller, among whose
    /// uses it stands.
    Captured,
}

/// What is done with the value of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Purpose {
    pub access: Access,
    pub is_indirect: bool,
}

impl Purpose {
    pub const READ: Self = Self::direct(Access::Read);

    pub const fn direct(access: Access) -> Self {
        Self { access, is_indirect: false }
    }

    /// The purpose of an operand that may or may not be picked as the value.
    pub fn indirect(self) -> Self {
        Self { is_indirect: self.access != Access::Read, ..self }
    }
}
