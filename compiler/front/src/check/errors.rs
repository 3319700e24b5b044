//! The errors so far, and which further ones are worth reporting.

use super::frame::OpenCall;
use super::{Checked, Checker};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::source::Span;

/// More errors than anyone reads.
pub(super) const MOST_ERRORS: usize = 100;

/// The most places that an error points at, its own and the outermost call apart.
const MOST_CALLS: usize = 3;

#[derive(Default)]
pub(super) struct Errors {
    pub found: Vec<Diagnostic>,
    /// The program needs something that did not parse.
    pub is_incomplete: bool,
}

impl Errors {
    pub fn is_sound(&self) -> bool {
        self.found.is_empty() && !self.is_incomplete
    }
}

impl Checker<'_> {
    /// Records `error`, with the calls that led to it.
    pub(super) fn fail<T>(&mut self, mut error: Diagnostic) -> Checked<T> {
        self.unless_muted(error.kind, error.span)?;
        let mut shown: Vec<Span> = vec![error.span];
        for (depth, &OpenCall { span, name, .. }) in self.calls.iter().enumerate().rev() {
            if (shown.len() <= MOST_CALLS || depth == 0) && !shown.contains(&span) {
                shown.push(span);
                error = error.at(span, format!("in this call of `{name}`"));
            }
        }
        self.errors.found.push(error);
        Err(Reported)
    }

    /// Fails if such an error would not be shown. A `for` repeats its errors, so whatever takes
    /// time to word, such as a search for a similar name, comes after this.
    pub(super) fn unless_muted(&self, kind: Kind, span: Span) -> Checked<()> {
        let muted = self.effort.is_exhausted
            || (self.mode.is_dead && kind != Kind::Name)
            || self.errors.found.len() >= MOST_ERRORS
            || self.errors.found.iter().any(|other| other.span == span);
        if muted { Err(Reported) } else { Ok(()) }
    }

    /// Fails in silence, for want of something whose own error has been reported.
    pub(super) fn follow_on<T>(&mut self) -> Checked<T> {
        self.errors.is_incomplete = true;
        Err(Reported)
    }

    pub(super) fn type_error<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Checked<T> {
        self.fail(Diagnostic::new(Kind::Type, span, message).help(help))
    }

    /// Runs `check` on code that can never run, for its unknown names alone.
    pub(super) fn unreachable<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) {
        let was_dead = std::mem::replace(&mut self.mode.is_dead, true);
        let _ = check(self);
        self.mode.is_dead = was_dead;
    }
}
