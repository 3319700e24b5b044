//! Sorts the threads into groups, each of which is encoded as one automaton.
//!
//! A group is a thread, together with all threads inside it if they have few states between them.

use quartz_ir::hash::Set;
use quartz_ir::machine::{Machine, Place, ThreadId, ThreadKind};
use quartz_ir::typed::{Program, StmtKind, VarId};

/// The most states of a group with several threads.
const MOST_JOINT_STATES: usize = 16;

/// The code of each thread of a group, or `None` for one that is not active.
pub(super) type State = Vec<Option<u32>>;

pub(super) struct Group {
    /// The outermost first.
    pub threads: Vec<ThreadId>,
    pub states: Vec<State>,
    /// The group that starts it, unless it starts with the first step and is never left.
    pub parent: Option<usize>,
}

pub(super) struct Groups {
    pub all: Vec<Group>,
    /// The group of each thread. A companion counts with the thread that it goes along with.
    pub of_thread: Vec<usize>,
    /// Whether the first step is no state of the main thread, but has a flag of its own.
    pub has_start_flag: bool,
}

impl Groups {
    /// A main thread of up to `most_states` places leaves the first step to a flag.
    pub fn new(machine: &Machine, most_states: usize) -> Self {
        let mut children = vec![Vec::new(); machine.threads.len()];
        for (at, thread) in machine.threads.iter().enumerate().skip(1) {
            if thread.kind == ThreadKind::Branch {
                children[thread.parent].push(ThreadId::at(at));
            }
        }
        let has_start_flag = (2..=most_states + 1).contains(&machine.threads[0].places.len());
        let tree = Nesting { machine, children, has_start_flag };

        let mut groups = Groups { all: Vec::new(), of_thread: Vec::new(), has_start_flag };
        let mut is_joined = vec![false; machine.threads.len()];
        for (at, thread) in machine.threads.iter().enumerate() {
            let id = ThreadId::at(at);
            if is_joined[at] || thread.kind == ThreadKind::Companion {
                groups.of_thread.push(groups.of_thread[thread.parent]);
                continue;
            }

            let mut group = tree.joined(id).unwrap_or_else(|| tree.alone(id));
            group.threads.iter().for_each(|&inner| is_joined[inner] = true);
            if at > 0 {
                // The branches of a thread that is always in the same place run as long as it does.
                let outer = groups.of_thread[thread.parent];
                let is_lasting = has_start_flag && groups.all[outer].is_lasting();
                group.parent = if is_lasting { None } else { Some(outer) };
            }
            groups.of_thread.push(groups.all.len());
            groups.all.push(group);
        }
        groups
    }

    /// The variables whose scopes have labels of at most one group.
    pub fn private_variables(&self, program: &Program, machine: &Machine) -> Set<VarId> {
        let mut of_label = vec![None; program.labels.len()];
        for (thread, &group) in machine.threads.iter().zip(&self.of_thread) {
            for place in &thread.places {
                if let Place::Label(label) = *place {
                    of_label[label] = Some(group);
                }
            }
        }

        // For each statement, up to two of the groups in it.
        let mut inside: Vec<Vec<usize>> = Vec::new();
        let mut private = Set::default();
        for stmt in &program.stmts {
            let mut own = Vec::new();
            for child in stmt.kind.children() {
                own.extend(&inside[child]);
            }
            if let StmtKind::Pause(label) | StmtKind::Delay { label, .. } = stmt.kind {
                own.extend(of_label[label]);
            }
            own.dedup();
            own.truncate(2);

            if let StmtKind::Scope { vars, .. } = &stmt.kind
                && own.len() < 2
            {
                private.extend(vars);
            }
            inside.push(own);
        }

        // The scope of a port is the whole program.
        if inside[program.body].len() < 2 {
            private.extend((0..program.vars.len()).map(VarId::at));
        }
        private
    }
}

impl Group {
    fn is_lasting(&self) -> bool {
        self.parent.is_none() && self.states.len() == 1
    }

    /// The code of `thread` in the state at position `state`.
    pub fn code(&self, state: usize, thread: ThreadId) -> Option<u32> {
        self.states[state][self.threads.iter().position(|&own| own == thread)?]
    }
}

struct Nesting<'a> {
    machine: &'a Machine,
    /// The branches that each thread starts.
    children: Vec<Vec<ThreadId>>,
    has_start_flag: bool,
}

/// A state of some threads, as those that are active, each with its code.
type Codes = Vec<(ThreadId, u32)>;

impl Nesting<'_> {
    fn codes(&self, thread: ThreadId) -> std::ops::Range<u32> {
        u32::from(thread.0 == 0 && self.has_start_flag)..self.machine.threads[thread].size()
    }

    fn alone(&self, thread: ThreadId) -> Group {
        let states = self.codes(thread).map(|code| vec![Some(code)]).collect();
        Group { threads: vec![thread], states, parent: None }
    }

    fn joined(&self, thread: ThreadId) -> Option<Group> {
        // Branches that merely run side by side have nothing to gain from it.
        if self.codes(thread).len() == 1 {
            return None;
        }

        let all = self.joint_states(thread)?;
        let mut threads: Vec<ThreadId> = all.iter().flatten().map(|&(own, _)| own).collect();
        threads.sort_unstable();
        threads.dedup();

        let state = |codes: &Codes| {
            let code = |&thread: &ThreadId| codes.iter().find(|&&(own, _)| own == thread);
            threads.iter().map(|thread| code(thread).map(|&(_, code)| code)).collect()
        };
        let states = all.iter().map(state).collect();
        Some(Group { threads, states, parent: None })
    }

    /// The states of `thread` with all threads inside it, unless they are too many.
    fn joint_states(&self, thread: ThreadId) -> Option<Vec<Codes>> {
        let threads = &self.machine.threads;
        let mut all = Vec::new();
        for code in self.codes(thread) {
            let mut here = vec![vec![(thread, code)]];
            for &child in &self.children[thread] {
                if threads[child].parent_code != code {
                    continue;
                }
                let inner = self.joint_states(child)?;
                if here.len() * inner.len() > MOST_JOINT_STATES + 1 {
                    return None;
                }
                let with = |outer: &Codes| -> Vec<Codes> {
                    inner.iter().map(|codes| [&outer[..], codes].concat()).collect()
                };
                here = here.iter().flat_map(with).collect();
            }

            // A parallel statement is left in the step in which its last branch ends.
            let has_ended =
                |&(own, code): &(ThreadId, u32)| threads[own].place(code) == Some(&Place::Ended);
            here.retain(|codes| codes.len() == 1 || !codes[1..].iter().all(has_ended));
            all.append(&mut here);
            if all.len() > MOST_JOINT_STATES {
                return None;
            }
        }
        Some(all)
    }
}
