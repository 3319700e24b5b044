//! What all items are written with: the user's tokens, their spans, and a list of errors.

use super::attributes::Attribute;
use super::types::identifier;
use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quartz_front::syntax::ast::Header;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::Span;
use quote::{ToTokens, quote};

/// Where the items go: into a macro's output, or into a text.
pub trait Host {
    /// The user's tokens at `place`, unless Rust cannot lex them.
    fn tokens(&self, place: Span) -> Option<TokenStream>;

    /// The span for a name that the user wrote at `place`.
    fn span(&self, place: Span) -> proc_macro2::Span;

    /// The path of the runtime crate.
    fn runtime(&self) -> TokenStream;

    /// The tokens of a type or an expression that the compiler wrote.
    fn fragment(&self, text: &str) -> TokenStream;

    /// Stands for whole items that the compiler wrote, with their layout and comments.
    fn verbatim(&self, text: &str) -> TokenStream;

    /// Whether the items get the lints that rustc skips in a macro's output.
    fn is_linted(&self) -> bool;

    /// The name of the file that has `place`, and the line, for a fault.
    fn position(&self, place: Span) -> (String, u32);

    /// Whether an editor reads the items, which needs a function as it is written.
    fn is_editor(&self) -> bool {
        false
    }

    /// The spans in `extent` of the name that is declared at `place`, for an editor to follow.
    fn mentions(&self, _place: Span, _extent: Span) -> Vec<proc_macro2::Span> {
        Vec::new()
    }
}

/// An error that a build may or may not meet.
pub struct Objection {
    /// The error.
    pub error: Diagnostic,
    /// The `cfg` predicates that must all hold for it to count.
    pub conditions: Vec<TokenStream>,
}

/// Writes items as tokens.
pub struct Writer<'a> {
    pub(super) host: &'a dyn Host,
    /// Whether the items' names are not to lead to the user's tokens.
    pub(super) is_anonymous: bool,
    /// The errors so far.
    pub objections: Vec<Objection>,
}

impl<'a> Writer<'a> {
    /// A writer for `host`.
    pub fn new(host: &'a dyn Host) -> Self {
        Self { host, is_anonymous: false, objections: Vec::new() }
    }

    /// Adds an error, once: a module's attributes are read again for each of its tests.
    pub(super) fn object(&mut self, error: Diagnostic, conditions: Vec<TokenStream>) {
        if !self.objections.iter().any(|other| other.error == error) {
            self.objections.push(Objection { error, conditions });
        }
    }

    /// Reads the attributes at `places`, and leaves out those that are wrong.
    pub fn attributes(&mut self, places: impl IntoIterator<Item = Span>) -> Vec<Attribute> {
        let mut attributes = Vec::new();
        for place in places {
            let tokens = self.host.tokens(place).ok_or_else(|| "it has no valid tokens".to_owned());
            let read = tokens.and_then(|tokens| {
                Attribute::read(tokens, place).map_err(|cause| cause.to_string())
            });
            match read {
                Ok(found) => attributes.extend(found),
                Err(cause) => {
                    let message = "this is not an attribute that Rust can read";
                    let error = Diagnostic::new(Kind::Syntax, place, message).note(cause);
                    self.object(error, Vec::new());
                }
            }
        }

        // The options that could be applied have been.
        for option in attributes.extract_if(.., |attribute| attribute.is("quartz")) {
            if option.conditions.is_empty() {
                continue;
            }
            let message = "these options cannot depend on a `cfg` here";
            let error = Diagnostic::new(Kind::Unsupported, option.place, message)
                .help("put the `cfg_attr` before a module or an `include` in a `quartz!` block");
            self.object(error, option.conditions);
        }
        attributes
    }

    /// Reads the attributes of `header`.
    pub(super) fn attributes_of(&mut self, header: &Header) -> Vec<Attribute> {
        self.attributes(header.attributes.iter().map(|attribute| attribute.span))
    }

    pub(super) fn visibility(&mut self, header: &Header) -> TokenStream {
        let Some(place) = header.visibility else { return TokenStream::new() };
        let tokens = self.host.tokens(place);
        if let Some(Ok(visibility)) = tokens.map(syn::parse2::<syn::Visibility>) {
            return visibility.into_token_stream();
        }

        let error = Diagnostic::new(Kind::Syntax, place, "this is not a visibility")
            .help("write `pub`, `pub(crate)`, `pub(super)` or `pub(in path)`");
        self.object(error, Vec::new());
        quote!(pub)
    }

    /// The identifier that declares `name`, which the user wrote at `place`.
    pub(super) fn declared(&self, name: &str, place: Span) -> Ident {
        if self.is_anonymous { used(name) } else { spanned(name, self.host.span(place)) }
    }

    /// The tokens of `text`, which names the user's items. rustc reports what it has against them at `place`.
    pub(super) fn located(&self, text: &str, place: Span) -> TokenStream {
        let span = proc_macro2::Span::call_site().located_at(self.host.span(place));
        with_span(self.host.fragment(text), span)
    }

    /// The lints that generated code is not held to.
    pub(super) fn allowances(&self) -> TokenStream {
        let rustc = self.host.is_linted().then(|| quote!(#[allow(unused, nonstandard_style)]));
        quote! {
            #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
            #rustc
        }
    }
}

pub(super) fn with_span(tokens: TokenStream, span: proc_macro2::Span) -> TokenStream {
    let moved = |mut tree: TokenTree| {
        if let TokenTree::Group(group) = &tree {
            tree = Group::new(group.delimiter(), with_span(group.stream(), span)).into();
        }
        tree.set_span(span);
        tree
    };
    tokens.into_iter().map(moved).collect()
}

/// The Quartz name `name` as Rust's identifier.
pub(super) fn spanned(name: &str, span: proc_macro2::Span) -> Ident {
    let text = identifier(name);
    match text.strip_prefix("r#") {
        Some(raw) => Ident::new_raw(raw, span),
        None => Ident::new(&text, span),
    }
}

/// The identifier with which generated code refers to `name`.
pub(super) fn used(name: &str) -> Ident {
    spanned(name, proc_macro2::Span::call_site())
}
