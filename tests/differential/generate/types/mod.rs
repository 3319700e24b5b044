//! Programs over enums, structs and `Option`, with patterns, `pre`, labelled blocks and generic calls.
//!
//! A thread writes only its own outputs, once a step, and reads the inputs and the outputs of the
//! threads before it. So there is no cycle and no conflict.

mod declaration;
mod expression;
mod pattern;
mod status;

use crate::generate::Draw;
use crate::shrink::{optional, statement};
use declaration::{Item, Ty};
use fastrand::Rng;

const CALLEES: &str = "module Hold<type T>(bool ?load, T ?value, T !held) {
immediate every(load) held = value;
}
module Line<type T>(nat ?N, T ?value, T !late) {
[T; N] line;
nat{N} at;
immediate always { late = line[at]; next(line[at]) = value; next(at) = (at + 1) % N; }
}
";

/// A name that can be read.
#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
}

struct Generator<'r> {
    rng: &'r mut Rng,
    /// Whether this program has reals, and so no Verilog.
    reals: bool,
    /// Whether it has arrays that no code of an enum has room for.
    frames: bool,
    items: Vec<Item>,
    readable: Vec<Variable>,
    /// What the current thread writes.
    own: Vec<Variable>,
    names: u32,
}

/// The marked text of a program whose first module is `Top`.
pub fn program(rng: &mut Rng, reals: bool) -> String {
    let mut generator = Generator {
        reals: reals && rng.u8(..6) == 0,
        frames: rng.u8(..3) == 0,
        rng,
        items: Vec::new(),
        readable: Vec::new(),
        own: Vec::new(),
        names: 0,
    };
    generator.top()
}

impl Draw for Generator<'_> {
    fn rng(&mut self) -> &mut Rng {
        self.rng
    }
}

impl Generator<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn top(&mut self) -> String {
        let declarations: String = (0..self.rng.u8(1..5)).map(|_| self.declare()).collect();

        let mut ports = vec!["bool ?go".to_owned(), "nat{9} ?at".to_owned()];
        self.readable.push(Variable { name: "go".into(), ty: Ty::Bool });
        self.readable.push(Variable { name: "at".into(), ty: Ty::Nat(9) });
        for _ in 0..self.rng.u8(1..4) {
            let input = self.port("i", "?", &mut ports);
            self.readable.push(input);
        }

        let mut threads = Vec::new();
        for _ in 0..self.rng.u8(..6) {
            self.own = (0..self.rng.u8(1..3)).map(|_| self.port("o", "", &mut ports)).collect();
            threads.push(statement(&self.thread()));
            self.readable.append(&mut self.own);
        }
        if threads.is_empty() || self.rng.bool() {
            ports.push("Status !status".into());
            threads.push(statement(&self.status()));
        }
        format!(
            "pub module Top({}) {{\n{}}}\n{declarations}{CALLEES}{}",
            ports.join(", "),
            threads.join("|| "),
            status::ITEMS
        )
    }

    fn port(&mut self, prefix: &str, mark: &str, ports: &mut Vec<String>) -> Variable {
        let ty = match self.rng.u8(..10) {
            0 => Ty::Array(9, self.named().into()),
            1..6 => self.named(),
            _ => self.ty(2),
        };
        let name = self.name(prefix);
        let storage = if self.percent(25) { "event " } else { "" };
        ports.push(format!("{storage}{} {mark}{name}", self.spell(&ty)));
        Variable { name, ty }
    }

    fn thread(&mut self) -> String {
        let Variable { name, ty } = self.own[0].clone();
        match self.rng.u8(..12) {
            0 => format!("Hold({}, {}, {name});\n", self.condition(2), self.value(&ty, 2)),
            1 => format!("Line({}, {}, {name});\n", self.pick(&[1, 3, 9]), self.value(&ty, 2)),
            _ => format!("loop {{\n{}pause;\n}}\n", self.sequence(3)),
        }
    }

    /// Statements after each write of which the thread pauses.
    fn sequence(&mut self, depth: u32) -> String {
        let known = self.readable.len();
        let mut text = String::new();
        for _ in 0..self.rng.u8(1..4) {
            text += &match self.rng.u8(..10) {
                0 => {
                    let ty = self.ty(1);
                    let (name, value) = (self.name("x"), self.value(&ty, 2));
                    let declaration = format!("{} {name} = {value};\n", self.spell(&ty));
                    self.readable.push(Variable { name, ty });
                    declaration
                }
                1 => format!("{}await({});\n", self.pick(&["", "immediate "]), self.binding()),
                _ => statement(&self.statement(depth)),
            };
        }
        self.readable.truncate(known);
        text
    }

    fn block(&mut self, depth: u32) -> String {
        format!("{{\n{}}}\n", self.sequence(depth))
    }

    /// `let pattern = value`. What it binds can be read from here on.
    fn binding(&mut self) -> String {
        let Variable { name, ty } = self.subject();
        format!("let {} = {name}", self.pattern(&ty, 2, true))
    }

    fn statement(&mut self, depth: u32) -> String {
        let known = self.readable.len();
        let text = match self.rng.u8(..if depth == 0 { 4 } else { 11 }) {
            0..4 => self.write(),
            4..7 => format!("{}\n", self.arms("", &mut |this| this.block(depth - 1))),
            7 => {
                let then = format!("if({}) {}", self.binding(), self.block(depth - 1));
                self.readable.truncate(known);
                then + &optional(&format!("else {}", self.block(depth - 1)))
            }
            8 => {
                let end = self.condition(1);
                let every = self.pick(&["every", "immediate every"]);
                format!("abort {every}({}) {}when({end});\n", self.binding(), self.block(depth - 1))
            }
            9 => format!("{}: {{\n{}pause;\n}}\n", self.name("b"), self.sequence(depth - 1)),
            _ => format!("suspend {}when({});\n", self.block(depth - 1), self.condition(1)),
        };
        self.readable.truncate(known);
        text
    }

    fn write(&mut self) -> String {
        let at = self.rng.usize(..self.own.len());
        let mut target = self.own[at].clone();
        while self.percent(40)
            && let Some(part) = self.part(&target)
        {
            target = part;
        }

        let value = self.value(&target.ty, 3);
        // An output has one kind of write, since a delayed one could land on an immediate one.
        if at == 1 {
            return format!("{{\nnext({}) = {value};\npause;\n}}\n", target.name);
        }
        format!("{{\n{} = {value};\npause;\n}}\n", target.name)
    }
}
