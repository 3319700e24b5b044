//! A `drivenby` block as a `#[test]`.
//!
//! The block and its module are compiled as one program, because each may read in a step what the other
//! writes in it. That program gives all ports of each step. The test feeds the inputs among them to the
//! type that the module has become, and requires the same outputs of it.

use super::items::Item;
use super::placement;
use super::writer::{Writer, used};

use proc_macro2::{Literal, TokenStream};
use quartz_front::syntax::ast::{Driver, Header};
use quartz_ir::limits::DRIVER_STEPS;
use quartz_ir::source::Span;
use quartz_ir::typed::Port;
use quote::quote;

/// A test that steps a module under a `drivenby` block, until the block ends.
pub struct Test {
    /// The nanoseconds between two steps, if the module says.
    pub period: Option<u128>,
    /// The module alone, if it becomes a type.
    pub shipped: Option<Shipped>,
    name: String,
    /// The place of the block's name, or of its keyword.
    place: Span,
    attributes: Vec<Span>,
    /// The header of the module that it tests.
    module: Header,
    driven: Item,
}

/// The ports of a module's own type.
pub struct Shipped {
    inputs: Vec<Port>,
    outputs: Vec<Port>,
}

impl Shipped {
    /// The ports of `item`.
    pub fn of(item: &Item) -> Shipped {
        Shipped { inputs: item.inputs.ports.clone(), outputs: item.outputs.ports.clone() }
    }
}

impl Test {
    /// The test `name` for `driver`. `driven` is that block joined with the module.
    pub fn new(name: String, driver: &Driver, module: &Header, mut driven: Item) -> Test {
        // The test's own structs derive nothing, so a helper attribute would have no owner.

        for port in driven.inputs.ports.iter_mut().chain(&mut driven.outputs.ports) {
            port.attributes.clear();
        }

        Test {
            period: None,
            shipped: None,
            name,
            place: driver.name.as_ref().map_or(driver.span, |name| name.span),
            attributes: driver.attributes.iter().map(|attribute| attribute.span).collect(),
            module: module.clone(),
            driven,
        }
    }
}

impl Writer<'_> {
    /// The function for `test`.
    pub fn test(&mut self, test: &Test) -> TokenStream {
        let of_module = self.attributes_of(&test.module);
        let inherited = placement::for_every_item(&of_module);
        let mut own = self.attributes(test.attributes.iter().copied());
        own.retain(|attribute| !attribute.is("test"));

        // An editor is to find the module's real types at its tokens, and not these.
        let driven = Writer { is_anonymous: true, ..Writer::new(self.host) }.item(&test.driven);
        let module = used(&test.driven.name);
        let runtime = self.host.runtime();
        let period = match test.period.map(Literal::u128_unsuffixed) {
            Some(period) => quote!(::core::option::Option::Some(#period)),
            None => quote!(::core::option::Option::None),
        };

        let ports = test.shipped.iter().flat_map(|own| own.inputs.iter().chain(&own.outputs));
        let deprecation = self.deprecation(ports, &of_module);
        let Replay { outside, closure } = Replay::of(test);
        let allowances = self.allowances();
        let name = self.declared(&test.name, test.place);
        quote! {
            #[cfg(test)]
            #allowances
            #deprecation
            #(#inherited)*
            #(#own)*
            #[::core::prelude::v1::test]
            fn #name() {
                #outside
                {
                    #driven

                    #runtime::__private::drive(#module::new(), #DRIVER_STEPS, #period, #module::__readings, #closure);
                }
            }
        }
    }
}

/// The code that tries a test's steps on the module's own type.
struct Replay {
    /// What names that type. It stands outside the block in which the test's types have the same names.
    outside: TokenStream,
    closure: TokenStream,
}

impl Replay {
    fn of(test: &Test) -> Replay {
        let Some(Shipped { inputs, outputs }) = &test.shipped else {
            return Replay { outside: TokenStream::new(), closure: quote!(|_, _| {}) };
        };
        let module = used(&test.driven.name);
        let input_type = used(&test.driven.inputs.name);
        let outside = quote! {
            let mut __shipped = #module::new();
            let mut __given = <#input_type as ::core::default::Default>::default();
        };

        // No block can write the oracles, which so keep their default.
        let is_driven =
            |port: &&Port| test.driven.outputs.ports.iter().any(|other| other.name == port.name);
        let given = inputs.iter().filter(is_driven).map(|port| used(&port.name));
        let names = outputs.iter().map(|port| &port.name);
        let fields = outputs.iter().map(|port| used(&port.name));
        let closure = quote! {
            |__ports, __stretch| {
                #(__given.#given = __ports.#given;)*
                let __outputs = __stretch.run(&mut __shipped, &__given);
                #(__stretch.compare(#names, &__outputs.#fields, &__ports.#fields);)*
            }
        };
        Replay { outside, closure }
    }
}
