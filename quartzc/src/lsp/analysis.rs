//! One text with the files that it needs, and the names in them all.

use super::Answer;
use super::documents::{Documents, canonical, texts};
use super::positions::Lines;
use super::repair::balanced;
use lsp_types::{Location, TextDocumentPositionParams, Uri};
use quartz_compiler::Session;
use quartz_compiler::names::{Form, Names, Symbol, SymbolId, Use};
use quartz_compiler::source::{Source, SourceId, Span};
use std::path::{Path, PathBuf};

/// The source that was asked for.
pub const OWN: SourceId = SourceId(0);

pub struct Analysis {
    /// Its own source has been repaired.
    pub session: Session,
    /// The text as it is.
    pub text: String,
}

/// Tells a symbol from all others, in any analysis.
#[derive(PartialEq)]
pub struct Identity {
    /// A file of the library has only a name.
    pub file: PathBuf,
    pub start: u32,
}

impl Analysis {
    pub fn new(documents: &Documents, path: &Path, text: &str) -> Self {
        let session =
            Session::of_edited(Source::of_file(path, balanced(text)), texts(documents.open()));
        Self { session, text: text.to_owned() }
    }

    pub fn names(&self) -> &Names {
        &self.session.names[0]
    }

    pub fn of(documents: &Documents, uri: &Uri) -> Answer<Self> {
        let document = documents.get(uri)?;
        Ok(Self::new(documents, &document.path, &document.text))
    }

    /// With the offset of the cursor.
    pub fn at(documents: &Documents, place: &TextDocumentPositionParams) -> Answer<(Self, u32)> {
        let analysis = Self::of(documents, &place.text_document.uri)?;
        let offset = Lines::new(&analysis.text).offset(place.position);
        Ok((analysis, offset))
    }

    /// The name that `offset` is in, or just behind. In `Point { x }` that is the variable, and not the field.
    pub fn use_at(&self, offset: u32) -> Option<(Use, &Symbol)> {
        // A free name of a macro has as many meanings as callers.
        let is_there = |own: &&Use| {
            own.span.source == OWN
                && (own.span.start..=own.span.end).contains(&offset)
                && own.form != Form::Captured
                && self.is_spelled_out(own)
        };
        let found = *self.names().uses.iter().rfind(is_there)?;
        Some((found, &self.names().symbols[found.meaning.symbol()?]))
    }

    /// Whether the text has the name there, with that meaning. An importer makes names up, and a name
    /// after a dot is taken for a field if there is one.
    pub fn is_spelled_out(&self, found: &Use) -> bool {
        let text = self.session.sources.text(found.span).trim_start_matches("r#");
        found.form != Form::PossiblePosition && text == self.names().text(found.word)
    }

    pub fn source_text(&self, source: SourceId) -> &str {
        if source == OWN { &self.text } else { &self.session.sources.all[source].text }
    }

    pub fn location(&self, documents: &Documents, span: Span) -> Option<Location> {
        let uri = documents.uri_of(&self.session.sources.all[span.source])?;
        Some(Location::new(uri, Lines::new(self.source_text(span.source)).range(span)))
    }

    pub fn identity(&self, symbol: &Symbol) -> Identity {
        let source = &self.session.sources.all[symbol.span.source];
        Identity {
            file: source.path.as_deref().map_or_else(|| source.name.clone().into(), canonical),
            start: symbol.span.start,
        }
    }

    /// The uses of the symbol called `name` that has this `identity`, its definition among them.
    pub fn uses_of(&self, name: &str, identity: &Identity) -> Vec<&Use> {
        let Some(symbol) = self.find(name, identity) else { return Vec::new() };
        let is_use = |own: &&Use| own.meaning.symbol() == Some(symbol) && self.is_spelled_out(own);
        self.names().uses.iter().filter(is_use).collect()
    }

    /// The symbol called `name` that has this `identity`.
    pub fn find(&self, name: &str, identity: &Identity) -> Option<SymbolId> {
        let is_it = |symbol: &Symbol| symbol.name == name && self.identity(symbol) == *identity;
        self.names().symbols.iter().position(is_it).map(SymbolId::at)
    }

    /// The analyses of the other files that may use `symbol`.
    pub fn others(&self, documents: &Documents, symbol: &Symbol) -> Vec<Analysis> {
        let Some(own) = self.session.sources.all[OWN].path.as_deref() else { return Vec::new() };
        if symbol.scope.is_some() {
            return Vec::new();
        }
        let sources = documents.mentioning(&symbol.name, own);
        let analyse = |source: &Source| {
            Some(Self::new(
                documents,
                source.path.as_deref().filter(|&path| path != own)?,
                &source.text,
            ))
        };
        sources.iter().filter_map(analyse).collect()
    }
}
