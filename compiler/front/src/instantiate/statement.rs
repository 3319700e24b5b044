//! Statements: each is copied with new variables and labels, and a selected part is replaced.

use super::{Built, Frame, Instantiation, Selection};
use quartz_ir::expr::{Id, Op};
use quartz_ir::structured::{
    Bits, Call, Instance, Passed, Repetition, Role, Stmt, StmtKind, Write,
};
use quartz_ir::typed::{Arm, Inlined, Label, LabelId, StmtId, TrapId, VarId};
use std::sync::Arc;

impl Instantiation<'_> {
    pub(super) fn statement(&mut self, stmt: StmtId) -> Built<StmtId> {
        let first_label = self.new.labels.len();
        self.span = self.old.stmts[stmt].span;
        self.spend()?;
        let new = self.statement_kind(stmt)?;

        for position in self.instances.get(&stmt).cloned().unwrap_or_default() {
            let Instance { call, passed } = &self.old.instances[position];
            let call = Inlined {
                body: Some(new),
                orders: self.rank(*call.orders.start())..=self.rank(*call.orders.end()),
                labels: first_label..self.new.labels.len(),
                ..call.clone()
            };
            let passed = passed.iter().map(|passed| self.passed(passed)).collect::<Built<_>>()?;
            self.new.instances.push(Instance { call, passed });
        }
        Ok(new)
    }

    fn passed(&mut self, passed: &Passed) -> Built<Passed> {
        let value = self.expression(passed.value)?;
        let is_variable = passed.is_variable && self.new.leaf_of(value).is_some();
        Ok(Passed { value, is_variable, ..*passed })
    }

    fn rank(&self, order: u32) -> u32 {
        self.frame.first_rank.saturating_add(order)
    }

    /// A new statement of this `kind` in the place of `old`.
    fn add(&mut self, kind: StmtKind, old: StmtId) -> StmtId {
        let Stmt { span, order, clock, .. } = self.old.stmts[old];
        let order = self.rank(order);
        StmtId::push(&mut self.new.stmts, Stmt { kind, span, order, clock })
    }

    fn statements(&mut self, stmts: &[StmtId]) -> Built<Vec<StmtId>> {
        stmts.iter().map(|&stmt| self.statement(stmt)).collect()
    }

    fn statement_kind(&mut self, stmt: StmtId) -> Built<StmtId> {
        let kind = match self.old.stmts[stmt].kind {
            StmtKind::Seq(ref parts) => StmtKind::Seq(self.statements(parts)?),
            StmtKind::Par { ref threads, ending } => StmtKind::Par {
                threads: self.statements(threads)?,
                ending: ending.and_then(|var| self.variable_for(var)),
            },
            StmtKind::Pause(label) => StmtKind::Pause(self.label(label)),
            StmtKind::Delay { label, steps } => {
                StmtKind::Delay { label: self.label(label), steps: self.expression(steps)? }
            }
            StmtKind::Assign { ref writes, delayed } => {
                let writes = writes.iter().map(|&write| self.write(write));
                StmtKind::Assign { writes: writes.collect::<Built<_>>()?, delayed }
            }
            StmtKind::Assert { condition, assumed } => {
                StmtKind::Assert { condition: self.expression(condition)?, assumed }
            }
            StmtKind::Case { ref arms, otherwise } => return self.case(stmt, arms, otherwise),
            StmtKind::Loop { body, condition, whole } => StmtKind::Loop {
                body: self.statement(body)?,
                condition: self.expression(condition)?,
                whole,
            },
            StmtKind::Abort { body, condition, weak, immediate } => StmtKind::Abort {
                body: self.statement(body)?,
                condition: self.expression(condition)?,
                weak,
                immediate,
            },
            StmtKind::Suspend { body, condition, weak, immediate, rewind } => StmtKind::Suspend {
                immediate: immediate.map(|label| self.label(label)),
                body: self.statement(body)?,
                condition: self.expression(condition)?,
                weak,
                rewind: rewind.map(|label| self.label(label)),
            },
            StmtKind::Scope { ref vars, body } => StmtKind::Scope {
                vars: vars.iter().map(|&var| self.declare(var)).collect(),
                body: self.statement(body)?,
            },
            StmtKind::Try { trap, body, handler } => {
                self.trap_count += 1;
                let own = TrapId(self.trap_count);
                self.traps.insert(trap, own);
                StmtKind::Try {
                    trap: own,
                    body: self.statement(body)?,
                    handler: self.statement(handler)?,
                }
            }
            StmtKind::Throw(trap) => StmtKind::Throw(self.traps[&trap]),
            StmtKind::Select(ref heads) => StmtKind::Select(self.statements(heads)?),
            StmtKind::Defer { body, cleanup, only_if_dropped } => StmtKind::Defer {
                cleanup: self.statement(cleanup)?,
                body: self.statement(body)?,
                only_if_dropped,
            },
            StmtKind::Repeat(repetition) => return self.repetition(stmt, repetition),
            StmtKind::Call(ref call) => return self.call(stmt, call),
        };
        Ok(self.add(kind, stmt))
    }

    fn variable_for(&mut self, var: VarId) -> Option<VarId> {
        let node = self.meaning(var);
        if let Op::Variable(new) = self.new.graph[node].op { Some(new) } else { None }
    }

    fn label(&mut self, label: LabelId) -> LabelId {
        let old = &self.old.labels[label];
        let name = old.name.as_ref().map(|name| format!("{}{name}", self.frame.prefix));
        let blocks = self.blocks(&old.blocks);
        LabelId::push(&mut self.new.labels, Label { name, blocks, ..*old })
    }

    /// The labelled blocks around a statement that its own routine has inside `own`.
    fn blocks(&self, own: &[String]) -> Arc<[String]> {
        let Frame { prefix, blocks, .. } = &self.frame;
        if own.is_empty() {
            return blocks.clone();
        }
        blocks.iter().cloned().chain(own.iter().map(|name| format!("{prefix}{name}"))).collect()
    }

    fn write(&mut self, write: Write) -> Built<Write> {
        let target = self.expression(write.target)?;
        let bits = match write.bits {
            Bits::At(position) => {
                let position = self.expression(position)?;
                let low = self.new.graph.value(position).and_then(|low| low.to_u32());
                low.map_or(Bits::At(position), |low| Bits::Slice { low, width: 1 })
            }
            fixed @ (Bits::All | Bits::Slice { .. }) => fixed,
        };
        Ok(Write { target, bits, value: self.expression(write.value)? })
    }

    fn case(&mut self, stmt: StmtId, arms: &[Arm], mut otherwise: StmtId) -> Built<StmtId> {
        let mut live = Vec::new();
        for arm in arms {
            match self.expression(arm.condition)? {
                Id::FALSE if arm.condition != Id::FALSE => {}
                Id::TRUE if arm.condition != Id::TRUE => {
                    otherwise = arm.body;
                    break;
                }
                condition => {
                    let body = self.statement(arm.body)?;
                    live.push(Arm { condition, body, span: arm.span, order: self.rank(arm.order) });
                }
            }
        }

        let otherwise = self.statement(otherwise)?;
        if live.is_empty() {
            return Ok(otherwise);
        }
        Ok(self.add(StmtKind::Case { arms: live, otherwise }, stmt))
    }

    fn is_selected(&self, stmt: StmtId) -> bool {
        match self.selection {
            Selection::Everything => true,
            Selection::Statements(is_selected) => is_selected(stmt),
        }
    }

    fn repetition(&mut self, stmt: StmtId, repetition: Repetition) -> Built<StmtId> {
        let Repetition { index, body, is_parallel, stride, .. } = repetition;
        let first = self.expression(repetition.first)?;
        let last = self.expression(repetition.last)?;

        // One round, or none, is no loop.
        let is_unrolled =
            |values: &quartz_ir::number::Range| self.is_selected(stmt) || values.lo >= values.hi;
        let Some(values) = self.constant_bounds(first, last).filter(is_unrolled) else {
            let index = self.declare(index);
            let body = self.statement(body)?;
            let kept = Repetition { index, first, last, body, is_parallel, stride };
            return Ok(self.add(StmtKind::Repeat(kept), stmt));
        };

        let Role::Index(all) = self.old.vars[index].role else {
            unreachable!("a repetition has an index")
        };
        let outer = self.frame.first_rank;
        let rounds = self.each_round(index, values, |this, value| {
            let position = value.checked_sub(all.lo).and_then(|position| position.to_u32());
            let offset = position.unwrap_or(u32::MAX).saturating_mul(stride);
            this.frame.first_rank = outer.saturating_add(offset);
            this.statement(body)
        })?;
        self.frame.first_rank = outer;

        Ok(match rounds[..] {
            [only] => only,
            [_, _, ..] if is_parallel => {
                self.add(StmtKind::Par { threads: rounds, ending: None }, stmt)
            }
            _ => self.add(StmtKind::Seq(rounds), stmt),
        })
    }

    fn call(&mut self, stmt: StmtId, call: &Call) -> Built<StmtId> {
        let arguments = call.arguments.iter().map(|&argument| self.expression(argument));
        let arguments: Vec<Id> = arguments.collect::<Built<_>>()?;
        let prefix = format!("{}{}", self.frame.prefix, call.prefix);
        let blocks = self.blocks(&call.blocks);

        if !self.is_selected(stmt) {
            let routine = self.kept_routine(call.routine);
            let kept = Call { routine, arguments, prefix, blocks };
            return Ok(self.add(StmtKind::Call(Box::new(kept)), stmt));
        }

        let routine = &self.old.routines[call.routine];
        for (port, argument) in routine.ports.iter().zip(arguments) {
            if let &Some(port) = port {
                self.bind(port, argument);
            }
        }
        let inner = Frame { prefix, blocks, first_rank: self.rank(self.old.stmts[stmt].order) };
        let outer = std::mem::replace(&mut self.frame, inner);
        let body = self.statement(routine.body)?;
        self.frame = outer;
        Ok(body)
    }
}
