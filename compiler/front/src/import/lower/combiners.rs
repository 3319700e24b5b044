//! Which signals are combined. A module that emits a port shares the combiner of each signal that is bound to it.

use crate::import::tree::{Combiner, Module, Run, Signal, Stmt, StmtKind};
use crate::syntax::ast::ExprKind;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::source::Span;

/// The declaration of a valued signal.
struct Declared<'a> {
    signal: &'a Signal,
    is_emitted: bool,
    /// Leads to the one that stands for all that share a combiner. That one has it.
    parent: usize,
    combiner: Option<&'a Combiner>,
}

#[derive(Default)]
struct Search<'a> {
    declared: Vec<Declared<'a>>,
    /// For each name its declarations, the innermost last. A pure one is `None`.
    in_scope: Map<&'a str, Vec<Option<usize>>>,
    /// The valued ports that each module emits.
    emitted_ports: Map<&'a str, Vec<usize>>,
    /// The ports that `run`s have bound. Their limit is reported where they are translated.
    bound: usize,
    errors: Vec<Diagnostic>,
}

/// The combiners by the places of the declared names. `order` has the callees first.
pub fn find(
    modules: &[Module],
    order: &[usize],
    errors: &mut Vec<Diagnostic>,
) -> Map<Span, Combiner> {
    let mut search = Search::default();
    for module in order.iter().map(|&at| &modules[at]) {
        search.in_scope.clear();
        let mut ports: Vec<usize> =
            module.ports.iter().filter_map(|(_, port)| search.enter(port)).collect();
        search.statement(&module.body);
        ports.retain(|&port| search.declared[port].is_emitted);
        search.emitted_ports.insert(&module.name.text, ports);
    }
    errors.append(&mut search.errors);

    let all = 0..search.declared.len();
    let combiner = |at: usize| {
        let root = search.root(at);
        Some((search.declared[at].signal.name.span, search.declared[root].combiner?.clone()))
    };
    all.filter_map(combiner).collect()
}

impl<'a> Search<'a> {
    fn enter(&mut self, signal: &'a Signal) -> Option<usize> {
        let at = signal.value.as_ref().map(|valued| {
            let parent = self.declared.len();
            self.declared.push(Declared {
                signal,
                is_emitted: false,
                parent,
                combiner: valued.combiner.as_ref(),
            });
            parent
        });
        self.in_scope.entry(&signal.name.text).or_default().push(at);
        at
    }

    fn emit(&mut self, name: &str) -> Option<usize> {
        let at = (*self.in_scope.get(name)?.last()?)?;
        self.declared[at].is_emitted = true;
        Some(at)
    }

    fn root(&mut self, mut at: usize) -> usize {
        while self.declared[at].parent != at {
            self.declared[at].parent = self.declared[self.declared[at].parent].parent;
            at = self.declared[at].parent;
        }
        at
    }

    fn statement(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            StmtKind::Emit(name, _) | StmtKind::Sustain(name, _) => _ = self.emit(&name.text),
            StmtKind::Run(run) => self.run(run),
            StmtKind::Signal(signals, body) => {
                signals.iter().for_each(|signal| _ = self.enter(signal));
                self.statement(body);
                for signal in signals {
                    self.in_scope.get_mut(&*signal.name.text).and_then(Vec::pop);
                }
            }
            StmtKind::Nothing
            | StmtKind::Pause
            | StmtKind::Halt
            | StmtKind::Assign(..)
            | StmtKind::Call { .. }
            | StmtKind::Sequence(_)
            | StmtKind::Parallel(_)
            | StmtKind::Test(_)
            | StmtKind::Loop(_)
            | StmtKind::Each(..)
            | StmtKind::Every(..)
            | StmtKind::Repeat { .. }
            | StmtKind::Await(_)
            | StmtKind::Abort { .. }
            | StmtKind::Suspend { .. }
            | StmtKind::Trap { .. }
            | StmtKind::Exit(..)
            | StmtKind::Var(..) => {
                stmt.children().into_iter().for_each(|part| self.statement(part))
            }
        }
    }

    fn run(&mut self, run: &Run) {
        let Some(ports) = self.emitted_ports.get(&*run.module.text) else { return };
        self.bound += ports.len();
        if self.bound > limits::UNROLLED_SIZE {
            return;
        }

        let renamed: Map<&str, &ExprKind> =
            run.signals.iter().map(|(actual, formal)| (&*formal.text, &actual.kind)).collect();
        for formal in ports.clone() {
            let name = &self.declared[formal].signal.name.text;
            let actual = match renamed.get(&**name) {
                Some(ExprKind::Name(actual)) => self.emit(actual),
                Some(_) => None,
                None => self.emit(name),
            };
            if let Some(actual) = actual {
                self.join(formal, actual, run.module.span);
            }
        }
    }

    fn join(&mut self, formal: usize, actual: usize, span: Span) {
        let name = &self.declared[formal].signal.name.text;
        let [formal, actual] = [formal, actual].map(|at| self.root(at));
        let combiners = [formal, actual].map(|at| self.declared[at].combiner);

        if let [Some(first), Some(second)] = combiners
            && first.name.text != second.name.text
        {
            let message = format!("this module's `{name}` would be combined in two ways");
            let error = Diagnostic::new(Kind::Unsupported, span, message)
                .at(first.name.span, "this is one");
            self.errors.push(
                error
                    .at(second.name.span, "this is the other")
                    .help("give each way a copy of the module"),
            );
            return;
        }
        self.declared[actual].parent = formal;
        self.declared[formal].combiner = combiners[0].or(combiners[1]);
    }
}
