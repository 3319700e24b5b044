//! Expressions of each type. Every one is a name, a call or in parentheses.

use super::{Family, Generator, Variable, value};
use crate::generate::Draw;
use crate::shrink::replaceable;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Scalar, Type};

type Wanted<'a> = &'a dyn Fn(&Type) -> bool;

fn contains(ty: &Type, wanted: Wanted<'_>) -> bool {
    wanted(ty)
        || match ty {
            Type::Scalar(_) | Type::Struct(_) | Type::Enum(_) => false,
            Type::Array(_, element) => contains(element, wanted),
            Type::Tuple(parts) => parts.iter().any(|part| contains(part, wanted)),
        }
}

impl Generator<'_> {
    /// A part of a variable of type `ty` that is `wanted`, as the text after the name.
    pub(super) fn path(&mut self, ty: &Type, wanted: Wanted<'_>, depth: u32) -> (String, Type) {
        let (step, part) = match ty {
            Type::Array(length, element) if !wanted(ty) => {
                (format!("[{}]", self.index(*length, depth)), &**element)
            }
            Type::Tuple(parts) if !wanted(ty) => {
                let fitting: Vec<usize> =
                    (0..parts.len()).filter(|&at| contains(&parts[at], wanted)).collect();
                let at = self.pick(&fitting);
                (format!(".{at}"), &parts[at])
            }
            _ => return (String::new(), ty.clone()),
        };
        let (rest, found) = self.path(part, wanted, depth);
        (step + &rest, found)
    }

    fn index(&mut self, length: u32, depth: u32) -> String {
        let generic = self.indices.iter().rfind(|index| index.1 < length).cloned();
        match (generic, self.rng.u8(..20)) {
            (Some((name, _)), 0..15) => name,
            (_, 0..17) if depth == 0 || length < 16 && self.rng.bool() => {
                self.rng.u32(..length).to_string()
            }
            (_, 0..18) => format!("{} % {length}", self.number(depth.saturating_sub(1), 64)),
            _ => self.unchecked(Scalar::Nat((length - 1).into())),
        }
    }

    /// A readable variable, or a part of one.
    fn read(&mut self, wanted: Wanted<'_>, depth: u32) -> Option<(String, Type)> {
        let ceiling = if self.careful() { self.ceiling } else { u32::MAX };
        let usable = |v: &&Variable| v.readable && v.rank < ceiling && contains(&v.ty, wanted);
        let candidates: Vec<Variable> = self.variables.iter().filter(usable).cloned().collect();
        // The later of two draws favours the innermost locals.
        let mut draw = || self.rng.choice(0..candidates.len());
        let variable = &candidates[draw().max(draw())?];
        self.read = self.read.max(variable.rank);
        let (path, ty) = self.path(&variable.ty, wanted, depth);
        Some((format!("{}{path}", variable.name), ty))
    }

    fn read_scalar(&mut self, wanted: impl Fn(Scalar) -> bool, depth: u32) -> Option<String> {
        let wanted = |ty: &Type| matches!(ty, &Type::Scalar(scalar) if wanted(scalar));
        self.read(&wanted, depth).map(|found| found.0)
    }

    pub(super) fn literal(&mut self, scalar: Scalar) -> String {
        match scalar {
            Scalar::Bool => self.rng.bool().to_string(),
            Scalar::Nat(_) if self.rng.bool() => format!("{}u", value(self.rng, scalar)),
            _ => {
                let text = scalar.spell(value(self.rng, scalar));
                if text.starts_with('-') { format!("({text})") } else { text }
            }
        }
    }

    /// A value for a variable of type `ty`, which now and then does not fit.
    pub(super) fn value_of(&mut self, ty: &Type, depth: u32) -> String {
        let scalar = match ty {
            &Type::Scalar(scalar) => scalar,
            Type::Struct(_) | Type::Enum(_) => unreachable!("only the family `types` has these"),
            _ if self.rng.bool()
                && let Some((whole, _)) = self.read(&|other| other == ty, depth) =>
            {
                return whole;
            }
            Type::Array(length, element) => {
                let elements: Vec<_> = (0..*length).map(|_| self.value_of(element, 0)).collect();
                return format!("[{}]", elements.join(", "));
            }
            Type::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.value_of(part, 0)).collect();
                return format!("({})", parts.join(", "));
            }
        };
        match scalar {
            Scalar::Size { .. } | Scalar::Char => {
                unreachable!("no variable of these families has such a type")
            }
            Scalar::Bool => self.boolean(depth),
            Scalar::Bits(width) => self.bits(width, depth),
            Scalar::Real(_) => self.real(depth),
            Scalar::Nat(hi) | Scalar::Int(hi) => {
                let bits = (scalar.width() + 8).clamp(24, 126);
                let text = match (self.rng.u8(..20), scalar) {
                    (0..4, _) => self.literal(scalar),
                    (4..6, _) => self.unchecked(scalar),
                    (6..8, _) | (_, Scalar::Nat(_)) if scalar.width() >= 127 => {
                        format!("abs({})", self.number(depth, 126))
                    }
                    (6..12, _) => format!("({} % {})", self.number(depth, bits), hi.offset(1)),
                    (_, Scalar::Nat(_)) => {
                        format!("sat{{{}}}(abs({}))", hi.offset(1), self.number(depth, bits))
                    }
                    _ => format!("sat{{{}}}({})", hi.offset(1), self.number(depth, bits)),
                };
                replaceable("0", &text)
            }
        }
    }

    /// A number about as wide as `scalar`, whose range is left to the run-time check.
    fn unchecked(&mut self, scalar: Scalar) -> String {
        let bits = scalar.width() + 1;
        let near = |other: Scalar| is_number(other) && other.width() <= bits;
        match self.read_scalar(near, 0) {
            Some(name) if bits < 127 => format!("({name}{})", self.pick(&["", " + 1", " - 1"])),
            Some(name) => name,
            None => self.literal(scalar),
        }
    }

    pub(super) fn boolean(&mut self, depth: u32) -> String {
        if let Some(earlier) = self.again() {
            return earlier;
        }

        let (below, language) = (depth.saturating_sub(1), self.family == Family::Language);
        let text = match if depth == 0 { self.rng.u8(..8) } else { self.rng.u8(..26) } {
            0 if self.percent(20) => self.literal(Scalar::Bool),
            1 | 8 => format!("(!{})", self.boolean(below)),
            9..14 => {
                let operator = self.pick(&["&", "&", "&", "|", "|", "|", "^", "->", "<->", "=="]);
                format!("({} {operator} {})", self.boolean(below), self.boolean(below))
            }
            14..18 if self.family != Family::Cyclic || self.percent(30) => {
                let operator = self.pick(&["<", "<=", "==", "!=", ">", ">="]);
                format!("({} {operator} {})", self.number(below, 126), self.number(below, 126))
            }
            18 => self.conditional(below, Self::boolean),
            19..22 if self.reals => {
                let operator = self.pick(&["<", "<=", "==", "!=", ">", ">="]);
                format!("({} {operator} {})", self.real(below), self.real(below))
            }
            20..26 if language => self.test(below),
            _ => self
                .read_scalar(|scalar| scalar == Scalar::Bool, depth)
                .unwrap_or_else(|| self.literal(Scalar::Bool)),
        };
        let condition = replaceable("true", &text);
        self.keep(&condition);
        condition
    }

    /// The truth values that only the whole language has.
    fn test(&mut self, depth: u32) -> String {
        let width = self.width();
        match self.rng.u8(..7) {
            0 => format!("({} == {})", self.bits(width, depth), self.bits(width, depth)),
            1 | 2 => format!("({}){{{}}}", self.bits(width, depth), self.index(width, depth)),
            3 => format!("{}({})", self.pick(&["hd", "last"]), self.bits(width, depth)),
            4 => format!("{}({})", self.pick(&["odd", "even"]), self.number(depth, 126)),
            5 if let Some((whole, ty)) = self.read(&|ty| (2..9).contains(&ty.size()), depth) => {
                format!("({whole} != {})", self.value_of(&ty, depth))
            }
            _ => {
                let fold = self.pick(&["forall", "exists"]);
                format!("({fold}{})", self.generic(|this| format!(" {}", this.boolean(depth))))
            }
        }
    }

    /// `(k = 0 .. n)`, and then `body`, which can use the index.
    pub(super) fn generic(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        let (name, last) = (self.name("k"), self.rng.u32(1..4));
        let ty = Type::Scalar(Scalar::Nat(last.into()));
        self.variables.push(Variable::constant(name.clone(), ty));
        self.indices.push((name.clone(), last));
        let body = body(self);
        self.indices.pop();
        self.variables.pop();
        format!("({name} = 0 .. {last}){body}")
    }

    fn conditional(&mut self, depth: u32, branch: impl Fn(&mut Self, u32) -> String) -> String {
        format!("({} ? {} : {})", self.boolean(depth), branch(self, depth), branch(self, depth))
    }

    /// A number of at most about `bits` bits.
    pub(super) fn number(&mut self, depth: u32, bits: u32) -> String {
        let (below, less) = (depth.saturating_sub(1), bits.max(3) - 1);
        let text = match if depth == 0 { self.rng.u8(..4) } else { self.rng.u8(..22) } {
            0 => self.constant(bits),
            5..10 => {
                let operator = self.pick(&["+", "-"]);
                format!("({} {operator} {})", self.number(below, less), self.number(below, less))
            }
            10 | 11 => {
                let left = self.rng.u32(1..less);
                format!("({} * {})", self.number(below, left), self.number(below, less - left))
            }
            12..15 => {
                let divisor = match self.rng.u8(..8) {
                    0 => self.number(below, less),
                    1 | 2 => format!("(abs({}) + 1u)", self.number(below, less)),
                    3 => format!("(2 * {} + 1)", self.number(below, less - 1)),
                    _ => self.pick(&["2", "3u", "4u", "7", "16", "(-1)", "(-4)", "(-5)"]).into(),
                };
                format!("({} {} {divisor})", self.number(below, less), self.pick(&["/", "%"]))
            }
            15 => format!("({}({}))", self.pick(&["-", "abs"]), self.number(below, less)),
            16 => self.conditional(below, |this, depth| this.number(depth, less)),
            17..22 if self.family == Family::Language => self.computed(below, less),
            _ => self
                .read_scalar(|scalar| is_number(scalar) && scalar.width() <= bits + 2, depth)
                .unwrap_or_else(|| self.constant(bits)),
        };
        replaceable("1", &text)
    }

    fn constant(&mut self, bits: u32) -> String {
        let width = if self.family == Family::Cyclic { 2 } else { self.width().min(bits).max(2) };
        let scalar = self.pick(&[Scalar::Nat(Int::mask(width)), Scalar::Int(Int::mask(width - 1))]);
        self.literal(scalar)
    }

    /// The numbers that built-in functions and macros give.
    fn computed(&mut self, depth: u32, bits: u32) -> String {
        let width = self.width().min(bits);
        match self.rng.u8(..12) {
            0..4 => format!("{}({})", self.pick(&["bv2nat", "bv2int"]), self.bits(width, depth)),
            4 | 5 => {
                let name = self.pick(&["min", "max"]);
                format!("{name}({}, {})", self.number(depth, bits), self.number(depth, bits))
            }
            6 => format!("exp2({} % {width})", self.number(depth, bits)),
            7 => format!("{}(abs({}) + 1u)", self.pick(&["log", "log2"]), self.number(depth, bits)),
            8 => format!("exp({}, {} % 4)", self.number(0, bits / 4), self.number(depth, bits)),
            9 => match self.rng.bool() {
                true => format!("nat2int(abs({}))", self.number(depth, bits)),
                false => format!("sizeOf({})", self.bits(width, 0)),
            },
            10 => {
                let term = |this: &mut Self| format!(" {}", this.number(depth, bits - 2));
                format!("(sum{})", self.generic(term))
            }
            _ => {
                let (name, ty) = (self.name("f"), Type::Scalar(Scalar::Int(127u32.into())));
                let parameters = ["x", "y"].map(|name| Variable::constant(name.into(), ty.clone()));
                let variables = std::mem::replace(&mut self.variables, parameters.into());
                let indices = std::mem::take(&mut self.indices);
                let body = self.number(depth + 1, bits);
                (self.variables, self.indices) = (variables, indices);
                self.items.push(format!("macro {name}(x, y) = ({body});\n"));
                format!("{name}({}, {})", self.number(depth, 6), self.number(depth, 6))
            }
        }
    }

    pub(super) fn bits(&mut self, width: u32, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        let (part, wider) = (self.rng.u32(1..width.max(2)), (width + self.rng.u32(1..9)).min(128));
        let text = match if depth == 0 { self.rng.u8(..5) } else { self.rng.u8(..24) } {
            0 => self.literal(Scalar::Bits(width)),
            6..9 => {
                let operator = self.pick(&["&", "|", "^", "^", "->", "<->"]);
                format!("({} {operator} {})", self.bits(width, below), self.bits(width, below))
            }
            9 => format!("({}({}))", self.pick(&["!", "reverse"]), self.bits(width, below)),
            10 | 11 if width > 1 => {
                format!("({} @ {})", self.bits(part, below), self.bits(width - part, below))
            }
            12 | 13 => {
                let by = match self.rng.bool() {
                    true => self.rng.u32(..width + 2).to_string(),
                    false => format!("abs({})", self.number(below, 9)),
                };
                let name = self.pick(&["shtl", "shtr", "rotl", "rotr"]);
                format!("{name}({}, {by})", self.bits(width, below))
            }
            14..17 => {
                format!(
                    "{}({}, {width})",
                    self.pick(&["nat2bv", "int2bv"]),
                    self.number(depth, 126)
                )
            }
            17 => {
                format!(
                    "{}({}, {width})",
                    self.pick(&["zeroext", "signext"]),
                    self.bits(part, below)
                )
            }
            18 => {
                format!(
                    "{}({}, {width})",
                    self.pick(&["prefix", "suffix"]),
                    self.bits(wider, below)
                )
            }
            19 if width < 128 => {
                format!("{}({})", self.pick(&["tl", "butlast"]), self.bits(width + 1, below))
            }
            20 => match self.rng.bool() {
                true => format!("{{{} :: {width}}}", self.boolean(below)),
                false => format!("{}({width})", self.pick(&["MinInt", "MaxInt", "MaxNat", "Zero"])),
            },
            21 if width <= 6 => {
                let flags: Vec<String> = (0..width).map(|_| self.boolean(0)).collect();
                format!("{}([{}])", self.pick(&["arr2bv", "fromArray"]), flags.join(", "))
            }
            21 => format!("tup2bv(({}, {}))", self.boolean(below), self.bits(width - 1, below)),
            22 => self.conditional(below, |this, depth| this.bits(width, depth)),
            _ => match self.read(&|ty| matches!(ty, Type::Scalar(Scalar::Bits(_))), depth) {
                Some((name, ty)) if ty.width() == width => name,
                Some((name, ty)) if ty.width() > width => {
                    let low = self.rng.u32(..=ty.width() - width);
                    format!("({name}{{{}:{low}}})", low + width - 1)
                }
                Some((name, _)) => format!("signext({name}, {width})"),
                None => format!("int2bv({}, {width})", self.number(0, 126)),
            },
        };
        replaceable(&format!("Zero({width})"), &text)
    }

    fn real(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        let text = match if depth == 0 { self.rng.u8(..3) } else { self.rng.u8(..14) } {
            0 => self.literal(Scalar::Real(32)),
            4..8 => {
                let operator = self.pick(&["+", "-", "*", "/"]);
                format!("({} {operator} {})", self.real(below), self.real(below))
            }
            8 | 9 => format!("({}({}))", self.pick(&["-", "abs", "sin", "cos"]), self.real(below)),
            10 => {
                let name = self.pick(&["min", "max", "exp"]);
                format!("{name}({}, {})", self.real(below), self.real(below))
            }
            11 => format!("int2real({})", self.number(below, 126)),
            12 => format!("nat2real(abs({}))", self.number(below, 126)),
            13 => self.conditional(below, Self::real),
            _ => self
                .read_scalar(|scalar| matches!(scalar, Scalar::Real(_)), depth)
                .unwrap_or_else(|| self.literal(Scalar::Real(32))),
        };
        replaceable("1.5", &text)
    }
}

fn is_number(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::Nat(_) | Scalar::Int(_))
}
