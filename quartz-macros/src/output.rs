//! Turns an expansion into tokens: its items, and each error as a `compile_error!` on the user's tokens.

use crate::input::Block;
use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use quartz_compiler::Expansion;
use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::rust::Piece;
use quartz_compiler::source::{self, SourceId};

/// The block is the first source.
const BLOCK: SourceId = SourceId(0);

pub fn tokens(expansion: &Expansion, block: &Block, runtime: &TokenStream) -> TokenStream {
    let output = Output { expansion, block, runtime };
    let errors = expansion.errors.iter().map(|diagnostic| output.diagnostic(diagnostic));
    errors.chain([output.pieces(&expansion.pieces)]).collect()
}

pub fn error(message: &str, span: Span) -> TokenStream {
    error_between(message, (span, span))
}

/// rustc underlines a macro call from its first token to its last.
fn error_between(message: &str, (first, last): (Span, Span)) -> TokenStream {
    let mut trees: Vec<TokenTree> = parse("::core::compile_error!").into_iter().collect();
    trees.iter_mut().for_each(|tree| tree.set_span(first));
    let mut text = TokenTree::from(Literal::string(message));
    text.set_span(last);
    let mut arguments = TokenTree::from(Group::new(Delimiter::Brace, text.into()));
    arguments.set_span(last);
    trees.into_iter().chain([arguments]).collect()
}

fn parse(text: &str) -> TokenStream {
    text.parse().unwrap_or_else(|_| error("[syntax] this is not valid Rust", Span::call_site()))
}

struct Output<'a> {
    expansion: &'a Expansion,
    block: &'a Block,
    runtime: &'a TokenStream,
}

impl Output<'_> {
    /// The tokens at `span`, or for a file those that brought the file in.
    fn ends(&self, span: source::Span) -> (Span, Span) {
        self.block.ends(if span.source == BLOCK {
            span
        } else {
            self.expansion.anchors[span.source.index()]
        })
    }

    fn pieces(&self, pieces: &[Piece]) -> TokenStream {
        let group =
            |delimiter, inner: &[Piece]| TokenTree::from(Group::new(delimiter, self.pieces(inner)));
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => parse(text),
            Piece::Source(span) if span.source == BLOCK => self.block.tokens(*span),
            Piece::Source(span) => parse(self.expansion.sources.text(*span)),
            Piece::Name(name, span) => {
                let span = Span::call_site().located_at(self.ends(*span).0);
                TokenTree::from(
                    name.strip_prefix("r#")
                        .map_or_else(|| Ident::new(name, span), |raw| Ident::new_raw(raw, span)),
                )
                .into()
            }
            Piece::Runtime => self.runtime.clone(),
            Piece::Braces(inner) => group(Delimiter::Brace, inner).into(),
            Piece::Parentheses(inner) => group(Delimiter::Parenthesis, inner).into(),
            Piece::Attribute(inner) => {
                [Punct::new('#', Spacing::Alone).into(), group(Delimiter::Bracket, inner)]
                    .into_iter()
                    .collect()
            }
            Piece::Lints => TokenStream::new(),
        };
        pieces.iter().map(piece).collect()
    }

    /// `file:line:column` and the line, for a place that rustc cannot show.
    fn quote(&self, span: source::Span) -> String {
        let sources = &self.expansion.sources;
        let (line, column) = (sources.line_text(span), sources.column(span) - 1);
        let skipped = column.saturating_sub(60);
        let shown: String = line
            .chars()
            .skip(skipped)
            .take(160)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        let marked =
            sources.text(span).lines().next().map_or(1, |text| text.chars().count().clamp(1, 100));
        format!(
            "\n  --> {}\n   | {shown}\n   | {}{}",
            sources.place(span),
            " ".repeat(column - skipped),
            "^".repeat(marked)
        )
    }

    /// A macro can only raise errors, so each further place in the block gets one of its own.
    fn diagnostic(&self, diagnostic: &Diagnostic) -> TokenStream {
        let Diagnostic { kind, span, .. } = *diagnostic;
        let (mut message, mut further) = (format!("[{kind}] {}", diagnostic.message), Vec::new());
        if span.source != BLOCK {
            message += &self.quote(span);
        }
        for (place, text) in &diagnostic.related {
            if *place == span {
                message += &format!("\nnote: {text}");
            } else if place.source == BLOCK {
                // Editors list it apart from the first, so it repeats the headline.
                let text = format!("[{kind}] {}: {text}", diagnostic.message);
                further.push(error_between(&text, self.block.ends(*place)));
            } else {
                message += &format!("\nnote: {text}{}", self.quote(*place));
            }
        }
        diagnostic.notes.iter().for_each(|note| message += &format!("\nnote: {note}"));
        diagnostic.help.iter().for_each(|help| message += &format!("\nhelp: {help}"));
        [error_between(&message, self.ends(span))].into_iter().chain(further).collect()
    }
}
