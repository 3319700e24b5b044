//! Text with possible line breaks in, lines out.

/// The columns that a line should fit in.
const WIDTH: usize = 100;
/// The columns of one level of indentation.
pub const INDENT: usize = 4;

/// A part of the output.
pub enum Piece {
    Text(String),
    /// Text that appears only if the group around it is broken.
    IfBroken(String),
    /// A comment that ends its line, and so has no say in what fits.
    Trailing(String),
    Break(Break),
    /// Starts a group, which stays on one line if it can. Else its lines are indented this much.
    Open(usize),
    Close,
}

/// A place where a line may end.
#[derive(Clone, Copy)]
pub struct Break {
    pub when: When,
    /// A space stands here if the line goes on.
    pub space: bool,
    /// The next line is indented like the line on which the group opened.
    pub outdent: bool,
    /// An empty line comes before the next.
    pub blank: bool,
}

/// When a [`Break`] ends its line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    /// If its group is broken.
    Broken,
    /// If what follows, up to the group's next break, does not fit.
    Full,
}

impl Break {
    pub const LINE: Self = Self { when: When::Always, space: true, outdent: false, blank: false };
    pub const SPACE: Self = Self { when: When::Broken, ..Self::LINE };
    pub const TIGHT: Self = Self { space: false, ..Self::SPACE };
    pub const FILL: Self = Self { when: When::Full, ..Self::LINE };
}

/// Lays out `pieces` with each line indented by at least `margin`. Every line ends with `\n`.
pub fn render(pieces: &[Piece], margin: usize) -> String {
    let (mut out, mut column) = (String::new(), margin);
    let (mut indent, mut broken, mut outer) = (margin, true, Vec::new());
    for (at, piece) in pieces.iter().enumerate() {
        let room = WIDTH.saturating_sub(column);
        match piece {
            Piece::IfBroken(_) if !broken => {}
            Piece::Text(text) | Piece::IfBroken(text) | Piece::Trailing(text) => {
                if out.is_empty() || out.ends_with('\n') {
                    out.extend(std::iter::repeat_n(' ', column));
                }
                out.push_str(text);
                column += text.chars().count();
            }
            Piece::Open(more) => {
                outer.push((indent, broken));
                broken = broken && !fits(&pieces[at + 1..], room, false);
                indent += more;
            }
            Piece::Close => (indent, broken) = outer.pop().expect("groups are balanced"),
            Piece::Break(Break { when, space, outdent, blank }) => {
                let ends = match when {
                    When::Always => true,
                    When::Broken => broken,
                    When::Full => broken && !fits(&pieces[at + 1..], room.saturating_sub(1), true),
                };
                if ends && !out.is_empty() {
                    out.push_str(if *blank { "\n\n" } else { "\n" });
                    column = if *outdent { indent - INDENT } else { indent };
                } else if !ends && *space {
                    out.push(' ');
                    column += 1;
                }
            }
        }
    }
    if !out.is_empty() {
        out.push('\n');
    }
    out
}

/// `pieces` on one line, however long.
pub fn flat(pieces: &[Piece]) -> String {
    let texts = pieces.iter().map(|piece| match piece {
        Piece::Text(text) => text.as_str(),
        Piece::Break(Break { space: true, .. }) => " ",
        _ => "",
    });
    texts.collect()
}

/// Whether the rest of the current group fits in `room`, together with the text that clings to its
/// end. With `to_next_break`, only the part up to the group's own next break must.
fn fits(pieces: &[Piece], mut room: usize, to_next_break: bool) -> bool {
    let (mut depth, mut closed) = (0, false);
    for piece in pieces {
        let width = match piece {
            Piece::Text(text) => text.chars().count(),
            Piece::IfBroken(text) if to_next_break && depth == 0 && !closed => text.len(),
            Piece::IfBroken(_) | Piece::Trailing(_) => 0,
            Piece::Break(_) if closed || to_next_break && depth == 0 => return true,
            Piece::Break(Break { when: When::Always, .. }) => return false,
            Piece::Break(Break { space, .. }) => usize::from(*space),
            Piece::Open(_) => {
                depth += 1;
                0
            }
            Piece::Close => {
                closed |= depth == 0;
                depth -= 1;
                0
            }
        };
        let Some(left) = room.checked_sub(width) else { return false };
        room = left;
    }
    true
}
