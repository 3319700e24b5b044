//! The arguments of a function: values, references and slices, and the types under which they are passed.

use super::place::Place;
use super::value::{Class, Value};
use super::{Checked, Checker};
use crate::names::Namespace;
use crate::syntax::ast::{Expr, ExprKind, Flow};
use crate::syntax::rust::{self as syntax, TypeKind};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::function::{Access, Integer, Passing, Ty};
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Type};

/// An argument, or the receiver of a method.
#[derive(Clone)]
pub(super) struct Argument {
    /// For a slice it is the whole array.
    pub value: Value,
    /// A receiver and `b"text"` have none: they take that of their parameter.
    pub access: Option<Access>,
    /// The start and the end of a slice, which lie in order within the array.
    pub window: Option<[Id; 2]>,
    pub span: Span,
}

impl Argument {
    pub fn plain(value: Value, span: Span) -> Argument {
        Argument { value, access: None, window: None, span }
    }
}

/// What a parameter takes.
pub(super) struct Formal {
    /// For a slice it is that of an element.
    pub ty: Type,
    pub access: Access,
    pub is_slice: bool,
}

impl<'a> Checker<'a> {
    /// Checks all of `exprs`, so that each error among them is reported.
    pub(super) fn arguments(&mut self, exprs: &'a [Expr]) -> Checked<Vec<Argument>> {
        let all: Vec<_> = exprs.iter().map(|expr| self.argument(expr)).collect();
        all.into_iter().collect()
    }

    pub(super) fn argument(&mut self, expr: &'a Expr) -> Checked<Argument> {
        let (access, inner) = match &expr.kind {
            ExprKind::Borrow { is_mutable: true, value } => (Some(Access::Mutable), &**value),
            ExprKind::Borrow { value, .. } => (Some(Access::Shared), &**value),
            ExprKind::Bytes(_) => (None, expr),
            _ => (Some(Access::Value), expr),
        };
        Ok(Argument { access, span: expr.span, ..self.receiver(inner)? })
    }

    /// `expr`, which may be a slice.
    pub(super) fn receiver(&mut self, expr: &'a Expr) -> Checked<Argument> {
        let ExprKind::Index(array, range) = &expr.kind else {
            return Ok(Argument::plain(self.expression(expr)?, expr.span));
        };
        if !matches!(range.kind, ExprKind::Range { .. }) {
            return Ok(Argument::plain(self.expression(expr)?, expr.span));
        }
        let value = self.expression(array)?;
        let length = self.length_of(&value, array.span)?;
        let [start, end] = self.ends_of(range, length)?;

        let all = Range::up_to(length);
        let [start, end] = [start, end]
            .map(|end| self.within(end, all, Check::INDEX, "an end of this slice", range.span));
        let (start, end) = (start?, end?);
        if self.program.graph[start].range.hi <= self.program.graph[end].range.lo {
            return Ok(Argument {
                window: Some([start, end]),
                ..Argument::plain(value, expr.span)
            });
        }

        // With the start behind the end, the slice is empty after its fault.
        let graph = self.graph();
        let is_reversed = graph.make(Op::Lt, &[end, start]);
        if is_reversed == Id::TRUE {
            return self.type_error(
                range.span,
                "this slice ends before it starts",
                "write the lower end first",
            );
        }
        let one = graph.int(1u32);
        let excess = graph.ite(is_reversed, one, Id::ZERO);
        let zero = graph.fit(excess, Range::up_to(0u32), Check::INDEX);
        let start = graph.make(Op::Min, &[start, end]);
        let start = graph.make(Op::Add, &[start, zero]);
        Ok(Argument { window: Some([start, end]), ..Argument::plain(value, expr.span) })
    }

    /// The start of `range` and what follows its last index, in an array of this `length`.
    pub(super) fn ends_of(&mut self, range: &'a Expr, length: u32) -> Checked<[Id; 2]> {
        let ExprKind::Range { start, end, is_inclusive } = &range.kind else {
            return self.type_error(range.span, "expected a range", "write it as in `1..4`");
        };
        let start = start.as_ref().map_or(Ok(Id::ZERO), |start| Ok(self.number(start)?.id));
        let Some(end) = end else { return Ok([start?, self.graph().int(length)]) };
        let operands = [self.number(end)?.id, self.graph().int(u32::from(*is_inclusive))];
        Ok([start?, self.exact(Op::Add, &operands, end.span)?])
    }

    /// The number of elements, if `value` is an array.
    pub(super) fn array_length(&self, value: &Value) -> Option<u32> {
        match value {
            Value::Array(elements) => Some(elements.len() as u32),
            Value::Whole(array) => Some(self.array_type(*array).0),
            Value::Place(place) if let Type::Array(length, _) = place.ty => Some(length),
            _ => None,
        }
    }

    pub(super) fn length_of(&mut self, value: &Value, span: Span) -> Checked<u32> {
        let Some(length) = self.array_length(value) else {
            return self.type_error(
                span,
                format!("expected an array, found {}", self.describe(value)),
                "only an array has slices",
            );
        };
        Ok(length)
    }

    /// The start and the end of `array`, which may be a slice.
    pub(super) fn window_of(&mut self, array: &Argument) -> Checked<[Id; 2]> {
        let length = self.length_of(&array.value, array.span)?;
        Ok(array.window.unwrap_or_else(|| [Id::ZERO, self.graph().int(length)]))
    }

    /// What a parameter of the type `ty` takes. Where that is `written` with an alias, it has the bounds of that.
    pub(super) fn formal(
        &mut self,
        ty: &Ty,
        written: Option<&syntax::Type>,
        span: Span,
    ) -> Checked<Formal> {
        let access = match ty {
            Ty::Reference { is_mutable: true, .. } => Access::Mutable,
            Ty::Reference { .. } => Access::Shared,
            _ => Access::Value,
        };
        let mut written = written;
        while let Some(TypeKind::Reference { to: inner, .. } | TypeKind::Slice(inner)) =
            written.map(|ty| &ty.kind)
        {
            written = Some(inner);
        }
        let (ty, is_slice) = match ty.referent() {
            Ty::Slice(element) => (&**element, true),
            whole => (whole, false),
        };
        Ok(Formal { ty: self.quartz_type(ty, written, span)?, access, is_slice })
    }

    /// The Quartz type for `ty`, which has no references.
    pub(super) fn quartz_type(
        &mut self,
        ty: &Ty,
        written: Option<&syntax::Type>,
        span: Span,
    ) -> Checked<Type> {
        let written_parts: Vec<&syntax::Type> = match written.map(|ty| &ty.kind) {
            Some(TypeKind::Path(path)) => {
                if let [name] = &path.segments[..]
                    && let Some(found) = self.lookup_item(Namespace::Type, name)?
                {
                    return self.declared_type(found.item, span);
                }
                path.arguments.iter().collect()
            }
            Some(TypeKind::Array(element, _)) => vec![element],
            Some(TypeKind::Tuple(parts)) => parts.iter().collect(),
            _ => Vec::new(),
        };
        let mut parts = |types: &[&Ty]| -> Checked<Vec<Type>> {
            types
                .iter()
                .enumerate()
                .map(|(at, ty)| self.quartz_type(ty, written_parts.get(at).copied(), span))
                .collect()
        };

        Ok(match ty {
            Ty::Bool => Type::Scalar(quartz_ir::typed::Scalar::Bool),
            Ty::Char => Type::Scalar(quartz_ir::typed::Scalar::Char),
            Ty::Int(integer) => Type::Scalar(integer.scalar()),
            &Ty::Float(bits) => {
                let real = quartz_ir::typed::Scalar::Real(bits);
                self.check_real(real, span)?;
                Type::Scalar(real)
            }
            Ty::Array(element, length) if let Ty::Number(length) = **length => {
                Type::Array(length.magnitude() as u32, parts(&[element])?.remove(0).into())
            }
            Ty::Tuple(_) => Type::Tuple(parts(&ty.inner())?.into()),
            Ty::Option(_) | Ty::Result(..) => {
                let arguments = parts(&ty.inner())?;
                self.enum_type(None, Enum::built_in_variants(&arguments), span)?
            }
            Ty::Declared(own) => own.clone(),
            _ => {
                return self.type_error(
                    span,
                    format!("a module has no `{ty}`"),
                    "call this from a function",
                );
            }
        })
    }

    /// How `argument` is passed to `formal`. Its nodes are added to `operands`.
    pub(super) fn pass(
        &mut self,
        argument: &Argument,
        formal: &Formal,
        operands: &mut Vec<Id>,
    ) -> Checked<Passing> {
        let &Formal { access, is_slice, .. } = formal;
        let span = argument.span;
        if argument.access.is_some_and(|given| given != access) {
            let (wanted, help) = match access {
                Access::Value => ("a value", "drop the `&`"),
                Access::Shared => ("a reference", "write `&` before it"),
                Access::Mutable => ("a mutable reference", "write `&mut` before it"),
            };
            return self.type_error(span, format!("this parameter takes {wanted}"), help);
        }
        if argument.window.is_some() && !is_slice {
            let message = format!("expected `{}`, found a slice", Ty::of(&formal.ty));
            return self.type_error(
                span,
                message,
                "pass the whole array, or let the function take a slice such as `&[u8]`",
            );
        }

        let wanted = if is_slice {
            Type::Array(self.length_of(&argument.value, span)?, formal.ty.clone().into())
        } else {
            formal.ty.clone()
        };
        let ty = self.passed_type(argument, wanted, access)?;
        let value = match &argument.value {
            value
                if ty.scalar().is_some_and(|scalar| scalar.is_number())
                    && ty.as_enum().is_none() =>
            {
                let typed = self.scalar(value, span)?;
                Value::Scalar(if let Class::Bits(_) = typed.class {
                    Class::Nat.with(typed.id)
                } else {
                    typed
                })
            }
            value => value.clone(),
        };
        let value = self.coerce(&value, &ty, span)?;
        operands.push(self.as_node(&value, &ty)?);
        if is_slice {
            operands.extend(self.window_of(argument)?);
        }
        Ok(Passing { ty, access, is_slice })
    }

    /// A variable whose type is the `wanted` one in Rust goes as it is, without a copy.
    fn passed_type(&mut self, argument: &Argument, wanted: Type, access: Access) -> Checked<Type> {
        let own = match &argument.value {
            Value::Place(place) => Some(place.ty.clone()),
            &Value::Whole(array) => self.program.graph.data_type(array).cloned(),
            _ => None,
        };
        let own = own.filter(|own| Ty::of(own) == Ty::of(&wanted));
        if access == Access::Mutable {
            let place = self.changed_place(argument)?;
            if own.is_none() {
                let message = format!(
                    "expected `&mut {}`, found `&mut {}`",
                    Ty::of(&wanted),
                    Ty::of(&place.ty)
                );
                return self.type_error(argument.span, message, "give the variable that type");
            }
        }
        let is_copied = access != Access::Mutable && wanted.is_single();
        Ok(own.filter(|_| !is_copied && !wanted.can_be_outside()).unwrap_or(wanted))
    }

    /// The variable that a call changes through `argument`.
    pub(super) fn changed_place(&mut self, argument: &Argument) -> Checked<Place> {
        let span = argument.span;
        let Value::Place(place) = &argument.value else {
            return self.type_error(
                span,
                "this is no variable, so a call cannot change it",
                "put it into a `let mut` first",
            );
        };
        if place.flow == Flow::Input {
            return self.refuse_write(place, span);
        }
        if !self.program.is_sequential(place.var) {
            let message =
                format!("`{}` has one value a step, so a call cannot change it", place.name);
            let error =
                Diagnostic::new(Kind::Type, span, message).at(place.declared, "declared here");
            return self.fail(error.help("declare it with `let mut`, or as a `mut` port"));
        }
        Ok(Place::clone(place))
    }

    /// A position in an array as a `usize`.
    pub(super) fn size_value(&mut self, id: Id) -> Value {
        Value::Scalar(super::value::Typed::of(Integer::USIZE.scalar(), id))
    }

    /// The type of `value` in Rust.
    pub(super) fn type_in_rust(&mut self, value: &Value, span: Span) -> Checked<Ty> {
        self.type_of(value, span)?;
        Ok(Ty::of(&self.rust_type(value).ok_or(Reported)?))
    }
}
