//! The flow graph of a step: actions and tests, each with what follows it.
//!
//! Equal nodes are one node, so states that end alike share their endings. A node has a higher
//! number than all that it leads to, so the graph has no cycle. A loop is one action with a graph inside.

use super::controller::FunctionId;
use quartz_ir::expr::{Id, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::index;
use quartz_ir::structured::Write;
use quartz_ir::typed::{StmtId, TrapId};

index! {
    /// A node of a [`Flow`].
    NodeId;
    /// An action of a [`Flow`].
    ActionId;
}

impl NodeId {
    /// The end of a thread's step, of a round or of the whole step.
    pub const END: NodeId = NodeId(0);
    /// What no accepted program gets to: a loop whose body has taken no time.
    pub const UNREACHABLE: NodeId = NodeId(1);
}

/// How the step of a statement comes out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Outcome {
    Ended,
    Paused,
    /// It pauses, and a weak abortion may yet drop it. This is the innermost statement there with a cleanup.
    PausedIn(StmtId),
    Thrown(TrapId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    End,
    Unreachable,
    /// The end of a part that is yet to be put in its place.
    Exit(Outcome),
    Do {
        action: ActionId,
        next: NodeId,
    },
    Test {
        condition: Id,
        then: NodeId,
        otherwise: NodeId,
    },
    /// The last arm takes all values that the others leave.
    Switch {
        subject: VarId,
        arms: Vec<SwitchArm>,
    },
    /// Threads that all take their step before `next`. Only until the step is ordered.
    Fork {
        threads: Vec<NodeId>,
        next: NodeId,
    },
    /// `next` need not wait for `body`, which may run at any later point of the step. Likewise.
    Later {
        body: NodeId,
        next: NodeId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct SwitchArm {
    pub values: Vec<u32>,
    pub next: NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Action {
    Store(Store),
    /// The scope of a variable is entered.
    Reset(VarId),
    /// A thread goes to one of its places. Only until those have their codes.
    Move {
        state: VarId,
        place: u32,
    },
    /// If `fails` holds, the step has the fault with this key.
    Check {
        fails: Id,
        key: Id,
    },
    /// In a test, a value that a failed assertion has read. In `name`, each `#` stands for an index.
    Show {
        name: String,
        indices: Vec<Id>,
        value: Id,
    },
    Call {
        function: FunctionId,
        arguments: Vec<Id>,
        result: Option<VarId>,
    },
    For(Rounds),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Store {
    pub write: Write,
    pub is_delayed: bool,
    /// The key of the fault that it has if another write disagrees, where no proof excludes that.
    pub conflict: Option<Id>,
}

/// A loop within one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Rounds {
    pub index: VarId,
    pub first: Id,
    pub last: Id,
    pub body: NodeId,
    /// The loop stops after a round that has set this number, which is 0 before.
    pub until: Option<VarId>,
}

pub(super) struct Flow {
    /// Whether a test stays that makes no difference. The rules of causality wait for it all the same.
    pub keeps_tests: bool,
    nodes: Vec<Node>,
    node_numbers: Map<Node, NodeId>,
    actions: Vec<Action>,
    action_numbers: Map<Action, ActionId>,
}

impl std::ops::Index<NodeId> for Flow {
    type Output = Node;
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl std::ops::Index<ActionId> for Flow {
    type Output = Action;
    fn index(&self, id: ActionId) -> &Action {
        &self.actions[id]
    }
}

impl Node {
    /// The nodes that can come next in the same thread.
    pub fn successors(&self) -> Vec<NodeId> {
        match self {
            Node::End | Node::Unreachable | Node::Exit(_) => Vec::new(),
            Node::Do { next, .. } | Node::Fork { next, .. } | Node::Later { next, .. } => {
                vec![*next]
            }
            Node::Test { then, otherwise, .. } => vec![*then, *otherwise],
            Node::Switch { arms, .. } => arms.iter().map(|arm| arm.next).collect(),
        }
    }

    /// The same node with other [`successors`](Node::successors).
    pub fn with_successors(&self, mut change: impl FnMut(NodeId) -> NodeId) -> Node {
        let mut node = self.clone();
        match &mut node {
            Node::End | Node::Unreachable | Node::Exit(_) => {}
            Node::Do { next, .. } | Node::Fork { next, .. } | Node::Later { next, .. } => {
                *next = change(*next);
            }
            Node::Test { then, otherwise, .. } => {
                *then = change(*then);
                *otherwise = change(*otherwise);
            }
            Node::Switch { arms, .. } => {
                arms.iter_mut().for_each(|arm| arm.next = change(arm.next))
            }
        }
        node
    }
}

impl Action {
    /// A write that is neither delayed nor checked.
    pub fn plain(write: Write) -> Action {
        Action::Store(Store { write, is_delayed: false, conflict: None })
    }

    /// Its own expressions.
    pub fn expressions(&self) -> Vec<Id> {
        let mut all = Vec::new();
        self.map(&mut |id| {
            all.push(id);
            id
        });
        all
    }

    /// The same action on other expressions. The body of a loop stays as it is.
    pub fn map(&self, change: &mut dyn FnMut(Id) -> Id) -> Action {
        let mut action = self.clone();
        match &mut action {
            Action::Store(store) => {
                store.write = store.write.map(change);
                store.conflict = store.conflict.map(change);
            }
            Action::Reset(_) | Action::Move { .. } => {}
            Action::Check { fails: a, key: b } | Action::For(Rounds { first: a, last: b, .. }) => {
                *a = change(*a);
                *b = change(*b);
            }
            Action::Show { indices, value, .. } => {
                indices.iter_mut().chain([value]).for_each(|id| *id = change(*id));
            }
            Action::Call { arguments, .. } => arguments.iter_mut().for_each(|id| *id = change(*id)),
        }
        action
    }
}

impl Flow {
    pub fn new() -> Flow {
        Flow {
            keeps_tests: false,
            nodes: vec![Node::End, Node::Unreachable],
            node_numbers: Map::default(),
            actions: Vec::new(),
            action_numbers: Map::default(),
        }
    }

    /// The number of nodes, those that are no longer in use too.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn action(&mut self, action: Action) -> ActionId {
        if let Some(&known) = self.action_numbers.get(&action) {
            return known;
        }
        let id = ActionId::push(&mut self.actions, action.clone());
        self.action_numbers.insert(action, id);
        id
    }

    /// `node`, or something simpler that does the same.
    pub fn add(&mut self, node: Node) -> NodeId {
        let node = match self.simplified(node) {
            Ok(known) => return known,
            Err(node) => node,
        };
        if let Some(&known) = self.node_numbers.get(&node) {
            return known;
        }
        let id = NodeId::push(&mut self.nodes, node.clone());
        self.node_numbers.insert(node, id);
        id
    }

    /// A node that is there already and can stand for `node`, or else its simplest form.
    fn simplified(&self, node: Node) -> Result<NodeId, Node> {
        match node {
            Node::End => Ok(NodeId::END),
            Node::Unreachable | Node::Do { next: NodeId::UNREACHABLE, .. } => {
                Ok(NodeId::UNREACHABLE)
            }
            Node::Do { action, next } => match self[action] {
                Action::For(Rounds { body: NodeId::END, .. }) => Ok(next),
                Action::Check { fails: Id::FALSE, .. } => Ok(next),
                _ => Err(node),
            },
            Node::Test { condition, then, otherwise } => {
                // Nothing can have changed between two tests in a row.
                let knowing = |next: NodeId, truth: bool| match self[next] {
                    Node::Test { condition: same, then, otherwise }
                        if same == condition && !self.keeps_tests =>
                    {
                        if truth {
                            then
                        } else {
                            otherwise
                        }
                    }
                    _ => next,
                };
                let then = knowing(then, true);
                let otherwise = knowing(otherwise, false);

                if condition == Id::TRUE || then == otherwise && !self.keeps_tests {
                    Ok(then)
                } else if condition == Id::FALSE || then == NodeId::UNREACHABLE {
                    Ok(otherwise)
                } else if otherwise == NodeId::UNREACHABLE {
                    Ok(then)
                } else {
                    Err(Node::Test { condition, then, otherwise })
                }
            }
            Node::Switch { subject, arms } => match joined(arms) {
                arms if arms.len() > 1 => Err(Node::Switch { subject, arms }),
                arms => Ok(arms.first().map_or(NodeId::UNREACHABLE, |arm| arm.next)),
            },
            Node::Fork { mut threads, next } => {
                threads.retain(|&thread| thread != NodeId::END && thread != NodeId::UNREACHABLE);
                if threads.is_empty() || next == NodeId::UNREACHABLE {
                    return Ok(next);
                }
                Err(Node::Fork { threads, next })
            }
            Node::Exit(_) | Node::Later { .. } => Err(node),
        }
    }

    pub fn then(&mut self, action: Action, next: NodeId) -> NodeId {
        let action = self.action(action);
        self.add(Node::Do { action, next })
    }

    pub fn all_then(&mut self, actions: Vec<Action>, next: NodeId) -> NodeId {
        actions.into_iter().rev().fold(next, |next, action| self.then(action, next))
    }

    pub fn test(&mut self, condition: Id, then: NodeId, otherwise: NodeId) -> NodeId {
        self.add(Node::Test { condition, then, otherwise })
    }

    /// The nodes that `entries` lead to in their own thread, each before those that it leads to.
    pub fn in_order(&self, entries: &[NodeId]) -> Vec<NodeId> {
        let mut seen: Set<NodeId> = Set::default();
        let mut stack = entries.to_vec();
        let mut nodes = Vec::new();
        while let Some(node) = stack.pop() {
            if seen.insert(node) {
                nodes.push(node);
                stack.extend(self[node].successors());
            }
        }
        nodes.sort_unstable_by(|a, b| b.cmp(a));
        nodes
    }

    pub fn action_at(&self, node: NodeId) -> Option<&Action> {
        if let Node::Do { action, .. } = self[node] { Some(&self[action]) } else { None }
    }

    pub fn rounds_at(&self, node: NodeId) -> Option<Rounds> {
        if let Some(Action::For(rounds)) = self.action_at(node) { Some(*rounds) } else { None }
    }

    /// How the part that starts at `entries` can come out.
    pub fn outcomes(&self, entries: &[NodeId]) -> Vec<Outcome> {
        let of_node =
            |node| if let Node::Exit(outcome) = self[node] { Some(outcome) } else { None };
        let mut outcomes: Vec<Outcome> =
            self.in_order(entries).into_iter().filter_map(of_node).collect();
        outcomes.sort();
        outcomes
    }

    /// `entry` with `next` in place of its end.
    pub fn append(&mut self, entry: NodeId, next: NodeId) -> NodeId {
        self.replace(entry, NodeId::END, next)
    }

    /// `entry` with `new` in place of `old`, and of all that follows that.
    pub fn replace(&mut self, entry: NodeId, old: NodeId, new: NodeId) -> NodeId {
        let mut done: Map<NodeId, NodeId> = Map::from_iter([(old, new)]);
        for id in self.between(entry, old).into_iter().rev() {
            let node = self[id].with_successors(|next| done[&next]);
            done.insert(id, self.add(node));
        }
        done[&entry]
    }

    /// The nodes from `entry` up to before `stop`, each before those that it leads to.
    pub fn between(&self, entry: NodeId, stop: NodeId) -> Vec<NodeId> {
        let mut seen: Set<NodeId> = Set::from_iter([stop]);
        let mut stack = vec![entry];
        let mut nodes = Vec::new();
        while let Some(node) = stack.pop() {
            if seen.insert(node) {
                nodes.push(node);
                stack.extend(self[node].successors());
            }
        }
        nodes.sort_unstable_by(|a, b| b.cmp(a));
        nodes
    }
}

/// `arms` with those that lead to the same node as one, and without those that cannot be taken.
fn joined(arms: Vec<SwitchArm>) -> Vec<SwitchArm> {
    let mut positions: Map<NodeId, usize> = Map::default();
    let mut joined: Vec<SwitchArm> = Vec::new();
    let rest = arms.last().map(|arm| arm.next);
    for arm in arms.into_iter().filter(|arm| arm.next != NodeId::UNREACHABLE) {
        match positions.get(&arm.next) {
            Some(&position) => joined[position].values.extend(arm.values),
            None => {
                positions.insert(arm.next, joined.len());
                joined.push(arm);
            }
        }
    }

    // The arm for all other values stays the last.
    if let Some(&position) = rest.and_then(|rest| positions.get(&rest)) {
        joined[position..].rotate_left(1);
    }
    joined
}
