//! Calls by a path: of the user's functions, of constructors, and of the functions of Rust's own types.

use super::expression::{Node, in_order};
use super::finish::Postponed;
use super::path::{Resolved, fields_of};
use super::unify::Class;
use super::{Checked, Inference, Signature};
use crate::syntax::ast::Name;
use crate::syntax::rust::{Expr, Path, Type};
use quartz_ir::function::{ExprId, ExprKind, Function, Method, Ty};
use quartz_ir::source::Span;
use quartz_ir::typed::Style;
use std::sync::Arc;

/// What stands at a call.
pub(super) struct Site<'s> {
    pub generics: &'s [Type],
    /// The first argument, if it has been checked as the receiver of a method.
    pub receiver: Option<ExprId>,
    pub arguments: &'s [Expr],
    pub span: Span,
}

impl Inference<'_, '_> {
    pub(super) fn call(
        &mut self,
        path: &Path,
        arguments: &[Expr],
        hint: &Ty,
        span: Span,
    ) -> Checked<Node> {
        let title = path.text();
        match self.resolve(path)? {
            Resolved::Function(item) => {
                let function = self.checker.function(item, path.span)?;
                self.call_of(
                    function,
                    Site { generics: &path.arguments, receiver: None, arguments, span },
                )
            }
            Resolved::Constructor(ty, position) => {
                let (fields, types) = fields_of(&ty, position);
                if fields.style != Style::Tuple {
                    return self.checker.wrong_fields(&title, &fields, span);
                }
                // A reference in `Some(...)` is converted to the one that is wanted.
                if matches!((&ty, self.unknowns.resolved(hint)), (Ty::Option(_), Ty::Option(_))) {
                    self.unknowns.unify(&ty, hint);
                }
                let parts = in_order(self.arguments(&title, &types, arguments, span)?);
                let kind = match position {
                    Some(position) => ExprKind::Variant(position, parts),
                    None => ExprKind::Compose { parts, base: None },
                };
                Ok(Node { kind, ty })
            }
            Resolved::Ordering(method) => {
                let ty = self.unknowns.fresh(Class::Integer);
                let arguments =
                    self.arguments(&title, &[ty.clone(), ty.clone()], arguments, span)?;
                Ok(Node { kind: ExprKind::Method(method, arguments), ty })
            }
            Resolved::Exchange(kind) => {
                let written_out = self.exchange(kind, &title, arguments, span)?;
                Ok(Node {
                    kind: self.function[written_out].kind.clone(),
                    ty: self.type_of(written_out),
                })
            }
            Resolved::Associated(ty, name) => {
                self.associated_call(ty, &Name { text: name, span: path.span }, arguments, span)
            }
            Resolved::Value(..) => {
                self.error(path.span, format!("`{title}` is no function"), "drop the brackets")
            }
        }
    }

    /// `given` as values of the `types`.
    pub(super) fn arguments(
        &mut self,
        title: &str,
        types: &[Ty],
        given: &[Expr],
        span: Span,
    ) -> Checked<Vec<ExprId>> {
        self.checker.arity(title, types.len(), given.len(), span)?;
        Self::all(
            given.iter().zip(types).map(|(argument, ty)| self.argument(argument, ty)).collect(),
        )
    }

    /// Only as an argument may a range lack an end.
    fn argument(&mut self, argument: &Expr, ty: &Ty) -> Checked<ExprId> {
        match (&argument.kind, ty) {
            (crate::syntax::rust::ExprKind::Range(range), Ty::Iterator(item)) => {
                let bounds = self.bounds(range, item)?;
                Ok(self.add(ExprKind::Range(bounds), ty.clone(), argument.span))
            }
            (_, Ty::Iterator(_)) => {
                self.error(argument.span, "expected a range", "write `start..end`")
            }
            _ => self.expression(argument, ty),
        }
    }

    pub(super) fn call_of(&mut self, function: Arc<Function>, site: Site<'_>) -> Checked<Node> {
        let title = function.title();
        if !site.generics.is_empty() && site.generics.len() != function.generics.len() {
            let message = format!(
                "`{title}` has {} const generics, and gets {}",
                function.generics.len(),
                site.generics.len()
            );
            return self.error(site.span, message, "give one for each, or none");
        }
        let mut generics = Vec::new();
        for (position, generic) in function.generics.iter().enumerate() {
            generics.push(match site.generics.get(position) {
                Some(given) => self.generic_argument(given, &generic.ty)?,
                None => self.unknowns.fresh(Class::Number),
            });
        }

        let after_receiver = &function.parameters[usize::from(site.receiver.is_some())..];
        let types: Vec<Ty> =
            after_receiver.iter().map(|parameter| parameter.ty.instance(&generics)).collect();
        let mut arguments = self.arguments(&title, &types, site.arguments, site.span)?;
        arguments.splice(..0, site.receiver);

        let ty = function.result.instance(&generics);
        Ok(Node { kind: ExprKind::Call { function, generics, arguments }, ty })
    }

    /// `ty::name(arguments)`.
    fn associated_call(
        &mut self,
        ty: Ty,
        name: &Name,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<Node> {
        let text = name.text.as_str();
        if text == "default" {
            self.arguments(text, &[], arguments, span)?;
            return Ok(Node { kind: ExprKind::Default, ty });
        }
        if text == "from" {
            let from = self.fresh();
            let value = self.arguments(text, &[from], arguments, span)?[0];
            return Ok(self.conversion(value, ty));
        }

        let open = self.unknowns.fresh(Class::Integer);
        for method in Method::named(text) {
            let mut types = Vec::new();
            let signature = if method.is_associated() {
                Signature::of_associated(method, &ty, &open)
            } else {
                types.push(ty.clone());
                Signature::of(method, &ty, &open).filter(|_| self.is_number(&ty))
            };
            let Some(Signature { parameters, result, .. }) = signature else { continue };
            types.extend(parameters);
            return Ok(Node {
                kind: ExprKind::Method(method, self.arguments(text, &types, arguments, span)?),
                ty: result,
            });
        }
        self.unsupported_method(&ty, name)
    }

    /// `From` between numbers is a cast that loses nothing.
    pub(super) fn conversion(&mut self, value: ExprId, ty: Ty) -> Node {
        self.postponed.push(Postponed::Conversion(value, ty.clone()));
        Node { kind: ExprKind::Cast(value), ty }
    }
}
