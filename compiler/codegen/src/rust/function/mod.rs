//! A function of a block as Rust.
//!
//! It keeps the user's statements, names and lines, but has no path to a panic: where rustc would put
//! one, it calls a helper of the runtime, which notes the fault if checks are on and goes on with a
//! defined value. A `pub fn` is a wrapper around that, which panics in a debug build.

mod arithmetic;
mod expression;
mod method;
mod pattern;
mod place;
mod value;

use super::attributes::Attribute;
use super::types::{is_renamed, rust_type};
use super::writer::{Writer, spanned, used};
use proc_macro2::{Ident, TokenStream};
use quartz_front::syntax::rust::{self as syntax, FunctionKind};
use quartz_ir::function::{ExprId, Function, LocalId, Pattern, Ty, constant};
use quartz_ir::limits;
use quartz_ir::names::Names;
use quartz_ir::source::Span;
use quote::{format_ident, quote, quote_spanned};

/// The attributes that are about the code of a function, and not about its name.
const OF_THE_CODE: [&str; 5] = ["inline", "cold", "link_section", "unsafe", "optimize"];

/// The path of the item that has the code of `function`.
pub(super) fn path_of(function: &Function) -> String {
    match &function.owner {
        Some(Ty::Declared(owner)) => format!("{}::{}", rust_type(owner), function.symbol),
        _ => function.symbol.clone(),
    }
}

/// The name of the function for one of Rust's own methods, which is the callee at `position`.
pub(super) fn symbol_of_built_in(position: usize) -> String {
    format!("__method{position}")
}

/// Prints the body of one function.
struct Printer<'a> {
    writer: &'a Writer<'a>,
    function: &'a Function,
    /// The path of the runtime's helpers.
    helpers: TokenStream,
    /// The name of each variable. No two have the same, since closures have become loops.
    names: Vec<String>,
    /// The hidden variables that are declared at the start, each with its first value if it has one.
    hoisted: Vec<(LocalId, Option<TokenStream>)>,
    /// Whether a reference to a temporary value may outlive the statement at hand.
    keeps_temporaries: bool,
}

impl<'a> Printer<'a> {
    fn new(writer: &'a Writer<'a>, function: &'a Function) -> Self {
        let mut taken = Names::default();
        let name = |local: &quartz_ir::function::Local| match local.name.as_str() {
            "self" if function.has_receiver => local.name.clone(),
            // The crate may have a constant of that name, which a pattern would mean.
            own if is_renamed(own) || own.starts_with(char::is_uppercase) => {
                taken.fresh(&format!("__{own}"), |_| true)
            }
            own => taken.fresh(own, |_| true),
        };
        let runtime = writer.host.runtime();
        let names = function.locals.iter().map(name).collect();
        Printer {
            writer,
            function,
            helpers: quote!(#runtime::__private),
            names,
            hoisted: Vec::new(),
            keeps_temporaries: false,
        }
    }

    /// A span that a debugger and rustc's messages take for `place`, and that an editor does not follow.
    fn span_at(&self, place: Span) -> proc_macro2::Span {
        proc_macro2::Span::call_site().located_at(self.writer.host.span(place))
    }

    fn span(&self, id: ExprId) -> proc_macro2::Span {
        self.span_at(self.function[id].span)
    }

    fn local(&self, local: LocalId, place: Span) -> Ident {
        match self.names[local].as_str() {
            "self" => Ident::new("self", self.span_at(place)),
            name => spanned(name, self.span_at(place)),
        }
    }

    /// The last argument of a helper, for a fault of `id`.
    fn site(&self, id: ExprId) -> TokenStream {
        let (_, line) = self.writer.host.position(self.function[id].span);
        let line = proc_macro2::Literal::u32_unsuffixed(line);
        quote_spanned!(self.span(id)=> __faults.at(__FILE, #line))
    }

    /// The declarations of the const generics.
    fn generics(&self) -> Vec<TokenStream> {
        let declare = |generic: &quartz_ir::function::Local| {
            let (name, ty) = (used(&generic.name), self.ty(&generic.ty));
            quote!(const #name: #ty)
        };
        self.function.generics.iter().map(declare).collect()
    }

    fn parameter(&self, pattern: &Pattern) -> TokenStream {
        let (name, ty) = (self.pattern(pattern), self.ty(&pattern.ty));
        quote!(#name: #ty)
    }

    /// The function under the name `symbol`, from the `fn` on.
    fn code(&mut self, symbol: &str) -> TokenStream {
        let function = self.function;
        let mut generics = self.generics();
        let mut parameters: Vec<TokenStream> =
            function.parameters.iter().map(|own| self.parameter(own)).collect();
        let mut short_names = None;
        if !function.sites.is_empty() {
            let helpers = std::mem::replace(&mut self.helpers, quote!(__rt));
            let (file, _) = self.writer.host.position(function.span);
            short_names =
                Some(quote!(use #helpers as __rt; const __FILE: &::core::primitive::str = #file;));
            generics.push(quote!(const __CHECKED: ::core::primitive::bool));
            parameters.push(quote!(__faults: &mut #helpers::Faults<__CHECKED>));
        }

        let body = self.contents(function.body);
        let hoisted = self.hoisted.iter().map(|(local, first)| {
            let (name, first) = (self.local(*local, function.span), first.iter());
            quote!(let mut #name #(= #first)*;)
        });
        let span = self.span_at(function.span);
        let (name, result) = (Ident::new(symbol, span), self.result());
        let generics = (!generics.is_empty()).then(|| quote!(<#(#generics),*>));
        let constness = function.is_const.then(|| quote!(const));
        quote_spanned!(span=> #constness fn #name #generics(#(#parameters),*) #result { #short_names #(#hoisted)* #body })
    }

    fn result(&self) -> Option<TokenStream> {
        let ty = self.ty(&self.function.result);
        (!self.function.result.is_unit()).then(|| quote!(-> #ty))
    }

    /// The function as Rust code calls it, from the `fn` on.
    fn wrapper(&self) -> TokenStream {
        let function = self.function;
        let name_of = |(position, pattern): (usize, &Pattern)| match pattern.plain_name() {
            Some(local) => self.local(local, pattern.span),
            None => format_ident!("__argument{position}"),
        };
        let names: Vec<Ident> = function.parameters.iter().enumerate().map(name_of).collect();
        let types = function.parameters.iter().map(|own| self.ty(&own.ty));
        let declared = self.generics();
        let declared = (!declared.is_empty()).then(|| quote!(<#(#declared),*>));
        let generics = function.generics.iter().map(|generic| used(&generic.name));
        let path = self.writer.host.fragment(&path_of(function));

        let helpers = &self.helpers;
        let body = if function.sites.is_empty() {
            quote!(#path::<#(#generics),*>(#(#names),*))
        } else {
            let raise = if function.is_const { quote!(raise_kind) } else { quote!(raise) };
            quote! {
                let mut __faults = #helpers::Faults::<{ ::core::cfg!(debug_assertions) }>::new();
                let __result = #path::<#(#generics,)* { ::core::cfg!(debug_assertions) }>(#(#names,)* &mut __faults);
                __faults.#raise();
                __result
            }
        };
        let (name, result) = (self.writer.declared(&function.name, function.span), self.result());
        let constness = function.is_const.then(|| quote!(const));
        quote!(#constness fn #name #declared(#(#names: #types),*) #result { #body })
    }

    /// An associated constant, from the `const` on.
    fn constant(&self) -> TokenStream {
        let function = self.function;
        let Ok(Ok(value)) = constant(function, &mut { limits::CONSTANT_WORK }) else {
            unreachable!("the type checker has worked it out")
        };
        let name = self.writer.declared(&function.name, function.span);
        let (ty, value) = (
            self.ty(&function.result),
            self.known(&value, &function.result, self.span_at(function.span)),
        );
        quote!(const #name: #ty = #value;)
    }
}

impl Writer<'_> {
    /// The lints that the code of a function is not held to, since it is not just the user's.
    fn allowances_of_code(&self) -> TokenStream {
        let allowances = self.allowances();
        quote!(#allowances #[allow(unreachable_code, const_item_mutation)])
    }

    /// The items for `syntax`. Without its `typed` form it has an error, and is only there to be named.
    pub(super) fn function(
        &mut self,
        syntax: &syntax::Function,
        typed: Option<&Function>,
        is_imported: bool,
    ) -> TokenStream {
        let attributes = self.attributes_of(&syntax.header);
        let is_of_code = |attribute: &Attribute| OF_THE_CODE.iter().any(|name| attribute.is(name));
        let (of_code, of_name): (Vec<Attribute>, Vec<Attribute>) =
            attributes.into_iter().partition(is_of_code);
        let is_constant = syntax.kind == FunctionKind::Constant;
        let of_name = Self::documented(
            &of_name,
            if is_constant { "constant" } else { "function" },
            &syntax.name,
        );
        let visibility = if is_imported { quote!(pub) } else { self.visibility(&syntax.header) };
        let allowances = self.allowances_of_code();

        let mut items = TokenStream::new();
        if let Some(function) = typed.filter(|_| !is_constant) {
            let code = Printer::new(self, function).code(&function.symbol);
            let inline = (!of_code.iter().any(|own| own.is("inline"))).then(|| quote!(#[inline]));
            let visibility = is_imported.then(|| quote!(#[doc(hidden)] pub));
            items.extend(quote!(#allowances #(#of_code)* #inline #visibility #code));
        }

        let named = match typed {
            _ if self.host.is_editor() => self.host.tokens(syntax.span),
            _ if syntax.header.visibility.is_none() => None,
            Some(function) if is_constant => Some(Printer::new(self, function).constant()),
            Some(function) => Some(Printer::new(self, function).wrapper()),
            // Its users show no further errors.
            None => syntax
                .signature
                .and_then(|head| self.host.tokens(head))
                .filter(|_| !is_constant)
                .map(|head| quote!(#head { loop {} })),
        };
        if let Some(named) = named {
            let hints = (!is_constant)
                .then(|| quote!(#[inline] #[cfg_attr(debug_assertions, track_caller)]));
            let unused =
                (self.host.is_editor() || typed.is_none()).then(|| quote!(#[allow(unused)]));
            items.extend(quote!(#allowances #unused #of_name #hints #visibility #named));
        }

        match &syntax.owner {
            Some(owner) if !items.is_empty() && (typed.is_some() || self.host.is_editor()) => {
                let owner = spanned(&owner.text, self.host.span(owner.span));
                quote!(impl #owner { #items })
            }
            Some(_) => TokenStream::new(),
            None => items,
        }
    }

    /// The function for one of Rust's own methods, which is the callee at `position`.
    pub(super) fn built_in(&self, position: usize, function: &Function) -> TokenStream {
        let code = Printer::new(self, function).code(&symbol_of_built_in(position));
        quote!(#[inline(always)] #code)
    }
}
