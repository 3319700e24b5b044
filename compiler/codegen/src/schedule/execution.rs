//! What the code for Rust computes: a schedule in, a machine out.
//!
//! It runs the statements on expressions as the Rust writer prints them. So a register is updated in place,
//! and its old value is only there under the name that a `Let` has given it.

use super::Schedule;
use crate::code::{Block, Label, Stmt, Target};
use quartz_ir::expr::{Graph, Id, Op, RegId};
use quartz_ir::hash::{Map, ordered};
use quartz_ir::machine::{Machine, Register};
use quartz_ir::number::Int;

/// A step's code as equations.
#[derive(Clone, Debug)]
pub struct Execution {
    /// Its registers, memories and outputs are what the code makes of them.
    pub machine: Machine,
    /// The machine that the code was made from, which tells what writes each register.
    pub origin: Machine,
    /// That a `match` meets a code which it was told cannot occur.
    pub strays: Id,
}

/// A way through the code.
#[derive(Clone)]
struct Way {
    /// That the step takes it.
    condition: Id,
    /// What it has set.
    values: Map<Target, Id>,
}

struct Executor<'a> {
    graph: &'a mut Graph,
    registers: &'a Vec<Register>,
    results: &'a [Id],
    /// The values of the nodes that have a name here.
    named: Map<Id, Id>,
    /// The ways that have left each labelled block.
    exits: Map<Label, Vec<Way>>,
    strays: Id,
}

impl Schedule {
    /// The step's code as equations.
    pub fn execution(&self) -> Execution {
        let mut machine = self.machine.clone();
        let mut executor = Executor {
            graph: &mut machine.graph,
            registers: &self.machine.registers,
            results: &self.step.results,
            named: Map::default(),
            exits: Map::default(),
            strays: Id::FALSE,
        };
        let end =
            executor.block(&self.step.body, Way { condition: Id::TRUE, values: Map::default() });

        let next: Vec<Id> = (0..self.machine.registers.len())
            .map(|at| executor.value_of(Target::Register(RegId::at(at)), &end))
            .collect();
        let results: Vec<Id> = (0..self.step.results.len() as u32)
            .map(|at| executor.value_of(Target::Result(at), &end))
            .collect();
        let strays = executor.strays;

        let mut done = Map::default();
        machine.map_roots(|graph, root| {
            graph.rewrite(root, &mut done, &mut |graph, id, args| match graph[id].op {
                Op::Result(at) => results.get(at as usize).copied().unwrap_or(id),
                _ if graph[id].args == args => id,
                _ => graph.remake(id, args),
            })
        });
        machine.registers.iter_mut().zip(next).for_each(|(register, next)| register.next = next);

        Execution { machine, origin: self.machine.clone(), strays }
    }
}

impl Executor<'_> {
    /// A node with the sort and the range of `target`.
    fn shape(&self, target: Target) -> Id {
        match target {
            Target::Register(register) => self.registers[register].value,
            Target::Result(at) => self.results[at as usize],
            Target::Local(id) => id,
        }
    }

    fn value_of(&mut self, target: Target, way: &Way) -> Id {
        let shape = self.shape(target);
        match (way.values.get(&target), target) {
            (Some(&value), _) => value,
            (None, Target::Register(_)) => shape,
            (None, _) => self.graph.constant(Int::ZERO, self.graph[shape].sort),
        }
    }

    fn evaluate(&mut self, id: Id, way: &Way, known: &mut Map<Id, Id>) -> Id {
        match self.named.get(&id).or(known.get(&id)) {
            Some(&value) => value,
            None => self.evaluate_anew(id, way, known),
        }
    }

    fn evaluate_anew(&mut self, id: Id, way: &Way, known: &mut Map<Id, Id>) -> Id {
        let value = match (self.graph[id].op, Target::read_by(self.graph, id)) {
            (Op::Reg(register), _) => self.value_of(Target::Register(register), way),
            (_, Some(target)) => self.value_of(target, way),
            _ => {
                let args: Vec<Id> = self.graph[id]
                    .args
                    .clone()
                    .iter()
                    .map(|&arg| self.evaluate(arg, way, known))
                    .collect();
                if self.graph[id].args == args { id } else { self.graph.remake(id, &args) }
            }
        };
        known.insert(id, value);
        value
    }

    fn block(&mut self, block: &Block, mut way: Way) -> Way {
        let mut hidden = Vec::new();
        for stmt in block {
            match *stmt {
                _ if way.condition == Id::FALSE => break,
                // A copy that is in scope may be all that is left of a register's old value.
                Stmt::Let(id)
                    if matches!(self.graph[id].op, Op::Reg(_)) && self.named.contains_key(&id) => {}
                Stmt::Let(id) => {
                    let value = self.evaluate_anew(id, &way, &mut Map::default());
                    hidden.push((id, self.named.insert(id, value)));
                }
                _ => way = self.statement(stmt, way),
            }
        }

        for (id, outer) in hidden.into_iter().rev() {
            self.named.remove(&id);
            self.named.extend(outer.map(|value| (id, value)));
        }
        way
    }

    fn statement(&mut self, stmt: &Stmt, mut way: Way) -> Way {
        match stmt {
            &Stmt::Set(target, value, _) => {
                let mut value = self.evaluate(value, &way, &mut Map::default());
                let range = self.graph[self.shape(target)].range;
                if !range.covers(self.graph[value].range) {
                    value = self.graph.narrow(value, range);
                }
                way.values.insert(target, value);
            }
            &Stmt::Declare(local) => _ = way.values.remove(&Target::Local(local)),
            Stmt::If(condition, then, otherwise) => {
                let condition = self.evaluate(*condition, &way, &mut Map::default());
                return self.choice(&[(condition, then)], otherwise, way);
            }
            Stmt::Match(register, arms, complete) => {
                return self.dispatch(*register, arms, *complete, way);
            }
            Stmt::Thread(_, body) => return self.block(body, way),
            Stmt::Labelled(label, body) => {
                way = self.block(body, way);
                for exit in self.exits.remove(label).unwrap_or_default().into_iter().rev() {
                    way = self.merge(exit.condition, exit, way);
                }
            }
            Stmt::Exit(label) => {
                self.exits.entry(*label).or_default().push(way.clone());
                way.condition = Id::FALSE;
            }
            Stmt::Let(_) => unreachable!("its block keeps track of it"),
        }
        way
    }

    fn dispatch(
        &mut self,
        register: RegId,
        arms: &[(Vec<u32>, Block)],
        complete: bool,
        way: Way,
    ) -> Way {
        let state = self.evaluate(self.registers[register].value, &way, &mut Map::default());
        let mut tested = Vec::new();
        for (codes, block) in arms {
            let tests: Vec<Id> = codes
                .iter()
                .map(|&code| self.graph.make(Op::Within(code, code), &[state]))
                .collect();
            tested.push((self.graph.any(&tests), block));
        }

        if complete {
            let is_known = self.graph.any(&tested.iter().map(|arm| arm.0).collect::<Vec<_>>());
            let strays = self.graph.and_not(way.condition, is_known);
            self.strays = self.graph.or(self.strays, strays);
        }
        self.choice(&tested, &Block::new(), way)
    }

    /// Runs the first of `arms` whose condition holds.
    fn choice(&mut self, arms: &[(Id, &Block)], otherwise: &Block, mut way: Way) -> Way {
        let mut taken = Vec::new();
        for &(test, block) in arms {
            let condition = self.graph.and(way.condition, test);
            taken.push((test, self.block(block, Way { condition, values: way.values.clone() })));
            way.condition = self.graph.and_not(way.condition, test);
        }

        let last = self.block(otherwise, way);
        taken.into_iter().rfold(last, |others, (test, arm)| self.merge(test, arm, others))
    }

    /// The two ways as one. Where the step takes one of them, `test` says that it is the first.
    fn merge(&mut self, test: Id, first: Way, mut second: Way) -> Way {
        if first.condition == Id::FALSE {
            return second;
        }
        if second.condition == Id::FALSE {
            return first;
        }

        let mut targets = first.values.clone();
        targets.extend(&second.values);
        for (target, _) in ordered(targets) {
            let (then, otherwise) = (self.value_of(target, &first), self.value_of(target, &second));
            second.values.insert(target, self.graph.ite(test, then, otherwise));
        }
        Way { condition: self.graph.or(first.condition, second.condition), ..second }
    }
}
