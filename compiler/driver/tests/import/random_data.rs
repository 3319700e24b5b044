//! Random Esterel programs with data, each with its term for the oracle, run both ways.

use crate::valued::{
    Code, Expression, Instant, Operator, Signal, Statement, Term, complete, sequence,
};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::typed::FaultKind;
use std::mem::replace;

const COMBINERS: [(&str, Operator); 2] = [("+", i32::wrapping_add), ("*", i32::wrapping_mul)];
const OPERATORS: [(&str, Operator); 3] =
    [("+", i32::wrapping_add), ("-", i32::wrapping_sub), ("*", i32::wrapping_mul)];
const DIVISIONS: [(&str, Operator); 2] = [("/", i32::wrapping_div), ("mod", i32::wrapping_rem)];
const COMPARISONS: [(&str, Operator); 2] =
    [("<", |x, y| (x < y).into()), ("<>", |x, y| (x != y).into())];

/// The signals `A` and `B` are the inputs, and `X` and `Y` the outputs, which have the two combiners.
const PORTS: [&str; 4] = ["A", "B", "X", "Y"];
const INPUTS: usize = 2;

/// A name in scope, and its number in the oracle.
type Named = (String, usize);

#[derive(Default)]
struct Generator {
    state: u64,
    /// All that have been numbered: signals, variables and traps.
    count: usize,
    signals: Vec<Named>,
    variables: Vec<Named>,
    traps: Vec<Named>,
    handled: Vec<Named>,
    modules: Vec<String>,
}

fn code_of(trap: usize) -> Code {
    Code::MAX - trap as Code
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }

    fn named(&mut self, stem: &str) -> Named {
        self.count += 1;
        (format!("{stem}{}", self.count), self.count)
    }

    fn input(&mut self) -> Named {
        let at = self.below(INPUTS);
        self.signals[at].clone()
    }

    fn binary(
        &mut self,
        operators: &[(&str, Operator)],
        right: (String, Expression),
        depth: usize,
    ) -> (String, Expression) {
        let ((symbol, operator), (text, left)) = (self.pick(operators), self.integer(depth));
        (
            format!("({text} {symbol} {})", right.0),
            Expression::Binary(operator, left.into(), right.1.into()),
        )
    }

    fn integer(&mut self, depth: usize) -> (String, Expression) {
        let number = |value: i32| (value.to_string(), Expression::Number(value));
        let (name, signal) = self.pick(&self.signals.clone());
        match self.below(12) {
            0..=2 if depth > 0 => {
                let right = if self.below(2) == 0 {
                    number(self.pick(&[1, 2, -3]))
                } else {
                    self.integer(depth - 1)
                };
                self.binary(&OPERATORS, right, depth - 1)
            }
            3 if depth > 0 => {
                let divisor = number(self.pick(&[2, 3, -1, -4]));
                self.binary(&DIVISIONS, divisor, depth - 1)
            }
            4..=6 if !self.variables.is_empty() => {
                let (name, variable) = self.pick(&self.variables.clone());
                (name, Expression::Variable(variable))
            }
            7 | 8 if !self.handled.is_empty() => {
                let (name, trap) = self.pick(&self.handled.clone());
                (format!("??{name}"), Expression::Value(trap))
            }
            9 => (format!("pre(?{name})"), Expression::Previous(signal)),
            10 if name.starts_with('S') => (format!("?{name}"), Expression::Value(signal)),
            _ => {
                let (name, signal) = self.input();
                (format!("?{name}"), Expression::Value(signal))
            }
        }
    }

    /// From -2 to 2.
    fn count(&mut self) -> (String, Expression) {
        self.binary(&DIVISIONS[1..], ("3".into(), Expression::Number(3)), 1)
    }

    fn leaf(&mut self) -> (String, Term) {
        let at = INPUTS + self.below(self.signals.len() - INPUTS);
        let ((name, signal), (text, value)) = (self.signals[at].clone(), self.integer(2));
        match self.below(10) {
            0 | 1 if !self.traps.is_empty() => {
                let (name, trap) = self.pick(&self.traps.clone());
                let exit = sequence(Statement::Emit(trap, value).into(), complete(code_of(trap)));
                (format!("exit {name}({text})"), exit)
            }
            2..=4 if !self.variables.is_empty() => {
                let (name, variable) = self.pick(&self.variables.clone());
                (format!("{name} := {text}"), Statement::Assign(variable, value).into())
            }
            5 => {
                let round = sequence(Statement::Emit(signal, value).into(), complete(1));
                (format!("sustain {name}({text})"), Statement::Loop(round).into())
            }
            6 => ("pause".into(), complete(1)),
            _ => (format!("emit {name}({text})"), Statement::Emit(signal, value).into()),
        }
    }

    /// Two threads, of which one has the variables.
    fn parallel(&mut self, depth: usize) -> (String, Term) {
        let (first, left) = self.statement(depth);
        let variables = std::mem::take(&mut self.variables);
        let (second, right) = self.statement(depth);
        self.variables = variables;
        (format!("[{first} || {second}]"), Statement::Parallel(left, right).into())
    }

    fn lasting(&mut self, depth: usize) -> (String, Term) {
        let (text, term) = self.statement(depth);
        match self.below(3) {
            0 => (format!("pause; {text}"), sequence(complete(1), term)),
            _ => (format!("[{text} || pause]"), Statement::Parallel(term, complete(1)).into()),
        }
    }

    fn statement(&mut self, depth: usize) -> (String, Term) {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf() };
        match self.below(15) {
            0..=2 => {
                let ((a, first), (b, second)) = (self.statement(depth), self.statement(depth));
                (format!("{a}; {b}"), sequence(first, second))
            }
            3 => self.parallel(depth),
            4 => {
                let (right, (name, signal)) = (self.integer(1), self.input());
                let (keyword, (text, test)) = match self.below(2) {
                    0 => ("if", self.binary(&COMPARISONS, right, 1)),
                    _ => ("present", (name, Expression::Status(signal))),
                };
                let ((a, then), (b, otherwise)) = (self.statement(depth), self.statement(depth));
                (
                    format!("{keyword} {text} then {a} else {b} end"),
                    Statement::If(test, then, otherwise).into(),
                )
            }
            5 => {
                let (text, body) = self.lasting(depth);
                (format!("loop {text} end"), Statement::Loop(body).into())
            }
            6 => {
                let ((times, count), (text, body)) = (self.count(), self.lasting(depth));
                (format!("repeat {times} times {text} end"), Statement::Repeat(count, body).into())
            }
            7..=9 => {
                let (weak, (name, signal), (times, count)) =
                    (self.below(3) > 0, self.input(), self.count());
                let (keyword, (text, body)) =
                    (if weak { "weak abort" } else { "abort" }, self.statement(depth));
                let term = Statement::Abort { weak, count, signal, is_watching: false, body };
                (format!("{keyword} {text} when {times} {name}"), term.into())
            }
            10 => {
                let ((name, signal), (text, body)) = (self.input(), self.statement(depth));
                (
                    format!("suspend {text} when {name}"),
                    Statement::Suspend { signal, is_watching: false, body }.into(),
                )
            }
            11 => {
                let ((name, variable), (start, value)) = (self.named("v"), self.integer(1));
                self.variables.push((name.clone(), variable));
                let (text, body) = self.statement(depth + 1);
                self.variables.pop();
                (
                    format!("var {name} := {start} : integer in {text} end"),
                    sequence(Statement::Assign(variable, value).into(), body),
                )
            }
            12 => self.run(depth),
            kind => self.scope(kind == 13, depth),
        }
    }

    /// A local signal or a trap.
    fn scope(&mut self, is_trap: bool, depth: usize) -> (String, Term) {
        // It leaves the code above its own free.
        self.count += 1;
        let (name, signal) = self.named(if is_trap { "T" } else { "S" });
        let ((symbol, combine), (start, held)) = (self.pick(&COMBINERS), self.integer(0));
        let declared = format!("{name} := {start} : combine integer with {symbol}");

        if is_trap { &mut self.traps } else { &mut self.signals }.push((name.clone(), signal));
        let (text, body) = self.parallel(depth);
        if is_trap { &mut self.traps } else { &mut self.signals }.pop();
        if !is_trap {
            return (
                format!("signal {declared} in {text} end"),
                Statement::Signal { signal, held, combine, body }.into(),
            );
        }

        self.handled.push((name.clone(), signal));
        let (handling, handler) = self.statement(depth);
        self.handled.pop();

        // A second trap, around the first, lets a body that terminates pass the handler.
        let done = code_of(signal) + 1;
        let exited = Statement::Trap(code_of(signal), sequence(body, complete(done))).into();
        let body = Statement::Trap(done, sequence(exited, handler)).into();
        (
            format!("trap {declared} in {text} handle {name} do {handling} end"),
            Statement::Signal { signal, held, combine, body }.into(),
        )
    }

    fn run(&mut self, depth: usize) -> (String, Term) {
        let at = INPUTS + self.below(self.signals.len() - INPUTS);
        let actuals = [self.input(), self.input(), self.signals[at].clone()];
        let formals = ["I", "J", "O"]
            .into_iter()
            .zip(&actuals)
            .map(|(name, actual)| (name.to_owned(), actual.1));

        let outer = [
            replace(&mut self.signals, formals.collect()),
            std::mem::take(&mut self.variables),
            std::mem::take(&mut self.traps),
            std::mem::take(&mut self.handled),
        ];
        let (body, term) = self.statement(depth);
        [self.signals, self.variables, self.traps, self.handled] = outer;

        let (name, [i, j, o]) = (self.modules.len(), actuals.map(|actual| actual.0));
        self.modules.push(format!("module M{name}: input I : integer, J : integer; output O : integer; {body} end module\n"));
        (format!("run M{name} [signal {i} / I, {j} / J, {o} / O]"), term)
    }
}

/// A program as text and as a term, and the generator that goes on with its inputs.
fn generated(seed: u64) -> (String, Term, Generator) {
    let signals = PORTS.map(str::to_owned).into_iter().zip(0..).collect();
    let mut generator =
        Generator { state: seed, signals, count: PORTS.len(), ..Generator::default() };
    let (body, term) = generator.lasting(3);

    let mut term = Statement::Loop(term).into();
    for (signal, (_, combine)) in (INPUTS..).zip(COMBINERS) {
        term =
            Statement::Signal { signal, held: Expression::Number(0), combine, body: term }.into();
    }
    let ports = "input A : integer, B : integer; output X : combine integer with +, Y : combine integer with *;";
    (
        format!("{}module Main: {ports} loop {body} end.", generator.modules.concat()),
        term,
        generator,
    )
}

#[test]
fn every_reaction_with_data_is_the_oracles() {
    let (mut compared, mut emissions) = (0, 0);
    for seed in crate::seeds(400) {
        let (text, mut term, mut generator) = generated(seed);
        let program = crate::program("strl", &text);
        let mut interpreter = Interpreter::new(&program);
        let size = generator.count + 1;
        let mut instant = Instant {
            variables: vec![0; size],
            signals: vec![Signal::default(); size],
            ..Instant::default()
        };

        for number in 0..16 {
            let mut inputs = Vec::new();
            for signal in &mut instant.signals[..INPUTS] {
                let (is_present, value) =
                    (generator.below(2) == 0, generator.pick(&[1, 2, 5, -7, 1 << 30, i32::MIN]));
                *signal = Signal { emitted: is_present.then_some(value), previous: signal.value() };
                inputs.extend([Int::from(is_present), Int::from(i128::from(value))]);
            }
            term = instant.react(&term).1;
            let outputs = match interpreter.step(&inputs) {
                Err(fault) if fault.kind() == FaultKind::Causality => break,
                _ if instant.is_open => break,
                step => step.map(|step| step.outputs).map_err(|fault| fault.message),
            };

            let wanted = &instant.signals[INPUTS..PORTS.len()];
            let columns = |signal: &Signal| {
                [Int::from(signal.emitted.is_some()), Int::from(i128::from(signal.value()))]
            };
            assert_eq!(
                outputs,
                Ok(wanted.iter().flat_map(columns).collect()),
                "instant {number} of\n{text}"
            );
            compared += 1;
            emissions += wanted.iter().filter(|signal| signal.emitted.is_some()).count();
        }
    }
    assert!(compared > 5000 && emissions > 3000, "{compared} reactions, {emissions} emissions");
}
