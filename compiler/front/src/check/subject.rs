//! The top of a program: its ports, and the module's body beside a driver or observers.

use super::derived::Oracles;
use super::environment::Meaning;
use super::ownership::{self, Findings};
use super::place::Place;
use super::value::Value;
use super::{Checked, Checker, Subject};
use crate::load::ItemId;
use crate::names::Namespace;
use crate::syntax::ast::{self, Binary, Body, Driver, Flow, Module, Satisfies, Task};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::structured::{Port, StmtKind};
use quartz_ir::typed::{Formula, Property, Scalar, StmtId, Type};
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn subject(&mut self, item: ItemId, subject: Subject) {
        let Some(module) = self.unit.module(item) else { return };
        let span = module.name.span;
        self.errors.is_incomplete = module.damaged;
        (self.program.name, self.program.span) = (module.name.text.clone(), span);
        self.reserve_oracle(span);
        self.program.is_instantiated |= matches!(module.body, Body::Spec(_));
        if self.refuse_generic(module).is_err() {
            self.program.body = self.nothing(span);
            self.oracle_port();
            return;
        }
        self.open_scope(true);
        // With no caller to pass them, clock parameters are the module's own clock.
        module
            .clocks
            .iter()
            .for_each(|name| self.set_meaning(name, Meaning::Clock(self.frame.clock)));
        let places = self.ports(module, matches!(subject, Subject::Driver(_)));
        self.program.body = match &module.body {
            _ if module.damaged => self.nothing(span),
            Body::Spec(properties) => {
                self.properties(properties);
                self.halt(None, span)
            }
            Body::Behaviour(body) => match subject {
                Subject::Module => self.statement(body),
                Subject::Driver(at) => self.driven(body, module, &module.drivers[at], places),
                Subject::Satisfies(at) => self.observed(body, &module.satisfies[at]),
                Subject::Implements => self.open_block(body),
            },
        };
        if subject == Subject::Implements && !module.damaged {
            let _ = self.implements(module);
        }
        let is_watched = !matches!(subject, Subject::Module | Subject::Driver(_));
        self.program.body = self.close_ports(self.program.body, is_watched, span);
        self.oracle_port();
        if self.check_ownership().is_ok() && self.errors.found.is_empty() {
            self.generalize_routines();
        }
    }

    fn check_ownership(&mut self) -> Checked<()> {
        let Findings { errors, work } = ownership::check(&self.program);
        self.spend(work, self.program.span)?;

        let mut verdict = Ok(());
        for error in errors {
            verdict = self.fail(error);
        }
        verdict
    }

    fn ports(&mut self, module: &'a Module, driven: bool) -> Vec<Option<Place>> {
        let free = matches!(module.body, Body::Spec(_));
        let declare = |port: &'a ast::Declaration| {
            let input = (port.flow == Flow::Input || free) && !driven;
            let place = self.declare(port, input).ok()?;
            self.program.ports.push(Port {
                name: port.name.text.clone(),
                span: port.name.span,
                attributes: port.attributes.iter().map(ast::Attribute::for_rust).collect(),
                flow: if input {
                    Flow::Input
                } else if driven {
                    Flow::InOut
                } else {
                    port.flow
                },
                var: place.var,
            });
            Some(place)
        };
        module.ports.iter().map(declare).collect()
    }

    fn oracle_port(&mut self) {
        let Oracles { var, count } = self.oracles;
        self.program.vars[var].ty = Type::Array(count, Arc::new(Type::Scalar(Scalar::Bool)));
        if count == 0 {
            return;
        }

        let span = self.program.vars[var].span;
        if let Some(port) = self.program.ports.iter().find(|port| port.name == "oracle") {
            let error = Diagnostic::new(
                Kind::Name,
                port.span,
                "the name `oracle` is needed for this module's choices",
            );
            let _: Checked<()> =
                self.fail(error.at(span, "this statement asks an oracle").help("rename the port"));
            return;
        }

        self.program.ports.push(Port {
            name: "oracle".into(),
            span,
            attributes: Vec::new(),
            flow: Flow::Input,
            var,
        });
    }

    /// Gives the ports other directions, for the text that follows the module.
    fn rebind(
        &mut self,
        module: &'a Module,
        places: Vec<Option<Place>>,
        flow: impl Fn(Flow) -> Flow,
    ) {
        for (port, place) in module.ports.iter().zip(places) {
            let meaning = place.map_or(Meaning::Broken, |place| {
                Meaning::Variable(Place { flow: flow(place.flow), is_last: true, ..place }.into())
            });
            self.set_meaning(&port.name, meaning);
        }
    }

    fn driven(
        &mut self,
        body: &'a ast::Stmt,
        module: &'a Module,
        driver: &'a Driver,
        places: Vec<Option<Place>>,
    ) -> StmtId {
        let ahead = self.ahead();
        let forever = vec![self.statement(body), self.halt(None, driver.span)];
        let forever = self.sequence(forever, driver.span);
        self.rebind(
            module,
            places,
            |flow| if flow == Flow::Input { Flow::InOut } else { Flow::Input },
        );
        self.program.driver = Some(driver.span);
        let threads = vec![forever, self.statement(&driver.body)];
        self.race(ahead, threads, driver.span)
    }

    /// A block whose leading declarations stay in sight. Like ports, they lie in no scope.
    fn open_block(&mut self, block: &'a ast::Stmt) -> StmtId {
        let ast::StmtKind::Block(parts) = &block.kind else { return self.statement(block) };
        let mut rest = parts.as_slice();
        let mut stmts = Vec::new();
        while let [first, tail @ ..] = rest {
            match &first.kind {
                ast::StmtKind::Declare(declarations) => {
                    declarations
                        .iter()
                        .for_each(|declaration| _ = self.declare(declaration, false));
                    stmts.extend(self.initialize(declarations));
                }
                ast::StmtKind::Bind(binding) => stmts.extend(self.bind(binding, false)),
                _ => break,
            }
            rest = tail;
        }
        let mark = self.environment.mark();
        stmts.push(self.block(rest, block.span));
        self.environment.leave(mark);
        self.sequence(stmts, block.span)
    }

    fn observed(&mut self, body: &'a ast::Stmt, block: &'a Satisfies) -> StmtId {
        let mut threads = vec![self.open_block(body)];
        // Observers read everything of the module, and write nothing of it.
        for symbol in self.environment.symbols().collect::<Vec<_>>() {
            if let Some(Meaning::Variable(Value::Place(place))) = self.environment.get(symbol) {
                let seen = Place { flow: Flow::Input, is_last: true, ..(**place).clone() };
                self.environment.set(symbol, Meaning::Variable(seen.into()));
            }
        }
        self.mode.is_specifying = true;
        for observer in &block.observers {
            observer.variables.iter().for_each(|declaration| _ = self.declare(declaration, false));
            threads.push(self.open_block(&observer.body));
        }
        self.properties(&block.properties);
        if let [only] = threads[..] {
            only
        } else {
            self.add(StmtKind::Par { threads, ending: None }, block.span)
        }
    }

    fn implements(&mut self, module: &'a Module) -> Checked<()> {
        let Some(call) = &module.implements else { return Ok(()) };
        let (item, other) = self.callee(call)?;
        if matches!((&module.body, &other.body), (Body::Spec(_), Body::Behaviour(_))) {
            return self.type_error(
                call.module.span,
                "a spec cannot implement a module",
                "turn it round: a module implements a spec",
            );
        }
        self.mode.is_specifying = true;
        self.with_ports(item, other, call, call.module.span, false, |this, _| {
            this.merge_scope();
            match &other.body {
                Body::Spec(properties) => this.properties(properties),
                Body::Behaviour(body) => this.simulated_by(other, body, call)?,
            }
            Ok(())
        })
    }

    /// Puts `body` of `other` beside the program. Its ports are bound to the arguments of `call`.
    fn simulated_by(
        &mut self,
        other: &'a Module,
        body: &'a ast::Stmt,
        call: &'a ast::Call,
    ) -> Checked<()> {
        let (span, mut agreements) = (call.module.span, Vec::new());
        self.frame.prefix = format!("{}.", other.name.text);
        for (position, port) in other.ports.iter().enumerate() {
            if port.flow == Flow::Input
                || call.argument(position, &port.name.text).is_some_and(ast::Expr::is_placeholder)
            {
                continue;
            }
            let Some(Meaning::Variable(given)) =
                self.declared_meaning(Namespace::Value, &port.name)
            else {
                return Err(Reported);
            };
            let ty = self.resolve_type(&port.ty)?;
            let own = Value::from(self.variable(&port.name, &ty, port.storage, false)?);
            self.set_meaning(&port.name, Meaning::Variable(own.clone()));
            // A narrower port would clamp the value that it is compared with.
            let given = match given {
                Value::Place(place) => {
                    Place { ty: stored_type(&place.ty, &place.stored), ..(*place).clone() }.into()
                }
                computed => computed,
            };
            let agrees = self.binary(
                Binary::Equal,
                &own,
                &given,
                [
                    port.name.span,
                    call.argument(position, &port.name.text).map_or(span, |argument| argument.span),
                ],
            )?;
            agreements.push(self.scalar(&agrees, span)?.id);
        }
        let first = self.program.stmts.len();
        let threads = vec![self.program.body, self.statement(body)];
        for (at, stmt) in self.program.stmts.iter_mut().enumerate() {
            match &mut stmt.kind {
                StmtKind::Assert { assumed: false, .. } => stmt.kind = StmtKind::Seq(Vec::new()),
                StmtKind::Assert { assumed, .. } => *assumed = at < first,
                _ => {}
            }
        }
        self.program.body = self.add(StmtKind::Par { threads, ending: None }, span);
        let formula = Arc::new(Formula::Atom(self.graph().all(&agreements)));
        let name = format!("implements_{}", other.name.text);
        self.program.properties.push(Property { name, span, task: Task::ProveA, formula });
        Ok(())
    }
}

/// `view` with the bounds of numbers that `stored` has.
fn stored_type(view: &Type, stored: &Type) -> Type {
    match (view, stored) {
        (Type::Scalar(Scalar::Nat(_) | Scalar::Int(_) | Scalar::Size { .. }), _) => stored.clone(),
        (Type::Array(length, view), Type::Array(_, stored)) => {
            Type::Array(*length, stored_type(view, stored).into())
        }
        (Type::Tuple(views), Type::Tuple(stored)) => Type::Tuple(
            views
                .iter()
                .zip(stored.iter())
                .map(|(view, stored)| stored_type(view, stored))
                .collect(),
        ),
        _ => view.clone(),
    }
}
