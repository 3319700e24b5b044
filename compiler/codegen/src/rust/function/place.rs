//! Places: variables and their parts. An index wraps, and a slice is cut to fit.

use super::Printer;
use proc_macro2::TokenStream;
use quartz_ir::function::{Bounds, ExprId, ExprKind, Ty};
use quote::{quote, quote_spanned};

impl Printer<'_> {
    /// `id`, which is written through if it `is_mutable`. It may begin with a `*`.
    pub(super) fn place(&mut self, id: ExprId, is_mutable: bool) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        match function[id].kind {
            ExprKind::Local(local) => {
                let name = self.local(local, function[id].span);
                quote!(#name)
            }
            ExprKind::Temporary(local, value)
                if self.keeps_temporaries && (is_mutable || !self.is_constant(value)) =>
            {
                self.hoist(local, None);
                let (name, value) = (self.local(local, function[id].span), self.expression(value));
                quote_spanned!(span=> *{ #name = #value; &mut #name })
            }
            ExprKind::Temporary(_, value) => self.operand(value),
            ExprKind::Deref(reference) => {
                let is_mutable = is_mutable
                    && matches!(function[reference].ty, Ty::Reference { is_mutable: true, .. });
                let reference = if function[reference].kind.is_place() {
                    self.place(reference, is_mutable)
                } else {
                    self.operand(reference)
                };
                quote_spanned!(span=> *#reference)
            }
            ExprKind::Field(whole, position) => {
                let name = self.field_name(&function[whole].ty, None, position, span);
                let whole = self.whole(whole, is_mutable);
                quote_spanned!(span=> #whole.#name)
            }
            ExprKind::Index { base, index, .. }
                if let Ty::Array(_, length) = &function[base].ty =>
            {
                let (base, mut index) = (self.whole(base, is_mutable), self.expression(index));
                if !function.hazards(id).is_empty() {
                    let (helpers, length, site) = (&self.helpers, self.ty(length), self.site(id));
                    index = quote_spanned!(span=> #helpers::position(#index, #length, #site));
                }
                quote_spanned!(span=> #base[#index])
            }
            ExprKind::Index { base, index, spare } => {
                let default = self.default(&function[id].ty, span);
                let (helper, spare) = match spare.filter(|_| is_mutable) {
                    Some(local) => {
                        self.hoist(local, Some(quote!(::core::mem::MaybeUninit::uninit())));
                        let name = self.local(local, function[id].span);
                        (quote!(element_mut), quote!((&mut #name, #default)))
                    }
                    None => (quote!(element), quote!(&#default)),
                };
                let (helpers, site) = (self.helpers.clone(), self.site(id));
                let call = self.with_slice(base, is_mutable, &[index], |this, slice| {
                    let index = this.expression(index);
                    quote_spanned!(span=> #helpers::#helper(#index, #slice, #spare, #site))
                });
                quote_spanned!(span=> *#call)
            }
            ExprKind::Window(base, Bounds::ALL) => {
                let (slice, mutability) =
                    (self.reference(base, is_mutable), is_mutable.then(|| quote!(mut)));
                let ty = self.ty(&function[id].ty);
                quote_spanned!(span=> *(#slice as &#mutability #ty))
            }
            ExprKind::Window(base, bounds) => {
                let helper = if is_mutable { quote!(window_mut) } else { quote!(window) };
                let (helpers, site) = (self.helpers.clone(), self.site(id));
                let call = self.with_slice(
                    base,
                    is_mutable,
                    &bounds.ends().collect::<Vec<_>>(),
                    |this, slice| {
                        let ends = this.ends(bounds);
                        quote_spanned!(span=> #helpers::#helper(#ends, #slice, #site))
                    },
                );
                quote_spanned!(span=> *#call)
            }
            _ => self.operand(id),
        }
    }

    fn hoist(&mut self, local: quartz_ir::function::LocalId, first: Option<TokenStream>) {
        if self.hoisted.iter().all(|(own, _)| *own != local) {
            self.hoisted.push((local, first));
        }
    }

    /// Whether Rust keeps `id` in a `static` where it is borrowed.
    fn is_constant(&self, id: ExprId) -> bool {
        let is_plain = |inner: ExprId| {
            matches!(
                self.function[inner].kind,
                ExprKind::Constant(..)
                    | ExprKind::Compose { .. }
                    | ExprKind::Variant(..)
                    | ExprKind::Repeat(_)
            )
        };
        self.function.expressions_in(id).into_iter().all(is_plain)
    }

    /// The place `id` before a dot or a bracket.
    pub(super) fn whole(&mut self, id: ExprId, is_mutable: bool) -> TokenStream {
        let function = self.function;
        match function[id].kind {
            // Rust follows a reference in a variable by itself.
            ExprKind::Deref(reference)
                if matches!(function[reference].kind, ExprKind::Local(_)) =>
            {
                self.place(reference, false)
            }
            ExprKind::Local(_) | ExprKind::Field(..) | ExprKind::Index { spare: None, .. } => {
                self.place(id, is_mutable)
            }
            _ if !function[id].kind.is_place() => self.operand(id),
            _ => {
                let place = self.place(id, is_mutable);
                quote!((#place))
            }
        }
    }

    /// `&id` or `&mut id`.
    pub(super) fn reference(&mut self, id: ExprId, is_mutable: bool) -> TokenStream {
        let (place, mutability) = (self.place(id, is_mutable), is_mutable.then(|| quote!(mut)));
        quote_spanned!(self.span(id)=> &#mutability #place)
    }

    /// What `call` makes of a reference to the array or the slice `place`. It puts that after its `operands`,
    /// so that those may read the place, although the place is evaluated first.
    pub(super) fn with_slice(
        &mut self,
        mut place: ExprId,
        is_mutable: bool,
        operands: &[ExprId],
        call: impl FnOnce(&mut Self, TokenStream) -> TokenStream,
    ) -> TokenStream {
        let function = self.function;
        if let ExprKind::Window(array, Bounds::ALL) = function[place].kind {
            place = array;
        }
        let slice = self.reference(place, is_mutable);
        let is_simple = |&id: &ExprId| {
            matches!(
                function[id].kind,
                ExprKind::Constant(..) | ExprKind::Generic(_) | ExprKind::Local(_)
            )
        };
        let has_effects = operands.iter().chain([&place]).any(|&id| function.has_effects(id));
        if !has_effects && (function.is_plain_place(place) || operands.iter().all(is_simple)) {
            return call(self, slice);
        }
        if has_effects || !is_mutable {
            let call = call(self, quote!(__slice));
            return quote!(match #slice { __slice => #call });
        }

        // A first look at the place finds its faults in their turn.
        let (look, call) = (self.reference(place, false), call(self, slice));
        quote!(match { let _ = #look; } { () => #call })
    }

    /// The start of a range, and its end as an `Option`, which is left out.
    pub(super) fn ends(&mut self, Bounds { start, end, is_inclusive }: Bounds) -> TokenStream {
        let start = start.map_or(quote!(0), |start| self.expression(start));
        match end.map(|end| self.operand(end)) {
            Some(end) if is_inclusive => {
                quote!(#start, ::core::option::Option::Some(#end.saturating_add(1)))
            }
            Some(end) => quote!(#start, ::core::option::Option::Some(#end)),
            None => quote!(#start, ::core::option::Option::None),
        }
    }
}
