//! Indented text, and the words by which every output names a place in the program.

use crate::machine::Place;
use crate::source::{Sources, Span};
use crate::typed::{LabelId, Program};

/// The units of a duration, the shortest first, each with its nanoseconds.
pub const UNITS: [(&str, u128); 6] = [
    ("ns", 1),
    ("us", 1_000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
    ("min", 60_000_000_000),
    ("h", 3_600_000_000_000),
];

/// Lines of generated code.
#[derive(Debug, Default)]
pub struct Text {
    /// The lines so far.
    pub out: String,
    /// The levels of indentation of the next one.
    pub depth: usize,
}

impl Text {
    /// Adds a line.
    pub fn line(&mut self, line: impl AsRef<str>) {
        if !line.as_ref().is_empty() {
            (0..self.depth).for_each(|_| self.out.push_str("    "));
        }
        self.out.push_str(line.as_ref());
        self.out.push('\n');
    }

    /// A line after which the text goes one level in.
    pub fn open(&mut self, line: impl AsRef<str>) {
        self.line(line);
        self.depth += 1;
    }

    /// A line before which it comes out again.
    pub fn close(&mut self, line: impl AsRef<str>) {
        self.depth -= 1;
        self.line(line);
    }

    /// A line between two inner parts.
    pub fn turn(&mut self, line: impl AsRef<str>) {
        self.close(line);
        self.depth += 1;
    }
}

/// `file:line` for a comment: the file's own name, and nothing that could end or steer the comment.
pub fn origin(sources: &Sources, span: Span) -> String {
    let file = sources.name(span).rsplit(['/', '\\']).next().unwrap_or_default();
    // A file of the library has its name in angle brackets.
    let plain: String = file
        .trim_end_matches('>')
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() || "._-".contains(c) { c } else { '_' })
        .collect();
    format!("{plain}:{}", sources.line(span))
}

/// A label's name, or else its line.
pub fn label_name(program: &Program, sources: &Sources, label: LabelId) -> String {
    let label = &program.labels[label];
    label.name.clone().unwrap_or_else(|| format!("line {}", sources.line(label.span)))
}

/// The called module that `label` is in, if one is found among the next few calls to end.
pub fn callee_of(program: &Program, label: LabelId) -> Option<&str> {
    const MOST_SEARCHED: usize = 64;
    let first = program.calls.partition_point(|call| call.labels.end <= label.index());
    let mut later = program.calls[first..].iter().take(MOST_SEARCHED);
    Some(&later.find(|call| call.labels.contains(&label.index()))?.name)
}

/// A few words for a state.
pub fn place_name(program: &Program, sources: &Sources, place: &Place) -> String {
    match place {
        Place::Boot => "start".into(),
        Place::Ended => "ended".into(),
        Place::Parallel(stmt) => {
            format!("threads at line {}", sources.line(program.stmts[*stmt].span))
        }
        &Place::Label(label) => match callee_of(program, label) {
            Some(callee) if program.labels[label].name.is_none() => {
                format!("{callee}, {}", label_name(program, sources, label))
            }
            _ => label_name(program, sources, label),
        },
    }
}

/// A time as a program would write its parts: `1h 20min 250ms`.
pub fn duration(nanoseconds: u128) -> String {
    let mut left = nanoseconds;
    let mut parts = Vec::new();
    for &(unit, size) in UNITS.iter().rev() {
        if left >= size {
            parts.push(format!("{}{unit}", left / size));
            left %= size;
        }
    }
    if parts.is_empty() { "0s".into() } else { parts.join(" ") }
}

/// `text` without one pair of parentheses around all of it.
pub fn bare(text: &str) -> &str {
    let mut depth = 0;
    let closes_early = |byte: u8| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    };
    let whole =
        text.starts_with('(') && text.bytes().position(closes_early) == Some(text.len() - 1);
    if whole { &text[1..text.len() - 1] } else { text }
}
