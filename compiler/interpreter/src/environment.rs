//! The environment of one step, which may be incomplete, and evaluation in it.

use super::calls::{self, Calls};
use super::history::{History, Latest};
use super::rest::{Cleanup, Origin, Rest};
use super::{Externs, State};
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{ClockId, Column, LabelId, Program, Site, StmtId, StmtKind, VarId};
use quartz_ir::{data_operators, integer_operators, machine_operators};

/// The origin of the incarnation that the step found.
pub(super) const OLD: Origin = 0;
/// The origin of what the first step starts.
pub(super) const BOOT: Origin = Origin::MAX;

/// One scalar of one incarnation of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// The variable.
    pub var: VarId,
    /// The element.
    pub element: u32,
    pub(super) origin: Origin,
}

impl Cell {
    /// How the user would write it.
    pub fn name(self, program: &Program) -> String {
        program.vars[self.var].element_name(self.element)
    }
}

/// An expression's value if it is known, and of the checks that fail on the way to it the one at the least site.
#[derive(Clone, Copy, Default)]
pub(super) struct Outcome {
    pub value: Option<Int>,
    pub fault: Option<(Id, Int)>,
}

/// Memory that outlives a step, so that a step costs nothing for what it does not touch.
#[derive(Clone)]
pub(super) struct Scratch {
    pub inputs: Vec<Vec<Int>>,
    /// The incarnation that each variable's name stands for.
    origins: Vec<Origin>,
    /// For each node, whether it reads a sequential variable.
    pub is_sequential: Vec<bool>,
    /// Whether a variable is declared by a statement.
    pub scoped: Vec<bool>,
    /// Whether the program has a `defer`.
    pub has_cleanups: bool,
    /// The origins of cleanups, by the `defer`, the origin of its block, and the statement that runs it.
    cleanup_origins: Map<(StmtId, Origin, StmtId), Origin>,
    /// Outcomes of nodes, valid for the evaluation with this number.
    outcomes: Vec<(u64, Outcome)>,
    evaluation: u64,
    operands: Vec<Int>,
    calls: Calls,
}

impl Scratch {
    pub fn new(program: &Program) -> Self {
        let mut scoped = vec![false; program.vars.len()];
        for stmt in &program.stmts {
            if let StmtKind::Scope { vars, .. } = &stmt.kind {
                vars.iter().for_each(|&var| scoped[var] = true);
            }
        }
        Self {
            inputs: program
                .vars
                .iter()
                .map(|var| vec![Int::ZERO; if var.input { var.length() as usize } else { 0 }])
                .collect(),
            origins: vec![OLD; program.vars.len()],
            is_sequential: program.sequential_reads(),
            scoped,
            has_cleanups: program
                .stmts
                .iter()
                .any(|stmt| matches!(stmt.kind, StmtKind::Defer { .. })),
            cleanup_origins: Map::default(),
            outcomes: vec![Default::default(); program.graph.size()],
            evaluation: 0,
            operands: Vec::new(),
            calls: Calls::default(),
        }
    }
}

/// The cells that an immediate write can still reach.
#[derive(Default)]
pub(super) struct Open {
    pub cells: Set<Cell>,
    /// One for each write whose index is not known.
    pub ranges: Vec<Reach>,
    /// All the writes to sequential variables that can run.
    pub history: History,
}

impl Open {
    pub fn size(&self) -> [usize; 3] {
        [self.cells.len(), self.ranges.len(), self.history.doubts()]
    }
}

/// Some elements of one incarnation.
pub(super) struct Reach(pub VarId, pub Origin, pub Range);

impl Reach {
    pub fn covers(&self, cell: Cell) -> bool {
        (self.0, self.1) == (cell.var, cell.origin) && self.2.contains(cell.element.into())
    }
}

pub(super) struct Environment<'a> {
    pub program: &'a Program,
    pub state: &'a State,
    pub scratch: &'a mut Scratch,
    externs: Option<&'a Externs>,
    pub labels: Option<Vec<LabelId>>,
    /// With refined clocks: the reads of this instant, each with its place.
    pub consulted: Vec<(Cell, Span)>,
    /// The values that immediate writes have given.
    pub known: Map<Cell, Int>,
    /// The writes to sequential variables that come before the statement at hand.
    pub history: History,
    /// None until the rules have been applied once.
    pub open: Option<Open>,
    /// Whether the value from a delayed write, too, is known only once no write can contradict it.
    pub wary: bool,
    /// The cells that the last evaluation found unknown, and on which its result waits.
    pub waits: Vec<Cell>,
}

impl<'a> Environment<'a> {
    pub fn new(
        program: &'a Program,
        state: &'a State,
        scratch: &'a mut Scratch,
        externs: Option<&'a Externs>,
    ) -> Self {
        Self {
            program,
            state,
            scratch,
            externs,
            labels: None,
            consulted: Vec::new(),
            known: Map::default(),
            history: History::default(),
            open: None,
            wary: false,
            waits: Vec::new(),
        }
    }

    pub fn ticks(&self, clock: ClockId) -> bool {
        self.state.ticks.get(clock.index()).is_none_or(|&ticks| ticks)
    }

    /// Whether a step starts at `label` in this instant, if the control flow is there.
    pub fn wakes(&self, label: LabelId) -> bool {
        self.ticks(self.program.labels[label].clock)
    }

    /// Whether a step of the clock of `stmt` starts in `body` in this instant.
    pub fn resumes(&self, stmt: StmtId, body: &Rest) -> bool {
        let (program, mut labels) = (self.program, Vec::new());
        if !program.is_refined() {
            return true;
        }
        body.labels(program, &mut labels);
        self.ticks(program.stmts[stmt].clock)
            && labels.into_iter().any(|label| !program.labels[label].passive && self.wakes(label))
    }

    /// Whether the suspension `stmt` is woken at its own label: the one for its start, or for its `rewinding`.
    pub fn wakes_suspension(&self, stmt: StmtId, rewinding: bool) -> bool {
        let StmtKind::Suspend { immediate, rewind, .. } = self.program.stmts[stmt].kind else {
            return false;
        };
        if rewinding { rewind } else { immediate }.is_some_and(|label| self.wakes(label))
    }

    /// Notes the cells that the expression `id` mentions.
    pub fn consult(&mut self, id: Id, span: Span) {
        let graph = &self.program.graph;
        for node in graph.cone(&[id]).into_iter().map(|node| &graph[node]) {
            if let Op::Read(var) = node.op
                && !self.program.vars[var].input
                && !self.program.is_sequential(var)
            {
                let element = self.value(node.args[0]).unwrap_or_default();
                self.consulted.push((self.cell(var, element), span));
            }
        }
    }

    /// The cells that the expression `id` mentions, each once and with its value.
    pub fn reads(&mut self, id: Id) -> Vec<(Cell, Int)> {
        let graph = &self.program.graph;
        let mut reads = Vec::new();
        for node in graph.cone(&[id]) {
            if let Op::Read(var) | Op::Last(var) = graph[node].op {
                let element = self.value(graph[node].args[0]).unwrap_or_default();
                let cell = self.cell(var, element);
                reads.extend(self.value(node).map(|value| (cell, value)));
            }
        }
        reads.sort();
        reads.dedup();
        reads
    }

    pub fn cell(&self, var: VarId, element: Int) -> Cell {
        Cell { var, element: element.magnitude() as u32, origin: self.scratch.origins[var] }
    }

    /// Makes the variables that `scope` declares stand for the incarnation `origin`.
    pub fn enter(&mut self, scope: StmtId, origin: Origin) {
        if let StmtKind::Scope { vars, .. } = &self.program.stmts[scope].kind {
            vars.iter().for_each(|&var| self.scratch.origins[var] = origin);
        }
    }

    /// Brings the variables of `cleanup` into sight, for `dropper` to run it. Gives its statement, and an
    /// origin that no other start in the step has.
    pub fn begin_cleanup(&mut self, cleanup: &Cleanup, dropper: StmtId) -> (StmtId, Origin) {
        cleanup.scopes.iter().for_each(|&(scope, origin)| self.enter(scope, origin));
        let StmtKind::Defer { cleanup: stmt, .. } = self.program.stmts[cleanup.defer].kind else {
            unreachable!("only a `defer` has a cleanup")
        };

        let origins = &mut self.scratch.cleanup_origins;
        let unused = (self.program.stmts.len() + 1 + origins.len()) as Origin;
        (stmt, *origins.entry((cleanup.defer, cleanup.origin, dropper)).or_insert(unused))
    }

    /// The cleanups that wait in `rest`.
    pub fn cleanups_in(&self, rest: &Rest) -> Vec<Cleanup> {
        if self.scratch.has_cleanups { rest.cleanups() } else { Vec::new() }
    }

    pub fn end_cleanup(&mut self, cleanup: &Cleanup) {
        cleanup.scopes.iter().for_each(|&(scope, _)| self.enter(scope, OLD));
    }

    /// The value that a delayed write left in `cell`, with that write.
    pub fn carried(&self, cell: Cell) -> Option<(Int, StmtId)> {
        self.state.carried.get(&(cell.var, cell.element)).copied().filter(|_| cell.origin == OLD)
    }

    /// The delayed write of an earlier substep that has yet to land in `cell`.
    pub fn pending(&self, cell: Cell) -> Option<(Int, StmtId)> {
        self.state.pending.get(&(cell.var, cell.element)).copied().filter(|_| cell.origin == OLD)
    }

    /// The value of `cell` if nothing writes it.
    pub fn absent(&self, cell: Cell) -> Int {
        if cell.origin == OLD {
            self.state.memory[cell.var][cell.element as usize]
        } else {
            Int::ZERO
        }
    }

    /// The value of a sequential variable after the writes of `history`, or else what that waits for.
    fn after(&self, history: &History, cell: Cell) -> Result<Int, Vec<Cell>> {
        match history.latest(cell) {
            Latest::Unwritten => Ok(self.absent(cell)),
            Latest::Value(value) => Ok(value),
            Latest::Open(entry) if entry.waits.is_empty() => Err(vec![cell]),
            Latest::Open(entry) => Err(entry.waits.clone()),
        }
    }

    /// The value of a sequential variable at the end of the step, or else what that waits for.
    fn last(&self, cell: Cell) -> Result<Int, Vec<Cell>> {
        self.open.as_ref().map_or(Err(vec![cell]), |open| self.after(&open.history, cell))
    }

    /// The value of `cell` in this step. That of a sequential variable is its last one.
    pub fn read(&self, cell: Cell) -> Option<Int> {
        if self.program.is_sequential(cell.var) {
            return self.last(cell).ok();
        }
        if self.program.vars[cell.var].input {
            return Some(self.scratch.inputs[cell.var][cell.element as usize]);
        }
        let carried = self.carried(cell).map(|carried| carried.0);
        if let Some(value) =
            carried.filter(|_| !self.wary).or_else(|| self.known.get(&cell).copied())
        {
            return Some(value);
        }
        let open = self.open.as_ref()?;
        let is_open =
            open.cells.contains(&cell) || open.ranges.iter().any(|reach| reach.covers(cell));
        (!is_open).then(|| carried.unwrap_or_else(|| self.absent(cell)))
    }

    pub fn column(&self, column: &Column) -> Int {
        let part = |&(var, low): &(VarId, u32)| {
            (self.read(Cell { var, element: column.element, origin: OLD }).unwrap_or_default(), low)
        };
        match &column.leaf.parts[..] {
            [whole] => part(whole).0,
            parts => Int::unsigned(
                parts.iter().map(part).map(|(bits, low)| bits.magnitude() << low).sum(),
            ),
        }
    }

    pub fn value(&mut self, id: Id) -> Option<Int> {
        self.evaluate(id).value
    }

    pub fn evaluate(&mut self, id: Id) -> Outcome {
        self.scratch.evaluation += 1;
        self.waits.clear();
        self.shared(id)
    }

    fn shared(&mut self, id: Id) -> Outcome {
        let (evaluation, outcome) = self.scratch.outcomes[id];
        // An unknown one is looked at again if its waits have been dropped since.
        if evaluation == self.scratch.evaluation
            && (outcome.value.is_some() || !self.waits.is_empty())
        {
            return outcome;
        }
        let waits = self.waits.len();
        let outcome = self.node(id);
        if outcome.value.is_some() {
            self.waits.truncate(waits);
        }
        self.scratch.outcomes[id] = (self.scratch.evaluation, outcome);
        outcome
    }

    fn node(&mut self, id: Id) -> Outcome {
        let program = self.program;
        let (node, graph) = (&program.graph[id], &program.graph);
        let site = |&(check, value): &(Id, Int)| match graph[check].op {
            Op::Call(call) => calls::fault_of(&program.callees[call.callee], value, 0).0,
            _ => Site::of_node(graph, check, 0, Span::default()),
        };
        let first = |a: Option<(Id, Int)>, b| [a, b].into_iter().flatten().min_by_key(site);
        match (node.op, node.args.as_slice()) {
            (Op::Ite, &[condition, then, otherwise]) => {
                let condition = self.shared(condition);
                let Some(truth) = condition.value else { return condition };
                let taken = self.shared(if truth.is_true() { then } else { otherwise });
                Outcome { fault: first(condition.fault, taken.fault), ..taken }
            }
            (Op::And | Op::Or | Op::Mul, &[a, b]) => {
                let (a, b, deciding) =
                    (self.shared(a), self.shared(b), Some(Int::from(node.op == Op::Or)));
                if node.sort == Sort::Bool
                    && [a, b].iter().any(|side| side.value == deciding && side.fault.is_none())
                {
                    return Outcome { value: deciding, fault: None };
                }
                let both = a.value.zip(b.value).and_then(|(a, b)| node.op.apply(&[a, b], graph));
                Outcome {
                    value: if a.value == deciding || b.value == deciding { deciding } else { both },
                    fault: first(a.fault, b.fault),
                }
            }
            (_, args) => {
                let (base, mut fault) = (self.scratch.operands.len(), None);
                for &arg in args {
                    let outcome = self.shared(arg);
                    self.scratch.operands.extend(outcome.value);
                    fault = first(fault, outcome.fault);
                }
                let operands = std::mem::take(&mut self.scratch.operands);
                let known = Some(&operands[base..]).filter(|known| known.len() == args.len());
                let (value, own) = match (node.op, known) {
                    (_, None) => (None, None),
                    (Op::Call(call), Some(known)) => {
                        let callee = &program.callees[call.callee];
                        let (value, own) =
                            self.scratch.calls.run(call, callee, &known[1..], self.externs);
                        (Some(value), own.is_true().then_some((id, own)))
                    }
                    (op, Some(known)) => {
                        (self.apply(op, known), op.faults(known).then(|| (id, known[0])))
                    }
                };
                self.scratch.operands = operands;
                self.scratch.operands.truncate(base);
                Outcome { value, fault: first(fault, own) }
            }
        }
    }

    fn apply(&mut self, op: Op, operands: &[Int]) -> Option<Int> {
        match op {
            Op::Read(var) | Op::Last(var) if self.program.is_sequential(var) => {
                let cell = self.cell(var, operands[0]);
                let found = if let Op::Last(_) = op {
                    self.last(cell)
                } else {
                    self.after(&self.history, cell)
                };
                found.map_err(|waits| self.waits.extend(waits)).ok()
            }
            Op::Read(var) => {
                let cell = self.cell(var, operands[0]);
                let value = self.read(cell);
                self.waits.extend(value.is_none().then_some(cell));
                value
            }
            Op::Inside(first, last) => {
                let labels =
                    self.labels.get_or_insert_with(|| self.state.active_labels(self.program));
                Some(labels.iter().any(|label| (first..=last).contains(label)).into())
            }
            Op::Const(_)
            | Op::Not
            | Op::And
            | Op::Or
            | Op::Ite
            | Op::Mux
            | Op::Eq
            | Op::Lt
            | Op::Within(..)
            | Op::Pick
            | Op::Table(..)
            | Op::Fit(_)
            | Op::Narrow
            | Op::NonZero
            | Op::Real(_)
            | integer_operators!() => op.apply(operands, &self.program.graph),
            Op::Call(_)
            | Op::Last(_)
            | Op::Variable(_)
            | Op::Final(_)
            | Op::BitAt
            | Op::Fold(_)
            | Op::Select(_)
            | Op::Write(_)
            | data_operators!()
            | machine_operators!() => unreachable!("a flat program has no such {op:?}"),
        }
    }
}
