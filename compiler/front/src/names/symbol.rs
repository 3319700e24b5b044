//! What the table says of a declaration.

use super::Namespace;
use crate::load::ItemId;
use crate::syntax::ast::{Flow, Storage};
use quartz_ir::index;
use quartz_ir::source::Span;

index! {
    /// A declaration in [`Names::symbols`](super::Names::symbols).
    SymbolId;
}

/// A declaration. There is one for its text, however often that is called or unrolled.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// Its name.
    pub name: String,
    /// What it declares.
    pub kind: SymbolKind,
    /// The name in the declaration.
    pub span: Span,
    /// The text that declares it, which for a module ends before the body.
    pub header: Span,
    /// All the text that belongs to it.
    pub extent: Span,
    /// The text outside which a local symbol cannot be used. Items and their members have none.
    pub scope: Option<Span>,
    /// The item that it is, or that it stands in.
    pub item: ItemId,
    /// The part of that item in which it stands.
    pub section: Section,
    /// The item or the variant that it stands in.
    pub parent: Option<SymbolId>,
    /// The local value of the same name that is in sight where it is declared.
    pub hides: Option<SymbolId>,
    /// Its type, if that is written down.
    pub ty: Option<WrittenType>,
    /// It is declared with `extern`, or is a member of such a type, so Rust has an item of its name.
    pub is_extern: bool,
}

/// What a [`Symbol`] declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    /// A module or a spec.
    Module,
    /// A macro with parameters, a `fn` or an `extern fn`.
    Function,
    /// A `const`, or a macro without parameters.
    Constant,
    /// An `enum`.
    Enum,
    /// A `struct`.
    Struct,
    /// `type name = ...;`.
    Alias,
    /// A `trait`. Its methods are functions.
    Trait,
    /// A variant of an enum.
    Variant,
    /// A named field of a struct or a variant.
    Field,
    /// `<type name>`.
    TypeParameter,
    /// A port of a module.
    Port {
        /// Its storage class.
        storage: Storage,
        /// Its direction.
        flow: Flow,
    },
    /// One of the three ports of a device, or the `result` of a module.
    ImpliedPort,
    /// A local variable, declared with its type in front.
    Variable {
        /// Its storage class.
        storage: Storage,
    },
    /// `let name = ...;`, with or without `mut`, or any variable of a function.
    Let,
    /// `let(name = ...)`, a name for an expression.
    Abbreviation,
    /// A name that a pattern binds.
    PatternBinding,
    /// The index of a `for`, `sum`, `forall` or `exists`, or of another generic statement.
    Index,
    /// A parameter of a macro.
    MacroParameter,
    /// The set of states that `mu` or its kin binds in a formula.
    StateSet,
    /// A label, or the name of a call or an assertion.
    Label,
    /// What a `try` declares.
    Exception,
    /// A refined clock, or a clock parameter.
    Clock,
    /// The name of a `drivenby` block.
    Test,
    /// The name of a property.
    Property,
}

impl SymbolKind {
    /// Where a name of this kind is looked up.
    pub fn namespace(self) -> Namespace {
        use SymbolKind::*;
        match self {
            Module => Namespace::Module,
            Function => Namespace::Function,
            Enum | Struct | Alias | Trait | TypeParameter => Namespace::Type,
            Variant | Field | Test | Property => Namespace::Member,
            Exception => Namespace::Exception,
            Constant | Port { .. } | ImpliedPort | Variable { .. } | Let | Abbreviation => {
                Namespace::Value
            }
            PatternBinding | Index | MacroParameter | StateSet | Label | Clock => Namespace::Value,
        }
    }
}

/// The part of an item in which a name stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// The item itself: for a module, its header and its behaviour.
    Definition,
    /// A `drivenby` block.
    Test,
    /// A `satisfies` block, the call after `implements`, or the properties of a spec.
    Specification,
}

/// What can be told of a type without checking it.
#[derive(Clone, Copy, Debug)]
pub struct WrittenType {
    /// Its text. The `bool` that `event` implies has none of its own.
    pub span: Span,
    /// Its outermost form.
    pub form: TypeForm,
    /// The declared type that it names, or that of its elements.
    pub item: Option<ItemId>,
}

/// The outermost form of a [`WrittenType`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeForm {
    /// `bool`.
    Bool,
    /// `nat`, `int`, `real` or `bv`.
    Number,
    /// An array, a tuple or a name.
    Other,
}
