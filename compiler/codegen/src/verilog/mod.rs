//! The Verilog back end: a schedule in, a synthesizable Verilog-2005 module out.
//!
//! The step is one combinational block that computes the outputs and each register's next value,
//! and a clocked block takes those over.

mod body;
mod division;
mod documentation;
mod enums;
mod expression;
mod externs;
mod gates;
mod interface;
mod keywords;
mod layout;
mod naming;
mod refusal;
mod signals;
mod storage;
mod sums;
mod wide;

pub use refusal::{port_like_module, refusal};
pub use signals::{Module, Ram, Written};

use crate::code::{Stmt, Target};
use crate::reads::Reads;
use crate::schedule::Schedule;
use expression::literal;
use keywords::is_reserved;
use quartz_ir::expr::{Graph, Id, MemId, Op, RegId, TableId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Place, Role, ThreadId, Update};
use quartz_ir::names::Names;
use quartz_ir::number::Int;
use quartz_ir::options::Hardware;
use quartz_ir::source::Sources;
use quartz_ir::text::{Text, origin};
use quartz_ir::typed::{Program, Type, VarId};

/// A vector with a name.
#[derive(Clone)]
struct Signal {
    name: String,
    width: u32,
    signed: bool,
}

#[derive(Clone)]
struct ResultName {
    /// The variable that the result goes to.
    stem: String,
    whole: String,
}

struct Writer<'a> {
    program: &'a Program,
    schedule: &'a Schedule,
    sources: &'a Sources,
    hardware: &'a Hardware,
    names: Names,
    /// The names that the machine has for some nodes.
    wishes: Map<Id, &'a str>,
    ports: Map<&'a str, (Signal, &'a Type)>,
    /// The parameters, in the order of the program's.
    parameters: Vec<Signal>,
    /// The `localparam`s of each enum of the program, and the functions for its ports.
    variants: Vec<Vec<String>>,
    recoders: Map<(usize, enums::Direction), String>,
    /// For each input with a wide enum, by its name, the wire that has its scalars side by side.
    spread_inputs: Map<String, Signal>,
    /// The nodes that have a signal, each register's next value, and the results.
    signals: Map<Id, Signal>,
    next: Map<RegId, Signal>,
    results: Vec<Signal>,
    /// The names of the states, by the node of their register, their code and their place, as far as they are used.
    codes: Map<(Id, u32, String), String>,
    /// The innermost branch around the code that is being written.
    thread: ThreadId,
    /// The signals that say whether a node is below a constant.
    bounds: Map<(Id, Int), String>,
    rams: Map<MemId, Ram>,
    tables: Map<TableId, String>,
    /// The functions for long division, by their width.
    dividers: Map<u32, String>,
    declarations: Text,
    instances: Vec<String>,
    /// The outputs of each of those, by its module and its inputs.
    result_wires: Map<(String, Vec<String>), Vec<Signal>>,
    /// Assignments that must come before the outermost statement that is being written.
    before: Vec<String>,
    /// The signals that those have set, and the nodes that some of them stand for, in order.
    wires: Vec<Signal>,
    remembered: Vec<Id>,
    /// Those nodes by the variables that they read.
    readers: Map<Target, Vec<Id>>,
    reads: Reads,
    /// What is being computed, which names a wire that has no better name.
    subject: String,
    /// That name for each target.
    stems: Map<Target, String>,
    /// All inputs and inner signals, and those of which every bit is read.
    all: Vec<String>,
    read: Set<String>,
}

/// The module for `schedule`.
pub fn module(
    program: &Program,
    schedule: &Schedule,
    hardware: &Hardware,
    sources: &Sources,
) -> Module {
    let (names, ports, signals, next, results, codes, rams, tables) = Default::default();
    let (dividers, instances, before, all, read) = Default::default();
    let declarations = Text { depth: 1, ..Text::default() };
    Writer {
        program,
        schedule,
        sources,
        hardware,
        names,
        wishes: schedule
            .machine
            .names
            .iter()
            .rev()
            .map(|(id, name)| (*id, name.as_str()))
            .collect(),
        ports,
        parameters: Vec::new(),
        variants: Vec::new(),
        recoders: Map::default(),
        spread_inputs: Map::default(),
        signals,
        next,
        results,
        codes,
        thread: ThreadId(0),
        bounds: Map::default(),
        rams,
        tables,
        dividers,
        declarations,
        instances,
        result_wires: Map::default(),
        before,
        wires: Vec::new(),
        remembered: Vec::new(),
        readers: Map::default(),
        reads: Reads::default(),
        subject: "output".to_owned(),
        stems: Map::default(),
        all,
        read,
    }
    .module()
}

fn vector(width: u32) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

impl<'a> Writer<'a> {
    fn graph(&self) -> &'a Graph {
        &self.schedule.machine.graph
    }

    fn fresh(&mut self, wish: &str) -> String {
        self.names.fresh(wish, |name| !is_reserved(name))
    }

    fn declare(&mut self, wish: &str, width: u32, signed: bool) -> Signal {
        let name = self.fresh(wish);
        self.declarations.line(format!("reg {}{name};", vector(width)));
        self.all.push(name.clone());
        Signal { name, width, signed }
    }

    fn declare_like(&mut self, wish: &str, id: Id) -> Signal {
        self.declare(wish, self.width(id), self.graph()[id].range.is_signed())
    }

    /// The name of a code of the state register `state`, or else its number.
    fn code(&mut self, state: Id, code: u32) -> String {
        let number = literal(code.into(), self.width(state));
        let Op::Reg(register) = self.graph()[state].op else { return number };
        let Some(whole) =
            self.schedule.machine.thread_in(register).and_then(|thread| thread.place(code))
        else {
            return number;
        };

        let key = (state, code, self.place_name(whole));
        if !self.codes.contains_key(&key) {
            let register = &self.schedule.machine.registers[register];
            // In the readable form a label is spelled as in the program, so that a search finds it.
            let named = match *whole {
                Place::Label(label) => {
                    Some(&self.program.labels[label]).filter(|label| label.name.is_some())
                }
                Place::Boot | Place::Parallel(_) | Place::Ended => None,
            };
            let wish = if named.is_some() && self.hardware.readable {
                key.2.clone()
            } else {
                format!("{}_{}", register.name, key.2).to_uppercase()
            };
            let name = self.fresh(&wish);
            if let Some(label) = named {
                self.docs(label.span).iter().for_each(|line| self.declarations.line(line));
            }
            self.declarations
                .line(format!("localparam {}{name} = {number};", vector(self.width(state))));
            self.codes.insert(key.clone(), name);
        }
        self.codes[&key].clone()
    }

    fn module(mut self) -> Module {
        let (schedule, mut text) = (self.schedule, Text::default());
        self.header(&mut text);
        self.declare_memories();
        let mut step = Text { depth: 1, ..Text::default() };
        let (mut defaults, mut resets, mut updates, mut free) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut stems = Names::default();
        let always =
            |stmt: &Stmt| if let Stmt::Set(target, ..) = *stmt { Some(target) } else { None };
        let always_set: Set<Target> = schedule.step.body.iter().filter_map(always).collect();
        for &id in &schedule.registers {
            let register = &schedule.machine.registers[id];
            match register.role {
                Role::State => self.declarations.line("(* fsm_encoding = \"none\" *)"),
                Role::Timer => self.declarations.line(
                    "// A shift register with feedback, which counts steps in an order of its own.",
                ),
                Role::At(Place::Label(label)) | Role::NotAt(Place::Label(label)) => {
                    let span = self.program.labels[label].span;
                    self.declarations.line(format!("// from {}", origin(self.sources, span)));
                }
                Role::Counter | Role::At(_) | Role::NotAt(_) | Role::Data => {}
            }
            if let Some(var) =
                schedule.machine.variable_of(register.value).filter(|_| self.hardware.readable)
            {
                let is_port =
                    self.program.ports.iter().any(|port| port.span == self.program.vars[var].span);
                let docs = self.docs(self.program.vars[var].span);
                docs.iter().filter(|_| !is_port).for_each(|line| self.declarations.line(line));
            }
            let name = stems.fresh(&self.register_name(id), |_| true);
            let now = self.declare_like(&format!("{name}_q"), register.value);
            let next = self.declare_like(&format!("{name}_d"), register.value);
            defaults.extend(
                (!always_set.contains(&Target::Register(id)))
                    .then(|| format!("{} = {};", next.name, now.name)),
            );
            let (zero, update) =
                (literal(Int::ZERO, now.width), format!("{} <= {};", now.name, next.name));
            // Leaving out a needless reset saves logic. The first value only keeps a simulator from x.
            if !register.needs_reset() {
                self.declarations.line(format!("initial {} = {zero};", now.name));
                free.push(update);
            } else {
                resets.push(format!("{} <= {zero};", now.name));
                updates.push(update);
            }
            self.read
                .extend((!always_set.contains(&Target::Register(id))).then(|| now.name.clone()));
            self.read.insert(next.name.clone());
            self.signals.insert(register.value, now);
            self.next.insert(id, next);
            self.stems.insert(Target::Register(id), name);
        }
        for (at, (&result, name)) in
            (0..).zip(schedule.step.results.iter().zip(self.result_names()))
        {
            let signal = self.declare_like(&name.whole, result);
            let zero = format!("{} = {};", signal.name, literal(Int::ZERO, signal.width));
            defaults.extend((!always_set.contains(&Target::Result(at))).then_some(zero));
            self.results.push(signal);
            self.stems.insert(Target::Result(at), name.stem);
        }
        let flags = self.flag_names();
        for id in schedule.step.variables() {
            let wish = match self.graph()[id].op {
                _ if let Some(&name) = self.wishes.get(&id) => name.to_owned(),
                Op::Local(_, Some(var))
                    if self.program.vars[var].is_hidden && !self.program.is_sequential(var) =>
                {
                    "has_ended".to_owned()
                }
                Op::Local(_, Some(var)) => format!("{}_now", self.program.vars[var].name),
                _ => flags.get(&id).cloned().unwrap_or("flag".to_owned()),
            };
            let signal = self.declare_like(&wish, id);
            defaults.push(format!("{} = {};", signal.name, literal(Int::ZERO, signal.width)));
            let stem = self
                .schedule
                .machine
                .variable_of(id)
                .map(|var| self.program.vars[var].name.clone());
            self.stems.insert(Target::Local(id), stem.unwrap_or_else(|| signal.name.clone()));
            self.signals.insert(id, signal);
        }
        self.step(&defaults, &mut step);
        let outputs: Map<_, _> =
            schedule.machine.outputs.iter().map(|(var, contents)| (*var, contents)).collect();
        self.program
            .ports(false)
            .for_each(|port| self.output(port, &|var| outputs[&var], &mut step));
        if self.program.is_refined() {
            step.line(format!("assign step_done = {};", self.own(schedule.machine.done)));
        }
        let [cleared, flags, words] = self.memory_updates();
        self.clocked(
            &[resets, cleared].concat(),
            &[updates, flags].concat(),
            &[free, words].concat(),
            &mut step,
        );

        text.out += &self.declarations.out;
        self.instances.iter().for_each(|instance| text.line(instance));
        text.line("");
        text.out += &step.out;
        let unread: Vec<&str> =
            self.all.iter().filter(|name| !self.read.contains(*name)).map(String::as_str).collect();
        if !unread.is_empty() {
            text.line("// For the linter: these have bits that nothing reads.");
        }
        for row in unread.chunks(12).map(|row| row.join(", ")).collect::<Vec<_>>() {
            text.line(format!("wire {} = &{{1'b0, {row}}};", self.names.fresh("unused", |_| true)));
        }
        text.close("endmodule");
        text.line("/* verilator lint_on SYMRSVDWORD */");

        let register =
            |&id: &RegId| (id, self.signals[&schedule.machine.registers[id].value].name.clone());
        Module {
            text: text.out,
            is_reset_active_low: self.hardware.active_low_reset,
            reset: self.hardware.reset().to_owned(),
            enable: self.hardware.enable().map(str::to_owned),
            ports: self
                .program
                .ports
                .iter()
                .map(|port| self.ports[&*port.name].0.name.clone())
                .collect(),
            registers: schedule.registers.iter().map(register).collect(),
            rams: schedule.memories.iter().map(|memory| self.rams[memory].clone()).collect(),
        }
    }

    /// A result is named after the output or the RAM that it drives.
    fn result_names(&self) -> Vec<ResultName> {
        let unnamed = ResultName { stem: "result".to_owned(), whole: "result".to_owned() };
        let mut names = vec![unnamed; self.schedule.step.results.len()];
        let mut name = |id: Id, var: VarId, part: &str| {
            if let Op::Result(result) = self.graph()[id].op {
                let stem = self.program.vars[var].name.clone();
                names[result as usize] = ResultName { whole: format!("{stem}_{part}"), stem };
            }
        };

        for memory in
            self.schedule.memories.iter().map(|&memory| &self.schedule.machine.memories[memory])
        {
            for update in &memory.updates {
                match *update {
                    Update::Clear(guard, _) => name(guard, memory.var, "clear"),
                    Update::Store(store) => {
                        name(store.guard, memory.var, "write");
                        name(store.element, memory.var, "index");
                        name(store.value, memory.var, "value");
                    }
                }
            }
        }
        for (var, contents) in &self.schedule.machine.outputs {
            contents.operands().into_iter().for_each(|id| name(id, *var, "out"));
        }
        names
    }
}
