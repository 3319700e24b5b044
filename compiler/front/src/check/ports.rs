//! The ports of a called module, bound to the arguments of its call.

use super::arity::PortArgument;
use super::environment::Meaning;
use super::place::Place;
use super::sequential::Publication;
use super::value::{Class, Shape, Typed, Value};
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::syntax::ast::{CallRef, Declaration, Flow, Module, Passing, Storage};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::Check;
use quartz_ir::source::Span;
use quartz_ir::structured::Passed;
use quartz_ir::typed::{Scalar, StmtId, Type};
use std::sync::Arc;

/// What binding the ports of a callee has given.
#[derive(Default)]
pub(super) struct BoundPorts {
    /// The `mut` ports that are bound to plain variables.
    pub publications: Vec<Publication>,
    pub passed: Vec<Passed>,
    /// What works out the arguments of `let` ports before the call.
    pub snapshots: Vec<StmtId>,
}

impl<'a> Checker<'a> {
    /// Runs `check` on the text of `module`, with its ports bound to the arguments of `call`.
    /// `check` ends their scope, which has the variables for the arguments written `_`. Only a module
    /// that `runs` as a callee publishes its `mut` ports.
    pub(super) fn with_ports<T>(
        &mut self,
        item: ItemId,
        module: &'a Module,
        call: CallRef<'a>,
        span: Span,
        runs: bool,
        check: impl FnOnce(&mut Self, BoundPorts) -> Checked<T>,
    ) -> Checked<T> {
        let arguments = self.port_arguments(module, call, span)?;
        let mut values = Vec::new();
        let mut devices = Vec::new();
        for (port, &argument) in module.ports.iter().zip(&arguments) {
            let is_device = port.passing == Passing::Device;
            devices.push(is_device.then(|| self.device_argument(port, argument)));
            values.push(match argument {
                _ if is_device => None,
                PortArgument::Written(expr) => {
                    (!expr.is_placeholder()).then(|| self.expression(expr))
                }
                PortArgument::Implied(port, rest) => Some(self.name(&port.text, rest)),
            });
        }
        self.inside(item, &module.name.text, span, |this| {
            this.infer_types(module, &values, span);
            this.open_scope(true);
            let mut ports = BoundPorts::default();
            let given = arguments.into_iter().zip(values).zip(devices);
            for (port, ((argument, value), device)) in module.ports.iter().zip(given) {
                if let Some(device) = device {
                    this.bind_device(port, device, argument.span());
                    continue;
                }
                let Some(value) = value else {
                    this.declare_local(port);
                    continue;
                };
                if let Ok(value) = &value
                    && runs
                {
                    let is_mutable = port.storage == Storage::Sequential;
                    if is_mutable && !this.is_sequential(value) {
                        ports.publications.extend(this.publication(
                            port,
                            value.clone(),
                            argument.span(),
                        ));
                        continue;
                    }
                    if let Value::Place(place) = value
                        && !is_mutable
                        && port.flow != Flow::Input
                        && place.flow != Flow::Input
                        && this.is_sequential(value)
                    {
                        let _: Checked<()> =
                            this.refuse_plain_port(&port.name, place, argument.span());
                    }
                }

                this.claim(&port.name);
                let (ty, is_generic) = this.watching(|this| this.resolve_type(&port.ty));
                let bound = ty.and_then(|ty| {
                    this.bind_port(port, &ty, &value?, argument.span(), &mut ports.passed)
                });
                let bound = bound.map(|value| match value {
                    Value::Place(place) if is_generic => {
                        Place { is_generic, ..(*place).clone() }.into()
                    }
                    value => value,
                });
                let bound = match port.passing {
                    Passing::Copied => bound.and_then(|value| {
                        this.worked_out(value, argument.span(), &mut ports.snapshots)
                    }),
                    Passing::ByName | Passing::Device => bound,
                };
                this.set_meaning(&port.name, bound.map_or(Meaning::Broken, Meaning::Variable));
            }
            check(this, ports)
        })
    }

    fn bind_port(
        &mut self,
        port: &Declaration,
        ty: &Type,
        value: &Value,
        span: Span,
        passed: &mut Vec<Passed>,
    ) -> Checked<Value> {
        let mismatch = |this: &mut Self, what: String| {
            let error = Diagnostic::new(
                Kind::Type,
                span,
                format!(
                    "the port `{}` needs {what}, and gets {}",
                    port.name.text,
                    this.describe(value)
                ),
            );
            this.fail(error.at(port.name.span, "declared here"))
        };
        if let Value::Place(place) = value {
            match (place.flow, port.flow) {
                (Flow::Output, Flow::Input) if !self.mode.is_specifying => {
                    return self.refuse_read(place, span);
                }
                (Flow::Input, Flow::Output | Flow::InOut) if !self.mode.is_specifying => {
                    return self.refuse_write(place, span);
                }
                _ => {}
            }
            if let (Type::Scalar(Scalar::Bits(width)), Some(Scalar::Bits(0))) =
                (ty, first_leaf(&place.stored))
            {
                self.infer_width(place, *width);
                return Ok(value.clone());
            }
            if let Some(ty) = view(ty, &place.ty) {
                passed.extend(self.passed(port, &ty, place.node, true, span));
                // A caller's `!` output stays unreadable behind a port without a mark.
                let named = Place {
                    name: port.name.text.as_str().into(),
                    declared: port.name.span,
                    flow: port.flow,
                    ..(**place).clone()
                };
                return Ok(Place {
                    is_generic: place.is_generic || ty != place.ty,
                    ty,
                    original: None,
                    ..if port.flow_inside() == Flow::InOut { (**place).clone() } else { named }
                }
                .into());
            }
        }
        let parts = self.parts(value, span)?;
        let types: Vec<&Type> = match (ty, &parts) {
            (Type::Enum(own), None) if port.flow == Flow::Input || self.mode.is_specifying => {
                return self.as_enum(value, own, span).map(Value::Scalar);
            }
            (Type::Struct(own), Some((Shape::Struct(same), _))) if own == same => {
                ty.parts().iter().collect()
            }
            (&Type::Scalar(scalar), None)
                if port.flow == Flow::Input || self.mode.is_specifying =>
            {
                let typed = self.scalar(value, span)?;
                passed.extend(self.passed(port, ty, typed.id, false, span));
                let scalar = if let (Scalar::Bits(0), Some(width)) = (scalar, typed.class.width()) {
                    Scalar::Bits(width)
                } else {
                    scalar
                };
                return Ok(Value::Scalar(Typed::of(
                    scalar,
                    self.convert(typed, scalar, Check::VALUE, span)?,
                )));
            }
            (Type::Array(length, element), Some((Shape::Array, parts)))
                if *length as usize == parts.len() =>
            {
                vec![element; parts.len()]
            }
            (Type::Tuple(types), Some((Shape::Tuple, parts))) if types.len() == parts.len() => {
                types.iter().collect()
            }
            _ if port.flow == Flow::Input => return mismatch(self, format!("a `{ty}`")),
            _ if matches!(value, Value::Scalar(_) | Value::Optional(_)) => {
                let message =
                    format!("the port `{}` is written, so it needs a variable", port.name.text);
                return self.type_error(
                    span,
                    message,
                    "pass a variable by its name alone, or `_` to drop the value",
                );
            }
            _ => return mismatch(self, format!("a variable of type `{ty}`")),
        };
        let (shape, parts) = parts.ok_or(Reported)?;
        let parts = types.into_iter().zip(parts.iter());
        let bound = parts
            .map(|(ty, part)| self.bind_port(port, ty, part, span, passed))
            .collect::<Checked<_>>()?;
        Ok(shape.with(bound))
    }
}

/// The type under which a port declared as `formal` sees a variable of type `actual`. Bounds of
/// numbers may differ: reads and writes are then checked against both.
fn view(formal: &Type, actual: &Type) -> Option<Type> {
    Some(match (formal, actual) {
        (Type::Scalar(Scalar::Bits(0)), Type::Scalar(Scalar::Bits(_))) => actual.clone(),
        (&Type::Scalar(a), &Type::Scalar(b)) => {
            let (a, b) = (Class::of(a), Class::of(b));
            (a == b
                || (a.is_number() && b.is_number())
                || (a.width(), b.width()) == (Some(1), Some(1)))
                .then(|| formal.clone())?
        }
        (Type::Struct(_) | Type::Enum(_), _) if formal == actual => formal.clone(),
        (Type::Array(m, a), Type::Array(n, b)) if m == n => Type::Array(*n, Arc::new(view(a, b)?)),
        (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => {
            Type::Tuple(a.iter().zip(b.iter()).map(|(a, b)| view(a, b)).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

fn first_leaf(ty: &Type) -> Option<Scalar> {
    match ty {
        Type::Array(_, element) => first_leaf(element),
        Type::Tuple(parts) => first_leaf(parts.first()?),
        Type::Scalar(_) | Type::Struct(_) | Type::Enum(_) => ty.scalar(),
    }
}
