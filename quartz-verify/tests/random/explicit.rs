//! A plain model checker over the interpreter's states. It shares nothing with the crate.

use crate::formula::{ATOMS, Formula, Formula::*, binary, unary};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{FaultKind, Program};
use std::collections::HashMap;

/// Whether each state is in a set.
type States = Vec<bool>;

/// The reachable steps that start an infinite run.
pub struct Kripke {
    /// For each state, the value of each atom.
    atoms: Vec<[bool; ATOMS.len()]>,
    successors: Vec<Vec<usize>>,
    /// For each state, a number that it shares with the states that look the same for ever.
    classes: Vec<usize>,
    /// What a path must satisfy to count.
    pub fairness: Option<Formula>,
}

fn numbered<T: std::hash::Hash + Eq>(items: impl Iterator<Item = T>) -> Vec<usize> {
    let mut numbers = HashMap::new();
    let number = |item| {
        let count = numbers.len();
        *numbers.entry(item).or_insert(count)
    };
    items.map(number).collect()
}

fn fixpoint(mut set: States, step: impl Fn(&States) -> States) -> States {
    loop {
        let next = step(&set);
        if next == set {
            return set;
        }
        set = next;
    }
}

fn before(successors: &[Vec<usize>], set: &States) -> States {
    successors.iter().map(|next| next.iter().any(|&next| set[next])).collect()
}

fn zip(a: &States, b: &States, join: impl Fn(bool, bool) -> bool) -> States {
    a.iter().zip(b).map(|(&a, &b)| join(a, b)).collect()
}

fn connective(operator: &str, a: bool, b: bool) -> Option<bool> {
    let table = [("&", a && b), ("|", a || b), ("->", !a || b), ("<->", a == b)];
    table.into_iter().find(|entry| entry.0 == operator).map(|entry| entry.1)
}

impl Kripke {
    /// The structure of a module with the inputs `a` and `b` and the outputs `o`, `p` and `n`,
    /// less the steps that break an `assume` or the plain formula `invariant`. None if it has
    /// more than `most` states.
    pub fn new(program: &Program, invariant: Option<&Formula>, most: usize) -> Option<Kripke> {
        let mut interpreter = Interpreter::new(program);
        interpreter.tolerant = true;
        let (mut states, mut steps) = (vec![interpreter.state.clone()], Vec::new());
        for from in 0.. {
            let Some(state) = states.get(from).cloned() else { break };
            for (a, b) in [(false, false), (true, false), (false, true), (true, true)] {
                interpreter.state = state.clone();
                let labels = interpreter.active_labels();
                let step = interpreter.step(&[a.into(), b.into()]).ok()?;
                let at_w = labels.iter().any(|&label| program.labels[label].name.is_some());
                let [o, p, n] = step.outputs[..] else { panic!("there are three outputs") };
                let atoms = [a, b, o.is_true(), p.is_true(), n == Int::ONE, at_w, from == 0];
                let to = states
                    .iter()
                    .position(|other| *other == interpreter.state)
                    .unwrap_or(states.len());
                if to == states.len() {
                    states.push(interpreter.state.clone());
                }
                let one = Kripke {
                    atoms: vec![atoms],
                    successors: vec![vec![]],
                    classes: vec![],
                    fairness: None,
                };
                if step.fault.is_none_or(|fault| fault.kind() != FaultKind::Assume)
                    && invariant.is_none_or(|formula| one.states(formula, &HashMap::new())[0])
                {
                    steps.push((from, to, atoms, (labels, n)));
                }
            }
            if states.len() > most {
                return None;
            }
        }
        loop {
            let all = steps.clone();
            let mut reached = vec![0];
            for _ in 0..states.len() {
                let next = all
                    .iter()
                    .filter(|step| reached.contains(&step.0) && !reached.contains(&step.1));
                reached.extend(next.map(|step| step.1).collect::<Vec<_>>());
            }
            steps.retain(|step| {
                reached.contains(&step.0) && all.iter().any(|next| next.0 == step.1)
            });
            if steps.len() == all.len() {
                break;
            }
        }
        let after = |to| (0..steps.len()).filter(|&next| steps[next].0 == to).collect();
        let successors: Vec<Vec<usize>> = steps.iter().map(|step| after(step.1)).collect();
        let mut classes = numbered(steps.iter().map(|step| (step.2, &step.3)));
        for _ in 0..states.len() {
            let seen = |at: usize| {
                (classes[at], successors[at].iter().map(|&next| classes[next]).collect::<Vec<_>>())
            };
            classes = numbered((0..steps.len()).map(seen));
        }
        Some(Kripke {
            atoms: steps.iter().map(|step| step.2).collect(),
            successors,
            classes,
            fairness: None,
        })
    }

    /// The truth of a state formula in each initial state that starts a fair path.
    pub fn initially(&self, formula: &Formula) -> Vec<bool> {
        let lives = unary("E", binary("->", Atom(0), Atom(0)));
        let [states, lives] =
            [formula, &lives].map(|formula| self.states(formula, &HashMap::new()));
        (0..states.len())
            .filter(|&at| self.is_initial(at) && lives[at])
            .map(|at| states[at])
            .collect()
    }

    fn is_initial(&self, state: usize) -> bool {
        self.atoms[state][ATOMS.len() - 1]
    }

    /// The steps of a shortest run that ends where the state formula `bad` holds.
    pub fn distance(&self, bad: &Formula) -> Option<usize> {
        let mut leading = self.states(bad, &HashMap::new());
        (1..=leading.len()).find(|_| {
            let found = (0..leading.len()).any(|at| leading[at] && self.is_initial(at));
            leading = before(&self.successors, &leading);
            found
        })
    }

    fn states(&self, formula: &Formula, sets: &HashMap<usize, States>) -> States {
        let (count, inner) = (self.atoms.len(), |formula: &Formula| self.states(formula, sets));
        let not = |set: States| set.into_iter().map(|member| !member).collect::<States>();
        let after = |set: &States| {
            let entered = (0..count).filter(|&at| set[at]).flat_map(|at| &self.successors[at]);
            let entered: Vec<usize> = entered.map(|&next| self.classes[next]).collect();
            self.classes.iter().map(|class| entered.contains(class)).collect::<States>()
        };
        match formula {
            Atom(at) => self.atoms.iter().map(|atoms| atoms[*at]).collect(),
            Set(set) => sets[set].clone(),
            Deadline { .. } => unreachable!("deadlines are spelled out"),
            Unary("!", of) => not(inner(of)),
            Unary("<>", of) => before(&self.successors, &inner(of)),
            Unary("[]", of) => not(before(&self.successors, &not(inner(of)))),
            Unary("<:>", of) => after(&inner(of)),
            Unary("[:]", of) => not(after(&not(inner(of)))),
            Unary("E", of) => self.some_path((**of).clone(), sets),
            Unary(_, of) => not(self.some_path(unary("!", (**of).clone()), sets)),
            Binary(operator, a, b) => {
                zip(&inner(a), &inner(b), |a, b| connective(operator, a, b).unwrap())
            }
            Fixpoints(equations, result) => self.states(result, &self.solve(equations, sets)),
        }
    }

    fn solve(
        &self,
        equations: &[(bool, usize, Formula)],
        sets: &HashMap<usize, States>,
    ) -> HashMap<usize, States> {
        let [inner @ .., (least, set, body)] = equations else { return sets.clone() };
        let with = |value: &States| {
            let mut sets = sets.clone();
            sets.insert(*set, value.clone());
            self.solve(inner, &sets)
        };
        with(&fixpoint(vec![!least; self.atoms.len()], |value| self.states(body, &with(value))))
    }

    /// By the tableau in which a node is a state and a bit for each temporal operator: what the
    /// operator asks of the next step, or of the one before.
    fn some_path(&self, formula: Formula, sets: &HashMap<usize, States>) -> States {
        let formula =
            self.fairness.iter().fold(formula, |formula, fair| binary("&", formula, fair.clone()));
        let mut tableau = Tableau {
            kripke: self,
            sets,
            bits: temporal_operators(&formula),
            operators: Vec::new(),
        };
        let (root, bits) = (tableau.values(&formula), tableau.bits);
        let (nodes, operators) = (0..root.len(), &tableau.operators);
        let fits = |from: usize, to: usize| {
            operators.iter().enumerate().all(|(bit, operator)| match operator.past {
                true => (to >> bit & 1 == 1) == operator.asked[from],
                false => (from >> bit & 1 == 1) == operator.asked[to],
            })
        };
        let onward = |from: usize| {
            let candidates = self.successors[from >> bits]
                .iter()
                .flat_map(|&next| next << bits..(next + 1) << bits);
            candidates.filter(|&to| fits(from, to)).collect()
        };
        let successors: Vec<Vec<usize>> = nodes.clone().map(onward).collect();
        let fair = fixpoint(vec![true; root.len()], |fair| {
            operators.iter().fold(before(&successors, fair), |all, operator| {
                let goal = zip(fair, &operator.settled, |a, b| a && b);
                let leading =
                    fixpoint(goal, |set| zip(set, &before(&successors, set), |a, b| a || b));
                zip(&all, &before(&successors, &leading), |a, b| a && b)
            })
        });
        let starts = |node: usize| {
            let fresh = |(bit, operator): (usize, &Operator)| {
                !operator.past || (node >> bit & 1 == 0) == operator.strong
            };
            root[node] && fair[node] && operators.iter().enumerate().all(fresh)
        };
        (0..self.atoms.len())
            .map(|state| (state << bits..(state + 1) << bits).any(starts))
            .collect()
    }
}

fn temporal_operators(formula: &Formula) -> usize {
    match formula {
        Unary("A" | "E" | "<>" | "[]" | "<:>" | "[:]", _) | Atom(_) | Set(_) | Fixpoints(..) => 0,
        Deadline { .. } => unreachable!("deadlines are spelled out"),
        Unary(operator, of) => usize::from(*operator != "!") + temporal_operators(of),
        Binary(operator, a, b) => {
            usize::from(operator.contains(char::is_alphabetic))
                + temporal_operators(a)
                + temporal_operators(b)
        }
    }
}

struct Operator {
    past: bool,
    strong: bool,
    /// What its bit stands for in the neighbouring step.
    asked: States,
    /// Where it does not put off its decision wrongly.
    settled: States,
}

struct Tableau<'a> {
    kripke: &'a Kripke,
    sets: &'a HashMap<usize, States>,
    bits: usize,
    operators: Vec<Operator>,
}

impl Tableau<'_> {
    fn values(&mut self, formula: &Formula) -> States {
        let nodes = 0..self.kripke.atoms.len() << self.bits;
        let (operator, a, b) = match formula {
            _ if temporal_operators(formula) == 0 => {
                let states = self.kripke.states(formula, self.sets);
                return nodes.map(|node| states[node >> self.bits]).collect();
            }
            Unary("!", of) => return self.values(of).into_iter().map(|truth| !truth).collect(),
            Unary(operator, of) => {
                let values = self.values(of);
                (*operator, values.clone(), values)
            }
            Binary(operator, a, b) => (*operator, self.values(a), self.values(b)),
            _ => unreachable!("it has a temporal operator"),
        };
        if connective(operator, true, true).is_some() {
            return zip(&a, &b, |a, b| connective(operator, a, b).unwrap());
        }
        let (bit, name) = (self.operators.len(), operator.trim_start_matches('P'));
        let value = |node: usize, beyond: bool| match name.chars().last() {
            Some('X') => beyond,
            Some('G') => a[node] && beyond,
            Some('F') => a[node] || beyond,
            Some('U') => b[node] || a[node] && beyond,
            Some('B') => !b[node] && (a[node] || beyond),
            _ => {
                if b[node] {
                    a[node]
                } else {
                    beyond
                }
            }
        };
        let values: States = nodes.clone().map(|node| value(node, node >> bit & 1 == 1)).collect();
        let (past, strong) = (name != operator, name.starts_with(['S', 'F']));
        let settled =
            |node| past || name == "X" || values[node] != strong || value(node, !strong) == strong;
        let settled = nodes.map(settled).collect();
        let asked = if name.ends_with('X') { a.clone() } else { values.clone() };
        self.operators.push(Operator { past, strong, asked, settled });
        values
    }
}
