//! A specialized step in, the statements of the walk out: no write to the state is left but those to timers.

use super::stop_if;
use crate::software::controller::{Block, BlockLabel, Controller, Stmt};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Write};
use quartz_ir::typed::Type;

/// A larger value is not compared with what the state has.
const MOST_COMPARED: u64 = 32;

/// The variables of the walk.
#[derive(Clone, Copy)]
pub(super) struct Counters {
    pub steps: VarId,
    pub idle: VarId,
}

struct Conclusion<'c> {
    controller: &'c mut Controller,
    counters: Counters,
    /// The parts of the state that some way to the statement at hand has written.
    written: Set<Id>,
    /// The same for the breaks to each open block.
    at_ends: Map<BlockLabel, Set<Id>>,
}

/// `block` with a test for each write. There is none if a step may write a place twice, which a test of the
/// first value would take for a change, or if it uses a timer in any other way than a delay does.
pub(super) fn with_tests(
    controller: &mut Controller,
    block: Block,
    counters: Counters,
) -> Option<Block> {
    Conclusion { controller, counters, written: Set::default(), at_ends: Map::default() }
        .block(block)
}

impl Conclusion<'_> {
    fn block(&mut self, block: Block) -> Option<Block> {
        let mut tests = Vec::new();
        for stmt in block {
            match stmt {
                Stmt::Assign(write) if self.controller.is_state(write.target) => {
                    tests.append(&mut self.write(write)?)
                }
                _ if stmt.expressions().into_iter().any(|id| self.misreads_timer(id)) => {
                    return None;
                }
                _ => tests.push(self.other(stmt)?),
            }
        }
        Some(tests)
    }

    fn other(&mut self, mut stmt: Stmt) -> Option<Stmt> {
        let before = self.written.clone();
        let mut after = if stmt.blocks().is_empty() { before.clone() } else { Set::default() };
        for inner in stmt.blocks_mut() {
            self.written.clone_from(&before);
            *inner = self.block(std::mem::take(inner))?;
            after.extend(&self.written);
        }

        match &mut stmt {
            Stmt::Break(label) => {
                self.at_ends.entry(*label).or_default().extend(std::mem::take(&mut after))
            }
            Stmt::Block { label, .. } => {
                after.extend(self.at_ends.remove(label).unwrap_or_default())
            }
            Stmt::For { index, .. } => {
                if !self.has_rounds_apart(*index, after.difference(&before)) {
                    return None;
                }
                after.extend(before);
            }
            _ => {}
        }
        self.written = after;
        Some(stmt)
    }

    /// Whether each round of the loop over `index` has the places that it has `written` to itself.
    fn has_rounds_apart<'i>(
        &self,
        index: VarId,
        mut written: impl Iterator<Item = &'i Id>,
    ) -> bool {
        let graph = &self.controller.graph;
        let is_own_element = |&id: &Id| {
            graph[id].op == Op::Element && graph[graph[id].args[1]].op == Op::Variable(index)
        };
        written.all(|&place| self.controller.path(place).iter().any(is_own_element))
    }

    fn may_be_written(&self, place: Id) -> bool {
        self.written.iter().any(|&other| self.controller.may_overlap(place, other))
    }

    /// Whether `id` may have another value in a later idle step. It may only ask whether a timer has run out,
    /// and that before the timer counts.
    fn misreads_timer(&self, id: Id) -> bool {
        let controller = &*self.controller;
        let mut seen = Set::default();
        let mut stack = vec![id];
        while let Some(id) = stack.pop() {
            if !seen.insert(id) {
                continue;
            }
            let expired = controller.expired_timer(id);
            let place = expired.unwrap_or(id);
            if !controller.is_state(place) {
                stack.extend(controller.graph[id].args.iter());
            } else if controller.has_timer(place)
                && (expired.is_none() || self.may_be_written(place))
            {
                return true;
            } else {
                stack.extend(
                    self.controller
                        .path(place)
                        .into_iter()
                        .filter_map(|part| controller.graph[part].args.get(1).copied()),
                );
            }
        }
        false
    }

    fn write(&mut self, Write { target, bits, value }: Write) -> Option<Block> {
        let graph = &self.controller.graph;
        let mut read: Vec<Id> = self
            .controller
            .path(target)
            .into_iter()
            .filter_map(|part| graph[part].args.get(1).copied())
            .collect();
        let counts = bits == Bits::All
            && self.controller.is_timer(target)
            && self.is_one_less(value, target);
        if !counts {
            read.push(value);
        }
        if let Bits::At(position) = bits {
            read.push(position);
        }
        if self.may_be_written(target) || read.into_iter().any(|id| self.misreads_timer(id)) {
            return None;
        }
        self.written.insert(target);
        if counts {
            return Some(self.count_down(target));
        }

        let graph = &mut self.controller.graph;
        let old = match bits {
            Bits::All => target,
            Bits::At(position) => graph.make(Op::BitAt, &[target, position]),
            Bits::Slice { low, width } => graph.make(Op::Slice(low, width), &[target]),
        };
        let is_same = self.same(old, value)?;
        Some(vec![stop_if(self.controller.graph.not(is_same))])
    }

    fn is_one_less(&self, value: Id, timer: Id) -> bool {
        let node = &self.controller.graph[value];
        match node.op {
            Op::Narrow => self.is_one_less(node.args[0], timer),
            op => {
                op == Op::Sub
                    && node.args[0] == timer
                    && self.controller.graph.value(node.args[1]) == Some(Int::ONE)
            }
        }
    }

    /// `idle = min(idle, timer); timer -= steps;`
    fn count_down(&mut self, timer: Id) -> Block {
        let idle = self.controller.read(self.counters.idle);
        let steps = self.controller.read(self.counters.steps);
        let graph = &mut self.controller.graph;
        let least = graph.make(Op::Min, &[idle, timer]);
        let left = graph.make(Op::Sub, &[timer, steps]);
        let left = graph.narrow(left, graph[timer].range);
        [(idle, least), (timer, left)]
            .map(|(target, value)| Stmt::Assign(Write { target, bits: Bits::All, value }))
            .into()
    }

    /// The condition that two values have the same scalars, unless they have too many.
    fn same(&mut self, a: Id, b: Id) -> Option<Id> {
        let graph = &mut self.controller.graph;
        let Some(ty) = graph.data_type(a).cloned() else { return Some(graph.equal(a, b)) };
        if a != b && ty.size() > MOST_COMPARED {
            return None;
        }

        let mut conditions = Vec::new();
        match &ty {
            _ if a == b => {}
            Type::Enum(own) => {
                for (variant, fields) in
                    (0..).zip(own.variants.iter().map(|variant| variant.fields.types.len() as u32))
                {
                    let [mut is_a, is_b] =
                        [a, b].map(|id| self.controller.graph.make(Op::IsVariant(variant), &[id]));
                    for field in 0..fields {
                        let is_same =
                            self.same_parts(a, b, Op::Payload { variant, field }, None)?;
                        is_a = self.controller.graph.and(is_a, is_same);
                    }
                    let graph = &mut self.controller.graph;
                    let is_other = graph.not(is_b);
                    conditions.push(graph.or(is_other, is_a));
                }
            }
            Type::Array(length, _) => {
                for position in 0..*length {
                    let index = self.controller.graph.int(position);
                    conditions.push(self.same_parts(a, b, Op::Element, Some(index))?);
                }
            }
            Type::Tuple(_) | Type::Struct(_) | Type::Scalar(_) => {
                for position in 0..ty.parts().len() as u32 {
                    conditions.push(self.same_parts(a, b, Op::Component(position), None)?);
                }
            }
        }
        Some(self.controller.graph.all(&conditions))
    }

    fn same_parts(&mut self, a: Id, b: Id, part: Op, index: Option<Id>) -> Option<Id> {
        let [a, b] = [a, b].map(|whole| {
            let operands: Vec<Id> = [whole].into_iter().chain(index).collect();
            self.controller.graph.make(part, &operands)
        });
        self.same(a, b)
    }
}
