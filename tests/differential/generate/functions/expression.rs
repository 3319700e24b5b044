//! Expressions of each type. Each is closed, so that it can stand anywhere.

use super::{Draw, Generator, INTEGERS, Setting, Ty, Variable};
use crate::shrink::replaceable;

fn bits(ty: &str) -> u32 {
    ty[1..].parse().unwrap()
}

fn is_signed(ty: &str) -> bool {
    ty.starts_with('i')
}

impl Generator<'_> {
    pub(super) fn integer_type(&mut self) -> &'static str {
        let most = if self.rng.bool() { 4 } else { self.widths };
        self.pick(&INTEGERS[..most])
    }

    pub(super) fn variable(&mut self, ty: Ty, must_be_mutable: bool) -> Option<String> {
        let fits = |own: &&Variable| own.ty == ty && (own.is_mutable || !must_be_mutable);
        let names: Vec<String> =
            self.variables.iter().filter(fits).map(|own| own.name.clone()).collect();
        (!names.is_empty()).then(|| self.pick(&names))
    }

    pub(super) fn value(&mut self, ty: Ty, depth: u32) -> String {
        let own = self.variable(ty, false).filter(|_| self.rng.bool());
        let inner = depth.saturating_sub(1);
        match ty {
            Ty::Integer(name) => self.integer(name, depth),
            Ty::Bool => self.boolean(depth),
            Ty::Float => self.float(depth),
            _ if let Some(name) = own => name,
            Ty::Bytes if self.rng.bool() => format!("[{}; 5]", self.integer("u8", inner)),
            Ty::Bytes => format!("[{}]", [(); 5].map(|()| self.integer("u8", 0)).join(", ")),
            Ty::Maybe if self.setting == Setting::Function && depth > 0 && self.percent(40) => {
                self.combination(inner)
            }
            Ty::Maybe => match self.rng.u8(..4) {
                0 => format!(
                    "{}.checked_{}({})",
                    self.integer("u8", inner),
                    self.pick(&["add", "sub", "mul", "div", "rem"]),
                    self.integer("u8", inner)
                ),
                1 => format!("u8::try_from({}).ok()", self.any_integer(inner)),
                2 => format!("data.get({} as usize).copied()", self.integer("u8", inner)),
                _ => format!(
                    "(if {} {{ Some({}) }} else {{ None }})",
                    self.boolean(inner),
                    self.integer("u8", inner)
                ),
            },
            Ty::Stack if self.rng.bool() => "Stack::default()".to_owned(),
            Ty::Stack => format!(
                "(Stack {{ len: 1, total: {}, ..Stack::default() }})",
                self.integer("i16", inner)
            ),
            Ty::Command => {
                let go = format!("Command::Go({})", self.integer("u8", inner));
                let set = format!(
                    "Command::Set {{ to: {}, at: {} }}",
                    self.integer("i16", inner),
                    self.integer("u8", 0)
                );
                format!(
                    "(match {} {{ 0 | 7 => Command::Stop, 1..=99 => {go}, _ => {set} }})",
                    self.integer("u8", 0)
                )
            }
            Ty::Level => format!(
                "(if {} {{ Level::Low }} else if {} {{ Level::High }} else {{ Level::Middle }})",
                self.boolean(inner),
                self.boolean(0)
            ),
        }
    }

    /// An `Option<u8>` from one of the methods that are written out as a `match`, an `if` or a loop.
    fn combination(&mut self, depth: u32) -> String {
        let maybe = format!("{}.or(None::<u8>)", self.value(Ty::Maybe, depth));
        let (number, test) = (self.integer("u8", depth), self.boolean(depth));
        let bytes =
            format!("{}[{}]", self.variable(Ty::Bytes, false).unwrap_or_default(), self.window());
        match self.rng.u8(..15) {
            0 => format!("{maybe}.map(|x| x / {})", self.varying("u8")),
            1 => format!("{maybe}.and_then(|x| x.checked_sub({number}))"),
            2 => format!("{maybe}.filter(|&x| x > {number})"),
            3 => format!("{maybe}.or({})", self.value(Ty::Maybe, depth)),
            4 => format!("{test}.then(|| {number})"),
            5 => format!("{test}.then_some({number})"),
            6 => format!("Some({maybe}.map_or({number}, |x| x.to_ascii_uppercase()))"),
            7 => format!("Some({maybe}.unwrap_or_else(|| {number}).to_ascii_lowercase())"),
            8 => format!(
                "{maybe}.{}(|x| x < {number}).then_some(a)",
                self.pick(&["is_some_and", "is_none_or"])
            ),
            9 => format!(
                "Some({maybe}.ok_or_else(|| {number}).map_err(|x| !x).map(|x| x ^ 5).unwrap_or_else(|x| x))"
            ),
            10 => format!("{bytes}.iter().find(|x| **x > {number}).copied()"),
            11 => format!(
                "({bytes}.starts_with(&data[{}]) != (&{bytes} == [data[0], data[1]] || {bytes} == data[..3])).then_some(a)",
                self.window()
            ),
            13 => format!(
                "({number} as char).to_digit({}).map(|x| x as u8)",
                self.pick(&["10", "16", "(a % 38) as u32"])
            ),
            12 => format!("{bytes}.try_into().ok().map(|x: [u8; 2]| x[0] ^ x[1])"),
            _ => format!("{}.try_into().ok().map(|x: u8| !x)", self.operand_of_any_type(depth)),
        }
    }

    pub(super) fn any_integer(&mut self, depth: u32) -> String {
        let ty = self.integer_type();
        self.integer(ty, depth)
    }

    fn literal(&mut self, ty: &str) -> String {
        let most = u128::MAX >> (128 - bits(ty) + u32::from(is_signed(ty)));
        match self.rng.u8(..12) {
            0 => format!("{ty}::MAX"),
            1 => format!("{ty}::MIN"),
            2 if is_signed(ty) => format!("(-{}_{ty})", self.rng.u8(1..5)),
            2..5 => format!("{}_{ty}", self.rng.u128(..=most)),
            _ => format!("{}_{ty}", self.rng.u8(..9)),
        }
    }

    /// A number that is no constant, so that nothing is wrong with it at compile time.
    fn varying(&mut self, ty: &'static str) -> String {
        let own = self.variable(Ty::Integer(ty), false).filter(|_| self.rng.u8(..4) > 0);
        own.unwrap_or_else(|| {
            format!("({} as {ty})", self.pick(&["a", "b", "c", "d", "e", "data[1]"]))
        })
    }

    /// A position in `[u8; 5]`. In a function it is now and then outside.
    pub(super) fn index(&mut self, depth: u32) -> String {
        let length = if self.setting != Setting::Both && self.percent(15) { 6 } else { 5 };
        format!("(({} % {length}) as usize)", self.operand("u8", depth))
    }

    /// What stands between the brackets of a slice.
    pub(super) fn window(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => "..".to_owned(),
            1 if self.setting != Setting::Both => format!("{}..{}", self.index(0), self.index(0)),
            1..3 => format!("..={}", self.index(0)),
            3..6 => format!("..{}", self.index(0)),
            _ => format!("{}..", self.index(0)),
        }
    }

    fn operand(&mut self, ty: &'static str, depth: u32) -> String {
        if depth == 0 {
            self.varying(ty)
        } else {
            format!("({} ^ {})", self.integer(ty, depth), self.varying(ty))
        }
    }

    pub(super) fn integer(&mut self, ty: &'static str, depth: u32) -> String {
        if depth == 0 {
            return if self.percent(25) { self.literal(ty) } else { self.varying(ty) };
        }
        let text = match self.rng.u8(..10) {
            0..4 if self.setting != Setting::Both => self.arithmetic(ty, depth - 1),
            0..7 => self.method(ty, depth - 1),
            _ => self.other_integer(ty, depth - 1),
        };
        replaceable(&format!("(a as {ty})"), &text)
    }

    /// What may overflow in a function, and is exact in a module.
    fn arithmetic(&mut self, ty: &'static str, depth: u32) -> String {
        let (left, right) = (self.operand(ty, depth), self.varying(ty));
        let text = match self.rng.u8(..10) {
            0..3 => format!(
                "(({left} >> {}) {} ({right} & 7))",
                bits(ty) / 2,
                self.pick(&["+", "-", "*"])
            ),
            3 => format!("({left} {} {right})", self.pick(&["+", "-"])),
            4 => format!("({left} {} {right})", self.pick(&["/", "%"])),
            5 => format!("({left} {} {})", self.pick(&["/", "%"]), self.rng.u8(1..100)),
            6 => format!(
                "({left} {} ({} & {}))",
                self.pick(&["<<", ">>"]),
                self.any_integer(0),
                (bits(ty) - 1 + u32::from(self.percent(20)))
                    .min(if self.setting == Setting::Module { 15 } else { 127 })
            ),
            7 if is_signed(ty) => format!(
                "({})",
                self.pick(&[
                    format!("-{left}"),
                    format!("{left}.abs()"),
                    format!("{left}.signum()")
                ])
            ),
            7 => format!("{left}.div_ceil({right})"),
            8 => format!("({left} & 7).pow(({} % 4) as u32)", self.varying("u8")),
            _ => format!(
                "{left}.{}({right} | 1)",
                self.pick(&[
                    "div_euclid",
                    "rem_euclid",
                    "wrapping_div",
                    "wrapping_rem",
                    "saturating_div"
                ])
            ),
        };
        if self.setting == Setting::Module { format!("({text} as {ty})") } else { text }
    }

    fn method(&mut self, ty: &'static str, depth: u32) -> String {
        let (left, right) = (self.operand(ty, depth), self.integer(ty, 0));
        let operation = self.pick(&["add", "sub", "add", "sub", "mul"]);
        match self.rng.u8(..16) {
            0..3 => format!("{left}.wrapping_{operation}({right})"),
            3 => format!("{left}.saturating_{operation}({right})"),
            4 => format!("{left}.checked_{operation}({right}).unwrap_or({})", self.literal(ty)),
            5 => format!("{left}.{}({right})", self.pick(&["min", "max"])),
            6 => format!("{left}.clamp(3, {})", self.rng.u8(3..120)),
            7 => format!("({left}.abs_diff({right}) as {ty})"),
            8 => format!(
                "({}.{}() as {ty})",
                self.operand_of_any_type(depth),
                self.pick(&["count_ones", "count_zeros", "leading_zeros", "trailing_zeros"])
            ),
            9 => format!(
                "{left}.{}({} as u32)",
                self.pick(&["rotate_left", "rotate_right", "wrapping_shl", "wrapping_shr"]),
                self.integer("u8", 0)
            ),
            10 => {
                format!("{left}.{}()", self.pick(&["reverse_bits", "swap_bytes", "wrapping_neg"]))
            }
            11 => format!("{ty}::from_{}_bytes({left}.to_le_bytes())", self.pick(&["le", "be"])),
            12 => format!("({left} >> {})", self.rng.u32(..bits(ty))),
            13 if bits(ty) <= 64 => format!("(({left} << {}) as {ty})", self.rng.u32(..bits(ty))),
            13 => format!("(!{left})"),
            _ => format!(
                "({left} {} {})",
                self.pick(&["&", "|", "^"]),
                if self.percent(20) { format!("(!{right})") } else { right }
            ),
        }
    }

    fn operand_of_any_type(&mut self, depth: u32) -> String {
        let ty = self.integer_type();
        self.operand(ty, depth)
    }

    fn other_integer(&mut self, ty: &'static str, depth: u32) -> String {
        let bytes = self.variable(Ty::Bytes, false).unwrap_or_default();
        let number = match self.rng.u8(..17) {
            0 => {
                return format!(
                    "(if {} {{ {} }} else {{ {} }})",
                    self.boolean(depth),
                    self.operand(ty, depth),
                    self.integer(ty, 0)
                );
            }
            1 => format!("{bytes}[{}]", self.index(depth)),
            2 => format!("checksum(&{bytes}[{}])", self.window()),
            3 => format!("largest({bytes})"),
            4 => self.value(Ty::Level, depth),
            5 => self.boolean(depth),
            6 => format!("{}.unwrap_or({})", self.value(Ty::Maybe, depth), self.integer("u8", 0)),
            7 => format!("TABLE[({} & 3) as usize]", self.varying("u8")),
            8 => format!("{bytes}[{}].len()", self.window()),
            9 => format!(
                "(match {} {{ Command::Go(n @ 1..=9) | Command::Set {{ at: n, to: 0 }} => n, Command::Set {{ to, .. }} if to < 0 => to as u8, Command::Stop => 4_u8, _ => a }})",
                self.value(Ty::Command, depth)
            ),
            10 if self.has_reals => self.float(depth + 1),
            11 => format!("{bytes}.iter().position(|&x| x > {}).unwrap_or(9)", self.varying("u8")),
            12 if self.setting == Setting::Function => match self.rng.u8(..5) {
                0 => format!("{bytes}.iter().map(|&x| x as u32).sum::<u32>()"),
                1 => format!(
                    "{bytes}.iter().rev().enumerate().filter(|(i, x)| **x as usize > *i).count()"
                ),
                2 => format!("{}.unwrap()", self.value(Ty::Maybe, depth)),
                3 => format!("{bytes}[{}][{}]", self.window(), self.rng.u8(..2)),
                _ => format!("(*{bytes}[{}].last().unwrap_or(&3))", self.window()),
            },
            13 if self.setting == Setting::Function => {
                let label = self.name("'block");
                let early =
                    format!("if {} {{ break {label} {}; }}", self.boolean(0), self.integer(ty, 0));
                return format!("({label}: {{ {early} {} }})", self.integer(ty, depth));
            }
            14 if let Some((name, _)) = self.functions.first().cloned() => {
                format!(
                    "{name}(which, {}, b, c, {}, e, f, {bytes})",
                    self.integer("u8", 0),
                    self.integer("i32", 0)
                )
            }
            _ => self.any_integer(depth),
        };
        format!("({number} as {ty})")
    }

    fn float(&mut self, depth: u32) -> String {
        if depth == 0 {
            let own = self.variable(Ty::Float, false).filter(|_| self.rng.bool());
            return own.unwrap_or_else(|| format!("({} as f32)", self.varying("i16")));
        }
        let left = self.float(depth - 1);
        match self.rng.u8(..6) {
            0 => format!("({left} * {:?})", f32::from(self.rng.u8(..)) / 32.0),
            1 => format!("{left}.{}({})", self.pick(&["min", "max"]), self.float(0)),
            2 => format!("{left}.abs()"),
            _ => format!("({left} {} {})", self.pick(&["+", "-", "*", "/"]), self.float(0)),
        }
    }

    pub(super) fn boolean(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        let bytes = self.variable(Ty::Bytes, false).unwrap_or_default();
        let text = match self.rng.u8(..if depth == 0 { 5 } else { 13 }) {
            0 => self.variable(Ty::Bool, false).unwrap_or_default(),
            1..6 => {
                let ty = self.integer_type();
                format!(
                    "({} {} {})",
                    self.operand(ty, inner),
                    self.pick(&["<", "<=", ">", ">=", "==", "!="]),
                    self.integer(ty, 0)
                )
            }
            6 | 7 => format!(
                "({} {} {})",
                self.boolean(inner),
                self.pick(&["&&", "||", "^"]),
                self.boolean(inner)
            ),
            8 => format!("(!{})", self.boolean(inner)),
            9 => {
                format!("{}.{}()", self.value(Ty::Maybe, inner), self.pick(&["is_some", "is_none"]))
            }
            10 => format!(
                "{bytes}[{}].iter().{}(|&x| x < {})",
                self.window(),
                self.pick(&["any", "all"]),
                self.varying("u8")
            ),
            11 => format!("{bytes}.contains(&{})", self.varying("u8")),
            _ => {
                let ty = self.pick(&[Ty::Maybe, Ty::Command, Ty::Level, Ty::Bytes, Ty::Stack]);
                format!("({} == {})", self.value(ty, inner), self.value(ty, inner))
            }
        };
        replaceable("f", &text)
    }
}
