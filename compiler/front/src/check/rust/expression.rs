//! Expressions: the case for each kind, and literals, places and values that are put together.

use super::finish::Postponed;
use super::path::{Resolved, fields_of, number};
use super::unify::Class;
use super::{Checked, EXTERN, Inference, Signature};
use crate::syntax::ast::Name;
use crate::syntax::rust::{Expr, ExprKind as Syntax, Literal, Path, Range};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::{Bounds, ExprId, ExprKind, Initializer, Method, Ty, Value, Word};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::{Style, Type};

/// An expression before it has its number.
pub(super) struct Node {
    pub kind: ExprKind,
    pub ty: Ty,
}

pub(super) fn in_order(values: Vec<ExprId>) -> Vec<Initializer> {
    values
        .into_iter()
        .enumerate()
        .map(|(position, value)| Initializer { position, value })
        .collect()
}

impl Inference<'_, '_> {
    /// `expr` as a value of the type `wanted`.
    pub(super) fn expression(&mut self, expr: &Expr, wanted: &Ty) -> Checked<ExprId> {
        let id = self.uncoerced(expr, wanted)?;
        self.coerce(id, wanted)
    }

    /// `expr` as a value of its own type.
    pub(super) fn value(&mut self, expr: &Expr) -> Checked<ExprId> {
        let ty = self.fresh();
        self.expression(expr, &ty)
    }

    /// `expr` just as it is, which may be a place.
    pub(super) fn operand(&mut self, expr: &Expr) -> Checked<ExprId> {
        let ty = self.fresh();
        self.uncoerced(expr, &ty)
    }

    /// Only the branches of an `if` and the like are made to be a `hint`.
    fn uncoerced(&mut self, expr: &Expr, hint: &Ty) -> Checked<ExprId> {
        let span = expr.span;
        let Node { kind, ty } = match &expr.kind {
            Syntax::Literal(literal) => return self.literal(literal, span),
            Syntax::Path(path) => self.path_value(path)?,
            Syntax::Not(operand) => self.not(operand)?,
            Syntax::Negate(operand) => return self.negation(operand, span),
            Syntax::Deref(operand) => self.dereference(operand)?,
            Syntax::Borrow { is_mutable, place } => {
                let place = self.operand(place)?;
                let id = self.borrow(place, *is_mutable, false);
                self.function.exprs[id].span = span;
                return Ok(id);
            }
            Syntax::Binary(operator, left, right) => self.binary(*operator, left, right)?,
            Syntax::Assign { place, operator, value } => {
                self.assignment(place, *operator, value)?
            }
            Syntax::Cast(value, ty) => self.cast(value, ty)?,
            Syntax::Field(whole, name) => self.field(whole, name)?,
            Syntax::Index(base, index) => self.index(base, index)?,
            Syntax::Range(range) => self.range(range, span)?,
            Syntax::Array(elements) => self.array(elements, hint, span)?,
            Syntax::Repeat(element, length) => {
                let (element, length) = (self.value(element)?, self.length(length)?);
                Node {
                    kind: ExprKind::Repeat(element),
                    ty: Ty::Array(self.type_of(element).into(), length.into()),
                }
            }
            Syntax::Tuple(parts) => {
                self.checker.tuple_size(parts.len(), span)?;
                let parts = Self::all(parts.iter().map(|part| self.value(part)).collect())?;
                let ty = Ty::Tuple(parts.iter().map(|&part| self.type_of(part)).collect());
                Node { kind: ExprKind::Compose { parts: in_order(parts), base: None }, ty }
            }
            Syntax::Struct { path, fields, base } => {
                self.record_value(path, fields, base.as_deref(), span)?
            }
            Syntax::Call(path, arguments) => self.call(path, arguments, hint, span)?,
            Syntax::Method(call) => return self.method_call(call, span),
            Syntax::Closure(..) => {
                let help = "a closure only stands in `any`, `all`, `position`, `map`, `filter` and `fold`: write a `fn`";
                return self.unsupported(span, "a closure here", help);
            }
            Syntax::Block(block) => self.block(block, hint, span)?,
            Syntax::If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise.as_deref(), hint, span)?
            }
            Syntax::Match(subject, arms) => self.match_expression(subject, arms, hint)?,
            Syntax::Loop { label, condition, body } => {
                self.open_loop(label.as_ref(), condition.as_deref(), body, hint)?
            }
            Syntax::For { label, pattern, items, body } => {
                self.for_loop(label.as_ref(), pattern, items, body)?
            }
            Syntax::Break(label, value) => {
                self.break_out(label.as_ref(), value.as_deref(), span)?
            }
            Syntax::Continue(label) => self.next_round(label.as_ref(), span)?,
            Syntax::Return(value) => self.return_value(value.as_deref(), span)?,
            Syntax::Try(value) => self.tried(value, span)?,
            Syntax::Assert(condition, text) => Node {
                kind: ExprKind::Assert(self.expression(condition, &Ty::Bool)?, text.clone()),
                ty: Ty::unit(),
            },
            Syntax::Panic(text) => self.panic(text, span),
        };
        Ok(self.add(kind, ty, span))
    }

    pub(super) fn literal(&mut self, literal: &Literal, span: Span) -> Checked<ExprId> {
        let mut typed = |suffix: &str, class: Class| match Ty::primitive(suffix) {
            _ if suffix.is_empty() => Ok(self.unknowns.fresh(class)),
            Some(ty) if self.unknowns.class(&ty) == Some(class) => Ok(ty),
            _ => self.error(
                span,
                format!("Rust has no suffix `{suffix}` for this number"),
                "write a duration or one of Quartz's constants in a `const`, and use that",
            ),
        };
        Ok(match literal {
            &Literal::Bool(truth) => self.truth(truth, span),
            &Literal::Char(letter) => self.add(number(u32::from(letter).into()), Ty::Char, span),
            Literal::Int(value, suffix) => {
                let ty = typed(suffix, Class::Integer)?;
                self.add(number(*value), ty, span)
            }
            Literal::Float(digits, suffix) => {
                let ty = typed(suffix, Class::Float)?;
                let id = self.add(number(Int::ZERO), ty, span);
                self.postponed.push(Postponed::Float(id, digits.clone()));
                id
            }
            Literal::Bytes(bytes) if bytes.is_empty() => {
                return self.unsupported(span, "an empty array", "test with `is_empty()`");
            }
            Literal::Bytes(bytes) => {
                let value = bytes.iter().map(|&byte| Word::from(u32::from(byte)).into()).collect();
                let array = self.add(
                    ExprKind::Constant(value, None),
                    Ty::U8.array(bytes.len() as u32),
                    span,
                );
                self.borrow(array, false, false)
            }
        })
    }

    pub(super) fn truth(&mut self, truth: bool, span: Span) -> ExprId {
        self.add(ExprKind::Constant(Value::Scalar(Word::Bool(truth)), None), Ty::Bool, span)
    }

    fn path_value(&mut self, path: &Path) -> Checked<Node> {
        match self.resolve(path)? {
            Resolved::Value(kind, ty) => Ok(Node { kind, ty }),
            Resolved::Constructor(ty, position) => match (fields_of(&ty, position).0, position) {
                (fields, Some(position)) if fields.style == Style::Unit => {
                    Ok(Node { kind: ExprKind::Variant(position, Vec::new()), ty })
                }
                (fields, _) => self.checker.wrong_fields(&path.text(), &fields, path.span),
            },
            Resolved::Associated(ty, name) if name.starts_with(char::is_uppercase) => {
                self.unsupported(path.span, &format!("`{ty}::{name}`"), "write its value")
            }
            Resolved::Function(_)
            | Resolved::Associated(..)
            | Resolved::Ordering(_)
            | Resolved::Exchange(_) => self.unsupported(
                path.span,
                "a function as a value",
                "call it, in a closure if need be",
            ),
        }
    }

    fn dereference(&mut self, operand: &Expr) -> Checked<Node> {
        let reference = self.operand(operand)?;
        match self.known_type(reference)? {
            Ty::Reference { to, .. } => {
                let place = self.deref(reference);
                Ok(Node { kind: self.function[place].kind.clone(), ty: Ty::clone(&to) })
            }
            other => self.error(
                operand.span,
                format!("{} is no reference", self.unknowns.describe(&other)),
                "drop the `*`",
            ),
        }
    }

    fn field(&mut self, whole: &Expr, name: &Name) -> Checked<Node> {
        let whole = self.operand(whole)?;
        let whole = self.referent(whole);
        let ty = self.known_type(whole)?;
        let position = match &ty {
            Ty::Tuple(parts) => name.text.parse().ok().filter(|&position| position < parts.len()),
            Ty::Declared(Type::Struct(own)) => match own.fields.position(&name.text) {
                None => {
                    return self.checker.unknown_member(
                        &own.origin.name,
                        "field",
                        name,
                        &own.fields.names,
                    );
                }
                position => position,
            },
            _ => None,
        };
        let Some(position) = position else {
            let message = format!("{} has no field `{}`", self.unknowns.describe(&ty), name.text);
            return self.error(
                name.span,
                message,
                "a method is called with `()`, and an enum is taken apart with `match`",
            );
        };
        Ok(Node {
            kind: ExprKind::Field(self.as_place(whole), position),
            ty: ty.fields().swap_remove(position),
        })
    }

    fn index(&mut self, base: &Expr, index: &Expr) -> Checked<Node> {
        let base = self.operand(base)?;
        let base = self.referent(base);
        let ty = self.known_type(base)?;
        let (Ty::Array(element, _) | Ty::Slice(element)) = &ty else {
            let message =
                format!("expected an array or a slice, found {}", self.unknowns.describe(&ty));
            return self.error(
                self.span(base),
                message,
                "a bit is picked with `x >> i & 1`, and a component with `x.0`",
            );
        };

        let base = self.as_place(base);
        if let Syntax::Range(range) = &index.kind {
            return Ok(Node {
                kind: ExprKind::Window(base, self.bounds(range, &Ty::USIZE)?),
                ty: Ty::Slice(element.clone()),
            });
        }
        let index = self.expression(index, &Ty::USIZE)?;
        let element = Ty::clone(element);
        let spare = matches!(ty, Ty::Slice(_))
            .then(|| self.hidden_local("spare", element.clone(), self.span(index)));
        Ok(Node { kind: ExprKind::Index { base, index, spare }, ty: element })
    }

    pub(super) fn bounds(&mut self, range: &Range, ty: &Ty) -> Checked<Bounds> {
        let [start, end] = [&range.start, &range.end]
            .map(|end| end.as_ref().map(|end| self.expression(end, ty)).transpose());
        Ok(Bounds { start: start?, end: end?, is_inclusive: range.is_inclusive })
    }

    fn range(&mut self, range: &Range, span: Span) -> Checked<Node> {
        if range.start.is_none() || range.end.is_none() {
            return self.unsupported(
                span,
                "a range without an end here",
                "give it both ends, or count with `enumerate()`",
            );
        }
        let item = self.fresh();
        Ok(Node {
            kind: ExprKind::Range(self.bounds(range, &item)?),
            ty: Ty::Iterator(item.into()),
        })
    }

    fn array(&mut self, elements: &[Expr], hint: &Ty, span: Span) -> Checked<Node> {
        if elements.is_empty() {
            return self.unsupported(
                span,
                "an empty array",
                "take an empty part of another, as in `&a[..0]`",
            );
        }
        let element = match self.unknowns.resolved(hint) {
            Ty::Array(element, _) => Ty::clone(&element),
            _ => self.fresh(),
        };
        let values =
            Self::all(elements.iter().map(|own| self.expression(own, &element)).collect())?;
        Ok(Node {
            kind: ExprKind::Compose { parts: in_order(values), base: None },
            ty: element.array(elements.len() as u32),
        })
    }

    fn record_value(
        &mut self,
        path: &Path,
        given: &[(Name, Expr)],
        base: Option<&Expr>,
        span: Span,
    ) -> Checked<Node> {
        let (ty, variant) = self.record(path)?;
        let (fields, types) = fields_of(&ty, variant);
        self.checker.by_field(&path.text(), &fields, given, base.is_some(), span)?;

        let mut parts = Vec::new();
        for (name, value) in given {
            let position = fields.position(&name.text).unwrap_or_default();
            parts.push(
                self.expression(value, &types[position])
                    .map(|value| Initializer { position, value }),
            );
        }
        let parts = Self::all(parts)?;

        let kind = match (variant, base) {
            (None, _) => ExprKind::Compose {
                parts,
                base: base.map(|base| self.expression(base, &ty)).transpose()?,
            },
            (Some(position), None) => ExprKind::Variant(position, parts),
            (Some(_), Some(base)) => {
                return self.error(
                    base.span,
                    "only a struct takes its other fields from a value",
                    "name every field",
                );
            }
        };
        Ok(Node { kind, ty })
    }

    /// Refuses `id` if the order in which it is evaluated could show.
    pub(super) fn refuse_effects(&mut self, id: ExprId, place: &str) -> Checked<()> {
        if self.function.has_effects(id) {
            return self.unsupported(
                self.span(id),
                &format!("a change to a variable, or a jump, in {place}"),
                "put it into a `let` before",
            );
        }
        Ok(())
    }

    pub(super) fn unsupported_method<T>(&mut self, ty: &Ty, name: &Name) -> Checked<T> {
        let described = self.unknowns.describe(ty);
        let help = match name.text.as_str() {
            "map" | "take_while" | "skip_while" | "for_each" | "chain" => "write a `for` loop",
            "get_mut" | "first_mut" | "last_mut" => "test `len()`, and assign to `slice[i]`",
            "split_at" | "split_first" | "split_last" => {
                "take the parts with `&slice[..i]` and `&slice[i..]`"
            }
            "rotate_left" | "rotate_right" => "move the elements with `copy_within`",
            "sqrt" | "sin" | "cos" | "round" | "floor" | "ceil" | "powi" | "powf" => {
                "`core` has no such method: call `libm` through an `extern fn`, or round with `(x + 0.5) as i32`"
            }
            _ => EXTERN,
        };
        let message =
            format!("a function in a block cannot have the method `{}` of {described}", name.text);
        let has = |method: &Method| Signature::of(*method, ty, &Ty::unit()).is_some();
        let known: Vec<String> = Method::all().filter(has).map(Method::name).collect();
        let error = Diagnostic::new(Kind::Unsupported, name.span, message);
        self.fail(error.suggest(&name.text, known.iter().map(String::as_str), help))
    }
}
