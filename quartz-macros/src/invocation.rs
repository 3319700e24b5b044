//! What runs the macro: an editor, or rustc for one of a package's targets.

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
    /// Where Cargo has rustc put the target's files, and how their names start.
    pub output_stem: Option<PathBuf>,
    /// When the first block was met.
    pub start: SystemTime,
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
            output_stem: output_stem(&arguments),
            start: SystemTime::now(),
        }
    }
}

/// `None` unless the arguments are those of a build by Cargo. A cache such as sccache also runs
/// rustc for the dependencies alone, and then reads each of them as a file.
fn output_stem(arguments: &[String]) -> Option<PathBuf> {
    let after = |flag: &str| arguments.iter().skip_while(|argument| *argument != flag).nth(1);
    let rest = |start: &str| arguments.iter().find_map(|argument| argument.strip_prefix(start));

    // sccache hands `--emit` and its value on as two arguments.
    let products = after("--emit").map(String::as_str).or_else(|| rest("--emit="))?;
    products.strip_prefix("dep-info,")?;
    let name = format!("{}{}", after("--crate-name")?, rest("extra-filename=").unwrap_or_default());
    Some(std::path::absolute(after("--out-dir")?).ok()?.join(name))
}

#[cfg(test)]
mod tests {
    use super::output_stem;
    use std::path::PathBuf;

    fn stem(emit: &str) -> Option<PathBuf> {
        let line = format!("rustc --crate-name top {emit} -C extra-filename=-1 --out-dir /deps");
        output_stem(&line.split(' ').map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn a_build_is_known_however_a_cache_spells_it() {
        let expected = std::path::absolute("/deps/top-1").ok();
        assert_eq!(stem("--emit=dep-info,link"), expected);
        assert_eq!(stem("--emit dep-info,link"), expected);
        assert_eq!(stem("--emit dep-info"), None);
    }
}
