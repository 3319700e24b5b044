//! Patterns. Where Rust looks through a reference by itself, the `&` and the `ref` are added.

use super::path::fields_of;
use super::{Binding, Checked, Inference};
use crate::names::Namespace;
use crate::syntax::ast::Name;
use crate::syntax::rust::{self as syntax, Expr, ExprKind as Value, Path, PatternKind as Syntax};
use quartz_ir::function::{self, ExprKind, Local, LocalId, Pattern, PatternKind, Ty};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::Style;

/// How a name is bound: by value, or by a reference that is mutable or not.
type Mode = Option<bool>;

impl Inference<'_, '_> {
    pub(super) fn pattern(&mut self, pattern: &syntax::Pattern, ty: &Ty) -> Checked<Pattern> {
        let checked = self.subpattern(pattern, ty, None)?;
        self.check_names(&checked)?;
        Ok(checked)
    }

    /// The variables of `pattern`, each of which it has to bind once in every alternative.
    fn check_names(&mut self, pattern: &Pattern) -> Checked<Vec<LocalId>> {
        let each: Vec<Vec<LocalId>> =
            pattern.inner().iter().map(|inner| self.check_names(inner)).collect::<Checked<_>>()?;
        let mut all = each.concat();
        match pattern.kind {
            PatternKind::Or(_)
                if let Some(local) =
                    all.iter().find(|local| each.iter().any(|own| !own.contains(local))) =>
            {
                let message =
                    format!("not every alternative binds `{}`", self.function.locals[*local].name);
                return self.error(pattern.span, message, "give each its own arm");
            }
            PatternKind::Or(_) => return Ok(each[0].clone()),
            PatternKind::Binding { local, .. } => all.push(local),
            _ => {}
        }

        all.sort();
        match all.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                let message =
                    format!("this pattern binds `{}` twice", self.function.locals[pair[0]].name);
                self.error(pattern.span, message, "rename one, and compare them in a guard")
            }
            None => Ok(all),
        }
    }

    fn subpattern(&mut self, pattern: &syntax::Pattern, ty: &Ty, mode: Mode) -> Checked<Pattern> {
        let (ty, span) = (self.unknowns.resolved(ty), pattern.span);
        let kind = match (&pattern.kind, &ty) {
            (Syntax::Any, _) => PatternKind::Any,
            (Syntax::Typed(inner, written), _) => {
                let stated = self.ty(written)?;
                self.require(&ty, &stated, written.span)?;
                return self.subpattern(inner, &stated, mode);
            }
            (Syntax::Rest, _) => {
                return self.unsupported(
                    span,
                    "a name for the rest of a pattern",
                    "write `..` by itself, and take the rest with `&a[n..]`",
                );
            }
            (Syntax::Name { name, is_ref, is_mutable, inner }, _)
                if self.checker.symbol_of(Namespace::Value, name).is_some() =>
            {
                let by_reference =
                    if *is_ref { Some(*is_mutable) } else { mode.filter(|_| !is_mutable) };
                let bound =
                    by_reference.map_or(ty.clone(), |is_mutable| ty.clone().reference(is_mutable));
                let local = self.variable(name, bound, *is_mutable && !is_ref)?;
                let inner =
                    inner.as_ref().map(|inner| self.subpattern(inner, &ty, mode)).transpose()?;
                PatternKind::Binding { local, by_reference, inner: inner.map(Box::new) }
            }
            (Syntax::Or(choices), _) => PatternKind::Or(
                choices
                    .iter()
                    .map(|choice| self.subpattern(choice, &ty, mode))
                    .collect::<Checked<_>>()?,
            ),
            (Syntax::Reference { is_mutable, inner }, _) => {
                let to = self.fresh();
                if !self.unknowns.unify(&ty, &to.clone().reference(*is_mutable)) {
                    return self.error(
                        span,
                        format!("{} is not this kind of reference", self.unknowns.describe(&ty)),
                        "drop the `&`",
                    );
                }
                PatternKind::Deref(self.subpattern(inner, &to, None)?.into())
            }
            (_, &Ty::Reference { is_mutable, ref to }) => PatternKind::Deref(
                self.subpattern(pattern, to, Some(is_mutable && mode != Some(false)))?.into(),
            ),
            (_, Ty::Slice(_)) => {
                return self.unsupported(
                    span,
                    "a pattern for a slice",
                    "compare it with `==`, or test `len()` and index it",
                );
            }
            (Syntax::Name { name, .. }, _) => {
                return self.constant_pattern(
                    &Expr { kind: Value::Path(Path::of(name.clone())), span },
                    &ty,
                );
            }
            (Syntax::Value(value), _) => return self.constant_pattern(value, &ty),
            (Syntax::Range(range), _) => self.range_pattern(range, &ty, span)?,
            (Syntax::Tuple(parts), _) => {
                let has_rest = parts.iter().any(|part| matches!(part.kind, Syntax::Rest));
                if !has_rest || !matches!(ty, Ty::Tuple(_)) {
                    let shape = Ty::Tuple(parts.iter().map(|_| self.fresh()).collect());
                    self.require(&ty, &shape, span)?;
                }
                PatternKind::Parts(self.listed(
                    parts,
                    &self.unknowns.resolved(&ty).fields(),
                    mode,
                    span,
                )?)
            }
            (Syntax::Array(parts), Ty::Array(element, length))
                if let Ty::Number(length) = **length =>
            {
                PatternKind::Parts(self.listed(
                    parts,
                    &vec![Ty::clone(element); length.magnitude() as usize],
                    mode,
                    span,
                )?)
            }
            (Syntax::Array(_), _) => {
                return self.error(
                    span,
                    format!("{} is no array of a known length", self.unknowns.describe(&ty)),
                    "index it",
                );
            }
            (Syntax::TupleStruct(path, parts), _) => {
                let (own, position) = self.record(path)?;
                self.require(&ty, &own, path.span)?;
                let (fields, types) = fields_of(&own, position);
                if fields.style != Style::Tuple {
                    return self.checker.wrong_fields(&path.text(), &fields, span);
                }
                of_record(position, self.listed(parts, &types, mode, span)?)
            }
            (Syntax::Struct { path, fields: given, has_rest }, _) => {
                let (own, position) = self.record(path)?;
                self.require(&ty, &own, path.span)?;
                let (fields, types) = fields_of(&own, position);
                let parts = self.checker.by_field(&path.text(), &fields, given, *has_rest, span)?;
                of_record(position, self.parts(parts, &types, mode, span)?)
            }
        };
        Ok(Pattern { kind, ty, span })
    }

    /// The variable that `name` declares. The alternatives of a pattern share it.
    fn variable(&mut self, name: &Name, ty: Ty, is_mutable: bool) -> Checked<LocalId> {
        let symbol = self.checker.symbol_of(Namespace::Value, name);
        if let Some(&Binding::Local(local)) = symbol.and_then(|symbol| self.bindings.get(&symbol)) {
            self.require(&self.function.locals[local].ty.clone(), &ty, name.span)?;
            return Ok(local);
        }
        let local = LocalId::push(
            &mut self.function.locals,
            Local { name: name.text.clone(), span: name.span, ty, is_mutable },
        );
        self.bind(name, Binding::Local(local));
        Ok(local)
    }

    /// A pattern for each of `types`, from a list in which `..` stands for those that are left out.
    fn listed(
        &mut self,
        list: &[syntax::Pattern],
        types: &[Ty],
        mode: Mode,
        span: Span,
    ) -> Checked<Vec<Pattern>> {
        let mut parts: Vec<Option<&syntax::Pattern>> = list.iter().map(Some).collect();
        if let Some(rest) = list.iter().position(|part| matches!(part.kind, Syntax::Rest)) {
            parts.splice(rest..=rest, vec![None; (types.len() + 1).saturating_sub(list.len())]);
        }
        if parts.len() != types.len() {
            let message =
                format!("this pattern has {} parts, and the value {}", parts.len(), types.len());
            return self.error(span, message, "give one for each, or leave some out with `..`");
        }
        self.parts(parts, types, mode, span)
    }

    fn parts(
        &mut self,
        parts: Vec<Option<&syntax::Pattern>>,
        types: &[Ty],
        mode: Mode,
        span: Span,
    ) -> Checked<Vec<Pattern>> {
        let part = |(part, ty): (Option<&syntax::Pattern>, &Ty)| match part {
            Some(part) => self.subpattern(part, ty, mode),
            None => Ok(Pattern { kind: PatternKind::Any, ty: ty.clone(), span }),
        };
        parts.into_iter().zip(types).map(part).collect()
    }

    /// The value of a literal, a constant or a variant without fields, which is a `ty`.
    fn pattern_value(&mut self, value: &Expr, ty: &Ty) -> Checked<function::Value> {
        let id = self.expression(value, ty)?;
        match &self.function[id].kind {
            _ if self
                .type_of(id)
                .any(&|own| self.unknowns.class(own) == Some(super::unify::Class::Float)) =>
            {
                self.unsupported(
                    value.span,
                    "a floating-point number as a pattern",
                    "compare it in a guard",
                )
            }
            ExprKind::Constant(constant, _) => Ok(constant.clone()),
            &ExprKind::Variant(position, _) => Ok(function::Value::variant(position, Vec::new())),
            _ => self.error(
                value.span,
                "a pattern needs a constant",
                "compare with a variable in a guard: `x if x == y`",
            ),
        }
    }

    fn constant_pattern(&mut self, value: &Expr, ty: &Ty) -> Checked<Pattern> {
        let constant = self.pattern_value(value, ty)?;
        let ty = self.unknowns.resolved(ty);
        if matches!(&ty, Ty::Declared(own) if own.has_reals() && !constant.parts()[1..].is_empty())
        {
            return self.unsupported(
                value.span,
                "a floating-point number as a pattern",
                "compare it in a guard",
            );
        }
        Ok(pattern_of(&constant, &ty, value.span))
    }

    fn range_pattern(
        &mut self,
        range: &syntax::Range,
        ty: &Ty,
        span: Span,
    ) -> Checked<PatternKind> {
        let mut end = |end: &Option<Box<Expr>>| -> Checked<Option<Int>> {
            let value = end.as_ref().map(|end| self.pattern_value(end, ty)).transpose()?;
            Ok(value.and_then(|value| value.word().known()))
        };
        let low = end(&range.start)?;
        let high =
            end(&range.end)?.map(|high| if range.is_inclusive { high } else { high.offset(-1) });

        let ty = self.unknowns.resolved(ty);
        if !self.is_number(&ty) && ty != Ty::Char {
            return self.error(
                span,
                format!("{} has no ranges", self.unknowns.describe(&ty)),
                "list the values with `|`",
            );
        }
        if low.zip(high).is_some_and(|(low, high)| low > high) {
            return self.error(span, "this range is empty", "write the lower end first");
        }
        Ok(PatternKind::Range(low, high))
    }
}

fn of_record(variant: Option<usize>, parts: Vec<Pattern>) -> PatternKind {
    match variant {
        Some(position) => PatternKind::Variant(position, parts),
        None => PatternKind::Parts(parts),
    }
}

/// The pattern that only `value` matches.
fn pattern_of(value: &function::Value, ty: &Ty, span: Span) -> Pattern {
    let all = |values: &[function::Value], types: &[Ty]| {
        values
            .iter()
            .zip(types.iter().cycle())
            .map(|(value, ty)| pattern_of(value, ty, span))
            .collect()
    };
    let kind = match ty {
        Ty::Array(element, _) => {
            PatternKind::Parts(all(value.parts(), std::slice::from_ref(element)))
        }
        _ if ty.variant_count() > 0 => {
            let position = value.position().known().unwrap_or_default().magnitude() as usize;
            PatternKind::Variant(
                position,
                all(value.fields(position), &ty.variant_fields(position)),
            )
        }
        Ty::Tuple(_) | Ty::Declared(_) => PatternKind::Parts(all(value.parts(), &ty.fields())),
        _ => PatternKind::Range(value.word().known(), value.word().known()),
    };
    Pattern { kind, ty: ty.clone(), span }
}
