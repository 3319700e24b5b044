//! Which threads of the program write a register. Whatever a pass has made of a thread, the relation
//! between the two states is then looked for among the few registers that this thread writes.

use quartz_compiler::expr::{ActionId, Id, Op, RegId};
use quartz_compiler::hash::{Map, Set, ordered};
use quartz_compiler::machine::{Machine, Memory, Update};
use quartz_compiler::typed::{Program, StmtId};
use quartz_compiler::typed_code::{Branch, ThreadPath};

/// The branches of parallel statements that write something, or the module's body. Empty if that is not known.
#[derive(Clone, Default)]
pub struct Owners(Set<StmtId>);

impl Owners {
    pub fn may_meet(&self, other: &Owners) -> bool {
        self.0.is_empty() || other.0.is_empty() || !self.0.is_disjoint(&other.0)
    }
}

/// The branches of a program.
pub struct Branches {
    /// For each statement, the innermost one that it is in.
    innermost: Vec<StmtId>,
    /// For each, its position in each parallel statement around it, from the outermost.
    paths: Map<StmtId, Vec<u32>>,
}

impl Branches {
    pub fn new(program: &Program) -> Self {
        let mut branches = vec![program.body; program.stmts.len()];
        let mut paths = Map::from_iter([(program.body, Vec::new())]);
        for (at, stmt) in program.stmts.iter().enumerate().rev() {
            for (position, child) in (0..).zip(stmt.kind.children()) {
                branches[child] = branches[at];
                if stmt.kind.has_threads() {
                    paths.insert(child, [&paths[&branches[at]][..], &[position]].concat());
                    branches[child] = child;
                }
            }
        }
        Self { innermost: branches, paths }
    }

    /// The branches that are one of `threads`, are inside one, or have one inside. The code may keep the place
    /// of a branch in the thread around it, and may rely on a field's first value until its thread starts.
    pub fn around_and_inside(&self, threads: &[ThreadPath]) -> Owners {
        let fits = |(branch, &position): (&Branch, &u32)| match *branch {
            Branch::At(own) => own == position,
            Branch::Round => true,
        };
        let mut owners = Owners::default();
        for (&branch, path) in ordered(self.paths.iter().collect()) {
            if threads.iter().any(|thread| thread.iter().zip(path).all(fits)) {
                owners.0.insert(branch);
            }
        }
        owners
    }

    fn of_actions(&self, machine: &Machine, actions: impl IntoIterator<Item = ActionId>) -> Owners {
        let causes = actions.into_iter().filter_map(|action| machine.causes.get(action.index()));
        Owners(causes.map(|&(stmt, _)| self.innermost[stmt]).collect())
    }

    pub fn of_register(&self, machine: &Machine, register: RegId) -> Owners {
        let graph = &machine.graph;
        let (mut actions, mut seen) = (Vec::new(), Set::<Id>::default());
        let mut stack = vec![machine.registers[register].next];
        while let Some(node) = stack.pop().map(|id| (seen.insert(id), &graph[id])) {
            match node {
                (true, node) if let Op::Write(action) = node.op => {
                    actions.push(action);
                    stack.push(node.args[1]);
                }
                (true, node) if matches!(node.op, Op::Select(_) | Op::Narrow) => {
                    stack.extend(&node.args)
                }
                _ => {}
            }
        }
        self.of_actions(machine, actions)
    }

    /// The same for a register of `machine`, which the passes have made of `lowered`. An equation no longer
    /// tells which statements write it.
    pub fn before_passes(&self, lowered: &Machine, machine: &Machine, register: RegId) -> Owners {
        let mut origins = machine.registers[register].replaces.clone();
        origins.push(register);
        origins.retain(|origin| origin.index() < lowered.registers.len());
        if origins.is_empty() {
            return self.of_register(machine, register);
        }
        Owners(origins.into_iter().flat_map(|origin| self.of_register(lowered, origin).0).collect())
    }

    pub fn of_memory(&self, machine: &Machine, memory: &Memory) -> Owners {
        let action = |update: &Update| match *update {
            Update::Clear(_, action) => action,
            Update::Store(store) => store.action,
        };
        self.of_actions(machine, memory.updates.iter().map(action))
    }
}
