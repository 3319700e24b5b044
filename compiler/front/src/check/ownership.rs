//! A finished program in; out, where a thread names a sequential variable that another thread writes.

use super::errors::MOST_ERRORS;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::{Map, ordered};
use quartz_ir::source::Span;
use quartz_ir::structured::{Call, Program, Role, RoutineId, StmtKind};
use quartz_ir::typed::{StmtId, VarId};

/// What a statement does with a variable: its first write, or else its first read.
#[derive(Clone, Copy)]
struct Use {
    span: Span,
    is_write: bool,
}

/// By the variables.
type Uses = Map<VarId, Use>;

/// Two uses that can run side by side.
struct Clash {
    var: VarId,
    uses: [Use; 2],
    /// The second is the condition of a weak suspension with substeps.
    is_rewound: bool,
}

struct Search<'p> {
    program: &'p Program,
    /// For each node, whether it reads a sequential variable or a port of a routine.
    matters: Vec<bool>,
    /// What each routine does with its ports.
    routines: Map<RoutineId, Uses>,
    clashes: Vec<Clash>,
    work: usize,
}

impl<'p> Search<'p> {
    fn new(program: &'p Program) -> Self {
        let mut matters: Vec<bool> = Vec::with_capacity(program.graph.size());
        for node in (0..program.graph.size()).map(|at| &program.graph[Id::at(at)]) {
            let is_own = matches!(node.op, Op::Variable(var) if Self::is_watched(program, var));
            matters.push(is_own || node.args.iter().any(|&arg| matters[arg]));
        }
        Self { program, matters, routines: Map::default(), clashes: Vec::new(), work: 0 }
    }

    /// An input of a routine can stand for a sequential variable.
    fn is_watched(program: &Program, var: VarId) -> bool {
        program.is_sequential(var) || program.vars[var].role == Role::ValuePort
    }

    /// What `call` does with the variables in its arguments, each at the place in its routine.
    fn uses_of_call(&mut self, call: &Call) -> Uses {
        let routine = &self.program.routines[call.routine];
        if !self.routines.contains_key(&call.routine) {
            let uses = self.uses(routine.body);
            self.routines.insert(call.routine, uses);
        }

        let mut all = Uses::default();
        for (port, &argument) in routine.ports.iter().zip(&call.arguments) {
            let Some(&inner) = port.and_then(|port| self.routines[&call.routine].get(&port)) else {
                continue;
            };
            let own = self.reads(argument, inner.span);
            all = joined(all, own.into_keys().map(|var| (var, inner)).collect());
        }
        all
    }

    fn reads(&mut self, id: Id, span: Span) -> Uses {
        let graph = &self.program.graph;
        let cone = graph.cone_where(&[id], |node| self.matters[node]);
        self.work += cone.len() / 8;

        let read = |node: Id| match graph[node].op {
            Op::Variable(var) => Some((var, Use { span, is_write: false })),
            _ => None,
        };
        cone.into_iter().filter_map(read).collect()
    }

    fn uses(&mut self, stmt: StmtId) -> Uses {
        let program = self.program;
        let (kind, span) = (&program.stmts[stmt].kind, program.stmts[stmt].span);
        if self.work > quartz_ir::limits::UNROLLED_SIZE {
            return Uses::default();
        }

        if let StmtKind::Call(call) = kind {
            return self.uses_of_call(call);
        }

        let mut all = Uses::default();
        for child in kind.children() {
            let inner = self.uses(child);
            if let StmtKind::Par { .. } = kind {
                self.compare(&all, &inner, false);
            }
            if matches!(kind, StmtKind::Repeat(repetition) if repetition.is_parallel) {
                self.compare(&inner, &inner, false);
            }
            all = joined(all, inner);
        }

        for (at, id) in kind.expressions().into_iter().enumerate() {
            let span = if let StmtKind::Case { arms, .. } = kind { arms[at].span } else { span };
            let own = self.reads(id, span);
            if let StmtKind::Suspend { rewind: Some(_), .. } = kind {
                self.compare(&all, &own, true);
            }
            all = joined(all, own);
        }

        if let StmtKind::Assign { writes, .. } = kind {
            let vars = writes.iter().filter_map(|write| program.leaf_of(write.target));
            for (var, _) in vars.filter(|&(var, _)| program.is_sequential(var)) {
                all.insert(var, Use { span, is_write: true });
            }
        }
        if let StmtKind::Scope { vars, .. } = kind {
            vars.iter().for_each(|var| _ = all.remove(var));
        }
        all
    }

    fn compare(&mut self, earlier: &Uses, later: &Uses, is_rewound: bool) {
        self.work += later.len() / 8;
        for (var, second) in ordered(later.clone()) {
            if let Some(&first) =
                earlier.get(&var).filter(|first| first.is_write || second.is_write)
            {
                self.clashes.push(Clash { var, uses: [first, second], is_rewound });
            }
        }
    }
}

/// The smaller goes into the larger, so that a long program takes no quadratic time.
fn joined(earlier: Uses, later: Uses) -> Uses {
    let (mut all, others) =
        if earlier.len() >= later.len() { (earlier, later) } else { (later, earlier) };
    let rank = |found: &Use| (!found.is_write, found.span);
    for (var, other) in others {
        let kept = all.entry(var).or_insert(other);
        *kept = std::cmp::min_by_key(*kept, other, rank);
    }
    all
}

/// The errors in a program, and the work of finding them. Past the limit on that, some are missing.
#[derive(Default)]
pub(super) struct Findings {
    pub errors: Vec<Diagnostic>,
    pub work: usize,
}

pub(super) fn check(program: &Program) -> Findings {
    if !(0..program.vars.len()).any(|var| program.is_sequential(VarId::at(var))) {
        return Findings::default();
    }

    let mut search = Search::new(program);
    search.uses(program.body);

    let mut reported = Vec::new();
    let mut errors = Vec::new();
    for clash in &search.clashes {
        let declared = program.vars[clash.var].span;
        if !reported.contains(&declared) && reported.len() < MOST_ERRORS {
            reported.push(declared);
            errors.push(shared(program, clash));
        }
    }
    errors.extend(last_value_among_substeps(program));
    Findings { errors, work: search.work }
}

/// A later substep could still write the variable.
fn last_value_among_substeps(program: &Program) -> Option<Diagnostic> {
    if !program.is_refined() {
        return None;
    }
    let mut nodes = (0..program.graph.size()).map(|at| program.graph[Id::at(at)].op);
    let var = nodes.find_map(|op| if let Op::Final(var) = op { Some(var) } else { None })?;

    let var = &program.vars[var];
    let message = format!(
        "with refined clocks, no other thread or test can read the last value of `{}`",
        var.name
    );
    let error = Diagnostic::new(Kind::Unsupported, var.span, message);
    Some(error.help("compute in a `let mut`, and assign the result to a plain output"))
}

fn shared(program: &Program, clash: &Clash) -> Diagnostic {
    let var = &program.vars[clash.var];
    let name = var.own_name();
    let [write, other] =
        if clash.uses[0].is_write { clash.uses } else { [clash.uses[1], clash.uses[0]] };

    if clash.is_rewound {
        let message =
            format!("a weak suspension with substeps cannot test `{name}`, which its body writes");
        return Diagnostic::new(Kind::Unsupported, other.span, message)
            .at(write.span, "it is written here")
            .help("test a plain variable, or suspend strongly");
    }

    let verb = if other.is_write { "writes" } else { "reads" };
    let (message, label) = match write.span == other.span {
        true => (format!("several threads run this write of `{name}`"), "in each of them"),
        false => (
            format!("this thread {verb} `{name}`, which another thread writes"),
            "the other thread writes it here",
        ),
    };
    Diagnostic::new(Kind::Type, other.span, message)
        .at(write.span, label)
        .at(var.span, "it can have several values a step, so it belongs to one thread")
        .help(format!(
            "publish it: let its thread assign a plain variable, `shown = {name};`, and let the others read that; or copy it with `let` before the threads start"
        ))
}
