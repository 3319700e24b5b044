//! What a verification gives back.

use crate::Trace;
use crate::job::Listener;
use quartz_compiler::Session;
use quartz_compiler::diagnostic::Diagnostic;
use std::fmt;

/// The answer for one property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It is proved.
    Holds,
    /// It is refuted.
    Fails,
    /// It is neither: the finding's remark says why.
    Unknown,
}

/// A property, an `assert` or a run-time check with its verdict. It displays as `quartzc verify`
/// prints it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Its name, which no other finding of the report has.
    pub name: String,
    /// The module or spec that it belongs to.
    pub module: String,
    /// The answer.
    pub verdict: Verdict,
    /// What there is to add, for people.
    pub remark: Option<String>,
    /// A run that shows the verdict, confirmed by the interpreter.
    pub trace: Option<Trace>,
}

/// All findings about a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use = "a report may hold failures: call `assert_holds`"]
pub struct Report {
    /// The findings, module by module.
    pub findings: Vec<Finding>,
    /// Remarks that are no failure, such as the labels that cannot be reached.
    pub notes: Vec<String>,
    /// The runs that assumptions end, the properties whose trigger never comes, and the run-time checks that
    /// fail beside a specification. They do not count for [`Report::holds`], but
    /// [`Verifier::checks`](crate::Verifier::checks) makes findings of the checks.
    pub warnings: Vec<Finding>,
}

/// A file that cannot be read, or a program with errors.
#[derive(Clone)]
pub struct Error {
    message: String,
}

impl Report {
    /// Whether everything is proved.
    #[must_use]
    pub fn holds(&self) -> bool {
        self.findings.iter().all(|finding| finding.verdict == Verdict::Holds)
    }

    /// The finding called `name`.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Finding> {
        self.findings.iter().find(|finding| finding.name == name)
    }

    /// Ends a test unless everything is proved.
    ///
    /// # Panics
    /// With the whole report, if a property fails or is unknown.
    #[track_caller]
    pub fn assert_holds(&self) {
        assert!(self.holds(), "not everything is proved:\n{self}");
    }
}

impl Listener for Report {
    fn finding(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    fn warning(&mut self, finding: Finding, _: Diagnostic) {
        self.warnings.push(finding);
    }

    fn note(&mut self, note: String) {
        self.notes.push(note);
    }
}

impl Error {
    pub(crate) fn new(message: String) -> Self {
        Self { message }
    }

    pub(crate) fn of_session(session: &Session) -> Self {
        let lines = session.errors.iter().map(|error| {
            format!(
                "{}: error[{}]: {}",
                session.sources.place(error.span),
                error.kind,
                error.message
            )
        });
        Self::new(lines.collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Unknown => "unknown",
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.verdict)?;
        if let Some(remark) = &self.remark {
            write!(f, " ({remark})")?;
        }
        let table = self.trace.as_ref().map(Trace::to_string).unwrap_or_default();
        table.lines().try_for_each(|line| write!(f, "\n    {line}"))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.findings.iter().try_for_each(|finding| writeln!(f, "{finding}"))?;
        self.warnings.iter().try_for_each(|finding| writeln!(f, "warning: {finding}"))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The same as `Display`, so that `unwrap` in a test shows one error a line.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
