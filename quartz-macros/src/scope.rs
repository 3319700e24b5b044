//! Finds the Rust module that a block stands in, which rustc does not tell a macro.
//!
//! It follows the `mod` items from the crate's root to the block's file, and there looks at the brackets
//! around the block. Where that leaves any doubt, as with `#[path]` or another macro in between, there is no answer.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::path::{Path, PathBuf};

/// What is put into a file's text to find a place among its tokens.
const MARK: &str = "__quartz_mark";
/// The attributes that leave a module where it is, with what it has.
const HARMLESS: [&str; 10] = [
    "allow",
    "cfg",
    "deny",
    "deprecated",
    "doc",
    "expect",
    "forbid",
    "macro_use",
    "rustfmt",
    "warn",
];

/// Where a token starts. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Position {
    pub file: PathBuf,
    pub line: usize,
    pub column: usize,
}

/// The place of an item among the modules of its crate.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scope {
    /// The modules around it, from the crate's root on.
    pub modules: Vec<Module>,
    /// The further braces around it, such as a function's, each by its position among its neighbours.
    pub bodies: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: String,
    /// Whether it is `pub` or `pub(crate)`.
    pub is_public: bool,
}

/// What a pair of brackets is.
enum Bracket {
    Module(Module),
    Body(usize),
    /// The arguments of the macro with this name.
    Call(String),
    /// The rules of the `macro_rules!` with this name.
    Rules(String),
    /// A `$( ... )` in those.
    Repetition,
    Doubtful,
}

impl Position {
    pub fn of(span: proc_macro::Span) -> Option<Position> {
        let file = span.local_file()?.canonicalize().ok()?;
        Some(Position { file, line: span.line(), column: span.column() })
    }
}

impl Scope {
    /// The scope of the block that has a token at `token`, in the crate whose first file is `root`. If a
    /// `macro_rules!` has made the block, one of the `others` may come from the call of that macro.
    pub fn of_block(root: &Path, token: &Position, others: &[Position]) -> Option<Scope> {
        let own = brackets_around_call("quartz", token)?;
        let (file, outer) = match own.as_slice() {
            [.., Bracket::Rules(name), Bracket::Body(_)]
            | [.., Bracket::Rules(name), Bracket::Body(_), Bracket::Repetition] => others
                .iter()
                .find_map(|other| Some((&other.file, brackets_around_call(name, other)?)))?,
            _ => (&token.file, own),
        };

        let root = root.canonicalize().ok()?;
        let modules = modules_to(file, &root, root.parent()?)?;
        let mut scope = Scope { modules, bodies: Vec::new() };
        for bracket in outer {
            match bracket {
                Bracket::Module(module) if scope.bodies.is_empty() => scope.modules.push(module),
                Bracket::Body(position) => scope.bodies.push(position),
                _ => return None,
            }
        }
        Some(scope)
    }

    /// The path of this scope's module, if code in `other` may name it.
    pub fn path_from(&self, other: &Scope) -> Option<String> {
        let shared = self.modules.iter().zip(&other.modules).take_while(|(a, b)| a == b).count();
        // A private module can be named wherever its parent is around.
        let is_open = self.modules.iter().skip(shared + 1).all(|module| module.is_public);
        let names = self.modules.iter().map(|module| module.name.as_str());
        let path = ["crate"].into_iter().chain(names).collect::<Vec<_>>().join("::");
        (is_open && self.bodies.is_empty()).then_some(path)
    }

    /// Whether this is a function's body or the like, and `other` is outside it.
    pub fn is_closed_to(&self, other: &Scope) -> bool {
        !self.bodies.is_empty()
            && (self.modules != other.modules || !other.bodies.starts_with(&self.bodies))
    }
}

/// The modules from the file `from`, whose own modules are in `folder`, down to the file `goal`.
fn modules_to(goal: &Path, from: &Path, folder: &Path) -> Option<Vec<Module>> {
    if goal == from {
        return Some(Vec::new());
    }
    modules_among(goal, tokens_of(&std::fs::read_to_string(from).ok()?)?, folder)
}

fn modules_among(goal: &Path, items: Vec<TokenTree>, folder: &Path) -> Option<Vec<Module>> {
    let name = Path::new(goal.strip_prefix(folder).ok()?.iter().next()?).file_stem()?;
    let mut declarations = (0..items.len()).filter_map(|at| {
        let module = module_before(&items[..at])?;
        (module.name.trim_start_matches("r#") == name).then_some((module, &items[at]))
    });
    let (module, end) = declarations.next()?;
    if declarations.next().is_some() {
        return None;
    }

    let inner = folder.join(name);
    let mut modules = match end {
        TokenTree::Group(body) => modules_among(goal, body.stream().into_iter().collect(), &inner)?,
        _ => {
            let files = [inner.with_extension("rs"), inner.join("mod.rs")];
            modules_to(goal, files.iter().find(|file| file.is_file())?, &inner)?
        }
    };
    modules.insert(0, module);
    Some(modules)
}

/// The module whose `mod name` ends `before`, unless one of its attributes may move or change it.
fn module_before(before: &[TokenTree]) -> Option<Module> {
    let [head @ .., TokenTree::Ident(keyword), TokenTree::Ident(name)] = before else {
        return None;
    };
    if keyword != "mod" {
        return None;
    }

    let (mut attributes, is_public) = match head {
        [rest @ .., TokenTree::Ident(word)] if word == "pub" => (rest, true),
        [rest @ .., TokenTree::Ident(word), TokenTree::Group(reach)] if word == "pub" => {
            (rest, reach.stream().to_string() == "crate")
        }
        _ => (head, false),
    };
    while let [rest @ .., TokenTree::Punct(hash), TokenTree::Group(attribute)] = attributes
        && hash.as_char() == '#'
    {
        let name = attribute.stream().into_iter().next()?.to_string();
        if !HARMLESS.contains(&name.as_str()) {
            return None;
        }
        attributes = rest;
    }
    Some(Module { name: name.to_string(), is_public })
}

/// The brackets around the innermost call of the macro `name` that has `position` among its arguments.
fn brackets_around_call(name: &str, position: &Position) -> Option<Vec<Bracket>> {
    let mut brackets = brackets_around(position)?;
    let is_call = |bracket: &Bracket| matches!(bracket, Bracket::Call(called) if called == name);
    brackets.truncate(brackets.iter().rposition(is_call)?);
    Some(brackets)
}

/// The brackets around `position`, the outermost first.
fn brackets_around(position: &Position) -> Option<Vec<Bracket>> {
    let mut text = std::fs::read_to_string(&position.file).ok()?;
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    let line: usize = text.split_inclusive('\n').take(position.line - 1).map(str::len).sum();
    let (column, _) = text[line..].char_indices().nth(position.column - 1)?;
    text.insert_str(line + column, &format!(" {MARK} "));

    // Without recursion: rustc's stack is small, and the nesting is the user's.
    let mut open = vec![(tokens_of(&text)?, 0)];
    loop {
        let (trees, at) = open.last_mut()?;
        match trees.get(*at) {
            Some(TokenTree::Ident(word)) if word == MARK => break,
            Some(TokenTree::Group(group)) => {
                let inner = group.stream().into_iter().collect();
                open.push((inner, 0));
            }
            Some(_) => *at += 1,
            None => {
                open.pop();
                open.last_mut()?.1 += 1;
            }
        }
    }
    open.pop();
    Some(open.iter().map(|(trees, at)| bracket(trees, *at)).collect())
}

fn bracket(trees: &[TokenTree], at: usize) -> Bracket {
    let is = |tree: &TokenTree, text: &str| {
        !matches!(tree, TokenTree::Group(_)) && tree.to_string() == text
    };
    let is_brace =
        matches!(&trees[at], TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    match &trees[..at] {
        [.., keyword, bang, name] if is(keyword, "macro_rules") && is(bang, "!") => {
            Bracket::Rules(name.to_string())
        }
        [.., TokenTree::Ident(name), bang] if is(bang, "!") => Bracket::Call(name.to_string()),
        [.., dollar] if is(dollar, "$") => Bracket::Repetition,
        before @ [.., keyword, _] if is(keyword, "mod") => {
            module_before(before).map_or(Bracket::Doubtful, Bracket::Module)
        }
        [.., equals, greater] if is(equals, "=") && is(greater, ">") => Bracket::Body(at),
        _ if is_brace => Bracket::Body(at),
        _ => Bracket::Doubtful,
    }
}

fn tokens_of(text: &str) -> Option<Vec<TokenTree>> {
    Some(text.parse::<TokenStream>().ok()?.into_iter().collect())
}
