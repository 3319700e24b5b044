//! Each form as text for people, in the notation of Quartz.

use super::form::Form;
use crate::code::{Block, Stmt, Target};
use crate::flow::{Codes, Flow, Node, NodeId};
use crate::job::Job;
use crate::tree::{Tree, Work};
use quartz_analysis::actions::{self, Notation};
use quartz_ir::expr::{Id, Op, RegId};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, ThreadId};
use quartz_ir::text::{Text, bare};
use quartz_ir::typed::Program;

/// Operands further in than this are left out.
const DEEPEST: u32 = 8;

pub(super) fn machine(program: &Program, machine: &Machine) -> String {
    actions::listing_without_lines(program, machine)
}

pub(super) fn text(job: &Job<'_>, form: &Form) -> String {
    let mut printer = Printer {
        machine: job.machine,
        notation: Notation::new(job.program, job.machine),
        text: Text::default(),
        locals: Map::default(),
    };

    match form {
        Form::Assignments(assignments) => {
            for assignment in assignments {
                let set = printer.set(assignment.target, assignment.value);
                let guarded = printer.guarded(assignment.guard, set);
                printer.text.line(format!("{}: {guarded}", printer.thread(assignment.thread)));
            }
        }
        Form::Tree(tree) => printer.tree(tree, Id::TRUE),
        Form::Flow(flow) => printer.flow(flow, flow.start),
        Form::Code(block) => printer.block(block),
    }
    printer.text.out
}

struct Printer<'a> {
    machine: &'a Machine,
    notation: Notation<'a>,
    text: Text,
    /// How many local variables have had each name.
    locals: Map<String, u32>,
}

fn runs(codes: &Codes) -> String {
    let run = |&(first, last): &(u32, u32)| {
        if first == last { first.to_string() } else { format!("{first}..{last}") }
    };
    codes.iter().map(run).collect::<Vec<_>>().join(", ")
}

impl Printer<'_> {
    fn show(&mut self, id: Id) -> String {
        let graph = &self.machine.graph;
        let floor = graph[id].height.saturating_sub(DEEPEST);
        for local in
            graph.cone_where(&[id], |id| graph[id].height >= floor || graph[id].height == 0)
        {
            if let Op::Local(_, var) = graph[local].op
                && !self.notation.names.contains_key(&local)
            {
                let name = var.map_or_else(|| "local".into(), |_| self.notation.show(local, 0));
                let name = self.fresh(name);
                self.notation.names.insert(local, name);
            }
        }
        bare(&self.notation.operand(id, DEEPEST)).to_owned()
    }

    fn fresh(&mut self, wish: String) -> String {
        let count = self.locals.entry(wish.clone()).or_default();
        *count += 1;
        if *count == 1 { wish } else { format!("{wish}#{count}") }
    }

    fn register(&self, register: RegId) -> &str {
        &self.machine.registers[register].name
    }

    fn thread(&self, thread: ThreadId) -> &str {
        &self.machine.threads[thread].name
    }

    fn target(&mut self, target: Target) -> String {
        match target {
            Target::Register(register) => format!("next({})", self.register(register)),
            Target::Result(at) => format!("result{at}"),
            Target::Local(local) => self.show(local),
        }
    }

    fn set(&mut self, target: Target, value: Id) -> String {
        format!("{} = {}", self.target(target), self.show(value))
    }

    fn guarded(&mut self, guard: Id, work: String) -> String {
        if guard == Id::TRUE { work } else { format!("{} => {work}", self.show(guard)) }
    }

    fn tree(&mut self, tree: &Tree, guard: Id) {
        let head = self.guarded(guard, format!("thread {}", self.thread(tree.thread)));
        self.text.open(head);
        for arm in tree.arms.iter().filter(|arm| !arm.steps.is_empty()) {
            self.text.open(format!("at {}", runs(&vec![(arm.first, arm.last)])));
            for step in &arm.steps {
                match step.work {
                    Work::Set { target, value, .. } => {
                        let set = self.set(target, value);
                        let line = self.guarded(step.guard, set);
                        self.text.line(line);
                    }
                    Work::Run(ref inner) => self.tree(inner, step.guard),
                }
            }
            self.text.depth -= 1;
        }
        self.text.depth -= 1;
    }

    fn flow(&mut self, flow: &Flow, start: NodeId) {
        let nodes = flow.reached(&[start]);
        let numbers: Map<NodeId, usize> = nodes.iter().copied().zip(1..).collect();
        let name = |node: NodeId| {
            if node == NodeId::END { "end".into() } else { format!("n{}", numbers[&node]) }
        };

        for node in nodes {
            let line = match flow.nodes[node] {
                Node::End => continue,
                Node::Set { target, value, next } => {
                    format!("{} -> {}", self.set(target, value), name(next))
                }
                Node::Test { condition, then, otherwise } => format!(
                    "if {} -> {} else {}",
                    self.show(condition),
                    name(then),
                    name(otherwise)
                ),
                Node::Switch { state, ref arms } => {
                    let arms: Vec<String> = arms
                        .iter()
                        .map(|(codes, next)| format!("{} -> {}", runs(codes), name(*next)))
                        .collect();
                    format!("switch {}: {}", self.register(state), arms.join("; "))
                }
                Node::Thread { thread, next, .. } => {
                    format!("thread {} -> {}", self.thread(thread), name(next))
                }
            };
            self.text.open(format!("{}: {line}", name(node)));
            if let Node::Thread { body, .. } = flow.nodes[node] {
                self.flow(flow, body);
            }
            self.text.depth -= 1;
        }
    }

    fn block(&mut self, block: &Block) {
        let mut bound = Vec::new();
        for stmt in block {
            let line = match stmt {
                &Stmt::Let(id) => {
                    let value = self.show(id);
                    let name = self.fresh("value".into());
                    bound.push((id, self.notation.names.insert(id, name.clone())));
                    format!("let {name} = {value}")
                }
                &Stmt::Declare(local) => format!("declare {}", self.show(local)),
                &Stmt::Set(target, value, _) => self.set(target, value),
                &Stmt::If(condition, ..) => format!("if {}", self.show(condition)),
                &Stmt::Match(register, ..) => format!("match {}", self.register(register)),
                &Stmt::Thread(thread, _) => format!("thread {}", self.thread(thread)),
                Stmt::Labelled(label, _) => format!("block {}", label.0),
                Stmt::Exit(label) => format!("exit {}", label.0),
            };
            self.text.line(line);

            for (at, inner) in stmt.blocks().into_iter().enumerate() {
                match stmt {
                    Stmt::Match(_, arms, _) => self.text.line(format!("  at {:?}", arms[at].0)),
                    Stmt::If(..) if at == 1 && !inner.is_empty() => self.text.line("else"),
                    _ => {}
                }
                self.text.depth += 1;
                self.block(inner);
                self.text.depth -= 1;
            }
        }

        for (id, outer) in bound.into_iter().rev() {
            match outer {
                Some(name) => self.notation.names.insert(id, name),
                None => self.notation.names.remove(&id),
            };
        }
    }
}
