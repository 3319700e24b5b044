//! Decision diagrams with a fixed order of questions, in which equal parts are one node.

use quartz_ir::expr::Id;
use quartz_ir::hash::Map;
use quartz_ir::index;

index! {
    /// A diagram.
    Diagram;
}

/// The most paths through a diagram that is made into functions.
pub(super) const MOST_PATHS: usize = 400;
/// The most parts of its operands that one combination may visit.
const MOST_VISITED: usize = 8 * MOST_PATHS;

/// What a diagram can ask, in the order in which it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Question {
    /// Whether the first step is over: 0 or 1.
    Started,
    /// In which of its states the group at this position is.
    Group(usize),
    /// Whether a condition holds that is not taken apart: 0 or 1.
    Atom(Id),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    /// Any value will do.
    Open,
    Value(Id),
    /// With a diagram for each answer.
    Ask(Question, Vec<Diagram>),
}

/// One way through a diagram, to a value that matters.
#[derive(Clone)]
pub(super) struct Path {
    pub answers: Vec<(Question, usize)>,
    pub value: Id,
}

pub(super) struct Diagrams {
    nodes: Vec<Node>,
    /// The number of paths through each.
    sizes: Vec<usize>,
    known: Map<Node, Diagram>,
    choices: Map<[Diagram; 3], Diagram>,
    /// The parts that have been visited so far.
    pub work: usize,
}

impl Diagram {
    pub const FALSE: Diagram = Diagram(0);
    pub const TRUE: Diagram = Diagram(1);
    pub const OPEN: Diagram = Diagram(2);
}

impl Diagrams {
    pub fn new() -> Self {
        let mut diagrams = Diagrams {
            nodes: Vec::new(),
            sizes: Vec::new(),
            known: Map::default(),
            choices: Map::default(),
            work: 0,
        };
        for node in [Node::Value(Id::FALSE), Node::Value(Id::TRUE), Node::Open] {
            diagrams.add(node);
        }
        diagrams
    }

    pub fn size(&self, diagram: Diagram) -> usize {
        self.sizes[diagram]
    }

    fn add(&mut self, node: Node) -> Diagram {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        self.sizes.push(match &node {
            Node::Open => 0,
            Node::Value(_) => 1,
            Node::Ask(_, parts) => {
                parts.iter().fold(0, |sum: usize, &part| sum.saturating_add(self.sizes[part]))
            }
        });
        let diagram = Diagram::push(&mut self.nodes, node.clone());
        self.known.insert(node, diagram);
        diagram
    }

    pub fn value(&mut self, id: Id) -> Diagram {
        self.add(Node::Value(id))
    }

    /// `parts` ask only later questions.
    pub fn ask(&mut self, question: Question, parts: Vec<Diagram>) -> Diagram {
        if parts.iter().all(|&part| part == parts[0]) {
            return parts[0];
        }
        self.add(Node::Ask(question, parts))
    }

    pub fn atom(&mut self, id: Id) -> Diagram {
        self.ask(Question::Atom(id), vec![Diagram::FALSE, Diagram::TRUE])
    }

    pub fn is_atom(&self, diagram: Diagram, id: Id) -> bool {
        matches!(self.nodes[diagram], Node::Ask(Question::Atom(own), _) if own == id)
    }

    /// `condition ? then : otherwise`. It is open where the condition is.
    pub fn choose(&mut self, condition: Diagram, then: Diagram, otherwise: Diagram) -> Diagram {
        match condition {
            Diagram::TRUE => return then,
            Diagram::FALSE => return otherwise,
            Diagram::OPEN => return Diagram::OPEN,
            _ if then == otherwise => return then,
            _ => {}
        }
        let operands = [condition, then, otherwise];
        if let Some(&known) = self.choices.get(&operands) {
            return known;
        }

        let (question, answers) = self.first_question(&operands).expect("the condition asks one");
        let mut parts = Vec::new();
        for answer in 0..answers {
            let [condition, then, otherwise] =
                operands.map(|each| self.given(each, question, answer));
            parts.push(self.choose(condition, then, otherwise));
        }
        let chosen = self.ask(question, parts);
        self.choices.insert(operands, chosen);
        self.work += 1;
        chosen
    }

    /// The first question that any of `diagrams` asks, with its number of answers.
    pub fn first_question(&self, diagrams: &[Diagram]) -> Option<(Question, usize)> {
        let asked = diagrams.iter().filter_map(|&diagram| match &self.nodes[diagram] {
            Node::Ask(question, parts) => Some((*question, parts.len())),
            Node::Open | Node::Value(_) => None,
        });
        asked.min()
    }

    /// What is left of `diagram`, which asks nothing before `question`, after `answer`.
    fn given(&self, diagram: Diagram, question: Question, answer: usize) -> Diagram {
        match &self.nodes[diagram] {
            Node::Ask(own, parts) if *own == question => parts[answer],
            Node::Ask(..) | Node::Open | Node::Value(_) => diagram,
        }
    }

    /// The diagram of what `join` makes of the values of `operands`, where `None` stands for an open one.
    /// There is none if it would be too large.
    pub fn combine(
        &mut self,
        operands: Vec<Diagram>,
        mut join: impl FnMut(&[Option<Id>]) -> Option<Id>,
    ) -> Option<Diagram> {
        let mut done = Map::default();
        let combined = self.combine_with(operands, &mut done, &mut join);
        self.work += done.len();
        combined.filter(|&combined| self.size(combined) <= MOST_PATHS)
    }

    fn combine_with(
        &mut self,
        operands: Vec<Diagram>,
        done: &mut Map<Vec<Diagram>, Diagram>,
        join: &mut dyn FnMut(&[Option<Id>]) -> Option<Id>,
    ) -> Option<Diagram> {
        if let Some(&known) = done.get(&operands) {
            return Some(known);
        }
        if done.len() > MOST_VISITED {
            return None;
        }

        let combined = match self.first_question(&operands) {
            Some((question, answers)) => {
                let mut parts = Vec::new();
                for answer in 0..answers {
                    let left = operands.iter().map(|&each| self.given(each, question, answer));
                    parts.push(self.combine_with(left.collect(), done, join)?);
                }
                self.ask(question, parts)
            }
            None => {
                let value = |&operand: &Diagram| match self.nodes[operand] {
                    Node::Value(id) => Some(id),
                    Node::Open | Node::Ask(..) => None,
                };
                let values: Vec<Option<Id>> = operands.iter().map(value).collect();
                join(&values).map_or(Diagram::OPEN, |id| self.value(id))
            }
        };
        done.insert(operands, combined);
        Some(combined)
    }

    pub fn paths(&self, diagram: Diagram) -> Vec<Path> {
        let mut paths = Vec::new();
        self.add_paths(diagram, &mut Vec::new(), &mut paths);
        paths
    }

    fn add_paths(
        &self,
        diagram: Diagram,
        answers: &mut Vec<(Question, usize)>,
        paths: &mut Vec<Path>,
    ) {
        match &self.nodes[diagram] {
            Node::Open => {}
            &Node::Value(value) => paths.push(Path { answers: answers.clone(), value }),
            Node::Ask(question, parts) => {
                for (answer, &part) in parts.iter().enumerate() {
                    answers.push((*question, answer));
                    self.add_paths(part, answers, paths);
                    answers.pop();
                }
            }
        }
    }
}

impl Path {
    pub fn answer(&self, question: Question) -> Option<usize> {
        self.answers.iter().find(|&&(own, _)| own == question).map(|&(_, answer)| answer)
    }
}

/// The groups whose states `paths` ask for.
pub(super) fn groups_in(paths: &[Path]) -> Vec<usize> {
    let mut groups = Vec::new();
    for &(question, _) in paths.iter().flat_map(|path| &path.answers) {
        if let Question::Group(at) = question
            && !groups.contains(&at)
        {
            groups.push(at);
        }
    }
    groups
}
