//! Arrays, tuples, structs and enums as values. Only a structured program has such nodes.

use super::{Graph, Id, Op, Sort, TypeId};
use crate::number::{Int, Range};
use crate::typed::{Scalar, Type};

impl Graph {
    /// The sort and the range of a node that can have any value of `ty`.
    pub fn shape_of(&mut self, ty: &Type) -> (Sort, Range) {
        match ty {
            Type::Scalar(scalar) => (scalar.sort(), scalar.range()),
            Type::Array(..) | Type::Tuple(_) | Type::Struct(_) | Type::Enum(_) => {
                (Sort::Data(self.type_id(ty)), Range::BOOL)
            }
        }
    }

    /// The number of `ty` among the graph's types.
    pub fn type_id(&mut self, ty: &Type) -> TypeId {
        match self.types.iter().position(|known| known == ty) {
            Some(position) => TypeId::at(position),
            None => TypeId::push(&mut self.types, ty.clone()),
        }
    }

    /// The type of `id`, unless it is a scalar.
    pub fn data_type(&self, id: Id) -> Option<&Type> {
        if let Sort::Data(ty) = self[id].sort { Some(&self.types[ty]) } else { None }
    }

    /// A type that holds all values of `id`.
    pub fn type_holding(&self, id: Id) -> Type {
        let range = self[id].range;
        Type::Scalar(match self[id].sort {
            Sort::Data(ty) => return self.types[ty].clone(),
            Sort::Bool => Scalar::Bool,
            Sort::Real => Scalar::Real(self.word),
            Sort::Int if range.is_signed() => Scalar::Int(range.hi.max((-range.lo).offset(-1))),
            Sort::Int => Scalar::Nat(range.hi),
        })
    }

    /// The type of what `op` takes out of `whole`.
    pub fn part_type(&self, op: Op, whole: Id) -> Option<&Type> {
        match (op, self.data_type(whole)?) {
            (Op::Component(position), ty) => ty.parts().get(position as usize),
            (Op::Element, Type::Array(_, element)) => Some(element),
            (Op::Payload { variant, field }, Type::Enum(own)) => {
                own.variants[variant as usize].fields.types.get(field as usize)
            }
            _ => None,
        }
    }

    /// The array, tuple or struct of type `ty` that has these `parts`.
    pub fn compose(&mut self, ty: &Type, parts: &[Id]) -> Id {
        let ty = self.type_id(ty);
        self.make(Op::Compose(ty), parts)
    }

    /// The value that a variable of type `ty` starts with.
    pub fn default_of(&mut self, ty: &Type) -> Id {
        let mut defaults =
            |types: &[Type]| -> Vec<Id> { types.iter().map(|ty| self.default_of(ty)).collect() };
        match ty {
            Type::Scalar(scalar) => self.constant(Int::ZERO, scalar.sort()),
            Type::Array(_, element) => {
                let element = self.default_of(element);
                let ty = self.type_id(ty);
                self.make(Op::Fill(ty), &[element])
            }
            Type::Tuple(_) | Type::Struct(_) => {
                let parts = defaults(ty.parts());
                self.compose(ty, &parts)
            }
            Type::Enum(own) => {
                let position = own.position_of(Int::ZERO);
                let fields = defaults(&own.variants[position].fields.types);
                let ty = self.type_id(ty);
                self.make(Op::Variant(ty, position as u32), &fields)
            }
        }
    }

    /// Whether `id` is a constant, of any type.
    pub fn is_constant(&self, id: Id) -> bool {
        match self[id].op {
            Op::Const(_) => true,
            Op::Compose(_) | Op::Fill(_) | Op::Variant(..) => {
                self[id].args.iter().all(|&part| self.is_constant(part))
            }
            _ => false,
        }
    }

    /// The [scalars](Type::size) of `id`, if it is a constant.
    pub fn constant_scalars(&self, id: Id) -> Option<Vec<Int>> {
        let node = &self[id];
        let of_operands = || {
            let each = node.args.iter().map(|&part| self.constant_scalars(part));
            Some(each.collect::<Option<Vec<_>>>()?.concat())
        };
        match (node.op, self.data_type(id)) {
            (Op::Compose(_), _) => of_operands(),
            (Op::Fill(_), Some(&Type::Array(length, _))) => {
                Some(of_operands()?.repeat(length as usize))
            }
            (Op::Variant(_, position), Some(Type::Enum(own))) => {
                Some(own.scalars(position as usize, &of_operands()?))
            }
            _ => Some(vec![self.value(id)?]),
        }
    }

    /// The value of a constant scalar, or the code of a constant value of an enum that is not wide.
    pub fn constant_code(&self, id: Id) -> Option<Int> {
        if self.data_type(id).is_some_and(|ty| ty.scalar().is_none()) {
            return None;
        }
        self.constant_scalars(id)?.pop()
    }

    /// The node at which a chain of components and elements begins.
    pub fn root_of(&self, mut id: Id) -> Id {
        while let Op::Component(_) | Op::Element = self[id].op {
            id = self[id].args[0];
        }
        id
    }

    /// Takes a part out of a value that has just been put together, and the reverse.
    pub(super) fn simplify_data(&mut self, op: Op, args: &[Id]) -> Option<Id> {
        let first = *args.first()?;
        match (op, self[first].op) {
            (Op::Component(position), Op::Compose(_)) => Some(self[first].args[position as usize]),
            (Op::Element, Op::Compose(_) | Op::Fill(_)) => self.element_of_literal(first, args[1]),
            (Op::IsVariant(wanted), Op::Variant(_, position)) => Some((wanted == position).into()),
            (Op::Payload { variant, field }, Op::Variant(_, position)) => {
                if variant == position {
                    return Some(self[first].args[field as usize]);
                }
                let ty = self.part_type(op, first)?.clone();
                Some(self.default_of(&ty))
            }
            (Op::Compose(ty), _) => self.recomposed(ty, args),
            (Op::Eq, _) if args.iter().all(|&arg| self.is_constant(arg)) => {
                Some((args[0] == args[1]).into())
            }
            _ => None,
        }
    }

    fn element_of_literal(&mut self, array: Id, index: Id) -> Option<Id> {
        let elements = &self[array].args;
        if let Some(at) = self.value(index).and_then(Int::to_u32) {
            return elements.get(at as usize).or(elements.last()).copied();
        }

        // Only the element that is chosen is evaluated. Constants stay together as a table.
        if self.is_constant(array) || elements.len() == 1 {
            return None;
        }
        Some(self.pick(index, 0, &elements.clone()))
    }

    /// A shorter form of the `parts` of a value of `ty`. Equal constants so are the same node.
    fn recomposed(&mut self, ty: TypeId, parts: &[Id]) -> Option<Id> {
        if let Type::Array(..) = self.types[ty] {
            let is_uniform = parts.iter().all(|&part| part == parts[0]);
            return is_uniform.then(|| self.make(Op::Fill(ty), &parts[..1]));
        }

        let whole = *self[*parts.first()?].args.first()?;
        let is_own = |(position, &part): (u32, &Id)| {
            self[part].op == Op::Component(position) && self[part].args[0] == whole
        };
        let is_whole = self[whole].sort == Sort::Data(ty) && (0..).zip(parts).all(is_own);
        is_whole.then_some(whole)
    }
}
