//! Writes a block's tokens out as text for the compiler, and leads its spans back to them.

use proc_macro::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use quartz_compiler::load::name_in;
use quartz_compiler::source::{self, Source};
use std::path::{Path, PathBuf};

/// A token or a bracket, with the bytes that it covers in the text.
struct Entry {
    start: u32,
    end: u32,
    span: Span,
    /// The token, or for an opening bracket its group, with the end of all that it holds.
    tree: Option<(TokenTree, u32)>,
}

/// The tokens of a block, in order.
#[derive(Default)]
pub struct Block {
    entries: Vec<Entry>,
    text: String,
    /// The line and the column at which the last token ended.
    cursor: (usize, usize),
    glued: bool,
}

impl Block {
    /// The text keeps the tokens on their lines, so that messages and comments can cite those.
    pub fn read(tokens: TokenStream, crate_root: &Path) -> (Block, Source) {
        let first =
            tokens.clone().into_iter().next().map_or_else(Span::call_site, |tree| tree.span());
        let mut block = Block { cursor: (first.line(), 0), ..Block::default() };
        // Without recursion: rustc's stack is small, and the nesting is the user's.
        let mut open = vec![(tokens.into_iter(), None)];
        while let Some((rest, _)) = open.last_mut() {
            match rest.next() {
                Some(TokenTree::Group(group)) => {
                    let brackets = match group.delimiter() {
                        Delimiter::Parenthesis => ["(", ")"],
                        Delimiter::Bracket => ["[", "]"],
                        Delimiter::Brace => ["{", "}"],
                        Delimiter::None if is_expression(&group) => ["(", ")"],
                        Delimiter::None => ["", ""],
                    };
                    open.push((
                        group.stream().into_iter(),
                        Some((block.entries.len(), brackets[1], group.span_close())),
                    ));
                    block.push(brackets[0], group.span_open(), Some(group.into()));
                }
                Some(tree) => {
                    let glued = matches!(&tree, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint);
                    block.push(&tree.to_string(), tree.span(), Some(tree));
                    block.glued = glued;
                }
                None => {
                    if let Some((_, Some((opening, bracket, span)))) = open.pop() {
                        block.push(bracket, span, None);
                        block.entries[opening]
                            .tree
                            .iter_mut()
                            .for_each(|tree| tree.1 = block.text.len() as u32);
                    }
                }
            }
        }

        // rustc has the full path of a path dependency's file, unless the user has remapped it.
        let path = first.local_file();
        let name = match &path {
            Some(path) if *path == first.file() => name_in(crate_root, path),
            _ => first.file(),
        };
        let mut source = Source::new(name, std::mem::take(&mut block.text));
        source.first_line = first.line() as u32;
        source.path = path;
        (block, source)
    }

    fn push(&mut self, text: &str, span: Span, tree: Option<TokenTree>) {
        let (line, column) = (span.line(), span.column());
        // Space before a bracket tells a macro's parameters from its body, and around `..` a warning.
        let is_telling = text == "(" || text == "." || self.text.ends_with("..");
        let touches = (line, column) == self.cursor && is_telling;
        if !self.glued && !touches {
            self.text.push(' ');
        }
        (self.cursor.0..line).take(10_000).for_each(|_| self.text.push('\n'));
        let start = self.text.len() as u32;
        self.text.push_str(text);
        let end = self.text.len() as u32;
        self.entries.push(Entry { start, end, span, tree: tree.map(|tree| (tree, end)) });
        self.cursor = (line.max(self.cursor.0) + text.matches('\n').count(), column + text.len());
        self.glued = false;
    }

    fn covered(&self, span: source::Span) -> &[Entry] {
        let first = self.entries.partition_point(|entry| entry.end <= span.start);
        let end = self.entries.partition_point(|entry| entry.start < span.end);
        self.entries.get(first..end).unwrap_or_default()
    }

    /// The first and the last token under `span`.
    pub fn ends(&self, span: source::Span) -> (Span, Span) {
        let of = |entry: Option<&Entry>| entry.map_or_else(Span::call_site, |entry| entry.span);
        (of(self.covered(span).first()), of(self.covered(span).last()))
    }

    /// The files that its tokens come from: several, if a `macro_rules!` has put it together.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files: Vec<_> =
            self.entries.iter().filter_map(|entry| entry.span.local_file()).collect();
        files.sort();
        files.dedup();
        files
    }

    /// Some tokens that may have been put in from elsewhere, as the arguments of a `macro_rules!` are.
    pub fn tokens_from_elsewhere(&self) -> impl Iterator<Item = Span> {
        /// Each is looked up in its file.
        const MOST: usize = 8;

        let place = |entry: &Entry| (entry.span.line(), entry.span.column());
        // The text of one place goes forwards, so a token from another lies on one side of a step back.
        let is_jump =
            move |[a, b]: &&[Entry; 2]| place(b) < place(a) || a.span.file() != b.span.file();
        self.entries.array_windows().filter(is_jump).flatten().map(|entry| entry.span).take(MOST)
    }

    /// The other tokens in `extent` that spell the name at `place`, and are not called.
    ///
    /// A local variable of that name is among them, which does no harm to a renaming of them all.
    pub fn mentions(&self, place: source::Span, extent: source::Span) -> Vec<Span> {
        let word = |entry: &Entry| match &entry.tree {
            Some((TokenTree::Ident(ident), _)) => Some(ident.to_string()),
            _ => None,
        };
        let is_parenthesis = |entry: &Entry| match &entry.tree {
            Some((TokenTree::Group(group), _)) => group.delimiter() == Delimiter::Parenthesis,
            _ => false,
        };
        let Some(name) = self.covered(place).first().and_then(word) else { return Vec::new() };

        let mut mentions = Vec::new();
        for [entry, next] in self.covered(extent).array_windows() {
            if entry.start != place.start
                && word(entry).as_ref() == Some(&name)
                && !is_parenthesis(next)
            {
                mentions.push(entry.span);
            }
        }
        mentions
    }

    /// The tokens under `span`.
    pub fn tokens(&self, span: source::Span) -> TokenStream {
        let mut done = 0;
        let outermost = self.covered(span).iter().filter_map(|entry| {
            let (tree, end) =
                entry.tree.as_ref().filter(|tree| entry.start >= done && tree.1 <= span.end)?;
            done = *end;
            Some(tree.clone())
        });
        outermost.collect()
    }
}

/// Whether an invisible group, which a `macro_rules!` fragment arrives in, holds operators whose
/// precedence it must keep.
fn is_expression(group: &proc_macro::Group) -> bool {
    let trees: Vec<TokenTree> = group.stream().into_iter().collect();
    let is_meta = matches!(trees.get(1), Some(TokenTree::Punct(punct)) if punct.as_char() == '=' && punct.spacing() == Spacing::Alone);
    !is_meta && trees.iter().any(|tree| matches!(tree, TokenTree::Punct(punct) if "+-*/%&|^<>=!".contains(punct.as_char())))
}
