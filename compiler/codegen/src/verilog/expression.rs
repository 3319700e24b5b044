//! Expressions as Verilog.
//!
//! Every operand is brought to an explicit width, and all vectors are unsigned unless an
//! operator says otherwise, so that Verilog's rules for sizing and signing never come into play.

use super::enums::Direction;
use super::layout::Layout;
use super::{Signal, Writer};
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::{Int, Range};
use quartz_ir::text::bare;
use quartz_ir::typed::VarId;

pub(super) fn literal(value: Int, width: u32) -> String {
    match value.slice(0, width.min(128)).magnitude() {
        _ if width > 128 && value.is_negative() => format!("(-{width}'d{})", value.magnitude()),
        bits if width == 1 => format!("1'b{bits}"),
        // A mask, or a code of a shift register, would be no clearer in decimal.
        bits if bits < 1024 || bits % 100 == 0 || bits % 100 == 99 => format!("{width}'d{bits}"),
        bits => format!("{width}'h{bits:x}"),
    }
}

/// The bits for an index below `length`.
pub(super) fn index_width(length: u32) -> u32 {
    Range::up_to(length - 1).width()
}

impl Signal {
    pub(super) fn sign(&self) -> String {
        if self.signed { self.part(self.width - 1, 1) } else { "1'b0".into() }
    }

    fn part(&self, low: u32, width: u32) -> String {
        match width {
            _ if width == self.width => self.name.clone(),
            1 => format!("{}[{low}]", self.name),
            _ => format!("{}[{}:{low}]", self.name, low + width - 1),
        }
    }
}

impl Writer<'_> {
    pub(super) fn width(&self, id: Id) -> u32 {
        self.graph()[id].range.width()
    }

    /// `width` bits of `signal` from `low` on, going on with its sign past its end.
    pub(super) fn bits(&mut self, signal: &Signal, low: u32, width: u32) -> String {
        let own = width.min(signal.width.saturating_sub(low));
        if own == signal.width {
            self.read.insert(signal.name.clone());
        }
        let fill = if signal.signed {
            format!("{{{}{{{}}}}}", width - own, signal.sign())
        } else {
            format!("{}'d0", width - own)
        };
        match own {
            0 => fill,
            _ if own == width => signal.part(low, own),
            _ => format!("{{{fill}, {}}}", signal.part(low, own)),
        }
    }

    /// A new signal that holds `value`, set before the statement that is being written.
    pub(super) fn temporary(&mut self, value: &str, width: u32, signed: bool) -> Signal {
        self.wire(&format!("{} term", self.subject), value, width, signed)
    }

    /// The same with a name of its own.
    pub(super) fn wire(&mut self, wish: &str, value: &str, width: u32, signed: bool) -> Signal {
        let signal = self.declare(wish, width, signed);
        self.before.push(format!("{} = {value};", signal.name));
        self.wires.push(signal.clone());
        signal
    }

    /// Lets `signal` stand for `id` from here on, until a variable that `id` reads is written.
    pub(super) fn remember(&mut self, id: Id, signal: Signal) {
        for &target in &self.reads.of(self.graph(), id).current {
            self.readers.entry(target).or_default().push(id);
        }
        self.signals.insert(id, signal);
        self.remembered.push(id);
    }

    /// A signal that holds `id`.
    pub(super) fn named(&mut self, id: Id) -> Signal {
        if let Some(signal) = self.signals.get(&id) {
            return signal.clone();
        }
        let range = self.graph()[id].range;
        let own_name = self.wish(id);
        let wish = own_name.clone().unwrap_or_else(|| format!("{} term", self.subject));
        let outer = self.subject.clone();
        self.subject = own_name.unwrap_or_else(|| outer.clone());

        let signal = self.source(id).unwrap_or_else(|| {
            let value = self.at(id, range.width());
            self.wire(&wish, bare(&value), range.width(), range.is_signed())
        });
        self.subject = outer;
        self.remember(id, signal.clone());
        signal
    }

    pub(super) fn own(&mut self, id: Id) -> String {
        self.at(id, self.width(id))
    }

    /// `id` in exactly `width` bits. The text needs no parentheses around it.
    pub(super) fn at(&mut self, id: Id, width: u32) -> String {
        let graph = self.graph();
        let (node, args) = (&graph[id], graph[id].args.as_slice());
        let symbols = [
            (Op::Add, "+"),
            (Op::Sub, "-"),
            (Op::Mul, "*"),
            (Op::BitAnd, "&"),
            (Op::BitOr, "|"),
            (Op::BitXor, "^"),
        ];
        let text = match (node.op, symbols.iter().find(|entry| entry.0 == node.op)) {
            (Op::Const(value), _) => Some(literal(value, width)),
            _ if self.signals.contains_key(&id) => None,
            // Synthesis would not find out by itself that the upper bits only repeat the sign.
            (Op::Add | Op::Sub | Op::Mul, _) if node.range.width() < width => None,
            // These commute with wrapping, so that any width will do.
            (_, Some((_, symbol))) => {
                if matches!(node.op, Op::Add | Op::Sub) {
                    args.iter().for_each(|&arg| self.inner_sum(arg));
                }
                Some(format!("({} {symbol} {})", self.at(args[0], width), self.at(args[1], width)))
            }
            _ => self.other(id, width, node.range.width()),
        };
        text.unwrap_or_else(|| {
            let signal = self.named(id);
            self.bits(&signal, 0, width)
        })
    }

    fn common(&self, ids: &[Id]) -> Range {
        ids.iter().map(|&id| self.graph()[id].range).fold(self.graph()[ids[0]].range, Range::hull)
    }

    fn compare(&mut self, args: &[Id], symbol: &str) -> String {
        if matches!(symbol, "<" | ">=")
            && let Some(less) = self.less_by_gates(args[0], args[1])
        {
            return match less.strip_prefix('!') {
                _ if symbol == "<" => less,
                Some(opposite) => opposite.to_owned(),
                None => format!("!{less}"),
            };
        }

        let (range, ordered) = (self.common(args), !matches!(symbol, "==" | "!="));
        let (a, b) = (self.at(args[0], range.width()), self.at(args[1], range.width()));
        for (text, holder, value) in [(&a, args[0], args[1]), (&b, args[1], args[0])] {
            if !ordered && let Some(name) = self.variant_name(holder, value, range.width()) {
                return format!("({text} {symbol} {name})");
            }
        }
        if !ordered && range.width() == 1 && args[0] == Id::ZERO {
            return if symbol == "==" { format!("(!{b})") } else { b };
        }
        match (ordered, self.graph().value(args[0])) {
            (true, _) if range.is_signed() => {
                let signed = |id: Id, text: String| match self.graph().value(id) {
                    Some(value) if value.is_negative() => {
                        format!("$signed(-{}'d{})", range.width(), value.magnitude())
                    }
                    _ => format!("$signed({text})"),
                };
                format!("({} {symbol} {})", signed(args[0], a), signed(args[1], b))
            }
            (false, Some(_)) => format!("({b} {symbol} {a})"),
            _ => format!("({a} {symbol} {b})"),
        }
    }

    /// The `&&` or `||` at `id`, without parentheses around operands of the same kind.
    fn chain(&mut self, id: Id) -> String {
        let node = &self.graph()[id];
        let mut operand = |arg: Id| {
            if self.graph()[arg].op == node.op && !self.signals.contains_key(&arg) {
                self.chain(arg)
            } else {
                self.own(arg)
            }
        };
        format!(
            "{} {} {}",
            operand(node.args[0]),
            if node.op == Op::And { "&&" } else { "||" },
            operand(node.args[1])
        )
    }

    /// None for what is read from a signal.
    fn other(&mut self, id: Id, width: u32, own: u32) -> Option<String> {
        let graph = self.graph();
        let args = graph[id].args.as_slice();
        let is_inline = |op| !self.signals.contains_key(&args[0]) && graph[args[0]].op == op;
        Some(match graph[id].op {
            Op::Not if is_inline(Op::Eq) => self.compare(&graph[args[0]].args, "!="),
            Op::Not if is_inline(Op::Lt) => self.compare(&graph[args[0]].args, ">="),
            Op::Not if is_inline(Op::Not) => self.own(graph[args[0]].args[0]),
            Op::Not => match self.own(args[0]) {
                operand if operand.starts_with('!') => operand[1..].to_owned(),
                operand => format!("!{operand}"),
            },
            Op::And | Op::Or => format!("({})", self.chain(id)),
            Op::Eq => self.compare(args, "=="),
            Op::Lt => self.compare(args, "<"),
            Op::Within(lo, hi) => {
                let state = self.own(args[0]);
                if lo == hi {
                    return Some(format!("({state} == {})", self.code(args[0], lo)));
                }

                let mut terms = Vec::new();
                if lo > 0 {
                    let gates = self.below(args[0], lo.into()).map(|below| format!("!{below}"));
                    terms.push(
                        gates.unwrap_or_else(|| format!("{state} >= {}", self.code(args[0], lo))),
                    );
                }
                if lo == 0 || graph[args[0]].range.hi > hi.into() {
                    let gates = self.below(args[0], (hi + 1).into());
                    terms.push(
                        gates.unwrap_or_else(|| format!("{state} <= {}", self.code(args[0], hi))),
                    );
                }
                format!("({})", terms.join(" && "))
            }
            Op::Narrow if width <= own => self.at(args[0], width),
            Op::Ite => format!(
                "({} ? {} : {})",
                self.own(args[0]),
                self.at(args[1], width),
                self.at(args[2], width)
            ),
            Op::Slice(low, count) if width <= count => {
                if low == 0 {
                    return Some(self.at(args[0], width));
                }
                let whole = self.named(args[0]);
                self.bits(&whole, low, width)
            }
            Op::Concat(low) if width > low => {
                format!("{{{}, {}}}", self.at(args[0], width - low), self.at(args[1], low))
            }
            Op::Concat(_) => self.at(args[1], width),
            Op::Signed(_) if width <= own => self.at(args[0], width),
            Op::Exp2 => format!("({} << {})", literal(Int::ONE, width), self.own(args[0])),
            Op::Shl => format!("({} << {})", self.at(args[0], width), self.own(args[1])),
            Op::Shr if let Some(shift) = graph.value(args[1]).and_then(Int::to_u32) => {
                let whole = self.named(args[0]);
                self.bits(&whole, shift, width)
            }
            Op::Div if let Some(shift) = graph.value(args[1]).and_then(Int::exact_log2) => {
                let whole = self.named(args[0]);
                self.bits(&whole, shift, width)
            }
            _ => return None,
        })
    }

    /// The signal for a node that is read from one, or computed through named parts.
    fn source(&mut self, id: Id) -> Option<Signal> {
        let graph = self.graph();
        let (node, args) = (&graph[id], graph[id].args.as_slice());
        let (width, signed) = (node.range.width(), node.range.is_signed());
        let value = match node.op {
            Op::Updated(register) => return Some(self.next[&register].clone()),
            Op::Result(at) => return Some(self.results[at as usize].clone()),
            // Nothing sets them.
            Op::Reg(_) | Op::Local(..) => literal(Int::ZERO, width),
            Op::Input(var) => return Some(self.input(id, var)),
            // No output depends on a memory that is not kept, so any value serves.
            Op::Load(memory) if !self.rams.contains_key(&memory) => literal(Int::ZERO, width),
            Op::Load(memory) => self.load(memory, args[0]),
            Op::Pick => {
                let index = self.named(args[0]);
                self.pick(&index, &args[1..], width)
            }
            Op::Table(table, _) => self.table(table, id),
            Op::Call(call) => return Some(self.instance(call, id)),
            Op::Min if let Some(value) = self.saturation(id) => value,
            Op::Min | Op::Max | Op::Monus => {
                args.iter()
                    .filter(|&&arg| graph.value(arg).is_none())
                    .for_each(|&arg| _ = self.named(arg));
                let (less, a, b) =
                    (self.compare(args, "<"), self.at(args[0], width), self.at(args[1], width));
                match node.op {
                    Op::Min => format!("{less} ? {a} : {b}"),
                    Op::Max => format!("{less} ? {b} : {a}"),
                    _ => format!("{less} ? {} : {a} - {b}", literal(Int::ZERO, width)),
                }
            }
            Op::Abs => {
                let (operand, bits) = (self.named(args[0]), self.at(args[0], width));
                format!("{} ? -{bits} : {bits}", operand.sign())
            }
            Op::Log2 => {
                let (operand, range) = (self.named(args[0]), graph[args[0]].range);
                let bits = self.bits(&operand, 0, operand.width);
                let steps = (1..=range.hi.ceil_log2()).rev().map(|log| {
                    format!(
                        "{bits} > {} ? {} : ",
                        literal(Int::unsigned(1 << (log - 1)), operand.width),
                        literal(log.into(), width)
                    )
                });
                format!(
                    "{} ? {zero} : {}{zero}",
                    operand.sign(),
                    steps.collect::<String>(),
                    zero = literal(Int::ZERO, width)
                )
            }
            Op::Reverse(count) => {
                let whole = self.named(args[0]);
                format!(
                    "{{{}}}",
                    (0..count).map(|bit| self.bits(&whole, bit, 1)).collect::<Vec<_>>().join(", ")
                )
            }
            Op::Pack if args.iter().all(|&flag| flag == args[0]) => {
                format!("{{{}{{{}}}}}", args.len(), self.own(args[0]))
            }
            Op::Pack => format!(
                "{{{}}}",
                args.iter().rev().map(|&flag| self.own(flag)).collect::<Vec<_>>().join(", ")
            ),
            Op::Div if graph.value(args[1]).and_then(Int::exact_log2).is_some() => return None,
            Op::Div | Op::Mod => return Some(self.division(id)),
            Op::Shr if graph.value(args[1]).is_some() => return None,
            Op::Shr => {
                let (whole, distance) = (self.named(args[0]), self.own(args[1]));
                let bits = self.bits(&whole, 0, whole.width);
                let shifted = if whole.signed {
                    format!("$signed({bits}) >>> {distance}")
                } else {
                    format!("{bits} >> {distance}")
                };
                let shifted = self.temporary(&shifted, whole.width, whole.signed);
                if whole.width == width {
                    return Some(Signal { signed, ..shifted });
                }
                self.bits(&shifted, 0, width)
            }
            // These are written in place.
            Op::Const(_)
            | Op::Not
            | Op::And
            | Op::Or
            | Op::Ite
            | Op::Eq
            | Op::Lt
            | Op::Within(..)
            | Op::Add
            | Op::Sub
            | Op::Mul
            | Op::Exp2
            | Op::Shl
            | Op::BitAnd
            | Op::BitOr
            | Op::BitXor
            | Op::Slice(..)
            | Op::Concat(_)
            | Op::Signed(_)
            | Op::Narrow => return None,
            Op::Real(_) => unreachable!("a program with reals is refused"),
            Op::Read(_)
            | Op::Last(_)
            | Op::Inside(..)
            | Op::Wire(_)
            | Op::Select(_)
            | Op::Write(_)
            | Op::Mux
            | Op::Fit(_)
            | Op::NonZero
            | Op::Variable(_)
            | Op::Final(_)
            | Op::Component(_)
            | Op::Element
            | Op::Payload { .. }
            | Op::IsVariant(_)
            | Op::Compose(_)
            | Op::Fill(_)
            | Op::Variant(..)
            | Op::BitAt
            | Op::Fold(_) => unreachable!("an earlier stage has replaced it"),
        };
        Some(self.temporary(&value, width, signed))
    }

    /// One of `elements`, by a multiplexer for each bit of `index`.
    fn pick(&mut self, index: &Signal, elements: &[Id], width: u32) -> String {
        if let [only] = *elements {
            return self.at(only, width);
        }

        let bit = index_width(elements.len() as u32) - 1;
        let (low, high) = elements.split_at(1 << bit);
        format!(
            "({} ? {} : {})",
            self.bits(index, bit, 1),
            self.pick(index, high, width),
            self.pick(index, low, width)
        )
    }

    /// A clamp to all that some bits hold needs no comparator: it looks at the bits above those.
    fn saturation(&mut self, id: Id) -> Option<String> {
        let graph = self.graph();
        let (range, inner) = (graph[id].range, graph[id].args[0]);
        let (width, signed) = (range.width(), range.is_signed());
        let raised =
            graph[inner].op == Op::Max && graph.value(graph[inner].args[1]) == Some(range.lo);
        let value = if raised { graph[inner].args[0] } else { inner };
        if range != Range::of_bits(width, signed)
            || graph.value(graph[id].args[1]) != Some(range.hi)
            || self.width(value) <= width
        {
            return None;
        }
        let whole = self.named(value);
        let (low, sign) = (self.bits(&whole, 0, width), whole.sign());
        self.read.insert(whole.name.clone());
        if !signed {
            return Some(format!(
                "{sign} ? {} : |{} ? {} : {low}",
                literal(range.lo, width),
                self.bits(&whole, width, whole.width - width),
                literal(range.hi, width)
            ));
        }
        let top = self.bits(&whole, width - 1, whole.width - width + 1);
        Some(format!(
            "(&{top} || !(|{top})) ? {low} : {sign} ? {} : {}",
            literal(range.lo, width),
            literal(range.hi, width)
        ))
    }

    /// An element of an input, clamped to its type.
    fn input(&mut self, id: Id, var: VarId) -> Signal {
        let (graph, program) = (self.graph(), self.program);
        let (range, element, declared) = (graph[id].range, graph[id].args[0], &program.vars[var]);
        let (port, ty) = match program.parameter_of(var) {
            Some(at) => (self.parameters[at].clone(), &program.parameters[at].port.ty),
            None => self.ports[declared.name.as_str()].clone(),
        };
        let port = self.spread_input(port, ty);
        let layout = Layout::new(ty, declared);
        let width = range.width();
        let mut raw = if width == port.width {
            Signal { signed: range.is_signed(), ..port }
        } else if let Some(at) = graph.value(element).and_then(Int::to_u32) {
            let value = port.part(layout.first_bit(at), width);
            if width == 1 {
                Signal { name: value, width, signed: range.is_signed() }
            } else {
                self.temporary(&value, width, range.is_signed())
            }
        } else {
            let mut low = layout.terms(&self.at(element, 32));
            if layout.base > 0 {
                low.push(layout.base.to_string());
            }
            self.temporary(
                &format!("{}[{} +: {width}]", port.name, low.join(" + ")),
                width,
                range.is_signed(),
            )
        };
        if let codes @ Some(_) = declared.codes.as_ref() {
            let bits = self.bits(&raw, 0, width);
            let code = self.through_port(codes, Direction::In, bits.clone());
            return if code == bits { raw } else { self.temporary(&code, width, false) };
        }
        if range != Range::of_bits(width, range.is_signed())
            && let Some(value) = clamped(&self.bits(&raw, 0, width), range)
        {
            raw = self.temporary(&value, width, range.is_signed());
        }
        raw
    }
}

/// `bits` within `range`, unless they always are.
pub(super) fn clamped(bits: &str, range: Range) -> Option<String> {
    let width = range.width();
    let (lo, hi) = (literal(range.lo, width), literal(range.hi, width));
    match range.is_signed() {
        signed if range == Range::of_bits(width, signed) => None,
        true => Some(format!(
            "$signed({bits}) < $signed({lo}) ? {lo} : $signed({bits}) > $signed({hi}) ? {hi} : {bits}"
        )),
        false => Some(format!("{bits} > {hi} ? {hi} : {bits}")),
    }
}
