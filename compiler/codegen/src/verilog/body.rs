//! Structured code as the combinational block of a step.

use super::Writer;
use super::expression::literal;
use crate::code::{Block, Stmt, Target};
use quartz_ir::expr::{Op, RegId};
use quartz_ir::machine::Place;
use quartz_ir::number::Int;
use quartz_ir::text::{Text, bare, origin};

impl Writer<'_> {
    /// For a block that may read nothing, and would then never run in a simulator.
    pub(super) fn wake(&mut self, text: &mut Text) {
        let wake = self.declare("wake", 1, false);
        text.line(format!(
            "{} = {}; // Only makes a simulator run this block.",
            wake.name,
            self.hardware.clock()
        ));
    }

    /// Whether the step's block reads a register that the reset changes, which wakes it.
    fn reads_a_register(&self) -> bool {
        let (mut roots, mut matches) = (Vec::new(), false);
        for stmt in &self.schedule.step.body {
            stmt.walk(&mut |stmt| {
                roots.extend(stmt.expression());
                matches |= matches!(stmt, Stmt::Match(..));
            });
        }
        let graph = self.graph();
        let cone = graph.cone(&roots);
        matches || cone.into_iter().any(|id| matches!(graph[id].op, Op::Reg(register) if self.next.contains_key(&register) && self.schedule.machine.registers[register].needs_reset()))
    }

    pub(super) fn step(&mut self, defaults: &[String], text: &mut Text) {
        if defaults.is_empty() && self.schedule.step.body.is_empty() {
            return;
        }
        text.open("always @* begin");
        if !self.reads_a_register() {
            self.wake(text);
        }
        defaults.iter().for_each(|line| text.line(line));

        let mut body = Text { depth: text.depth, ..Text::default() };
        self.statements(&self.schedule.step.body, &mut body);
        for wire in self.wires.iter().filter(|_| self.hardware.readable) {
            text.line(format!("{} = {};", wire.name, literal(Int::ZERO, wire.width)));
        }
        text.out += &body.out;
        text.close("end");
    }

    /// Writes each statement behind the wires that it needs.
    fn statements(&mut self, block: &Block, text: &mut Text) {
        for stmt in block {
            let mut inner = Text { depth: text.depth, ..Text::default() };
            self.statement(stmt, &mut inner);
            self.before.drain(..).for_each(|line| text.line(line));
            text.out += &inner.out;
            self.forget_outdated(stmt);
        }
    }

    /// Drops the wires that were computed from a variable which `stmt` may have written since.
    ///
    /// This follows the whole statement, because the wires of an `else if` stand in front of its `if`.
    fn forget_outdated(&mut self, stmt: &Stmt) {
        stmt.walk(&mut |inner| {
            if let Stmt::Set(target, ..) = inner {
                for id in self.readers.remove(target).unwrap_or_default() {
                    self.signals.remove(&id);
                }
            }
        });
    }

    /// A block inside a statement. For few cells, its wires are set in front of the outermost statement,
    /// where synthesis needs no multiplexer for them. In a readable module they stay where they are used.
    fn block(&mut self, block: &Block, text: &mut Text) {
        if !self.hardware.readable {
            return block.iter().for_each(|stmt| self.statement(stmt, text));
        }

        let (outer, known) = (std::mem::take(&mut self.before), self.remembered.len());
        self.statements(block, text);
        self.before = outer;
        self.remembered.drain(known..).for_each(|id| _ = self.signals.remove(&id));
    }

    fn statement(&mut self, stmt: &Stmt, text: &mut Text) {
        let machine = &self.schedule.machine;
        match stmt {
            Stmt::Let(id) => {
                self.subject = self.thread_name();
                self.named(*id);
            }
            Stmt::Labelled(..) | Stmt::Exit(_) | Stmt::Declare(_) => {
                unreachable!("only software has these")
            }
            Stmt::Thread(thread, body) => {
                if thread.0 > 0 {
                    text.line(format!("// thread {}", machine.threads[*thread].name));
                }
                let outer = std::mem::replace(&mut self.thread, *thread);
                self.block(body, text);
                self.thread = outer;
            }
            &Stmt::Set(target, value, action) => {
                let signal = match target {
                    Target::Register(register) => self.next[&register].clone(),
                    Target::Result(at) => self.results[at as usize].clone(),
                    Target::Local(id) => self.signals[&id].clone(),
                };
                self.subject.clone_from(&self.stems[&target]);
                let holder = match target {
                    Target::Register(register) => machine.registers[register].value,
                    Target::Result(at) => self.schedule.step.results[at as usize],
                    Target::Local(id) => id,
                };
                let value = match (target, machine.graph.value(value).and_then(Int::to_u32)) {
                    _ if let Some(name) = self.variant_name(holder, value, signal.width) => name,
                    (Target::Register(register), Some(code)) => {
                        self.code(machine.registers[register].value, code)
                    }
                    _ => self.at(value, signal.width),
                };
                let comment = action.map(|action| {
                    format!(" // from {}", origin(self.sources, machine.actions[action].span))
                });
                text.line(format!(
                    "{} = {};{}",
                    signal.name,
                    bare(&value),
                    comment.unwrap_or_default()
                ));
            }
            Stmt::If(condition, then, otherwise) => {
                self.subject = self.thread_name();
                let condition = self.own(*condition);
                text.open(format!("if ({}) begin", bare(&condition)));
                self.block(then, text);

                let mut otherwise = otherwise;
                while let [Stmt::If(condition, then, rest)] = otherwise.as_slice() {
                    let condition = self.own(*condition);
                    text.turn(format!("end else if ({}) begin", bare(&condition)));
                    self.block(then, text);
                    otherwise = rest;
                }
                if !otherwise.is_empty() {
                    text.turn("end else begin");
                    self.block(otherwise, text);
                }
                text.close("end");
            }
            Stmt::Match(register, arms, complete) => {
                let state = machine.registers[*register].value;
                let has_default = *complete && !self.hardware.readable;
                let last =
                    (0..arms.len()).max_by_key(|&at| arms[at].0.len()).filter(|_| has_default);
                text.open(format!("case ({})", self.own(state)));
                for at in (0..arms.len()).filter(|&at| Some(at) != last).chain(last) {
                    let codes = if Some(at) == last {
                        vec!["default".to_owned()]
                    } else {
                        arms[at].0.iter().map(|&code| self.code(state, code)).collect()
                    };
                    let lines = self.lines(*register, &arms[at].0);
                    text.open(format!("{}: begin{lines}", codes.join(", ")));
                    self.block(&arms[at].1, text);
                    text.close("end");
                }
                if !has_default {
                    text.line("default: ;");
                }
                text.close("endcase");
            }
        }
    }

    /// The name of the thread that is being written.
    fn thread_name(&self) -> String {
        self.schedule.machine.threads[self.thread].name.clone()
    }

    /// A comment with the source lines of some states.
    fn lines(&self, register: RegId, codes: &[u32]) -> String {
        let Some(thread) = self.schedule.machine.thread_in(register) else { return String::new() };
        let labels = codes.iter().filter_map(|&code| match thread.place(code)? {
            Place::Label(label) => Some(label),
            Place::Boot | Place::Parallel(_) | Place::Ended => None,
        });
        let mut lines: Vec<String> = labels
            .take(6)
            .map(|&label| origin(self.sources, self.program.labels[label].span))
            .collect();
        lines.dedup();
        if lines.is_empty() { String::new() } else { format!(" // at {}", lines.join(", ")) }
    }
}
