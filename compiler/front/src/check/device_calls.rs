//! The statements for a call of a device, and for the thread that routes the [lanes](super::devices) to the ports.

use super::devices::{Connection, Device, DeviceId, Lane};
use super::value::Value;
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, Item, Name};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Id, Op};
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Role, StmtKind, Write};
use quartz_ir::typed::{Arm, Scalar, StmtId, Type, VarId};

/// The position of `Some` in an `Option`.
const SOME: u32 = 1;

impl<'a> Checker<'a> {
    /// `device.method(arguments).await`, which runs before the statement at hand.
    pub(super) fn device_call(
        &mut self,
        device: DeviceId,
        method: &Name,
        arguments: &'a [Expr],
        label: Option<&Name>,
        span: Span,
    ) -> Checked<Value> {
        let kind = self.devices.all[device].kind;
        let Item::Trait(syntax) = self.unit.item(kind) else { return Err(Reported) };
        let values = self.expressions(arguments);
        let Some(position) = syntax.methods.iter().position(|own| own.name.text == method.text)
        else {
            let known: Vec<&str> =
                syntax.methods.iter().map(|own| own.name.text.as_str()).collect();
            return self.unknown_member(&syntax.name.text, "method", method, &known);
        };
        let parameters: Vec<&Name> =
            syntax.methods[position].parameters.iter().map(|own| &own.name).collect();
        self.named_arity(&method.text, &parameters, &vec![None; arguments.len()], span)?;

        let [Type::Enum(calls), Type::Enum(replies)] = self.enums_of(kind, span)? else {
            return Err(Reported);
        };
        let mut fields = Vec::new();
        for ((value, expr), ty) in
            values?.iter().zip(arguments).zip(&calls.variants[position].fields.types)
        {
            fields.push(self.coerce(value, ty, expr.span)?);
        }
        let call = self.variant_value(&calls, position, &fields)?.id;

        let connection = self.use_device(device, span)?;
        let stmt = self.exchange(connection, call, position as u32, label, span);
        self.run_first(stmt);

        let Some(ty) = replies.variants[position].fields.types.first() else {
            return Ok(Value::unit());
        };
        let result = self.result_in(connection, position as u32);
        Ok(self.as_value(result, ty))
    }

    /// Starts `call` of the method at `position`, and waits for its reply.
    fn exchange(
        &mut self,
        connection: Connection,
        call: Id,
        position: u32,
        label: Option<&Name>,
        span: Span,
    ) -> StmtId {
        self.cleanups += 1;
        self.program.clues.generic_conditions.insert(span);
        let ty = self.program.vars[connection.call].ty.clone();
        let some = Op::Variant(self.graph().type_id(&ty), SOME);
        let call = self.graph().make(some, &[call]);
        let number = self.graph().int(position + 1);
        let mut parts = vec![self.store(connection.call, call, span)];
        parts.extend(connection.awaited.map(|var| self.store(var, number, span)));

        let is_kept = connection.kept.map_or(Id::FALSE, |var| self.holds_some(var));
        let is_answered = self.is_reply_to(connection.reply, position);
        let has_reply = self.graph().or(is_kept, is_answered);
        let wait = StmtKind::Loop {
            body: self.pause(label, span),
            condition: self.graph().not(has_reply),
            whole: span,
        };
        let mut waiting = vec![self.add(wait, span)];
        waiting.extend(connection.awaited.map(|var| self.store(var, Id::ZERO, span)));

        // The device has not heard of a call that this step has started, and is done with one that it has answered.
        let is_new = self.holds_some(connection.call);
        let none = self.graph().default_of(&ty);
        let is_running = self.graph().not(is_kept);
        let arms = vec![
            (is_new, self.store(connection.call, none, span)),
            (is_running, self.store(connection.cancel, Id::TRUE, span)),
        ];
        let mut dropping = vec![self.first_that_holds(arms, span)];
        dropping.extend(connection.awaited.map(|var| self.store(var, Id::ZERO, span)));

        let defer = StmtKind::Defer {
            body: self.sequence(waiting, span),
            cleanup: self.sequence(dropping, span),
            only_if_dropped: true,
        };
        parts.push(self.add(defer, span));
        self.sequence(parts, span)
    }

    /// The result of the method at `position`, in the step in which its call ends.
    fn result_in(&mut self, connection: Connection, position: u32) -> Id {
        let mut result_of = |var: VarId| {
            let reply = self.program.variable(var);
            let reply = self.graph().make(Op::Payload { variant: SOME, field: 0 }, &[reply]);
            self.graph().make(Op::Payload { variant: position, field: 0 }, &[reply])
        };
        let fresh = result_of(connection.reply);
        let Some(kept) = connection.kept else { return fresh };
        let earlier = result_of(kept);
        let is_kept = self.holds_some(kept);
        self.graph().ite(is_kept, earlier, fresh)
    }

    fn holds_some(&mut self, var: VarId) -> Id {
        let option = self.program.variable(var);
        self.graph().make(Op::IsVariant(SOME), &[option])
    }

    /// Whether the port `reply` answers the method at `position`.
    fn is_reply_to(&mut self, reply: VarId, position: u32) -> Id {
        let is_some = self.holds_some(reply);
        let option = self.program.variable(reply);
        let graph = self.graph();
        let reply = graph.make(Op::Payload { variant: SOME, field: 0 }, &[option]);
        let is_own = graph.make(Op::IsVariant(position), &[reply]);
        graph.and(is_some, is_own)
    }

    fn store(&mut self, var: VarId, value: Id, span: Span) -> StmtId {
        self.store_as(var, value, false, span)
    }

    fn store_as(&mut self, var: VarId, value: Id, delayed: bool, span: Span) -> StmtId {
        let write = Write { target: self.program.variable(var), bits: Bits::All, value };
        self.add(StmtKind::Assign { writes: vec![write], delayed }, span)
    }

    /// The statement of the first of `arms` whose condition holds, if any does.
    fn first_that_holds(&mut self, mut arms: Vec<(Id, StmtId)>, span: Span) -> StmtId {
        let certain = arms.pop_if(|(condition, _)| *condition == Id::TRUE);
        let otherwise = certain.map_or_else(|| self.nothing(span), |(_, body)| body);
        let order = self.ranks.current;
        let arms = arms.into_iter().map(|(condition, body)| Arm { condition, body, span, order });
        self.first_of(arms.collect(), otherwise, span)
    }

    /// The top module's `body`, and beside it the thread that routes the lanes of its devices, if any needs that.
    pub(super) fn with_routing(&mut self, body: StmtId, span: Span) -> StmtId {
        let is_routed = |id: &DeviceId| {
            let device = &self.devices.all[*id];
            device.port.is_some() && device.lanes.iter().any(|lane| lane.awaited.is_some())
        };
        let routed: Vec<DeviceId> =
            (0..self.devices.all.len()).map(DeviceId::at).filter(is_routed).collect();
        if routed.is_empty() {
            return body;
        }

        let mut vars = Vec::new();
        let mut at_start = Vec::new();
        let mut round = vec![self.pause(None, self.devices.all[routed[0]].name.span)];
        for id in routed {
            let Device { port, kind_span, ref name, ref lanes, .. } = self.devices.all[id];
            let own = lanes.iter().flat_map(|lane| [Some(lane.call), lane.awaited, lane.kept]);
            vars.extend(own.filter(|&var| var != port).flatten());

            // Each lane that has a call running writes its number here, so that two are a write conflict.
            let numbers = Type::Scalar(Scalar::Nat((lanes.len() as u32).into()));
            let user = (lanes.len() > 1).then(|| name.text.clone());
            let user = user.map(|name| self.hidden(&name, numbers, Role::Hidden, kind_span));
            self.program.clues.devices.extend(user.map(|_| kind_span));
            vars.extend(user);

            at_start.append(&mut self.routing(id, user));
            round.append(&mut self.routing(id, user));
        }

        let end = self.ending("the end of the module", span);
        let main = self.then_emit(body, end.0, span);
        let body = self.accompany(main, end, at_start, round, false, span);
        self.add(StmtKind::Scope { vars, body }, span)
    }

    /// One step of the routing for the device `id`. It sees each lane as the whole step leaves it.
    fn routing(&mut self, id: DeviceId, user: Option<VarId>) -> Vec<StmtId> {
        let Device { port, kind_span: span, ref lanes, .. } = self.devices.all[id];
        self.program.clues.generic_conditions.insert(span);
        let mut stmts = Vec::new();
        let mut starts = Vec::new();
        for (number, lane) in (1u32..).zip(lanes.clone()) {
            let Some(awaited) = lane.awaited.map(|var| self.program.final_value(var)) else {
                continue;
            };
            let call = self.program.final_value(lane.call);
            let is_new = self.graph().make(Op::IsVariant(SOME), &[call]);
            if let Some(port) = port.filter(|&port| port != lane.call) {
                starts.push((is_new, self.store(port, call, span)));
            }

            if let Some(user) = user {
                self.advance();
                let is_running = self.graph().differ(awaited, Id::ZERO);
                let number = self.graph().int(number);
                let claim = self.store(user, number, lane.example.unwrap_or(span));
                stmts.push(self.first_that_holds(vec![(is_running, claim)], span));
            }
            stmts.extend(self.keeping(id, &lane, awaited, is_new));
        }
        stmts.push(self.first_that_holds(starts, span));
        stmts
    }

    /// Keeps the reply for the call in `lane` if that still waits after the step, and forgets it once the call is over.
    fn keeping(&mut self, id: DeviceId, lane: &Lane, awaited: Id, is_new: Id) -> Option<StmtId> {
        let kept = lane.kept?;
        let Device { kind, reply, kind_span: span, .. } = self.devices.all[id];
        let Item::Trait(syntax) = self.unit.item(kind) else { return None };

        let mut answers = Vec::new();
        for position in 0..syntax.methods.len() as u32 {
            let is_answered = self.is_reply_to(reply, position);
            let graph = self.graph();
            let number = graph.int(position + 1);
            let is_awaited = graph.equal(awaited, number);
            answers.push(graph.and(is_awaited, is_answered));
        }

        let is_kept = self.holds_some(kept);
        let reply = self.program.variable(reply);
        let none = self.program.vars[kept].ty.clone();
        let graph = self.graph();
        let none = graph.default_of(&none);
        let is_idle = graph.equal(awaited, Id::ZERO);
        let is_over = graph.or(is_idle, is_new);
        let is_answered = graph.any(&answers);
        let is_first = graph.and_not(is_answered, is_kept);

        let arms = vec![
            (is_over, self.store_as(kept, none, true, span)),
            (is_first, self.store_as(kept, reply, true, span)),
        ];
        Some(self.first_that_holds(arms, span))
    }
}
