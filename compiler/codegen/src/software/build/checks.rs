//! The checks that are made at run time: when each fails, and the key of its fault.
//!
//! Keys are ordered as the interpreter's sites are, so the least key of a step is its fault, in
//! whatever order its statements have run.

use super::Builder;
use super::values::fault_of;
use crate::software::controller::{FaultSite, Faults};
use crate::software::flow::{Action, NodeId};
use crate::software::work::{Lifetime, Obstacle};
use quartz_ir::expr::{Fold, Id, Op, Sort, VarId};
use quartz_ir::function::Invocation;
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::structured::{Role, StmtKind};
use quartz_ir::typed::{FaultKind, Scalar, StmtId, Type};

/// The bits of a key that hold the rank of the statement.
const RANK_BITS: u32 = 28;
/// The bits that order the faults of one statement.
const PRECEDENCE_BITS: u32 = 2;

/// A variable that a fault in a routine names. Only the caller knows what it is called.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::software) enum Blamed {
    Port(VarId),
    /// The name lacks the prefix of the call.
    Local(String),
}

/// One way in which an expression can fault.
#[derive(Clone, Copy)]
struct Hazard {
    cause: Cause,
    happens: Id,
}

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    /// A checking operator, with the variable that it guards.
    Operator(FaultKind, Option<VarId>),
    /// A function, by the node for the fault of its call.
    Call(Id),
}

/// The search for the hazards of one expression.
struct Search {
    span: Span,
    known: Map<Id, Vec<Hazard>>,
}

impl Builder<'_, '_> {
    pub(super) fn checks_of(
        &mut self,
        stmt: StmtId,
        id: Id,
        span: Span,
        order: u32,
    ) -> Vec<Action> {
        let hazards = self.hazards(id, &mut Search { span, known: Map::default() });
        let check = |Hazard { cause, happens }| {
            let key = match cause {
                Cause::Operator(kind, var) => {
                    let name = self.name_of(var);
                    self.key(stmt, FaultSite { kind, span }, order, name)
                }
                Cause::Call(fault) => self.key_of_call(stmt, fault, order),
            };
            Action::Check { fails: happens, key }
        };
        hazards.into_iter().map(check).collect()
    }

    fn hazards(&mut self, id: Id, search: &mut Search) -> Vec<Hazard> {
        if !self.work.program.graph.can_fault(id) {
            return Vec::new();
        }
        if let Some(known) = search.known.get(&id) {
            return known.clone();
        }

        let mut merged: Vec<Hazard> = Vec::new();
        for hazard in self.hazards_anew(id, search) {
            let is_like = |other: &&mut Hazard| other.cause == hazard.cause;
            match merged.iter_mut().find(is_like) {
                Some(other) => other.happens = self.work.graph().or(other.happens, hazard.happens),
                None if hazard.happens == Id::FALSE => {}
                None => merged.push(hazard),
            }
        }
        search.known.insert(id, merged.clone());
        merged
    }

    fn hazards_anew(&mut self, id: Id, search: &mut Search) -> Vec<Hazard> {
        let node = self.work.program.graph[id].clone();
        match (node.op, node.args.as_slice()) {
            (Op::Ite, &[condition, then, otherwise]) => {
                let mut all = self.hazards(condition, search);
                let holds = self.unchecked(condition, search.span);
                let fails = self.work.graph().not(holds);
                for (branch, is_taken) in [(then, holds), (otherwise, fails)] {
                    let own = self.hazards(branch, search);
                    all.extend(self.only_if(own, is_taken));
                }
                all
            }
            (Op::Component(_), &[whole]) if self.work.program.graph[whole].op == Op::Ite => {
                // The other components are not evaluated.
                let graph = self.work.graph();
                let mut args = graph[whole].args.clone();
                args[1..].iter_mut().for_each(|side| *side = graph.make(node.op, &[*side]));
                let choice = graph.make(Op::Ite, &args);
                self.hazards(choice, search)
            }
            (Op::And | Op::Or, &[a, b]) => {
                let deciding = node.op == Op::Or;
                let mut all = Vec::new();
                for (own, other) in [(a, b), (b, a)] {
                    let hazards = self.hazards(own, search);
                    if !hazards.is_empty() {
                        let is_decided = self.decides(other, deciding, search);
                        let is_open = self.work.graph().not(is_decided);
                        all.extend(self.only_if(hazards, is_open));
                    }
                }
                all
            }
            (Op::Fold(fold), &[index, first, last, term]) => {
                self.hazards_of_fold(fold, [index, first, last], term, search)
            }
            _ => {
                let mut all: Vec<Hazard> =
                    node.args.iter().flat_map(|&arg| self.hazards(arg, search)).collect();
                all.extend(self.own_hazard(id, search.span));
                all
            }
        }
    }

    /// Whether `operand` has the value `deciding` and no fault, so that the other operands do not count.
    fn decides(&mut self, operand: Id, deciding: bool, search: &mut Search) -> Id {
        let faults: Vec<Id> = self.hazards(operand, search).iter().map(|own| own.happens).collect();
        let value = self.unchecked(operand, search.span);
        let graph = self.work.graph();
        let has_value = if deciding { value } else { graph.not(value) };
        let has_fault = graph.any(&faults);
        graph.and_not(has_value, has_fault)
    }

    fn only_if(&mut self, mut hazards: Vec<Hazard>, condition: Id) -> Vec<Hazard> {
        for hazard in &mut hazards {
            hazard.happens = self.work.graph().and(condition, hazard.happens);
        }
        hazards
    }

    fn hazards_of_fold(
        &mut self,
        fold: Fold,
        rounds: [Id; 3],
        term: Id,
        search: &mut Search,
    ) -> Vec<Hazard> {
        let [index, first, last] = rounds.map(|id| self.unchecked(id, search.span));
        let in_some_round = |this: &mut Self, test: Id| {
            this.work.graph().make(Op::Fold(Fold::Exists), &[index, first, last, test])
        };

        let mut hazards = self.hazards(term, search);
        for hazard in &mut hazards {
            hazard.happens = in_some_round(self, hazard.happens);
        }
        if fold == Fold::Sum || hazards.is_empty() {
            return hazards;
        }
        let decides = self.decides(term, fold == Fold::Exists, search);
        let is_decided = in_some_round(self, decides);
        let is_open = self.work.graph().not(is_decided);
        self.only_if(hazards, is_open)
    }

    fn own_hazard(&mut self, id: Id, span: Span) -> Option<Hazard> {
        let node = self.work.program.graph[id].clone();
        if let Op::Call(call) = node.op {
            return self.hazard_of_call(call, &node.args, span);
        }
        let kind = fault_of(node.op).filter(|&kind| self.work.request.checks(span, kind))?;
        let value = self.unchecked(node.args[0], span);
        let graph = self.work.graph();
        let Op::Fit(check) = node.op else {
            return Some(Hazard {
                cause: Cause::Operator(kind, None),
                happens: graph.equal(value, Id::ZERO),
            });
        };

        let &[_, lowest, highest] = node.args.as_slice() else { return None };
        let mut beyond = Vec::new();
        if graph[value].range.lo < graph[lowest].range.hi {
            beyond.push(graph.make(Op::Lt, &[value, lowest]));
        }
        if graph[value].range.hi > graph[highest].range.lo {
            beyond.push(graph.make(Op::Lt, &[highest, value]));
        }
        Some(Hazard { cause: Cause::Operator(kind, check.var), happens: graph.any(&beyond) })
    }

    fn hazard_of_call(&mut self, call: Invocation, operands: &[Id], span: Span) -> Option<Hazard> {
        let sites = &self.work.program.callees[call.callee].sites;
        sites.iter().find(|site| self.work.request.checks(site.span, site.kind))?;
        let codes = Range::up_to(sites.len() as u32);

        let operands: Vec<Id> =
            operands.iter().map(|&operand| self.unchecked(operand, span)).collect();
        let graph = self.work.graph();
        let fault = graph.leaf(Op::Call(call.fault()), &operands, Sort::Int, codes);
        Some(Hazard { cause: Cause::Call(fault), happens: graph.differ(fault, Id::ZERO) })
    }

    /// The key of the `fault` of a call. It comes before those of the operators in its statement.
    fn key_of_call(&mut self, stmt: StmtId, fault: Id, order: u32) -> Id {
        let Op::Call(call) = self.work.program.graph[fault].op else {
            unreachable!("this is a call")
        };
        let mut entries = vec![Int::ZERO];
        for site in self.work.program.callees[call.callee].sites.clone() {
            let name = site.message.map_or(0, |message| self.work.name_number(&message));
            let number = self.site_number(FaultSite { kind: site.kind, span: site.span });
            entries.push((number << Faults::POSITION_BITS | name).into());
        }
        let positions = self.work.graph().table(entries, Sort::Int, fault);
        self.key_with(stmt, FaultKind::Range, order, 0, positions)
    }

    pub(super) fn assertion(
        &mut self,
        stmt: StmtId,
        condition: Id,
        is_assumed: bool,
        mut next: NodeId,
    ) -> NodeId {
        let mut checks = Vec::new();
        let holds = self.value(stmt, condition, &mut checks);
        let kind = if is_assumed { FaultKind::Assume } else { FaultKind::Assert };
        let own = &self.work.program.stmts[stmt];
        let (site, order) = (FaultSite { kind, span: own.span }, own.order);

        if self.work.request.checks(site.span, kind) {
            let message = self.work.program.messages.get(&site.span).cloned();
            let name = message.map_or(0, |message| self.work.name_number(&message));
            let name = self.work.graph().int(name);
            let fails = self.work.graph().not(holds);
            checks.push(Action::Check { fails, key: self.key(stmt, site, order, name) });
            if self.work.program.driver.is_some() {
                next = self.readings(stmt, holds, next);
            }
        }
        self.all_then(stmt, checks, next)
    }

    /// The key of a fault at `site`, in the statement of this rank. `name` is a position in [`Faults::names`].
    pub(super) fn key(&mut self, stmt: StmtId, site: FaultSite, order: u32, name: Id) -> Id {
        let number = self.site_number(site);
        let number = self.work.graph().int(number);
        let positions = self.work.graph().make(Op::Concat(Faults::POSITION_BITS), &[number, name]);
        self.key_with(stmt, site.kind, order, site.kind.precedence(), positions)
    }

    fn site_number(&mut self, site: FaultSite) -> u32 {
        let number = self.work.site_number(site);
        if number.max(self.work.faults.names.len() as u32) >= (1 << Faults::POSITION_BITS) - 1 {
            self.give_up(Obstacle::Unsupported("the number of its checks"));
        }
        number
    }

    /// `positions` has those of the site and of the name.
    fn key_with(
        &mut self,
        stmt: StmtId,
        kind: FaultKind,
        order: u32,
        precedence: u8,
        positions: Id,
    ) -> Id {
        let class: u32 = match kind {
            FaultKind::Assume => 0,
            FaultKind::Causality | FaultKind::InstantaneousLoop | FaultKind::WriteConflict => 1,
            FaultKind::Range | FaultKind::DivisionByZero | FaultKind::Index => 2,
            FaultKind::Assert | FaultKind::Substeps => 3,
        };
        let rank = self.rank(stmt, order);
        let graph = self.work.graph();
        let mut key = graph.int(class);
        let precedence = graph.int(u32::from(precedence));
        for (part, bits) in [
            (rank, RANK_BITS),
            (precedence, PRECEDENCE_BITS),
            (positions, 2 * Faults::POSITION_BITS),
        ] {
            key = graph.make(Op::Concat(bits), &[key, part]);
        }
        key
    }

    /// The rank that `order` in `stmt` would have if all calls were inlined and all loops unrolled.
    pub(super) fn rank(&mut self, stmt: StmtId, order: u32) -> Id {
        let most = Int::mask(RANK_BITS);
        let mut terms = vec![self.work.graph().int(order)];
        if self.is_routine {
            let ty = Type::Scalar(Scalar::Nat(most));
            let work = &mut *self.work;
            let call = *self.layout.rank.get_or_insert_with(|| work.parameter("rank", ty));
            terms.push(self.work.read(call));
        }

        for outer in self.survey.ancestors(stmt) {
            let &StmtKind::Repeat(repetition) = self.kind(outer) else { continue };
            let index = self.work.read(repetition.index);
            let graph = self.work.graph();
            let least = graph.int(graph[index].range.lo);
            let round = graph.make(Op::Sub, &[index, least]);
            let stride = graph.int(repetition.stride);
            terms.push(graph.make(Op::Mul, &[round, stride]));
        }

        let graph = self.work.graph();
        let rank = graph.fold(Op::Add, &terms, Id::ZERO);
        graph.clamp(rank, Range::up_to(most))
    }

    /// The position in [`Faults::names`] of what `var` is called.
    pub(super) fn name_of(&mut self, var: Option<VarId>) -> Id {
        let Some(var) = var else { return Id::ZERO };
        let own = &self.work.program.vars[var];
        match own.role {
            Role::ValuePort | Role::VariablePort => self.name_from_caller(Blamed::Port(var)),
            Role::Input | Role::Hidden => {
                let number = self.work.name_number(&own.name.clone());
                self.work.graph().int(number)
            }
            Role::Declared | Role::Index(_) => self.name_of_local(own.name.clone()),
        }
    }

    pub(super) fn name_of_local(&mut self, name: String) -> Id {
        if self.is_routine {
            return self.name_from_caller(Blamed::Local(name));
        }
        let number = self.work.name_number(&name);
        self.work.graph().int(number)
    }

    fn name_from_caller(&mut self, blamed: Blamed) -> Id {
        let known = self.layout.blamed.iter().find(|(other, _)| *other == blamed);
        let parameter = known.map(|&(_, parameter)| parameter).unwrap_or_else(|| {
            let ty = Type::Scalar(Scalar::Bits(Faults::POSITION_BITS));
            let parameter = self.work.parameter("name", ty);
            self.layout.blamed.push((blamed, parameter));
            parameter
        });
        self.work.read(parameter)
    }
}

impl crate::software::work::Work<'_> {
    /// A value that a routine gets from its caller, and that is none of its ports.
    fn parameter(&mut self, name: &str, ty: Type) -> VarId {
        let var = self.new_var(name, ty, Lifetime::Step);
        self.program.vars[var].role = Role::ValuePort;
        var
    }
}
