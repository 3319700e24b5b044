//! Writes Verilog to `OUT_DIR`.

use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::{Expansion, VerilogFile};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// The files that this run of rustc has written, each with its module's place and text.
static WRITTEN: Mutex<BTreeMap<PathBuf, (String, String)>> = Mutex::new(BTreeMap::new());

/// Parts of the names of the programs in which editors run macros.
const EDITORS: [&str; 3] = ["proc-macro", "rust-analyzer", "intellij"];

pub fn write(expansion: &mut Expansion) {
    // An editor expands each half-typed block, in one long-lived process. Only a build writes.
    let editor = std::env::current_exe().is_ok_and(|path| {
        path.file_name().is_some_and(|name| {
            EDITORS.iter().any(|editor| name.to_string_lossy().contains(editor))
        })
    });
    for file in &expansion.verilog {
        let place =
            format!("{}:{}", expansion.sources.name(file.span), expansion.sources.line(file.span));
        let outcome = match std::env::var_os("OUT_DIR") {
            Some(_) if editor => Ok(()),
            Some(folder) => write_once(&Path::new(&folder).join(format!("{}.v", file.name)), file, place),
            None => Err(Diagnostic::new(Kind::Unsupported, file.span, "there is no `OUT_DIR` to write this module's Verilog to")
                .help("Cargo sets it for a crate with a build script: put `fn main() {}` into a `build.rs` beside Cargo.toml")
                .into()),
        };
        expansion.errors.extend(outcome.err().map(|error| *error));
    }
}

fn write_once(path: &Path, file: &VerilogFile, place: String) -> Result<(), Box<Diagnostic>> {
    let mut written = WRITTEN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let (first, text) =
        written.entry(path.to_owned()).or_insert_with(|| (place, file.text.clone()));
    if *text != file.text {
        let error = Diagnostic::new(
            Kind::Name,
            file.span,
            format!("another module of this crate writes `{}.v` too", file.name),
        );
        return Err(error
            .note(format!("that one is at {first}"))
            .help("rename one of the two, or drop its `verilog`")
            .into());
    }
    if std::fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    // A crate's library and its tests are built at the same time: neither may see half a file.
    let draft = path.with_extension(format!("v.{}", std::process::id()));
    std::fs::write(&draft, &text).and_then(|()| std::fs::rename(&draft, path)).map_err(|cause| {
        let _ = std::fs::remove_file(&draft);
        Diagnostic::new(
            Kind::Unsupported,
            file.span,
            format!("cannot write `{}`: {cause}", path.display()),
        )
        .into()
    })
}
