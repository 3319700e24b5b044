//! Importing, with the decision whether a program must check its relations when it runs.
//!
//! Code that an Esterel compiler generates reacts to any input, and test benches rely on that,
//! whereas a failed `assume` is a fault. So a relation is at first only an assumption for the
//! verifier. It also becomes an `assume` statement if some input would otherwise have no reaction.

pub use quartz_front::import::{EXTENSIONS, comments};

use quartz_analysis::proof;
use quartz_front::check::{Subject, check};
use quartz_front::flatten::flat_form;
use quartz_front::import::{Imported, Program, Relations};
use quartz_front::load::{FileId, Unit};
use quartz_front::names::Names;
use quartz_front::settings;
use quartz_front::syntax::ast::File;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::{Source, Sources, Span};

/// Translates the part of `text` that `span` covers, which has all modules, or gives `None` if `extension` is not among
/// the [`EXTENSIONS`]. The main module comes first.
pub fn parse(
    extension: &str,
    text: &str,
    span: Span,
    errors: &mut Vec<Diagnostic>,
) -> Option<File> {
    let Imported { file, relations } =
        Program::new(extension, text, span, errors)?.translate(errors);
    let Some(relations) = relations else { return Some(file) };

    // The prover's errors are thrown away, but making them reads the text under their spans.
    let mut all = vec![Source::new("", ""); span.source.index()];
    all.push(Source::of_file(format!("imported.{extension}").as_ref(), text));
    Some(if are_needed(&relations, &file, &Sources { all, ..Sources::default() }) {
        relations.checked
    } else {
        file
    })
}

/// Gives each imported file of `unit` the tree that it needs.
pub(crate) fn settle_relations(unit: &mut Unit, sources: &Sources) {
    for file in &mut unit.files {
        if let Some(relations) = file.relations.take()
            && are_needed(&relations, &file.tree, sources)
        {
            file.tree = relations.checked;
        }
    }
}

/// Whether the compiler would refuse a root module that has relations, were they left unchecked.
fn are_needed(relations: &Relations, unchecked: &File, sources: &Sources) -> bool {
    let unit = Unit::of(unchecked.clone());
    let names = Names::of(&unit, sources);
    let options = settings::of_file(&unit, FileId::default());
    let modules = unit.modules(FileId::default());

    modules.filter(|(_, module)| relations.modules.contains(&module.name.text)).any(|(id, _)| {
        let (program, complete) =
            check(&unit, &names, id, Subject::Module, &options, &mut Vec::new());
        let is_rejected = |errors: Vec<Diagnostic>| errors[0].kind != Kind::Limit;
        let is_refused = |flat| proof::analyse(&flat, &options, sources).is_err_and(is_rejected);
        complete && flat_form(&program).is_ok_and(is_refused)
    })
}
