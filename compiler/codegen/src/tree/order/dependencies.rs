//! Which assignments must come before which, and which branches depend on each other.

use crate::assignments::Assignment;
use crate::job::Job;
use crate::target::Target;
use quartz_ir::hash::Map;
use quartz_ir::machine::ThreadId;

/// An acyclic graph. Its first vertices are the assignments, and each of the others stands for the
/// final value of a target, so that readers and writers need no edge for each pair.
pub(super) struct Dependencies {
    /// The number of assignments.
    pub assignments: usize,
    /// For each vertex, those that must come before it.
    pub needs: Vec<Vec<usize>>,
}

/// The strongly connected components of that graph, once each branch is taken as one vertex.
pub(super) struct Components {
    pub of_vertex: Vec<usize>,
    /// The vertices of each, in order.
    pub members: Vec<Vec<usize>>,
    pub needs: Vec<Vec<usize>>,
}

/// The latest assignments of a target that all have one value, and so can run in any order.
struct Writes {
    vertex: usize,
    alike: Vec<usize>,
    /// What those must follow.
    earlier: Vec<usize>,
}

impl Dependencies {
    pub fn new(job: &mut Job<'_>, assignments: &[Assignment]) -> Dependencies {
        let mut needs = vec![Vec::new(); assignments.len()];
        let mut targets: Map<Target, Writes> = Map::default();
        for (at, assignment) in assignments.iter().enumerate() {
            let writes = targets.entry(assignment.target).or_insert_with(|| {
                needs.push(Vec::new());
                Writes { vertex: needs.len() - 1, alike: Vec::new(), earlier: Vec::new() }
            });
            if writes
                .alike
                .first()
                .is_some_and(|&other| assignments[other].value != assignment.value)
            {
                writes.earlier = std::mem::take(&mut writes.alike);
                if writes.earlier.len() > 1 {
                    needs.push(std::mem::replace(&mut writes.earlier, vec![needs.len()]));
                }
            }
            needs[at].clone_from(&writes.earlier);
            needs[writes.vertex].push(at);
            writes.alike.push(at);
        }

        for (at, assignment) in assignments.iter().enumerate() {
            let read = job.reads.of_all(&job.machine.graph, &[assignment.guard, assignment.value]);
            needs[at]
                .extend(read.current.iter().filter_map(|target| Some(targets.get(target)?.vertex)));
        }
        Dependencies { assignments: assignments.len(), needs }
    }

    /// Whether the assignments can stay in the order that they have.
    pub fn are_met_in_order(&self) -> bool {
        let latest = |vertex: usize| {
            if vertex < self.assignments {
                Some(vertex)
            } else {
                self.needs[vertex].last().copied()
            }
        };
        (0..self.assignments)
            .all(|at| self.needs[at].iter().all(|&needed| latest(needed) < Some(at)))
    }

    pub fn components(&self, owners: &[Option<ThreadId>]) -> Components {
        // Edges both ways between each assignment of a branch and its first one hold the branch together.
        let mut edges = self.needs.clone();
        let mut firsts: Map<ThreadId, usize> = Map::default();
        for (at, owner) in owners.iter().enumerate() {
            if let Some(owner) = owner {
                let first = *firsts.entry(*owner).or_insert(at);
                edges[at].push(first);
                edges[first].push(at);
            }
        }

        let mut search = Search {
            edges: &edges,
            low: vec![None; edges.len()],
            open: Vec::new(),
            members: Vec::new(),
        };
        for vertex in 0..edges.len() {
            search.visit(vertex);
        }

        let mut of_vertex = vec![0; edges.len()];
        for (component, members) in search.members.iter().enumerate() {
            for &member in members {
                of_vertex[member] = component;
            }
        }
        let mut needs = vec![Vec::new(); search.members.len()];
        for (vertex, needed) in self.needs.iter().enumerate() {
            let others = needed.iter().map(|&other| of_vertex[other]);
            needs[of_vertex[vertex]].extend(others.filter(|&other| other != of_vertex[vertex]));
        }
        Components { of_vertex, members: search.members, needs }
    }
}

/// Tarjan's algorithm.
struct Search<'a> {
    edges: &'a [Vec<usize>],
    /// For each visited vertex, the lowest position in `open` that it reaches.
    low: Vec<Option<usize>>,
    open: Vec<usize>,
    members: Vec<Vec<usize>>,
}

impl Search<'_> {
    const CLOSED: usize = usize::MAX;

    fn visit(&mut self, vertex: usize) -> usize {
        if let Some(low) = self.low[vertex] {
            return low;
        }

        let position = self.open.len();
        self.open.push(vertex);
        self.low[vertex] = Some(position);
        let mut low = position;
        for &next in &self.edges[vertex] {
            low = low.min(self.visit(next));
        }
        if low < position {
            self.low[vertex] = Some(low);
            return low;
        }

        let mut members = self.open.split_off(position);
        members.sort_unstable();
        for &member in &members {
            self.low[member] = Some(Self::CLOSED);
        }
        self.members.push(members);
        Self::CLOSED
    }
}
