//! Expressions between the value of an enum and its code.

use quartz_ir::expr::{Graph, Id, Op, RealOp};
use quartz_ir::typed::{Enum, Scalar, Type};
use std::sync::Arc;

/// What `each` gives for the variant that `value` is.
pub(super) fn by_variant(
    graph: &mut Graph,
    own: &Enum,
    value: Id,
    each: impl Fn(&mut Graph, usize) -> Id,
) -> Id {
    let last = own.variants.len() - 1;
    let mut result = each(graph, last);
    for position in (0..last).rev() {
        let is_own = graph.make(Op::IsVariant(position as u32), &[value]);
        let own = each(graph, position);
        result = graph.ite(is_own, own, result);
    }
    result
}

pub(super) fn encoded(graph: &mut Graph, own: &Enum, value: Id) -> Id {
    let code = by_variant(graph, own, value, |graph, position| {
        let variant = &own.variants[position];
        let mut code = graph.int(variant.tag);
        let mut low = own.tag_width;
        for (field, ty) in (0..).zip(&variant.fields.types) {
            let field = graph.make(Op::Payload { variant: position as u32, field }, &[value]);
            pack(graph, ty, field, &mut code, &mut low);
        }
        code
    });
    graph.narrow(code, own.scalar.range())
}

/// Puts `value` into `code` from the bit `low` upwards, and moves that past it.
fn pack(graph: &mut Graph, ty: &Type, value: Id, code: &mut Id, low: &mut u32) {
    let bits = match ty {
        Type::Array(length, element) => {
            for position in 0..*length {
                let index = graph.int(position);
                let part = graph.make(Op::Element, &[value, index]);
                pack(graph, element, part, code, low);
            }
            return;
        }
        Type::Tuple(_) | Type::Struct(_) => {
            for (position, ty) in (0..).zip(ty.parts()) {
                let part = graph.make(Op::Component(position), &[value]);
                pack(graph, ty, part, code, low);
            }
            return;
        }
        Type::Enum(inner) => encoded(graph, inner, value),
        Type::Scalar(Scalar::Bool) => {
            let one = graph.int(1u32);
            graph.ite(value, one, Id::ZERO)
        }
        Type::Scalar(Scalar::Real(_)) => graph.make(Op::Real(RealOp::ToBits), &[value]),
        Type::Scalar(scalar) => graph.make(Op::Slice(0, scalar.width()), &[value]),
    };
    *code = graph.make(Op::Concat(*low), &[bits, *code]);
    *low += ty.width();
}

pub(super) fn decoded(graph: &mut Graph, own: &Arc<Enum>, code: Id) -> Id {
    let ty = graph.type_id(&Type::Enum(own.clone()));
    let tag = graph.make(Op::Slice(0, own.tag_width), &[code]);
    let mut result = None;
    for (position, variant) in own.variants.iter().enumerate().rev() {
        let mut low = own.tag_width;
        let fields: Vec<Id> =
            variant.fields.types.iter().map(|ty| unpacked(graph, ty, code, &mut low)).collect();
        let value = graph.make(Op::Variant(ty, position as u32), &fields);

        let wanted = graph.int(variant.tag);
        let is_own = graph.equal(tag, wanted);
        result = Some(result.map_or(value, |others| graph.ite(is_own, value, others)));
    }
    result.expect("an enum has a variant")
}

/// The value of type `ty` that `code` has from the bit `low` upwards. It moves that past the value.
fn unpacked(graph: &mut Graph, ty: &Type, code: Id, low: &mut u32) -> Id {
    let parts: Vec<&Type> = match ty {
        Type::Array(length, element) => vec![element; *length as usize],
        Type::Tuple(_) | Type::Struct(_) => ty.inner(),
        Type::Scalar(_) | Type::Enum(_) => Vec::new(),
    };
    if !parts.is_empty() {
        let parts: Vec<Id> =
            parts.into_iter().map(|part| unpacked(graph, part, code, low)).collect();
        return graph.compose(ty, &parts);
    }

    let bits = graph.make(Op::Slice(*low, ty.width()), &[code]);
    *low += ty.width();
    match *ty {
        Type::Enum(ref inner) => decoded(graph, inner, bits),
        Type::Scalar(Scalar::Bool) => graph.differ(bits, Id::ZERO),
        Type::Scalar(Scalar::Real(_)) => graph.make(Op::Real(RealOp::FromBits), &[bits]),
        Type::Scalar(scalar @ Scalar::Int(_)) => graph.make(Op::Signed(scalar.width()), &[bits]),
        _ => bits,
    }
}
