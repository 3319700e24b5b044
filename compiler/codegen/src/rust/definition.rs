//! A block's `enum`s, `struct`s, `type`s and `const`s as Rust's items, and the checks of its mirrors.

use super::attributes::Attribute;
use super::derives::{self, NOT_FOR_REALS};

use super::types::{Primitive, constant, identifier, rust_path, rust_type, variant_with, zero};
use super::writer::{Writer, used};
use proc_macro2::TokenStream;
use quartz_front::check::Declared;
use quartz_front::syntax::ast::{self, Const, ConstValue, Header, Name, TypeItem};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::Function;
use quartz_ir::number::Range;
use quartz_ir::typed::{Enum, Fields, Scalar, Style, Type};
use quote::{format_ident, quote};
use std::sync::Arc;

/// The traits that every declared type has.
const OWN_TRAITS: [&str; 5] = ["Clone", "Copy", "Debug", "Default", "PartialEq"];

/// A type or a constant on its way to Rust, as plain data.
pub struct Definition {
    /// Its text.
    pub syntax: Syntax,
    /// What the type checker has made of a type or a constant. A function has `()` here.
    pub checked: Declared,
    /// Whether its file is only imported. Other blocks may then need it too, so it is all public.
    pub is_imported: bool,
}

/// What a [`Definition`] declares.
pub enum Syntax {
    /// A type.
    Type(Box<TypeItem>),
    /// A kind of device. Its checked type is a tuple of the enum of its calls and that of its replies.
    Trait(Box<ast::Trait>),
    /// A constant.
    Const(Box<Const>),
    /// A function or a member of an `impl`, with its typed form unless it has an error.
    Function(Box<quartz_front::syntax::rust::Function>, Option<Arc<Function>>),
}

impl Definition {
    /// Its name.
    pub fn name(&self) -> &Name {
        match &self.syntax {
            Syntax::Type(item) => &item.name,
            Syntax::Trait(item) => &item.name,
            Syntax::Const(item) => &item.name,
            Syntax::Function(item, _) => &item.name,
        }
    }

    /// Whether it only describes what the crate has already.
    pub fn is_mirror(&self) -> bool {
        match &self.syntax {
            Syntax::Type(item) => item.mirrors.is_some(),
            Syntax::Const(item) => matches!(item.value, ConstValue::Extern(_)),
            Syntax::Function(..) | Syntax::Trait(_) => false,
        }
    }
}

impl Writer<'_> {
    /// The item for `definition`, or for a mirror the check that it is true.
    pub fn definition(&mut self, definition: &Definition) -> TokenStream {
        let ty = &definition.checked.ty;
        match &definition.syntax {
            Syntax::Const(item) => self.const_item(item, definition),
            Syntax::Trait(item) => self.device_trait(item, definition),
            Syntax::Function(item, typed) => {
                self.function(item, typed.as_deref(), definition.is_imported)
            }
            Syntax::Type(item) if item.mirrors.is_some() => {
                let allowances = self.allowances();
                let check = self.located(&mirror_check(item, ty), item.name.span);
                quote!(#allowances const _: () = { #check };)
            }
            Syntax::Type(item) => self.type_item(item, definition),
        }
    }

    /// The `definitions` of one imported file, in a module whose names give way to any others.
    pub fn imported(&mut self, module: &str, definitions: &[&Definition]) -> TokenStream {
        // Without `self::`, since the block may stand in a function.
        let names = self.import_all(module);
        let module = format_ident!("{module}");
        let items: TokenStream = definitions.iter().map(|each| self.definition(each)).collect();
        let allowances = self.allowances();
        quote! {
            #[doc(hidden)]
            #allowances
            pub mod #module {
                #[allow(unused_imports)]
                use super::*;
                #items
            }
            #names
        }
    }

    /// Brings the items of such a module, which is at `path`, into the block's scope.
    pub fn import_all(&self, path: &str) -> TokenStream {
        let path = self.host.fragment(path);
        let allowances = self.allowances();
        quote! {
            #allowances
            #[allow(unused_imports)]
            pub use #path::*;
        }
    }

    pub(super) fn visibility_in(
        &mut self,
        definition: &Definition,
        header: &Header,
    ) -> TokenStream {
        if definition.is_imported { quote!(pub) } else { self.visibility(header) }
    }

    /// `attributes`, and a line of documentation if they have none.
    pub(super) fn documented(attributes: &[Attribute], what: &str, name: &Name) -> TokenStream {
        let is_documented = attributes.iter().any(Attribute::is_documentation);
        let summary =
            (!is_documented).then(|| format!(" The Quartz {what} `{}`.", name.text)).into_iter();
        quote!(#(#attributes)* #(#[doc = #summary])*)
    }

    fn const_item(&mut self, item: &Const, definition: &Definition) -> TokenStream {
        let Declared { ty, values } = &definition.checked;
        let allowances = self.allowances();
        if let ConstValue::Extern(path) = &item.value {
            let check = format!("const _: {} = {};", rust_type(ty), rust_path(path));
            let check = self.located(&check, item.name.span);
            return quote!(#allowances #check);
        }
        let Some(values) = values else { return TokenStream::new() };

        let attributes =
            Self::documented(&self.attributes_of(&item.header), "constant", &item.name);
        let visibility = self.visibility_in(definition, &item.header);
        let name = self.declared(&item.name.text, item.name.span);
        let value = self.located(&constant(ty, values), item.name.span);
        let ty = self.located(&rust_type(ty), item.ty.span);
        quote!(#allowances #attributes #visibility const #name: #ty = #value;)
    }

    fn type_item(&mut self, item: &TypeItem, definition: &Definition) -> TokenStream {
        let ty = &definition.checked.ty;
        let attributes = self.attributes_of(&item.header);
        let attributes: Vec<_> =
            attributes.iter().filter_map(|each| self.without_own_traits(each, ty)).collect();
        let tag = self.tag_type(item, ty, &attributes);
        let attributes = Self::documented(&attributes, "type", &item.name);
        let allowances = self.allowances();
        let visibility = self.visibility_in(definition, &item.header);
        let name = self.declared(&item.name.text, item.name.span);

        let declaration = match (&item.definition, ty) {
            (ast::Definition::Struct(syntax), Type::Struct(own)) => {
                let fields = self.fields(syntax, &own.fields, Some(definition));
                let end = (own.fields.style == Style::Tuple).then(|| quote!(;));
                quote!(struct #name #fields #end)
            }
            (ast::Definition::Enum(syntax), Type::Enum(own)) => {
                let variants = self.variants(syntax, own);
                quote!(enum #name { #variants })
            }
            _ => {
                let ty = self.located(&rust_type(ty), item.name.span);
                return quote!(#allowances #attributes #visibility type #name = #ty;);
            }
        };

        let own_name = used(&item.name.text);
        let default = self.located(&zero(ty), item.name.span);
        quote! {
            #allowances
            #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq)]
            #attributes
            #tag
            #visibility #declaration

            #allowances
            impl ::core::default::Default for #own_name {
                #[inline]
                fn default() -> Self {
                    #default
                }
            }
        }
    }

    /// The `repr` without which rustc refuses a discriminant in an enum that has fields. It also checks
    /// that the discriminants fit a `repr` among the user's `attributes`.
    fn tag_type(
        &mut self,
        item: &TypeItem,
        ty: &Type,
        attributes: &[Attribute],
    ) -> Option<TokenStream> {
        let (ast::Definition::Enum(syntax), Type::Enum(own)) = (&item.definition, ty) else {
            return None;
        };
        let numbers =
            own.variants.iter().map(|variant| Range::just(variant.number)).reduce(Range::hull)?;

        let mut chosen_by_user = Vec::new();
        for attribute in attributes.iter().filter(|attribute| attribute.is("repr")) {
            for hint in attribute.list().unwrap_or_default().iter().map(|hint| hint.last_word()) {
                let Some(scalar) = Scalar::of_rust(&hint.replace("size", "32")) else { continue };
                let conditions = &attribute.conditions;
                chosen_by_user.push(quote!(all(#(#conditions),*)));

                let outside =
                    own.variants.iter().filter(|variant| !scalar.range().contains(variant.number));
                if let Some(greatest) = outside.max_by_key(|variant| variant.number) {
                    let message = format!(
                        "the discriminant {} of `{}` does not fit `{hint}`",
                        greatest.number, greatest.name
                    );
                    let error = Diagnostic::new(Kind::Type, attribute.place, message);
                    self.object(error.help("choose a wider type"), conditions.clone());
                }
            }
        }

        let is_needed = syntax.iter().any(|variant| variant.discriminant.is_some())
            && own.variants.iter().any(|variant| variant.fields.style != Style::Unit);
        let smallest = used(&Primitive::holding(numbers).to_string());
        is_needed.then(|| quote!(#[cfg_attr(not(any(#(#chosen_by_user),*)), repr(#smallest))]))
    }

    /// What is left of `attribute` without the derives that `ty` has already, or cannot have.
    fn without_own_traits(&mut self, attribute: &Attribute, ty: &Type) -> Option<Attribute> {
        let Some(mut list) = attribute.list().filter(|_| attribute.is("derive")) else {
            return Some(attribute.clone());
        };

        let is_impossible = |name: &str| NOT_FOR_REALS.contains(&name) && ty.has_reals();
        if let Some(name) = derives::listed(attribute).iter().find(|name| is_impossible(name)) {
            let message = format!("`{ty}` cannot derive `{name}`: it holds a `real`");
            let error = Diagnostic::new(Kind::Unsupported, attribute.place, message);
            self.object(
                error.help("floats have only `PartialEq` and `PartialOrd`"),
                attribute.conditions.clone(),
            );
        }
        list.retain(|entry| {
            !OWN_TRAITS.contains(&entry.last_word().as_str()) && !is_impossible(&entry.last_word())
        });
        attribute.with_list(&list)
    }

    fn variants(&mut self, syntax: &[ast::Variant], own: &Enum) -> TokenStream {
        let mut tokens = TokenStream::new();
        for (syntax, variant) in syntax.iter().zip(&own.variants) {
            let mut attributes = self.attributes(syntax.attributes.iter().map(|found| found.span));
            attributes.retain(|attribute| !attribute.is("default"));
            let attributes = Self::documented(&attributes, "variant", &syntax.name);

            let name = self.declared(&variant.name, syntax.name.span);
            let fields = self.fields(&syntax.fields, &variant.fields, None);
            let number =
                syntax.discriminant.iter().map(|_| self.host.fragment(&variant.number.to_string()));
            tokens.extend(quote!(#attributes #name #fields #(= #number)*,));
        }
        tokens
    }

    /// Only the fields of a struct, whose `owner` is given, have a visibility.
    fn fields(
        &mut self,
        syntax: &ast::Fields,
        fields: &Fields,
        owner: Option<&Definition>,
    ) -> TokenStream {
        let mut list = TokenStream::new();
        for (field, ty) in syntax.list.iter().zip(&fields.types) {
            let attributes =
                Self::documented(&self.attributes_of(&field.header), "field", &field.name);
            let visibility = owner.map(|owner| self.visibility_in(owner, &field.header));
            let is_named = fields.style == Style::Named;
            let name =
                is_named.then(|| self.declared(&field.name.text, field.name.span)).into_iter();
            let ty = self.located(&rust_type(ty), field.ty.span);
            list.extend(quote!(#attributes #visibility #(#name:)* #ty,));
        }

        match fields.style {
            Style::Unit => TokenStream::new(),
            Style::Tuple => quote!((#list)),
            Style::Named => quote!({ #list }),
        }
    }
}

/// Items that rustc accepts only if the crate's type is the `ty` that `item` declares.
fn mirror_check(item: &TypeItem, ty: &Type) -> String {
    let path = rust_type(ty);
    let arm = |pattern: String, fields: &Fields| {
        let typed = |(at, ty)| format!("let _: {} = __f{at}; ", rust_type(ty));
        format!(
            "{pattern} => {{ {}}}",
            fields.types.iter().enumerate().map(typed).collect::<String>()
        )
    };

    let mut arms = Vec::new();
    let mut numbers = String::new();
    match (ty, &item.definition) {
        (Type::Enum(own), ast::Definition::Enum(syntax)) => {
            for (variant, syntax) in own.variants.iter().zip(syntax) {
                let names: Vec<String> =
                    (0..variant.fields.types.len()).map(|at| format!("__f{at}")).collect();
                arms.push(arm(variant_with(own, variant, &names), &variant.fields));
                if syntax.discriminant.is_some() && !own.has_fields() {
                    let (name, number) = (identifier(&variant.name), variant.number);
                    numbers += &format!(
                        "::core::assert!({path}::{name} as ::core::primitive::i128 == {number}, \"the mirror has another discriminant for `{name}`\");"
                    );
                }
            }
        }
        (Type::Struct(own), _) => {
            let field = |(at, name): (usize, &String)| format!("{}: __f{at}, ", identifier(name));
            let fields: String = own.fields.names.iter().enumerate().map(field).collect();
            arms.push(arm(format!("{path} {{ {fields}}}"), &own.fields));
        }
        _ => {}
    }

    format!(
        "const fn __has_the_traits<T: ::core::marker::Copy + ::core::fmt::Debug + ::core::cmp::PartialEq>() {{}}
        __has_the_traits::<{path}>();
        let _ = |__mirrored: {path}| match __mirrored {{ {} }};
        {numbers}",
        arms.join(" ")
    )
}
