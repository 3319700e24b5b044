//! Finds and parses the files of a unit: a text in, all that it includes, imports and calls out.

use super::{FileId, ItemId, Loaded, Space, Unit, crate_of, defines, name_in, read};
use crate::syntax::ast::{Call, Expr, Item, Name, StmtKind};
use crate::syntax::parse;
use crate::{import, library};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Map;
use quartz_ir::source::{Source, Sources, Span};
use std::path::{Path, PathBuf};

pub(super) fn load(
    sources: &mut Sources,
    span: Span,
    crate_root: Option<&Path>,
    errors: &mut Vec<Diagnostic>,
) -> Unit {
    let library = crate_root
        .map(Path::to_owned)
        .or_else(|| crate_of(sources.all[span.source].path.as_ref()?));
    let mut loader = Loader {
        unit: Unit::default(),
        sources,
        crate_root,
        library,
        errors,
        paths: Map::default(),
    };
    if let Some(path) =
        loader.sources.all[span.source].path.as_ref().and_then(|path| path.canonicalize().ok())
    {
        loader.paths.insert(path, FileId(0));
    }
    loader.add(span, span);
    // Callees come last: the file that asked may define them, or another that it includes.
    let (mut linked, mut searched) = (0, 0);
    while searched < loader.unit.files.len() {
        if linked < loader.unit.files.len() {
            loader.link(FileId::at(linked));
            linked += 1;
        } else {
            loader.find_callees(FileId::at(searched));
            searched += 1;
        }
    }
    loader.unit
}

struct Loader<'a> {
    unit: Unit,
    sources: &'a mut Sources,
    crate_root: Option<&'a Path>,
    /// The crate's folder, which a file that is loaded alone imports from too.
    library: Option<PathBuf>,
    errors: &'a mut Vec<Diagnostic>,
    paths: Map<PathBuf, FileId>,
}

impl Loader<'_> {
    /// Parses `span` as the next file, which the place `anchor` of the first file brings in.
    fn add(&mut self, span: Span, anchor: Span) -> FileId {
        let file = self.reserve(anchor);
        let source = &self.sources.all[span.source];
        let directory = source.path.as_deref().and_then(Path::parent).or(self.crate_root);
        let directory = directory.unwrap_or(Path::new("")).to_owned();

        let errors = self.errors.len();
        let (tree, relations) = match self.import(span, file, &directory) {
            Some(imported) => (imported.file, imported.relations),
            None => (parse(&self.sources.all[span.source].text, span, self.errors), None),
        };
        let damaged = self.errors.len() > errors;

        let depth = tree.items.iter().find_map(|item| match item {
            Item::Package(name) => Some(name.text.split('.').count()),
            _ => None,
        });
        let package_root = depth.map(|depth| directory.join("../".repeat(depth)));
        let roots = [Some(directory.clone()), package_root, self.library.clone()];
        let import_roots = roots.into_iter().flatten().collect();

        let mut loaded =
            Loaded { relations, damaged, directory, import_roots, ..Loaded::default() };
        let is_conditional =
            |item: &Item| matches!(item, Item::Module(module) if module.header.is_conditional());

        for (position, item) in tree.items.iter().enumerate() {
            let Some((space, name)) = defines(item) else { continue };
            let first = *loaded.own.entry((space, name.text.clone())).or_insert(position);
            if first == position {
                continue;
            }

            if is_conditional(item) || is_conditional(&tree.items[first]) {
                loaded.variants.entry(name.text.clone()).or_default().push(position);
            } else if let Some((_, first)) = defines(&tree.items[first]) {
                let message = format!("`{}` is defined twice", name.text);
                let error = Diagnostic::new(Kind::Name, name.span, message);
                self.errors
                    .push(error.at(first.span, "first defined here").help("rename one of the two"));
            }
        }
        self.unit.files[file] = Loaded { tree, ..loaded };
        file
    }

    /// An empty file for the source that was added last, so that sources and files keep one order.
    fn reserve(&mut self, anchor: Span) -> FileId {
        self.unit.anchors.push(anchor);
        FileId::push(&mut self.unit.files, Loaded::default())
    }

    /// The place in the first file that brings in what `asker` asks for at `by`.
    fn anchor(&self, asker: FileId, by: &Name) -> Span {
        if asker == FileId(0) { by.span } else { self.unit.anchors[asker] }
    }

    /// Translates `file`, unless it is Quartz. A module that it runs and lacks is taken from the file
    /// of that name in `directory`.
    fn import(&mut self, span: Span, file: FileId, directory: &Path) -> Option<import::Imported> {
        let source = &self.sources.all[span.source];
        let extension = source.path.as_deref()?.extension()?.to_string_lossy().into_owned();
        let mut program = import::Program::new(&extension, &source.text, span, self.errors)?;

        while let Some(name) = program.next_missing() {
            // Esterel's modules are often in capitals, and their files are not.
            let stems = [name.text.clone(), name.text.to_lowercase()];
            let candidates = stems.map(|stem| directory.join(format!("{stem}.{extension}")));
            let Some(path) = self.first_file(candidates) else { continue };
            let Some(whole) = self.read_source(&path, file, &name) else { continue };

            let is_asked_here = name.span.source == span.source;
            self.reserve(if is_asked_here {
                self.anchor(file, &name)
            } else {
                self.unit.anchors[file]
            });
            program.add(&self.sources.all[whole.source].text, whole, self.errors);
        }
        Some(program.translate(self.errors))
    }

    fn open(&mut self, path: &Path, asker: FileId, by: &Name) -> Option<FileId> {
        let canonical = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&file) = self.paths.get(&canonical) {
            return Some(file);
        }
        let whole = self.read_source(path, asker, by)?;
        let file = self.add(whole, self.anchor(asker, by));
        self.paths.insert(canonical, file);
        Some(file)
    }

    /// Adds the text at `path` to the sources, or else reports why it cannot be read.
    fn read_source(&mut self, path: &Path, asker: FileId, by: &Name) -> Option<Span> {
        let canonical = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let shown =
            self.crate_root.map_or_else(|| path.display().to_string(), |root| name_in(root, path));
        let edited =
            self.sources.edited.get(&canonical).map(|text| Source::of_file(path, text.as_str()));
        let mut source = match edited.map_or_else(|| read(path), Ok) {
            Ok(source) => source,
            Err(cause) => {
                let kind = if cause.kind() == std::io::ErrorKind::FileTooLarge {
                    Kind::Limit
                } else {
                    Kind::Name
                };
                let from = if asker == FileId(0) && self.crate_root.is_some() {
                    "the crate's Cargo.toml"
                } else {
                    "this file"
                };
                let error =
                    Diagnostic::new(kind, by.span, format!("cannot read `{shown}`: {cause}"));
                self.errors.push(error.help(format!("paths count from the folder of {from}")));
                self.unit.files[asker].damaged = true;
                return None;
            }
        };
        source.name = shown;
        let end = source.text.len() as u32;
        Some(Span { source: self.sources.add(source), start: 0, end })
    }

    /// The library's file with the dotted `path`, unless the user has a folder in the library's place.
    fn open_built_in(&mut self, path: &str, asker: FileId, by: &Name) -> Option<FileId> {
        let text = library::text(path)?;
        if self.unit.folder_like_the_library(asker).is_some() {
            return None;
        }
        let name = format!("<{}.qrz>", path.replace('.', "/"));
        if let Some(&file) = self.paths.get(Path::new(&name)) {
            return Some(file);
        }

        let source = self.sources.add(Source::new(&name, text));
        let file =
            self.add(Span { source, start: 0, end: text.len() as u32 }, self.anchor(asker, by));
        self.unit.files[file].is_built_in = true;
        self.paths.insert(name.into(), file);
        Some(file)
    }

    /// The file of the dotted `path`, below the root of `file`'s package, beside it, or below
    /// the crate.
    fn locate(&mut self, file: FileId, path: &str) -> Option<PathBuf> {
        let roots = &self.unit.files[file].import_roots;
        let relative = path.replace('.', "/") + ".qrz";
        let candidates: Vec<PathBuf> = roots.iter().map(|root| root.join(&relative)).collect();
        self.first_file(candidates)
    }

    /// The first of `candidates` that is there. Those before it are noted as missed.
    fn first_file(&mut self, candidates: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
        for candidate in candidates {
            if candidate.is_file() {
                return Some(tidy(candidate));
            }
            self.unit.missed.push(candidate);
        }
        None
    }

    fn link(&mut self, file: FileId) {
        for position in 0..self.unit.files[file].tree.items.len() {
            let other = match self.unit.item(ItemId { file, position }) {
                Item::Include { path, .. } => {
                    let root = self.crate_root.filter(|_| file == FileId(0));
                    let (place, by) = (
                        root.unwrap_or(&self.unit.files[file].directory).join(&path.text),
                        path.clone(),
                    );
                    let other = self.open(&place, file, &by);
                    self.unit.files[file].includes.extend(other.map(|other| (position, other)));
                    other
                }
                Item::Import { path, all: false } => {
                    let path = path.clone();
                    let place = self.locate(file, &path.text);
                    let built_in = if place.is_none() {
                        self.open_built_in(&path.text, file, &path)
                    } else {
                        None
                    };
                    if place.is_none() && built_in.is_none() {
                        let message =
                            format!("there is no file `{}.qrz`", path.text.replace('.', "/"));
                        let help = match library::text(&path.text) {
                            Some(_) => self.unit.way_to_the_library(file),
                            None => "imports count from this file's folder, from the root of its package, and from the crate's Cargo.toml".to_owned(),
                        };
                        self.errors
                            .push(Diagnostic::new(Kind::Name, path.span, message).help(help));
                        self.unit.files[file].damaged = true;
                    }
                    built_in.or_else(|| self.open(&place?, file, &path))
                }
                _ => None,
            };
            if let Some(other) = other {
                self.unit.files[file].damaged |= self.unit.files[other].damaged;
                self.unit.files[file].visible.push(other);
            }
        }
    }

    /// The names in `file` that may be those of modules, each with whether it may as well be something else.
    fn callee_names(&self, file: FileId) -> Vec<(Name, bool)> {
        let mut names = Vec::new();
        let of_call =
            |call: &Call| (call.module.clone(), self.unit.as_expression(file, call).is_some());
        for (_, module) in self.unit.modules(file) {
            for stmt in module.statements() {
                if let StmtKind::Call(call) = &stmt.kind {
                    names.push(of_call(call));
                }

                // The built-in functions are in lower case, and must not lead to a file.
                let values = stmt.kind.whole_values().into_iter().filter_map(Expr::as_call);
                let is_open = |name: &&Name| {
                    name.text.starts_with(char::is_uppercase)
                        && !self.unit.has_other_meaning(file, &name.text)
                };
                names.extend(
                    values
                        .map(|call| call.module)
                        .filter(is_open)
                        .map(|name| (name.clone(), false)),
                );
            }
            names.extend(module.implements.iter().map(of_call));
        }
        names
    }

    fn find_callees(&mut self, file: FileId) {
        let names = self.callee_names(file);
        let imports = self.unit.files[file].tree.items.iter().filter_map(|item| match item {
            Item::Import { path, all: true } => Some(format!("{}.", path.text)),
            _ => None,
        });
        let prefixes: Vec<String> = std::iter::once(String::new()).chain(imports).collect();
        for (name, may_be_function) in names {
            let missed = self.unit.missed.len();
            let near = self.unit.visible(file);
            if self
                .unit
                .resolve(file, Space::Module, &name.text)
                .iter()
                .any(|item| near.contains(&item.file))
            {
                continue;
            }
            let place = prefixes
                .iter()
                .find_map(|prefix| self.locate(file, &format!("{prefix}{}", name.text)));
            let other = match place {
                Some(place) => self.open(&place, file, &name),
                // Any module of the user's goes before the library's.
                None if self.unit.resolve(file, Space::Module, &name.text).is_empty() => {
                    prefixes.iter().find_map(|prefix| {
                        self.open_built_in(&format!("{prefix}{}", name.text), file, &name)
                    })
                }
                None => None,
            };
            if other.is_none() && may_be_function {
                self.unit.missed.truncate(missed);
            }
            let Some(other) = other else { continue };
            let last = name.text.rsplit('.').next().unwrap_or_default().to_owned();
            match self.unit.files[other].own.get(&(Space::Module, last)) {
                Some(&position) => {
                    _ = self.unit.files[file]
                        .found
                        .insert(name.text, ItemId { file: other, position })
                }
                None => self.unit.files[file].damaged |= self.unit.files[other].damaged,
            }
        }
    }
}

/// `path` without the `folder/..` pairs that a package root brings in, where that is the same file.
fn tidy(path: PathBuf) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        if part != std::path::Component::ParentDir || short.file_name().is_none() {
            short.push(part);
        } else {
            short.pop();
        }
    }
    if short.canonicalize().ok() == path.canonicalize().ok() { short } else { path }
}
