//! Methods in a module: the user's, and those of Rust's numbers, `Option`, `Result` and arrays.
//!
//! What needs no type of Rust's is exact, like the operators. The rest are calls, with the meaning that
//! they have in a function.

use super::arguments::Argument;
use super::codes::Optional;
use super::effects::EffectMark;
use super::functions::{OfOne, OfTwo};
use super::invocation::BuiltIn;
use super::rust::{Receiver, Signature};
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, ExprKind as Syntax, Name};
use crate::syntax::rust::FunctionKind;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Id, Op};
use quartz_ir::function::{Bounds, ExprKind, Method, Ty};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};
use std::rc::Rc;

/// The text of a method's call.
#[derive(Clone, Copy)]
struct Site<'a> {
    name: &'a Name,
    arguments: &'a [Expr],
    /// Where its receiver began.
    mark: EffectMark,
    span: Span,
}

impl<'a> Checker<'a> {
    pub(super) fn method_call(
        &mut self,
        receiver: &'a Expr,
        name: &'a Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Value> {
        if matches!(name.text.as_str(), "any" | "all" | "position" | "sum")
            && self.is_iterator(receiver)
        {
            return self.without_effects(|this| this.consumed(receiver, name, arguments, span));
        }
        if let (Syntax::Range { .. }, "contains", [value]) =
            (&receiver.kind, name.text.as_str(), arguments)
        {
            return self.range_contains(receiver, value);
        }

        self.once(span, |this| {
            let site = Site { name, arguments, mark: this.effect_mark(), span };
            let receiver = this.receiver(receiver)?;
            this.method_of(receiver, site)
        })
    }

    fn method_of(&mut self, receiver: Argument, site: Site<'a>) -> Checked<Value> {
        let Site { name, arguments, mark, span } = site;
        if matches!(name.text.as_str(), "clone" | "copied" | "into")
            && arguments.is_empty()
            && receiver.window.is_none()
        {
            return Ok(receiver.value);
        }

        let declared = match &receiver.value {
            Value::Struct(own, _) => Some(Type::Struct(own.clone())),
            Value::Place(place) if let Type::Struct(_) = place.ty => Some(place.ty.clone()),
            value => self.enum_of(value).filter(|own| own.origin.is_some()).map(Type::Enum),
        };
        if let Some(ty) = declared {
            let Some((item, _)) = self.associated(&ty, &name.text) else {
                return self.unknown_associated(&ty, name);
            };
            if !self.function(item, name.span)?.has_receiver {
                return self.type_error(
                    name.span,
                    format!("`{}` takes no `self`", name.text),
                    format!("call it as `{ty}::{}(...)`", name.text),
                );
            }
            return self.call_function(item, Some((receiver, mark)), arguments, span);
        }

        let exact = if self.array_length(&receiver.value).is_some() {
            self.method_of_array(&receiver, site)?
        } else if let Some(optional) = self.optional(&receiver.value, receiver.span)? {
            self.method_of_optional(optional, site)?
        } else {
            self.method_of_number(&receiver, site)?.map(Value::Scalar)
        };
        exact.map_or_else(|| self.rusts_method(receiver, site), Ok)
    }

    fn method_of_array(&mut self, array: &Argument, site: Site<'a>) -> Checked<Option<Value>> {
        let [start, end] = self.window_of(array)?;
        let length =
            if start == Id::ZERO { end } else { self.graph().make(Op::Monus, &[end, start]) };
        Ok(match (site.name.text.as_str(), site.arguments) {
            ("len", []) => Some(self.size_value(length)),
            ("is_empty", []) => {
                Some(Value::Scalar(Class::Bool.with(self.graph().equal(length, Id::ZERO))))
            }
            _ => None,
        })
    }

    fn method_of_optional(&mut self, optional: Optional, site: Site<'a>) -> Checked<Option<Value>> {
        let flag = |id: Id| Value::Scalar(Class::Bool.with(id));
        Ok(Some(match (site.name.text.as_str(), optional.is_result, site.arguments) {
            ("is_some", false, []) | ("is_ok", true, []) => flag(optional.present),
            ("is_none", false, []) | ("is_err", true, []) => {
                flag(self.graph().not(optional.present))
            }
            ("ok", true, []) => Value::Optional(Optional {
                present: optional.present,
                payload: optional.payload,
                ..Optional::NONE
            }),
            ("ok_or", false, [error]) => Value::Optional(Optional {
                is_result: true,
                error: Some(Rc::new(self.expression(error)?)),
                ..optional
            }),
            ("unwrap_or", _, [other]) => {
                let otherwise = self.expression(other)?;
                let Some(payload) = optional.payload else { return Ok(Some(otherwise)) };
                self.choose(optional.present, &payload, &otherwise, [site.span, other.span])?
            }
            ("unwrap_or_default", _, []) if let Some(payload) = &optional.payload => {
                let ty = self.rust_type(payload).ok_or(Reported)?;
                let default = self.default_value(&ty, site.span)?;
                self.choose(optional.present, payload, &default, [site.span; 2])?
            }
            _ => return Ok(None),
        }))
    }

    /// The methods that have an exact meaning, whatever the type.
    fn method_of_number(&mut self, receiver: &Argument, site: Site<'a>) -> Checked<Option<Typed>> {
        let name = site.name.text.as_str();
        let count = match name {
            "abs" => 0,
            "min" | "max" | "abs_diff" | "pow" => 1,
            "clamp" => 2,
            _ => return Ok(None),
        };
        let own = self.scalar(&receiver.value, receiver.span)?;
        if !own.class.is_number() {
            return Ok(None);
        }
        self.arity(name, count, site.arguments.len(), site.span)?;
        let mut all = vec![self.as_number(own, receiver.span)?];
        for argument in site.arguments {
            all.push(self.number(argument)?);
        }

        let spans = [receiver.span, site.arguments.last().map_or(site.span, |last| last.span)];
        let range = |at: usize| self.program.graph[all[at].id].range;
        let is_ordered = name == "clamp" && range(1).hi <= range(2).lo;
        let result = match name {
            "abs" => self.unary_builtin(OfOne::Abs, all[0], site.span)?,
            "min" => self.binary_builtin(OfTwo::Min, all[0], all[1], spans)?,
            "max" => self.binary_builtin(OfTwo::Max, all[0], all[1], spans)?,
            "pow" if own.declared.is_some() && self.program.graph.value(all[1].id).is_none() => {
                return Ok(None);
            }
            "pow" => {
                return Ok(Some(Typed {
                    declared: own.declared,
                    ..self.binary_builtin(OfTwo::Power, all[0], all[1], spans)?
                }));
            }
            "abs_diff" => {
                let difference = self.exact(Op::Sub, &[all[0].id, all[1].id], site.span)?;
                let declared = self.shared_type(&all).map(|scalar| {
                    Scalar::Nat(quartz_ir::number::Int::mask(scalar.machine_range().width()))
                });
                return Ok(Some(Typed {
                    id: self.exact(Op::Abs, &[difference], site.span)?,
                    class: Class::Nat,
                    declared,
                }));
            }
            // Limits that may be out of order are a fault, as in Rust.
            _ if !is_ordered => return Ok(None),
            _ => {
                let raised = self.binary_builtin(OfTwo::Max, all[0], all[1], spans)?;
                self.binary_builtin(OfTwo::Min, raised, all[2], spans)?
            }
        };
        let class =
            if all.iter().all(|typed| typed.class == Class::Nat) { Class::Nat } else { Class::Int };
        Ok(Some(Typed { id: result.id, class, declared: self.shared_type(&all) }))
    }

    /// The type whose methods `receiver` has.
    fn type_of_receiver(&mut self, receiver: &Argument, name: &Name) -> Checked<Ty> {
        let is_single = matches!(&receiver.value, Value::Scalar(_))
            || matches!(&receiver.value, Value::Place(place) if place.ty.is_single());
        if is_single
            && let typed = self.scalar(&receiver.value, receiver.span)?
            && typed.class.is_number()
        {
            return match typed.declared {
                Some(scalar) => Ok(Ty::of(&Type::Scalar(scalar))),
                None if Method::named(&name.text).is_empty() => Ok(Ty::U32),
                None => {
                    let message = format!("`{}` needs to know the type of this number", name.text);
                    self.type_error(receiver.span, message, "arithmetic in a module is exact: give it one, as in `(a + b) as u16` or `1_u32`")
                }
            };
        }
        self.type_in_rust(&receiver.value, receiver.span)
    }

    fn rusts_method(&mut self, receiver: Argument, site: Site<'a>) -> Checked<Value> {
        let Site { name, arguments, mark, span } = site;
        let ty = self.type_of_receiver(&receiver, name)?;
        let found = Method::named(&name.text)
            .into_iter()
            .find_map(|method| Some((method, Signature::of(method, &ty, &Ty::unit())?)));
        let Some((method, signature)) = found else { return self.unsupported_method(&ty, name) };
        if let Ty::Iterator(_) = signature.result {
            return self.type_error(
                span,
                "an iterator is no value",
                "go through it with `for`, or end it with `any`, `all`, `position` or `sum`",
            );
        }
        self.arity(&name.text, signature.parameters.len(), arguments.len(), span)?;

        let whole = ty.element().map_or(ty.clone(), |element| Ty::Slice(element.clone().into()));
        let mut types = vec![if signature.receiver == Receiver::Value {
            whole
        } else {
            whole.reference(signature.receiver == Receiver::Mutable)
        }];
        let mut given = vec![receiver];
        for (parameter, argument) in signature.parameters.iter().zip(arguments) {
            if let Ty::Iterator(_) = parameter {
                let [start, end] = self.window_of(&given[0])?;
                let length = self.graph().make(Op::Monus, &[end, start]);
                let mut ends = self.ends_of(argument, 0)?;
                if let Syntax::Range { end: None, .. } = argument.kind {
                    ends[1] = length;
                }
                given.extend(ends.map(|end| Argument::plain(self.size_value(end), argument.span)));
                types.extend([Ty::USIZE, Ty::USIZE]);
            } else {
                given.push(self.argument(argument)?);
                types.push(parameter.clone());
            }
        }

        let mut built_in = BuiltIn::new(name, &types);
        let mut operands = built_in.operands.clone();
        if method == Method::CopyWithin {
            let bounds = Bounds {
                start: Some(operands[1]),
                end: Some(operands.remove(2)),
                is_inclusive: false,
            };
            operands[1] = built_in.add(ExprKind::Range(bounds), signature.parameters[0].clone());
        }
        let result = built_in.add(ExprKind::Method(method, operands), signature.result.clone());
        if let Ty::Option(payload) = &signature.result
            && let Ty::Reference { to, .. } = &**payload
        {
            built_in.add(ExprKind::Method(Method::Copied, vec![result]), Ty::Option(to.clone()));
        }
        self.call_built_in(built_in, &given, mark, span)
    }

    /// The error for the method `name` of a `ty`, which is one of Rust's own types.
    pub(super) fn unsupported_method<T>(&mut self, ty: &Ty, name: &Name) -> Checked<T> {
        self.unless_muted(Kind::Unsupported, name.span)?;
        let has = |method: &Method| Signature::of(*method, ty, &Ty::unit()).is_some();
        let known: Vec<String> = Method::all().filter(has).map(Method::name).collect();
        let error = Diagnostic::new(
            Kind::Unsupported,
            name.span,
            format!("a module knows no method `{}` of `{ty}`", name.text),
        );
        let advice = "if Rust has it, call it in a `fn`: one in the block has more methods, and an `extern fn` has all";
        self.fail(error.suggest(&name.text, known.iter().map(String::as_str), advice))
    }

    /// `(a..b).contains(&value)`.
    fn range_contains(&mut self, range: &'a Expr, value: &'a Expr) -> Checked<Value> {
        use crate::syntax::ast::Binary::{Less, LessEqual};
        let Syntax::Range { start, end, is_inclusive } = &range.kind else { return Err(Reported) };
        let Argument { value, span, .. } = self.argument(value)?;
        let mut tests = Vec::new();
        if let Some(start) = start {
            let bound = self.expression(start)?;
            tests.push(self.binary(LessEqual, &bound, &value, [start.span, span])?);
        }
        if let Some(end) = end {
            let bound = self.expression(end)?;
            tests.push(self.binary(
                if *is_inclusive { LessEqual } else { Less },
                &value,
                &bound,
                [span, end.span],
            )?);
        }
        self.fold(crate::syntax::ast::Fold::ForAll, &tests, span)
    }

    /// `owner::name(arguments)`, unless that is no function.
    pub(super) fn associated_call(
        &mut self,
        owner: &Type,
        name: &'a Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Option<Value>> {
        if owner.as_enum().is_some_and(|own| own.variant_named(&name.text).is_some()) {
            return Ok(None);
        }
        if let Some((item, _)) =
            self.associated(owner, &name.text).filter(|(_, own)| own.kind != FunctionKind::Constant)
        {
            return self
                .once(span, |this| this.call_function(item, None, arguments, span))
                .map(Some);
        }

        let &Type::Scalar(scalar) = owner else { return Ok(None) };
        if matches!(name.text.as_str(), "from" | "try_from") {
            self.arity(&name.text, 1, arguments.len(), span)?;
            return self.converted(&arguments[0], scalar, name.text == "try_from").map(Some);
        }
        let ty = Ty::of(owner);
        let found = Method::named(&name.text)
            .into_iter()
            .find_map(|method| Some((method, Signature::of_associated(method, &ty, &ty)?)));
        let Some((method, signature)) = found else { return Ok(None) };
        self.arity(&name.text, signature.parameters.len(), arguments.len(), span)?;

        let mark = self.effect_mark();
        let given = self.arguments(arguments)?;
        let mut built_in = BuiltIn::new(name, &signature.parameters);
        built_in.add(ExprKind::Method(method, built_in.operands.clone()), signature.result);
        self.call_built_in(built_in, &given, mark, span).map(Some)
    }
}
