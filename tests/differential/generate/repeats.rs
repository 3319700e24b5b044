//! Programs in which a few large expressions stand in many states, and read what sibling threads write.
//!
//! The compiler gives such an expression a name, and computes it once for several states. In some of
//! those states a sibling writes one of its variables first, and in others nothing does.
//!
//! The shared variables have ranks, and a write reads only lower ones, so there is no cycle. Each
//! variable belongs to one thread at a time, which pauses after its writes, so there is no conflict.

use super::Draw;
use crate::shrink::{self, optional, replaceable};
use fastrand::Rng;

const FLAG_INPUTS: [&str; 4] = ["a", "b", "c", "go"];
const NUMBER_INPUTS: [&str; 2] = ["u", "v"];
/// The bound of every number.
const BOUND: u32 = 16;
/// The rank of a variable that no expression reads.
const UNREAD: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Flag,
    Number,
}

/// A variable, or a macro with the highest rank that it reads.
#[derive(Clone)]
struct Named {
    name: String,
    sort: Sort,
    rank: u32,
}

struct Generator<'r> {
    rng: &'r mut Rng,
    shared: Vec<Named>,
    macros: Vec<Named>,
}

impl Draw for Generator<'_> {
    fn rng(&mut self) -> &mut Rng {
        self.rng
    }
}

/// The marked text of a program whose first module is `Top`.
pub fn program(rng: &mut Rng) -> String {
    Generator { rng, shared: Vec::new(), macros: Vec::new() }.top()
}

impl Generator<'_> {
    fn top(&mut self) -> String {
        let mut ports = format!("event ?go, bool ?a, ?b, ?c, nat{{{BOUND}}} ?u, ?v, [3]bool ?keys");
        let mut locals = String::new();
        let mut definitions = String::new();
        for rank in 1..=self.rng.u32(1..=3) {
            let variable = Named { name: format!("s{rank}"), sort: self.sort(), rank };
            let declaration = self.declaration(&variable, "");
            if self.percent(60) {
                ports += &format!(", {declaration}");
            } else {
                locals += &format!("{declaration};\n");
            }
            self.shared.push(variable);
            definitions += &self.definition(rank);
        }

        let mut owned = self.shared.clone();
        for number in 1..=self.rng.u32(1..=3) {
            let output = Named { name: format!("o{number}"), sort: self.sort(), rank: UNREAD };
            ports += &format!(", {}", self.declaration(&output, "!"));
            owned.push(output);
        }

        let size = self.rng.u32(3..=8);
        let mut body = match self.rng.u8(..3) {
            0 => format!("loop {{\n{}}}\n", self.sequence(&owned, size)),
            1 => format!("loop {{\n{}}} each({});\n", self.sequence(&owned, size), self.rarely()),
            _ => format!("{{\n{}{}}}\n", self.sequence(&owned, size), self.siblings(&owned, 1)),
        };
        // Further threads multiply the states, so that they are not encoded together.
        if self.percent(60) {
            body += &optional("|| loop {\nawait(a);\nemit(other);\nawait(b);\n}\n");
        }
        if self.percent(20) {
            body += &optional(&self.copies());
        }
        format!(
            "pub module Top({ports}, event !other, event [3]bool !lamps) {{\n{locals}{body}}}\n{definitions}"
        )
    }

    fn sort(&mut self) -> Sort {
        if self.percent(70) { Sort::Flag } else { Sort::Number }
    }

    fn declaration(&mut self, variable: &Named, direction: &str) -> String {
        let storage = if self.percent(70) { "event " } else { "" };
        let ty = match variable.sort {
            Sort::Flag => "bool".to_owned(),
            Sort::Number => format!("nat{{{BOUND}}}"),
        };
        format!("{storage}{ty} {direction}{}", variable.name)
    }

    /// A macro that reads the shared variable of this `rank`. Its size lies about the limits from
    /// which the compiler names an expression, and from which it copies one no more.
    fn definition(&mut self, rank: u32) -> String {
        let own = self.shared[rank as usize - 1].clone();
        let core = match own.sort {
            Sort::Flag => own.name,
            Sort::Number => format!("({} > {})", own.name, self.leaf(Sort::Number, 0)),
        };

        let size = self.pick(&[1, 2, 2, 3, 3, 5, 9]);
        let sort = self.sort();
        let first = self.expression(sort, size, rank);
        let second = self.expression(sort, size / 2, rank);
        let text = match sort {
            Sort::Flag if self.percent(50) => format!("({core} & {first}) | {second}"),
            Sort::Flag | Sort::Number => format!("{core} ? {first} : {second}"),
        };

        let name = format!("E{rank}");
        self.macros.push(Named { name: name.clone(), sort, rank });
        format!("macro {name} = ({text});\n")
    }

    /// An expression with `size` operators, which reads no rank above `highest`.
    fn expression(&mut self, sort: Sort, size: u32, highest: u32) -> String {
        let Some(rest) = size.checked_sub(1) else { return self.leaf(sort, highest) };
        let first_size = self.rng.u32(..=rest);
        let compares = sort == Sort::Flag && self.percent(30);
        let inner = if compares { Sort::Number } else { sort };
        let first = self.expression(inner, first_size, highest);
        let second = self.expression(inner, rest - first_size, highest);

        match sort {
            Sort::Flag => {
                let operator =
                    self.pick(if compares { &["<", ">=", "!="] } else { &["&", "|", "^"] });
                replaceable("a", &format!("({first} {operator} {second})"))
            }
            Sort::Number => {
                let text = match self.rng.u8(..4) {
                    0 => format!("(({first} + {second}) / 2)"),
                    1 => format!("(({first} * 3 + {second}) % {BOUND})"),
                    2 => format!("min({first}, {second})"),
                    _ => format!("({} ? {first} : {second})", self.leaf(Sort::Flag, highest)),
                };
                replaceable("u", &text)
            }
        }
    }

    fn leaf(&mut self, sort: Sort, highest: u32) -> String {
        let named = self.shared.iter().chain(&self.macros);
        let fitting = named.filter(|other| other.sort == sort && other.rank <= highest);
        let names: Vec<String> = fitting.map(|other| other.name.clone()).collect();
        match sort {
            _ if !names.is_empty() && self.percent(25) => self.pick(&names),
            Sort::Flag => format!("{}{}", self.pick(&["", "", "!"]), self.pick(&FLAG_INPUTS)),
            Sort::Number => self.pick(&NUMBER_INPUTS).to_owned(),
        }
    }

    /// A value for a variable of `rank`, which is one of the macros wherever it may be.
    fn value(&mut self, sort: Sort, rank: u32) -> String {
        let mut usable = self.macros.clone();
        usable.retain(|other| other.rank < rank);
        match (self.rng.choice(usable), sort) {
            (Some(used), _) if used.sort == sort => used.name,
            (Some(used), Sort::Flag) => format!("({} > {})", used.name, BOUND / 2),
            (Some(used), Sort::Number) => format!("({} ? u : 9)", used.name),
            (None, Sort::Flag) if self.percent(60) => "true".to_owned(),
            (None, _) => self.leaf(sort, 0),
        }
    }

    /// Writes some of the variables. The shared ones are often left to a sibling.
    fn writes(&mut self, owned: &[Named], chance_if_shared: u8) -> String {
        let mut text = String::new();
        for variable in owned {
            if !self.percent(if variable.rank == UNREAD { 75 } else { chance_if_shared }) {
                continue;
            }
            let mut write =
                format!("{} = {};\n", variable.name, self.value(variable.sort, variable.rank));
            if self.percent(20) {
                write = format!("if({}) {write}", self.value(Sort::Flag, variable.rank));
            }
            text += &shrink::statement(&write);
        }
        text
    }

    fn wait(&mut self) -> String {
        match self.rng.u8(..10) {
            0..5 => "pause;\n".to_owned(),
            5..8 => format!("await({});\n", self.leaf(Sort::Flag, 0)),
            8 => format!("await({});\n", self.rng.u32(2..4)),
            // Both ways pause, so the test decides no write of this step.
            _ => {
                format!("if({}) pause; else {{ pause; pause; }}\n", self.value(Sort::Flag, UNREAD))
            }
        }
    }

    fn rarely(&mut self) -> String {
        format!("{} & {}", self.leaf(Sort::Flag, 0), self.leaf(Sort::Flag, 0))
    }

    /// About `size` states, which take a step at least, and write nothing in the step in which they end.
    fn sequence(&mut self, owned: &[Named], size: u32) -> String {
        let mut text = String::new();
        let mut left = size.max(1);
        while left > 0 {
            let part = if self.percent(55) { 1 } else { self.rng.u32(1..=left) };
            text += &shrink::statement(&self.statement(owned, part));
            left -= part;
        }
        text
    }

    fn statement(&mut self, owned: &[Named], size: u32) -> String {
        if size == 1 && self.percent(80) {
            return format!("{{\n{}{}}}\n", self.writes(owned, 10), self.wait());
        }
        match self.rng.u8(..10) {
            0..6 => {
                format!("abort {{\n{}}} when({});\n", self.siblings(owned, size), self.rarely())
            }
            6..9 => {
                let condition = self.leaf(Sort::Flag, 0);
                let then = self.sequence(owned, size / 2);
                let otherwise = self.sequence(owned, size / 2);
                format!("if({condition}) {{\n{then}}} else {{\n{otherwise}}}\n")
            }
            _ => {
                let body = self.sequence(owned, size - 1);
                format!("suspend {{\n{body}}} when({});\n", self.rarely())
            }
        }
    }

    /// Two threads that never end. One has most of the shared variables, and the other reads them.
    fn siblings(&mut self, owned: &[Named], size: u32) -> String {
        let mut of_writer = Vec::new();
        let mut of_reader = Vec::new();
        for variable in owned {
            let goes_to_writer = self.percent(if variable.rank == UNREAD { 10 } else { 85 });
            let list = if goes_to_writer { &mut of_writer } else { &mut of_reader };
            list.push(variable.clone());
        }

        let mut threads = [self.forever(&of_writer, size / 2), self.forever(&of_reader, size / 2)];
        self.rng.shuffle(&mut threads);
        format!("{{\n{}}} || {{\n{}}}\n", threads[0], threads[1])
    }

    fn forever(&mut self, owned: &[Named], size: u32) -> String {
        let writes = self.writes(owned, 90);
        match self.rng.u8(..10) {
            0..3 => format!("immediate always {{\n{writes}}}\n"),
            3..5 => format!("always {{\n{writes}}}\n"),
            _ if size == 0 => format!("loop {{\n{writes}{}}}\n", self.wait()),
            _ => format!("loop {{\n{writes}{}{}}}\n", self.wait(), self.sequence(owned, size)),
        }
    }

    /// Like threads, which become a loop that uses a name from outside it.
    fn copies(&mut self) -> String {
        let first = self.value(Sort::Flag, UNREAD);
        let second = self.value(Sort::Flag, UNREAD);
        format!(
            "|| for(k = 0 .. 2) do || loop {{\nlamps[k] = keys[k] & {first};\nawait(keys[k]);\n\
             lamps[k] = {second};\npause;\n}}\n"
        )
    }
}
