//! Programs whose parts stay what they are in Rust: loops over buffers, loops that wait, like threads, and
//! modules that call each other from several places, under different preemptions.
//!
//! All modules have the same ports, and each thread of `Top` has variables of those names with its own
//! number. So any statement suits any body. Indices and sums may be out of range, and now and then a thread
//! reads a signal that a later one writes, so that it has to be cut.

mod expression;

use super::Draw;
use crate::shrink::{optional, statement};
use fastrand::Rng;

/// The elements of a buffer.
const LENGTH: u32 = 5;
const PORTS: &str = "bool ?p, nat{8} ?n, mut [nat{16}; 5] buffer, mut nat{16} sum, mut bv{6} bits, \
    event !done, event nat{16} !word, nat{16} level, event later";

/// What the statement at hand can use.
#[derive(Clone, Default)]
struct Scope {
    /// What follows the name of each of the thread's variables.
    suffix: String,
    flags: Vec<String>,
    numbers: Vec<String>,
    /// Memorized numbers and events, which take `next`.
    delayed_numbers: Vec<String>,
    delayed_events: Vec<String>,
    /// The indices of the loops around it.
    indices: Vec<String>,
    exceptions: Vec<String>,
    can_break: bool,
    /// The modules that it may call.
    callees: u32,
}

impl Scope {
    fn add_delayed_ports(&mut self) {
        let level = format!("level{}", self.suffix);
        let later = format!("later{}", self.suffix);
        self.numbers.push(level.clone());
        self.flags.push(later.clone());
        self.delayed_numbers.push(level);
        self.delayed_events.push(later);
    }
}

struct Generator<'r> {
    rng: &'r mut Rng,
    allows_conflicts: bool,
    names: u32,
}

impl Draw for Generator<'_> {
    fn rng(&mut self) -> &mut Rng {
        self.rng
    }
}

/// The marked text of a program whose first module is `Top`.
pub fn program(rng: &mut Rng) -> String {
    let allows_conflicts = rng.u8(..4) == 0;
    let mut generator = Generator { rng, allows_conflicts, names: 0 };
    let modules = generator.rng.u32(1..=3);
    let mut text = generator.top(modules);
    (0..modules).for_each(|number| text += &generator.module(number));
    text
}

fn strings(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

impl Generator<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn top(&mut self, modules: u32) -> String {
        let count = self.rng.u32(1..=2);
        let mut ports = "event ?go, bool ?a, ?b, nat{8} ?u, ?v, [5]bool ?keys, Option<nat{6}> ?item, event [5]bool lamps, \
            event [u32; 5] !frame, event nat{16} derived, nat{16} slow".to_owned();
        let mut threads = Vec::new();
        for thread in 0..count {
            ports += &format!(
                ", mut [nat{{16}}; 5] buffer{thread}, mut nat{{16}} sum{thread}, mut bv{{6}} bits{thread}, \
                 event done{thread}, event nat{{16}} word{thread}, nat{{16}} level{thread}, event later{thread}"
            );
            let mut scope = Scope {
                suffix: thread.to_string(),
                flags: strings(&[
                    "go",
                    "a",
                    "b",
                    "keys[1]",
                    "(item == None)",
                    "matches!(item, Some(2..=4))",
                ]),
                numbers: strings(&[
                    "u",
                    "v",
                    "(match(item) { Some(x) => x, None => 7 })",
                    "derived",
                    "slow",
                ]),
                callees: modules,
                ..Scope::default()
            };
            scope.add_delayed_ports();
            for other in 0..count {
                if other < thread || other > thread && self.percent(15) {
                    scope.flags.push(format!("done{other}"));
                }
            }

            let size = self.rng.u32(3..=7);
            let body = self.block(&scope, size);
            threads.push(if self.percent(85) {
                format!("loop {{\n{body}pause;\n}}\n")
            } else {
                format!("{{\n{body}}}\n")
            });
        }

        let mut body = threads.join("|| ");
        if self.percent(50) {
            body += &optional(&format!("|| {}", self.like_threads()));
        }
        for thread in self.small_threads() {
            body += &optional(&format!("|| {thread}"));
        }
        let attribute =
            if self.allows_conflicts { "#[quartz(allow(write_conflict))]\n" } else { "" };
        format!("{attribute}pub module Top({ports}) {{\n{body}}}\n")
    }

    fn module(&mut self, number: u32) -> String {
        let mut scope = Scope {
            flags: strings(&["p"]),
            numbers: strings(&["n"]),
            callees: number,
            ..Scope::default()
        };
        scope.add_delayed_ports();
        let size = self.rng.u32(3..=6);
        let body = self.block(&scope, size);

        // Enough to be worth a function, whatever else it has.
        let work = self.search(&scope);
        format!("module M{number}({PORTS}) {{\n{}{body}}}\n", statement(&work))
    }

    /// Threads as products have many of: a value for others to read, a periodic task or a watchdog, and a
    /// large output that is mostly absent.
    fn small_threads(&mut self) -> Vec<String> {
        let flag = self.pick(&["a", "go", "done0", "u > 3", "later0"]);
        let number = self.pick(&["u", "level0", "(slow + v) % 16", "(a ? level0 : 3)"]);
        let slow = match self.rng.u8(..4) {
            0 => format!("loop {{\nnext(slow) = {number};\nawait(3);\n}}\n"),
            1 => format!(
                "loop {{\nawait({flag});\nabort {{ await(2); next(slow) = u; }} when(!({flag}));\n}}\n"
            ),
            2 => format!("loop {{\nslow = level0;\nawait({flag}); && await(4);\n}}\n"),
            _ => format!("{{\nawait({flag});\nloop {{ next(slow) = derived; await(2); }}\n}}\n"),
        };
        let frame = self.pick(&["frame[u % 5] = derived;", "frame = [u, 1, v, slow, 4];"]);
        vec![
            format!("immediate always derived = {number};\n"),
            slow,
            format!("immediate always if({flag}) {frame}\n"),
        ]
    }

    /// A parallel `for`, whose threads have a state each.
    fn like_threads(&mut self) -> String {
        let test = self.pick(&["keys[k]", "keys[k] & a", "keys[4 - k]", "done0", "k < u"]);
        let steps = self.pick(&["2", "k + 1", "k", "v"]);
        let body = match self.rng.u8(..6) {
            0 => format!("await({test});\n"),
            1 => {
                format!("{{\nawait({test});\nabort await({steps}); when(b);\nemit(lamps[k]);\n}}\n")
            }
            2 => format!(
                "loop {{\nnat{{4}} c;\nawait({test});\nnext(c) = (c + k) % 4;\npause;\nif(c > 0) emit next(lamps[k]);\n}}\n"
            ),
            3 => format!(
                "loop {{\nif({test} | k > 0 & lamps[max(k - 1, 0)] & k > 0) emit(lamps[k]);\npause;\n}}\n"
            ),
            4 => format!(
                "{{\nevent late;\nawait({steps});\nemit next(late);\nawait(late);\nlamps[k] = {test};\n}}\n"
            ),
            _ => format!("for(m = 0 .. k) {{\nawait({test});\nif(m == 1) emit(lamps[k]);\n}}\n"),
        };
        let threads = format!("for(k = 0 .. {}) do || {body}", self.pick(&[2, 4]));
        match self.rng.u8(..5) {
            0 => format!("{{\n{threads}}}\n"),
            1 => format!("loop {{\nsuspend {threads}when(go);\npause;\n}}\n"),
            2 => format!("loop {{\n{threads}}} each(go);\n"),
            _ => format!("loop {{\n{threads}pause;\n}}\n"),
        }
    }

    fn block(&mut self, scope: &Scope, size: u32) -> String {
        let mut scope = scope.clone();
        let mut text = String::new();
        if self.percent(30) {
            text += &self.declaration(&mut scope);
        }

        let mut left = size;
        while left > 0 {
            let own = self.rng.u32(1..=left);
            text += &statement(&if own == 1 {
                self.simple(&scope)
            } else {
                self.compound(&scope, own - 1)
            });
            left -= own;
        }
        text
    }

    fn declaration(&mut self, scope: &mut Scope) -> String {
        let name = self.name("x");
        let (text, reading) = match self.rng.u8(..5) {
            0 => (format!("let {name} = {};\n", self.number(scope)), name),
            1 => (
                format!("let {name} = [3, 1, 4, 1, 5];\n"),
                format!("{name}[{} % 5]", self.pick(&scope.numbers)),
            ),
            2 => {
                scope.delayed_events.push(name.clone());
                scope.flags.push(name.clone());
                return format!("event {name};\n");
            }
            3 => {
                let [written, read] =
                    [(); 2].map(|()| format!("{name}[{} % 9]", self.pick(&scope.numbers)));
                scope.delayed_numbers.push(written);
                (format!("[{}]nat{{16}} {name};\n", self.pick(&[9, 40])), read)
            }
            _ => {
                scope.delayed_numbers.push(name.clone());
                (format!("nat{{16}} {name};\n"), name)
            }
        };
        scope.numbers.push(reading);
        text
    }

    /// A write that could conflict with another is the last of its step, unless conflicts are allowed.
    fn settled(&mut self, write: String) -> String {
        if self.allows_conflicts && self.percent(60) {
            write
        } else {
            format!("{{\npause;\n{write}pause;\n}}\n")
        }
    }

    fn simple(&mut self, scope: &Scope) -> String {
        let suffix = &scope.suffix;
        match self.rng.u8(..24) {
            0..7 if scope.callees > 0 => self.call(scope),
            0..3 | 7 => format!("await({});\n", self.flag(scope)),
            8 => format!("await({});\n", self.pick(&["2", "3", &scope.numbers[0]])),
            9 if self.percent(40) => format!("{}: pause;\n", self.name("rest")),
            9 | 10 => "pause;\n".to_owned(),
            11 => format!("emit(done{suffix});\n"),
            12 => {
                let write = format!("word{suffix} = {};\n", self.value(scope));
                self.settled(write)
            }
            13 | 14 if !scope.delayed_numbers.is_empty() => {
                let write = format!(
                    "next({}) = {};\n",
                    self.pick(&scope.delayed_numbers),
                    self.value(scope)
                );
                let read = format!("sum{suffix} = {};\n", scope.numbers[scope.numbers.len() - 1]);
                self.settled(write + &optional(&read))
            }
            13 | 14 if !scope.delayed_events.is_empty() => {
                format!("emit next({});\n", self.pick(&scope.delayed_events))
            }
            15 if !scope.exceptions.is_empty() => {
                format!("if({}) throw({});\n", self.flag(scope), self.pick(&scope.exceptions))
            }
            16 if scope.can_break => format!("if({}) break;\n", self.flag(scope)),
            17 if self.percent(30) => {
                format!("assert({} | {});\n", self.flag(scope), self.flag(scope))
            }
            18 | 19 => self.search(scope),
            _ => self.store(scope),
        }
    }

    fn store(&mut self, scope: &Scope) -> String {
        let suffix = &scope.suffix;
        match self.rng.u8(..6) {
            0 | 1 => format!("sum{suffix} = {};\n", self.value(scope)),
            2 => format!("bits{suffix}{{{}}} = {};\n", self.index(scope), self.flag(scope)),
            3 => {
                let element = format!("buffer{suffix}[{}]", self.index(scope));
                format!("(sum{suffix}, {element}) = ({element}, sum{suffix});\n")
            }
            _ => format!("buffer{suffix}[{}] = {};\n", self.index(scope), self.value(scope)),
        }
    }

    /// A loop that takes no time.
    fn search(&mut self, scope: &Scope) -> String {
        let (index, inner) = self.with_index(scope);
        if self.percent(10) {
            let buffer = format!("buffer{}", scope.suffix);
            let [target, source] = self
                .pick(&[["- 1", ""], ["", "- 1"]])
                .map(|offset| format!("{buffer}[{index} {offset}]"));
            return format!("for({index} = 1 .. 4) {target} = {source};\n");
        }

        // Unrolled, a read then has more writes before it than it looks at one by one.
        if scope.indices.is_empty() && self.percent(8) {
            let sum = format!("sum{}", scope.suffix);
            let stop = optional(&format!("if({index} > 2 * {}) break;\n", self.number(scope)));
            let flag = self.flag(scope);
            return format!(
                "for({index} = 0 .. 11) {{\n{stop}if({flag}) {sum} = ({sum} + {index}) % 16; else {}}}\n",
                self.store(scope)
            );
        }

        let last = if scope.indices.is_empty() || self.percent(60) {
            "3".to_owned()
        } else {
            self.pick(&scope.indices)
        };
        let store = self.store(&inner);
        let body = match self.rng.u8(..5) {
            0 => format!("if({index} < {}) {store}", self.number(scope)),
            1 => format!("if({}) {{\n{store}break;\n}}\n", self.flag(&inner)),
            2 if scope.indices.is_empty() => self.search(&inner),
            3 => format!("{{\nif({}) break;\n{store}}}\n", self.flag(&inner)),
            _ => store,
        };
        format!("for({index} = {} .. {last}) {body}", self.rng.u32(..2))
    }

    fn call(&mut self, scope: &Scope) -> String {
        let suffix = &scope.suffix;
        let name =
            if self.percent(15) { format!("{}: ", self.name("call")) } else { String::new() };
        let flag = if self.percent(75) { self.pick(&scope.flags) } else { self.flag(scope) };
        let number = match self.rng.u8(..8) {
            0..3 => self.rng.u32(..4).to_string(),
            3 => format!("{} % 8", self.number(scope)),
            4 if self.percent(30) => format!("{} + 1", scope.numbers[0]),
            _ => scope.numbers[0].clone(),
        };
        let module = scope.callees - 1 - u32::from(scope.callees > 1 && self.percent(30));
        format!(
            "{name}M{module}({flag}, {number}, buffer{suffix}, sum{suffix}, bits{suffix}, done{suffix}, word{suffix}, \
             level{suffix}, later{suffix});\n"
        )
    }

    fn compound(&mut self, scope: &Scope, size: u32) -> String {
        let flag = self.flag(scope);
        // What runs beside the body must not name a sequential variable.
        let plain = self.pick(&scope.flags[..scope.flags.len().min(3)]);
        let weak = self.pick(&["", "weak ", "immediate ", "weak immediate "]);
        let mut inner = scope.clone();
        match self.rng.u8(..14) {
            0 | 1 => {
                let then = self.block(scope, size.div_ceil(2));
                format!("if({flag}) {{\n{then}}} else {{\n{}}}\n", self.block(scope, size / 2))
            }
            2 | 3 => format!("{weak}abort {{\n{}}} when({flag});\n", self.block(scope, size)),
            4 => format!(
                "{}suspend {{\n{}}} when({plain});\n",
                self.pick(&["", "immediate "]),
                self.block(scope, size)
            ),
            5 => format!(
                "{{\n{{\n{}}} && await({});\n}}\n",
                self.block(scope, size),
                self.pick(&["3", &plain])
            ),
            6 => {
                let kind = self.pick(&["", "immediate ", "final "]);
                format!(
                    "{kind}during {{\n{}}} do emit(done{});\n",
                    self.block(scope, size),
                    scope.suffix
                )
            }
            7 => {
                let name = self.name("failed");
                inner.exceptions.push(name.clone());
                format!(
                    "try({name}) {{\n{}}} catch({name}) {{\n{}}}\n",
                    self.block(&inner, size),
                    self.store(scope)
                )
            }
            8 => {
                let late = self.name("late");
                let body = self.block(scope, size);
                format!(
                    "{{\nevent {late};\nabort {{\n{body}}} when({late});\n&& {{\nawait(2);\nemit({late});\n}}\n}}\n"
                )
            }
            9 => format!("{}: {{\n{}pause;\n}}\n", self.name("part"), self.block(scope, size)),
            10 => {
                inner.can_break = true;
                format!("do {{\n{}pause;\n}} while({flag});\n", self.block(&inner, size))
            }
            _ if scope.indices.len() > 1 => self.block(scope, size),
            _ => {
                let (index, mut inner) = self.with_index(scope);
                inner.can_break = true;
                let wait =
                    self.pick(&["", "pause;\n", &format!("if({plain}) pause;\n")]).to_owned();
                format!(
                    "for({index} = 0 .. {}) {{\n{}{wait}}}\n",
                    self.rng.u32(1..=2),
                    self.block(&inner, size)
                )
            }
        }
    }
}
