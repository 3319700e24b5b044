//! Programs with results, `?`, `let` ports, `select`, `defer` and a device, inside each other and under all
//! preemptions.
//!
//! Each cleanup and most actions add a digit to a sequential `log`, so the outputs show what has run, how often,
//! and in which order. Most loops start their body again in the step in which it ends.

use super::Draw;
use crate::shrink::{optional, statement};
use fastrand::Rng;

const ITEMS: &str = "pub enum Failure { Late, Refused(nat{4}) }
pub trait Dev {
    async fn send(&mut self, byte: nat{8});
    async fn receive(&mut self) -> Option<nat{8}>;
";
/// Its reply is large enough to be read in place.
const LARGE_METHOD: &str = "async fn fetch(&mut self) -> [nat{8}; 17];\n";

/// What a module gives.
#[derive(Clone, Copy, Default, PartialEq)]
enum Gives {
    #[default]
    Nothing,
    Number,
    Option,
    Result,
    /// More scalars than an event is cleared for.
    Array,
}

#[derive(Clone, Copy)]
struct Callee {
    number: usize,
    gives: Gives,
    has_device: bool,
}

/// What the statement at hand can use.
#[derive(Clone, Default)]
struct Scope {
    /// What follows the name of each of the thread's outputs.
    suffix: String,
    log: String,
    /// Conditions that no statement inside can change.
    inputs: Vec<String>,
    numbers: Vec<String>,
    /// The local events and memorized numbers.
    events: Vec<String>,
    registers: Vec<String>,
    exceptions: Vec<String>,
    callees: Vec<Callee>,
    /// What a `return` takes, if one may stand here.
    returns: Option<Gives>,
    can_break: bool,
    has_device: bool,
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
    let has_device = rng.u8(..3) > 0;
    let mut generator = Generator { rng, allows_conflicts, names: 0 };

    let mut callees = Vec::new();
    let mut modules = String::new();
    for number in 0..generator.rng.usize(..4) {
        let gives = generator.pick(&[
            Gives::Nothing,
            Gives::Number,
            Gives::Option,
            Gives::Result,
            Gives::Result,
            Gives::Array,
        ]);
        let callee = Callee { number, gives, has_device: has_device && generator.percent(60) };
        modules += &optional(&generator.module(callee, &callees));
        callees.push(callee);
    }

    // The trace of an error has to be read back, which `verdict` does for small enums only.
    let large = if allows_conflicts { LARGE_METHOD } else { "" };
    generator.top(&callees, has_device) + &modules + ITEMS + large + "}\n"
}

fn strings(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

impl Gives {
    fn after_ports(self) -> &'static str {
        match self {
            Gives::Nothing => "",
            Gives::Number => " -> nat{8}",
            Gives::Option => " -> Option<nat{8}>",
            Gives::Result => " -> Result<nat{8}, Failure>",
            Gives::Array => " -> [nat{8}; 17]",
        }
    }
}

impl Generator<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn top(&mut self, callees: &[Callee], has_device: bool) -> String {
        let gives = if self.percent(12) {
            self.pick(&[Gives::Number, Gives::Result])
        } else {
            Gives::Nothing
        };
        let mut ports =
            "event ?go, ?stop, bool ?a, ?b, nat{8} ?u, event Option<nat{8}> ?item".to_owned();
        let mut threads = Vec::new();
        for thread in 0..self.rng.u32(1..=2) {
            ports += &format!(
                ", mut nat{{61}} log{thread}, event done{thread}, event nat{{8}} word{thread}"
            );
            let mut scope = Scope {
                suffix: thread.to_string(),
                log: format!("log{thread}"),
                inputs: strings(&["go", "stop", "a", "b", "go & a", "u > 5"]),
                numbers: strings(&["u"]),
                callees: callees.to_vec(),
                returns: (gives != Gives::Nothing).then_some(gives),
                has_device: has_device
                    && (thread == 0 || self.allows_conflicts && self.percent(40)),
                ..Scope::default()
            };
            scope.inputs.extend((0..thread).map(|earlier| format!("done{earlier}")));

            let size = self.rng.u32(3..=8);
            threads.push(format!("loop {}", self.round(&scope, size)));
        }

        if has_device {
            ports += ", impl Dev dev";
        }
        let conflicts =
            if self.allows_conflicts { "#[quartz(allow(write_conflict))]\n" } else { "" };
        let body = threads.join("|| ");
        format!(
            "{conflicts}#[quartz(period = \"1ms\")]\npub module Top({ports}){} {{\n{body}}}\n",
            gives.after_ports()
        )
    }

    fn module(&mut self, own: Callee, callees: &[Callee]) -> String {
        let scope = Scope {
            log: "log".to_owned(),
            inputs: strings(&["p", "q", "!p"]),
            numbers: strings(&["copied"]),
            callees: callees.to_vec(),
            returns: Some(own.gives),
            has_device: own.has_device,
            ..Scope::default()
        };
        let size = self.rng.u32(2..=6);
        let body = self.block(&scope, size);
        let end = self.return_statement(&scope, own.gives);

        let device = if own.has_device { ", impl Dev dev" } else { "" };
        let ports = format!(
            "bool ?p, ?q, let nat{{8}} copied, event Option<nat{{8}}> ?item, mut nat{{61}} log, event !done, event nat{{8}} !word{device}"
        );
        format!("module M{}({ports}){} {{\n{body}{end}}}\n", own.number, own.gives.after_ports())
    }

    /// The body of a loop. It takes time, and mostly ends with what has cleanups waiting.
    fn round(&mut self, scope: &Scope, size: u32) -> String {
        let mut scope = scope.clone();
        let mut head = self.declaration(&mut scope);
        if self.percent(50) {
            head += &statement(&self.defer(&scope));
        }
        let body = self.block(&scope, size);
        match self.rng.u8(..3) {
            0 => format!("{{\n{head}{{\n{body}}}\npause;\n}}\n"),
            1 => format!("{{\n{head}pause;\n{body}}}\n"),
            _ => format!("{{\n{head}{{\n{body}}} || pause;\n}}\n"),
        }
    }

    fn block(&mut self, scope: &Scope, size: u32) -> String {
        let mut scope = scope.clone();
        let mut text = self.declaration(&mut scope);
        let mut left = size;
        while left > 0 {
            if self.percent(30) {
                text += &statement(&self.defer(&scope));
            }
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
        match self.rng.u8(..12) {
            0 | 1 => {
                let text = format!("let {name} = ({} + {}) % 8;\n", self.number(scope), scope.log);
                scope.numbers.push(name);
                text
            }
            2 => {
                scope.events.push(name.clone());
                format!("event {name};\n")
            }
            3 => {
                scope.registers.push(name.clone());
                scope.numbers.push(name.clone());
                format!("nat{{8}} {name};\n")
            }
            _ => String::new(),
        }
    }

    fn number(&mut self, scope: &Scope) -> String {
        match self.rng.u8(..6) {
            0 => self.rng.u8(..8).to_string(),
            1 => format!("({} % 8)", scope.log),
            _ => self.pick(&scope.numbers),
        }
    }

    fn flag(&mut self, scope: &Scope) -> String {
        match self.rng.u8(..10) {
            0 => format!("{} % 3 == 0", scope.log),
            1 => format!("{} > 3", self.pick(&scope.numbers)),
            _ => self.pick(&scope.inputs),
        }
    }

    fn note(&mut self, scope: &Scope, value: &str) -> String {
        format!("{0} = (7 * {0} + {value} + {1}) % 61;\n", scope.log, self.rng.u8(1..7))
    }

    /// A statement that takes no time, and is never left.
    fn action(&mut self, scope: &Scope) -> String {
        let suffix = &scope.suffix;
        let number = self.number(scope);
        match self.rng.u8(..12) {
            0 | 1 => format!("emit(done{suffix});\n"),
            2 if self.allows_conflicts => format!("word{suffix} = {number};\n"),
            3 if !scope.events.is_empty() => {
                format!("emit {}({});\n", self.pick(&["", "next"]), self.pick(&scope.events))
            }
            4 | 5 if !scope.events.is_empty() => {
                format!("if({}) emit(done{suffix});\n", self.pick(&scope.events))
            }
            6 | 7 if !scope.registers.is_empty() => {
                let value = if self.allows_conflicts { number } else { "5".to_owned() };
                format!("next({}) = {value};\n", self.pick(&scope.registers))
            }
            8 => format!("if({}) {}", self.flag(scope), self.note(scope, &number)),
            _ => self.note(scope, &number),
        }
    }

    fn defer(&mut self, scope: &Scope) -> String {
        let first = self.action(scope);
        match self.rng.u8(..8) {
            0 => format!("defer {{\n{first}{}}}\n", self.action(scope)),
            1 => format!("defer {{\ndefer {{\n{first}}}\n{}}}\n", self.action(scope)),
            _ => format!("defer {{\n{first}}}\n"),
        }
    }

    fn return_statement(&mut self, scope: &Scope, gives: Gives) -> String {
        let number = self.number(scope);
        match gives {
            Gives::Nothing => "return;\n".to_owned(),
            Gives::Number => format!("return {number};\n"),
            Gives::Option if self.percent(30) => "return None;\n".to_owned(),
            Gives::Option => format!("return Some({number});\n"),
            Gives::Result if self.percent(20) => "return Err(Failure::Late);\n".to_owned(),
            Gives::Result if self.percent(20) => {
                format!("return Err(Failure::Refused({number} % 4));\n")
            }
            Gives::Result => format!("return Ok({number});\n"),
            Gives::Array => {
                format!(
                    "return [1, {number}, 2, 3, 4, 5, 6, 7, {}, 0, 1, 2, 3, 4, 5, 6, 7];\n",
                    self.number(scope)
                )
            }
        }
    }

    /// A call of a module or of the device, if there is any to make, and what it gives.
    fn call(&mut self, scope: &Scope) -> Option<(String, Gives)> {
        let mut callees = scope.callees.clone();
        callees.retain(|callee| scope.has_device || !callee.has_device);
        if scope.has_device && (callees.is_empty() || self.percent(45)) {
            return Some(match self.percent(50) {
                _ if self.allows_conflicts && self.percent(40) => {
                    ("dev.fetch().await".to_owned(), Gives::Array)
                }
                true => (format!("dev.send({}).await", self.number(scope)), Gives::Nothing),
                false => ("dev.receive().await".to_owned(), Gives::Option),
            });
        }
        if callees.is_empty() {
            return None;
        }

        let Callee { number, gives, has_device } = self.pick(&callees);
        let [p, q] = [(); 2].map(|()| self.pick(&scope.inputs));
        let Scope { log, suffix, .. } = scope;
        let device = if has_device { ", dev" } else { "" };
        let copied = self.number(scope);
        Some((
            format!(
                "M{number}({p}, {q}, {copied}, item, {log}, done{suffix}, word{suffix}{device})"
            ),
            gives,
        ))
    }

    /// A statement that shows `value` in the log.
    fn using(&mut self, scope: &Scope, value: &str, gives: Gives) -> String {
        let name = self.name("v");
        let note = self.note(scope, &name);
        let other = self.action(scope);
        match gives {
            Gives::Nothing => other,
            Gives::Number => format!("{{\nlet {name} = {value};\n{note}}}\n"),
            Gives::Array => format!(
                "{{\nlet {name} = {value};\n{}}}\n",
                self.note(scope, &format!("{name}[1] + {name}[8]"))
            ),
            _ if scope.returns == Some(gives) && self.percent(60) => {
                format!("{{\nlet {name} = {value}?;\n{note}}}\n")
            }
            Gives::Option if self.percent(15) => {
                format!("while let Some({name}) = {value} {{\n{note}pause;\n}}\n")
            }
            Gives::Option => {
                format!("if let Some({name}) = {value} {{\n{note}}} else {{\n{other}}}\n")
            }
            Gives::Result => format!(
                "match {value} {{\nOk({name}) | Err(Failure::Refused({name})) => {{\n{note}}}\nErr(Failure::Late) => {{\n{other}}}\n}}\n"
            ),
        }
    }

    fn wait(&mut self, scope: &Scope) -> String {
        match self.rng.u8(..8) {
            0 | 1 => format!("await({})", self.pick(&["2", "3", "7"])),
            2 => format!("await({} + 1)", self.pick(&scope.numbers)),
            3 => "pause".to_owned(),
            4 => format!("immediate await({})", self.pick(&scope.inputs)),
            _ => format!("await({})", self.flag(scope)),
        }
    }

    fn simple(&mut self, scope: &Scope) -> String {
        let flag = self.flag(scope);
        match self.rng.u8(..21) {
            20 if !scope.callees.is_empty() => self.call_on_plain_log(scope),
            0..8 if let Some((call, gives)) = self.call(scope) => match gives {
                _ if scope.returns == Some(gives)
                    && gives != Gives::Nothing
                    && self.percent(15) =>
                {
                    format!("if({flag}) return {call};\n")
                }
                _ if gives == Gives::Nothing || self.percent(10) => format!("{call};\n"),
                _ => self.using(scope, &call, gives),
            },
            0..4 | 8..11 => self.wait(scope) + ";\n",
            11 | 12 if let Some(gives) = scope.returns => {
                format!("if({flag}) {}", self.return_statement(scope, gives))
            }
            13 | 14 if !scope.exceptions.is_empty() => {
                format!("if({flag}) throw({});\n", self.pick(&scope.exceptions))
            }
            15 if scope.can_break => {
                format!("if({flag}) {}\n", self.pick(&["break;", "break;", "{ pause; continue; }"]))
            }
            16 => format!(
                "{{\npause;\nword{} = {};\n}}\n",
                scope.suffix,
                if self.allows_conflicts { self.number(scope) } else { "3".to_owned() }
            ),
            _ => self.action(scope),
        }
    }

    /// A call whose `mut` port gets a plain variable, which is read after the call has ended or has been aborted.
    fn call_on_plain_log(&mut self, scope: &Scope) -> String {
        let plain = self.name("plain");
        let Some((call, _)) = self.call(scope) else { return self.action(scope) };
        let call = call.replace(&format!("item, {},", scope.log), &format!("item, {plain},"));
        let kind = self.pick(&["", "weak "]);
        let input = self.pick(&scope.inputs);
        format!(
            "{{\nnat{{61}} {plain};\n{kind}abort {call}; when({input});\n{}}}\n",
            self.note(scope, &plain)
        )
    }

    fn select(&mut self, scope: &Scope, size: u32) -> String {
        let mut heads = scope.clone();
        let mut arms = String::new();
        for _ in 0..self.rng.u32(2..=3) {
            let share = self.rng.u32(1..=size.div_ceil(2));
            let name = self.name("v");
            let mut body =
                if self.percent(60) { self.action(scope) } else { self.block(scope, share) };
            let head = match self.rng.u8(..10) {
                0..4 if let Some((call, gives)) = self.call(&heads) => {
                    heads.has_device &=
                        !call.contains("dev") || self.allows_conflicts && self.percent(20);
                    body = self.using(scope, &name, gives) + &body;
                    if gives == Gives::Nothing { call } else { format!("let {name} = {call}") }
                }
                4 => {
                    body = self.note(scope, &name) + &body;
                    format!("await(let Some({name}) = item)")
                }
                5..7 => {
                    let head =
                        format!("{{\n{}{};\n}}", self.block(&heads, share), self.wait(scope));
                    heads.has_device &= !head.contains("dev");
                    head
                }
                _ => self.wait(scope),
            };
            arms += &format!("{head} => {{\n{body}}}\n");
        }
        format!("select {{\n{arms}}}\n")
    }

    /// A further thread, which has a log of its own and shows it by an event.
    fn beside(&mut self, scope: &Scope, size: u32) -> String {
        let log = self.name("log");
        let mut own = Scope {
            log: log.clone(),
            has_device: scope.has_device && self.percent(15),
            ..scope.clone()
        };
        own.numbers.truncate(1);
        let report = format!("defer if({log} % 2 == 1) emit(done{});\n", scope.suffix);
        format!(
            "{{\nlet mut {log}: nat{{61}} = 0;\n{}{}}}\n",
            statement(&report),
            self.block(&own, size)
        )
    }

    fn compound(&mut self, scope: &Scope, size: u32) -> String {
        let flag = self.flag(scope);
        let input = self.pick(&scope.inputs);
        let mut inner = scope.clone();
        match self.rng.u8(..22) {
            0..5 => self.select(scope, size),
            5..8 => {
                let kind = self.pick(&["", "", "weak ", "immediate ", "weak immediate "]);
                format!("{kind}abort {{\n{}}} when({flag});\n", self.block(scope, size))
            }
            8 | 9 => format!(
                "{}suspend {{\n{}}} when({input});\n",
                self.pick(&["", "immediate "]),
                self.block(scope, size)
            ),
            10 => {
                inner.has_device = false;
                let kind = self.pick(&["weak", "weak immediate"]);
                format!("{kind} suspend {{\n{}}} when({input});\n", self.block(&inner, size))
            }
            11..14 => {
                let first = self.block(scope, size.div_ceil(2));
                format!(
                    "{{\n{{\n{first}}} {} {}}}\n",
                    self.pick(&["||", "&&"]),
                    self.beside(scope, size.div_ceil(2))
                )
            }
            14 => {
                let name = self.name("failed");
                inner.exceptions.push(name.clone());
                format!(
                    "try({name}) {{\n{}}} catch({name}) {{\n{}}}\n",
                    self.block(&inner, size),
                    self.action(scope)
                )
            }
            15 => {
                inner.can_break = false;
                let body = self.block(&inner, size);
                let restarted = match self.percent(50) {
                    true => format!("loop {{\n{body}}} each({input});\n"),
                    false => format!("every({input}) {{\n{body}}}\n"),
                };
                format!("{{\n{restarted}&& await(9);\n}}\n")
            }
            16 => {
                inner.can_break = true;
                format!("do {} while({flag});\n", self.round(&inner, size))
            }
            17 => {
                let index = self.name("k");
                inner.can_break = true;
                inner.numbers.push(index.clone());
                format!(
                    "for({index} = 0 .. {}) {{\n{}}}\n",
                    self.rng.u8(1..=2),
                    self.block(&inner, size)
                )
            }
            18 => {
                inner.has_device = false;
                inner.can_break = false;
                let index = self.name("k");
                inner.numbers = vec![index.clone()];
                format!("for({index} = 0 .. 2) do || {}", self.beside(&inner, size))
            }
            19 => {
                format!("during {{\n{}}} do emit(done{});\n", self.block(scope, size), scope.suffix)
            }
            20 => format!(
                "if({flag}) {{\n{}}} else {{\n{}}}\n",
                self.block(scope, size.div_ceil(2)),
                self.block(scope, size / 2)
            ),
            _ => format!("{{\n{}}}\n", self.block(scope, size)),
        }
    }
}
