//! Goes through the expressions of a machine, and puts equations in the place of those that can have one.

mod solving;

use super::diagram::Diagram;
use super::following;
use super::plan::{Plan, is_start_flag};
use crate::hardware::afterwards::after_step;
use quartz_analysis::circuit::Budget;
use quartz_ir::expr::{Id, Node, Op, RegId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Machine, Register, Role, ThreadId};
use quartz_ir::number::Int;
use quartz_ir::typed::Program;

/// The pairs of cubes that may be compared for all equations. What comes after is left to the control tree.
const BUDGET: Budget = Budget(30_000_000);

struct Rewriting<'a> {
    program: &'a Program,
    machine: &'a mut Machine,
    plan: Plan,
    budget: Budget,
    /// What each node has become.
    done: Map<Id, Id>,
    /// The enable of each group that has one.
    enables: Map<usize, Id>,
    /// What the next states depend on, and so cannot depend on an enable.
    before_moves: Set<Id>,
}

/// What an equation is for.
struct Subject {
    id: Id,
    /// If it is a register's next value, the present one.
    held: Option<Id>,
    name: String,
    is_counter: bool,
}

pub(super) fn rewrite(program: &Program, machine: &mut Machine, plan: Plan) {
    let states: Vec<Id> =
        machine.threads.iter().map(|thread| machine.registers[thread.state].next).collect();
    let before_moves = machine.graph.cone(&states).into_iter().collect();
    let (mut others, _) = machine.live(&[]);
    others.retain(|&id| {
        matches!(machine.registers[id].role, Role::Counter | Role::Timer | Role::Data)
    });

    let mut rewriting = Rewriting {
        program,
        machine,
        plan,
        budget: BUDGET,
        done: Map::default(),
        enables: Map::default(),
        before_moves,
    };
    others.retain(|&id| rewriting.follow(id).is_none());

    // The machine stays as it is until the end, since the diagrams are made from it as they are needed.
    let mut nexts = Vec::new();
    for at in 0..rewriting.plan.automata.len() {
        nexts.append(&mut rewriting.flags(at));
    }
    for thread in (0..states.len()).map(ThreadId::at) {
        nexts.extend(rewriting.state(thread));
    }
    for id in others {
        nexts.push((id, rewriting.register(id)));
    }

    let mut outputs = rewriting.machine.outputs.clone();
    let mut memories = rewriting.machine.memories.clone();
    let updates = memories.iter_mut().flat_map(|memory| &mut memory.updates);
    let of_outputs = outputs.iter_mut().flat_map(|(_, contents)| contents.roots());
    for root in of_outputs.chain(updates.flat_map(|update| update.roots())) {
        *root = rewriting.target(*root);
    }

    machine.outputs = outputs;
    machine.memories = memories;
    for (register, next) in nexts {
        machine.registers[register].next = next;
    }
}

impl Rewriting<'_> {
    /// The state register of `thread` with its next value, unless it has become flags.
    fn state(&mut self, thread: ThreadId) -> Option<(RegId, Id)> {
        if self.plan.has_flags(self.machine, thread) {
            return None;
        }
        let state = self.machine.threads[thread].state;
        let next = if is_start_flag(self.machine, thread) {
            self.machine.graph.int(Int::ONE)
        } else {
            self.plain(self.machine.registers[state].next)
        };
        Some((state, next))
    }

    /// The next value of a counter or of a variable's register.
    fn register(&mut self, id: RegId) -> Id {
        let register = self.machine.registers[id].clone();
        let Some(next) = self.register_equation(id, &register) else {
            return self.plain(register.next);
        };
        // Only an equation that is open nowhere can stand for a variable or an output too.
        if register.needs_reset() {
            return *self.done.entry(register.next).or_insert(next);
        }
        next
    }

    fn register_equation(&mut self, id: RegId, register: &Register) -> Option<Id> {
        let subject = Subject {
            id: register.next,
            held: Some(register.value),
            name: register.name.clone(),
            is_counter: matches!(register.role, Role::Counter | Role::Timer),
        };
        let held = self.plan.translation.diagrams.value(register.value);
        let diagram = self.plan.translation.next(self.machine, id, held)?;

        if !subject.is_counter
            && !register.needs_reset()
            && let Some(lasting) = self.within_scope(register.is_needed, diagram)
            && let Some(next) = self.equation(&subject, lasting)
        {
            return Some(next);
        }
        self.equation(&subject, diagram)
    }

    /// `next` of a variable's register, but open where the step leaves the scope that `in_scope` tests for.
    fn within_scope(&mut self, in_scope: Id, next: Diagram) -> Option<Diagram> {
        let stays = after_step(self.machine, in_scope)?;
        let stays = self.plan.translation.of(&mut self.machine.graph, stays);
        self.plan.translation.choose(stays, next, Diagram::OPEN)
    }

    /// Lets the flags of a group stand for the register `id`, if each of its states tells the value.
    fn follow(&mut self, id: RegId) -> Option<()> {
        let diagram = following::by_state(self.machine, &mut self.plan, id)?;
        let Register { value, name, .. } = self.machine.registers[id].clone();
        let subject = Subject { id: value, held: None, name, is_counter: false };
        let equation = self.equation(&subject, diagram)?;

        self.done.insert(value, equation);
        self.plan.translation.define(value, diagram);
        Some(())
    }

    /// What stands for `id`: an equation if it has one.
    fn target(&mut self, id: Id) -> Id {
        if let Some(&new) = self.done.get(&id) {
            return new;
        }

        let name = self.variable_name(id).unwrap_or("value").to_owned();
        let subject = Subject { id, held: None, name, is_counter: false };
        let diagram = self.plan.translation.opened(&mut self.machine.graph, id);
        let equation = diagram.and_then(|diagram| self.equation(&subject, diagram));
        let new = equation.unwrap_or_else(|| self.plain(id));
        self.done.insert(id, new);
        new
    }

    fn variable_name(&self, id: Id) -> Option<&str> {
        let Op::Select(Some(var)) = self.machine.graph[id].op else { return None };
        Some(&self.program.vars[var].name)
    }

    /// What stands for an operand. A variable has an equation of its own.
    fn operand(&mut self, id: Id) -> Id {
        if !matches!(self.machine.graph[id].op, Op::Select(_)) || self.done.contains_key(&id) {
            return self.plain(id);
        }

        let new = self.target(id);
        if let Some(name) = self.variable_name(id)
            && self.variable_name(new).is_none()
        {
            self.name(new, format!("{name} now"));
        }
        new
    }

    /// `id` with its own operator, unless that tests a state which has become flags.
    fn plain(&mut self, id: Id) -> Id {
        if let Some(&new) = self.done.get(&id) {
            return new;
        }

        let Node { op, mut args, .. } = self.machine.graph[id].clone();
        let new = if let Op::Within(..) = op
            && let Op::Reg(register) = self.machine.graph[args[0]].op
            && self.plan.has_flags(self.machine, ThreadId::at(register.index()))
        {
            // Wherever it is used, something else tests whether the thread is active.
            let diagram = self.plan.translation.of(&mut self.machine.graph, id);
            let table = self.table(diagram).expect("a group has few flags");
            self.condition(&table, |value| Some(value == Id::TRUE))
        } else {
            for arg in &mut args {
                *arg = self.operand(*arg);
            }
            let graph = &mut self.machine.graph;
            if graph[id].args == args { id } else { graph.remake(id, &args) }
        };
        self.done.insert(id, new);
        new
    }

    /// Has `id` computed once under this name, unless it is too small for that.
    fn name(&mut self, id: Id, name: String) {
        if self.machine.graph[id].height > 1 {
            self.machine.names.push((id, name));
        }
    }
}
