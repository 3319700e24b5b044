//! The Rust back end outside a macro: items in, a formatted text or just their errors out.

use crate::{Accepted, Session, Top};
use proc_macro2::TokenStream;

use quartz_codegen::rust::{Host, Item, Objection, Writer};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::{Sources, Span};
use quote::quote;
use std::cell::RefCell;

/// The macro call that holds the place of a text while the tokens around it are formatted.
const PLACEHOLDER: &str = "__verbatim!(";

struct TextHost<'a> {
    sources: &'a Sources,
    /// The texts that the placeholders stand for.
    texts: RefCell<Vec<String>>,
}

impl Host for TextHost<'_> {
    fn tokens(&self, place: Span) -> Option<TokenStream> {
        self.sources.text(place).parse().ok()
    }

    fn span(&self, _: Span) -> proc_macro2::Span {
        proc_macro2::Span::call_site()
    }

    fn runtime(&self) -> TokenStream {
        quote!(::quartz_runtime)
    }

    fn fragment(&self, text: &str) -> TokenStream {
        text.parse().expect("the compiler writes valid tokens")
    }

    fn verbatim(&self, text: &str) -> TokenStream {
        let mut texts = self.texts.borrow_mut();
        texts.push(text.to_owned());
        self.fragment(&format!("{PLACEHOLDER}{});", texts.len() - 1))
    }

    fn position(&self, place: Span) -> (String, u32) {
        (self.sources.name(place).to_owned(), self.sources.line(place))
    }

    fn is_linted(&self) -> bool {
        true
    }
}

/// The tokens of some items, and the texts that their placeholders stand for.
struct Written {
    tokens: TokenStream,
    texts: Vec<String>,
}

impl Written {
    fn format(self) -> syn::Result<String> {
        let formatted = prettyplease::unparse(&syn::parse2(self.tokens)?);

        let mut text = String::new();
        for line in formatted.split_inclusive('\n') {
            let number =
                line.trim().strip_prefix(PLACEHOLDER).and_then(|rest| rest.strip_suffix(");"));
            let verbatim = number.and_then(|number| self.texts.get(number.parse::<usize>().ok()?));
            text += verbatim.map_or(line, String::as_str);
        }
        Ok(text)
    }
}

impl Session {
    /// Runs `write`. Errors that depend on a `cfg` are left for rustc to raise.
    fn write(&mut self, write: impl FnOnce(&mut Writer<'_>) -> TokenStream) -> Written {
        let host = TextHost { sources: &self.sources, texts: RefCell::default() };
        let mut writer = Writer::new(&host);
        let mut tokens = write(&mut writer);

        let mut errors = Vec::new();
        for Objection { error, conditions } in writer.objections {
            if conditions.is_empty() {
                errors.push(error);
            } else {
                let message = format!("[{}] {}", error.kind, error.message);
                tokens.extend(quote!(#(#[cfg(#conditions)])* ::core::compile_error!(#message);));
            }
        }

        let texts = host.texts.into_inner();
        self.report(errors);
        Written { tokens, texts }
    }

    /// The text of the Rust items, which need the `quartz_runtime` crate.
    pub fn rust(&mut self, top: &Top, accepted: &Accepted) -> String {
        let code = self.code(top, accepted);
        let Some(item) = self.item(top, accepted.program(), Some(code)) else {
            return String::new();
        };

        let definitions = self.rust_definitions(top.unit, std::slice::from_ref(top));
        let write = |writer: &mut Writer<'_>| {
            let definitions: TokenStream =
                definitions.iter().map(|each| writer.definition(each)).collect();
            let item = writer.item(&item);
            quote!(#definitions #item)
        };
        self.write(write).format().unwrap_or_else(|cause| {
            let message = "an attribute of this module is not one that Rust can read";
            self.report([
                Diagnostic::new(Kind::Syntax, item.place, message).note(cause.to_string())
            ]);
            String::new()
        })
    }

    /// Reports what the macro would say against the Rust type of `top`.
    pub fn check_type(&mut self, top: &Top, accepted: &Accepted) {
        if !self.has_distinct_fields(accepted.program()) {
            return;
        }

        // The code is costly, and only an attribute can be at odds with the state's fields.
        let needs_fields = top.header.attributes.iter().any(|found| found.settings.is_none());
        let inner = needs_fields.then(|| self.inner(top, accepted));
        let mut item = Item::new(accepted.program(), inner);
        item.header = top.header.clone();
        self.write(|writer| writer.item(&item));
    }

    /// Reports what the macro would say against the names, constants and tests of all blocks.
    pub fn check_blocks(&mut self, tops: &[Top]) {
        self.without_clashes(tops);

        let constants: Vec<_> =
            (0..self.units.len()).flat_map(|unit| self.constants(unit)).collect();
        let definitions: Vec<_> =
            (0..self.units.len()).flat_map(|unit| self.rust_definitions(unit, tops)).collect();
        let mut of_tests = Vec::new();
        for top in tops {
            for driver in &self.module(top).drivers {
                let attributes = top.header.attributes.iter().chain(&driver.attributes);
                of_tests.extend(attributes.map(|attribute| attribute.span));
            }
        }

        self.write(|writer| {
            writer.attributes(of_tests);
            definitions.iter().for_each(|definition| _ = writer.definition(definition));
            constants.iter().map(|constant| writer.constant(constant)).collect()
        });
    }
}
