//! Traces: CSV with a header, and a row for each step.

mod header;
mod read;
mod text;
mod value;
mod variant;
mod write;

pub use read::{Reader, Row};
pub use value::parse_cell;
pub use write::Writer;

use crate::failure::Failure;
use crate::report;

/// Reports a mistake on a line of the trace `name`.
fn mistake(name: &str, line: u64, message: &str, help: Option<&str>) -> Failure {
    report::plain(Some("trace"), &format!("{name}:{line}: {message}"), help);
    Failure::Reported
}

/// The start of a cell or a line, for a message.
fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
