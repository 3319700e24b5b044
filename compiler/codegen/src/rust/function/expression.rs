//! Expressions and statements.

use super::pattern::changes_subject;
use super::{Printer, path_of};
use crate::rust::writer::used;
use proc_macro2::{Literal, TokenStream};
use quartz_ir::function::{
    Bounds, Condition, ExprId, ExprKind, Function, Initializer, LabelId, Operator, Pattern,
    PatternKind, Statement, Ty,
};
use quote::{quote, quote_spanned};

fn label(label: LabelId) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'l{}", label.0), proc_macro2::Span::call_site())
}

impl Printer<'_> {
    /// `id` where an operator or a dot may stand beside it.
    pub(super) fn operand(&mut self, id: ExprId) -> TokenStream {
        let function = self.function;
        let is_closed = match function[id].kind {
            ExprKind::Local(_)
            | ExprKind::Generic(_)
            | ExprKind::Field(..)
            | ExprKind::Index { spare: None, .. } => true,
            ExprKind::Call { .. } | ExprKind::Repeat(_) | ExprKind::Constant(_, Some(_)) => true,
            ExprKind::Compose { .. } => !matches!(function[id].ty, Ty::Declared(_)),
            ExprKind::Constant(..) => {
                function[id].ty.integer().is_some()
                    && function.literal(id).is_some_and(|own| !own.is_negative())
            }
            _ => false,
        };
        let tokens = self.expression(id);
        if is_closed { tokens } else { quote_spanned!(self.span(id)=> (#tokens)) }
    }

    pub(super) fn expression(&mut self, id: ExprId) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let ty = &function[id].ty;
        match function[id].kind {
            ExprKind::Constant(_, Some(ref name)) => {
                self.text(&crate::rust::types::identifier(name), span)
            }
            ExprKind::Constant(ref value, None) => self.known(value, ty, span),
            ExprKind::Generic(position) => {
                self.text(&used(&function.generics[position].name).to_string(), span)
            }
            ExprKind::Local(_)
            | ExprKind::Temporary(..)
            | ExprKind::Deref(_)
            | ExprKind::Field(..)
            | ExprKind::Index { .. }
            | ExprKind::Window(..) => self.place(id, false),
            ExprKind::Borrow { place, is_mutable, .. } => self.reference(place, is_mutable),
            ExprKind::Compose { ref parts, base } => {
                let parts = self.initializers(parts);
                let rest = base.map(|base| self.operand(base)).map(|base| quote!(..#base));
                self.assembled(ty, None, parts, rest, span)
            }
            ExprKind::Variant(position, ref fields) => {
                let fields = self.initializers(fields);
                self.assembled(ty, Some(position), fields, None, span)
            }
            ExprKind::Repeat(element) => {
                let (element, length) = (self.expression(element), self.ty(ty.inner()[1]));
                quote_spanned!(span=> [#element; #length])
            }
            ExprKind::Default => self.default(ty, span),
            ExprKind::Not(operand) => {
                let operand = self.computed(operand);
                self.stored(quote_spanned!(span=> !#operand), ty)
            }
            ExprKind::Cast(operand) => self.cast(operand, ty, span),
            ExprKind::Binary(operator, left, right) => {
                let value = self.operand(left);
                self.binary(operator, value, &function[left].ty, right, id)
            }
            ExprKind::Range(Bounds { start, end, is_inclusive }) => {
                let [start, end] = [start, end].map(|end| end.map(|end| self.operand(end)));
                if is_inclusive {
                    quote_spanned!(span=> #start..=#end)
                } else {
                    quote_spanned!(span=> #start..#end)
                }
            }
            ExprKind::Method(method, ref arguments) => self.method(method, arguments, id),
            ExprKind::Call { function: ref callee, ref generics, ref arguments } => {
                self.call(callee, generics, arguments, id)
            }
            ExprKind::Assign { place, operator, value } => {
                self.assignment(place, operator, value, id)
            }
            ExprKind::Block { label: own, .. } => {
                let (own, contents) = (own.map(label).into_iter(), self.statements(id));
                quote_spanned!(span=> #(#own:)* { #contents })
            }
            ExprKind::If { ref condition, then, otherwise } => {
                let (condition, then) = (self.condition(condition), self.braced(then));
                let is_chain = |own: ExprId| matches!(function[own].kind, ExprKind::If { .. });
                let otherwise = otherwise
                    .map(|own| if is_chain(own) { self.expression(own) } else { self.braced(own) })
                    .into_iter();
                quote_spanned!(span=> if #condition #then #(else #otherwise)*)
            }
            ExprKind::Match(subject, ref arms) => {
                let subject =
                    self.place(subject, arms.iter().any(|arm| changes_subject(&arm.pattern)));
                let arms: Vec<TokenStream> = arms
                    .iter()
                    .map(|arm| {
                        let (pattern, guard) = (
                            self.pattern(&arm.pattern),
                            arm.guard.map(|guard| self.expression(guard)).into_iter(),
                        );
                        let body = self.expression(arm.body);
                        quote!(#pattern #(if #guard)* => #body,)
                    })
                    .collect();
                quote_spanned!(span=> match #subject { #(#arms)* })
            }
            ExprKind::Loop { .. } => self.open_loop(id),
            ExprKind::For { label: own, ref pattern, items, body } => {
                let (own, pattern) = (label(own), self.pattern(pattern));
                let (items, body) = (self.expression(items), self.braced(body));
                quote_spanned!(span=> #own: for #pattern in #items #body)
            }
            ExprKind::Break { label: own, value } => {
                let (own, value) = (label(own), value.map(|value| self.operand(value)));
                quote_spanned!(span=> break #own #value)
            }
            ExprKind::Continue(own) => {
                let own = label(own);
                quote_spanned!(span=> continue #own)
            }
            ExprKind::Return(value) => {
                let value = value.map(|value| self.expression(value));
                quote_spanned!(span=> return #value)
            }
            ExprKind::Try(value) => {
                let value = self.operand(value);
                quote_spanned!(span=> #value?)
            }
            ExprKind::Assert(condition, _) => {
                let condition = self.expression(condition);
                self.claim(condition, id)
            }
        }
    }

    /// The fault of `id`, unless `condition` holds.
    fn claim(&self, condition: TokenStream, id: ExprId) -> TokenStream {
        let message = self.function.message(id).map_or(quote!(None), |text| quote!(Some(#text)));
        let (helpers, site) = (&self.helpers, self.site(id));
        quote_spanned!(self.span(id)=> #helpers::claim(#condition, ::core::option::Option::#message, #site))
    }

    fn initializers(&mut self, parts: &[Initializer]) -> Vec<(usize, TokenStream)> {
        parts.iter().map(|part| (part.position, self.expression(part.value))).collect()
    }

    /// What stands between braces whose value is `id`.
    pub(super) fn contents(&mut self, id: ExprId) -> TokenStream {
        if let ExprKind::Block { label: None, .. } = self.function[id].kind {
            self.statements(id)
        } else {
            self.expression(id)
        }
    }

    fn braced(&mut self, id: ExprId) -> TokenStream {
        let contents = self.contents(id);
        quote_spanned!(self.span(id)=> { #contents })
    }

    fn statements(&mut self, block: ExprId) -> TokenStream {
        let ExprKind::Block { statements, tail, .. } = &self.function[block].kind else {
            unreachable!("this is a block")
        };
        let mut tokens: TokenStream =
            statements.iter().map(|statement| self.statement(statement)).collect();
        tokens.extend(tail.map(|tail| self.expression(tail)));
        tokens
    }

    fn statement(&mut self, statement: &Statement) -> TokenStream {
        let (pattern, value, otherwise) = match *statement {
            Statement::Let { ref pattern, value, otherwise } => (pattern, value, otherwise),
            Statement::Expr(id) => {
                let value = self.expression(id);
                let is_unit = self.function[id].ty.is_unit();
                return if is_unit {
                    quote_spanned!(self.span(id)=> #value;)
                } else {
                    quote_spanned!(self.span(id)=> let _ = { #value };)
                };
            }
        };

        let outer = self.keeps_temporaries;
        self.keeps_temporaries |= pattern
            .locals()
            .into_iter()
            .any(|local| self.function.locals[local].ty.has_references());
        let value = value.map(|value| match pattern.plain_name() {
            Some(_) => self.expression(value),
            None => self.subject(pattern, value),
        });
        self.keeps_temporaries = outer;

        let otherwise = otherwise.map(|otherwise| self.braced(otherwise)).into_iter();
        let name = if let PatternKind::Or(_) = pattern.kind {
            self.inner_pattern(pattern)
        } else {
            self.pattern(pattern)
        };
        let (ty, value) = (self.ty(&pattern.ty), value.into_iter());
        quote_spanned!(self.span_at(pattern.span)=> let #name: #ty #(= #value)* #(else #otherwise)*;)
    }

    /// The place `id` that `pattern` is laid over. It does not end with a brace.
    fn subject(&mut self, pattern: &Pattern, id: ExprId) -> TokenStream {
        let place = self.place(id, changes_subject(pattern));
        if let ExprKind::Local(_) | ExprKind::Field(..) = self.function[id].kind {
            place
        } else {
            quote!((#place))
        }
    }

    fn condition(&mut self, Condition { pattern, value }: &Condition) -> TokenStream {
        match pattern {
            Some(pattern) => {
                let (name, subject) = (self.pattern(pattern), self.subject(pattern, *value));
                quote!(let #name = #subject)
            }
            None if let ExprKind::Binary(..) | ExprKind::Not(_) | ExprKind::Method(..) =
                self.function[*value].kind =>
            {
                self.expression(*value)
            }
            None => self.operand(*value),
        }
    }

    /// A `loop` or a `while`. One with a bound counts its rounds.
    fn open_loop(&mut self, id: ExprId) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let ExprKind::Loop { label: own, ref condition, body, bound, has_exit } = function[id].kind
        else {
            unreachable!("this is a loop")
        };
        let (rounds, own) = (quote::format_ident!("__rounds{}", own.0), label(own));
        let head = condition
            .as_ref()
            .map(|condition| self.condition(condition))
            .map_or(quote!(loop), |test| quote!(while #test));
        let body = self.contents(body);
        let Some(bound) = bound.map(Literal::u32_suffixed) else {
            return quote_spanned!(span=> #own: #head { #body });
        };

        let fault = self.claim(quote!(false), id);
        let (value, result) =
            (self.default(&function[id].ty, span), self.default(&function.result, span));
        let exit = match (has_exit, condition) {
            (false, _) => quote!(return #result),
            (true, Some(_)) => quote!(break #own),
            (true, None) => quote!(break #own (#value)),
        };
        quote_spanned! {span=> {
            let mut #rounds = 0_u32;
            #own: #head {
                if #rounds == #bound { #fault; #exit; }
                #rounds = #rounds.wrapping_add(1);
                #body
            }
        }}
    }

    fn assignment(
        &mut self,
        place: ExprId,
        operator: Option<Operator>,
        value: ExprId,
        id: ExprId,
    ) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let (ty, target) = (&function[place].ty, self.place(place, true));
        let Some(operator) = operator else {
            let value = self.expression(value);
            return quote_spanned!(span=> #target = #value);
        };

        if self.is_native(operator, ty, id) {
            let (symbol, value) =
                (self.text(&format!("{}=", operator.symbol()), span), self.expression(value));
            return quote_spanned!(span=> #target #symbol #value);
        }
        if function.is_plain_place(place) && !function.has_effects(value) {
            let before = self.operand(place);
            let after = self.binary(operator, before, ty, value, id);
            return quote_spanned!(span=> #target = #after);
        }
        let operand = self.expression(value);
        let after = self.operator(
            operator,
            [quote!((*__place)), quote!(__operand)],
            [ty, &function[value].ty],
            id,
        );
        quote_spanned!(span=> { let __operand = #operand; let __place = &mut #target; *__place = #after; })
    }

    /// Rust borrows an argument again by itself, and only so lets later ones read it.
    fn argument(&mut self, id: ExprId) -> TokenStream {
        let function = self.function;
        let ExprKind::Borrow { mut place, is_implicit: true, is_mutable } = function[id].kind
        else {
            return self.expression(id);
        };
        if let ExprKind::Window(array, Bounds::ALL) = function[place].kind {
            place = array;
        }
        match function[place].kind {
            ExprKind::Deref(reference) if function[reference].kind.is_place() => {
                self.place(reference, is_mutable)
            }
            ExprKind::Deref(reference) => self.expression(reference),
            _ => self.expression(id),
        }
    }

    fn call(
        &mut self,
        callee: &Function,
        generics: &[Ty],
        mut arguments: &[ExprId],
        id: ExprId,
    ) -> TokenStream {
        let (function, span) = (self.function, self.span(id));
        let path = match arguments.split_first().filter(|_| callee.has_receiver) {
            Some((&receiver, rest)) => {
                arguments = rest;
                let receiver = match function[receiver].kind {
                    ExprKind::Borrow { place, is_mutable, is_implicit: true } => {
                        self.whole(place, is_mutable)
                    }
                    _ => self.operand(receiver),
                };
                let name = self.text(&callee.symbol, span);
                quote!(#receiver.#name)
            }
            None => self.text(&path_of(callee), span),
        };

        let mut generics: Vec<TokenStream> =
            generics.iter().map(|generic| self.ty(generic)).collect();
        let mut arguments: Vec<TokenStream> =
            arguments.iter().map(|&argument| self.argument(argument)).collect();
        if !callee.sites.is_empty() {
            generics.push(quote!(__CHECKED));
            arguments.push(quote!(__faults));
        }
        let generics = (!generics.is_empty()).then(|| quote!(::<#(#generics),*>));
        quote_spanned!(span=> #path #generics(#(#arguments),*))
    }
}
