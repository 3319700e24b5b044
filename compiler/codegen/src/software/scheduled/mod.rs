//! A schedule of guarded actions in, a controller out.
//!
//! This is the way of the programs that have no fixed order of their statements, and of those with refined
//! clocks. Their state is the machine's registers and memories, and their enums are codes between the ports.

mod codes;
mod description;
mod ports;
mod translation;

use super::code::{self, Frame};
use super::controller::{Block, BlockLabel, Controller, FaultSite, Faults, Field, Stmt};
use super::request::{Remaining, Request};
use super::work::{Lifetime, Work};
use crate::schedule::Schedule;
use quartz_ir::expr::{Id, MemId, Op, RegId, Sort, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Int;
use quartz_ir::options::Goal;
use quartz_ir::source::Sources;
use quartz_ir::structured::{self, Bits, Write};
use quartz_ir::typed::{FaultKind, Program, Type};
use std::sync::Arc;

/// The block around the whole step. The schedule's own labels follow.
const STEP: BlockLabel = BlockLabel(0);

struct Converter<'c, 'a> {
    work: Work<'a>,
    program: &'c Program,
    schedule: &'c Schedule,
    registers: Map<RegId, VarId>,
    memories: Map<MemId, VarId>,
    /// Where each flat variable of an input is in its port.
    inputs: Map<VarId, ports::Source>,
    /// The variables for the results of the code at hand, for its local ones and for the nodes that it has named.
    results: Vec<VarId>,
    locals: Map<Id, VarId>,
    /// The code of each input that is an enum, which the step works out first.
    codes: Map<Id, Id>,
    preamble: Block,
}

/// The controller that does what `schedule` does. That is one of `program`.
pub fn of_schedule(program: &Program, schedule: &Schedule, sources: &Sources) -> Controller {
    let mut whole = structured::Program::new(program.graph.word, program.substeps);
    whole.graph = schedule.machine.graph.clone();
    let proved = Some(&Remaining::default());
    let request = Request { goal: Goal::Balanced, proved, keeps_numbers: true, sources };
    let mut converter = Converter {
        work: Work::new(whole, &request),
        program,
        schedule,
        registers: Map::default(),
        memories: Map::default(),
        inputs: Map::default(),
        results: Vec::new(),
        locals: Map::default(),
        codes: Map::default(),
        preamble: Vec::new(),
    };

    let inputs = program.ports(true).map(|port| converter.input(port)).collect();
    let constants =
        program.parameters.iter().map(|parameter| converter.input(&parameter.port)).collect();
    let fields = converter.fields();
    let new_output = |port: &quartz_ir::typed::Port| {
        converter.work.new_var(&port.name, port.ty.clone(), Lifetime::Step)
    };
    let outputs: Vec<VarId> = program.ports(false).map(new_output).collect();

    let mut step = converter.step(&outputs);
    let mut given: Vec<VarId> = fields.iter().map(|field| field.var).collect();
    given.push(converter.work.faults.least);
    code::declare_locals(
        &mut converter.work,
        &mut step,
        &Frame { given: &given, results: &outputs },
    );

    let labels = converter.labels();
    Controller {
        variables: converter.variables(),
        terminated: converter.value(schedule.machine.terminated),
        place_names: converter.place_names(),
        most_names: super::describe::most_names(&converter.work, &labels, &[]),
        outputs: outputs.into_iter().map(|var| converter.work.read(var)).collect(),
        graph: converter.work.program.graph,
        vars: converter.work.program.vars,
        faults: converter.work.faults,
        callees: program.callees.clone(),
        events: None,
        wait_words: Set::default(),
        quiet: None,
        writers: Map::default(),
        records: Vec::new(),
        functions: Vec::new(),
        inputs,
        constants,
        fields,
        step,
        labels,
    }
}

impl Converter<'_, '_> {
    /// A register that serves only the substeps of one step is a local variable, and no field.
    fn fields(&mut self) -> Vec<Field> {
        let (schedule, machine) = (self.schedule, &self.schedule.machine);
        let mut vars = Vec::new();
        for &id in &schedule.registers {
            let register = &machine.registers[id];
            let var = self.work.new_var(
                &register.name,
                machine.graph.type_holding(register.value),
                Lifetime::Lasting,
            );
            self.registers.insert(id, var);
            self.work.timers.extend(
                schedule.machine.delays.iter().any(|delay| delay.counter == id).then_some(var),
            );
            if !machine.transient.contains(&id) {
                vars.push(var);
            }
        }
        for &id in &schedule.memories {
            let own = &self.program.vars[machine.memories[id].var];
            let ty = Type::Array(own.length(), Arc::new(Type::Scalar(own.scalar)));
            let var = self.work.new_var(&own.name, ty, Lifetime::Lasting);
            self.memories.insert(id, var);
            vars.push(var);
        }

        // The checks come before the step, and only an earlier instant can have changed the state.
        let field = |var: VarId| Field {
            var,
            initial: self.work.default_of(var),
            is_timer: self.work.timers.contains(&var),
            restores_itself: !self.program.is_refined(),
        };
        vars.into_iter().map(field).collect()
    }

    fn assign(&mut self, var: VarId, value: Id) -> Stmt {
        Stmt::Assign(Write { target: self.work.read(var), bits: Bits::All, value })
    }

    fn step(&mut self, outputs: &[VarId]) -> Block {
        let mut instant = self.checks();
        instant.extend(self.code(&self.schedule.step));
        let mut last = self.outputs(outputs);
        let updates = self.updates();

        let mut step = Vec::new();
        if self.program.is_refined() {
            last.extend(updates.clone());
            last.push(Stmt::Break(STEP));
            let condition = self.value(self.schedule.machine.done);
            instant.push(Stmt::If { condition, then: last, otherwise: Vec::new() });
            instant.extend(updates);

            let count = self.work.number("substeps", self.program.substeps);
            step.push(self.assign(count, Id::ZERO));
            instant.push(self.count_substep(count));
            step.push(Stmt::Loop(instant));
        } else {
            step.extend(instant.into_iter().chain(last).chain(updates));
        }

        let mut whole = std::mem::take(&mut self.preamble);
        if self.program.is_refined() || !self.schedule.sites.is_empty() {
            step = vec![Stmt::Block { label: STEP, body: step }];
        }
        whole.append(&mut step);
        whole
    }

    fn key(&mut self, site: FaultSite, name: Option<&str>) -> Int {
        let name = name.map_or(0, |name| self.work.name_number(name));
        Int::unsigned(
            u128::from(self.work.site_number(site)) << Faults::POSITION_BITS | u128::from(name),
        )
    }

    fn if_checked(&mut self, then: Block) -> Stmt {
        Stmt::If {
            condition: self.work.read(self.work.faults.is_checked),
            then,
            otherwise: Vec::new(),
        }
    }

    /// Leaves the step if the coming instant has a fault.
    fn checks(&mut self) -> Block {
        let (program, schedule) = (self.program, self.schedule);
        if schedule.sites.is_empty() {
            return Vec::new();
        }

        let mut block = self.code(&schedule.check);
        let number = self.work.read(self.results[0]);
        let mut keys = vec![Int::ZERO];
        for site in &schedule.sites {
            let name =
                site.var.map(|var| program.vars[var].name.as_str()).or(program.message(site));
            keys.push(self.key(FaultSite { kind: site.kind, span: site.span }, name));
        }

        let key = self.work.graph().table(keys, Sort::Int, number);
        let mut then = vec![self.assign(self.work.faults.least, key)];
        then.extend(self.readings());
        then.push(Stmt::Break(STEP));
        let condition = self.work.graph().differ(number, Id::ZERO);
        block.push(Stmt::If { condition, then, otherwise: Vec::new() });
        vec![self.if_checked(block)]
    }

    /// Counts an instant that has not ended the step, and leaves that if there are too many.
    fn count_substep(&mut self, count: VarId) -> Stmt {
        let key = self.key(FaultSite { kind: FaultKind::Substeps, span: self.program.span }, None);
        let so_far = self.work.read(count);
        let graph = self.work.graph();
        let key = graph.int(key);
        let most = graph.int(self.program.substeps);
        let condition = graph.equal(so_far, most);
        let one = graph.int(1u32);
        let more = graph.make(Op::Add, &[so_far, one]);
        let more = graph.narrow(more, graph[so_far].range);

        let then = vec![self.assign(self.work.faults.least, key), Stmt::Break(STEP)];
        let block =
            vec![Stmt::If { condition, then, otherwise: Vec::new() }, self.assign(count, more)];
        self.if_checked(block)
    }
}
