//! The three structs of a module: its state, its inputs and its outputs.

use super::attributes::Attribute;
use super::derives::{self, NOT_FOR_REALS};
use super::devices::Device;
use super::layout::{self, Field};
use super::placement::{self, Role, Structure};
use super::step::{Inner, OwnType};
use super::types::{identifier, rust_type};
use super::writer::{Writer, used};
use proc_macro2::{Ident, TokenStream};
use quartz_front::syntax::ast::{self, Header};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::Callee;
use quartz_ir::source::Span;
use quartz_ir::typed::{Parameter, Port, Program, Type};
use quote::{format_ident, quote};

/// One module on its way to Rust, as plain data.
pub struct Item {
    /// Its name.
    pub name: String,
    /// The place of that name.
    pub place: Span,
    /// The module with its tests and specifications: where its ports are mentioned.
    pub extent: Span,
    /// Its visibility and attributes.
    pub header: Header,
    /// The earlier modules that need a type of the same name, unless `cfg` removes them or this one.
    pub rivals: Vec<Rival>,
    /// The value of the constant `PERIOD` in nanoseconds, if there is to be one.
    pub period: Option<u128>,
    /// The value of the constant `VERILOG`, if there is to be one.
    pub verilog: Option<String>,
    /// Whether that text is to be a file too.
    pub has_verilog_file: bool,
    /// Markdown for the end of the type's documentation.
    pub diagram: Option<String>,
    pub(super) devices: Vec<Device>,
    pub(super) inputs: Ports,
    pub(super) outputs: Ports,
    pub(super) callees: Vec<Callee>,
    pub(super) parameters: Vec<Parameter>,
    pub(super) inner: Inner,
    pub(super) fingerprint: u64,
}

/// A module that cannot exist together with another one.
pub struct Rival {
    /// Its attributes.
    pub header: Header,
    /// The error for a build that has both.
    pub error: Diagnostic,
}

/// The inputs or the outputs of a module.
pub(super) struct Ports {
    /// The name of their struct.
    pub name: String,
    pub ports: Vec<Port>,
    /// Those that are events, with their types.
    pub events: Vec<(String, Type)>,
}

impl Item {
    /// A private type for the module `program`. Without the `inner` text it is only there to be named.
    pub fn new(program: &Program, inner: Option<Inner>) -> Item {
        let [inputs, outputs] = [true, false].map(|inputs| Ports {
            name: ports_name(program, inputs),
            ports: program.ports(inputs).cloned().collect(),
            events: events(program, inputs),
        });

        let has_code = inner.is_some();
        let inner = inner.unwrap_or_else(|| Inner::broken(&inputs.name, &outputs.name));
        Item {
            name: program.name.clone(),
            place: program.span,
            extent: program.span,
            header: Header::default(),
            rivals: Vec::new(),
            period: None,
            verilog: None,
            has_verilog_file: false,
            diagram: None,
            devices: Vec::new(),
            inputs,
            outputs,
            callees: if has_code { program.callees.clone() } else { Vec::new() },
            parameters: if has_code { program.parameters.clone() } else { Vec::new() },
            fingerprint: layout::fingerprint(&inner),
            inner,
        }
    }

    /// The name of an empty field that makes a format with field names refuse a state of another
    /// layout. Only a derive of the user's can show it.
    pub(super) fn layout_marker(&self, attributes: &[Attribute]) -> Option<Ident> {
        let is_visible = attributes.iter().any(derives::is_foreign);
        is_visible.then(|| format_ident!("layout_{:016x}", self.fingerprint))
    }
}

/// The name of the struct for the inputs of `program`, or else for its outputs.
pub(super) fn ports_name(program: &Program, inputs: bool) -> String {
    identifier(&format!("{}{}", program.name, if inputs { "Inputs" } else { "Outputs" }))
}

/// The input ports, or else the output ports, that are events: by name and with their types.
fn events(program: &Program, inputs: bool) -> Vec<(String, Type)> {
    let events = program.ports(inputs).filter(|port| program.is_event(port));
    events.map(|port| (port.name.clone(), port.ty.clone())).collect()
}

/// What the three structs of a module share.
pub(super) struct Shared {
    pub attributes: Vec<Attribute>,
    pub visibility: TokenStream,
    /// The `cfg` that lets a rival go first.
    pub gate: TokenStream,
}

impl Writer<'_> {
    /// The three structs of `item`, and their methods and traits.
    pub fn item(&mut self, item: &Item) -> TokenStream {
        let shared = Shared {
            attributes: self.attributes_of(&item.header),
            visibility: self.visibility(&item.header),
            gate: self.gate(item),
        };
        let state = self.state(item, &shared);
        let inputs = self.ports(item, &item.inputs, "reads", &shared);
        let outputs = self.ports(item, &item.outputs, "gives", &shared);
        let devices = self.devices_struct(item, &shared);

        let parts: TokenStream =
            item.inner.types.iter().map(|own| self.own_type(own, item, &shared)).collect();

        let gate = &shared.gate;
        let allowances = self.allowances();
        let general = placement::for_every_item(&shared.attributes);
        let deprecation = self
            .deprecation(item.inputs.ports.iter().chain(&item.outputs.ports), &shared.attributes);
        let impls = self.impls(item, item.layout_marker(&shared.attributes));
        quote! {
            #state
            #inputs
            #outputs
            #devices
            #parts

            #gate
            #allowances
            #deprecation
            #(#general)*
            const _: () = { #impls };
        }
    }

    /// The `cfg` attributes under which the types of `item` exist.
    pub fn presence(&mut self, item: &Item) -> TokenStream {
        let conditions = Attribute::presence(&self.attributes_of(&item.header));
        let gate = self.gate(item);
        quote!(#(#[cfg(#conditions)])* #gate)
    }

    /// Removes `item` from a build that has one of its rivals, so that ours is the only error.
    fn gate(&mut self, item: &Item) -> TokenStream {
        let mut gate = TokenStream::new();
        for rival in &item.rivals {
            let theirs = Attribute::presence(&self.attributes_of(&rival.header));
            let ours = Attribute::presence(&self.attributes_of(&item.header));
            gate.extend(quote!(#[cfg(not(all(#(#theirs),*)))]));
            self.object(rival.error.clone(), [theirs, ours].concat());
        }
        gate
    }

    /// Lets generated code use what the user has deprecated: a module with `attributes`, or its `ports`.
    pub(super) fn deprecation<'p>(
        &mut self,
        ports: impl Iterator<Item = &'p Port>,
        attributes: &[Attribute],
    ) -> Option<TokenStream> {
        let of_ports =
            self.attributes(ports.flat_map(|port| &port.attributes).map(|found| found.span));
        let is_deprecated = attributes.iter().chain(&of_ports).any(|found| found.is("deprecated"));
        is_deprecated.then(|| quote!(#[allow(deprecated)]))
    }

    fn state(&mut self, item: &Item, shared: &Shared) -> TokenStream {
        let fields = &item.inner.fields;
        let structure =
            Structure { role: Role::State, has_reals: fields.iter().any(|field| field.is_real) };

        let mut attributes = shared.attributes.clone();
        attributes.retain(|attribute| {
            let Some(error) = unsuitable(attribute, fields) else { return true };
            let presence = Attribute::presence(&shared.attributes);
            self.object(error, [presence, attribute.conditions.clone()].concat());
            // The struct declines the rest of a derive by itself.
            attribute.is("derive")
        });

        let is_documented = attributes.iter().any(Attribute::is_documentation);
        let summary = (!is_documented).then(|| format!(" The Quartz module `{}`.", item.name));
        let diagram = item.diagram.as_ref().map(|diagram| format!("\n{diagram}"));
        let docs = summary.iter().chain(&diagram);

        let names = fields.iter().map(|field| used(&field.name));
        let types = fields.iter().map(|field| self.host.fragment(&field.ty));
        let marker = item.layout_marker(&attributes).into_iter();

        let Shared { visibility, gate, .. } = shared;
        let allowances = self.allowances();
        let placed = structure.attributes(&attributes);
        let derives = structure.own_derives(&attributes);
        let name = self.declared(&item.name, item.place);
        quote! {
            #gate
            #allowances
            #(#placed)*
            #(#[doc = #docs])*
            #derives
            #visibility struct #name {
                #(#names: #types,)*
                #(#marker: [::core::primitive::u8; 0],)*
            }
        }
    }

    /// A type of the step. One that the state holds has the module's derives.
    fn own_type(&mut self, own: &OwnType, item: &Item, shared: &Shared) -> TokenStream {
        let structure = Structure { role: Role::Part, has_reals: own.has_reals };
        let attributes = if own.is_stored {
            shared.attributes.clone()
        } else {
            placement::for_every_item(&shared.attributes)
        };

        let gate = &shared.gate;
        let allowances = self.allowances();
        let placed = structure.attributes(&attributes);
        let derives = structure.own_derives(&attributes);
        let debug = own.is_shown_enum.then(|| quote!(#[derive(::core::fmt::Debug)]));
        let declaration = self.located(&own.text, item.place);
        quote! {
            #gate
            #allowances
            #[allow(dead_code, non_camel_case_types, non_snake_case)]
            #derives
            #debug
            #(#placed)*
            #declaration
        }
    }

    fn ports(&mut self, item: &Item, ports: &Ports, verb: &str, shared: &Shared) -> TokenStream {
        let has_reals = ports.ports.iter().any(|port| port.ty.has_reals());
        let structure = Structure { role: Role::Ports, has_reals };

        let Shared { attributes, visibility, gate } = shared;
        let doc = format!(" What one step of `{}` {verb}.", item.name);
        let allowances = self.allowances();
        let placed = structure.attributes(attributes);
        let derives = structure.own_derives(attributes);
        let name = self.declared(&ports.name, item.place);
        let fields: TokenStream = ports.ports.iter().map(|port| self.field(port, shared)).collect();
        quote! {
            #gate
            #allowances
            #(#placed)*
            #[doc = #doc]
            #derives
            #visibility struct #name { #fields }
        }
    }

    fn field(&mut self, port: &Port, shared: &Shared) -> TokenStream {
        let mut attributes = self.attributes(port.attributes.iter().map(|found| found.span));

        // The parser has refused a plain one. This one came out of a `cfg_attr`.
        for removal in attributes.extract_if(.., |attribute| attribute.is("cfg")) {
            let message = "the attribute `cfg` cannot stand here";
            let error = Diagnostic::new(Kind::Unsupported, removal.place, message);
            let kept = Attribute::presence(&[removal]);
            let mut conditions = Attribute::presence(&shared.attributes);
            conditions.push(quote!(not(#(#kept)*)));
            self.object(error.help(ast::Attribute::CFG_HELP), conditions);
        }

        let paragraph = (!attributes.is_empty()).then(|| quote!(#[doc = ""]));
        let declaration = format!(" `{} {}`", port.ty, port.name);
        let name = self.declared(&port.name, port.span);
        let ty = self.located(&rust_type(&port.ty), port.span);
        quote! {
            #(#attributes)*
            #paragraph
            #[doc = #declaration]
            pub #name: #ty,
        }
    }
}

/// Why a state with these `fields` cannot have `attribute`. rustc would blame a generated field.
fn unsuitable(attribute: &Attribute, fields: &[Field]) -> Option<Diagnostic> {
    let error = |message: String| Diagnostic::new(Kind::Unsupported, attribute.place, message);

    let derived = derives::listed(attribute);
    if let Some(name) = derived.iter().find(|name| NOT_FOR_REALS.contains(&name.as_str()))
        && let Some(real) = fields.iter().find(|field| field.is_real)
    {
        let message = format!("this module cannot derive `{name}`: `{}` is a `real`", real.name);
        return Some(error(message).help("floats have only `PartialEq` and `PartialOrd`"));
    }

    let hints = if attribute.is("repr") { attribute.list()? } else { return None };
    let has_hint = |name: &str| hints.iter().any(|hint| hint.last_word() == name);
    if has_hint("transparent") && fields.len() > 1 {
        let message = format!("a state of {} fields cannot be `transparent`", fields.len());
        return Some(error(message).help("write `#[repr(C)]`"));
    }
    if has_hint("packed")
        && let Some(array) = fields.iter().find(|field| field.is_aligned_array)
    {
        let message = format!("this state cannot be `packed`: `{}` must be aligned", array.name);
        return Some(error(message).help("remove `packed`"));
    }
    None
}
