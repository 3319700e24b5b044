//! Rust's types, literals and identifiers for those of Quartz.

use quartz_ir::expr::{Node, Sort};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Enum, Fields, Packed, Scalar, Type, Variant};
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
    /// These two only hold values. Arithmetic is done in 32 bits.
    Size {
        is_signed: bool,
    },
    Char,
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
            Scalar::Size { is_signed } => Primitive::Size { is_signed },
            Scalar::Char => Primitive::Char,
            Scalar::Nat(_) | Scalar::Int(_) | Scalar::Bits(_) => Primitive::holding(scalar.range()),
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
            Primitive::Size { .. } | Primitive::Char => 32,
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

    /// The type in which its values are computed.
    pub fn arithmetic(self) -> Primitive {
        match self {
            Primitive::Size { is_signed: true } => Primitive::Signed(32),
            Primitive::Size { .. } | Primitive::Char => Primitive::Unsigned(32),
            other => other,
        }
    }

    /// `value`, wrapped into this type.
    pub fn literal(self, value: Int) -> String {
        match self {
            Primitive::Bool => value.is_true().to_string(),
            Primitive::Char => format!(
                "'\\u{{{:x}}}'",
                value.to_u32().and_then(char::from_u32).map_or(0, u32::from)
            ),
            Primitive::Size { .. } => {
                self.arithmetic().literal(value).replace("_u32", "_usize").replace("_i32", "_isize")
            }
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
            Primitive::Char => f.write_str("char"),
            Primitive::Size { is_signed } => {
                f.write_str(if *is_signed { "isize" } else { "usize" })
            }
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
        Type::Enum(own) => {
            with_arguments(own, own.arguments().into_iter().map(rust_type).collect())
        }
        Type::Array(length, element) => format!("[{}; {length}]", rust_type(element)),
        Type::Tuple(parts) => tuple(&parts.iter().map(rust_type).collect::<Vec<_>>()),
    }
}

/// The tuple of these types or values.
pub(super) fn tuple(parts: &[String]) -> String {
    if let [only] = parts { format!("({only},)") } else { format!("({})", parts.join(", ")) }
}

/// The path of the user's enum, or of `Option` or `Result`.
pub(super) fn enum_path(own: &Enum) -> String {
    match &own.origin {
        Some(origin) => rust_path(&origin.path),
        None => format!("::core::{}::{}", own.name().to_lowercase(), own.name()),
    }
}

/// The same with these types as its `arguments`.
pub(super) fn with_arguments(own: &Enum, arguments: Vec<String>) -> String {
    if arguments.is_empty() {
        enum_path(own)
    } else {
        format!("{}<{}>", enum_path(own), arguments.join(", "))
    }
}

/// `path` with `values` for its `fields`. Rust takes the braces for unit and tuple variants too, and they
/// need no constructor in scope.
pub(super) fn with_fields(path: String, fields: &Fields, values: &[String]) -> String {
    let pairs = fields.names.iter().zip(values);
    let list: Vec<_> =
        pairs.map(|(name, value)| format!("{}: {value}", identifier(name))).collect();
    if list.is_empty() {
        format!("{path} {{}}")
    } else {
        format!("{path} {{ {} }}", list.join(", "))
    }
}

/// The user's `variant` with these values or patterns for its fields.
pub(super) fn variant_with(own: &Enum, variant: &Variant, fields: &[String]) -> String {
    let arguments: Vec<String> = own.arguments().into_iter().map(rust_type).collect();
    let owner = if arguments.len() == 2 {
        format!("{}::<{}>", enum_path(own), arguments.join(", "))
    } else {
        enum_path(own)
    };
    with_fields(format!("{owner}::{}", identifier(&variant.name)), &variant.fields, fields)
}

/// The value of `ty` that has the scalars `values`.
pub(super) fn constant(ty: &Type, mut values: &[Int]) -> String {
    aggregate(ty, &mut |ty| {
        single(ty, values.split_off(..ty.size() as usize).unwrap_or(&[Int::ZERO]))
    })
}

/// The same for a scalar or an enum.
fn single(ty: &Type, values: &[Int]) -> String {
    let own = match ty {
        Type::Enum(own) => own,
        _ => {
            return ty
                .scalar()
                .map(|scalar| Primitive::of(scalar).literal(values[0]))
                .unwrap_or_default();
        }
    };

    let position = own.position_of(values[0]);
    let variant = &own.variants[position];
    let unpacked = |Packed { ty, low, .. }| {
        let bits = values[0].slice(low, ty.width());
        ty.scalar().map_or(bits, |scalar| scalar.of_bits(bits))
    };
    let scalars: Vec<Int> = match own.is_wide() {
        true => values[own.scalars_of_variant(position)].to_vec(),
        false => own.packed(variant).into_iter().map(unpacked).collect(),
    };

    let mut rest = &scalars[..];
    let field = |ty: &Type| constant(ty, rest.split_off(..ty.size() as usize).unwrap_or_default());
    variant_with(own, variant, &variant.fields.types.iter().map(field).collect::<Vec<_>>())
}

/// A value of `ty` whose scalars and enums `single` gives in order.
fn aggregate(ty: &Type, single: &mut dyn FnMut(&Type) -> String) -> String {
    match ty {
        Type::Scalar(_) | Type::Enum(_) => single(ty),
        Type::Array(length, element) => {
            format!(
                "[{}]",
                (0..*length).map(|_| aggregate(element, single)).collect::<Vec<_>>().join(", ")
            )
        }
        Type::Tuple(_) | Type::Struct(_) => {
            composed(ty, &ty.parts().iter().map(|part| aggregate(part, single)).collect::<Vec<_>>())
        }
    }
}

/// The user's struct, or the tuple, that has these `parts`.
fn composed(ty: &Type, parts: &[String]) -> String {
    match ty {
        Type::Struct(own) => with_fields(rust_path(&own.origin.path), &own.fields, parts),
        _ => tuple(parts),
    }
}

/// The default value of `ty`.
pub(super) fn zero(ty: &Type) -> String {
    let all = |types: &[Type]| types.iter().map(zero).collect::<Vec<_>>();
    match ty {
        Type::Scalar(scalar) => Primitive::of(*scalar).literal(Int::ZERO),
        Type::Enum(own) => {
            let variant = own.variant_of(Int::ZERO);
            variant_with(own, variant, &all(&variant.fields.types))
        }
        Type::Array(length, element) => format!("[{}; {length}]", zero(element)),
        Type::Tuple(_) | Type::Struct(_) => composed(ty, &all(ty.parts())),
    }
}
