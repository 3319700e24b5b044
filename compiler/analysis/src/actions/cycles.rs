//! Replaces wires by their equations, and unrolls the cycles among them.
//!
//! A check for each cycle says that its fixpoint ends with everything known.

use super::rails::{Mode, Rails, Resolver};
use super::{Equation, too_large};
use crate::circuit::Budget;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Graph, Id, Logic, Op};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Check, Machine};
use quartz_ir::typed::{FaultKind, Program, Site, VarId};

/// The strongly connected components that are cycles.
pub(super) struct Components {
    pub members: Vec<Vec<Id>>,
    pub of: Map<Id, usize>,
}

pub(super) fn successors(graph: &Graph, equations: &[Equation], id: Id) -> Vec<Id> {
    let Op::Wire(wire) = graph[id].op else { return graph[id].args.clone() };
    let equation = &equations[wire.index()];
    equation
        .writes
        .iter()
        .flat_map(|write| [write.guard, write.value])
        .chain([equation.base, equation.carried])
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

pub(super) fn resolve(
    program: &Program,
    mut machine: Machine,
    equations: &[Equation],
    components: &Components,
    budget: Budget,
) -> Result<Machine, Box<Diagnostic>> {
    for &id in components.members.iter().flatten() {
        if let Op::Call(call) = machine.graph[id].op
            && let function = &program.callees[call.callee]
            && function.is_extern()
        {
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
    let conflicts = machine.checks.iter().filter(|check| check.kind == FaultKind::WriteConflict);
    let disputed: Set<VarId> =
        conflicts.flat_map(|check| &check.cases).filter_map(|case| case.0.var).collect();
    let size = machine.graph.size();
    let mut resolver =
        Resolver::new(size, equations, components, &disputed, Mode::Trusting, budget);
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
            rivals: None,
        });
    }
    let half = Budget(resolver.budget.0 / 2);
    let [mut exact, mut wary] = [Mode::Exact, Mode::Wary]
        .map(|mode| Resolver::new(size, equations, components, &disputed, mode, half));
    let (has_dispute, is_cyclic, graph) =
        (!disputed.is_empty(), !stuck.is_empty(), &mut machine.graph);
    let clash = if is_cyclic || program.is_refined() { exact.clash(graph) } else { Id::FALSE };
    // A check outranks a stuck step or a conflict only if the rules find it failed, whatever
    // stays unknown and whichever of two conflicting writes is taken.
    let mut sure = Vec::new();
    for (at, check) in machine.checks.iter().enumerate() {
        let is_doubtful = match check.kind {
            FaultKind::Assume => has_dispute || is_cyclic,
            kind => has_dispute && kind == FaultKind::InstantaneousLoop,
        };
        if is_doubtful {
            let mut found = |rules: &mut Resolver<'_>, graph: &mut Graph| {
                let Rails { known, value } = rules.rails(graph, check.goal);
                // The code's own value means nothing in a stuck step.
                let value = if is_cyclic { value } else { resolver.value(graph, check.goal) };
                graph.and(known, value)
            };
            let plainly = if is_cyclic { found(&mut exact, graph) } else { Id::FALSE };
            let undisputed = if has_dispute { found(&mut wary, graph) } else { Id::FALSE };
            let peaceful = graph.and_not(plainly, clash);
            sure.push((at, graph.or(peaceful, undisputed)));
        }
    }
    if exact.is_too_large(graph) || wary.is_too_large(graph) {
        return Err(too_large(program));
    }
    machine.map_roots(|graph, root| resolver.value(graph, root));
    machine.clash = clash;
    for (at, sure) in sure {
        let check = &mut machine.checks[at];
        (check.goal, check.cases[0].1) = (sure, sure);
    }
    machine.checks.append(&mut stuck);
    machine.checks.retain(|check| check.goal != Id::FALSE);
    Ok(machine)
}
