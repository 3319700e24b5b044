//! A scalar as the kind of value that its place wants, with the checks that this takes.

use super::value::{Class, Typed};
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, ExprKind, Literal};
use quartz_ir::expr::{Check, Id, Op, RealOp};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::Scalar;

const TIMEOUT: &str = "for a timeout, run the statement beside a wait: `statement && await(time);`";

/// What an operator or a variable would have taken, for an error.
pub(super) struct Wanted {
    pub words: String,
    pub takes_bool: bool,
    pub takes_bits: bool,
}

impl Wanted {
    /// A value of `class`.
    pub fn like(class: Class) -> Wanted {
        Wanted {
            words: class.describe(),
            takes_bool: class == Class::Bool,
            takes_bits: matches!(class, Class::Bits(_) | Class::Digits(_)),
        }
    }

    /// The same in other words.
    pub fn called(self, words: impl Into<String>) -> Wanted {
        Wanted { words: words.into(), ..self }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn typed(&mut self, expr: &'a Expr) -> Checked<Typed> {
        let value = self.expression(expr)?;
        self.scalar(&value, expr.span)
    }

    pub(super) fn mismatch<T>(&mut self, span: Span, wanted: Wanted, found: Class) -> Checked<T> {
        let help = match found {
            Class::Enum(position) if self.program.enums[position].payload().is_some() => {
                "take the value out with `let Some(x) = ...` in an `if` or an `await`, or compare with `None`"
            }
            Class::Enum(position)
                if self.program.enums[position].is_plain() && !wanted.takes_bool =>
            {
                "convert it with `as`, as in `x as u8`, or test it with `==`"
            }
            Class::Enum(_) => "test it with `==`, `match` or `matches!`",
            Class::Char => "convert it with `x as u32`, or compare it with another, such as `'a'`",
            Class::Nat | Class::Int if wanted.takes_bool => {
                "compare it, as in `x != 0`, or write a constant as `true` or `false`"
            }
            Class::Nat | Class::Int => "convert it, as in `x as bv{8}`",
            Class::Bits(_) | Class::Digits(_) if wanted.takes_bool => "pick one bit, as in `x{0}`",
            Class::Digits(_) if wanted.takes_bits => {
                "a constant is as wide as its digits: `0xF` has 4 bits, and `0x0F` has 8"
            }
            Class::Bits(_) if wanted.takes_bits => {
                "take a slice `x{m:n}`, or widen it with `zeroext(x, width)`"
            }
            Class::Bits(_) | Class::Digits(_) => "convert it, as in `x as u8`",
            Class::Bool if wanted.takes_bits => "repeat it, as in `{x::8}`",
            Class::Bool => "convert it, as in `x as u8`",
            Class::Real => "compare it, or cut off its fraction, as in `x as i32`",
        };
        self.type_error(
            span,
            format!("expected {}, found {}", wanted.words, self.describe_class(found)),
            help,
        )
    }

    pub(super) fn as_bool(&mut self, typed: Typed, span: Span) -> Checked<Id> {
        match typed.class {
            Class::Bool => Ok(typed.id),
            Class::Bits(1) | Class::Digits(1) => Ok(self.graph().differ(typed.id, Id::ZERO)),
            // To compare a constant would not help.
            class @ (Class::Nat | Class::Int)
                if self.program.graph.value(typed.id).is_some_and(|value| value > Int::ONE) =>
            {
                self.type_error(
                    span,
                    format!("expected a `bool`, found {}", class.describe()),
                    TIMEOUT,
                )
            }
            other => self.mismatch(span, Wanted::like(Class::Bool), other),
        }
    }

    pub(super) fn condition(&mut self, expr: &'a Expr) -> Checked<Id> {
        let typed = self.watching_condition(expr.span, |this| this.typed(expr))?;
        if let ExprKind::Literal(Literal::Nanoseconds(_)) = expr.kind {
            return self.type_error(expr.span, "expected a `bool`, found a duration", TIMEOUT);
        }
        self.as_bool(typed, expr.span)
    }

    /// The bits of `typed` and their number.
    pub(super) fn as_bits(&mut self, typed: Typed, span: Span) -> Checked<(Id, u32)> {
        match typed.class {
            Class::Bool => {
                let one = self.graph().int(1u32);
                Ok((self.graph().ite(typed.id, one, Id::ZERO), 1))
            }
            Class::Bits(width) | Class::Digits(width) => Ok((typed.id, width)),
            other => self.mismatch(span, Wanted::like(Class::Bits(1)).called("a `bv`"), other),
        }
    }

    pub(super) fn as_number(&mut self, typed: Typed, span: Span) -> Checked<Typed> {
        match typed.class {
            Class::Nat | Class::Int => Ok(typed),
            Class::Digits(_) => Ok(Class::Int.with(typed.id)),
            Class::Real => {
                self.mismatch(span, Wanted::like(Class::Int).called("a whole number"), Class::Real)
            }
            other => self.mismatch(span, Wanted::like(Class::Int), other),
        }
    }

    pub(super) fn number(&mut self, expr: &'a Expr) -> Checked<Typed> {
        let typed = self.typed(expr)?;
        self.as_number(typed, expr.span)
    }

    pub(super) fn as_real(&mut self, typed: Typed, span: Span) -> Checked<Id> {
        if typed.class == Class::Real {
            return Ok(typed.id);
        }
        let number = self.as_number(typed, span)?;
        Ok(self.graph().make(Op::Real(RealOp::FromInt), &[number.id]))
    }

    pub(super) fn as_static(&mut self, number: Typed, span: Span) -> Checked<Int> {
        let number = self.as_number(number, span)?;
        match self.program.graph.value(number.id) {
            Some(value) => Ok(value),
            None => {
                let program = &self.program;
                let is_extern = |id: Id| {
                    program
                        .parameters
                        .iter()
                        .any(|parameter| program.graph[id].op == Op::Variable(parameter.port.var))
                };
                let help = if program.graph.cone(&[number.id]).into_iter().any(is_extern) {
                    "the block cannot see the value of an `extern const`: declare a `const` inside it, which Rust sees too"
                } else {
                    "build it from constants, macros and the indices of `for`"
                };
                self.type_error(span, "this must be known at compile time", help)
            }
        }
    }

    pub(super) fn static_number(&mut self, expr: &'a Expr) -> Checked<Int> {
        let typed = self.typed(expr)?;
        self.as_static(typed, expr.span)
    }

    /// `id`, checked at run time not to be negative unless it never is.
    pub(super) fn not_negative(&mut self, id: Id, what: &str, span: Span) -> Checked<Id> {
        let most = self.program.graph[id].range.hi;
        if most.is_negative() {
            return self.type_error(
                span,
                format!("{what} is always negative"),
                "it must be 0 or more",
            );
        }
        Ok(self.graph().fit(id, Range::up_to(most), Check::VALUE))
    }

    /// `id`, checked at run time to be in `bounds` unless it always is.
    pub(super) fn within(
        &mut self,
        id: Id,
        bounds: Range,
        check: Check,
        what: &str,
        span: Span,
    ) -> Checked<Id> {
        let range = self.program.graph[id].range;
        if range.meet(bounds).is_none() {
            let message = format!("{range} can never fit {what}, which takes {bounds}");
            let help = if check.index && range.lo != range.hi {
                "a test before it does not count: bound the index with `min` or `%`, or end its `for` sooner"
            } else if check.index {
                "indices count from 0, and `for(i = a .. b)` includes `b`"
            } else if range.hi.is_negative() && !bounds.lo.is_negative() {
                "only an `int{n}` can be negative: use one, or stop at 0 with `max(x, 0)`"
            } else {
                "`nat{n}` and `int{n}` end at `n - 1`: widen the type, or saturate with `sat{n}(x)`"
            };
            return self.type_error(span, message, help);
        }
        Ok(self.graph().fit(id, bounds, check))
    }

    /// `typed` as a value of the type `scalar`. `check` says which variable it is for.
    pub(super) fn convert(
        &mut self,
        typed: Typed,
        scalar: Scalar,
        check: Check,
        span: Span,
    ) -> Checked<Id> {
        match scalar {
            Scalar::Bool => self.as_bool(typed, span),
            Scalar::Real(_) => self.as_real(typed, span),
            Scalar::Bits(width) if typed.class.width() == Some(width) => {
                Ok(self.as_bits(typed, span)?.0)
            }
            Scalar::Bits(1..) if typed.class.is_number() => {
                self.within(typed.id, scalar.range(), check, &format!("`{scalar}`"), span)
            }
            Scalar::Char if typed.class == Class::Char => Ok(typed.id),
            Scalar::Char => {
                let message =
                    format!("expected a `char`, found {}", self.describe_class(typed.class));
                self.type_error(
                    span,
                    message,
                    "write it as in `'a'`, or convert a `u8` with `as char`",
                )
            }
            Scalar::Bits(_) => self.mismatch(
                span,
                Wanted::like(Class::of(scalar)).called(format!("a `{scalar}`")),
                typed.class,
            ),
            Scalar::Nat(_) | Scalar::Int(_) | Scalar::Size { .. } => {
                let id = self.as_number(typed, span)?.id;
                if scalar.range().covers(self.program.graph[id].range) {
                    return Ok(id);
                }
                self.within(id, scalar.range(), check, &format!("`{scalar}`"), span)
            }
        }
    }
}
