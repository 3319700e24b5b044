//! Types, and how a port of any type is laid out in variables of scalars.

use super::{Enum, Struct, VarId};
use crate::expr::Sort;
use crate::function::Integer;
use crate::number::{Int, Range};
use crate::source::Span;
use std::fmt;
use std::sync::Arc;

/// What a variable does in a step in which nothing writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    /// It has its default.
    Event,
    /// It keeps its value.
    Memorized,
    /// It keeps its value, and may have several in one step: a read sees the latest write in program
    /// order. These are the variables of `let` and the `mut` ports.
    Sequential,
    /// It is sequential within a step, and starts each step with its default. The call of a device is
    /// such a port, since a later statement of the step can take it back.
    SequentialEvent,
}

impl Storage {
    /// Whether a value lasts until the next write.
    pub fn is_kept(self) -> bool {
        matches!(self, Storage::Memorized | Storage::Sequential)
    }

    /// Whether a read sees the latest write in program order.
    pub fn is_sequential(self) -> bool {
        matches!(self, Storage::Sequential | Storage::SequentialEvent)
    }
}

/// Who reads and writes a variable. Locals are `InOut`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flow {
    /// The environment writes it.
    Input,
    /// The module writes it.
    Output,
    /// The module reads and writes it.
    InOut,
}

/// An attribute that passes through to Rust.
#[derive(Clone, Debug)]
pub struct RustAttribute {
    /// The first word inside the brackets.
    pub name: String,
    /// All of it, from the `#` on.
    pub span: Span,
}

/// A type without parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    /// `bool`.
    Bool,
    /// From 0 to this.
    Nat(Int),
    /// From minus this less 1, to this.
    Int(Int),
    /// `usize` or `isize`, which have 32 bits.
    Size {
        /// Whether it is `isize`.
        is_signed: bool,
    },
    /// `char`, as its code point.
    Char,
    /// A vector of this many bits.
    Bits(u32),
    /// A floating-point number of this many bits.
    Real(u32),
}

impl Scalar {
    /// The type of numbers or of characters that Rust calls `name`.
    pub fn of_rust(name: &str) -> Option<Scalar> {
        match name {
            "usize" | "isize" => return Some(Self::Size { is_signed: name == "isize" }),
            "char" => return Some(Self::Char),
            _ => {}
        }
        let (letter, digits) = name.split_at_checked(1)?;
        let bits = [8, 16, 32, 64, 128].into_iter().find(|bits| bits.to_string() == digits)?;
        match (letter, bits) {
            ("u", _) => Some(Self::Nat(Int::mask(bits))),
            ("i", _) => Some(Self::Int(Int::mask(bits - 1))),
            ("f", 32 | 64) => Some(Self::Real(bits)),
            _ => None,
        }
    }

    /// The [`width`](Scalar::width) bits that hold `value`.
    pub fn to_bits(self, value: Int) -> Int {
        match self {
            Self::Real(32) => (value.real() as f32).to_bits().into(),
            Self::Real(_) => Int::unsigned(value.real().to_bits().into()),
            _ => value.slice(0, self.width()),
        }
    }

    /// The value that `bits` hold.
    pub fn of_bits(self, bits: Int) -> Int {
        match self {
            Self::Real(32) => Int::from_real(f32::from_bits(bits.bits() as u32).into()),
            Self::Real(_) => Int::from_real(f64::from_bits(bits.bits() as u64)),
            _ if self.is_signed() => bits.as_signed(self.width()),
            _ => bits,
        }
    }

    /// The class of its values.
    pub fn sort(self) -> Sort {
        match self {
            Self::Bool => Sort::Bool,
            Self::Real(_) => Sort::Real,
            _ => Sort::Int,
        }
    }

    /// Its values. Meaningless for a real.
    pub fn range(self) -> Range {
        match self {
            Self::Bool | Self::Real(_) => Range::BOOL,
            Self::Nat(hi) => Range::up_to(hi),
            Self::Int(hi) => Range { lo: (-hi).offset(-1), hi },
            Self::Size { is_signed } => Range::of_bits(32, is_signed),
            Self::Char => Range::up_to(u32::from(char::MAX)),
            Self::Bits(width) => Range::of_bits(width, false),
        }
    }

    /// Whether it is a type of whole numbers.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Nat(_) | Self::Int(_) | Self::Size { .. })
    }

    /// Whether it has negative whole numbers.
    pub fn is_signed(self) -> bool {
        self.range().is_signed()
    }

    /// Whether Rust's type for it has values that are outside it.
    pub fn can_be_outside(self) -> bool {
        self.sort() == Sort::Int && self.range() != self.machine_range()
    }

    /// The bits that it takes in hardware.
    pub fn width(self) -> u32 {
        if let Self::Real(width) = self { width } else { self.range().width() }
    }

    /// The values of the Rust type that holds it.
    pub fn machine_range(self) -> Range {
        match self.sort() {
            _ if self == Self::Char => self.range(),
            Sort::Int => {
                Range::of_bits(self.width().next_power_of_two().max(8), self.range().is_signed())
            }
            _ => Range::BOOL,
        }
    }

    /// `value` as a program spells it.
    pub fn spell(self, value: Int) -> String {
        match self {
            Self::Bool => value.is_true().to_string(),
            Self::Char if let Some(letter) = value.to_u32().and_then(char::from_u32) => {
                format!("{letter:?}")
            }
            _ => self.show(value),
        }
    }

    /// `value` as Rust's `Debug` writes it.
    pub fn debug(self, value: Int) -> String {
        if let Self::Bits(_) = self { value.to_string() } else { self.spell(value) }
    }

    /// `value` as a trace shows it.
    pub fn show(self, value: Int) -> String {
        match self {
            Self::Bits(width) => format!("0b{:01$b}", value.bits(), width as usize),
            Self::Real(32) => format!("{:?}", value.real() as f32),
            Self::Real(_) => format!("{:?}", value.real()),
            _ => value.to_string(),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool => write!(f, "bool"),
            Self::Nat(hi) if hi == Int::mask(128) => write!(f, "nat[128]"),
            Self::Nat(hi) => write!(f, "nat{{{}}}", hi.offset(1)),
            Self::Int(hi) => write!(f, "int{{{}}}", hi.offset(1)),
            Self::Size { is_signed } => f.write_str(if is_signed { "isize" } else { "usize" }),
            Self::Char => write!(f, "char"),
            Self::Bits(0) => write!(f, "bv"),
            Self::Bits(width) => write!(f, "bv{{{width}}}"),
            Self::Real(_) => write!(f, "real"),
        }
    }
}

/// The type of a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// One scalar.
    Scalar(Scalar),
    /// This many of the same.
    Array(u32, Arc<Type>),
    /// One of each.
    Tuple(Arc<[Type]>),
    /// One of each field.
    Struct(Arc<Struct>),
    /// One scalar, which holds a code, unless the enum is [wide](Enum::is_wide).
    Enum(Arc<Enum>),
}

impl Type {
    /// The scalar that holds a value, if one does.
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Scalar(scalar) => Some(*scalar),
            Self::Enum(own) => (!own.is_wide()).then_some(own.scalar),
            Self::Array(..) | Self::Tuple(_) | Self::Struct(_) => None,
        }
    }

    /// Whether a program sees a value of it as one, without parts.
    pub fn is_single(&self) -> bool {
        matches!(self, Self::Scalar(_) | Self::Enum(_))
    }

    /// The enum that it is.
    pub fn as_enum(&self) -> Option<&Arc<Enum>> {
        if let Self::Enum(own) = self { Some(own) } else { None }
    }

    /// The components of a tuple, or the fields of a struct.
    pub fn parts(&self) -> &[Type] {
        match self {
            Self::Tuple(parts) => parts,
            Self::Struct(own) => &own.fields.types,
            Self::Scalar(_) | Self::Array(..) | Self::Enum(_) => &[],
        }
    }

    /// What follows the dot for one of the [`parts`](Type::parts).
    pub fn part_name(&self, position: usize) -> String {
        match self {
            Self::Struct(own) => own.fields.names[position].clone(),
            _ => position.to_string(),
        }
    }

    /// The types directly inside it, those in an enum's variants too.
    pub fn inner(&self) -> Vec<&Type> {
        match self {
            Self::Array(_, element) => vec![element],
            Self::Enum(own) => own.variants.iter().flat_map(|each| &each.fields.types).collect(),
            Self::Scalar(_) | Self::Tuple(_) | Self::Struct(_) => self.parts().iter().collect(),
        }
    }

    /// Whether `test` holds for it, or for a type anywhere inside.
    pub fn any(&self, test: &dyn Fn(&Type) -> bool) -> bool {
        test(self) || self.inner().into_iter().any(|inner| inner.any(test))
    }

    /// Whether a value of Rust's type for it can be outside it.
    pub fn can_be_outside(&self) -> bool {
        self.any(&|ty| matches!(*ty, Self::Scalar(scalar) if scalar.can_be_outside()))
    }

    /// The same with all values of Rust's numbers, except inside structs and enums.
    pub fn as_in_rust(&self) -> Type {
        match self {
            &Self::Scalar(scalar) if scalar.can_be_outside() => {
                Self::Scalar(Integer::holding(scalar).scalar())
            }
            Self::Array(length, element) => Self::Array(*length, element.as_in_rust().into()),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(Self::as_in_rust).collect()),
            Self::Scalar(_) | Self::Struct(_) | Self::Enum(_) => self.clone(),
        }
    }

    /// The type of each of its [scalars](Type::size): a scalar itself, or an enum that has codes.
    pub fn singles(&self) -> Vec<&Type> {
        match self.as_stored() {
            Self::Array(length, element) => element.singles().repeat(*length as usize),
            whole @ (Self::Tuple(_) | Self::Struct(_)) => {
                whole.parts().iter().flat_map(Self::singles).collect()
            }
            single @ (Self::Scalar(_) | Self::Enum(_)) => vec![single],
        }
    }

    /// Whether a value can hold a `real`.
    pub fn has_reals(&self) -> bool {
        self.any(&|ty| matches!(ty, Self::Scalar(Scalar::Real(_))))
    }

    /// Whether it has a `bv` whose width is yet to be inferred. No struct or enum has one.
    pub fn lacks_width(&self) -> bool {
        match self {
            Self::Scalar(scalar) => *scalar == Scalar::Bits(0),
            Self::Array(_, element) => element.lacks_width(),
            Self::Tuple(parts) => parts.iter().any(Self::lacks_width),
            Self::Struct(_) | Self::Enum(_) => false,
        }
    }

    /// Whether a struct or an enum is anywhere inside.
    pub fn has_names(&self) -> bool {
        self.any(&|ty| matches!(ty, Self::Struct(_) | Self::Enum(_)))
    }

    /// The work of a walk through it. Names let a short text declare a huge type.
    pub fn weight(&self) -> usize {
        match self {
            Self::Enum(own) => own.weight,
            _ => 1 + self.inner().into_iter().map(Self::weight).sum::<usize>(),
        }
    }

    /// The scalars in a value, saturating.
    pub fn size(&self) -> u64 {
        match self {
            Self::Scalar(_) => 1,
            Self::Enum(own) => own.spread.as_ref().map_or(1, Self::size),
            Self::Array(length, element) => element.size().saturating_mul((*length).into()),
            Self::Tuple(_) | Self::Struct(_) => {
                self.parts().iter().map(Self::size).fold(0, u64::saturating_add)
            }
        }
    }

    /// The scalars in a value if each array counts one element.
    pub fn leaves(&self) -> usize {
        match self {
            Self::Scalar(_) => 1,
            Self::Enum(own) => own.spread.as_ref().map_or(1, Self::leaves),
            Self::Array(_, element) => element.leaves(),
            Self::Tuple(_) | Self::Struct(_) => self.parts().iter().map(Self::leaves).sum(),
        }
    }

    /// The bits that it takes in hardware.
    pub fn width(&self) -> u32 {
        match self {
            Self::Scalar(scalar) => scalar.width(),
            Self::Array(length, element) => length * element.width(),
            Self::Tuple(_) | Self::Struct(_) => self.parts().iter().map(Self::width).sum(),
            Self::Enum(own) => own.width,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(scalar) => write!(f, "{scalar}"),
            Self::Struct(own) => f.write_str(&own.origin.name),
            Self::Enum(own) => write!(f, "{own}"),
            Self::Array(length, element) => write!(f, "[{length}]{element}"),
            Self::Tuple(parts) => {
                write!(f, "({})", parts.iter().map(Self::to_string).collect::<Vec<_>>().join(" * "))
            }
        }
    }
}

/// The variables behind one of a type's [`leaves`](Type::leaves).
#[derive(Clone, Debug)]
pub struct Leaf {
    /// Its type.
    pub scalar: Scalar,
    /// The enum whose codes it holds.
    pub codes: Option<Arc<Enum>>,
    /// Each variable with the position of its lowest bit, lowest first. Only a bit vector
    /// whose slices are written has more than one.
    pub parts: Arc<[(VarId, u32)]>,
}

/// A variable of a module's interface.
#[derive(Clone, Debug)]
pub struct Port {
    /// Its name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// Its doc comments and other Rust attributes.
    pub attributes: Vec<RustAttribute>,
    /// Its direction.
    pub flow: Flow,
    /// Its type.
    pub ty: Type,
    /// Its variables.
    pub leaves: Vec<Leaf>,
}

/// An `extern const`: an input that never changes, and is no port of the module.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// Its name, its type and its variables.
    pub port: Port,
    /// The path of the Rust constant.
    pub path: String,
    /// A value for each of its columns, if it has been given one.
    pub values: Option<Vec<Int>>,
}
