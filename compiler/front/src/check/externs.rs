//! Calls of `extern fn`s, of which only the signature is known.

use super::arguments::Formal;
use super::invocation::Target;
use super::value::Value;
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::syntax::ast::{Expr, Extern, ExternParameter, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::{Access, Implementation};
use quartz_ir::source::Span;
use quartz_ir::typed::Type;
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn call_extern(
        &mut self,
        item: ItemId,
        function: &'a Extern,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Value> {
        let mark = self.effect_mark();
        let given = self.arguments(arguments)?;
        let name = &function.name;
        let names: Vec<&Name> =
            function.parameters.iter().map(|parameter| &parameter.name).collect();
        self.named_arity(&name.text, &names, &vec![None; given.len()], span)?;

        let target = self.inside(item, &name.text, span, |this| {
            let formal =
                |&ExternParameter { access, is_slice, ref ty, .. }: &'a ExternParameter| {
                    Ok(Formal { ty: this.field_type(ty)?, access, is_slice })
                };
            let formals = function.parameters.iter().map(formal).collect::<Checked<Vec<_>>>()?;
            let result = function
                .result
                .as_ref()
                .map_or(Ok(Type::Tuple(Arc::default())), |ty| this.field_type(ty))?;
            if result.size() == 0 && formals.iter().all(|formal| formal.access != Access::Mutable) {
                let error = Diagnostic::new(
                    Kind::Unsupported,
                    name.span,
                    format!("`{}` gives nothing back", name.text),
                );
                return this
                    .fail(error.help("a step is pure: emit an output, and act on that in Rust"));
            }
            Ok(Target {
                name: name.clone(),
                implementation: Implementation::Extern(function.path.clone()),
                formals,
                result,
            })
        })?;
        self.invoke(target, &given, mark, span)
    }
}
