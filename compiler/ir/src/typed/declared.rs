//! Structs and enums, and the codes by which one number holds a value of an enum.
//!
//! A code has the variant's tag in its low bits, and above it the variant's fields, the first
//! lowest. All other bits are 0, so equal values have equal codes. The default's code is 0.
//! An enum whose codes would not fit a number has none: it is [wide](Enum::is_wide).

use super::{Scalar, Type, wide};
use crate::expr::Sort;
use crate::limits;
use crate::number::{Int, Range};
use crate::source::Span;
use std::fmt;

/// The declaration of a struct or an enum, which tells it from all others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    /// Its name.
    pub name: String,
    /// What Rust calls it: the name, or for a mirror the path.
    pub path: String,
    /// The place of the name.
    pub span: Span,
}

/// How the fields of a struct or a variant are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// There are none.
    Unit,
    /// `(a, b)`.
    Tuple,
    /// `{ x: a, y: b }`.
    Named,
}

/// The fields of a struct or a variant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fields {
    /// How they are written.
    pub style: Style,
    /// Their names, which for a tuple are the positions.
    pub names: Vec<String>,
    /// Their types.
    pub types: Vec<Type>,
}

/// A struct. Each of its scalars is a variable of its own.
#[derive(Debug, PartialEq, Eq)]
pub struct Struct {
    /// Its declaration.
    pub origin: Origin,
    /// Its fields, at least one.
    pub fields: Fields,
}

/// A variant of an [`Enum`].
#[derive(Debug, PartialEq, Eq)]
pub struct Variant {
    /// Its name.
    pub name: String,
    /// Rust's number for it.
    pub number: Int,
    /// Its tag on a Verilog port: that number, in two's complement if one of the enum's is negative.
    pub discriminant: u32,
    /// The discriminant, except that the default has changed places with 0.
    pub tag: u32,
    /// Its fields.
    pub fields: Fields,
}

/// An enum. A value of it is one variable, which holds a code unless the enum is wide.
#[derive(Debug, PartialEq, Eq)]
pub struct Enum {
    /// Its declaration. `Option` and `Result` have none.
    pub origin: Option<Origin>,
    /// Its variants in declaration order, at least one.
    pub variants: Vec<Variant>,
    /// The bits of a tag.
    pub tag_width: u32,
    /// The bits of a tag and of the largest variant's fields.
    pub width: u32,
    /// The type of a code, or of a wide enum's tag.
    pub scalar: Scalar,
    /// For a wide enum, the struct that holds a value: the tag, and a part for each variant with fields.
    pub spread: Option<Type>,
    pub(super) weight: usize,
    /// The positions of the variants, in the order of their names.
    by_name: Vec<usize>,
}

/// A scalar or an enum inside a value whose parts are packed into bits.
#[derive(Clone, Debug)]
pub struct Packed<'t> {
    /// What follows the value's name, such as `.limits[2]`.
    pub path: String,
    /// Its type.
    pub ty: &'t Type,
    /// Its lowest bit.
    pub low: u32,
}

impl Fields {
    /// Fields that are known by their positions.
    pub fn tuple(types: Vec<Type>) -> Fields {
        let style = if types.is_empty() { Style::Unit } else { Style::Tuple };
        Fields { style, names: (0..types.len()).map(|at| at.to_string()).collect(), types }
    }

    /// The scalars in all of them, saturating.
    pub fn size(&self) -> u64 {
        self.types.iter().map(Type::size).fold(0, u64::saturating_add)
    }

    /// The position of the field `name`.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }

    /// `name` with one of `values` for each field, as Rust's `Debug` writes it.
    pub fn spell(&self, name: &str, values: &[String]) -> String {
        match self.style {
            _ if values.is_empty() => name.to_owned(),
            Style::Unit | Style::Tuple => format!("{name}({})", values.join(", ")),
            Style::Named => {
                let pairs = self.names.iter().zip(values);
                let list: Vec<_> =
                    pairs.map(|(field, value)| format!("{field}: {value}")).collect();
                format!("{name} {{ {} }}", list.join(", "))
            }
        }
    }
}

impl Variant {
    /// Whether it has a field.
    pub fn has_fields(&self) -> bool {
        !self.fields.types.is_empty()
    }

    /// How Rust's `Debug` writes it, with what `leaf` gives for each scalar and enum in turn.
    pub fn spell_with(&self, leaf: &mut dyn FnMut(&Type) -> String) -> String {
        let values: Vec<String> = self.fields.types.iter().map(|ty| spell_with(ty, leaf)).collect();
        self.fields.spell(&self.name, &values)
    }
}

impl Enum {
    /// An enum of `variants`, unless it would have more scalars than a variable may.
    pub fn new(origin: Option<Origin>, variants: Vec<Variant>) -> Option<Enum> {
        let sizes = variants.iter().map(|variant| variant.fields.size());
        if sizes.fold(1, u64::saturating_add) > limits::ARRAY_SIZE {
            return None;
        }

        let highest = variants.iter().map(|variant| variant.discriminant).max()?;
        let tag_width = Range::up_to(highest).width();
        let mut payload = 0;
        let mut weight = variants.len();
        for Variant { fields, .. } in &variants {
            payload = payload.max(fields.types.iter().map(Type::width).sum());
            weight += fields.types.iter().map(Type::weight).sum::<usize>();
        }

        let width = tag_width + payload;
        let is_wide = width > limits::WIDTH;
        let spread = if is_wide { Some(wide::spread(origin.as_ref(), &variants)?) } else { None };
        let most = if payload == 0 || is_wide { highest.into() } else { Int::mask(width) };
        let scalar = Scalar::Nat(most);

        let mut by_name: Vec<usize> = (0..variants.len()).collect();
        by_name.sort_by_key(|&position| &variants[position].name);
        Some(Enum { origin, variants, tag_width, width, scalar, spread, weight, by_name })
    }

    /// The position of the variant `name`.
    pub fn variant_named(&self, name: &str) -> Option<usize> {
        let found = self.by_name.binary_search_by_key(&name, |&at| &self.variants[at].name);
        Some(self.by_name[found.ok()?])
    }

    /// The variants of `Option<T>` for one argument, and of `Result<T, E>` for two.
    pub fn built_in_variants(arguments: &[Type]) -> Vec<Variant> {
        let variant = |name: &str, tag: u32, fields: &[Type]| Variant {
            name: name.to_owned(),
            number: tag.into(),
            discriminant: tag,
            tag,
            fields: Fields::tuple(fields.to_vec()),
        };
        match arguments {
            [_] => vec![variant("None", 0, &[]), variant("Some", 1, arguments)],
            _ => vec![variant("Ok", 0, &arguments[..1]), variant("Err", 1, &arguments[1..])],
        }
    }

    /// The `T` of `Option<T>`, or the `T` and the `E` of `Result<T, E>`. A declared enum has none.
    pub fn arguments(&self) -> Vec<&Type> {
        let variants = if self.origin.is_some() { &[] } else { &self.variants[..] };
        variants.iter().flat_map(|variant| &variant.fields.types).collect()
    }

    /// Its name, without arguments.
    pub fn name(&self) -> &str {
        match &self.origin {
            Some(origin) => &origin.name,
            None if self.variants[0].name == "Ok" => "Result",
            None => "Option",
        }
    }

    /// The `T`, if this is `Option<T>`.
    pub fn payload(&self) -> Option<&Type> {
        if let [payload] = self.arguments()[..] { Some(payload) } else { None }
    }

    /// Whether some variant has a field.
    pub fn has_fields(&self) -> bool {
        self.variants.iter().any(Variant::has_fields)
    }

    /// Whether Rust can cast it to a number: no variant has fields.
    pub fn is_plain(&self) -> bool {
        self.variants.iter().all(|variant| variant.fields.style == Style::Unit)
    }

    /// Whether some tag is not its variant's discriminant.
    pub fn is_reordered(&self) -> bool {
        self.variants.iter().any(|variant| variant.tag != variant.discriminant)
    }

    /// Whether every number in the range of [`Enum::scalar`] is a code.
    pub fn is_dense(&self) -> bool {
        !self.has_fields() && self.scalar.range().hi == Int::from(self.variants.len() as u32 - 1)
    }

    /// The position of the variant with the tag in `code`, or else of the default.
    pub fn position_of(&self, code: Int) -> usize {
        let with = |tag: Int| self.variants.iter().position(|own| Int::from(own.tag) == tag);
        with(code.slice(0, self.tag_width)).or_else(|| with(Int::ZERO)).unwrap_or(0)
    }

    /// The variant that `code` stands for.
    pub fn variant_of(&self, code: Int) -> &Variant {
        &self.variants[self.position_of(code)]
    }

    /// How a program names `variant`: `Mode::Idle`, or `Some`.
    pub fn path_of(&self, variant: &Variant) -> String {
        match &self.origin {
            Some(origin) => format!("{}::{}", origin.name, variant.name),
            None => variant.name.clone(),
        }
    }

    /// The scalars and enums among the fields of `variant`, with their places in a code.
    pub fn packed<'t>(&self, variant: &'t Variant) -> Vec<Packed<'t>> {
        let mut found = Vec::new();
        let mut low = self.tag_width;
        for (name, ty) in variant.fields.names.iter().zip(&variant.fields.types) {
            pack(ty, format!(".{name}"), &mut low, &mut found);
        }
        found
    }

    /// The code of `variant` whose fields have the scalars `fields`.
    pub(super) fn code(&self, variant: &Variant, fields: &[Int]) -> Int {
        let mut code = u128::from(variant.tag);
        for (&value, Packed { ty, low, .. }) in fields.iter().zip(self.packed(variant)) {
            let scalar = ty.scalar().expect("a code has no wide enum inside");
            code |= scalar.to_bits(value).bits() << low;
        }
        Int::unsigned(code)
    }

    /// The code that any `bits` read as: an unknown tag is the default, and a field is clamped.
    pub fn canonical(&self, bits: Int) -> Int {
        let variant = self.variant_of(bits);
        if Int::from(variant.tag) != bits.slice(0, self.tag_width) {
            return Int::ZERO;
        }

        let mut code = u128::from(variant.tag);
        for Packed { ty, low, .. } in self.packed(variant) {
            let own = bits.slice(low, ty.width());
            let own = match ty {
                Type::Enum(inner) => inner.canonical(own),
                &Type::Scalar(scalar) if scalar.sort() == Sort::Int => {
                    scalar.to_bits(scalar.range().clamp(scalar.of_bits(own)))
                }
                _ => own,
            };
            code |= own.bits() << low;
        }
        Int::unsigned(code)
    }

    /// The value that `bits` read as, as Rust's `Debug` writes it.
    pub fn spell(&self, bits: Int) -> String {
        let code = self.canonical(bits);
        let mut low = self.tag_width;
        self.variant_of(code).spell_with(&mut |ty| {
            let bits = code.slice(low, ty.width());
            low += ty.width();
            match ty {
                Type::Enum(inner) => inner.spell(bits),
                Type::Scalar(scalar) => scalar.debug(scalar.of_bits(bits)),
                Type::Array(..) | Type::Tuple(_) | Type::Struct(_) => {
                    unreachable!("these are taken apart")
                }
            }
        })
    }
}

impl Type {
    /// The name and the type of each scalar and enum in a value called `name`.
    pub fn columns(&self, name: &str) -> Vec<(String, &Type)> {
        let mut found = Vec::new();
        pack(self, name.to_owned(), &mut 0, &mut found);
        found.into_iter().map(|packed| (packed.path, packed.ty)).collect()
    }
}

impl fmt::Display for Enum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.arguments()[..] {
            [payload] => write!(f, "Option<{payload}>"),
            [value, error] => write!(f, "Result<{value}, {error}>"),
            _ => f.write_str(self.name()),
        }
    }
}

fn pack<'t>(ty: &'t Type, path: String, low: &mut u32, found: &mut Vec<Packed<'t>>) {
    match ty {
        Type::Scalar(_) | Type::Enum(_) => {
            found.push(Packed { path, ty, low: *low });
            *low += ty.width();
        }
        Type::Array(length, element) => {
            (0..*length).for_each(|at| pack(element, format!("{path}[{at}]"), low, found));
        }
        Type::Tuple(_) | Type::Struct(_) => {
            for (at, part) in ty.parts().iter().enumerate() {
                pack(part, format!("{path}.{}", ty.part_name(at)), low, found);
            }
        }
    }
}

fn spell_with(ty: &Type, leaf: &mut dyn FnMut(&Type) -> String) -> String {
    let mut all = |types: Vec<&Type>| -> Vec<String> {
        types.into_iter().map(|ty| spell_with(ty, leaf)).collect()
    };
    match ty {
        Type::Array(length, element) => {
            format!("[{}]", all(vec![element; *length as usize]).join(", "))
        }
        Type::Tuple(_) => format!("({})", all(ty.inner()).join(", ")),
        Type::Struct(own) => own.fields.spell(&own.origin.name, &all(ty.inner())),
        Type::Scalar(_) | Type::Enum(_) => leaf(ty),
    }
}
