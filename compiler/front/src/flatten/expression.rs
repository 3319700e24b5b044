//! Expressions: a value of any type becomes its scalars.

use super::{Built, Flattening};
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::number::Int;
use quartz_ir::typed::{Leaf, Type, VarId};
use quartz_ir::{integer_operators, machine_operators};
use std::rc::Rc;

/// What a node has become.
#[derive(Clone)]
pub(super) enum Flat {
    /// A scalar, or the code of a value of an enum.
    Scalar(Id),
    /// The elements, components or fields, or the parts that a wide enum is spread over.
    Parts(Rc<[Flat]>),
    /// Not yet read, since only a part of it may be needed.
    Stored(Stored),
}

/// A variable, or an element or a component of one.
#[derive(Clone)]
pub(super) struct Stored {
    pub ty: Type,
    /// The leaves of the whole variable, and the position of this part's first.
    leaves: Rc<[Leaf]>,
    first: usize,
    /// The flattened index of the arrays that have been passed so far.
    pub element: Id,
    /// Whether it is read as it is at the end of the step.
    is_final: bool,
    /// For a field of a wide enum in an input: whether its variant is present. If not, it reads as 0.
    pub is_present: Id,
    /// For a field of a wide enum: a condition that holds, and that a read waits for.
    pub waits_for: Id,
}

impl Flat {
    /// Whether it is one scalar. `()` has no parts either.
    pub fn is_single(&self) -> bool {
        match self {
            Flat::Scalar(_) => true,
            Flat::Parts(_) => false,
            Flat::Stored(stored) => stored.ty.scalar().is_some(),
        }
    }
}

impl Stored {
    /// Its first leaf, which for a scalar is the only one.
    pub fn leaf(&self) -> &Leaf {
        &self.leaves[self.first]
    }

    pub fn component(&self, position: usize) -> Stored {
        let parts = self.ty.as_stored().parts();
        let before: usize = parts[..position].iter().map(Type::leaves).sum();
        Stored { ty: parts[position].clone(), first: self.first + before, ..self.clone() }
    }
}

impl Flattening<'_> {
    /// The node for `id`, which is a scalar or a value of an enum.
    pub(super) fn scalar(&mut self, id: Id) -> Built<Id> {
        let value = self.value(id)?;
        Ok(self.read(&value))
    }

    pub(super) fn value(&mut self, id: Id) -> Built<Flat> {
        if let Some(known) = &self.values[id] {
            return Ok(known.clone());
        }

        let value = self.value_anew(id)?;
        self.values[id] = Some(value.clone());
        Ok(value)
    }

    fn value_anew(&mut self, id: Id) -> Built<Flat> {
        let graph = &self.whole.graph;
        let node = &graph[id];
        let args = node.args.as_slice();
        Ok(match node.op {
            Op::Variable(var) => Flat::Stored(self.stored(var, false)),
            Op::Final(var) => Flat::Stored(self.stored(var, true)),
            Op::Component(position) => match self.value(args[0])? {
                Flat::Stored(whole) => Flat::Stored(whole.component(position as usize)),
                whole => self.parts(&whole)?[position as usize].clone(),
            },
            Op::Element => {
                let array = self.value(args[0])?;
                let index = self.scalar(args[1])?;
                self.element(&array, index)?
            }
            Op::Compose(_) => {
                Flat::Parts(args.iter().map(|&part| self.value(part)).collect::<Built<_>>()?)
            }
            Op::Fill(ty) => {
                let Type::Array(length, _) = graph.types[ty] else {
                    unreachable!("only an array is filled")
                };
                self.spend(length as usize)?;
                Flat::Parts(vec![self.value(args[0])?; length as usize].into())
            }
            Op::Variant(_, position) if self.is_wide(id) => {
                self.wide_variant(id, position as usize)?
            }
            Op::IsVariant(position) if self.is_wide(args[0]) => {
                Flat::Scalar(self.is_wide_variant(args[0], position as usize)?)
            }
            Op::Payload { variant, field } if self.is_wide(args[0]) => {
                self.wide_payload(args[0], variant as usize, field as usize)?
            }
            Op::Eq if let Some(ty) = graph.data_type(args[0]).filter(|ty| ty.has_wide_enum()) => {
                Flat::Scalar(self.equal_with_wide([args[0], args[1]], ty)?)
            }
            Op::Variant(_, position) => self.variant(id, position as usize)?,
            Op::IsVariant(position) => self.is_variant(args[0], position as usize)?,
            Op::Payload { variant, field } => {
                self.payload(args[0], variant as usize, field as usize)?
            }
            Op::Ite => {
                let condition = self.scalar(args[0])?;
                let sides = [self.value(args[1])?, self.value(args[2])?];
                self.combine(&sides, &|this, sides| {
                    this.flat.graph.ite(condition, sides[0], sides[1])
                })?
            }
            Op::Eq => {
                let sides = [self.value(args[0])?, self.value(args[1])?];
                Flat::Scalar(self.equal(&sides)?)
            }
            Op::Call(invocation) => self.call(id, invocation)?,
            Op::Const(_)
            | Op::Inside(..)
            | Op::BitAt
            | Op::Not
            | Op::And
            | Op::Or
            | Op::Mux
            | Op::Lt
            | Op::Within(..)
            | Op::Pick
            | Op::Table(..)
            | Op::Fit(_)
            | Op::Narrow
            | Op::NonZero
            | Op::Real(_)
            | integer_operators!() => Flat::Scalar(self.operator(id)?),
            Op::Fold(_)
            | Op::Read(_)
            | Op::Last(_)
            | Op::Select(_)
            | Op::Write(_)
            | machine_operators!() => unreachable!("an instantiated program has no {:?}", node.op),
        })
    }

    /// An operator on scalars.
    fn operator(&mut self, id: Id) -> Built<Id> {
        let node = &self.whole.graph[id];
        let args: Vec<Id> = node.args.iter().map(|&arg| self.scalar(arg)).collect::<Built<_>>()?;
        let graph = &mut self.flat.graph;
        Ok(match node.op {
            Op::BitAt => {
                let mask = graph.make(Op::Exp2, &[args[1]]);
                let kept = graph.make(Op::BitAnd, &[args[0], mask]);
                graph.differ(kept, Id::ZERO)
            }
            Op::Fit(check) => {
                let leaf = |var: VarId| self.leaves[var][check.leaf as usize].parts[0].0;
                graph.make(Op::Fit(Check { var: check.var.map(leaf), leaf: 0, ..check }), &args)
            }
            op if op.is_declared() => graph.leaf(op, &args, node.sort, node.range),
            op => graph.make(op, &args),
        })
    }

    fn stored(&self, var: VarId, is_final: bool) -> Stored {
        Stored {
            ty: self.whole.vars[var].ty.clone(),
            leaves: self.leaves[var].clone(),
            first: 0,
            element: Id::ZERO,
            is_final,
            is_present: Id::TRUE,
            waits_for: Id::TRUE,
        }
    }

    /// The node for a `value` that has no parts.
    pub(super) fn read(&mut self, value: &Flat) -> Id {
        let stored = match value {
            Flat::Scalar(id) => return *id,
            Flat::Stored(stored) => stored,
            Flat::Parts(_) => unreachable!("the type checker has seen that this is a single value"),
        };

        let mut whole = Id::ZERO;
        for &(var, low) in stored.leaf().parts.iter() {
            let scalar = self.flat.vars[var].scalar;
            let op = if stored.is_final { Op::Last(var) } else { Op::Read(var) };
            let graph = &mut self.flat.graph;
            let part = graph.leaf(op, &[stored.element], scalar.sort(), scalar.range());
            whole = if low == 0 { part } else { graph.make(Op::Concat(low), &[part, whole]) };
        }

        let graph = &mut self.flat.graph;
        if stored.is_present != Id::TRUE {
            let absent = graph.constant(Int::ZERO, graph[whole].sort);
            whole = graph.ite(stored.is_present, whole, absent);
        }
        graph.ite(stored.waits_for, whole, whole)
    }

    /// The elements, components or fields of `value`. A single value has none.
    pub(super) fn parts(&mut self, value: &Flat) -> Built<Rc<[Flat]>> {
        let stored = match value {
            Flat::Scalar(_) => return Ok(Rc::default()),
            Flat::Parts(parts) => return Ok(parts.clone()),
            Flat::Stored(stored) => stored,
        };

        if let Type::Array(length, _) = stored.ty {
            self.spend(length as usize)?;
            let element = |at: u32| {
                let index = self.flat.graph.int(at);
                self.element(value, index)
            };
            return (0..length).map(element).collect();
        }
        if let Some(own) = stored.ty.as_enum().filter(|own| own.is_wide()) {
            return Ok(self.spread_parts(stored, own));
        }
        let positions = 0..stored.ty.parts().len();
        Ok(positions.map(|position| Flat::Stored(stored.component(position))).collect())
    }

    fn element(&mut self, array: &Flat, index: Id) -> Built<Flat> {
        if let Flat::Stored(stored @ Stored { ty: Type::Array(length, inner), .. }) = array {
            let graph = &mut self.flat.graph;
            let length = graph.int(*length);
            let row = graph.make(Op::Mul, &[stored.element, length]);
            let element = graph.make(Op::Add, &[row, index]);
            return Ok(Flat::Stored(Stored { ty: (**inner).clone(), element, ..stored.clone() }));
        }

        let elements = self.parts(array)?;
        if let Some(at) = self.flat.graph.value(index) {
            return Ok(elements[at.magnitude() as usize].clone());
        }
        self.spend(elements.len() / 16)?;
        self.combine(&elements, &|this, column| {
            let graph = &mut this.flat.graph;
            match column.iter().map(|&id| graph.value(id)).collect() {
                Some(entries) => graph.table(entries, graph[column[0]].sort, index),
                None => graph.pick(index, 0, column),
            }
        })
    }

    /// A value of the shape of all `values`, each of whose scalars `join` makes of theirs.
    pub(super) fn combine(
        &mut self,
        values: &[Flat],
        join: &dyn Fn(&mut Self, &[Id]) -> Id,
    ) -> Built<Flat> {
        let rows = values.iter().map(|value| self.parts(value)).collect::<Built<Vec<_>>>()?;
        if values[0].is_single() {
            let scalars: Vec<Id> = values.iter().map(|value| self.read(value)).collect();
            return Ok(Flat::Scalar(join(self, &scalars)));
        }

        let mut parts = Vec::new();
        for position in 0..rows[0].len() {
            let column: Vec<Flat> = rows.iter().map(|row| row[position].clone()).collect();
            parts.push(self.combine(&column, join)?);
        }
        Ok(Flat::Parts(parts.into()))
    }

    pub(super) fn equal(&mut self, sides: &[Flat; 2]) -> Built<Id> {
        let left = self.parts(&sides[0])?;
        if sides[0].is_single() {
            let scalars = [self.read(&sides[0]), self.read(&sides[1])];
            return Ok(self.flat.graph.make(Op::Eq, &scalars));
        }

        let right = self.parts(&sides[1])?;
        let mut each = Vec::new();
        for (left, right) in left.iter().zip(right.iter()) {
            each.push(self.equal(&[left.clone(), right.clone()])?);
        }
        Ok(self.flat.graph.all(&each))
    }

    /// Adds the scalars of `value` to `scalars`, in order.
    pub(super) fn add_scalars(&mut self, value: &Flat, scalars: &mut Vec<Id>) -> Built<()> {
        let parts = self.parts(value)?;
        if value.is_single() {
            scalars.push(self.read(value));
        }
        parts.iter().try_for_each(|part| self.add_scalars(part, scalars))
    }
}
