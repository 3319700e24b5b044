//! Devices: their ports, and which variables a call at some place uses.
//!
//! A call writes the port `radio_call` as a sequential variable, so that an abortion later in the step can take
//! it back. Threads cannot share such a variable. So where several call one device, each has a *lane* of
//! its own, and a further thread routes the lanes to the port.

use super::arity::PortArgument;
use super::environment::Meaning;
use super::lookup::Named;
use super::place::Place;
use super::{Checked, Checker};
use crate::load::{ItemId, Space};
use crate::names::Namespace;
use crate::syntax::ast::{Declaration, Expr, ExprKind, Flow, Item, Name, Storage, TypeKind};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::hash::Map;
use quartz_ir::index;
use quartz_ir::source::Span;
use quartz_ir::structured::Role;
use quartz_ir::typed::{Scalar, Type, VarId};

index! {
    /// A device of the top module, or of a routine.
    DeviceId;
}

/// What the calls of a trait's devices need beyond the three ports. One pass finds that out for the next.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Needs {
    /// Threads that run side by side make calls.
    pub is_shared: bool,
    /// A call can be suspended.
    pub is_suspended: bool,
}

/// The devices so far.
#[derive(Default)]
pub(super) struct Devices {
    pub all: Vec<Device>,
    /// By their traits, as the pass has begun with them.
    pub needs: Map<ItemId, Needs>,
    /// How many statements with threads have been met.
    forks: u32,
}

pub(super) struct Device {
    /// Its trait.
    pub kind: ItemId,
    pub name: Name,
    /// The place of the trait's name before that.
    pub kind_span: Span,
    /// The port for its calls, unless it is a routine's, which has just the one lane that it is given.
    pub port: Option<VarId>,
    pub cancel: VarId,
    pub reply: VarId,
    pub lanes: Vec<Lane>,
}

/// The variables of calls of which no two can be running at once.
#[derive(Clone)]
pub(super) struct Lane {
    /// The call that has started in this step.
    pub call: VarId,
    /// The number of the method that waits for its reply, from 1. Only the routing needs that.
    pub awaited: Option<VarId>,
    /// A reply that has come while the call was suspended.
    pub kept: Option<VarId>,
    /// One of its calls that can run beside another lane's.
    pub example: Option<Span>,
    /// The places of its calls, each with the threads around it.
    uses: Vec<(Span, Vec<Thread>)>,
}

/// The variables that one call uses.
#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub call: VarId,
    pub cancel: VarId,
    pub reply: VarId,
    pub awaited: Option<VarId>,
    pub kept: Option<VarId>,
}

/// What stands around the text at hand.
#[derive(Clone, Default)]
pub(super) struct Surroundings {
    /// The outermost first.
    threads: Vec<Thread>,
    suspension: Option<Suspension>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Thread {
    /// The one at this position of the statement with this number.
    Of { fork: u32, position: u32 },
    /// All of a parallel `for` that stays a loop.
    Rounds,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspension {
    Strong,
    Weak,
}

/// Gives a routine's next port its variable.
type NextPort<'p, 'a> = dyn FnMut(&mut Checker<'a>, &Name) -> Checked<VarId> + 'p;

impl Devices {
    /// The first thread of a further statement.
    pub fn first_thread(&mut self) -> Thread {
        self.forks += 1;
        Thread::Of { fork: self.forks, position: 0 }
    }
}

impl Thread {
    /// This thread. It then stands for the one after it.
    pub fn take_next(&mut self) -> Thread {
        let own = *self;
        if let Thread::Of { position, .. } = self {
            *position += 1;
        }
        own
    }
}

/// Whether statements inside these threads can be running at once.
fn are_concurrent(a: &[Thread], b: &[Thread]) -> bool {
    let parting = a.iter().zip(b).find(|(a, b)| a != b);
    matches!(parting, Some((Thread::Of { fork, .. }, Thread::Of { fork: same, .. })) if fork == same)
}

impl Connection {
    /// What a routine gets for the device, in the order of [`Checker::device_of_routine`].
    pub fn variables(self) -> Vec<(VarId, Flow)> {
        let mut all =
            vec![(self.call, Flow::InOut), (self.cancel, Flow::Output), (self.reply, Flow::Input)];
        all.extend(self.awaited.map(|var| (var, Flow::InOut)));
        all.extend(self.kept.map(|var| (var, Flow::Input)));
        all
    }
}

impl<'a> Checker<'a> {
    pub(super) fn in_thread<T>(&mut self, thread: Thread, check: impl FnOnce(&mut Self) -> T) -> T {
        self.frame.surroundings.threads.push(thread);
        let checked = check(self);
        self.frame.surroundings.threads.pop();
        checked
    }

    pub(super) fn suspending<T>(
        &mut self,
        suspension: Option<Suspension>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.frame.surroundings.suspension;
        self.frame.surroundings.suspension = outer.max(suspension);
        let checked = check(self);
        self.frame.surroundings.suspension = outer;
        checked
    }

    /// The trait of the device `port`.
    fn trait_of(&mut self, port: &Declaration) -> Checked<ItemId> {
        let TypeKind::Named(name, _) = &port.ty.kind else {
            return self.type_error(
                port.ty.span,
                "a port is one device",
                "declare a port for each",
            );
        };
        let found = self.lookup_item(Namespace::Type, name)?.map(|found| found.item);
        if let Some(item) = found.filter(|&item| matches!(self.unit.item(item), Item::Trait(_))) {
            return Ok(item);
        }
        if found.is_none() && self.is_file_damaged() {
            return self.follow_on();
        }

        let text = &name.text;
        let error = Diagnostic::new(Kind::Name, name.span, format!("there is no trait `{text}`"));
        let known = self.unit.names(self.frame.item.file, Space::Type).filter(|_| found.is_none());
        self.fail(error.suggest(
            text,
            known,
            format!("declare it in the block: `trait {text} {{ async fn method(&mut self); }}`"),
        ))
    }

    /// The enum of the calls of the trait `kind`, and that of its replies.
    pub(super) fn enums_of(&mut self, kind: ItemId, span: Span) -> Checked<[Type; 2]> {
        let [calls, replies] = [1, 2].map(|after| {
            self.declared_type(ItemId { position: kind.position + after, ..kind }, span)
        });
        Ok([calls?, replies?])
    }

    /// Makes `port` of the top module a device, and gives its three ports.
    pub(super) fn declare_device(
        &mut self,
        port: &'a Declaration,
        driven: bool,
    ) -> Checked<[Place; 3]> {
        self.claim(&port.name);
        self.set_meaning(&port.name, Meaning::Broken);
        let span = port.ty.span;
        let kind = self.trait_of(port)?;
        let [calls, replies] = self.enums_of(kind, span)?.map(|ty| self.option_of(ty, span));

        let [call, cancel, reply] = port.device_ports();
        let call = self.variable(&call, &calls?, Storage::SequentialEvent, false)?;
        let cancel = self.variable(&cancel, &Type::Scalar(Scalar::Bool), Storage::Event, false)?;
        let reply = self.variable(&reply, &replies?, Storage::Event, !driven)?;

        let device = Device {
            kind,
            name: port.name.clone(),
            kind_span: span,
            port: Some(call.var),
            cancel: cancel.var,
            reply: reply.var,
            lanes: Vec::new(),
        };
        let device = DeviceId::push(&mut self.devices.all, device);
        self.set_meaning(&port.name, Meaning::Device(device));
        Ok([
            Place { flow: Flow::Output, ..call },
            Place { flow: Flow::Output, ..cancel },
            Place { flow: Flow::Input, ..reply },
        ])
    }

    /// The device `port` of a routine, whose variables `next_port` gives.
    pub(super) fn device_of_routine(
        &mut self,
        port: &Declaration,
        next_port: &mut NextPort<'_, 'a>,
    ) -> Checked<DeviceId> {
        let kind = self.trait_of(port)?;
        let needs = self.needs_of(kind);
        let [call, cancel, reply] = port.device_ports().map(|name| next_port(self, &name));
        let mut further = |is_needed: bool, suffix: &str| {
            let name = Name { text: format!("{}_{suffix}", port.name.text), span: port.name.span };
            is_needed.then(|| next_port(self, &name)).transpose()
        };
        let awaited = further(needs != Needs::default(), "awaited")?;
        let kept = further(needs.is_suspended, "kept")?;

        let device = Device {
            kind,
            name: port.name.clone(),
            kind_span: port.ty.span,
            port: None,
            cancel: cancel?,
            reply: reply?,
            lanes: vec![Lane { call: call?, awaited, kept, example: None, uses: Vec::new() }],
        };
        Ok(DeviceId::push(&mut self.devices.all, device))
    }

    /// The device that `expr` names.
    pub(super) fn device_named(&mut self, expr: &Expr) -> Option<DeviceId> {
        let ExprKind::Name(name) = &expr.kind else { return None };
        match self.lookup(Namespace::Value, name, expr.span) {
            Ok(Named::Local(_, Meaning::Device(device))) => Some(device),
            _ => None,
        }
    }

    /// The device that a call passes for `port`.
    pub(super) fn device_argument(
        &mut self,
        port: &Declaration,
        argument: PortArgument<'a>,
    ) -> Checked<DeviceId> {
        let span = argument.span();
        let device = match argument {
            PortArgument::Written(expr) => self.device_named(expr),
            PortArgument::Implied(name, _) => {
                self.device_named(&Expr { kind: ExprKind::Name(name.text.clone()), span })
            }
        };
        if let Some(device) = device {
            return Ok(device);
        }

        // An unknown name has its own error.
        if let PortArgument::Written(expr) = argument
            && !expr.is_placeholder()
        {
            self.expression(expr)?;
        }
        let error = Diagnostic::new(
            Kind::Type,
            span,
            format!("the port `{}` needs a device", port.name.text),
        );
        self.fail(
            error
                .at(port.name.span, "declared here")
                .help("give this module an `impl` port too, and pass that on"),
        )
    }

    /// Lets `port` of a callee stand for `device`, which is passed at `span`.
    pub(super) fn bind_device(
        &mut self,
        port: &Declaration,
        device: Checked<DeviceId>,
        span: Span,
    ) {
        self.claim(&port.name);
        let checked = self.trait_of(port).and_then(|wanted| {
            let given = self.devices.all[device?].kind;
            let (Item::Trait(a), Item::Trait(b)) = (self.unit.item(wanted), self.unit.item(given))
            else {
                return Err(Reported);
            };
            if wanted == given {
                return device;
            }
            let message = format!(
                "the port `{}` needs a `{}`, and gets a `{}`",
                port.name.text, a.name.text, b.name.text
            );
            self.fail(
                Diagnostic::new(Kind::Type, span, message).at(port.name.span, "declared here"),
            )
        });
        self.set_meaning(&port.name, checked.map_or(Meaning::Broken, Meaning::Device));
    }

    pub(super) fn needs_of(&self, kind: ItemId) -> Needs {
        self.devices.needs.get(&kind).copied().unwrap_or_default()
    }

    /// Has the module checked again if the devices of the trait `kind` lack what `add` gives them.
    fn require(&mut self, kind: ItemId, add: fn(&mut Needs)) {
        let needs = self.inferred.devices.entry(kind).or_default();
        let before = *needs;
        add(needs);
        self.inferred.changed |= *needs != before;
    }

    /// The variables for a call of `id` at `span`, or for a routine that gets the device there.
    pub(super) fn use_device(&mut self, id: DeviceId, span: Span) -> Checked<Connection> {
        let Surroundings { threads, suspension } = self.frame.surroundings.clone();
        let Device { kind, cancel, reply, .. } = self.devices.all[id];
        if threads.contains(&Thread::Rounds) {
            self.needs_instance()?;
        }
        match suspension {
            Some(Suspension::Weak) => {
                let error = Diagnostic::new(
                    Kind::Unsupported,
                    span,
                    "a device cannot be called under `weak suspend`",
                );
                return self.fail(error.help("that would repeat the call: suspend strongly"));
            }
            Some(Suspension::Strong) => self.require(kind, |needs| needs.is_suspended = true),
            None => {}
        }

        let mut position = self.free_lane(id, &threads);
        if position > 0 {
            if self.devices.all[id].port.is_none() {
                self.needs_instance()?;
            }
            self.require(kind, |needs| needs.is_shared = true);
            // There is another pass then.
            if !self.needs_of(kind).is_shared {
                position = 0;
            }
        }
        if position == self.devices.all[id].lanes.len() {
            let lane = self.new_lane(id, span)?;
            self.devices.all[id].lanes.push(lane);
        }

        let lane = &mut self.devices.all[id].lanes[position];
        if lane.uses.last().is_none_or(|(_, last)| *last != threads) {
            lane.uses.push((span, threads));
        }
        Ok(Connection { call: lane.call, cancel, reply, awaited: lane.awaited, kept: lane.kept })
    }

    /// The position of the first lane of `id` that has no call beside `threads`, which may be a new one.
    fn free_lane(&mut self, id: DeviceId, threads: &[Thread]) -> usize {
        let lanes = &mut self.devices.all[id].lanes;
        for (position, lane) in lanes.iter_mut().enumerate() {
            self.effort.work += lane.uses.len() / 16;
            let Some(&(rival, _)) =
                lane.uses.iter().find(|(_, other)| are_concurrent(threads, other))
            else {
                return position;
            };
            lane.example.get_or_insert(rival);
        }
        lanes.len()
    }

    /// A lane for a device of the top module, whose first call is at `span`.
    fn new_lane(&mut self, id: DeviceId, span: Span) -> Checked<Lane> {
        let Device { kind, port, reply, ref name, ref lanes, .. } = self.devices.all[id];
        let (Some(port), Item::Trait(syntax)) = (port, self.unit.item(kind)) else {
            return Err(Reported);
        };
        let example = (!lanes.is_empty()).then_some(span);
        let name = name.text.clone();
        let needs = self.needs_of(kind);

        let vars = &self.program.vars;
        let [calls, replies] = [port, reply].map(|var| vars[var].ty.clone());
        let methods = Type::Scalar(Scalar::Nat((syntax.methods.len() as u32).into()));
        let mut further = |is_needed: bool, what: &str, ty: Type, storage: Storage| {
            if !is_needed {
                return Ok(None);
            }
            self.add_data(ty.size(), span)?;
            let var = self.hidden(&format!("{what} of {name}"), ty, Role::Hidden, span);
            self.program.vars[var].storage = storage;
            Ok(Some(var))
        };
        Ok(Lane {
            call: further(needs.is_shared, "the new call", calls, Storage::SequentialEvent)?
                .unwrap_or(port),
            awaited: further(
                needs != Needs::default(),
                "the running call",
                methods,
                Storage::Sequential,
            )?,
            kept: further(needs.is_suspended, "the kept reply", replies, Storage::Memorized)?,
            example,
            uses: Vec::new(),
        })
    }
}
