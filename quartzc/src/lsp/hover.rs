//! What a name is: its declaration and its comment, and for a variable its type, range and storage class.

use super::Answer;
use super::analysis::Analysis;
use super::documents::Documents;
use super::positions::Lines;
use lsp_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};
use quartz_compiler::Session;
use quartz_compiler::check::{Subject, functions};
use quartz_compiler::names::{Symbol, SymbolKind, TypeForm};
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::Item;
use quartz_compiler::typed::{Flow, Scalar, Storage, Var};

/// The most lines of a declaration, and the most parts of a variable, that are shown.
const MOST_LINES: usize = 24;

/// A port, a local variable or a `let`.
#[derive(Clone, Copy)]
struct Variable {
    storage: Storage,
    /// Only a port has one.
    flow: Option<Flow>,
}

impl Variable {
    fn of(symbol: &Symbol) -> Option<Self> {
        match symbol.kind {
            SymbolKind::Port { storage, flow } => Some(Self { storage, flow: Some(flow) }),
            SymbolKind::Variable { storage } => Some(Self { storage, flow: None }),
            SymbolKind::Let => Some(Self { storage: Storage::Sequential, flow: None }),
            _ => None,
        }
    }
}

pub fn hover(documents: &Documents, parameters: HoverParams) -> Answer<Option<Hover>> {
    let (mut analysis, offset) =
        Analysis::at(documents, &parameters.text_document_position_params)?;
    let Some((found, symbol)) =
        analysis.use_at(offset).map(|(found, symbol)| (found, symbol.clone()))
    else {
        return Ok(None);
    };

    let mut parts = vec![format!("```quartz\n{}\n```", declaration(&analysis, &symbol))];
    let is_in_function = matches!(analysis.session.units[0].item(symbol.item), Item::Function(_));
    let variable = Variable::of(&symbol).filter(|_| !is_in_function);
    if is_in_function {
        parts.extend(inferred_type(&analysis.session, &symbol));
    }
    if let Some(Variable { storage, flow }) = variable {
        let role = match flow {
            None => "A local variable",
            Some(Flow::Input) => "An input",
            Some(Flow::Output) => "An output",
            Some(Flow::InOut) => "An output that the module can read",
        };
        let class = match storage {
            _ if flow == Some(Flow::Input) && storage == Storage::Event => "an event",
            _ if flow == Some(Flow::Input) => "memorized",
            Storage::Event | Storage::SequentialEvent => {
                "an event: it has its default in a step that does not write it"
            }
            Storage::Memorized => "memorized: it keeps its value until the next write",
            Storage::Sequential => "sequential: a read sees the latest write in program order",
        };
        parts.push(format!("{role}, {class}."));
    }
    if variable.is_some() || symbol.kind == SymbolKind::PatternBinding {
        parts.extend(ranges(&mut analysis.session, symbol.span));
    }
    parts.extend(comment(analysis.source_text(symbol.span.source), symbol.extent.start as usize));

    let contents = HoverContents::Markup(MarkupContent {
        kind: MarkupKind::Markdown,
        value: parts.join("\n\n"),
    });
    Ok(Some(Hover { contents, range: Some(Lines::new(&analysis.text).range(found.span)) }))
}

/// How `symbol` is declared, in Quartz.
pub fn declaration(analysis: &Analysis, symbol: &Symbol) -> String {
    let text = |span: Span| analysis.session.sources.text(span);
    let name = &symbol.name;
    match Variable::of(symbol) {
        Some(_) if symbol.kind == SymbolKind::Let => text(symbol.header).to_owned(),
        Some(Variable { storage, flow }) => {
            let class = match storage {
                Storage::Event | Storage::SequentialEvent => "event ",
                Storage::Memorized => "",
                Storage::Sequential => "mut ",
            };
            let mark = match flow {
                Some(Flow::Input) => "?",
                Some(Flow::Output) => "!",
                Some(Flow::InOut) | None => "",
            };
            let ty = match symbol.ty {
                Some(ty) if ty.form != TypeForm::Bool => text(ty.span),
                _ => "bool",
            };
            format!("{class}{ty} {mark}{name}")
        }
        None => text(symbol.header).lines().take(MOST_LINES).collect::<Vec<_>>().join("\n"),
    }
}

/// The type and the range of each part of the variable that is declared at `span`, as the type checker finds them.
fn ranges(session: &mut Session, span: Span) -> Vec<String> {
    // A module by itself has its ports for variables. Its callers tell what a generic one is used with.
    let mut tops = session.tops();
    tops.sort_by_key(|top| !session.module(top).extent().contains(span));
    for top in &tops {
        let (program, _) = session.check_partly(top, Subject::Module);
        let mut lines: Vec<String> =
            program.vars.iter().filter(|var| var.span == span).map(describe).collect();
        lines.dedup();
        lines.truncate(MOST_LINES);
        if !lines.is_empty() {
            return lines;
        }
    }
    Vec::new()
}

/// The type of a variable of a function, if that function has no error.
fn inferred_type(session: &Session, symbol: &Symbol) -> Option<String> {
    let typed = functions(&session.units[0], &session.names[0], symbol.item.file, &mut Vec::new());
    let mut locals = typed.iter().flat_map(|(_, function)| &function.locals);
    locals.find(|local| local.span == symbol.span).map(|local| format!("`{}`", local.ty))
}

fn describe(var: &Var) -> String {
    let mut path = var.path.clone();
    for length in &var.dimensions {
        path = path.replacen('#', &format!("0 .. {}", length.saturating_sub(1)), 1);
    }
    let lead = if path.is_empty() { String::new() } else { format!("`{path}`: ") };

    match (&var.codes, var.scalar) {
        (Some(own), _) => {
            let variants: Vec<&str> =
                own.variants.iter().take(MOST_LINES).map(|variant| variant.name.as_str()).collect();
            format!("{lead}`{own}`, one of {}", variants.join(", "))
        }
        (None, Scalar::Bool | Scalar::Real(_)) => format!("{lead}`{}`", var.scalar),
        (None, scalar) => format!("{lead}`{scalar}`, from {}", scalar.range()),
    }
}

/// The comment on the lines just above `offset`, if little else stands before that on its own line.
fn comment(text: &str, offset: usize) -> Option<String> {
    let (above, line) = text.get(..offset)?.rsplit_once('\n')?;
    if line.contains([',', ';', '(']) || line.contains("{ ") {
        return None;
    }
    let lines = above.lines().rev().map(str::trim).filter(|line| !line.starts_with("#["));
    let mut lines: Vec<&str> = lines
        .map_while(|line| line.strip_prefix("//"))
        .map(|line| line.trim_start_matches('/').trim())
        .collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
