//! Formulas in negation normal form, over few operators, with equal ones shared.

use quartz_compiler::hash::{Map, Set};

/// A formula of a [`Formulas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct F(usize);

impl F {
    pub const FALSE: F = F(0);
    pub const TRUE: F = F(1);
}

/// What is true or false of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// The model's expression of this number.
    Probe(usize),
    /// It is the first step.
    Initial,
    /// The model's check of this number fails.
    Fault(usize),
    /// It starts at the label of this number.
    Label(usize),
}

/// `set` is the least or the greatest solution of `set = body`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Equation {
    pub least: bool,
    pub set: u32,
    pub body: F,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Const(bool),
    Atom(Atom),
    Set(u32),
    /// Only of an atom, a set or fixpoints.
    Not(F),
    And(F, F),
    Or(F, F),
    Next(F),
    /// In this step and `steps` more, which are not 0: in all of them, or in some.
    Within {
        all: bool,
        steps: u64,
        of: F,
    },
    /// Exactly `steps` later, which are not 0. Its monitor follows one promise at a time, so no two
    /// places in the source share a `number`, and [`Formulas::repeats_a_wait`] must be false.
    After {
        steps: u64,
        number: usize,
        of: F,
    },
    /// The strong form is false in the first step.
    Previous {
        strong: bool,
        of: F,
    },
    /// `kept` holds until `goal` does, which in the strong form it must.
    Until {
        past: bool,
        strong: bool,
        kept: F,
        goal: F,
    },
    /// On all paths, or on some.
    Paths {
        all: bool,
        of: F,
    },
    /// In all successors or predecessors, or in some.
    Neighbours {
        all: bool,
        past: bool,
        of: F,
    },
    /// The innermost equation comes first.
    Fixpoints(Vec<Equation>, F),
}

/// What a formula contains. `future`, `endless` and `past` stop at a path quantifier.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub future: bool,
    /// A weak future operator: one that an infinite path can satisfy without a finite reason.
    pub endless: bool,
    pub past: bool,
    /// A path quantifier, a modality or a fixpoint.
    pub branching: bool,
    /// A predecessor modality.
    pub backward: bool,
    /// A fixpoint.
    pub fixpoints: bool,
    /// The sets that it does not bind.
    pub free: Vec<u32>,
}

#[derive(Clone)]
pub struct Formulas {
    nodes: Vec<(Node, Facts)>,
    known: Map<Node, F>,
    negations: Map<F, F>,
}

impl std::ops::Index<F> for Formulas {
    type Output = Node;
    fn index(&self, formula: F) -> &Node {
        &self.nodes[formula.0].0
    }
}

impl Node {
    pub fn operands(&self) -> Vec<F> {
        match *self {
            Node::Const(_) | Node::Atom(_) | Node::Set(_) => Vec::new(),
            Node::Not(of)
            | Node::Next(of)
            | Node::Within { of, .. }
            | Node::After { of, .. }
            | Node::Previous { of, .. }
            | Node::Paths { of, .. }
            | Node::Neighbours { of, .. } => vec![of],
            Node::And(a, b) | Node::Or(a, b) | Node::Until { kept: a, goal: b, .. } => vec![a, b],
            Node::Fixpoints(ref equations, result) => {
                equations.iter().map(|equation| equation.body).chain([result]).collect()
            }
        }
    }
}

impl Formulas {
    pub fn new() -> Self {
        let mut formulas =
            Self { nodes: Vec::new(), known: Map::default(), negations: Map::default() };
        formulas.make(Node::Const(false));
        formulas.make(Node::Const(true));
        formulas
    }

    pub fn facts(&self, formula: F) -> &Facts {
        &self.nodes[formula.0].1
    }

    pub fn make(&mut self, node: Node) -> F {
        match node {
            Node::And(F::TRUE, a) | Node::And(a, F::TRUE) => return a,
            Node::Or(F::FALSE, a) | Node::Or(a, F::FALSE) => return a,
            Node::And(F::FALSE, _) | Node::And(_, F::FALSE) => return F::FALSE,
            Node::Or(F::TRUE, _) | Node::Or(_, F::TRUE) => return F::TRUE,
            _ if let Some(&known) = self.known.get(&node) => return known,
            _ => {}
        }
        let mut facts = Facts::default();
        for inner in node.operands().into_iter().map(|operand| self.facts(operand)) {
            facts.future |= inner.future;
            facts.endless |= inner.endless;
            facts.past |= inner.past;
            facts.branching |= inner.branching;
            facts.backward |= inner.backward;
            facts.fixpoints |= inner.fixpoints;
            facts.free.extend(&inner.free);
        }
        match node {
            Node::Next(_) | Node::Within { .. } | Node::After { .. } => facts.future = true,
            Node::Until { past: false, strong, .. } => {
                (facts.future, facts.endless) = (true, facts.endless || !strong);
            }
            Node::Previous { .. } | Node::Until { .. } => facts.past = true,
            Node::Paths { .. } => {
                (facts.future, facts.endless, facts.past) = (false, false, false);
                facts.branching = true;
            }
            Node::Neighbours { past, .. } => {
                (facts.branching, facts.backward) = (true, facts.backward || past);
            }
            Node::Set(set) => (facts.branching, facts.free) = (true, vec![set]),
            Node::Fixpoints(ref equations, _) => {
                (facts.branching, facts.fixpoints) = (true, true);
                facts.free.retain(|&set| equations.iter().all(|equation| equation.set != set));
            }
            _ => {}
        }
        facts.free.sort_unstable();
        facts.free.dedup();
        self.known.insert(node.clone(), F(self.nodes.len()));
        self.nodes.push((node, facts));
        F(self.nodes.len() - 1)
    }

    pub fn atom(&mut self, atom: Atom) -> F {
        self.make(Node::Atom(atom))
    }

    pub fn and(&mut self, a: F, b: F) -> F {
        self.make(Node::And(a, b))
    }

    pub fn or(&mut self, a: F, b: F) -> F {
        self.make(Node::Or(a, b))
    }

    pub fn implies(&mut self, a: F, b: F) -> F {
        let a = self.not(a);
        self.or(a, b)
    }

    pub fn any(&mut self, atoms: impl IntoIterator<Item = Atom>) -> F {
        atoms.into_iter().fold(F::FALSE, |any, atom| {
            let atom = self.atom(atom);
            self.or(any, atom)
        })
    }

    pub fn always(&mut self, past: bool, kept: F) -> F {
        self.make(Node::Until { past, strong: false, kept, goal: F::FALSE })
    }

    pub fn eventually(&mut self, past: bool, goal: F) -> F {
        self.make(Node::Until { past, strong: true, kept: F::TRUE, goal })
    }

    /// `of`, exactly `steps` later.
    pub fn after(&mut self, steps: u64, of: F) -> F {
        self.make(Node::After { steps, number: self.nodes.len(), of })
    }

    /// Whether a run that satisfies `formula` may need a [`Node::After`] to hold in more than one step.
    pub fn repeats_a_wait(&self, formula: F) -> bool {
        let (mut seen, mut stack) = (Set::default(), vec![(formula, false)]);
        while let Some((formula, is_repeated)) = stack.pop() {
            if !seen.insert((formula, is_repeated)) {
                continue;
            }
            let node = &self[formula];
            let repeats = match *node {
                Node::After { .. } if is_repeated => return true,
                Node::Until { past: false, kept, goal, .. } => {
                    stack.extend([(kept, true), (goal, is_repeated)]);
                    continue;
                }
                Node::Within { all, .. } | Node::Paths { all, .. } => all,
                Node::Until { past: true, .. } | Node::Neighbours { .. } | Node::Fixpoints(..) => {
                    true
                }
                Node::Const(_)
                | Node::Atom(_)
                | Node::Set(_)
                | Node::Not(_)
                | Node::And(..)
                | Node::Or(..)
                | Node::Next(_)
                | Node::After { .. }
                | Node::Previous { .. } => false,
            };
            stack.extend(node.operands().into_iter().map(|inner| (inner, is_repeated || repeats)));
        }
        false
    }

    pub fn never(&mut self, bad: F) -> F {
        let good = self.not(bad);
        self.always(false, good)
    }

    pub fn not(&mut self, formula: F) -> F {
        if let Some(&negation) = self.negations.get(&formula) {
            return negation;
        }
        let node = match self[formula] {
            Node::Const(truth) => Node::Const(!truth),
            Node::Atom(_) | Node::Set(_) | Node::Fixpoints(..) => Node::Not(formula),
            Node::Not(inner) => return inner,
            Node::And(a, b) => Node::Or(self.not(a), self.not(b)),
            Node::Or(a, b) => Node::And(self.not(a), self.not(b)),
            Node::Next(of) => Node::Next(self.not(of)),
            Node::Within { all, steps, of } => Node::Within { all: !all, steps, of: self.not(of) },
            Node::After { steps, number, of } => Node::After { steps, number, of: self.not(of) },
            Node::Previous { strong, of } => Node::Previous { strong: !strong, of: self.not(of) },
            Node::Until { past, strong, kept, goal } => {
                let (broken, missed) = (self.not(kept), self.not(goal));
                Node::Until { past, strong: !strong, kept: missed, goal: self.and(broken, missed) }
            }
            Node::Paths { all, of } => Node::Paths { all: !all, of: self.not(of) },
            Node::Neighbours { all, past, of } => {
                Node::Neighbours { all: !all, past, of: self.not(of) }
            }
        };
        let negation = self.make(node);
        self.negations.insert(formula, negation);
        self.negations.entry(negation).or_insert(formula);
        negation
    }

    /// What `formula` keeps true, if it is `G` of something.
    pub fn as_always(&self, formula: F) -> Option<F> {
        match self[formula] {
            Node::Until { past: false, strong: false, kept, goal: F::FALSE } => Some(kept),
            _ => None,
        }
    }

    /// The operands of the conjunctions at the top of `formula`.
    pub fn conjuncts(&self, formula: F) -> Vec<F> {
        match self[formula] {
            Node::And(a, b) => [self.conjuncts(a), self.conjuncts(b)].concat(),
            _ => vec![formula],
        }
    }

    /// Whether some finite path is enough to make the linear `formula` true.
    pub fn can_end(&self, formula: F) -> bool {
        match self[formula] {
            _ if !self.facts(formula).endless => formula != F::FALSE,
            Node::And(a, b) => self.can_end(a) && self.can_end(b),
            Node::Until { past: false, goal, .. } => self.can_end(goal),
            ref node => node.operands().into_iter().any(|operand| self.can_end(operand)),
        }
    }
}
