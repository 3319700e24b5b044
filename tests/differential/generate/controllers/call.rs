//! Modules with several pauses, and calls of them.

use super::Generator;
use super::scope::{Scope, Sort, Target, Timing};
use crate::generate::Draw;
use crate::shrink;

/// A module that takes a step at least.
#[derive(Clone)]
pub struct Callee {
    name: String,
    inputs: Vec<Sort>,
    outputs: Vec<Output>,
}

#[derive(Clone)]
struct Output {
    port: Target,
    /// Whether the module may write it in the step in which it ends.
    written_last: bool,
}

impl Generator<'_> {
    /// Draws a module, and gives its text. Later statements may call it.
    pub(super) fn callee(&mut self) -> String {
        let name = self.name("Sub");
        self.scope = Scope::default();

        // It is called `go`, since the shrinker puts that in place of any condition.
        let mut ports = String::from("bool ?go");
        self.scope.early.add("go", Sort::Flag);
        let mut inputs = vec![Sort::Flag, Sort::Number];
        if self.percent(50) {
            inputs.push(self.pick(&[Sort::Flag, Sort::Number]));
        }
        for &sort in &inputs[1..] {
            let port = self.name("p");
            ports += &format!(", {} ?{port}", sort.type_name());
            self.scope.early.add(&port, sort);
        }

        ports += &self.output(Sort::Flag, Timing::Immediate, true);
        for timing in [Timing::Immediate, Timing::Delayed] {
            if self.percent(70) {
                let sort = self.pick(&[Sort::Flag, Sort::Number, Sort::Number]);
                ports += &self.output(sort, timing, false);
            }
        }

        let size = self.rng.u32(1..=3);
        let first = if self.percent(40) { self.local_number(size) } else { self.lasting(size) };
        let body = shrink::statement(&first) + &self.lasting(1);

        let mut outputs = Vec::new();
        for port in &self.scope.targets {
            let written_last = self.scope.written.contains(&port.place);
            outputs.push(Output { port: port.clone(), written_last });
        }
        self.callees.push(Callee { name: name.clone(), inputs, outputs });
        format!("module {name}({ports}) {{\n{body}}}\n")
    }

    /// Declares an output port. One that is written with `next` can be read as well.
    fn output(&mut self, sort: Sort, timing: Timing, signal: bool) -> String {
        let place = self.name("q");
        self.scope.targets.push(Target { place: place.clone(), sort, timing, signal });

        let storage = if signal { "event " } else { "" };
        let direction = match timing {
            Timing::Immediate => "!",
            Timing::Delayed => {
                self.scope.early.add(&place, sort);
                ""
            }
        };
        format!(", {storage}{} {direction}{place}", sort.type_name())
    }

    /// One module, called up to three times in sequence with arguments of their own.
    pub(super) fn calls(&mut self) -> String {
        let Some(callee) = self.rng.choice(&self.callees).cloned() else { return self.wait() };

        // Calls in a callee multiply, so it has fewer.
        let in_top = !self.scope.sinks.is_empty();
        let count = self.pick(if in_top { &[1, 2, 2, 3] } else { &[1, 1, 1, 2] });

        let mut text = String::new();
        for _ in 0..count {
            text += &shrink::statement(&self.call_of(&callee));
            if self.percent(25) {
                text += &shrink::statement(&self.wait());
            }
        }
        text
    }

    /// One call of any module.
    pub(super) fn call(&mut self) -> String {
        let callee = self.pick(&self.callees.clone());
        self.call_of(&callee)
    }

    fn call_of(&mut self, callee: &Callee) -> String {
        let mut arguments = Vec::new();
        for sort in &callee.inputs {
            arguments.push(match sort {
                Sort::Flag => self.condition(),
                Sort::Number => self.number(),
            });
        }

        let free = self.scope.free_targets();
        self.scope.written.clear();
        for Output { port, written_last } in &callee.outputs {
            let mut fitting = free.clone();
            fitting.retain(|target| {
                target.sort == port.sort
                    && target.timing == port.timing
                    && target.signal == port.signal
            });
            let Some(target) = self.rng.choice(fitting) else {
                arguments.push("_".to_owned());
                continue;
            };

            if *written_last {
                self.scope.record(&target);
            }
            arguments.push(target.place);
        }

        format!("{}({});\n", callee.name, arguments.join(", "))
    }
}
