//! Keeps what the proofs and the passes have made of a module from one `cargo check` to the next.
//!
//! Each module has one file, which starts with a hash of all that the result depends on. A file that is
//! missing, damaged or outdated only costs the time to do the work again.

use crate::Session;
use crate::exports::Code;
use fnv::FnvHasher;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::stored::{from_slice, to_vec};
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

/// Where the results for one target of a package are kept.
#[derive(Clone, Debug)]
pub struct Cache {
    /// The folder, which need not exist.
    pub folder: PathBuf,
    /// A number that changes whenever the compiler may have.
    pub compiler: u64,
}

/// All that the work on a module gives.
struct Entry {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    code: Option<Code>,
}

quartz_ir::stored!(Entry { errors, warnings, code });

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = FnvHasher::default();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Session {
    /// What `work` gives, with the errors and warnings that it adds. `name` tells it from all other work on a block.
    pub(crate) fn cached(
        &mut self,
        cache: Option<&Cache>,
        name: &str,
        work: impl FnOnce(&mut Session) -> Option<Code>,
    ) -> Option<Code> {
        let Some(cache) = cache else { return work(self) };
        let path =
            cache.folder.join(format!("{:016x}", hash_of((&self.sources.all[0].name, name))));
        let texts =
            self.sources.all.iter().map(|source| (&source.name, source.first_line, &source.text));
        let key = hash_of((cache.compiler, name, texts.collect::<Vec<_>>()));

        if let Some(Entry { errors, warnings, code }) = read(&path, key) {
            self.errors.extend(errors);
            self.warnings.extend(warnings);
            self.warnings.sort_by_key(|warning| warning.span);
            return code;
        }

        let known_errors = self.errors.len();
        let known_warnings = self.warnings.clone();
        let code = work(self);
        let mut warnings = self.warnings.clone();
        warnings.retain(|warning| !known_warnings.contains(warning));

        let entry = Entry { errors: self.errors[known_errors..].to_vec(), warnings, code };
        _ = write(&path, key, &entry);
        entry.code
    }
}

/// A file is the hash of its contents with their `key`, and then those.
fn read(path: &Path, key: u64) -> Option<Entry> {
    let bytes = std::fs::read(path).ok()?;
    let (&seal, contents) = bytes.split_first_chunk()?;
    (u64::from_le_bytes(seal) == seal_of(key, contents)).then(|| from_slice(contents).ok())?
}

fn write(path: &Path, key: u64, entry: &Entry) -> std::io::Result<()> {
    let contents = to_vec(entry)?;
    std::fs::create_dir_all(path.parent().unwrap_or(path))?;
    std::fs::write(path, [&seal_of(key, &contents).to_le_bytes(), &contents[..]].concat())
}

fn seal_of(key: u64, contents: &[u8]) -> u64 {
    hash_of((key, contents))
}
