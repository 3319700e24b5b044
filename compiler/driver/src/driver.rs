//! The stages in a row, for the macro and for `quartzc`.

use quartz_front::check::{Subject, check};
use quartz_front::flatten::{flat_form, interface};
use quartz_front::load::{FileId, ItemId, Space, Unit};
use quartz_front::names::Names;
use quartz_front::settings;
use quartz_front::syntax::ast::{Body, Header, Item, Module};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Int;
use quartz_ir::options::Options;
use quartz_ir::source::{Source, Sources, Span};
use quartz_ir::structured;
use quartz_ir::typed::Program;
use std::path::{Path, PathBuf};

/// Room for the deepest recursion that the limits allow, in an unoptimized build. Only the
/// pages that are touched take memory.
const STACK: usize = if usize::BITS >= 64 { 1 << 30 } else { 1 << 28 };

/// Whether blocks of all these `sizes` can be had at once. They are given back untouched.
pub fn can_reserve(sizes: &[usize]) -> bool {
    let mut blocks = vec![Vec::<u8>::new(); sizes.len()];
    let mut pairs = blocks.iter_mut().zip(sizes);
    let has_room = pairs.all(|(block, &size)| block.try_reserve_exact(size).is_ok());

    // An allocation that nothing uses could be optimized away.
    std::hint::black_box(&blocks);
    has_room
}

/// Runs `work` on a stack that is large enough for every stage of the compiler.
pub fn with_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let work = std::sync::Mutex::new(Some(work));
    let run = || work.lock().ok().and_then(|mut work| work.take()).map(|work| work());
    let result = std::thread::scope(|scope| {
        // Where the address space is capped, a smaller stack still serves ordinary programs, and
        // leaves room for the work itself.
        let first = if can_reserve(&[STACK; 3]) { STACK } else { STACK / 4 };
        let spawn =
            |size| std::thread::Builder::new().stack_size(size).spawn_scoped(scope, run).ok();
        match [first, STACK / 16].into_iter().find_map(spawn) {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => run(),
        }
    });
    result.expect("the work is taken once")
}

/// A file or a block, loaded with all that it needs.
#[derive(Debug, Default)]
pub struct Session {
    /// The texts that have been read.
    pub sources: Sources,
    /// One unit for a file, and one for each block of a `.rs` file.
    pub units: Vec<Unit>,
    /// The names of each of those units.
    pub names: Vec<Names>,
    /// The values of extern constants, by the places of their names.
    pub given: Map<Span, Vec<Int>>,
    /// The errors so far.
    pub errors: Vec<Diagnostic>,
    /// The warnings that have been asked for, in the order of the source.
    pub warnings: Vec<Diagnostic>,
}

/// A module or a spec that a file or a block defines or includes.
#[derive(Clone, Debug)]
pub struct Top {
    /// Its name.
    pub name: String,
    /// Its position in [`Session::units`].
    pub unit: usize,
    /// The module in that unit.
    pub item: ItemId,
    /// Its options.
    pub options: Options,
    /// Its visibility and attributes, with those of the `include` that brings it in.
    pub header: Header,
    /// Whether it becomes a Rust type: it is not generic, and has a visibility or no caller.
    pub exported: bool,
}

impl Session {
    /// Loads a text. For a `quartz!` block, `crate_root` is the folder of its Cargo.toml.
    pub fn new(source: Source, crate_root: Option<&Path>) -> Session {
        Session::default().with(source, crate_root)
    }

    /// Loads a file's text, and takes the `edited` texts for the files that it needs.
    pub fn of_edited(source: Source, edited: Map<PathBuf, String>) -> Session {
        Session { sources: Sources { all: Vec::new(), edited }, ..Session::default() }
            .with(source, None)
    }

    fn with(mut self, source: Source, crate_root: Option<&Path>) -> Session {
        let whole = self.add(source);
        self.load(whole, crate_root);
        self
    }

    pub(crate) fn add(&mut self, source: Source) -> Span {
        Span { start: 0, end: source.text.len() as u32, source: self.sources.add(source) }
    }

    pub(crate) fn load(&mut self, span: Span, crate_root: Option<&Path>) {
        let mut unit = Unit::load(&mut self.sources, span, crate_root, &mut self.errors);
        crate::import::settle_relations(&mut unit, &self.sources);
        self.names.push(Names::of(&unit, &self.sources));
        self.units.push(unit);
    }

    /// Adds the errors that are not there yet.
    pub fn report(&mut self, errors: impl IntoIterator<Item = Diagnostic>) {
        for error in errors {
            if !self.errors.iter().any(|other| (other.span, other.kind) == (error.span, error.kind))
            {
                self.errors.push(error);
            }
        }
    }

    /// The modules and specs in source order, those of an included file at its `include`.
    pub fn tops(&mut self) -> Vec<Top> {
        let (mut tops, mut errors) = (Vec::new(), Vec::new());
        for (position, unit) in self.units.iter().enumerate() {
            let mut walk =
                Tops { unit, position, tops: Vec::new(), seen: Vec::new(), errors: &mut errors };
            walk.file(FileId(0), &Options::default(), None);
            let mut found = walk.tops;
            hide_callees(unit, &mut found);
            tops.append(&mut found);
        }
        self.report(errors);
        tops
    }

    /// The syntax of `top`.
    pub fn module(&self, top: &Top) -> &Module {
        self.units[top.unit].module(top.item).expect("a top is a module")
    }

    /// Type-checks `subject` of `top`. The program is only right if the flag is set; if not,
    /// [`Session::errors`] says why.
    pub fn structure(&mut self, top: &Top, subject: Subject) -> (structured::Program, bool) {
        let mut errors = Vec::new();
        let unit = &self.units[top.unit];
        let (mut program, is_sound) =
            check(unit, &self.names[top.unit], top.item, subject, &top.options, &mut errors);
        for parameter in &mut program.parameters {
            parameter.values = self.given.get(&parameter.port.span).cloned();
        }
        self.report(errors);
        (program, is_sound)
    }

    /// The flat form of `program`, or else an addition to [`Session::errors`].
    pub fn flat(&mut self, program: &structured::Program) -> Option<Program> {
        flat_form(program).map_err(|error| self.report([*error])).ok()
    }

    /// The flat program for `subject` of `top`. If the flag is not set, it has only its ports and
    /// its variables, and [`Session::errors`] says why.
    pub fn check_partly(&mut self, top: &Top, subject: Subject) -> (Program, bool) {
        let (program, is_sound) = self.structure(top, subject);
        match if is_sound { self.flat(&program) } else { None } {
            Some(flat) => (flat, true),
            None => (interface(&program), false),
        }
    }

    /// Type-checks `subject` of `top`, or adds to [`Session::errors`].
    pub fn check(&mut self, top: &Top, subject: Subject) -> Option<Program> {
        let (program, complete) = self.check_partly(top, subject);
        complete.then_some(program)
    }

    /// The specifications of `top`: its `satisfies` blocks, what it implements, and for a spec
    /// the spec itself.
    pub fn specifications(&self, top: &Top) -> Vec<Subject> {
        let module = self.module(top);
        let own = matches!(module.body, Body::Spec(_)).then_some(Subject::Module);
        let blocks = (0..module.satisfies.len()).map(Subject::Satisfies);
        own.into_iter()
            .chain(blocks)
            .chain(module.implements.is_some().then_some(Subject::Implements))
            .collect()
    }
}

/// Leaves exported the modules with a visibility, those that nothing calls, and the first of any
/// that only call each other, so that their recursion is reported.
fn hide_callees(unit: &Unit, tops: &mut [Top]) {
    let callees = |caller: ItemId| {
        unit.calls(caller)
            .into_iter()
            .flat_map(|call| unit.resolve(caller.file, Space::Module, &call.module.text))
            .collect::<Vec<_>>()
    };
    let modules = (0..unit.files.len()).map(FileId::at).flat_map(|file| unit.modules(file));
    let called: Set<ItemId> = modules.flat_map(|(caller, _)| callees(caller)).collect();
    let mut reached = Set::default();
    for certain in [true, false] {
        for top in tops.iter_mut().filter(|top| top.exported) {
            if (top.header.visibility.is_some() || !called.contains(&top.item)) != certain {
                continue;
            }
            top.exported = certain || !reached.contains(&top.item);
            let mut stack = vec![top.item];
            while let Some(item) = stack.pop() {
                if reached.insert(item) {
                    stack.extend(callees(item));
                }
            }
        }
    }
}

struct Tops<'a> {
    unit: &'a Unit,
    position: usize,
    tops: Vec<Top>,
    seen: Vec<FileId>,
    errors: &'a mut Vec<Diagnostic>,
}

impl Tops<'_> {
    /// `lent` is the header of the `include`, which goes to the file's first module.
    fn file(&mut self, file: FileId, outer: &Options, mut lent: Option<&Header>) {
        if self.seen.contains(&file) {
            return;
        }
        self.seen.push(file);
        let (loaded, mut shared) = (&self.unit.files[file], outer.clone());
        settings::apply(&mut shared, &loaded.tree.attributes, self.errors);
        for (position, item) in loaded.tree.items.iter().enumerate() {
            match item {
                Item::Module(module) => {
                    let (mut header, mut options) = (module.header.clone(), shared.clone());
                    if let Some(lent) = lent.take() {
                        header.attributes.extend(lent.attributes.iter().cloned());
                        header.visibility = lent.visibility.or(header.visibility);
                    }
                    settings::apply(&mut options, &header.attributes, self.errors);
                    let (name, exported) = (
                        module.name.text.clone(),
                        matches!(module.body, Body::Behaviour(_)) && module.types.is_empty(),
                    );
                    self.tops.push(Top {
                        name,
                        unit: self.position,
                        item: ItemId { file, position },
                        options,
                        header,
                        exported,
                    });
                }
                Item::Include { header, .. } => {
                    for &(_, other) in
                        loaded.includes.iter().filter(|include| include.0 == position)
                    {
                        self.file(other, &shared, Some(header));
                    }
                }
                _ => {}
            }
        }
    }
}
