//! Values of wide enums, which are spread over a tag and the fields of all variants.
//!
//! For causality such a value is still one variable. So its tag is not known before all its fields
//! are, and nothing is known of a field before the tag. For conflicts it is one because each
//! assignment writes all its scalars, and equal values have equal scalars.

use super::expression::{Flat, Stored};
use super::{Built, Flattening};
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::Int;
use quartz_ir::typed::{Enum, Type};
use std::rc::Rc;

impl Flattening<'_> {
    /// Whether `id` is a value of a wide enum.
    pub(super) fn is_wide(&self, id: Id) -> bool {
        self.whole.graph.data_type(id).and_then(Type::as_enum).is_some_and(|own| own.is_wide())
    }

    /// The parts of `id`, which builds the variant at `position` from its fields.
    pub(super) fn wide_variant(&mut self, id: Id, position: usize) -> Built<Flat> {
        let own = self.enum_of(id);
        let fields = self.whole.graph[id].args.iter().map(|&field| self.value(field));
        let fields = Flat::Parts(fields.collect::<Built<_>>()?);

        let mut scalars = Vec::new();
        if own.variants[position].has_fields() {
            self.add_scalars(&fields, &mut scalars)?;
        }
        let graph = &mut self.flat.graph;
        let fields_are_known = graph.once_known(&scalars);
        let tag = graph.int(own.variants[position].tag);

        let mut parts = vec![Flat::Scalar(graph.after(fields_are_known, tag))];
        for (other, variant) in own.variants.iter().enumerate() {
            if variant.has_fields() {
                let is_present = other == position;
                parts.push(if is_present {
                    fields.clone()
                } else {
                    self.zeros(&variant.fields.types)?
                });
            }
        }
        Ok(Flat::Parts(parts.into()))
    }

    /// The default of each of `types`, all of whose scalars are 0.
    fn zeros(&mut self, types: &[Type]) -> Built<Flat> {
        Ok(Flat::Parts(types.iter().map(|ty| self.zero(ty)).collect::<Built<_>>()?))
    }

    fn zero(&mut self, ty: &Type) -> Built<Flat> {
        match ty.as_stored() {
            Type::Scalar(scalar) => {
                Ok(Flat::Scalar(self.flat.graph.constant(Int::ZERO, scalar.sort())))
            }
            Type::Enum(_) => Ok(Flat::Scalar(Id::ZERO)),
            Type::Array(length, element) => {
                self.spend(*length as usize)?;
                Ok(Flat::Parts(vec![self.zero(element)?; *length as usize].into()))
            }
            whole @ (Type::Tuple(_) | Type::Struct(_)) => self.zeros(whole.parts()),
        }
    }

    /// The parts of `stored`, which holds a value of `own`.
    pub(super) fn spread_parts(&mut self, stored: &Stored, own: &Enum) -> Rc<[Flat]> {
        let mut parts = vec![Flat::Stored(stored.component(0))];
        for variant in own.variants.iter().filter(|variant| variant.has_fields()) {
            let mut fields = stored.component(parts.len());
            // Only the environment can leave something in the fields of an absent variant.
            if self.is_input(stored) {
                let tag = self.read(&parts[0]);
                let graph = &mut self.flat.graph;
                let wanted = graph.int(variant.tag);
                let is_present = graph.equal(tag, wanted);
                fields.is_present = graph.and(stored.is_present, is_present);
            }
            parts.push(Flat::Stored(fields));
        }
        parts.into()
    }

    fn is_input(&self, stored: &Stored) -> bool {
        self.flat.vars[stored.leaf().parts[0].0].input
    }

    fn tag(&mut self, value: Id) -> Built<Id> {
        let tag = match self.value(value)? {
            Flat::Stored(stored) => Flat::Stored(stored.component(0)),
            computed => self.parts(&computed)?[0].clone(),
        };
        Ok(self.read(&tag))
    }

    pub(super) fn is_wide_variant(&mut self, value: Id, position: usize) -> Built<Id> {
        let tag = self.tag(value)?;
        let wanted = self.enum_of(value).variants[position].tag;
        let wanted = self.flat.graph.int(wanted);
        Ok(self.flat.graph.equal(tag, wanted))
    }

    pub(super) fn wide_payload(&mut self, value: Id, variant: usize, field: usize) -> Built<Flat> {
        let part = self.enum_of(value).part_of(variant).expect("the variant has this field");
        let tag = self.tag(value)?;
        let tag_is_known = self.flat.graph.once_known(&[tag]);

        match self.value(value)? {
            // An array stays unread, so that an index reads one element of it.
            Flat::Stored(stored) => {
                let mut field = stored.component(part).component(field);
                if !self.is_input(&stored) {
                    field.waits_for = tag_is_known;
                }
                Ok(Flat::Stored(field))
            }
            computed => {
                let fields = self.parts(&computed)?[part].clone();
                let field = self.parts(&fields)?[field].clone();
                self.combine(&[field], &|this, scalar| {
                    this.flat.graph.after(tag_is_known, scalar[0])
                })
            }
        }
    }

    /// Whether two values of `ty`, which has a wide enum inside or is one, are equal.
    pub(super) fn equal_with_wide(&mut self, [left, right]: [Id; 2], ty: &Type) -> Built<Id> {
        // The tag alone decides a comparison such as `x == None`.
        for (plain, other) in [(left, right), (right, left)] {
            let node = &self.whole.graph[plain];
            if let (Op::Variant(_, position), []) = (node.op, node.args.as_slice()) {
                return self.is_wide_variant(other, position as usize);
            }
        }

        let sides = [self.value(left)?, self.value(right)?];
        self.equal_by_type(&sides, ty)
    }

    fn equal_by_type(&mut self, sides: &[Flat; 2], ty: &Type) -> Built<Id> {
        if !ty.has_wide_enum() {
            return self.equal(sides);
        }

        let left = self.parts(&sides[0])?;
        let right = self.parts(&sides[1])?;
        if ty.is_single() {
            let tags = [self.read(&left[0]), self.read(&right[0])];
            let tags_are_known = self.flat.graph.once_known(&tags);
            let is_equal = self.equal(sides)?;
            return Ok(self.flat.graph.after(tags_are_known, is_equal));
        }

        let mut each = Vec::new();
        for ((left, right), ty) in left.iter().zip(right.iter()).zip(ty.inner().into_iter().cycle())
        {
            each.push(self.equal_by_type(&[left.clone(), right.clone()], ty)?);
        }
        Ok(self.flat.graph.all(&each))
    }
}
