//! Types and declarations: from a declared variable to the scalar variables behind it.

use super::place::Place;
use super::scope::Meaning;
use super::{Checked, Checker};
use crate::syntax::ast::{self, Declaration, Expr, Flow, Name, Storage, TypeKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::Id;
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::{Leaf, Scalar, Type, Var, VarId};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A leaf of a declared variable, in a form that is the same in every pass: the declaration,
/// how often it was met before, and the leaf's position.
pub(super) type DeclarationKey = (Span, u32, usize);

/// What the uses of variables have shown about their declarations.
#[derive(Default)]
pub(super) struct Inferred {
    /// Whether `pre` stands where a pattern has bound names, so that it may see them in a step in which it fails.
    pub samples_bound_names: bool,
    /// The widths of the `bv`s that have none.
    widths: Map<DeclarationKey, u32>,
    /// The bits at which a written slice starts or ends.
    cuts: Map<DeclarationKey, BTreeSet<u32>>,
    pub changed: bool,
}

/// A variable while its type is walked.
struct Layout {
    var: Var,
    occurrence: u32,
    leaves: Vec<Leaf>,
}

impl<'a> Checker<'a> {
    /// A `bv` without a width becomes `Bits(0)`.
    pub(super) fn resolve_type(&mut self, ty: &'a ast::Type) -> Checked<Type> {
        let word = self.options.word;
        let scalar = match &ty.kind {
            TypeKind::Bool => Scalar::Bool,
            TypeKind::Real => {
                self.check_real(Scalar::Real(word), ty.span)?;
                Scalar::Real(word)
            }
            TypeKind::Named(name, arguments) => return self.named_type(name, arguments),
            TypeKind::Bits(None) => Scalar::Bits(0),
            TypeKind::Bits(Some(width)) => {
                Scalar::Bits(self.size(width, limits::WIDTH.into(), "bits in a vector")?)
            }
            &TypeKind::Number { signed, ref bound, in_bits } => {
                let most = limits::WIDTH - u32::from(signed);
                let hi = match bound {
                    None => Int::mask(word - u32::from(signed)),
                    Some(bits) if in_bits => {
                        Int::mask(self.size(bits, most.into(), "bits in a number")?)
                    }
                    Some(bound) => self.positive(bound)?.offset(-1),
                };
                if hi > Int::mask(most) {
                    return self.too_wide(ty.span);
                }
                if signed { Scalar::Int(hi) } else { Scalar::Nat(hi) }
            }
            TypeKind::Array(length, element) => {
                let length = self.size(length, limits::ARRAY_SIZE, "elements in an array")?;
                return Ok(Type::Array(length, Arc::new(self.resolve_type(element)?)));
            }
            TypeKind::Tuple(parts) => {
                self.tuple_size(parts.len(), ty.span)?;
                return Ok(Type::Tuple(
                    parts.iter().map(|part| self.resolve_type(part)).collect::<Checked<_>>()?,
                ));
            }
        };
        Ok(Type::Scalar(scalar))
    }

    pub(super) fn tuple_size(&mut self, size: usize, span: Span) -> Checked<()> {
        if size > limits::TUPLE_SIZE {
            let error = Diagnostic::new(
                Kind::Limit,
                span,
                format!("a tuple has at most {} components", limits::TUPLE_SIZE),
            );
            return self.fail(error.help("nest tuples, or use an array"));
        }
        Ok(())
    }

    pub(super) fn positive(&mut self, expr: &'a Expr) -> Checked<Int> {
        match self.static_number(expr)? {
            value if value > Int::ZERO => Ok(value),
            value => self.type_error(
                expr.span,
                format!("this is {value}, and must be at least 1"),
                "a type needs at least one value",
            ),
        }
    }

    pub(super) fn size(&mut self, expr: &'a Expr, most: u64, what: &str) -> Checked<u32> {
        let value = self.positive(expr)?;
        match value.to_u32().filter(|&size| u64::from(size) <= most) {
            Some(size) => Ok(size),
            None => {
                let error = Diagnostic::new(
                    Kind::Limit,
                    expr.span,
                    format!("{value} is past the limit of {most} {what}"),
                );
                self.fail(error.help("make it smaller, or split it"))
            }
        }
    }

    /// Refuses a second variable of one name.
    pub(super) fn claim(&mut self, name: &Name) {
        if let Some((Meaning::Variable(_), first)) = self.scopes.near(&name.text) {
            let error = Diagnostic::new(
                Kind::Name,
                name.span,
                format!("there is already a variable `{}`", name.text),
            );
            let _: Checked<()> = self.fail(
                error
                    .at(first, "declared here")
                    .help("choose another name: variables cannot be shadowed"),
            );
        }
    }

    /// Makes the variables of `declaration`, and binds its name.
    pub(super) fn declare(&mut self, declaration: &'a Declaration, input: bool) -> Checked<Place> {
        let name = &declaration.name;
        self.claim(name);
        let (ty, is_generic) = self.watching(|this| this.resolve_type(&declaration.ty));
        let place = ty.and_then(|ty| self.variable(name, &ty, declaration.storage, input));
        let place =
            place.map(|place| Place { flow: declaration.flow_inside(), is_generic, ..place });
        let meaning =
            place.clone().map_or(Meaning::Broken, |place| Meaning::Variable(place.into()));
        self.scopes.bind(&name.text, name.span, meaning);
        place
    }

    /// The same for a variable of the innermost scope.
    pub(super) fn declare_local(&mut self, declaration: &'a Declaration) {
        let first = self.program.vars.len();
        let _ = self.declare(declaration, false);
        self.adopt(first);
    }

    pub(super) fn variable(
        &mut self,
        name: &Name,
        ty: &Type,
        storage: Storage,
        input: bool,
    ) -> Checked<Place> {
        if ty.size() > limits::ARRAY_SIZE {
            let message = format!("`{}` has more than {} elements", name.text, limits::ARRAY_SIZE);
            return self.fail(
                Diagnostic::new(Kind::Limit, name.span, message)
                    .help("make it smaller, or split it"),
            );
        }
        self.spend(ty.leaves(), name.span)?;
        self.data += ty.size();
        if self.data > limits::DATA_SIZE {
            let message =
                format!("this module's variables have more than {} elements", limits::DATA_SIZE);
            return self.give_up(name.span, message, "make the arrays smaller");
        }
        let count = self.occurrences.entry(name.span).or_default();
        *count += 1;
        let (path, dimensions) = (String::new(), Vec::new());
        let var = Var {
            name: format!("{}{}", self.prefix, name.text),
            path,
            dimensions,
            scalar: Scalar::Bool,
            codes: None,
            storage,
            input,
            clock: self.clock,
            span: name.span,
        };
        let mut layout = Layout { var, occurrence: *count, leaves: Vec::new() };
        let ty = self.lay_out(ty, &mut layout);
        if layout.leaves.iter().any(|leaf| leaf.scalar == Scalar::Bits(0)) {
            let message = format!("nothing shows how wide `{}` is", name.text);
            let _: Checked<()> =
                self.type_error(name.span, message, "give it a width, as in `bv{8}`");
        }
        let (leaves, declared) = (layout.leaves, name.span);
        Ok(Place {
            ty,
            leaves,
            element: Id::ZERO,
            low: 0,
            flow: Flow::InOut,
            name: name.text.as_str().into(),
            declared,
            is_generic: false,
            is_last: false,
        })
    }

    /// Makes the variables for `ty`, and gives it back with its inferred widths.
    fn lay_out(&mut self, ty: &Type, layout: &mut Layout) -> Type {
        let path = layout.var.path.len();
        let laid_out = match ty {
            Type::Scalar(scalar) => Type::Scalar(self.leaf(*scalar, layout)),
            Type::Enum(own) => {
                layout.var.codes = Some(own.clone());
                self.leaf(own.scalar, layout);
                layout.var.codes = None;
                ty.clone()
            }
            Type::Struct(own) => {
                for (name, field) in own.fields.names.iter().zip(&own.fields.types) {
                    layout.var.path.replace_range(path.., &format!(".{name}"));
                    self.lay_out(field, layout);
                }
                ty.clone()
            }
            Type::Array(length, element) => {
                layout.var.path.push_str("[#]");
                layout.var.dimensions.push(*length);
                let element = self.lay_out(element, layout);
                layout.var.dimensions.pop();
                Type::Array(*length, Arc::new(element))
            }
            Type::Tuple(parts) => {
                let parts = parts.iter().enumerate().map(|(position, part)| {
                    layout.var.path.replace_range(path.., &format!(".{position}"));
                    self.lay_out(part, layout)
                });
                Type::Tuple(parts.collect())
            }
        };
        layout.var.path.truncate(path);
        laid_out
    }

    fn leaf(&mut self, mut scalar: Scalar, layout: &mut Layout) -> Scalar {
        let key = (layout.var.span, layout.occurrence, layout.leaves.len());
        if let (Scalar::Bits(0), Some(&width)) = (scalar, self.inferred.widths.get(&key)) {
            scalar = Scalar::Bits(width);
        }
        let cuts = self.inferred.cuts.get(&key).into_iter().flatten().copied();
        let cuts = cuts.filter(|&cut| matches!(scalar, Scalar::Bits(width) if cut < width));
        let bounds: Vec<u32> = std::iter::once(0).chain(cuts).chain([scalar.width()]).collect();
        let parts = bounds.windows(2).map(|pair| {
            let mut var = Var { scalar, ..layout.var.clone() };
            if bounds.len() > 2 {
                let (low, high) = (pair[0], pair[1] - 1);
                var.scalar = Scalar::Bits(pair[1] - low);
                var.path +=
                    &if low == high { format!("{{{low}}}") } else { format!("{{{high}:{low}}}") };
            }
            (VarId::push(&mut self.program.vars, var), pair[0])
        });
        let parts: Arc<[_]> = parts.collect();
        self.origins.insert(parts[0].0, key);
        layout.leaves.push(Leaf { scalar, codes: layout.var.codes.clone(), parts });
        scalar
    }

    pub(super) fn infer_width(&mut self, var: VarId, width: u32) {
        if let Some(&key) = self
            .origins
            .get(&var)
            .filter(|key| width > 0 && !self.inferred.widths.contains_key(key))
        {
            self.inferred.widths.insert(key, width);
            self.inferred.changed = true;
        }
    }

    pub(super) fn infer_cuts(&mut self, var: VarId, cuts: impl Iterator<Item = u32>) {
        let Some(&key) = self.origins.get(&var).filter(|_| !self.dead) else { return };
        for cut in cuts {
            self.inferred.changed |= self.inferred.cuts.entry(key).or_default().insert(cut);
        }
    }
}
