//! The top of a program: its ports, and the module's body beside a driver or observers.

use super::clocks::Ahead;
use super::derived::Oracles;
use super::environment::Meaning;
use super::ownership::{self, Findings};
use super::place::Place;
use super::results::Destination;
use super::value::Value;
use super::{Checked, Checker, Subject};
use crate::load::ItemId;
use crate::names::Namespace;
use crate::syntax::ast::{
    self, Attribute, Binary, Body, CallRef, Driver, Flow, Module, Name, Passing, Satisfies, Task,
};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::structured::{Port, StmtKind};
use quartz_ir::typed::{Formula, Property, Scalar, StmtId, Type, VarId};
use std::sync::Arc;

/// The ports of the top module.
#[derive(Default)]
struct Interface {
    declared: Vec<(Name, Place)>,
    /// Those of its devices and of its result.
    implied: Vec<(Name, Place)>,
    result: Option<Destination>,
}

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
        let mut interface = self.ports(module, matches!(subject, Subject::Driver(_)));
        self.program.body = match &module.body {
            _ if module.damaged => self.nothing(span),
            Body::Spec(properties) => {
                self.properties(properties);
                self.halt(None, span)
            }
            Body::Behaviour(body) => {
                let ahead = self.ahead();
                let is_open = matches!(subject, Subject::Satisfies(_) | Subject::Implements);
                let body = self.module_body(module, interface.result.take(), |this| {
                    if is_open { this.open_block(body) } else { this.statement(body) }
                });
                let body = self.with_routing(body, span);

                for (name, place) in &interface.implied {
                    self.set_meaning(
                        name,
                        Meaning::Variable(Place { is_last: true, ..place.clone() }.into()),
                    );
                }
                match subject {
                    Subject::Module | Subject::Implements => body,
                    Subject::Driver(at) => self.driven(ahead, body, &module.drivers[at], interface),
                    Subject::Satisfies(at) => self.observed(body, &module.satisfies[at]),
                }
            }
        };
        if subject == Subject::Implements && !module.damaged {
            let _ = self.implements(module);
        }
        let is_watched = !matches!(subject, Subject::Module | Subject::Driver(_));
        self.program.body = self.close_ports(self.program.body, is_watched, span);
        self.oracle_port();
        let _ = self.refuse_refined_protocols();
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

    fn ports(&mut self, module: &'a Module, driven: bool) -> Interface {
        let free = matches!(module.body, Body::Spec(_));
        if free {
            let _ = self.refuse_protocol_ports(module, "a spec");
        }

        let mut interface = Interface::default();
        for port in &module.ports {
            if port.passing == Passing::Device {
                let places = self.declare_device(port, driven);
                for (name, place) in
                    port.device_ports().into_iter().zip(places.into_iter().flatten())
                {
                    self.add_implied_port(
                        module,
                        name,
                        place,
                        &port.attributes,
                        driven,
                        &mut interface,
                    );
                }
                continue;
            }

            let input = (port.flow == Flow::Input || free) && !driven;
            let Ok(place) = self.declare(port, input) else { continue };
            let flow = if input { Flow::Input } else { port.flow };
            self.add_port(&port.name, &port.attributes, flow, place.var, driven);
            interface.declared.push((port.name.clone(), place));
        }

        if let (Some(name), Ok(Some(result))) = (module.result_port(), self.result_port(module)) {
            self.add_implied_port(module, name, result.place.clone(), &[], driven, &mut interface);
            interface.result = Some(result);
        }
        interface
    }

    fn add_port(
        &mut self,
        name: &Name,
        attributes: &[Attribute],
        flow: Flow,
        var: VarId,
        driven: bool,
    ) {
        self.program.ports.push(Port {
            name: name.text.clone(),
            span: name.span,
            attributes: attributes.iter().map(Attribute::for_rust).collect(),
            flow: if driven { Flow::InOut } else { flow },
            var,
        });
    }

    fn add_implied_port(
        &mut self,
        module: &Module,
        name: Name,
        place: Place,
        attributes: &[Attribute],
        driven: bool,
        interface: &mut Interface,
    ) {
        let rivals = module.ports.iter().filter(|port| port.passing != Passing::Device);
        if let Some(rival) = rivals.map(|port| &port.name).find(|rival| rival.text == name.text) {
            let error = Diagnostic::new(
                Kind::Name,
                rival.span,
                format!("there is already a port `{}`", name.text),
            );
            let _: Checked<()> = self
                .fail(error.at(name.span, "this has a port of that name").help("rename the port"));
            return;
        }
        self.add_port(&name, attributes, place.flow, place.var, driven);
        interface.implied.push((name, place));
    }

    /// Refuses the ports that only a module which runs can have.
    fn refuse_protocol_ports(&mut self, module: &Module, what: &str) -> Checked<()> {
        let ports = module.ports.iter().filter(|port| port.passing != Passing::ByName);
        let Some(name) = ports.map(|port| port.name.clone()).chain(module.result_port()).next()
        else {
            return Ok(());
        };
        let message = format!("{what} cannot have a device, a `let` port or a result");
        let error = Diagnostic::new(Kind::Unsupported, name.span, message);
        self.fail(error.help("give it plain ports, and pass it those of the module, such as `radio_call` or `result`"))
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

    /// The module's `body` beside `driver`, which writes the inputs and reads the outputs.
    fn driven(
        &mut self,
        ahead: Ahead,
        body: StmtId,
        driver: &'a Driver,
        interface: Interface,
    ) -> StmtId {
        let forever = vec![body, self.halt(None, driver.span)];
        let forever = self.sequence(forever, driver.span);
        for (name, place) in interface.declared.into_iter().chain(interface.implied) {
            let flow = if place.flow == Flow::Input { Flow::InOut } else { Flow::Input };
            self.environment.read_only.remove(&name.span);
            self.set_meaning(
                &name,
                Meaning::Variable(Place { flow, is_last: true, ..place }.into()),
            );
        }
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
            self.allow_waiting_in(first);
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

    fn observed(&mut self, body: StmtId, block: &'a Satisfies) -> StmtId {
        let mut threads = vec![body];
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
        let Some(call) = module.implements.as_ref().map(ast::Call::borrowed) else { return Ok(()) };
        let (item, other) = self.callee(call)?;
        self.refuse_protocol_ports(other, "what a module implements")?;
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
        call: CallRef<'a>,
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
        let threads =
            vec![self.program.body, self.module_body(other, None, |this| this.statement(body))];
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
        self.program.properties.push(Property {
            name,
            span,
            task: Task::ProveA,
            formula,
            trigger: None,
        });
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
