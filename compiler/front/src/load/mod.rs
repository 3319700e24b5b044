//! A file or a block in, and with it every file that it needs: includes, imports and callees.

mod calls;
mod loader;

use crate::syntax::ast::{File, Item, Module, Name};
use crate::syntax::rust::Function;
use crate::{import, library};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::Map;
use quartz_ir::index;
use quartz_ir::limits;
use quartz_ir::source::{Source, Sources, Span, decode};
use quartz_ir::typed::Origin;
use std::io::Read;
use std::path::{Path, PathBuf};

index! {
    /// A file of a [`Unit`]. The first is the one that was asked for.
    FileId;
}

/// An item of a [`Unit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ItemId {
    /// The file that holds it.
    pub file: FileId,
    /// Its position in that file.
    pub position: usize,
}

/// Modules, macros and types have a name space each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    /// Modules and specs.
    Module,
    /// Macros, constants and functions. A member of an `impl` has its type in front, as in `Queue::push`.
    Function,
    /// Enums, structs, aliases and traits.
    Type,
}

/// A parsed file.
#[derive(Debug, Default)]
pub struct Loaded {
    /// Its syntax tree.
    pub tree: File,
    /// For an imported file, the tree to take instead if its relations must be checked.
    pub relations: Option<import::Relations>,
    /// The files that it includes, by the position of the `include`.
    pub includes: Vec<(usize, FileId)>,
    /// Some of it could not be read, so that names may be missing for that reason.
    pub damaged: bool,
    /// It is one of the library's, and so sees nothing of the user's.
    is_built_in: bool,
    /// Its name, without folders.
    name: String,
    directory: PathBuf,
    /// The folders that its imports count from.
    pub(crate) import_roots: Vec<PathBuf>,
    own: Map<(Space, String), usize>,
    /// The further modules of a name in `own`, among which `cfg` chooses.
    variants: Map<String, Vec<usize>>,
    /// The files whose items it sees as its own.
    visible: Vec<FileId>,
    /// The modules that were found in files of their name.
    found: Map<String, ItemId>,
}

/// A file or a block, with all that it needs.
#[derive(Debug, Default)]
pub struct Unit {
    /// The files.
    pub files: Vec<Loaded>,
    /// For each file, the place in the first that brought it in.
    pub anchors: Vec<Span>,
    /// The files that were looked for in vain, and would be read if they were there.
    pub missed: Vec<PathBuf>,
}

/// Reads a source file, refusing one past the size limit.
pub fn read(path: &Path) -> std::io::Result<Source> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(limits::FILE_SIZE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits::FILE_SIZE {
        let message = format!("it is larger than {} MiB", limits::FILE_SIZE >> 20);
        return Err(std::io::Error::new(std::io::ErrorKind::FileTooLarge, message));
    }
    Ok(Source::of_file(path, decode(&bytes)))
}

impl Unit {
    /// Parses `span` and loads what it needs. For a `quartz!` block, `crate_root` is the folder
    /// of its Cargo.toml, from which its `include`s count.
    pub fn load(
        sources: &mut Sources,
        span: Span,
        crate_root: Option<&Path>,
        errors: &mut Vec<Diagnostic>,
    ) -> Unit {
        let mut unit = loader::load(sources, span, crate_root, errors);
        for loaded in &mut unit.files {
            let place = loaded.tree.items.iter().find_map(defines).map(|(_, name)| name.span);
            let path = place.map_or("", |span| &sources.all[span.source.index()].name);
            loaded.name = path.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
        }
        unit
    }

    /// A unit of one `tree` that needs no other file and defines no name twice.
    pub fn of(tree: File) -> Unit {
        let named = tree.items.iter().enumerate().filter_map(|(position, item)| {
            defines(item).map(|(space, name)| ((space, name.text), position))
        });
        let files = vec![Loaded { own: named.collect(), tree, ..Loaded::default() }];
        Unit { files, ..Unit::default() }
    }

    /// The item itself.
    pub fn item(&self, id: ItemId) -> &Item {
        &self.files[id.file].tree.items[id.position]
    }

    /// The module that `id` names.
    pub fn module(&self, id: ItemId) -> Option<&Module> {
        if let Item::Module(module) = self.item(id) { Some(module) } else { None }
    }

    /// The modules and specs of one file, in order.
    pub fn modules(&self, file: FileId) -> impl Iterator<Item = (ItemId, &Module)> {
        let ids =
            (0..self.files[file].tree.items.len()).map(move |position| ItemId { file, position });
        ids.filter_map(|id| Some((id, self.module(id)?)))
    }

    /// What `name` means in `file`: its own item, or one that it includes or imports, or a
    /// module in a file of that name, or last an item of the file that was asked for.
    /// More than one result means that the name is ambiguous.
    pub fn resolve(&self, file: FileId, space: Space, name: &str) -> Vec<ItemId> {
        let key = (space, name.to_owned());
        let own = |file: FileId| {
            let loaded = &self.files[file];
            let variants = loaded.variants.get(name).filter(|_| space == Space::Module);
            let positions = loaded.own.get(&key).into_iter().chain(variants.into_iter().flatten());
            positions.map(move |&position| ItemId { file, position })
        };
        let mut items: Vec<ItemId> = own(file).collect();
        if items.is_empty() {
            items.extend(self.visible(file).into_iter().flat_map(own));
        }
        if items.is_empty() && space == Space::Module {
            items.extend(self.files[file].found.get(name));
        }
        if items.is_empty() && file != FileId(0) && !self.files[file].is_built_in {
            return self.resolve(FileId(0), space, name);
        }
        items
    }

    /// `file` and the files whose items it sees, directly or through others.
    fn visible(&self, file: FileId) -> Vec<FileId> {
        let (mut files, mut at) = (vec![file], 0);
        while let Some(&next) = files.get(at) {
            for &other in &self.files[next].visible {
                if !files.contains(&other) {
                    files.push(other);
                }
            }
            at += 1;
        }
        files
    }

    /// The user's own folder that `file` finds in the place of the library.
    fn folder_like_the_library(&self, file: FileId) -> Option<PathBuf> {
        let roots = self.files[file].import_roots.iter();
        roots.map(|root| root.join(library::PACKAGE)).find(|folder| folder.is_dir())
    }

    /// The advice for `file`, which wants one of the library's modules and does not get it.
    pub(crate) fn way_to_the_library(&self, file: FileId) -> String {
        let is_import = |item: &Item| matches!(item, Item::Import { path, .. } if path.text.split('.').next() == Some(library::PACKAGE));
        let is_imported = self.files[file].tree.items.iter().any(is_import);
        match self.folder_like_the_library(file) {
            Some(folder) => {
                let also = if is_imported { "" } else { ", and write `import quartz.*;`" };
                format!(
                    "the library has one, but your folder `{}` hides the library: rename that folder{also}",
                    folder.display()
                )
            }
            None => "the library has one: write `import quartz.*;`".to_owned(),
        }
    }

    /// The members of all `impl`s of the type that has this `origin`.
    pub fn members(&self, origin: &Origin) -> impl Iterator<Item = (ItemId, &Function)> {
        let is_of_it = move |&(id, function): &(ItemId, &Function)| {
            function.owner.as_ref().is_some_and(|owner| owner.text == origin.name)
                && self.resolve(id.file, Space::Type, &origin.name).first().is_some_and(
                    |&ty| matches!(self.item(ty), Item::Type(own) if own.name.span == origin.span),
                )
        };
        self.functions().filter(is_of_it)
    }

    /// The functions of all files, and the members of their `impl`s.
    pub fn functions(&self) -> impl Iterator<Item = (ItemId, &Function)> {
        self.files.iter().enumerate().flat_map(|(file, loaded)| {
            loaded.tree.items.iter().enumerate().filter_map(move |(position, item)| match item {
                Item::Function(function) => {
                    Some((ItemId { file: FileId::at(file), position }, &**function))
                }
                _ => None,
            })
        })
    }

    /// Whether some method of this `name` takes `&mut self`.
    pub fn may_change_receiver(&self, name: &str) -> bool {
        let is_built_in =
            ["fill", "swap", "take", "reverse", "sort_unstable", "copy_from_slice", "copy_within"]
                .contains(&name);
        is_built_in
            || self
                .functions()
                .any(|(_, function)| function.name.text == name && function.changes_receiver())
    }

    /// The function or the constant `name` in an `impl` of the type that has this `origin`.
    pub fn associated(&self, origin: &Origin, name: &str) -> Option<(ItemId, &Function)> {
        self.members(origin).find(|(_, function)| function.name.text == name)
    }

    /// The first file, and those that it includes directly or through others.
    pub fn included_files(&self) -> Vec<FileId> {
        let mut files = vec![FileId(0)];
        let mut at = 0;
        while let Some(&file) = files.get(at) {
            for &(_, other) in &self.files[file].includes {
                if !files.contains(&other) {
                    files.push(other);
                }
            }
            at += 1;
        }
        files
    }

    /// What ends the Rust names of the functions in `file`, so that another block's of the same names can
    /// stand beside them. A file that is imported has the same for all blocks, which share its items.
    pub fn tag(&self, file: FileId) -> String {
        let included = self.included_files();
        if !included.contains(&file) {
            let name = &self.files[file].name;
            return name
                .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
                .to_lowercase();
        }

        let modules =
            included.iter().flat_map(|&own| self.modules(own)).map(|(_, module)| &module.name);
        let public = self
            .functions()
            .filter(|(_, own)| own.header.visibility.is_some())
            .map(|(_, own)| &own.name);
        let first = modules.chain(public).next().map_or("", |name| &name.text).to_lowercase();
        if file == FileId(0) { first } else { format!("{first}{}", file.0) }
    }

    /// Whether `file` knows the module `name` only because a file has that name.
    pub fn is_found_by_file_name(&self, file: FileId, name: &str) -> bool {
        self.files[file].found.contains_key(name)
    }

    /// The items that `file` sees as its own, in no order.
    pub fn items(&self, file: FileId) -> impl Iterator<Item = ItemId> {
        let own = |file: FileId| {
            self.files[file].own.values().map(move |&position| ItemId { file, position })
        };
        self.visible(file).into_iter().flat_map(own).chain(self.files[file].found.values().copied())
    }

    /// The names that `file` sees in `space`, in no order.
    pub fn names(&self, file: FileId, space: Space) -> impl Iterator<Item = &str> {
        let keys = self.visible(file).into_iter().flat_map(|file| self.files[file].own.keys());
        keys.filter(move |key| key.0 == space).map(|key| key.1.as_str())
    }
}

impl Module {
    /// From its keyword to the end of its last test or specification.
    pub fn extent(&self) -> Span {
        let drivers = self.drivers.iter().map(|driver| driver.span);
        drivers.chain(self.satisfies.iter().map(|block| block.span)).fold(self.span, Span::to)
    }
}

fn defines(item: &Item) -> Option<(Space, Name)> {
    match item {
        Item::Module(module) => Some((Space::Module, module.name.clone())),
        Item::Macro(definition) => Some((Space::Function, definition.name.clone())),
        Item::Extern(function) => Some((Space::Function, function.name.clone())),
        Item::Function(function) => {
            Some((Space::Function, Name { text: function.key(), span: function.name.span }))
        }
        Item::Const(constant) => Some((Space::Function, constant.name.clone())),
        Item::Type(definition) => Some((Space::Type, definition.name.clone())),
        Item::Trait(own) => Some((Space::Type, own.name.clone())),
        Item::Package(_) | Item::Import { .. } | Item::Include { .. } | Item::Impl { .. } => None,
    }
}

/// The nearest folder above `file` that has a Cargo.toml.
pub fn crate_of(file: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(file).ok()?;
    absolute
        .ancestors()
        .skip(1)
        .find(|folder| folder.join("Cargo.toml").is_file())
        .map(Path::to_owned)
}

/// What the crate at `root` calls the file at `path`. Faults carry this name into the binary, so it
/// must not depend on where the crate is.
pub fn name_in(root: &Path, path: &Path) -> String {
    let relative = if path.is_absolute() { pathdiff::diff_paths(path, root) } else { None };
    relative.as_deref().unwrap_or(path).display().to_string()
}
