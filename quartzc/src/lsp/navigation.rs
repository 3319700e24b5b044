//! Go to definition, references and the outline.

use super::Answer;
use super::analysis::{Analysis, OWN};
use super::documents::Documents;
use super::positions::Lines;
use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, GotoDefinitionParams,
    GotoDefinitionResponse, Location, ReferenceParams, SymbolKind as OutlineKind,
};
use quartz_compiler::names::{Symbol, SymbolKind};

pub fn definition(
    documents: &Documents,
    parameters: GotoDefinitionParams,
) -> Answer<Option<GotoDefinitionResponse>> {
    let (analysis, offset) = Analysis::at(documents, &parameters.text_document_position_params)?;
    let location =
        analysis.use_at(offset).and_then(|(_, symbol)| analysis.location(documents, symbol.span));
    Ok(location.map(GotoDefinitionResponse::Scalar))
}

pub fn references(
    documents: &Documents,
    parameters: ReferenceParams,
) -> Answer<Option<Vec<Location>>> {
    let (analysis, offset) = Analysis::at(documents, &parameters.text_document_position)?;
    let Some((_, symbol)) = analysis.use_at(offset) else { return Ok(None) };
    let identity = analysis.identity(symbol);

    let mut locations = Vec::new();
    for each in [&analysis].into_iter().chain(&analysis.others(documents, symbol)) {
        let Some(own) = each.find(&symbol.name, &identity) else { continue };
        let declaration = each.names().symbols[own].span;
        for found in each.uses_of(&symbol.name, &identity) {
            if parameters.context.include_declaration || found.span != declaration {
                locations.extend(each.location(documents, found.span));
            }
        }
    }
    locations.sort_by_key(|location| (location.uri.clone(), location.range.start));
    locations.dedup();
    Ok(Some(locations))
}

pub fn outline(
    documents: &Documents,
    parameters: DocumentSymbolParams,
) -> Answer<Option<DocumentSymbolResponse>> {
    let analysis = Analysis::of(documents, &parameters.text_document.uri)?;
    let lines = Lines::new(&analysis.text);

    // A symbol comes after its parent, so this meets the children first.
    let symbols = &analysis.names().symbols;
    let mut children: Vec<Vec<DocumentSymbol>> = vec![Vec::new(); symbols.len()];
    let mut roots = Vec::new();
    for (at, symbol) in
        symbols.iter().enumerate().rev().filter(|(_, symbol)| symbol.span.source == OWN)
    {
        let mut own = std::mem::take(&mut children[at]);
        own.sort_by_key(|child| child.selection_range.start);
        let siblings = symbol.parent.map_or(&mut roots, |parent| &mut children[parent]);
        siblings.extend(entry(symbol, own, &lines));
    }
    roots.reverse();
    Ok(Some(DocumentSymbolResponse::Nested(roots)))
}

#[expect(deprecated, reason = "the struct has a field of that name, which must be given")]
fn entry(
    symbol: &Symbol,
    children: Vec<DocumentSymbol>,
    lines: &Lines<'_>,
) -> Option<DocumentSymbol> {
    let kind = match symbol.kind {
        SymbolKind::Module => OutlineKind::MODULE,
        SymbolKind::Function => OutlineKind::FUNCTION,
        SymbolKind::Constant => OutlineKind::CONSTANT,
        SymbolKind::Enum => OutlineKind::ENUM,
        SymbolKind::Struct | SymbolKind::Alias => OutlineKind::STRUCT,
        SymbolKind::Trait => OutlineKind::INTERFACE,
        SymbolKind::ImpliedPort => return None,
        SymbolKind::Variant => OutlineKind::ENUM_MEMBER,
        SymbolKind::Field => OutlineKind::FIELD,
        SymbolKind::Port { .. } | SymbolKind::Variable { .. } | SymbolKind::Let => {
            OutlineKind::VARIABLE
        }
        SymbolKind::Label => OutlineKind::KEY,
        SymbolKind::Test => OutlineKind::METHOD,
        SymbolKind::Property => OutlineKind::PROPERTY,
        SymbolKind::Abbreviation
        | SymbolKind::PatternBinding
        | SymbolKind::Index
        | SymbolKind::StateSet => return None,
        SymbolKind::MacroParameter
        | SymbolKind::TypeParameter
        | SymbolKind::Exception
        | SymbolKind::Clock => return None,
    };
    Some(DocumentSymbol {
        name: symbol.name.clone(),
        detail: None,
        kind,
        tags: None,
        deprecated: None,
        range: lines.range(symbol.extent),
        selection_range: lines.range(symbol.span),
        children: Some(children),
    })
}
