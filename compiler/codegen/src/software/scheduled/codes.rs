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
    if !ty.is_single() {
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
        Type::Scalar(scalar) if scalar.is_signed() => {
            graph.make(Op::Signed(scalar.width()), &[bits])
        }
        _ => bits,
    }
}

/// The value of type `ty` that has the next [scalars](Type::size).
pub(super) fn of_scalars(
    graph: &mut Graph,
    ty: &Type,
    scalars: &mut dyn Iterator<Item = Id>,
) -> Id {
    let own = match ty {
        Type::Scalar(_) => return scalars.next().unwrap_or(Id::ZERO),
        Type::Enum(own) => own,
        Type::Array(length, element) => {
            let elements: Vec<Id> =
                (0..*length).map(|_| of_scalars(graph, element, scalars)).collect();
            return graph.compose(ty, &elements);
        }
        Type::Tuple(_) | Type::Struct(_) => {
            let parts: Vec<Id> =
                ty.parts().iter().map(|part| of_scalars(graph, part, scalars)).collect();
            return graph.compose(ty, &parts);
        }
    };

    let code = scalars.next().unwrap_or(Id::ZERO);
    if !own.is_wide() {
        return decoded(graph, own, code);
    }
    let ty = graph.type_id(ty);
    let mut result = None;
    for (position, variant) in (0..).zip(&own.variants) {
        let fields: Vec<Id> =
            variant.fields.types.iter().map(|ty| of_scalars(graph, ty, scalars)).collect();
        let value = graph.make(Op::Variant(ty, position), &fields);
        let tag = graph.int(variant.tag);
        let is_own = graph.equal(code, tag);
        result = Some(result.map_or(value, |others| graph.ite(is_own, value, others)));
    }
    result.expect("an enum has a variant")
}

/// The scalar at `position` among those of `value`, which is a `ty`.
pub(super) fn scalar_at(graph: &mut Graph, ty: &Type, value: Id, position: u64) -> Id {
    /// The one of `types` that has the scalar at `position`, and where that is within it.
    fn find(types: &[Type], mut position: u64) -> (usize, u64) {
        let mut at = 0;
        while position >= types[at].size() {
            position -= types[at].size();
            at += 1;
        }
        (at, position)
    }

    match ty {
        Type::Scalar(_) => value,
        Type::Array(_, element) => {
            let index = graph.int((position / element.size()) as u32);
            let part = graph.make(Op::Element, &[value, index]);
            scalar_at(graph, element, part, position % element.size())
        }
        Type::Tuple(_) | Type::Struct(_) => {
            let (at, position) = find(ty.parts(), position);
            let part = graph.make(Op::Component(at as u32), &[value]);
            scalar_at(graph, &ty.parts()[at], part, position)
        }
        Type::Enum(own) if !own.is_wide() => encoded(graph, own, value),
        Type::Enum(own) if position == 0 => {
            by_variant(graph, own, value, |graph, at| graph.int(own.variants[at].tag))
        }
        Type::Enum(own) => {
            let has_it = |at: &usize| {
                own.variants[*at].has_fields()
                    && own.scalars_of_variant(*at).contains(&(position as usize))
            };
            let variant =
                (0..own.variants.len()).find(has_it).expect("some variant has this scalar");
            let types = &own.variants[variant].fields.types;
            let (field, position) =
                find(types, position - own.scalars_of_variant(variant).start as u64);

            // In typed code, the field of another variant is its default, whose scalars are 0.
            let part =
                graph.make(Op::Payload { variant: variant as u32, field: field as u32 }, &[value]);
            scalar_at(graph, &types[field], part, position)
        }
    }
}
