//! Rust's types, literals and identifiers for those of Quartz.

use super::enums;
use quartz_ir::expr::{Node, Sort};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Scalar, Struct, Type};
use std::fmt;

const KEYWORDS: [&str; 48] = [
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn",
    "else", "enum", "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let",
    "loop", "macro", "match", "mod", "move", "mut", "override", "priv", "pub", "ref", "return",
    "static", "struct", "trait", "true", "try", "type", "typeof", "unsafe", "unsized", "use",
    "virtual", "where", "while", "yield",
];

/// `name` as an identifier: raw if it is a keyword, and with a `_` after those that cannot be raw.
pub fn identifier(name: &str) -> String {
    match name {
        _ if is_renamed(name) => format!("{name}_"),
        _ if KEYWORDS.contains(&name) => format!("r#{name}"),
        _ => name.to_owned(),
    }
}

/// Whether `name` is an identifier as it stands.
pub fn is_plain(name: &str) -> bool {
    identifier(name) == name
}

/// The path of an item of the crate, with raw identifiers where it needs them.
pub(super) fn rust_path(path: &str) -> String {
    let Some((modules, name)) = path.rsplit_once("::") else { return identifier(path) };
    let segment = |word: &str| if is_renamed(word) { word.to_owned() } else { identifier(word) };
    format!(
        "{}::{}",
        modules.split("::").map(segment).collect::<Vec<_>>().join("::"),
        identifier(name)
    )
}

/// A path such as `.type[2].low`, with raw identifiers where it needs them.
pub(super) fn field_path(path: &str) -> String {
    let segment = |text: &str| {
        let (name, indices) = text.split_at(text.find('[').unwrap_or(text.len()));
        identifier(name) + indices
    };
    path.split('.').map(segment).collect::<Vec<_>>().join(".")
}

/// Whether `name` cannot be an identifier even as a raw one.
pub fn is_renamed(name: &str) -> bool {
    matches!(name, "self" | "Self" | "super" | "crate" | "_")
}

/// A primitive type, with its bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Primitive {
    Bool,
    Unsigned(u32),
    Signed(u32),
    Float(u32),
}

impl Primitive {
    /// The smallest that holds `range`.
    pub fn holding(range: Range) -> Primitive {
        let bits = range.width().next_power_of_two().clamp(8, 128);
        if range.is_signed() { Primitive::Signed(bits) } else { Primitive::Unsigned(bits) }
    }

    pub fn of(scalar: Scalar) -> Primitive {
        match scalar {
            Scalar::Bool => Primitive::Bool,
            Scalar::Real(bits) => Primitive::Float(bits),
            _ => Primitive::holding(scalar.range()),
        }
    }

    pub fn of_node(node: &Node, word: u32) -> Primitive {
        match node.sort {
            Sort::Bool => Primitive::Bool,
            Sort::Real => Primitive::Float(word),
            Sort::Int | Sort::Data(_) => Primitive::holding(node.range),
        }
    }

    pub fn bits(self) -> u32 {
        match self {
            Primitive::Bool => 1,
            Primitive::Unsigned(bits) | Primitive::Signed(bits) | Primitive::Float(bits) => bits,
        }
    }

    /// At least as wide as a Cortex-M's registers, which spares it from extending results.
    pub fn promoted(self) -> Primitive {
        match self {
            Primitive::Unsigned(bits) => Primitive::Unsigned(bits.max(32)),
            Primitive::Signed(bits) => Primitive::Signed(bits.max(32)),
            other => other,
        }
    }

    /// `value`, wrapped into this type.
    pub fn literal(self, value: Int) -> String {
        match self {
            Primitive::Bool => value.is_true().to_string(),
            Primitive::Unsigned(bits) if value.slice(0, bits).magnitude() > 9_999 => {
                format!("{:#x}_{self}", value.slice(0, bits).magnitude())
            }
            Primitive::Unsigned(bits) => format!("{}_{self}", value.slice(0, bits)),
            Primitive::Signed(bits) if value.as_signed(bits).is_negative() => {
                format!("({}_{self})", value.as_signed(bits))
            }
            Primitive::Signed(bits) => format!("{}_{self}", value.as_signed(bits)),
            Primitive::Float(_) if value.real().is_nan() => {
                format!("::core::primitive::{self}::NAN")
            }
            Primitive::Float(_) if value.real().is_infinite() => format!(
                "({}::core::primitive::{self}::INFINITY)",
                if value.real() < 0.0 { "-" } else { "" }
            ),
            Primitive::Float(bits) => format!("({}_{self})", Scalar::Real(bits).show(value)),
        }
    }

    pub fn path(self) -> String {
        format!("::core::primitive::{self}")
    }
}

impl fmt::Display for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Primitive::Bool => f.write_str("bool"),
            Primitive::Unsigned(bits) => write!(f, "u{bits}"),
            Primitive::Signed(bits) => write!(f, "i{bits}"),
            Primitive::Float(bits) => write!(f, "f{bits}"),
        }
    }
}

/// The Rust type of a port.
pub(super) fn rust_type(ty: &Type) -> String {
    match ty {
        Type::Scalar(scalar) => Primitive::of(*scalar).path(),
        Type::Struct(own) => rust_path(&own.origin.path),
        Type::Enum(own) => match (&own.origin, own.payload()) {
            (Some(origin), _) => rust_path(&origin.path),
            (None, payload) => {
                format!("::core::option::Option<{}>", payload.map(rust_type).unwrap_or_default())
            }
        },
        Type::Array(length, element) => format!("[{}; {length}]", rust_type(element)),
        Type::Tuple(parts) => {
            format!("({})", parts.iter().map(rust_type).collect::<Vec<_>>().join(", "))
        }
    }
}

/// The struct `own` with these values for its fields.
pub(super) fn structure(own: &Struct, values: impl Iterator<Item = String>) -> String {
    let pairs = own.fields.names.iter().zip(values);
    let fields: Vec<_> =
        pairs.map(|(name, value)| format!("{}: {value}", identifier(name))).collect();
    format!("{} {{ {} }}", rust_path(&own.origin.path), fields.join(", "))
}

/// The value of `ty` that has the scalars `values`.
pub(super) fn constant(ty: &Type, values: &[Int]) -> String {
    let mut values = values.iter().copied();
    aggregate(ty, &mut |ty| {
        let value = values.next().unwrap_or_default();
        match ty {
            Type::Enum(own) => enums::constant(own, value),
            _ => ty.scalar().map(|scalar| Primitive::of(scalar).literal(value)).unwrap_or_default(),
        }
    })
}

/// A value of `ty` whose scalars and enums `scalar` gives in order.
pub(super) fn aggregate(ty: &Type, scalar: &mut dyn FnMut(&Type) -> String) -> String {
    match ty {
        Type::Scalar(_) | Type::Enum(_) => scalar(ty),
        Type::Struct(own) => structure(own, ty.parts().iter().map(|part| aggregate(part, scalar))),
        Type::Array(length, element) => format!(
            "[{}]",
            (0..*length).map(|_| aggregate(element, scalar)).collect::<Vec<_>>().join(", ")
        ),
        Type::Tuple(parts) => format!(
            "({})",
            parts.iter().map(|part| aggregate(part, scalar)).collect::<Vec<_>>().join(", ")
        ),
    }
}

/// The default value of `ty`.
pub(super) fn zero(ty: &Type) -> String {
    match ty {
        Type::Scalar(scalar) => Primitive::of(*scalar).literal(Int::ZERO),
        Type::Enum(own) => enums::constant(own, Int::ZERO),
        Type::Struct(own) => structure(own, ty.parts().iter().map(zero)),
        Type::Array(length, element) => format!("[{}; {length}]", zero(element)),
        Type::Tuple(parts) => {
            format!("({})", parts.iter().map(zero).collect::<Vec<_>>().join(", "))
        }
    }
}
