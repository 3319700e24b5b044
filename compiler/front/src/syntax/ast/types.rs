//! Declarations of types and constants, their values, and patterns.

use super::{Attribute, Expr, Header, Name, Type};
use quartz_ir::source::Span;
use quartz_ir::typed::Style;

/// `enum`, `struct` or `type`.
#[derive(Clone, Debug)]
pub struct TypeItem {
    pub header: Header,
    pub name: Name,
    /// For an `extern` one, the path of the Rust type that it mirrors.
    pub mirrors: Option<String>,
    /// It is one of the two enums of a trait, and has no text of its own.
    pub is_implied: bool,
    pub definition: Definition,
    /// From the first keyword on.
    pub span: Span,
}

/// What a [`TypeItem`] declares.
#[derive(Clone, Debug)]
pub enum Definition {
    Alias(Type),
    Struct(Fields),
    Enum(Vec<Variant>),
}

/// A variant of an enum.
#[derive(Clone, Debug)]
pub struct Variant {
    pub attributes: Vec<Attribute>,
    pub name: Name,
    pub fields: Fields,
    pub discriminant: Option<Expr>,
}

/// The fields of a struct or a variant.
#[derive(Clone, Debug)]
pub struct Fields {
    pub style: Style,
    pub list: Vec<Field>,
    /// With the brackets.
    pub span: Span,
}

/// A field. In a tuple its name is its position.
#[derive(Clone, Debug)]
pub struct Field {
    pub header: Header,
    pub name: Name,
    pub ty: Type,
}

/// `const name: ty = value;` or `extern const path: ty;`.
#[derive(Clone, Debug)]
pub struct Const {
    pub header: Header,
    pub name: Name,
    pub ty: Type,
    pub value: ConstValue,
    /// The value as Rust reads it, if it has an operator that means something else there.
    pub as_rust: Option<crate::syntax::rust::Expr>,
    /// From the first keyword on.
    pub span: Span,
}

/// Where a [`Const`] gets its value.
#[derive(Clone, Debug)]
pub enum ConstValue {
    Given(Expr),
    /// From the Rust constant with this path.
    Extern(String),
}

/// `Type::member` or `Type`, with fields that are expressions or patterns.
#[derive(Clone, Debug)]
pub struct Construct<T> {
    pub ty: Name,
    pub member: Option<Name>,
    pub parts: Parts<T>,
}

/// The fields of a [`Construct`].
#[derive(Clone, Debug)]
pub enum Parts<T> {
    Unit,
    Tuple(Vec<T>),
    /// With what stands for the other fields: `..base`, or in a pattern `..`.
    Named(Vec<(Name, T)>, Option<Box<T>>),
}

impl<T> Parts<T> {
    /// All that stands in the brackets.
    pub fn all(&self) -> Vec<&T> {
        match self {
            Parts::Unit => Vec::new(),
            Parts::Tuple(parts) => parts.iter().collect(),
            Parts::Named(fields, rest) => {
                fields.iter().map(|(_, part)| part).chain(rest.as_deref()).collect()
            }
        }
    }
}

/// `pattern if guard => body`.
#[derive(Clone, Debug)]
pub struct MatchArm<T> {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: T,
}

/// `matches!(value, pattern if guard)` or `let pattern = value`.
#[derive(Clone, Debug)]
pub struct Test {
    pub value: Expr,
    pub pattern: Pattern,
    pub guard: Option<Expr>,
}

/// A pattern.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

/// The forms of a pattern.
#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `_`.
    Any,
    /// `..`.
    Rest,
    /// A binding, or a constant of that name.
    Name(Name),
    /// `name @ pattern`.
    Bind(Name, Box<Pattern>),
    /// A literal, perhaps with a `-`.
    Literal(Expr),
    Range {
        low: Option<Box<Expr>>,
        high: Option<Box<Expr>>,
        inclusive: bool,
    },
    Or(Vec<Pattern>),
    Tuple(Vec<Pattern>),
    Array(Vec<Pattern>),
    Construct(Construct<Pattern>),
}
