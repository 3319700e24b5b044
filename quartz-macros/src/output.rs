//! Turns an expansion into tokens: its errors, its items, and what Cargo is to watch.

use crate::input::Block;
use crate::invocation::Invocation;
use crate::scope::Position;
use crate::shared::{Importer, Share};
use crate::{invocation, shared, verilog, watch};
use proc_macro2::{Span, TokenStream};
use quartz_compiler::Expansion;
use quartz_compiler::rust::{Definition, Host, Item, Objection, Writer};
use quartz_compiler::source::{self, SourceId};
use quote::quote;
use std::path::{Path, PathBuf};

/// The block is the first source.
pub const BLOCK: SourceId = SourceId(0);

/// A compiled block, with the tokens that it was read from.
pub struct Output<'a> {
    pub expansion: &'a Expansion,
    block: &'a Block,
    runtime: &'a TokenStream,
    is_editor: bool,
}

pub fn tokens(
    expansion: &Expansion,
    block: &Block,
    runtime: &TokenStream,
    invocation: &Invocation,
) -> TokenStream {
    let output = Output { expansion, block, runtime, is_editor: invocation.is_editor };
    let mut writer = Writer::new(&output);

    let mut items = output.definitions(&mut writer);
    for item in &expansion.items {
        items.extend(writer.item(item));
        if let Some(request) = output.verilog(item) {
            items.extend(request.calls(&writer.presence(item), runtime));
        }
    }
    items.extend(expansion.tests.iter().map(|test| writer.test(test)));
    items.extend(expansion.constants.iter().map(|constant| writer.constant(constant)));

    let mut errors: TokenStream =
        expansion.errors.iter().flat_map(|error| output.errors(error)).collect();
    for Objection { error, conditions } in &writer.objections {
        let gate = quote!(#(#[cfg(#conditions)])*);
        errors.extend(output.errors(error).into_iter().map(|error| quote!(#gate #error)));
    }

    let warnings = expansion.warnings.iter().map(|warning| output.warning(warning));
    let read = watch::files(output.included(), runtime);
    let missed = watch::missing_files(&expansion.missed, runtime);
    quote!(#errors #(#warnings)* #items #read #missed)
}

impl Output<'_> {
    /// The first and the last token at `span`, or for a file of those that brought the file in.
    pub fn ends(&self, span: source::Span) -> (Span, Span) {
        let in_block =
            if span.source == BLOCK { span } else { self.expansion.anchors[span.source.index()] };
        let (first, last) = self.block.ends(in_block);
        (first.into(), last.into())
    }

    /// The types and constants that this block declares, and the checks of its mirrors.
    fn definitions(&self, writer: &mut Writer<'_>) -> TokenStream {
        let Expansion { definitions, sources, .. } = self.expansion;
        let mut tokens = TokenStream::new();

        for of_file in definitions.chunk_by(|a, b| a.name().span.source == b.name().span.source) {
            let place = of_file[0].name().span;
            let (imported, own): (Vec<&Definition>, Vec<&Definition>) =
                of_file.iter().partition(|each| each.is_imported && !each.is_mirror());
            tokens.extend(own.into_iter().map(|each| writer.definition(each)));
            if imported.is_empty() {
                continue;
            }

            let file = &sources.all[place.source];
            match self.share(file.path.as_deref().unwrap_or(Path::new(&file.name)), place) {
                Share::Declare(module) => tokens.extend(writer.imported(&module, &imported)),
                Share::Import(module) => tokens.extend(writer.import_all(&module)),
                Share::Name => {}
            }
        }
        tokens
    }

    /// What this block does about the types of the imported `file`, of which one is at `place`.
    fn share(&self, file: &Path, place: source::Span) -> Share {
        let token = self.ends(place).0.unwrap();
        // An editor expands blocks in any order, and again after each change.
        if self.is_editor {
            let name = shared::module_name(file);
            return Share::Declare(format!("{name}_{}_{}", token.line(), place.source.index()));
        }

        let others = self.block.tokens_from_elsewhere().filter_map(Position::of).collect();
        let block = Importer { token: Position::of(token), others };
        shared::claim(file, block, invocation::current().target.as_deref())
    }

    /// The files that the block has read.
    fn included(&self) -> impl Iterator<Item = PathBuf> {
        self.expansion.sources.all.iter().skip(1).filter_map(|source| source.path.clone())
    }

    /// What `item` asks to be written. The text is empty if the module has errors.
    fn verilog(&self, item: &Item) -> Option<verilog::Request> {
        let text = item.verilog.clone().filter(|text| item.has_verilog_file && !text.is_empty())?;
        let sources = &self.expansion.sources;
        Some(verilog::Request {
            name: item.name.clone(),
            span: self.ends(item.place).0,
            place: format!("{}:{}", sources.name(item.place), sources.line(item.place)),
            excerpt: self.excerpt(item.place),
            text,
            sources: self.block.files().into_iter().chain(self.included()).collect(),
        })
    }
}

impl Host for Output<'_> {
    fn tokens(&self, place: source::Span) -> Option<TokenStream> {
        if place.source == BLOCK {
            return Some(self.block.tokens(place).into());
        }
        self.expansion.sources.text(place).parse().ok()
    }

    fn span(&self, place: source::Span) -> Span {
        // An editor renames only what has the user's very span. Under rustc that span would bring
        // lints on the names, which a crate that forbids them could not even allow.
        let token = self.ends(place).0;
        if self.is_editor && place.source == BLOCK {
            token
        } else {
            Span::call_site().located_at(token)
        }
    }

    fn runtime(&self) -> TokenStream {
        self.runtime.clone()
    }

    fn fragment(&self, text: &str) -> TokenStream {
        // `proc_macro2` would lex the text once more, in unoptimized code.
        text.parse::<proc_macro::TokenStream>().expect("the compiler writes valid tokens").into()
    }

    fn verbatim(&self, text: &str) -> TokenStream {
        self.fragment(text)
    }

    fn position(&self, place: source::Span) -> (String, u32) {
        let sources = &self.expansion.sources;
        (sources.name(place).to_owned(), sources.line(place))
    }

    fn is_editor(&self) -> bool {
        self.is_editor
    }

    fn is_linted(&self) -> bool {
        self.is_editor
    }

    fn mentions(&self, place: source::Span, extent: source::Span) -> Vec<Span> {
        if !self.is_editor || place.source != BLOCK {
            return Vec::new();
        }
        self.block.mentions(place, extent).into_iter().map(Span::from).collect()
    }
}
