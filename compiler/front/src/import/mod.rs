//! Esterel or pure SLRS text in, a Quartz syntax tree out.
//!
//! Both parsers build the `tree`, and `lower` rewrites it as Quartz. Every span leads into
//! the original text, so that no later stage needs to know where a program came from.

mod cursor;
mod esterel;
mod lexer;
mod lower;
mod slrs;
mod tree;
mod unsupported;

use crate::syntax::ast::{File, Name};
use crate::syntax::lexer::Class;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::Set;
use quartz_ir::source::{Language, Span};

/// The file extensions of the languages that a [`Program`] can be in.
pub const EXTENSIONS: [&str; 2] = ["strl", "slrs"];

/// More errors than anyone reads.
const MOST_ERRORS: usize = 100;

/// A translated file.
#[derive(Clone, Debug)]
pub struct Imported {
    /// The modules, in which relations are only assumptions for the verifier.
    pub file: File,
    /// The other translation, if a root module has relations.
    pub relations: Option<Relations>,
}

/// The translation of a file in which relations are `assume` statements too.
#[derive(Clone, Debug)]
pub struct Relations {
    /// The root modules that have relations.
    pub modules: Set<String>,
    /// The same items as [`Imported::file`], in the same order.
    pub checked: File,
}

/// The modules of a program, which may stand in several files.
pub struct Program {
    language: Language,
    /// The first file's text.
    span: Span,
    /// Those of the first file, and those of the others that they run.
    modules: Vec<tree::Module>,
    /// The rest of the other files.
    spare: Vec<tree::Module>,
    /// The modules that are there, and those that have been asked for.
    known: Set<String>,
    /// The names of the modules that are run, and have not been looked for.
    wanted: Vec<Name>,
    words: Set<String>,
    /// The errors that were there before it.
    earlier_errors: usize,
}

impl Program {
    /// Parses the part of `text` that `span` covers, or gives `None` if `extension` is not among the [`EXTENSIONS`].
    pub fn new(
        extension: &str,
        text: &str,
        span: Span,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Program> {
        let language = Language::of_extension(extension);
        if language == Language::Quartz {
            return None;
        }

        let mut program = Program {
            language,
            span,
            modules: Vec::new(),
            spare: Vec::new(),
            known: Set::default(),
            wanted: Vec::new(),
            words: Set::default(),
            earlier_errors: errors.len(),
        };
        for module in program.parse(text, span, errors) {
            program.take(module);
        }
        Some(program)
    }

    /// The name of a module that is run and is in no file so far. Each is given once.
    pub fn next_missing(&mut self) -> Option<Name> {
        while let Some(name) = self.wanted.pop() {
            if let Some(at) = self.spare.iter().position(|module| module.name.text == name.text)
                && !self.modules.iter().any(|module| module.name.text == name.text)
            {
                let module = self.spare.remove(at);
                self.take(module);
            } else if self.known.insert(name.text.clone()) {
                // It is looked for once more, among what the caller adds.
                self.wanted.push(name.clone());
                return Some(name);
            }
        }
        None
    }

    /// Adds a further file. Of its modules, the program gets only those that it runs.
    pub fn add(&mut self, text: &str, span: Span, errors: &mut Vec<Diagnostic>) {
        let modules = self.parse(text, span, errors);
        self.spare.extend(modules);
    }

    /// The translation, in which the main module comes first.
    pub fn translate(self, errors: &mut Vec<Diagnostic>) -> Imported {
        let Program { modules, words, span, earlier_errors, .. } = self;
        let damaged = errors.len() > earlier_errors;
        let mut lowered = lower::file(&modules, &words, span, damaged, false);
        let mut relations = None;
        if !damaged && lowered.errors.is_empty() && !lowered.restricted.is_empty() {
            let checked = lower::file(&modules, &words, span, damaged, true).file;
            relations = Some(Relations { modules: lowered.restricted, checked });
        }
        errors.append(&mut lowered.errors);
        errors.truncate(earlier_errors + MOST_ERRORS);
        Imported { file: lowered.file, relations }
    }

    fn parse(&mut self, text: &str, span: Span, errors: &mut Vec<Diagnostic>) -> Vec<tree::Module> {
        let tokens = lexer::lex(text, span).tokens;
        let words = tokens.iter().filter(|token| token.class == Class::Word);
        self.words.extend(words.map(|word| word.text.to_owned()));

        if self.language == Language::Slrs {
            slrs::parse(text, span, errors)
        } else {
            esterel::parse(text, span, errors)
        }
    }

    fn take(&mut self, module: tree::Module) {
        self.known.insert(module.name.text.clone());
        self.wanted.extend(module.callees.iter().rev().cloned());
        self.modules.push(module);
    }
}

/// The comments of an Esterel or SLRS text, each with its place and without its markers.
pub fn comments(text: &str, span: Span) -> Vec<(Span, &str)> {
    let inside = |span: Span| {
        let comment = &text[span.start as usize + 1..span.end as usize];
        let block = comment.strip_prefix('{').and_then(|rest| rest.strip_suffix("}%"));
        (span, block.unwrap_or(comment))
    };
    lexer::lex(text, span).comments.into_iter().map(inside).collect()
}
