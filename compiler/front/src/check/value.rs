//! What an expression stands for while it is checked.

use super::codes::Optional;
use super::place::Place;
use super::{Checked, Checker};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Formula, Scalar, Struct, Type};
use std::rc::Rc;
use std::sync::Arc;

/// A checked expression.
#[derive(Clone)]
pub(super) enum Value {
    Scalar(Typed),
    /// A variable or a part of one, not yet read.
    Place(Rc<Place>),
    Array(Rc<[Value]>),
    /// An array that is not taken apart, by its node.
    Whole(Id),
    Tuple(Rc<[Value]>),
    /// With fields that have their types.
    Struct(Arc<Struct>, Rc<[Value]>),
    /// A `Some`, a `None`, an `Ok` or an `Err` that has no type yet.
    Optional(Optional),
    /// With its number of operators.
    Formula(Arc<Formula>, usize),
}

impl Value {
    /// The number that it is or holds a copy of, unless it is a variable with a type of its own.
    pub fn number(&self) -> Option<Typed> {
        match self {
            Value::Scalar(typed) => {
                Some(*typed).filter(|typed| matches!(typed.class, Class::Nat | Class::Int))
            }
            Value::Place(place) => place.original,
            _ => None,
        }
    }

    /// `()`.
    pub fn unit() -> Value {
        Value::Tuple(Rc::default())
    }
}

/// How a value consists of others.
#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    Array,
    Tuple,
    Struct(Arc<Struct>),
}

impl Shape {
    /// That of `ty`, with the type of each part. A scalar and an enum have none.
    pub fn of(ty: &Type) -> Option<(Shape, Vec<&Type>)> {
        Some(match ty {
            Type::Scalar(_) | Type::Enum(_) => return None,
            Type::Array(length, element) => (Shape::Array, vec![element; *length as usize]),
            Type::Tuple(parts) => (Shape::Tuple, parts.iter().collect()),
            Type::Struct(own) => (Shape::Struct(own.clone()), own.fields.types.iter().collect()),
        })
    }

    pub fn with(&self, parts: Rc<[Value]>) -> Value {
        match self {
            Shape::Array => Value::Array(parts),
            Shape::Tuple => Value::Tuple(parts),
            Shape::Struct(own) => Value::Struct(own.clone(), parts),
        }
    }
}

/// A scalar expression. A number's bounds are the range of its node.
#[derive(Clone, Copy)]
pub(super) struct Typed {
    pub id: Id,
    pub class: Class,
    /// The type that Rust would give a number, which methods such as `wrapping_add` go by. The value
    /// may be outside it, since arithmetic is exact.
    pub declared: Option<Scalar>,
}

impl Typed {
    /// `id` as a value of the type `scalar`.
    pub fn of(scalar: Scalar, id: Id) -> Typed {
        Typed { id, class: Class::of(scalar), declared: Some(scalar) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Bool,
    Nat,
    Int,
    Bits(u32),
    /// A `0x`, `0o` or `0b` literal: a bit vector that also serves as a number.
    Digits(u32),
    Real,
    Char,
    /// The enum at this position among those of the program.
    Enum(usize),
}

impl Class {
    pub fn of(scalar: Scalar) -> Class {
        match scalar {
            Scalar::Bool => Class::Bool,
            Scalar::Nat(_) | Scalar::Size { is_signed: false } => Class::Nat,
            Scalar::Int(_) | Scalar::Size { is_signed: true } => Class::Int,
            Scalar::Char => Class::Char,
            Scalar::Bits(width) => Class::Bits(width),
            Scalar::Real(_) => Class::Real,
        }
    }

    /// Its width, if it serves as a bit vector.
    pub fn width(self) -> Option<u32> {
        match self {
            Class::Bool => Some(1),
            Class::Bits(width) | Class::Digits(width) => Some(width),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Class::Nat | Class::Int | Class::Digits(_))
    }

    /// The narrowest type of this class for numbers in `range`.
    pub fn holding(self, range: Range) -> Scalar {
        let reach = range.hi.max((-range.lo).offset(-1)).max(Int::ZERO);
        if self == Class::Int && reach <= Int::mask(quartz_ir::limits::WIDTH - 1) {
            Scalar::Int(reach)
        } else {
            Scalar::Nat(reach)
        }
    }

    pub fn with(self, id: Id) -> Typed {
        Typed { id, class: self, declared: None }
    }

    pub fn describe(self) -> String {
        match self {
            Class::Bool => "a `bool`".into(),
            Class::Nat | Class::Int => "a number".into(),
            Class::Bits(width) | Class::Digits(width) => format!("a `bv{{{width}}}`"),
            Class::Real => "a `real`".into(),
            Class::Char => "a `char`".into(),
            Class::Enum(_) => "an enum".into(),
        }
    }
}

impl Checker<'_> {
    /// Reads `value`, which must be a scalar.
    pub(super) fn scalar(&mut self, value: &Value, span: Span) -> Checked<Typed> {
        match value {
            Value::Scalar(typed) => Ok(*typed),
            Value::Place(place) if place.ty.is_single() => self.read(place, span),
            Value::Optional(_) => match self.type_of(value, span)? {
                Type::Enum(own) => self.as_enum(value, &own, span),
                _ => Err(Reported),
            },
            Value::Formula(..) => self.type_error(
                span,
                "a temporal formula has no value here",
                "only `!`, `&`, `|`, `xor`, `->` and `<->` combine formulas",
            ),
            _ => {
                let message = format!("expected a single value, found {}", self.describe(value));
                let help = match self.parts(value, span)? {
                    Some((Shape::Struct(own), _)) => {
                        format!("pick a field, as in `.{}`", own.fields.names[0])
                    }
                    _ => "pick an element with `[i]`, or a component with `.0`".to_owned(),
                };
                self.type_error(span, message, help)
            }
        }
    }

    pub(super) fn describe(&self, value: &Value) -> String {
        match value {
            Value::Scalar(typed) => self.describe_class(typed.class),
            Value::Struct(own, _) => format!("a `{}`", own.origin.name),
            Value::Optional(Optional { is_result: true, .. }) => "a `Result`".into(),
            Value::Tuple(parts) if parts.is_empty() => "`()`".into(),
            Value::Optional(Optional { payload: None, .. }) => "`None`".into(),
            Value::Optional(_) => "an `Option`".into(),
            Value::Place(place) => format!("a `{}`", place.ty),
            Value::Array(elements) => format!("an array of {}", elements.len()),
            Value::Whole(id) => format!("an array of {}", self.array_type(*id).0),
            Value::Tuple(parts) => format!("a tuple of {}", parts.len()),
            Value::Formula(..) => "a temporal formula".into(),
        }
    }

    pub(super) fn describe_class(&self, class: Class) -> String {
        match class {
            Class::Enum(position) => format!("a `{}`", self.program.enums[position]),
            other => other.describe(),
        }
    }

    /// The shape of `value`, and its elements, components or fields. A scalar and an enum have none.
    pub(super) fn parts(
        &mut self,
        value: &Value,
        span: Span,
    ) -> Checked<Option<(Shape, Rc<[Value]>)>> {
        let parts = match value {
            Value::Array(elements) => (Shape::Array, elements.clone()),
            Value::Tuple(parts) => (Shape::Tuple, parts.clone()),
            Value::Struct(own, fields) => (Shape::Struct(own.clone()), fields.clone()),
            &Value::Whole(array) => {
                let (length, element) = self.array_type(array);
                self.spend(length as usize, span)?;
                let elements = (0..length).map(|at| {
                    let index = self.graph().int(at);
                    let node = self.graph().make(Op::Element, &[array, index]);
                    self.as_value(node, &element)
                });
                (Shape::Array, elements.collect())
            }
            Value::Place(place) => match &place.ty {
                Type::Scalar(_) | Type::Enum(_) => return Ok(None),
                Type::Tuple(_) => (Shape::Tuple, self.components(place)),
                Type::Struct(own) => (Shape::Struct(own.clone()), self.components(place)),
                &Type::Array(length, _) => {
                    self.spend(length as usize, span)?;
                    let elements = (0..length).map(|at| {
                        let index = self.graph().int(at);
                        self.element(place, index)
                    });
                    (Shape::Array, elements.collect())
                }
            },
            Value::Scalar(_) | Value::Optional(_) | Value::Formula(..) => return Ok(None),
        };
        self.spend(parts.1.len(), span)?;
        Ok(Some(parts))
    }

    /// The scalars of `value`, in order.
    pub(super) fn flatten(
        &mut self,
        value: &Value,
        span: Span,
        scalars: &mut Vec<Typed>,
    ) -> Checked<()> {
        match self.parts(value, span)? {
            Some((_, parts)) => parts
                .iter()
                .try_for_each(|part| self.descend(span, |this| this.flatten(part, span, scalars))),
            None => self.scalar(value, span).map(|typed| scalars.push(typed)),
        }
    }
}

/// A type that holds the values of both.
pub(super) fn common_type(a: &Type, b: &Type) -> Option<Type> {
    Some(match (a, b) {
        _ if a == b => a.clone(),
        (Type::Scalar(a), Type::Scalar(b)) if a.sort() == Sort::Int && b.sort() == Sort::Int => {
            let range = Some(a.range().hull(b.range())).filter(|range| range.width() <= 128)?;
            Type::Scalar(if range.is_signed() {
                Scalar::Int(Int::mask(range.width() - 1))
            } else {
                Scalar::Nat(range.hi)
            })
        }
        (Type::Array(m, a), Type::Array(n, b)) if m == n => {
            Type::Array(*n, Arc::new(common_type(a, b)?))
        }
        (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => Type::Tuple(
            a.iter().zip(b.iter()).map(|(a, b)| common_type(a, b)).collect::<Option<_>>()?,
        ),
        _ => return None,
    })
}
