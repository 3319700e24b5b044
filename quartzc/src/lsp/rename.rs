//! Rename. It is refused wherever it could miss a use, or change what another name means.

use super::Answer;
use super::analysis::Analysis;
use super::documents::Documents;
use super::positions::Lines;
use lsp_types::{
    PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit, Uri, WorkspaceEdit,
};
use quartz_compiler::diagnostic;
use quartz_compiler::names::{Form, Meaning, Namespace, Symbol, SymbolId, SymbolKind, Use};
use quartz_compiler::source::Span;
use quartz_compiler::syntax::{RESERVED, unbalanced};
use std::collections::BTreeMap;

pub fn prepare(
    documents: &Documents,
    place: TextDocumentPositionParams,
) -> Answer<Option<PrepareRenameResponse>> {
    let (analysis, offset) = Analysis::at(documents, &place)?;
    Ok(analysis.use_at(offset).map(|(found, _)| {
        PrepareRenameResponse::Range(Lines::new(&analysis.text).range(found.span))
    }))
}

pub fn rename(documents: &Documents, parameters: RenameParams) -> Answer<Option<WorkspaceEdit>> {
    let (analysis, offset) = Analysis::at(documents, &parameters.text_document_position)?;
    let (_, symbol) = analysis.use_at(offset).ok_or("there is no name here")?;
    let (old, new) = (&symbol.name, &parameters.new_name);
    let is_word = new.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if !is_word
        || !new.starts_with(|first: char| !first.is_ascii_digit())
        || new == "_"
        || RESERVED.contains(&new.as_str())
    {
        return Err(format!("`{new}` cannot be a name"));
    }
    let is_capital = |name: &str| name.starts_with(char::is_uppercase);
    if symbol.kind == SymbolKind::PatternBinding && is_capital(new) && !is_capital(old) {
        return Err(format!(
            "in a pattern, `{new}` would be taken for a constant: start it in lower case"
        ));
    }
    if analysis.session.sources.all[symbol.span.source].path.is_none() {
        return Err(format!("`{old}` belongs to the library"));
    }

    let identity = analysis.identity(symbol);
    let mut edits: BTreeMap<String, (Uri, Vec<TextEdit>)> = BTreeMap::new();
    for each in [&analysis].into_iter().chain(&analysis.others(documents, symbol)) {
        let Some(own) = each.find(old, &identity) else { continue };
        refuse_doubt(each, own, new)?;

        for found in each.uses_of(old, &identity) {
            let location = each
                .location(documents, found.span)
                .ok_or("a use is in a file that the editor cannot open")?;
            let new_text = match found.form {
                Form::ShorthandField => format!("{new}: {old}"),
                Form::ShorthandValue => format!("{old}: {new}"),
                Form::Plain
                | Form::FileName
                | Form::PossiblePosition
                | Form::Captured
                | Form::Implied => new.clone(),
            };
            let edit = TextEdit { range: location.range, new_text };
            let (_, own) =
                edits.entry(location.uri.as_str().to_owned()).or_insert((location.uri, Vec::new()));
            if !own.contains(&edit) {
                own.push(edit);
            }
        }
    }
    Ok(Some(WorkspaceEdit::new(edits.into_values().collect())))
}

fn refuse_doubt(analysis: &Analysis, id: SymbolId, new: &str) -> Answer<()> {
    let names = analysis.names();
    let sources = &analysis.session.sources;
    let symbol = &names.symbols[id];
    let old = &symbol.name;

    let is_syntax = |error: &&diagnostic::Diagnostic| error.kind == diagnostic::Kind::Syntax;
    let own =
        unbalanced(&analysis.text, Span { end: analysis.text.len() as u32, ..Span::default() });
    if let Some(error) = own.as_deref().or(analysis.session.errors.iter().find(is_syntax)) {
        return Err(format!(
            "fix the syntax error at {} first: it may hide a use",
            sources.place(error.span)
        ));
    }

    // A function or a type without a declaration is built in. Any other such name may mean the symbol.
    let may_mean_it = |found: &&Use| {
        is_undeclared(analysis, found, old)
            && !matches!(found.namespace, Namespace::Function | Namespace::Type)
    };
    if let Some(found) = names.uses.iter().find(may_mean_it) {
        let place = sources.place(found.span);
        return Err(format!("it is not certain what `{old}` means at {place}"));
    }

    let names_file =
        |found: &&Use| found.form == Form::FileName && found.meaning.symbol() == Some(id);
    let file_name = names.uses.iter().find(names_file).map(|found| found.span);
    if let Some(span) = if symbol.is_extern { Some(symbol.span) } else { file_name } {
        return Err(format!(
            "at {}, `{old}` is also the name of a file or of a Rust item",
            sources.place(span)
        ));
    }

    if let Some(span) = spelling_of_others(analysis, symbol) {
        return Err(format!(
            "at {}, other names are made of `{old}`: rename it by hand",
            sources.place(span)
        ));
    }

    // A `..` joins a variable and a port because they have one name, so neither can change alone.
    let is_implied = |found: &&Use| {
        found.form == Form::Implied
            && names.text(found.word) == old
            && (found.meaning.symbol() == Some(id)
                || matches!(symbol.kind, SymbolKind::Port { .. }))
    };
    if let Some(found) = names.uses.iter().find(is_implied) {
        return Err(format!(
            "at {}, `..` passes `{old}` by its name: write `{old}: {old}` there first",
            sources.place(found.span)
        ));
    }

    let is_taken = |other: &&Symbol| other.name == new && would_clash(symbol, other);
    if let Some(other) = names.symbols.iter().find(is_taken) {
        return Err(format!("`{new}` is taken at {}", sources.place(other.span)));
    }

    let would_be_hidden = |found: &&Use| {
        is_undeclared(analysis, found, new)
            && symbol.scope.is_none_or(|scope| scope.contains(found.span))
    };
    match names.uses.iter().find(would_be_hidden) {
        Some(found) => {
            Err(format!("`{new}` means something else at {}", sources.place(found.span)))
        }
        None => Ok(()),
    }
}

/// The place of `symbol`, if it shares that with another that is in use: a trait with its enums, a method
/// with its variants, or a device with its ports.
fn spelling_of_others(analysis: &Analysis, symbol: &Symbol) -> Option<Span> {
    let names = analysis.names();
    let is_derived = |other: &Symbol| other.span == symbol.span && other.name != symbol.name;
    let uses_derived = |found: &Use| {
        found.span != symbol.span
            && found.meaning.symbol().is_some_and(|id| is_derived(&names.symbols[id]))
    };
    let is_spelled_out = analysis.session.sources.text(symbol.span) == symbol.name;
    let is_of_device =
        matches!(symbol.kind, SymbolKind::ImpliedPort) || names.symbols.iter().any(is_derived);
    (is_of_device && (!is_spelled_out || names.uses.iter().any(uses_derived)))
        .then_some(symbol.span)
}

/// Whether `found` is a use of `name` that has no declaration of its own. A missing module is an error
/// that no other name changes.
fn is_undeclared(analysis: &Analysis, found: &Use, name: &str) -> bool {
    matches!(found.meaning, Meaning::Free | Meaning::Unknown)
        && found.namespace != Namespace::Module
        && analysis.names().text(found.word) == name
        && analysis.is_spelled_out(found)
}

/// Whether the two could be taken for each other if they had one name.
fn would_clash(one: &Symbol, other: &Symbol) -> bool {
    let overlap = |(one, other): (Span, Span)| {
        one.source == other.source && one.start < other.end && other.start < one.end
    };
    match (one.kind.namespace(), other.kind.namespace()) {
        _ if one.span == other.span => false,
        (Namespace::Member, _) | (_, Namespace::Member) => {
            one.kind == other.kind && one.parent == other.parent
        }
        (own @ (Namespace::Module | Namespace::Type), space)
        | (space, own @ (Namespace::Module | Namespace::Type))
            if own != space =>
        {
            false
        }
        _ => one.scope.zip(other.scope).is_none_or(overlap),
    }
}
