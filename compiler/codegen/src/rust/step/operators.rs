//! Scalar expressions as Rust. None has a path to a panic, whatever its operands hold.

use super::Printer;
use super::data::Value;
use super::helpers::clamped;
use super::type_names::Side;
use crate::rust::types::Primitive;
use quartz_ir::expr::{Fold, Id, Op, RealOp, Sort, TableId};
use quartz_ir::number::{Int, Range};
use quartz_ir::text::bare;
use quartz_ir::typed::Type;

const WORD: Primitive = Primitive::Unsigned(32);

pub(super) fn cast(text: String, from: Primitive, to: Primitive) -> String {
    match to {
        _ if from == to => text,
        Primitive::Char => format!("__rt::__private::character({})", bare(&cast(text, from, WORD))),
        _ if from != from.arithmetic() && to.bits() > WORD.bits() => {
            format!("({text} as {} as {to})", from.arithmetic())
        }
        _ => format!("({text} as {to})"),
    }
}

impl Printer<'_> {
    pub(super) fn type_of(&self, id: Id) -> Primitive {
        Primitive::of_node(&self.graph[id], self.graph.word)
    }

    /// `id` in its own type.
    pub(super) fn own(&mut self, id: Id) -> String {
        self.at(id, self.type_of(id))
    }

    /// `id` as a `ty`, wrapped if it does not fit. The text needs no parentheses around it.
    pub(super) fn at(&mut self, id: Id, ty: Primitive) -> String {
        let (graph, own) = (self.graph, self.type_of(id));
        let (node, args) = (&graph[id], graph[id].args.as_slice());
        let is_read = matches!(
            node.op,
            Op::Variable(_) | Op::Component(_) | Op::Element | Op::Payload { .. }
        );
        if is_read || self.named.contains_key(&id) {
            return self.read(id, ty);
        }
        if ty != ty.arithmetic() && graph.value(id).is_none() {
            return cast(self.at(id, ty.arithmetic()), ty.arithmetic(), ty);
        }

        // Some operators commute with wrapping, so that any type will do. A narrow one is cheaper than a wide one.
        let cheap = if ty.bits() > own.promoted().bits() { own } else { ty };
        let (text, from) = match node.op {
            Op::Const(value) => return ty.literal(value),
            Op::Variable(_) | Op::Component(_) | Op::Element | Op::Payload { .. } => {
                unreachable!("it has been read")
            }
            Op::Narrow => (self.at(args[0], cheap), cheap),
            Op::Ite | Op::Mux => (self.choice(args, cheap), cheap),
            Op::BitAnd => (self.intersection(args, cheap), cheap),
            Op::BitOr => {
                (format!("({} | {})", self.at(args[0], cheap), self.at(args[1], cheap)), cheap)
            }
            Op::BitXor => {
                (format!("({} ^ {})", self.at(args[0], cheap), self.at(args[1], cheap)), cheap)
            }
            Op::Add => (self.wrapping("add", args, cheap), cheap),
            Op::Mul => (self.wrapping("mul", args, cheap), cheap),
            Op::Sub => (self.wrapping("sub", args, cheap), cheap),
            Op::Monus if self.facts.is_at_least(graph, args[0], args[1]) => {
                (self.wrapping("sub", args, cheap), cheap)
            }
            Op::Monus | Op::Min | Op::Max | Op::Div | Op::Mod => self.arithmetic(id),
            Op::Not
            | Op::And
            | Op::Or
            | Op::Eq
            | Op::Lt
            | Op::Within(..)
            | Op::IsVariant(_)
            | Op::BitAt => (self.test(id, true), own),
            Op::Concat(_) | Op::Slice(..) | Op::Reverse(_) | Op::Signed(_) => (self.bits(id), own),
            Op::Exp2 => (
                format!(
                    "{}.wrapping_shl({})",
                    own.literal(Int::ONE),
                    bare(&self.at(args[0], WORD))
                ),
                own,
            ),
            Op::Log2 => {
                let bits = self.type_of(args[0]).bits();
                (
                    format!(
                        "({bits}_u32 - __max({}, 1).wrapping_sub(1).leading_zeros())",
                        self.own(args[0])
                    ),
                    WORD,
                )
            }
            Op::Abs if !graph[args[0]].range.is_signed() => (self.at(args[0], cheap), cheap),
            Op::Abs => (
                format!("{}.unsigned_abs()", self.own(args[0])),
                Primitive::Unsigned(self.type_of(args[0]).bits()),
            ),
            Op::Fold(fold) => (self.fold(fold, args, own.promoted()), own.promoted()),
            Op::Pack => (self.pack(args, own.promoted()), own.promoted()),
            Op::Pick => {
                let list: Vec<String> =
                    args[1..].iter().map(|&id| bare(&self.at(id, own)).to_owned()).collect();
                (format!("[{}][{}]", list.join(", "), self.index(args[0], list.len() as u32)), own)
            }
            Op::Table(table, sort) => self.table(id, table, sort),
            Op::Call(_) => self.scalar_of_call(id),
            Op::Shl | Op::Shr => self.shift(id),
            Op::Real(op) => (self.real(op, args), own),
            Op::Compose(_) | Op::Fill(_) | Op::Variant(..) => unreachable!("this is no scalar"),
            Op::Final(_)
            | Op::Read(_)
            | Op::Last(_)
            | Op::Inside(..)
            | Op::Input(_)
            | Op::Reg(_)
            | Op::Load(_)
            | Op::Wire(_)
            | Op::Updated(_)
            | Op::Local(..)
            | Op::Result(_)
            | Op::Select(_)
            | Op::Write(_)
            | Op::Fit(_)
            | Op::NonZero => unreachable!("typed code has no {:?}", node.op),
        };
        cast(text, from, ty)
    }

    /// A scalar that has a name or is a part of something. One from outside is clamped.
    fn read(&mut self, id: Id, ty: Primitive) -> String {
        let Value { text, side, primitive, .. } = self.stored(id);
        let stored = primitive.expect("this is a scalar");
        match self.declared_type(id) {
            Some(&Type::Scalar(scalar)) if side == Side::Port && scalar.can_be_outside() => {
                let wide = stored.promoted();
                cast(clamped(cast(text, stored, wide), scalar, wide), wide, ty)
            }
            _ => cast(text, stored, ty),
        }
    }

    fn wrapping(&mut self, method: &str, args: &[Id], ty: Primitive) -> String {
        // A constant reads better behind the dot.
        let is_swapped = method != "sub" && self.graph.value(args[0]).is_some();
        let (a, b) = if is_swapped { (args[1], args[0]) } else { (args[0], args[1]) };
        format!("{}.wrapping_{method}({})", self.at(a, ty), bare(&self.at(b, ty)))
    }

    /// `<<` or `>>`, in a type that holds the operand and the result, and is wider than the distance.
    fn shift(&mut self, id: Id) -> (String, Primitive) {
        let (graph, args) = (self.graph, self.graph[id].args.as_slice());
        let distance = graph[args[1]].range.hi.to_u32().unwrap_or(u32::MAX).min(127);
        let bits = (distance + 1).next_power_of_two();
        let ty = match self.common(&[args[0], id]).promoted() {
            Primitive::Signed(own) => Primitive::Signed(own.max(bits)),
            other => Primitive::Unsigned(other.bits().max(bits)),
        };
        let (symbol, method) = if graph[id].op == Op::Shl { ("<<", "shl") } else { (">>", "shr") };
        let value = self.at(args[0], ty);
        match graph.value(args[1]) {
            Some(_) => (format!("({value} {symbol} {distance})"), ty),
            None => (format!("{value}.wrapping_{method}({})", bare(&self.at(args[1], WORD))), ty),
        }
    }

    fn choice(&mut self, args: &[Id], ty: Primitive) -> String {
        let condition = self.own(args[0]);
        if self.graph.value(args[1]) == Some(Int::ONE) && args[2] == Id::ZERO {
            return format!("({condition} as {ty})");
        }
        let [then, otherwise] = [(args[1], true), (args[2], false)].map(|(side, truth)| {
            self.facts.enter(args[0], truth);
            let text = self.at(side, ty);
            self.facts.leave();
            text
        });
        format!("(if {} {{ {} }} else {{ {} }})", bare(&condition), bare(&then), bare(&otherwise))
    }

    /// Bits that the other operand does not have may be inverted too, which spares a mask.
    fn intersection(&mut self, args: &[Id], ty: Primitive) -> String {
        let graph = self.graph;
        for (mask, other) in [(args[0], args[1]), (args[1], args[0])] {
            let width = graph[mask].range.width();
            if graph[mask].op == Op::BitXor
                && !self.named.contains_key(&mask)
                && graph[other].range.width() <= width
                && let Some(ones) = graph[mask]
                    .args
                    .iter()
                    .position(|&arg| graph.value(arg) == Some(Int::mask(width)))
            {
                return format!(
                    "({} & !{})",
                    self.at(other, ty),
                    self.at(graph[mask].args[1 - ones], ty)
                );
            }
        }
        format!("({} & {})", self.at(args[0], ty), self.at(args[1], ty))
    }

    /// A type that holds all of `ids`.
    fn common(&self, ids: &[Id]) -> Primitive {
        match self.graph[ids[0]].sort {
            Sort::Int => Primitive::holding(
                ids.iter()
                    .map(|&id| self.graph[id].range)
                    .fold(self.graph[ids[0]].range, Range::hull),
            ),
            Sort::Bool | Sort::Real | Sort::Data(_) => self.type_of(ids[0]),
        }
    }

    fn compare(&mut self, args: &[Id], symbol: &str) -> String {
        let ty = self.common(args);
        let is_stored =
            |&arg: &Id| self.graph.value(arg).is_some() || self.declared_type(arg).is_some();
        let ty = if args.iter().all(is_stored) { ty } else { ty.promoted() };

        // A constant reads better on the right.
        let (a, b, symbol) = match (self.graph.value(args[0]), symbol) {
            (None, _) => (args[0], args[1], symbol),
            (Some(_), "<") => (args[1], args[0], ">"),
            (Some(_), ">=") => (args[1], args[0], "<="),
            (Some(_), "<=") => (args[1], args[0], ">="),
            (Some(_), _) => (args[1], args[0], symbol),
        };
        format!("({} {symbol} {})", self.at(a, ty), self.at(b, ty))
    }

    /// The condition `id`, or with `truth` false its opposite.
    fn test(&mut self, id: Id, truth: bool) -> String {
        let graph = self.graph;
        let args = graph[id].args.as_slice();
        let either = |yes, no| if truth { yes } else { no };
        let text = match (graph[id].op, args.first().map(|&arg| graph[arg].sort)) {
            _ if self.named.contains_key(&id) => self.own(id),
            (Op::Not, _) => return self.test(args[0], !truth),
            (Op::Eq, Some(Sort::Bool | Sort::Int)) => {
                return self.compare(args, either("==", "!="));
            }
            (Op::Lt, _) => return self.compare(args, either("<", ">=")),
            (Op::BitAt, _) => {
                let vector = self.at(args[0], self.type_of(args[0]).promoted());
                return format!(
                    "({vector}.wrapping_shr({}) & 1 {} 0)",
                    bare(&self.at(args[1], WORD)),
                    either("!=", "==")
                );
            }
            (Op::Eq, Some(Sort::Real)) => {
                format!("__same({}, {})", self.own(args[0]), self.own(args[1]))
            }
            (Op::Eq, _) => {
                let ty = self.data_type(args[0]);
                let [a, b] = [args[0], args[1]].map(|side| self.in_step(side, ty));
                self.same(&a, &b, ty)
            }
            (Op::And | Op::Or, _) => {
                let symbol = if graph[id].op == Op::And { "&&" } else { "||" };
                let [a, b] = self.in_order_of_cost(args).map(|arg| self.own(arg));
                format!("({a} {symbol} {b})")
            }
            (Op::IsVariant(position), _) => {
                let subject = self.stored(args[0]);
                format!(
                    "__matches!({}, {})",
                    bare(&subject.text),
                    self.pattern(args[0], subject.side, position as usize, &[])
                )
            }
            (Op::Within(lo, hi), _) => {
                format!("__matches!({}, {lo}..={hi})", bare(&self.at(args[0], WORD)))
            }
            _ => self.own(id),
        };
        if truth { text } else { format!("(!{text})") }
    }

    /// The operands of `&&` or `||`. The switch for checks comes first, and a loop or a call last.
    fn in_order_of_cost(&self, args: &[Id]) -> [Id; 2] {
        let cost = |id: Id| match self.graph[id].op {
            Op::Variable(var) if var == self.controller.faults.is_checked => 0,
            Op::Fold(_) | Op::Call(_) => 2,
            _ => 1,
        };
        if cost(args[1]) < cost(args[0]) { [args[1], args[0]] } else { [args[0], args[1]] }
    }

    /// `id` as a value of the step's type for `ty`, where it is if that can be.
    fn in_step(&mut self, id: Id, ty: &Type) -> Value {
        let value = self.stored(id);
        if self.data_type(id) == ty && (value.side == Side::Step || !self.needs_import(ty)) {
            return value;
        }
        Value::of(format!("({})", self.value(id, ty)), ty, Side::Step)
    }

    fn bits(&mut self, id: Id) -> String {
        let own = self.type_of(id);
        let args = self.graph[id].args.as_slice();
        match self.graph[id].op {
            Op::Concat(low) if low >= own.bits() => self.at(args[1], own),
            Op::Concat(low) => {
                format!("({} << {low} | {})", self.at(args[0], own), self.at(args[1], own))
            }
            Op::Reverse(width) => {
                format!("({}.reverse_bits() >> {})", self.at(args[0], own), own.bits() - width)
            }
            Op::Signed(width) => {
                format!("({} << {1} >> {1})", self.at(args[0], own), own.bits() - width)
            }
            Op::Slice(low, width) => {
                let from = if low == 0 { own } else { self.type_of(args[0]) };
                let range = self.graph[args[0]].range;
                let whole = self.at(args[0], from);
                let shifted = match low {
                    0 => whole,
                    _ if low >= from.bits() && !range.is_signed() => from.literal(Int::ZERO),
                    _ => format!("({whole} >> {})", low.min(from.bits() - 1)),
                };
                let shifted = cast(shifted, from, own);
                let is_exact =
                    width >= own.bits() || !range.is_signed() && range.width() <= low + width;
                if is_exact {
                    shifted
                } else {
                    format!("({shifted} & {})", own.literal(Int::mask(width)))
                }
            }
            _ => unreachable!("this operator moves no bits"),
        }
    }

    fn arithmetic(&mut self, id: Id) -> (String, Primitive) {
        let args = self.graph[id].args.as_slice();
        if let Some(text) = self.short_division(id) {
            return text;
        }
        let ty = self.common(&[args[0], args[1], id]).promoted();
        let [a, b] = [args[0], args[1]].map(|arg| self.at(arg, ty));
        let divisor = self.graph.value(args[1]).filter(|divisor| *divisor > Int::ZERO);
        let text = match (self.graph[id].op, divisor) {
            (Op::Min, _) => format!("__min({}, {})", bare(&a), bare(&b)),
            (Op::Max, _) => format!("__max({}, {})", bare(&a), bare(&b)),
            (Op::Monus, _)
                if self.graph[args[0]].range.is_signed()
                    || self.graph[args[1]].range.is_signed() =>
            {
                format!("__max({a}.saturating_sub({b}), 0)")
            }
            (Op::Monus, _) => format!("{a}.saturating_sub({})", bare(&b)),
            (Op::Div, Some(divisor)) if let Some(shift) = divisor.exact_log2() => {
                format!("({a} >> {shift})")
            }
            (Op::Div, Some(_)) => format!("{a}.div_euclid({b})"),
            (Op::Div, None) => format!("{a}.checked_div_euclid({b}).unwrap_or(0)"),
            (_, Some(_)) => format!("{a}.rem_euclid({b})"),
            (_, None) => format!("{a}.checked_rem_euclid({b}).unwrap_or(0)"),
        };
        (text, ty)
    }

    /// A loop, which stops as soon as its result is known.
    fn fold(&mut self, fold: Fold, args: &[Id], ty: Primitive) -> String {
        let Op::Variable(index) = self.graph[args[0]].op else {
            unreachable!("a fold has an index")
        };
        let result = self.locals.fresh(if fold == Fold::Sum { "sum" } else { "found" });
        let head = self.loop_head(index, args[1], args[2]);
        let term = self.whole(args[3], |this| {
            if fold == Fold::ForAll { this.test(args[3], false) } else { this.at(args[3], ty) }
        });
        let term = bare(&term);
        match fold {
            Fold::Sum => {
                let zero = ty.literal(Int::ZERO);
                format!(
                    "({{ let mut {result} = {zero}; {head} {{ {result} = {result}.wrapping_add({term}); }} {result} }})"
                )
            }
            Fold::Exists | Fold::ForAll => {
                let not = if fold == Fold::ForAll { "!" } else { "" };
                format!(
                    "({{ let mut {result} = false; {head} {{ if {term} {{ {result} = true; break; }} }} {not}{result} }})"
                )
            }
        }
    }

    /// `for index in first..=last`, but with a range that leaves its end out, for which LLVM has better code.
    pub(super) fn loop_head(
        &mut self,
        index: quartz_ir::expr::VarId,
        first: Id,
        last: Id,
    ) -> String {
        let graph = self.graph;
        let end = match (graph[last].op, graph[last].args.as_slice()) {
            (Op::Sub, &[end, one]) if graph.value(one) == Some(Int::ONE) => Some(end),
            _ => None,
        };
        let ends = end.map_or(
            Range { lo: graph[last].range.lo.offset(1), hi: graph[last].range.hi.offset(1) },
            |end| graph[end].range,
        );
        let ty = Primitive::holding(graph[first].range.hull(ends)).promoted();
        let end = match (end, graph.value(last)) {
            (Some(end), _) => self.at(end, ty),
            (None, Some(last)) => ty.literal(last.offset(1)),
            (None, None) => format!("{}.wrapping_add(1)", self.at(last, ty)),
        };
        let start = self.at(first, ty);

        let name = self.locals.fresh(&self.controller.vars[index].name);
        self.locals.vars.insert(index, Value::number(name.clone(), ty));
        if graph.value(first).is_some() && graph.value(last).is_some() {
            self.locals.bounded.insert(index);
        } else {
            self.locals.bounded.remove(&index);
        }
        format!("for {name} in {start}..{end}")
    }

    /// Flags eight bits apart are taken as the bytes of one word, so that neighbours load together.
    fn pack(&mut self, flags: &[Id], ty: Primitive) -> String {
        let by_bytes = ty == WORD && flags.len() > 24;
        let (lanes, bytes) = if by_bytes { (8, 4) } else { (flags.len(), 1) };
        let mut terms = Vec::new();
        for low in 0..lanes {
            let lane: Vec<Id> = (0..bytes)
                .map(|byte| flags.get(low + 8 * byte).copied().unwrap_or(Id::FALSE))
                .collect();
            if lane.iter().all(|&flag| flag == Id::FALSE) {
                continue;
            }
            let term = match by_bytes {
                true => {
                    let bytes: Vec<String> =
                        lane.iter().map(|&flag| format!("{} as u8", self.own(flag))).collect();
                    format!("u32::from_le_bytes([{}])", bytes.join(", "))
                }
                false => format!("({} as {ty})", self.own(lane[0])),
            };
            terms.push(format!("{term} << {low}"));
        }
        if terms.is_empty() { ty.literal(Int::ZERO) } else { format!("({})", terms.join(" | ")) }
    }

    /// A small table is a constant that is shifted, and a large one a `static`.
    fn table(&mut self, id: Id, table: TableId, sort: Sort) -> (String, Primitive) {
        let (node, entries) = (&self.graph[id], &self.graph.tables[table]);
        let width = node.range.width().next_power_of_two();
        if sort == Sort::Real
            || node.range.is_signed()
            || entries.len() as u64 * u64::from(width) > 32
        {
            let ty = self.type_of(id);
            let name = self.scalar_table(table, sort, ty);
            return (format!("{name}[{}]", self.index(node.args[0], entries.len() as u32)), ty);
        }

        let packed = Int::unsigned(
            (0..).zip(entries).map(|(at, entry)| entry.magnitude() << (at * width)).sum(),
        );
        let position = self.at(node.args[0], WORD);
        let shift = if width == 1 { position } else { format!("{position}.wrapping_mul({width})") };
        let entry =
            format!("({}.wrapping_shr({shift}) & {})", WORD.literal(packed), Int::mask(width));
        if sort == Sort::Bool {
            (format!("({entry} != 0)"), Primitive::Bool)
        } else {
            (entry, WORD)
        }
    }

    fn real(&mut self, op: RealOp, args: &[Id]) -> String {
        let a = self.own(args[0]);
        let b = args.get(1).map(|&arg| self.own(arg)).unwrap_or_default();
        let word = self.graph.word;
        let suffix = if word == 32 { "f" } else { "" };
        match op {
            RealOp::FromInt => format!("({a} as f{word})"),
            RealOp::ToInt { bits, is_signed } => {
                format!("({a} as {})", Primitive::holding(Range::of_bits(bits, is_signed)))
            }
            RealOp::FromBits => format!("::core::primitive::f{word}::from_bits({a} as u{word})"),
            RealOp::ToBits => format!("{a}.to_bits()"),
            RealOp::Neg => format!("(-{a})"),
            RealOp::Abs => format!("{a}.abs()"),
            RealOp::Sin => format!("__rt::__private::sin{suffix}({a})"),
            RealOp::Cos => format!("__rt::__private::cos{suffix}({a})"),
            RealOp::Pow => format!("__rt::__private::pow{suffix}({a}, {b})"),
            RealOp::Add => format!("({a} + {b})"),
            RealOp::Sub => format!("({a} - {b})"),
            RealOp::Mul => format!("({a} * {b})"),
            RealOp::Div => format!("({a} / {b})"),
            RealOp::Eq => format!("({a} == {b})"),
            RealOp::Lt => format!("({a} < {b})"),
            RealOp::Le => format!("({a} <= {b})"),
        }
    }
}
