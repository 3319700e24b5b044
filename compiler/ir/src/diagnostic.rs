//! The one type for errors and warnings, which rustc and `quartzc` each render in their own way.

use crate::lint::Lint;
use crate::source::Span;
use std::fmt;

/// What sort of mistake an error is. It is shown in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The text is not Quartz.
    Syntax,
    /// A name is unknown or taken.
    Name,
    /// A value does not suit its place.
    Type,
    /// A step cannot be computed without guessing.
    Causality,
    /// A variable gets two values in one step.
    WriteConflict,
    /// A loop body can run in no time.
    InstantaneousLoop,
    /// The program is past a stated limit.
    Limit,
    /// The construct is known, but not supported here.
    Unsupported,
    /// The program is accepted, but probably not what was meant.
    Warning(Lint),
}

impl Kind {
    /// All but the warnings.
    pub const ERRORS: [Kind; 8] = [
        Self::Syntax,
        Self::Name,
        Self::Type,
        Self::Causality,
        Self::WriteConflict,
        Self::InstantaneousLoop,
        Self::Limit,
        Self::Unsupported,
    ];
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Syntax => "syntax",
            Self::Name => "name",
            Self::Type => "type",
            Self::Causality => "causality",
            Self::WriteConflict => "write-conflict",
            Self::InstantaneousLoop => "instantaneous-loop",
            Self::Limit => "limit",
            Self::Unsupported => "unsupported",
            Self::Warning(lint) => lint.name(),
        })
    }
}

/// An error or a warning about the user's program.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// What sort of mistake it is.
    pub kind: Kind,
    /// The headline.
    pub message: String,
    /// The tokens at fault.
    pub span: Span,
    /// Further places that take part, in the order in which to read them. One may be `span`.
    pub related: Vec<(Span, String)>,
    /// Facts that explain the error.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Vec<String>,
    /// Inputs that lead to the error, as a CSV trace.
    pub trace: Option<String>,
}

impl Diagnostic {
    /// An error with a headline only.
    pub fn new(kind: Kind, span: Span, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            span,
            related: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            trace: None,
        }
    }

    /// A warning with a headline only.
    pub fn warning(lint: Lint, span: Span, message: impl Into<String>) -> Self {
        Self::new(Kind::Warning(lint), span, message)
    }

    /// Adds a place that takes part.
    #[must_use]
    pub fn at(mut self, span: Span, text: impl Into<String>) -> Self {
        self.related.push((span, text.into()));
        self
    }

    /// Adds a fact.
    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    /// Adds advice.
    #[must_use]
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    /// Suggests the known name that is closest to the unknown `name`, or else gives `advice`.
    #[must_use]
    pub fn suggest<'a>(
        self,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
        advice: impl Into<String>,
    ) -> Self {
        let allowed = (name.len() + 1) / 3;
        let near = |other: &&str| name.len() < 64 && other.len().abs_diff(name.len()) <= allowed;
        let ranked = (known.into_iter().filter(near)).map(|other| (distance(name, other), other));
        match ranked.min().filter(|&(edits, _)| edits <= allowed) {
            Some((_, closest)) => self.help(format!("did you mean `{closest}`?")),
            None => self.help(advice),
        }
    }
}

/// The number of one-letter edits between two names, ignoring case.
pub fn distance(a: &str, b: &str) -> usize {
    let mut row: Vec<usize> = (0..=b.len()).collect();
    for (i, x) in a.bytes().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, y) in b.bytes().enumerate() {
            let replaced = diagonal + usize::from(!x.eq_ignore_ascii_case(&y));
            diagonal = row[j + 1];
            row[j + 1] = replaced.min(row[j] + 1).min(diagonal + 1);
        }
    }
    row[b.len()]
}

/// Says that an error has been recorded, so that the caller need not add one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reported;
