//! A syntax tree and its source in, Quartz text with the source's comments out.
//!
//! No text leaves this module before it has been parsed again and found to be the same program
//! with the same comments.

mod comments;
mod definition;
mod expression;
mod function;
mod item;
mod layout;
mod pattern;
mod same;
mod statement;
#[cfg(test)]
mod tests;
mod writer;

use crate::failure::{Failure, Outcome};
use crate::report;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::hash::Set;
use quartz_compiler::source::{Source, Sources, Span};
use quartz_compiler::syntax::ast::File;
use quartz_compiler::syntax::lexer::{Class, Token, lex};
use quartz_compiler::syntax::{self, RESERVED};
use writer::Printer;

/// The keywords beyond the reserved ones that the lecture's spelling does without.
const RESPELLED: [&str; 7] =
    ["async", "define", "interleave", "parallel", "ProveA", "sequence", "switch"];

/// A comment that had to move may settle only when the text is printed again.
const PASSES: usize = 4;

/// The new text, or why there is none.
pub type Printed = Result<String, Vec<Diagnostic>>;

/// What `print` makes of the whole of `source`. Its errors go to standard error.
pub fn or_report(source: &Source, print: impl FnOnce(&str, Span) -> Printed) -> Outcome<String> {
    print(&source.text, whole(&source.text)).map_err(|errors| {
        let sources = Sources { all: vec![source.clone()], ..Sources::default() };
        errors.iter().for_each(|error| report::diagnostic(&sources, error));
        Failure::Reported
    })
}

/// Formats the Quartz in the part of `text` that `span` covers, `margin` columns from the left.
pub fn format(text: &str, span: Span, margin: usize) -> Printed {
    let mut printed = format_once(text, span, margin)?;
    for _ in 1..PASSES {
        match format_once(&printed, whole(&printed), margin) {
            Ok(again) if again != printed => printed = again,
            _ => break,
        }
    }
    Ok(printed)
}

/// Formats the `quartz!` blocks of the Rust file `text`, which `span` covers, and nothing else.
pub fn format_rust(text: &str, span: Span) -> Printed {
    let (mut printed, mut errors, mut copied) = (String::new(), Vec::new(), 0);
    for block in quartz_compiler::rust_blocks(text, span).map_err(|error| vec![*error])? {
        let Some(before) = text.get(copied..block.start as usize) else { continue };
        let line = text[..block.start as usize].rsplit('\n').next().unwrap_or("");
        let indent = &line[..line.len() - line.trim_start().len()];
        let margin =
            indent.chars().map(|c| if c == '\t' { layout::INDENT } else { 1 }).sum::<usize>();
        printed += before;
        let formatted = format(text, block, margin + layout::INDENT);
        match formatted.and_then(|inside| keeps_docs(text, block, inside)) {
            Ok(inside) if inside.is_empty() => {}
            Ok(inside) => printed.extend(["\n", &inside, indent]),
            Err(more) => errors.extend(more),
        }
        copied = block.end as usize;
    }
    if errors.is_empty() { Ok(printed + &text[copied..]) } else { Err(errors) }
}

/// `printed`, unless a doc comment of the `block` has moved to another item or port.
fn keeps_docs(text: &str, block: Span, printed: String) -> Printed {
    let before = same::under_rustc(text, block);
    if before.is_none() || before == same::under_rustc(&printed, whole(&printed)) {
        return Ok(printed);
    }
    let message = "formatting would move a doc comment in this block";
    let error = Diagnostic::new(Kind::Unsupported, Span { end: block.start, ..block }, message);
    Err(vec![error.help("put it right before what it documents, or write `//` in place of `///`")])
}

/// Prints `file`, which was imported from the part of `text` that `span` covers.
pub fn imported(file: File, text: &str, span: Span) -> Printed {
    let printed =
        print(file, Printer::new(text, span, &[], comments::in_import(text, span)), span, 0)?;
    // So that `fmt` has nothing to change in it.
    Ok(format(&printed, whole(&printed), 0).unwrap_or(printed))
}

fn format_once(text: &str, span: Span, margin: usize) -> Printed {
    let mut errors = Vec::new();
    let file = syntax::parse(text, span, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let lexed = lex(text, span);
    let printer = Printer::new(text, span, &lexed.tokens, comments::in_quartz(text, span, &lexed));
    let printed = print(file, printer, span, margin)?;

    let again = lex(&printed, whole(&printed));
    let inside = |text: &'_ str, span: Span| {
        text[span.start as usize..span.end as usize].trim_end().to_owned()
    };
    let mut kept = again.comments.iter().map(|&comment| inside(&printed, comment));
    let lost_comment =
        lexed.comments.iter().find(|&&comment| kept.next() != Some(inside(text, comment)));
    let kept: Set<&str> = again.tokens.iter().map(|token| token.text).collect();
    let lost_word =
        lexed.tokens.iter().find(|token| is_content(token) && !kept.contains(token.text));
    match lost_comment.copied().or(lost_word.map(|token| token.span)) {
        Some(lost) => Err(vec![
            Diagnostic::new(Kind::Unsupported, lost, "formatting would lose this")
                .help("it has no effect here: remove it, or move it into a comment of its own"),
        ]),
        None => Ok(printed),
    }
}

/// Whether `token` is a name, a number or a string, which no change of spelling may drop.
fn is_content(token: &Token<'_>) -> bool {
    matches!(token.class, Class::Word | Class::Number | Class::Text)
        && !RESERVED.contains(&token.text)
        && !RESPELLED.contains(&token.text)
}

/// The text of `file`, if parsing it gives `file` again.
fn print(file: File, mut printer: Printer<'_>, span: Span, margin: usize) -> Printed {
    printer.margin = margin;
    printer.file(&file);
    let (printed, mut errors) = (printer.finish(margin), Vec::new());
    let again = syntax::parse(&printed, whole(&printed), &mut errors);
    let start = Span { end: span.start, ..span };
    if let Some(limit) = errors.iter().find(|error| error.kind == Kind::Limit) {
        let error =
            Diagnostic::new(Kind::Limit, start, "the printed program would be past a limit");
        return Err(vec![error.note(&limit.message).help("split it into smaller modules")]);
    }
    if errors.is_empty() && same::program(again) == same::program(file) {
        return Ok(printed);
    }
    let message = "this program cannot be printed without changing its meaning";
    let help = "rename what is named like an operator, such as `sat`, `flow` or `SU`";
    Err(vec![Diagnostic::new(Kind::Unsupported, start, message).help(help)])
}

fn whole(text: &str) -> Span {
    Span { end: text.len() as u32, ..Span::default() }
}
