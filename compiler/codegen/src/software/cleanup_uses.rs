//! A structured program in, what its cleanups read and write out.
//!
//! The code that drops a function or the threads of a parallel `for` runs after their step, and apart from it.
//! By then their events are gone, their delayed writes have landed, and their reads are over.

use super::access;
use super::survey::Survey;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::structured::{Program, RoutineId, StmtKind};
use quartz_ir::typed::{StmtId, Storage};

/// The variables that some statements use.
#[derive(Clone, Default)]
struct Uses {
    read: Set<VarId>,
    /// At once or delayed.
    written: Set<VarId>,
    delayed: Set<VarId>,
    /// The sequential ones that are read as they are after the whole step.
    read_last: Set<VarId>,
}

/// What a statement uses, with all that it calls.
#[derive(Clone, Default)]
struct Summary {
    anywhere: Uses,
    in_cleanups: Uses,
}

pub(super) struct CleanupUses {
    routines: Map<RoutineId, Summary>,
}

impl Uses {
    fn add(&mut self, other: &Uses) {
        self.read.extend(&other.read);
        self.written.extend(&other.written);
        self.delayed.extend(&other.delayed);
        self.read_last.extend(&other.read_last);
    }

    fn add_reads(&mut self, program: &Program, roots: &[Id]) {
        self.read.extend(access::reads(&program.graph, roots).into_iter().map(|read| read.var));
        for id in program.graph.cone(roots) {
            if let Op::Final(var) = program.graph[id].op {
                self.read_last.insert(var);
            }
        }
    }

    /// Adds what a callee does with `argument`, if it has the uses `inner` of its `port`.
    fn add_argument(&mut self, program: &Program, inner: &Uses, port: VarId, argument: Id) {
        if inner.read.contains(&port) || inner.written.contains(&port) {
            self.add_reads(program, &[argument]);
        }
        if let Some((var, _)) = program.leaf_of(argument) {
            self.written.extend(inner.written.contains(&port).then_some(var));
            self.delayed.extend(inner.delayed.contains(&port).then_some(var));
        }
    }
}

impl CleanupUses {
    pub fn of(program: &Program, survey: &Survey) -> CleanupUses {
        let mut all = CleanupUses { routines: Map::default() };
        if survey[program.body].has_cleanups {
            for &routine in &survey.routines {
                let summary = all.summary(program, program.routines[routine].body);
                all.routines.insert(routine, summary);
            }
        }
        all
    }

    /// Whether a cleanup in `body` uses one of the variables declared there in a way that only the step can serve.
    pub fn need_the_step(&self, program: &Program, body: StmtId) -> bool {
        let Summary { anywhere, in_cleanups } = self.summary(program, body);
        let needs_step = |var: &VarId| {
            let own = &program.vars[*var];
            let is_read = in_cleanups.read.contains(var);
            let is_written = in_cleanups.written.contains(var);
            match own.storage {
                Storage::Sequential => is_written && anywhere.read_last.contains(var),
                Storage::Memorized => is_written || is_read && anywhere.delayed.contains(var),
                Storage::Event | Storage::SequentialEvent => is_written || is_read,
            }
        };

        // A cleanup's own variables last no longer than it does.
        let mut stack = vec![body];
        while let Some(stmt) = stack.pop() {
            match &program.stmts[stmt].kind {
                StmtKind::Scope { vars, .. } if vars.iter().any(needs_step) => return true,
                StmtKind::Defer { body, .. } => stack.push(*body),
                kind => stack.extend(kind.children()),
            }
        }
        false
    }

    fn summary(&self, program: &Program, body: StmtId) -> Summary {
        let mut summary = Summary::default();
        let mut stack = vec![(body, false)];
        while let Some((stmt, is_cleanup)) = stack.pop() {
            let kind = &program.stmts[stmt].kind;
            let mut own = Uses::default();
            match kind {
                StmtKind::Call(call) => {
                    let inner = &self.routines[&call.routine];
                    let ports = program.routines[call.routine].ports.iter().zip(&call.arguments);
                    for (port, &argument) in ports.filter_map(|(port, id)| Some(((*port)?, id))) {
                        own.add_argument(program, &inner.anywhere, port, argument);
                        summary.in_cleanups.add_argument(
                            program,
                            &inner.in_cleanups,
                            port,
                            argument,
                        );
                    }
                }
                StmtKind::Assign { writes, delayed } => {
                    own.add_reads(program, &kind.expressions());
                    let targets = writes.iter().filter_map(|write| program.leaf_of(write.target));
                    own.written.extend(targets.map(|(var, _)| var));
                    if *delayed {
                        own.delayed.clone_from(&own.written);
                    }
                }
                _ => own.add_reads(program, &kind.expressions()),
            }

            summary.anywhere.add(&own);
            if is_cleanup {
                summary.in_cleanups.add(&own);
            }
            let cleanup =
                if let StmtKind::Defer { cleanup, .. } = *kind { Some(cleanup) } else { None };
            let children = kind.children().into_iter();
            stack.extend(children.map(|child| (child, is_cleanup || Some(child) == cleanup)));
        }
        summary
    }
}
