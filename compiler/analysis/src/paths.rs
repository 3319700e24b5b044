//! A typed program in, the graph of its control flow out.
//!
//! It knows no condition but a constant one, so it has every way that a thread can take, and more.
//! Each branch of a parallel statement is a way from its start to its end. Refined clocks and weak
//! suspension, which puts the control flow back, are left out: a program with those has no graph.

use crate::circuit::Budget;
use quartz_ir::expr::Id;
use quartz_ir::hash::Set;
use quartz_ir::index;
use quartz_ir::typed::{Program, StmtId, StmtKind, TrapId};

index! {
    /// A point of the control flow. The first ones are the starts of the statements, in their order.
    PointId;
}

/// How the control flow gets from one point to another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Passage {
    /// Within the step, as the statement itself says.
    Onward,
    /// Within the step, because of a statement around it: it is preempted, suspended, or waits for a sibling.
    Imposed,
    /// Into the next step.
    Tick,
}

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub to: PointId,
    pub passage: Passage,
}

#[derive(Default)]
pub(crate) struct Point {
    /// The statement that starts here, or the loop that tests its condition here.
    pub stmt: Option<StmtId>,
    pub edges: Vec<Edge>,
}

/// A point, and how many steps have ended on the way there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Visit {
    pub point: PointId,
    pub ticks: u32,
}

pub(crate) struct Paths {
    pub points: Vec<Point>,
}

/// Where the statements around a place can take the control flow from there.
#[derive(Clone, Default)]
struct Exits {
    /// After a thread has done its part in a step, and before it does so.
    weak: Vec<PointId>,
    strong: Vec<PointId>,
    handlers: Vec<(TrapId, PointId)>,
}

impl PointId {
    pub fn start_of(stmt: StmtId) -> PointId {
        PointId(stmt.0)
    }
}

impl Paths {
    pub fn new(program: &Program) -> Option<Paths> {
        let puts_back = |kind: &StmtKind| matches!(kind, StmtKind::Suspend { weak: true, .. });
        if program.is_refined() || program.stmts.iter().any(|stmt| puts_back(&stmt.kind)) {
            return None;
        }

        let start = |at| Point { stmt: Some(StmtId::at(at)), edges: Vec::new() };
        let mut paths = Paths { points: (0..program.stmts.len()).map(start).collect() };
        let end = paths.add_point();
        paths.add(program, program.body, end, &Exits::default());
        Some(paths)
    }

    /// All that can follow the `starts` with at most `most_ticks` ticks. A way goes on from a visit by the
    /// edges that `goes_on` allows. There is no answer once the budget is spent.
    pub fn after(
        &self,
        starts: impl IntoIterator<Item = PointId>,
        most_ticks: u32,
        budget: &mut Budget,
        goes_on: impl Fn(Visit, Passage) -> bool,
    ) -> Option<Set<Visit>> {
        let mut found = Set::default();
        let mut stack: Vec<Visit> =
            starts.into_iter().map(|point| Visit { point, ticks: 0 }).collect();
        while let Some(visit) = stack.pop() {
            budget.spend(1)?;
            for edge in &self.points[visit.point].edges {
                let ticks = visit.ticks + u32::from(edge.passage == Passage::Tick);
                let next = Visit { point: edge.to, ticks };
                if ticks <= most_ticks && goes_on(visit, edge.passage) && found.insert(next) {
                    stack.push(next);
                }
            }
        }
        Some(found)
    }

    fn add_point(&mut self) -> PointId {
        PointId::push(&mut self.points, Point::default())
    }

    fn link(&mut self, from: PointId, passage: Passage, to: PointId) {
        self.points[from].edges.push(Edge { to, passage });
    }

    /// Adds the edges of `stmt`, after which the control flow comes to `end`.
    fn add(&mut self, program: &Program, stmt: StmtId, end: PointId, exits: &Exits) {
        let start = PointId::start_of(stmt);
        match program.stmts[stmt].kind {
            StmtKind::Assign { .. } | StmtKind::Assert { .. } => {
                self.link(start, Passage::Onward, end)
            }
            StmtKind::Pause(_) => self.add_rest(start, Passage::Onward, end, exits),
            StmtKind::Delay { steps, .. } => {
                self.add_rest(start, Passage::Onward, end, exits);
                if !program.graph[steps].range.lo.is_true() {
                    self.link(start, Passage::Onward, end);
                }
            }
            StmtKind::Seq(ref parts) => {
                let mut next = end;
                for &part in parts.iter().rev() {
                    self.add(program, part, next, exits);
                    next = PointId::start_of(part);
                }
                self.link(start, Passage::Onward, next);
            }
            StmtKind::Case { .. } | StmtKind::Scope { .. } => {
                for child in program.stmts[stmt].kind.children() {
                    self.enter(program, start, child, end, exits);
                }
            }
            StmtKind::Loop { body, condition, .. } => {
                let test = self.add_point();
                self.points[start].stmt = None;
                self.points[test].stmt = Some(stmt);
                self.enter(program, start, body, test, exits);
                self.link(test, Passage::Onward, PointId::start_of(body));
                if condition != Id::TRUE {
                    self.link(test, Passage::Onward, end);
                }
            }
            StmtKind::Par(ref branches) | StmtKind::Select(ref branches) => {
                self.add_parallel(program, start, branches, end, exits)
            }
            StmtKind::Defer { body, cleanup, only_if_dropped } => {
                let inside = self.add_cleanup(program, cleanup, end, exits);
                let end = if only_if_dropped { end } else { PointId::start_of(cleanup) };
                self.enter(program, start, body, end, &inside);
            }
            StmtKind::Abort { body, weak, immediate, .. } => {
                let mut inside = exits.clone();
                if weak { &mut inside.weak } else { &mut inside.strong }.push(end);
                self.enter(program, start, body, end, &inside);
                if immediate && !weak {
                    self.link(start, Passage::Imposed, end);
                }
            }
            StmtKind::Suspend { body, immediate, .. } => {
                self.enter(program, start, body, end, exits);
                if immediate.is_some() {
                    self.add_rest(start, Passage::Imposed, PointId::start_of(body), exits);
                }
            }
            StmtKind::Try { trap, body, handler } => {
                let mut inside = exits.clone();
                inside.handlers.push((trap, PointId::start_of(handler)));
                self.enter(program, start, body, end, &inside);
                self.add(program, handler, end, exits);
            }
            StmtKind::Throw(trap) => {
                for &(own, handler) in &exits.handlers {
                    if own == trap {
                        self.link(start, Passage::Onward, handler);
                    }
                }
                // A sibling may throw further out in the same step, and a weak abortion outranks neither.
                for &exit in &exits.weak {
                    self.link(start, Passage::Imposed, exit);
                }
            }
        }
    }

    fn enter(
        &mut self,
        program: &Program,
        from: PointId,
        stmt: StmtId,
        end: PointId,
        exits: &Exits,
    ) {
        self.link(from, Passage::Onward, PointId::start_of(stmt));
        self.add(program, stmt, end, exits);
    }

    /// Gives the exits of the block of `cleanup`. They all lead through that, which then goes on to any of them.
    fn add_cleanup(
        &mut self,
        program: &Program,
        cleanup: StmtId,
        end: PointId,
        exits: &Exits,
    ) -> Exits {
        let after = self.add_point();
        self.add(program, cleanup, after, &Exits::default());
        self.link(after, Passage::Onward, end);
        for &(_, handler) in &exits.handlers {
            self.link(after, Passage::Onward, handler);
        }
        for &exit in exits.weak.iter().chain(&exits.strong) {
            self.link(after, Passage::Imposed, exit);
        }

        let start = PointId::start_of(cleanup);
        let if_any = |exits: &[PointId]| exits.first().map(|_| start).into_iter().collect();
        Exits {
            weak: if_any(&exits.weak),
            strong: if_any(&exits.strong),
            handlers: exits.handlers.iter().map(|&(trap, _)| (trap, start)).collect(),
        }
    }

    fn add_parallel(
        &mut self,
        program: &Program,
        start: PointId,
        branches: &[StmtId],
        end: PointId,
        exits: &Exits,
    ) {
        // What one branch throws, aborts the others weakly.
        let mut inside = exits.clone();
        let handlers = exits.handlers.iter().map(|&(_, handler)| handler);
        inside.weak.extend(handlers.filter(|handler| !exits.weak.contains(handler)));

        let join = self.add_point();
        for &branch in branches {
            self.enter(program, start, branch, join, &inside);
        }
        if branches.is_empty() {
            self.link(start, Passage::Onward, join);
        }
        self.link(join, Passage::Onward, end);
        self.add_rest(join, Passage::Imposed, end, &inside);
    }

    /// A place that `passage` leads to from `start`, and at which a thread stays for a step or more.
    fn add_rest(&mut self, start: PointId, passage: Passage, end: PointId, exits: &Exits) {
        let rests = self.add_point();
        let resumes = self.add_point();
        self.link(start, passage, rests);
        self.link(rests, Passage::Tick, resumes);
        self.link(resumes, Passage::Onward, end);
        self.link(resumes, Passage::Imposed, rests);

        for &exit in &exits.weak {
            self.link(rests, Passage::Imposed, exit);
        }
        for &exit in &exits.strong {
            self.link(resumes, Passage::Imposed, exit);
        }
    }
}
