//! A delayed write to a port of a function. Only the caller knows what else reads that variable in the step,
//! so the function hands it the value, and the caller makes the write.

use super::{Builder, Context, ThreadId};
use crate::software::controller::Parameter;
use crate::software::flow::{Action, NodeId, Store};
use crate::software::work::{Lifetime, Work};
use quartz_ir::expr::{Id, VarId};
use quartz_ir::structured::{Bits, Call, Role, Write};
use quartz_ir::typed::{Scalar, StmtId, Type};

/// Two further parameters for a port.
#[derive(Clone, Copy)]
pub(in crate::software) struct Promise {
    value: VarId,
    is_due: VarId,
}

impl Work<'_> {
    /// The stores that stand for `next(port) = value`.
    pub(super) fn promise(&mut self, port: VarId, value: Id) -> [Store; 2] {
        let promise = self.promises.get(&port).copied().unwrap_or_else(|| {
            let types =
                [("next", self.program.vars[port].ty.clone()), ("due", Type::Scalar(Scalar::Bool))];
            let [value, is_due] = types.map(|(suffix, ty)| {
                let var = self.companion(port, suffix, ty, Lifetime::Step);
                self.program.vars[var].role = Role::VariablePort;
                var
            });
            Promise { value, is_due }
        });
        self.promises.insert(port, promise);

        [(promise.value, value), (promise.is_due, Id::TRUE)].map(|(var, value)| {
            let write = Write { target: self.read(var), bits: Bits::All, value };
            Store { write, is_delayed: false, conflict: None }
        })
    }
}

impl Builder<'_, '_> {
    /// The variable that `thread` passes for `parameter`, if that is a part of a promise.
    pub(super) fn receiver(&mut self, thread: ThreadId, parameter: VarId) -> Option<VarId> {
        let is_own = |promise: &Promise| [promise.value, promise.is_due].contains(&parameter);
        self.work.promises.values().any(is_own).then(|| {
            *self.receivers.entry((thread, parameter)).or_insert_with(|| {
                let own = self.work.program.vars[parameter].clone();
                self.work.new_var(&own.name, own.ty, Lifetime::Step)
            })
        })
    }

    /// The ports of `call` that a function with these `parameters` may make a promise for.
    fn promised(&self, call: &Call, parameters: &[Parameter]) -> Vec<(VarId, Promise)> {
        let ports = self.work.program.routines[call.routine].ports.iter().flatten();
        let mut promised: Vec<(VarId, Promise)> =
            ports.filter_map(|&port| Some((port, *self.work.promises.get(&port)?))).collect();
        promised.retain(|(_, promise)| parameters.iter().any(|own| own.var == promise.is_due));
        promised
    }

    /// `action`, which is the `call` at `stmt`, then the writes that it promises, and then `next`.
    pub(super) fn keep_promises(
        &mut self,
        stmt: StmtId,
        call: &Call,
        action: Action,
        context: Context,
        mut next: NodeId,
    ) -> NodeId {
        let Action::Call { function, .. } = action else { unreachable!("only a call promises") };
        let mut actions = Vec::new();
        for (port, promise) in self.promised(call, &self.work.functions[function].parameters) {
            let [value, is_due] = [promise.value, promise.is_due]
                .map(|var| self.receiver(context.thread, var).expect("this is a promise"));
            actions.push(self.work.clear(is_due));

            let target =
                self.argument_for_port(stmt, call, port).expect("the port has an argument");
            let write = Write { target, bits: Bits::All, value: self.work.read(value) };
            let mut stores = Vec::new();
            self.add_write(stmt, write, true, &mut stores);
            let kept = self.all_then(stmt, stores.into_iter().map(Action::Store).collect(), next);

            let is_due = self.work.read(is_due);
            next = self.work.test(is_due, kept, next);
        }
        actions.push(action);
        self.all_then(stmt, actions, next)
    }
}
