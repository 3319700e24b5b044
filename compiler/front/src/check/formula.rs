//! Formulas of specifications.

use super::environment::Meaning;
use super::value::{Class, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{self, Binary, Binder, Expr, ExprKind, Logical, Name, Prefix};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::limits::DEADLINE_STEPS;
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::{Deadline, Formula, Property};
use std::sync::Arc;

/// A formula with its number of operators.
type Sized = (Arc<Formula>, usize);

impl<'a> Checker<'a> {
    pub(super) fn properties(&mut self, properties: &'a [ast::Property]) {
        let specifying = std::mem::replace(&mut self.mode.is_specifying, true);
        for (position, ast::Property { name, task, formula }) in properties.iter().enumerate() {
            if let Some(first) =
                properties[..position].iter().find(|other| other.name.text == name.text)
            {
                let error = Diagnostic::new(
                    Kind::Name,
                    name.span,
                    format!("there is already a property `{}`", name.text),
                );
                let _: Checked<()> = self.fail(
                    error.at(first.name.span, "first named here").help("rename one of the two"),
                );
            }
            let trigger = trigger(formula);
            if let Ok((formula, _)) = self.formula(formula) {
                let trigger =
                    trigger.and_then(|expr| Some((expr.span, self.formula(expr).ok()?.0)));
                self.program.properties.push(Property {
                    name: name.text.clone(),
                    span: name.span,
                    task: *task,
                    formula,
                    trigger,
                });
            }
        }
        self.mode.is_specifying = specifying;
    }

    /// The names that only formulas know. Several labels of one name count as one.
    pub(super) fn specification_name(&mut self, name: &str) -> Option<Value> {
        // The search counts against the limit, since a `forall` may repeat it.
        self.effort.work += self.program.labels.len() / 256;
        let named = |at: &usize| self.program.labels[*at].names().any(|own| own == name);
        let labels: Vec<usize> = (0..self.program.labels.len()).filter(named).collect();
        let active: Vec<_> = labels.iter().map(|&at| self.active(at, at + 1)).collect();
        match name {
            _ if !labels.is_empty() => {
                Some(Value::Scalar(Class::Bool.with(self.graph().any(&active))))
            }
            "InitialStates" => Some(Value::Formula(Arc::new(Formula::Initial), 1)),
            "ReachableStates" => Some(Value::Formula(Arc::new(Formula::Reachable), 1)),
            _ => None,
        }
    }

    fn as_formula(&mut self, value: &Value, span: Span) -> Checked<Sized> {
        if let Value::Formula(formula, size) = value {
            return Ok((formula.clone(), *size));
        }
        let typed = self.scalar(value, span)?;
        Ok((Arc::new(Formula::Atom(self.as_bool(typed, span)?)), 1))
    }

    fn formula(&mut self, expr: &'a Expr) -> Checked<Sized> {
        let value = self.expression(expr)?;
        self.as_formula(&value, expr.span)
    }

    fn state_formula(&mut self, expr: &'a Expr) -> Checked<Sized> {
        match self.formula(expr)? {
            sized if sized.0.is_state_formula() => Ok(sized),
            _ => self.type_error(
                expr.span,
                "this speaks of a path, where a state is meant",
                "put `A` (on all paths) or `E` (on some path) in front",
            ),
        }
    }

    /// Macros can share operands, so the size of the tree is counted and not the work on it.
    fn built(&mut self, formula: Formula, operands: usize, span: Span) -> Checked<Value> {
        if operands >= quartz_ir::limits::EXPRESSION_DEPTH {
            let message = format!(
                "this formula has more than {} operators",
                quartz_ir::limits::EXPRESSION_DEPTH
            );
            return self.give_up(span, message, "split it into several properties");
        }
        Ok(Value::Formula(Arc::new(formula), operands + 1))
    }

    pub(super) fn negate_formula(&mut self, value: &Value, span: Span) -> Checked<Value> {
        let (formula, size) = self.as_formula(value, span)?;
        self.built(Formula::Not(formula), size, span)
    }

    pub(super) fn join_formulas(
        &mut self,
        operator: Logical,
        left: &Value,
        right: &Value,
        spans: [Span; 2],
    ) -> Checked<Value> {
        let ((a, m), (b, n)) =
            (self.as_formula(left, spans[0])?, self.as_formula(right, spans[1])?);
        let formula = match operator {
            Logical::And => Formula::And(a, b),
            Logical::Or => Formula::Or(a, b),
            Logical::Implies => Formula::Or(Arc::new(Formula::Not(a)), b),
            Logical::Xor => Formula::Iff(Arc::new(Formula::Not(a)), b),
            Logical::Equivalent => Formula::Iff(a, b),
        };
        self.built(formula, m + n, spans[0].to(spans[1]))
    }

    fn bind_set(&mut self, name: &'a Name) -> u32 {
        self.state_sets += 1;
        self.set_meaning(
            name,
            Meaning::Abbreviation(Value::Formula(Arc::new(Formula::Set(self.state_sets)), 1)),
        );
        self.state_sets
    }

    fn monotone(&mut self, body: &Formula, set: u32, name: &Name) -> Checked<()> {
        if body.is_monotone(set, true) {
            return Ok(());
        }
        self.type_error(
            name.span,
            format!("`{}` is negated inside its own fixpoint", name.text),
            "it must stand under an even number of negations",
        )
    }

    pub(super) fn temporal(&mut self, expr: &'a Expr) -> Checked<Value> {
        let mark = self.environment.mark();
        let checked = self.temporal_kind(expr);
        self.environment.leave(mark);
        let (formula, size) = checked?;
        self.built(formula, size, expr.span)
    }

    fn deadline(&mut self, all: bool, steps: &'a Expr) -> Checked<Deadline> {
        let ExprKind::Range { start, end: Some(end), is_inclusive } = &steps.kind else {
            let help = "give it one, as in `0..=30ms`; a plain `F` or `G` has none";
            return self.type_error(steps.span, "this deadline has no end", help);
        };
        let first = start.as_deref().map_or(Ok(Int::ZERO), |start| self.static_number(start));
        let end = self.static_number(end);
        let (first, last) = (first?, end?.offset(if *is_inclusive { 0 } else { -1 }));

        if first < Int::ZERO {
            let help = "a deadline looks ahead from step 0, which is now; `PSX` and `PF` look back";
            return self.type_error(steps.span, "this range starts in the past", help);
        }
        if last < first {
            let help = "`a..b` leaves out `b`, and `a..=b` includes it";
            return self.type_error(steps.span, "this range has no step in it", help);
        }
        if last > Int::unsigned(DEADLINE_STEPS.into()) {
            let message = format!("a deadline is at most {DEADLINE_STEPS} steps away");
            let error = Diagnostic::new(Kind::Limit, steps.span, message);
            return self.fail(error.help("write a plain `F` or `G`, which has no end"));
        }
        Ok(Deadline { all, first: first.magnitude() as u64, last: last.magnitude() as u64 })
    }

    fn temporal_kind(&mut self, expr: &'a Expr) -> Checked<(Formula, usize)> {
        Ok(match &expr.kind {
            ExprKind::Prefix(prefix, operand) => {
                let on_paths =
                    prefix.is_temporal() || matches!(prefix, Prefix::AllPaths | Prefix::SomePath);
                let (operand, size) =
                    if on_paths { self.formula(operand)? } else { self.state_formula(operand)? };
                (Formula::Prefix(*prefix, operand), size)
            }
            ExprKind::Deadline { all, steps, operand } => {
                let (deadline, operand) = (self.deadline(*all, steps), self.formula(operand));
                let (deadline, (operand, size)) = (deadline?, operand?);
                (Formula::Deadline(deadline, operand), size)
            }
            ExprKind::Infix(infix, left, right) => {
                let (left, right) = (self.formula(left), self.formula(right));
                let ((a, m), (b, n)) = (left?, right?);
                (Formula::Infix(*infix, a, b), m + n)
            }
            ExprKind::Bind(binder, name, body) => {
                let (set, (body, size)) = (self.bind_set(name), self.state_formula(body)?);
                if matches!(binder, Binder::Least | Binder::Greatest) {
                    self.monotone(&body, set, name)?;
                }
                (Formula::Bind(*binder, set, body), size)
            }
            ExprKind::Fixpoints(equations, result) => {
                let sets: Vec<u32> =
                    equations.iter().map(|equation| self.bind_set(&equation.1)).collect();
                let (mut checked, (result, mut total)) = (Vec::new(), self.state_formula(result)?);
                for ((binder, _, body), &set) in equations.iter().zip(&sets) {
                    let (body, size) = self.state_formula(body)?;
                    self.spend(size * sets.len(), expr.span)?;
                    equations
                        .iter()
                        .zip(&sets)
                        .try_for_each(|(equation, &set)| self.monotone(&body, set, &equation.1))?;
                    checked.push((*binder, set, body));
                    total += size;
                }
                (Formula::Fixpoints(checked, result), total)
            }
            _ => return Err(Reported),
        })
    }
}

/// The `p` of `G (p -> q)`, with or without an `A` in front.
fn trigger(formula: &Expr) -> Option<&Expr> {
    match &formula.kind {
        ExprKind::Prefix(Prefix::AllPaths, path) => trigger(path),
        ExprKind::Prefix(Prefix::Always, kept)
            if let ExprKind::Binary(Binary::Implies, left, _) = &kept.kind =>
        {
            Some(left)
        }
        _ => None,
    }
}
