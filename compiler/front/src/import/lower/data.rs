//! Data expressions, with their types checked as in Esterel.

use super::arithmetic::Helper;
use super::build::{self, read};
use super::report::unknown;
use super::scope::Scope;
use crate::import::tree::{Function, SIGNAL_VALUE, TRAP_VALUE, Type};
use crate::syntax::ast::{Arithmetic, Binary, Expr, ExprKind, Family, Literal, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::Span;

/// A translated expression.
#[derive(Clone)]
pub struct Value {
    pub expr: Expr,
    pub ty: Type,
    /// An integer that depends neither on the host nor on who runs the module.
    pub known: Option<i32>,
    /// It is no constant.
    pub can_change: bool,
    /// It is an exact result, of which only the low 32 bits count.
    is_wide: bool,
}

impl Value {
    pub fn constant(expr: Expr, ty: Type, known: Option<i32>) -> Self {
        Self { expr, ty, known, can_change: false, is_wide: false }
    }

    pub fn changing(expr: Expr, ty: Type) -> Self {
        Self { can_change: true, ..Self::constant(expr, ty, None) }
    }

    pub fn integer(value: i32, span: Span) -> Self {
        Self::constant(build::number(value.into(), span), Type::Integer, Some(value))
    }
}

/// The methods that give an `Option` have reported an error if they give `None`.
impl Scope<'_> {
    /// `expr`, which must be of type `ty`. After an error it is some value.
    pub fn value(&mut self, expr: &Expr, ty: Type) -> Value {
        let value = self.translate(expr).and_then(|value| self.expect(value, ty));
        value.map_or(Value::integer(1, expr.span), |value| self.wrapped(value))
    }

    pub fn type_error<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.errors.push(Diagnostic::new(Kind::Type, span, message).help(help));
        None
    }

    pub fn expect(&mut self, value: Value, ty: Type) -> Option<Value> {
        if value.ty == ty {
            return Some(value);
        }
        let message = format!("expected {}, found {}", ty.described(), value.ty.described());
        let help = match ty {
            Type::Boolean => "compare it, as in `x > 0`",
            Type::Float => {
                "Esterel converts nothing: write `1.0f` for `1`, or call a host function"
            }
            Type::Integer => {
                "Esterel converts nothing: choose the number with an `if`, or call a host function"
            }
        };
        self.type_error(value.expr.span, message, help)
    }

    pub fn wrapped(&self, value: Value) -> Value {
        if !value.is_wide {
            return value;
        }
        let span = value.expr.span;
        let expr = self.context.arithmetic.call(Helper::Wrap, vec![value.expr], span);
        Value { expr, is_wide: false, ..value }
    }

    /// The condition of an `if`. On signals it is how later versions of Esterel spell `present`.
    pub fn data_test(&mut self, expr: &Expr) -> Expr {
        self.boolean(expr, &mut |scope, leaf| {
            let is_status = matches!(&leaf.kind, ExprKind::Name(name) if scope.is_signal(name) && scope.datum(name).is_none_or(|datum| datum.ty != Type::Boolean));
            Some(if is_status { scope.condition(leaf) } else { scope.value(leaf, Type::Boolean).expr })
        })
    }

    fn translate(&mut self, expr: &Expr) -> Option<Value> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(Literal::Int(value)) => {
                Some(Value::integer(value.magnitude() as i32, span))
            }
            ExprKind::Literal(Literal::Real(_)) => {
                Some(Value::constant(expr.clone(), Type::Float, None))
            }
            ExprKind::Literal(_) => Some(Value::constant(expr.clone(), Type::Boolean, None)),
            ExprKind::Name(name) => self.named(name, span),
            ExprKind::Not(operand) => {
                let operand =
                    self.translate(operand).and_then(|value| self.expect(value, Type::Boolean))?;
                Some(Value {
                    expr: Expr { kind: ExprKind::Not(Box::new(operand.expr)), span },
                    ..operand
                })
            }
            ExprKind::Negate(operand) => {
                let operand = self.translate(operand).and_then(|value| self.numeric(value))?;
                let known = self.folded(operand.known.map(i32::checked_neg), span)?;
                let expr = Expr { kind: ExprKind::Negate(Box::new(operand.expr)), span };
                Some(Value {
                    expr,
                    known,
                    is_wide: operand.ty == Type::Integer && known.is_none(),
                    ..operand
                })
            }
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (self.translate(left), self.translate(right));
                self.operate(*operator, left?, right?, span)
            }
            ExprKind::Apply(name, operands) => self.applied(name, operands, span),
            _ => unreachable!("the parser makes no other expression"),
        }
    }

    fn named(&mut self, name: &str, span: Span) -> Option<Value> {
        if let Some(datum) = self.datum(name) {
            let value = Value { expr: build::moved(&datum.expr, span), ..datum.clone() };
            self.read_constants.extend((!value.can_change).then(|| name.to_owned()));
            return Some(value);
        }

        let advice = match self.is_signal(name) {
            true => format!("the value of the signal is `?{name}`, and `present` tests it"),
            false => "declare it with `var` or `constant`".to_owned(),
        };
        let variables = self.variables.iter().filter(|(_, declarations)| !declarations.is_empty());
        let known =
            variables.map(|(name, _)| name).chain(self.constants.keys()).map(String::as_str);
        let message = format!("there is no variable and no constant `{name}`");
        unknown(&mut self.errors, (name, span), message, known, &advice);
        None
    }

    fn applied(&mut self, name: &Name, operands: &[Expr], span: Span) -> Option<Value> {
        let value = match (name.text.as_str(), operands) {
            (SIGNAL_VALUE, [signal]) => self.signal_value(signal)?,
            (TRAP_VALUE, [trap]) => self.trap_value(trap)?,
            ("pre", [Expr { kind: ExprKind::Apply(inner, signal), .. }])
                if inner.text == SIGNAL_VALUE =>
            {
                self.previous_value(&signal[0])?
            }
            ("pre", [signal]) => Value::changing(self.previous(signal), Type::Boolean),
            _ => {
                let function = self.host_function(name, false, operands.len())?;
                let arguments = operands.iter().zip(&function.parameters);
                let arguments =
                    arguments.map(|(operand, &ty)| self.value(operand, ty).expr).collect();
                Value::changing(build::apply(&name.text, arguments, span), function.results[0])
            }
        };
        Some(Value { expr: Expr { span, ..value.expr }, ..value })
    }

    fn numeric(&mut self, value: Value) -> Option<Value> {
        if value.ty != Type::Boolean {
            return Some(value);
        }
        self.type_error(
            value.expr.span,
            "expected a number, found a boolean",
            "booleans take `not`, `and`, `or`, `=` and `<>`",
        )
    }

    /// The `result` of an operation on known integers, which must have one.
    fn folded(&mut self, result: Option<Option<i32>>, span: Span) -> Option<Option<i32>> {
        if result == Some(None) {
            return self.type_error(
                span,
                "this has no value as a 32-bit integer",
                "check its operands",
            );
        }
        Some(result.flatten())
    }

    /// `left operator right`.
    pub fn operate(
        &mut self,
        operator: Binary,
        left: Value,
        right: Value,
        span: Span,
    ) -> Option<Value> {
        let family = operator.family();
        let left = match family {
            Family::Logical(_) => self.expect(left, Type::Boolean)?,
            Family::Arithmetic(Arithmetic::Remainder) => self.expect(left, Type::Integer)?,
            Family::Equality { .. } => left,
            Family::Order(_) | Family::Arithmetic(_) | Family::Shift { .. } | Family::Concat => {
                self.numeric(left)?
            }
        };
        let right = self.expect(right, left.ty)?;
        if let (Family::Arithmetic(arithmetic), Type::Integer) = (family, left.ty) {
            return self.on_integers(operator, arithmetic, left, right, span);
        }

        let ty = if let Family::Arithmetic(_) = family { left.ty } else { Type::Boolean };
        let can_change = left.can_change || right.can_change;
        let expr = build::binary(operator, self.wrapped(left).expr, self.wrapped(right).expr);
        Some(Value { can_change, ..Value::constant(Expr { span, ..expr }, ty, None) })
    }

    fn on_integers(
        &mut self,
        operator: Binary,
        arithmetic: Arithmetic,
        left: Value,
        right: Value,
        span: Span,
    ) -> Option<Value> {
        let fold = match arithmetic {
            Arithmetic::Add => i32::checked_add,
            Arithmetic::Subtract => i32::checked_sub,
            Arithmetic::Multiply => i32::checked_mul,
            Arithmetic::Divide => i32::checked_div,
            Arithmetic::Remainder => i32::checked_rem,
        };
        let known = self.folded(left.known.zip(right.known).map(|(x, y)| fold(x, y)), span)?;
        let can_change = left.can_change || right.can_change;

        // Quartz rounds otherwise for a negative dividend, and its remainder is unsigned.
        let helper = match arithmetic {
            Arithmetic::Divide if left.known < Some(0) => Some(Helper::Quotient),
            Arithmetic::Remainder => Some(Helper::Remainder),
            Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply | Arithmetic::Divide => {
                None
            }
        };
        let is_wide = match arithmetic {
            Arithmetic::Divide => {
                left.known.is_none() && right.known.is_none_or(|divisor| divisor == -1)
            }
            Arithmetic::Remainder => false,
            Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply => known.is_none(),
        };

        // A sum can wait with wrapping, since it stays narrow enough for Quartz.
        let is_sum = matches!(arithmetic, Arithmetic::Add | Arithmetic::Subtract);
        let [left, right] =
            [left, right].map(|value| if is_sum { value } else { self.wrapped(value) }.expr);
        let expr = match (helper, known) {
            (None, _) => Expr { span, ..build::binary(operator, left, right) },
            (Some(_), Some(value)) => build::number(value.into(), span),
            (Some(helper), None) => self.context.arithmetic.call(helper, vec![left, right], span),
        };
        Some(Value { expr, ty: Type::Integer, known, can_change, is_wide })
    }

    /// The variable that `name` writes.
    pub fn variable(&mut self, name: &Name) -> Option<Value> {
        let value = self.named(&name.text, name.span)?;
        if value.can_change {
            return Some(value);
        }
        self.type_error(
            name.span,
            format!("the constant `{}` cannot be written", name.text),
            "declare a variable with `var`",
        )
    }

    /// The value of the Quartz variable `name`.
    pub fn reading(name: &str, ty: Type, span: Span) -> Value {
        Value::changing(read(&Name { text: name.to_owned(), span }), ty)
    }
}

impl<'a> Scope<'a> {
    /// The function or the procedure that is called with `arity` arguments.
    pub fn host_function(
        &mut self,
        name: &Name,
        is_procedure: bool,
        arity: usize,
    ) -> Option<&'a Function> {
        let (host, what) =
            (&self.context.host, if is_procedure { "procedure" } else { "function" });
        let Some(function) =
            host.function(&name.text).filter(|found| found.is_procedure == is_procedure)
        else {
            let known = host.names().filter(|known| {
                host.function(known).is_some_and(|found| found.is_procedure == is_procedure)
            });
            let message = format!("there is no {what} `{}`", name.text);
            unknown(
                &mut self.errors,
                (&name.text, name.span),
                message,
                known,
                &format!("declare it with `{what}`"),
            );
            return None;
        };

        let wanted = function.parameters.len();
        if wanted != arity {
            let plural = if wanted == 1 { "" } else { "s" };
            let message =
                format!("`{}` takes {wanted} argument{plural}, and gets {arity}", name.text);
            return self.type_error(name.span, message, "give one argument for each parameter");
        }
        host.note_use(&name.text);
        Some(function)
    }
}
