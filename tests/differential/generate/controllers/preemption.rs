//! Statements that watch a body: `abort`, `suspend`, `try`, `during` and inner threads.

use super::Generator;
use super::scope::{Sort, Target, Timing};
use crate::generate::Draw;
use crate::shrink;

impl Generator<'_> {
    pub(super) fn abort(&mut self, size: u32) -> String {
        let weak = self.percent(30);
        let immediate = self.percent(20);
        let condition = self.rare_condition();

        let before = self.scope.written.clone();
        let body = if self.percent(15) {
            // `forever` counts on a step with no write so far.
            self.wait() + &self.forever(size)
        } else {
            self.lasting(size)
        };
        if immediate {
            self.scope.written.extend(before);
        }
        if weak {
            self.scope.record_all();
        }

        format!("{}abort {{\n{body}}} when({condition});\n", modifiers(weak, immediate))
    }

    pub(super) fn suspend(&mut self, size: u32) -> String {
        let head = modifiers(self.percent(15), self.percent(20));
        let condition = self.rare_condition();
        format!("{head}suspend {{\n{}}} when({condition});\n", self.lasting(size))
    }

    pub(super) fn exception(&mut self, size: u32) -> String {
        let name = self.name("x");
        self.scope.exceptions.push(name.clone());
        let worker = self.lasting(size);
        let body = if self.rng.bool() {
            worker + &self.throw() + &self.lasting(1)
        } else {
            let watcher = self.wait() + &self.throw();
            format!("{{\n{worker}}} || {{\n{watcher}}}\n")
        };
        self.scope.exceptions.pop();

        self.scope.record_all();
        let handler = self.sequence(1);
        self.scope.record_all();
        format!("try({name}) {{\n{body}}} catch({name}) {{\n{handler}}}\n")
    }

    fn throw(&mut self) -> String {
        let name = self.pick(&self.scope.exceptions.clone());
        shrink::statement(&format!("if({}) throw({name});\n", self.condition()))
    }

    pub(super) fn during(&mut self, size: u32) -> String {
        let Some(target) = self.rng.choice(self.scope.free_targets()) else {
            return self.wait();
        };
        let head = self.pick(&["", "immediate ", "immediate ", "final ", "immediate final "]);

        let targets = self.scope.targets.clone();
        self.scope.targets.retain(|other| other.place != target.place);
        let body = self.lasting(size);
        self.scope.targets = targets;

        let action = self.write(&target);
        if !head.contains("final") {
            self.scope.written.remove(&target.place);
        }
        format!("{head}during {{\n{body}}} do {action}")
    }

    /// Two threads, of which the first can tell the second through a local event.
    pub(super) fn parallel(&mut self, size: u32) -> String {
        let operator = self.pick(&["||", "&&"]);
        let local = self.name("s");
        let outer = self.scope.clone();

        let place = local.clone();
        let signal = Target { place, sort: Sort::Flag, timing: Timing::Immediate, signal: true };
        let mut first_targets = vec![signal];
        let mut second_targets = Vec::new();
        for target in &outer.targets {
            let goes_first = self.rng.bool();
            if goes_first || target.signal {
                first_targets.push(target.clone());
            }
            if !goes_first || target.signal {
                second_targets.push(target.clone());
            }
        }

        self.scope.targets = first_targets;
        let first = self.lasting(size);
        let after_first = std::mem::replace(&mut self.scope, outer.clone()).written;

        self.scope.targets = second_targets;
        self.read_often(&local, Sort::Flag);
        let second = self.lasting(size.div_ceil(2));
        let after_second = std::mem::replace(&mut self.scope, outer).written;

        self.scope.written = &after_first | &after_second;
        if operator == "&&" {
            self.scope.record_all();
        }
        format!("{{\nevent {local};\n{{\n{first}}} {operator} {{\n{second}}}\n}}\n")
    }
}

fn modifiers(weak: bool, immediate: bool) -> String {
    format!("{}{}", if weak { "weak " } else { "" }, if immediate { "immediate " } else { "" })
}
