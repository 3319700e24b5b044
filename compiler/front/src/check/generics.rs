//! Modules that are generic in a type: from the arguments of a call to the types.

use super::environment::Meaning;
use super::value::{Value, common_type};
use super::{Checked, Checker};
use crate::syntax::ast::{self, Flow, Module, TypeKind};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::hash::Map;
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};

impl<'a> Checker<'a> {
    /// Gives each type parameter of `module` its type. An argument written `_` has no value.
    ///
    /// A variable that is written decides. Failing one, the type is wide enough for all inputs.
    pub(super) fn infer_types(
        &mut self,
        module: &'a Module,
        arguments: &[Option<Checked<Value>>],
        call: Span,
    ) {
        if module.types.is_empty() {
            return;
        }

        let mut written = Map::default();
        let mut read = Map::default();
        for (port, argument) in module.ports.iter().zip(arguments) {
            let Some(Ok(value)) = argument else { continue };
            // A computed value lends its range to the type.
            if self.needs_exactly(value).is_err() {
                return;
            }
            if self.weigh(value, call).is_ok()
                && let Some(actual) = self.natural_type(value)
            {
                gather(
                    &port.ty,
                    &actual,
                    if port.flow == Flow::Input { &mut read } else { &mut written },
                );
            }
        }

        for name in &module.types {
            let text = name.text.as_str();
            let ty =
                match written.remove(text).or_else(|| read.remove(text)) {
                    Some(ty) => Ok(ty),
                    None if arguments.iter().flatten().any(Result::is_err) => Err(Reported),
                    None => {
                        let message = format!("no argument shows which type `{text}` is");
                        let error = Diagnostic::new(Kind::Type, call, message)
                            .at(name.span, "declared here");
                        self.fail(error.help(format!(
                            "pass a variable to a port whose type has `{text}` in it"
                        )))
                    }
                };
            self.set_meaning(name, Meaning::Type(ty));
        }
    }

    /// Refuses to run a generic module without a caller.
    pub(super) fn refuse_generic(&mut self, module: &Module) -> Checked<()> {
        let Some(first) = module.types.first() else { return Ok(()) };
        self.type_error(
            first.span,
            format!(
                "`{}` is generic, so only a call gives `{}` a type",
                module.name.text, first.text
            ),
            "call it from a module with plain types, and run, test or verify that one",
        )
    }
}

/// Notes the part of `actual` that each name in `formal` stands for.
fn gather<'a>(formal: &'a ast::Type, actual: &Type, found: &mut Map<&'a str, Type>) {
    match (&formal.kind, actual) {
        (TypeKind::Named(name, arguments), _) if arguments.is_empty() => {
            let known = found.entry(&name.text).or_insert_with(|| actual.clone());
            if let Some(common) = common_type(known, actual) {
                *known = common;
            } else if let (Type::Scalar(_), Type::Scalar(Scalar::Real(_))) = (&*known, actual) {
                *known = actual.clone();
            }
        }
        (TypeKind::Named(_, arguments), Type::Enum(own)) => {
            arguments
                .iter()
                .zip(own.arguments())
                .for_each(|(formal, actual)| gather(formal, actual, found));
        }
        (TypeKind::Array(_, formal), Type::Array(_, actual)) => gather(formal, actual, found),
        (TypeKind::Tuple(formal), Type::Tuple(actual)) => {
            formal
                .iter()
                .zip(actual.iter())
                .for_each(|(formal, actual)| gather(formal, actual, found));
        }
        _ => {}
    }
}
