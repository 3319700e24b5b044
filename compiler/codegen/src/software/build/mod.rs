//! The statements of a module or a routine in, the flow graph of its step out.
//!
//! It follows the transition rules. [`Builder::start`] gives the code for a statement that begins in this
//! step, and [`Builder::finish`] the code for what happens around a statement once its own step is over.
//! Each place at which a thread can rest gets the code that goes on from there. Threads are still
//! concurrent in the result, and a read may come before the write that it has to see.

mod assignment;
mod calls;
mod checks;
mod cleanups;
mod constants;
mod dispatch;
mod early_resets;
mod gathering;
mod loops;
mod parallel;
mod places;
mod promises;
mod readings;
mod select;
mod statements;
mod threads;
mod values;

pub(super) use checks::Blamed;
pub(super) use parallel::Parallel;
pub(super) use promises::Promise;
pub(super) use threads::{Beginning, Place, Thread, ThreadId};
pub(super) use values::fault_of;

use super::flow::{Action, Node, NodeId, Outcome};
use super::survey::Survey;
use super::unit::Unit;
use super::work::{Attempt, Obstacle, Work};
use quartz_ir::expr::{Id, VarId};
use quartz_ir::hash::Map;
use quartz_ir::source::Span;
use quartz_ir::structured::{RoutineId, StmtKind};
use quartz_ir::typed::StmtId;
use threads::Life;

/// Past this many nodes a program is left to the guarded actions, which have the limit that users know.
const MOST_NODES: usize = 4_000_000;

/// Where a statement runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context {
    thread: ThreadId,
    /// The outermost statement of the part that is being built. Its outcome is an exit.
    root: StmtId,
    /// The statements around it that are this deep or deeper have been started in this step.
    fresh: u32,
}

/// What is known of the threads of a module or a routine once they are built.
#[derive(Default)]
pub(super) struct Layout {
    /// The first is the body.
    pub threads: Vec<Thread>,
    pub parallels: Map<StmtId, Parallel>,
    /// For a call that takes time, the variable that holds the callee's state.
    pub slots: Map<StmtId, VarId>,
    /// In a routine: the parameter for the rank of the call, and those for the names in its faults.
    pub rank: Option<VarId>,
    pub blamed: Vec<(Blamed, VarId)>,
}

/// What the builders of one program have in common.
#[derive(Clone, Copy)]
pub(super) struct Setting<'w> {
    pub survey: &'w Survey,
    /// The routines that have been compiled.
    pub units: &'w Map<RoutineId, Unit>,
    /// Whether a race may stay in the thread around it.
    pub merges_races: bool,
    /// Whether an `assume` may be all that keeps the body of a loop from taking no time.
    pub has_assumptions: bool,
}

pub(super) struct Builder<'w, 'a> {
    work: &'w mut Work<'a>,
    survey: &'w Survey,
    setting: Setting<'w>,
    is_routine: bool,
    layout: Layout,
    /// The statement that declares each variable.
    scopes: Map<VarId, StmtId>,
    /// How many statements write each variable.
    write_counts: Map<VarId, u32>,
    started: Map<(StmtId, Context), NodeId>,
    finished: Map<(StmtId, Outcome, Context), NodeId>,
    /// What each expression is without its checks. That depends on its place only if it has any.
    unchecked: Map<(Id, Option<Span>), Id>,
    lanes: Map<calls::Lane, VarId>,
    /// The variables that serve a statement, by their names.
    temporaries: Map<(StmtId, &'static str), VarId>,
    /// The variable that each thread passes for a part of a [`Promise`].
    receivers: Map<(ThreadId, VarId), VarId>,
    /// The first reason to give up. The graph is then of no use.
    obstacle: Option<Obstacle>,
}

/// The threads of `body`, which is that of the module or of a routine.
pub(super) fn build(work: &mut Work<'_>, setting: Setting<'_>, body: StmtId) -> Attempt<Layout> {
    let is_routine = body != work.program.body;
    work.flow.keeps_tests = work.request.proved.is_none();
    let mut builder = Builder {
        work,
        survey: setting.survey,
        setting,
        is_routine,
        layout: Layout::default(),
        scopes: Map::default(),
        write_counts: Map::default(),
        started: Map::default(),
        finished: Map::default(),
        unchecked: Map::default(),
        lanes: Map::default(),
        temporaries: Map::default(),
        receivers: Map::default(),
        obstacle: None,
    };
    builder.note_variables(body);
    builder.write_counts = builder.count_writes(body);
    builder.note_constants(body);
    let beginning = if is_routine { Beginning::Apart } else { Beginning::AtPlace };
    builder.thread(body, Life { beginning, has_end_place: !is_routine });
    builder.obstacle.map_or(Ok(builder.layout), Err)
}

impl Builder<'_, '_> {
    fn note_variables(&mut self, body: StmtId) {
        for stmt in self.work.program.statements_in(body) {
            let vars = match self.kind(stmt) {
                StmtKind::Scope { vars, .. } => vars.clone(),
                StmtKind::Repeat(repetition) if !repetition.is_parallel => vec![repetition.index],
                _ => continue,
            };
            for var in vars {
                self.scopes.insert(var, stmt);
                self.own(var, stmt);
                let is_event = !self.work.program.vars[var].storage.is_kept();
                if is_event || self.survey[stmt].rests == 0 {
                    self.work.transient.insert(var);
                }
            }
        }
    }

    /// Gives each thread of the parallel `for` around `stmt` its own `var`.
    fn own(&mut self, var: VarId, stmt: StmtId) {
        if let Some(owner) = self.survey[stmt].owner {
            self.work.owners.insert(var, owner);
        }
    }

    fn kind(&self, stmt: StmtId) -> &StmtKind {
        &self.work.program.stmts[stmt].kind
    }

    fn give_up(&mut self, obstacle: Obstacle) -> NodeId {
        self.obstacle.get_or_insert(obstacle);
        NodeId::UNREACHABLE
    }

    /// `action`, which `stmt` has made, and then `next`.
    fn then(&mut self, stmt: StmtId, action: Action, next: NodeId) -> NodeId {
        let id = self.work.flow.action(action.clone());
        self.work.origins.entry(id).or_insert(stmt);
        self.work.flow.then(action, next)
    }

    fn all_then(&mut self, stmt: StmtId, actions: Vec<Action>, next: NodeId) -> NodeId {
        actions.into_iter().rev().fold(next, |next, action| self.then(stmt, action, next))
    }

    /// A test that `stmt` has made.
    fn test(&mut self, stmt: StmtId, condition: Id, then: NodeId, otherwise: NodeId) -> NodeId {
        let test = self.work.test(condition, then, otherwise);
        if let Node::Test { condition, .. } = self.work.flow[test] {
            self.work.tested_by.entry(condition).or_insert(stmt);
        }
        test
    }

    /// The code that starts `stmt`, and all that follows it in the step.
    fn start(&mut self, stmt: StmtId, context: Context) -> NodeId {
        let context = Context { fresh: context.fresh.min(self.survey[stmt].depth), ..context };
        if let Some(&known) = self.started.get(&(stmt, context)) {
            return known;
        }
        if self.obstacle.is_some() || self.work.flow.size() > MOST_NODES {
            return self.give_up(Obstacle::Unsupported("its size"));
        }

        let node = self.start_anew(stmt, context);
        self.started.insert((stmt, context), node);
        node
    }

    /// The code that follows in the step once `stmt` has this `outcome`.
    fn finish(&mut self, stmt: StmtId, outcome: Outcome, context: Context) -> NodeId {
        let context = Context { fresh: context.fresh.min(self.survey[stmt].depth + 1), ..context };
        if let Some(&known) = self.finished.get(&(stmt, outcome, context)) {
            return known;
        }

        let node = self.finish_anew(stmt, outcome, context);
        self.finished.insert((stmt, outcome, context), node);
        node
    }

    fn is_fresh(&self, stmt: StmtId, context: Context) -> bool {
        self.survey[stmt].depth >= context.fresh
    }
}
