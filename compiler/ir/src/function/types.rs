//! Rust's types, as a function sees them.

use crate::number::{Int, Range};
use crate::typed::{Scalar, Type};
use std::fmt;
use std::sync::Arc;

/// One of Rust's twelve integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    /// Its width.
    pub bits: u32,
    /// Whether it has negative values.
    pub is_signed: bool,
    /// Whether it is `usize` or `isize`, which have 32 bits on every target.
    pub is_size: bool,
}

impl Integer {
    /// `u8`.
    pub const U8: Integer = Integer::unsigned(8);
    /// `u32`.
    pub const U32: Integer = Integer::unsigned(32);
    /// `i32`.
    pub const I32: Integer = Integer { is_signed: true, ..Integer::U32 };
    /// `usize`.
    pub const USIZE: Integer = Integer { is_size: true, ..Integer::U32 };

    /// The unsigned type of this many `bits`.
    pub const fn unsigned(bits: u32) -> Integer {
        Integer { bits, is_signed: false, is_size: false }
    }

    /// The type of a port whose values are `scalar`, which is a number or a bit vector.
    pub fn holding(scalar: Scalar) -> Integer {
        let range = scalar.machine_range();
        let is_size = matches!(scalar, Scalar::Size { .. });
        Integer { bits: range.width(), is_signed: range.is_signed(), is_size }
    }

    /// Its values.
    pub fn range(self) -> Range {
        Range::of_bits(self.bits, self.is_signed)
    }

    /// The Quartz type of the same name.
    pub fn scalar(self) -> Scalar {
        match self {
            Integer { is_size: true, is_signed, .. } => Scalar::Size { is_signed },
            Integer { is_signed: true, .. } => Scalar::Int(self.range().hi),
            Integer { .. } => Scalar::Nat(self.range().hi),
        }
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = if self.is_signed { 'i' } else { 'u' };
        if self.is_size { write!(f, "{letter}size") } else { write!(f, "{letter}{}", self.bits) }
    }
}

/// A type, or the length of an array.
#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    /// `bool`.
    Bool,
    /// `char`.
    Char,
    /// An integer.
    Int(Integer),
    /// `f32` or `f64`, by its bits.
    Float(u32),
    /// `[element; length]`.
    Array(Arc<Ty>, Arc<Ty>),
    /// `[element]`.
    Slice(Arc<Ty>),
    /// A tuple, which may be empty.
    Tuple(Arc<[Ty]>),
    /// A struct or an enum of the user's.
    Declared(Type),
    /// `Option<T>`.
    Option(Arc<Ty>),
    /// `Result<T, E>`.
    Result(Arc<Ty>, Arc<Ty>),
    /// `&T` or `&mut T`.
    Reference {
        /// Whether it is `&mut`.
        is_mutable: bool,
        /// The `T`.
        to: Arc<Ty>,
    },
    /// What a `for` goes through, by its item. No variable has this type.
    Iterator(Arc<Ty>),
    /// A length, or another argument for a const generic.
    Number(Int),
    /// The function's const generic at this position, with its name.
    Generic(usize, Arc<str>),
    /// What is still being inferred. A finished function has none.
    Unknown(usize),
}

impl Ty {
    /// `usize`.
    pub const USIZE: Ty = Ty::Int(Integer::USIZE);
    /// `u32`.
    pub const U32: Ty = Ty::Int(Integer::U32);
    /// `u8`.
    pub const U8: Ty = Ty::Int(Integer::U8);

    /// `()`.
    pub fn unit() -> Ty {
        Ty::Tuple(Arc::default())
    }

    /// `[self; length]`.
    pub fn array(self, length: u32) -> Ty {
        Ty::Array(self.into(), Ty::Number(length.into()).into())
    }

    /// `&self` or `&mut self`.
    pub fn reference(self, is_mutable: bool) -> Ty {
        Ty::Reference { is_mutable, to: self.into() }
    }

    /// The primitive type that Rust calls `name`.
    pub fn primitive(name: &str) -> Option<Ty> {
        if name == "bool" { Some(Ty::Bool) } else { Some(Ty::of_scalar(Scalar::of_rust(name)?)) }
    }

    /// The Rust type of a port that has the Quartz type `ty`.
    pub fn of(ty: &Type) -> Ty {
        match ty {
            &Type::Scalar(scalar) => Ty::of_scalar(scalar),
            Type::Array(length, element) => Ty::of(element).array(*length),
            Type::Tuple(parts) => Ty::Tuple(parts.iter().map(Ty::of).collect()),
            Type::Enum(own) => match own.arguments()[..] {
                [payload] => Ty::Option(Ty::of(payload).into()),
                [value, error] => Ty::Result(Ty::of(value).into(), Ty::of(error).into()),
                _ => Ty::Declared(ty.clone()),
            },
            Type::Struct(_) => Ty::Declared(ty.clone()),
        }
    }

    fn of_scalar(scalar: Scalar) -> Ty {
        match scalar {
            Scalar::Bool => Ty::Bool,
            Scalar::Char => Ty::Char,
            Scalar::Real(bits) => Ty::Float(bits),
            Scalar::Nat(_) | Scalar::Int(_) | Scalar::Bits(_) | Scalar::Size { .. } => {
                Ty::Int(Integer::holding(scalar))
            }
        }
    }

    /// Whether it is `()`.
    pub fn is_unit(&self) -> bool {
        matches!(self, Ty::Tuple(parts) if parts.is_empty())
    }

    /// The integer type that it is.
    pub fn integer(&self) -> Option<Integer> {
        if let &Ty::Int(integer) = self { Some(integer) } else { None }
    }

    /// What it refers to, or else itself.
    pub fn referent(&self) -> &Ty {
        if let Ty::Reference { to, .. } = self { to } else { self }
    }

    /// The element of an array or a slice, or the item of an iterator.
    pub fn element(&self) -> Option<&Ty> {
        match self {
            Ty::Array(element, _) | Ty::Slice(element) | Ty::Iterator(element) => Some(element),
            _ => None,
        }
    }

    /// The types of the components of a tuple, or of the fields of a struct.
    pub fn fields(&self) -> Vec<Ty> {
        match self {
            Ty::Tuple(parts) => parts.to_vec(),
            Ty::Declared(own) => own.parts().iter().map(Ty::of).collect(),
            _ => Vec::new(),
        }
    }

    /// The number of its variants, which is 0 unless it is an enum.
    pub fn variant_count(&self) -> usize {
        match self {
            Ty::Option(_) | Ty::Result(..) => 2,
            Ty::Declared(Type::Enum(own)) => own.variants.len(),
            _ => 0,
        }
    }

    /// The types of the fields of the variant at `position`.
    pub fn variant_fields(&self, position: usize) -> Vec<Ty> {
        match (self, position) {
            (Ty::Option(field), 1) | (Ty::Result(field, _), 0) | (Ty::Result(_, field), 1) => {
                vec![Ty::clone(field)]
            }
            (Ty::Declared(Type::Enum(own)), _) => {
                own.variants[position].fields.types.iter().map(Ty::of).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The position of `Some` or of `Ok`.
    pub fn success(&self) -> usize {
        usize::from(matches!(self, Ty::Option(_)))
    }

    /// The types and lengths that it is written with.
    pub fn inner(&self) -> Vec<&Ty> {
        match self {
            Ty::Array(a, b) | Ty::Result(a, b) => vec![a, b],
            Ty::Slice(a) | Ty::Option(a) | Ty::Iterator(a) | Ty::Reference { to: a, .. } => vec![a],
            Ty::Tuple(parts) => parts.iter().collect(),
            Ty::Bool | Ty::Char | Ty::Int(_) | Ty::Float(_) | Ty::Declared(_) => Vec::new(),
            Ty::Number(_) | Ty::Generic(..) | Ty::Unknown(_) => Vec::new(),
        }
    }

    /// The same with what `change` makes of each of its [`inner`](Ty::inner) types.
    pub fn map_inner(&self, change: &mut dyn FnMut(&Ty) -> Ty) -> Ty {
        match self {
            Ty::Array(a, b) => Ty::Array(change(a).into(), change(b).into()),
            Ty::Result(a, b) => Ty::Result(change(a).into(), change(b).into()),
            Ty::Slice(a) => Ty::Slice(change(a).into()),
            Ty::Option(a) => Ty::Option(change(a).into()),
            Ty::Iterator(a) => Ty::Iterator(change(a).into()),
            Ty::Reference { is_mutable, to } => change(to).reference(*is_mutable),
            Ty::Tuple(parts) => Ty::Tuple(parts.iter().map(change).collect()),
            Ty::Bool | Ty::Char | Ty::Int(_) | Ty::Float(_) | Ty::Declared(_) => self.clone(),
            Ty::Number(_) | Ty::Generic(..) | Ty::Unknown(_) => self.clone(),
        }
    }

    /// The same with `arguments` for the const generics.
    pub fn instance(&self, arguments: &[Ty]) -> Ty {
        match self {
            &Ty::Generic(position, _) => arguments[position].clone(),
            _ => self.map_inner(&mut |inner| inner.instance(arguments)),
        }
    }

    /// Whether `test` holds for it, or for a type that it is written with, at any depth.
    pub fn any(&self, test: &dyn Fn(&Ty) -> bool) -> bool {
        test(self) || self.inner().into_iter().any(|inner| inner.any(test))
    }

    /// Whether it is a reference, or holds one.
    pub fn has_references(&self) -> bool {
        self.any(&|ty| matches!(ty, Ty::Reference { .. }))
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Bool => f.write_str("bool"),
            Ty::Char => f.write_str("char"),
            Ty::Int(integer) => write!(f, "{integer}"),
            Ty::Float(bits) => write!(f, "f{bits}"),
            Ty::Array(element, length) => write!(f, "[{element}; {length}]"),
            Ty::Slice(element) => write!(f, "[{element}]"),
            Ty::Tuple(parts) if let [only] = &parts[..] => write!(f, "({only},)"),
            Ty::Tuple(parts) => {
                write!(f, "({})", parts.iter().map(Ty::to_string).collect::<Vec<_>>().join(", "))
            }
            Ty::Declared(own) => write!(f, "{own}"),
            Ty::Option(payload) => write!(f, "Option<{payload}>"),
            Ty::Result(value, error) => write!(f, "Result<{value}, {error}>"),
            Ty::Reference { is_mutable: true, to } => write!(f, "&mut {to}"),
            Ty::Reference { is_mutable: false, to } => write!(f, "&{to}"),
            Ty::Iterator(item) => write!(f, "impl Iterator<Item = {item}>"),
            Ty::Number(number) => write!(f, "{number}"),
            Ty::Generic(_, name) => f.write_str(name),
            Ty::Unknown(_) => f.write_str("_"),
        }
    }
}
