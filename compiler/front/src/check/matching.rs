//! `match`, `matches!` and `let` in a condition: tests in the order of the arms, and copies of what they bind.

use super::assignment::Sides;
use super::coverage::{Cover, PastLimit, Search};
use super::environment::{Meaning, ReadOnly};
use super::pattern::{Matched, names_in};
use super::place::Place;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::instantiate::too_large;
use crate::syntax::ast::{self, Expr, ExprKind, Flow, MatchArm, Name, Pattern, Test};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Id, Op};
use quartz_ir::source::Span;
use quartz_ir::typed::{Arm, StmtId};

/// The names that a pattern binds. After an error they have no values.
pub(super) type Bindings<'a> = Vec<(&'a Name, Checked<Value>)>;

/// An arm of a `match`, without its body.
struct Case<'a> {
    holds: Checked<Id>,
    bindings: Bindings<'a>,
}

impl<'a> Case<'a> {
    fn new(pattern: &'a Pattern, matched: Checked<Matched<'a>>) -> Self {
        match matched {
            Ok(Matched { holds, bound, .. }) => Case {
                holds: Ok(holds),
                bindings: bound.into_iter().map(|(name, value)| (name, Ok(value))).collect(),
            },
            Err(Reported) => Case {
                holds: Err(Reported),
                bindings: names_in(pattern).into_iter().map(|name| (name, Err(Reported))).collect(),
            },
        }
    }
}

impl<'a> Checker<'a> {
    /// Runs `check` with the names of `bindings` standing for their values.
    pub(super) fn with_names<T>(
        &mut self,
        bindings: &Bindings<'a>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mark = self.environment.mark();
        for (name, value) in bindings {
            let meaning = value.clone().map_or(Meaning::Broken, Meaning::Abbreviation);
            self.set_meaning(name, meaning);
        }

        let result = check(self);

        self.environment.leave(mark);
        result
    }

    fn add_guard(&mut self, case: &mut Case<'a>, guard: Option<&'a Expr>) {
        let Some(guard) = guard else { return };
        let test = self
            .with_names(&case.bindings, |this| this.without_effects(|this| this.condition(guard)));
        case.holds = case.holds.and_then(|holds| Ok(self.graph().and(holds, test?)));
    }

    /// What a pattern is laid over. A function runs once, however many tests and bindings read its result.
    pub(super) fn matched_value(&mut self, expr: &'a Expr) -> Checked<Value> {
        let is_call = matches!(expr.kind, ExprKind::Apply(..) | ExprKind::Construct(_))
            || expr.as_method_call().is_some();
        self.once(expr.span, |this| {
            let mark = this.effect_mark();
            let value = this.expression(expr)?;
            if is_call && this.effects.is_some() && this.is_result_of_function(&value) {
                this.take_reads(mark);
                return this.snapshot("the value that is matched", &value, expr.span);
            }
            Ok(value)
        })
    }

    fn is_result_of_function(&self, value: &Value) -> bool {
        let graph = &self.program.graph;
        match value {
            &(Value::Scalar(Typed { id, .. }) | Value::Whole(id)) => {
                matches!(graph[graph.root_of(id)].op, Op::Call(call) if !self.program.callees[call.callee].is_extern())
            }
            Value::Tuple(parts) | Value::Struct(_, parts) => {
                parts.first().is_some_and(|first| self.is_result_of_function(first))
            }
            Value::Array(_) | Value::Place(_) | Value::Optional(_) | Value::Formula(..) => false,
        }
    }

    fn test_case(&mut self, Test { value, pattern, guard }: &'a Test) -> Case<'a> {
        let matched = self.matched_value(value).and_then(|value| self.pattern(pattern, &value));
        let mut case = Case::new(pattern, matched);
        self.add_guard(&mut case, guard.as_ref());
        case
    }

    /// Whether the value of `test` matches its pattern.
    pub(super) fn test(&mut self, test: &'a Test) -> Checked<Value> {
        Ok(Value::Scalar(Class::Bool.with(self.test_case(test).holds?)))
    }

    /// What `condition` binds, if it is a `let`.
    pub(super) fn bindings_of(&mut self, condition: &'a Expr) -> Bindings<'a> {
        match &condition.kind {
            ExprKind::Let(test) => self.test_case(test).bindings,
            _ => Vec::new(),
        }
    }

    /// Binds each name to a new variable of the innermost scope, and gives the statements that set those.
    pub(super) fn copy(&mut self, bindings: Bindings<'a>) -> Vec<StmtId> {
        let mut stmts = Vec::new();
        for (name, value) in bindings {
            let first = self.program.vars.len();
            let place = value.and_then(|value| {
                let place = self.variable_for(name, &value)?;
                let sides = Sides { target: name.span, value: name.span };
                stmts.push(self.first_assignment(&place.clone().into(), &value, sides)?);
                Ok(Place { flow: Flow::Input, ..place })
            });
            self.adopt(first);

            self.environment.read_only.insert(name.span, ReadOnly::Copy);
            let meaning =
                place.map_or(Meaning::Broken, |place| Meaning::Abbreviation(place.into()));
            self.set_meaning(name, meaning);
        }
        stmts
    }

    /// `body`, with copies of `bindings`.
    pub(super) fn bound_statement(
        &mut self,
        bindings: Bindings<'a>,
        body: &'a ast::Stmt,
    ) -> StmtId {
        if bindings.is_empty() {
            return self.statement(body);
        }

        let mark = self.environment.mark();
        self.open_scope(false);
        let mut parts = self.copy(bindings);
        parts.push(self.statement(body));
        self.environment.leave(mark);

        let inside = self.sequence(parts, body.span);
        self.close_scope(inside, body.span)
    }

    /// The test of each arm. Since the arms cover every value, the last one needs none.
    fn cases<T>(&mut self, value: &'a Expr, arms: &'a [MatchArm<T>]) -> Vec<Case<'a>> {
        let (subject, is_generic) = self.watching(|this| this.matched_value(value));
        let mut cases = Vec::new();
        let mut covers = Vec::new();
        for MatchArm { pattern, guard, .. } in arms {
            let matched = subject.clone().and_then(|subject| self.pattern(pattern, &subject));
            if let (Ok(matched), None) = (&matched, guard) {
                covers.push(matched.cover.clone());
            }
            if is_generic || guard.is_some() {
                self.program.clues.generic_conditions.insert(pattern.span);
            }

            let mut case = Case::new(pattern, matched);
            self.add_guard(&mut case, guard.as_ref());
            cases.push(case);
        }

        if subject.is_ok() && cases.iter().all(|case| case.holds.is_ok()) {
            let is_covered = self.check_coverage(&covers, covers.len() < arms.len(), value.span);
            if let Some(last) = arms.iter().rposition(|arm| arm.guard.is_none()) {
                cases[last].holds = is_covered.map(|()| Id::TRUE);
            }
        }
        cases
    }

    /// A pattern for values that none of `covers` has, if there are any.
    pub(super) fn uncovered(&mut self, covers: &[Cover], span: Span) -> Checked<Option<String>> {
        let mut search = Search { work: self.effort.work, depth: self.effort.depth };
        let uncovered = search.uncovered(covers);
        self.spend(search.work - self.effort.work, span)?;
        match uncovered {
            Ok(pattern) => Ok(pattern.map(|pattern| pattern.to_string())),
            Err(PastLimit::Work) => self.pass_limit(too_large(span)),
            Err(PastLimit::Depth) => self.too_deep(span),
        }
    }

    pub(super) fn check_coverage(
        &mut self,
        covers: &[Cover],
        has_guards: bool,
        span: Span,
    ) -> Checked<()> {
        let Some(pattern) = self.uncovered(covers, span)? else { return Ok(()) };
        let mut help = format!("add an arm `{pattern} => ...`, or end with `_ => ...`");
        if has_guards {
            help += "; an arm with an `if` does not count";
        }
        self.type_error(span, format!("this `match` does not cover `{pattern}`"), help)
    }

    pub(super) fn match_statement(
        &mut self,
        value: &'a Expr,
        arms: &'a [MatchArm<ast::Stmt>],
        span: Span,
    ) -> StmtId {
        let mut live = Vec::new();
        let mut last = None;
        let (cases, effects) = self.gathering_effects(|this| this.cases(value, arms));
        for (Case { holds, bindings }, arm) in cases.into_iter().zip(arms) {
            self.advance();
            match holds {
                _ if last.is_some() => self.skip(bindings, &arm.body),
                Ok(Id::FALSE) => self.skip(bindings, &arm.body),
                Ok(Id::TRUE) => last = Some(self.bound_statement(bindings, &arm.body)),
                _ => live.push(Arm {
                    condition: holds.unwrap_or(Id::FALSE),
                    span: arm.pattern.span,
                    order: self.ranks.current,
                    body: self.bound_statement(bindings, &arm.body),
                }),
            }
        }

        let otherwise = last.unwrap_or_else(|| self.nothing(span));
        let choice = self.first_of(live, otherwise, span);
        self.after_effects(effects, choice, span)
    }

    pub(super) fn match_expression(
        &mut self,
        value: &'a Expr,
        arms: &'a [MatchArm<Expr>],
    ) -> Checked<Value> {
        // As with `?:`, what a constant rules out is skipped: it may be a macro's endless recursion.
        let mut live = Vec::new();
        for (Case { holds, bindings }, MatchArm { body, .. }) in
            self.cases(value, arms).into_iter().zip(arms)
        {
            if holds != Ok(Id::FALSE) {
                let result = self.with_names(&bindings, |this| {
                    this.without_effects(|this| this.expression(body))
                });
                live.push(holds.and_then(|holds| Ok((holds, result?, body.span))));
            }
            if holds == Ok(Id::TRUE) {
                break;
            }
        }

        let mut live = live.into_iter().collect::<Checked<Vec<_>>>()?;
        let (_, mut result, mut later) = live.pop().ok_or(Reported)?;
        for (holds, own, span) in live.into_iter().rev() {
            result = self.choose(holds, &own, &result, [span, later])?;
            later = span;
        }
        Ok(result)
    }
}
