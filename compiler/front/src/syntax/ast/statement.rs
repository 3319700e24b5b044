//! Statements.

use super::{Binary, Declaration, Element, Expr, MatchArm, Name, Type};
use quartz_ir::source::Span;

/// A statement, with the labels or the instance name in front of it.
#[derive(Clone, Debug)]
pub struct Stmt {
    pub labels: Vec<Name>,
    /// The `'name` of a loop.
    pub loop_name: Option<Box<Name>>,
    pub kind: StmtKind,
    /// Without the labels.
    pub span: Span,
}

impl Stmt {
    /// A statement without labels.
    pub fn new(kind: StmtKind, span: Span) -> Self {
        Self { labels: Vec::new(), loop_name: None, kind, span }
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
            Match(_, arms) => arms.iter().for_each(|arm| arm.body.walk(visit)),
            Select(arms) => {
                arms.iter().flat_map(|arm| [&arm.head, &arm.body]).for_each(|part| part.walk(visit))
            }
            Destructure { otherwise, .. } => otherwise.iter().for_each(|body| body.walk(visit)),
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
            | ForEach { body, .. }
            | Defer(body)
            | Clock(_, body) => body.walk(visit),
            Nothing
            | Declare(_)
            | Bind(_)
            | Update { .. }
            | Jump(..)
            | Expr(_)
            | Pause(_)
            | Halt
            | Await { .. }
            | Assign { .. }
            | Emit { .. }
            | Assert(..)
            | Assume(..)
            | Throw(_)
            | Return(_)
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
    /// `let` as in Rust. It too stands in a `Block`.
    Bind(Box<Binding>),
    /// `let pattern = value;`, which may have an `else`.
    Destructure {
        /// An [`ExprKind::Let`](super::ExprKind::Let).
        test: Expr,
        otherwise: Option<Box<Stmt>>,
    },
    /// `target += value;` and its kin.
    Update {
        target: Expr,
        operator: Binary,
        value: Expr,
    },
    /// With the name of its loop.
    Jump(Jump, Option<Name>),
    /// The call of a function or a method.
    Expr(Expr),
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
    /// With the text to show if it fails.
    Assert(Expr, Option<Name>),
    Assume(Expr, Option<Name>),
    Match(Expr, Vec<MatchArm<Stmt>>),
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
    /// `for element in items body`.
    ForEach {
        element: Box<Element>,
        items: Expr,
        body: Box<Stmt>,
    },
    Try {
        exception: Name,
        body: Box<Stmt>,
        handler: Box<Stmt>,
    },
    Throw(Name),
    Return(Option<Expr>),
    Select(Vec<SelectArm>),
    /// It stands in a `Block`, and runs when the rest of that is left.
    Defer(Box<Stmt>),
    Call(Call),
    Clock(Name, Box<Stmt>),
}

impl StmtKind {
    /// Whether a label in front of it stands for all the places inside, since it has no place of its own.
    pub fn is_labelled_as_a_block(&self) -> bool {
        use StmtKind::*;
        match self {
            Block(_) | Try { .. } | If { .. } | Match(..) | Choose(..) | Parallel(..) => true,
            Loop(_) | While(..) | DoWhile(..) | Generic { .. } | Let(..) | Clock(..) => true,
            ForEach { .. } | Select(_) => true,
            Destructure { .. } | Return(_) | Defer(_) => false,
            Preempt { suspend, immediate, .. } => !(*suspend && *immediate),
            Pause(_) | Halt | Await { .. } | Each(..) | Every { .. } | Always { .. } => false,
            During { .. } | Call(_) | Assert(..) | Assume(..) | Throw(_) | Jump(..) | Expr(_) => {
                false
            }
            Nothing | Declare(_) | Bind(_) | Update { .. } | Assign { .. } | Emit { .. } => false,
        }
    }

    /// Whether it is a loop that a `break` inside it leaves.
    pub fn can_be_left(&self) -> bool {
        use StmtKind::{DoWhile, Each, Every, ForEach, Generic, Loop, While};
        matches!(
            self,
            Loop(_)
                | While(..)
                | DoWhile(..)
                | Each(..)
                | Every { .. }
                | ForEach { .. }
                | Generic { joint: Joint::Sequence, .. }
        )
    }

    /// Whether it evaluates its expressions once, at its start, and has no statement inside.
    pub fn is_plain_action(&self) -> bool {
        use StmtKind::{Assert, Assign, Assume, Emit, Expr, Return, Update};
        matches!(
            self,
            Assign { .. }
                | Update { .. }
                | Emit { .. }
                | Assert(..)
                | Assume(..)
                | Expr(_)
                | Return(_)
        )
    }

    /// Whether it concerns the rest of its block: it brings a name into scope, or is a `defer`.
    pub fn declares(&self) -> bool {
        matches!(self, Self::Declare(_) | Self::Bind(_) | Self::Destructure { .. } | Self::Defer(_))
    }

    /// Those of its own expressions that may be calls which take time.
    pub fn whole_values(&self) -> Vec<&Expr> {
        self.values().into_iter().map(Expr::innermost_value).collect()
    }

    /// The same, each with the `let` before it and the `?` after it.
    pub fn values(&self) -> Vec<&Expr> {
        use StmtKind::*;
        match self {
            Assign { value, .. } | Update { value, .. } | Expr(value) | Match(value, _) => {
                vec![value]
            }
            Destructure { test, .. } | While(test, _) => vec![test],
            Return(value) => value.iter().collect(),
            Bind(binding) => binding.value.iter().collect(),
            Declare(all) => all.iter().filter_map(|own| own.initial.as_deref()).collect(),
            If { arms, .. } => arms.iter().map(|(test, _)| test).collect(),
            Nothing | Block(_) | Jump(..) | Pause(_) | Halt | Await { .. } | Emit { .. } => {
                Vec::new()
            }
            Assert(..) | Assume(..) | Choose(..) | Parallel(..) | Loop(_) | DoWhile(..) => {
                Vec::new()
            }
            Each(..) | Every { .. } | Always { .. } | Preempt { .. } | During { .. } => Vec::new(),
            Let(..) | Generic { .. } | ForEach { .. } | Try { .. } | Throw(_) => Vec::new(),
            Select(_) | Defer(_) | Call(_) | Clock(..) => Vec::new(),
        }
    }
}

/// `head => body`. The body sees the names that the head binds.
#[derive(Clone, Debug)]
pub struct SelectArm {
    pub head: Stmt,
    pub body: Stmt,
}

/// `break` or `continue`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Break,
    Continue,
}

impl Jump {
    /// How it is written.
    pub fn keyword(self) -> &'static str {
        if self == Jump::Break { "break" } else { "continue" }
    }
}

/// `let [mut] name [: ty] [= value];`.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub is_mutable: bool,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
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
    /// Those that go by their positions.
    pub arguments: Vec<Expr>,
    /// `port: value`.
    pub named: Vec<(Name, Expr)>,
    /// The `..` that gives each other port the variable of its name.
    pub rest: Option<Span>,
    /// The same text as the call of a function or a method, which it is if no module has its name.
    pub as_expression: Option<Box<Expr>>,
}

impl Call {
    /// A call with nothing but `arguments` by their positions.
    pub fn new(module: Name, arguments: Vec<Expr>) -> Call {
        Call {
            module,
            clocks: Vec::new(),
            arguments,
            named: Vec::new(),
            rest: None,
            as_expression: None,
        }
    }

    /// Its parts.
    pub fn borrowed(&self) -> CallRef<'_> {
        let Call { module, clocks, arguments, named, rest, .. } = self;
        CallRef { module, clocks, arguments, named, rest: *rest }
    }
}

/// The parts of a [`Call`], or of an expression that calls a module.
#[derive(Clone, Copy, Debug)]
pub struct CallRef<'a> {
    pub module: &'a Name,
    pub clocks: &'a [Name],
    pub arguments: &'a [Expr],
    pub named: &'a [(Name, Expr)],
    pub rest: Option<Span>,
}

impl<'a> CallRef<'a> {
    /// What is written for the port at `position`, which is called `name`.
    pub fn argument(self, position: usize, name: &str) -> Option<&'a Expr> {
        let named = || self.named.iter().find(|(own, _)| own.text == name).map(|(_, value)| value);
        self.arguments.get(position).or_else(named)
    }
}
