//! Values of enums: a code, or for a wide one a tag and the fields of all variants.

use super::value::{Value, as_number, part_type};
use quartz_ir::expr::{Graph, Id, Op, RealOp};
use quartz_ir::typed::{Enum, Scalar, Type};

/// The variant at `position` with these `fields`.
pub(super) fn variant(graph: &mut Graph, own: &Enum, position: usize, fields: Vec<Value>) -> Value {
    let variant = &own.variants[position];
    let fields = Value::Parts(fields.into());
    let mut code = graph.int(variant.tag);

    if let Some(spread) = &own.spread {
        let mut parts = Value::zero(graph, spread).parts().to_vec();
        parts[0] = Value::Scalar(code);
        if let Some(part) = own.part_of(position) {
            parts[part] = fields;
        }
        return Value::Parts(parts.into());
    }

    for (scalar, packed) in fields.scalars().into_iter().zip(own.packed(variant)) {
        let bits = if let Type::Scalar(Scalar::Real(_)) = packed.ty {
            graph.make(Op::Real(RealOp::ToBits), &[scalar])
        } else {
            let number = as_number(graph, scalar);
            graph.make(Op::Slice(0, packed.ty.width()), &[number])
        };
        code = graph.make(Op::Concat(packed.low), &[bits, code]);
    }
    Value::Scalar(code)
}

/// Whether `value` is the variant at `position`.
pub(super) fn is_variant(graph: &mut Graph, own: &Enum, value: &Value, position: usize) -> Id {
    let tag = match value {
        Value::Scalar(code) => graph.make(Op::Slice(0, own.tag_width), &[*code]),
        Value::Parts(parts) => parts[0].scalar(),
    };
    let wanted = graph.int(own.variants[position].tag);
    graph.equal(tag, wanted)
}

/// A `field` of the variant at `position`, which is its default if `value` is another variant.
pub(super) fn payload(
    graph: &mut Graph,
    own: &Enum,
    value: &Value,
    position: usize,
    field: usize,
) -> Value {
    let &Value::Scalar(code) = value else {
        let part = own.part_of(position).expect("the variant has this field");
        return value.parts()[part].parts()[field].clone();
    };

    let types = &own.variants[position].fields.types;
    let mut low = own.tag_width + types[..field].iter().map(Type::width).sum::<u32>();
    let present = Value::of_type(&types[field], &mut |scalar| {
        let bits = graph.make(Op::Slice(low, scalar.width()), &[code]);
        low += scalar.width();
        match scalar {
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
        }
    });

    let is_present = is_variant(graph, own, value, position);
    let absent = Value::zero(graph, &types[field]);
    Value::choice(graph, is_present, &present, &absent)
}

/// The `value` of an input of type `ty`, with 0 in the fields of each wide enum's absent variants.
/// Its columns may have anything there, but Rust's value has no such fields.
pub(super) fn without_absent_fields(graph: &mut Graph, ty: &Type, value: &Value) -> Value {
    if !ty.has_wide_enum() {
        return value.clone();
    }
    let mut parts = Vec::new();
    for (position, part) in value.parts().iter().enumerate() {
        parts.push(without_absent_fields(graph, part_type(ty, position), part));
    }

    if let Some(own) = ty.as_enum() {
        for position in 0..own.variants.len() {
            let Some(part) = own.part_of(position) else { continue };
            let is_present = is_variant(graph, own, value, position);
            let absent = Value::zero(graph, part_type(ty, part));
            parts[part] = Value::choice(graph, is_present, &parts[part], &absent);
        }
    }
    Value::Parts(parts.into())
}
