//! Generics over a range of indices, which are unrolled: `for`, `forall`, `exists` and `sum`.

use super::scope::Meaning;
use super::value::{Class, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Binary, Fold, Iteration};
use quartz_ir::expr::Id;
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::typed::Type;

impl<'a> Checker<'a> {
    /// Runs `body` once for each value of a generic's index.
    pub(super) fn iterate<T>(
        &mut self,
        over: &'a Iteration,
        mut body: impl FnMut(&mut Self) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let (bounds, is_generic) =
            self.watching(|this| Ok((this.typed(&over.first)?, this.typed(&over.last)?)));
        let (first, last) = bounds?;
        let mut class = if (first.class, last.class) == (Class::Nat, Class::Nat) {
            Class::Nat
        } else {
            Class::Int
        };
        let (mut at, last) =
            (self.as_static(first, over.first.span)?, self.as_static(last, over.last.span)?);
        if !is_generic {
            self.note_range(over, at, last);
        }
        if let Some(ty) = &over.ty {
            match self.resolve_type(ty)? {
                Type::Scalar(scalar)
                    if Class::of(scalar).is_number()
                        && (at > last || scalar.range().covers(Range { lo: at, hi: last })) =>
                {
                    class = Class::of(scalar)
                }
                other => {
                    return self.type_error(
                        ty.span,
                        format!("`{other}` does not hold {at} to {last}"),
                        "widen the type, or leave it out",
                    );
                }
            }
        }
        let count = last.checked_sub(at).map_or(u32::MAX, |gap| {
            if gap.is_negative() { 0 } else { gap.offset(1).to_u32().unwrap_or(u32::MAX) }
        });
        self.spend(count as usize, over.first.span.to(over.last.span))?;
        let mut results = Vec::new();
        for _ in 0..count {
            let (mark, index) = (self.scopes.mark(), class.with(self.graph().int(at)));
            self.scopes.bind(
                &over.name.text,
                over.name.span,
                Meaning::Abbreviation(Value::Scalar(index)),
            );
            let result =
                self.selected(over).and_then(|selected| selected.then(|| body(self)).transpose());
            self.scopes.leave(mark);
            results.extend(result?);
            at = at.offset(1);
        }
        Ok(results)
    }

    fn selected(&mut self, over: &'a Iteration) -> Checked<bool> {
        let Some(filter) = &over.filter else { return Ok(true) };
        match self.condition(filter)? {
            verdict @ (Id::TRUE | Id::FALSE) => Ok(verdict == Id::TRUE),
            _ => self.type_error(
                filter.span,
                "a `where` must be known at compile time",
                "test it with an `if` in the body",
            ),
        }
    }

    pub(super) fn fold(&mut self, fold: Fold, terms: &[Value], span: Span) -> Checked<Value> {
        let (operator, empty) = match fold {
            Fold::ForAll => (Binary::And, Class::Bool.with(Id::TRUE)),
            Fold::Exists => (Binary::Or, Class::Bool.with(Id::FALSE)),
            Fold::Sum => (Binary::Add, Class::Nat.with(Id::ZERO)),
        };
        match terms {
            [] => Ok(Value::Scalar(empty)),
            [formula @ Value::Formula(..)] if fold != Fold::Sum => Ok(formula.clone()),
            [only] => {
                let typed = self.scalar(only, span)?;
                Ok(Value::Scalar(match fold {
                    Fold::Sum if typed.class == Class::Real => typed,
                    Fold::Sum => self.as_number(typed, span)?,
                    _ => Class::Bool.with(self.as_bool(typed, span)?),
                }))
            }
            _ => {
                let (left, right) = terms.split_at(terms.len().div_ceil(2));
                let (left, right) = (self.fold(fold, left, span)?, self.fold(fold, right, span)?);
                self.binary(operator, &left, &right, [span, span])
            }
        }
    }
}
