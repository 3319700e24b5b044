//! Values of any type, as trees of scalar nodes.

use quartz_ir::expr::{Graph, Id, Op, Sort};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Scalar, Type};
use std::rc::Rc;

/// It has the scalars that the flat program has for its type, so that the two states can be compared.
#[derive(Clone)]
pub(super) enum Value {
    /// A scalar, or the code of a value of an enum.
    Scalar(Id),
    /// The elements, components or fields, or the parts that a wide enum is spread over.
    Parts(Rc<[Value]>),
}

/// The type of the part at `position` in a value of `ty`.
pub(super) fn part_type(ty: &Type, position: usize) -> &Type {
    match ty.as_stored() {
        Type::Array(_, element) => element,
        whole => &whole.parts()[position],
    }
}

/// `number` after a cast to the Rust type whose values are `range`.
pub(super) fn wrapped(graph: &mut Graph, number: Id, range: Range) -> Id {
    if graph[number].sort != Sort::Int || range.covers(graph[number].range) {
        return number;
    }
    let bits = graph.make(Op::Slice(0, range.width()), &[number]);
    if range.is_signed() { graph.make(Op::Signed(range.width()), &[bits]) } else { bits }
}

/// `scalar` as a number, if it is a `bool`.
pub(super) fn as_number(graph: &mut Graph, scalar: Id) -> Id {
    if graph[scalar].sort == Sort::Bool { graph.make(Op::Pack, &[scalar]) } else { scalar }
}

impl Value {
    /// The value of type `ty` whose scalars `each` gives in turn.
    pub fn of_type(ty: &Type, each: &mut dyn FnMut(Scalar) -> Id) -> Value {
        match ty.as_stored() {
            Type::Scalar(scalar) => Value::Scalar(each(*scalar)),
            Type::Enum(own) => Value::Scalar(each(own.scalar)),
            Type::Array(length, element) => {
                Value::Parts((0..*length).map(|_| Value::of_type(element, each)).collect())
            }
            whole @ (Type::Tuple(_) | Type::Struct(_)) => {
                Value::Parts(whole.parts().iter().map(|part| Value::of_type(part, each)).collect())
            }
        }
    }

    /// The default of `ty`.
    pub fn zero(graph: &mut Graph, ty: &Type) -> Value {
        Value::of_type(ty, &mut |scalar| graph.constant(Int::ZERO, scalar.sort()))
    }

    pub fn scalar(&self) -> Id {
        match self {
            Value::Scalar(id) => *id,
            Value::Parts(_) => unreachable!("typed code has a single value here"),
        }
    }

    pub fn parts(&self) -> &[Value] {
        match self {
            Value::Scalar(_) => &[],
            Value::Parts(parts) => parts,
        }
    }

    /// All its scalars, in order.
    pub fn scalars(&self) -> Vec<Id> {
        match self {
            Value::Scalar(id) => vec![*id],
            Value::Parts(parts) => parts.iter().flat_map(Value::scalars).collect(),
        }
    }

    /// `condition ? then : otherwise`.
    pub fn choice(graph: &mut Graph, condition: Id, then: &Value, otherwise: &Value) -> Value {
        match (then, otherwise) {
            (Value::Parts(a), Value::Parts(b)) if Rc::ptr_eq(a, b) => then.clone(),
            (Value::Parts(a), Value::Parts(b)) => {
                let pairs = a.iter().zip(b.iter());
                Value::Parts(pairs.map(|(a, b)| Value::choice(graph, condition, a, b)).collect())
            }
            _ => Value::Scalar(graph.ite(condition, then.scalar(), otherwise.scalar())),
        }
    }

    /// The one of `elements` at `index`, which is in range.
    pub fn element(graph: &mut Graph, elements: &[&Value], index: Id) -> Value {
        let Value::Parts(first) = elements[0] else {
            let mut args = vec![index];
            args.extend(elements.iter().map(|element| element.scalar()));
            return Value::Scalar(graph.make(Op::Pick, &args));
        };

        let part = |position: usize| {
            let column: Vec<&Value> = elements.iter().map(|row| &row.parts()[position]).collect();
            Value::element(graph, &column, index)
        };
        Value::Parts((0..first.len()).map(part).collect())
    }

    /// Whether it has the same scalars as `other`.
    pub fn equals(&self, graph: &mut Graph, other: &Value) -> Id {
        let pairs = self.scalars().into_iter().zip(other.scalars());
        let each: Vec<Id> = pairs.map(|(a, b)| graph.equal(a, b)).collect();
        graph.all(&each)
    }
}
