//! A structured program in, whether its shape alone rules out every write conflict out.
//!
//! No condition is looked at. Each statement is summed up by what it may write in its first step, in its
//! later ones and in the step that leaves it, and a routine is summed up once for all its calls.

use super::access::{self, Access, Part, Use};
use super::flow::Store;
use super::survey::Survey;
use quartz_ir::expr::{Id, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Call, Program, Repetition, Role, RoutineId, StmtKind, Write};
use quartz_ir::typed::StmtId;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Written {
    access: Access,
    /// The value, if that is a constant for all of the target.
    constant: Option<Id>,
}

/// What a statement may write, by the step in which it does.
#[derive(Clone, Default)]
struct Summary {
    first: Vec<Written>,
    later: Vec<Written>,
    /// In a step in which it ends, and in one in which it throws.
    ending: Vec<Written>,
    throwing: Vec<Written>,
    /// When something outside drops it. All that is among the `later` writes too.
    dropped: Vec<Written>,
    /// Whether it may end or throw in its first step.
    may_be_instant: bool,
}

/// Two writes may disagree, as far as the shape tells.
struct Doubt {
    /// What they write, if one variable is to blame.
    var: Option<VarId>,
}

const VAGUE: Doubt = Doubt { var: None };

struct Search<'p> {
    program: &'p Program,
    survey: Survey,
    routines: Map<RoutineId, Summary>,
}

fn search(program: &Program) -> Result<(), Doubt> {
    Search { program, survey: Survey::of(program), routines: Map::default() }.whole()
}

pub(super) fn is_free_of_conflicts(program: &Program) -> bool {
    search(program).is_ok()
}

/// A variable of `program` whose writes the shape alone cannot keep apart.
pub fn doubtful_variable(program: &Program) -> Option<VarId> {
    search(program).err()?.var
}

impl Written {
    fn agrees_with(&self, other: &Written) -> bool {
        let is_same_part = self.access.path.len() == other.access.path.len();
        is_same_part && self.constant.is_some() && self.constant == other.constant
    }
}

impl Summary {
    fn all(&self) -> Vec<Written> {
        [&self.first[..], &self.later].concat()
    }

    fn lists(&mut self) -> [&mut Vec<Written>; 5] {
        [&mut self.first, &mut self.later, &mut self.ending, &mut self.throwing, &mut self.dropped]
    }

    /// Takes in what a statement writes that runs beside this one, or in place of it.
    fn add(&mut self, mut other: Summary) {
        for (own, theirs) in self.lists().into_iter().zip(other.lists()) {
            own.append(theirs);
        }
    }

    /// Forgets which positions follow the variables for which `has_moved` holds.
    fn blur(&mut self, has_moved: impl Fn(VarId) -> bool) {
        for written in self.lists().into_iter().flatten() {
            for part in &mut written.access.path {
                if let Part::Among { offset, .. } = part {
                    offset.take_if(|offset| has_moved(offset.from));
                }
            }
        }
    }
}

/// Compares each of `earlier` with each of `later` that takes effect in the same step.
fn compare(
    earlier: &[Written],
    later: &[Written],
    may_meet: impl Fn(&Access, &Access) -> bool,
) -> Result<(), Doubt> {
    let may_conflict = |a: &Written, b: &Written| {
        a.access.kind == b.access.kind && may_meet(&a.access, &b.access) && !a.agrees_with(b)
    };
    match later.iter().find(|b| earlier.iter().any(|a| may_conflict(a, b))) {
        Some(written) => Err(Doubt { var: Some(written.access.var) }),
        None => Ok(()),
    }
}

impl Search<'_> {
    fn whole(&mut self) -> Result<(), Doubt> {
        for routine in self.survey.routines.clone() {
            let body = self.program.routines[routine].body;
            let mut summary = self.summary(body)?;
            let is_port = |var: VarId| self.program.vars[var].role == Role::VariablePort;
            self.close(body, &mut summary, |var| !is_port(var))?;
            summary.blur(|_| true);

            // Otherwise the lists would grow with the number of paths through the calls.
            for list in summary.lists() {
                let mut seen = Set::default();
                list.retain(|written| seen.insert(written.clone()));
            }
            self.routines.insert(routine, summary);
        }

        let mut summary = self.summary(self.program.body)?;
        self.close(self.program.body, &mut summary, |_| true)
    }

    /// Whether two writes in the same round of all loops around them can mean the same scalar.
    fn may_meet(&self, a: &Access, b: &Access) -> bool {
        a.overlaps_at_once(b, |var| matches!(self.program.vars[var].role, Role::Index(_)))
    }

    fn compare(&self, earlier: &[Written], later: &[Written]) -> Result<(), Doubt> {
        compare(earlier, later, |a, b| self.may_meet(a, b))
    }

    /// Ends the scope `stmt` of the variables for which `is_own` holds. After its first step, an immediate
    /// write may meet a delayed one from the step before.
    fn close(
        &self,
        stmt: StmtId,
        summary: &mut Summary,
        is_own: impl Fn(VarId) -> bool,
    ) -> Result<(), Doubt> {
        let mut carried = summary.all();
        carried.retain(|own| own.access.kind == Use::DelayedWrite && is_own(own.access.var));
        for written in &mut carried {
            written.access.kind = Use::Write;
        }
        self.compare(&carried, &summary.later)?;

        // What drops the scope may let it take its step first.
        if self.survey[stmt].needs_dropping {
            let mut dropped = summary.dropped.clone();
            dropped.retain(|own| is_own(own.access.var));
            self.compare(&summary.all(), &dropped)?;
        }

        for list in summary.lists() {
            list.retain(|written| !is_own(written.access.var));
        }
        Ok(())
    }

    fn summary(&self, stmt: StmtId) -> Result<Summary, Doubt> {
        let instant = Summary { may_be_instant: true, ..Summary::default() };
        let mut summary = match &self.program.stmts[stmt].kind {
            StmtKind::Pause(_) => Summary::default(),
            StmtKind::Delay { steps, .. } => {
                let may_be_instant = self.program.graph[*steps].range.lo <= Int::ZERO;
                Summary { may_be_instant, ..Summary::default() }
            }
            StmtKind::Assert { .. } | StmtKind::Throw(_) => instant,
            StmtKind::Assign { writes, delayed } => self.assignment(writes, *delayed)?,
            StmtKind::Seq(parts) => self.sequence(parts)?,
            StmtKind::Par { threads, ending } => self.parallel(threads, ending.is_some())?,
            kind @ StmtKind::Case { .. } => {
                let mut all = Summary::default();
                for branch in kind.children() {
                    let own = self.summary(branch)?;
                    all.may_be_instant |= own.may_be_instant;
                    all.add(own);
                }
                all
            }
            StmtKind::Loop { body, .. } => {
                let round = self.summary(*body)?;
                self.compare(&round.ending, &round.first)?;
                self.repeated(*body, round)
            }
            StmtKind::Repeat(repetition) => self.repetition(*repetition)?,
            StmtKind::Abort { body, weak, immediate, .. } => {
                let mut summary = self.summary(*body)?;
                summary.may_be_instant |= immediate;
                if *weak {
                    self.drop_after_step(&mut summary)?;
                    summary.ending = summary.all();
                } else {
                    summary.ending.extend_from_slice(&summary.dropped);
                }
                summary
            }
            StmtKind::Suspend { weak: true, .. } => return Err(VAGUE),
            StmtKind::Suspend { body, immediate, .. } => {
                let mut summary = self.summary(*body)?;
                if immediate.is_some() {
                    summary.later = summary.all();
                }
                summary
            }
            StmtKind::Scope { vars, body } => {
                let mut summary = self.summary(*body)?;
                self.close(stmt, &mut summary, |var| vars.contains(&var))?;
                summary
            }
            StmtKind::Try { body, handler, .. } => self.handling(*body, *handler)?,
            StmtKind::Select(heads) => self.select(heads)?,
            &StmtKind::Defer { body, cleanup, only_if_dropped } => {
                self.defer(body, cleanup, only_if_dropped)?
            }
            StmtKind::Call(call) => self.call(call)?,
        };

        if !self.survey[stmt].can_end {
            summary.ending.clear();
        }
        if self.survey[stmt].throws.is_empty() {
            summary.throwing.clear();
        }
        Ok(summary)
    }

    fn assignment(&self, writes: &[Write], is_delayed: bool) -> Result<Summary, Doubt> {
        let graph = &self.program.graph;
        let mut first: Vec<Written> = Vec::new();
        for &write in writes {
            let store = Store { write, is_delayed, conflict: None };
            let access = access::of_store(graph, &store).swap_remove(0);
            if self.program.is_sequential(access.var) {
                continue;
            }

            let is_constant = write.bits == Bits::All && graph.is_constant(write.value);
            let written = Written { access, constant: is_constant.then_some(write.value) };
            self.compare(&first, std::slice::from_ref(&written))?;
            first.push(written);
        }
        Ok(Summary { ending: first.clone(), first, may_be_instant: true, ..Summary::default() })
    }

    fn sequence(&self, parts: &[StmtId]) -> Result<Summary, Doubt> {
        let mut all = Summary::default();
        let mut may_be_first = true;
        let mut may_be_later = false;
        for &part in parts {
            let own = self.summary(part)?;
            self.compare(&all.ending, &own.first)?;

            let may_throw = !self.survey[part].throws.is_empty();
            if may_throw && own.may_be_instant {
                all.throwing.extend_from_slice(&all.ending);
                all.may_be_instant |= may_be_first;
            }
            if !own.may_be_instant {
                all.ending.clear();
            }
            if may_be_later {
                all.later.extend_from_slice(&own.first);
            }

            let is_instant = own.may_be_instant;
            all.add(if may_be_first { own } else { Summary { first: Vec::new(), ..own } });
            may_be_first &= is_instant;
            may_be_later |= self.survey[part].rests > 0;
        }
        all.may_be_instant |= may_be_first;
        Ok(all)
    }

    fn parallel(&self, threads: &[StmtId], is_race: bool) -> Result<Summary, Doubt> {
        let mut all = Summary::default();
        let mut written = Vec::new();
        let mut are_all_instant = true;
        let has_exception = threads.iter().any(|&thread| !self.survey[thread].throws.is_empty());
        for &thread in threads {
            let mut own = self.summary(thread)?;
            if has_exception && self.survey[thread].needs_dropping {
                self.drop_after_step(&mut own)?;
            }
            self.compare(&written, &own.all())?;
            written.extend(own.all());

            let ends_others = is_race || !self.survey[thread].throws.is_empty();
            all.may_be_instant |= ends_others && own.may_be_instant;
            are_all_instant &= own.may_be_instant;
            all.add(own);
        }

        all.may_be_instant |= are_all_instant;
        if is_race {
            all.ending.clone_from(&written);
        }
        Ok(Summary { throwing: written, ..all })
    }

    /// Lets the cleanups in `summary` follow any of its steps, the first too.
    fn drop_after_step(&self, summary: &mut Summary) -> Result<(), Doubt> {
        self.compare(&summary.all(), &summary.dropped)?;
        summary.first.extend_from_slice(&summary.dropped);
        Ok(())
    }

    fn select(&self, heads: &[StmtId]) -> Result<Summary, Doubt> {
        let mut all = Summary::default();
        let mut written = Vec::new();
        for (position, &head) in heads.iter().enumerate() {
            let mut own = self.summary(head)?;
            // Only a later head can win after this one has taken its step.
            if position + 1 < heads.len() {
                self.drop_after_step(&mut own)?;
                own.throwing = own.all();
            }
            own.throwing.extend_from_slice(&own.dropped);
            self.compare(&written, &own.all())?;
            written.extend(own.all());

            all.may_be_instant |= own.may_be_instant;
            all.add(own);
        }
        Ok(all)
    }

    fn defer(
        &self,
        body: StmtId,
        cleanup: StmtId,
        only_if_dropped: bool,
    ) -> Result<Summary, Doubt> {
        let mut all = self.summary(body)?;
        let cleanup = self.summary(cleanup)?.first;
        self.compare(&all.dropped, &cleanup)?;

        if !only_if_dropped {
            for before in [&mut all.ending, &mut all.throwing] {
                self.compare(before, &cleanup)?;
                before.extend_from_slice(&cleanup);
            }
            if all.may_be_instant {
                all.first.extend_from_slice(&cleanup);
            }
        }
        if self.survey[body].rests > 0 {
            all.later.extend_from_slice(&cleanup);
            all.dropped.extend(cleanup);
        }
        Ok(all)
    }

    /// The summary of several runs of `body` in a row, each like `round`.
    fn repeated(&self, body: StmtId, mut round: Summary) -> Summary {
        if self.survey[body].rests > 0 {
            round.later = round.all();
        }
        if round.may_be_instant {
            round.throwing.extend_from_slice(&round.ending);
        }
        round
    }

    fn repetition(&self, repetition: Repetition) -> Result<Summary, Doubt> {
        let Repetition { index, body, first, last, .. } = repetition;
        let mut round = self.summary(body)?;
        let may_meet =
            |earlier: &Access, later: &Access| earlier.overlaps_later_round(later, index);

        let mut all = if repetition.is_parallel {
            if !self.survey[body].throws.is_empty() {
                self.drop_after_step(&mut round)?;
            }
            compare(&round.all(), &round.all(), may_meet)?;
            Summary { throwing: round.all(), ..round }
        } else {
            compare(&round.ending, &round.first, may_meet)?;
            self.repeated(body, round)
        };
        all.may_be_instant |=
            self.program.graph[first].range.hi > self.program.graph[last].range.lo;
        all.blur(|var| var == index);
        Ok(all)
    }

    fn handling(&self, body: StmtId, handler: StmtId) -> Result<Summary, Doubt> {
        let mut all = self.summary(body)?;
        let mut handler = self.summary(handler)?;
        self.compare(&all.throwing, &handler.first)?;

        if handler.may_be_instant {
            all.ending.extend_from_slice(&all.throwing);
        }
        if self.survey[body].rests > 0 {
            all.later.extend_from_slice(&handler.first);
        }
        if !all.may_be_instant {
            handler.first.clear();
        }
        all.add(handler);
        Ok(all)
    }

    fn call(&self, call: &Call) -> Result<Summary, Doubt> {
        let ports = self.program.routines[call.routine].ports.iter().zip(&call.arguments);
        let mut places: Vec<(VarId, Access)> = Vec::new();
        for (&port, &argument) in ports {
            let is_variable = |port: &VarId| self.program.vars[*port].role == Role::VariablePort;
            let Some(port) = port.filter(is_variable) else { continue };
            let place =
                access::place(&self.program.graph, argument, &mut Vec::new()).ok_or(VAGUE)?;

            // The routine has been searched as if its ports were apart.
            if places.iter().any(|(_, other)| self.may_meet(other, &place)) {
                return Err(Doubt { var: Some(place.var) });
            }
            places.push((port, place));
        }

        let mut summary = self.routines[&call.routine].clone();
        for Written { access, .. } in summary.lists().into_iter().flatten() {
            let (_, place) = places.iter().find(|(port, _)| *port == access.var).ok_or(VAGUE)?;
            access.var = place.var;
            access.path.splice(0..0, place.path.iter().copied());
        }
        Ok(summary)
    }
}
