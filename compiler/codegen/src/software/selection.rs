//! Which calls stay calls, and which loops stay loops.
//!
//! A routine is a function if several places call it and it is worth a call. A call or a loop that cannot be
//! one piece is replaced by its instances.

use super::access::{self, Access};
use super::build::fault_of;
use super::cleanup_uses::CleanupUses;
use super::request::Request;
use super::survey::Survey;
use super::work::{Attempt, Obstacle};
use quartz_front::instantiate::{Selection, instantiate};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::Rivals;
use quartz_ir::options::Goal;
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Call, Program, Repetition, Role, RoutineId, StmtKind};
use quartz_ir::typed::{FaultKind, StmtId, Storage};

/// What the statements of a routine or a loop have in them, with all that they call.
#[derive(Clone, Default)]
struct Contents {
    /// About the operators of its code, with the calls that are inlined.
    size: usize,
    /// The faults of values that are checked.
    faults: Set<FaultKind>,
    has_assertion: bool,
    /// An event of its own has a delayed write. It must be cleared in each step, even a suspended one.
    delays_event: bool,
    /// The ports that get a delayed write as a whole, which the function leaves to its caller.
    delayed_ports: Set<VarId>,
    /// A delayed write that only the whole step can see to: one to a part of a port, or one that may conflict.
    delays_part_of_port: bool,
    delays_disputed: bool,
}

struct Selector<'s> {
    program: &'s Program,
    request: &'s Request<'s>,
    survey: Survey,
    contents: Map<RoutineId, Contents>,
    /// The calls that each routine has.
    callers: Map<RoutineId, Vec<&'s Call>>,
    cleanups: CleanupUses,
}

/// The conflicts that a delayed write can have.
const DELAYED_RIVALS: [Rivals; 2] = [Rivals::Delayed, Rivals::CarriedAndImmediate];

/// A loop of more rounds than this stays a loop if it can.
const MOST_UNROLLED_ROUNDS: u32 = 3;

/// What a call of a function costs, in operators.
const CALL_SIZE: usize = 5;
/// From this many calls on, even a small routine is copied too often.
const MANY_CALLS: usize = 6;
/// What a loop within one step costs besides its body. rustc often unrolls it.
const LOOP_SIZE: usize = 12;

pub(super) fn replace(program: &Program, parts: &Set<StmtId>) -> Attempt<Program> {
    let is_selected = |stmt| parts.contains(&stmt);
    instantiate(program, Selection::Statements(&is_selected))
        .map_err(|_| Obstacle::Unsupported("its size"))
}

/// Why a module is inlined or a loop unrolled, by the place of the module's name or of the loop.
pub type Reasons = Map<Span, &'static str>;

/// `program` with only those calls and loops that are to stay.
pub(super) fn select(
    mut program: Program,
    request: &Request<'_>,
    reasons: &mut Reasons,
) -> Attempt<Program> {
    loop {
        while let Some((calls, general)) = Selector::new(&program, request).calls_to_generalize() {
            for stmt in calls {
                if let StmtKind::Call(call) = &mut program.stmts[stmt].kind {
                    call.routine = general;
                }
            }
        }

        let parts = Selector::new(&program, request).parts_to_replace(reasons);
        if parts.is_empty() {
            return Ok(program);
        }
        program = replace(&program, &parts)?;
    }
}

/// The calls and loops to replace, if no order suits `stmts`: those among them, or else the loops around them.
pub(super) fn parts_for_cycle(program: &Program, stmts: &[StmtId]) -> Set<StmtId> {
    let survey = Survey::of(program);
    let is_call = |stmt: &StmtId| matches!(program.stmts[*stmt].kind, StmtKind::Call(_));
    let is_loop = |stmt: &StmtId| matches!(program.stmts[*stmt].kind, StmtKind::Repeat(_));

    let mut parts: Vec<StmtId> =
        stmts.iter().copied().filter(|stmt| is_call(stmt) || is_loop(stmt)).collect();
    if parts.is_empty() {
        parts.extend(stmts.iter().filter_map(|&stmt| survey.ancestors(stmt).find(is_loop)));
    }
    parts.into_iter().flat_map(|part| with_bounding_loops(program, &survey, part)).collect()
}

/// What the [`Reasons`] know the call or the loop `stmt` by.
pub(super) fn place_of(program: &Program, stmt: StmtId) -> Span {
    match &program.stmts[stmt].kind {
        StmtKind::Call(call) => program.routines[call.routine].span,
        _ => program.stmts[stmt].span,
    }
}

/// `part`, and all loops around it if it is a loop whose bounds depend on those.
fn with_bounding_loops(program: &Program, survey: &Survey, part: StmtId) -> Vec<StmtId> {
    let is_fixed = |bound: Id| program.graph.value(bound).is_some();
    match program.stmts[part].kind {
        StmtKind::Repeat(own) if !is_fixed(own.first) || !is_fixed(own.last) => {
            let is_loop = |stmt: &StmtId| matches!(program.stmts[*stmt].kind, StmtKind::Repeat(_));
            survey.ancestors(part).filter(is_loop).chain([part]).collect()
        }
        _ => vec![part],
    }
}

impl<'s> Selector<'s> {
    fn new(program: &'s Program, request: &'s Request<'s>) -> Self {
        let survey = Survey::of(program);
        let mut selector = Selector {
            cleanups: CleanupUses::of(program, &survey),
            program,
            request,
            survey,
            contents: Map::default(),
            callers: Map::default(),
        };
        for (_, call) in selector.calls() {
            selector.callers.entry(call.routine).or_default().push(call);
        }
        for routine in selector.survey.routines.clone() {
            let contents = selector.contents_of(program.routines[routine].body);
            selector.contents.insert(routine, contents);
        }
        selector
    }

    /// The bodies of the module and of its routines, callers first.
    fn bodies(&self) -> Vec<StmtId> {
        let routines =
            self.survey.routines.iter().rev().map(|&routine| self.program.routines[routine].body);
        [self.program.body].into_iter().chain(routines).collect()
    }

    fn calls(&self) -> Vec<(StmtId, &'s Call)> {
        self.bodies().into_iter().flat_map(|body| self.program.calls_in(body)).collect()
    }

    /// A routine of up to this size is inlined however many calls it has.
    fn largest_inlined(&self) -> usize {
        match self.request.goal {
            Goal::Size => 12,
            Goal::Balanced => 16,
            Goal::Speed => 48,
        }
    }

    fn is_worth_a_function(&self, routine: RoutineId) -> bool {
        let calls = &self.callers[&routine];
        calls.len() > 1 && self.is_large_enough(routine, calls)
    }

    /// Whether a function for `routine` saves more than these `calls` of it cost.
    fn is_large_enough(&self, routine: RoutineId, calls: &[&Call]) -> bool {
        let own = &self.program.routines[routine];
        let contents = &self.contents[&routine];
        let is_written = |port: &Option<VarId>| {
            port.is_some_and(|port| self.program.vars[port].role == Role::VariablePort)
        };
        let is_like_first = |call: &&Call| {
            let mut pairs = own.ports.iter().zip(call.arguments.iter().zip(&calls[0].arguments));
            pairs.all(|(port, (argument, first))| argument == first || !is_written(port))
        };

        let least = if calls.len() >= MANY_CALLS
            && self.request.goal != Goal::Speed
            && self.survey[own.body].can_end
        {
            2 * CALL_SIZE
        } else if self.survey[own.body].rests == 0 {
            self.largest_inlined()
        } else if calls.iter().all(is_like_first) {
            // Calls that write the same variables can mostly share the one that takes their later steps.
            self.largest_inlined() - if calls.len() > 2 { CALL_SIZE - 1 } else { 0 }
        } else if !self.survey[own.body].can_end && self.request.goal == Goal::Balanced {
            // Each is a thread of its own, so every step pays for all of them.
            3 * self.largest_inlined()
        } else {
            self.largest_inlined()
        };
        contents.size > least + 2 * CALL_SIZE * contents.delayed_ports.len()
    }

    /// The first calls of several routines that one general routine can serve, with that one.
    fn calls_to_generalize(&self) -> Option<(Vec<StmtId>, RoutineId)> {
        let calls = self.calls();
        let general_of =
            |routine: RoutineId| self.program.routines[routine].general.unwrap_or(routine);
        let mut members: Map<RoutineId, Vec<RoutineId>> = Map::default();
        self.survey
            .routines
            .iter()
            .for_each(|&routine| members.entry(general_of(routine)).or_default().push(routine));

        let calls_of = |general: RoutineId| {
            calls.iter().filter(move |(_, call)| general_of(call.routine) == general)
        };
        let is_worth_it = |&general: &RoutineId| {
            let all: Vec<&Call> = calls_of(general).map(|&(_, call)| call).collect();
            let members = &members[&general];
            members.len() > 1 && members.iter().all(|&member| self.is_large_enough(member, &all))
        };
        let mut generals = self.survey.routines.iter().rev().map(|&routine| general_of(routine));
        let general = generals.find(is_worth_it)?;
        Some((calls_of(general).map(|&(stmt, _)| stmt).collect(), general))
    }

    fn parts_to_replace(&self, reasons: &mut Reasons) -> Set<StmtId> {
        let mut parts = Set::default();
        for stmt in self.bodies().into_iter().flat_map(|body| self.program.statements_in(body)) {
            if let Some(reason) = self.reason_to_replace(stmt) {
                reasons.entry(place_of(self.program, stmt)).or_insert(reason);
                parts.extend(with_bounding_loops(self.program, &self.survey, stmt));
            }
        }
        parts
    }

    fn reason_to_replace(&self, stmt: StmtId) -> Option<&'static str> {
        let (contents, call) = match &self.program.stmts[stmt].kind {
            StmtKind::Call(call) => (self.contents[&call.routine].clone(), Some(call)),
            StmtKind::Repeat(own) if self.is_short(*own) => return Some("it is short"),
            StmtKind::Repeat(own) if own.is_parallel => (self.contents_of(own.body), None),
            _ => return None,
        };
        if let Some(reason) = call.and_then(|call| self.reason_to_inline(call, &contents)) {
            return Some(reason);
        }

        let is_suspension =
            |outer: StmtId| matches!(self.program.stmts[outer].kind, StmtKind::Suspend { .. });
        let body = call.map_or_else(
            || self.program.stmts[stmt].kind.children()[0],
            |call| self.program.routines[call.routine].body,
        );
        if self.survey[body].needs_dropping && self.cleanups.need_the_step(self.program, body) {
            Some("a `defer` in it uses one of its signals")
        } else if contents.delays_disputed {
            Some("a `next` in it may conflict")
        } else if contents.delays_event && self.survey.ancestors(stmt).any(is_suspension) {
            Some("it delays an event, under `suspend`")
        } else {
            None
        }
    }

    /// Whether the further rounds of a loop that a step runs through are hardly larger than the loop.
    fn is_short(&self, repetition: Repetition) -> bool {
        let graph = &self.program.graph;
        let bounds = graph.value(repetition.last).zip(graph.value(repetition.first));
        let more = bounds.and_then(|(last, first)| last.checked_sub(first)?.to_u32());
        let is_counter = !repetition.is_parallel && self.survey[repetition.body].rests > 0;
        let Some(more) = more.filter(|&more| more < MOST_UNROLLED_ROUNDS && !is_counter) else {
            return false;
        };

        // A loop over threads also has to find the state of each, in every step.
        let is_costly = repetition.is_parallel && self.request.goal != Goal::Size;
        let most = self.largest_inlined() * if is_costly { 3 } else { 1 };
        more as usize * self.contents_of(repetition.body).size <= most
    }

    fn reason_to_inline(&self, call: &Call, contents: &Contents) -> Option<&'static str> {
        let name = self.program.routines[call.routine].span;
        let has_others =
            |&other: &RoutineId| other != call.routine && self.program.routines[other].span == name;
        let calls = &self.callers[&call.routine];
        if calls.len() == 1 && !self.survey.routines.iter().any(has_others) {
            Some("it has one call")
        } else if !self.is_large_enough(call.routine, calls) {
            Some("it is small")
        } else if calls.len() == 1 {
            Some("its calls differ in types or sizes")
        } else if contents.delays_part_of_port {
            Some("it has a `next` on a part of a port")
        } else if contents.has_assertion && self.program.driver.is_some() {
            Some("a test shows what its assertion reads")
        } else if !self.can_pass_arguments(call, contents) {
            Some("its arguments overlap, or may fault")
        } else {
            None
        }
    }

    /// Whether evaluating the arguments before each step of the routine is the same as evaluating them
    /// where it reads them, and whether Rust lets it borrow them.
    fn can_pass_arguments(&self, call: &Call, contents: &Contents) -> bool {
        let graph = &self.program.graph;
        let ports = self.program.routines[call.routine].ports.iter().zip(&call.arguments);
        let passed: Vec<_> =
            ports.filter_map(|(port, &argument)| Some(((*port)?, argument))).collect();

        let arguments: Vec<Id> = passed.iter().map(|&(_, argument)| argument).collect();
        let has_effect = |id: &Id| {
            let op = graph[*id].op;
            matches!(op, Op::Call(_))
                || fault_of(op).is_some_and(|kind| contents.faults.contains(&kind))
        };
        if graph.cone(&arguments).iter().any(has_effect) {
            return false;
        }

        passed.iter().enumerate().all(|(position, &(port, argument))| {
            let mut others = [&arguments[..position], &arguments[position + 1..]].concat();
            let written = access::place(graph, argument, &mut others);
            let is_apart = |written: Access| {
                access::reads(graph, &others).iter().all(|other| other.is_apart_from(&written))
            };
            self.program.vars[port].role == Role::ValuePort || written.is_some_and(is_apart)
        })
    }

    fn contents_of(&self, body: StmtId) -> Contents {
        let program = self.program;
        let mut contents = Contents::default();
        let mut roots = Vec::new();
        for stmt in program.statements_in(body).into_iter().map(|stmt| &program.stmts[stmt]) {
            let mut spans = vec![stmt.span];
            match &stmt.kind {
                StmtKind::Call(call) => self.add_callee(call, &mut contents),
                StmtKind::Assign { writes, delayed } => {
                    contents.size += writes.len();
                    for write in writes.iter().filter(|_| *delayed) {
                        self.add_delayed(write.target, write.bits, &mut contents);
                    }
                }
                StmtKind::Case { arms, .. } => {
                    contents.size += arms.len();
                    spans.extend(arms.iter().map(|arm| arm.span));
                }
                StmtKind::Assert { .. } => contents.has_assertion = true,
                StmtKind::Repeat(own) if self.survey[own.body].rests == 0 => {
                    contents.size += LOOP_SIZE
                }
                StmtKind::Delay { .. } | StmtKind::Repeat(_) => contents.size += 3,
                StmtKind::Pause(_)
                | StmtKind::Loop { .. }
                | StmtKind::Abort { .. }
                | StmtKind::Suspend { .. } => {
                    contents.size += 1;
                }
                StmtKind::Seq(_)
                | StmtKind::Par { .. }
                | StmtKind::Scope { .. }
                | StmtKind::Try { .. }
                | StmtKind::Select(_)
                | StmtKind::Defer { .. }
                | StmtKind::Throw(_) => {}
            }

            roots.extend(stmt.kind.expressions());
            for kind in [FaultKind::Range, FaultKind::Index, FaultKind::DivisionByZero] {
                contents.faults.extend(
                    spans.iter().any(|&span| self.request.checks(span, kind)).then_some(kind),
                );
            }
        }

        let is_computed = |id: &Id| {
            !program.graph[*id].args.is_empty()
                && !matches!(program.graph[*id].op, Op::Not | Op::Narrow)
        };
        contents.size += program.graph.cone(&roots).iter().filter(|id| is_computed(id)).count();
        contents
    }

    fn add_callee(&self, call: &Call, contents: &mut Contents) {
        let routine = call.routine;
        let inner = &self.contents[&routine];
        for (port, &argument) in self.program.routines[routine].ports.iter().zip(&call.arguments) {
            if port.is_some_and(|port| inner.delayed_ports.contains(&port)) {
                self.add_delayed(argument, Bits::All, contents);
            }
        }

        contents.size += if self.is_worth_a_function(routine) { 2 * CALL_SIZE } else { inner.size };
        contents.faults.extend(&inner.faults);
        contents.has_assertion |= inner.has_assertion;
        contents.delays_event |= inner.delays_event;
        contents.delays_disputed |= inner.delays_disputed;
    }

    fn add_delayed(&self, target: Id, bits: Bits, contents: &mut Contents) {
        let Some((var, _)) = self.program.leaf_of(target) else { return };
        let own = &self.program.vars[var];
        contents.delays_event |= own.storage == Storage::Event;
        if own.role != Role::VariablePort {
            let is_disputed = |rivals| self.request.checks_conflict(own.span, rivals);
            contents.delays_disputed |= DELAYED_RIVALS.into_iter().any(is_disputed);
            return;
        }

        if bits == Bits::All && self.program.graph[target].args.is_empty() {
            contents.delayed_ports.insert(var);
        } else {
            contents.delays_part_of_port = true;
        }

        // Any variable may be behind a port.
        let mut conflicts = self.request.proved.into_iter().flat_map(|proved| &proved.conflicts);
        contents.delays_disputed |= conflicts.any(|(_, rivals)| DELAYED_RIVALS.contains(rivals));
    }
}
