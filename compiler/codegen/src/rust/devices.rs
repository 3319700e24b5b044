//! A device's trait, and what joins a module's devices to the runtime's async runner.

use super::attributes::Attribute;
use super::definition::Definition;
use super::impls::Types;
use super::items::{Item, Shared};
use super::placement;
use super::types::{rust_type, variant_with};
use super::writer::{Writer, used};
use proc_macro2::{Ident, Literal, TokenStream};
use quartz_front::syntax::ast::{DeviceMethod, Module, Name, Trait, TypeKind};
use quartz_ir::typed::{Enum, Type, Variant};
use quote::{format_ident, quote};

/// An `impl` port.
pub(super) struct Device {
    name: Name,
    /// The name of its trait.
    kind: Name,
    call: String,
    cancel: String,
    reply: String,
}

impl Item {
    /// Takes the devices of `module`, but for those that have an error.
    pub fn set_devices(&mut self, module: &Module) {
        for port in module.devices() {
            let TypeKind::Named(kind, _) = &port.ty.kind else { continue };
            let [call, cancel, reply] = port.device_ports().map(|name| name.text);

            // Such a port has the place of its device.
            let all = self.inputs.ports.iter().chain(&self.outputs.ports);
            if all.filter(|own| own.span == port.name.span).count() == 3 {
                self.devices.push(Device {
                    name: port.name.clone(),
                    kind: kind.clone(),
                    call,
                    cancel,
                    reply,
                });
            }
        }
    }

    fn devices_name(&self) -> String {
        format!("{}Devices", self.name)
    }

    /// A type parameter for each device.
    fn device_types(&self) -> Vec<Ident> {
        (0..self.devices.len()).map(|position| format_ident!("__D{position}")).collect()
    }
}

impl Writer<'_> {
    /// The trait, and the impl that turns one of its calls into the future of that method.
    pub(super) fn device_trait(&mut self, item: &Trait, definition: &Definition) -> TokenStream {
        let [Type::Enum(calls), Type::Enum(replies)] = definition.checked.ty.parts() else {
            return TokenStream::new();
        };

        // A `derive` is for the two enums.
        let mut attributes = self.attributes_of(&item.header);
        attributes.retain(|attribute| !attribute.is("derive"));
        let presence = Attribute::presence(&attributes);
        let attributes = Self::documented(&attributes, "device", &item.name);

        let mut methods = TokenStream::new();
        for ((method, call), reply) in
            item.methods.iter().zip(&calls.variants).zip(&replies.variants)
        {
            methods.extend(self.device_method(method, call, reply));
        }

        let allowances = self.allowances();
        let visibility = self.visibility_in(definition, &item.header);
        let name = self.declared(&item.name.text, item.name.span);
        let perform = self.perform(item, calls, replies);
        quote! {
            #allowances
            #[allow(async_fn_in_trait, dead_code)]
            #attributes
            #visibility trait #name { #methods }

            #(#[cfg(#presence)])*
            #allowances
            #[allow(deprecated)]
            #perform
        }
    }

    fn device_method(
        &mut self,
        method: &DeviceMethod,
        call: &Variant,
        reply: &Variant,
    ) -> TokenStream {
        let attributes = self.attributes(method.attributes.iter().map(|found| found.span));
        let attributes = Self::documented(&attributes, "method", &method.name);
        let name = self.declared(&method.name.text, method.name.span);

        let parameters = method.parameters.iter().zip(&call.fields.types).map(|(parameter, ty)| {
            let name = self.declared(&parameter.name.text, parameter.name.span);
            let ty = self.located(&rust_type(ty), parameter.ty.span);
            quote!(#name: #ty)
        });
        let result = method.result.iter().zip(&reply.fields.types);
        let result = result.map(|(syntax, ty)| self.located(&rust_type(ty), syntax.span));
        quote!(#attributes async fn #name(&mut self #(, #parameters)*) #(-> #result)*;)
    }

    fn perform(&self, item: &Trait, calls: &Enum, replies: &Enum) -> TokenStream {
        let runtime = self.host.runtime();
        let name = used(&item.name.text);
        let [call_type, reply_type] = item.enums().map(|own| used(&own.name.text));

        let mut arms = TokenStream::new();
        for ((method, call), reply) in
            item.methods.iter().zip(&calls.variants).zip(&replies.variants)
        {
            let fields: Vec<String> =
                (0..call.fields.types.len()).map(|at| format!("__f{at}")).collect();
            let pattern = self.located(&variant_with(calls, call, &fields), item.name.span);
            let arguments = fields.iter().map(|field| used(field));

            let method = used(&method.name.text);
            let result = quote!(<__D as #name>::#method(__device #(, *#arguments)*).await);
            let variant = used(&reply.name);
            arms.extend(match reply.fields.types.is_empty() {
                true => quote!(#pattern => { #result; #reply_type::#variant }),
                false => quote!(#pattern => #reply_type::#variant(#result),),
            });
        }

        // An `async fn` would keep its two references twice.
        quote! {
            impl<__D: #name> #runtime::__private::Perform<__D> for #call_type {
                type Reply = #reply_type;

                #[inline]
                fn perform(&self, __device: &mut __D) -> impl ::core::future::Future<Output = #reply_type> {
                    async move { match self { #arms } }
                }
            }
        }
    }

    /// The struct in which the user passes the devices of `item`, if that has any.
    pub(super) fn devices_struct(&self, item: &Item, shared: &Shared) -> TokenStream {
        if item.devices.is_empty() {
            return TokenStream::new();
        }

        let types = item.device_types();
        let fields = item.devices.iter().zip(&types).map(|(Device { name, kind, .. }, ty)| {
            let doc = format!(" `impl {} {}`", kind.text, name.text);
            let name = self.declared(&name.text, name.span);
            quote!(#[doc = #doc] pub #name: &'__a mut #ty,)
        });

        let Shared { attributes, visibility, gate } = shared;
        let general = placement::for_every_item(attributes);
        let allowances = self.allowances();
        let doc = format!(" The devices of `{}`, for the runtime's `devices::Runner`.", item.name);
        let name = self.declared(&item.devices_name(), item.place);
        quote! {
            #gate
            #allowances
            #(#general)*
            #[allow(dead_code)]
            #[doc = #doc]
            #[derive(::core::fmt::Debug)]
            #visibility struct #name<'__a, #(#types),*> { #(#fields)* }
        }
    }

    /// The runtime's `Devices` for that struct, and its `Protocol` for a module that has a period.
    pub(super) fn device_impls(&self, item: &Item, types: &Types) -> TokenStream {
        if item.devices.is_empty() {
            return TokenStream::new();
        }

        let Types { inputs, outputs, .. } = types;
        let mut links = quote!(());
        for device in item.devices.iter().rev() {
            let [name, call, cancel, reply] =
                [&device.name.text, &device.call, &device.cancel, &device.reply]
                    .map(|name| used(name));
            links = quote! {
                __rt::__private::link(
                    __rt::__private::Slot { device: self.#name, call: &mut __calls.#call, cancel: __cancel },
                    |__outputs: &#outputs| (&__outputs.#call, __outputs.#cancel),
                    |__inputs: &mut #inputs| &mut __inputs.#reply,
                    #links,
                )
            };
        }

        let name = used(&item.devices_name());
        let parameters = item.device_types();
        let kinds = item.devices.iter().map(|device| used(&device.kind.text));
        let protocol = item.period.map(|period| self.protocol(item, types, period));
        quote! {
            impl<#(#parameters: #kinds),*> __rt::Devices<#inputs, #outputs> for #name<'_, #(#parameters),*> {
                #[inline]
                fn __links<'__b>(
                    self,
                    __calls: &'__b mut #outputs,
                    __cancel: &'__b ::core::sync::atomic::AtomicBool,
                ) -> impl __rt::__private::Links<#inputs, #outputs>
                where
                    Self: '__b,
                {
                    #links
                }
            }

            #protocol
        }
    }

    fn protocol(
        &self,
        item: &Item,
        Types { state, inputs, outputs }: &Types,
        period: u128,
    ) -> TokenStream {
        let period = Literal::u128_unsuffixed(period);
        let replies = item.devices.iter().map(|device| &device.reply);
        let plain = item
            .inputs
            .ports
            .iter()
            .filter(|port| replies.clone().all(|reply| *reply != port.name));
        let plain = plain.map(|port| used(&port.name));

        let keeps_outputs = item.inner.keeps_outputs;

        // The runner calls it twice a step, and a second copy would cost more flash than the calls cost time.
        let passing = if item.inner.has_quiet_walk {
            quote! {
                #[inline(never)]
                fn __pass(&mut self, __inputs: &#inputs, __steps: u64) -> u64 {
                    Self::__quiet::<{ ::core::cfg!(debug_assertions) }>(self, __inputs, __steps)
                }
            }
        } else {
            let calls = item.devices.iter().map(|device| used(&device.call));
            let cancels = item.devices.iter().map(|device| used(&device.cancel));
            quote! {
                #[inline]
                fn __pass(&mut self, __inputs: &#inputs, __steps: u64) -> u64 {
                    let __has_orders = |__outputs: &#outputs| #(__outputs.#calls.is_some() || __outputs.#cancels)||*;
                    __rt::__private::pass_by_trial(self, __inputs, __steps, __has_orders)
                }
            }
        };

        quote! {
            impl __rt::Protocol for #state {
                const __PERIOD: u128 = #period;
                const __KEEPS_OUTPUTS: bool = #keeps_outputs;

                #passing

                #[inline]
                fn __take_plain_inputs(__inputs: &mut #inputs, __fresh: #inputs) {
                    #(__inputs.#plain = __fresh.#plain;)*
                }
            }
        }
    }
}
