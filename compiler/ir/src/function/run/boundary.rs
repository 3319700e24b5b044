//! Between a module and a function: the scalars of the flat program become values, and the reverse.

use super::place::Place;
use super::{Flow, Outcome, Run, Value, Word};
use crate::expr::{Graph, Id, Op, Sort};
use crate::function::{Access, Callee, Function};
use crate::number::Int;
use crate::typed::{Enum, FaultKind, Scalar, Type};

/// The value of type `ty` that has these `scalars`.
pub fn value_of_scalars(ty: &Type, scalars: &[Int]) -> Value {
    let mut words = scalars.iter().copied().map(Word::Known);
    Run::new(&mut Graph::new(32), &[], 0).imported(ty, &mut words)
}

/// The node of a structured program for `value`, which is a known `ty`.
pub fn constant_node(graph: &mut Graph, ty: &Type, value: &Value) -> Id {
    let mut nodes = |types: &[Type], values: &[Value]| -> Vec<Id> {
        let typed = values.iter().zip(types.iter().cycle());
        typed.map(|(value, ty)| constant_node(graph, ty, value)).collect()
    };
    let known = |word: Word| word.known().expect("the value is known");
    match ty {
        Type::Scalar(scalar) => graph.constant(known(value.word()), scalar.sort()),
        Type::Array(_, element) => {
            let elements = nodes(std::slice::from_ref(element), value.parts());
            graph.compose(ty, &elements)
        }
        Type::Tuple(_) | Type::Struct(_) => {
            let parts = nodes(ty.parts(), value.parts());
            graph.compose(ty, &parts)
        }
        Type::Enum(own) => {
            let position = known(value.position()).magnitude() as usize;
            let fields = nodes(&own.variants[position].fields.types, value.fields(position));
            let ty = graph.type_id(ty);
            graph.make(Op::Variant(ty, position as u32), &fields)
        }
    }
}

/// The scalars of values on their way to the module.
struct Exported {
    scalars: Vec<Word>,
    /// That one of them has had to be clamped.
    is_outside: Word,
}

impl<'r> Run<'r> {
    pub(super) fn call_from_module(
        &mut self,
        callee: &Callee,
        function: &'r Function,
        generics: &[Int],
        operands: &[Word],
    ) -> Flow<Outcome<Word>> {
        let mut operands = operands.iter().copied();
        let mut arguments = Vec::new();
        for (cell, parameter) in callee.parameters.iter().enumerate() {
            let value = self.imported(&parameter.ty, &mut operands);
            self.state.cells.push(value.clone());
            let mut place = Place::of_cell(cell);
            if parameter.is_slice {
                let [start, end] = [(); 2].map(|()| operands.next().unwrap_or(Word::ZERO));
                let length = self.monus(end, start);
                place = self.window(place, start, length);
            }
            arguments.push(if parameter.access == Access::Value {
                value
            } else {
                Value::reference(place)
            });
        }

        let result = self.call(function, generics.to_vec(), arguments)?;
        let mut exported = Exported { scalars: Vec::new(), is_outside: Word::FALSE };
        self.export(&callee.result, &result, Word::TRUE, &mut exported);
        for (cell, parameter) in callee.parameters.iter().enumerate() {
            if parameter.access == Access::Mutable {
                self.export(
                    &parameter.ty,
                    &self.state.cells[cell].clone(),
                    Word::TRUE,
                    &mut exported,
                );
            }
        }
        self.raise_at(exported.is_outside, FaultKind::Range, callee.span);
        Ok(Outcome { scalars: exported.scalars, fault: self.state.fault })
    }

    fn imported(&mut self, ty: &Type, scalars: &mut dyn Iterator<Item = Word>) -> Value {
        match ty {
            Type::Scalar(scalar) => match scalars.next().unwrap_or(Word::ZERO) {
                Word::Known(number) if *scalar == Scalar::Bool => {
                    Word::Bool(number.is_true()).into()
                }
                word => word.into(),
            },
            Type::Array(length, element) => {
                (0..*length).map(|_| self.imported(element, scalars)).collect()
            }
            Type::Tuple(_) | Type::Struct(_) => {
                ty.parts().iter().map(|part| self.imported(part, scalars)).collect()
            }
            Type::Enum(own) => self.imported_enum(own, scalars),
        }
    }

    fn imported_enum(&mut self, own: &Enum, scalars: &mut dyn Iterator<Item = Word>) -> Value {
        let code = scalars.next().unwrap_or(Word::ZERO);
        let tag = self.apply(Op::Slice(0, own.tag_width), [code]);

        let mut position = Word::from(own.position_of(Int::ZERO));
        let mut parts = vec![Value::Unset];
        for (at, variant) in own.variants.iter().enumerate() {
            let is_this = self.same(tag, variant.tag.into());
            position = self.either(is_this, at.into(), position);

            let types = variant.fields.types.iter();
            parts.push(if own.is_wide() {
                types.map(|ty| self.imported(ty, scalars)).collect()
            } else {
                let packed = own.packed(variant).into_iter();
                let words: Vec<Word> =
                    packed.map(|part| self.unpacked(code, part.low, part.ty)).collect();
                let mut words = words.into_iter();
                types.map(|ty| self.imported(ty, &mut words)).collect()
            });
        }

        let is_plain =
            (0..).zip(&own.variants).all(|(at, variant)| variant.tag == at) && own.is_dense();
        parts[0] = if is_plain { code.into() } else { position.into() };
        parts.into_iter().collect()
    }

    /// The scalar or the code of type `ty` that `code` has from the bit `low` upwards.
    fn unpacked(&mut self, code: Word, low: u32, ty: &Type) -> Word {
        let scalar = ty.scalar().expect("a code has no wide enum inside");
        let bits = self.apply(Op::Slice(low, scalar.width()), [code]);
        match (scalar.sort(), bits) {
            (Sort::Bool, _) => self.differ(bits, Word::ZERO),
            (Sort::Real, _) => Word::Known(scalar.of_bits(bits.known().unwrap_or_default())),
            _ if scalar.range().is_signed() => {
                let number = self.apply(Op::Signed(scalar.width()), [bits]);
                self.narrow(number, scalar.range())
            }
            _ => self.narrow(bits, scalar.range()),
        }
    }

    /// Adds the scalars of `value`, which are 0 unless it `is_present`.
    fn export(&mut self, ty: &Type, value: &Value, is_present: Word, exported: &mut Exported) {
        match ty {
            Type::Scalar(Scalar::Bool) => {
                let flag = if let &Value::Scalar(flag) = value { flag } else { Word::FALSE };
                exported.scalars.push(self.and(is_present, flag));
            }
            Type::Scalar(scalar) => {
                let mut number = self.either(is_present, value.word(), Word::ZERO);
                if scalar.can_be_outside() {
                    let range = scalar.range();
                    let fits = self.is_within(number, range);
                    let is_outside = self.not(fits);
                    exported.is_outside = self.or(exported.is_outside, is_outside);
                    number = self.apply(Op::Max, [number, Word::Known(range.lo)]);
                    number = self.least(number, Word::Known(range.hi));
                }
                exported.scalars.push(number);
            }
            Type::Array(length, element) => {
                (0..*length as usize)
                    .for_each(|at| self.export(element, value.part(at), is_present, exported));
            }
            Type::Tuple(_) | Type::Struct(_) => {
                for (at, part) in ty.parts().iter().enumerate() {
                    self.export(part, value.part(at), is_present, exported);
                }
            }
            Type::Enum(own) => self.export_enum(own, value, is_present, exported),
        }
    }

    fn export_enum(
        &mut self,
        own: &Enum,
        value: &Value,
        is_present: Word,
        exported: &mut Exported,
    ) {
        let first = exported.scalars.len();
        exported.scalars.push(Word::ZERO);

        for (at, variant) in own.variants.iter().enumerate() {
            let is_this = self.same(value.position(), at.into());
            let is_this = self.and(is_present, is_this);
            for (field, ty) in variant.fields.types.iter().enumerate() {
                self.export(ty, value.part(1 + at).part(field), is_this, exported);
            }

            let mut code = Word::from(variant.tag);
            if !own.is_wide() {
                let fields = exported.scalars.split_off(first + 1);
                for (field, part) in fields.into_iter().zip(own.packed(variant)) {
                    let bits = self.packed(field, part.ty);
                    code = self.apply(Op::Concat(part.low), [bits, code]);
                }
            }
            exported.scalars[first] = self.either(is_this, code, exported.scalars[first]);
        }
    }

    fn packed(&mut self, field: Word, ty: &Type) -> Word {
        match ty {
            Type::Scalar(Scalar::Bool) => self.either(field, Word::ONE, Word::ZERO),
            Type::Scalar(real @ Scalar::Real(_)) => {
                Word::Known(real.to_bits(field.known().unwrap_or_default()))
            }
            _ => self.apply(Op::Slice(0, ty.width()), [field]),
        }
    }
}
