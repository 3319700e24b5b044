//! `map`, `and_then` and their kin, written out as the `match` or the `if` that they stand for.

use super::{Checked, Inference};
use crate::syntax::rust::MethodCall;
use quartz_ir::function::{Arm, ExprId, ExprKind, Pattern, PatternKind, Statement, Ty};
use quartz_ir::source::Span;

const OF_BOTH: [&str; 5] = ["map", "and_then", "map_or", "unwrap_or_else", "or"];
const OF_OPTION: [&str; 4] = ["filter", "is_some_and", "is_none_or", "ok_or_else"];
const OF_RESULT: [&str; 2] = ["map_err", "is_ok_and"];

/// What is done with one variant of an `Option` or a `Result`.
struct Case {
    /// `None` has no field.
    field: Option<Pattern>,
    body: ExprId,
}

/// Whether a `ty` has such a method called `name`.
pub(super) fn is_combinator(ty: &Ty, name: &str) -> bool {
    match ty {
        Ty::Bool => matches!(name, "then" | "then_some"),
        Ty::Option(_) => OF_BOTH.contains(&name) || OF_OPTION.contains(&name),
        Ty::Result(..) => OF_BOTH.contains(&name) || OF_RESULT.contains(&name),
        _ => false,
    }
}

/// `ty`, an `Option` or a `Result`, with another `payload`.
fn with_payload(ty: &Ty, payload: Ty) -> Ty {
    match ty {
        Ty::Result(_, error) => Ty::Result(payload.into(), error.clone()),
        _ => Ty::Option(payload.into()),
    }
}

impl Inference<'_, '_> {
    pub(super) fn combinator(
        &mut self,
        receiver: ExprId,
        call: &MethodCall,
        span: Span,
    ) -> Checked<ExprId> {
        // The receiver and a plain argument are evaluated in any case, and a closure only in its own.
        let mut statements = Vec::new();
        let subject = self.kept(receiver, &mut statements);
        let ty = self.type_of(subject);
        if ty == Ty::Bool {
            let choice = self.then(subject, call, &mut statements, span)?;
            return Ok(self.sequence(statements, choice));
        }

        let [success, failure] = self.cases(&ty, call, &mut statements, span)?;
        let result = self.type_of(success.body);
        let arm = |position: usize, Case { field, body }: Case| {
            let kind = PatternKind::Variant(position, field.into_iter().collect());
            Arm { pattern: Pattern { kind, ty: ty.clone(), span }, guard: None, body }
        };
        let arms = vec![arm(ty.success(), success), arm(1 - ty.success(), failure)];
        let choice = self.add(ExprKind::Match(subject, arms), result, span);
        Ok(self.sequence(statements, choice))
    }

    fn then(
        &mut self,
        condition: ExprId,
        call: &MethodCall,
        statements: &mut Vec<Statement>,
        span: Span,
    ) -> Checked<ExprId> {
        let payload = self.fresh();
        let value = if call.name.text == "then" {
            self.closure(call, 0, [], &payload)?.1
        } else {
            let value =
                self.arguments("then_some", std::slice::from_ref(&payload), &call.arguments, span)?
                    [0];
            self.kept(value, statements)
        };

        let ty = Ty::Option(payload.into());
        let some = self.variant(&ty, 1, Some(value), span);
        let none = self.variant(&ty, 0, None, span);
        Ok(self.either(condition, some, none))
    }

    /// The case of `Some` or `Ok`, and then that of `None` or `Err`.
    fn cases(
        &mut self,
        ty: &Ty,
        call: &MethodCall,
        statements: &mut Vec<Statement>,
        span: Span,
    ) -> Checked<[Case; 2]> {
        let name = call.name.text.as_str();
        let payload = ty.inner()[0].clone();
        let error = ty.variant_fields(1 - ty.success()).pop();
        let new = self.fresh();
        let constant = |body: ExprId| Case {
            field: error.clone().map(|ty| Pattern { kind: PatternKind::Any, ty, span }),
            body,
        };

        Ok(match name {
            "map" => {
                let result = with_payload(ty, new.clone());
                let ([field], value) = self.closure(call, 0, [payload], &new)?;
                let body = self.variant(&result, ty.success(), Some(value), span);
                [
                    Case { field: Some(field), body },
                    self.passed_on(error, &result, 1 - ty.success(), span),
                ]
            }
            "and_then" => {
                let result = with_payload(ty, new);
                [
                    self.by_closure(call, 0, Some(payload), &result)?,
                    self.passed_on(error, &result, 1 - ty.success(), span),
                ]
            }
            "map_err" => {
                let result = Ty::Result(payload.clone().into(), new.clone().into());
                let Case { field, body } = self.by_closure(call, 0, error, &new)?;
                let body = self.variant(&result, 1, Some(body), span);
                [self.passed_on(Some(payload), &result, 0, span), Case { field, body }]
            }
            "ok_or_else" => {
                let result = Ty::Result(payload.clone().into(), new.clone().into());
                let value = self.by_closure(call, 0, None, &new)?.body;
                let body = self.variant(&result, 1, Some(value), span);
                [self.passed_on(Some(payload), &result, 0, span), constant(body)]
            }
            "map_or" => {
                self.checker.arity(name, 2, call.arguments.len(), span)?;
                let fallback = self.expression(&call.arguments[0], &new)?;
                let fallback = self.kept(fallback, statements);
                [self.by_closure(call, 1, Some(payload), &new)?, constant(fallback)]
            }
            "unwrap_or_else" => {
                let (field, body) = self.hidden_binding("payload", payload.clone(), span);
                [Case { field: Some(field), body }, self.by_closure(call, 0, error, &payload)?]
            }
            "or" => {
                let result = if error.is_some() {
                    Ty::Result(payload.clone().into(), new.into())
                } else {
                    ty.clone()
                };
                let other =
                    self.arguments(name, std::slice::from_ref(&result), &call.arguments, span)?[0];
                let other = self.kept(other, statements);
                [self.passed_on(Some(payload), &result, ty.success(), span), constant(other)]
            }
            "filter" => {
                let (field, value) = self.hidden_binding("payload", payload, span);
                let test = self.test_of(value, call)?;
                let some = self.variant(ty, 1, Some(value), span);
                let none = self.variant(ty, 0, None, span);
                [Case { field: Some(field), body: self.either(test, some, none) }, constant(none)]
            }
            // `is_some_and`, `is_ok_and` or `is_none_or`.
            _ => [
                self.by_closure(call, 0, Some(payload), &Ty::Bool)?,
                constant(self.truth(name == "is_none_or", span)),
            ],
        })
    }

    /// The case that gives its `field`, if there is one, to the closure at `position`.
    fn by_closure(
        &mut self,
        call: &MethodCall,
        position: usize,
        field: Option<Ty>,
        result: &Ty,
    ) -> Checked<Case> {
        let Some(field) = field else {
            return Ok(Case { field: None, body: self.closure(call, position, [], result)?.1 });
        };
        let ([field], body) = self.closure(call, position, [field], result)?;
        Ok(Case { field: Some(field), body })
    }

    /// The case that puts its `field`, if there is one, into the variant of `result` at `position`.
    fn passed_on(&mut self, field: Option<Ty>, result: &Ty, position: usize, span: Span) -> Case {
        let (field, value) = field.map(|ty| self.hidden_binding("payload", ty, span)).unzip();
        Case { field, body: self.variant(result, position, value, span) }
    }
}
