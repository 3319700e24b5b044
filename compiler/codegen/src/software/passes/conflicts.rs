//! The checks for write conflicts that the proofs have left.
//!
//! A disputed variable has a *claim*: an event of the same shape, with the key of the write that has
//! given each scalar its value in this step, or 0. A write to a claimed scalar compares the values.

use crate::software::access;
use crate::software::controller::Faults;
use crate::software::flow::{Action, NodeId, Rounds, Store};
use crate::software::survey::Survey;
use crate::software::work::{Attempt, Lifetime, Obstacle, Work, key_type};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::machine::Rivals;
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Program, Role, StmtKind, Write};
use quartz_ir::typed::{Scalar, StmtId, Storage, Type};
use std::sync::Arc;

/// A claim has eight bytes for each scalar and each bit, and is on the stack.
const MOST_CLAIMS: u64 = 1024;

/// Fills in [`Work::disputed`]. A port is disputed together with all that is passed to it.
pub(in crate::software) fn find_disputed(work: &mut Work<'_>, survey: &Survey) -> Attempt<()> {
    let Some(remaining) = work.request.proved.filter(|remaining| !remaining.conflicts.is_empty())
    else {
        return Ok(());
    };
    let program = &work.program;
    let is_disputed = |var: &VarId| {
        let span = program.vars[*var].span;
        let can_conflict =
            program.vars[*var].role == Role::Declared || program.clues.devices.contains(&span);
        can_conflict && remaining.conflicts.iter().any(|&(declaration, _)| declaration == span)
    };
    work.disputed = (0..program.vars.len()).map(VarId::at).filter(is_disputed).collect();

    let mut bindings = Vec::new();
    for (_, call) in survey.bodies(program).flat_map(|body| program.calls_in(body)) {
        for (&port, &argument) in program.routines[call.routine].ports.iter().zip(&call.arguments) {
            if let Some(port) = port.filter(|&port| program.vars[port].role == Role::VariablePort) {
                bindings.push([port, work.root_of(argument)]);
            }
        }
    }
    loop {
        let before = work.disputed.len();
        for pair in &bindings {
            if pair.iter().any(|var| work.disputed.contains(var)) {
                work.disputed.extend(pair);
            }
        }
        if work.disputed.len() == before {
            break;
        }
    }

    let is_too_large = |var: &VarId| claim_type(&work.program.vars[*var].ty).size() > MOST_CLAIMS;
    if work.disputed.iter().any(is_too_large) {
        return Err(Obstacle::Unsupported("a write conflict on a large array"));
    }

    // A broken assumption outranks a conflict only if it does not follow from that.
    let mut stmts = survey.bodies(program).flat_map(|body| program.statements_in(body));
    if stmts.any(|stmt| may_assume_of_conflict(program, survey, stmt)) {
        return Err(Obstacle::Unsupported("an `assume` that may depend on a write conflict"));
    }
    Ok(())
}

/// Whether `stmt` is an `assume`, unless it is in a thread that starts with the module and reads only inputs.
fn may_assume_of_conflict(program: &Program, survey: &Survey, stmt: StmtId) -> bool {
    if !matches!(program.stmts[stmt].kind, StmtKind::Assert { assumed: true, .. }) {
        return false;
    }

    let mut around: Vec<StmtId> = [stmt].into_iter().chain(survey.ancestors(stmt)).collect();
    let is_in_module = around.last() == Some(&program.body);
    while let [.., inner, outer] = around[..]
        && match program.stmts[outer].kind {
            StmtKind::Scope { .. } | StmtKind::Par { ending: None, .. } => true,
            StmtKind::Seq(_) => survey[inner].position == 0,
            _ => false,
        }
    {
        around.pop();
    }

    let thread = program.statements_in(around[around.len() - 1]).into_iter();
    let roots: Vec<Id> = thread.flat_map(|own| program.stmts[own].kind.expressions()).collect();
    let reads = access::reads(&program.graph, &roots);
    !is_in_module || reads.iter().any(|read| program.vars[read.var].role != Role::Input)
}

fn claim_type(ty: &Type) -> Type {
    match ty {
        &Type::Scalar(Scalar::Bits(width)) => Type::Array(width, Arc::new(key_type())),
        Type::Scalar(_) | Type::Enum(_) => key_type(),
        Type::Array(length, element) => Type::Array(*length, Arc::new(claim_type(element))),
        Type::Tuple(_) | Type::Struct(_) => {
            // In pairs, since Rust gives only short tuples its traits.
            let parts = ty.parts().iter().rev().map(claim_type);
            parts.fold(key_type(), |rest, part| Type::Tuple([part, rest].into()))
        }
    }
}

/// The variables that stand for what delayed writes have promised in this step.
#[derive(Clone, Copy)]
struct Promise {
    value: VarId,
    claim: VarId,
}

impl Work<'_> {
    /// Whether the order of the writes to `var` makes no difference.
    pub fn is_unordered(&self, var: VarId) -> bool {
        var == self.faults.least || self.claims.values().any(|&claim| claim == var)
    }

    fn new_claim(&mut self, var: VarId, suffix: &str) -> VarId {
        let claim =
            self.companion(var, suffix, claim_type(&self.program.vars[var].ty), Lifetime::Step);
        if self.program.vars[var].role == Role::VariablePort {
            self.program.vars[claim].role = Role::VariablePort;
        }
        self.program.vars[claim].storage = Storage::Event;
        claim
    }

    fn claim_of(&mut self, var: VarId) -> VarId {
        if !self.claims.contains_key(&var) {
            let claim = self.new_claim(var, "claim");
            self.claims.insert(var, claim);
        }
        self.claims[&var]
    }

    /// The part of its variable's claim that goes with `place`.
    pub fn claim_on(&mut self, place: Id) -> Id {
        let claim = self.claim_of(self.root_of(place));
        self.part_of_claim(claim, place)
    }

    fn part_of_claim(&mut self, claim: VarId, place: Id) -> Id {
        let node = self.program.graph[place].clone();
        let Some(&whole) = node.args.first() else { return self.read(claim) };
        let whole = self.part_of_claim(claim, whole);
        match node.op {
            Op::Component(position) => component_of_claim(self, whole, position),
            op => self.graph().make(op, &[whole, node.args[1]]),
        }
    }
}

fn component_of_claim(work: &mut Work<'_>, claim: Id, position: u32) -> Id {
    let rest = (0..position).fold(claim, |rest, _| work.graph().make(Op::Component(1), &[rest]));
    work.graph().make(Op::Component(0), &[rest])
}

pub(super) fn compare_writes(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    if work.disputed.is_empty() {
        return Ok(entry);
    }

    let mut promises: Map<VarId, Promise> = Map::default();
    Ok(work.replace_actions(entry, &mut |work, action, next| match *action {
        Action::Store(store @ Store { conflict: Some(key), .. }) => {
            let next = work.flow.then(Action::Store(Store { conflict: None, ..store }), next);
            if store.is_delayed {
                return Some(compare_delayed(work, store.write, key, &mut promises, next));
            }
            let claim = work.claim_on(store.write.target);
            Some(if_checked(work, next, |work| compare(work, store.write, claim, key, next)))
        }
        Action::Reset(var) if work.disputed.contains(&var) => {
            let resets = vec![Action::Reset(var), Action::Reset(work.claim_of(var))];
            Some(work.flow.all_then(resets, next))
        }
        _ => None,
    }))
}

fn if_checked(
    work: &mut Work<'_>,
    next: NodeId,
    then: impl FnOnce(&mut Work<'_>) -> NodeId,
) -> NodeId {
    let is_checked = work.read(work.faults.is_checked);
    let then = then(work);
    work.test(is_checked, then, next)
}

fn compare_delayed(
    work: &mut Work<'_>,
    write: Write,
    key: Id,
    promises: &mut Map<VarId, Promise>,
    mut next: NodeId,
) -> NodeId {
    let var = work.root_of(write.target);
    let declaration = work.program.vars[var].span;

    // The next step finds the scalar claimed, by a write that is never the one to blame.
    if work.request.checks_conflict(declaration, Rivals::CarriedAndImmediate) {
        let claim = work.claim_on(write.target);
        let value = work.graph().int(Int::unsigned(Faults::NONE.into()));
        next = each_scalar(work, write, claim, next, &mut |work, scalar, next| {
            let write = Write { target: scalar.claim, bits: Bits::All, value };
            work.flow.then(Action::Store(Store { write, is_delayed: true, conflict: None }), next)
        });
    }
    if !work.request.checks_conflict(declaration, Rivals::Delayed) {
        return next;
    }

    let promise = *promises.entry(var).or_insert_with(|| Promise {
        value: work.companion(var, "promised", work.program.vars[var].ty.clone(), Lifetime::Step),
        claim: work.new_claim(var, "promise"),
    });
    let claim = work.part_of_claim(promise.claim, write.target);
    let promised = Write { target: work.with_root(write.target, promise.value), ..write };
    if_checked(work, next, |work| {
        let next = work.flow.then(Action::plain(promised), next);
        compare(work, promised, claim, key, next)
    })
}

/// Compares `write` with the earlier ones that `claim` knows of, and claims its target.
fn compare(work: &mut Work<'_>, write: Write, claim: Id, key: Id, next: NodeId) -> NodeId {
    each_scalar(work, write, claim, next, &mut |work, Scalars { old, new, claim }, next| {
        let graph = work.graph();
        let is_free = graph.equal(claim, Id::ZERO);
        let least = graph.make(Op::Min, &[claim, key]);
        let differs = graph.differ(old, new);

        let set = |value| Action::plain(Write { target: claim, bits: Bits::All, value });
        let first = work.flow.then(set(key), next);
        let again = work
            .flow
            .all_then(vec![set(least), Action::Check { fails: differs, key: claim }], next);
        work.test(is_free, first, again)
    })
}

/// A scalar or a bit that is written.
#[derive(Clone, Copy)]
struct Scalars {
    old: Id,
    new: Id,
    claim: Id,
}

type Visit<'v> = dyn FnMut(&mut Work<'_>, Scalars, NodeId) -> NodeId + 'v;

/// What `visit` puts before its last argument for each scalar and bit of `write`, and then `next`.
fn each_scalar(
    work: &mut Work<'_>,
    write: Write,
    claim: Id,
    next: NodeId,
    visit: &mut Visit<'_>,
) -> NodeId {
    let whole = Scalars { old: write.target, new: write.value, claim };
    match write.bits {
        Bits::All => each_part(work, whole, next, visit),
        Bits::Slice { low, width } => each_bit(work, whole, low.into(), width, next, visit),
        Bits::At(position) => {
            let bit = bit_of(work, whole, position, Id::ZERO);
            visit(work, bit, next)
        }
    }
}

fn each_part(work: &mut Work<'_>, whole: Scalars, next: NodeId, visit: &mut Visit<'_>) -> NodeId {
    let graph = &work.program.graph;
    match (graph.data_type(whole.old).cloned(), graph.data_type(whole.claim)) {
        (None, Some(&Type::Array(width, _))) => {
            each_bit(work, whole, Int::ZERO, width, next, visit)
        }
        (None | Some(Type::Scalar(_) | Type::Enum(_)), _) => visit(work, whole, next),
        (Some(Type::Array(length, _)), _) => counted(work, length, next, &mut |work, index| {
            let [old, new, claim] = [whole.old, whole.new, whole.claim]
                .map(|id| work.graph().make(Op::Element, &[id, index]));
            each_part(work, Scalars { old, new, claim }, NodeId::END, visit)
        }),
        (Some(ty @ (Type::Tuple(_) | Type::Struct(_))), _) => {
            (0..ty.parts().len() as u32).fold(next, |next, position| {
                let [old, new] = [whole.old, whole.new]
                    .map(|id| work.graph().make(Op::Component(position), &[id]));
                let claim = component_of_claim(work, whole.claim, position);
                each_part(work, Scalars { old, new, claim }, next, visit)
            })
        }
    }
}

fn each_bit(
    work: &mut Work<'_>,
    whole: Scalars,
    low: Int,
    width: u32,
    next: NodeId,
    visit: &mut Visit<'_>,
) -> NodeId {
    counted(work, width, next, &mut |work, index| {
        let low = work.graph().int(low);
        let position = work.graph().make(Op::Add, &[low, index]);
        let bit = bit_of(work, whole, position, index);
        visit(work, bit, NodeId::END)
    })
}

/// The bit at `position` of the target, which gets the one at `source` of the value.
fn bit_of(work: &mut Work<'_>, whole: Scalars, position: Id, source: Id) -> Scalars {
    let graph = work.graph();
    Scalars {
        old: graph.make(Op::BitAt, &[whole.old, position]),
        new: graph.make(Op::BitAt, &[whole.new, source]),
        claim: graph.make(Op::Element, &[whole.claim, position]),
    }
}

/// A loop of `length` rounds, and then `next`.
fn counted(
    work: &mut Work<'_>,
    length: u32,
    next: NodeId,
    body: &mut dyn FnMut(&mut Work<'_>, Id) -> NodeId,
) -> NodeId {
    let index = work.index_below(length);
    let round = work.read(index);
    let body = body(work, round);
    let last = work.graph().int(length - 1);
    work.flow.then(Action::For(Rounds { index, first: Id::ZERO, last, body, until: None }), next)
}
