//! Types as a function writes them.

use super::unify::Class;
use super::{Binding, Checked, EXTERN, Inference};
use crate::names::Namespace;
use crate::syntax::ast::Name;
use crate::syntax::rust::{Expr, ExprKind, Literal, Path, Type, TypeKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::Ty;
use quartz_ir::limits;
use quartz_ir::number::Int;

impl Inference<'_, '_> {
    /// A type that has a size.
    pub(super) fn ty(&mut self, ty: &Type) -> Checked<Ty> {
        Ok(match &ty.kind {
            TypeKind::Path(path) => self.type_of_path(path)?,
            TypeKind::Array(element, length) => {
                Ty::Array(self.ty(element)?.into(), self.length(length)?.into())
            }
            TypeKind::Tuple(parts) => {
                self.checker.tuple_size(parts.len(), ty.span)?;
                Ty::Tuple(parts.iter().map(|part| self.ty(part)).collect::<Checked<_>>()?)
            }
            TypeKind::Reference { is_mutable, to } => match &to.kind {
                TypeKind::Slice(element) => {
                    Ty::Slice(self.ty(element)?.into()).reference(*is_mutable)
                }
                _ => self.ty(to)?.reference(*is_mutable),
            },
            TypeKind::Inferred => self.fresh(),
            TypeKind::Slice(_) => {
                return self.error(
                    ty.span,
                    "a slice is no value by itself",
                    "write `&[T]`, or an array `[T; N]`",
                );
            }
            TypeKind::Value(_) => {
                return self.error(ty.span, "expected a type, found a value", "write a type here");
            }
        })
    }

    /// The same, where nothing is inferred.
    pub(super) fn type_in_signature(&mut self, written: &Type) -> Checked<Ty> {
        let ty = self.ty(written)?;
        if ty.any(&|inner| matches!(inner, Ty::Unknown(_))) {
            return self.error(written.span, "this type is not complete", "write it out");
        }
        Ok(ty)
    }

    fn type_of_path(&mut self, path: &Path) -> Checked<Ty> {
        let name = match &path.segments[..] {
            [name] => name,
            [first, .., name] if matches!(first.text.as_str(), "core" | "std") => name,
            _ => {
                let help = "mirror a Rust type with `extern enum path::Name { ... }` or `extern struct`, and then write `Name`";
                return self.unsupported(path.span, "a type with a path", help);
            }
        };
        let ty = self.named_type(name)?;
        let unknowns: Vec<Ty> = ty
            .inner()
            .into_iter()
            .filter(|inner| matches!(inner, Ty::Unknown(_)))
            .cloned()
            .collect();
        if unknowns.len() != path.arguments.len() {
            let message = format!(
                "`{}` takes {} types, and gets {}",
                name.text,
                unknowns.len(),
                path.arguments.len()
            );
            return self.error(
                path.span,
                message,
                "write it as in `Option<u8>` or `Result<u8, Error>`",
            );
        }
        self.with_arguments(&ty, &path.arguments)
    }

    /// `ty`, which is an `Option` or a `Result` if there are any `arguments`.
    pub(super) fn with_arguments(&mut self, ty: &Ty, arguments: &[Type]) -> Checked<Ty> {
        for (unknown, argument) in ty.inner().into_iter().zip(arguments) {
            let given = self.ty(argument)?;
            self.require(unknown, &given, argument.span)?;
        }
        Ok(self.unknowns.resolved(ty))
    }

    /// The type called `name`. The arguments of an `Option` or a `Result` are unknown.
    pub(super) fn named_type(&mut self, name: &Name) -> Checked<Ty> {
        if let Some(found) = self.checker.lookup_item(Namespace::Type, name)? {
            return Ok(Ty::of(&self.checker.declared_type(found.item, name.span)?));
        }
        match name.text.as_str() {
            text if let Some(ty) = Ty::primitive(text) => Ok(ty),
            "Self" if let Some(owner) = &self.function.owner => Ok(owner.clone()),
            "Option" => Ok(Ty::Option(self.fresh().into())),
            "Result" => Ok(Ty::Result(self.fresh().into(), self.fresh().into())),
            "str" | "String" => {
                self.unsupported(name.span, "a string", "take bytes, as in `&[u8]`")
            }
            "Vec" | "Box" => self.unsupported(name.span, &format!("a `{}`", name.text), EXTERN),
            "nat" | "int" | "real" | "bv" => {
                let error = Diagnostic::new(
                    Kind::Name,
                    name.span,
                    format!("a function is Rust, which has no `{}`", name.text),
                );
                self.fail(error.help("write the type of its port, such as `u32`, `i32` or `f32`, or name it first with `type`"))
            }
            _ => self.checker.unknown_type(name),
        }
    }

    /// The length of an array.
    pub(super) fn length(&mut self, expr: &Expr) -> Checked<Ty> {
        let length = self.const_argument(expr, &Ty::USIZE)?;
        match length {
            Ty::Number(Int::ZERO) => self.unsupported(
                expr.span,
                "an empty array",
                "take an empty part of another, as in `&a[..0]`",
            ),
            Ty::Number(number) if number.magnitude() > limits::ARRAY_SIZE.into() => {
                let message = format!(
                    "{number} is past the limit of {} elements in an array",
                    limits::ARRAY_SIZE
                );
                self.fail(
                    Diagnostic::new(Kind::Limit, expr.span, message)
                        .help("make it smaller, or split it"),
                )
            }
            _ => Ok(length),
        }
    }

    fn const_argument(&mut self, expr: &Expr, ty: &Ty) -> Checked<Ty> {
        match &expr.kind {
            ExprKind::Literal(Literal::Int(number, suffix))
                if suffix.is_empty() && *ty == Ty::USIZE =>
            {
                Ok(Ty::Number(*number))
            }
            ExprKind::Path(path)
                if let Some(Binding::Generic(position)) = self.binding_of(path) =>
            {
                let generic = self.function.generics[position].clone();
                self.require(ty, &generic.ty, expr.span)?;
                Ok(Ty::Generic(position, generic.name.into()))
            }
            _ => Ok(Ty::Number(self.constant(expr, ty)?.word().known().unwrap_or_default())),
        }
    }

    /// What `argument` gives a const generic of the type `ty`.
    pub(super) fn generic_argument(&mut self, argument: &Type, ty: &Ty) -> Checked<Ty> {
        match &argument.kind {
            TypeKind::Value(value) => self.const_argument(value, ty),
            TypeKind::Path(path) => self
                .const_argument(&Expr { kind: ExprKind::Path(path.clone()), span: path.span }, ty),
            TypeKind::Inferred => Ok(self.unknowns.fresh(Class::Number)),
            _ => self.error(
                argument.span,
                "expected a constant, found a type",
                "write a number here",
            ),
        }
    }
}
