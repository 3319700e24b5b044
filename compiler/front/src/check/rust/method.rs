//! Calls of methods: the user's, and those of numbers, `Option`, `Result` and slices.

use super::call::Site;
use super::combinator::is_combinator;
use super::expression::Node;
use super::unify::Class;
use super::{Checked, Inference, Receiver, Signature};
use crate::syntax::rust::{ExprKind as Syntax, MethodCall};
use quartz_ir::function::{ExprId, ExprKind, Method, Ty};
use quartz_ir::source::Span;

impl Inference<'_, '_> {
    pub(super) fn method_call(&mut self, call: &MethodCall, span: Span) -> Checked<ExprId> {
        let Node { kind, ty } = if self.is_stage(&call.receiver) {
            let pipeline = self.pipeline(&call.receiver)?;
            self.consumed(pipeline, call, span)?
        } else {
            let receiver = self.operand(&call.receiver)?;
            let receiver = self.referent(receiver);
            if call.name.text == "clone"
                && call.arguments.is_empty()
                && !matches!(self.type_of(receiver), Ty::Slice(_) | Ty::Iterator(_))
            {
                let ty = self.type_of(receiver);
                return Ok(self.add(
                    ExprKind::Block { label: None, statements: Vec::new(), tail: Some(receiver) },
                    ty,
                    span,
                ));
            }
            if is_combinator(&self.type_of(receiver), &call.name.text) {
                return self.combinator(receiver, call, span);
            }
            if let Some(written_out) = self.shorthand(receiver, call, span)? {
                return Ok(written_out);
            }
            self.method_of(receiver, call, span)?
        };
        Ok(self.add(kind, ty, span))
    }

    fn method_of(&mut self, receiver: ExprId, call: &MethodCall, span: Span) -> Checked<Node> {
        let name = call.name.text.as_str();
        let ty = self.known_type(receiver)?;
        match (&ty, name) {
            (Ty::Declared(own), _) => {
                let Some((item, _)) = self.checker.associated(own, name) else {
                    return self.checker.unknown_associated(own, &call.name);
                };
                let function = self.checker.function(item, call.name.span)?;
                let receiver = match function.parameters.first().map(|first| &first.ty) {
                    _ if !function.has_receiver => {
                        return self.error(
                            call.name.span,
                            format!("`{name}` takes no `self`"),
                            format!("call it as `{}(...)`", function.title()),
                        );
                    }
                    Some(&Ty::Reference { is_mutable, .. }) => {
                        self.borrow(receiver, is_mutable, true)
                    }
                    _ => receiver,
                };
                self.call_of(
                    function,
                    Site {
                        generics: &call.generics,
                        receiver: Some(receiver),
                        arguments: &call.arguments,
                        span,
                    },
                )
            }
            (Ty::Iterator(item), "contains") if matches!(call.receiver.kind, Syntax::Range(_)) => {
                let mut arguments = self.arguments(
                    name,
                    &[Ty::clone(item).reference(false)],
                    &call.arguments,
                    span,
                )?;
                arguments.insert(0, receiver);
                Ok(Node { kind: ExprKind::Method(Method::Contains, arguments), ty: Ty::Bool })
            }
            (Ty::Iterator(_), _) => self.method_of_iterator(receiver, call, span),
            (Ty::Array(..) | Ty::Slice(_), "into_iter") => {
                // A receiver that is a reference gives references.
                let whole = if let ExprKind::Deref(reference) = self.function[receiver].kind
                    && !matches!(call.receiver.kind, Syntax::Deref(_))
                {
                    reference
                } else {
                    receiver
                };
                let items = self.iterator(whole)?;
                Ok(Node { kind: self.function[items].kind.clone(), ty: self.type_of(items) })
            }
            (_, "into") => {
                self.arguments(name, &[], &call.arguments, span)?;
                let to = self.fresh();
                Ok(self.conversion(receiver, to))
            }
            (Ty::Option(payload) | Ty::Result(payload, _), "unwrap_or_default") => {
                self.arguments(name, &[], &call.arguments, span)?;
                let default = self.add(ExprKind::Default, Ty::clone(payload), span);
                Ok(Node {
                    kind: ExprKind::Method(Method::UnwrapOr, vec![receiver, default]),
                    ty: Ty::clone(payload),
                })
            }
            _ => self.built_in_method(receiver, &ty, call, span),
        }
    }

    fn built_in_method(
        &mut self,
        receiver: ExprId,
        ty: &Ty,
        call: &MethodCall,
        span: Span,
    ) -> Checked<Node> {
        let name = call.name.text.as_str();
        let open = self.fresh();
        let mut found = Method::named(name)
            .into_iter()
            .find_map(|method| Some((method, Signature::of(method, ty, &open)?)));

        if let Ty::Unknown(_) = ty {
            // `Ord` has these for every integer, and so they need not know which.
            let (method, count) = match (name, self.unknowns.class(ty)) {
                ("min", Some(Class::Integer)) => (Method::Min, 1),
                ("max", Some(Class::Integer)) => (Method::Max, 1),
                ("clamp", Some(Class::Integer)) => (Method::Clamp, 2),
                _ => {
                    let message = format!("`{name}` needs to know the type of this number");
                    return self.error(
                        call.receiver.span,
                        message,
                        "give it a suffix, as in `1_u32`, or give its `let` a type",
                    );
                }
            };
            found = Some((
                method,
                Signature {
                    receiver: Receiver::Value,
                    parameters: vec![ty.clone(); count],
                    result: ty.clone(),
                },
            ));
        }
        let Some((method, signature)) = found else {
            return self.unsupported_method(ty, &call.name);
        };

        let receiver = match signature.receiver {
            Receiver::Value => receiver,
            access => {
                let place = self.as_slice(receiver);
                self.borrow(place, access == Receiver::Mutable, true)
            }
        };
        let mut arguments = self.arguments(name, &signature.parameters, &call.arguments, span)?;
        arguments.insert(0, receiver);
        Ok(Node { kind: ExprKind::Method(method, arguments), ty: signature.result })
    }
}
