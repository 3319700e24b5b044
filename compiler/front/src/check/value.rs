//! What an expression stands for while it is checked, and the conversions between kinds.

use super::codes::Optional;
use super::place::Place;
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, ExprKind, Literal};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Check, Id, Op, RealOp, Sort};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Formula, Scalar, Struct, Type};
use std::rc::Rc;
use std::sync::Arc;

const TIMEOUT: &str = "for a timeout, run the statement beside a wait: `statement && await(time);`";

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
    /// A `Some` or a `None` that has no type yet.
    Optional(Optional),
    /// With its number of operators.
    Formula(Arc<Formula>, usize),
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
    /// The enum at this position among those of the program.
    Enum(usize),
}

impl Class {
    pub fn of(scalar: Scalar) -> Class {
        match scalar {
            Scalar::Bool => Class::Bool,
            Scalar::Nat(_) => Class::Nat,
            Scalar::Int(_) => Class::Int,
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
        Typed { id, class: self }
    }

    pub fn describe(self) -> String {
        match self {
            Class::Bool => "a `bool`".into(),
            Class::Nat | Class::Int => "a number".into(),
            Class::Bits(width) | Class::Digits(width) => format!("a `bv{{{width}}}`"),
            Class::Real => "a `real`".into(),
            Class::Enum(_) => "an enum".into(),
        }
    }
}

/// What an operator or a variable would have taken, for an error.
pub(super) struct Wanted {
    pub words: String,
    pub takes_bool: bool,
    pub takes_bits: bool,
}

impl Wanted {
    /// A value of `class`.
    pub fn like(class: Class) -> Wanted {
        Wanted {
            words: class.describe(),
            takes_bool: class == Class::Bool,
            takes_bits: matches!(class, Class::Bits(_) | Class::Digits(_)),
        }
    }

    /// The same in other words.
    pub fn called(self, words: impl Into<String>) -> Wanted {
        Wanted { words: words.into(), ..self }
    }
}

/// The value of a public macro.
#[derive(Clone, Debug)]
pub struct Constant {
    /// Its type. A number counts as one of 32 bits, or of as many more as it needs.
    pub ty: Type,
    /// Its scalars, in order.
    pub values: Vec<Int>,
}

impl<'a> Checker<'a> {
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

    pub(super) fn typed(&mut self, expr: &'a Expr) -> Checked<Typed> {
        let value = self.expression(expr)?;
        self.scalar(&value, expr.span)
    }

    pub(super) fn mismatch<T>(&mut self, span: Span, wanted: Wanted, found: Class) -> Checked<T> {
        let help = match found {
            Class::Enum(position) if self.program.enums[position].payload().is_some() => {
                "take the value out with `let Some(x) = ...` in an `if` or an `await`, or compare with `None`"
            }
            Class::Enum(_) => "an enum converts to no other type: use `==`, `match` or `matches!`",
            Class::Nat | Class::Int if wanted.takes_bool => {
                "compare it, as in `x != 0`, or write a constant as `true` or `false`"
            }
            Class::Nat | Class::Int => {
                "convert it with `nat2bv(x, width)` or `int2bv(x, width)`, or write a constant as `0x2A`"
            }
            Class::Bits(_) | Class::Digits(_) if wanted.takes_bool => "pick one bit, as in `x{0}`",
            Class::Digits(_) if wanted.takes_bits => {
                "a constant is as wide as its digits: `0xF` has 4 bits, and `0x0F` has 8"
            }
            Class::Bits(_) if wanted.takes_bits => {
                "take a slice `x{m:n}`, or widen it with `zeroext(x, width)`"
            }
            Class::Bits(_) | Class::Digits(_) => "convert it with `bv2nat(x)` or `bv2int(x)`",
            Class::Bool if wanted.takes_bits => "repeat it, as in `{x::8}`",
            Class::Bool => "choose by it, as in `x ? 1 : 0`",
            Class::Real => {
                "a `real` converts to no other type: compare it, or compute in whole numbers, as in `x * 3 / 4`"
            }
        };
        self.type_error(
            span,
            format!("expected {}, found {}", wanted.words, self.describe_class(found)),
            help,
        )
    }

    pub(super) fn as_bool(&mut self, typed: Typed, span: Span) -> Checked<Id> {
        match typed.class {
            Class::Bool => Ok(typed.id),
            Class::Bits(1) | Class::Digits(1) => Ok(self.graph().differ(typed.id, Id::ZERO)),
            // To compare a constant would not help.
            class @ (Class::Nat | Class::Int)
                if self.program.graph.value(typed.id).is_some_and(|value| value > Int::ONE) =>
            {
                self.type_error(
                    span,
                    format!("expected a `bool`, found {}", class.describe()),
                    TIMEOUT,
                )
            }
            other => self.mismatch(span, Wanted::like(Class::Bool), other),
        }
    }

    pub(super) fn condition(&mut self, expr: &'a Expr) -> Checked<Id> {
        let typed = self.watching_condition(expr.span, |this| this.typed(expr))?;
        if let ExprKind::Literal(Literal::Nanoseconds(_)) = expr.kind {
            return self.type_error(expr.span, "expected a `bool`, found a duration", TIMEOUT);
        }
        self.as_bool(typed, expr.span)
    }

    /// The bits of `typed` and their number.
    pub(super) fn as_bits(&mut self, typed: Typed, span: Span) -> Checked<(Id, u32)> {
        match typed.class {
            Class::Bool => {
                let one = self.graph().int(1u32);
                Ok((self.graph().ite(typed.id, one, Id::ZERO), 1))
            }
            Class::Bits(width) | Class::Digits(width) => Ok((typed.id, width)),
            other => self.mismatch(span, Wanted::like(Class::Bits(1)).called("a `bv`"), other),
        }
    }

    pub(super) fn as_number(&mut self, typed: Typed, span: Span) -> Checked<Typed> {
        match typed.class {
            Class::Nat | Class::Int => Ok(typed),
            Class::Digits(_) => Ok(Class::Int.with(typed.id)),
            Class::Real => {
                self.mismatch(span, Wanted::like(Class::Int).called("a whole number"), Class::Real)
            }
            other => self.mismatch(span, Wanted::like(Class::Int), other),
        }
    }

    pub(super) fn number(&mut self, expr: &'a Expr) -> Checked<Typed> {
        let typed = self.typed(expr)?;
        self.as_number(typed, expr.span)
    }

    pub(super) fn as_real(&mut self, typed: Typed, span: Span) -> Checked<Id> {
        if typed.class == Class::Real {
            return Ok(typed.id);
        }
        let number = self.as_number(typed, span)?;
        Ok(self.graph().make(Op::Real(RealOp::FromInt), &[number.id]))
    }

    pub(super) fn as_static(&mut self, number: Typed, span: Span) -> Checked<Int> {
        let number = self.as_number(number, span)?;
        match self.program.graph.value(number.id) {
            Some(value) => Ok(value),
            None => {
                let program = &self.program;
                let is_extern = |id: Id| {
                    program
                        .parameters
                        .iter()
                        .any(|parameter| program.graph[id].op == Op::Variable(parameter.port.var))
                };
                let help = if program.graph.cone(&[number.id]).into_iter().any(is_extern) {
                    "the block cannot see the value of an `extern const`: declare a `const` inside it, which Rust sees too"
                } else {
                    "build it from constants, macros and the indices of `for`"
                };
                self.type_error(span, "this must be known at compile time", help)
            }
        }
    }

    pub(super) fn static_number(&mut self, expr: &'a Expr) -> Checked<Int> {
        let typed = self.typed(expr)?;
        self.as_static(typed, expr.span)
    }

    /// `id`, checked at run time not to be negative unless it never is.
    pub(super) fn not_negative(&mut self, id: Id, what: &str, span: Span) -> Checked<Id> {
        let most = self.program.graph[id].range.hi;
        if most.is_negative() {
            return self.type_error(
                span,
                format!("{what} is always negative"),
                "it must be 0 or more",
            );
        }
        Ok(self.graph().fit(id, Range::up_to(most), Check::VALUE))
    }

    /// `id`, checked at run time to be in `bounds` unless it always is.
    pub(super) fn within(
        &mut self,
        id: Id,
        bounds: Range,
        check: Check,
        what: &str,
        span: Span,
    ) -> Checked<Id> {
        let range = self.program.graph[id].range;
        if range.meet(bounds).is_none() {
            let message = format!("{range} can never fit {what}, which takes {bounds}");
            let help = if check.index && range.lo != range.hi {
                "this holds for each round of a `for`, whatever test comes first: end the loop sooner, or bound the index with `min` or `%`"
            } else if check.index {
                "indices count from 0, and `a .. b` includes `b`"
            } else if range.hi.is_negative() && !bounds.lo.is_negative() {
                "only an `int{n}` can be negative: use one, or stop at 0 with `max(x, 0)`"
            } else {
                "`nat{n}` and `int{n}` end at `n - 1`: widen the type, or saturate with `sat{n}(x)`"
            };
            return self.type_error(span, message, help);
        }
        Ok(self.graph().fit(id, bounds, check))
    }

    /// `typed` as a value of the type `scalar`. `check` says which variable it is for.
    pub(super) fn convert(
        &mut self,
        typed: Typed,
        scalar: Scalar,
        check: Check,
        span: Span,
    ) -> Checked<Id> {
        match scalar {
            Scalar::Bool => self.as_bool(typed, span),
            Scalar::Real(_) => self.as_real(typed, span),
            Scalar::Bits(width) if typed.class.width() == Some(width) => {
                Ok(self.as_bits(typed, span)?.0)
            }
            Scalar::Bits(_) => self.mismatch(
                span,
                Wanted::like(Class::of(scalar)).called(format!("a `{scalar}`")),
                typed.class,
            ),
            Scalar::Nat(_) | Scalar::Int(_) => {
                let id = self.as_number(typed, span)?.id;
                if scalar.range().covers(self.program.graph[id].range) {
                    return Ok(id);
                }
                self.within(id, scalar.range(), check, &format!("`{scalar}`"), span)
            }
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

    pub(super) fn export(&mut self, value: &Value, span: Span) -> Checked<Constant> {
        if self.enum_of(value).is_some() || matches!(value, Value::Struct(..) | Value::Optional(_))
        {
            let ty = self.type_of(value, span)?;
            return Ok(Constant { ty, values: self.known_scalars(value, span)? });
        }
        let Some((shape, parts)) = self.parts(value, span)? else {
            let Typed { id, class } = self.scalar(value, span)?;
            let Some(value) = self.program.graph.value(id) else {
                return self.type_error(
                    span,
                    "a public macro must be a constant",
                    "drop the `pub`",
                );
            };
            let width = Range::just(value).width().next_power_of_two().max(32);
            let scalar = match class {
                Class::Bool => Scalar::Bool,
                Class::Bits(width) | Class::Digits(width) => Scalar::Bits(width.max(1)),
                Class::Real => Scalar::Real(self.options.word),
                _ if value.is_negative() => Scalar::Int(Int::mask(width - 1)),
                _ => Scalar::Nat(Int::mask(width)),
            };
            return Ok(Constant { ty: Type::Scalar(scalar), values: vec![value] });
        };
        let parts = parts
            .iter()
            .map(|part| self.descend(span, |this| this.export(part, span)))
            .collect::<Checked<Vec<_>>>()?;
        let values: Vec<Int> = parts.iter().flat_map(|part| part.values.iter().copied()).collect();
        let types: Vec<Type> = parts.into_iter().map(|part| part.ty).collect();
        if shape == Shape::Tuple {
            return Ok(Constant { ty: Type::Tuple(types.into()), values });
        }
        match types.iter().try_fold(types[0].clone(), |common, ty| common_type(&common, ty)) {
            Some(element) => {
                Ok(Constant { ty: Type::Array(types.len() as u32, Arc::new(element)), values })
            }
            None => self.type_error(
                span,
                "the elements of this array have no common Rust type",
                "give them one type, or drop the `pub`",
            ),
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
