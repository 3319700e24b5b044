//! `run`, which binds by name and renaming, as a Quartz call, which binds by position.

use super::build::{self, read};
use super::report::{distinct, unknown};
use super::scope::Scope;
use crate::import::tree::{Run, Type};
use crate::syntax::ast::{Call, Expr, ExprKind, Flow, Name, Stmt, StmtKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::{Map, Set};
use quartz_ir::limits;
use quartz_ir::source::Span;

/// What a caller needs to know of a module.
pub struct Interface {
    /// Its name in Quartz.
    pub name: String,
    /// What its Quartz ports stand for, in order, each with the Esterel name that it is bound by.
    pub formals: Vec<(Formal, String)>,
    pub can_be_instantaneous: bool,
}

/// What a port stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Formal {
    /// The status of a signal.
    Signal {
        flow: Flow,
        is_pure: bool,
    },
    /// The value of a signal or a sensor.
    Value(Flow, Type),
    /// What the module adds to a combined signal: one port, or two if a part has a flag.
    Part(Type),
    /// `pre` of a signal or of `tick`. The signal is the caller's, so its past is too.
    Previous,
    PreviousValue(Type),
    /// It has a port only if the module reads it.
    Constant {
        ty: Type,
        is_read: bool,
    },
}

impl Formal {
    fn is_constant(self) -> bool {
        matches!(self, Self::Constant { .. })
    }
}

impl Scope<'_> {
    pub fn run(&mut self, run: &Run, span: Span) -> Stmt {
        let Some(callee) = self.context.interfaces.get(run.module.text.as_str()) else {
            // It is unknown or recursive, which has been reported.
            return Stmt::new(StmtKind::Nothing, span);
        };
        let before = self.context.arguments.get();
        self.context.arguments.set(before + callee.formals.len());
        if self.context.arguments.get() > limits::UNROLLED_SIZE {
            if before <= limits::UNROLLED_SIZE {
                let message =
                    format!("the `run`s bind more than {} signals", limits::UNROLLED_SIZE);
                let error = Diagnostic::new(Kind::Limit, span, message);
                self.errors.push(error.help("split the program into smaller parts"));
            }
            return Stmt::new(StmtKind::Nothing, span);
        }
        let signals = self.renamings(run, callee, false);
        let constants = self.renamings(run, callee, true);
        let here = run.module.span;
        let mut arguments = Vec::new();
        let mut failed = None;
        for (formal, name) in &callee.formals {
            let renamed = if formal.is_constant() { &constants } else { &signals };
            let same_name = Expr { kind: ExprKind::Name(name.clone()), span: here };
            let bound = match (*formal, renamed.get(name.as_str()).copied()) {
                (Formal::Constant { is_read: false, .. }, None) => continue,
                (Formal::Constant { ty, .. }, None) => {
                    self.same_constant(name, ty, here).map(|value| vec![value])
                }
                (Formal::Previous, None) if name == "tick" => {
                    Some(vec![self.previous(&build::truth(here))])
                }
                // One mistake is one error, however many ports its signal has.
                _ if failed == Some(name) => continue,
                (Formal::Previous | Formal::PreviousValue(_), None) if !self.is_signal(name) => {
                    continue;
                }
                (_, None) if !self.is_signal(name) => {
                    let message = format!("`{}` needs a signal `{name}`", run.module.text);
                    let help = format!("declare one here, or rename it: `[signal other / {name}]`");
                    self.errors.push(Diagnostic::new(Kind::Name, here, message).help(help));
                    None
                }
                (formal, actual) => self.actual(formal, actual.unwrap_or(&same_name)),
            };
            match bound {
                Some(bound) => arguments.extend(bound),
                None => failed = Some(name),
            }
        }
        let module = Name { text: callee.name.clone(), span: here };
        let call = StmtKind::Call(Call::new(module, arguments));
        let labels = run.instance.iter().map(|instance| self.claim(instance)).collect();
        Stmt { labels, ..Stmt::new(call, span) }
    }

    /// The renamings of the constants or of the signals, by the name of the formal.
    fn renamings<'r>(
        &mut self,
        run: &'r Run,
        callee: &Interface,
        constants: bool,
    ) -> Map<&'r str, &'r Expr> {
        let (renamings, what) = match constants {
            true => (&run.constants, "constant without a value"),
            false => (&run.signals, "signal"),
        };
        distinct("renaming of", renamings.iter().map(|(_, formal)| formal), &mut self.errors);
        let formals = callee.formals.iter();
        let wanted = formals.filter(|(formal, _)| formal.is_constant() == constants);
        let known: Set<&str> = wanted.map(|(_, name)| name.as_str()).collect();
        for (_, formal) in renamings.iter().filter(|(_, formal)| !known.contains(&*formal.text)) {
            let message = format!("`{}` has no {what} `{}`", run.module.text, formal.text);
            let (known, advice) = (known.iter().copied(), "a renaming reads `actual / formal`");
            unknown(&mut self.errors, (&formal.text, formal.span), message, known, advice);
        }
        renamings.iter().map(|(actual, formal)| (formal.text.as_str(), actual)).collect()
    }

    /// The constant `name`, which is this module's own or which it passes on.
    fn same_constant(&mut self, name: &str, ty: Type, span: Span) -> Option<Expr> {
        let mut constant = self.constants.get(name)?.clone();
        constant.expr = build::moved(&constant.expr, span);
        self.read_constants.insert(name.to_owned());
        Some(self.expect(constant, ty)?.expr)
    }

    /// The arguments that bind `formal` to `actual`, or none after an error.
    fn actual(&mut self, formal: Formal, actual: &Expr) -> Option<Vec<Expr>> {
        let span = actual.span;
        let argument = match formal {
            Formal::Signal { flow: Flow::Input, .. } => self.condition(actual),
            Formal::Signal { flow, is_pure } => {
                let ExprKind::Name(name) = &actual.kind else {
                    return self.type_error(
                        span,
                        "this cannot be emitted",
                        "bind an output of the module to a declared signal",
                    );
                };
                if self.signal(name, span)?.value.is_some() && is_pure {
                    let message =
                        format!("`{name}` has a value, but the module emits it without one");
                    return self.type_error(
                        span,
                        message,
                        "give the module's signal the same type",
                    );
                }
                read(&self.touch(name, span, flow == Flow::InOut, true))
            }
            Formal::Value(flow, ty) => {
                let carried = self.carried_by(actual)?;
                carried.read |= flow != Flow::Output;
                carried.written |= flow != Flow::Input;
                let value = Self::reading(&carried.name.text, carried.ty, span);
                self.expect(value, ty)?.expr
            }
            Formal::Part(ty) => {
                let carried = self.carried_by(actual)?;
                let value = Self::reading(&carried.name.text, carried.ty, span);
                self.expect(value, ty)?;

                let ExprKind::Name(name) = &actual.kind else { return None };
                let part = self.new_part(name, span)?;
                return Some([part.value].iter().chain(&part.flag).map(read).collect());
            }
            Formal::Previous => self.previous(actual),
            Formal::PreviousValue(ty) => {
                self.previous_value(actual).and_then(|value| self.expect(value, ty))?.expr
            }
            Formal::Constant { ty, is_read } => {
                let value = self.value(actual, ty);
                if value.can_change {
                    return self.type_error(
                        span,
                        "this is no constant",
                        "pass it through a valued signal",
                    );
                }
                return Some(if is_read { vec![value.expr] } else { Vec::new() });
            }
        };
        Some(vec![argument])
    }
}
