//! What Rust calls the types of a step.
//!
//! A struct or an enum is the user's own where that can be. The step declares a copy of one that may be out of
//! sight, and of one that the state holds if the module derives traits, which the user's type may lack.

use super::{OwnType, Surroundings};
use crate::rust::types::{
    Primitive, enum_path, identifier, rust_path, tuple, with_arguments, with_fields,
};
use crate::software::Controller;
use quartz_front::syntax::ast::Header;
use quartz_ir::hash::Map;
use quartz_ir::names::Names;
use quartz_ir::source::{Sources, Span};
use quartz_ir::text::Text;
use quartz_ir::typed::{Fields, Origin, Style, Type, Variant};

/// The types whose Rust items the block has for certain and as they are declared, by the places of their names.
pub type Nameable = Map<Span, Type>;

/// What a module's attributes let its state hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StateForm {
    /// Any type.
    Any,
    /// Types that have the module's derives.
    Derived,
    /// The same, and no array that serde lacks the traits for.
    Serialized,
    /// Only numbers and arrays of them: nothing is known of what some attribute does, or it packs the fields.
    Flat,
}

/// serde has its traits for arrays up to this length.
const LONGEST_SERIALIZED: u32 = 32;

impl StateForm {
    /// The form for a module with this `header`. It goes by the words in the attributes, since tokens
    /// can only be made on rustc's thread.
    pub fn of(header: &Header, sources: &Sources) -> StateForm {
        const HARMLESS: [&str; 12] = [
            "allow",
            "cfg",
            "deny",
            "deprecated",
            "doc",
            "expect",
            "forbid",
            "must_use",
            "non_exhaustive",
            "quartz",
            "serde",
            "warn",
        ];
        let of_word = |word: &str| match word {
            "Clone" | "Copy" | "Debug" | "Default" | "C" | "Rust" => StateForm::Any,
            "Eq" | "Format" | "Hash" | "Ord" | "PartialEq" | "PartialOrd" => StateForm::Derived,
            "Serialize" | "Deserialize" => StateForm::Serialized,
            "packed" | "transparent" => StateForm::Flat,
            _ if word.starts_with(char::is_uppercase) => StateForm::Flat,
            _ => StateForm::Any,
        };
        let of_attribute =
            |attribute: &quartz_front::syntax::ast::Attribute| match attribute.name.as_str() {
                name if HARMLESS.contains(&name) => StateForm::Any,
                "derive" | "repr" | "cfg_attr" => {
                    let outside_quotes = sources.text(attribute.span).split('"').step_by(2);
                    let words = outside_quotes.flat_map(|text| {
                        text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                    });
                    words.map(of_word).max().unwrap_or(StateForm::Any)
                }
                _ => StateForm::Flat,
            };
        header.attributes.iter().map(of_attribute).max().unwrap_or(StateForm::Any)
    }

    /// Whether the state of `controller` has this form, or can be given it.
    pub fn admits(self, controller: &Controller) -> bool {
        let is_long =
            |ty: &Type| matches!(*ty, Type::Array(length, _) if length > LONGEST_SERIALIZED);
        let mut types = controller.fields.iter().map(|field| &controller.vars[field.var].ty);
        match self {
            Self::Any | Self::Derived => true,
            Self::Serialized => !types.any(|ty| ty.any(&is_long)),
            Self::Flat => {
                types.all(|ty| matches!(ty, Type::Scalar(_))) && controller.functions.is_empty()
            }
        }
    }
}

/// Whose type a value has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    /// It comes from outside, or goes there. It has the user's types, and its numbers may be out of range.
    Port,
    Step,
}

/// What has been decided for a struct or an enum.
struct Decision {
    ty: Type,
    /// The name of the step's copy, if it needs one.
    copy: Option<String>,
}

pub(super) struct TypeNames<'a> {
    surroundings: Surroundings<'a>,
    /// The declared types in the ports and the signatures of functions, and those in the state.
    exchanged: Vec<Type>,
    stored: Vec<Type>,
    decisions: Vec<Decision>,
    names: Names,
}

fn origin_of(ty: &Type) -> Option<&Origin> {
    match ty {
        Type::Struct(own) => Some(&own.origin),
        Type::Enum(own) => own.origin.as_ref(),
        Type::Scalar(_) | Type::Array(..) | Type::Tuple(_) => None,
    }
}

fn add_declared(ty: &Type, found: &mut Vec<Type>) {
    if origin_of(ty).is_some() {
        if found.contains(ty) {
            return;
        }
        found.push(ty.clone());
    }
    ty.inner().into_iter().for_each(|inner| add_declared(inner, found));
}

impl<'a> TypeNames<'a> {
    pub fn new(controller: &Controller, surroundings: Surroundings<'a>) -> Self {
        let program = surroundings.program;
        let ports =
            program.ports.iter().chain(program.parameters.iter().map(|parameter| &parameter.port));
        let signatures = controller
            .callees
            .iter()
            .flat_map(|own| own.parameters.iter().map(|own| &own.ty).chain([&own.result]));

        let mut exchanged = Vec::new();
        ports
            .map(|port| &port.ty)
            .chain(signatures)
            .for_each(|ty| add_declared(ty, &mut exchanged));
        let mut stored = Vec::new();
        controller
            .fields
            .iter()
            .for_each(|field| add_declared(&controller.vars[field.var].ty, &mut stored));
        TypeNames {
            surroundings,
            exchanged,
            stored,
            decisions: Vec::new(),
            names: Names::default(),
        }
    }

    /// The name of the step's copy of the struct or the enum `ty`, if it has one.
    fn copy_of(&mut self, ty: &Type) -> Option<String> {
        let origin = origin_of(ty)?;
        if let Some(known) = self.decisions.iter().find(|decision| decision.ty == *ty) {
            return known.copy.clone();
        }

        let is_in_sight =
            self.exchanged.contains(ty) || self.surroundings.nameable.get(&origin.span) == Some(ty);
        let lacks_traits = self.surroundings.form != StateForm::Any && self.stored.contains(ty);
        let copies_inside = ty.inner().into_iter().filter(|inner| self.differs(inner)).count();

        let copy = (!is_in_sight || lacks_traits || copies_inside > 0).then(|| {
            format!(
                "__{}_{}",
                self.surroundings.program.name,
                self.names.fresh(&origin.name, |_| true)
            )
        });
        self.decisions.push(Decision { ty: ty.clone(), copy: copy.clone() });
        copy
    }

    /// Whether a value of `ty` has another Rust type in the step than at a port.
    pub fn differs(&mut self, ty: &Type) -> bool {
        match origin_of(ty) {
            Some(_) => self.copy_of(ty).is_some(),
            None => ty.inner().into_iter().filter(|inner| self.differs(inner)).count() > 0,
        }
    }

    /// Whether the fields of `ty` cannot be borrowed for certain: the user's struct may be `repr(packed)`.
    pub fn may_be_packed(&mut self, ty: &Type, side: Side) -> bool {
        let Type::Struct(own) = ty else { return false };
        let is_users = side == Side::Port || !self.differs(ty);
        is_users && !self.surroundings.nameable.contains_key(&own.origin.span)
    }

    /// The path of a struct or an enum, without type arguments.
    pub fn path(&mut self, ty: &Type, side: Side) -> String {
        let copy = if side == Side::Step { self.copy_of(ty) } else { None };
        copy.or(origin_of(ty).map(|origin| rust_path(&origin.path)))
            .or(ty.as_enum().map(|own| enum_path(own)))
            .unwrap_or_default()
    }

    pub fn name(&mut self, ty: &Type, side: Side) -> String {
        match ty {
            Type::Scalar(scalar) => Primitive::of(*scalar).path(),
            Type::Array(length, element) => format!("[{}; {length}]", self.name(element, side)),
            Type::Tuple(parts) => {
                let parts: Vec<String> = parts.iter().map(|part| self.name(part, side)).collect();
                tuple(&parts)
            }
            Type::Enum(own) if own.origin.is_none() => with_arguments(
                own,
                own.arguments().into_iter().map(|argument| self.name(argument, side)).collect(),
            ),
            Type::Struct(_) | Type::Enum(_) => self.path(ty, side),
        }
    }

    /// A value or a pattern of `variant`, which is one of the enum `ty`.
    pub fn variant(
        &mut self,
        ty: &Type,
        variant: &Variant,
        side: Side,
        fields: &[String],
    ) -> String {
        // A value of a `Result` tells only one of its two types.
        let is_result = ty.as_enum().is_some_and(|own| own.arguments().len() == 2);
        let owner = if is_result {
            self.name(ty, side).replacen('<', "::<", 1)
        } else {
            self.path(ty, side)
        };
        let path = format!("{owner}::{}", identifier(&variant.name));
        with_fields(path, &variant.fields, fields)
    }

    /// The default value of `ty`.
    pub fn default(&mut self, ty: &Type, side: Side) -> String {
        let mut all = |types: &[Type]| -> Vec<String> {
            types.iter().map(|ty| self.default(ty, side)).collect()
        };
        match ty {
            Type::Scalar(scalar) => Primitive::of(*scalar).literal(quartz_ir::number::Int::ZERO),
            Type::Array(length, element) => format!("[{}; {length}]", self.default(element, side)),
            Type::Tuple(_) | Type::Struct(_) => {
                let parts = all(ty.parts());
                self.composed(ty, side, &parts)
            }
            Type::Enum(own) => {
                let variant = own.variant_of(quartz_ir::number::Int::ZERO);
                let fields = all(&variant.fields.types);
                self.variant(ty, variant, side, &fields)
            }
        }
    }

    /// The array, the tuple or the struct that has these `parts`.
    pub fn composed(&mut self, ty: &Type, side: Side, parts: &[String]) -> String {
        match ty {
            Type::Struct(own) => with_fields(self.path(ty, side), &own.fields, parts),
            Type::Array(..) => format!("[{}]", parts.join(", ")),
            Type::Tuple(_) | Type::Scalar(_) | Type::Enum(_) => tuple(parts),
        }
    }

    /// The copies that have been named, and `Debug` for the structs among them.
    pub fn declarations(&mut self) -> (Vec<OwnType>, String) {
        let mut types = Vec::new();
        let mut formatters = Text { depth: 1, ..Text::default() };
        for position in 0..self.decisions.len() {
            let Decision { ty, copy: Some(name) } = &self.decisions[position] else { continue };
            let (ty, name) = (ty.clone(), name.clone());
            let text = match &ty {
                Type::Struct(own) => {
                    if own.origin.span != Span::default() {
                        add_formatter(&name, &own.origin.name, &own.fields, &mut formatters);
                    }
                    let end = if own.fields.style == Style::Named { "" } else { ";" };
                    format!("struct {}{end}", self.declared(name, &own.fields))
                }
                _ => {
                    let variants = ty.as_enum().into_iter().flat_map(|own| &own.variants);
                    let variants: Vec<String> = variants
                        .map(|own| self.declared(identifier(&own.name), &own.fields))
                        .collect();
                    format!("enum {name} {{ {} }}", variants.join(", "))
                }
            };
            // The compiler's own enums are never shown.
            let is_shown_enum = ty.as_enum().is_some()
                && origin_of(&ty).is_some_and(|own| own.span != Span::default());
            types.push(OwnType {
                text,
                is_stored: self.stored.contains(&ty),
                is_shown_enum,
                has_reals: ty.has_reals(),
            });
        }
        (types, formatters.out)
    }

    fn declared(&mut self, name: String, fields: &Fields) -> String {
        let types: Vec<String> = fields.types.iter().map(|ty| self.name(ty, Side::Step)).collect();
        match fields.style {
            Style::Tuple => format!("{name}({})", types.join(", ")),
            Style::Unit | Style::Named => with_fields(name, fields, &types),
        }
    }
}

/// The copy of a struct is shown under the name of the user's.
fn add_formatter(copy: &str, name: &str, fields: &Fields, text: &mut Text) {
    let (start, labelled) =
        if fields.style == Style::Named { ("debug_struct", true) } else { ("debug_tuple", false) };
    let field = |own: &String| {
        let label = if labelled { format!("{own:?}, ") } else { String::new() };
        format!(".field({label}&self.{})", identifier(own))
    };
    text.open(format!("impl ::core::fmt::Debug for {copy} {{"));
    text.open("fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {");
    text.line(format!(
        "__f.{start}({name:?}){}.finish()",
        fields.names.iter().map(field).collect::<String>()
    ));
    text.close("}");
    text.close("}");
}
