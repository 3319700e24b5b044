//! Tokens in, syntax tree out: a recursive-descent parser. This file is its cursor.

mod allowance;
mod attribute;
mod binding;
mod construct;
mod definition;
mod device;
mod expression;
mod formula;
mod function;
mod item;
mod pattern;
mod preemption;
mod protocol;
mod rust_forms;
mod statement;
mod types;

use super::ast::{Allowance, File, Name};
use super::lexer::{Class, Token, lex};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::limits;
use quartz_ir::source::Span;

/// The words that cannot be names. All other keywords count only where a name cannot stand.
pub const RESERVED: &[&str] = &[
    "abort",
    "always",
    "and",
    "assert",
    "assume",
    "await",
    "bool",
    "bv",
    "case",
    "catch",
    "choose",
    "default",
    "do",
    "during",
    "each",
    "else",
    "emit",
    "eqv",
    "equ",
    "event",
    "every",
    "false",
    "for",
    "halt",
    "if",
    "immediate",
    "imp",
    "int",
    "let",
    "loop",
    "mem",
    "module",
    "nat",
    "next",
    "not",
    "nothing",
    "or",
    "pause",
    "real",
    "suspend",
    "throw",
    "true",
    "try",
    "weak",
    "when",
    "while",
    "xor",
    "macro",
];

type Parsed<T> = Result<T, Reported>;

/// Parses the part of `text` that `span` covers, going on after an error where it can.
pub fn parse(text: &str, span: Span, errors: &mut Vec<Diagnostic>) -> File {
    let mut tokens = lex(text, span).tokens;
    let paired = partners(&tokens).and_then(|with_docs| {
        let count = tokens.len();
        let docs = attribute::take_docs(&mut tokens, &with_docs);
        Ok((docs, if tokens.len() == count { with_docs } else { partners(&tokens)? }))
    });

    match paired {
        Ok((docs, partners)) => Parser {
            declared: construct::Declared::of_items(&tokens),
            replication: None,
            in_arm: false,
            in_head: false,
            has_result: false,
            brace_of_body: None,
            text,
            tokens,
            partners,
            docs,
            allowances: Vec::new(),
            at: 0,
            depth: 0,
            chain: 0,
            in_formula: false,
            errors,
        }
        .file(),
        Err(error) => {
            errors.push(*error);
            File::default()
        }
    }
}

/// The first bracket, string or comment that does not close in the part of `text` that `span` covers.
pub fn unbalanced(text: &str, span: Span) -> Option<Box<Diagnostic>> {
    partners(&lex(text, span).tokens).err()
}

/// For each opening bracket the position of its closing one; for other tokens their own.
fn partners(tokens: &[Token<'_>]) -> Result<Vec<usize>, Box<Diagnostic>> {
    let mut partners: Vec<usize> = (0..tokens.len()).collect();
    let mut open: Vec<(usize, &str)> = Vec::new();
    let syntax = |span, message: String| Diagnostic::new(Kind::Syntax, span, message);
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            _ if token.class == Class::Unclosed => {
                let span = Span { end: token.span.start + 1, ..token.span };
                let (what, end) =
                    if token.text.starts_with('/') { ("comment", "*/") } else { ("string", "\"") };
                let error = syntax(span, format!("this {what} is never closed"));
                return Err(error.help(format!("end it with `{end}`")).into());
            }
            "(" => open.push((at, ")")),
            "[" => open.push((at, "]")),
            "{" => open.push((at, "}")),
            ")" | "]" | "}" => match open.pop() {
                Some((start, closer)) if closer == token.text => partners[start] = at,
                Some((start, closer)) => {
                    let error =
                        syntax(token.span, format!("expected `{closer}`, found `{}`", token.text));
                    return Err(error.at(tokens[start].span, "this bracket is still open").into());
                }
                None => {
                    let error = syntax(token.span, format!("this `{}` closes nothing", token.text));
                    return Err(error.help("remove it, or add its opening bracket").into());
                }
            },
            _ => {}
        }
    }
    match open.pop() {
        Some((at, closer)) => {
            let error =
                syntax(tokens[at].span, format!("this `{}` is never closed", tokens[at].text));
            Err(error.help(format!("add a `{closer}`")).into())
        }
        None => Ok(partners),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    partners: Vec<usize>,
    docs: Vec<attribute::Doc>,
    allowances: Vec<Allowance>,
    at: usize,
    /// Levels of recursion.
    depth: usize,
    /// Operators in the outermost expression so far, which bound the height of its tree.
    chain: usize,
    in_formula: bool,
    /// In the statement of a `match` arm, which a comma may end.
    in_arm: bool,
    /// In the head of an arm of a `select`, which its `=>` ends.
    in_head: bool,
    /// In the body of a module with a result, where `return` is no name.
    has_result: bool,
    /// The position of the `{` that ends the condition at hand, which has no parentheses.
    brace_of_body: Option<usize>,
    declared: construct::Declared,
    /// The position of the `::` in the innermost `{bit::count}`.
    replication: Option<usize>,
    errors: &'a mut Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn token(&self, ahead: usize) -> &Token<'a> {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn peek(&self, ahead: usize) -> &'a str {
        self.token(ahead).text
    }

    /// How far ahead the token is that follows the brackets which open at `ahead`.
    fn past(&self, ahead: usize) -> usize {
        self.partners.get(self.at + ahead).map_or(ahead, |partner| partner - self.at) + 1
    }

    fn span(&self) -> Span {
        self.token(0).span
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    fn at_end(&self) -> bool {
        self.token(0).class == Class::End
    }

    fn skip(&mut self, count: usize) {
        self.at = (self.at + count).min(self.tokens.len() - 1);
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        if found {
            self.skip(1);
        }
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            return Ok(());
        }
        let error = self.expected(&format!("`{text}`"));
        self.fail(match (text, self.peek(0)) {
            ("..", ";") => error.help("write `for i in 0..4 { ... }`"),
            (")", "=") => error.help("compare with `==`"),
            (";", "}") if self.has_result && self.follows_value() => {
                error.help("a module gives its result with `return value;`")
            }
            (";", "if") if self.in_head => error.help(
                "a head has no guard: write `await(a && b)`, or `{ if !condition { halt; } ... }`",
            ),
            (",", _) if self.at > 0 && self.tokens[self.at - 1].text == "return" => {
                error.help(super::NO_JUMP_IN_VALUE)
            }
            (";", _) => Diagnostic { span: self.tokens[self.at.saturating_sub(1)].span, ..error }
                .help("add a `;` after this"),
            _ => error,
        })
    }

    /// Whether the statement so far is an `Ok(...)`, an `Err(...)` or a `Some(...)`.
    fn follows_value(&self) -> bool {
        let statement =
            self.tokens[..self.at].rsplit(|token| matches!(token.text, ";" | "{" | "}")).next();
        statement
            .and_then(<[_]>::first)
            .is_some_and(|first| matches!(first.text, "Ok" | "Err" | "Some"))
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token(0) {
            token if token.class == Class::End => "the end".to_owned(),
            token if token.class == Class::Text && !self.is_character(0) => "a string".to_owned(),
            token => format!("`{}`", token.text.escape_debug()),
        };
        let error =
            Diagnostic::new(Kind::Syntax, self.span(), format!("expected {what}, found {found}"));
        if self.token(0).class == Class::Symbol && !self.peek(0).is_ascii() {
            return error.help("outside comments, Quartz is written in ASCII");
        }
        error
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Parsed<T> {
        if self.errors.last().is_none_or(|last| last.span != error.span) {
            self.errors.push(error);
        }
        Err(Reported)
    }

    fn is_name(&self, ahead: usize) -> bool {
        self.token(ahead).class == Class::Word && !RESERVED.contains(&self.peek(ahead))
    }

    /// Takes the next token as a name, whatever it is.
    fn word(&mut self) -> Name {
        let name = Name { text: self.peek(0).to_owned(), span: self.span() };
        self.skip(1);
        name
    }

    fn name(&mut self) -> Parsed<Name> {
        if self.is_name(0) {
            return Ok(self.word());
        }
        let mut error = self.expected("a name");
        if self.token(0).class == Class::Word {
            error = error.help(format!(
                "`{0}` is a keyword: choose another name, such as `{0}_`",
                self.peek(0)
            ));
        }
        self.fail(error)
    }

    /// `a.b.c`.
    fn path(&mut self) -> Parsed<Name> {
        let mut path = self.name()?;
        while self.peek(0) == "." && self.token(1).class == Class::Word {
            path.text = path.text + "." + self.peek(1);
            self.skip(2);
        }
        path.span = self.since(path.span);
        Ok(path)
    }

    /// Entries between two brackets, with commas between them and perhaps after the last.
    fn list<T>(
        &mut self,
        open: &str,
        close: &str,
        mut entry: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let mut entries = Vec::new();
        while self.peek(0) != close {
            entries.push(entry(self)?);
            if !self.eat(",") {
                break;
            }
        }
        self.expect(close)?;
        Ok(entries)
    }

    /// Runs `parse` one level further in.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::NESTING {
            let message = format!("this is nested more than {} levels deep", limits::NESTING);
            let error = Diagnostic::new(Kind::Limit, self.span(), message);
            return self.fail(error.help("move inner parts into modules, macros or `let`s"));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// After an error: goes back to `start`, and skips whole brackets up to the end of the
    /// statement that holds the error.
    fn recover(&mut self, start: usize) {
        let error = std::mem::replace(&mut self.at, start);
        while !self.at_end() && self.peek(0) != "}" {
            let last = self.peek(0);
            self.skip(self.past(0));
            if self.at > error && (last == ";" || last == "{") {
                break;
            }
        }
    }
}
