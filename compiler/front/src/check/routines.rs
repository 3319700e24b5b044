//! Routines: a called module is checked once for all calls whose arguments it cannot tell apart.
//!
//! Such calls have the same [`Signature`]. A call that no routine can serve has the module's text in place.

use super::devices::Surroundings;
use super::environment::Meaning;
use super::facts::Facts;
use super::place::Place;
use super::results::Destination;
use super::value::{Typed, Value};
use super::{Checked, Checker, Frame};
use crate::load::ItemId;
use crate::names::Namespace;
use crate::syntax::ast::{self, Declaration, Flow, Module, Name, Passing, Storage};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Id, Op, Sort, TypeId};
use quartz_ir::hash::Map;
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::structured::{Call, Role, Routine, RoutineId, StmtKind, Var};
use quartz_ir::typed::{Scalar, StmtId, Type, VarId};

/// All that the text of a module can tell of the arguments of a call.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Signature {
    pub module: ItemId,
    pub type_arguments: Vec<TypeId>,
    /// A device has several in a row, and the variable for the result comes last.
    pub ports: Vec<PortSignature>,
}

/// All that it can tell of one argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PortSignature {
    pub ty: TypeId,
    pub binding: Binding,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Binding {
    Constant(Id),
    /// Any other argument for an input.
    Value {
        /// The values of a number.
        range: Range,
        /// Whether it is a variable, from which a `let mut` takes its type.
        is_place: bool,
        /// Whether another call may give it another range, so that no warning is due.
        is_generic: bool,
        facts: Facts,
    },
    /// The argument for any other port.
    Variable {
        storage: Storage,
        flow: Flow,
        is_generic: bool,
    },
}

/// A routine, with what a call of it adds to its caller.
#[derive(Clone, Copy)]
pub(super) struct CheckedRoutine {
    pub id: RoutineId,
    ranks: u32,
    data: u64,
    /// The first statement at which it can rest.
    rest: Option<Span>,
    has_cleanups: bool,
}

/// The routines so far.
#[derive(Default)]
pub(super) struct Routines {
    /// `None` stands for a trial that has failed.
    known: Map<Signature, Option<CheckedRoutine>>,
    pub signatures: Vec<Signature>,
    /// How many arguments have been general.
    pub general_arguments: usize,
}

impl<'a> Checker<'a> {
    /// A call of a routine for `module`, whose ports are bound, unless no routine can serve it.
    pub(super) fn call_of_routine(
        &mut self,
        item: ItemId,
        module: &'a Module,
        result: Option<&Destination>,
        span: Span,
    ) -> Option<StmtId> {
        if !self.may_keep_parts() || !module.clocks.is_empty() {
            return None;
        }

        let (signature, arguments) =
            self.attempt(|this| this.signature(item, module, result, span))?;
        let routine = self.routine(&signature, module)?;
        self.add_data(routine.data, span).ok()?;
        self.scopes.rests.extend(routine.rest);
        self.cleanups += usize::from(routine.has_cleanups);
        self.ranks.latest = self.ranks.latest.saturating_add(routine.ranks);

        let Frame { prefix, blocks, .. } = self.frame.clone();
        let call = Call { routine: routine.id, arguments, prefix, blocks };
        Some(self.add(StmtKind::Call(Box::new(call)), span))
    }

    fn signature(
        &mut self,
        item: ItemId,
        module: &'a Module,
        result: Option<&Destination>,
        span: Span,
    ) -> Checked<(Signature, Vec<Id>)> {
        let mut type_arguments = Vec::new();
        for name in &module.types {
            let Some(Meaning::Type(Ok(ty))) = self.declared_meaning(Namespace::Type, name) else {
                return Err(Reported);
            };
            type_arguments.push(self.graph().type_id(&ty));
        }

        let mut ports = Vec::new();
        let mut arguments = Vec::new();
        for port in &module.ports {
            let passed = match self.declared_meaning(Namespace::Value, &port.name) {
                Some(Meaning::Variable(value)) if port.flow_inside() == Flow::Input => {
                    vec![self.value_argument(port, &value)?]
                }
                Some(Meaning::Variable(value)) => vec![self.variable_argument(&value)?],
                Some(Meaning::Device(device)) => {
                    let variables = self.use_device(device, span)?.variables();
                    variables
                        .into_iter()
                        .map(|(var, flow)| self.whole_argument(var, flow))
                        .collect()
                }
                _ => return Err(Reported),
            };
            for (signature, argument) in passed {
                ports.push(signature);
                arguments.push(argument);
            }
        }
        if let Some(result) = result {
            let (signature, argument) = self.whole_argument(result.place.var, Flow::Output);
            ports.push(signature);
            arguments.push(argument);
        }

        self.refuse_aliases(&ports, &arguments)?;
        Ok((Signature { module: item, type_arguments, ports }, arguments))
    }

    fn value_argument(
        &mut self,
        port: &'a Declaration,
        value: &Value,
    ) -> Checked<(PortSignature, Id)> {
        let span = port.name.span;
        let ty = match value {
            // The elements of an array with other bounds are checked one by one, as they are read.
            Value::Place(place) if !place.ty.is_single() && place.ty != place.stored => {
                return Err(Reported);
            }
            Value::Place(place) => place.ty.clone(),
            _ => match self.resolve_type(&port.ty)? {
                ty if ty.lacks_width() => self.type_of(value, span)?,
                ty => ty,
            },
        };
        let coerced = self.coerce(value, &ty, span)?;
        let node = self.as_node(&coerced, &ty)?;

        let binding = if self.program.graph.is_constant(node) {
            Binding::Constant(node)
        } else {
            // Parts of a value that has been put together may be constants, or variables.
            let place = if let Value::Place(place) = value { Some(place) } else { None };
            let is_composed = place.is_none() && !matches!(ty, Type::Scalar(_));
            let known = self.facts(node);
            self.routines.general_arguments += usize::from(known.is_vague);
            Binding::Value {
                range: self.program.graph[node].range,
                is_place: place.is_some() || is_composed,
                is_generic: place.is_none_or(|place| place.is_generic),
                facts: if known.is_vague || is_composed {
                    Facts::OF_GENERAL_PORT
                } else {
                    Facts::default()
                },
            }
        };
        Ok((PortSignature { ty: self.graph().type_id(&ty), binding }, node))
    }

    fn variable_argument(&mut self, value: &Value) -> Checked<(PortSignature, Id)> {
        let Value::Place(place) = value else { return Err(Reported) };
        let storage = self.program.vars[place.var].storage;
        let is_plain = place.ty == place.stored
            && !place.ty.lacks_width()
            && !(place.is_last && storage == Storage::Sequential);
        if !is_plain || self.can_move(place.node) {
            return Err(Reported);
        }

        let binding = Binding::Variable { storage, flow: place.flow, is_generic: place.is_generic };
        Ok((PortSignature { ty: self.graph().type_id(&place.ty), binding }, place.node))
    }

    /// The argument for a port that the text does not declare.
    fn whole_argument(&mut self, var: VarId, flow: Flow) -> (PortSignature, Id) {
        let node = self.program.variable(var);
        let Var { ty, storage, .. } = self.program.vars[var].clone();
        let range = self.program.graph[node].range;
        let binding = match flow {
            Flow::Input => {
                Binding::Value { range, is_place: true, is_generic: true, facts: Facts::default() }
            }
            Flow::Output | Flow::InOut => Binding::Variable { storage, flow, is_generic: true },
        };
        (PortSignature { ty: self.graph().type_id(&ty), binding }, node)
    }

    /// Whether an index on the way to `place` can change while a call runs, or be out of range.
    pub(super) fn can_move(&mut self, place: Id) -> bool {
        match (self.program.graph[place].op, self.program.graph[place].args.clone().as_slice()) {
            (Op::Element, &[array, index]) => {
                self.facts(index).varies
                    || self.program.graph.can_fault(index)
                    || self.can_move(array)
            }
            (Op::Component(_), &[whole]) => self.can_move(whole),
            _ => false,
        }
    }

    /// In a routine, a sequential variable has one name. Otherwise two of its threads could share one unseen.
    fn refuse_aliases(&self, ports: &[PortSignature], arguments: &[Id]) -> Checked<()> {
        let graph = &self.program.graph;
        for (position, port) in ports.iter().enumerate() {
            if !matches!(port.binding, Binding::Variable { storage, .. } if storage.is_sequential())
            {
                continue;
            }
            let others = [&arguments[..position], &arguments[position + 1..]].concat();
            if graph.cone(&others).contains(&graph.root_of(arguments[position])) {
                return Err(Reported);
            }
        }
        Ok(())
    }

    /// The routine for calls of `module` with this `signature`, if its text can be checked by itself.
    /// The file and the type arguments at hand are the module's.
    pub(super) fn routine(
        &mut self,
        signature: &Signature,
        module: &'a Module,
    ) -> Option<CheckedRoutine> {
        if let Some(&known) = self.routines.known.get(signature) {
            return known;
        }

        let ast::Body::Behaviour(body) = &module.body else { return None };
        let own = Frame {
            prefix: String::new(),
            blocks: Default::default(),
            surroundings: Surroundings::default(),
            ..self.frame.clone()
        };
        let frame = std::mem::replace(&mut self.frame, own);
        let scopes = std::mem::take(&mut self.scopes);
        let ranks = std::mem::take(&mut self.ranks);
        let data = std::mem::take(&mut self.effort.data);
        let is_general = signature.ports.iter().any(|port| port.binding.is_general());
        let general_depth = std::mem::replace(&mut self.trials.general_depth, is_general.into());
        let is_inside = std::mem::replace(&mut self.trials.is_in_routine, true);

        let routine = self.attempt(|this| this.routine_anew(signature, module, body));

        self.trials.is_in_routine = is_inside;
        self.trials.general_depth = general_depth;
        self.effort.data = data;
        self.ranks = ranks;
        self.scopes = scopes;
        self.frame = frame;
        self.routines.known.insert(signature.clone(), routine);
        routine
    }

    fn routine_anew(
        &mut self,
        signature: &Signature,
        module: &'a Module,
        body: &'a ast::Stmt,
    ) -> Checked<CheckedRoutine> {
        let mut ports = Vec::new();
        let mut signatures = signature.ports.iter().copied();
        let mut next_port = |this: &mut Self, name: &Name| {
            let (var, value) = this.port_of_routine(name, signatures.next().ok_or(Reported)?)?;
            ports.push(var);
            Ok((var, value))
        };
        for port in &module.ports {
            let meaning = if port.passing == Passing::Device {
                let mut next_var =
                    |this: &mut Self, name: &Name| next_port(this, name)?.0.ok_or(Reported);
                Meaning::Device(self.device_of_routine(port, &mut next_var)?)
            } else {
                Meaning::Variable(next_port(self, &port.name)?.1)
            };
            self.set_meaning(&port.name, meaning);
        }
        let mut result = None;
        if let (Some(ty), Some(name)) = (self.result_type(module)?, module.result_port()) {
            let Value::Place(place) = next_port(self, &name)?.1 else { return Err(Reported) };
            result = Some(Destination { ty, place: Place::clone(&place) });
        }

        let cleanups = self.cleanups;
        self.open_scope(true);
        let inner = self.module_body(module, result, |this| this.statement(body));
        let body = self.close_scope(inner, body.span);
        let has_cleanups = std::mem::replace(&mut self.cleanups, cleanups) > cleanups;

        let name = &module.name;
        let routine =
            Routine { name: name.text.clone(), span: name.span, ports, body, general: None };
        self.routines.signatures.push(signature.clone());
        Ok(CheckedRoutine {
            id: RoutineId::push(&mut self.program.routines, routine),
            ranks: self.ranks.latest,
            data: self.effort.data,
            rest: self.scopes.rests.first().copied(),
            has_cleanups,
        })
    }

    /// The variable for the port `name`, unless it is a constant, and what its name means.
    fn port_of_routine(
        &mut self,
        name: &Name,
        PortSignature { ty, binding }: PortSignature,
    ) -> Checked<(Option<VarId>, Value)> {
        let ty = self.program.graph.types[ty].clone();
        let (role, storage) = match binding {
            Binding::Constant(node) => {
                return Ok((None, self.constant_as_value(node, &ty, name.span)?));
            }
            Binding::Value { facts, .. } => {
                self.pass_facts_on(facts);
                (Role::ValuePort, Storage::Memorized)
            }
            Binding::Variable { storage, .. } => (Role::VariablePort, storage),
        };

        let clock = self.frame.clock;
        let var = Var {
            name: name.text.clone(),
            prefix_length: 0,
            ty,
            storage,
            role,
            clock,
            span: name.span,
        };
        let var = VarId::push(&mut self.program.vars, var);
        let whole = self.place_of(var, name);

        let value = match binding {
            Binding::Value { range, is_place, is_generic, .. } => {
                let is_number = self.program.graph[whole.node].sort == Sort::Int;
                let node =
                    if is_number { self.graph().narrow(whole.node, range) } else { whole.node };
                match whole.ty {
                    Type::Scalar(scalar) if !is_place => Value::Scalar(Typed::of(scalar, node)),
                    _ => Place { node, flow: Flow::Input, is_generic, ..whole }.into(),
                }
            }
            Binding::Variable { flow, is_generic, .. } => {
                Place { flow, is_generic, ..whole }.into()
            }
            Binding::Constant(_) => return Err(Reported),
        };
        Ok((Some(var), value))
    }

    /// The constant `node` in parts, as a call would pass it.
    pub(super) fn constant_as_value(&mut self, node: Id, ty: &Type, span: Span) -> Checked<Value> {
        let value = self.as_value(node, ty);
        let Some((shape, parts)) = self.parts(&value, span)? else { return Ok(value) };
        if !matches!(value, Value::Whole(_)) {
            return Ok(value);
        }
        Ok(shape.with(parts))
    }
}

impl Binding {
    fn is_general(self) -> bool {
        matches!(self, Binding::Value { facts, .. } if facts.is_general)
    }

    /// The values of a number that is passed so. `graph` has the constants.
    pub fn range(self, graph: &quartz_ir::expr::Graph) -> Range {
        match self {
            Binding::Constant(node) => graph[node].range,
            Binding::Value { range, .. } => range,
            Binding::Variable { .. } => Scalar::Bool.range(),
        }
    }
}
