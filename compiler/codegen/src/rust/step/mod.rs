//! A controller in, the text of all that looks inside a module's state out.

mod calls;
mod data;
mod division;
mod facts;
mod functions;
mod helpers;
mod idle;
mod inputs;
mod methods;
mod naming;
mod operators;
mod outputs;
mod sharing;
mod statements;
mod type_names;

pub use type_names::{Nameable, StateForm};

use super::items::ports_name;
use super::layout::Field;
use super::types::Primitive;
use crate::software::Controller;
use facts::Facts;
use naming::{Globals, Locals};
use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::source::{Sources, Span};
use quartz_ir::stored;
use quartz_ir::text::Text;
use quartz_ir::typed::{Program, Type};
use type_names::{Side, TypeNames};

/// The text of all that depends on the controller.
#[derive(Default)]
pub struct Inner {
    pub(super) fields: Vec<Field>,
    /// The structs and enums of the step that are not the user's own.
    pub(super) types: Vec<OwnType>,
    /// The private methods that [`methods`] lists.
    pub(super) methods: String,
    /// The functions and the tables that they use.
    pub(super) functions: String,
    /// The functions that name the user's types at the ports.
    pub(super) conversions: Vec<Conversion>,
    /// The most names that `active_labels` gives.
    pub(super) most_names: u32,
    /// All that gives the fields their meaning.
    pub(super) meaning: String,
    /// Whether there is a method `__quiet`.
    pub(super) has_quiet_walk: bool,
    /// Whether it is known that the state holds all outputs other than those of devices.
    pub(super) keeps_outputs: bool,
}

/// The declaration of a type of the step.
pub(super) struct OwnType {
    pub text: String,
    /// Whether the state holds one, so that it needs the module's derives.
    pub is_stored: bool,
    /// Whether it has to derive `Debug`.
    pub is_shown_enum: bool,
    pub has_reals: bool,
}

pub(super) struct Conversion {
    /// The declaration that is to blame if Rust's type is not the one that it expects.
    pub place: Span,
    pub text: String,
}

stored!(Inner {
    fields,
    types,
    methods,
    functions,
    conversions,
    most_names,
    meaning,
    has_quiet_walk,
    keeps_outputs
});
stored!(OwnType { text, is_stored, is_shown_enum, has_reals });
stored!(Conversion { place, text });

/// What the text of a controller depends on, besides that.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    /// The module's ports, and its name.
    pub program: &'a Program,
    /// The texts, for the places of faults.
    pub sources: &'a Sources,
    /// The user's types that the step may name.
    pub nameable: &'a Nameable,
    /// What the module's attributes ask of its fields.
    pub form: StateForm,
}

struct Printer<'a> {
    controller: &'a Controller,
    graph: &'a Graph,
    surroundings: Surroundings<'a>,
    types: TypeNames<'a>,
    globals: Globals,
    helpers: helpers::Helpers,
    /// These are of the function at hand.
    locals: Locals,
    /// The nodes that have a name here.
    named: Map<Id, data::Value>,
    facts: Facts,
    text: Text,
}

impl Inner {
    /// The methods of a module that has errors. It is never built.
    pub(super) fn broken(inputs: &str, outputs: &str) -> Inner {
        Inner { methods: methods::unreachable(inputs, outputs), ..Inner::default() }
    }

    /// Prints `controller`.
    pub fn new(controller: &Controller, surroundings: Surroundings<'_>) -> Inner {
        let [inputs, outputs] =
            &[true, false].map(|inputs| ports_name(surroundings.program, inputs));
        let mut printer = Printer {
            controller,
            graph: &controller.graph,
            surroundings,
            types: TypeNames::new(controller, surroundings),
            globals: Globals::new(controller),
            helpers: helpers::Helpers::default(),
            locals: Locals::default(),
            named: Map::default(),
            facts: Facts::default(),
            text: Text::default(),
        };
        let fields = controller.fields.iter().map(|field| printer.field(field)).collect();

        let mut methods = printer.capture(2, |printer| printer.advance(inputs, outputs));
        let mut functions = printer.capture(1, Printer::step_functions);
        let mut meaning = [methods.as_str(), &functions, &printer.helpers.tables.out].concat();

        methods += &printer.capture(2, |printer| printer.other_methods(inputs, outputs));
        functions += &printer.capture(1, Printer::other_functions);
        functions += &printer.helpers.tables.out;
        functions += &printer.helpers.functions.out;

        let (types, formatters) = printer.types.declarations();
        meaning.extend(types.iter().filter(|own| own.is_stored).map(|own| own.text.as_str()));
        functions += &formatters;
        let conversions = printer.helpers.conversions;
        Inner {
            fields,
            types,
            methods,
            functions,
            conversions,
            most_names: controller.most_names,
            meaning,
            has_quiet_walk: controller.quiet.is_some(),
            keeps_outputs: controller.quiet.as_ref().is_some_and(|walk| walk.keeps_outputs),
        }
    }
}

impl Printer<'_> {
    /// The lines that `write` adds, at this `depth`.
    fn capture(&mut self, depth: usize, write: impl FnOnce(&mut Self)) -> String {
        let outer = std::mem::replace(&mut self.text, Text { depth, ..Text::default() });
        write(self);
        std::mem::replace(&mut self.text, outer).out
    }

    fn field(&mut self, field: &crate::software::controller::Field) -> Field {
        let ty = &self.controller.vars[field.var].ty;
        let repeated = match (self.graph[field.initial].op, ty) {
            (Op::Fill(_), Type::Array(_, element)) => {
                Some(self.value(self.graph[field.initial].args[0], element))
            }
            _ => None,
        };
        let is_wide =
            |ty: &Type| ty.scalar().is_some_and(|scalar| Primitive::of(scalar).bits() > 8);
        Field {
            name: self.globals.fields[&field.var].clone(),
            ty: self.types.name(ty, Side::Step),
            start: self.value(field.initial, ty),
            is_real: ty.has_reals(),
            is_aligned_array: repeated.is_some() && ty.any(&is_wide),
            repeated,
        }
    }
}
