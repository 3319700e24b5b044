//! Random Esterel programs, each with its expansion into the kernel, run both ways.

use crate::kernel::{Code, Event, Kernel, Mode, Term, Test, await_immediate, complete, sequence};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use std::rc::Rc;

/// The inputs and then the outputs. Programs emit and test all of them.
const PORTS: [&str; 6] = ["A", "B", "C", "X", "Y", "Z"];
const INPUTS: usize = 3;
/// They shadow each other and the ports, are reserved in Quartz, or are what the translation likes.
const LOCALS: [&str; 6] = ["S", "A", "X", "next", "count", "pre_S"];

/// A statement as text, and in the kernel.
type Both = (String, Term);

#[derive(Default)]
struct Generator {
    state: u64,
    signals: Vec<(&'static str, usize)>,
    signal_count: usize,
    /// Each trap in scope with its code, and the signal that tells its handlers.
    traps: Vec<(&'static str, Code, usize)>,
    trap_count: Code,
    modules: Vec<String>,
}

fn not(test: Test) -> Test {
    Test::Not(Rc::new(test))
}

fn node(kernel: Kernel) -> Term {
    Rc::new(kernel)
}

fn halt() -> Term {
    node(Kernel::Loop(complete(1)))
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn new_signal(&mut self) -> usize {
        self.signal_count += 1;
        self.signal_count - 1
    }

    /// A code below those of all traps so far.
    fn new_trap(&mut self) -> Code {
        self.trap_count += 1;
        Code::MAX - self.trap_count
    }

    /// A visible signal. Tests prefer the first ones and emissions the last, to keep cycles rare.
    fn signal(&mut self, to_emit: bool) -> (&'static str, usize) {
        let (first, second) = (self.below(self.signals.len()), self.below(self.signals.len()));
        let name = self.signals[if to_emit { first.max(second) } else { first.min(second) }].0;
        *self.signals.iter().rfind(|signal| signal.0 == name).unwrap()
    }

    fn test(&mut self) -> (String, Test) {
        match self.below(12) {
            0 => ("tick".into(), Test::Tick),
            1 => {
                let (text, test) = self.test();
                (format!("[not {text}]"), not(test))
            }
            2 => {
                let ((a, left), (b, right)) = (self.test(), self.test());
                (format!("[{a} or {b}]"), not(Test::And(not(left).into(), not(right).into())))
            }
            3 => {
                let ((a, left), (b, right)) = (self.test(), self.test());
                (format!("[{a} and {b}]"), Test::And(left.into(), right.into()))
            }
            4..=6 => {
                let (name, signal) = self.signal(true);
                (format!("pre({name})"), Test::Pre(signal))
            }
            _ => {
                let (name, signal) = self.signal(false);
                (name.into(), Test::Now(signal))
            }
        }
    }

    /// A delay, the statement that awaits it, and the one that does so without `immediate`.
    fn delay(&mut self, may_be_immediate: bool) -> (String, Term, Term) {
        let (text, test) = self.test();
        let once = sequence(complete(1), await_immediate(test.clone()));
        match self.below(4) {
            0 if may_be_immediate => (format!("immediate {text}"), await_immediate(test), once),
            1 => {
                let count = self.below(4);
                let wait = (1..count).fold(once.clone(), |wait, _| sequence(wait, once.clone()));
                (format!("{count} {text}"), wait.clone(), wait)
            }
            _ => (text, once.clone(), once),
        }
    }

    /// `body` until the first of the waits ends, and then that wait's handler.
    fn abort(&mut self, weak: bool, mut body: Term, cases: Vec<(Term, Term)>) -> Term {
        let (end, kill) = (self.new_trap(), self.new_signal());
        let codes: Vec<Code> = cases.iter().map(|_| self.new_trap()).collect();
        let done = self.new_trap();
        if !weak {
            let suspended = node(Kernel::Suspend(Test::Now(kill), body));
            body = node(Kernel::Present(Test::Now(kill), complete(0), suspended));
        }
        let mut term = sequence(body, complete(done));
        for ((wait, _), code) in cases.iter().zip(&codes) {
            let watcher =
                sequence(wait.clone(), sequence(node(Kernel::Emit(kill)), complete(*code)));
            term = node(Kernel::Parallel(term, watcher));
        }
        term = sequence(
            node(Kernel::Trap(done, node(Kernel::Signal(kill, false, term)))),
            complete(end),
        );
        for ((_, handler), code) in cases.into_iter().zip(codes).rev() {
            term = sequence(node(Kernel::Trap(code, term)), sequence(handler, complete(end)));
        }
        node(Kernel::Trap(end, term))
    }

    fn cases(&mut self, depth: usize) -> (String, Vec<(Term, Term)>) {
        let (mut text, mut cases) = (String::new(), Vec::new());
        for _ in 0..1 + self.below(3) {
            let (delay, wait, _) = self.delay(true);
            let (handler, term) = self.optional("do", depth);
            text += &format!(" case {delay}{handler}");
            cases.push((wait, term));
        }
        (text, cases)
    }

    fn optional(&mut self, keyword: &str, depth: usize) -> Both {
        if self.below(3) == 0 {
            return (String::new(), complete(0));
        }
        let (text, term) = self.statement(depth.saturating_sub(1));
        (format!(" {keyword} {text}"), term)
    }

    fn each(&mut self, body: Term, wait: Term) -> Term {
        node(Kernel::Loop(self.abort(false, sequence(body, halt()), vec![(wait, complete(0))])))
    }

    /// A statement that cannot terminate at once.
    fn lasting(&mut self, depth: usize) -> Both {
        let (text, term) = self.statement(depth);
        match self.below(2) {
            0 => (format!("pause; {text}"), sequence(complete(1), term)),
            _ => (format!("[{text} || pause]"), node(Kernel::Parallel(term, complete(1)))),
        }
    }

    fn leaf(&mut self) -> Both {
        let (name, signal) = self.signal(true);
        let emit = node(Kernel::Emit(signal));
        match self.below(10) {
            0..=2 if !self.traps.is_empty() => {
                let at = self.below(self.traps.len());
                let name = self.traps[at].0;
                let &(_, code, flag) = self.traps.iter().rfind(|trap| trap.0 == name).unwrap();
                (format!("exit {name}"), sequence(node(Kernel::Emit(flag)), complete(code)))
            }
            3 => (format!("sustain {name}"), node(Kernel::Loop(sequence(emit, complete(1))))),
            4 => ("pause".into(), complete(1)),
            5 | 6 => {
                let (delay, wait, _) = self.delay(true);
                (format!("await {delay}; emit {name}"), sequence(wait, emit))
            }
            _ => (format!("emit {name}"), emit),
        }
    }

    fn statement(&mut self, depth: usize) -> Both {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf() };
        match self.below(16) {
            0 | 1 => {
                let ((a, first), (b, second)) = (self.statement(depth), self.statement(depth));
                (format!("{a}; {b}"), sequence(first, second))
            }
            2 | 3 => {
                let ((a, left), (b, right)) = (self.statement(depth), self.statement(depth));
                (format!("[{a} || {b}]"), node(Kernel::Parallel(left, right)))
            }
            4 => {
                let (condition, test) = self.test();
                let (a, then) = self.optional("then", depth + 1);
                let (b, otherwise) = self.optional("else", depth + 1);
                (
                    format!("present {condition}{a}{b} end"),
                    node(Kernel::Present(test, then, otherwise)),
                )
            }
            5 => {
                let (text, body) = self.lasting(depth);
                (format!("loop {text} end"), node(Kernel::Loop(body)))
            }
            6 => {
                let ((text, body), count) = (self.lasting(depth), self.below(4));
                let term = (0..count).fold(complete(0), |term, _| sequence(body.clone(), term));
                (format!("repeat {count} times {text} end"), term)
            }
            7 => {
                let (text, cases) = self.cases(depth);
                (format!("await{text} end"), self.abort(true, halt(), cases))
            }
            8 | 9 => {
                let (weak, (body, term)) = (self.below(2) == 0, self.statement(depth));
                let (text, cases) = self.cases(depth);
                let keyword = if weak { "weak abort" } else { "abort" };
                (format!("{keyword} {body} when{text} end"), self.abort(weak, term, cases))
            }
            10 => {
                let every = self.below(2) == 0;
                let ((delay, first, later), (text, body)) =
                    (self.delay(every), self.statement(depth));
                let term = self.each(body, later);
                match every {
                    true => (format!("every {delay} do {text} end"), sequence(first, term)),
                    false => (format!("loop {text} each {delay}"), term),
                }
            }
            11 => {
                let ((text, body), (condition, test)) = (self.statement(depth), self.test());
                let term = node(Kernel::Suspend(test.clone(), body));
                if self.below(2) == 0 {
                    return (format!("suspend {text} when {condition}"), term);
                }
                let term = sequence(await_immediate(not(test)), term);
                (format!("suspend {text} when immediate {condition}"), term)
            }
            12 => self.trap(depth),
            13 => self.run(depth),
            _ => {
                let (name, signal) = (LOCALS[self.below(LOCALS.len())], self.new_signal());
                self.signals.push((name, signal));
                let ((a, left), (b, right)) = (self.statement(depth), self.statement(depth));
                self.signals.pop();
                let term = node(Kernel::Signal(signal, false, node(Kernel::Parallel(left, right))));
                (format!("signal {name} in {a} || {b} end"), term)
            }
        }
    }

    fn trap(&mut self, depth: usize) -> Both {
        let names = [&["T"][..], &["S"], &["T", "U"], &["S", "X"]][self.below(4)];
        let code = self.new_trap();
        let flags: Vec<usize> = names.iter().map(|_| self.new_signal()).collect();
        self.traps.extend(names.iter().zip(&flags).map(|(name, flag)| (*name, code, *flag)));
        let ((a, left), (b, right)) = (self.statement(depth), self.statement(depth));
        self.traps.truncate(self.traps.len() - names.len());
        let (mut text, mut handlers) =
            (format!("trap {} in {a} || {b}", names.join(", ")), complete(0));
        for _ in 0..self.below(3) {
            let (at, (handler, term)) = (self.below(names.len()), self.statement(depth));
            let (mut exits, mut test) = (names[at].to_owned(), Test::Now(flags[at]));
            if self.below(3) == 0 {
                exits += &format!(" and not {}", names[0]);
                test = Test::And(test.into(), not(Test::Now(flags[0])).into());
            }
            text += &format!(" handle {exits} do {handler}");
            handlers =
                node(Kernel::Parallel(handlers, node(Kernel::Present(test, term, complete(0)))));
        }
        let body = node(Kernel::Trap(code, node(Kernel::Parallel(left, right))));
        let declare = |term, flag| node(Kernel::Signal(flag, false, term));
        (text + " end", flags.into_iter().fold(sequence(body, handlers), declare))
    }

    fn run(&mut self, depth: usize) -> Both {
        let actuals = [self.signal(false), self.signal(true), self.signal(true)];
        let formals = ["I", "S", "O"].into_iter().zip(actuals.map(|actual| actual.1)).collect();
        let outer =
            (std::mem::replace(&mut self.signals, formals), std::mem::take(&mut self.traps));
        let (body, term) = self.statement(depth);
        (self.signals, self.traps) = outer;
        let (name, [i, s, o]) = (self.modules.len(), actuals.map(|actual| actual.0));
        self.modules
            .push(format!("module M{name}: input I; inputoutput S; output O; {body} end module\n"));
        (format!("run M{name} [signal {o} / O, {i} / I, {s} / S]"), term)
    }
}

/// Settles the status of the ports in `event`, as far as that goes without guessing.
fn settle(event: &mut Event, term: &Term) {
    loop {
        let (must, can) = (event.potential(term, Mode::Must), event.potential(term, Mode::Can));
        let before = event.0.clone();
        for (port, (now, _)) in event.0[..PORTS.len()].iter_mut().enumerate() {
            let (must, can) = (must.signals.contains(&port), can.signals.contains(&port));
            *now = now.or((must || !can).then_some(must));
        }
        if event.0 == before {
            return;
        }
    }
}

#[test]
fn every_constructive_reaction_is_the_kernels() {
    let (mut compared, mut emissions) = (0, 0);
    for seed in crate::seeds(300) {
        let signals = PORTS.into_iter().zip(0..).collect();
        let mut generator =
            Generator { state: seed, signals, signal_count: PORTS.len(), ..Generator::default() };
        let (body, term) = generator.lasting(3);
        let (modules, mut term) = (generator.modules.concat(), node(Kernel::Loop(term)));
        let text = format!("{modules}module Main: input A, B, C; output X, Y, Z; loop {body} end.");
        let program = crate::program("strl", &text);
        let mut interpreter = Interpreter::new(&program);
        let mut event = Event(vec![(None, false); generator.signal_count]);
        for instant in 0..20 {
            let inputs = [(); INPUTS].map(|()| generator.below(5) < 2);
            for (port, status) in event.0[..PORTS.len()].iter_mut().enumerate() {
                *status =
                    (inputs.get(port).copied().filter(|&given| given), status.0 == Some(true));
            }
            settle(&mut event, &term);
            let statuses: Option<Vec<bool>> =
                event.0[..PORTS.len()].iter().map(|status| status.0).collect();
            let Some((statuses, (_, rest))) = statuses.zip(event.react(&term)) else { break };
            let outputs = interpreter.step(&inputs.map(Int::from)).map(|step| step.outputs);
            let wanted = statuses[INPUTS..].iter().map(|&status| Int::from(status)).collect();
            assert_eq!(
                outputs.map_err(|fault| fault.message),
                Ok(wanted),
                "instant {instant} of\n{text}"
            );
            (term, compared) = (rest, compared + 1);
            emissions += usize::from(statuses[INPUTS..].contains(&true));
        }
    }
    assert!(compared > 4500 && emissions > 1500, "{compared} reactions, {emissions} with outputs");
}
