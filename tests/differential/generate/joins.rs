//! Small programs whose places Rust tells apart by other means than a code: threads that only wait and
//! then join, and scopes that run while an input allows it. They also gather bits, and their few outputs fit
//! one register.

use super::Draw;
use crate::shrink::{optional, statement};
use fastrand::Rng;

const FLAGS: [&str; 8] = ["go", "a", "b", "c", "!a", "a & b", "u > 3", "echo"];
const EVENTS: [&str; 3] = ["x", "y", "z"];

struct Generator<'r> {
    rng: &'r mut Rng,
    names: u32,
}

impl Draw for Generator<'_> {
    fn rng(&mut self) -> &mut Rng {
        self.rng
    }
}

/// The marked text of a program whose first module is `Top`.
pub fn program(rng: &mut Rng) -> String {
    let mut generator = Generator { rng, names: 0 };
    let size = generator.rng.u32(2..=7);
    let first = if generator.percent(40) { generator.join() } else { String::new() };
    let block = format!("{{\n{first}{}}}\n", generator.block(size));
    let flag = generator.pick(&FLAGS);

    let main = match generator.rng.u8(..8) {
        0 => block,
        1 => format!("loop {block}each({flag});\n"),
        2 => {
            let round = format!("loop {{\n{}{}}}\n", generator.join(), generator.emission());
            let preempted = generator.preempted(&round);
            format!("loop {{\n{preempted}{}}}\n", optional(generator.pick(&["pause;\n", ""])))
        }
        3 => format!("for(k = 0 .. 4) do || loop {block}each({flag} & k < u);\n"),
        4 => format!("{}loop {}", optional(&block), generator.gate()),
        5 => {
            let gates = format!("loop {}", generator.gate());
            let threads = generator.pick(&["{", "for(k = 0 .. 4) do || {"]);
            format!("loop {{\n{threads}\n{gates}}} || {block}}} each({flag});\n")
        }
        _ => format!("loop {{\n{block}pause;\n}}\n"),
    };
    let echo = optional("|| loop {\nawait(c);\nemit(echo);\n}\n");
    let storage = generator.pick(&["", "event "]);
    format!(
        "#[quartz(allow(write_conflict))]\n\
         pub module Top(event ?go, bool ?a, ?b, ?c, nat{{8}} ?u, event !x, !y, !z, {storage}nat{{16}} !n) {{\n\
         event echo;\n{{\n{main}}}\n{echo}}}\n"
    )
}

impl Generator<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn block(&mut self, size: u32) -> String {
        let mut text = String::new();
        let mut left = size;
        while left > 0 {
            let own = self.rng.u32(1..=left);
            text += &statement(&if own == 1 { self.simple() } else { self.compound(own - 1) });
            left -= own;
        }
        text
    }

    fn simple(&mut self) -> String {
        match self.rng.u8(..10) {
            0..3 => self.join(),
            3 => self.gate(),
            4 => format!("await({});\n", self.pick(&FLAGS)),
            6 => self.gathering(),
            5 => self.pick(&["pause;\n", "await(2);\n"]).to_owned(),
            _ => self.emission(),
        }
    }

    fn compound(&mut self, size: u32) -> String {
        let flag = self.pick(&FLAGS);
        match self.rng.u8(..8) {
            0 | 1 => {
                let then = self.block(size.div_ceil(2));
                format!("if({flag}) {{\n{then}}} else {{\n{}}}\n", self.block(size / 2))
            }
            2 => {
                let gate = self.gate();
                self.preempted(&format!("loop {gate}"))
            }
            _ => {
                let body = self.block(size);
                self.preempted(&body)
            }
        }
    }

    fn preempted(&mut self, body: &str) -> String {
        let flag = self.pick(&FLAGS);
        let kind = self.pick(&[
            "abort",
            "abort",
            "weak abort",
            "immediate abort",
            "weak immediate abort",
            "suspend",
            "immediate suspend",
        ]);
        if self.percent(15) {
            return format!("{{\n{{\n{body}}} && await({flag});\n}}\n");
        }
        format!("{kind} {{\n{body}}} when({flag});\n")
    }

    /// Emissions that exclude each other, follow each other, or are independent.
    fn emission(&mut self) -> String {
        let [first, second] = [(); 2].map(|()| self.pick(&EVENTS));
        let flag = self.pick(&FLAGS);
        match self.rng.u8(..10) {
            0..3 => format!("if({flag}) emit({first}); else emit({second});\n"),
            3 => format!("{{\nemit({first});\nif({flag}) emit({second});\n}}\n"),
            4 => format!("{{\nif({flag}) emit({first});\nemit({second});\n}}\n"),
            5 if self.percent(30) => format!("emit next({first});\n"),
            _ => format!("emit({first});\n"),
        }
    }

    /// Threads that each wait for a condition or for a time.
    fn join(&mut self) -> String {
        let has_delays = self.percent(35);
        let mut threads = Vec::new();
        for _ in 0..self.rng.u32(2..=3) {
            let label = if self.percent(5) { self.name("rest") + ": " } else { String::new() };
            let awaited = if has_delays && self.percent(50) {
                self.pick(&["2", "3", "u", "u + 1"])
            } else {
                self.pick(&FLAGS)
            };
            threads.push(format!("{label}await({awaited});\n"));
        }
        format!("{{\n{}}}\n", threads.join("|| "))
    }

    /// A vector that a `for` fills bit by bit. Now and then a bit is not 0 when it is written.
    fn gathering(&mut self) -> String {
        let bits = self.name("bits");
        let index = self.name("i");
        let start = self.pick(&["", "", "", " = 0b0110"]);
        let position = self.pick(&["#", "#", "3 - #", "# / 2", "(# + u) % 4", "# + 1"]);
        let store =
            format!("{bits}{{{}}} = {};\n", position.replace('#', &index), self.pick(&FLAGS));
        let round = match self.rng.u8(..8) {
            0 => format!("do {{\npause;\n{store}}} while(c);\n"),
            1 | 2 => store,
            _ => format!("{{\npause;\n{store}}}\n"),
        };
        let last = if position == "# + 1" { 2 } else { 3 };
        let mut rounds =
            format!("for({index} = 0 .. {last}) {round}pause;\nn = bv2nat({bits});\npause;\n");
        if self.percent(15) {
            rounds = format!("do {{\n{rounds}}} while(b);\n");
        }
        format!("{{\nlet mut {bits}: bv{{4}}{start};\n{rounds}}}\n")
    }

    /// A scope that is entered when a flag rises, and mostly left when that falls.
    fn gate(&mut self) -> String {
        let flag = self.pick(&FLAGS);
        let falls = if self.percent(85) { flag } else { self.pick(&FLAGS) };
        let sum = self.name("sum");
        let (declaration, update) = match self.rng.u8(..3) {
            0 => (format!("let mut {sum}: nat{{16}};"), format!("{sum} = ({sum} + u) % 16;")),
            _ => (format!("nat{{16}} {sum};"), format!("next({sum}) = ({sum} + u) % 16;")),
        };
        let shown = format!("if({sum} > 5) emit({});\n", self.pick(&EVENTS));
        let shown = if self.percent(50) { shown } else { format!("n = {sum};\n") };
        let weak = if self.percent(15) { "weak " } else { "" };
        let scope = format!(
            "await({flag});\n{weak}abort {{\n{declaration}\nloop {{\n{update}\n{shown}pause;\n}}\n}} when(!({falls}));\n"
        );
        format!("{{\n{scope}}}\n")
    }
}
