//! Patterns. Each `&` and each `ref` is spelled out.

use super::Printer;
use proc_macro2::TokenStream;
use quartz_ir::function::{Pattern, PatternKind, Ty};
use quote::{quote, quote_spanned};

/// Whether `pattern` borrows a part of its value to change it.
pub(super) fn changes_subject(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Binding { by_reference: Some(true), .. })
        || pattern.inner().iter().any(changes_subject)
}

impl Printer<'_> {
    pub(super) fn pattern(&self, pattern: &Pattern) -> TokenStream {
        let (ty, span) = (&pattern.ty, self.span_at(pattern.span));
        let parts =
            || pattern.inner().iter().map(|inner| self.pattern(inner)).enumerate().collect();
        match &pattern.kind {
            PatternKind::Any | PatternKind::Range(None, None) => quote!(_),
            PatternKind::Binding { local, by_reference, inner } => {
                let mode = match by_reference {
                    Some(true) => quote!(ref mut),
                    Some(false) => quote!(ref),
                    None if self.function.locals[*local].is_mutable => quote!(mut),
                    None => TokenStream::new(),
                };
                let name = self.local(*local, pattern.span);
                let inner = inner.iter().map(|inner| self.inner_pattern(inner));
                quote_spanned!(span=> #mode #name #(@ #inner)*)
            }
            &PatternKind::Range(low, high) => {
                let [first, last] =
                    [low, high].map(|end| end.map(|end| self.literal(end, ty, span)));
                match last {
                    _ if low == high => quote!(#first),
                    Some(last) => quote_spanned!(span=> #first..=#last),
                    None => quote_spanned!(span=> (#first..)),
                }
            }
            PatternKind::Deref(inner) => {
                let mutability =
                    matches!(ty, Ty::Reference { is_mutable: true, .. }).then(|| quote!(mut));
                let inner = self.inner_pattern(inner);
                quote_spanned!(span=> &#mutability #inner)
            }
            PatternKind::Parts(_) => self.assembled(ty, None, parts(), None, span),
            &PatternKind::Variant(position, _) => {
                self.assembled(ty, Some(position), parts(), None, span)
            }
            PatternKind::Or(alternatives) => {
                let alternatives = alternatives.iter().map(|inner| self.pattern(inner));
                quote_spanned!(span=> #(#alternatives)|*)
            }
        }
    }

    /// `pattern` behind `&` or `@`, or after `let`.
    pub(super) fn inner_pattern(&self, pattern: &Pattern) -> TokenStream {
        let tokens = self.pattern(pattern);
        match pattern.kind {
            PatternKind::Or(_) | PatternKind::Range(..) => quote!((#tokens)),
            PatternKind::Binding { local, .. } if self.function.locals[local].is_mutable => {
                quote!((#tokens))
            }
            _ => tokens,
        }
    }
}
