//! Collects the pieces of the output, and puts each comment before the code that followed it.
//!
//! Every break is made with the source position of what comes next. The comments before that
//! position are due, and they turn the break into a line end.

use super::comments::{self, Comment, Paragraphs, Place};
use super::layout::{self, Break, Piece, When};
use quartz_compiler::source::Span;
use quartz_compiler::syntax::lexer::Token;
use std::collections::VecDeque;

/// Whether an empty line comes before a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blank {
    Never,
    AsWritten,
    Always,
}

pub struct Printer<'a> {
    pub source: &'a str,
    /// The tokens of the source if it is Quartz, for the spellings that the tree does not hold.
    pub tokens: &'a [Token<'a>],
    /// The columns before each line.
    pub margin: usize,
    /// Whether the next `{` outside brackets would end the expression at hand.
    pub is_before_body: bool,
    comments: VecDeque<Comment>,
    paragraphs: Paragraphs,
    pieces: Vec<Piece>,
}

impl<'a> Printer<'a> {
    pub fn new(
        source: &'a str,
        span: Span,
        tokens: &'a [Token<'a>],
        comments: VecDeque<Comment>,
    ) -> Self {
        let paragraphs = Paragraphs::new(source, span);
        Self {
            source,
            tokens,
            margin: 0,
            is_before_body: false,
            comments,
            paragraphs,
            pieces: Vec::new(),
        }
    }

    pub fn finish(mut self, margin: usize) -> String {
        self.due(u32::MAX, Blank::AsWritten, true);
        layout::render(&self.pieces, margin)
    }

    /// The source under `span`.
    pub fn written(&self, span: Span) -> &'a str {
        &self.source[span.start as usize..span.end as usize]
    }

    /// The Quartz tokens under `span`.
    pub fn tokens_in(&self, span: Span) -> &'a [Token<'a>] {
        let before =
            |position: u32| self.tokens.partition_point(|token| token.span.start < position);
        &self.tokens[before(span.start)..before(span.end.max(span.start))]
    }

    /// The Quartz token in front of `span`.
    pub fn token_before(&self, span: Span) -> &'a str {
        let before = self.tokens_in(Span { start: 0, end: span.start, ..span });
        before.last().map_or("", |token| token.text)
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.pieces.push(Piece::Text(text.into()));
    }

    /// Takes back the `;` that the text so far ends with, if it does.
    pub fn drop_semicolon(&mut self) {
        let last = self.pieces.iter_mut().rfind(|piece| matches!(piece, Piece::Text(_)));
        if let Some(Piece::Text(text)) = last
            && text.ends_with(';')
        {
            text.pop();
        }
    }

    pub fn if_broken(&mut self, text: impl Into<String>) {
        self.pieces.push(Piece::IfBroken(text.into()));
    }

    /// What `print` writes, on one line if it fits and else with its later lines indented.
    pub fn group(&mut self, print: impl FnOnce(&mut Self)) {
        self.pieces.push(Piece::Open(layout::INDENT));
        print(self);
        self.pieces.push(Piece::Close);
    }

    /// A [`Self::group`] whose later lines are not indented.
    pub fn level_group(&mut self, print: impl FnOnce(&mut Self)) {
        self.pieces.push(Piece::Open(0));
        print(self);
        self.pieces.push(Piece::Close);
    }

    /// What `print` writes, without comments and on one line, only if the group is broken.
    pub fn only_if_broken(&mut self, print: impl FnOnce(&mut Self)) {
        let outer = (std::mem::take(&mut self.pieces), std::mem::take(&mut self.comments));
        print(self);
        let text = layout::flat(&self.pieces);
        (self.pieces, self.comments) = outer;
        self.if_broken(text);
    }

    /// A new line for what stood at `position`.
    pub fn line(&mut self, position: u32, blank: Blank) {
        let blank =
            if self.due(position, blank, false) == Due::Lines { Blank::AsWritten } else { blank };
        let blank = self.blank(position, blank);
        self.pieces.push(Piece::Break(Break { blank, ..Break::LINE }));
        self.inline(position);
    }

    /// A place to break before what stood at `position`.
    pub fn gap(&mut self, position: u32, gap: Break) {
        self.before_keyword(position, gap);
        self.inline(position);
    }

    /// A place to break before the keyword or operator in front of what stood at `position`.
    pub fn before_keyword(&mut self, position: u32, gap: Break) {
        let due =
            self.due(position, if gap.space { Blank::AsWritten } else { Blank::Never }, false);
        self.pieces.push(Piece::Break(if due == Due::Nothing { gap } else { Break::LINE }));
    }

    /// The break before the bracket that closes a group at `position`.
    pub fn last_gap(&mut self, position: u32, gap: Break) {
        let blank = if gap.when == When::Always { Blank::AsWritten } else { Blank::Never };
        let gap = if self.due(position, blank, true) == Due::Nothing { gap } else { Break::LINE };
        self.pieces.push(Piece::Break(Break { outdent: true, ..gap }));
    }

    /// A space, unless comments before `position` call for a new line.
    pub fn space(&mut self, position: u32) {
        if self.needs_line(position) {
            self.before_keyword(position, Break::LINE);
        } else {
            self.text(" ");
        }
    }

    /// Whether a comment before `position` ends a line.
    pub fn needs_line(&self, position: u32) -> bool {
        self.last_due(position, false).is_some()
    }

    /// Forgets the comments under `span`, which have been printed with their code.
    pub fn drop_comments_in(&mut self, span: Span) {
        self.comments.retain(|comment| !(span.start..span.end).contains(&comment.span.start));
    }

    /// Whether the source has one pair of parentheses around all under `span`.
    pub fn has_parentheses(&self, span: Span) -> bool {
        let mut depth = 0;
        let closes = |token: &Token<'_>| {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            depth == 0
        };
        let tokens = self.tokens_in(span);
        tokens.len() > 1 && tokens.iter().position(closes) == Some(tokens.len() - 1)
    }

    pub fn has_comments_before(&self, position: u32) -> bool {
        self.comments.front().is_some_and(|comment| comment.span.start < position)
    }

    /// The inline comments in front of what stood at `position`.
    pub fn inline(&mut self, position: u32) {
        let leads =
            |comment: &mut Comment| comment.span.start < position && comment.place == Place::Inline;
        while let Some(comment) = self.comments.pop_front_if(leads) {
            self.text(comment.lines.concat() + " ");
        }
    }

    /// An inline comment that stood between `position` and a mark that closes something.
    pub fn after(&mut self, position: u32) {
        let source = self.source;
        let clings = |Comment { span, place, .. }: &mut Comment| {
            let between = source.get(position as usize..span.start as usize);
            *place == Place::Inline
                && between.is_some_and(|between| between.trim_start().is_empty())
                && source[span.end as usize..].trim_start().starts_with([',', ';', ')', ']'])
        };
        if let Some(comment) = self.comments.pop_front_if(clings) {
            self.text(format!(" {}", comment.lines.concat()));
        }
    }

    /// Prints the parts at `spans`, each with its own comments even if they were in another order.
    pub fn each_part(&mut self, spans: &[Span], mut print: impl FnMut(&mut Self, usize)) {
        if spans.is_sorted_by_key(|span| span.start) {
            return (0..spans.len()).for_each(|part| print(self, part));
        }
        let shares = comments::share(self.source, &mut self.comments, spans);
        let rest = std::mem::take(&mut self.comments);
        for (part, share) in shares.into_iter().enumerate() {
            self.comments.extend(share);
            print(self, part);
            // What is left is due at the next break, wherever that was in the source.
            self.comments.iter_mut().for_each(|comment| comment.span = Span::default());
        }
        self.comments.extend(rest);
    }

    fn blank(&mut self, position: u32, blank: Blank) -> bool {
        let written = self.paragraphs.starts(position);
        blank == Blank::Always || blank == Blank::AsWritten && written
    }

    /// The last of the comments before `position` that must end a line. With `all`, any must.
    fn last_due(&self, position: u32, all: bool) -> Option<usize> {
        let before = self.comments.iter().take_while(|comment| comment.span.start < position);
        let due = before.enumerate().filter(|(_, comment)| all || comment.place != Place::Inline);
        due.last().map(|(at, _)| at)
    }

    /// Writes the comments that must come before a break. `blank` is for the first on a new line.
    fn due(&mut self, position: u32, mut blank: Blank, all: bool) -> Due {
        let (Some(last), mut due) = (self.last_due(position, all), Due::Nothing) else {
            return Due::Nothing;
        };
        for Comment { span, lines, place } in self.comments.drain(..=last).collect::<Vec<_>>() {
            let trails = place == Place::Trailing && due == Due::Nothing && !self.pieces.is_empty();
            if trails && lines.len() == 1 {
                self.pieces.push(Piece::Trailing(format!(" {}", lines.concat())));
                due = Due::Trailing;
                continue;
            }
            let mut empty = self.blank(span.start, blank);
            for line in lines {
                let blank = std::mem::take(&mut empty);
                self.pieces.push(Piece::Break(Break { blank, ..Break::LINE }));
                self.text(line);
            }
            (due, blank) = (Due::Lines, Blank::AsWritten);
        }
        due
    }
}

/// What comments were written before a break.
#[derive(PartialEq, Eq)]
enum Due {
    Nothing,
    Trailing,
    Lines,
}
