//! Where numbers and bit vectors meet: masks and shifts on numbers, and arithmetic on vectors.

use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Arithmetic, Binary, Expr, ExprKind, Family, Literal, Logical};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::function::Integer;
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};

fn class_of(value: &Value) -> Option<Class> {
    match value {
        Value::Scalar(typed) => Some(typed.class),
        Value::Place(place) if let Type::Scalar(scalar) = place.ty => Some(Class::of(scalar)),
        _ => None,
    }
}

fn bit_operator(family: Family) -> Option<Op> {
    match family {
        Family::Logical(Logical::And) => Some(Op::BitAnd),
        Family::Logical(Logical::Or) => Some(Op::BitOr),
        Family::Logical(Logical::Xor) => Some(Op::BitXor),
        _ => None,
    }
}

impl Checker<'_> {
    /// The type that Rust would give `scalars` together. A literal takes that of the others.
    pub(super) fn shared_type(&self, scalars: &[Typed]) -> Option<Scalar> {
        let is_open = |typed: &&Typed| {
            typed.declared.is_none() && self.program.graph.value(typed.id).is_some()
        };
        let mut types = scalars
            .iter()
            .filter(|typed| !is_open(typed))
            .map(|typed| typed.declared.filter(|own| own.is_number()).map(Integer::holding));
        let first = types.next()??;
        types.all(|other| other == Some(first)).then(|| first.scalar())
    }

    /// `value`, which `expr` gives as an operand beside `other`. Beside a number, a mask of literals such
    /// as `!0x0F` is a number too, and not a vector as wide as its digits.
    pub(super) fn beside(
        &mut self,
        other: &Value,
        operator: Binary,
        expr: &Expr,
        value: Value,
    ) -> Value {
        let is_mask = matches!(class_of(other), Some(Class::Nat | Class::Int))
            && matches!(class_of(&value), Some(Class::Bits(_)));
        match self.mask(expr).filter(|_| is_mask && bit_operator(operator.family()).is_some()) {
            Some(mask) => Value::Scalar(Class::Int.with(mask)),
            None => value,
        }
    }

    /// The number that `expr` is, if it has only `!`, `&`, `|`, `^` and literals such as `0x0F`.
    pub(super) fn mask(&mut self, expr: &Expr) -> Option<Id> {
        match &expr.kind {
            &ExprKind::Literal(Literal::Bits { value, numeric: true, .. }) => {
                Some(self.graph().int(value))
            }
            ExprKind::Not(inner) => {
                let operands = [self.graph().int(-Int::ONE), self.mask(inner)?];
                Some(self.graph().make(Op::Sub, &operands))
            }
            ExprKind::Binary(operator, left, right) => {
                let operands = [self.mask(left)?, self.mask(right)?];
                self.on_bits_of_numbers(bit_operator(operator.family())?, operands)
            }
            _ => None,
        }
    }

    /// `x & 0x0F == 0`, in which the comparison binds first.
    pub(super) fn refuse_bare_mask(
        &mut self,
        operator: Binary,
        operands: [(&Value, &Expr); 2],
    ) -> Checked<()> {
        let is_word = |value: &Value| {
            matches!(
                class_of(value),
                Some(Class::Nat | Class::Int | Class::Bits(2..) | Class::Digits(2..))
            )
        };
        let compared = |expr: &'_ Expr| match &expr.kind {
            ExprKind::Binary(own, a, b)
                if matches!(own.family(), Family::Equality { .. } | Family::Order(_)) =>
            {
                Some((own.symbol(), spelled(a), spelled(b)))
            }
            _ => None,
        };
        let [(a, left), (b, right)] = operands;
        let symbol = if operator == Binary::Xor { "^" } else { operator.symbol() };
        let fixed = match (compared(left), compared(right)) {
            _ if bit_operator(operator.family()).is_none() => return Ok(()),
            (_, Some((test, mask, value))) if is_word(a) => {
                format!("({} {symbol} {mask}) {test} {value}", spelled(left))
            }
            (Some((test, value, word)), _) if is_word(b) => {
                format!("{value} {test} ({word} {symbol} {})", spelled(right))
            }
            _ => return Ok(()),
        };
        let message = format!(
            "`{symbol}` gets a `bool` and {}",
            self.describe(if is_word(a) { a } else { b })
        );
        self.type_error(
            left.span.to(right.span),
            message,
            format!("in a module a comparison binds tighter than `{symbol}`: write `{fixed}`"),
        )
    }

    /// `op` on two numbers in two's complement, unless no machine type holds both.
    fn on_bits_of_numbers(&mut self, op: Op, operands: [Id; 2]) -> Option<Id> {
        let graph = self.graph();
        let ranges = operands.map(|id| graph[id].range);
        let unsigned =
            ranges.iter().filter(|range| !range.is_signed()).map(|range| range.width()).min();
        // A mask without a sign keeps no higher bits.
        let (width, is_signed) = match unsigned {
            Some(_) if !ranges[0].hull(ranges[1]).is_signed() => {
                return Some(graph.make(op, &operands));
            }
            Some(width) if op == Op::BitAnd => (width, false),
            _ => (ranges[0].hull(ranges[1]).width(), true),
        };
        if width > limits::WIDTH {
            return None;
        }
        let bits = operands.map(|id| graph.make(Op::Slice(0, width), &[id]));
        let result = graph.make(op, &bits);
        Some(if is_signed { graph.make(Op::Signed(width), &[result]) } else { result })
    }

    /// `&`, `|` or `^` where an operand is a number.
    pub(super) fn bitwise(
        &mut self,
        operator: Logical,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Option<Typed>> {
        let Some(op) = bit_operator(Family::Logical(operator)) else { return Ok(None) };
        if a.class.width().is_some() && a.class.width() == b.class.width() {
            return Ok(None);
        }
        if let Some((width, bits)) = self.as_vectors(a, b, spans)? {
            return Ok(Some(Class::Bits(width).with(self.graph().make(op, &bits))));
        }
        if !a.class.is_number() || !b.class.is_number() {
            return Ok(None);
        }

        let Some(id) = self.on_bits_of_numbers(op, [a.id, b.id]) else {
            return self.too_wide(spans[0].to(spans[1]));
        };
        let class =
            if (a.class, b.class) == (Class::Nat, Class::Nat) { Class::Nat } else { Class::Int };
        Ok(Some(Typed {
            id,
            class,
            declared: self.shared_type(&[a, b]).or(a.declared.xor(b.declared)),
        }))
    }

    /// `!number`. One whose type has no sign has the bits of that type turned over.
    pub(super) fn complement(&mut self, number: Typed, span: Span) -> Checked<Typed> {
        let ones = number
            .declared
            .filter(|own| !own.is_signed())
            .map_or(-Int::ONE, |own| own.machine_range().hi);
        let operands = [self.graph().int(ones), number.id];
        let id = self.exact(Op::Sub, &operands, span)?;
        let class =
            if self.program.graph[id].range.is_signed() { Class::Int } else { number.class };
        Ok(Typed { id, class, ..number })
    }

    /// `a << distance` or `a >> distance`.
    pub(super) fn shifted(
        &mut self,
        a: Typed,
        distance: Typed,
        is_left: bool,
        spans: [Span; 2],
    ) -> Checked<Typed> {
        let distance = if let Class::Bits(_) = distance.class {
            distance.id
        } else {
            self.as_number(distance, spans[1])?.id
        };
        if let Class::Bits(width) = a.class {
            return self.shift((a.id, width), distance, is_left, false, spans[1]);
        }
        let a = self.as_number(a, spans[0])?;
        let distance = self.not_negative(distance, "this distance", spans[1])?;
        let range = self.program.graph[a.id].range;

        if is_left {
            let most = self.program.graph[distance].range.hi;
            if most.to_u32().is_none_or(|most| most.saturating_add(range.width()) > limits::WIDTH) {
                let error = Diagnostic::new(
                    Kind::Limit,
                    spans[0].to(spans[1]),
                    format!("this can need more than {} bits", limits::WIDTH),
                );
                return self.fail(error.help(format!("a shift in a module is exact, and this distance can be {most}: bound it, as in `n % 8`")));
            }
            return Ok(Typed {
                id: self.exact(Op::Shl, &[a.id, distance], spans[0].to(spans[1]))?,
                ..a
            });
        }

        // No machine shifts by its whole width or more.
        let bits = range.width().next_power_of_two().max(8);
        let graph = self.graph();
        let short = graph.clamp(distance, Range::up_to(bits - 1));
        let mut id = graph.make(Op::Shr, &[a.id, short]);
        if short != distance && !range.is_signed() {
            let limit = graph.int(bits);
            let is_short = graph.make(Op::Lt, &[distance, limit]);
            id = graph.ite(is_short, id, Id::ZERO);
        }
        Ok(Typed { id, ..a })
    }

    /// The width and the bits of both operands, if one is a vector and the other is a like one or a number.
    fn as_vectors(
        &mut self,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Option<(u32, [Id; 2])>> {
        let width = match (a.class, b.class) {
            (Class::Bits(width @ 1..), other) | (other, Class::Bits(width @ 1..))
                if other.is_number() || matches!(other, Class::Bits(_)) =>
            {
                width
            }
            _ => return Ok(None),
        };
        let [a, b] = [(a, spans[0]), (b, spans[1])]
            .map(|(own, span)| self.convert(own, Scalar::Bits(width), Check::VALUE, span));
        Ok(Some((width, [a?, b?])))
    }

    /// `+`, `-` or `*` where an operand is a vector. They wrap.
    pub(super) fn on_vectors(
        &mut self,
        operator: Arithmetic,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Option<Typed>> {
        let (op, name) = match operator {
            Arithmetic::Add => (Op::Add, quartz_ir::function::Operation::Add),
            Arithmetic::Subtract => (Op::Sub, quartz_ir::function::Operation::Sub),
            Arithmetic::Multiply => (Op::Mul, quartz_ir::function::Operation::Mul),
            Arithmetic::Divide | Arithmetic::Remainder => return Ok(None),
        };
        let Some((width, bits)) = self.as_vectors(a, b, spans)? else { return Ok(None) };
        let ranges = bits.map(|id| self.program.graph[id].range);
        let number = if self
            .program
            .graph
            .bounds(op, &ranges)
            .is_some_and(|range| range.width() <= limits::WIDTH)
        {
            self.graph().make(op, &bits)
        } else {
            self.wrapping_in_128_bits(name, bits, spans[0].to(spans[1]))?
        };
        Ok(Some(Class::Bits(width).with(self.wrapped(number, Scalar::Bits(width)))))
    }

    fn wrapping_in_128_bits(
        &mut self,
        operation: quartz_ir::function::Operation,
        operands: [Id; 2],
        span: Span,
    ) -> Checked<Id> {
        use quartz_ir::function::{ExprKind, Method, Overflow, Ty};
        let method = Method::Arithmetic(operation, Overflow::Wraps);
        let ty = Ty::Int(Integer::unsigned(limits::WIDTH));
        let mut built_in = super::invocation::BuiltIn::new(
            &crate::syntax::ast::Name { text: method.name(), span },
            &[ty.clone(), ty.clone()],
        );
        built_in.add(ExprKind::Method(method, built_in.operands.clone()), ty);
        let arguments = operands
            .map(|id| super::arguments::Argument::plain(Value::Scalar(Class::Nat.with(id)), span));
        let result = self.call_built_in(built_in, &arguments, self.effect_mark(), span)?;
        Ok(self.scalar(&result, span)?.id)
    }

    /// A vector beside a number is compared as a number.
    pub(super) fn comparable(
        &mut self,
        operands: [Typed; 2],
        spans: [Span; 2],
    ) -> Checked<[Typed; 2]> {
        let (width, other) = match operands.map(|typed| typed.class) {
            [Class::Bits(width @ 1..), other] if other.is_number() => (width, 1),
            [other, Class::Bits(width @ 1..)] if other.is_number() => (width, 0),
            _ => return Ok(operands),
        };
        if self.program.graph.value(operands[other].id).is_some() {
            self.convert(operands[other], Scalar::Bits(width), Check::VALUE, spans[other])?;
        }
        Ok(operands.map(|typed| Class::Int.with(typed.id)))
    }

    /// The width of the vectors among `scalars`, if they have one and all others are numbers that fit it.
    pub(super) fn vector_among_numbers(&self, scalars: &[Typed]) -> Option<u32> {
        let width = scalars.iter().find_map(|typed| {
            if let Class::Bits(width) = typed.class { Some(width) } else { None }
        })?;
        let fits = |typed: &Typed| {
            typed.class.is_number()
                && Range::of_bits(width, false).covers(self.program.graph[typed.id].range)
        };
        scalars
            .iter()
            .all(|typed| typed.class == Class::Bits(width) || fits(typed))
            .then_some(width)
    }
}

/// A short operand as the user may have written it.
fn spelled(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Name(name) => name.clone(),
        ExprKind::Literal(Literal::Int(value) | Literal::Nat(value)) => value.to_string(),
        &ExprKind::Literal(Literal::Bits { value, width, .. }) if width % 4 == 0 => {
            format!("0x{:01$X}", value.bits(), width as usize / 4)
        }
        &ExprKind::Literal(Literal::Bits { value, width, .. }) => {
            format!("0b{:01$b}", value.bits(), width as usize)
        }
        ExprKind::Index(array, index) => format!("{}[{}]", spelled(array), spelled(index)),
        ExprKind::Component(whole, part) => format!("{}.{}", spelled(whole), spelled(part)),
        _ => "...".to_owned(),
    }
}
