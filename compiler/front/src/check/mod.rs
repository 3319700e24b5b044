//! The type checker: a module's syntax tree in, a structured [`Program`] out.

mod application;
mod arguments;
mod arity;
mod assignment;
mod bits;
mod bitwise;
mod builtin;
mod call;
mod cast;
mod clocks;
mod clues;
mod codes;
mod coercion;
mod constant;
mod construct;
mod conversion;
mod coverage;
mod declaration;
mod defer;
mod definitions;
mod derived;
mod destructuring;
mod device_calls;
mod devices;
mod effects;
mod effort;
mod environment;
mod errors;
mod exceptions;
mod export;
mod expression;
mod externs;
mod facts;
mod for_each;
mod formula;
mod frame;
mod functions;
mod generalization;
mod generics;
mod indexing_loop;
mod invocation;
mod items;
mod iteration;
mod labels;
mod lookup;
mod matching;
mod methods;
mod named;
mod operator;
mod ownership;
mod pattern;
mod place;
mod ports;
mod previous;
mod results;
mod routines;
mod rust;
mod select;
mod selection;
mod sequential;
mod statement;
mod subject;
#[cfg(test)]
mod tests;
mod trial;
mod value;
mod waiting;

pub use export::Constant;

use crate::load::{FileId, ItemId, Unit};
use crate::names::Names;
use crate::settings;
use crate::syntax::ast::Item;
use declaration::Inferred;
use definitions::Definitions;
use effort::Effort;
use environment::Environment;
use errors::Errors;
use exceptions::Exceptions;
use frame::{Frame, Mode, OpenCall};
use previous::OpenScopes;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::Graph;
use quartz_ir::function::Function;
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::options::Options;
use quartz_ir::structured::Program;
use quartz_ir::typed::Type;
use std::sync::Arc;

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
        checker.devices.needs.clone_from(&inferred.devices);
        checker.inferred = inferred;
        checker.subject(module, subject);
        work += checker.effort.work;
        if !std::mem::take(&mut checker.inferred.changed) || checker.effort.is_exhausted {
            let sound = checker.errors.is_sound();
            errors.append(&mut checker.errors.found);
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
    errors.append(&mut checker.errors.found);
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

/// Checks the functions that `file` declares, and the constants in its `impl`s. Those without an error
/// are given with their positions among its items.
pub fn functions(
    unit: &Unit,
    names: &Names,
    file: FileId,
    errors: &mut Vec<Diagnostic>,
) -> Vec<(usize, Arc<Function>)> {
    let mut checker =
        Checker::new(unit, names, ItemId { file, position: 0 }, &settings::of_file(unit, file));
    let mut all = Vec::new();
    for (item, syntax) in unit.functions().filter(|(item, _)| item.file == file) {
        all.extend(checker.declared_function(item, syntax).map(|found| (item.position, found)));
        errors.append(&mut checker.errors.found);
    }
    all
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
        all.extend(checker.declared_item(ItemId { file, position }).map(|found| (position, found)));
        errors.append(&mut checker.errors.found);
    }
    all
}

/// The warnings about the `const`s of `file` to which Rust would give other values.
pub(crate) fn unlike_rust(unit: &Unit, names: &Names, file: FileId) -> Vec<Diagnostic> {
    let mut checker =
        Checker::new(unit, names, ItemId { file, position: 0 }, &settings::of_file(unit, file));
    let positions = 0..unit.files[file].tree.items.len();
    positions.filter_map(|position| checker.unlike_rust(ItemId { file, position })).collect()
}

/// The ranks of statements in the source.
#[derive(Clone, Copy, Default)]
struct Ranks {
    /// That of the statement at hand.
    current: u32,
    /// The highest so far.
    latest: u32,
}

/// The state of one pass. Each part is explained in the file of its type.
struct Checker<'a> {
    unit: &'a Unit,
    names: &'a Names,
    options: Options,
    /// What has been built so far.
    program: Program,
    errors: Errors,
    effort: Effort,

    // Where the text at hand stands.
    frame: Frame,
    /// The calls of modules and macros that led here, outermost first.
    calls: Vec<OpenCall<'a>>,
    mode: Mode,
    environment: Environment,
    scopes: OpenScopes,
    /// What the expression at hand has to do first, where it may change variables.
    effects: Option<effects::Effects>,
    waiting: waiting::WaitingCalls,
    devices: devices::Devices,
    /// How many `defer`s have been checked. A call of a routine that has any counts as one.
    cleanups: usize,

    // What statements and expressions are numbered by.
    ranks: Ranks,
    exceptions: Exceptions,
    oracles: derived::Oracles,
    /// The number of the latest set of states that a formula has bound.
    state_sets: u32,

    // What is worked out once.
    definitions: Definitions,
    functions: rust::Functions,
    routines: routines::Routines,
    inferred: Inferred,

    // What decides whether a loop or a call is kept, and whether a warning is due.
    trials: trial::Trials,
    facts: facts::KnownFacts,
    /// How often something generic has been used.
    generic_uses: usize,
}

impl<'a> Checker<'a> {
    fn new(unit: &'a Unit, names: &'a Names, item: ItemId, options: &Options) -> Self {
        Self {
            unit,
            names,
            options: options.clone(),
            program: Program::new(options.word, options.substeps),
            errors: Errors::default(),
            effort: Effort::default(),
            frame: Frame::new(item),
            calls: Vec::new(),
            mode: Mode::default(),
            environment: Environment::default(),
            scopes: OpenScopes::default(),
            ranks: Ranks::default(),
            exceptions: Exceptions::default(),
            oracles: derived::Oracles::default(),
            state_sets: 0,
            definitions: Definitions::default(),
            functions: rust::Functions::default(),
            effects: None,
            waiting: waiting::WaitingCalls::default(),
            devices: devices::Devices::default(),
            cleanups: 0,
            routines: routines::Routines::default(),
            inferred: Inferred::default(),
            trials: trial::Trials::default(),
            facts: facts::KnownFacts::default(),
            generic_uses: 0,
        }
    }

    fn graph(&mut self) -> &mut Graph {
        &mut self.program.graph
    }
}
