//! The syntax tree: what the user wrote, with the spellings merged and nothing resolved.
#![allow(missing_docs, reason = "fields and variants are named after the syntax that they hold")]

use crate::number::Int;
use crate::source::Span;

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
}

/// `#[...]`, or a doc comment that rustc has turned into one.
#[derive(Clone, Debug)]
pub struct Attribute {
    pub span: Span,
    /// The entries of `quartz(...)`. Any other attribute passes through to Rust.
    pub settings: Option<Vec<Setting>>,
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
    Module(Box<Module>),
}

/// `macro name(parameters) = body;`, or `#define`.
#[derive(Clone, Debug)]
pub struct Macro {
    pub header: Header,
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// `extern fn name(parameters) -> result;`.
#[derive(Clone, Debug)]
pub struct Extern {
    pub name: Name,
    pub parameters: Vec<(Name, Type)>,
    pub result: Type,
}

/// A `module` or a `spec`, with the blocks that follow it.
#[derive(Clone, Debug)]
pub struct Module {
    pub header: Header,
    pub name: Name,
    pub clocks: Vec<Name>,
    pub ports: Vec<Declaration>,
    pub implements: Option<Call>,
    pub body: Body,
    pub drivers: Vec<Driver>,
    pub satisfies: Vec<Satisfies>,
    /// A part of it did not parse, so that checking it would report follow-on errors.
    pub damaged: bool,
    /// From the keyword to the end of the body.
    pub span: Span,
}

/// What a module consists of.
#[derive(Clone, Debug)]
pub enum Body {
    Behaviour(Stmt),
    Spec(Vec<Property>),
}

/// `drivenby name { body }`.
#[derive(Clone, Debug)]
pub struct Driver {
    pub name: Option<Name>,
    pub body: Stmt,
    pub span: Span,
}

/// `satisfies name { observers properties }`.
#[derive(Clone, Debug)]
pub struct Satisfies {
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

/// What is to be done with a formula. `assert` is `ProveA`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Assume,
    ProveA,
    ProveE,
    DisproveA,
    DisproveE,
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
}

/// What a variable does in a step in which nothing writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    Event,
    Memorized,
}

/// Who reads and writes a variable. Locals are `InOut`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Input,
    Output,
    InOut,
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
}

/// A statement, with the labels or the instance name in front of it.
#[derive(Clone, Debug)]
pub struct Stmt {
    pub labels: Vec<Name>,
    pub kind: StmtKind,
    /// Without the labels.
    pub span: Span,
}

impl Stmt {
    /// A statement without labels.
    pub fn new(kind: StmtKind, span: Span) -> Self {
        Self { labels: Vec::new(), kind, span }
    }

    /// Calls `visit` with this statement and then with each one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        use StmtKind::*;
        visit(self);
        match &self.kind {
            Block(parts) | Parallel(_, parts) => parts.iter().for_each(|part| part.walk(visit)),
            If { arms, otherwise, .. } => {
                let bodies = arms.iter().map(|(_, body)| body);
                bodies.chain(otherwise.as_deref()).for_each(|body| body.walk(visit));
            }
            Choose(first, second)
            | During { body: first, action: second, .. }
            | Try { body: first, handler: second, .. } => {
                first.walk(visit);
                second.walk(visit);
            }
            Loop(body)
            | While(_, body)
            | DoWhile(body, _)
            | Each(body, _)
            | Let(_, _, body)
            | Every { body, .. }
            | Always { body, .. }
            | Preempt { body, .. }
            | Generic { body, .. }
            | Clock(_, body) => body.walk(visit),
            Nothing
            | Declare(_)
            | Pause(_)
            | Halt
            | Await { .. }
            | Assign { .. }
            | Emit { .. }
            | Assert(_)
            | Assume(_)
            | Throw(_)
            | Call(_) => {}
        }
    }
}

/// The forms of a statement.
#[derive(Clone, Debug)]
pub enum StmtKind {
    Nothing,
    /// A sequence, in braces or between two keywords.
    Block(Vec<Stmt>),
    /// Stands in a `Block`, whose rest is its scope.
    Declare(Vec<Declaration>),
    /// With the clock, if one is named.
    Pause(Option<Name>),
    Halt,
    /// `await`, or `abstract` with `hidden`. A numeric condition counts steps.
    Await {
        condition: Expr,
        immediate: bool,
        hidden: bool,
    },
    Assign {
        target: Expr,
        value: Expr,
        delayed: bool,
    },
    Emit {
        target: Expr,
        delayed: bool,
    },
    Assert(Expr),
    Assume(Expr),
    /// A chain of `if` and `else if`, or with `case` a case statement.
    If {
        arms: Vec<(Expr, Stmt)>,
        otherwise: Option<Box<Stmt>>,
        case: bool,
    },
    Choose(Box<Stmt>, Box<Stmt>),
    Parallel(Parallel, Vec<Stmt>),
    Loop(Box<Stmt>),
    While(Expr, Box<Stmt>),
    DoWhile(Box<Stmt>, Expr),
    /// `loop body each(condition);`.
    Each(Box<Stmt>, Expr),
    Every {
        condition: Expr,
        body: Box<Stmt>,
        immediate: bool,
    },
    Always {
        body: Box<Stmt>,
        immediate: bool,
    },
    /// `abort`, or `suspend`.
    Preempt {
        suspend: bool,
        weak: bool,
        immediate: bool,
        body: Box<Stmt>,
        condition: Expr,
    },
    During {
        body: Box<Stmt>,
        action: Box<Stmt>,
        immediate: bool,
        last: bool,
    },
    Let(Name, Expr, Box<Stmt>),
    Generic {
        joint: Joint,
        over: Box<Iteration>,
        body: Box<Stmt>,
    },
    Try {
        exception: Name,
        body: Box<Stmt>,
        handler: Box<Stmt>,
    },
    Throw(Name),
    Call(Call),
    Clock(Name, Box<Stmt>),
}

/// One of the six parallel operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parallel {
    pub pace: Pace,
    /// It ends with the first thread to end: `&`, `&&` and `&&&`.
    pub race: bool,
}

impl Parallel {
    /// `||`.
    pub const SYNCHRONOUS: Self = Self { pace: Pace::Synchronous, race: false };

    /// The operators with their symbols, from the loosest to the tightest.
    pub const ALL: [(&'static str, Self); 6] = [
        ("|", Self { pace: Pace::Interleaved, race: false }),
        ("|||", Self { pace: Pace::Asynchronous, race: false }),
        ("||", Self::SYNCHRONOUS),
        ("&", Self { pace: Pace::Interleaved, race: true }),
        ("&&&", Self { pace: Pace::Asynchronous, race: true }),
        ("&&", Self { pace: Pace::Synchronous, race: true }),
    ];
}

/// Which of two active threads take a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Interleaved,
    Synchronous,
    Asynchronous,
}

/// How the instances of a generic statement are put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joint {
    Sequence,
    Choice,
    Parallel(Parallel),
}

/// `(ty name = first .. last where filter)`.
#[derive(Clone, Debug)]
pub struct Iteration {
    pub ty: Option<Type>,
    pub name: Name,
    pub first: Expr,
    pub last: Expr,
    pub filter: Option<Expr>,
}

/// `Module{clocks}(arguments)`.
#[derive(Clone, Debug)]
pub struct Call {
    pub module: Name,
    pub clocks: Vec<Name>,
    pub arguments: Vec<Expr>,
}

/// An expression, or in a specification a formula.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// The forms of an expression.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    /// In a specification it may be a dotted path to a label.
    Name(String),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// A macro, an extern function or a built-in one.
    Apply(Name, Vec<Expr>),
    /// `sat{bound}(value)`.
    Saturate {
        bound: Box<Expr>,
        value: Box<Expr>,
    },
    Index(Box<Expr>, Box<Expr>),
    /// `tuple.position`.
    Component(Box<Expr>, Box<Expr>),
    Bit(Box<Expr>, Box<Expr>),
    Slice {
        value: Box<Expr>,
        high: Option<Box<Expr>>,
        low: Option<Box<Expr>>,
    },
    /// `{bit::count}`.
    Replicate(Box<Expr>, Box<Expr>),
    Array(Vec<Expr>),
    Tuple(Vec<Expr>),
    Fold(Fold, Box<Iteration>, Box<Expr>),
    Prefix(Prefix, Box<Expr>),
    /// `[left op right]`.
    Infix(Infix, Box<Expr>, Box<Expr>),
    /// `mu name. body` and its kin.
    Bind(Binder, Name, Box<Expr>),
    /// `fixpoints { mu name = body; ... } in result`, the innermost equation first.
    Fixpoints(Vec<(Binder, Name, Expr)>, Box<Expr>),
}

/// A constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    Int(Int),
    Nat(Int),
    /// With `numeric`, a `0x`, `0o` or `0b` literal, which also serves as a number.
    Bits {
        value: Int,
        width: u32,
        numeric: bool,
    },
    Real(f64),
    Nanoseconds(u128),
}

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Equivalent,
    Implies,
    Or,
    Xor,
    And,
    Equal,
    Unequal,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Concat,
}

impl Binary {
    /// Each spelling with its precedence, higher binding tighter. The lecture's comes first.
    pub const ALL: [(&'static str, Self, u8); 23] = [
        ("<->", Self::Equivalent, 1),
        ("->", Self::Implies, 2),
        ("|", Self::Or, 3),
        ("xor", Self::Xor, 4),
        ("&", Self::And, 5),
        ("==", Self::Equal, 6),
        ("!=", Self::Unequal, 6),
        ("<", Self::Less, 6),
        ("<=", Self::LessEqual, 6),
        (">", Self::Greater, 6),
        (">=", Self::GreaterEqual, 6),
        ("+", Self::Add, 7),
        ("-", Self::Subtract, 7),
        ("*", Self::Multiply, 8),
        ("/", Self::Divide, 8),
        ("%", Self::Remainder, 8),
        ("@", Self::Concat, 8),
        ("equ", Self::Equivalent, 1),
        ("eqv", Self::Equivalent, 1),
        ("imp", Self::Implies, 2),
        ("or", Self::Or, 3),
        ("^", Self::Xor, 4),
        ("and", Self::And, 5),
    ];

    /// The lecture's spelling.
    pub fn symbol(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }
}

/// A generic expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    ForAll,
    Exists,
    Sum,
}

/// A path quantifier, or a temporal or modal operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prefix {
    AllPaths,
    SomePath,
    Next,
    Always,
    Eventually,
    StrongPrevious,
    WeakPrevious,
    PastAlways,
    PastEventually,
    SomeSuccessor,
    AllSuccessors,
    SomePredecessor,
    AllPredecessors,
}

impl Prefix {
    /// The operators with their spellings.
    pub const ALL: [(&'static str, Self); 13] = [
        ("A", Self::AllPaths),
        ("E", Self::SomePath),
        ("X", Self::Next),
        ("G", Self::Always),
        ("F", Self::Eventually),
        ("PSX", Self::StrongPrevious),
        ("PWX", Self::WeakPrevious),
        ("PG", Self::PastAlways),
        ("PF", Self::PastEventually),
        ("<>", Self::SomeSuccessor),
        ("[]", Self::AllSuccessors),
        ("<:>", Self::SomePredecessor),
        ("[:]", Self::AllPredecessors),
    ];
}

/// A temporal operator with two operands, spelled `[P](S|W)(U|B|W)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Infix {
    pub past: bool,
    pub strong: bool,
    pub relation: Relation,
}

/// The last letter of an [`Infix`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Until,
    Before,
    When,
}

/// What binds a set of states to a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binder {
    Least,
    Greatest,
    Exists,
    ForAll,
}
