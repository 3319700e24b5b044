//! The statements and the expressions of a schedule, on variables in place of registers and results.

use super::{Converter, codes};
use crate::code::{self, Code, Target};
use crate::software::code::ranges_of;
use crate::software::controller::{Arm, Block, BlockLabel, Stmt};
use quartz_ir::expr::{Id, Op, Sort, VarId};
use quartz_ir::function::{Invocation, Part};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Store, Update};
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Write};

impl Converter<'_, '_> {
    /// The statements of `code`. Expressions that are translated after them can read its results.
    pub(super) fn code(&mut self, code: &Code) -> Block {
        self.results =
            code.results.iter().map(|&shape| self.work.temporary_for("result", shape)).collect();
        let mut block: Block = self.results.clone().into_iter().map(|var| self.zero(var)).collect();
        block.extend(self.block(&code.body));
        block
    }

    fn zero(&mut self, var: VarId) -> Stmt {
        let zero = self.work.default_of(var);
        self.assign(var, zero)
    }

    fn block(&mut self, old: &code::Block) -> Block {
        let mut block = Vec::new();
        let mut hidden = Vec::new();
        for stmt in old {
            match *stmt {
                // A copy that is in scope may be all that is left of a register's old value.
                code::Stmt::Let(id) if self.is_register(id) && self.locals.contains_key(&id) => {}
                code::Stmt::Let(id) => {
                    let value = self.spelled_out(id, &mut Map::default());
                    let var = self.local_for(id);
                    hidden.push((id, self.locals.insert(id, var)));
                    block.push(self.assign(var, value));
                }
                _ => self.add_statement(stmt, &mut block),
            }
        }

        for (id, outer) in hidden.into_iter().rev() {
            self.locals.remove(&id);
            self.locals.extend(outer.map(|var| (id, var)));
        }
        block
    }

    fn is_register(&self, id: Id) -> bool {
        matches!(self.work.program.graph[id].op, Op::Reg(_))
    }

    fn local_for(&mut self, id: Id) -> VarId {
        let name = self
            .schedule
            .machine
            .variable_of(id)
            .map_or("value", |var| &self.program.vars[var].name);
        self.work.temporary_for(name, id)
    }

    fn add_statement(&mut self, stmt: &code::Stmt, block: &mut Block) {
        let stmt = match stmt {
            code::Stmt::Let(_) => unreachable!("its block keeps track of it"),
            &code::Stmt::Declare(id) => {
                let var = self.local_for(id);
                self.locals.insert(id, var);
                self.zero(var)
            }
            &code::Stmt::Set(target, value, _) => {
                let var = match target {
                    Target::Register(register) => self.registers[&register],
                    Target::Result(position) => self.results[position as usize],
                    Target::Local(id) => self.locals[&id],
                };
                let value = self.value(value);
                self.assign(var, value)
            }
            code::Stmt::If(condition, then, otherwise) => Stmt::If {
                condition: self.value(*condition),
                then: self.block(then),
                otherwise: self.block(otherwise),
            },
            code::Stmt::Match(register, old, is_complete) => {
                let subject = self.value(self.schedule.machine.registers[*register].value);
                let arm = |(codes, body): &(Vec<u32>, _)| Arm {
                    values: ranges_of(codes.clone()),
                    guard: Id::TRUE,
                    body: self.block(body),
                };
                let mut arms: Vec<Arm> = old.iter().map(arm).collect();
                arms.extend((!is_complete).then(|| Arm {
                    values: Vec::new(),
                    guard: Id::TRUE,
                    body: Vec::new(),
                }));
                Stmt::Match { subject, arms }
            }
            code::Stmt::Thread(_, body) => return block.extend(self.block(body)),
            code::Stmt::Labelled(label, body) => {
                Stmt::Block { label: BlockLabel(label.0 + 1), body: self.block(body) }
            }
            code::Stmt::Exit(label) => Stmt::Break(BlockLabel(label.0 + 1)),
        };
        block.push(stmt);
    }

    /// The changes to the memories, after the step's code.
    pub(super) fn updates(&mut self) -> Block {
        let mut block = Vec::new();
        for &memory in &self.schedule.memories {
            let var = self.memories[&memory];
            for &update in &self.schedule.machine.memories[memory].updates {
                block.push(match update {
                    Update::Store(store) => self.store(var, store),
                    Update::Clear(guard, _) => Stmt::If {
                        condition: self.value(guard),
                        then: vec![self.zero(var)],
                        otherwise: Vec::new(),
                    },
                });
            }
        }
        block
    }

    pub(super) fn store(&mut self, array: VarId, store: Store) -> Stmt {
        let args = [self.work.read(array), self.value(store.element)];
        let target = self.work.graph().make(Op::Element, &args);
        let write = Write { target, bits: Bits::All, value: self.value(store.value) };
        Stmt::If {
            condition: self.value(store.guard),
            then: vec![Stmt::Assign(write)],
            otherwise: Vec::new(),
        }
    }

    pub(super) fn value(&mut self, id: Id) -> Id {
        self.shared(id, &mut Map::default())
    }

    fn shared(&mut self, id: Id, done: &mut Map<Id, Id>) -> Id {
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let new = match self.locals.get(&id) {
            Some(&var) => self.read_as(var, id),
            None => self.spelled_out(id, done),
        };
        done.insert(id, new);
        new
    }

    /// A read of `var`, which holds the node `shape` and so has no other values.
    fn read_as(&mut self, var: VarId, shape: Id) -> Id {
        let value = self.work.read(var);
        let graph = self.work.graph();
        if graph[shape].sort == Sort::Int { graph.narrow(value, graph[shape].range) } else { value }
    }

    fn spelled_out(&mut self, id: Id, done: &mut Map<Id, Id>) -> Id {
        let node = self.work.program.graph[id].clone();
        let args: Vec<Id> = node.args.iter().map(|&arg| self.shared(arg, done)).collect();
        match node.op {
            Op::Result(position) => self.read_as(self.results[position as usize], id),
            Op::Reg(register) | Op::Updated(register) => match self.registers.get(&register) {
                Some(&var) => self.read_as(var, id),
                None => self.work.graph().constant(Int::ZERO, node.sort),
            },
            Op::Load(memory) => {
                let array = self.work.read(self.memories[&memory]);
                self.work.graph().make(Op::Element, &[array, args[0]])
            }
            Op::Input(var) => self.input_value(var, args[0]),
            Op::Call(call) => {
                let callee = &self.program.callees[call.callee];
                let graph = self.work.graph();
                let mut scalars = args[1..].iter().copied();
                let mut operands = vec![args[0]];
                operands.extend(
                    callee
                        .operand_types()
                        .iter()
                        .map(|ty| codes::of_scalars(graph, ty, &mut scalars)),
                );
                let Part::Scalar(position) = call.part else { return graph.remake(id, &operands) };

                let ty = callee.value_type();
                let (sort, range) = graph.shape_of(&ty);
                let whole = graph.leaf(
                    Op::Call(Invocation { part: Part::Whole, ..call }),
                    &operands,
                    sort,
                    range,
                );
                codes::scalar_at(graph, &ty, whole, position.into())
            }
            _ if args == node.args => id,
            _ => self.work.graph().remake(id, &args),
        }
    }
}
