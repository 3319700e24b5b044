//! Text in, tokens out.
//!
//! It accepts Rust's tokens as well, so that it can skip attributes. What is not Quartz becomes an
//! error only when the parser meets it.

use quartz_ir::source::{SourceId, Span};

/// The class of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// An identifier or a keyword.
    Word,
    /// Anything that starts with a digit.
    Number,
    /// A string or a character, with its quotes.
    Text,
    /// The name of a loop, with its `'`.
    Label,
    /// An operator, a bracket, or any other character.
    Symbol,
    /// A comment or a string that is never closed.
    Unclosed,
    /// The end of the text.
    End,
}

/// A piece of the text.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    /// Its class.
    pub class: Class,
    /// Its text, without the `r#` of a raw identifier.
    pub text: &'a str,
    /// Its place.
    pub span: Span,
}

/// The tokens of a text, closed by [`Class::End`], and its comments.
#[derive(Debug, Default)]
pub struct Lexed<'a> {
    /// The tokens.
    pub tokens: Vec<Token<'a>>,
    /// The comments, with their markers.
    pub comments: Vec<Span>,
}

const OPERATORS: [&str; 12] =
    ["<->", "|||", "&&&", "||", "&&", "->", "==", "!=", "<=", ">=", "..", "::"];

/// Splits the part of `text` that `span` covers.
pub fn lex(text: &str, span: Span) -> Lexed<'_> {
    let mut lexed = Lexed::default();
    let (mut at, end) = (span.start as usize, span.end as usize);
    let place = |source: SourceId, start: usize, end: usize| Span {
        source,
        start: start as u32,
        end: end as u32,
    };
    while at < end {
        let rest = &text[at..end];
        let after_dot = lexed.tokens.last().is_some_and(|token| token.text == ".");
        let (class, length) = scan(rest, after_dot);
        let here = place(span.source, at, at + length);
        match class {
            Some(class) => {
                let text = &rest[..length];
                let text = if class == Class::Word { text.trim_start_matches("r#") } else { text };
                push(&mut lexed.tokens, Token { class, text, span: here });
            }
            None if rest.starts_with('/') => lexed.comments.push(here),
            None => {}
        }
        at += length;
    }
    let last = lexed.tokens.last().map_or(place(span.source, end, end), |token| token.span);
    lexed.tokens.push(Token { class: Class::End, text: "", span: last });
    lexed
}

/// Adds a token, joining the operators that rustc hands over in pieces.
fn push<'a>(tokens: &mut Vec<Token<'a>>, mut token: Token<'a>) {
    while let Some(last) = tokens.last().filter(|_| token.class == Class::Symbol) {
        token.text = match (last.text, token.text) {
            ("-", ">") => "->",
            ("<", "->") => "<->",
            ("||", "|") => "|||",
            ("&&", "&") => "&&&",
            _ => break,
        };
        token.span = last.span.to(token.span);
        tokens.pop();
    }
    tokens.push(token);
}

/// The class and length of the token that starts `rest`. Space and comments have no class.
fn scan(rest: &str, after_dot: bool) -> (Option<Class>, usize) {
    let bytes = rest.as_bytes();
    let closed = |class, length: Option<usize>| match length {
        Some(length) => (class, length),
        None => (Some(Class::Unclosed), rest.len()),
    };
    match bytes {
        [b' ' | b'\n' | b'\t', ..] => (None, 1),
        [b'/', b'/', ..] => (None, rest.find('\n').unwrap_or(rest.len())),
        [b'/', b'*', ..] => closed(None, block_comment(bytes)),
        [b'b', b'"', ..] => closed(Some(Class::Text), string(&bytes[1..]).map(|length| length + 1)),
        [b'b', b'\'', ..] if let Some(length) = character(&rest[1..]) => {
            (Some(Class::Text), length + 1)
        }
        [b'"', ..] => closed(Some(Class::Text), string(bytes)),
        [b'r', b'#' | b'"', ..] | [b'b' | b'c', b'r', b'#' | b'"', ..] if is_raw_string(rest) => {
            closed(Some(Class::Text), raw_string(rest))
        }
        [b'r', b'#', b'a'..=b'z' | b'A'..=b'Z', ..] => (Some(Class::Word), word(bytes, 2)),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Some(Class::Word), word(bytes, 0)),
        [b'0'..=b'9', ..] if after_dot => (Some(Class::Number), word(bytes, 0)),
        [b'0'..=b'9', ..] => (Some(Class::Number), number(bytes)),
        [b'\'', ..] if let Some(length) = character(rest) => (Some(Class::Text), length),
        [b'\'', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Some(Class::Label), word(bytes, 1)),
        [b'(' | b')' | b'{' | b'}' | b';' | b',', ..] => (Some(Class::Symbol), 1),
        _ => {
            let first = rest.chars().next().unwrap_or(' ');
            let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
            let class = (!first.is_whitespace()).then_some(Class::Symbol);
            (class, operator.map_or(first.len_utf8(), |operator| operator.len()))
        }
    }
}

/// The length of the character in quotes that starts `rest`, if one does.
fn character(rest: &str) -> Option<usize> {
    const LONGEST_ESCAPE: usize = "u{10FFFF}".len();

    let first = rest[1..].chars().next()?;
    let after = 1 + first.len_utf8();
    if first != '\\' {
        return rest[after..].starts_with('\'').then_some(after + 1);
    }
    let close = rest.bytes().skip(after + 1).take(LONGEST_ESCAPE).position(|byte| byte == b'\'')?;
    Some(after + close + 2)
}

fn word(bytes: &[u8], mut at: usize) -> usize {
    while at < bytes.len() && (bytes[at].is_ascii_alphanumeric() || bytes[at] == b'_') {
        at += 1;
    }
    at
}

fn number(bytes: &[u8]) -> usize {
    let mut at = word(bytes, 0);
    if let [b'.', b'0'..=b'9', ..] = bytes[at..] {
        at = word(bytes, at + 1);
    }
    let decimal = bytes[..at - 1].iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
    match bytes[at - 1..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] if decimal => word(bytes, at + 1),
        _ => at,
    }
}

fn block_comment(bytes: &[u8]) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"/*" => (at, depth) = (at + 2, depth + 1),
            b"*/" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}

fn string(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn is_raw_string(rest: &str) -> bool {
    rest.trim_start_matches(['b', 'c'])[1..].trim_start_matches('#').starts_with('"')
}

fn raw_string(rest: &str) -> Option<usize> {
    let open = rest.find('"')? + 1;
    let close = format!("\"{}", "#".repeat(rest[..open].matches('#').count()));
    Some(open + rest[open..].find(&close)? + close.len())
}
