//! A controller in, the code that passes its idle steps out.
//!
//! The async runner has to know after each reply how long it may sleep, and has to take that time off the
//! running delays. `Tickless` finds that out by trial steps on a copy of the state, which cost far more than
//! the reply's own step. The *quiet walk* is what is left of the step when no event comes, and when it stops
//! wherever the state would change. For most states that is a jump and a look at a timer.
//!
//! `specialize` puts in the absent events, `doom` cuts off the ways that are sure to change the state, and
//! `conclude` turns the writes that are left into tests.

mod conclude;
mod doom;
mod specialize;

use super::controller::{Block, BlockLabel, Controller, Stmt};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Role, Var, Write};
use quartz_ir::typed::{Scalar, Storage, Type};

/// The block that a walk leaves at a change. No step has so many labels.
const STOP: BlockLabel = BlockLabel(1_000_000);

/// The code that counts or passes the coming idle steps of a [`Controller`].
#[derive(Clone, Debug)]
pub struct QuietWalk {
    /// Its parameter: how many steps it takes off each running delay. That is 0, or at most what it has counted.
    pub steps: VarId,
    /// Its local result: how many steps are idle and give no call and no cancellation.
    pub idle: VarId,
    /// Its statements.
    pub body: Block,
    /// Whether all other outputs are read from the state, so that an idle step shows nothing new.
    pub keeps_outputs: bool,
}

/// Which ports of a controller do what, by their positions.
pub struct QuietPorts {
    /// For each input, whether it is an event.
    pub events: Vec<bool>,
    /// For each output, whether it is the call or the cancellation of a device.
    pub orders: Vec<bool>,
}

/// Gives `controller` its walk, unless that would be large, or would take an idle step for a busy one.
pub fn add_quiet_walk(controller: &mut Controller, ports: &QuietPorts) {
    controller.quiet = walk(controller, ports);
}

fn walk(controller: &mut Controller, ports: &QuietPorts) -> Option<QuietWalk> {
    let mut step = controller.step.clone();
    let mut keeps_outputs = true;
    for (output, &is_order) in controller.outputs.clone().into_iter().zip(&ports.orders) {
        if is_order {
            let is_call = controller.graph.data_type(output).is_some();
            let is_given =
                if is_call { controller.graph.make(Op::IsVariant(1), &[output]) } else { output };
            step.push(stop_if(is_given));
        } else {
            keeps_outputs &= controller.is_state(output) || controller.graph.is_constant(output);
        }
    }

    let steps = controller.add_counter("steps");
    let idle = controller.add_counter("idle");
    let (mut body, _) = specialize::without_events(controller, &step, &ports.events)?;
    doom::cut_short(controller, &mut body);
    // This drops what only those ways have led to.
    let (body, end) = specialize::without_events(controller, &body, &ports.events)?;
    let body = conclude::with_tests(controller, body, conclude::Counters { steps, idle })?;

    // 'end: { 'stop: { body; break 'end; } idle = 0; }
    let never = controller.graph.int(Int::mask(64));
    let none = Write { target: controller.read(idle), bits: Bits::All, value: Id::ZERO };
    let stop =
        Stmt::Block { label: STOP, body: body.into_iter().chain([Stmt::Break(end)]).collect() };
    let body = vec![
        Stmt::Let { var: idle, value: never },
        Stmt::Block { label: end, body: vec![stop, Stmt::Assign(none)] },
    ];
    Some(QuietWalk { steps, idle, body, keeps_outputs })
}

fn stop_if(condition: Id) -> Stmt {
    Stmt::If { condition, then: vec![Stmt::Break(STOP)], otherwise: Vec::new() }
}

impl Controller {
    fn add_counter(&mut self, name: &str) -> VarId {
        let var = Var {
            name: name.to_owned(),
            prefix_length: 0,
            ty: Type::Scalar(Scalar::Nat(Int::mask(64))),
            storage: Storage::Sequential,
            role: Role::Hidden,
            ..self.vars[self.faults.least].clone()
        };
        VarId::push(&mut self.vars, var)
    }

    fn read(&mut self, var: VarId) -> Id {
        let (sort, range) = self.graph.shape_of(&self.vars[var].ty);
        self.graph.leaf(Op::Variable(var), &[], sort, range)
    }

    /// The variable that `place` is, or is a part of.
    fn variable_of(&self, place: Id) -> Option<VarId> {
        if let Op::Variable(var) = self.graph[self.graph.root_of(place)].op {
            Some(var)
        } else {
            None
        }
    }

    /// Whether `id` is a field, or a part of one.
    fn is_state(&self, id: Id) -> bool {
        self.variable_of(id).is_some_and(|var| self.fields.iter().any(|field| field.var == var))
    }

    /// The variable of `place`, and then each part down to that.
    fn path(&self, place: Id) -> Vec<Id> {
        let mut path: Vec<Id> =
            std::iter::successors(Some(place), |&part| self.graph[part].args.first().copied())
                .collect();
        path.reverse();
        path
    }

    fn may_overlap(&self, first: Id, second: Id) -> bool {
        let graph = &self.graph;
        let constant_index =
            |part: Id| graph[part].args.get(1).and_then(|&index| graph.value(index));
        let may_be_same = |(a, b): (Id, Id)| {
            graph[a].op == graph[b].op
                && constant_index(a).zip(constant_index(b)).is_none_or(|(a, b)| a == b)
        };
        self.path(first).into_iter().zip(self.path(second)).all(may_be_same)
    }

    /// Whether the part `place` of the state is a timer, or an array of timers.
    fn is_timer(&self, place: Id) -> bool {
        let node = &self.graph[place];
        match node.op {
            Op::Variable(var) => self.fields.iter().any(|field| field.var == var && field.is_timer),
            Op::Element => self.is_timer(node.args[0]),
            Op::Component(position) => {
                let timers = self.graph.data_type(node.args[0]).and_then(|ty| self.timers_of(ty));
                timers.is_some_and(|timers| timers[position as usize]) && self.is_state(place)
            }
            _ => false,
        }
    }

    /// Whether it is one, or has one inside.
    fn has_timer(&self, place: Id) -> bool {
        let has_own = |ty: &Type| self.timers_of(ty).is_some_and(|timers| timers.contains(&true));
        self.is_timer(place) || self.graph.data_type(place).is_some_and(|ty| ty.any(&has_own))
    }

    fn timers_of(&self, ty: &Type) -> Option<&[bool]> {
        let Type::Struct(own) = ty else { return None };
        self.records.iter().find(|record| record.ty == *own).map(|record| &record.timers[..])
    }

    /// The timer, if `condition` says that one has run out.
    fn expired_timer(&self, condition: Id) -> Option<Id> {
        let node = &self.graph[condition];
        match node.args[..] {
            [Id::ZERO, timer] | [timer, Id::ZERO] if node.op == Op::Eq && self.is_timer(timer) => {
                Some(timer)
            }
            _ => None,
        }
    }
}
