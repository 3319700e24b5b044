//! A region while it is being drawn: its nodes, its arrows, and the arrows that lead nowhere yet.

use super::text::{WIDTH, wrap};
use super::{Node, Region, State};
use crate::{Arrow, Line, Style};

/// An arrow without a head.
#[derive(Clone, Default)]
pub(super) struct Tail {
    pub from: usize,
    pub guard: Option<String>,
    pub actions: Vec<String>,
    /// The enum value or constant that the last of its actions to do so has set.
    pub value_set: Option<String>,
}

/// An arrow for an exception, or for a `break`, that has not met its handler yet.
pub(super) struct Escape {
    pub name: String,
    pub tail: Tail,
}

const START: usize = 0;

pub(super) struct Sketch {
    pub nodes: Vec<Node>,
    joined: Vec<(Tail, usize)>,
    /// The ways on which the control flow comes to the next statement.
    pub tails: Vec<Tail>,
    pub escapes: Vec<Escape>,
}

/// A region, and how it is left.
pub(super) struct Finished {
    pub region: Region,
    pub can_end: bool,
    pub escapes: Vec<String>,
}

impl Tail {
    pub fn new(from: usize, guard: Option<String>) -> Self {
        Self { from, guard, ..Self::default() }
    }

    pub fn is_bare(&self) -> bool {
        self.guard.is_none() && self.actions.is_empty()
    }

    fn label(&self) -> Vec<Line> {
        let guard = self.guard.iter().flat_map(|guard| wrap(Style::Guard, guard));
        guard.chain(action_lines("", &self.actions)).collect()
    }
}

/// `actions` after `lead`, as many on a line as fit.
pub(super) fn action_lines(lead: &str, actions: &[String]) -> Vec<Line> {
    let mut texts: Vec<String> = Vec::new();
    for action in actions {
        match texts.last_mut() {
            Some(last) if last.len() + action.len() < WIDTH => *last += &format!(" {action}"),
            Some(_) => texts.push(format!("  {action}")),
            None => texts.push(format!("{lead}/ {action}")),
        }
    }
    texts.iter().flat_map(|text| wrap(Style::Action, text)).collect()
}

impl Sketch {
    pub fn new() -> Self {
        Self {
            nodes: vec![Node::Start],
            joined: Vec::new(),
            tails: vec![Tail::new(START, None)],
            escapes: Vec::new(),
        }
    }

    /// Adds `node`, and leads the tails into it.
    pub fn enter(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.lead_to(self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    pub fn lead_to(&mut self, node: usize) {
        self.joined.extend(self.tails.drain(..).map(|tail| (tail, node)));
    }

    /// Leads the tails into a new junction, and leaves one that comes out of it.
    pub fn junction(&mut self) -> usize {
        let junction = self.enter(Node::Junction);
        self.tails.push(Tail::new(junction, None));
        junction
    }

    /// The node from which the arms of a test go out. A state that is left without a guard serves itself.
    pub fn fork(&mut self) -> usize {
        if let [only] = &self.tails[..]
            && only.is_bare()
            && matches!(self.nodes[only.from], Node::State(State { is_call: false, ref regions, .. }) if regions.is_empty())
            && !self.leaves(only.from)
        {
            return self.tails.remove(0).from;
        }
        match &self.tails[..] {
            [only]
                if only.is_bare()
                    && matches!(self.nodes[only.from], Node::Junction)
                    && !self.leaves(only.from) =>
            {
                self.tails.remove(0).from
            }
            _ => self.enter(Node::Junction),
        }
    }

    fn leaves(&self, node: usize) -> bool {
        self.joined.iter().any(|(tail, _)| tail.from == node)
    }

    /// Takes the tails of the escapes called `name`, from the `first` on.
    pub fn catch(&mut self, name: &str, first: usize) -> Vec<Tail> {
        self.escapes
            .extract_if(first.., |escape| escape.name == name)
            .map(|escape| escape.tail)
            .collect()
    }

    /// Leads the arrows into `junction` on to the one node that it leads to, where that repeats no text.
    pub fn dissolve(&mut self, junction: usize) {
        let open = self.tails.iter().chain(self.escapes.iter().map(|escape| &escape.tail));
        if open.into_iter().any(|tail| tail.from == junction) {
            return;
        }
        let mut onward =
            self.joined.iter().enumerate().filter(|(_, (tail, _))| tail.from == junction);
        let (Some((position, (tail, to))), None) = (onward.next(), onward.next()) else { return };
        let to = *to;
        if !tail.is_bare() || to == junction {
            return;
        }

        self.joined.remove(position);
        self.joined
            .iter_mut()
            .filter(|(_, head)| *head == junction)
            .for_each(|(_, head)| *head = to);
    }

    /// Its only state, if it is nothing more than that. The tails and the escapes are then those of the state.
    pub fn take_only_state(&mut self) -> Option<State> {
        let mut states =
            self.nodes.iter().enumerate().filter(|(_, node)| matches!(node, Node::State(_)));
        let (Some((only, _)), None) = (states.next(), states.next()) else { return None };

        let open = self.tails.iter().chain(self.escapes.iter().map(|escape| &escape.tail));
        let stays_with_it = |(tail, to): &(Tail, usize)| {
            *to == only && (tail.from == only || tail.from == START && tail.guard.is_none())
        };
        if !open.into_iter().all(|tail| tail.from == only) || !self.joined.iter().all(stays_with_it)
        {
            return None;
        }

        let Node::State(mut state) = std::mem::replace(&mut self.nodes[only], Node::Junction)
        else {
            return None;
        };
        for (tail, _) in self.joined.drain(..) {
            if tail.from == START {
                state.details.splice(0..0, action_lines("entry ", &tail.actions));
            } else {
                state.details.extend(loop_lines(&tail));
            }
        }
        Some(state)
    }

    pub fn finish(mut self) -> Finished {
        let can_end = !self.tails.is_empty();
        if can_end {
            self.enter(Node::End);
        }

        let mut escapes = Vec::new();
        while let Some(name) = self.escapes.first().map(|escape| escape.name.clone()) {
            self.tails = self.catch(&name, 0);
            self.enter(Node::Exit(wrap(Style::Guard, &escape_text(&name))));
            escapes.push(name);
        }
        Finished { region: self.into_region(), can_end, escapes }
    }

    /// Writes the arrows from a state to itself inside it, and drops the junctions that were dissolved.
    fn into_region(mut self) -> Region {
        let mut is_used = vec![false; self.nodes.len()];
        for (tail, to) in &self.joined {
            is_used[tail.from] = true;
            is_used[*to] = true;
        }

        let mut positions = Vec::new();
        let mut region = Region::default();
        for (node, is_used) in self.nodes.drain(..).zip(is_used) {
            positions.push(region.nodes.len());
            if is_used || !matches!(node, Node::Junction) {
                region.nodes.push(node);
            }
        }

        for (tail, to) in self.joined {
            let from = positions[tail.from];
            let to = positions[to];
            match &mut region.nodes[from] {
                Node::State(state) if from == to => state.details.extend(loop_lines(&tail)),
                // The layout has no arrow from a node to itself.
                _ if from == to => {
                    let detour = region.nodes.len();
                    region.nodes.push(Node::Junction);
                    region.arrows.push(Arrow { from, to: detour, label: tail.label() });
                    region.arrows.push(Arrow { from: detour, to, label: Vec::new() });
                }
                _ => region.arrows.push(Arrow { from, to, label: tail.label() }),
            }
        }
        region
    }
}

/// A `break` or a `continue` has the depth of its loop behind it.
pub(super) fn escape_text(name: &str) -> String {
    name.split_once(' ').map_or_else(|| format!("throw {name}"), |(keyword, _)| keyword.to_owned())
}

/// An arrow from a state to itself.
fn loop_lines(tail: &Tail) -> Vec<Line> {
    let guard = tail.guard.as_deref().unwrap_or("again");
    let mut lines = wrap(Style::Guard, &format!("\u{21ba} {guard}"));
    lines.extend(action_lines("  ", &tail.actions));
    lines
}
