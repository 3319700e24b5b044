//! Variables and their parts, and how they are read.

use super::environment::ReadOnly;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Flow, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type, VarId};
use std::rc::Rc;

/// A variable, or an element, component or slice of one.
#[derive(Clone)]
pub(super) struct Place {
    /// The type as this module declares it. A caller's variable may have other bounds.
    pub ty: Type,
    /// The type that the variable has here. For a slice it is that of the whole vector.
    pub stored: Type,
    pub var: VarId,
    /// The variable, under the components and elements that lead here.
    pub node: Id,
    /// The lowest bit, in a slice.
    pub low: u32,
    pub flow: Flow,
    /// The name and the place of the declaration that gave it this flow.
    pub name: Rc<str>,
    pub declared: Span,
    /// Whether its range may be another in another call.
    pub is_generic: bool,
    /// Whether a sequential variable is seen from outside its thread, as it is at the end of the step.
    pub is_last: bool,
    /// The number that it is a copy of, if its type is only the range of that.
    pub original: Option<Typed>,
}

impl Place {
    pub fn slice(&self, low: u32, scalar: Scalar) -> Value {
        Place { ty: Type::Scalar(scalar), low: self.low + low, ..self.clone() }.into()
    }
}

impl From<Place> for Value {
    fn from(place: Place) -> Value {
        Value::Place(Rc::new(place))
    }
}

impl Checker<'_> {
    /// All of `var`, which is declared as `name`.
    pub(super) fn place_of(&mut self, var: VarId, name: &Name) -> Place {
        let ty = self.program.vars[var].ty.clone();
        Place {
            stored: ty.clone(),
            ty,
            var,
            node: self.program.variable(var),
            low: 0,
            flow: Flow::InOut,
            name: name.text.as_str().into(),
            declared: name.span,
            is_generic: false,
            is_last: false,
            original: None,
        }
    }

    /// The components of a tuple, or the fields of a struct.
    pub(super) fn components(&mut self, place: &Place) -> Rc<[Value]> {
        let types = place.ty.parts().iter().zip(place.stored.parts());
        let component = |(position, (ty, stored)): (u32, (&Type, &Type))| {
            let node = self.graph().make(Op::Component(position), &[place.node]);
            Place {
                ty: ty.clone(),
                stored: stored.clone(),
                node,
                name: place.name.clone(),
                ..*place
            }
            .into()
        };
        (0..).zip(types).map(component).collect()
    }

    /// Element `index` of an array, where `index` is known to be in range.
    pub(super) fn element(&mut self, place: &Place, index: Id) -> Value {
        let (Type::Array(_, ty), Type::Array(_, stored)) = (&place.ty, &place.stored) else {
            return place.clone().into();
        };
        Place {
            ty: Type::clone(ty),
            stored: Type::clone(stored),
            node: self.graph().make(Op::Element, &[place.node, index]),
            name: place.name.clone(),
            ..*place
        }
        .into()
    }

    /// `check`, as one of `place`.
    pub(super) fn check_of(&self, place: &Place, check: Check) -> Check {
        match self.program.leaf_of(place.node) {
            Some((var, leaf)) => Check { var: Some(var), leaf, ..check },
            None => check,
        }
    }

    pub(super) fn refuse_read<T>(&mut self, place: &Place, span: Span) -> Checked<T> {
        let error = Diagnostic::new(
            Kind::Type,
            span,
            format!("the output `{}` cannot be read", place.name),
        );
        self.fail(
            error
                .at(place.declared, "declared with `!` here")
                .help("drop the `!`: it stays an output, and can be read"),
        )
    }

    pub(super) fn refuse_write<T>(&mut self, place: &Place, span: Span) -> Checked<T> {
        let name = &place.name;
        let read_only = self.environment.read_only.get(&place.declared).copied();
        if read_only == Some(ReadOnly::Let) {
            let error = Diagnostic::new(
                Kind::Type,
                span,
                format!("`{name}` is not `mut`, so it cannot be written"),
            );
            return self.fail(
                error.at(place.declared, "declared here").help(format!("write `let mut {name}`")),
            );
        }
        if read_only == Some(ReadOnly::Copy) {
            let error =
                Diagnostic::new(Kind::Type, span, format!("the copy `{name}` cannot be written"));
            return self.fail(
                error
                    .at(place.declared, "this pattern binds it")
                    .help("write to a variable, which needs another name"),
            );
        }
        if read_only == Some(ReadOnly::Port) {
            let error = Diagnostic::new(
                Kind::Type,
                span,
                format!("the `let` port `{name}` cannot be written"),
            );
            return self.fail(
                error
                    .at(place.declared, "declared here")
                    .help(format!("copy it: `let mut {name} = {name};`")),
            );
        }
        if self.program.parameters.iter().any(|parameter| parameter.port.span == place.declared) {
            let message = format!("the constant `{name}` cannot be written");
            return self.type_error(
                span,
                message,
                "write to an output or a local variable instead",
            );
        }

        let is_output = self.program.ports.iter().any(|port| port.span == place.declared);
        if self.program.driver.is_some() && is_output {
            let message = format!("a test cannot write the output `{}`", place.name);
            return self.type_error(
                span,
                message,
                "a `drivenby` block writes the inputs, and checks the outputs with `assert`",
            );
        }
        let error = Diagnostic::new(
            Kind::Type,
            span,
            format!("the input `{}` cannot be written", place.name),
        );
        self.fail(
            error
                .at(place.declared, "declared as an input here")
                .help("write to an output or a local variable instead"),
        )
    }

    /// The node that reads `place`.
    pub(super) fn reading(&mut self, place: &Place) -> Id {
        if !place.is_last || !self.program.is_sequential(place.var) {
            return place.node;
        }
        let last = self.program.final_value(place.var);
        self.with_root(place.node, last)
    }

    /// The same part of `root` that `part` is of its variable.
    fn with_root(&mut self, part: Id, root: Id) -> Id {
        let mut args = self.program.graph[part].args.clone();
        let Some(whole) = args.first_mut() else { return root };
        *whole = self.with_root(*whole, root);
        self.graph().remake(part, &args)
    }

    pub(super) fn read(&mut self, place: &Place, span: Span) -> Checked<Typed> {
        if place.flow == Flow::Output && !self.mode.is_specifying {
            return self.refuse_read(place, span);
        }

        let whole = self.reading(place);
        let (view, actual) = match (&place.ty, &place.stored) {
            (Type::Enum(own), _) => return Ok(self.class_of(own).with(whole)),
            (&Type::Scalar(view), Type::Scalar(Scalar::Bits(1..))) => {
                let bits = self.graph().make(Op::Slice(place.low, view.width()), &[whole]);
                (view, Class::Bits(view.width()).with(bits))
            }
            (&Type::Scalar(view), &Type::Scalar(stored)) if stored != Scalar::Bits(0) => {
                (view, Typed::of(stored, whole))
            }
            _ => return Err(Reported),
        };
        let check = self.check_of(place, Check::VALUE);
        let typed = Typed::of(view, self.convert(actual, view, check, span)?);
        Ok(place.original.map_or(typed, |original| Typed { declared: original.declared, ..typed }))
    }
}
