//! Values of enums: building a variant, testing for one, and taking its fields out again.

use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Id, Op};
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Type};
use std::rc::Rc;
use std::sync::Arc;

/// An `Option` or a `Result` in parts, so that it fits any such type that its fields fit.
#[derive(Clone)]
pub(super) struct Optional {
    pub is_result: bool,
    /// Whether it is `Some` or `Ok`.
    pub present: Id,
    /// A plain `None` or `Err` has none.
    pub payload: Option<Rc<Value>>,
    /// Only a `Result` that may be an `Err` has one.
    pub error: Option<Rc<Value>>,
}

impl Optional {
    pub const NONE: Optional =
        Optional { is_result: false, present: Id::FALSE, payload: None, error: None };

    /// A value for each argument of its type, where it has one.
    pub fn sides(&self) -> Vec<Option<&Value>> {
        let error = self.is_result.then_some(self.error.as_deref());
        [self.payload.as_deref()].into_iter().chain(error).collect()
    }
}

impl Checker<'_> {
    /// The enum that `value` has as its type.
    pub(super) fn enum_of(&self, value: &Value) -> Option<Arc<Enum>> {
        match value {
            Value::Scalar(Typed { class: Class::Enum(position), .. }) => {
                Some(self.program.enums[*position].clone())
            }
            Value::Place(place) => place.ty.as_enum().cloned(),
            _ => None,
        }
    }

    /// Whether `value` is of the variant at `position`.
    pub(super) fn is_variant(&mut self, value: Id, position: usize) -> Id {
        self.graph().make(Op::IsVariant(position as u32), &[value])
    }

    /// The fields in `value`. They mean something only if it is of the variant at `position`.
    pub(super) fn fields_in(&mut self, value: Id, own: &Enum, position: usize) -> Vec<Value> {
        let mut fields = Vec::new();
        for (field, ty) in (0..).zip(&own.variants[position].fields.types) {
            let node = self.graph().make(Op::Payload { variant: position as u32, field }, &[value]);
            fields.push(self.as_value(node, ty));
        }
        fields
    }

    /// The variant at `position` with `fields`, which have their types already.
    pub(super) fn variant_value(
        &mut self,
        own: &Arc<Enum>,
        position: usize,
        fields: &[Value],
    ) -> Checked<Typed> {
        let pairs = fields.iter().zip(&own.variants[position].fields.types);
        let nodes =
            pairs.map(|(field, ty)| self.as_node(field, ty)).collect::<Checked<Vec<_>>>()?;

        let ty = self.graph().type_id(&Type::Enum(own.clone()));
        let value = self.graph().make(Op::Variant(ty, position as u32), &nodes);
        Ok(self.class_of(own).with(value))
    }

    /// `value` in parts, if it is an `Option` or a `Result`.
    pub(super) fn optional(&mut self, value: &Value, span: Span) -> Checked<Option<Optional>> {
        if let Value::Optional(optional) = value {
            return Ok(Some(optional.clone()));
        }
        let Some(own) = self.enum_of(value).filter(|own| own.origin.is_none()) else {
            return Ok(None);
        };

        let code = self.scalar(value, span)?.id;
        let is_result = own.payload().is_none();
        let success = usize::from(!is_result);
        let present = self.is_variant(code, success);
        let [payload, error] =
            [success, 1 - success].map(|at| self.fields_in(code, &own, at).pop().map(Rc::new));
        Ok(Some(Optional { is_result, present, payload, error }))
    }

    /// `values` in parts, if they are `Option`s that do not share one type.
    pub(super) fn unlike_optionals(
        &mut self,
        values: &[&Value],
        span: Span,
    ) -> Checked<Option<Vec<Optional>>> {
        let first = self.enum_of(values[0]);
        if first.is_some() && values.iter().all(|value| self.enum_of(value) == first) {
            return Ok(None);
        }

        let mut optionals = Vec::new();
        for value in values {
            let Some(optional) = self.optional(value, span)? else { return Ok(None) };
            optionals.push(optional);
        }
        let are_alike = optionals.iter().all(|own| own.is_result == optionals[0].is_result);
        Ok(are_alike.then_some(optionals))
    }

    /// Refuses a `Some` or a `None` beside a value that is no `Option`.
    pub(super) fn refuse_lone_optional(
        &mut self,
        a: &Value,
        b: &Value,
        spans: [Span; 2],
    ) -> Checked<()> {
        if !matches!((a, b), (Value::Optional(_), _) | (_, Value::Optional(_))) {
            return Ok(());
        }
        let message = format!("expected {}, found {}", self.describe(a), self.describe(b));
        let is_result =
            [a, b].iter().any(|own| matches!(own, Value::Optional(own) if own.is_result));
        let name = if is_result { "Result" } else { "Option" };
        self.type_error(spans[1], message, format!("either both are `{name}`s, or neither is"))
    }

    /// `value` as one of the enum `own`.
    pub(super) fn as_enum(&mut self, value: &Value, own: &Arc<Enum>, span: Span) -> Checked<Typed> {
        if self.enum_of(value).as_ref() == Some(own) {
            return self.scalar(value, span);
        }

        if own.origin.is_none()
            && let Some(Optional { is_result, present, payload, error }) =
                self.optional(value, span)?
            && is_result == own.payload().is_none()
        {
            let mut variant = |position: usize, field: Option<Rc<Value>>| {
                let fields = match (field, own.variants[position].fields.types.first()) {
                    (Some(field), Some(ty)) => vec![self.coerce(&field, ty, span)?],
                    (None, Some(_)) => return Ok(None),
                    (_, None) => Vec::new(),
                };
                self.variant_value(own, position, &fields).map(Some)
            };
            let success = usize::from(!is_result);
            return match (variant(1 - success, error)?, variant(success, payload)?) {
                (Some(bad), Some(good)) => {
                    Ok(good.class.with(self.graph().ite(present, good.id, bad.id)))
                }
                (bad, good) => bad.or(good).ok_or(Reported),
            };
        }

        let message = format!("expected `{own}`, found {}", self.describe(value));
        let help = match own.payload() {
            Some(_) => "write `Some(value)` or `None`".to_owned(),
            None if own.origin.is_none() => "write `Ok(value)` or `Err(error)`".to_owned(),
            None => {
                format!("write one of its variants, such as `{}`", own.path_of(&own.variants[0]))
            }
        };
        self.type_error(span, message, help)
    }

    /// Whether two values of `own` are equal.
    pub(super) fn equal_codes(
        &mut self,
        own: &Arc<Enum>,
        codes: [Id; 2],
        span: Span,
    ) -> Checked<Id> {
        // Equal reals can differ in their bits, and a NaN equals nothing.
        if !Type::Enum(own.clone()).has_reals() {
            return Ok(self.graph().equal(codes[0], codes[1]));
        }

        let mut cases = Vec::new();
        for position in 0..own.variants.len() {
            let [a, b] = codes.map(|code| Value::Tuple(self.fields_in(code, own, position).into()));
            let [first, second] = codes.map(|code| self.is_variant(code, position));
            let same_fields = self.descend(span, |this| this.equal(&a, &b, [span, span]))?;
            cases.push(self.graph().all(&[first, second, same_fields]));
        }
        Ok(self.graph().any(&cases))
    }

    pub(super) fn equal_optionals(&mut self, pair: &[Optional], spans: [Span; 2]) -> Checked<Id> {
        let [a, b] = pair else { return Err(Reported) };
        let mut same = |a: &Option<Rc<Value>>, b: &Option<Rc<Value>>| match (a, b) {
            (Some(a), Some(b)) => self.descend(spans[0], |this| this.equal(a, b, spans)),
            _ => Ok(Id::FALSE),
        };
        let same_payload = same(&a.payload, &b.payload)?;
        let same_error = if a.is_result { same(&a.error, &b.error)? } else { Id::TRUE };

        let graph = self.graph();
        let both = graph.all(&[a.present, b.present, same_payload]);
        let either = graph.or(a.present, b.present);
        let neither = graph.and_not(same_error, either);
        Ok(graph.or(both, neither))
    }

    /// The one of `optionals` that `select` picks from a list of like values.
    pub(super) fn select_optional(
        &mut self,
        optionals: &[Optional],
        span: Span,
        select: &dyn Fn(&mut Self, &[Value]) -> Checked<Value>,
    ) -> Checked<Value> {
        let flag = |optional: &Optional| Value::Scalar(Class::Bool.with(optional.present));
        let present = select(self, &optionals.iter().map(flag).collect::<Vec<_>>())?;
        let present = self.scalar(&present, span)?.id;

        // Where there is no field, any will do.
        let mut field = |of: fn(&Optional) -> Option<&Value>| {
            let Some(any) = optionals.iter().find_map(of) else { return Ok(None) };
            let all: Vec<Value> =
                optionals.iter().map(|own| of(own).unwrap_or(any).clone()).collect();
            self.descend(span, |this| select(this, &all)).map(|chosen| Some(Rc::new(chosen)))
        };
        let payload = field(|own| own.payload.as_deref())?;
        let error = field(|own| own.error.as_deref())?;
        Ok(Value::Optional(Optional { is_result: optionals[0].is_result, present, payload, error }))
    }
}
