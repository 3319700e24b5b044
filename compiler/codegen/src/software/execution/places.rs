//! Stores to variables, to their parts and to their bits.

use super::value::{Value, as_number, wrapped};
use super::{Executor, Way};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Write};
use quartz_ir::typed::Type;

/// A variable or a part of one, with its indices evaluated.
pub(super) struct Place<'a> {
    var: VarId,
    /// The position of each part on the way there, which is in range.
    path: Vec<Id>,
    ty: &'a Type,
}

impl<'a> Executor<'a> {
    pub(super) fn place(&mut self, target: Id, way: &Way) -> Place<'a> {
        let node = &self.controller.graph[target];
        if let Op::Variable(var) = node.op {
            return Place { var, path: Vec::new(), ty: &self.controller.vars[var].ty };
        }

        let mut place = self.place(node.args[0], way);
        match (node.op, place.ty) {
            (Op::Component(position), whole) => {
                place.path.push(self.graph().int(position));
                place.ty = &whole.parts()[position as usize];
            }
            (Op::Element, Type::Array(length, element)) => {
                let index = self.evaluate(node.args[1], way).scalar();
                place.path.push(self.guarded(index, *length as usize));
                place.ty = element;
            }
            _ => unreachable!("a place is a variable, a component or an element"),
        }
        place
    }

    pub(super) fn assign(&mut self, Write { target, bits, value }: Write, way: &mut Way) {
        let place = self.place(target, way);
        let value = self.evaluate(value, way);
        let width = place.ty.scalar().map_or(0, |scalar| scalar.machine_range().width());

        let (mask, shifted) = match bits {
            Bits::All => return self.store(&place, &value, way),
            Bits::Slice { low, width } => {
                let graph = self.graph();
                let number = as_number(graph, value.scalar());
                let mask = graph.int(Int::unsigned(Int::mask(width).bits() << low));
                (mask, graph.make(Op::Concat(low), &[number, Id::ZERO]))
            }
            Bits::At(position) => {
                let position = self.evaluate(position, way).scalar();
                let mask = self.bit_mask(position, width);
                let graph = self.graph();
                let number = as_number(graph, value.scalar());
                let is_clear = graph.equal(number, Id::ZERO);
                (mask, graph.ite(is_clear, Id::ZERO, mask))
            }
        };

        let old = self.evaluate(target, way).scalar();
        let graph = self.graph();
        let all = graph.int(Int::mask(width));
        let others = graph.make(Op::BitXor, &[mask, all]);
        let kept = graph.make(Op::BitAnd, &[old, others]);
        let new = graph.make(Op::BitOr, &[kept, shifted]);
        self.store(&place, &Value::Scalar(new), way);
    }

    pub(super) fn store(&mut self, place: &Place<'_>, value: &Value, way: &mut Way) {
        let value = self.stored(value, place.ty);
        let whole = match &place.path[..] {
            [] => value,
            path => self.with_part(&way.values[&place.var], path, &value),
        };
        way.values.insert(place.var, whole);
    }

    /// `whole` with `part` at the end of `path`.
    fn with_part(&mut self, whole: &Value, path: &[Id], part: &Value) -> Value {
        let Some((&index, rest)) = path.split_first() else { return part.clone() };
        let mut parts = whole.parts().to_vec();
        self.work += parts.len() / 16;

        let range = self.graph()[index].range;
        let highest = (range.hi.magnitude() as usize).min(parts.len() - 1);
        let lowest = range.lo.magnitude() as usize;
        for (position, old) in parts.iter_mut().enumerate().take(highest + 1).skip(lowest) {
            let new = self.with_part(old, rest, part);
            let graph = self.graph();
            let own = graph.int(position as u32);
            *old = match graph.equal(index, own) {
                Id::TRUE => new,
                is_hit => Value::choice(graph, is_hit, &new, old),
            };
        }
        Value::Parts(parts.into())
    }

    /// What a variable of type `ty` holds once it is given `value`.
    pub(super) fn stored(&mut self, value: &Value, ty: &Type) -> Value {
        let mut scalars = value.scalars().into_iter();
        self.work += scalars.len();
        let graph = self.graph();
        Value::of_type(ty, &mut |scalar| {
            let number = scalars.next().expect("the value has the shape of its type");
            wrapped(graph, number, scalar.machine_range())
        })
    }
}
