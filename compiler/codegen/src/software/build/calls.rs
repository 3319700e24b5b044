//! A call of a routine that has been compiled: its arguments, and the variable that holds its state.

use super::{Blamed, Builder, Context};
use crate::software::controller::{FunctionId, Parameter};
use crate::software::flow::{Action, NodeId};
use crate::software::unit::{Ending, Phase, Unit};
use crate::software::work::Lifetime;
use quartz_ir::expr::{Id, VarId};
use quartz_ir::structured::{Call, RoutineId};
use quartz_ir::typed::StmtId;

/// Calls of one routine of which no two can be running at once.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Lane {
    routine: RoutineId,
    owner: Option<VarId>,
    /// For each parallel statement around them, from the outermost, the position of their thread.
    /// Zeros at the end are left out: a thread makes no call while it waits for its own threads.
    threads: Vec<usize>,
}

impl Builder<'_, '_> {
    pub(super) fn start_call(&mut self, stmt: StmtId, call: &Call, context: Context) -> NodeId {
        let unit = &self.setting.units[&call.routine];
        let node = self.call(stmt, call, unit.start, context);
        if unit.start.ending == Ending::Always { node } else { self.move_to(stmt, context, node) }
    }

    pub(super) fn resume_call(&mut self, stmt: StmtId, call: &Call, context: Context) -> NodeId {
        match self.setting.units[&call.routine].resume {
            Some(resume) => self.call(stmt, call, resume, context),
            None => NodeId::UNREACHABLE,
        }
    }

    /// The cleanups that wait in the call at `stmt`, and then `next`.
    pub(super) fn drop_call(
        &mut self,
        stmt: StmtId,
        call: &Call,
        context: Context,
        next: NodeId,
    ) -> NodeId {
        match self.setting.units[&call.routine].drop {
            Some(function) => self.invoke(stmt, call, function, None, context, next),
            None => next,
        }
    }

    fn call(&mut self, stmt: StmtId, call: &Call, phase: Phase, context: Context) -> NodeId {
        let unit = &self.setting.units[&call.routine];
        if phase.ending != Ending::Always {
            self.slot(stmt, call.routine, unit);
        }

        // Calls with one flag can be one statement. Another thread may run before it is read, so it has its own.
        let root = self.layout.threads[context.thread].root;
        let result =
            (phase.ending == Ending::Sometimes).then(|| self.temporary(root, "returned", None));
        let has_ended = result
            .map_or(Id::from(phase.ending == Ending::Always), |result| self.work.read(result));
        let next = self.end_or_pause(stmt, has_ended, context);
        phase
            .function
            .map_or(next, |function| self.invoke(stmt, call, function, result, context, next))
    }

    /// One of the functions of the routine that `call` runs, and then `next`.
    fn invoke(
        &mut self,
        stmt: StmtId,
        call: &Call,
        function: FunctionId,
        result: Option<VarId>,
        context: Context,
        next: NodeId,
    ) -> NodeId {
        let parameters = self.work.functions[function].parameters.clone();
        let argument = |parameter: &Parameter| match self.receiver(context.thread, parameter.var) {
            Some(receiver) => self.work.read(receiver),
            None => self.argument(stmt, call, parameter.var),
        };
        let arguments = parameters.iter().map(argument).collect();
        self.keep_promises(stmt, call, Action::Call { function, arguments, result }, context, next)
    }

    fn argument(&mut self, stmt: StmtId, call: &Call, parameter: VarId) -> Id {
        let unit = &self.setting.units[&call.routine];
        if let Some(argument) = self.argument_for_port(stmt, call, parameter) {
            return argument;
        }
        if Some(parameter) == unit.layout.rank {
            return self.rank(stmt, self.work.program.stmts[stmt].order);
        }
        if Some(parameter) == unit.state {
            let slot = self.slot(stmt, call.routine, unit).expect("the routine has a state");
            return self.work.read(slot);
        }

        if let Some((blamed, _)) = unit.layout.blamed.iter().find(|(_, var)| *var == parameter) {
            return match blamed {
                Blamed::Local(name) => self.name_of_local(format!("{}{name}", call.prefix)),
                &Blamed::Port(port) => {
                    let argument = self.argument_for_port(stmt, call, port);
                    let place = argument.and_then(|argument| self.work.program.leaf_of(argument));
                    self.name_of(place.map(|(var, _)| var))
                }
            };
        }

        let ports = self.work.program.routines[call.routine].ports.clone();
        let mut ports = ports.into_iter().flatten();
        match ports.find(|port| self.work.claims.get(port) == Some(&parameter)) {
            Some(port) => {
                let place =
                    self.argument_for_port(stmt, call, port).expect("the port has an argument");
                self.work.claim_on(place)
            }
            // The least fault is the same variable in all functions.
            None => self.work.read(parameter),
        }
    }

    pub(super) fn argument_for_port(
        &mut self,
        stmt: StmtId,
        call: &Call,
        port: VarId,
    ) -> Option<Id> {
        let program = &self.work.program;
        let position =
            program.routines[call.routine].ports.iter().position(|&own| own == Some(port))?;

        // A call with an argument that may fault has been inlined, so no check remains at its place.
        Some(self.unchecked(call.arguments[position], program.stmts[stmt].span))
    }

    /// The variable that holds the state of the call at `stmt`, if the routine has one.
    fn slot(&mut self, stmt: StmtId, routine: RoutineId, unit: &Unit) -> Option<VarId> {
        let ty = self.work.program.vars[unit.state?].ty.clone();
        let mut threads = Vec::new();
        let mut inner = stmt;
        for outer in self.survey.ancestors(stmt) {
            let position = self.survey[std::mem::replace(&mut inner, outer)].position;
            if self.kind(outer).has_threads() && (position > 0 || !threads.is_empty()) {
                threads.insert(0, position);
            }
        }

        let lane = Lane { routine, owner: self.survey[stmt].owner, threads };
        let slot = self.lanes.get(&lane).copied().unwrap_or_else(|| {
            let name = crate::software::unit::snake_case(&self.work.program.routines[routine].name);
            let slot = self.work.new_var(&name, ty, Lifetime::Lasting);
            self.own(slot, stmt);
            self.lanes.insert(lane, slot);
            slot
        });
        self.layout.slots.insert(stmt, slot);
        Some(slot)
    }
}
