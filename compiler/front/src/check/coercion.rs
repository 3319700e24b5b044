//! Between values and types: a value as one of a given type, and the type that a value has by itself.

use super::place::Place;
use super::value::{Class, Shape, Typed, Value, common_type};
use super::{Checked, Checker};
use crate::syntax::ast::{Flow, Name, Storage};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Scalar, Type};
use std::sync::Arc;

impl Checker<'_> {
    /// `value`, read and converted as for an assignment to a variable of type `ty`.
    pub(super) fn coerce(&mut self, value: &Value, ty: &Type, span: Span) -> Checked<Value> {
        if let Type::Enum(own) = ty {
            return self.as_enum(value, own, span).map(Value::Scalar);
        }
        if let Type::Scalar(scalar) = *ty {
            let typed = self.scalar(value, span)?;
            let id = self.convert(typed, scalar, Check::VALUE, span)?;
            return Ok(Value::Scalar(Typed::of(scalar, id)));
        }

        if let Some(array) =
            self.whole_array(value).filter(|&array| self.program.graph.data_type(array) == Some(ty))
        {
            return Ok(Value::Whole(array));
        }

        match (Shape::of(ty), self.parts(value, span)?) {
            (Some((shape, types)), Some((same, parts)))
                if shape == same && types.len() == parts.len() =>
            {
                let pairs = parts.iter().zip(types);
                let each =
                    pairs.map(|(part, ty)| self.descend(span, |this| this.coerce(part, ty, span)));
                Ok(shape.with(each.collect::<Checked<_>>()?))
            }
            _ => {
                let message = format!("expected `{ty}`, found {}", self.describe(value));
                self.type_error(span, message, "give it a value of that type")
            }
        }
    }

    /// The node of `value`, if that is an array which can be read in one piece.
    pub(super) fn whole_array(&mut self, value: &Value) -> Option<Id> {
        match value {
            Value::Whole(array) => Some(*array),
            Value::Place(place) => {
                let is_readable = place.flow != Flow::Output || self.mode.is_specifying;
                let is_plain = matches!(place.ty, Type::Array(..))
                    && place.ty == place.stored
                    && !place.ty.lacks_width();
                (is_readable && is_plain).then(|| self.reading(place))
            }
            _ => None,
        }
    }

    /// The length of `array`, and the type of its elements.
    pub(super) fn array_type(&self, array: Id) -> (u32, Arc<Type>) {
        match self.program.graph.data_type(array) {
            Some(Type::Array(length, element)) => (*length, element.clone()),
            _ => unreachable!("only an array stays whole"),
        }
    }

    /// The node for a `value` that has been [coerced](Checker::coerce) to `ty`.
    pub(super) fn as_node(&mut self, value: &Value, ty: &Type) -> Checked<Id> {
        match value {
            Value::Scalar(typed) => Ok(typed.id),
            Value::Whole(array) => Ok(*array),
            Value::Array(parts) | Value::Tuple(parts) | Value::Struct(_, parts) => {
                let (_, types) = Shape::of(ty).ok_or(Reported)?;
                let nodes = parts.iter().zip(types).map(|(part, ty)| self.as_node(part, ty));
                let nodes: Vec<Id> = nodes.collect::<Checked<_>>()?;
                Ok(self.graph().compose(ty, &nodes))
            }
            Value::Place(_) | Value::Optional(_) | Value::Formula(..) => Err(Reported),
        }
    }

    /// The reverse of [`as_node`](Checker::as_node).
    pub(super) fn as_value(&mut self, node: Id, ty: &Type) -> Value {
        let shape = match ty {
            Type::Scalar(scalar) => return Value::Scalar(Typed::of(*scalar, node)),
            Type::Enum(own) => return Value::Scalar(self.class_of(own).with(node)),
            Type::Array(..) => return Value::Whole(node),
            Type::Tuple(_) => Shape::Tuple,
            Type::Struct(own) => Shape::Struct(own.clone()),
        };
        let parts = (0..).zip(ty.parts()).map(|(position, ty)| {
            let part = self.graph().make(Op::Component(position), &[node]);
            self.as_value(part, ty)
        });
        shape.with(parts.collect())
    }

    /// The default value of `ty`.
    pub(super) fn default_value(&mut self, ty: &Type, span: Span) -> Checked<Value> {
        self.spend(ty.weight(), span)?;
        let node = self.graph().default_of(ty);
        Ok(self.as_value(node, ty))
    }

    /// The narrowest type that holds `value`, unless it has none: a plain `None` fits many.
    pub(super) fn natural_type(&self, value: &Value) -> Option<Type> {
        self.type_with(value, &|typed| self.type_holding(typed))
    }

    /// The same, except that a number which is within its [declared](Typed::declared) type has that.
    pub(super) fn rust_type(&self, value: &Value) -> Option<Type> {
        // In `[1u8, 2]` the plain number takes the type of the other.
        let shared = if let Value::Array(elements) = value {
            let scalars: Option<Vec<Typed>> = elements.iter().map(Value::number).collect();
            scalars.and_then(|scalars| self.shared_type(&scalars))
        } else {
            None
        };
        self.type_with(value, &|typed| {
            let holds = |scalar: &Scalar| scalar.range().covers(self.program.graph[typed.id].range);
            typed
                .declared
                .or(shared)
                .filter(holds)
                .map_or_else(|| self.type_holding(typed), Type::Scalar)
        })
    }

    fn type_with(&self, value: &Value, of_scalar: &dyn Fn(Typed) -> Type) -> Option<Type> {
        Some(match value {
            Value::Place(place) => place.ty.clone(),
            Value::Scalar(typed) => of_scalar(*typed),
            Value::Struct(own, _) => Type::Struct(own.clone()),
            Value::Whole(array) => self.program.graph.data_type(*array)?.clone(),
            Value::Tuple(parts) => Type::Tuple(
                parts.iter().map(|part| self.type_with(part, of_scalar)).collect::<Option<_>>()?,
            ),
            Value::Array(elements) => {
                let mut types = elements.iter().map(|element| self.type_with(element, of_scalar));
                let first = types.next()??;
                let common = types.try_fold(first, |common, ty| common_type(&common, &ty?))?;
                Type::Array(elements.len() as u32, Arc::new(common))
            }
            Value::Optional(optional) => {
                let each =
                    optional.sides().into_iter().map(|side| self.type_with(side?, of_scalar));
                let variants = Enum::built_in_variants(&each.collect::<Option<Vec<_>>>()?);
                Type::Enum(Arc::new(Enum::new(None, variants)?))
            }
            Value::Formula(..) => return None,
        })
    }

    fn type_holding(&self, Typed { id, class, .. }: Typed) -> Type {
        Type::Scalar(match class {
            Class::Enum(position) => return Type::Enum(self.program.enums[position].clone()),
            Class::Bool => Scalar::Bool,
            Class::Char => Scalar::Char,
            Class::Real => Scalar::Real(self.program.graph.word),
            Class::Bits(width) | Class::Digits(width) => Scalar::Bits(width),
            Class::Nat | Class::Int => class.holding(self.program.graph[id].range),
        })
    }

    /// The [`natural_type`](Checker::natural_type), or an error.
    pub(super) fn type_of(&mut self, value: &Value, span: Span) -> Checked<Type> {
        // A value can hold one part many times over, so its size is counted before it is walked.
        self.weigh(value, span)?;
        match self.natural_type(value) {
            Some(ty) => Ok(ty),
            None => {
                let message = format!("nothing shows the type of {}", self.describe(value));
                self.type_error(span, message, "put it into a variable or a `const` first")
            }
        }
    }

    /// Counts the parts of `value` against the limit on size.
    pub(super) fn weigh(&mut self, value: &Value, span: Span) -> Checked<()> {
        let parts: &[Value] = match value {
            Value::Array(parts) | Value::Tuple(parts) => parts,
            Value::Optional(optional) => {
                &optional.sides().into_iter().flatten().cloned().collect::<Vec<_>>()
            }
            Value::Scalar(_)
            | Value::Place(_)
            | Value::Whole(_)
            | Value::Struct(..)
            | Value::Formula(..) => &[],
        };
        parts.iter().try_for_each(|part| self.descend(span, |this| this.weigh(part, span)))
    }

    /// A new memorized variable that can hold `value`.
    pub(super) fn variable_for(&mut self, name: &Name, value: &Value) -> Checked<Place> {
        let ty = self.type_of(value, name.span)?;
        let facts = self.facts_of(value);
        self.pass_facts_on(facts);
        let place = self.variable(name, &ty, Storage::Memorized, false)?;
        Ok(Place { is_generic: true, original: value.number(), ..place })
    }
}
