//! Guarded assignments: the equations of a machine in, a list of assignments out.
//!
//! Each `Select` becomes a target with one assignment for each of its writes. A variable that a
//! register or a result holds is written in place, and any other becomes a local variable.

use crate::job::Job;
use crate::target::Target;
use quartz_ir::expr::{ActionId, Graph, Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, ThreadId};
use quartz_ir::number::Int;

/// An expression that waits for more variables than this gets a variable of its own, which keeps
/// the dependencies of a long chain of guards from growing with its square.
const MOST_READS: usize = 64;

/// Sets `target` to `value` if `guard` holds. Of two with one target, the later one in the list wins.
///
/// An expression reads a local variable or an updated register only once all its assignments are done.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Assignment {
    pub target: Target,
    pub guard: Id,
    pub value: Id,
    /// The guarded action that it comes from. A default has none.
    pub action: Option<ActionId>,
    /// The innermost branch whose step makes it.
    pub thread: ThreadId,
}

struct Extraction<'a, 'j> {
    job: &'a mut Job<'j>,
    /// Each assignment with its position in the control flow.
    assignments: Vec<(ActionId, Assignment)>,
    /// What each node of the machine has become.
    replaced: Map<Id, Id>,
    /// The nodes that are worth a name.
    names: Map<Id, String>,
    /// The variables that have taken some of those names.
    renamed: Vec<(Id, String)>,
}

/// The assignments that give each target of `roots` its value, in the order of the control flow.
pub(crate) fn extract(job: &mut Job<'_>, roots: &[(Target, Id)]) -> Vec<Assignment> {
    let values: Vec<Id> = roots.iter().map(|root| root.1).collect();
    let cone = job.machine.graph.cone(&values);
    let mut owners = owners(job.machine, roots);

    // The step and its queries share one graph, in which the node for a result has the step's range.
    let graph = &mut job.machine.graph;
    owners.retain(|&value, target| {
        let Target::Result(at) = *target else { return true };
        let node = graph.leaf(Op::Result(at), &[], graph[value].sort, graph[value].range);
        let is_read = || {
            values.iter().filter(|&&root| root == value).count() > 1
                || cone.iter().any(|&id| graph[id].args.contains(&value))
        };
        graph[node].range == graph[value].range || !is_read()
    });

    let named =
        job.machine.names.iter().rev().filter(|&&(id, _)| is_equation(&job.machine.graph, id));
    let names = named.cloned().collect();
    let mut extraction = Extraction {
        job,
        names,
        renamed: Vec::new(),
        assignments: Vec::new(),
        replaced: Map::default(),
    };
    for id in cone {
        let new = extraction.replace(id, owners.get(&id).copied());
        extraction.replaced.insert(id, new);
    }
    let last = ActionId::at(extraction.job.machine.actions.len());
    for &(target, value) in roots {
        if owners.get(&value) != Some(&target) {
            extraction.set_default(target, extraction.replaced[&value], ThreadId(0), last);
        }
    }

    // A name that a variable has taken would only give the same value a second wire.
    let Machine { graph, names, .. } = &mut *extraction.job.machine;
    names.retain(|&(id, _)| !is_equation(graph, id) || extraction.names.contains_key(&id));
    names.append(&mut extraction.renamed);

    let mut assignments = extraction.assignments;
    assignments.sort_by_key(|&(position, _)| position);
    assignments.into_iter().map(|(_, assignment)| assignment).collect()
}

/// Whether a node with a name is one that the later passes would take apart.
fn is_equation(graph: &Graph, id: Id) -> bool {
    matches!(graph[id].op, Op::And | Op::Or | Op::Not)
}

/// The targets that a `Select` is written straight to.
fn owners(machine: &Machine, roots: &[(Target, Id)]) -> Map<Id, Target> {
    let mut owners = Map::default();
    for &(target, value) in roots {
        if matches!(machine.graph[value].op, Op::Select(_)) {
            owners.entry(value).or_insert(target);
        }
    }
    owners
}

impl Extraction<'_, '_> {
    /// What stands for `id` in the assignments, once its operands have been replaced.
    fn replace(&mut self, id: Id, owner: Option<Target>) -> Id {
        let graph = &mut self.job.machine.graph;
        let args: Vec<Id> = graph[id].args.iter().map(|arg| self.replaced[arg]).collect();
        match graph[id].op {
            Op::Write(_) => id,
            Op::Select(var) => {
                let target = owner.unwrap_or_else(|| Target::Local(self.job.local(id, var)));
                self.add_writes(target, id);
                match target {
                    Target::Register(register) => self.job.machine.updated(register),
                    Target::Local(local) => local,
                    Target::Result(at) => {
                        let graph = &mut self.job.machine.graph;
                        graph.leaf(Op::Result(at), &[], graph[id].sort, graph[id].range)
                    }
                }
            }
            // An extern function runs once, and only under its guard.
            Op::Call(_) => {
                let call = graph.remake(id, &[&[Id::TRUE], &args[1..]].concat());
                self.compute_apart(args[0], call)
            }
            _ => {
                let new = if graph[id].args == args { id } else { graph.remake(id, &args) };
                if let Some(name) = self.names.remove(&id) {
                    // An equation stays as it is, and is not taken apart into tests.
                    let local = self.compute_apart(Id::TRUE, new);
                    self.renamed.push((local, name));
                    local
                } else if self.job.reads.of(graph, new).current.len() > MOST_READS {
                    self.compute_apart(Id::TRUE, new)
                } else {
                    new
                }
            }
        }
    }

    fn compute_apart(&mut self, guard: Id, value: Id) -> Id {
        let local = self.job.local(value, None);
        self.job.computed_apart.insert(local);
        let assignment = Assignment {
            target: Target::Local(local),
            guard,
            value,
            action: None,
            thread: ThreadId(0),
        };
        self.assignments.push((ActionId(0), assignment));
        local
    }

    fn add_writes(&mut self, target: Target, select: Id) {
        let machine = &*self.job.machine;
        let operands = &machine.graph[select].args;

        let mut writes = Vec::new();
        let mut position = ActionId(0);
        for write in operands[1..].iter().map(|&write| &machine.graph[write]) {
            let Op::Write(action) = write.op else { continue };
            let thread = machine.causes.get(action.index()).map_or(ThreadId(0), |cause| cause.1);
            let guard = self.replaced[&write.args[0]];
            let value = self.replaced[&write.args[1]];
            // A write that outranks one of a later action has to stay behind it.
            position = position.max(action);
            writes.push((
                position,
                Assignment { target, guard, value, action: Some(action), thread },
            ));
        }

        // The first thread makes all actions of the first step, so it says nothing of whose variable this is.
        let threads = writes.iter().map(|(_, write)| write.thread).filter(|thread| thread.0 > 0);
        let thread = threads.reduce(|a, b| common_thread(machine, a, b)).unwrap_or_default();
        let first = writes.first().map_or(ActionId(0), |&(position, _)| position);
        self.set_default(target, self.replaced[&operands[0]], thread, first);
        self.assignments.append(&mut writes);
    }

    /// Sets `target` without a guard, unless it has that value anyway.
    fn set_default(&mut self, target: Target, value: Id, thread: ThreadId, position: ActionId) {
        let machine = &self.job.machine;
        let is_given = match target {
            Target::Register(register) => value == machine.registers[register].value,
            Target::Result(_) | Target::Local(_) => machine.graph.value(value) == Some(Int::ZERO),
        };
        if !is_given {
            self.assignments.push((
                position,
                Assignment { target, guard: Id::TRUE, value, action: None, thread },
            ));
        }
    }
}

/// The innermost thread around both.
fn common_thread(machine: &Machine, mut a: ThreadId, mut b: ThreadId) -> ThreadId {
    while a != b {
        if a > b {
            a = machine.threads[a].parent;
        } else {
            b = machine.threads[b].parent;
        }
    }
    a
}
