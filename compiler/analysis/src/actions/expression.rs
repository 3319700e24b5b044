//! Expressions: reads become wires of the right incarnation, and checks get their guards.

use super::arrays::Form;
use super::{Equation, Lowering};
use quartz_ir::expr::{Graph, Id, Op, Sort, WireId};
use quartz_ir::function::Invocation;
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Check, Reading};
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::typed::{Program, Site, StmtId, VarId};
use std::rc::Rc;

/// A check inside an expression.
#[derive(Clone, Copy)]
struct Hazard {
    /// The checking operator in the typed program, and in the machine.
    node: Id,
    lowered: Id,
    /// For a call: the position among the sites of its function.
    site: usize,
    /// That it is evaluated and fails, given that the whole expression is evaluated.
    fails: Id,
}

impl Hazard {
    /// What tells it from others, besides its node in the machine. All scalars of a call share their faults.
    fn origin(&self, graph: &Graph) -> Option<Id> {
        (!matches!(graph[self.node].op, Op::Call(_))).then_some(self.node)
    }
}

/// What the value of a node depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    node: Id,
    /// Only for a node with a call of an extern function inside.
    guard: Id,
    /// Only for a node that reads a sequential variable.
    evaluation: u32,
}

/// What is known about the typed program's expressions.
pub(super) struct Expressions {
    has_check: Vec<bool>,
    has_call: Vec<bool>,
    is_sequential: Vec<bool>,
    /// Counts the expressions that statements have evaluated.
    evaluation: u32,
    values: Map<Key, Id>,
    hazards: Map<Key, Rc<[Hazard]>>,
    faults_of_calls: Set<(Site, Id)>,
}

impl Expressions {
    pub fn new(program: &Program) -> Self {
        let graph = &program.graph;
        let (mut has_check, mut has_call) = (Vec::<bool>::new(), Vec::<bool>::new());
        for node in (0..graph.size()).map(|at| &graph[Id::at(at)]) {
            has_check.push(node.op.is_check() || node.args.iter().any(|&arg| has_check[arg]));
            let is_extern =
                matches!(node.op, Op::Call(call) if program.callees[call.callee].is_extern());
            has_call.push(is_extern || node.args.iter().any(|&arg| has_call[arg]));
        }
        Self {
            has_check,
            has_call,
            is_sequential: program.sequential_reads(),
            evaluation: 0,
            values: Map::default(),
            hazards: Map::default(),
            faults_of_calls: Set::default(),
        }
    }

    /// Whether `id` reads a sequential variable.
    pub fn is_sequential(&self, id: Id) -> bool {
        self.is_sequential[id]
    }

    /// To be called when a name comes to stand for another incarnation.
    pub fn forget(&mut self) {
        (self.values, self.hazards) = Default::default();
    }

    fn key(&self, node: Id, guard: Id) -> Key {
        Key {
            node,
            guard: if self.has_call[node] { guard } else { Id::TRUE },
            evaluation: if self.is_sequential[node] { self.evaluation } else { 0 },
        }
    }
}

impl Lowering<'_> {
    pub(super) fn forbid(&mut self, site: Site, happens: Id, fit: Id) {
        // Each scalar of a call's value is assigned by itself, and has the faults of the call again.
        let is_known =
            site.is_in_function() && !self.expressions.faults_of_calls.insert((site, happens));
        if happens != Id::FALSE && !is_known {
            self.machine.checks.push(Check {
                kind: site.kind,
                goal: happens,
                cases: vec![(site, happens)],
                fit,
                rivals: None,
            });
        }
    }

    /// The value of `id`, which `stmt` evaluates if `guard` holds.
    pub(super) fn value(&mut self, id: Id, guard: Id, stmt: StmtId) -> Id {
        let stmt = &self.program.stmts[stmt];
        self.value_at(id, guard, stmt.order, stmt.span)
    }

    pub(super) fn value_at(&mut self, id: Id, guard: Id, order: u32, span: Span) -> Id {
        if self.program.is_refined() && guard != Id::FALSE {
            self.note_reads(id, guard);
        }
        self.expressions.evaluation += 1;
        if self.expressions.has_check[id] {
            for hazard in self.hazards(id, guard).iter() {
                let fails = self.graph().and(guard, hazard.fails);
                if let Op::Call(call) = self.program.graph[hazard.node].op {
                    let own = &self.program.callees[call.callee].sites[hazard.site];
                    self.forbid(Site::in_function(own.kind, own.span, order), fails, Id::FALSE);
                } else {
                    self.forbid(
                        Site::of_node(&self.program.graph, hazard.node, order, span),
                        fails,
                        hazard.lowered,
                    );
                }
            }
        }
        self.lowered(id, guard)
    }

    /// Notes what `condition` reads, so that a test can show that where it `fails`.
    pub(super) fn add_readings(&mut self, condition: Id, fails: Id) {
        /// A message is of no use with more.
        const MOST_READINGS: usize = 24;

        let graph = &self.program.graph;
        let of_node = |id: Id| {
            if let Op::Read(var) | Op::Last(var) = graph[id].op { Some((var, id)) } else { None }
        };
        for (var, read) in
            graph.cone(&[condition]).into_iter().filter_map(of_node).take(MOST_READINGS)
        {
            let element = self.lowered(graph[read].args[0], fails);
            let value = self.lowered(read, fails);
            self.machine.readings.push(Reading { var, fails, element, value });
        }
    }

    pub(super) fn unchecked(&mut self, id: Id) -> Id {
        self.expressions.evaluation += 1;
        self.lowered(id, Id::TRUE)
    }

    /// The guard for the calls in the operand at `position`: not where another operand decides.
    fn needed(&mut self, id: Id, position: usize, guard: Id) -> Id {
        let (node, has_call) = (&self.program.graph[id], &self.expressions.has_call);
        let (decider, wanted) = match (node.op, position) {
            _ if !has_call[node.args[position]] => return guard,
            (Op::Ite, 1 | 2) => (node.args[0], position == 1),
            (Op::And | Op::Or, _) if position == 1 || !has_call[node.args[1]] => {
                (node.args[1 - position], node.op == Op::And)
            }
            _ => return guard,
        };
        let decider = self.lowered(decider, guard);
        if wanted { self.graph().and(guard, decider) } else { self.graph().and_not(guard, decider) }
    }

    fn operand(&mut self, id: Id, position: usize, guard: Id) -> Id {
        let guard = self.needed(id, position, guard);
        self.lowered(self.program.graph[id].args[position], guard)
    }

    fn lowered(&mut self, id: Id, guard: Id) -> Id {
        let (node, key) = (&self.program.graph[id], self.expressions.key(id, guard));
        if matches!(node.op, Op::Const(_)) || self.is_too_large() {
            return id;
        }
        if let Some(&value) = self.expressions.values.get(&key) {
            return value;
        }
        self.work += 1;
        let mut args: Vec<Id> =
            (0..node.args.len()).map(|position| self.operand(id, position, guard)).collect();
        let value = match node.op {
            Op::Read(var) if self.program.is_sequential(var) => {
                let start = self.read(var, args[0]);
                self.read_in_sequence(var, args[0], start, guard)
            }
            Op::Read(var) => self.read(var, args[0]),
            Op::Last(var) => {
                let start = self.read(var, args[0]);
                self.read_last(var, args[0], start)
            }
            Op::Inside(first, last) => {
                let labels = self.machine.labels[first.index()..=last.index()].to_vec();
                self.work += labels.len() / 4;
                let is_inside = self.graph().any(&labels);
                if self.is_probing && self.program.is_refined() {
                    self.as_step_began(is_inside)
                } else {
                    is_inside
                }
            }
            Op::Call(call) => {
                if self.program.callees[call.callee].is_extern() {
                    args[0] = guard;
                }
                self.graph().leaf(
                    Op::Call(Invocation { is_checked: false, ..call }),
                    &args,
                    node.sort,
                    node.range,
                )
            }
            _ => self.graph().remake(id, &args),
        };
        self.expressions.values.insert(key, value);
        value
    }

    fn hazards(&mut self, id: Id, guard: Id) -> Rc<[Hazard]> {
        let (node, key) = (&self.program.graph[id], self.expressions.key(id, guard));
        if !self.expressions.has_check[id] || self.is_too_large() {
            return Rc::default();
        }
        if let Some(hazards) = self.expressions.hazards.get(&key) {
            return hazards.clone();
        }
        let (mut inner, mut values) = (Vec::new(), Vec::new());
        for (position, &arg) in node.args.iter().enumerate() {
            let guard = self.needed(id, position, guard);
            inner.push(self.hazards(arg, guard));
            values.push(self.lowered(arg, guard));
        }
        let (lowered, graph) = (self.lowered(id, guard), &mut self.machine.graph);
        let (mut hazards, mut places) = (Vec::<Hazard>::new(), Map::default());
        for position in (0..inner.len()).filter(|&position| !inner[position].is_empty()) {
            let counts = match (node.op, position) {
                (Op::Ite, 1) => values[0],
                (Op::Ite, 2) => graph.not(values[0]),
                // An operand's fault is excused if the other decides, without a fault of its own.
                (Op::And | Op::Or, _) => {
                    let other = values[1 - position];
                    let undecided = if node.op == Op::And { other } else { graph.not(other) };
                    graph.any(
                        &inner[1 - position]
                            .iter()
                            .map(|hazard| hazard.fails)
                            .chain([undecided])
                            .collect::<Vec<_>>(),
                    )
                }
                _ => Id::TRUE,
            };
            for hazard in inner[position].iter() {
                let fails = graph.and(counts, hazard.fails);
                let place = *places
                    .entry((hazard.origin(&self.program.graph), hazard.lowered, hazard.site))
                    .or_insert(hazards.len());
                match hazards.get_mut(place) {
                    Some(same) => same.fails = graph.or(same.fails, fails),
                    None => hazards.push(Hazard { fails, ..*hazard }),
                }
            }
        }
        let fails = match (node.op, values.as_slice()) {
            (Op::NonZero, &[divisor]) => graph.equal(divisor, Id::ZERO),
            (Op::Fit(_), &[value, lo, hi]) => {
                let range = graph[value].range;
                let below = if range.lo < graph[lo].range.lo {
                    graph.make(Op::Lt, &[value, lo])
                } else {
                    Id::FALSE
                };
                let above = if range.hi > graph[hi].range.hi {
                    graph.make(Op::Lt, &[hi, value])
                } else {
                    Id::FALSE
                };
                graph.or(below, above)
            }
            _ => Id::FALSE,
        };
        hazards.extend((fails != Id::FALSE).then_some(Hazard {
            node: id,
            lowered,
            site: 0,
            fails,
        }));
        if let Op::Call(call) = node.op {
            let sites = self.program.callees[call.callee].sites.len();
            let lowered =
                graph.leaf(Op::Call(call.fault()), &values, Sort::Int, Range::up_to(sites as u32));
            for site in 0..sites {
                let code = graph.int(site as u32 + 1);
                hazards.push(Hazard { node: id, lowered, site, fails: graph.equal(lowered, code) });
            }
        }
        self.work += hazards.len() / 4;
        self.expressions.hazards.entry(key).or_insert(hazards.into()).clone()
    }

    fn read(&mut self, var: VarId, element: Id) -> Id {
        let (declared, graph) = (&self.program.vars[var], &mut self.machine.graph);
        let (scalar, range) = (declared.scalar, graph[element].range);
        match &self.forms[var] {
            _ if declared.input => {
                graph.leaf(Op::Input(var), &[element], scalar.sort(), scalar.range())
            }
            Form::Constant(table) => {
                let value = match graph.value(element) {
                    Some(at) => graph.constant(table[at.magnitude() as usize], scalar.sort()),
                    None => graph.table(table.clone(), scalar.sort(), element),
                };
                self.openings.get(&var).map_or(value, |&opened| graph.after(opened, value))
            }
            Form::Cells if range.lo != range.hi || graph.value(element).is_none() => {
                let (first, last) = (range.lo.magnitude() as u32, range.hi.magnitude() as u32);
                let cells = (first..=last).map(|at| {
                    let at = self.graph().int(at);
                    self.wire(self.current[var], at)
                });
                let cells: Vec<Id> = cells.collect();
                match cells[..] {
                    [only] => self.graph().after(element, only),
                    _ => self.graph().pick(element, first, &cells),
                }
            }
            _ => self.wire(self.current[var], element),
        }
    }

    /// Makes the constants among `vars` wait for `go`, on which their writes depend. If that puts
    /// one on a cycle, the next attempt takes it for an ordinary variable.
    pub(super) fn open_constants(&mut self, vars: &[VarId], go: Id) {
        let is_constant = |var: &VarId| matches!(self.forms[*var], Form::Constant(_));
        let (constants, graph): (Vec<VarId>, _) =
            (vars.iter().copied().filter(is_constant).collect(), &mut self.machine.graph);
        let cone = if constants.is_empty() { Vec::new() } else { graph.cone(&[go]) };
        self.work += cone.len() / 8;
        if cone.into_iter().any(|id| matches!(graph[id].op, Op::Wire(_))) {
            for var in constants {
                let equation = Equation { var, base: go, carried: Id::FALSE, writes: Vec::new() };
                let wire = WireId::push(&mut self.equations, equation);
                self.openings.insert(var, graph.leaf(Op::Wire(wire), &[], Sort::Bool, Range::BOOL));
            }
            self.expressions.forget();
        }
    }

    /// Ends what [`Lowering::open_constants`] began.
    pub(super) fn close_constants(&mut self, vars: &[VarId]) {
        if vars.iter().filter_map(|var| self.openings.remove(var)).count() > 0 {
            self.expressions.forget();
        }
    }

    /// The wire for an element of an incarnation. Its equation is filled in later.
    pub(super) fn wire(&mut self, incarnation: usize, element: Id) -> Id {
        if let Some(&wire) = self.wires.get(&(incarnation, element)) {
            return wire;
        }
        let var = self.incarnations[incarnation].var;
        let scalar = self.program.vars[var].scalar;
        let wire = WireId::push(
            &mut self.equations,
            Equation { var, base: Id::FALSE, carried: Id::FALSE, writes: Vec::new() },
        );
        let node = self.graph().leaf(Op::Wire(wire), &[], scalar.sort(), scalar.range());
        self.incarnations[incarnation].reads.push((element, wire));
        self.wires.insert((incarnation, element), node);
        node
    }
}
