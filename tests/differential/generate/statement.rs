//! Statements. `size` is about the number of simple statements inside.

use super::{Family, Generator, Variable};
use crate::generate::Draw;
use crate::shrink::{optional, statement};
use quartz_compiler::typed::{Scalar, Type};
use std::mem::{replace, take};

impl Generator<'_> {
    /// A block, often with local variables.
    pub(super) fn block(&mut self, size: u32) -> String {
        self.sequence(size, false, true)
    }

    /// A block that takes time, if only a substep.
    pub(super) fn lasting(&mut self, size: u32) -> String {
        let pauses = self.family != Family::Cyclic || self.percent(80);
        self.sequence(size, pauses, true)
    }

    /// The body of a loop that need not end: it mostly waits for the module's clock.
    pub(super) fn round(&mut self, size: u32) -> String {
        self.loops += 1;
        let body = if self.clocks.lowest > 0 && self.percent(85) {
            self.sequence(size, true, false)
        } else {
            self.lasting(size)
        };
        self.loops -= 1;
        body
    }

    fn sequence(&mut self, size: u32, pauses: bool, refined: bool) -> String {
        let (outer, mut text) = (self.variables.len(), String::from("{\n"));
        let locals = match self.family {
            Family::Control => 5,
            _ if pauses => 45,
            _ => 20,
        };
        while size > 1 && self.percent(locals) {
            text += &optional(&format!("{};\n", self.declare("v", false)));
        }
        while self.lets && size > 1 && self.percent(35) {
            text += &optional(&self.binding());
        }
        let count = self.rng.u32(1..=size.clamp(1, 4));
        let pause = pauses.then(|| self.rng.u32(..=count));
        for (position, size) in (0..).zip(self.split(size, count)) {
            if pause == Some(position) {
                text += &self.pause(refined);
            }
            text += &self.statement(size);
        }
        if pause == Some(count) {
            text += &self.pause(refined);
        }
        // A local that reaches no output tests nothing.
        if self.variables.len() > outer {
            text += &statement(&self.assignment());
        }
        self.variables.truncate(outer);
        text + "}\n"
    }

    fn split(&mut self, size: u32, count: u32) -> Vec<u32> {
        let (mut sizes, large) = (vec![1; count as usize], self.rng.usize(..count as usize));
        for _ in count..size {
            sizes[if self.rng.bool() { large } else { self.rng.usize(..count as usize) }] += 1;
        }
        sizes
    }

    fn condition(&mut self) -> String {
        if self.family == Family::Control && self.percent(90) {
            let inputs = self
                .variables
                .iter()
                .filter(|v| !v.immediate && !v.delayed && v.ty == Type::Scalar(Scalar::Bool));
            let names: Vec<String> =
                inputs.filter(|v| v.readable).map(|v| v.name.clone()).collect();
            return format!("{}{}", self.pick(&["", "", "!"]), self.pick(&names));
        }
        // Outputs with `!` lie above every ceiling, so something can always be written.
        let ceiling = if self.rng.bool() { 1 } else { 100 };
        let (outer, depth) = (replace(&mut self.ceiling, ceiling), self.pick(&[0, 0, 0, 1, 1, 2]));
        self.read = 0;
        let text = self.boolean(depth);
        (self.ceiling, self.floor) = (outer, self.floor.max(self.read));
        text
    }

    fn pause(&mut self, refined: bool) -> String {
        let clock = self.pause_clock(refined);
        self.floor = self.watched;
        let label = if self.percent(10) { format!("{}: ", self.name("w")) } else { String::new() };
        statement(&match self.rng.u8(..10) {
            _ if let Some(clock) = clock => format!("{label}pause({clock});\n"),
            0..3 if self.family == Family::Control => {
                format!("{label}await({});\n", self.rng.u32(2..12))
            }
            3 | 4 if self.family == Family::Control => {
                let threads = [0; 3].map(|_| {
                    let label =
                        if self.percent(15) { self.name("w") + ": " } else { String::new() };
                    format!("{label}await({});", self.condition())
                });
                format!("{{\n{}\n}}\n", threads[self.rng.usize(..2)..].join(" || "))
            }
            6..9 if self.clocks.module > 0 && self.percent(85) => format!("{label}pause;\n"),
            0..6 => format!("{label}pause;\n"),
            6..9 => format!("{label}await({});\n", self.condition()),
            _ => format!("await({});\n", self.pick(&[1, 2, 2, 3, 4, 7, 9])),
        })
    }

    /// Now and then a label for a statement around [`Self::lasting`]. A label needs a place to name,
    /// which a cyclic program's block may lack.
    fn label_of_lasting(&mut self) -> String {
        let is_labelled = self.family != Family::Cyclic && self.percent(8);
        if is_labelled { format!("{}: ", self.name("w")) } else { String::new() }
    }

    fn statement(&mut self, size: u32) -> String {
        let text = match self.rng.u8(..100) {
            _ if size <= 1 => self.simple(),
            _ if self.family == Family::Clocks => self.clocked(size - 1),
            0..25 if self.family == Family::Language => self.derived(size - 1),
            0..4 if self.family == Family::Cyclic => self.derived(size - 1),
            4..30 if self.family == Family::Cyclic => self.ring(),
            0..25 if self.family == Family::Control => self.sampler(),
            _ => self.compound(size - 1),
        };
        statement(&text)
    }

    /// A loop that samples between delays, and branches on what it has just stored.
    fn sampler(&mut self) -> String {
        let (count, flag) = (self.name("n"), self.name("f"));
        let [first, second, third] = [0; 3].map(|_| match self.rng.u32(..8) {
            0 => optional(&format!("await({});\n", self.condition())),
            steps => optional(&format!("await({steps});\n")),
        });
        let step = match self.rng.u8(..3) {
            0 => format!("{} ? 1 : 2", self.condition()),
            _ => "1".into(),
        };
        let (sample, rounds) = (self.condition(), self.rng.u32(1..4));
        let branch = match self.rng.u8(..4) {
            0 => optional(&format!("if({flag}) {{ {second} }}\n")),
            1 => optional("pause;\n"),
            _ => String::new(),
        };
        let test = self.pick(&[format!("{count} < {rounds}"), format!("{flag} & {count} != 2")]);
        self.written.clear();
        let action = statement(&self.assignment());
        self.written.clear();
        format!(
            "{{\nnat{{6}} {count};\nbool {flag};\ndo {{\n{first}{action}\
             next({count}) = ({count} + ({step})) % 6;\nnext({flag}) = {sample};\npause;\n\
             {branch}}} while({test});\n{third}}}\n"
        )
    }

    /// Links that form a cycle, which a guard or a pause may cut in every reachable step.
    fn ring(&mut self) -> String {
        let flag = |v: &&Variable| v.immediate && v.ty == Type::Scalar(Scalar::Bool);
        let mut names: Vec<_> =
            self.variables.iter().filter(flag).map(|v| v.name.clone()).collect();
        self.rng.shuffle(&mut names);
        names.truncate(self.rng.usize(2..4));
        let (cut, mut text) = (self.condition(), String::from("{\n"));
        for (position, from) in names.iter().enumerate() {
            let to = &names[(position + 1) % names.len()];
            let guard = match (self.percent(75), position) {
                (true, 0) => cut.clone(),
                (true, _) => format!("!{cut}"),
                (false, _) => self.boolean(1),
            };
            let from = format!("{}{from}", self.pick(&["", "", "!"]));
            let link = match self.rng.u8(..5) {
                0 => format!("if({guard}) {{ if({from}) emit({to}); }}\n"),
                1 => format!("{to} = {guard} ? {from} : go;\n"),
                2 => format!("if({guard}) {{ {to} = {from} | go; }}\n"),
                3 => format!("loop {{ if({from} & {guard}) emit({to}); pause; }}\n"),
                _ => format!("if({from} & {guard}) {{ emit({to}); }}\n"),
            };
            let joint = if position == 0 { "" } else { self.pick(&["", "|| ", "|| ", "pause;\n"]) };
            text += &format!("{joint}{}", statement(&link));
        }
        text + "}\n"
    }

    fn simple(&mut self) -> String {
        let cyclic = self.family == Family::Cyclic;
        match self.rng.u8(..100) {
            0..25 if !self.exceptions.is_empty() => {
                let exception = self.pick(&self.exceptions.clone());
                format!("if({}) {{ throw {exception}; }}\n", self.condition())
            }
            20..25 if self.lets && self.loops > 0 => {
                format!("if({}) {{ break; }}\n", self.condition())
            }
            25..47 => self.pause(true),
            47..50 => format!("immediate await({});\n", self.condition()),
            50..52 => {
                let outer = replace(&mut self.ceiling, 1);
                let steps = self.number(1, 16);
                self.ceiling = outer;
                format!("await({steps} % 4);\n")
            }
            52 => self.pick(&["halt;\n", "nothing;\n"]).into(),
            53 | 54 => format!("assert({} | {});\n", self.boolean(1), self.boolean(1)),
            55 => format!("assume({} | {});\n", self.boolean(0), self.boolean(1)),
            56..60 if cyclic => format!("assume({});\n", self.boolean(1)),
            _ => self.assignment(),
        }
    }

    fn assignment(&mut self) -> String {
        let careful = self.careful();
        // An earlier substep may have read what belongs to a higher clock.
        let least_depth = if self.substep > 0 && self.percent(70) { self.substep } else { 0 };
        let mut choices = Vec::new();
        for variable in &self.variables {
            if variable.mutable {
                let is_free = variable.immediate && (!careful || variable.rank >= self.floor);
                choices.extend(std::iter::repeat_n(
                    (variable.clone(), false),
                    2 * usize::from(is_free),
                ));
                continue;
            }
            if careful && self.written.contains(&variable.name) {
                continue;
            }
            let unread = !variable.readable || variable.depth >= least_depth;
            let immediate =
                variable.immediate && unread && (!careful || variable.rank > self.floor);
            choices.extend(immediate.then(|| (variable.clone(), false)));
            choices.extend(variable.delayed.then(|| (variable.clone(), true)));
        }
        let Some((variable, delayed)) = self.rng.choice(choices) else { return self.pause(true) };
        let ceiling = if delayed { u32::MAX } else { variable.rank + u32::from(variable.mutable) };
        let outer = replace(&mut self.ceiling, ceiling);
        let whole = if self.percent(if variable.mutable { 35 } else { 15 }) { 6 } else { 0 };
        let wanted = |ty: &Type| matches!(ty, Type::Scalar(_)) || ty.size() <= whole;
        let (path, mut ty) = self.path(&variable.ty, &wanted, 2);
        let mut target = format!("{}{path}", variable.name);
        if let Type::Scalar(Scalar::Bits(width)) = ty
            && self.percent(30)
        {
            let low = self.rng.u32(..width);
            let high = self.rng.u32(low..width);
            target += &if high == low { format!("{{{low}}}") } else { format!("{{{high}:{low}}}") };
            ty =
                Type::Scalar(if high == low { Scalar::Bool } else { Scalar::Bits(high - low + 1) });
        }
        let text = if variable.mutable
            && self.percent(45)
            && let Some(update) = self.update(&target, &ty)
        {
            update
        } else if ty == Type::Scalar(Scalar::Bool)
            && self.percent(if variable.mutable { 15 } else { 65 })
        {
            format!("emit{}({target});\n", if delayed { " next" } else { "" })
        } else {
            let depth = self.rng.u32(..if self.family == Family::Cyclic { 2 } else { 4 });
            let value = match ty {
                Type::Scalar(scalar) if self.family == Family::Control && self.percent(90) => {
                    self.literal(scalar)
                }
                _ => self.value_of(&ty, depth),
            };
            format!("{} = {value};\n", if delayed { format!("next({target})") } else { target })
        };
        self.written.push(variable.name);
        self.ceiling = outer;
        text
    }

    /// Statements that start from the same point, of which any may run.
    fn branches(
        &mut self,
        sizes: Vec<u32>,
        mut make: impl FnMut(&mut Self, u32) -> String,
    ) -> Vec<String> {
        let (before, mut after) = ((self.written.clone(), self.floor), (Vec::new(), self.floor));
        let mut texts = Vec::new();
        for size in sizes {
            (self.written, self.floor) = before.clone();
            texts.push(make(self, size));
            after.0.append(&mut self.written);
            after.1 = after.1.max(self.floor);
        }
        (self.written, self.floor) = after;
        texts
    }

    /// Threads, each of which writes its own share of the variables.
    pub(super) fn threads(
        &mut self,
        operator: &str,
        size: u32,
        make: impl Fn(&mut Self, u32) -> String,
    ) -> String {
        let (count, all) = (self.pick(&[2, 2, 2, 3, 4]), self.variables.clone());
        let owners: Vec<Option<u32>> = (all.iter())
            .map(|v| {
                if v.mutable {
                    return Some(self.rng.u32(..=count));
                }
                let shared = v.ty == Type::Scalar(Scalar::Bool) && self.percent(30);
                (!shared && self.careful()).then(|| self.rng.u32(..count))
            })
            .collect();
        let (sizes, mut thread) = (self.split(size, count), 0);
        let threads = self.branches(sizes, |this, size| {
            for (variable, owner) in this.variables.iter_mut().zip(&owners) {
                if owner.is_some_and(|owner| owner != thread) {
                    (variable.immediate, variable.delayed) = (false, false);
                    // One that belongs to no thread can be read by all.
                    variable.readable &= !variable.mutable || *owner == Some(count);
                }
            }
            let text = statement(&make(this, size));
            (this.variables, thread) = (all.clone(), thread + 1);
            text
        });
        let rest: String =
            threads[1..].iter().map(|text| optional(&format!("{operator} {text}"))).collect();
        format!("{{\n{}{rest}}}\n", threads[0])
    }

    /// A condition that is tested in every step of `body`, and that body.
    fn watch(&mut self, body: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let condition = self.condition();
        let outer = replace(&mut self.watched, self.floor);
        let body = body(self);
        self.watched = outer;
        (condition, body)
    }

    pub(super) fn compound(&mut self, size: u32) -> String {
        let cyclic = self.family == Family::Cyclic;
        match self.rng.u8(..if cyclic { 130 } else { 100 }) {
            0..36 => {
                let head = [
                    self.pick(&["", "weak "]),
                    self.pick(&["", "immediate "]),
                    self.pick(&["abort", "suspend"]),
                ];
                let (condition, body) = if head[0].is_empty() || head[2] == "suspend" {
                    self.watch(|this| this.lasting(size))
                } else {
                    let body = self.lasting(size);
                    (self.condition(), body)
                };
                format!("{}{} {body}when({condition});\n", self.label_of_lasting(), head.concat())
            }
            36..60 if self.clocks.module > 0 && self.percent(80) => self.counted_loop(size),
            36..42 => format!("{}loop {}", self.label_of_lasting(), self.round(size)),
            42..48 => format!("do {}while({});\n", self.round(size), self.condition()),
            48..53 => format!("while({}) {}", self.condition(), self.round(size)),
            53..57 => {
                let (condition, body) = self.watch(|this| this.block(size));
                format!("loop {body}each({condition});\n")
            }
            57..60 => {
                let (condition, body) = self.watch(|this| this.block(size));
                format!("{}every({condition}) {body}", self.pick(&["", "immediate "]))
            }
            60..73 | 100..110 => self.threads("||", size, Self::block),
            73..78 => {
                let immediate = self.pick(&["", "", "immediate "]);
                self.threads("||", 0, |this, _| {
                    format!("{immediate}await({});\n", this.condition())
                })
            }
            78..82 => {
                let conditions = [self.condition(), self.condition()];
                let sizes = self.split(size, 3);
                let arms = self.branches(sizes, Self::block);
                let [a, b] = conditions;
                format!("case\n({a}) do {}({b}) do {}default {}", arms[0], arms[1], arms[2])
            }
            82..86 => self.sequence(size + 1, true, true),
            _ => {
                let (condition, count) = (self.condition(), self.rng.u32(1..3));
                let sizes = self.split(size, count);
                let arms = self.branches(sizes, Self::block);
                let otherwise = arms.get(1).map(|arm| optional(&format!("else {arm}")));
                format!("if({condition}) {}{}", arms[0], otherwise.unwrap_or_default())
            }
        }
    }

    pub(super) fn derived(&mut self, size: u32) -> String {
        // Each oracle doubles the inputs that the search of a cyclic program tries.
        match self.rng.u8(..if self.family == Family::Cyclic { 11 } else { 26 }) {
            0..5 => {
                let exception = self.name("e");
                self.exceptions.push(exception.clone());
                let body = self.lasting(size + 1);
                self.exceptions.pop();
                let (label, handler) = (self.label_of_lasting(), self.block(size / 3));
                format!("{label}try({exception}) {body}catch({exception}) {handler}")
            }
            5..8 => {
                let head = [self.pick(&["", "immediate "]), self.pick(&["", "final "])].concat();
                let action = self.assignment_only();
                format!("{head}during {}do {action}", self.lasting(size))
            }
            8..10 => self.threads("&&", size, Self::block),
            10 => format!("{}always {}", self.pick(&["", "immediate "]), self.assignment_only()),
            11..14 => {
                let operator = self.pick(&["|", "|||", "&", "&&&"]);
                self.threads(operator, size, Self::block)
            }
            14 => {
                let sizes = self.split(size, 2);
                format!("choose {}", self.branches(sizes, Self::block).join("else "))
            }
            15..19 => {
                let joint = self.pick(&["", " do ||", " do ||", " do &&"]);
                let body = |this: &mut Self| format!("{joint} {}", this.lasting(size / 3));
                format!("for{}", self.generic(body))
            }
            19 => {
                let body = |this: &mut Self| format!(" do || await({});\n", this.condition());
                format!("for{}", self.generic(body))
            }
            20 => format!("choose{}", self.generic(|this| format!(" {}", this.block(size / 3)))),
            21 => {
                let (name, ty) = (self.name("x"), Type::Scalar(self.scalar()));
                self.read = 0;
                let value = self.value_of(&ty, 2);
                let variable = Variable { rank: self.read, ..Variable::constant(name.clone(), ty) };
                self.variables.push(variable);
                let body = self.block(size);
                self.variables.pop();
                format!("let({name} = {value}) {body}")
            }
            _ => self.call(size),
        }
    }

    /// An action that takes no time.
    fn assignment_only(&mut self) -> String {
        let text = self.assignment();
        if text.contains("pause") || text.contains("await") { "nothing;\n".into() } else { text }
    }

    /// A new module over some of the variables, and a call of it.
    pub(super) fn call(&mut self, size: u32) -> String {
        let (mut ports, mut arguments, mut inner) = (Vec::new(), Vec::new(), Vec::new());
        for mut variable in self.variables.clone() {
            let (name, ty) = (variable.name.clone(), variable.ty.clone());
            let writable = variable.immediate || variable.delayed;
            if !(writable || variable.readable) || variable.name != "go" && self.percent(35) {
                continue;
            }
            let mark = if writable { if variable.readable { "" } else { "!" } } else { "?" };
            if self.lets
                && variable.immediate
                && !variable.delayed
                && self.family != Family::Clocks
                && self.percent(10)
            {
                variable.mutable = true;
            }
            let storage = if variable.mutable && writable { "mut " } else { "" };
            ports.push(format!("{storage}{ty} {mark}{name}"));
            let outer = replace(&mut self.ceiling, 1);
            let computed = !writable && ty.size() < 4 && self.percent(20);
            arguments.push(if computed { self.value_of(&ty, 1) } else { name });
            self.ceiling = outer;
            inner.push(variable);
        }
        let variables = replace(&mut self.variables, inner);
        let (exceptions, indices) = (take(&mut self.exceptions), take(&mut self.indices));
        let (clocks, [parameters, passed]) = (self.clocks.clone(), self.pass_clocks());
        let loops = take(&mut self.loops);
        let (name, body) = (self.name("Part"), self.block(size));
        self.loops = loops;
        self.clocks = clocks;
        (self.variables, self.exceptions, self.indices) = (variables, exceptions, indices);
        self.items.push(format!("module {name}{parameters}({}) {body}", ports.join(", ")));
        let label = if self.rng.bool() { format!("{}: ", self.name("c")) } else { String::new() };
        format!("{label}{name}{passed}({});\n", arguments.join(", "))
    }
}
