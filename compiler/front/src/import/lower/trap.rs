//! `trap` and `exit`. The traps of one `trap` have the same priority, so they share an exception.

use super::build::{self, block};
use super::report::{distinct, unknown};
use super::scope::{Scope, Signal};
use super::statement::parallel;
use super::valued::Upkeep;
use crate::import::tree::{self, TRAP_VALUE};
use crate::syntax::ast::{Expr, ExprKind, Name, Stmt, StmtKind};
use quartz_ir::hash::Set;
use quartz_ir::source::Span;

/// What an `exit` does.
pub struct Trap {
    exception: String,
    /// The event that says that it was exited, and the key under which that is a signal of the scope.
    /// It has one if it has a value, or if a handler must tell it from another trap.
    signal: Option<(String, String)>,
}

impl Scope<'_> {
    pub fn trap(
        &mut self,
        traps: &[tree::Signal],
        body: &tree::Stmt,
        handlers: &[(Expr, tree::Stmt)],
        span: Span,
    ) -> Stmt {
        distinct("trap", traps.iter().map(|trap| &trap.name), &mut self.errors);
        let exception = match traps {
            [only] => self
                .names
                .keep(&only.name, self.traps.get(&only.name.text).is_none_or(Vec::is_empty)),
            _ => self.fresh(&format!("{}_or_{}", traps[0].name.text, traps[1].name.text), span),
        };
        let (conditions, tested) = self.handled_exits(traps, handlers);

        let mut keys = Vec::new();
        for trap in traps {
            let signal = (trap.value.is_some() || tested.contains(&trap.name.text)).then(|| {
                let flag = self.claim(&trap.name);
                let key = format!("{TRAP_VALUE}{}", flag.text);
                let value = self.carried(trap, |scope| scope.value_name(&trap.name));
                self.enter(&key, Signal { is_of_trap: true, ..Signal::new(flag.clone(), value) });
                (flag.text, key)
            });
            keys.push(signal.as_ref().map(|(_, key)| key.clone()));
            self.traps
                .entry(trap.name.text.clone())
                .or_default()
                .push(Trap { exception: exception.text.clone(), signal });
        }
        let body = self.body(body);
        let conditions: Vec<Expr> = conditions.iter().map(|exits| self.flags(exits)).collect();

        for (trap, key) in traps.iter().zip(&keys) {
            self.traps.get_mut(&trap.name.text).and_then(Vec::pop);
            self.handled.entry(trap.name.text.clone()).or_default().push(key.clone());
        }
        let handler = |(exited, (exits, handler)): (Expr, &(Expr, tree::Stmt))| {
            build::only_if(exited, *self.body(handler), exits.span)
        };
        let threads = conditions.into_iter().zip(handlers).map(handler).collect();
        let handler = build::body(parallel(threads, span));
        for trap in traps {
            self.handled.get_mut(&trap.name.text).and_then(Vec::pop);
        }

        let (mut variables, mut upkeep) = (Vec::new(), Upkeep::default());
        for key in keys.iter().flatten() {
            let mut signal = self.leave(key);
            self.keep_up(&mut signal, &mut upkeep, span);
            variables.extend(signal.declarations());
        }
        let whole = Stmt::new(StmtKind::Try { exception, body, handler }, span);
        block(
            build::declarations(variables, span).into_iter().chain(upkeep.around(whole, span)),
            span,
        )
    }

    /// The conditions of the handlers, and the traps that they must tell apart.
    fn handled_exits(
        &mut self,
        traps: &[tree::Signal],
        handlers: &[(Expr, tree::Stmt)],
    ) -> (Vec<Expr>, Set<String>) {
        let declared: Set<&str> = traps.iter().map(|trap| trap.name.text.as_str()).collect();
        let mut tested = Set::default();
        let mut exited = |exits: &Expr| {
            self.boolean(exits, &mut |scope, leaf| {
                let ExprKind::Name(name) = &leaf.kind else { return None };
                if !declared.contains(name.as_str()) {
                    let message = format!("`{name}` is not a trap of this `trap`");
                    let (known, advice) =
                        (declared.iter().copied(), "handle it where it is declared");
                    unknown(&mut scope.errors, (name, leaf.span), message, known, advice);
                }
                // An only trap has been exited whenever its handlers run.
                if traps.len() == 1 {
                    return Some(build::truth(leaf.span));
                }
                tested.insert(name.clone());
                Some(leaf.clone())
            })
        };
        let conditions = handlers.iter().map(|(exits, _)| exited(exits)).collect();
        (conditions, tested)
    }

    /// Replaces each trap in `exits` with its event.
    fn flags(&mut self, exits: &Expr) -> Expr {
        self.boolean(exits, &mut |scope, leaf| {
            let ExprKind::Name(name) = &leaf.kind else { return Some(leaf.clone()) };
            let trap = scope.traps.get(name).and_then(|traps| traps.last());
            let flag = trap.and_then(|trap| trap.signal.as_ref()).map_or(name, |(flag, _)| flag);
            Some(Expr { kind: ExprKind::Name(flag.clone()), span: leaf.span })
        })
    }

    pub fn exit(&mut self, name: &Name, value: Option<&Expr>, span: Span) -> Option<Stmt> {
        let Some(trap) = self.traps.get(&name.text).and_then(|traps| traps.last()) else {
            let message = format!("this `exit` is inside no trap `{}`", name.text);
            let open = self.traps.iter().filter(|(_, traps)| !traps.is_empty());
            let known = open.map(|(name, _)| name.as_str());
            let advice = "a trap is known only in its own body, and not in the modules it runs";
            unknown(&mut self.errors, (&name.text, name.span), message, known, advice);
            return None;
        };

        let throw = Stmt::new(
            StmtKind::Throw(Name { text: trap.exception.clone(), span: name.span }),
            span,
        );
        let emit = match trap.signal.clone() {
            Some((_, key)) => Some(self.emit(&key, name, value, span)),
            None if value.is_some() => self.pure_signal(&name.text, name.span),
            None => None,
        };
        Some(block(emit.into_iter().chain([throw]), span))
    }
}
