//! Calls of `extern fn`s: their signatures, and a node for each result.

use super::value::{Class, Value};
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::syntax::ast::{self, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::typed::{Extern, ExternId, Scalar, Single, Type};

impl<'a> Checker<'a> {
    fn single(&mut self, ty: Type, span: Span) -> Checked<Single> {
        match ty.scalar() {
            Some(scalar) if scalar != Scalar::Bits(0) => Ok(Single { scalar, ty }),
            None if ty.is_single() => {
                let message = format!(
                    "`{ty}` has more than {} bits, which is too many for an extern function",
                    limits::WIDTH
                );
                let error = Diagnostic::new(Kind::Unsupported, span, message);
                self.fail(error.help("take it apart with a `match`, and pass the parts"))
            }
            _ => {
                let message = "an extern function takes single values of a known size, and gives one or a tuple of them";
                let error = Diagnostic::new(Kind::Unsupported, span, message);
                self.fail(error.help("pass the parts one by one, or packed into a `bv{n}`"))
            }
        }
    }

    fn extern_type(&mut self, ty: &'a ast::Type) -> Checked<Single> {
        let resolved = self.resolve_type(ty)?;
        self.single(resolved, ty.span)
    }

    fn extern_results(&mut self, ty: &'a ast::Type) -> Checked<Vec<Single>> {
        match self.resolve_type(ty)? {
            Type::Tuple(parts) if parts.len() > 1 => {
                parts.iter().map(|part| self.single(part.clone(), ty.span)).collect()
            }
            other => Ok(vec![self.single(other, ty.span)?]),
        }
    }

    pub(super) fn apply_extern(
        &mut self,
        item: ItemId,
        function: &'a ast::Extern,
        arguments: &[(Value, Span)],
        span: Span,
    ) -> Checked<Value> {
        let name = &function.name;
        let parameters: Vec<&Name> = function.parameters.iter().map(|(name, _)| name).collect();
        self.named_arity(&name.text, &parameters, &vec![None; arguments.len()], span)?;
        let signature = self.inside(item, &name.text, span, |this| {
            let parameters = function.parameters.iter().map(|(_, ty)| this.extern_type(ty));
            let parameters = parameters.collect::<Checked<Vec<_>>>()?;
            Ok(Extern {
                name: name.text.clone(),
                path: function.path.clone(),
                span: name.span,
                parameters,
                results: this.extern_results(&function.result)?,
                component: 0,
            })
        })?;
        let mut args = vec![Id::TRUE];
        for ((value, span), parameter) in arguments.iter().zip(&signature.parameters) {
            let value = self.coerce(value, &parameter.ty, *span)?;
            args.push(self.scalar(&value, *span)?.id);
        }

        let call = |component| self.extern_call(Extern { component, ..signature.clone() }, &args);
        let mut parts: Vec<Value> = (0..signature.results.len()).map(call).collect();
        Ok(if parts.len() == 1 { parts.remove(0) } else { Value::Tuple(parts.into()) })
    }

    fn extern_call(&mut self, function: Extern, args: &[Id]) -> Value {
        let Single { scalar: result, ty } = function.result().clone();
        let externs = &mut self.program.externs;
        let known = externs
            .iter()
            .position(|other| (other.span, other.component) == (function.span, function.component));
        let id = known.map_or_else(|| ExternId::push(externs, function), ExternId::at);
        if let Type::Enum(own) = &ty {
            let (sort, range) = self.graph().shape_of(&ty);
            let value = self.graph().leaf(Op::Call(id), args, sort, range);
            return Value::Scalar(self.class_of(own).with(value));
        }
        let mut call = self.graph().leaf(Op::Call(id), args, result.sort(), result.machine_range());
        if result.range() != result.machine_range() {
            call = self.graph().fit(call, result.range(), Check::VALUE);
        }
        Value::Scalar(Class::of(result).with(call))
    }
}
