//! The syntax tree: what the user wrote, with the spellings merged and nothing resolved.
#![allow(missing_docs, reason = "fields and variants are named after the syntax that they hold")]

mod device;
mod expression;
mod statement;
mod types;

pub use device::{DeviceMethod, Trait};
pub use expression::{
    Arithmetic, Binary, Element, Expr, ExprKind, Family, Fold, Literal, Logical, Order,
};
pub use quartz_ir::typed::{Binder, Flow, Infix, Prefix, Relation, Storage, Task};
pub use statement::{
    Binding, Call, CallRef, Iteration, Joint, Jump, Pace, Parallel, SelectArm, Stmt, StmtKind,
};
pub use types::{
    Const, ConstValue, Construct, Definition, Field, Fields, MatchArm, Parts, Pattern, PatternKind,
    Test, TypeItem, Variant,
};

use quartz_ir::function::Access;
use quartz_ir::source::Span;
use quartz_ir::typed::RustAttribute;

/// An identifier. A dotted path of a package or module is one name with its dots.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// A file, or the inside of a `quartz!` block.
#[derive(Clone, Debug, Default)]
pub struct File {
    /// `#![...]`.
    pub attributes: Vec<Attribute>,
    pub items: Vec<Item>,
    pub allowances: Vec<Allowance>,
}

/// `#[quartz(allow(...))]` on a statement or a port.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub attributes: Vec<Attribute>,
    /// What they stand on.
    pub span: Span,
}

/// `#[...]`, or a doc comment that rustc has turned into one.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// The first word inside the brackets.
    pub name: String,
    pub span: Span,
    /// The entries of `quartz(...)`. Any other attribute passes through to Rust.
    pub settings: Option<Vec<Setting>>,
}

impl Attribute {
    /// What to do about a `cfg` where it would not be obeyed.
    pub const CFG_HELP: &str = "a macro cannot evaluate `cfg`: put it before the whole `quartz!`, or on a module that becomes a Rust type";

    /// Whether one of `attributes` starts with the word `name`.
    pub fn is_among(name: &str, attributes: &[Attribute]) -> bool {
        attributes.iter().any(|attribute| attribute.name == name)
    }

    /// What the typed program keeps of it.
    pub(crate) fn for_rust(&self) -> RustAttribute {
        RustAttribute { name: self.name.clone(), span: self.span }
    }
}

/// `name`, `name = value` or `name(settings)`.
#[derive(Clone, Debug)]
pub struct Setting {
    pub name: Name,
    /// Without its quotes, if it is a string.
    pub value: Option<Name>,
    pub nested: Vec<Setting>,
}

/// The attributes and the visibility in front of an item.
#[derive(Clone, Debug, Default)]
pub struct Header {
    pub attributes: Vec<Attribute>,
    pub visibility: Option<Span>,
}

impl Header {
    /// Whether a `cfg` may remove the item.
    pub fn is_conditional(&self) -> bool {
        Attribute::is_among("cfg", &self.attributes)
    }
}

/// What stands at the top level.
#[derive(Clone, Debug)]
pub enum Item {
    Package(Name),
    /// `import path;`, or `import path.*;` with `all`.
    Import {
        path: Name,
        all: bool,
    },
    Include {
        header: Header,
        path: Name,
    },
    Macro(Macro),
    Extern(Extern),
    Function(Box<super::rust::Function>),
    /// `impl owner { ... }`. Its members are the items that follow.
    Impl {
        owner: Name,
        span: Span,
    },
    Type(Box<TypeItem>),
    /// The two items that follow it are the enums of its calls and of its replies.
    Trait(Box<Trait>),
    Const(Box<Const>),
    Module(Box<Module>),
}

impl Item {
    /// Whether its name alone is a value: a `const`, or a macro without parameters.
    pub fn is_constant(&self) -> bool {
        match self {
            Item::Macro(definition) => definition.parameters.is_empty(),
            other => matches!(other, Item::Const(_)),
        }
    }
}

/// `macro name(parameters) = body;`, or `#define`.
#[derive(Clone, Debug)]
pub struct Macro {
    pub header: Header,
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// `extern fn path(parameters) -> result;`.
#[derive(Clone, Debug)]
pub struct Extern {
    /// The last word of the path.
    pub name: Name,
    pub path: String,
    pub parameters: Vec<ExternParameter>,
    pub result: Option<Type>,
    /// From the name to the `;`.
    pub span: Span,
}

/// `name: ty`, `name: &ty`, `name: &mut ty`, or the same with `[ty]`.
#[derive(Clone, Debug)]
pub struct ExternParameter {
    pub name: Name,
    pub access: Access,
    /// `ty` is then that of an element.
    pub is_slice: bool,
    pub ty: Type,
}

/// A `module` or a `spec`, with the blocks that follow it.
#[derive(Clone, Debug)]
pub struct Module {
    pub header: Header,
    pub name: Name,
    /// The `T`s of `<type T>`.
    pub types: Vec<Name>,
    pub clocks: Vec<Name>,
    pub ports: Vec<Declaration>,
    /// The type after `->`.
    pub result: Option<Type>,
    pub implements: Option<Call>,
    pub body: Body,
    pub drivers: Vec<Driver>,
    pub satisfies: Vec<Satisfies>,
    /// A part of it did not parse, so that checking it would report follow-on errors.
    pub damaged: bool,
    /// From the keyword to the end of the body.
    pub span: Span,
}

impl Module {
    /// The output that has its result, if nothing calls it.
    pub fn result_port(&self) -> Option<Name> {
        Some(Name { text: "result".to_owned(), span: self.result.as_ref()?.span })
    }

    /// The ports that its devices and its result stand for. Only its tests and specifications see those.
    pub fn implied_ports(&self) -> Vec<Name> {
        self.devices().flat_map(Declaration::device_ports).chain(self.result_port()).collect()
    }

    /// Its `impl` ports.
    pub fn devices(&self) -> impl Iterator<Item = &Declaration> {
        self.ports.iter().filter(|port| port.passing == Passing::Device)
    }
}

/// What a module consists of.
#[derive(Clone, Debug)]
pub enum Body {
    Behaviour(Box<Stmt>),
    Spec(Vec<Property>),
}

/// `drivenby name { body }`.
#[derive(Clone, Debug)]
pub struct Driver {
    pub attributes: Vec<Attribute>,
    pub name: Option<Name>,
    pub body: Stmt,
    pub span: Span,
}

/// `satisfies name { observers properties }`.
#[derive(Clone, Debug)]
pub struct Satisfies {
    pub attributes: Vec<Attribute>,
    pub name: Option<Name>,
    pub observers: Vec<Observer>,
    pub properties: Vec<Property>,
    pub span: Span,
}

/// `observer(variables) { body }`.
#[derive(Clone, Debug)]
pub struct Observer {
    pub variables: Vec<Declaration>,
    pub body: Stmt,
}

/// `name: assert formula;` and its kin.
#[derive(Clone, Debug)]
pub struct Property {
    pub name: Name,
    pub task: Task,
    pub formula: Expr,
}

/// One port or local variable.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Doc comments on a port.
    pub attributes: Vec<Attribute>,
    pub storage: Storage,
    pub ty: Type,
    pub flow: Flow,
    pub name: Name,
    /// The `e` of a local `T x = e`.
    pub initial: Option<Box<Expr>>,
    pub passing: Passing,
}

/// How a port gets its argument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Passing {
    /// It stands for that, in every step.
    #[default]
    ByName,
    /// `let T x`, an input that is copied when the call starts.
    Copied,
    /// `impl Trait x`. Its type is the name of the trait, and it counts as an input.
    Device,
}

impl Declaration {
    /// A local variable without an initial value.
    pub fn new(storage: Storage, ty: Type, name: Name) -> Declaration {
        Declaration {
            attributes: Vec::new(),
            storage,
            ty,
            flow: Flow::InOut,
            name,
            initial: None,
            passing: Passing::ByName,
        }
    }

    /// The names of the ports that a device is: for its calls, its cancellations and its replies.
    pub fn device_ports(&self) -> [Name; 3] {
        ["call", "cancel", "reply"].map(|suffix| Name {
            text: format!("{}_{suffix}", self.name.text),
            span: self.name.span,
        })
    }

    /// What the module itself may do with it. A `mut` port can always be read.
    pub fn flow_inside(&self) -> Flow {
        if self.storage == Storage::Sequential { Flow::InOut } else { self.flow }
    }
}

/// A type as written.
#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

/// The forms of a type.
#[derive(Clone, Debug)]
pub enum TypeKind {
    Bool,
    Real,
    /// `nat` or `int`. With `in_bits` the bound is the report's `nat[n]`: 2 to the `n`.
    Number {
        signed: bool,
        bound: Option<Box<Expr>>,
        in_bits: bool,
    },
    Bits(Option<Box<Expr>>),
    Array(Box<Expr>, Box<Type>),
    Tuple(Vec<Type>),
    /// A declared or a built-in name, with the types in its angle brackets.
    Named(Name, Vec<Type>),
}
