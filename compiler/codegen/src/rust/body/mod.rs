//! Structured code as the body of a Rust function.

mod comments;
mod events;
mod locals;
mod patterns;
mod variables;

use super::enums::decoded;
use super::expression::Printer;
use super::ports::direct_outputs;
use crate::code::{Block, Code, Label, Places, Stmt, Target};
use events::Bit;
use locals::Locals;
use patterns::Patterns;
use quartz_ir::expr::{ActionId, Id, Op, RegId};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, Role};
use quartz_ir::number::Int;
use quartz_ir::source::Sources;
use quartz_ir::text::{Text, bare, origin};

pub(super) struct Body<'a, 'p> {
    printer: &'a mut Printer<'p>,
    machine: &'a Machine,
    sources: &'a Sources,
    code: &'a Code,
    text: Text,
    locals: Locals,
    places: Places<'a>,
    /// The array that each local variable or result of a loop is an element of.
    arrays: Map<Target, String>,
    /// The targets that are bits of a word.
    events: Map<Target, Bit>,
    /// The outputs' type, and the results that are its fields.
    outputs: &'a str,
    direct: Vec<(u32, String)>,
    /// The constants that those have been set to, while nothing else can have happened to them.
    constants: Option<Vec<(u32, Int)>>,
}

fn label_name(label: Label) -> String {
    if label.0 == 0 { "'__step".into() } else { format!("'__join{}", label.0) }
}

impl<'a, 'p> Body<'a, 'p> {
    /// Writes `code` to `out`. After it `printer` knows where each result is.
    pub fn write(
        printer: &'a mut Printer<'p>,
        machine: &'a Machine,
        sources: &'a Sources,
        code: &'a Code,
        outputs: Option<&'a str>,
        out: &mut Text,
    ) {
        let mut count = code.results.len();
        Stmt::walk_all(&code.body, |stmt| {
            count += usize::from(matches!(stmt, Stmt::Let(_) | Stmt::Declare(_)))
        });

        let direct = outputs.map(|_| direct_outputs(printer.program, machine)).unwrap_or_default();
        let mut body = Body {
            printer,
            machine,
            sources,
            code,
            text: Text { depth: out.depth, ..Text::default() },
            locals: Locals::new(count),
            places: Places::new(machine),
            arrays: Map::default(),
            events: Map::default(),
            outputs: outputs.unwrap_or_default(),
            direct,
            constants: Some(Vec::new()),
        };
        body.declare_results();
        body.block(&code.body);

        body.locals.write_arrays(out);
        out.out += &body.text.out;
    }

    fn block(&mut self, block: &Block) {
        let mut shadowed = Vec::new();
        for stmt in block {
            if let Stmt::Let(id) = *stmt {
                shadowed.push((id, self.printer.locals.get(&id).cloned()));
            }
            self.statement(stmt);
        }

        for (id, outer) in shadowed.into_iter().rev() {
            match outer {
                Some(name) => self.printer.locals.insert(id, name),
                None => self.printer.locals.remove(&id),
            };
        }
    }

    /// Prints a block that may not run, or not to its end.
    fn branch(&mut self, block: &Block) {
        let constants = self.constants.clone();
        self.block(block);
        self.constants = constants;
    }

    fn statement(&mut self, stmt: &Stmt) {
        let sets_output = |stmt: &Stmt| matches!(*stmt, Stmt::Set(Target::Result(at), ..) if self.field(at).is_some());
        let sets_outputs =
            self.constants.is_some() && !self.direct.is_empty() && stmt.any(&sets_output);
        match stmt {
            &Stmt::Set(Target::Result(at), value, _)
                if sets_outputs && let Some(value) = self.machine.graph.value(value) =>
            {
                self.constants.iter_mut().for_each(|constants| constants.push((at, value)));
                return self.text.line(format!("__outputs = {};", self.constant_outputs()));
            }
            &Stmt::Set(target, value, action) => self.set(target, value, action),
            &Stmt::Let(id) => self.bind(id),
            &Stmt::Declare(local) if self.is_declared(Target::Local(local)) => {}
            &Stmt::Declare(local) => {
                let ty = self.printer.type_of(local).promoted();
                let name = self.locals.declare(self.wish(local), ty, &mut self.text);
                self.printer.locals.insert(local, name);
            }
            Stmt::If(condition, then, otherwise) => {
                self.text.depth += 1;
                self.test("", *condition, then, otherwise);
                self.text.close("}");
            }
            Stmt::Match(register, arms, complete) => self.dispatch(*register, arms, *complete),
            Stmt::Thread(thread, body) => {
                self.text.open(format!("{{ // thread {}", self.machine.threads[*thread].name));
                let outer = std::mem::replace(&mut self.places.current, *thread);
                self.branch(body);
                self.places.current = outer;
                self.text.close("}");
            }
            Stmt::Labelled(label, body) => {
                self.text.open(format!("{}: {{", label_name(*label)));
                self.branch(body);
                self.text.close("}");
            }
            Stmt::Exit(label) => self.text.line(format!("break {};", label_name(*label))),
        }
        if sets_outputs {
            self.constants = None;
        }
    }

    fn bind(&mut self, id: Id) {
        let wish = match self.machine.graph[id].op {
            // A copy that is in scope may be all that is left of the old value.
            Op::Reg(_) if self.printer.locals.contains_key(&id) => return,
            Op::Reg(register) => format!("old {}", self.machine.registers[register].name),
            _ => self.wish(id).to_owned(),
        };
        let ty = self.printer.named_as(id);
        let value = self.printer.spelled_out(id, ty);
        let name = self.locals.bind(&wish, ty, &value, &mut self.text);
        self.printer.locals.insert(id, name);
    }

    fn set(&mut self, target: Target, value: Id, action: Option<ActionId>) {
        let printer = &mut *self.printer;
        let (place, ty) = match target {
            Target::Register(register) => (
                printer.register(register),
                printer.stored_as(self.machine.registers[register].value),
            ),
            Target::Result(at) => (
                printer.results[at as usize].clone(),
                printer.type_of(self.code.results[at as usize]),
            ),
            Target::Local(local) => {
                (printer.locals[&local].clone(), printer.type_of(local).promoted())
            }
        };
        let text = printer.at(value, ty);
        let own = match target {
            Target::Register(register) => printer.fields.enums.get(&register),
            Target::Result(at) => printer.enum_results.get(&at),
            Target::Local(_) => None,
        };
        let text = decoded(printer.program, own, text);

        let mut remarks = Vec::new();
        remarks
            .extend(action.map(|action| origin(self.sources, self.machine.actions[action].span)));
        if let Target::Register(register) = target
            && let Role::State = self.machine.registers[register].role
        {
            remarks.extend(self.describe_move(register, value));
        }
        let comment =
            if remarks.is_empty() { String::new() } else { format!(" // {}", remarks.join(": ")) };
        match self.events.get(&target) {
            Some(bit) => self.text.line(bit.set() + &comment),
            None => self.text.line(format!("{place} = {};{comment}", bare(&text))),
        }
    }

    /// Prints an `if` after `prefix`, without its last brace.
    fn test(&mut self, prefix: &str, condition: Id, then: &Block, otherwise: &Block) {
        let graph = &self.machine.graph;
        let mut comment = String::new();
        if let Op::Within(first, last) = graph[condition].op
            && let Op::Reg(register) = graph[graph[condition].args[0]].op
            && let Some(from) = self.place_names(register, [first])
        {
            let to = self.place_names(register, [last]).filter(|to| *to != from);
            comment = to.map_or(format!(" // at {from}"), |to| format!(" // from {from} to {to}"));
        }

        let test = self.printer.own(condition);
        self.text.turn(format!("{prefix}if {} {{{comment}", bare(&test)));
        self.printer.facts.enter(condition, true);
        if self.is_expiry(condition) {
            self.rare_branch(then);
        } else {
            self.branch(then);
        }
        self.printer.facts.leave();

        self.printer.facts.enter(condition, false);
        match otherwise.as_slice() {
            [] => {}
            [Stmt::If(condition, then, otherwise)] => {
                self.test("} else ", *condition, then, otherwise)
            }
            _ => {
                self.text.turn("} else {");
                self.branch(otherwise);
            }
        }
        self.printer.facts.leave();
    }

    /// Whether `condition` says that a delay, or the wait of some threads, is over.
    fn is_expiry(&self, condition: Id) -> bool {
        let Machine { graph, registers, .. } = self.machine;
        let is_counter = |&id: &Id| matches!(graph[id].op, Op::Reg(register) if matches!(registers[register].role, Role::Counter));
        match (graph[condition].op, graph[condition].args.as_slice()) {
            (Op::Eq, &[Id::ZERO, left]) => {
                is_counter(&left) || graph[left].args.iter().any(is_counter)
            }
            _ => false,
        }
    }

    /// A branch that should stay one. If it ended with the same store as its sibling, the optimizer
    /// would merge the two and compute its results in every step: so those come last.
    fn rare_branch(&mut self, block: &Block) {
        self.text.line("::core::hint::cold_path();");
        let graph = &self.machine.graph;
        let &[
            ref first @ Stmt::Set(Target::Result(_), value, _),
            ref last @ Stmt::Set(Target::Register(register), ..),
        ] = block.as_slice()
        else {
            return self.branch(block);
        };
        let own = self.machine.registers[register].value;
        if !graph.cone_where(&[value], |id| graph[id].height < 3).contains(&own)
            || self.printer.locals.contains_key(&own)
        {
            return self.branch(block);
        }
        self.branch(&vec![Stmt::Let(own), last.clone(), first.clone()]);
    }

    fn dispatch(&mut self, register: RegId, arms: &[(Vec<u32>, Block)], complete: bool) {
        let state = self.printer.own(self.machine.registers[register].value);
        let patterns = Patterns::new(&state, 0, arms, complete);

        self.text.open(format!("match {} {{", bare(&patterns.subject)));
        for (at, pattern) in patterns.arms {
            let (codes, block) = &arms[at];
            if let Some(names) = self.place_names(register, codes.iter().copied()) {
                self.text.line(format!("// {names}"));
            }
            self.text.open(format!("{pattern} => {{"));
            self.branch(block);
            self.text.close("}");
        }
        if !patterns.complete {
            self.text.line("_ => {}");
        }
        self.text.close("}");
    }
}
