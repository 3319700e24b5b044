//! The methods of Rust's own types. One that a trait in the user's scope could capture is called by its path.

use super::Printer;
use crate::rust::writer::used;
use proc_macro2::TokenStream;
use quartz_ir::function::{ExprId, ExprKind, Method, Ty};
use quote::{quote, quote_spanned};

impl Printer<'_> {
    pub(super) fn method(
        &mut self,
        method: Method,
        arguments: &[ExprId],
        id: ExprId,
    ) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let (receiver, name) = (&function[arguments[0]].ty, used(&method.name()));
        let path = match (receiver.referent(), method) {
            (Ty::Slice(_), _) => return self.method_of_slice(method, arguments, id),
            (Ty::Option(_) | Ty::Result(..), _) => {
                return self.method_of_variant(method, arguments, id);
            }
            (Ty::Iterator(_), Method::Contains) => {
                let (range, value) = (self.operand(arguments[0]), self.expression(arguments[1]));
                return quote_spanned!(span=> #range.contains(#value));
            }
            (Ty::Iterator(_), _) => quote!(::core::iter::Iterator::#name),
            (Ty::Array(..), Method::Iter) => quote!(::core::iter::IntoIterator::into_iter),
            _ => return self.method_of_number(method, arguments, id),
        };
        let (first, rest) = (self.expression(arguments[0]), self.counts(&arguments[1..], id));
        quote_spanned!(span=> #path(#first #(, #rest)*))
    }

    /// The `arguments` of the method `id`. One that may not be 0 is made 1 then.
    fn counts(&mut self, arguments: &[ExprId], id: ExprId) -> Vec<TokenStream> {
        let message = self.function.message(id).filter(|_| !self.function.hazards(id).is_empty());
        let count = |&argument: &ExprId| {
            let value = self.expression(argument);
            let (helpers, site) = (&self.helpers, self.site(id));
            message.as_ref().map_or(
                value.clone(),
                |message| quote!(#helpers::positive(#value, #message, #site)),
            )
        };
        arguments.iter().map(count).collect()
    }

    fn method_of_number(
        &mut self,
        method: Method,
        arguments: &[ExprId],
        id: ExprId,
    ) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let (ty, result) = (&function[arguments[0]].ty, &function[id].ty);
        let operands: Vec<TokenStream> =
            arguments.iter().map(|&argument| self.computed(argument)).collect();
        let (first, rest) = (&operands[0], &operands[1..]);
        let (helpers, site, name) = (&self.helpers, self.site(id), used(&method.name()));
        let can_fault = !function.hazards(id).is_empty();

        let value = match (method, ty) {
            (Method::Arithmetic(operation, overflow), _) => {
                self.arithmetic(operation, overflow, &operands, ty, id)
            }
            (Method::Min, Ty::Float(_)) => quote_spanned!(span=> #helpers::lesser(#(#operands),*)),
            (Method::Max, Ty::Float(_)) => quote_spanned!(span=> #helpers::greater(#(#operands),*)),
            (Method::Clamp, _) if can_fault => {
                let message = function.message(id);
                quote_spanned!(span=> #helpers::clamp(#(#operands,)* #message, #site))
            }
            (Method::Min | Method::Max | Method::Clamp, _) => {
                quote_spanned!(span=> ::core::cmp::Ord::#name(#(#operands),*))
            }
            (Method::DivCeil, _) if can_fault => self.division("div_ceil", &operands, ty, id),
            (Method::FromBytes(_) | Method::FromBits, _) => {
                let path = self.constructor(result, &method.name());
                quote_spanned!(span=> #path(#first))
            }
            (Method::TryFrom, _) => {
                let (path, number, whole) = (
                    self.constructor(result.inner()[0], "try_from"),
                    self.ty(result.inner()[0]),
                    self.ty(result),
                );
                return quote_spanned!(span=> match #path(#first) { ::core::result::Result::Ok(__n) => #whole::Ok(__n as #number), _ => #whole::Err(()) });
            }
            (Method::IsAscii(_), _) => {
                let path = self.constructor(ty, &method.name());
                quote_spanned!(span=> #path(&#first))
            }
            _ => quote_spanned!(span=> #first.#name(#(#rest),*)),
        };
        self.stored(value, result)
    }

    fn method_of_variant(
        &mut self,
        method: Method,
        arguments: &[ExprId],
        id: ExprId,
    ) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let ty = function[arguments[0]].ty.referent();
        let (owner, name) = (self.ty(ty), used(&method.name()));
        let (first, rest) = (
            self.operand(arguments[0]),
            arguments.get(1).map(|&other| self.expression(other)).into_iter(),
        );
        match method {
            Method::IsSome | Method::IsNone | Method::IsOk | Method::IsErr => {
                quote_spanned!(span=> #owner::#name(&#first))
            }
            Method::Unwrap => {
                let (helpers, site, message) = (&self.helpers, self.site(id), function.message(id));
                let default = self.default(&function[id].ty, span);
                let option =
                    if let Ty::Result(..) = ty { quote!(#owner::ok(#first)) } else { first };
                quote_spanned!(span=> #helpers::unwrap(#option, #default, #message, #site))
            }
            _ => quote_spanned!(span=> #owner::#name(#first #(, #rest)*)),
        }
    }

    fn method_of_slice(&mut self, method: Method, arguments: &[ExprId], id: ExprId) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let (name, operands) = (used(&method.name()), &arguments[1..]);
        let (helpers, site) = (self.helpers.clone(), self.site(id));
        let changing = |this: &mut Self, slice: TokenStream| {
            let each = operands.iter().map(|&operand| match function[operand].kind {
                ExprKind::Range(bounds) => this.ends(bounds),
                _ => this.expression(operand),
            });
            let operands: Vec<TokenStream> = each.collect();
            match method {
                Method::Fill => {
                    quote_spanned!(span=> match (#(#operands)*) { __value => <[_]>::fill(#slice, __value) })
                }
                _ => quote_spanned!(span=> #helpers::#name(#(#operands,)* #slice, #site)),
            }
        };

        match (method, &function[arguments[0]].kind) {
            (
                Method::Fill | Method::Swap | Method::CopyFromSlice | Method::CopyWithin,
                &ExprKind::Borrow { place, .. },
            ) => {
                let parts: Vec<ExprId> = operands
                    .iter()
                    .flat_map(|&own| {
                        if let ExprKind::Range(bounds) = function[own].kind {
                            bounds.ends().collect()
                        } else {
                            vec![own]
                        }
                    })
                    .collect();
                self.with_slice(place, true, &parts, changing)
            }
            (Method::Fill | Method::Swap | Method::CopyFromSlice | Method::CopyWithin, _) => {
                let slice = self.expression(arguments[0]);
                changing(self, slice)
            }
            _ => {
                let (slice, rest) = (self.expression(arguments[0]), self.counts(operands, id));
                quote_spanned!(span=> <[_]>::#name(#slice #(, #rest)*))
            }
        }
    }
}
