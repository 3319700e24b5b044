//! Variables and their parts, and values that are no scalars.

use super::Printer;
use super::type_names::Side;
use crate::rust::types::{Primitive, identifier};
use crate::software::bytes;
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::Int;
use quartz_ir::text::bare;
use quartz_ir::typed::{Type, Variant};

/// A constant of more bytes than this, that is not just one value repeated, is a `static`.
const LARGEST_SPELLED: u64 = 16;

/// The text of a value as it is stored, before any cast, clamp or conversion.
#[derive(Clone)]
pub(super) struct Value {
    pub text: String,
    pub side: Side,
    /// The type of a scalar.
    pub primitive: Option<Primitive>,
    /// It is a field of a struct that may be packed, and so cannot be borrowed.
    pub may_be_unaligned: bool,
    /// For `*reference`, that reference. A part of it needs no star.
    pub reference: Option<String>,
}

impl Value {
    pub fn of(text: String, ty: &Type, side: Side) -> Value {
        let primitive =
            if let Type::Scalar(scalar) = ty { Some(Primitive::of(*scalar)) } else { None };
        Value { text, side, primitive, may_be_unaligned: false, reference: None }
    }

    pub fn number(text: String, ty: Primitive) -> Value {
        Value {
            text,
            side: Side::Step,
            primitive: Some(ty),
            may_be_unaligned: false,
            reference: None,
        }
    }

    pub fn behind(reference: String, ty: &Type) -> Value {
        let value = Value::of(format!("(*{reference})"), ty, Side::Step);
        Value { reference: Some(reference), ..value }
    }

    /// A shared reference to it, or to a copy.
    pub fn borrowed(&self) -> String {
        match &self.reference {
            Some(reference) => format!("&*{reference}"),
            None if self.may_be_unaligned => format!("&{{ {} }}", self.text),
            None => format!("&{}", self.text),
        }
    }

    fn part(&self, suffix: &str, ty: &Type) -> Value {
        let whole = self.reference.as_ref().unwrap_or(&self.text);
        Value {
            may_be_unaligned: self.may_be_unaligned,
            ..Value::of(format!("{whole}{suffix}"), ty, self.side)
        }
    }
}

impl<'a> Printer<'a> {
    /// The type of `id`, which is no scalar.
    pub(super) fn data_type(&self, id: Id) -> &'a Type {
        self.graph.data_type(id).expect("this is no scalar")
    }

    /// The declared type of `id`, if it is a variable or a part of something.
    pub(super) fn declared_type(&self, id: Id) -> Option<&'a Type> {
        let node = &self.graph[id];
        match node.op {
            Op::Variable(var) => Some(&self.controller.vars[var].ty),
            Op::Component(_) | Op::Element | Op::Payload { .. } => {
                self.graph.part_type(node.op, node.args[0])
            }
            _ => self.graph.data_type(id),
        }
    }

    /// `id` where it is: a variable, a part of something, or any value that is no scalar.
    pub(super) fn stored(&mut self, id: Id) -> Value {
        self.named.get(&id).cloned().unwrap_or_else(|| self.stored_anew(id))
    }

    pub(super) fn stored_anew(&mut self, id: Id) -> Value {
        let node = &self.graph[id];
        let ty = self.declared_type(id).expect("this has a declared type");
        match node.op {
            Op::Variable(var) => self.variable(var),
            Op::Component(position) => {
                let outer = self.data_type(node.args[0]);
                let whole = self.stored(node.args[0]);
                let mut part = whole
                    .part(&format!(".{}", identifier(&outer.part_name(position as usize))), ty);
                part.may_be_unaligned |= self.types.may_be_packed(outer, whole.side);
                part
            }
            Op::Element => {
                let &Type::Array(length, _) = self.data_type(node.args[0]) else {
                    unreachable!("only an array has elements")
                };
                let array = if self.graph.is_constant(node.args[0]) {
                    self.table_of(node.args[0])
                } else {
                    self.stored(node.args[0])
                };
                array.part(&format!("[{}]", self.index(node.args[1], length)), ty)
            }
            Op::Payload { variant, field } => {
                self.payload(node.args[0], variant as usize, field as usize, ty)
            }
            Op::Call(_) => Value::of(self.function_call(id), ty, Side::Port),
            _ if self.graph.is_constant(id)
                && !matches!(node.op, Op::Fill(_))
                && bytes(ty) > LARGEST_SPELLED =>
            {
                self.table_of(id)
            }
            _ => Value::of(format!("({})", self.built(id, ty)), ty, Side::Step),
        }
    }

    /// A `field` of a `variant` of `subject`, or the default of its type `ty` if that is another variant.
    fn payload(&mut self, subject: Id, variant: usize, field: usize, ty: &Type) -> Value {
        let whole = self.stored(subject);
        let default = self.types.default(ty, whole.side);

        // rustc keeps many of the copies that a `match` by value makes.
        let is_borrowed = bytes(ty) > LARGEST_SPELLED
            && !whole.may_be_unaligned
            && self.is_never_written(subject);
        let name = if is_borrowed { "ref __field" } else { "__field" };
        let pattern = self.pattern(subject, whole.side, variant, &[(field, name.into())]);
        let text = match is_borrowed {
            true => format!(
                "(*match {} {{ {pattern} => __field, _ => &const {{ {default} }} }})",
                whole.text
            ),
            false => format!("(match {} {{ {pattern} => __field, _ => {default} }})", whole.text),
        };
        Value::of(text, ty, whole.side)
    }

    /// Whether `id` is a part of an input or of a parameter that is only read, so that no borrow of it is in the way.
    fn is_never_written(&self, id: Id) -> bool {
        match self.graph[id].op {
            Op::Component(_) | Op::Element | Op::Payload { .. } => {
                self.is_never_written(self.graph[id].args[0])
            }
            Op::Variable(var) => {
                let mut parameters =
                    self.controller.functions.iter().flat_map(|own| &own.parameters);
                self.controller.inputs.contains(&var)
                    || parameters.any(|own| own.var == var && !own.is_written)
            }
            _ => false,
        }
    }

    /// `id` as a value of the step's type for `ty`.
    pub(super) fn value(&mut self, id: Id, ty: &Type) -> String {
        if let Type::Scalar(scalar) = ty {
            return bare(&self.at(id, Primitive::of(*scalar))).to_owned();
        }
        let is_built =
            matches!(self.graph[id].op, Op::Compose(_) | Op::Fill(_) | Op::Variant(..) | Op::Ite);
        if is_built && !self.named.contains_key(&id) {
            return self.built(id, ty);
        }

        let value = self.stored(id);
        let own = self.data_type(id);
        let text =
            if value.side == Side::Port { self.imported(value.text, own) } else { value.text };
        self.widened(text, own, ty)
    }

    /// A value that is put together, or chosen.
    fn built(&mut self, id: Id, ty: &Type) -> String {
        let node = &self.graph[id];
        let mut all = |types: Vec<&Type>| -> Vec<String> {
            node.args
                .iter()
                .zip(types.into_iter().cycle())
                .map(|(&part, ty)| self.value(part, ty))
                .collect()
        };
        match (node.op, ty) {
            (Op::Fill(_), Type::Array(length, _)) => format!("[{}; {length}]", all(ty.inner())[0]),
            (Op::Compose(_), _) => {
                let parts = all(ty.inner());
                self.types.composed(ty, Side::Step, &parts)
            }
            (Op::Variant(_, position), Type::Enum(own)) => {
                let variant = &own.variants[position as usize];
                let fields = all(variant.fields.types.iter().collect());
                self.types.variant(ty, variant, Side::Step, &fields)
            }
            _ => {
                let condition = self.own(node.args[0]);
                let [then, otherwise] = [1, 2].map(|side| self.value(node.args[side], ty));
                format!("if {} {{ {then} }} else {{ {otherwise} }}", bare(&condition))
            }
        }
    }

    /// `text`, which has the type `own`, as a `ty`. The two differ at most in the bounds of their numbers.
    fn widened(&mut self, text: String, own: &Type, ty: &Type) -> String {
        if own == ty || self.types.name(own, Side::Step) == self.types.name(ty, Side::Step) {
            return text;
        }
        let from = self.locals.fresh("narrow");
        match (own, ty) {
            (_, Type::Scalar(scalar)) => format!("{text} as {}", Primitive::of(*scalar)),
            (Type::Array(length, own), Type::Array(_, ty)) => {
                format!(
                    "<[_; {length}]>::map({text}, |{from}| {})",
                    self.widened(from.clone(), own, ty)
                )
            }
            (Type::Enum(own), Type::Enum(result)) if result.arguments().len() == 2 => {
                let arms = (0..2).map(|at| {
                    let variant = &result.variants[at];
                    let field =
                        self.widened(from.clone(), own.arguments()[at], result.arguments()[at]);
                    format!(
                        "::core::result::Result::{}({from}) => {}",
                        variant.name,
                        self.types.variant(ty, variant, Side::Step, &[field])
                    )
                });
                format!("match {text} {{ {} }}", arms.collect::<Vec<_>>().join(", "))
            }
            (_, Type::Enum(option))
                if let (Some(ty), Some(own)) =
                    (option.payload(), own.as_enum().and_then(|own| own.payload())) =>
            {
                format!(
                    "::core::option::Option::map({text}, |{from}| {})",
                    self.widened(from.clone(), own, ty)
                )
            }
            _ => {
                let pairs = own.parts().iter().zip(ty.parts()).enumerate();
                let parts: Vec<String> = pairs
                    .map(|(at, (own, ty))| self.widened(format!("{from}.{at}"), own, ty))
                    .collect();
                format!("{{ let {from} = {text}; ({}) }}", parts.join(", "))
            }
        }
    }

    /// The pattern for a variant of `subject` that gives these names to the fields at these positions.
    pub(super) fn pattern(
        &mut self,
        subject: Id,
        side: Side,
        position: usize,
        names: &[(usize, String)],
    ) -> String {
        let ty = self.data_type(subject);
        let variant: &Variant =
            &ty.as_enum().expect("only an enum has variants").variants[position];
        let path = format!("{}::{}", self.types.path(ty, side), identifier(&variant.name));
        let bound = names.iter().map(|(field, name)| {
            format!("{}: {name}, ", identifier(&variant.fields.names[*field]))
        });
        format!("{path} {{ {}.. }}", bound.collect::<String>())
    }

    /// An index that is certain to be below `length`, for the compiler too.
    pub(super) fn index(&mut self, id: Id, length: u32) -> String {
        let node = &self.graph[id];
        if let Some(at) = self.graph.value(id) {
            return at.clamp(Int::ZERO, (length - 1).into()).to_string();
        }

        let index = self.at(id, Primitive::Unsigned(32));
        let is_bounded = matches!(node.op, Op::Variable(var) if self.locals.bounded.contains(&var));
        if is_bounded && !node.range.is_signed() && node.range.hi < length.into() {
            format!("{index} as usize")
        } else if length.is_power_of_two() {
            format!("({index} & {}) as usize", length - 1)
        } else {
            format!("__min({}, {}) as usize", bare(&index), length - 1)
        }
    }

    /// A reference to `id` as a value of the step's type for `ty`.
    pub(super) fn borrowed(&mut self, id: Id, ty: &Type) -> String {
        if self.declared_type(id) == Some(ty) {
            let value = self.stored(id);
            if value.side == Side::Step || !self.needs_import(ty) {
                return value.borrowed();
            }
        }
        format!("&{{ {} }}", self.value(id, ty))
    }
}
