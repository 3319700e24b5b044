//! Types, constants, and values that are put together.

use super::Printer;
use crate::rust::types::{Primitive, identifier, rust_type};
use crate::rust::writer::used;
use proc_macro2::{Literal, Span, TokenStream};
use quartz_ir::function::{Ty, Value};
use quartz_ir::number::Int;
use quartz_ir::typed::{Fields, Style, Type};
use quote::{ToTokens, quote, quote_spanned};

/// The primitive type that `ty` is, if it is one.
pub(super) fn primitive(ty: &Ty) -> Option<Primitive> {
    Some(match *ty {
        Ty::Bool => Primitive::Bool,
        Ty::Char => Primitive::Char,
        Ty::Int(integer) => Primitive::of(integer.scalar()),
        Ty::Float(bits) => Primitive::Float(bits),
        _ => return None,
    })
}

/// How the fields of a struct, or of the variant at `position`, are declared.
fn declared_fields(ty: &Ty, position: Option<usize>) -> Option<&Fields> {
    match (ty, position) {
        (Ty::Declared(Type::Struct(own)), _) => Some(&own.fields),
        (Ty::Declared(Type::Enum(own)), Some(position)) => Some(&own.variants[position].fields),
        _ => None,
    }
}

impl Printer<'_> {
    pub(super) fn text(&self, text: &str, span: Span) -> TokenStream {
        crate::rust::writer::with_span(self.writer.host.fragment(text), span)
    }

    pub(super) fn ty(&self, ty: &Ty) -> TokenStream {
        let inner: Vec<TokenStream> = ty.inner().into_iter().map(|inner| self.ty(inner)).collect();
        match ty {
            Ty::Bool | Ty::Char | Ty::Int(_) | Ty::Float(_) => {
                used(&ty.to_string()).into_token_stream()
            }
            Ty::Array(..) => quote!([#(#inner);*]),
            Ty::Slice(_) => quote!([#(#inner)*]),
            Ty::Tuple(_) => quote!((#(#inner,)*)),
            Ty::Declared(own) => self.writer.host.fragment(&rust_type(own)),
            Ty::Option(_) => quote!(::core::option::Option::<#(#inner)*>),
            Ty::Result(..) => quote!(::core::result::Result::<#(#inner),*>),
            Ty::Reference { is_mutable: true, .. } => quote!(&mut #(#inner)*),
            Ty::Reference { .. } => quote!(&#(#inner)*),
            Ty::Number(number) => self.writer.host.fragment(&number.to_string()),
            Ty::Generic(_, name) => used(name).into_token_stream(),
            Ty::Iterator(_) | Ty::Unknown(_) => quote!(_),
        }
    }

    /// What follows the dot for the part of a `ty` at `position`.
    pub(super) fn field_name(
        &self,
        ty: &Ty,
        variant: Option<usize>,
        position: usize,
        span: Span,
    ) -> TokenStream {
        let name = declared_fields(ty, variant)
            .map_or(position.to_string(), |fields| identifier(&fields.names[position]));
        self.text(&name, span)
    }

    /// A value or a pattern of `ty`, or of its `variant`, with these `parts` by their positions and the `rest`.
    pub(super) fn assembled(
        &self,
        ty: &Ty,
        variant: Option<usize>,
        parts: Vec<(usize, TokenStream)>,
        rest: Option<TokenStream>,
        span: Span,
    ) -> TokenStream {
        let values = parts.iter().map(|(_, value)| value);
        let owner = self.ty(ty);
        let path = match (ty, variant) {
            (Ty::Array(..), _) => return quote_spanned!(span=> [#(#values),*]),
            (Ty::Tuple(_), _) => return quote_spanned!(span=> (#(#values,)*)),
            (_, None) => owner,
            (_, Some(position)) => {
                let name = used(match ty {
                    Ty::Declared(Type::Enum(own)) => &own.variants[position].name,
                    Ty::Option(_) => ["None", "Some"][position],
                    _ => ["Ok", "Err"][position],
                });
                quote!(#owner::#name)
            }
        };

        // A tuple struct may have private fields, or a function of its name beside it.
        let is_in_order = parts.iter().enumerate().all(|(at, (position, _))| at == *position);
        match declared_fields(ty, variant).map(|fields| fields.style) {
            None | Some(Style::Unit) if parts.is_empty() => path,
            None | Some(Style::Tuple) if variant.is_some() && is_in_order => {
                quote_spanned!(span=> #path(#(#values),*))
            }
            _ => {
                let names =
                    parts.iter().map(|&(position, _)| self.field_name(ty, variant, position, span));
                quote_spanned!(span=> #path { #(#names: #values,)* #rest })
            }
        }
    }

    /// `number` as a literal of the primitive type `ty`. A negative one has no parentheses.
    pub(super) fn literal(&self, number: Int, ty: &Ty, span: Span) -> TokenStream {
        let own = primitive(ty).expect("only a primitive type has literals");
        if let (Primitive::Char, Some(letter)) = (own, number.to_u32().and_then(char::from_u32)) {
            return Literal::character(letter).into_token_stream();
        }
        self.text(quartz_ir::text::bare(&own.literal(number)), span)
    }

    /// The constant `value`, which is a `ty`.
    pub(super) fn known(&self, value: &Value, ty: &Ty, span: Span) -> TokenStream {
        let number = |value: &Value| value.word().known().unwrap_or_default();
        let (variant, values, types) = match ty {
            _ if primitive(ty).is_some() => return self.literal(number(value), ty, span),
            Ty::Array(element, _) => {
                (None, value.parts(), vec![Ty::clone(element); value.parts().len()])
            }
            _ if ty.variant_count() > 0 => {
                let position = number(value.part(0)).magnitude() as usize;
                (Some(position), value.fields(position), ty.variant_fields(position))
            }
            _ => (None, value.parts(), ty.fields()),
        };
        let part = |(at, ty)| (at, self.known(values.get(at).unwrap_or(&Value::UNIT), ty, span));
        self.assembled(ty, variant, types.iter().enumerate().map(part).collect(), None, span)
    }

    /// The default of `ty`, spelled out so that it is a constant.
    pub(super) fn default(&self, ty: &Ty, span: Span) -> TokenStream {
        let (variant, types) = match ty {
            _ if primitive(ty).is_some() => return self.literal(Int::ZERO, ty, span),
            Ty::Array(element, length) => {
                let (element, length) = (self.default(element, span), self.ty(length));
                return quote_spanned!(span=> [#element; #length]);
            }
            Ty::Slice(element) => return self.default(&Ty::clone(element).array(0), span),
            Ty::Reference { to, .. } => {
                let value = self.default(to, span);
                let ty = self.ty(ty);
                return quote_spanned!(span=> (&#value as #ty));
            }
            Ty::Declared(Type::Enum(own)) => {
                (Some(own.position_of(Int::ZERO)), ty.variant_fields(own.position_of(Int::ZERO)))
            }
            Ty::Option(_) | Ty::Result(..) => (Some(0), ty.variant_fields(0)),
            _ => (None, ty.fields()),
        };
        self.assembled(
            ty,
            variant,
            types.iter().map(|ty| self.default(ty, span)).enumerate().collect(),
            None,
            span,
        )
    }
}
