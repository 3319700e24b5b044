//! The type checker: a module's syntax tree in, a structured [`Program`] out.

mod application;
mod arity;
mod assignment;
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
mod environment;
mod expression;
mod externs;
mod facts;
mod formula;
mod functions;
mod generalization;
mod generics;
mod iteration;
mod labels;
mod lookup;
mod matching;
mod named;
mod operator;
mod ownership;
mod pattern;
mod place;
mod ports;
mod previous;
mod routines;
mod selection;
mod sequential;
mod statement;
mod subject;
mod trial;
mod value;

pub use value::Constant;

use crate::load::{FileId, ItemId, Unit};
use crate::names::{Names, UseId};
use crate::settings;
use crate::syntax::ast::Item;
use declaration::Inferred;
use environment::Environment;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::Graph;
use quartz_ir::hash::{Map, Set};
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::options::Options;
use quartz_ir::source::Span;
use quartz_ir::structured::Program;
use quartz_ir::typed::{ClockId, TrapId, Type};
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
    names: &Names,
    module: ItemId,
    subject: Subject,
    options: &Options,
    errors: &mut Vec<Diagnostic>,
) -> (Program, bool) {
    // A pass finds out what the next has to know from its start, such as how wide the bit vectors are.
    let (mut inferred, mut work) = (Inferred::default(), 0);
    loop {
        let mut checker = Checker::new(unit, names, module, options);
        checker.program.is_instantiated =
            inferred.needs_instances || !matches!(subject, Subject::Module | Subject::Driver(_));
        checker.inferred = inferred;
        checker.subject(module, subject);
        work += checker.effort.work;
        if !std::mem::take(&mut checker.inferred.changed) || checker.effort.is_exhausted {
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
        inferred = checker.inferred.for_next_pass();
    }
}

/// The value of a macro without parameters, for Rust.
pub fn constant(
    unit: &Unit,
    names: &Names,
    definition: ItemId,
    options: &Options,
    errors: &mut Vec<Diagnostic>,
) -> Option<Constant> {
    let Item::Macro(syntax) = unit.item(definition) else { return None };
    let mut checker = Checker::new(unit, names, definition, options);
    let value = checker.apply_macro(definition, None, syntax, Vec::new(), syntax.name.span);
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

/// Checks the types and the `const`s that `file` declares, under its options. Those without an
/// error are given with their positions among its items.
pub fn declared(
    unit: &Unit,
    names: &Names,
    file: FileId,
    errors: &mut Vec<Diagnostic>,
) -> Vec<(usize, Declared)> {
    // One checker serves them all, so that each constant in a chain is worked out once.
    let mut checker =
        Checker::new(unit, names, ItemId { file, position: 0 }, &settings::of_file(unit, file));
    let mut all = Vec::new();
    for position in 0..unit.files[file].tree.items.len() {
        checker.effort = Effort::default();
        checker.lacks_period = false;
        checker.trials.wasted_nodes = checker.program.graph.size();
        all.extend(checker.declared_item(ItemId { file, position }).map(|found| (position, found)));
        errors.append(&mut checker.errors);
    }
    all
}

/// What leads to the text that is being checked.
#[derive(Clone)]
struct Frame {
    /// The item that has this text.
    item: ItemId,
    /// In a macro: the use of a macro, outside any, that has led here.
    caller: Option<Caller>,
    /// The exception that a `break` throws here.
    innermost_loop: Option<TrapId>,
    /// The names of the labelled blocks around, within the routine at hand.
    blocks: Arc<[String]>,
    /// The instance names that led here from that routine, each with a dot.
    prefix: String,
    /// The lowest clock in sight.
    clock: ClockId,
    /// The clock that a plain `pause` waits for.
    module_clock: ClockId,
}

/// A use of a macro, and the item in which it stands.
#[derive(Clone, Copy)]
struct Caller {
    item: ItemId,
    used: UseId,
}

/// What counts against the limits.
#[derive(Clone, Copy, Default)]
struct Effort {
    work: usize,
    depth: usize,
    /// The scalars in all variables.
    data: u64,
    /// A limit has been passed or a trial has failed, so that everything else fails silently.
    is_exhausted: bool,
}

/// The ranks of statements in the source.
#[derive(Clone, Copy, Default)]
struct Ranks {
    /// That of the statement at hand.
    current: u32,
    /// The highest so far.
    latest: u32,
}

struct Checker<'a> {
    unit: &'a Unit,
    names: &'a Names,
    options: Options,
    program: Program,
    errors: Vec<Diagnostic>,
    frame: Frame,
    environment: Environment,
    effort: Effort,
    ranks: Ranks,
    trials: trial::Trials,
    routines: routines::Routines,
    facts: facts::KnownFacts,
    inferred: Inferred,
    /// The calls of modules and macros that led here, outermost first.
    calls: Vec<(ItemId, Span, &'a str)>,
    /// The types and constants whose declarations led here.
    defining: Vec<ItemId>,
    declared_types: Map<ItemId, Type>,
    macro_values: Map<ItemId, Value>,
    /// The scopes around, the outermost first.
    open: Vec<previous::OpenScope>,
    /// The statements so far at which a thread can rest. One stands for all those of a call.
    rests: Vec<Span>,
    /// The places of the names that patterns have bound.
    copies: Set<Span>,
    /// The places of the names of each `let` without `mut`.
    immutables: Set<Span>,
    /// The exceptions of the loops around that a `break` has thrown.
    broken_loops: Set<TrapId>,
    oracles: derived::Oracles,
    /// Inside a branch that a constant rules out, where only unknown names are errors.
    dead: bool,
    /// Inside a formula, where labels and `!` outputs can be read.
    specifying: bool,
    /// Inside an `assert` or an `assume`, which may well say what the types say too.
    asserting: bool,
    /// How often something generic has been used.
    generic_uses: usize,
    /// A counter for exceptions and sets of states.
    fresh: u32,
    /// It has met a duration, and has no period.
    lacks_period: bool,
    /// It needs something that did not parse.
    incomplete: bool,
}

impl<'a> Checker<'a> {
    fn new(unit: &'a Unit, names: &'a Names, item: ItemId, options: &Options) -> Self {
        let frame = Frame {
            item,
            caller: None,
            innermost_loop: None,
            blocks: Arc::default(),
            prefix: String::new(),
            clock: ClockId(0),
            module_clock: ClockId(0),
        };
        Self {
            unit,
            names,
            options: options.clone(),
            program: Program::new(options.word, options.substeps),
            errors: Vec::new(),
            frame,
            environment: Environment::default(),
            effort: Effort::default(),
            ranks: Ranks::default(),
            trials: Default::default(),
            routines: Default::default(),
            facts: Default::default(),
            inferred: Inferred::default(),
            calls: Vec::new(),
            defining: Vec::new(),
            declared_types: Map::default(),
            macro_values: Map::default(),
            open: Vec::new(),
            rests: Vec::new(),
            copies: Set::default(),
            immutables: Set::default(),
            broken_loops: Set::default(),
            oracles: Default::default(),
            dead: false,
            specifying: false,
            asserting: false,
            generic_uses: 0,
            fresh: 0,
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
        let muted = self.effort.is_exhausted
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
        self.pass_limit(Diagnostic::new(Kind::Limit, span, message).help(help))
    }

    fn pass_limit<T>(&mut self, error: Diagnostic) -> Checked<T> {
        if self.effort.is_exhausted {
            return Err(Reported);
        }

        self.dead = false;
        self.errors.retain(|other| other.span != error.span);
        self.errors.truncate(MOST_ERRORS - 1);
        let failure = self.fail(error);
        self.effort.is_exhausted = true;
        failure
    }

    /// Counts `amount` statements or operators against the limit on size.
    fn spend(&mut self, amount: usize, span: Span) -> Checked<()> {
        self.effort.work = self.effort.work.saturating_add(amount);
        let nodes = self.program.graph.size() - self.trials.wasted_nodes;
        let stmts = self.program.stmts.len() - self.trials.wasted_stmts;
        if self.effort.work.max(nodes).max(stmts) > limits::UNROLLED_SIZE
            || self.effort.is_exhausted
        {
            return self.pass_limit(crate::instantiate::too_large(span));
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
        if self.effort.depth > limits::EXPRESSION_DEPTH + limits::NESTING {
            return self.too_deep(span);
        }
        self.effort.depth += 1;
        let result = check(self);
        self.effort.depth -= 1;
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
}
