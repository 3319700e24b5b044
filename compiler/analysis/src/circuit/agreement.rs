//! Tests that four accounts of each operator agree: [`Op::apply`], the ranges, the simplifications in
//! both logics, and the circuit. The operands are narrow, so that every value of theirs is tried.

use super::{Circuit, Lit};
use fastrand::Rng;
use quartz_ir::expr::{ActionId, Check, Graph, Id, Logic, Op, Sort, TableId, VarId};
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};

/// The entries of the one table.
const TABLE: [i128; 4] = [5, -2, 0, 3];

/// An expression as it is written, before any simplification.
#[derive(Clone, Debug)]
enum Term {
    Constant(Int, Sort),
    /// By its position among the case's variables.
    Variable(usize),
    Applied(Op, Vec<Term>),
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    sort: Sort,
    range: Range,
}

const FLAG: Variable = Variable { sort: Sort::Bool, range: Range::BOOL };

fn number(value: i128) -> Term {
    Term::Constant(value.into(), Sort::Int)
}

fn applied<const N: usize>(op: Op, operands: [Term; N]) -> Term {
    Term::Applied(op, operands.into())
}

fn empty_graph(logic: Logic) -> Graph {
    let mut graph = Graph::new(32);
    graph.logic = logic;
    graph.tables.push(TABLE.map(Int::from).into());
    graph
}

/// What `op` gives. A `Select` gets its default, and then the guard and the value of each write.
fn apply(op: Op, operands: &[Int], graph: &Graph) -> Int {
    if let Op::Select(_) = op {
        let last = operands[1..].chunks(2).rfind(|write| write[0].is_true());
        return last.map_or(operands[0], |write| write[1]);
    }
    op.apply(operands, graph).unwrap_or_else(|| panic!("{op:?} has no value on {operands:?}"))
}

impl Term {
    fn build(&self, graph: &mut Graph, variables: &[Id]) -> Id {
        match self {
            Term::Constant(value, sort) => graph.constant(*value, *sort),
            Term::Variable(position) => variables[*position],
            Term::Applied(op, operands) => {
                let args: Vec<Id> =
                    operands.iter().map(|term| term.build(graph, variables)).collect();
                graph.make(*op, &args)
            }
        }
    }

    /// Its value, unless it breaks the promise of a `Narrow`.
    fn value(&self, graph: &Graph, values: &[Int]) -> Option<Int> {
        let (op, terms) = match self {
            Term::Constant(value, _) => return Some(*value),
            Term::Variable(position) => return Some(values[*position]),
            Term::Applied(op, terms) => (*op, terms),
        };

        let mut operands = Vec::new();
        for term in terms {
            if let Term::Applied(Op::Write(_), parts) = term {
                operands.extend([parts[0].value(graph, values)?, parts[1].value(graph, values)?]);
            } else {
                operands.push(term.value(graph, values)?);
            }
        }
        let value = apply(op, &operands, graph);
        (op != Op::Narrow || value == operands[0]).then_some(value)
    }
}

/// All combinations of values of `variables`.
fn assignments(variables: &[Variable]) -> Vec<Vec<Int>> {
    let mut all = vec![Vec::new()];
    for Variable { range, .. } in variables {
        let next = |value: &Int| (*value < range.hi).then(|| value.offset(1));
        let values = || std::iter::successors(Some(range.lo), next);
        all = all
            .iter()
            .flat_map(|row| values().map(|value| [&row[..], &[value]].concat()))
            .collect();
    }
    all
}

fn declare(graph: &mut Graph, variables: &[Variable]) -> Vec<Id> {
    let read = |(position, own): (usize, &Variable)| {
        graph.leaf(Op::Read(VarId::at(position)), &[Id::ZERO], own.sort, own.range)
    };
    variables.iter().enumerate().map(read).collect()
}

/// The value of each node in `cone`.
fn evaluate(graph: &Graph, cone: &[Id], values: &[Int]) -> Map<Id, Int> {
    let mut known: Map<Id, Int> = Map::default();
    for &id in cone {
        let mut operands = Vec::new();
        for &arg in &graph[id].args {
            if let Op::Write(_) = graph[arg].op {
                operands.push(known[&graph[arg].args[0]]);
            }
            operands.push(known[&arg]);
        }

        let op = graph[id].op;
        let value = if let Op::Read(var) = op {
            values[var.index()]
        } else if let Op::Write(_) = op {
            operands[1]
        } else {
            apply(op, &operands, graph)
        };
        known.insert(id, value);
    }
    known
}

fn check(term: &Term, variables: &[Variable]) {
    for logic in [Logic::ThreeValued, Logic::TwoValued] {
        let mut graph = empty_graph(logic);
        let reads = declare(&mut graph, variables);
        let root = term.build(&mut graph, &reads);
        let cone = graph.cone(&[root]);

        let mut circuit = Circuit::of_graph(&graph);
        circuit.most_gates = usize::MAX;
        reads.iter().for_each(|&read| _ = circuit.word(read));
        let inputs = circuit.numbers.clone();
        circuit.approximate = false;
        let word = circuit.word(root);
        assert!(!circuit.approximate, "the circuit lacks an operator of {term:?}");

        for values in assignments(variables) {
            let Some(expected) = term.value(&graph, &values) else { continue };
            let case = || format!("{term:?} in {logic:?}, on {values:?} of {variables:?}");

            let known = evaluate(&graph, &cone, &values);
            assert_eq!(known[&root], expected, "simplified: {}", case());
            for id in &cone {
                assert!(graph[*id].range.contains(known[id]), "{:?}: {}", graph[*id], case());
            }

            let mut set: Vec<Lit> = Vec::new();
            for (bits, value) in inputs.iter().zip(&values) {
                set.extend(
                    (0..)
                        .zip(bits)
                        .filter(|&(at, _)| value.slice(at, 1).is_true())
                        .map(|(_, &bit)| bit),
                );
            }
            let gates = circuit.aig.simulate(&[], &[set]);
            let found = word.value(&|lit| gates[lit.index()] != lit.is_negated());
            assert_eq!(found, expected, "circuit: {}", case());
        }
    }
}

/// Numbers of up to three bits, full and with values to spare.
fn small_numbers() -> Vec<Variable> {
    let ends = [
        (0, 0),
        (0, 1),
        (0, 2),
        (0, 3),
        (1, 4),
        (0, 7),
        (-1, 0),
        (-2, 1),
        (-4, 3),
        (-3, -1),
        (-1, 2),
    ];
    let variable = |(lo, hi): (i128, i128)| Variable {
        sort: Sort::Int,
        range: Range { lo: lo.into(), hi: hi.into() },
    };
    ends.map(variable).into()
}

fn with_bounds(op: Op, value: Term, lo: i128, hi: i128) -> Term {
    applied(op, [value, number(lo), number(hi)])
}

/// Each operator on the one number `a`. `bits` is that number as a vector of `width` bits.
fn on_one(a: &Term, bits: &Term, width: u32) -> Vec<Term> {
    let mut terms: Vec<Term> =
        [Op::Abs, Op::Log2, Op::NonZero].map(|op| applied(op, [a.clone()])).into();
    terms.extend(
        [Op::Exp2, Op::Reverse(width), Op::Signed(width)].map(|op| applied(op, [bits.clone()])),
    );
    for op in [Op::Shl, Op::Shr] {
        let distance = applied(Op::Slice(0, 2), [bits.clone()]);
        terms.extend([number(1), distance].map(|distance| applied(op, [a.clone(), distance])));
    }
    for low in 0..4 {
        terms.extend((0..4).map(|width| applied(Op::Slice(low, width), [a.clone()])));
    }
    for (lo, hi) in [(0, 0), (0, 2), (1, 3), (-2, 1), (-4, -3), (0, 7)] {
        terms.push(with_bounds(Op::Fit(Check::VALUE), a.clone(), lo, hi));
        terms.push(with_bounds(Op::Narrow, a.clone(), lo, hi));
    }
    terms.extend((0..5).map(|hi| with_bounds(Op::Fit(Check::INDEX), a.clone(), 0, hi)));

    let index = with_bounds(Op::Fit(Check::INDEX), a.clone(), 0, TABLE.len() as i128 - 1);
    terms.push(applied(Op::Table(TableId(0), Sort::Int), [index]));
    terms
}

const ON_NUMBERS: [Op; 8] =
    [Op::Add, Op::Sub, Op::Monus, Op::Mul, Op::Div, Op::Mod, Op::Min, Op::Max];
const ON_BITS: [Op; 3] = [Op::BitAnd, Op::BitOr, Op::BitXor];

#[test]
fn each_operator_on_all_small_operands() {
    let first = Term::Variable(0);
    let second = Term::Variable(1);
    for a in small_numbers() {
        let width = a.range.width();
        for term in on_one(&first, &applied(Op::Slice(0, width), [first.clone()]), width) {
            check(&term, &[a]);
        }

        for op in ON_NUMBERS.into_iter().chain([Op::Eq, Op::Lt]) {
            check(&applied(op, [first.clone(), first.clone()]), &[a]);
            for constant in -2..=4 {
                check(&applied(op, [first.clone(), number(constant)]), &[a]);
                check(&applied(op, [number(constant), first.clone()]), &[a]);
            }
            for b in small_numbers() {
                check(&applied(op, [first.clone(), second.clone()]), &[a, b]);
            }
        }
    }

    let vectors: Vec<Variable> =
        small_numbers().into_iter().filter(|own| !own.range.is_signed()).collect();
    for &a in &vectors {
        for op in ON_BITS {
            (0..8).for_each(|mask| check(&applied(op, [first.clone(), number(mask)]), &[a]));
        }
        for lo in 0..5 {
            (lo..5).for_each(|hi| check(&applied(Op::Within(lo, hi), [first.clone()]), &[a]));
        }
        for &b in &vectors {
            for op in ON_BITS.into_iter().chain([Op::Concat(b.range.width())]) {
                check(&applied(op, [first.clone(), second.clone()]), &[a, b]);
            }
        }
    }
}

/// Draws terms over two flags and then two numbers. It repeats itself, as most identities need.
struct Generator {
    rng: Rng,
    flags: Vec<Term>,
    numbers: Vec<Term>,
}

impl Generator {
    fn new(seed: u64) -> Self {
        Generator {
            rng: Rng::with_seed(seed),
            flags: vec![Term::Variable(0), Term::Variable(1)],
            numbers: vec![Term::Variable(2), Term::Variable(3)],
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// A flag. Without `numbers` it is made of flags alone.
    fn flag(&mut self, depth: u32, numbers: bool) -> Term {
        let inner = depth.saturating_sub(1);
        let kinds = if depth == 0 {
            6
        } else if numbers {
            20
        } else {
            15
        };
        let term = match self.rng.u8(..kinds) {
            0 => return Term::Constant(self.rng.bool().into(), Sort::Bool),
            1..4 => return self.pick(&self.flags.clone()),
            4..8 => applied(
                Op::Not,
                [if depth == 0 {
                    self.pick(&self.flags.clone())
                } else {
                    self.flag(inner, numbers)
                }],
            ),
            8..13 => applied(
                self.pick(&[Op::And, Op::And, Op::Or, Op::Or, Op::Eq]),
                [0; 2].map(|_| self.flag(inner, numbers)),
            ),
            13..15 => {
                applied(self.pick(&[Op::Ite, Op::Mux]), [0; 3].map(|_| self.flag(inner, numbers)))
            }
            15..17 => {
                let lo = self.rng.u32(..4);
                let state = applied(Op::Slice(0, 2), [Term::Variable(2)]);
                applied(Op::Within(lo, self.rng.u32(lo..4)), [state])
            }
            17.. => applied(self.pick(&[Op::Eq, Op::Lt]), [0; 2].map(|_| self.number(inner))),
        };
        self.flags.push(term.clone());
        term
    }

    fn bits(&mut self, depth: u32, width: u32) -> Term {
        applied(Op::Slice(self.rng.u32(..2), width), [self.number(depth)])
    }

    fn number(&mut self, depth: u32) -> Term {
        let inner = depth.saturating_sub(1);
        let width = self.rng.u32(1..4);
        let term = match self.rng.u8(..if depth == 0 { 3 } else { 16 }) {
            0 => return number(self.pick(&[-1, 0, 0, 1, 1, 2, 3, 4])),
            1..3 => return self.pick(&self.numbers.clone()),
            3..6 => applied(self.pick(&ON_NUMBERS), [0; 2].map(|_| self.number(inner))),
            6 => applied(self.pick(&ON_BITS), [0; 2].map(|_| self.bits(inner, width))),
            7..9 => applied(Op::Concat(width), [self.bits(inner, 2), self.bits(inner, width)]),
            9..12 => {
                let terms = on_one(&self.number(inner), &self.bits(inner, width), width);
                self.pick(&terms)
            }
            12 => {
                applied(Op::Ite, [self.flag(inner, true), self.number(inner), self.number(inner)])
            }
            13 => applied(Op::Pack, [0; 3].map(|_| self.flag(inner, true))),
            14 => {
                let index = with_bounds(Op::Fit(Check::INDEX), self.number(inner), 0, 2);
                applied(Op::Pick, [index, self.number(0), self.number(0), self.number(inner)])
            }
            15.. => {
                let [first, second] = [0, 1].map(|action| {
                    applied(Op::Write(ActionId(action)), [self.flag(inner, true), self.number(0)])
                });
                applied(Op::Select(None), [self.number(0), first, second])
            }
        };
        // Products of products would soon be past any small width.
        if depth == 1 {
            self.numbers.push(term.clone());
        }
        term
    }
}

/// The seeds of the random terms. `QUARTZ_COUNT` asks for more.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("QUARTZ_COUNT").map_or(0, |count| count.parse().unwrap()).max(3_000)
}

#[test]
fn random_terms() {
    for seed in seeds() {
        let mut generator = Generator::new(seed);
        let [a, b] = [0; 2].map(|_| generator.pick(&small_numbers()));
        let term = if seed % 2 == 0 { generator.flag(3, true) } else { generator.number(3) };
        check(&term, &[FLAG, FLAG, a, b]);
    }
}

/// What `op` gives on flags of which some are unknown.
fn three_valued(op: Op, operands: &[Option<bool>]) -> Option<bool> {
    match (op, operands) {
        (Op::And, _) if operands.contains(&Some(false)) => Some(false),
        (Op::Or, _) if operands.contains(&Some(true)) => Some(true),
        (Op::Ite | Op::Mux, &[Some(condition), then, otherwise]) => {
            if condition {
                then
            } else {
                otherwise
            }
        }
        (Op::Mux, &[None, then, otherwise]) if then == otherwise => then,
        _ => {
            let known: Option<Vec<Int>> = operands.iter().map(|flag| flag.map(Int::from)).collect();
            Some(op.apply(&known?, &Graph::new(32))?.is_true())
        }
    }
}

/// Which programs are accepted must not depend on the simplifications.
#[test]
fn three_valued_logic_knows_a_flag_exactly_when_the_term_does() {
    fn of_term(term: &Term, flags: [Option<bool>; 2]) -> Option<bool> {
        match term {
            Term::Constant(value, _) => Some(value.is_true()),
            Term::Variable(position) => flags[*position],
            Term::Applied(op, terms) => three_valued(
                *op,
                &terms.iter().map(|term| of_term(term, flags)).collect::<Vec<_>>(),
            ),
        }
    }
    fn of_node(graph: &Graph, id: Id, flags: [Option<bool>; 2]) -> Option<bool> {
        if let Op::Read(var) = graph[id].op {
            return flags[var.index()];
        }
        let operands = graph[id].args.iter().map(|&arg| of_node(graph, arg, flags));
        three_valued(graph[id].op, &operands.collect::<Vec<_>>())
    }

    for seed in seeds() {
        let term = Generator::new(seed).flag(3, false);
        let mut graph = empty_graph(Logic::ThreeValued);
        let reads = declare(&mut graph, &[FLAG, FLAG]);
        let root = term.build(&mut graph, &reads);

        let truths = [None, Some(false), Some(true)];
        for flags in truths.into_iter().flat_map(|a| truths.map(|b| [a, b])) {
            assert_eq!(
                of_node(&graph, root, flags),
                of_term(&term, flags),
                "{term:?} on {flags:?}"
            );
        }
    }
}
