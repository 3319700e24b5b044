//! What the shape of a program tells of each statement: where it stands, and what it can do.

use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Set;
use quartz_ir::structured::{Program, RoutineId, StmtKind};
use quartz_ir::typed::{LabelId, StmtId, TrapId};

/// What is known of one statement.
#[derive(Clone, Default)]
pub(super) struct Outline {
    /// The statement around it in its routine, and its position among that one's children.
    pub parent: Option<StmtId>,
    pub position: usize,
    /// The number of statements around it.
    pub depth: u32,
    /// The index of the nearest parallel `for` around it.
    pub owner: Option<VarId>,
    /// Whether it is started at most once, or once in each thread of a parallel `for`.
    pub runs_once: bool,
    /// How many places it can rest at. Threads and calls count as several.
    pub rests: u32,
    /// The exceptions that can leave it, the outermost first.
    pub throws: Vec<TrapId>,
    /// Whether a label in it, or in what it calls, has a name or is in a labelled block.
    pub has_names: bool,
    /// False if it certainly never ends by itself.
    pub can_end: bool,
    /// Whether a thread can rest in it, or in what it calls, with a cleanup waiting.
    pub has_cleanups: bool,
    /// Whether it has such, and a statement around it or around a call of its routine can drop it.
    pub needs_dropping: bool,
}

pub(super) struct Survey {
    outlines: Vec<Outline>,
    /// The routines that the body leads to, each after those that it calls.
    pub routines: Vec<RoutineId>,
    surveyed: Set<RoutineId>,
}

impl std::ops::Index<StmtId> for Survey {
    type Output = Outline;
    fn index(&self, stmt: StmtId) -> &Outline {
        &self.outlines[stmt]
    }
}

/// What threads or a call add to the count of places.
const SEVERAL: u32 = 2;

impl Survey {
    pub fn of(program: &Program) -> Survey {
        let mut survey = Survey {
            outlines: vec![Outline::default(); program.stmts.len()],
            routines: Vec::new(),
            surveyed: Set::default(),
        };
        survey.outlines[program.body].runs_once = true;
        survey.visit(program, program.body);
        survey.find_dropped(program);
        survey
    }

    fn find_dropped(&mut self, program: &Program) {
        let callers_first: Vec<StmtId> = self.bodies(program).collect();
        for stmt in callers_first.into_iter().rev().flat_map(|body| program.statements_in(body)) {
            if !self[stmt].has_cleanups {
                continue;
            }
            let kind = &program.stmts[stmt].kind;
            let mut inner = kind.children();
            let throwers = inner.iter().filter(|&&child| !self[child].throws.is_empty()).count();
            if let StmtKind::Call(call) = kind {
                inner.push(program.routines[call.routine].body);
            }

            for child in inner {
                let has_rival = throwers > usize::from(!self[child].throws.is_empty());
                let is_dropped = match *kind {
                    StmtKind::Repeat(repetition) => repetition.is_parallel && throwers > 0,
                    StmtKind::Abort { .. } => !program.ends_test(stmt),
                    _ => kind.has_threads() && has_rival,
                };
                let needs_dropping = is_dropped || self[stmt].needs_dropping;
                self.outlines[child].needs_dropping |= needs_dropping && self[child].has_cleanups;
            }
        }
    }

    /// The bodies of the routines, and then that of the module.
    pub fn bodies(&self, program: &Program) -> impl Iterator<Item = StmtId> {
        self.routines.iter().map(|&routine| program.routines[routine].body).chain([program.body])
    }

    /// The statements around `stmt` in its routine, the nearest first.
    pub fn ancestors(&self, stmt: StmtId) -> impl Iterator<Item = StmtId> {
        std::iter::successors(self[stmt].parent, |&outer| self[outer].parent)
    }

    fn visit(&mut self, program: &Program, stmt: StmtId) {
        let kind = &program.stmts[stmt].kind;
        let mut inner = Outline { parent: Some(stmt), ..self[stmt].clone() };
        inner.depth += 1;
        match kind {
            StmtKind::Repeat(repetition) if repetition.is_parallel => {
                inner.owner = Some(repetition.index);
                // Threads that take no time run one after the other on the same variables.
                inner.runs_once &= has_rests(program, repetition.body);
            }
            StmtKind::Repeat(_) | StmtKind::Loop { .. } => inner.runs_once = false,
            StmtKind::Call(call) if self.surveyed.insert(call.routine) => {
                self.visit(program, program.routines[call.routine].body);
                self.routines.push(call.routine);
            }
            _ => {}
        }

        let children = kind.children();
        for (position, &child) in children.iter().enumerate() {
            self.outlines[child] = Outline { position, ..inner.clone() };
            self.visit(program, child);
        }
        self.sum_up(program, stmt, &children);
    }

    fn sum_up(&mut self, program: &Program, stmt: StmtId, children: &[StmtId]) {
        let kind = &program.stmts[stmt].kind;
        let labels = kind.labels();
        let is_named = |label: &LabelId| program.labels[*label].is_named();

        let mut rests = labels.len() as u32;
        let mut has_names = labels.iter().any(is_named);
        let mut has_cleanups = false;
        let mut throws = Vec::new();
        for &child in children {
            has_cleanups |= self[child].has_cleanups;
            rests = rests.saturating_add(self[child].rests);
            has_names |= self[child].has_names;
            throws.extend(&self[child].throws);
        }

        match kind {
            StmtKind::Throw(trap) => throws.push(*trap),
            StmtKind::Try { trap, .. } => throws.retain(|thrown| thrown != trap),
            StmtKind::Defer { .. } => has_cleanups |= rests > 0,
            StmtKind::Par { .. } | StmtKind::Select(_) | StmtKind::Repeat(_) => {
                rests = rests.saturating_mul(SEVERAL)
            }
            StmtKind::Call(call) => {
                let body = &self[program.routines[call.routine].body];
                rests = body.rests.min(1) * SEVERAL;
                has_cleanups = body.has_cleanups;
                has_names = body.has_names || rests > 0 && !call.blocks.is_empty();
            }
            StmtKind::Seq(_)
            | StmtKind::Pause(_)
            | StmtKind::Delay { .. }
            | StmtKind::Assign { .. }
            | StmtKind::Assert { .. }
            | StmtKind::Case { .. }
            | StmtKind::Loop { .. }
            | StmtKind::Abort { .. }
            | StmtKind::Suspend { .. }
            | StmtKind::Scope { .. } => {}
        }
        throws.sort();
        throws.dedup();

        let can_end = self.can_end(program, stmt, children);
        let own = self.outlines[stmt].clone();
        self.outlines[stmt] = Outline { rests, has_names, throws, can_end, has_cleanups, ..own };
    }

    fn can_end(&self, program: &Program, stmt: StmtId, children: &[StmtId]) -> bool {
        let can_end = |child: &StmtId| self[*child].can_end;
        match program.stmts[stmt].kind {
            StmtKind::Par { ending: Some(ending), .. } if is_during(program, children, ending) => {
                can_end(&children[0])
            }
            StmtKind::Par { ending: Some(_), .. } | StmtKind::Case { .. } => {
                children.iter().any(can_end)
            }
            StmtKind::Loop { condition: Id::TRUE, .. } | StmtKind::Throw(_) => false,
            StmtKind::Call(ref call) => can_end(&program.routines[call.routine].body),
            StmtKind::Abort { .. } | StmtKind::Try { .. } | StmtKind::Repeat(_) => true,
            StmtKind::Seq(_)
            | StmtKind::Par { ending: None, .. }
            | StmtKind::Pause(_)
            | StmtKind::Delay { .. }
            | StmtKind::Assign { .. }
            | StmtKind::Assert { .. }
            | StmtKind::Loop { .. }
            | StmtKind::Suspend { .. }
            | StmtKind::Select(_)
            | StmtKind::Defer { .. }
            | StmtKind::Scope { .. } => children.iter().all(can_end),
        }
    }

    /// Whether `stmt` is never left once it has been entered.
    pub fn lasts_for_ever(&self, program: &Program, stmt: StmtId) -> bool {
        let can_drop_body = |outer: StmtId| match program.stmts[outer].kind {
            StmtKind::Abort { .. } => true,
            StmtKind::Par { ending, .. } => {
                ending.is_some() && self[outer].can_end || !self[outer].throws.is_empty()
            }
            _ => !self[outer].throws.is_empty(),
        };
        let own = &self[stmt];
        let is_endless = own.runs_once && !own.can_end && own.throws.is_empty();
        is_endless && !self.ancestors(stmt).any(can_drop_body)
    }
}

fn has_rests(program: &Program, stmt: StmtId) -> bool {
    let rests = |inner: StmtId| match &program.stmts[inner].kind {
        StmtKind::Call(call) => has_rests(program, program.routines[call.routine].body),
        kind => !kind.labels().is_empty(),
    };
    program.statements_in(stmt).into_iter().any(rests)
}

/// Whether a race of these `threads` is a `during`: its second thread is aborted by the `ending` of the first.
pub(super) fn is_during(program: &Program, threads: &[StmtId], ending: VarId) -> bool {
    let &[_, beside] = threads else { return false };
    let last = match &program.stmts[beside].kind {
        StmtKind::Seq(parts) => parts.last().copied().unwrap_or(beside),
        _ => beside,
    };
    matches!(program.stmts[last].kind, StmtKind::Abort { condition, .. }
        if program.graph[condition].op == Op::Variable(ending))
}
