//! Calls that change their arguments. Each becomes an assignment in front of its statement, and leaves
//! its result in a hidden variable.

use super::assignment::Sides;
use super::place::Place;
use super::value::Value;
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, Name, Storage};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op};
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Role, StmtKind, Write};
use quartz_ir::typed::{Arm, Scalar, StmtId, Type, VarId};

/// What has to run before the statement at hand.
#[derive(Default)]
pub(super) struct Effects {
    pub stmts: Vec<StmtId>,
    /// The hidden variables that those set.
    pub vars: Vec<VarId>,
    /// The values that have been named, and that are read only after all of those.
    reads: Vec<(Value, Span)>,
    /// The result of each call by its place. The condition of an `if let` is looked at twice.
    results: Vec<(Span, Value)>,
}

impl Effects {
    pub fn is_empty(&self) -> bool {
        self.stmts.is_empty()
    }
}

/// How many values had been named when an expression began.
#[derive(Clone, Copy)]
pub(super) struct EffectMark(usize);

impl<'a> Checker<'a> {
    /// Runs `check` on expressions that are evaluated once, at the start of their statement.
    pub(super) fn gathering_effects<T>(
        &mut self,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Effects) {
        let outer = self.effects.replace(Effects::default());
        let result = check(self);
        (result, std::mem::replace(&mut self.effects, outer).unwrap_or_default())
    }

    /// Runs `check` on text that may change nothing.
    pub(super) fn without_effects<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.effects.take();
        let result = check(self);
        self.effects = outer;
        result
    }

    /// `stmt`, with `effects` in front.
    pub(super) fn after_effects(&mut self, effects: Effects, stmt: StmtId, span: Span) -> StmtId {
        let Effects { mut stmts, vars, .. } = effects;
        stmts.push(stmt);
        let body = self.sequence(stmts, span);
        if vars.is_empty() { body } else { self.add(StmtKind::Scope { vars, body }, span) }
    }

    pub(super) fn note_read(&mut self, value: &Value, span: Span) {
        if let Some(effects) = &mut self.effects {
            effects.reads.push((value.clone(), span));
        }
    }

    pub(super) fn effect_mark(&self) -> EffectMark {
        EffectMark(self.effects.as_ref().map_or(0, |effects| effects.reads.len()))
    }

    /// Forgets the values that have been named since `mark`, and gives them.
    pub(super) fn take_reads(&mut self, EffectMark(count): EffectMark) -> Vec<(Value, Span)> {
        let reads = self.effects.as_mut().map(|effects| &mut effects.reads);
        reads.map_or(Vec::new(), |reads| reads.split_off(count.min(reads.len())))
    }

    /// Runs `check` on a value that is meant to see what later calls change.
    pub(super) fn reading_late<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.effect_mark();
        let result = check(self);
        self.take_reads(mark);
        result
    }

    /// What `check` gives for the call at `span`. One that has changed a variable does not run again.
    pub(super) fn once(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<Value>,
    ) -> Checked<Value> {
        let Some(effects) = &self.effects else { return check(self) };
        if let Some((_, value)) = effects.results.iter().find(|(own, _)| *own == span) {
            return Ok(value.clone());
        }

        let before = effects.stmts.len();
        let value = check(self)?;
        if let Some(effects) = self.effects.as_mut().filter(|effects| effects.stmts.len() > before)
        {
            effects.results.push((span, value.clone()));
        }
        Ok(value)
    }

    /// Runs `check` on an operand that counts only where `condition`, which began at `mark`, is `wanted`.
    /// If the operand has effects, `condition` becomes a copy from before those.
    pub(super) fn lazily<T>(
        &mut self,
        condition: &mut Id,
        wanted: bool,
        mark: EffectMark,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let reads = self.take_reads(mark);
        let before = self.effects.as_ref().map_or(0, |effects| effects.stmts.len());
        let result = check(self);

        let Some(effects) = &mut self.effects else { return result };
        let inner = effects.stmts.split_off(before);
        let Some(&first) = inner.first() else {
            effects.reads.extend(reads);
            return result;
        };

        let span = self.program.stmts[first].span;
        let copy = self.scratch("the condition", &Type::Scalar(Scalar::Bool), span)?.node;
        self.add_effect(vec![Write { target: copy, bits: Bits::All, value: *condition }], span);
        *condition = copy;

        let condition = if wanted { copy } else { self.graph().not(copy) };
        let arm =
            Arm { condition, body: self.sequence(inner, span), span, order: self.ranks.current };
        let otherwise = self.nothing(span);
        let guarded = self.first_of(vec![arm], otherwise, span);
        self.effects.iter_mut().for_each(|effects| effects.stmts.push(guarded));
        result
    }

    /// A sequential variable that lasts for the statement at hand. `name` is a phrase.
    pub(super) fn scratch(&mut self, name: &str, ty: &Type, span: Span) -> Checked<Place> {
        let prefix = std::mem::take(&mut self.frame.prefix);
        let place =
            self.variable(&Name { text: name.to_owned(), span }, ty, Storage::Sequential, false);
        self.frame.prefix = prefix;

        let place = Place { is_generic: true, ..place? };
        self.program.vars[place.var].role = Role::Hidden;
        self.effects.iter_mut().for_each(|effects| effects.vars.push(place.var));
        Ok(place)
    }

    /// A [`scratch`](Checker::scratch) variable that gets `value` before the statement at hand.
    pub(super) fn snapshot(&mut self, name: &str, value: &Value, span: Span) -> Checked<Value> {
        self.type_of(value, span)?;
        let ty = self.rust_type(value).ok_or(quartz_ir::diagnostic::Reported)?;
        let copy = Value::from(self.scratch(name, &ty, span)?);
        let mut writes = Vec::new();
        self.add_writes(&copy, value, Sides { target: span, value: span }, &mut writes)?;
        self.add_effect(writes, span);
        Ok(copy)
    }

    pub(super) fn add_effect(&mut self, writes: Vec<Write>, span: Span) {
        let stmt = self.add(StmtKind::Assign { writes, delayed: false }, span);
        self.run_first(stmt);
    }

    /// Lets `stmt` run before the statement at hand.
    pub(super) fn run_first(&mut self, stmt: StmtId) {
        // The effects of one statement come in order, and so do their faults.
        self.advance();
        self.effects.iter_mut().for_each(|effects| effects.stmts.push(stmt));
    }

    /// Checks that the call of `name` at `span`, whose arguments began at `mark`, may change `places` here.
    pub(super) fn allow_changes(
        &mut self,
        name: &str,
        places: &[&Place],
        mark: EffectMark,
        span: Span,
    ) -> Checked<()> {
        self.take_reads(mark);
        let Some(effects) = &self.effects else {
            let cause = if places.is_empty() { "gives no value" } else { "changes a variable" };
            let error = Diagnostic::new(
                Kind::Unsupported,
                span,
                format!("`{name}` {cause}, so it cannot be called here"),
            );
            return self.fail(error.help("call it in a `let`, an assignment, the test of an `if`, a `while` or a `match`, or as a statement"));
        };

        for (value, earlier) in effects.reads.clone() {
            let mut nodes = Vec::new();
            add_nodes(&value, &mut nodes);
            let graph = &self.program.graph;
            let cone = graph.cone(&nodes);
            let is_read =
                |place: &&&Place| cone.iter().any(|&id| graph[id].op == Op::Variable(place.var));
            if let Some(place) = places.iter().find(is_read) {
                let message = format!(
                    "`{name}` changes `{}` in the middle of an expression that reads it",
                    place.name
                );
                let error = Diagnostic::new(Kind::Unsupported, span, message)
                    .at(earlier, "it is read here");
                return self.fail(error.help("put the first of the two into a `let` of its own"));
            }
        }
        Ok(())
    }

    /// A call as a statement. Its result is dropped, but its faults count.
    pub(super) fn expression_statement(&mut self, expr: &'a Expr) -> Checked<StmtId> {
        let value = self.expression(expr)?;
        if expr.as_awaited().is_some() {
            self.drop_result(self.enum_of(&value).map(Type::Enum).as_ref(), expr.span);
        }

        let mut nodes = Vec::new();
        add_nodes(&value, &mut nodes);
        if nodes.iter().any(|&id| self.program.graph.can_fault(id)) {
            self.snapshot("the dropped value", &value, expr.span)?;
        } else if self.effects.as_ref().is_none_or(Effects::is_empty) && !nodes.is_empty() {
            return self.type_error(
                expr.span,
                "this changes nothing, and its value is dropped",
                "assign the value, as in `x = ...;`",
            );
        }
        Ok(self.nothing(expr.span))
    }
}

pub(super) fn add_nodes(value: &Value, nodes: &mut Vec<Id>) {
    match value {
        Value::Scalar(typed) => nodes.push(typed.id),
        Value::Place(place) => nodes.push(place.node),
        Value::Whole(id) => nodes.push(*id),
        Value::Array(parts) | Value::Tuple(parts) | Value::Struct(_, parts) => {
            parts.iter().for_each(|part| add_nodes(part, nodes));
        }
        Value::Optional(optional) => {
            nodes.push(optional.present);
            optional.sides().into_iter().flatten().for_each(|side| add_nodes(side, nodes));
        }
        Value::Formula(..) => {}
    }
}
