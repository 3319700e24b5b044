//! Declares each local variable in the smallest block that has all its uses.

use super::Frame;
use crate::software::access;
use crate::software::controller::{Block, Stmt, walk};
use crate::software::work::Work;
use quartz_ir::expr::{Graph, Op, VarId};
use quartz_ir::hash::{Map, Set, ordered};
use quartz_ir::structured::{Bits, Role};

/// A statement, by the number of its block and its position there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Spot {
    block: usize,
    position: usize,
}

/// Where a block stands.
struct Nest {
    /// The statement that it is in.
    outer: Option<Spot>,
    depth: u32,
    is_loop: bool,
}

/// The first statement that has a use of a variable, in the smallest block that has all.
struct FirstUse {
    spot: Spot,
    /// That statement itself gives all of it a value, without reading it.
    is_set: bool,
}

#[derive(Default)]
struct Uses {
    nests: Vec<Nest>,
    first: Map<VarId, FirstUse>,
    assigned: Set<VarId>,
}

pub(in crate::software) fn declare_locals(
    work: &mut Work<'_>,
    block: &mut Block,
    frame: &Frame<'_>,
) {
    let given: Set<VarId> = frame.given.iter().copied().chain([work.faults.is_checked]).collect();
    drop_unread(&work.program.graph, block, &given, frame.results);

    let mut uses = Uses::default();
    uses.visit(&work.program.graph, block, None, false);
    for &result in frame.results {
        uses.note(result, Spot { block: 0, position: block.len() }, false);
    }

    let mut declarations: Map<Spot, Vec<(VarId, bool)>> = Map::default();
    for (var, &FirstUse { spot, is_set }) in
        ordered(uses.first.iter().map(|(&var, first)| (var, first)).collect())
    {
        let is_local = match work.program.vars[var].role {
            Role::Declared | Role::Hidden => true,
            Role::Index(_) => uses.assigned.contains(&var),
            Role::Input | Role::ValuePort | Role::VariablePort => false,
        };
        if is_local && !given.contains(&var) {
            // It may carry a value from one round to the next.
            let spot = if is_set { spot } else { uses.outside_loops(spot) };
            declarations.entry(spot).or_default().push((var, is_set));
        }
    }
    declare(work, block, &declarations, &mut 0);
}

/// The variable that `stmt` gives a value to as a whole.
fn set_by(graph: &Graph, stmt: &Stmt) -> Option<VarId> {
    match *stmt {
        Stmt::Assign(write)
            if let (Op::Variable(var), Bits::All) = (graph[write.target].op, write.bits) =>
        {
            Some(var)
        }
        Stmt::Call { result, .. } => result,
        _ => None,
    }
}

/// The variables in the own expressions of `stmt`, other than as what it [sets](set_by).
fn used_by(graph: &Graph, stmt: &Stmt) -> impl Iterator<Item = VarId> + use<> {
    let roots = match stmt {
        Stmt::Assign(write) if set_by(graph, stmt).is_some() => vec![write.value],
        _ => stmt.expressions(),
    };
    access::reads(graph, &roots).into_iter().map(|access| access.var)
}

/// A loop that is left by `break` has no more need of the variable that has stopped it.
fn drop_unread(graph: &Graph, block: &mut Block, given: &Set<VarId>, results: &[VarId]) {
    let mut used: Set<VarId> = given.iter().chain(results).copied().collect();
    walk(block, &mut |stmt| used.extend(used_by(graph, stmt)));

    let is_needed = |stmt: &Stmt| {
        !matches!(stmt, Stmt::Assign(_))
            || set_by(graph, stmt).is_none_or(|var| used.contains(&var))
    };
    let mut stack = vec![block];
    while let Some(block) = stack.pop() {
        block.retain(is_needed);
        stack.extend(block.iter_mut().flat_map(Stmt::blocks_mut));
    }
}

impl Uses {
    fn visit(&mut self, graph: &Graph, block: &Block, outer: Option<Spot>, is_loop: bool) {
        let number = self.nests.len();
        let depth = outer.map_or(0, |outer| self.nests[outer.block].depth + 1);
        self.nests.push(Nest { outer, depth, is_loop });

        for (position, stmt) in block.iter().enumerate() {
            let spot = Spot { block: number, position };
            used_by(graph, stmt).for_each(|var| self.note(var, spot, false));
            if let Some(var) = set_by(graph, stmt) {
                self.assigned.insert(var);
                self.note(var, spot, true);
            }
            for inner in stmt.blocks() {
                self.visit(
                    graph,
                    inner,
                    Some(spot),
                    matches!(stmt, Stmt::For { .. } | Stmt::Loop(_)),
                );
            }
        }
    }

    /// Takes in a use of `var` that comes after all so far.
    fn note(&mut self, var: VarId, mut spot: Spot, is_set: bool) {
        let first = self.first.entry(var).or_insert(FirstUse { spot, is_set });
        while first.spot.block != spot.block {
            let [earlier, later] = [first.spot, spot].map(|spot| &self.nests[spot.block]);
            if earlier.depth >= later.depth {
                *first = FirstUse { spot: earlier.outer.unwrap_or(spot), is_set: false };
            } else {
                spot = later.outer.unwrap_or(first.spot);
            }
        }
    }

    fn outside_loops(&self, spot: Spot) -> Spot {
        let around = std::iter::successors(Some(spot), |inner| self.nests[inner.block].outer);
        let loops = around.map(|inner| &self.nests[inner.block]).filter(|nest| nest.is_loop);
        loops.last().and_then(|nest| nest.outer).unwrap_or(spot)
    }
}

/// `count` is the number of `block`, and becomes that of the next one after it.
fn declare(
    work: &mut Work<'_>,
    block: &mut Block,
    declarations: &Map<Spot, Vec<(VarId, bool)>>,
    count: &mut usize,
) {
    let number = *count;
    *count += 1;

    let old: Vec<Option<Stmt>> =
        std::mem::take(block).into_iter().map(Some).chain([None]).collect();
    for (position, mut stmt) in old.into_iter().enumerate() {
        for inner in stmt.iter_mut().flat_map(Stmt::blocks_mut) {
            declare(work, inner, declarations, count);
        }
        for &(var, is_set) in
            declarations.get(&Spot { block: number, position }).into_iter().flatten()
        {
            match stmt {
                Some(Stmt::Assign(write)) if is_set => {
                    stmt = Some(Stmt::Let { var, value: write.value })
                }
                _ => block.push(Stmt::Let { var, value: work.default_of(var) }),
            }
        }
        block.extend(stmt);
    }
}
