//! The names in scope, what is done with the signals, and the expressions over their statuses.

use super::Context;
use super::build::{self, read};
use super::data::Value;
use super::names::Names;
use super::report::unknown;
use super::trap::Trap;
use super::valued::Carried;
use crate::import::tree::Type;
use crate::syntax::ast::{Binary, Declaration, Expr, ExprKind, Literal, Name, Stmt, Storage};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::Span;

/// A signal, and how its scope has used it so far.
pub struct Signal {
    /// Its name in Quartz.
    pub name: Name,
    /// Only the environment emits it, so its status is known when a step starts.
    pub given: bool,
    /// A sensor has none.
    pub has_status: bool,
    /// It carries the exits of a trap, and no text can name it.
    pub is_of_trap: bool,
    pub tested: bool,
    pub emitted: bool,
    /// The variable for `pre` of it.
    pub previous: Option<String>,
    pub value: Option<Carried>,
}

impl Signal {
    pub fn new(name: Name, value: Option<Carried>) -> Self {
        Self {
            name,
            given: false,
            has_status: true,
            is_of_trap: false,
            tested: false,
            emitted: false,
            previous: None,
            value,
        }
    }

    /// Its variables, as local ones.
    pub fn declarations(&self) -> impl Iterator<Item = Declaration> {
        [build::event(self.name.clone())]
            .into_iter()
            .chain(self.value.as_ref().map(Carried::declaration))
    }
}

/// The state of the translation of one module.
pub struct Scope<'a> {
    pub context: &'a Context<'a>,
    pub names: Names<'a>,
    pub constants: Map<String, Value>,
    /// The Esterel names of those that have been read.
    pub read_constants: Set<String>,
    /// For each Esterel name its declarations, the innermost last.
    signals: Map<String, Vec<Signal>>,
    pub variables: Map<String, Vec<Value>>,
    pub traps: Map<String, Vec<Trap>>,
    /// The traps whose handlers are being translated, each with its key among the signals if it has one.
    pub handled: Map<String, Vec<Option<String>>>,
    /// The combined signals: each name, and the position among its declarations.
    pub combined_signals: Vec<(String, usize)>,
    /// The variable for `pre(tick)`.
    pub previous_tick: Option<String>,
    /// The Quartz variables in scope, and the labels of the whole module.
    visible: Set<String>,
    pub errors: Vec<Diagnostic>,
}

impl<'a> Scope<'a> {
    pub fn new(context: &'a Context<'a>, constants: Map<String, Value>) -> Self {
        Self {
            context,
            names: Names::new([context.words, &context.macros]),
            constants,
            signals: Map::default(),
            read_constants: Set::default(),
            variables: Map::default(),
            traps: Map::default(),
            handled: Map::default(),
            combined_signals: Vec::new(),
            previous_tick: None,
            visible: Set::default(),
            errors: Vec::new(),
        }
    }

    pub fn fresh(&mut self, stem: &str, span: Span) -> Name {
        Name { text: self.names.fresh(stem), span }
    }

    /// A Quartz name for a variable that shadows nothing, until it is released.
    pub fn claim(&mut self, name: &Name) -> Name {
        let free = !self.visible.contains(&name.text) && !self.context.macros.contains(&name.text);
        let quartz = self.names.keep(name, free);
        self.visible.insert(quartz.text.clone());
        quartz
    }

    pub fn release(&mut self, quartz: &Name) {
        self.visible.remove(&quartz.text);
    }

    /// Opens the scope of the signal `name`.
    pub fn enter(&mut self, name: &str, signal: Signal) {
        let declarations = self.signals.entry(name.to_owned()).or_default();
        if signal.value.as_ref().is_some_and(|value| value.combiner.is_some()) {
            self.combined_signals.push((name.to_owned(), declarations.len()));
        }
        declarations.push(signal);
    }

    /// Closes the scope of the signal `name`. Those that were opened together close in any order.
    pub fn leave(&mut self, name: &str) -> Signal {
        let signal = self.signals.get_mut(name).and_then(Vec::pop).expect("its scope was opened");
        self.release(&signal.name);
        if let Some(value) = &signal.value {
            self.release(&value.name);
            value.combiner.iter().for_each(|_| _ = self.combined_signals.pop());
        }
        signal
    }

    pub fn innermost(&mut self, name: &str) -> Option<&mut Signal> {
        self.signals.get_mut(name)?.last_mut()
    }

    /// The position of the innermost declaration of `name`.
    pub fn depth_of(&self, name: &str) -> Option<usize> {
        self.signals.get(name)?.len().checked_sub(1)
    }

    pub fn declared_at(&mut self, name: &str, depth: usize) -> &mut Signal {
        &mut self.signals.get_mut(name).expect("it is in scope")[depth]
    }

    pub fn is_combined(&self, name: &str) -> bool {
        let value = self.signals.get(name).and_then(|all| all.last()?.value.as_ref());
        value.is_some_and(|value| value.combiner.is_some())
    }

    /// The variable or else the constant of this name.
    pub fn datum(&self, name: &str) -> Option<&Value> {
        self.variables.get(name).and_then(|all| all.last()).or(self.constants.get(name))
    }

    pub fn is_signal(&self, name: &str) -> bool {
        self.signals.get(name).is_some_and(|declarations| !declarations.is_empty())
    }

    /// Whether the signal expression `expr` has its value when a step starts.
    pub fn is_known(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => {
                self.signals.get(name).and_then(|all| all.last()).is_some_and(|signal| signal.given)
            }
            ExprKind::Not(operand) => self.is_known(operand),
            ExprKind::Binary(_, left, right) => self.is_known(left) && self.is_known(right),
            _ => true,
        }
    }

    pub fn signal(&mut self, name: &str, span: Span) -> Option<&mut Signal> {
        if !self.is_signal(name) {
            let is_open = |all: &[Signal]| all.last().is_some_and(|signal| !signal.is_of_trap);
            let known =
                self.signals.iter().filter(|(_, all)| is_open(all)).map(|(name, _)| name.as_str());
            let advice = "declare it as an input, an output or a local signal";
            unknown(
                &mut self.errors,
                (name, span),
                format!("there is no signal `{name}`"),
                known,
                advice,
            );
        }
        self.innermost(name)
    }

    /// The signal `name`, which must be no sensor.
    fn with_status(&mut self, name: &str, span: Span) -> Option<&mut Signal> {
        if !self.signal(name, span)?.has_status {
            let message = format!("the sensor `{name}` is neither present nor absent");
            return self.type_error(
                span,
                message,
                format!("read it with `?{name}`, or make it an input"),
            );
        }
        self.innermost(name)
    }

    /// The Quartz variable through which the signal `name` is tested, emitted or both.
    pub fn touch(&mut self, name: &str, span: Span, tested: bool, emitted: bool) -> Name {
        let Some(signal) = self.with_status(name, span) else {
            return Name { text: name.to_owned(), span };
        };
        signal.tested |= tested;
        signal.emitted |= emitted;
        Name { text: signal.name.text.clone(), span }
    }

    /// Translates a signal expression.
    pub fn condition(&mut self, expr: &Expr) -> Expr {
        self.boolean(expr, &mut |scope, leaf| match &leaf.kind {
            ExprKind::Name(name) => Some(read(&scope.touch(name, leaf.span, true, false))),
            ExprKind::Apply(function, operands) if function.text == "pre" => {
                Some(scope.previous(&operands[0]))
            }
            ExprKind::Literal(Literal::Bool(_)) => Some(leaf.clone()),
            _ => None,
        })
    }

    /// Translates `not`, `and` and `or`, over the operands that `leaf` accepts.
    pub fn boolean(
        &mut self,
        expr: &Expr,
        leaf: &mut impl FnMut(&mut Self, &Expr) -> Option<Expr>,
    ) -> Expr {
        let kind = match &expr.kind {
            ExprKind::Not(operand) => ExprKind::Not(Box::new(self.boolean(operand, leaf))),
            ExprKind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let (left, right) = (self.boolean(left, leaf), self.boolean(right, leaf));
                ExprKind::Binary(*operator, Box::new(left), Box::new(right))
            }
            _ => leaf(self, expr).unwrap_or_else(|| self.not_a_name(expr.span)).kind,
        };
        Expr { kind, span: expr.span }
    }

    pub fn not_a_name(&mut self, span: Span) -> Expr {
        let error = Diagnostic::new(Kind::Type, span, "expected the name of a signal or a trap");
        self.errors.push(error.help(
            "a count stands before its signal, as in `await 3 S`, and only an `if` tests data",
        ));
        build::truth(span)
    }

    /// `pre(operand)`.
    pub fn previous(&mut self, operand: &Expr) -> Expr {
        let span = operand.span;
        let (slot, name) = match &operand.kind {
            ExprKind::Name(name) => {
                self.with_status(name, span);
                let signal = self.signals.get_mut(name).and_then(|all| all.last_mut());
                let Some(signal) = signal else { return build::truth(span) };
                (&mut signal.previous, name.as_str())
            }
            _ if build::is_true(operand) => (&mut self.previous_tick, "tick"),
            _ => return self.not_a_name(span),
        };
        let text = slot.get_or_insert_with(|| self.names.fresh(&format!("pre_{name}"))).clone();
        read(&Name { text, span })
    }
}

/// The variable `previous`, and the action that makes it `pre` of `current`.
///
/// The action belongs in each step of the signal's scope, wherever `pre` is tested: only a
/// suspension around the declaration stops the signal's clock.
pub fn memory(previous: String, ty: Type, current: &Expr, span: Span) -> (Declaration, Stmt) {
    let name = Name { text: previous, span };
    let action = build::assign_next(&name, build::moved(current, span), span);
    (build::typed(Storage::Memorized, ty, name), action)
}
