//! An assignment becomes its checks, and then one store for each target.

use super::Builder;
use crate::software::access::{self, Access};
use crate::software::controller::FaultSite;
use crate::software::flow::{Action, Store};
use crate::software::work::Obstacle;
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::Rivals;
use quartz_ir::structured::{Bits, Role, Write};
use quartz_ir::typed::{FaultKind, StmtId, Storage, Type};

impl Builder<'_, '_> {
    pub(super) fn assignment(
        &mut self,
        stmt: StmtId,
        writes: &[Write],
        is_delayed: bool,
    ) -> Vec<Action> {
        let mut actions = Vec::new();
        let mut stores = Vec::new();
        let mut checked = Vec::new();
        for write in writes {
            if self.work.constants.contains_key(&self.work.root_of(write.target)) {
                continue;
            }
            checked.push(self.unchecked_write(stmt, *write, &mut actions));
        }

        self.call_once(stmt, &mut checked, &mut actions);
        for write in checked {
            let write = self.without_mask(stmt, write);
            self.add_write(stmt, write, is_delayed, &mut stores);
        }

        if self.reads_own_writes(&stores) {
            self.copy_operands(&mut stores, &mut actions);
        }
        actions.extend(stores.into_iter().map(Action::Store));
        actions
    }

    /// Lets `writes` read the outcome of a call that changes its arguments from a variable, which one of
    /// `actions` sets. The Rust writer passes those arguments in place where it finds this form.
    fn call_once(&mut self, stmt: StmtId, writes: &mut [Write], actions: &mut Vec<Action>) {
        let program = &self.work.program;
        let values: Vec<Id> = writes.iter().map(|write| write.value).collect();
        let is_changing = |id: &Id| matches!(program.graph[*id].op, Op::Call(call) if program.callees[call.callee].changes_arguments());
        if !program.callees.iter().any(|callee| callee.changes_arguments()) {
            return;
        }
        let Some(call) = program.graph.cone(&values).into_iter().find(is_changing) else { return };

        // The writes share the checks of the call.
        let mut seen = Vec::new();
        actions.retain(|action| match *action {
            Action::Check { fails, key } if seen.contains(&(fails, key)) => false,
            Action::Check { fails, key } => {
                seen.push((fails, key));
                true
            }
            _ => true,
        });

        // With one variable for all ways to the statement, those ways share its code.
        let outcome = self.temporaries.entry((stmt, "outcome"));
        let outcome = *outcome.or_insert_with(|| self.work.temporary_for("outcome", call));
        actions.push(self.work.set(outcome, call));
        let mut replaced: Map<Id, Id> = [(call, self.work.read(outcome))].into_iter().collect();
        for write in writes.iter_mut() {
            write.value = self.work.graph().substitute(write.value, &mut replaced);
        }
    }

    /// Adds the stores for `write`, which has no checks.
    pub(super) fn add_write(
        &mut self,
        stmt: StmtId,
        write: Write,
        is_delayed: bool,
        stores: &mut Vec<Store>,
    ) {
        let var = self.work.root_of(write.target);
        let own = &self.work.program.vars[var];
        if is_delayed && own.role == Role::VariablePort {
            return stores.extend(self.work.promise(var, write.value));
        }

        if is_delayed && own.storage == Storage::Event {
            self.work.carrier_of(var);
        }
        let conflict = self.conflict_key(stmt, write, is_delayed);
        self.add_stores(stmt, Store { write, is_delayed, conflict }, stores);
    }

    fn unchecked_write(&mut self, stmt: StmtId, write: Write, checks: &mut Vec<Action>) -> Write {
        let new = write.map(&mut |id| self.value(stmt, id, checks));
        let &[array, index] = self.work.program.graph[write.target].args.as_slice() else {
            return new;
        };
        let position = self.unchecked(index, self.work.program.stmts[stmt].span);
        self.work.write_of_flag(array, position, new.value).unwrap_or(new)
    }

    fn conflict_key(&mut self, stmt: StmtId, write: Write, is_delayed: bool) -> Option<Id> {
        let var = self.work.root_of(write.target);
        if !self.work.disputed.contains(&var) {
            return None;
        }

        // Two delayed writes only conflict if their scope is still there after the step.
        let declaration = self.work.program.vars[var].span;
        let is_lasting = |scope: &StmtId| self.survey.lasts_for_ever(&self.work.program, *scope);
        if is_delayed
            && self.work.request.checks_conflict(declaration, Rivals::Delayed)
            && !self.scopes.get(&var).is_none_or(is_lasting)
        {
            self.give_up(Obstacle::Unsupported("a conflict of delayed writes to a local variable"));
        }

        let own = &self.work.program.stmts[stmt];
        let (site, order) =
            (FaultSite { kind: FaultKind::WriteConflict, span: own.span }, own.order);
        let name = self.name_of(Some(var));
        Some(self.key(stmt, site, order, name))
    }

    /// The parts of a signal are variables of their own: each is written as soon as its own value is known.
    fn add_stores(&mut self, stmt: StmtId, store: Store, stores: &mut Vec<Store>) {
        let Write { target, value, .. } = store.write;
        if store.is_delayed || !self.work.is_signal(self.work.root_of(target)) {
            return stores.push(store);
        }

        let graph = self.work.graph();
        if !matches!(graph[value].op, Op::Compose(_)) || graph.is_constant(value) {
            let accesses = access::of_store(graph, &store);
            if accesses[1..].iter().any(|read| read.overlaps_at_once(&accesses[0], |_| true)) {
                self.give_up(Obstacle::Cycle(vec![stmt]));
            }
            return stores.push(store);
        }

        let is_array = matches!(graph.data_type(target), Some(Type::Array(..)));
        for (position, value) in (0..).zip(graph[value].args.clone()) {
            let graph = self.work.graph();
            let target = if is_array {
                let index = graph.int(position);
                graph.make(Op::Element, &[target, index])
            } else {
                graph.make(Op::Component(position), &[target])
            };
            let write = Write { target, bits: Bits::All, value };
            self.add_stores(stmt, Store { write, ..store }, stores);
        }
    }

    /// Whether one of `stores` reads a sequential variable that an earlier one has changed.
    fn reads_own_writes(&self, stores: &[Store]) -> bool {
        if stores.len() < 2 {
            return false;
        }

        let mut written: Vec<Access> = Vec::new();
        for store in stores {
            let mut accesses = access::of_store(&self.work.program.graph, store);
            if accesses[1..].iter().any(|read| written.iter().any(|write| write.overlaps(read))) {
                return true;
            }
            if self.work.program.is_sequential(accesses[0].var) {
                written.push(accesses.swap_remove(0));
            }
        }
        false
    }

    /// Adds `copies` of the values and the indices of `stores`, which then use those.
    fn copy_operands(&mut self, stores: &mut [Store], copies: &mut Vec<Action>) {
        for store in stores {
            store.write = self.work.with_copied_operands(store.write, "before", copies);
        }
    }
}

impl crate::software::work::Work<'_> {
    /// `write` on new variables for its value and its indices. `copies` gets the actions that set them.
    pub fn with_copied_operands(
        &mut self,
        write: Write,
        name: &str,
        copies: &mut Vec<Action>,
    ) -> Write {
        let mut copy = |work: &mut Self, id: Id| {
            if work.program.graph.is_constant(id) {
                return id;
            }
            let var = work.temporary_for(name, id);

            copies.push(work.set(var, id));
            let copy = work.read(var);
            match work.program.graph[id].sort {
                quartz_ir::expr::Sort::Int => {
                    let range = work.program.graph[id].range;
                    work.graph().narrow(copy, range)
                }
                _ => copy,
            }
        };

        let mut indices = Vec::new();
        access::place(&self.program.graph, write.target, &mut indices);
        let mut copied: Map<Id, Id> = Map::default();
        for index in indices {
            copied.insert(index, copy(self, index));
        }

        let target = self.graph().substitute(write.target, &mut copied);
        let bits = if let Bits::At(position) = write.bits {
            Bits::At(copy(self, position))
        } else {
            write.bits
        };
        Write { target, bits, value: copy(self, write.value) }
    }
}
