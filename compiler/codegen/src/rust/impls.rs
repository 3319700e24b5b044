//! The public methods and the traits of a module's three structs.

use super::items::{Item, Ports};
use super::layout::Field;
use super::reflection::view;
use super::types::{Primitive, identifier, rust_path, rust_type, zero};
use super::writer::{Writer, spanned, used};
use proc_macro2::{Ident, Literal, TokenStream};
use quartz_ir::function::{Access, Callee, Implementation, Passing};
use quartz_ir::typed::{Parameter, Type};
use quote::{format_ident, quote};

/// The types that the step names without a path.
const PRIMITIVES: [&str; 17] = [
    "bool", "char", "isize", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "str", "u8", "u16",
    "u32", "u64", "u128", "usize",
];

/// What the impls call a module's structs.
pub(super) struct Types {
    pub state: Ident,
    pub inputs: Ident,
    pub outputs: Ident,
}

impl Writer<'_> {
    /// All impls of `item`, for a block of their own. `marker` is the state's field beside the step's.
    pub(super) fn impls(&self, item: &Item, marker: Option<Ident>) -> TokenStream {
        let name = used(&item.name);
        let is_hidden = PRIMITIVES.contains(&item.name.as_str());
        let types = Types {
            state: if is_hidden { format_ident!("__State") } else { name.clone() },
            inputs: used(&item.inputs.name),
            outputs: used(&item.outputs.name),
        };

        let runtime = self.host.runtime();
        let primitives = PRIMITIVES.map(used);
        let callees =
            item.callees.iter().enumerate().map(|(at, callee)| match &callee.implementation {
                Implementation::Extern(path) => self.external(at, callee, path),
                Implementation::BuiltIn(function) => self.built_in(at, function),
                Implementation::Declared { .. } => TokenStream::new(),
            });
        let constants =
            item.parameters.iter().enumerate().map(|(at, Parameter { port, path, .. })| {
                self.located(
                    &format!("const __CONST{at}: {} = {};", rust_type(&port.ty), rust_path(path)),
                    port.span,
                )
            });
        let conversions =
            item.inner.conversions.iter().map(|each| self.located(&each.text, each.place));
        let statics = self.host.verbatim(&item.inner.functions);
        let inherent = self.inherent(item, &types, marker);
        let traits = self.traits(item, &types);
        let tickless = self.tickless(item, &types);
        let devices = self.device_impls(item, &types);
        let ports = [&item.inputs, &item.outputs].map(|ports| self.port_traits(item, ports));
        let impls = quote! {
            use #runtime as __rt;
            use ::core::cmp::{max as __max, min as __min};
            use ::core::primitive::{#(#primitives),*};
            use ::core::matches as __matches;
            use __rt::__private::{Label as __Label, same as __same};

            #(#callees)*
            #(#constants)*
            #(#conversions)*
            #statics
            #inherent
            #traits
            #tickless
            #devices
            #(#ports)*
        };

        // A module with the name of a primitive is out of sight where that one is imported.
        if is_hidden { quote!(type __State = #name; const _: () = { #impls };) } else { impls }
    }

    /// Binds the user's function to the type that it was declared with.
    fn external(&self, position: usize, function: &Callee, path: &str) -> TokenStream {
        let constant = format_ident!("__EXTERN{position}");
        let ty = |ty: &Type| match *ty {
            Type::Scalar(scalar) => self.host.fragment(&Primitive::of(scalar).to_string()),
            _ => self.located(&rust_type(ty), function.span),
        };
        let parameters = function.parameters.iter().map(|Passing { ty: own, access, is_slice }| {
            let own = if *is_slice {
                let element = ty(own.inner()[0]);
                quote!([#element])
            } else {
                ty(own)
            };
            match access {
                Access::Value => own,
                Access::Shared => quote!(&#own),
                Access::Mutable => quote!(&mut #own),
            }
        });
        let result = match &function.result {
            Type::Tuple(parts) => {
                let parts = parts.iter().map(ty);
                quote!((#(#parts,)*))
            }
            other => ty(other),
        };
        let path = rust_path(path);
        let modules = self.located(&path[..path.rfind("::").map_or(0, |at| at + 2)], function.span);
        let name = spanned(&function.name, self.host.span(function.span));
        quote!(const #constant: fn(#(#parameters),*) -> #result = #modules #name;)
    }

    /// Sets `field` where it is. Unoptimized code would build an array on the stack, and then copy it.
    fn reset(&self, field: &Field) -> TokenStream {
        let name = used(&field.name);
        if let Some(element) = &field.repeated {
            let element = self.host.fragment(element);
            return quote!(<[_]>::fill(&mut self.#name, #element););
        }

        let start = self.host.fragment(&field.start);
        quote!(self.#name = #start;)
    }

    fn inherent(&self, item: &Item, types: &Types, marker: Option<Ident>) -> TokenStream {
        let Types { state, inputs, outputs } = types;
        let verilog = item.verilog.iter();
        let period = item.period.map(Literal::u128_unsuffixed).into_iter();

        let fields = &item.inner.fields;
        let most_names = Literal::usize_unsuffixed(item.inner.most_names as usize);
        let names = fields.iter().map(|field| used(&field.name));
        let starts = fields.iter().map(|field| self.host.fragment(&field.start));
        let resets = fields.iter().map(|field| self.reset(field));
        let marker = marker.into_iter();
        let private = self.host.verbatim(&item.inner.methods);

        quote! {
            impl #state {
                #(
                    /// This module as Verilog.
                    pub const VERILOG: &'static str = #verilog;
                )*
                #(
                    /// The time between two steps, which durations in the module count on.
                    pub const PERIOD: ::core::time::Duration = ::core::time::Duration::from_nanos(#period);
                )*

                /// The state before the first step.
                #[must_use]
                #[inline]
                pub const fn new() -> Self {
                    Self { #(#names: #starts,)* #(#marker: [],)* }
                }

                /// Goes back to the state before the first step.
                #[inline]
                pub fn reset(&mut self) {
                    #(#resets)*
                }

                /// Runs one macro step.
                ///
                /// # Panics
                /// On a fault, if debug assertions are on. Without them it cannot panic.
                #[inline]
                #[cfg_attr(debug_assertions, track_caller)]
                pub fn step(&mut self, __inputs: &#inputs) -> #outputs {
                    #[cfg(debug_assertions)]
                    match Self::__checked(self, __inputs) {
                        ::core::result::Result::Ok(__outputs) => __outputs,
                        ::core::result::Result::Err(__fault) => ::core::panic!("{}", __fault),
                    }
                    #[cfg(not(debug_assertions))]
                    Self::__unchecked(self, __inputs)
                }

                /// Runs one macro step with every check.
                ///
                /// # Errors
                /// The step's fault. The state then stays as it was.
                #[inline]
                pub fn try_step(&mut self, __inputs: &#inputs) -> ::core::result::Result<#outputs, __rt::Fault> {
                    Self::__checked(self, __inputs)
                }

                /// Whether the module's body has ended.
                #[must_use]
                #[inline]
                pub fn terminated(&self) -> bool {
                    Self::__terminated(self)
                }

                /// The named labels at which the next step starts.
                #[inline]
                pub fn active_labels(&self) -> impl ::core::iter::Iterator<Item = &'static str> + use<> {
                    __rt::__private::named::<#most_names>(&|__give| Self::__labels(self, __give))
                }

                #private
            }
        }
    }

    fn traits(&self, item: &Item, Types { state, inputs, outputs }: &Types) -> TokenStream {
        let name = &item.name;
        let fingerprint = self.host.fragment(&format!("{:#018x}", item.fingerprint));
        quote! {
            impl ::core::default::Default for #state {
                #[inline]
                fn default() -> Self {
                    Self::new()
                }
            }

            impl ::core::fmt::Debug for #state {
                #[inline]
                fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    let __shown = &mut ::core::fmt::Formatter::debug_struct(__f, #name);
                    __shown.field("labels", &__rt::__private::Labels(&|__give| Self::__labels(self, __give)));
                    Self::__variables(self, __shown);
                    __shown.finish()
                }
            }

            impl __rt::StateLayout for #state {
                const FINGERPRINT: u64 = #fingerprint;
            }

            impl __rt::Reactor for #state {
                type Inputs = #inputs;
                type Outputs = #outputs;

                #[inline]
                #[cfg_attr(debug_assertions, track_caller)]
                fn step(&mut self, __inputs: &#inputs) -> #outputs {
                    Self::step(self, __inputs)
                }

                #[inline]
                fn try_step(&mut self, __inputs: &#inputs) -> ::core::result::Result<#outputs, __rt::Fault> {
                    Self::try_step(self, __inputs)
                }

                #[inline]
                fn reset(&mut self) {
                    Self::reset(self)
                }

                #[inline]
                fn terminated(&self) -> bool {
                    Self::terminated(self)
                }

                #[inline]
                fn __copy_outputs(__outputs: &#outputs) -> ::core::option::Option<#outputs> {
                    ::core::option::Option::Some(*__outputs)
                }
            }
        }
    }

    fn tickless(&self, item: &Item, Types { state, inputs, outputs }: &Types) -> TokenStream {
        let events = item.inputs.events.iter().map(|(name, _)| used(name));
        let absent = item.inputs.events.iter().map(|(_, ty)| self.host.fragment(&zero(ty)));
        quote! {
            impl __rt::Tickless for #state {
                #[inline]
                fn idle_steps(&self, __inputs: &#inputs) -> u64 {
                    __rt::__private::idle_steps(self, __inputs)
                }

                #[inline]
                fn skip(&mut self, __inputs: &#inputs, __steps: u64) {
                    __rt::__private::skip(self, __inputs, __steps)
                }

                #[inline]
                fn has_events(__inputs: &#inputs) -> bool {
                    false #(|| { __inputs.#events } != #absent)*
                }

                #[inline]
                fn __silent_steps(&self, __past: &mut __rt::__private::Past<#inputs, #outputs>, __only_idle: bool) -> u64 {
                    __rt::__private::silent_steps(self, __past, __only_idle)
                }
            }

            impl __rt::__private::Delays for #state {
                const CHECKS_EACH_STEP: bool = ::core::cfg!(debug_assertions);

                #[inline]
                fn idle_towards(&self, __later: &Self, __steps: u8) -> u64 {
                    Self::__idle(self, __later, __steps)
                }

                #[inline]
                fn count_down(&mut self, __earlier: &Self, __steps: u64) {
                    Self::__count_down(self, __earlier, __steps)
                }
            }
        }
    }

    fn port_traits(&self, item: &Item, Ports { name, ports, events }: &Ports) -> TokenStream {
        let name = used(name);
        let fields: Vec<Ident> = ports.iter().map(|port| used(&port.name)).collect();
        let zeros = ports.iter().map(|port| self.host.fragment(&zero(&port.ty)));
        let views = ports.iter().map(|port| {
            self.host.fragment(&view(&port.ty, &format!("self.{}", identifier(&port.name))))
        });
        let event_fields = events.iter().map(|(name, _)| used(name));
        let absent = events.iter().map(|(_, ty)| self.host.fragment(&zero(ty)));
        let columns = ports.iter().map(|port| &port.name);

        // To an editor, each of these is a use of the field, which it follows and renames.
        let mentions = ports.iter().flat_map(|port| {
            let spans = self.host.mentions(port.span, item.extent);
            spans.into_iter().map(|span| spanned(&port.name, span))
        });

        quote! {
            impl ::core::default::Default for #name {
                #[inline]
                fn default() -> Self {
                    Self { #(#fields: #zeros,)* }
                }
            }

            impl __rt::__private::Ports for #name {
                #[inline]
                fn each_port(&self, __visit: &mut dyn ::core::ops::FnMut(&'static str, &dyn __rt::__private::PortValue)) {
                    #(__visit(#columns, #views);)*
                    #(let _ = self.#mentions;)*
                }

                #[inline]
                fn end_events(&mut self) {
                    #(self.#event_fields = #absent;)*
                }
            }

            __rt::__private::impl_defmt!(#name);
        }
    }
}
