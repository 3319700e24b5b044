//! Operators and casts. A `usize` is computed in 32 bits, whatever the target.

use super::Printer;
use crate::rust::writer::used;
use proc_macro2::{Span, TokenStream};
use quartz_ir::function::{ExprId, Integer, Method, Operation, Operator, Overflow, Ty};
use quartz_ir::typed::FaultKind;
use quote::{quote, quote_spanned};

/// The type in which a `usize` or an `isize` is computed.
fn in_32_bits(ty: &Ty) -> Option<Ty> {
    ty.integer().filter(|own| own.is_size).map(|own| Ty::Int(Integer { is_size: false, ..own }))
}

impl Printer<'_> {
    /// The operand `value`, which is a `ty`, in the type in which it is computed.
    fn narrowed(&self, value: TokenStream, ty: &Ty) -> TokenStream {
        in_32_bits(ty)
            .map(|own| self.ty(&own))
            .map_or(value.clone(), |own| quote!((#value as #own)))
    }

    /// The same for `id`.
    pub(super) fn computed(&mut self, id: ExprId) -> TokenStream {
        let value = self.operand(id);
        self.narrowed(value, &self.function[id].ty)
    }

    /// The reverse, for a `value` that is to be a `ty`: a number, an `Option` of one, or a pair with a flag.
    pub(super) fn stored(&self, value: TokenStream, ty: &Ty) -> TokenStream {
        let number = ty.inner().first().copied().unwrap_or(ty);
        if in_32_bits(number).is_none() {
            return value;
        }
        let (number, whole) = (self.ty(number), self.ty(ty));
        match ty {
            Ty::Option(_) => {
                quote!(match #value { ::core::option::Option::Some(__n) => #whole::Some(__n as #number), _ => #whole::None })
            }
            Ty::Tuple(_) => quote!(match #value { (__n, __flag) => (__n as #number, __flag) }),
            _ => quote!((#value) as #number),
        }
    }

    pub(super) fn cast(&mut self, operand: ExprId, to: &Ty, span: Span) -> TokenStream {
        if self.function[operand].ty == *to {
            let value = self.expression(operand);
            return quote_spanned!(span=> { #value });
        }
        let value = self.computed(operand);
        let steps = in_32_bits(to).into_iter().chain([to.clone()]).map(|ty| self.ty(&ty));
        quote_spanned!(span=> #value #(as #steps)*)
    }

    /// Whether Rust's own `operator` on a `ty` has the meaning of `id`.
    pub(super) fn is_native(&self, operator: Operator, ty: &Ty, id: ExprId) -> bool {
        !matches!(operator, Operator::Arithmetic(_))
            || self.function.hazards(id).is_empty() && in_32_bits(ty).is_none()
    }

    /// `left`, which is a `ty`, and `right` under `operator`.
    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: TokenStream,
        ty: &Ty,
        right: ExprId,
        id: ExprId,
    ) -> TokenStream {
        let operand = self.operand(right);
        self.operator(operator, [left, operand], [ty, &self.function[right].ty], id)
    }

    pub(super) fn operator(
        &self,
        operator: Operator,
        [a, b]: [TokenStream; 2],
        types: [&Ty; 2],
        id: ExprId,
    ) -> TokenStream {
        let span = self.span(id);
        let symbol = self.text(operator.symbol(), span);
        let Operator::Arithmetic(operation) = operator else {
            return quote_spanned!(span=> #a #symbol #b);
        };

        let (a, mut b) = (self.narrowed(a, types[0]), self.narrowed(b, types[1]));
        if self.function.hazards(id).is_empty() {
            return self.stored(quote_spanned!(span=> #a #symbol #b), types[0]);
        }
        if let (true, Some(distance)) = (operation.shifts(), types[1].integer()) {
            let helpers = &self.helpers;
            b = if distance.bits > 32 {
                quote!(#helpers::distance(#b as u128))
            } else {
                quote!(#b as u32)
            };
        }
        self.stored(self.arithmetic(operation, Overflow::Faults, &[a, b], types[0], id), types[0])
    }

    /// The method for `operation` on `operands`, of which the first is a `ty`.
    pub(super) fn arithmetic(
        &self,
        operation: Operation,
        overflow: Overflow,
        operands: &[TokenStream],
        ty: &Ty,
        id: ExprId,
    ) -> TokenStream {
        let (span, helpers, site) = (self.span(id), &self.helpers, self.site(id));
        let (receiver, rest) = (&operands[0], &operands[1..]);
        let name = |overflow| used(&Method::Arithmetic(operation, overflow).name());
        let hazards = self.function.hazards(id);
        if hazards.is_empty() {
            let name = name(overflow);
            let is_negation = (operation, overflow) == (Operation::Neg, Overflow::Faults);
            return if is_negation {
                quote_spanned!(span=> -#receiver)
            } else {
                quote_spanned!(span=> #receiver.#name(#(#rest),*))
            };
        }

        let name = name(if overflow == Overflow::Saturates { overflow } else { Overflow::IsTold });
        let outcome = if operation.divides() {
            self.division(&name.to_string(), operands, ty, id)
        } else {
            quote_spanned!(span=> #receiver.#name(#(#rest),*))
        };
        match overflow {
            _ if hazards.contains(&FaultKind::Range) => {
                quote_spanned!(span=> #helpers::fits(#outcome, #site))
            }
            Overflow::Faults | Overflow::Wraps => quote_spanned!(span=> #outcome.0),
            Overflow::Saturates | Overflow::GivesNone | Overflow::IsTold => outcome,
        }
    }

    /// The runtime's form of the method `name` of `ty`, which gives 0 for a divisor of 0.
    pub(super) fn division(
        &self,
        name: &str,
        operands: &[TokenStream],
        ty: &Ty,
        id: ExprId,
    ) -> TokenStream {
        let (helpers, site, name) = (&self.helpers, self.site(id), used(name));
        let ty = self.ty(&in_32_bits(ty).unwrap_or(ty.clone()));
        quote_spanned!(self.span(id)=> #helpers::division::#ty::#name(#(#operands,)* #site))
    }

    /// `ty::name`, for a number that is built from its argument.
    pub(super) fn constructor(&self, ty: &Ty, name: &str) -> TokenStream {
        let (ty, name) = (self.ty(&in_32_bits(ty).unwrap_or(ty.clone())), used(name));
        quote!(::core::primitive::#ty::#name)
    }
}
