//! What the fuzz targets share: bytes in, and a panic if the compiler breaks a promise.

use quartz_compiler::check::{self, Subject};
use quartz_compiler::load::{FileId, ItemId};
use quartz_compiler::options::Options;
use quartz_compiler::source::{Source, decode};
use quartz_compiler::syntax::ast::Item;
use quartz_compiler::{Session, with_stack};

/// Loads `bytes` as a file with this `extension`, and type-checks everything in it.
pub fn front_end(extension: &str, bytes: &[u8]) {
    let mut source = Source::new("input", decode(bytes));
    // The result must depend on the bytes alone, so no other file is within reach.
    if source.text.contains("include") {
        return;
    }
    source.path = Some(format!("no-such-folder/input.{extension}").into());
    with_stack(|| {
        let mut session = Session::new(source, None);
        let translated = extension != "qrz" && session.errors.is_empty();
        check_all(&mut session);
        for error in &session.errors {
            for span in error.related.iter().map(|(span, _)| *span).chain([error.span]) {
                let text = &session.sources.all[span.source].text;
                assert!(text.get(span.start as usize..span.end as usize).is_some(), "{error:?}");
            }
            let is_limit = error.kind == quartz_compiler::diagnostic::Kind::Limit;
            assert!(!translated || is_limit, "the translation is not well typed: {error:?}");
        }
    });
}

/// Does all that the macro does with `bytes`: proofs, warnings, schedules and diagrams.
pub fn whole_compiler(bytes: &[u8]) {
    let source = Source::new("input", decode(bytes));
    // A larger budget asks for the time that it takes.
    if source.text.contains("include") || source.text.contains("budget") {
        return;
    }

    with_stack(|| {
        let expansion =
            quartz_compiler::expand(source, "no-such-folder".as_ref(), &Default::default());
        for message in expansion.errors.iter().chain(&expansion.warnings) {
            for span in message.related.iter().map(|(span, _)| *span).chain([message.span]) {
                let text = &expansion.sources.all[span.source].text;
                assert!(text.get(span.start as usize..span.end as usize).is_some(), "{message:?}");
            }
        }
    });
}

fn check_all(session: &mut Session) {
    for top in session.tops() {
        let drivers = (0..session.module(&top).drivers.len()).map(Subject::Driver);
        let specifications = session.specifications(&top);
        for subject in [Subject::Module].into_iter().chain(drivers).chain(specifications) {
            let refused = session.check(&top, subject).is_none();
            assert!(!refused || !session.errors.is_empty(), "refused without an error");
        }
    }
    let (unit, file) = (&session.units[0], FileId::default());
    for (position, item) in unit.files[file].tree.items.iter().enumerate() {
        if matches!(item, Item::Macro(definition) if definition.parameters.is_empty()) {
            let (id, options) = (ItemId { file, position }, Options::default());
            check::constant(unit, &session.names[0], id, &options, &mut session.errors);
        }
    }
}
