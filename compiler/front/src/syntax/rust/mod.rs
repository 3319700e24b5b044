//! The syntax of functions: their text in, a tree of the subset that a block may hold out.
//!
//! `syn` reads the text. Its tree cannot leave the thread and has no places of ours, so it is turned into
//! this smaller one at once. What that has no room for is refused by name.
#![allow(missing_docs, reason = "fields and variants are named after the syntax that they hold")]

mod expression;
mod macros;
mod pattern;
mod reader;

pub use reader::{character, expression, read};

use super::ast::{Header, Name};
use quartz_ir::function::Operator;
use quartz_ir::number::Int;
use quartz_ir::source::Span;

/// A `fn`, or a `const` of an `impl`.
#[derive(Clone, Debug)]
pub struct Function {
    pub header: Header,
    /// The type of its `impl`.
    pub owner: Option<Name>,
    pub name: Name,
    pub kind: FunctionKind,
    /// The `N` of `#[quartz(bound = N)]`.
    pub bound: Option<u32>,
    /// From the first keyword on.
    pub span: Span,
    /// The same up to the body, if Rust can read that much.
    pub signature: Option<Span>,
    /// None if it has an error.
    pub code: Option<Code>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    Plain,
    /// `const fn`.
    Const,
    /// An associated `const`, which is worked out like a function without parameters.
    Constant,
}

impl Function {
    /// Whether it takes `&mut self`.
    pub fn changes_receiver(&self) -> bool {
        let code = self.code.as_ref().filter(|code| code.has_receiver);
        code.is_some_and(|code| {
            matches!(code.parameters[0].1.kind, TypeKind::Reference { is_mutable: true, .. })
        })
    }

    /// The name under which a file has it: `crc`, or `Queue::push`.
    pub fn key(&self) -> String {
        match &self.owner {
            Some(owner) => format!("{}::{}", owner.text, self.name.text),
            None => self.name.text.clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Code {
    pub generics: Vec<(Name, Type)>,
    /// Whether the first parameter is `self`.
    pub has_receiver: bool,
    pub parameters: Vec<(Pattern, Type)>,
    pub result: Option<Type>,
    pub body: Expr,
}

/// `a::b::<arguments>`.
#[derive(Clone, Debug)]
pub struct Path {
    pub segments: Vec<Name>,
    pub arguments: Vec<Type>,
    pub span: Span,
}

impl Path {
    pub fn of(name: Name) -> Path {
        Path { span: name.span, segments: vec![name], arguments: Vec::new() }
    }

    /// Its segments, as they are written.
    pub fn text(&self) -> String {
        self.segments.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join("::")
    }
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Path(Path),
    Array(Box<Type>, Box<Expr>),
    Slice(Box<Type>),
    Tuple(Vec<Type>),
    Reference {
        is_mutable: bool,
        to: Box<Type>,
    },
    /// `_`.
    Inferred,
    /// The argument for a const generic.
    Value(Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    Path(Path),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Deref(Box<Expr>),
    Borrow {
        is_mutable: bool,
        place: Box<Expr>,
    },
    Binary(Operator, Box<Expr>, Box<Expr>),
    Assign {
        place: Box<Expr>,
        operator: Option<Operator>,
        value: Box<Expr>,
    },
    Cast(Box<Expr>, Type),
    Field(Box<Expr>, Name),
    Index(Box<Expr>, Box<Expr>),
    Range(Range),
    Array(Vec<Expr>),
    Repeat(Box<Expr>, Box<Expr>),
    Tuple(Vec<Expr>),
    Struct {
        path: Path,
        fields: Vec<(Name, Expr)>,
        base: Option<Box<Expr>>,
    },
    Call(Path, Vec<Expr>),
    Method(Box<MethodCall>),
    Closure(Vec<Pattern>, Box<Expr>),
    Block(Block),
    If {
        condition: Box<Condition>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    Match(Box<Expr>, Vec<Arm>),
    /// `loop`, or `while`.
    Loop {
        label: Option<Name>,
        condition: Option<Box<Condition>>,
        body: Box<Expr>,
    },
    For {
        label: Option<Name>,
        pattern: Pattern,
        items: Box<Expr>,
        body: Box<Expr>,
    },
    Break(Option<Name>, Option<Box<Expr>>),
    Continue(Option<Name>),
    Return(Option<Box<Expr>>),
    Try(Box<Expr>),
    /// `assert!` and its kin, with the text to show.
    Assert(Box<Expr>, String),
    /// `panic!` and its kin.
    Panic(String),
}

/// A literal, with its suffix.
#[derive(Clone, Debug)]
pub enum Literal {
    Bool(bool),
    Char(char),
    Int(Int, String),
    /// With its digits.
    Float(String, String),
    Bytes(Vec<u8>),
}

#[derive(Clone, Debug)]
pub struct Range {
    pub start: Option<Box<Expr>>,
    pub end: Option<Box<Expr>>,
    pub is_inclusive: bool,
}

#[derive(Clone, Debug)]
pub struct MethodCall {
    pub receiver: Expr,
    pub name: Name,
    pub generics: Vec<Type>,
    pub arguments: Vec<Expr>,
}

/// `value`, or `let pattern = value`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub pattern: Option<Pattern>,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub label: Option<Name>,
    pub statements: Vec<Statement>,
    pub tail: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Box<Let>),
    Const(Box<Const>),
    /// Without a semicolon, its value has to be `()`.
    Expr {
        expr: Expr,
        has_semicolon: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Let {
    pub pattern: Pattern,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
    pub otherwise: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Const {
    pub name: Name,
    pub ty: Type,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Any,
    /// `..`.
    Rest,
    /// A binding, or a constant of that name.
    Name {
        name: Name,
        is_ref: bool,
        is_mutable: bool,
        inner: Option<Box<Pattern>>,
    },
    /// A literal, or the path of a constant or of a variant without fields.
    Value(Box<Expr>),
    Range(Range),
    Reference {
        is_mutable: bool,
        inner: Box<Pattern>,
    },
    Tuple(Vec<Pattern>),
    Array(Vec<Pattern>),
    TupleStruct(Path, Vec<Pattern>),
    Struct {
        path: Path,
        fields: Vec<(Name, Pattern)>,
        has_rest: bool,
    },
    Or(Vec<Pattern>),
    /// A parameter of a closure with its type.
    Typed(Box<Pattern>, Box<Type>),
}
