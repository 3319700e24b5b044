//! Statements.

use super::{Draw, Generator, Setting, Ty, Variable};
use crate::shrink::optional;

const U8: Ty = Ty::Integer("u8");

impl Generator<'_> {
    /// A `let`, whose variable stays in sight.
    pub(super) fn declaration(&mut self, is_mutable: bool) -> String {
        let integer = Ty::Integer(self.integer_type());
        let last = if self.has_reals { Ty::Float } else { U8 };
        let ty = self.pick(&[
            integer,
            integer,
            integer,
            U8,
            Ty::Bytes,
            Ty::Bytes,
            Ty::Stack,
            Ty::Stack,
            Ty::Maybe,
            Ty::Bool,
            Ty::Command,
            Ty::Level,
            last,
        ]);
        let (name, value) = (self.name("v"), self.value(ty, 1));
        self.variables.push(Variable { name: name.clone(), ty, is_mutable });

        let is_inferred = self.setting == Setting::Function && self.rng.bool();
        let written = if is_inferred { String::new() } else { format!(": {}", ty.name()) };
        format!("let {}{name}{written} = {value};\n", if is_mutable { "mut " } else { "" })
    }

    /// A `let` with a pattern. In a loop it may have an `else`.
    fn destructuring(&mut self) -> String {
        let name = self.name("x");
        let stack = self.variable(Ty::Stack, true).filter(|_| self.rng.bool());
        let maybe =
            stack.map_or_else(|| self.value(Ty::Maybe, 1), |stack| format!("{stack}.pop()"));
        let text = match self.loops.last().cloned() {
            Some(label) => {
                let (before, jump) = (self.assignment(), self.pick(&["break", "continue"]));
                format!("let Some({name}) = {maybe} else {{\n{before}{jump} {label};\n}};\n")
            }
            None => format!("let ({name}, _) = ({maybe}.unwrap_or(a), f);\n"),
        };
        self.variables.push(Variable { name, ty: U8, is_mutable: false });
        text
    }

    pub(super) fn statements(&mut self, size: u32) -> String {
        let one = |_| {
            let is_mutable = self.rng.bool();
            if self.percent(15) {
                self.declaration(is_mutable)
            } else if self.percent(8) {
                self.destructuring()
            } else {
                optional(&self.statement(size / 2))
            }
        };
        (0..size.clamp(1, 4)).map(one).collect()
    }

    /// A block in which the variables `bound` are in sight.
    pub(super) fn block(&mut self, size: u32, bound: &[(&str, Ty)]) -> String {
        let outer = self.variables.len();
        self.variables.extend(bound.iter().map(|&(name, ty)| Variable {
            name: name.to_owned(),
            ty,
            is_mutable: false,
        }));
        let text = self.statements(size);
        self.variables.truncate(outer);
        format!("{{\n{text}}}")
    }

    fn statement(&mut self, size: u32) -> String {
        match self.rng.u8(..if size == 0 { 10 } else { 20 }) {
            0..5 => self.assignment(),
            5..8 => self.change(),
            8 => self.jump(),
            9 if self.setting == Setting::Module => {
                self.pick(&["pause;\n", "await(f);\n", "await(2);\n", "emit(seen);\n"]).to_owned()
            }
            9 => self.assignment(),
            10..13 => format!(
                "if {} {} else {}\n",
                self.condition(),
                self.block(size, &[]),
                self.block(size / 2, &[])
            ),
            13 | 14 => {
                let (name, stack) =
                    (self.name("x"), self.variable(Ty::Stack, true).filter(|_| self.rng.bool()));
                let value = stack
                    .map_or_else(|| self.value(Ty::Maybe, 1), |stack| format!("{stack}.pop()"));
                let first = if self.percent(30) {
                    format!("if {} {} else ", self.condition(), self.block(0, &[]))
                } else {
                    String::new()
                };
                format!(
                    "{first}if let Some({name}) = {value} {}\n",
                    self.block(size, &[(&name, U8)])
                )
            }
            15 => {
                let (name, value) = (self.name("x"), self.value(Ty::Command, 1));
                let (go, set) = (
                    self.block(size / 2, &[(&name, U8)]),
                    self.block(size / 2, &[(&name, Ty::Integer("i16"))]),
                );
                format!(
                    "match {value} {{\nCommand::Go({name}) => {go}\nCommand::Set {{ to: {name}, at: 0..=40 }} => {set}\n_ => {{}}\n}}\n"
                )
            }
            _ if self.loops.len() < 2 => self.repetition(size),
            _ => self.assignment(),
        }
    }

    /// A condition, which may change a variable.
    fn condition(&mut self) -> String {
        let test = self.boolean(1);
        match (self.variable(Ty::Stack, true), self.rng.u8(..6)) {
            (Some(stack), 0) => {
                format!("{test} && {stack}.push({}).is_ok()", self.integer("u8", 0))
            }
            (Some(stack), 1) => format!("{stack}.pop().is_none() || {stack}.depth() > 0 && {test}"),
            _ => test,
        }
    }

    fn assignment(&mut self) -> String {
        let mutable: Vec<Variable> =
            self.variables.iter().filter(|own| own.is_mutable).cloned().collect();
        let Variable { name, ty, .. } = self.pick(&mutable);
        let (place, ty) = match ty {
            Ty::Bytes if self.percent(70) => (format!("{name}[{}]", self.index(0)), U8),
            Ty::Stack if self.percent(70) => (format!("{name}.total"), Ty::Integer("i16")),
            _ => (name, ty),
        };
        let operator = match (ty, self.setting) {
            (Ty::Integer(_), Setting::Function) => {
                self.pick(&["", "", "", "", "^", "|", "&", "+", "-", "%"])
            }
            (Ty::Integer(_), _) => self.pick(&["", "", "", "^", "|", "&"]),
            _ => "",
        };
        let value = match ty {
            Ty::Integer(own) if matches!(operator, "+" | "-" | "%") => {
                format!("({} as {own} & 3)", self.any_integer(1))
            }
            _ => self.value(ty, 2),
        };
        format!("{place} {operator}= {value};\n")
    }

    /// A call that changes its receiver or an argument.
    fn change(&mut self) -> String {
        let (bytes, stack) = (self.variable(Ty::Bytes, true), self.variable(Ty::Stack, true));
        let (number, maybe) = (self.variable(U8, true), self.variable(Ty::Maybe, true));
        if let (Setting::Function, Some(number), Some(bytes)) = (self.setting, &number, &bytes)
            && self.percent(25)
        {
            let element = format!("&mut {bytes}[{}]", self.index(0));
            return self.pick(&[
                format!("core::mem::swap(&mut {number}, &mut {bytes}[(a % 5) as usize]);\n"),
                format!("{number} = core::mem::replace({element}, {number});\n"),
                format!("{number} = core::mem::take({element});\n"),
            ]);
        }
        match (self.rng.u8(..13), bytes, stack) {
            (0, Some(bytes), _) => format!(
                "{bytes}[{}].fill({});\n",
                self.pick(&["..", "1..3", "..=(a % 5) as usize"]),
                self.pick(&["a", "7"])
            ),
            (1, Some(bytes), _) => format!("{bytes}.swap({}, {});\n", self.index(0), self.index(0)),
            (2, Some(bytes), _) => {
                format!("{bytes}.{}();\n", self.pick(&["reverse", "sort_unstable"]))
            }
            (3, Some(bytes), _) => format!(
                "{bytes}.copy_within({}, {});\n",
                self.pick(&["1..3", "..2", "3..", "(a % 3) as usize..=2"]),
                self.pick(&["0", "2", "(c % 3) as usize"])
            ),
            (4, Some(bytes), _) => format!(
                "{bytes}[1..4].copy_from_slice(&data[{}]);\n",
                self.pick(&["..3", "2..", "1..=3"])
            ),
            (5, Some(bytes), _) => format!(
                "if bump(&mut {bytes}[{}], {}) {}\n",
                self.pick(&["..", "2..", "..(c % 6) as usize"]),
                self.pick(&["a", "1"]),
                self.block(0, &[])
            ),
            (6, Some(bytes), _) => format!(
                "for x in {bytes}.iter_mut() {{ *x ^= {}; }}\n",
                self.pick(&["a", "data[0]"])
            ),
            (7, ..) if let (Some(number), Some(maybe)) = (&number, maybe) => {
                format!("{number} = {maybe}.take().unwrap_or(a);\n")
            }
            (8, _, Some(stack)) if let Some(number) = number => format!(
                "{number} ^= if f {{ {stack}.pop().unwrap_or(1) }} else {{ {stack}.depth() }};\n"
            ),
            (9, _, Some(stack)) => format!("bump(&mut {stack}.items, {stack}.total as u8);\n"),
            (.., Some(stack)) => format!(
                "match {stack}.push({}) {{\nErr(Level::High) => {}\n_ => {{}}\n}}\n",
                self.integer("u8", 1),
                self.block(0, &[])
            ),
            _ => self.assignment(),
        }
    }

    fn jump(&mut self) -> String {
        let test = self.boolean(1);
        let action = match (self.rng.u8(..6), self.setting) {
            (0, Setting::Function) => format!("return {};", self.integer(self.result, 1)),
            (1, Setting::Function) => return format!("assert!({test} || a > 9, \"unlucky\");\n"),
            _ if self.loops.is_empty() => return self.assignment(),
            _ => {
                let name = self.pick(&self.loops.clone());
                format!(
                    "{} {};",
                    self.pick(&["break", "continue"]),
                    if self.rng.bool() { &name } else { "" }
                )
            }
        };
        format!("if {test} {{ {action} }}\n")
    }

    fn repetition(&mut self, size: u32) -> String {
        let (label, item, count) = (self.name("'round"), self.name("x"), self.name("count"));
        let limit = format!("({} & 3)", self.integer("u8", 0));
        let bytes = self.variable(Ty::Bytes, false).unwrap_or_default();
        if self.setting != Setting::Function
            && self.percent(10)
            && let Some(number) = self.variable(U8, true)
        {
            // Only the array bounds this loop. Nothing in it may take time. In a function the
            // index would wrap, and the loop be too long for logic.
            let start = self.pick(&["0", "1", "(a & 3) as usize", "(c >> (a % 16)) as usize"]);
            let end = self.pick(&[
                "..(c >> (which % 16)) as usize",
                "..=(c >> (10 + which % 8).min(15) * (f as u8)) as usize",
            ]);
            let (test, jump) = (self.boolean(0), self.pick(&["break", "continue"]));
            return format!(
                "for {count} in {start}{end} {{\n{number} = {number}.rotate_left(1) ^ {bytes}[{count}];\n\
                 if {test} || {number} < 99 {{ {jump}; }}\n{number} = !{number};\n}}\n"
            );
        }

        let mut ty = U8;
        let head = match self.rng.u8(..12) {
            0 => format!("for {item} in 1_u8..{}", self.rng.u8(..4)),
            1 => format!("for {item} in 0..{limit}"),
            2 => format!("for {item} in ({limit}..=4).rev()"),
            3 => format!(
                "for {item} in ({limit}..6).step_by({}){}",
                self.rng.u8(2..4),
                self.pick(&["", ".rev()"])
            ),
            4 => {
                ty = Ty::Integer("i8");
                format!("for {item} in -2..(b & 3)")
            }
            5 => format!("for {item} in {bytes}"),
            6 => format!(
                "for &{item} in &data[{}]",
                self.pick(&["..2", "3..", "..(a % 4) as usize", "(c % 6) as usize.."])
            ),
            7 => format!(
                "for ({count}, &{item}) in data[2..].iter(){}",
                self.pick(&[".enumerate()", ".rev().enumerate()", ".enumerate().rev()"])
            ),
            8 if self.setting == Setting::Function => format!(
                "for ({count}, {item}) in (0..3_usize).zip({bytes}).skip({})",
                self.rng.u8(..2)
            ),
            9 | 10 if self.setting == Setting::Function => {
                let (first, test) = self.pick(&[
                    (limit.as_str(), format!("{count} > 0")),
                    ("0_u8", format!("{count} < 3")),
                ]);
                let step = if first == "0_u8" { "+" } else { "-" };
                self.loops.push(label.clone());
                let body = self.block(size, &[(&item, U8)]);
                self.loops.pop();
                let head = if self.rng.bool() {
                    format!("while {test} {{")
                } else {
                    format!("loop {{\nif !({test}) {{ break; }}")
                };
                return format!(
                    "let mut {count} = {first};\n{label}: {head}\n{count} {step}= 1;\nlet {item} = {count};\n{body}\n}}\n"
                );
            }
            9 | 10
                if let (Setting::Module, Some(stack)) =
                    (self.setting, self.variable(Ty::Stack, true)) =>
            {
                format!("while let Some({item}) = {stack}.pop()")
            }
            _ => format!("for {item} in 0_u8..2"),
        };

        self.loops.push(label.clone());
        let body = self.block(size, &[(&item, ty)]);
        self.loops.pop();
        let mut first = String::new();
        if let Some(number) =
            self.variable(U8, true).filter(|_| head.contains(&format!("({count},")))
        {
            first = format!("{number} = {number}.rotate_left(1) ^ ({count} as u8);\n");
        }
        if self.setting == Setting::Module && (head.starts_with("while") || self.rng.bool()) {
            first += "pause;\n";
        }
        format!("{label}: {head} {{\n{first}{body}\n}}\n")
    }
}
