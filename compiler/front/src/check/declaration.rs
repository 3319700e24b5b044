//! Types and declarations, and the widths of the `bv`s that are declared without one.

use super::devices::Needs;
use super::environment::Meaning;
use super::place::Place;
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::names::{Namespace, SymbolKind};
use crate::syntax::ast::{self, Declaration, Expr, Name, Storage, TypeKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};

use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::structured::{Role, Var};
use quartz_ir::typed::{Scalar, Type, VarId};

use std::sync::Arc;

/// A declaration, in a form that is the same in every pass: its place, and how often it was met before.
type Occurrence = (Span, u32);

/// What one pass over a module has found out for the next.
#[derive(Default)]
pub(super) struct Inferred {
    /// The width of each leaf that is declared without one.
    widths: Map<(Occurrence, u32), u32>,
    /// Whether the module can keep none of its parts.
    pub needs_instances: bool,
    /// What the devices of each trait need.
    pub devices: Map<ItemId, Needs>,
    pub changed: bool,
    /// In the pass at hand: how often each such declaration has been met, and which one each variable is.
    counts: Map<Span, u32>,
    occurrences: Map<VarId, Occurrence>,
}

impl Inferred {
    /// What the next pass starts with.
    pub fn for_next_pass(self) -> Inferred {
        Inferred {
            widths: self.widths,
            needs_instances: self.needs_instances,
            devices: self.devices,
            ..Inferred::default()
        }
    }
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
        let symbols = &self.names.symbols;
        if let Some(symbol) = self.symbol_of(Namespace::Value, name)
            && let Some(hidden) = symbols[symbol].hides
            && symbols[hidden].kind != SymbolKind::ImpliedPort
            && let Some(Meaning::Variable(_) | Meaning::Device(_)) = self.environment.get(hidden)
        {
            let first = symbols[hidden].span;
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
        self.set_meaning(name, meaning);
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
        self.add_data(ty.size(), name.span)?;

        let var = VarId::at(self.program.vars.len());
        let ty =
            if ty.lacks_width() { self.with_inferred_widths(var, name, ty)? } else { ty.clone() };
        self.program.vars.push(Var {
            name: format!("{}{}", self.frame.prefix, name.text),
            prefix_length: self.frame.prefix.len(),
            ty,
            storage,
            role: if input { Role::Input } else { Role::Declared },
            clock: self.frame.clock,
            span: name.span,
        });
        Ok(self.place_of(var, name))
    }

    /// Counts `scalars` against the limit on data.
    pub(super) fn add_data(&mut self, scalars: u64, span: Span) -> Checked<()> {
        self.effort.data = self.effort.data.saturating_add(scalars);
        if self.effort.data > limits::DATA_SIZE {
            let message =
                format!("this module's variables have more than {} elements", limits::DATA_SIZE);
            return self.give_up(span, message, "make the arrays smaller");
        }
        Ok(())
    }

    /// `ty`, with the widths that the last pass has found for `var`.
    fn with_inferred_widths(&mut self, var: VarId, name: &Name, ty: &Type) -> Checked<Type> {
        // Each instance may give it another width.
        self.needs_instance()?;

        let count = self.inferred.counts.entry(name.span).or_default();
        *count += 1;
        let occurrence = (name.span, *count);
        self.inferred.occurrences.insert(var, occurrence);

        let ty = self.with_widths(ty, occurrence, &mut 0);
        if ty.lacks_width() {
            let message = format!("nothing shows how wide `{}` is", name.text);
            let _: Checked<()> =
                self.type_error(name.span, message, "give it a width, as in `bv{8}`");
        }
        Ok(ty)
    }

    /// `leaf` is the position of the first leaf of `ty`, and is moved past its last.
    fn with_widths(&self, ty: &Type, occurrence: Occurrence, leaf: &mut u32) -> Type {
        match ty {
            Type::Array(length, element) => {
                Type::Array(*length, Arc::new(self.with_widths(element, occurrence, leaf)))
            }
            Type::Tuple(parts) => Type::Tuple(
                parts.iter().map(|part| self.with_widths(part, occurrence, leaf)).collect(),
            ),
            Type::Scalar(_) | Type::Struct(_) | Type::Enum(_) => {
                let width = self.inferred.widths.get(&(occurrence, *leaf));
                *leaf += ty.leaves() as u32;
                width.map_or_else(|| ty.clone(), |&width| Type::Scalar(Scalar::Bits(width)))
            }
        }
    }

    /// Notes that the first leaf of `place`, which has no width, is to have this one.
    pub(super) fn infer_width(&mut self, place: &Place, width: u32) {
        let Some((var, leaf)) = self.program.leaf_of(place.node) else { return };
        if let Some(&occurrence) = self.inferred.occurrences.get(&var)
            && width > 0
            && !self.inferred.widths.contains_key(&(occurrence, leaf))
        {
            self.inferred.widths.insert((occurrence, leaf), width);
            self.inferred.changed = true;
        }
    }
}
