//! Decides whether a program must check its relations when it runs.
//!
//! Code that an Esterel compiler generates reacts to any input, and test benches rely on that,
//! whereas a failed `assume` is a fault. So a relation is at first only an assumption for the
//! verifier. It also becomes an `assume` statement if some input would otherwise have no reaction.

use super::lower::Lowered;
use crate::check::{Subject, check};
use crate::load::{FileId, Unit};
use crate::options::Options;
use crate::source::{Source, Sources, Span};
use crate::{actions, proof};

/// Whether the compiler would refuse a root module that has relations, were they left unchecked.
pub fn are_needed(lowered: &Lowered, text: &str, span: Span) -> bool {
    if lowered.restricted.is_empty() {
        return false;
    }
    let (unit, options) = (Unit::of(lowered.file.clone()), Options::default());
    // The errors are thrown away, but making them reads the text under their spans.
    let mut all = vec![Source::new("", ""); span.source.index()];
    all.push(Source::new("", text));
    let sources = Sources { all };
    let modules = unit.modules(FileId::default());
    modules.filter(|(_, module)| lowered.restricted.contains(&module.name.text)).any(|(id, _)| {
        let (program, complete) = check(&unit, id, Subject::Module, &options, &mut Vec::new());
        complete
            && actions::lower(&program, actions::Request::default())
                .is_ok_and(|machine| proof::prove(&program, &machine, &options, &sources).is_err())
    })
}
