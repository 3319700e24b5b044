//! Expressions as Rust. None has a path to a panic, whatever its operands hold.

use super::enums::{decoded, encoded};
use super::facts::Facts;
use super::fields::Fields;
use super::types::{Primitive, field_path, identifier};
use quartz_ir::expr::{Graph, Id, Op, RealOp, RegId, Sort, TableId};
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};
use quartz_ir::text::bare;
use quartz_ir::typed::{Enum, Program, VarId};
use std::sync::Arc;

/// Prints the expressions of one function.
pub(super) struct Printer<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph,
    pub fields: &'a Fields,
    /// The nodes that have a local variable.
    pub locals: Map<Id, String>,
    pub results: Vec<String>,
    /// The results that are kept in a field of a Rust enum.
    pub enum_results: Map<u32, Arc<Enum>>,
    /// Inside a loop, the registers that stand for the element of the round.
    pub in_round: Map<RegId, String>,
    pub facts: Facts,
    /// The tables that are needed as statics.
    pub tables: &'a mut Map<(TableId, Sort), ()>,
}

fn cast(text: String, from: Primitive, to: Primitive) -> String {
    if from == to { text } else { format!("({text} as {to})") }
}

impl<'a> Printer<'a> {
    pub fn new(
        program: &'a Program,
        graph: &'a Graph,
        fields: &'a Fields,
        tables: &'a mut Map<(TableId, Sort), ()>,
    ) -> Self {
        Self {
            program,
            graph,
            fields,
            locals: Map::default(),
            results: Vec::new(),
            enum_results: Map::default(),
            in_round: Map::default(),
            facts: Facts::default(),
            tables,
        }
    }

    pub fn type_of(&self, id: Id) -> Primitive {
        Primitive::of_node(&self.graph[id], self.graph.word)
    }

    /// The type of the field or the variable that holds `id`, a register's value or a result.
    pub fn stored_as(&self, id: Id) -> Primitive {
        match self.graph[id].op {
            Op::Reg(register) | Op::Updated(register)
                if self.fields.widened.contains(&register) =>
            {
                self.type_of(id).promoted()
            }
            _ => self.type_of(id),
        }
    }

    /// The type of a local variable that holds `id`.
    pub fn named_as(&self, id: Id) -> Primitive {
        match self.graph[id].op {
            Op::Reg(_) => self.stored_as(id),
            _ => self.type_of(id).promoted(),
        }
    }

    /// `id` in its own type.
    pub fn own(&mut self, id: Id) -> String {
        self.at(id, self.type_of(id))
    }

    /// The place that holds `register`.
    pub fn register(&self, register: RegId) -> String {
        format!(
            "self.{}",
            self.in_round.get(&register).unwrap_or(&self.fields.registers[&register])
        )
    }

    /// An index that is certain to be below `length`, for the compiler too.
    pub fn index(&mut self, id: Id, length: u32) -> String {
        if let Some(at) = self.graph.value(id) {
            return at.min((length - 1).into()).to_string();
        }

        let index = self.at(id, Primitive::Unsigned(32));
        if length.is_power_of_two() {
            format!("({index} & {}) as usize", length - 1)
        } else {
            format!("__min({index}, {}) as usize", length - 1)
        }
    }

    /// `id` as a `ty`, wrapped if it does not fit. The text needs no parentheses around it.
    pub fn at(&mut self, id: Id, ty: Primitive) -> String {
        if let Some(local) = self.locals.get(&id) {
            return cast(local.clone(), self.named_as(id), ty);
        }
        self.spelled_out(id, ty)
    }

    /// The same, but not by its name.
    pub fn spelled_out(&mut self, id: Id, ty: Primitive) -> String {
        let (graph, own) = (self.graph, self.type_of(id));
        let (node, args) = (&graph[id], graph[id].args.as_slice());
        // These commute with wrapping, so that any type will do. A narrow one is cheaper than a wide one.
        let cheap = if ty.bits() > own.promoted().bits() { own } else { ty };
        let mut infix = |symbol: &str| {
            format!("({} {symbol} {})", self.at(args[0], cheap), self.at(args[1], cheap))
        };
        let text = match node.op {
            Op::Const(value) => return ty.literal(value),
            Op::BitAnd => {
                // Bits that the other operand does not have may be inverted too, which spares a mask.
                let is_inversion = |&(mask, of): &(Id, Id)| {
                    !self.locals.contains_key(&mask)
                        && graph[mask].op == Op::BitXor
                        && graph[mask].args.iter().any(|&arg| {
                            graph.value(arg) == Some(Int::mask(graph[mask].range.width()))
                        })
                        && graph[of].range.width() <= graph[mask].range.width()
                };
                match [(args[0], args[1]), (args[1], args[0])].into_iter().find(is_inversion) {
                    Some((mask, of)) => {
                        let inverted = graph[mask]
                            .args
                            .iter()
                            .copied()
                            .min_by_key(|&arg| graph.value(arg).is_some())
                            .unwrap_or(mask);
                        format!("({} & !{})", self.at(of, cheap), self.at(inverted, cheap))
                    }
                    None => format!("({} & {})", self.at(args[0], cheap), self.at(args[1], cheap)),
                }
            }
            Op::BitOr => infix("|"),
            Op::BitXor => infix("^"),
            Op::Add | Op::Sub | Op::Mul | Op::Monus
                if node.op != Op::Monus || self.facts.is_at_least(graph, args[0], args[1]) =>
            {
                let method = match node.op {
                    Op::Add => "add",
                    Op::Mul => "mul",
                    _ => "sub",
                };
                format!(
                    "{}.wrapping_{method}({})",
                    self.at(args[0], cheap),
                    bare(&self.at(args[1], cheap))
                )
            }
            Op::Narrow => self.at(args[0], cheap),
            Op::Ite if (graph.value(args[1]), args[2]) == (Some(Int::ONE), Id::ZERO) => {
                format!("({} as {cheap})", self.own(args[0]))
            }
            Op::Ite => {
                let condition = self.own(args[0]);
                let [then, otherwise] = [(args[1], true), (args[2], false)].map(|(side, truth)| {
                    self.facts.enter(args[0], truth);
                    let text = self.at(side, cheap);
                    self.facts.leave();
                    text
                });
                format!(
                    "(if {} {{ {} }} else {{ {} }})",
                    bare(&condition),
                    bare(&then),
                    bare(&otherwise)
                )
            }
            _ if node.sort == Sort::Bool
                && !node.op.is_declared()
                && !matches!(node.op, Op::Table(..) | Op::Pick) =>
            {
                return self.test(id);
            }
            _ => {
                let (text, from) = self.exact(id);
                return cast(text, from, ty);
            }
        };
        cast(text, cheap, ty)
    }

    /// A type that holds all of `ids`.
    fn common(&self, ids: &[Id]) -> Primitive {
        match self.graph[ids[0]].sort {
            Sort::Int => Primitive::holding(
                ids.iter()
                    .map(|&id| self.graph[id].range)
                    .fold(self.graph[ids[0]].range, Range::hull),
            ),
            _ => self.type_of(ids[0]),
        }
    }

    fn compare(&mut self, args: &[Id], symbol: &str) -> String {
        let (ty, equality) = (self.common(args), matches!(symbol, "==" | "!="));
        let is_narrow =
            |&arg: &Id| self.graph[arg].height == 0 && self.stored_as(arg) == self.type_of(arg);
        let ty = if args.iter().all(is_narrow) { ty } else { ty.promoted() };
        let (a, b) = if equality && self.graph.value(args[0]).is_some() {
            (args[1], args[0])
        } else {
            (args[0], args[1])
        };
        format!("({} {symbol} {})", self.at(a, ty), self.at(b, ty))
    }

    fn test(&mut self, id: Id) -> String {
        let graph = self.graph;
        let args = graph[id].args.as_slice();
        let is_inline = |op: Op| {
            !self.locals.contains_key(&args[0])
                && graph[args[0]].op == op
                && graph[graph[args[0]].args[0]].sort != Sort::Real
        };
        match graph[id].op {
            Op::Not if is_inline(Op::Eq) => self.compare(&graph[args[0]].args, "!="),
            Op::Not if is_inline(Op::Lt) => self.compare(&graph[args[0]].args, ">="),
            Op::Not
                if let Op::Within(lo, hi) = graph[args[0]].op
                    && lo == hi
                    && is_inline(Op::Within(lo, hi)) =>
            {
                format!("({} != {lo})", self.own(graph[args[0]].args[0]))
            }
            Op::Not => format!("(!{})", self.own(args[0])),
            Op::And => format!("({} && {})", self.own(args[0]), self.own(args[1])),
            Op::Or => format!("({} || {})", self.own(args[0]), self.own(args[1])),
            Op::Eq if graph[args[0]].sort == Sort::Real => {
                format!("__same({}, {})", self.own(args[0]), self.own(args[1]))
            }
            Op::Eq | Op::Real(RealOp::Eq) => self.compare(args, "=="),
            Op::Lt | Op::Real(RealOp::Lt) => self.compare(args, "<"),
            Op::Within(lo, hi) => match self.own(args[0]) {
                state if lo == hi => format!("({state} == {lo})"),
                state if lo == 0 => format!("({state} <= {hi})"),
                state if graph[args[0]].range.hi <= hi.into() => format!("({state} >= {lo})"),
                state => format!("({state} >= {lo} && {state} <= {hi})"),
            },
            _ => self.compare(args, "<="),
        }
    }

    /// An element of an input, with the path that leads to it and before any clamping.
    fn input(&mut self, var: VarId, element: Id) -> String {
        let parameter = self.program.parameter_of(var);
        let var = &self.program.vars[var];
        let mut path = field_path(&var.path);
        if let Some(at) = self.graph.value(element).and_then(Int::to_u32) {
            path = field_path(&var.element_name(at.min(var.length() - 1))[var.name.len()..]);
        } else {
            let (index, mut stride) = (self.index(element, var.length()), var.length());
            for &length in &var.dimensions {
                stride /= length;
                path = path.replacen(
                    "[#]",
                    &if length == var.length() {
                        format!("[{index}]")
                    } else {
                        format!("[({index}) / {stride} % {length}]")
                    },
                    1,
                );
            }
        }
        match parameter {
            Some(position) => format!("__CONST{position}{path}"),
            None => format!("__inputs.{}{path}", identifier(&var.name)),
        }
    }

    /// The operators that need their operands' whole values, with the type that they give.
    fn exact(&mut self, id: Id) -> (String, Primitive) {
        let (graph, own) = (self.graph, self.type_of(id));
        let (node, args) = (&graph[id], graph[id].args.as_slice());
        let text = match node.op {
            Op::Result(at) => {
                encoded(self.program, self.enum_results.get(&at), self.results[at as usize].clone())
            }
            Op::Reg(register) if !self.fields.registers.contains_key(&register) => {
                own.literal(Int::ZERO)
            }
            Op::Reg(register) | Op::Updated(register) => {
                let value = encoded(
                    self.program,
                    self.fields.enums.get(&register),
                    self.register(register),
                );
                return (value, self.stored_as(id));
            }
            Op::Input(var) => {
                let (raw, wide) = (self.input(var, args[0]), own.promoted());
                if let codes @ Some(_) = self.program.vars[var].codes.as_ref() {
                    return (encoded(self.program, codes, raw), own);
                }
                if node.sort != Sort::Int
                    || node.range == self.program.vars[var].scalar.machine_range()
                {
                    return (raw, own);
                }
                let raised = if node.range.is_signed() {
                    format!("__max({}, {})", cast(raw, own, wide), wide.literal(node.range.lo))
                } else {
                    cast(raw, own, wide)
                };
                return (format!("__min({raised}, {})", wide.literal(node.range.hi)), wide);
            }
            Op::Load(memory) => {
                let length = self.fields.lengths[&memory];
                format!("self.{}[{}]", self.fields.memories[&memory], self.index(args[0], length))
            }
            Op::Call(function) => {
                let program = self.program;
                let signature = &program.externs[function];
                let list: Vec<String> = args[1..]
                    .iter()
                    .zip(&signature.parameters)
                    .map(|(&arg, single)| {
                        decoded(
                            program,
                            single.ty.as_enum(),
                            self.at(arg, Primitive::of(single.scalar)),
                        )
                    })
                    .collect();
                let mut call = format!("__EXTERN{}({})", function.0, list.join(", "));
                if signature.results.len() > 1 {
                    call += &format!(".{}", signature.component);
                }
                encoded(program, signature.result().ty.as_enum(), call)
            }
            Op::Pick => return self.pick(args[0], &args[1..], own),
            Op::Table(table, sort) => return self.table(id, table, sort),
            Op::Real(op) => self.real(op, args),
            Op::Pack => return self.pack(args, own.promoted()),
            Op::Concat(low) if low >= own.bits() => self.at(args[1], own),
            Op::Concat(low) => {
                format!("({} << {low} | {})", self.at(args[0], own), self.at(args[1], own))
            }
            Op::Slice(low, width) => {
                let from = if low == 0 { own } else { self.type_of(args[0]) };
                let (whole, range) = (self.at(args[0], from), graph[args[0]].range);
                let shifted = cast(
                    if low == 0 {
                        whole
                    } else {
                        format!("({whole} >> {})", low.min(from.bits() - 1))
                    },
                    from,
                    own,
                );
                let exact =
                    width >= own.bits() || (!range.is_signed() && range.width() <= low + width);
                if exact {
                    shifted
                } else {
                    format!("({shifted} & {})", own.literal(Int::mask(width)))
                }
            }
            Op::Reverse(width) => {
                format!("({}.reverse_bits() >> {})", self.at(args[0], own), own.bits() - width)
            }
            Op::Signed(width) => {
                format!("({} << {1} >> {1})", self.at(args[0], own), own.bits() - width)
            }
            Op::Exp2 => format!(
                "{}.wrapping_shl({})",
                own.literal(Int::ONE),
                self.at(args[0], Primitive::Unsigned(32))
            ),
            Op::Log2 => {
                let from = self.type_of(args[0]);
                return (
                    format!(
                        "({}_u32 - __max({}, 1).wrapping_sub(1).leading_zeros())",
                        from.bits(),
                        self.own(args[0])
                    ),
                    Primitive::Unsigned(32),
                );
            }
            Op::Abs => {
                return (
                    format!("{}.unsigned_abs()", self.own(args[0])),
                    Primitive::Unsigned(self.type_of(args[0]).bits()),
                );
            }
            _ => return self.arithmetic(id),
        };
        (text, own)
    }

    fn arithmetic(&mut self, id: Id) -> (String, Primitive) {
        let (graph, args) = (self.graph, self.graph[id].args.as_slice());
        let ty = self.common(&[args[0], args[1], id]).promoted();
        let (a, b, divisor) = (
            self.at(args[0], ty),
            self.at(args[1], ty),
            graph.value(args[1]).filter(|divisor| *divisor > Int::ZERO),
        );
        let text = match (graph[id].op, divisor) {
            (Op::Min, _) => format!("__min({a}, {b})"),
            (Op::Max, _) => format!("__max({a}, {b})"),
            (Op::Monus, _) => format!("{a}.saturating_sub({b})"),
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

    /// One of `elements`, which are read in place if they are an array of the state.
    fn pick(&mut self, index: Id, elements: &[Id], ty: Primitive) -> (String, Primitive) {
        let index = self.index(index, elements.len() as u32);
        let place = |&id: &Id| match self.graph[id].op {
            Op::Reg(register) | Op::Updated(register)
                if !self.locals.contains_key(&id) && !self.in_round.contains_key(&register) =>
            {
                self.fields.registers.get(&register)
            }
            _ => None,
        };
        if let Some(array) = place(&elements[0]).and_then(|first| first.strip_suffix("[0]"))
            && elements
                .iter()
                .enumerate()
                .all(|(at, id)| place(id) == Some(&format!("{array}[{at}]")))
        {
            return (format!("self.{array}[{index}]"), self.stored_as(elements[0]));
        }

        let list: Vec<String> =
            elements.iter().map(|&id| bare(&self.at(id, ty)).to_owned()).collect();
        (format!("[{}][{index}]", list.join(", ")), ty)
    }

    /// Flags eight bits apart are taken as the bytes of one word, so that neighbours load together.
    fn pack(&mut self, flags: &[Id], ty: Primitive) -> (String, Primitive) {
        let by_bytes = ty.bits() == 32 && (flags.len() > 24 || flags.get(7) == Some(&Id::FALSE));
        let mut terms = Vec::new();
        for low in 0..if by_bytes { 8 } else { flags.len() } {
            let lane: Vec<Id> = (0..if by_bytes { 4 } else { 1 })
                .map(|byte| flags.get(low + 8 * byte).copied().unwrap_or(Id::FALSE))
                .collect();
            if lane.iter().any(|&flag| flag != Id::FALSE) {
                let bytes: Vec<String> = lane
                    .iter()
                    .map(|&flag| {
                        format!(
                            "{} as {}",
                            self.own(flag),
                            if by_bytes { Primitive::Unsigned(8) } else { ty }
                        )
                    })
                    .collect();
                terms.push(format!(
                    "{} << {low}",
                    if by_bytes {
                        format!("u32::from_le_bytes([{}])", bytes.join(", "))
                    } else {
                        format!("({})", bytes[0])
                    }
                ));
            }
        }
        (format!("({})", terms.join(" | ")), ty)
    }

    fn real(&mut self, op: RealOp, args: &[Id]) -> String {
        let (a, b) = (self.own(args[0]), args.get(1).map(|&arg| self.own(arg)).unwrap_or_default());
        let suffix = if self.graph.word == 32 { "f" } else { "" };
        match op {
            RealOp::FromInt => format!("({a} as f{})", self.graph.word),
            RealOp::FromBits => {
                format!("::core::primitive::f{0}::from_bits({a} as u{0})", self.graph.word)
            }
            RealOp::ToBits => format!("{a}.to_bits()"),
            RealOp::Neg => format!("(-{a})"),
            RealOp::Abs => format!("{a}.abs()"),
            RealOp::Sin => format!("__rt::__private::sin{suffix}({a})"),
            RealOp::Cos => format!("__rt::__private::cos{suffix}({a})"),
            RealOp::Pow => format!("__rt::__private::pow{suffix}({a}, {b})"),
            RealOp::Add => format!("({a} + {b})"),
            RealOp::Sub => format!("({a} - {b})"),
            RealOp::Mul => format!("({a} * {b})"),
            _ => format!("({a} / {b})"),
        }
    }
}
