//! What a value depends on, as far as that decides whether a loop or a call can be kept.
//!
//! A value is *general* if it stands for several that the instances of a loop or a call would have:
//! an index, or a port that gets different constants.

use super::Checker;
use super::value::Value;
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::structured::Role;
use quartz_ir::typed::VarId;
use quartz_ir::{data_operators, integer_operators, machine_operators};

/// The facts about one value.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Facts {
    /// It reads a variable or calls a function, so it may change.
    pub varies: bool,
    /// It reads something general.
    pub is_general: bool,
    /// In an instance it could be a constant, or have a narrower range.
    pub is_vague: bool,
    /// It is an `int` here, and could be a `nat` in an instance.
    pub may_be_natural: bool,
}

impl Facts {
    /// Those of a port that stands for different values in different instances.
    pub const OF_GENERAL_PORT: Facts =
        Facts { varies: true, is_general: true, is_vague: true, may_be_natural: false };

    fn or(self, other: Facts) -> Facts {
        Facts {
            varies: self.varies || other.varies,
            is_general: self.is_general || other.is_general,
            is_vague: self.is_vague || other.is_vague,
            may_be_natural: self.may_be_natural || other.may_be_natural,
        }
    }
}

/// The facts of the nodes, worked out as they are asked for.
#[derive(Default)]
pub(super) struct KnownFacts {
    nodes: Vec<Facts>,
    /// What variables have from the values that they are copies of. It is noted before their first read.
    vars: Map<VarId, Facts>,
}

impl Checker<'_> {
    pub(super) fn facts(&mut self, id: Id) -> Facts {
        while self.facts.nodes.len() <= id.index() {
            let facts = self.facts_anew(Id::at(self.facts.nodes.len()));
            self.facts.nodes.push(facts);
        }
        self.facts.nodes[id]
    }

    fn facts_anew(&self, id: Id) -> Facts {
        let node = &self.program.graph[id];
        let known = &self.facts.nodes;
        let of_operands = node.args.iter().fold(Facts::default(), |all, &arg| all.or(known[arg]));
        let varying = Facts { varies: true, ..Facts::default() };
        match node.op {
            Op::Variable(var) if matches!(self.program.vars[var].role, Role::Index(_)) => {
                Facts { varies: false, ..Facts::OF_GENERAL_PORT }
            }
            Op::Variable(var) | Op::Final(var) => {
                varying.or(self.facts.vars.get(&var).copied().unwrap_or_default())
            }
            Op::Call(_) | Op::Inside(..) => varying.or(of_operands),
            // All elements of a variable have one type, whichever is picked.
            Op::Element if known[node.args[0]].varies => {
                Facts { is_general: of_operands.is_general, ..known[node.args[0]] }
            }
            Op::Const(_)
            | Op::BitAt
            | Op::Fold(_)
            | Op::Not
            | Op::And
            | Op::Or
            | Op::Ite
            | Op::Mux
            | Op::Eq
            | Op::Lt
            | Op::Within(..)
            | Op::Pick
            | Op::Table(..)
            | Op::Fit(_)
            | Op::Narrow
            | Op::NonZero
            | Op::Real(_)
            | data_operators!()
            | integer_operators!() => of_operands,
            Op::Read(_) | Op::Last(_) | Op::Select(_) | Op::Write(_) | machine_operators!() => {
                unreachable!("a structured program has no {:?}", node.op)
            }
        }
    }

    /// Corrects what the operands of `id` say about it. Nothing may have been built on it yet.
    pub(super) fn amend_facts(&mut self, id: Id, amend: impl FnOnce(&mut Facts)) {
        self.facts(id);
        amend(&mut self.facts.nodes[id]);
    }

    pub(super) fn facts_of(&mut self, value: &Value) -> Facts {
        if self.trials.depth == 0 {
            return Facts { varies: true, ..Facts::default() };
        }
        match value {
            Value::Scalar(typed) => self.facts(typed.id),
            Value::Place(place) => self.facts(place.node),
            Value::Whole(id) => self.facts(*id),
            Value::Array(parts) | Value::Tuple(parts) | Value::Struct(_, parts) => {
                parts.iter().fold(Facts::default(), |all, part| all.or(self.facts_of(part)))
            }
            Value::Optional(optional) => {
                let own = self.facts(optional.present);
                optional
                    .sides()
                    .into_iter()
                    .flatten()
                    .fold(own, |all, side| all.or(self.facts_of(side)))
            }
            Value::Formula(..) => Facts::default(),
        }
    }

    /// Notes that the next variable to be declared holds a value with these `facts`.
    pub(super) fn pass_facts_on(&mut self, facts: Facts) {
        if facts.is_vague {
            self.facts.vars.insert(VarId::at(self.program.vars.len()), facts);
        }
    }
}
