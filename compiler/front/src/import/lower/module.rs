//! One module: its ports, its relations, and what runs beside its body.
//!
//! A module that another runs shares its caller's signals, so each port gets the flow that its
//! use calls for. A root module faces the environment, and Quartz cannot write an input: there a
//! signal that both sides emit becomes an input and a variable that it is copied to.

use super::Context;
use super::build::{self, block, read};
use super::data::Value;
use super::relations;
use super::report::distinct;
use super::run::{Formal, Interface};
use super::scope::{Scope, Signal, memory};
use super::valued::Upkeep;
use crate::import::tree::{self, Datum, Direction, Type};
use crate::syntax::ast::{
    Body, Declaration, Expr, Flow, Header, Module, Name, Stmt, StmtKind, Storage,
};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::Map;
use quartz_ir::source::Span;

/// A module to translate.
pub struct Task<'a> {
    pub module: &'a tree::Module,
    /// Its name in Quartz.
    pub name: Name,
    /// Its constants that have values.
    pub constants: &'a Map<String, Value>,
    /// Those that it gets from its caller, or as a root from the host.
    pub open_constants: &'a [&'a Datum],
    /// No other module runs it.
    pub is_root: bool,
    /// As a root, it checks its relations in each step.
    pub enforced: bool,
}

/// A signal of the interface, after the body has been translated.
struct Port<'a> {
    direction: Direction,
    esterel: &'a Name,
    /// The Quartz port through which it arrives, if it does.
    input: Name,
    /// In a root, the port for the value that arrives.
    input_value: Option<Name>,
    /// What copies the input to `signal`, if they are two.
    arrival: Option<Stmt>,
    /// What the body tests and emits.
    signal: Signal,
}

/// The translated body, and what it needs around it.
struct Inside<'a> {
    scope: Scope<'a>,
    ports: Vec<Port<'a>>,
    /// The constants without values, in Esterel and in Quartz.
    parameters: Vec<(&'a Datum, Name)>,
    body: Stmt,
}

fn port(flow: Flow, name: &Name) -> Declaration {
    Declaration { flow, ..build::event(name.clone()) }
}

fn data_port(flow: Flow, ty: Type, name: Name) -> Declaration {
    Declaration { flow, ..build::typed(Storage::Memorized, ty, name) }
}

impl<'a> Task<'a> {
    pub fn run(
        self,
        context: &'a Context<'a>,
        errors: &mut Vec<Diagnostic>,
    ) -> (Module, Interface) {
        let esterel = self.module;
        distinct("signal", esterel.ports.iter().map(|(_, signal)| &signal.name), errors);
        distinct("constant", esterel.constants.iter().map(|constant| &constant.name), errors);
        let mut inside = self.inside(context, &vec![false; esterel.ports.len()]);
        let emitted = |port: &Port<'_>| port.direction == Direction::Input && port.signal.emitted;
        if self.is_root && inside.ports.iter().any(emitted) {
            inside = self.inside(context, &inside.ports.iter().map(emitted).collect::<Vec<_>>());
        }
        let can_be_instantaneous = inside.scope.can_be_instantaneous(&esterel.body);
        errors.append(&mut inside.scope.errors);

        let inputs = inside
            .ports
            .iter()
            .filter(|port| matches!(port.direction, Direction::Input | Direction::InputOutput));
        let inputs = inputs.map(|port| (&*port.esterel.text, &port.input)).collect();
        let relations = relations::conditions(&esterel.relations, &inputs, errors);

        let (ports, formals, body) = if self.is_root {
            let assume = |(_, holds): &(Name, Expr)| {
                Stmt::new(StmtKind::Assume(holds.clone(), None), holds.span)
            };
            let checks = relations.iter().filter(|_| self.enforced).map(assume).collect();
            let (ports, body) = inside.root(checks, self.name.span);
            (ports, Vec::new(), body)
        } else {
            inside.callee(self.name.span)
        };
        let interface = Interface { name: self.name.text.clone(), formals, can_be_instantaneous };
        let module = Module {
            types: Vec::new(),
            header: Header::default(),
            clocks: Vec::new(),
            ports,
            result: None,
            implements: None,
            body: Body::Behaviour(block([body], esterel.body.span).into()),
            drivers: Vec::new(),
            satisfies: relations::satisfies(relations, self.name.span).into_iter().collect(),
            damaged: false,
            span: esterel.span,
            name: self.name,
        };
        (module, interface)
    }

    /// Translates the body. `copied` tells for each port whether it is an input that needs a copy.
    fn inside(&self, context: &'a Context<'a>, copied: &[bool]) -> Inside<'a> {
        let esterel = self.module;
        let mut scope = Scope::new(context, self.constants.clone());
        let kept: Vec<Name> =
            esterel.ports.iter().map(|(_, signal)| scope.claim(&signal.name)).collect();

        let mut parameters = Vec::new();
        for &constant in self.open_constants {
            let quartz =
                if self.is_root { constant.name.clone() } else { scope.claim(&constant.name) };
            let value = Value::constant(read(&quartz), constant.ty, None);
            scope.constants.insert(constant.name.text.clone(), value);
            parameters.push((constant, quartz));
        }

        let mut inputs = Vec::new();
        for (((direction, declared), kept), &copied) in esterel.ports.iter().zip(kept).zip(copied) {
            inputs.push(self.enter_port(&mut scope, *direction, declared, kept, copied));
        }
        let arrival = |((_, declared), (input, value)): (
            &(Direction, tree::Signal),
            &(Name, Option<Name>),
        )| {
            scope.arrival(&declared.name.text, input, value.as_ref(), self.name.span)
        };
        let arrivals: Vec<Option<Stmt>> = esterel.ports.iter().zip(&inputs).map(arrival).collect();

        let body = scope.statement(&esterel.body);
        let mut ports = Vec::new();
        for (((direction, declared), (input, input_value)), arrival) in
            esterel.ports.iter().zip(inputs).zip(arrivals)
        {
            let signal = scope.leave(&declared.name.text);
            ports.push(Port {
                direction: *direction,
                esterel: &declared.name,
                input,
                input_value,
                arrival,
                signal,
            });
        }
        Inside { scope, ports, parameters, body }
    }

    /// Opens the scope of a port whose name in Quartz is `kept`. Gives the names of the inputs
    /// through which its status and its value arrive.
    fn enter_port(
        &self,
        scope: &mut Scope<'_>,
        direction: Direction,
        declared: &tree::Signal,
        kept: Name,
        copied: bool,
    ) -> (Name, Option<Name>) {
        let name = &declared.name;
        let suffixed = |scope: &mut Scope<'_>, suffix: &str| {
            scope.fresh(&format!("{}_{suffix}", name.text), name.span)
        };
        let (input, status) = match direction {
            Direction::InputOutput if self.is_root => (suffixed(scope, "in"), kept),
            _ if copied => (kept, suffixed(scope, "seen")),
            _ => (kept.clone(), kept),
        };

        let mut input_value = None;
        let value = scope.carried(declared, |scope| {
            let own = scope.value_name(name);
            let (arriving, held) = match direction {
                Direction::InputOutput if self.is_root => (Some(scope.value_name(&input)), own),
                Direction::Input if self.is_root => (Some(own), suffixed(scope, "held")),
                _ => (None, own),
            };
            input_value = arriving;
            held
        });

        let given = self.is_root && direction == Direction::Input && !copied;
        scope.enter(
            &name.text,
            Signal {
                given,
                has_status: direction != Direction::Sensor,
                ..Signal::new(status, value)
            },
        );
        (input, input_value)
    }
}

impl Scope<'_> {
    /// What emits the signal `name` when `input` is present, if that is not its own status.
    fn arrival(
        &mut self,
        name: &str,
        input: &Name,
        value: Option<&Name>,
        span: Span,
    ) -> Option<Stmt> {
        let status = Name { text: self.innermost(name)?.name.text.clone(), span };
        if status.text == input.text {
            return None;
        }
        let write =
            value.map(|value| self.write_value(name, build::moved(&read(value), span), span));
        let emission = block([build::emit(&status, span)].into_iter().chain(write), span);
        Some(build::only_if(build::moved(&read(input), span), build::single(emission), span))
    }
}

impl Inside<'_> {
    /// The ports, the inputs first, and the whole body, with `actions` in each of its steps.
    fn root(mut self, actions: Vec<Stmt>, span: Span) -> (Vec<Declaration>, Stmt) {
        let (mut inputs, mut outputs, mut locals) = (Vec::new(), Vec::new(), Vec::new());
        let mut upkeep = Upkeep { actions, ..Upkeep::default() };
        for Port { direction, input, input_value, arrival, mut signal, .. } in self.ports {
            let is_copied = arrival.is_some();
            upkeep.actions.extend(arrival);
            self.scope.keep_up(&mut signal, &mut upkeep, span);
            let value = signal.value.as_ref();

            if matches!(direction, Direction::Input | Direction::InputOutput) {
                inputs.push(port(Flow::Input, &input));
                inputs.extend(
                    value
                        .zip(input_value.clone())
                        .map(|(value, name)| data_port(Flow::Input, value.ty, name)),
                );
            }
            match (direction, value, input_value) {
                (Direction::Sensor, ..) => inputs.extend(
                    value.map(|value| data_port(Flow::Input, value.ty, value.name.clone())),
                ),
                (Direction::Input, ..) if is_copied => locals.extend(signal.declarations()),
                (Direction::Input, Some(held), Some(arriving))
                    if held.read || held.initial.is_some() =>
                {
                    let [status, target, source] =
                        [&input, &held.name, &arriving].map(|name| build::moved(&read(name), span));
                    upkeep.actions.push(build::only_if(
                        status,
                        build::assign(target, source, span),
                        span,
                    ));
                    locals.push(held.declaration());
                }
                (Direction::Input, ..) => {}
                (Direction::Output | Direction::InputOutput, ..) => {
                    let flow = |is_read: bool| if is_read { Flow::InOut } else { Flow::Output };
                    outputs.push(port(flow(signal.tested), &signal.name));
                    outputs
                        .extend(value.map(|value| {
                            data_port(flow(value.read), value.ty, value.name.clone())
                        }));
                }
            }
        }

        if let Some(previous) = self.scope.previous_tick {
            upkeep.remember(memory(previous, Type::Boolean, &build::truth(span), span));
        }
        let read_constants = self.parameters.iter().map(|(constant, _)| &constant.name.text);
        for name in read_constants.filter(|name| self.scope.read_constants.contains(*name)) {
            self.scope.context.host.note_use(name);
        }

        locals.iter_mut().for_each(|local| local.name.span = span);
        inputs.append(&mut outputs);
        (
            inputs,
            block(
                build::declarations(locals, span).into_iter().chain(upkeep.around(self.body, span)),
                span,
            ),
        )
    }

    /// The ports, what they stand for, and the body.
    fn callee(mut self, span: Span) -> (Vec<Declaration>, Vec<(Formal, String)>, Stmt) {
        let (mut ports, mut formals, mut pasts) = (Vec::new(), Vec::new(), Vec::new());
        let mut upkeep = Upkeep::default();
        for Port { direction, esterel, signal, .. } in self.ports {
            let mut formal = |formal: Formal| formals.push((formal, esterel.text.clone()));
            if signal.has_status {
                let unused =
                    if direction == Direction::Output { Flow::Output } else { Flow::Input };
                let flow = flow_of(signal.tested, signal.emitted).unwrap_or(unused);
                ports.push(port(flow, &signal.name));
                formal(Formal::Signal { flow, is_pure: signal.emitted && signal.value.is_none() });
            }
            pasts.extend(
                signal
                    .previous
                    .map(|name| (Formal::Previous, Type::Boolean, name, esterel.text.clone())),
            );

            let Some(mut value) = signal.value else { continue };
            let ty = value.ty;
            if let Some(flow) = flow_of(value.read || !signal.has_status, value.written) {
                ports.push(data_port(flow, ty, value.name.clone()));
                formal(Formal::Value(flow, ty));
            }
            pasts.extend(
                value
                    .previous
                    .map(|name| (Formal::PreviousValue(ty), ty, name, esterel.text.clone())),
            );

            let parts = value.parts.pop().unwrap_or_default();
            if let Some(combiner) = value.combiner.filter(|_| !parts.is_empty()) {
                let own = match &parts[..] {
                    [only] => only.clone(),
                    _ => {
                        let own = self.scope.part_of(&value.name.text, ty, &combiner, span);
                        upkeep
                            .declarations
                            .extend(parts.iter().flat_map(|part| part.declarations(ty)));
                        upkeep.actions.push(self.scope.combined(
                            ty,
                            &combiner,
                            &parts,
                            span,
                            |total| own.write(total, span),
                        ));
                        own
                    }
                };
                for mut part in own.declarations(ty) {
                    (part.flow, part.name.span, part.ty.span) =
                        (Flow::Output, esterel.span, esterel.span);
                    ports.push(part);
                }
                formal(Formal::Part(ty));
            }
        }

        for (constant, quartz) in self.parameters {
            let is_read = self.scope.read_constants.contains(&constant.name.text);
            ports.extend(is_read.then(|| data_port(Flow::Input, constant.ty, quartz)));
            formals
                .push((Formal::Constant { ty: constant.ty, is_read }, constant.name.text.clone()));
        }
        pasts.extend(
            self.scope
                .previous_tick
                .map(|name| (Formal::Previous, Type::Boolean, name, "tick".to_owned())),
        );
        for (formal, ty, text, esterel) in pasts {
            ports.push(data_port(Flow::Input, ty, Name { text, span }));
            formals.push((formal, esterel));
        }
        let whole = self.body.span;
        (ports, formals, block(upkeep.around(self.body, span), whole))
    }
}

/// The flow of a port that is used so, if it is used.
fn flow_of(is_read: bool, is_written: bool) -> Option<Flow> {
    match (is_read, is_written) {
        (true, true) => Some(Flow::InOut),
        (true, false) => Some(Flow::Input),
        (false, true) => Some(Flow::Output),
        (false, false) => None,
    }
}
