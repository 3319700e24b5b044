//! Proves from the control flow alone that a variable's writes never meet.
//!
//! Two writes of one thread meet only if a way leads from one to the other within the step. A start value
//! and a `next` meet only if a way leads back from the `next` over exactly one pause. The work follows
//! the size of the program, where a solver would take the writes pair by pair.

use crate::circuit::Budget;
use crate::paths::{Paths, PointId, Visit};
use quartz_ir::hash::{Map, ordered};
use quartz_ir::machine::Rivals;
use quartz_ir::number::Int;
use quartz_ir::typed::{Program, StmtId, StmtKind, VarId};

#[derive(Clone, Copy)]
struct Write {
    stmt: StmtId,
    /// Its element, if that is a constant.
    element: Option<Int>,
    is_delayed: bool,
}

/// A thread, as the parallel statement that starts it and its own statement.
#[derive(Clone, Copy)]
struct Branch {
    parallel: StmtId,
    body: StmtId,
}

pub(super) struct Separation<'p> {
    program: &'p Program,
    paths: Paths,
    writes: Vec<Vec<Write>>,
    /// The innermost branch around each statement.
    branches: Vec<Option<Branch>>,
    known: Map<(VarId, Rivals), bool>,
}

impl<'p> Separation<'p> {
    pub fn new(program: &'p Program) -> Option<Self> {
        let paths = Paths::new(program)?;
        let mut writes = vec![Vec::new(); program.vars.len()];
        let mut branches = vec![None; program.stmts.len()];

        let mut stack = vec![program.body];
        while let Some(stmt) = stack.pop() {
            let kind = &program.stmts[stmt].kind;
            if let StmtKind::Assign { var, element, delayed, .. } = *kind {
                let element = program.graph.value(element);
                writes[var].push(Write { stmt, element, is_delayed: delayed });
            }
            for child in kind.children() {
                branches[child] = match kind.has_threads() {
                    true => Some(Branch { parallel: stmt, body: child }),
                    false => branches[stmt],
                };
                stack.push(child);
            }
        }
        Some(Separation { program, paths, writes, branches, known: Map::default() })
    }

    /// Whether it is shown, within the budget, that no such `rivals` among the writes of `var` meet.
    pub fn excludes(&mut self, var: VarId, rivals: Rivals, budget: &mut Budget) -> bool {
        if let Some(&known) = self.known.get(&(var, rivals)) {
            return known;
        }
        let are_apart = self.are_apart(var, rivals, budget) == Some(true);
        self.known.insert((var, rivals), are_apart);
        are_apart
    }

    fn are_apart(&self, var: VarId, rivals: Rivals, budget: &mut Budget) -> Option<bool> {
        let of_timing = |is_delayed: bool| {
            self.writes[var].iter().filter(move |write| write.is_delayed == is_delayed)
        };
        let stmts = |is_delayed| of_timing(is_delayed).map(|write| write.stmt).collect::<Vec<_>>();
        if rivals == Rivals::CarriedAndImmediate {
            return Some(!self.can_meet(var, &stmts(true), &stmts(false), 1, budget)?);
        }

        // Writes to different elements may stand side by side, as those of a whole array do.
        let mut by_element: Map<Option<Int>, Vec<StmtId>> = Map::default();
        for write in of_timing(rivals == Rivals::Delayed) {
            by_element.entry(write.element).or_default().push(write.stmt);
        }
        let anywhere = by_element.get(&None).cloned().unwrap_or_default();
        for (element, mut group) in ordered(by_element) {
            if element.is_some() {
                group.extend(&anywhere);
            }
            if self.can_meet(var, &group, &group, 0, budget)? {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Whether one of the writes `later` can run `ticks` steps after one of `earlier`, on the same variable.
    fn can_meet(
        &self,
        var: VarId,
        earlier: &[StmtId],
        later: &[StmtId],
        ticks: u32,
        budget: &mut Budget,
    ) -> Option<bool> {
        if self.are_in_sibling_threads(earlier, later, budget)? {
            return Some(true);
        }

        // Each entry into its scope makes a new variable.
        let keeps_variable = |visit: Visit, _| {
            let kind =
                self.paths.points[visit.point].stmt.map(|stmt| &self.program.stmts[stmt].kind);
            !matches!(kind, Some(StmtKind::Scope { vars, .. }) if vars.contains(&var))
        };
        let starts = earlier.iter().copied().map(PointId::start_of);
        let reached = self.paths.after(starts, ticks, budget, keeps_variable)?;
        let is_reached =
            |&write: &StmtId| reached.contains(&Visit { point: PointId::start_of(write), ticks });
        Some(later.iter().any(is_reached))
    }

    fn are_in_sibling_threads(
        &self,
        earlier: &[StmtId],
        later: &[StmtId],
        budget: &mut Budget,
    ) -> Option<bool> {
        let around = |stmt: &StmtId| {
            std::iter::successors(self.branches[*stmt], |inner| self.branches[inner.parallel])
        };

        // For each parallel statement around an earlier write: the one branch that has such, or `None` for several.
        let mut holders: Map<StmtId, Option<StmtId>> = Map::default();
        for branch in earlier.iter().flat_map(around) {
            budget.spend(1)?;
            let holder = holders.entry(branch.parallel).or_insert(Some(branch.body));
            if *holder != Some(branch.body) {
                *holder = None;
            }
        }

        for branch in later.iter().flat_map(around) {
            budget.spend(1)?;
            if holders.get(&branch.parallel).is_some_and(|&holder| holder != Some(branch.body)) {
                return Some(true);
            }
        }
        Some(false)
    }
}
