//! The type checker: a module's syntax tree in, a typed core [`Program`] out.

mod application;
mod arity;
mod bits;
mod builtin;
mod call;
mod clocks;
mod clues;
mod codes;
mod coercion;
mod constant;
mod construct;
mod coverage;
mod declaration;
mod derived;
mod expression;
mod externs;
mod formula;
mod generics;
mod iteration;
mod labels;
mod matching;
mod named;
mod operator;
mod ownership;
mod pattern;
mod place;
mod ports;
mod previous;
mod scope;
mod selection;
mod sequential;
mod statement;
mod subject;
mod value;

pub use value::Constant;

use crate::load::{FileId, ItemId, Unit};
use crate::settings;
use crate::syntax::ast::{ConstValue, Item};
use declaration::{DeclarationKey, Inferred};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::hash::{Map, Set};
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::options::Options;
use quartz_ir::source::Span;
use quartz_ir::typed::{Clock, ClockId, Clues, Program, StmtId, TrapId, Type, VarId};
use scope::Scopes;
use std::sync::Arc;
use value::Value;

/// Which of the things that a module's text describes is to become a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The module itself; or a spec's properties, over free inputs.
    Module,
    /// The module under this `drivenby` block. All ports are outputs, and it ends with the block.
    Driver(usize),
    /// The module beside the observers of this `satisfies` block, with its properties.
    Satisfies(usize),
    /// The module with the properties of the spec that it implements, after a spec's own.
    ///
    /// If it implements a module, the two run side by side, the other one with outputs of its
    /// own and with the later oracles. The one property then says that the outputs agree in a
    /// step, and the only `assert`s are the other module's `assume`s.
    Implements,
}

type Checked<T> = Result<T, Reported>;

/// More errors than anyone reads.
const MOST_ERRORS: usize = 100;

/// Checks one module, and tells whether it is free of errors. If not, the program's ports are
/// still right as far as they go; nothing else about it is.
pub fn check(
    unit: &Unit,
    module: ItemId,
    subject: Subject,
    options: &Options,
    errors: &mut Vec<Diagnostic>,
) -> (Program, bool) {
    // A pass finds out what the next has to know from its start, such as how bit vectors are cut and how wide they are.
    let (mut inferred, mut work) = (Inferred::default(), 0);
    loop {
        let mut checker = Checker::new(unit, module.file, options);
        checker.inferred = inferred;
        checker.subject(module, subject);
        work += checker.work;
        if !std::mem::take(&mut checker.inferred.changed) || checker.exhausted {
            let sound = checker.errors.is_empty() && !checker.incomplete;
            errors.append(&mut checker.errors);
            return (checker.program, sound);
        }
        if work > 4 * limits::UNROLLED_SIZE {
            let error = Diagnostic::new(
                Kind::Limit,
                checker.program.span,
                "too many widths here depend on each other",
            );
            errors.push(error.help("give each `bv` its width"));
            return (checker.program, false);
        }
        inferred = checker.inferred;
    }
}

/// The value of a macro without parameters, for Rust.
pub fn constant(
    unit: &Unit,
    definition: ItemId,
    options: &Options,
    errors: &mut Vec<Diagnostic>,
) -> Option<Constant> {
    let Item::Macro(syntax) = unit.item(definition) else { return None };
    let mut checker = Checker::new(unit, definition.file, options);
    let value = checker.apply_macro(definition, syntax, Vec::new(), syntax.name.span);
    let constant = value.and_then(|value| checker.export(&value, syntax.name.span));
    errors.append(&mut checker.errors);
    constant.ok()
}

/// A type or a `const`, checked by itself.
#[derive(Clone, Debug)]
pub struct Declared {
    /// The type, or that of the constant.
    pub ty: Type,
    /// The scalars of a constant. An extern one has none, and neither has a private one that
    /// takes the period from the modules that use it.
    pub values: Option<Vec<Int>>,
}

/// Checks the type or the `const` that `item` declares, under the options of its file.
pub fn declared(unit: &Unit, item: ItemId, errors: &mut Vec<Diagnostic>) -> Option<Declared> {
    let mut checker = Checker::new(unit, item.file, &settings::of_file(unit, item.file));
    let declared = match unit.item(item) {
        Item::Type(syntax) => {
            checker.declared_type(item, syntax.name.span).map(|ty| Declared { ty, values: None })
        }
        Item::Const(syntax) => checker.const_type(item, syntax, syntax.name.span).map(|ty| {
            let is_given = matches!(syntax.value, ConstValue::Given(_));
            let values = is_given.then(|| checker.const_scalars(item, syntax).ok()).flatten();
            if checker.lacks_period && syntax.header.visibility.is_none() {
                checker.errors.clear();
            }
            Declared { ty, values }
        }),
        _ => return None,
    };
    errors.append(&mut checker.errors);
    declared.ok()
}

struct Checker<'a> {
    unit: &'a Unit,
    options: Options,
    /// The file of the text that is being checked.
    file: FileId,
    program: Program,
    errors: Vec<Diagnostic>,
    scopes: Scopes<'a>,
    /// The calls of modules and macros that led here, outermost first.
    calls: Vec<(ItemId, Span, &'a str)>,
    /// The types and constants whose declarations led here.
    defining: Vec<ItemId>,
    /// What the type parameters of the module at hand stand for.
    type_arguments: Map<&'a str, Checked<Type>>,
    declared_types: Map<ItemId, Type>,
    /// The scopes around, the outermost first.
    open: Vec<previous::OpenScope>,
    /// The places of the names that patterns have bound.
    copies: Set<Span>,
    /// The places of the names of each `let` without `mut`.
    immutables: Set<Span>,
    /// The exceptions of the loops around that a `break` has thrown.
    broken_loops: Set<TrapId>,
    /// The names of the labelled blocks around.
    blocks: Arc<[String]>,
    /// The instance names that led here, each with a dot.
    prefix: String,
    /// The lowest clock in sight, and the one that a plain `pause` waits for.
    clock: ClockId,
    module_clock: ClockId,
    inferred: Inferred,
    /// How often each declaration has been met, and where each variable comes from.
    occurrences: Map<Span, u32>,
    origins: Map<VarId, DeclarationKey>,
    macro_values: Map<ItemId, Value>,
    /// The variable of the oracles, whose length is their number so far.
    oracle: Option<VarId>,
    /// Inside a branch that a constant rules out, where only unknown names are errors.
    dead: bool,
    /// Inside a formula, where labels and `!` outputs can be read.
    specifying: bool,
    /// Inside an `assert` or an `assume`, which may well say what the types say too.
    asserting: bool,
    /// How often something generic has been used.
    generic_uses: usize,
    /// The nodes that hold a run-time check, among those below `scanned`.
    faulty: Set<Id>,
    scanned: usize,
    /// Counters for statement ranks, exceptions and sets of states.
    order: u32,
    next_order: u32,
    fresh: u32,
    work: usize,
    depth: usize,
    data: u64,
    /// A limit has been passed, so that everything else fails silently.
    exhausted: bool,
    /// How many names of patterns stand for their values here, with no copy.
    bound_names: usize,
    /// It has met a duration, and has no period.
    lacks_period: bool,
    /// It needs something that did not parse.
    incomplete: bool,
}

impl<'a> Checker<'a> {
    fn new(unit: &'a Unit, file: FileId, options: &Options) -> Self {
        let program = Program {
            name: String::new(),
            span: Span::default(),
            driver: None,
            ports: Vec::new(),
            parameters: Vec::new(),
            enums: Vec::new(),
            messages: Map::default(),
            vars: Vec::new(),
            labels: Vec::new(),
            externs: Vec::new(),
            clocks: vec![Clock { name: "C0".into(), span: Span::default(), parent: ClockId(0) }],
            substeps: options.substeps,
            stmts: Vec::new(),
            body: StmtId(0),
            graph: Graph::new(options.word),
            calls: Vec::new(),
            races: Vec::new(),
            properties: Vec::new(),
            clues: Clues::default(),
        };
        Self {
            unit,
            options: options.clone(),
            file,
            program,
            errors: Vec::new(),
            scopes: Scopes::default(),
            calls: Vec::new(),
            defining: Vec::new(),
            type_arguments: Map::default(),
            declared_types: Map::default(),
            open: Vec::new(),
            copies: Set::default(),
            broken_loops: Set::default(),
            immutables: Set::default(),
            blocks: Arc::default(),
            prefix: String::new(),
            clock: ClockId(0),
            module_clock: ClockId(0),
            inferred: Inferred::default(),
            occurrences: Map::default(),
            origins: Map::default(),
            macro_values: Map::default(),
            oracle: None,
            dead: false,
            specifying: false,
            asserting: false,
            generic_uses: 0,
            faulty: Set::default(),
            scanned: 0,
            order: 0,
            next_order: 0,
            fresh: 0,
            work: 0,
            depth: 0,
            data: 0,
            exhausted: false,
            bound_names: 0,
            lacks_period: false,
            incomplete: false,
        }
    }

    fn graph(&mut self) -> &mut Graph {
        &mut self.program.graph
    }

    /// Records `error`, with the calls that led to it.
    fn fail<T>(&mut self, mut error: Diagnostic) -> Checked<T> {
        self.unless_muted(error.kind, error.span)?;
        let mut shown: Vec<Span> = vec![error.span];
        for (depth, &(_, span, name)) in self.calls.iter().enumerate().rev() {
            if (shown.len() < 4 || depth == 0) && !shown.contains(&span) {
                shown.push(span);
                error = error.at(span, format!("in this call of `{name}`"));
            }
        }
        self.errors.push(error);
        Err(Reported)
    }

    /// Fails if such an error would not be shown. A `for` repeats its errors, so whatever takes
    /// time to word, such as a search for a similar name, comes after this.
    fn unless_muted(&self, kind: Kind, span: Span) -> Checked<()> {
        let muted = self.exhausted
            || (self.dead && kind != Kind::Name)
            || self.errors.len() >= MOST_ERRORS
            || self.errors.iter().any(|other| other.span == span);
        if muted { Err(Reported) } else { Ok(()) }
    }

    /// Fails in silence, for want of something whose own error has been reported.
    fn follow_on<T>(&mut self) -> Checked<T> {
        self.incomplete = true;
        Err(Reported)
    }

    fn type_error<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Checked<T> {
        self.fail(Diagnostic::new(Kind::Type, span, message).help(help))
    }

    /// Records that a limit is passed, and stops all further work.
    fn give_up<T>(&mut self, span: Span, message: String, help: &str) -> Checked<T> {
        self.dead = false;
        self.errors.retain(|other| self.exhausted || other.span != span);
        self.errors.truncate(MOST_ERRORS - usize::from(!self.exhausted));
        let failure = self.fail(Diagnostic::new(Kind::Limit, span, message).help(help));
        self.exhausted = true;
        failure
    }

    /// Counts `amount` statements or operators against the limit on size.
    fn spend(&mut self, amount: usize, span: Span) -> Checked<()> {
        self.work = self.work.saturating_add(amount);
        let size = self.work.max(self.program.graph.size()).max(self.program.stmts.len());
        if size > limits::UNROLLED_SIZE || self.exhausted {
            let message = format!(
                "unrolled, this module has more than {} statements and operators",
                limits::UNROLLED_SIZE
            );
            return self.give_up(
                span,
                message,
                "use a loop with a counter in place of a long `for`, or split the module",
            );
        }
        Ok(())
    }

    /// Runs `check` one level further in.
    fn descend<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.spend(1, span)?;
        if self.depth > limits::EXPRESSION_DEPTH + limits::NESTING {
            return self.too_deep(span);
        }
        self.depth += 1;
        let result = check(self);
        self.depth -= 1;
        result
    }

    fn too_deep<T>(&mut self, span: Span) -> Checked<T> {
        let message =
            format!("unrolled, this is more than {} levels deep", limits::EXPRESSION_DEPTH);
        self.give_up(span, message, "keep intermediate results in variables")
    }

    /// Runs `check` on code that can never run, for its unknown names alone.
    fn unreachable<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) {
        let was_dead = std::mem::replace(&mut self.dead, true);
        let _ = check(self);
        self.dead = was_dead;
    }

    /// Whether evaluating `id` can fault.
    fn can_fault(&mut self, id: Id) -> bool {
        while self.scanned <= id.index() {
            let node = &self.program.graph[Id::at(self.scanned)];
            if matches!(node.op, Op::Fit(_) | Op::NonZero)
                || node.args.iter().any(|arg| self.faulty.contains(arg))
            {
                self.faulty.insert(Id::at(self.scanned));
            }
            self.scanned += 1;
        }
        self.faulty.contains(&id)
    }
}
