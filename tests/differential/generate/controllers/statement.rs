//! Sequences, waits, writes, branches and loops. A `size` is about a number of statements.

use super::scope::{Readable, Sort, Target, Timing};
use super::{Generator, NUMBER};
use crate::generate::Draw;
use crate::shrink;

impl Generator<'_> {
    /// The body of a thread, which seldom ends.
    pub(super) fn forever(&mut self, size: u32) -> String {
        match self.rng.u8(..100) {
            0..40 => {
                let start = self.wait() + &self.writes();
                format!("loop {{\n{start}{}}}\n", self.sequence(size))
            }
            40..68 => format!("loop {{\n{}{}}}\n", self.lasting(size), self.settle()),
            68..80 => {
                let head = self.pick(&["every", "every", "immediate every"]);
                format!("{head}({}) {{\n{}}}\n", self.rare_condition(), self.lasting(size))
            }
            80..85 => {
                let body = self.lasting(size);
                format!("loop {{\n{body}}} each({});\n", self.rare_condition())
            }
            85..96 => {
                let head = self.pick(&["always", "immediate always"]);
                format!("{head} {{\n{}{}}}\n", self.action(), self.writes())
            }
            _ => self.lasting(size + 2),
        }
    }

    pub(super) fn sequence(&mut self, size: u32) -> String {
        let mut text = String::new();
        let mut left = size;
        while left > 0 {
            let part = self.rng.u32(1..=left);
            text += &shrink::statement(&self.statement(part));
            left -= part;
        }
        text
    }

    /// A sequence that cannot end in the step in which it starts.
    pub(super) fn lasting(&mut self, size: u32) -> String {
        let before = self.rng.u32(..=size);
        let mut text = self.sequence(before) + &self.writes();
        text += &shrink::statement(&self.wait());
        text + &self.sequence(size - before)
    }

    /// A pause, if the start of a loop's body could otherwise conflict with its end.
    pub(super) fn settle(&mut self) -> String {
        if self.scope.written.is_empty() { String::new() } else { self.wait() }
    }

    fn statement(&mut self, size: u32) -> String {
        if size == 1 {
            return match self.rng.u8(..100) {
                0..48 => self.action(),
                48..58 => self.wait(),
                58..63 => format!("await({} % 4);\n", self.number()),
                63..66 => format!("immediate await({});\n", self.condition()),
                66..76 => self.calls(),
                76..84 => self.answer(),
                84..92 => self.during(0),
                _ => self.timeout(),
            };
        }

        let size = size - 1;
        match self.rng.u8(..100) {
            0..12 => self.branch(size),
            12..20 => self.counted_loop(size),
            20..25 => {
                let body = self.lasting(size) + &self.settle();
                format!("do {{\n{body}}} while({});\n", self.rare_condition())
            }
            25..30 => self.local_number(size),
            30..42 => self.calls(),
            42..54 => self.during(size),
            54..68 => self.parallel(size),
            68..83 => self.abort(size),
            83..92 => self.suspend(size),
            _ => self.exception(size),
        }
    }

    /// A statement that takes a step at least.
    pub(super) fn wait(&mut self) -> String {
        self.scope.written.clear();
        let label = if self.percent(10) { self.name("w") + ": " } else { String::new() };
        match self.rng.u8(..100) {
            0..25 => format!("{label}pause;\n"),
            25..45 => format!("{label}await({});\n", self.condition()),
            // Threads that wait only for each other may all stand still.
            45..70 => format!("{label}await({} | go);\n", self.condition()),
            70..90 => format!("{label}await({});\n", self.pick(&[1, 2, 2, 3, 3, 4, 6, 11])),
            _ => format!("{label}await({} % 4 + 1);\n", self.number()),
        }
    }

    fn timeout(&mut self) -> String {
        self.scope.written.clear();
        let operator = self.pick(&["&&", "&&", "||"]);
        format!("await({}); {operator} await({});\n", self.condition(), self.rng.u32(2..7))
    }

    /// A write that takes no time, perhaps under a condition.
    fn action(&mut self) -> String {
        let Some(target) = self.rng.choice(self.scope.free_targets()) else {
            return "nothing;\n".to_owned();
        };
        let write = self.write(&target);
        if self.percent(25) { format!("if({}) {write}", self.condition()) } else { write }
    }

    /// Writes most of the targets, so that few variables stay at zero.
    fn writes(&mut self) -> String {
        let mut text = String::new();
        for target in self.scope.free_targets() {
            if self.percent(65) {
                text += &shrink::statement(&self.write(&target));
            }
        }
        text
    }

    pub(super) fn write(&mut self, target: &Target) -> String {
        self.scope.record(target);
        let place = &target.place;
        match target.timing {
            Timing::Immediate if target.signal => format!("emit({place});\n"),
            Timing::Delayed if target.signal => format!("emit next({place});\n"),
            Timing::Immediate => format!("{place} = {};\n", self.value(target.sort)),
            Timing::Delayed => format!("next({place}) = {};\n", self.value(target.sort)),
        }
    }

    /// Writes, and reacts in the same step to what other threads make of that. The pause at the
    /// end keeps the reaction from deciding any further immediate write.
    fn answer(&mut self) -> String {
        let question = self.action();

        let mut targets = self.scope.free_targets();
        targets.retain(|target| target.timing == Timing::Delayed);
        let reaction = if let Some(target) = self.rng.choice(targets) {
            self.write(&target)
        } else if let Some(sink) = self.rng.choice(&self.scope.sinks) {
            format!("emit({sink});\n")
        } else {
            String::new()
        };

        let condition = self.late_condition();
        let wait = self.wait();
        if self.percent(60) {
            format!(
                "{question}if({condition}) {{\n{reaction}pause;\n}} else {{\npause;\npause;\n}}\n"
            )
        } else {
            let head = self.pick(&["abort", "weak abort"]);
            format!("{question}{head} {{\n{wait}}} when({condition});\n{reaction}pause;\n")
        }
    }

    fn branch(&mut self, size: u32) -> String {
        let condition = self.condition();
        let before = self.scope.written.clone();
        let then = self.sequence(size);

        let after_then = std::mem::replace(&mut self.scope.written, before);
        let otherwise_size = self.rng.u32(..=size.min(2));
        let otherwise = self.sequence(otherwise_size);
        self.scope.written.extend(after_then);

        format!("if({condition}) {{\n{then}}} else {{\n{otherwise}}}\n")
    }

    fn counted_loop(&mut self, size: u32) -> String {
        let counter = self.name("n");
        let rounds = self.rng.u32(2..=3);

        let early = self.scope.early.clone();
        self.read_often(&counter, Sort::Number);
        let body = self.lasting(size) + &self.settle();
        self.scope.early = early;

        format!(
            "{{\n{NUMBER} {counter};\ndo {{\nnext({counter}) = {counter} + 1;\n{body}}} \
             while({counter} < {rounds});\n}}\n"
        )
    }

    /// A block that latches a number at its start, and may change it later.
    pub(super) fn local_number(&mut self, size: u32) -> String {
        let name = self.name("l");
        let initial = self.number();

        let early = self.scope.early.clone();
        self.read_often(&name, Sort::Number);
        let place = name.clone();
        let target = Target { place, sort: Sort::Number, timing: Timing::Delayed, signal: false };
        self.scope.targets.push(target);
        let body = self.lasting(size);
        self.scope.targets.pop();
        self.scope.written.remove(&name);
        self.scope.early = early;

        format!("{{\n{NUMBER} {name};\n{name} = {initial};\n{body}}}\n")
    }

    pub(super) fn read_often(&mut self, name: &str, sort: Sort) {
        let mut readable = Readable::default();
        readable.add(name, sort);
        self.scope.early.favour(&readable);
    }
}
