//! Replaces wires by their equations, and unrolls the cycles among them.
//!
//! On a cycle each node has two rails: whether it is known, and its value if so. The rules'
//! fixpoint is unrolled on these, and a check says that it ends with everything known. The
//! first rail then drops out of the code wherever no value has to be chosen by it.

use super::{Check, Equation, Machine, too_large};
use crate::diagnostic::{Diagnostic, Kind};
use crate::expr::{Graph, Id, Logic, Op, Sort, WireId};
use crate::hash::{Map, Set};
use crate::limits;
use crate::proof::is_never;
use crate::typed::{FaultKind, Program, Site, VarId};

/// The strongly connected components that are cycles.
pub(super) struct Components {
    members: Vec<Vec<Id>>,
    of: Map<Id, usize>,
}

fn successors(graph: &Graph, equations: &[Equation], id: Id) -> Vec<Id> {
    let Op::Wire(wire) = graph[id].op else { return graph[id].args.clone() };
    let equation = &equations[wire.index()];
    equation
        .writes
        .iter()
        .flat_map(|write| [write.guard, write.value])
        .chain([equation.base])
        .collect()
}

/// Tarjan's algorithm, from every wire.
pub(super) fn components(machine: &Machine, equations: &[Equation]) -> Components {
    const DONE: u32 = u32::MAX;
    let graph = &machine.graph;
    let mut components = Components { members: Vec::new(), of: Map::default() };
    let (mut low, mut open, mut count) = (vec![0u32; graph.size()], Vec::new(), 0);
    for root in (0..graph.size()).map(Id::at).filter(|&id| matches!(graph[id].op, Op::Wire(_))) {
        let (mut path, mut next) =
            (Vec::<(Id, u32, Vec<Id>, bool)>::new(), Some(root).filter(|&root| low[root] == 0));
        loop {
            if let Some(id) = next.take() {
                count += 1;
                low[id] = count;
                open.push(id);
                path.push((id, count, successors(graph, equations, id), false));
            }
            let Some((id, number, rest, loops)) = path.last_mut() else { break };
            if let Some(&other) = rest.last() {
                if low[other] == 0 {
                    next = Some(other);
                } else {
                    low[*id] = low[*id].min(low[other]);
                    *loops |= other == *id;
                    rest.pop();
                }
                continue;
            }
            if low[*id] == *number {
                let members =
                    open.split_off(open.iter().rposition(|other| other == id).unwrap_or(0));
                members.iter().for_each(|&member| low[member] = DONE);
                if members.len() > 1 || *loops {
                    components
                        .of
                        .extend(members.iter().map(|&member| (member, components.members.len())));
                    components.members.push(members);
                }
            }
            path.pop();
        }
    }
    components
}

impl Components {
    pub fn variables(&self, graph: &Graph, equations: &[Equation]) -> Vec<VarId> {
        let var = |&id: &Id| {
            if let Op::Wire(wire) = graph[id].op { Some(equations[wire.index()].var) } else { None }
        };
        self.members.iter().flatten().filter_map(var).collect()
    }
}

/// A node on two rails.
#[derive(Clone, Copy, PartialEq)]
struct Rails {
    known: Id,
    value: Id,
}

pub(super) fn resolve(
    program: &Program,
    mut machine: Machine,
    equations: &[Equation],
    components: &Components,
) -> Result<Machine, Box<Diagnostic>> {
    for &id in components.members.iter().flatten() {
        if let Op::Call(function) = machine.graph[id].op {
            let function = &program.externs[function];
            let error = Diagnostic::new(
                Kind::Unsupported,
                function.span,
                format!("the extern function `{}` is called on a dependency cycle", function.name),
            );
            return Err(error
                .help("cut the cycle with `next`, or compute the call's result outside it")
                .into());
        }
    }
    machine.graph.logic = Logic::TwoValued;
    let values = vec![None; machine.graph.size()];
    let mut resolver = Resolver { equations, components, values, known: Map::default() };
    let mut stuck = Vec::new();
    for component in 0..components.members.len() {
        let (goal, wire) =
            resolver.unroll(&mut machine.graph, component).ok_or_else(|| too_large(program))?;
        let equation = &equations[wire.index()];
        let stmt = equation.writes.first().map_or(program.body, |write| write.stmt);
        let site = Site::new(FaultKind::Causality, &program.stmts[stmt], Some(equation.var));
        stuck.push(Check {
            kind: FaultKind::Causality,
            goal,
            cases: vec![(site, goal)],
            fit: Id::FALSE,
        });
    }
    // An assumption excuses a stuck step only if the rules find it broken.
    let assumptions =
        machine.checks.iter().filter(|check| check.kind == FaultKind::Assume && !stuck.is_empty());
    let sure: Vec<Id> =
        assumptions.map(|check| resolver.rails(&mut machine.graph, check.goal).known).collect();
    machine.map_roots(|graph, root| resolver.value(graph, root));
    for (check, sure) in
        machine.checks.iter_mut().filter(|check| check.kind == FaultKind::Assume).zip(sure)
    {
        check.goal = machine.graph.and(check.goal, sure);
    }
    machine.checks.append(&mut stuck);
    machine.checks.retain(|check| check.goal != Id::FALSE);
    Ok(machine)
}

struct Resolver<'a> {
    equations: &'a [Equation],
    components: &'a Components,
    values: Vec<Option<Id>>,
    /// Only for the nodes on cycles, and those that an assumption depends on.
    known: Map<Id, Id>,
}

/// One pass over a cycle.
struct Round {
    component: usize,
    done: Map<Id, Rails>,
    /// The wires whose equations are being evaluated. Meeting one again cuts the cycle there.
    entered: Set<Id>,
    cuts: Vec<Id>,
    /// What the last round found for the cuts.
    before: Map<Id, Rails>,
}

impl Resolver<'_> {
    /// The value of a node that is on no cycle, or on one that has been unrolled.
    fn value(&mut self, graph: &mut Graph, id: Id) -> Id {
        if let Some(value) = self.values[id] {
            return value;
        }
        let value = if let Op::Wire(wire) = graph[id].op {
            let equation = &self.equations[wire.index()];
            let mut operands = vec![self.value(graph, equation.base)];
            for write in equation.writes.iter().filter(|write| !write.echo) {
                let args = [self.value(graph, write.guard), self.value(graph, write.value)];
                operands.push(graph.make(Op::Write(write.action), &args));
            }
            graph.make(Op::Select(Some(equation.var)), &operands)
        } else {
            let mut args = graph[id].args.clone();
            args.iter_mut().for_each(|arg| *arg = self.value(graph, *arg));
            rebuilt(graph, id, &args)
        };
        self.values[id] = Some(value);
        value
    }

    /// Both rails of a node after the cycles.
    fn rails(&mut self, graph: &mut Graph, id: Id) -> Rails {
        let value = self.value(graph, id);
        if let Some(&known) = self.known.get(&id) {
            return Rails { known, value };
        }
        let operands: Vec<Rails> = successors(graph, self.equations, id)
            .into_iter()
            .map(|arg| self.rails(graph, arg))
            .collect();
        let known = self.combine(graph, id, &operands).known;
        self.known.insert(id, known);
        Rails { known, value }
    }

    /// Gives whether the component can be stuck, and a wire of it. None if it grows too large.
    fn unroll(&mut self, graph: &mut Graph, component: usize) -> Option<(Id, WireId)> {
        let mut members = self.components.members[component].clone();
        members.sort_unstable();
        let (first, wire) = members.iter().find_map(|&id| {
            if let Op::Wire(wire) = graph[id].op { Some((id, wire)) } else { None }
        })?;
        let mut round = Round {
            component,
            done: Map::default(),
            entered: Set::default(),
            cuts: Vec::new(),
            before: Map::default(),
        };
        // Each round that changes anything makes one more cut known.
        for number in 1.. {
            round.done.clear();
            self.visit(graph, first, &mut round);
            let after: Vec<(Id, Rails)> =
                round.cuts.iter().map(|&cut| (cut, round.done[&cut])).collect();
            if number > 1 && round.cuts.len() > 2 {
                let gains: Vec<Id> = after
                    .iter()
                    .map(|(cut, rails)| graph.and_not(rails.known, round.before[cut].known))
                    .collect();
                let gain = graph.any(&gains);
                if is_never(graph, gain) {
                    break;
                }
            }
            round.before = after.into_iter().collect();
            if graph.size() > limits::ACTION_SIZE {
                return None;
            }
            if number >= round.cuts.len() {
                break;
            }
        }
        round.done = round.before.clone();
        for &member in &members {
            let rails = self.visit(graph, member, &mut round);
            self.values[member] = Some(rails.value);
            self.known.insert(member, rails.known);
        }
        let known =
            graph.all(&round.cuts.iter().map(|cut| round.before[cut].known).collect::<Vec<_>>());
        Some((graph.not(known), wire))
    }

    fn visit(&mut self, graph: &mut Graph, id: Id, round: &mut Round) -> Rails {
        if self.components.of.get(&id) != Some(&round.component) {
            return Rails { known: Id::TRUE, value: self.value(graph, id) };
        }
        if let Some(&rails) = round.done.get(&id) {
            return rails;
        }
        let wire = if let Op::Wire(wire) = graph[id].op {
            Some(&self.equations[wire.index()])
        } else {
            None
        };
        if let Some(equation) = wire.filter(|_| !round.entered.insert(id)) {
            if !round.cuts.contains(&id) {
                round.cuts.push(id);
            }
            let start = Rails { known: equation.carried, value: self.value(graph, equation.base) };
            return round.before.get(&id).copied().unwrap_or(start);
        }
        let operands: Vec<Rails> = successors(graph, self.equations, id)
            .into_iter()
            .map(|arg| self.visit(graph, arg, round))
            .collect();
        let mut rails = self.combine(graph, id, &operands);
        // A value stays once it is known, so that a conflict cannot undo its own cause.
        if let Some(before) = round
            .before
            .get(&id)
            .filter(|_| wire.is_some_and(|equation| !equation.is_single_valued()))
        {
            rails.value = graph.ite(before.known, before.value, rails.value);
        }
        round.entered.remove(&id);
        *round.done.entry(id).or_insert(rails)
    }

    /// The rails of `id` from those of its [`successors`].
    fn combine(&self, graph: &mut Graph, id: Id, operands: &[Rails]) -> Rails {
        if let Op::Wire(wire) = graph[id].op {
            return self.equations[wire.index()].combine(graph, operands);
        }
        let value =
            rebuilt(graph, id, &operands.iter().map(|operand| operand.value).collect::<Vec<_>>());
        let all = graph.all(&operands.iter().map(|operand| operand.known).collect::<Vec<_>>());
        let known = match (graph[id].op, operands) {
            (op @ (Op::And | Op::Or | Op::Mul), _) => {
                operands.iter().fold(all, |known, operand| {
                    let deciding = [(Op::And, Id::FALSE), (Op::Or, Id::TRUE)]
                        .into_iter()
                        .find(|entry| entry.0 == op)
                        .map_or(Id::ZERO, |entry| entry.1);
                    let decides = graph.equal(operand.value, deciding);
                    let early = graph.and(operand.known, decides);
                    graph.or(known, early)
                })
            }
            (op @ (Op::Ite | Op::Mux), &[condition, a, b]) => {
                let taken = graph.ite(condition.value, a.known, b.known);
                let terms = [a.known, b.known, graph.equal(a.value, b.value)];
                let agreed = if op == Op::Mux { graph.all(&terms) } else { Id::FALSE };
                graph.ite(condition.known, taken, agreed)
            }
            _ => all,
        };
        Rails { known, value }
    }
}

fn rebuilt(graph: &mut Graph, id: Id, args: &[Id]) -> Id {
    if graph[id].op == Op::NonZero { args[0] } else { graph.remake(id, args) }
}

impl Equation {
    fn is_single_valued(&self) -> bool {
        self.writes.iter().all(|write| write.value == self.writes[0].value)
    }

    /// `operands` are each write's guard and value, and last the base.
    fn combine(&self, graph: &mut Graph, operands: &[Rails]) -> Rails {
        let (writes, base) = (operands.chunks_exact(2), operands[operands.len() - 1]);
        let (mut value, mut runs, mut sets, mut idle) =
            (base.value, Vec::new(), vec![self.carried], vec![base.known]);
        for write in writes {
            let (guard, written) = (write[0], write[1]);
            let must = graph.and(guard.known, guard.value);
            let gives = graph.and(must, written.known);
            value = graph.ite(gives, written.value, value);
            runs.push(guard.value);
            sets.push(gives);
            idle.push(graph.and_not(guard.known, guard.value));
        }
        // With one value to choose, a guard that is not known yet can do no harm.
        if self.is_single_valued() && !runs.is_empty() {
            let any = graph.any(&runs);
            value = graph.ite(any, operands[1].value, base.value);
        }
        sets.push(graph.all(&idle));
        let emitted = graph[value].sort == Sort::Bool
            && self.carried == base.value
            && self.writes.iter().all(|write| write.value == Id::TRUE);
        Rails {
            known: graph.any(&sets),
            value: if emitted { value } else { graph.ite(self.carried, base.value, value) },
        }
    }
}
