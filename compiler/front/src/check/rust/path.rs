//! What a path in a function stands for.

use super::shorthand::Exchange;
use super::{Binding, Checked, EXTERN, Inference};
use crate::load::{ItemId, Space};
use crate::names::Namespace;
use crate::syntax::ast::{ConstValue, Item, Name};
use crate::syntax::rust::{FunctionKind, Path};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::function::{ExprKind, Method, Ty, Value, Word, value_of_scalars};
use quartz_ir::number::Int;
use quartz_ir::typed::{Fields, Type};

/// What a path stands for.
pub(super) enum Resolved {
    Value(ExprKind, Ty),
    Function(ItemId),
    /// A struct, or with a position a variant.
    Constructor(Ty, Option<usize>),
    /// A function of one of Rust's own types, or a method that is called like one.
    Associated(Ty, String),
    /// `core::cmp::min` or `max`.
    Ordering(Method),
    Exchange(Exchange),
}

/// The fields of a struct, or of the variant at `position`, with their types in a function.
pub(super) fn fields_of(ty: &Ty, position: Option<usize>) -> (Fields, Vec<Ty>) {
    let types = position.map_or_else(|| ty.fields(), |position| ty.variant_fields(position));
    let fields = match (ty, position) {
        (Ty::Declared(Type::Struct(own)), _) => own.fields.clone(),
        (Ty::Declared(Type::Enum(own)), Some(position)) => own.variants[position].fields.clone(),
        _ => Fields::tuple(vec![Type::Tuple([].into()); types.len()]),
    };
    (fields, types)
}

/// `MAX` and its kin.
fn constant_of_primitive(ty: &Ty, name: &str) -> Option<(Int, Ty)> {
    macro_rules! of_float {
        ($float:ident) => {
            f64::from(match name {
                "MAX" => $float::MAX,
                "MIN" => $float::MIN,
                "EPSILON" => $float::EPSILON,
                "INFINITY" => $float::INFINITY,
                "NEG_INFINITY" => $float::NEG_INFINITY,
                "NAN" => $float::NAN,
                "PI" => std::$float::consts::PI,
                "TAU" => std::$float::consts::TAU,
                "SQRT_2" => std::$float::consts::SQRT_2,
                _ => return None,
            })
        };
    }
    let value = match (ty, name) {
        (Ty::Int(integer), "BITS") => return Some((integer.bits.into(), Ty::U32)),
        (Ty::Int(integer), "MIN") => integer.range().lo,
        (Ty::Int(integer), "MAX") => integer.range().hi,
        (Ty::Float(32), _) => Int::from_real(of_float!(f32)),
        (Ty::Float(_), _) => Int::from_real(of_float!(f64)),
        _ => return None,
    };
    Some((value, ty.clone()))
}

pub(super) fn number(value: Int) -> ExprKind {
    ExprKind::Constant(Value::Scalar(Word::Known(value)), None)
}

impl Inference<'_, '_> {
    /// The variable, the const generic or the local constant that `path` is.
    pub(super) fn binding_of(&self, path: &Path) -> Option<Binding> {
        let [name] = &path.segments[..] else { return None };
        self.bindings.get(&self.checker.symbol_used(name)?).cloned()
    }

    pub(super) fn resolve(&mut self, path: &Path) -> Checked<Resolved> {
        let words: Vec<&str> = path.segments.iter().map(|name| name.text.as_str()).collect();
        match (&path.segments[..], &words[..]) {
            ([name], _) => self.single_name(name, path),
            (_, ["core" | "std", "cmp", "min"]) => Ok(Resolved::Ordering(Method::Min)),
            (_, ["core" | "std", "cmp", "max"]) => Ok(Resolved::Ordering(Method::Max)),
            (_, ["core" | "std", "mem", "swap"]) => Ok(Resolved::Exchange(Exchange::Swap)),
            (_, ["core" | "std", "mem", "replace"]) => Ok(Resolved::Exchange(Exchange::Replace)),
            (_, ["core" | "std", "mem", "take"]) => Ok(Resolved::Exchange(Exchange::Take)),
            (_, ["core" | "std", float, "consts", name])
                if let Some((value, ty)) =
                    Ty::primitive(float).and_then(|ty| constant_of_primitive(&ty, name)) =>
            {
                Ok(Resolved::Value(number(value), ty))
            }
            (_, ["Default", "default"]) => Ok(Resolved::Associated(self.fresh(), "default".into())),
            ([ty, member], [first, _])
                if !first.starts_with(char::is_lowercase)
                    || self.checker.is_declared_type(ty)
                    || Ty::primitive(first).is_some() =>
            {
                let ty = self.named_type(ty)?;
                self.member(ty, member, path)
            }
            _ => self.unsupported(
                path.span,
                &format!("`{}`, which is outside it", path.text()),
                EXTERN,
            ),
        }
    }

    /// The struct or the variant before `{ fields }`.
    pub(super) fn record(&mut self, path: &Path) -> Checked<(Ty, Option<usize>)> {
        let resolved = match &path.segments[..] {
            [name] if !matches!(name.text.as_str(), "Some" | "Ok" | "Err") => {
                Resolved::Constructor(self.named_type(name)?, None)
            }
            _ => self.resolve(path)?,
        };
        match resolved {
            Resolved::Constructor(ty @ Ty::Declared(Type::Struct(_)), None) => Ok((ty, None)),
            Resolved::Constructor(ty, position @ Some(_)) => Ok((ty, position)),
            _ => self.error(
                path.span,
                format!("`{}` is no struct and no variant", path.text()),
                "a variant is written `Enum::Variant`",
            ),
        }
    }

    fn single_name(&mut self, name: &Name, path: &Path) -> Checked<Resolved> {
        match self.binding_of(path) {
            Some(Binding::Local(local)) => {
                return Ok(Resolved::Value(
                    ExprKind::Local(local),
                    self.function.locals[local].ty.clone(),
                ));
            }
            Some(Binding::Generic(position)) => {
                return Ok(Resolved::Value(
                    ExprKind::Generic(position),
                    self.function.generics[position].ty.clone(),
                ));
            }
            Some(Binding::Constant(value, ty)) => {
                return Ok(Resolved::Value(ExprKind::Constant(value, None), ty));
            }
            None => {}
        }
        if let Some(found) = self.checker.lookup_item(Namespace::Value, name)? {
            return self.item(found.item, name);
        }
        match self.checker.symbol_used(name) {
            Some(_) if self.is_constant => {
                return self.error(
                    name.span,
                    format!("`{}` is not known at compile time", name.text),
                    "use a `const`, or a const generic by itself",
                );
            }
            // Its declaration has an error.
            Some(_) => return Err(Reported),
            None => {}
        }

        let (ty, position) = match name.text.as_str() {
            text if text == "Self" || self.checker.is_declared_type(name) => {
                return self.record(path).map(|(ty, _)| Resolved::Constructor(ty, None));
            }
            "None" | "Some" => (Ty::Option(self.fresh().into()), name.text == "Some"),
            "Ok" | "Err" => {
                (Ty::Result(self.fresh().into(), self.fresh().into()), name.text == "Err")
            }
            _ => return self.unknown_name(name),
        };
        Ok(Resolved::Constructor(self.with_arguments(&ty, &path.arguments)?, Some(position.into())))
    }

    fn unknown_name<T>(&mut self, name: &Name) -> Checked<T> {
        if self.checker.is_file_damaged() {
            return self.checker.follow_on();
        }
        let text = &name.text;
        let error = Diagnostic::new(
            Kind::Name,
            name.span,
            format!("there is no variable, constant or function `{text}`"),
        );
        if let Some(path) = self.checker.variant_path(text) {
            return self.fail(error.help(format!("write a variant with its enum: `{path}`")));
        }
        let locals = self.function.locals.iter().map(|local| local.name.as_str());
        let known =
            locals.chain(self.checker.unit.names(self.checker.frame.item.file, Space::Function));
        let advice = "a function sees its parameters and the block's items: pass anything else as an argument";
        let error = error.suggest(text, known, advice);
        self.fail(error)
    }

    fn item(&mut self, item: ItemId, name: &Name) -> Checked<Resolved> {
        let text = &name.text;
        match self.checker.unit.item(item) {
            Item::Function(_) => Ok(Resolved::Function(item)),
            Item::Const(own) if let ConstValue::Given(_) = own.value => {
                let ty = self.checker.const_type(item, own, name.span)?;
                let value = value_of_scalars(&ty, &self.checker.const_scalars(item, own)?);
                Ok(Resolved::Value(ExprKind::Constant(value, Some(text.clone())), Ty::of(&ty)))
            }
            Item::Macro(_) => {
                let help = format!(
                    "a macro has no Rust type: write `const {text}: u32 = ...;`, or a `fn`"
                );
                self.unsupported(name.span, &format!("the macro `{text}`"), &help)
            }
            _ => self.unsupported(
                name.span,
                &format!("`{text}`, which is extern"),
                "pass its value as an argument",
            ),
        }
    }

    /// `ty::member`.
    fn member(&mut self, ty: Ty, member: &Name, path: &Path) -> Checked<Resolved> {
        let text = member.text.as_str();
        let position = match (&ty, text) {
            (Ty::Declared(Type::Enum(own)), _) => own.variant_named(text),
            (Ty::Option(_), "None") | (Ty::Result(..), "Ok") => Some(0),
            (Ty::Option(_), "Some") | (Ty::Result(..), "Err") => Some(1),
            _ => None,
        };
        if position.is_some() {
            return Ok(Resolved::Constructor(self.with_arguments(&ty, &path.arguments)?, position));
        }
        if let Some((value, ty)) = constant_of_primitive(&ty, text) {
            return Ok(Resolved::Value(number(value), ty));
        }

        let Ty::Declared(own) = &ty else {
            return Ok(Resolved::Associated(ty, member.text.clone()));
        };
        match self.checker.associated(own, text) {
            Some((item, syntax)) if syntax.kind == FunctionKind::Constant => {
                let (value, ty) = self.checker.associated_constant(item, member.span)?;
                Ok(Resolved::Value(ExprKind::Constant(value, None), ty))
            }
            Some((item, _)) => Ok(Resolved::Function(item)),
            None if text == "default" => Ok(Resolved::Associated(ty, member.text.clone())),
            None => self.checker.unknown_associated(own, member),
        }
    }
}
