//! All that the `quartz!` macro does apart from tokens and files: a block in, items and errors out.

use crate::exports::{Code, Export};
use crate::{Cache, Session, Top};

use quartz_codegen::rust::{Constant, Definition, Item, Shipped, Test};
use quartz_codegen::software::snake_case;
use quartz_front::check::Subject;
use quartz_front::flatten::interface;
use quartz_front::load::{FileId, Space};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::names::Names;
use quartz_ir::source::{Source, Sources, Span};
use std::path::{Path, PathBuf};

/// What a block becomes. It is plain data, which can go back to rustc's thread.
pub struct Expansion {
    /// The texts that were read. The first is the block.
    pub sources: Sources,
    /// The modules that become types.
    pub items: Vec<Item>,
    /// The `drivenby` blocks.
    pub tests: Vec<Test>,
    /// The public macros.
    pub constants: Vec<Constant>,
    /// The types and the `const`s.
    pub definitions: Vec<Definition>,
    /// The errors.
    pub errors: Vec<Diagnostic>,
    /// The warnings.
    pub warnings: Vec<Diagnostic>,
    /// For each source, the place in the block that brought it in.
    pub anchors: Vec<Span>,
    /// The files that would have been read if they were there.
    pub missed: Vec<PathBuf>,
}

/// What is known of the build that a block is part of.
#[derive(Clone, Debug, Default)]
pub struct Build {
    /// It is certain to leave the tests out. They are then only checked for names and types.
    pub lacks_tests: bool,
    /// Where to keep results for the next one.
    pub cache: Option<Cache>,
}

/// Expands `block`, which stands in the crate at `crate_root`.
pub fn expand(block: Source, crate_root: &Path, build: &Build) -> Expansion {
    let mut session = Session::new(block, Some(crate_root));
    let tops = session.tops();
    session.warn_of_items(&tops);

    // A test is a function, so it must not hide one that the block calls, or clash with a constant.
    let mut test_names = Names::default();
    for name in session.units[0].names(FileId(0), Space::Function) {
        test_names.reserve(name);
    }

    let definitions = session.rust_definitions(0, &tops);
    let mut items = Vec::new();
    let mut tests = Vec::new();
    for export in session.without_clashes(&tops) {
        let top = export.top;
        let item = if top.exported { session.export(export, build) } else { None };
        for subject in session.specifications(top) {
            session.structure(top, subject);
        }
        for at in 0..session.module(top).drivers.len() {
            if let Some(mut test) = session.test(top, at, &mut test_names, build) {
                test.shipped = item.as_ref().map(Shipped::of);
                tests.push(test);
            }
        }
        items.extend(item);
    }
    let constants = session.constants(0);

    let Session { sources, mut units, errors, warnings, .. } = session;
    let unit = units.swap_remove(0);
    Expansion {
        sources,
        items,
        tests,
        constants,
        definitions,
        errors,
        warnings,
        anchors: unit.anchors,
        missed: unit.missed,
    }
}

impl Session {
    /// The type of a module. One with errors gets it too, so that its users show no further errors.
    fn export(&mut self, Export { top, rivals }: Export<'_>, build: &Build) -> Option<Item> {
        let (program, is_sound) = self.structure(top, Subject::Module);
        let work = |session: &mut Session| {
            let accepted = session.accept(top, &program)?;
            session.warn_of_module(top, &accepted);
            Some(session.code(top, &accepted))
        };
        let code =
            if is_sound { self.cached(build.cache.as_ref(), &name_of(top), work) } else { None };

        let mut item = self.item(top, &interface(&program), code)?;
        item.rivals = rivals;
        Some(item)
    }

    /// The test for the `drivenby` block at position `at`.
    fn test(&mut self, top: &Top, at: usize, names: &mut Names, build: &Build) -> Option<Test> {
        let (program, true) = self.structure(top, Subject::Driver(at)) else { return None };
        let work = |session: &mut Session| {
            let accepted = session.accept(top, &program)?;
            Some(Code { inner: session.inner(top, &accepted), verilog: None, diagram: None })
        };
        let inner = if build.lacks_tests {
            None
        } else {
            Some(self.cached(build.cache.as_ref(), &format!("{} {at}", name_of(top)), work)?.inner)
        };
        let driven = Item::new(&interface(&program), inner);

        let driver = &self.module(top).drivers[at];
        let own = driver.name.as_ref().map_or("drivenby", |name| &name.text);
        let name = names.fresh(&format!("{}_{own}", snake_case(&top.name)), |_| true);
        let mut test = Test::new(name, driver, &top.header, driven);
        test.period = top.options.period;
        Some(test)
    }
}

/// Under different `cfg`s two modules of a block can have the same name.
fn name_of(top: &Top) -> String {
    format!("{} {}", top.name, top.item.position)
}
