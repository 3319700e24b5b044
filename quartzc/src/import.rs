//! `quartzc import`: an Esterel or SLRS file in, Quartz text out.

use crate::failure::{Failure, Outcome};
use crate::{printer, report};
use quartz_compiler::check::Subject;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::lint::Lint;
use quartz_compiler::load::FileId;
use quartz_compiler::source::{Source, SourceId};
use quartz_compiler::{Session, import, load};
use std::io::Write;
use std::path::PathBuf;

/// Print an Esterel or SLRS program as Quartz
#[derive(clap::Args)]
pub struct Args {
    /// A .strl or .slrs file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

pub fn run(Args { file }: &Args) -> Outcome {
    let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if !import::EXTENSIONS.contains(&&*extension) {
        let message = format!("`{}` is neither a .strl nor a .slrs file", file.display());
        return Err(Failure::Call(message));
    }
    let source = load::read(file).map_err(|error| Failure::reading(file, &error))?;
    let printed = printer::or_report(&in_one_text(source)?, |text, span| {
        let mut errors = Vec::new();
        let mut tree = import::parse(&extension, text, span, &mut errors).unwrap_or_default();
        tree.attributes.clear();
        if errors.is_empty() { printer::imported(tree, text, span) } else { Err(errors) }
    })?;
    Ok(std::io::stdout().write_all((allowance(&printed) + &printed).as_bytes())?)
}

/// `source`, and after it the modules that it runs from other files. The printer takes one text.
fn in_one_text(mut source: Source) -> Outcome<Source> {
    let session = Session::new(source.clone(), None);
    report::errors(&session)?;

    for (_, module) in session.units[0].modules(FileId::default()) {
        if module.span.source != SourceId::default() {
            source.text += &format!("\n\n{}\n", session.sources.text(module.span));
        }
    }
    Ok(source)
}

/// The first lines that keep the Quartz text as free of warnings as its original is. Like that, it leaves
/// to run time the write conflicts that cannot be excluded.
fn allowance(text: &str) -> String {
    let line = |names: &[String]| format!("#![quartz(allow({}))]\n\n", names.join(", "));
    let mut session = compiled(text);
    let mut names = Vec::new();

    let is_conflict = |found: &Diagnostic| {
        matches!(found.kind, Kind::WriteConflict | Kind::Warning(Lint::UndecidedConflict))
    };
    if session.errors.iter().chain(&session.warnings).any(is_conflict) {
        names.push("write_conflict".to_owned());
        session = compiled(&(line(&names) + text));
    }

    names.extend(session.warnings.iter().map(|warning| warning.kind.to_string()));
    names.sort();
    names.dedup();
    if names.is_empty() { String::new() } else { line(&names) }
}

fn compiled(text: &str) -> Session {
    let mut session = Session::new(Source::new("", text), None);
    for top in session.tops().iter().filter(|top| top.exported) {
        if let Some(accepted) = session.build(top, Subject::Module) {
            session.warn_of_module(top, &accepted);
        }
    }
    session
}
