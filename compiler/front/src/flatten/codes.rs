//! Values of enums: packing fields into a code, and taking them out again.

use super::expression::Flat;
use super::{Built, Flattening};
use quartz_ir::expr::{Id, Op, RealOp};
use quartz_ir::typed::{Enum, Scalar, Type};

impl<'a> Flattening<'a> {
    pub(super) fn enum_of(&self, id: Id) -> &'a Enum {
        self.whole.graph.data_type(id).and_then(Type::as_enum).expect("this is a value of an enum")
    }

    /// The code of `id`, which builds the variant at `position` from its fields.
    pub(super) fn variant(&mut self, id: Id, position: usize) -> Built<Flat> {
        let own = self.enum_of(id);
        let variant = &own.variants[position];
        let mut scalars = Vec::new();
        for &field in &self.whole.graph[id].args {
            let field = self.value(field)?;
            self.add_scalars(&field, &mut scalars)?;
        }

        let graph = &mut self.flat.graph;
        let mut code = graph.int(variant.tag);
        for (scalar, packed) in scalars.into_iter().zip(own.packed(variant)) {
            let bits = match packed.ty {
                Type::Scalar(Scalar::Bool) => {
                    let one = graph.int(1u32);
                    graph.ite(scalar, one, Id::ZERO)
                }
                Type::Scalar(Scalar::Real(_)) => graph.make(Op::Real(RealOp::ToBits), &[scalar]),
                ty => graph.make(Op::Slice(0, ty.width()), &[scalar]),
            };
            code = graph.make(Op::Concat(packed.low), &[bits, code]);
        }
        Ok(Flat::Scalar(code))
    }

    pub(super) fn is_variant(&mut self, value: Id, position: usize) -> Built<Flat> {
        let own = self.enum_of(value);
        let code = self.scalar(value)?;

        let graph = &mut self.flat.graph;
        let tag = graph.make(Op::Slice(0, own.tag_width), &[code]);
        let wanted = graph.int(own.variants[position].tag);
        Ok(Flat::Scalar(graph.equal(tag, wanted)))
    }

    pub(super) fn payload(&mut self, value: Id, variant: usize, field: usize) -> Built<Flat> {
        let own = self.enum_of(value);
        let types = &own.variants[variant].fields.types;
        let mut low = own.tag_width + types[..field].iter().map(Type::width).sum::<u32>();
        let code = self.scalar(value)?;
        Ok(self.unpack(code, &mut low, &types[field]))
    }

    /// The value of type `ty` that `code` has from the bit `low` upwards. It moves `low` past that.
    fn unpack(&mut self, code: Id, low: &mut u32, ty: &Type) -> Flat {
        let scalar = match ty {
            Type::Array(length, element) => {
                return Flat::Parts(
                    (0..*length).map(|_| self.unpack(code, low, element)).collect(),
                );
            }
            Type::Tuple(_) | Type::Struct(_) => {
                let parts = ty.parts().iter().map(|part| self.unpack(code, low, part));
                return Flat::Parts(parts.collect());
            }
            Type::Scalar(scalar) => *scalar,
            Type::Enum(own) => own.scalar,
        };

        let graph = &mut self.flat.graph;
        let bits = graph.make(Op::Slice(*low, scalar.width()), &[code]);
        *low += scalar.width();
        Flat::Scalar(match scalar {
            Scalar::Bool => graph.differ(bits, Id::ZERO),
            Scalar::Bits(_) => bits,
            Scalar::Real(_) => graph.make(Op::Real(RealOp::FromBits), &[bits]),
            Scalar::Nat(_) | Scalar::Size { is_signed: false } | Scalar::Char => {
                graph.narrow(bits, scalar.range())
            }
            Scalar::Int(_) | Scalar::Size { is_signed: true } => {
                let number = graph.make(Op::Signed(scalar.width()), &[bits]);
                graph.narrow(number, scalar.range())
            }
        })
    }
}
