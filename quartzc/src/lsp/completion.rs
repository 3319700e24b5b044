//! The names that can stand at the cursor. The statement there is usually not whole, so only its tokens count.

use super::Answer;
use super::analysis::{Analysis, OWN};
use super::documents::Documents;
use super::hover::declaration;
use lsp_types::{CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse};
use quartz_compiler::library;
use quartz_compiler::load::FileId;
use quartz_compiler::names::{Symbol, SymbolId, SymbolKind};
use quartz_compiler::source::Span;
use quartz_compiler::syntax::RESERVED;
use quartz_compiler::syntax::ast::Item;
use quartz_compiler::syntax::lexer::{Class, Token, lex};

/// The words that are not reserved, and yet the language's own.
const OTHER_WORDS: &str = "Err None Ok Option Result Some abs as async break char clock const continue defer drivenby enum exists extern \
    fn forall impl import in include match matches max min mut pre pub return sat satisfies select spec struct sum trait type \
    i8 i16 i32 i64 u8 u16 u32 u64 usize";

pub fn complete(
    documents: &Documents,
    parameters: CompletionParams,
) -> Answer<Option<CompletionResponse>> {
    let (analysis, offset) = Analysis::at(documents, &parameters.text_document_position)?;
    let lexed = lex(&analysis.text, Span { source: OWN, start: 0, end: offset });
    let mut tokens = &lexed.tokens[..lexed.tokens.len() - 1];
    if lexed.comments.last().is_some_and(|comment| comment.end == offset) {
        return Ok(None);
    }
    if let [before @ .., last] = tokens
        && last.class == Class::Word
        && last.span.end == offset
    {
        tokens = before;
    }

    let symbols = &analysis.names().symbols;
    let members = |owner: Option<SymbolId>| {
        symbols.iter().filter(move |symbol| owner.is_some() && symbol.parent == owner)
    };
    let in_sight = visible(&analysis, offset);
    let items = match tokens {
        [.., last] if last.class == Class::Unclosed => return Ok(None),
        [.., last] if last.span.end == offset && matches!(last.text, ":" | "..") => {
            return Ok(None);
        }
        [.., throw, open] if (throw.text, open.text) == ("throw", "(") => {
            let exceptions = in_sight
                .iter()
                .map(|&at| &symbols[at])
                .filter(|symbol| symbol.kind == SymbolKind::Exception);
            exceptions.map(|symbol| item(&analysis, symbol)).collect()
        }
        [.., ty, last] if last.text == "::" => {
            let owner = in_sight.iter().copied().find(|&at| {
                matches!(symbols[at].kind, SymbolKind::Enum | SymbolKind::Struct)
                    && symbols[at].name == ty.text
            });
            members(owner)
                .filter(|symbol| symbol.kind != SymbolKind::Field)
                .map(|symbol| item(&analysis, symbol))
                .collect()
        }
        [value @ .., last] if last.text == "." => members(type_of(&analysis, &in_sight, value))
            .filter(|symbol| matches!(symbol.kind, SymbolKind::Field | SymbolKind::Function))
            .map(|symbol| item(&analysis, symbol))
            .collect(),
        _ => {
            let mut items: Vec<CompletionItem> =
                in_sight.iter().map(|&at| item(&analysis, &symbols[at])).collect();
            let words = RESERVED
                .iter()
                .copied()
                .chain(OTHER_WORDS.split(' '))
                .map(|word| (word, CompletionItemKind::KEYWORD));
            for (word, kind) in library_modules(&analysis)
                .map(|name| (name, CompletionItemKind::MODULE))
                .chain(words)
            {
                if items.iter().all(|other| other.label != word) {
                    items.push(CompletionItem {
                        label: word.into(),
                        kind: Some(kind),
                        ..Default::default()
                    });
                }
            }
            items
        }
    };
    Ok(Some(CompletionResponse::Array(items)))
}

/// The symbols that a bare name at `offset` can mean, the nearest first.
fn visible(analysis: &Analysis, offset: u32) -> Vec<SymbolId> {
    let cursor = Span { source: OWN, start: offset, end: offset };
    let names = analysis.names();
    let locals = (0..names.symbols.len())
        .rev()
        .map(SymbolId::at)
        .filter(|&at| names.symbols[at].scope.is_some_and(|scope| scope.contains(cursor)));

    let mut items: Vec<SymbolId> =
        analysis.session.units[0].items(FileId(0)).filter_map(|item| names.item(item)).collect();
    items.sort();
    items.dedup();
    locals
        .filter(|&at| !matches!(names.symbols[at].kind, SymbolKind::Test | SymbolKind::Property))
        .chain(items)
        .collect()
}

fn library_modules(analysis: &Analysis) -> impl Iterator<Item = &'static str> {
    let is_import = |item: &Item| matches!(item, Item::Import { path, all: true } if path.text == library::PACKAGE);
    let is_imported = analysis.session.units[0].files[0].tree.items.iter().any(is_import);
    library::MODULES.iter().filter(move |_| is_imported).map(|module| module.0)
}

/// The struct of the path that `tokens` end in, such as `cells[i].limits`.
fn type_of(analysis: &Analysis, in_sight: &[SymbolId], tokens: &[Token<'_>]) -> Option<SymbolId> {
    let names = analysis.names();
    let symbol = match tokens {
        [.., last] if last.text == "]" => {
            let mut depth = 0;
            let open = tokens.iter().rposition(|token| {
                depth += i32::from(token.text == "]") - i32::from(token.text == "[");
                depth == 0
            })?;
            return type_of(analysis, in_sight, &tokens[..open]);
        }
        [.., pre, open, name, close] if [pre.text, open.text, close.text] == ["pre", "(", ")"] => {
            return type_of(analysis, in_sight, std::slice::from_ref(name));
        }
        [value @ .., dot, field] if dot.text == "." => {
            names.member(type_of(analysis, in_sight, value)?, field.text)?
        }
        [.., name] => in_sight.iter().copied().find(|&at| names.symbols[at].name == name.text)?,
        [] => return None,
    };
    names.declared_type(symbol).or_else(|| constructed(analysis, in_sight, &names.symbols[symbol]))
}

/// The `T` of a `variable` that is declared as `let x = T::new()` or as `let x = T { ... }`.
fn constructed(analysis: &Analysis, in_sight: &[SymbolId], variable: &Symbol) -> Option<SymbolId> {
    let text = analysis.source_text(variable.span.source);
    let rest = Span {
        start: variable.span.end,
        end: variable.header.end.max(variable.span.end),
        ..variable.span
    };
    let [Token { text: "=", .. }, first, ..] = lex(text, rest).tokens[..] else { return None };
    in_sight.iter().copied().find(|&at| {
        let symbol = &analysis.names().symbols[at];
        matches!(symbol.kind, SymbolKind::Struct | SymbolKind::Enum) && symbol.name == first.text
    })
}

fn item(analysis: &Analysis, symbol: &Symbol) -> CompletionItem {
    let kind = match symbol.kind {
        SymbolKind::Module => CompletionItemKind::MODULE,
        SymbolKind::Function => CompletionItemKind::FUNCTION,
        SymbolKind::Constant => CompletionItemKind::CONSTANT,
        SymbolKind::Enum => CompletionItemKind::ENUM,
        SymbolKind::Struct | SymbolKind::Alias => CompletionItemKind::STRUCT,
        SymbolKind::TypeParameter => CompletionItemKind::TYPE_PARAMETER,
        SymbolKind::Trait => CompletionItemKind::INTERFACE,
        SymbolKind::Variant => CompletionItemKind::ENUM_MEMBER,
        SymbolKind::Field => CompletionItemKind::FIELD,
        SymbolKind::Port { .. }
        | SymbolKind::ImpliedPort
        | SymbolKind::Variable { .. }
        | SymbolKind::Let
        | SymbolKind::Abbreviation
        | SymbolKind::PatternBinding
        | SymbolKind::Index
        | SymbolKind::MacroParameter
        | SymbolKind::StateSet => CompletionItemKind::VARIABLE,
        SymbolKind::Label
        | SymbolKind::Test
        | SymbolKind::Property
        | SymbolKind::Exception
        | SymbolKind::Clock => CompletionItemKind::REFERENCE,
    };
    let detail = declaration(analysis, symbol).lines().next().map(str::to_owned);
    CompletionItem { label: symbol.name.clone(), kind: Some(kind), detail, ..Default::default() }
}
