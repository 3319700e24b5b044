//! What runs the macro: an editor, or rustc for one of a package's targets.

use crate::build;
use quartz_compiler::Build;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::SystemTime;

/// Parts of the names of the programs in which editors run macros.
const EDITORS: [&str; 3] = ["proc-macro", "rust-analyzer", "intellij"];

/// The process that runs the macro.
pub struct Invocation {
    /// An editor expands each half-typed block, in one long-lived process. It must write nothing.
    pub is_editor: bool,
    /// rustdoc compiles an example, with the `OUT_DIR` of the crate that it documents.
    pub is_doctest: bool,
    /// The root source file of the target.
    pub target: Option<PathBuf>,
    /// `None` unless the arguments are those of a build by Cargo.
    pub products: Option<Products>,
    /// What that lets the compiler spare itself.
    pub build: Build,
    /// When the first block was met.
    pub start: SystemTime,
}

/// What rustc writes for a target.
#[derive(Debug, PartialEq)]
pub struct Products {
    /// The folder of the files, and how their names start.
    pub stem: PathBuf,
    /// A cache such as sccache first runs rustc for the list of sources alone, and reads each as a file.
    /// If it knows them, it then puts the files in place without rustc.
    pub is_probe: bool,
}

pub fn current() -> &'static Invocation {
    static CURRENT: LazyLock<Invocation> = LazyLock::new(Invocation::read);
    &CURRENT
}

/// The folder of the crate's Cargo.toml. In an editor it changes from block to block.
pub fn crate_root() -> PathBuf {
    std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default().into()
}

impl Invocation {
    fn read() -> Invocation {
        let program = std::env::current_exe().unwrap_or_default();
        let program = program.file_name().unwrap_or_default().to_string_lossy();
        let lossy = |argument: OsString| argument.to_string_lossy().into_owned();
        let arguments: Vec<String> = std::env::args_os().map(lossy).collect();

        let source = arguments.iter().find(|argument| argument.ends_with(".rs"));
        Invocation {
            is_editor: EDITORS.iter().any(|editor| program.contains(editor)),
            is_doctest: std::env::var_os("UNSTABLE_RUSTDOC_TEST_PATH").is_some()
                || arguments.iter().any(|argument| argument.contains("rustdoctest")),
            target: source.and_then(|path| std::path::absolute(path).ok()),
            products: products(&arguments),
            build: build::of(&arguments),
            start: SystemTime::now(),
        }
    }
}

pub fn products(arguments: &[String]) -> Option<Products> {
    let after = |flag: &str| arguments.iter().skip_while(|argument| *argument != flag).nth(1);
    let rest = |start: &str| arguments.iter().find_map(|argument| argument.strip_prefix(start));

    // sccache hands `--emit` and its value on as two arguments.
    let kinds = after("--emit").map(String::as_str).or_else(|| rest("--emit="))?;
    let is_probe = kinds.strip_prefix("dep-info")?.is_empty();

    // A probe has no `--out-dir`, but Cargo names the same folder first among those of the dependencies.
    let folder = if is_probe { rest("dependency=")? } else { after("--out-dir")? };
    let name = format!("{}{}", after("--crate-name")?, rest("extra-filename=").unwrap_or_default());
    Some(Products { stem: std::path::absolute(folder).ok()?.join(name), is_probe })
}

#[cfg(test)]
mod tests {
    use super::{Products, products};

    fn products_of(flags: &str) -> Option<Products> {
        let line = format!("rustc --crate-name top -C extra-filename=-1 {flags}");
        products(&line.split(' ').map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn a_build_is_known_however_a_cache_spells_it() {
        let stem = std::path::absolute("/deps/top-1").unwrap();
        let build = Some(Products { stem: stem.clone(), is_probe: false });
        assert_eq!(products_of("--emit=dep-info,link --out-dir /deps"), build);
        assert_eq!(products_of("--emit dep-info,link --out-dir /deps"), build);
        assert_eq!(products_of("--emit=link --out-dir /deps"), None);

        let probe = Some(Products { stem, is_probe: true });
        assert_eq!(products_of("-L dependency=/deps -L dependency=/host --emit dep-info"), probe);
    }
}
