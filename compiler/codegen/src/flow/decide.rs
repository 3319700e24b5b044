//! Builds the flow graph from the control tree.
//!
//! Neighbouring steps whose guards have a condition in common form a run. A run tests one condition,
//! and goes on in each branch with what is left of the guards, until all are settled. A run that would
//! grow too large in this way is split, and a single step can always test its whole guard.

use super::conditions::{Conditions, MOST_GUARDS};
use super::{Flow, NodeId};
use crate::facts::Facts;
use crate::job::Job;
use crate::target::Target;
use crate::tree::{Step, Tree, Work};
use quartz_ir::expr::{ActionId, Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, ThreadId};

/// A run reaches across this many assignments that have nothing to do with it, and repeats them.
const MOST_REPEATED: usize = 2;
/// The conditions that are tried as the next test.
const MOST_CANDIDATES: usize = 4;
/// The nodes that a run may take, for each step and besides.
const NODES_FOR_EACH: usize = 3;
const NODES_BESIDES: usize = 10;
/// The expressions that may be visited for a run, for each step and besides.
const WORK_FOR_EACH: usize = 250;
const WORK_BESIDES: usize = 6_000;
/// The same for all attempts that fail. After that, only runs of a few steps are tried.
const SPARE_WORK_FOR_EACH: usize = 20;
const SPARE_WORK_BESIDES: usize = 20_000;
const ALWAYS_TRIED: usize = 3;
/// A run with many more conditions than steps is a circuit, which is better evaluated than decided.
const CONDITIONS_BESIDES: usize = 10;
/// The work for a run grows with the square of its length, so a long list has shorter runs.
const CHUNK_OF_MANY: usize = 24;

/// A step whose threads have been built.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pending {
    guard: Id,
    task: Task,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Set(Target, Id, Option<ActionId>),
    Run(ThreadId, NodeId),
}

/// A run after the test of one condition.
struct Split {
    condition: Id,
    then: Vec<Pending>,
    otherwise: Vec<Pending>,
}

struct Builder<'a> {
    machine: &'a mut Machine,
    first_new: Id,
    flow: Flow,
    /// The runs that have been built, each with what follows it.
    built: Map<(Vec<Pending>, NodeId), NodeId>,
    attempt: Attempt,
    /// The work that attempts may still take in vain.
    spare_work: usize,
}

/// The bounds on the outermost run that is being built.
#[derive(Default)]
struct Attempt {
    most_nodes: usize,
    work_left: usize,
    /// What follows each thread in it. A thread is too large to be there twice.
    after_threads: Map<NodeId, NodeId>,
}

pub(crate) fn decide(job: &mut Job<'_>, tree: &Tree) -> Flow {
    let mut builder = Builder {
        machine: job.machine,
        first_new: job.first_new,
        flow: Flow::new(),
        built: Map::default(),
        attempt: Attempt::default(),
        spare_work: SPARE_WORK_BESIDES,
    };
    builder.flow.start = builder.tree(tree, NodeId::END);
    builder.flow
}

impl Builder<'_> {
    fn tree(&mut self, tree: &Tree, next: NodeId) -> NodeId {
        let mut arms = Vec::new();
        for arm in &tree.arms {
            arms.push((vec![(arm.first, arm.last)], self.steps(&arm.steps, next)));
        }
        self.flow.switch(self.machine.threads[tree.thread].state, arms)
    }

    fn steps(&mut self, steps: &[Step], next: NodeId) -> NodeId {
        let mut pending = Vec::new();
        for step in steps.iter().filter(|step| step.guard != Id::FALSE) {
            let task = match &step.work {
                &Work::Set { target, value, action } => Task::Set(target, value, action),
                Work::Run(inner) => Task::Run(inner.thread, self.tree(inner, NodeId::END)),
            };
            pending.push(Pending { guard: step.guard, task });
        }

        self.spare_work += SPARE_WORK_FOR_EACH * pending.len();
        let chunk = if pending.len() <= MOST_GUARDS { MOST_GUARDS } else { CHUNK_OF_MANY };
        let runs: Vec<&[Pending]> =
            pending.chunks(chunk).flat_map(|chunk| self.runs(chunk)).collect();
        runs.into_iter().rfold(next, |next, run| self.within_bounds(run, next))
    }

    /// Builds `run`, in parts if it is too much as a whole.
    fn within_bounds(&mut self, run: &[Pending], next: NodeId) -> NodeId {
        if let [only] = *run {
            let then = self.task(only.task, next);
            return self.guarded(only.guard, then, next);
        }

        let conditions = self.conditions(run).all.len();
        let is_hopeful = conditions <= run.len() + CONDITIONS_BESIDES
            && (self.spare_work > 0 || run.len() <= ALWAYS_TRIED);
        if is_hopeful {
            let work = WORK_FOR_EACH * run.len() + WORK_BESIDES;
            let most_nodes = self.flow.nodes.len() + NODES_FOR_EACH * run.len() + NODES_BESIDES;
            self.attempt = Attempt { most_nodes, work_left: work, after_threads: Map::default() };
            if let Some(node) = self.run(run, next) {
                return node;
            }

            self.spare_work = self.spare_work.saturating_sub(work - self.attempt.work_left);
            // What the attempt has built would seem to cost nothing in the next one.
            self.built.clear();
        }

        let (front, back) = run.split_at(run.len() / 2);
        let runs = [self.runs(front), self.runs(back)].concat();
        runs.into_iter().rfold(next, |next, run| self.within_bounds(run, next))
    }

    fn runs<'p>(&mut self, pending: &'p [Pending]) -> Vec<&'p [Pending]> {
        let conditions = self.conditions(pending);

        let mut runs = Vec::new();
        let mut start = 0;
        while start < pending.len() {
            let mut related = conditions.related(start);
            let mut end = start + 1;
            loop {
                let is_repeatable = |at: &usize| {
                    related >> at & 1 == 0 && matches!(pending[*at].task, Task::Set(..))
                };
                let unrelated =
                    (end..pending.len()).take_while(is_repeatable).take(MOST_REPEATED).count();
                if end + unrelated == pending.len() || related >> (end + unrelated) & 1 == 0 {
                    break;
                }
                end += unrelated + 1;
                related |= conditions.related(end - 1);
            }
            runs.push(&pending[start..end]);
            start = end;
        }
        runs
    }

    /// `None` if the attempt is past its bounds.
    fn run(&mut self, run: &[Pending], next: NodeId) -> Option<NodeId> {
        if let [only] = *run {
            if let Task::Run(_, body) = only.task
                && *self.attempt.after_threads.entry(body).or_insert(next) != next
            {
                return None;
            }
            let then = self.task(only.task, next);
            return Some(self.guarded(only.guard, then, next));
        }

        let key = (run.to_vec(), next);
        if let Some(&node) = self.built.get(&key) {
            return Some(node);
        }
        if self.attempt.work_left == 0 || self.flow.nodes.len() > self.attempt.most_nodes {
            return None;
        }

        let candidates = self.conditions(run).most_shared();
        let mut splits: Vec<Split> = candidates
            .into_iter()
            .take(MOST_CANDIDATES)
            .map(|condition| self.split(run, condition))
            .collect();
        if splits.len() > 1 {
            // The test that leaves the fewest conditions is the outermost one in the source.
            splits.sort_by_cached_key(|split| {
                self.conditions(&split.then).all.len() + self.conditions(&split.otherwise).all.len()
            });
        }
        let Split { condition, then, otherwise } = splits.into_iter().next()?;

        let otherwise =
            self.runs(&otherwise).into_iter().try_rfold(next, |next, run| self.run(run, next))?;
        let then = self.runs(&then).into_iter().try_rfold(next, |next, run| self.run(run, next))?;
        let node = self.flow.test(condition, then, otherwise);
        self.built.insert(key, node);
        Some(node)
    }

    fn conditions(&mut self, steps: &[Pending]) -> Conditions {
        let conditions = Conditions::of(
            &self.machine.graph,
            self.first_new,
            steps.iter().map(|step| step.guard),
        );
        self.attempt.work_left = self.attempt.work_left.saturating_sub(conditions.work);
        conditions
    }

    fn split(&mut self, run: &[Pending], condition: Id) -> Split {
        Split {
            condition,
            then: self.left(run, condition, true),
            otherwise: self.left(run, condition, false),
        }
    }

    /// What is left of `run` where `condition` has the value `truth`.
    fn left(&mut self, run: &[Pending], condition: Id, truth: bool) -> Vec<Pending> {
        let graph = &mut self.machine.graph;
        let mut facts = Facts::default();
        facts.learn(graph, condition, truth);

        let mut left: Vec<Pending> = Vec::new();
        for step in run {
            let guard = facts.simplify(graph, step.guard);
            let mut task = step.task;
            if guard == Id::FALSE {
                continue;
            }
            if let Task::Set(target, value, _) = &mut task {
                *value = facts.simplify(graph, *value);
                let is_overwritten = |earlier: &Pending| {
                    matches!(earlier.task, Task::Set(other, ..) if other == *target)
                        && (guard == Id::TRUE || guard == earlier.guard)
                };
                left.retain(|earlier| !is_overwritten(earlier));
            }
            left.push(Pending { guard, task });
        }
        self.attempt.work_left = self.attempt.work_left.saturating_sub(facts.work() + run.len());
        left
    }

    /// A test is never of a negation, so that two states which make it have the same one.
    fn guarded(&mut self, guard: Id, then: NodeId, otherwise: NodeId) -> NodeId {
        let node = &self.machine.graph[guard];
        match node.op {
            _ if guard == Id::TRUE => then,
            Op::Not => self.flow.test(node.args[0], otherwise, then),
            _ => self.flow.test(guard, then, otherwise),
        }
    }

    fn task(&mut self, task: Task, next: NodeId) -> NodeId {
        match task {
            Task::Set(target, value, action) => self.flow.set(target, value, action, next),
            Task::Run(thread, body) => self.flow.thread(thread, body, next),
        }
    }
}
