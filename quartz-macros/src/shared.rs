//! How a block gets the types of a file that several blocks of its crate import.
//!
//! A macro sees one block at a time, but rustc expands all blocks of a crate in one process. The first
//! block to meet a file declares its types, in a hidden module. Each later one imports that module into
//! its own scope, so that it makes no difference which of them was first.

use crate::scope::{Position, Scope};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// For each file, the blocks that declare its types. There are several only if one cannot see another's.
static OWNERS: Mutex<BTreeMap<PathBuf, Vec<Owner>>> = Mutex::new(BTreeMap::new());
/// The hidden modules so far, whose names must differ.
static MODULES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// A block, as far as its place in the crate goes.
#[derive(Clone)]
pub struct Importer {
    /// The token that asks for the file.
    pub token: Option<Position>,
    /// Some tokens of the block that stand elsewhere, as the arguments of a `macro_rules!` do.
    pub others: Vec<Position>,
}

struct Owner {
    block: Importer,
    module: String,
}

/// What a block does about the types of a file.
pub enum Share {
    /// It declares them, in a module of this name.
    Declare(String),
    /// It imports all from the module at this path.
    Import(String),
    /// It only names them: they are in its scope already, or the user has to bring them there.
    Name,
}

impl Importer {
    fn scope(&self, root: Option<&Path>) -> Option<Scope> {
        Scope::of_block(root?, self.token.as_ref()?, &self.others)
    }
}

/// The share of `block` in the types of `file`. `root` is the crate's first source file.
pub fn claim(file: &Path, block: Importer, root: Option<&Path>) -> Share {
    let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
    let mut all = OWNERS.lock().unwrap_or_else(PoisonError::into_inner);
    let owners = all.entry(file.clone()).or_default();

    let own = if owners.is_empty() { None } else { block.scope(root) };
    let mut may_be_in_scope = false;
    for owner in owners.iter() {
        let theirs = owner.block.scope(root);
        // What can be named from the crate's root can be named from anywhere.
        if let Some(path) =
            theirs.as_ref().and_then(|theirs| theirs.path_from(&own.clone().unwrap_or_default()))
        {
            return Share::Import(format!("{path}::{}", owner.module));
        }

        // Two calls of one `macro_rules!` share the types only where they are known to share a scope.
        let is_same_text = owner.block.token == block.token;
        may_be_in_scope |= match (&theirs, &own) {
            (Some(theirs), Some(own)) if is_same_text => theirs == own,
            (Some(theirs), Some(own)) => !theirs.is_closed_to(own),
            _ => !is_same_text,
        };
    }
    if may_be_in_scope {
        return Share::Name;
    }

    let module = fresh_module(&file);
    owners.push(Owner { block, module: module.clone() });
    Share::Declare(module)
}

/// A name for the hidden module of `file`. It shows in the types' paths, so no line number is part of it.
fn fresh_module(file: &Path) -> String {
    let wish = module_name(file);
    let mut taken = MODULES.lock().unwrap_or_else(PoisonError::into_inner);
    let earlier = taken.iter().filter(|other| **other == wish).count();
    taken.push(wish.clone());
    if earlier == 0 { wish } else { format!("{wish}__{earlier}") }
}

/// What the hidden modules for `file` are called, but for a number.
pub fn module_name(file: &Path) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    format!(
        "__quartz_{}",
        stem.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_").to_lowercase()
    )
}
