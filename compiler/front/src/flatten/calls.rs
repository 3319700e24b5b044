//! A call of a function becomes a node for each scalar of its value, over the scalars of its operands.

use super::expression::Flat;
use super::{Built, Flattening};
use quartz_ir::expr::{Id, Op};
use quartz_ir::function::{Invocation, Part};
use quartz_ir::typed::Type;

impl Flattening<'_> {
    pub(super) fn call(&mut self, id: Id, invocation: Invocation) -> Built<Flat> {
        let node = &self.whole.graph[id];
        let mut operands = Vec::new();
        for &arg in &node.args {
            let value = self.value(arg)?;
            self.add_scalars(&value, &mut operands)?;
        }
        if invocation.part == Part::Fault {
            return Ok(Flat::Scalar(
                self.flat.graph.leaf(node.op, &operands, node.sort, node.range),
            ));
        }

        let ty = self.whole.callees[invocation.callee].value_type();
        self.spend(ty.size() as usize * operands.len() / 64)?;
        Ok(self.outcome(&ty, invocation, &operands, &mut 0))
    }

    /// The part of type `ty` that begins with the scalar at `position`. It moves `position` past that.
    fn outcome(
        &mut self,
        ty: &Type,
        invocation: Invocation,
        operands: &[Id],
        position: &mut u32,
    ) -> Flat {
        let types = match (ty.scalar(), ty.as_stored()) {
            (Some(scalar), _) => {
                let op = Op::Call(Invocation { part: Part::Scalar(*position), ..invocation });
                *position += 1;
                return Flat::Scalar(self.flat.graph.leaf(
                    op,
                    operands,
                    scalar.sort(),
                    scalar.range(),
                ));
            }
            (None, Type::Array(length, element)) => vec![&**element; *length as usize],
            (None, whole) => whole.parts().iter().collect(),
        };
        Flat::Parts(
            types.into_iter().map(|ty| self.outcome(ty, invocation, operands, position)).collect(),
        )
    }
}
