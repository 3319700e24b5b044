//! Fields in, structs out: one for the state of a routine, and an array of them for the threads of a parallel `for`.

use super::build::{Layout, Parallel};
use super::controller::Record;
use super::survey::Survey;
use super::work::{Lifetime, Work};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::names::Names;
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{Fields, Origin, StmtId, Struct, Style, Type};
use std::sync::Arc;

/// Where the fields of a module or a routine are.
pub(super) struct Records {
    /// The variables that are in no record.
    pub outermost: Vec<VarId>,
    homes: Map<VarId, Home>,
}

/// A field of a record.
#[derive(Clone, Copy)]
struct Home {
    /// The variable that holds the record, or the array of them.
    holder: VarId,
    index: Option<VarId>,
    position: u32,
}

impl Records {
    /// Gathers the `fields` that each thread of a parallel `for` has. `all` gets the new structs.
    pub fn of(
        work: &mut Work<'_>,
        survey: &Survey,
        layout: &Layout,
        fields: &[VarId],
        all: &mut Vec<Record>,
    ) -> Records {
        let is_rounds =
            |(_, parallel): &(&StmtId, &Parallel)| matches!(parallel, Parallel::Rounds { .. });
        let mut loops: Vec<StmtId> =
            layout.parallels.iter().filter(is_rounds).map(|(&stmt, _)| stmt).collect();
        loops.sort();

        let mut records = Records { outermost: fields.to_vec(), homes: Map::default() };
        for stmt in loops {
            let StmtKind::Repeat(repetition) = work.program.stmts[stmt].kind else { continue };
            let is_own = |var: &mut VarId| work.owners.get(var) == Some(&repetition.index);
            let own: Vec<VarId> = records.outermost.extract_if(.., is_own).collect();
            if own.is_empty() {
                continue;
            }

            let record = record(work, "Thread", &own, all);
            let first: Vec<Id> = own.iter().map(|&var| work.initial_of(var)).collect();
            let first = work.graph().compose(&record, &first);
            let index = work.read(repetition.index);
            let values = work.program.graph[index].range;
            let length =
                values.hi.checked_sub(values.lo).and_then(|more| more.to_u32()).unwrap_or(0) + 1;

            let ty = Type::Array(length, Arc::new(record));
            let array = work.graph().type_id(&ty);
            let first = work.graph().make(Op::Fill(array), &[first]);
            let holder = work.new_var("threads", ty, Lifetime::Lasting);
            work.initial.insert(holder, first);
            work.owners.extend(survey[stmt].owner.map(|owner| (holder, owner)));
            records.place(&own, holder, Some(repetition.index));
            records.outermost.push(holder);
        }
        records
    }

    /// Makes a record of the outermost variables too, and gives the one that holds it, unless there are none.
    pub fn gather_outermost(
        &mut self,
        work: &mut Work<'_>,
        name: &str,
        all: &mut Vec<Record>,
    ) -> Option<VarId> {
        let own = std::mem::take(&mut self.outermost);
        if own.is_empty() {
            return None;
        }
        let record = record(work, name, &own, all);
        let holder = work.new_var("state", record, Lifetime::Lasting);
        self.place(&own, holder, None);
        Some(holder)
    }

    fn place(&mut self, vars: &[VarId], holder: VarId, index: Option<VarId>) {
        self.homes.extend(
            (0..).zip(vars).map(|(position, &var)| (var, Home { holder, index, position })),
        );
    }

    /// `id` with each field where it is, and with the last value of a variable as a plain read.
    pub fn locate(&self, work: &mut Work<'_>, id: Id, done: &mut Map<Id, Id>) -> Id {
        for node in work.program.graph.cone_where(&[id], |node| !done.contains_key(&node)) {
            if let Op::Variable(var) | Op::Final(var) = work.program.graph[node].op {
                done.insert(node, self.path(work, var));
            }
        }
        work.graph().substitute(id, done)
    }

    fn path(&self, work: &mut Work<'_>, var: VarId) -> Id {
        let Some(&Home { holder, index, position }) = self.homes.get(&var) else {
            return work.read(var);
        };
        let mut record = self.path(work, holder);
        if let Some(index) = index {
            let mut index = work.read(index);
            let graph = work.graph();
            if graph[index].range.lo.is_true() {
                let least = graph.int(graph[index].range.lo);
                index = graph.make(Op::Sub, &[index, least]);
            }
            record = graph.make(Op::Element, &[record, index]);
        }

        work.graph().make(Op::Component(position), &[record])
    }
}

/// A struct with a field for each of `vars`, which is added to `all`.
fn record(work: &Work<'_>, name: &str, vars: &[VarId], all: &mut Vec<Record>) -> Type {
    let mut names = Names::default();
    let fields = Fields {
        style: Style::Named,
        names: vars
            .iter()
            .map(|&var| names.fresh(&work.program.vars[var].name, crate::rust::is_plain))
            .collect(),
        types: vars.iter().map(|&var| work.program.vars[var].ty.clone()).collect(),
    };

    // The path only has to tell it from all other types.
    let origin =
        Origin { name: name.to_owned(), path: all.len().to_string(), span: Span::default() };
    let ty = Arc::new(Struct { origin, fields });
    all.push(Record {
        ty: ty.clone(),
        vars: vars.to_vec(),
        timers: vars.iter().map(|var| work.timers.contains(var)).collect(),
    });
    Type::Struct(ty)
}
