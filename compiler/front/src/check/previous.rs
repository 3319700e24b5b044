//! The scopes of variables as statements, and `pre`.
//!
//! `pre(x)` is a hidden variable in the scope of `x`, to which a thread beside the scope's body
//! writes `next(...) = x` in each step.

use super::place::Place;
use super::value::{Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::Name;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op};
use quartz_ir::source::Span;
use quartz_ir::typed::{ClockId, StmtId, StmtKind, VarId};

/// A scope whose body is being checked.
#[derive(Default)]
pub(super) struct OpenScope {
    vars: Vec<VarId>,
    /// Whether it is that of a module's ports.
    is_module: bool,
    /// The numbers of labels and of clocks before it.
    labels: usize,
    clocks: usize,
    samples: Vec<Sample>,
}

/// A value whose previous one is needed.
struct Sample {
    value: Id,
    /// The hidden variable, and what reads it.
    var: VarId,
    previous: Typed,
    span: Span,
}

impl Checker<'_> {
    pub(super) fn open_scope(&mut self, is_module: bool) {
        let labels = self.program.labels.len();
        let clocks = self.program.clocks.len();
        self.open.push(OpenScope { is_module, labels, clocks, ..OpenScope::default() });
    }

    /// Puts the variables from `first` on into the innermost scope.
    pub(super) fn adopt(&mut self, first: usize) {
        let vars = &self.program.vars;
        let own = (first..vars.len()).map(VarId::at).filter(|&var| !vars[var].input);
        if let Some(scope) = self.open.last_mut() {
            scope.vars.extend(own);
        }
    }

    /// Ends the innermost scope, whose statement is `body`.
    pub(super) fn close_scope(&mut self, body: StmtId, span: Span) -> StmtId {
        let scope = self.open.pop().unwrap_or_default();
        let body = self.with_samples(&scope, body, span).unwrap_or(body);
        if scope.vars.is_empty() {
            return body;
        }
        self.add(StmtKind::Scope { vars: scope.vars, body }, span)
    }

    /// Drops the innermost scope before its body, so that its variables last as long as the ports do.
    pub(super) fn merge_scope(&mut self) {
        self.open.pop();
    }

    /// Ends the scope of the ports. With `is_watched`, something reads them after `body` has ended.
    pub(super) fn close_ports(&mut self, mut body: StmtId, is_watched: bool, span: Span) -> StmtId {
        let scope = self.open.pop().unwrap_or_default();
        if is_watched && !scope.samples.is_empty() {
            let parts = vec![body, self.halt(None, span)];
            body = self.sequence(parts, span);
        }
        self.with_samples(&scope, body, span).unwrap_or(body)
    }

    fn with_samples(&mut self, scope: &OpenScope, body: StmtId, span: Span) -> Checked<StmtId> {
        // A body that takes no time has no step before.
        let Some(first) =
            scope.samples.first().filter(|_| self.program.labels.len() > scope.labels)
        else {
            return Ok(body);
        };
        if self.program.clocks.len() > scope.clocks || self.clock != ClockId(0) {
            let message = "`pre` is not supported where a scope has refined clocks";
            let error = Diagnostic::new(Kind::Unsupported, first.span, message);
            return self.fail(error.help("keep the value yourself: `next(old) = x;`"));
        }

        let [at_start, later] = [(); 2].map(|()| {
            let write = |&Sample { value, var, span, .. }: &Sample| {
                self.add(StmtKind::Assign { var, element: Id::ZERO, value, delayed: true }, span)
            };
            let writes = scope.samples.iter().map(write).collect();
            self.sequence(writes, span)
        });
        let end = self.ending("the end of the scope of `pre`", span);
        let main = self.then_emit(body, end.0, span);
        let round = vec![self.pause(None, first.span), later];
        Ok(self.accompany(main, end, vec![at_start], round, false, span))
    }

    /// `pre(value)`.
    pub(super) fn previous(&mut self, value: &Value, span: Span) -> Checked<Value> {
        if self.open.is_empty() || !self.defining.is_empty() {
            return self.type_error(span, "`pre` is no constant", "use it in a module");
        }
        if self.bound_names > 0 && !self.inferred.samples_bound_names {
            self.inferred.samples_bound_names = true;
            self.inferred.changed = true;
        }
        if let Some((shape, parts)) = self.parts(value, span)? {
            let each =
                parts.iter().map(|part| self.descend(span, |this| this.previous(part, span)));
            return Ok(shape.with(each.collect::<Checked<_>>()?));
        }

        let typed = self.scalar(value, span)?;
        let is_variable = matches!(value, Value::Place(_)) && !self.can_fault(typed.id);
        let home = self.home(typed.id, is_variable);
        let value = self.at_step_end(typed.id);
        let is_same =
            |sample: &&Sample| sample.value == value && sample.previous.class == typed.class;
        self.work += self.open[home].samples.len() / 64;
        if let Some(known) = self.open[home].samples.iter().find(is_same) {
            return Ok(Value::Scalar(known.previous));
        }

        let place = self.hidden_previous(typed, span)?;
        let previous = self.read(&place, span)?;
        if !self.dead {
            let var = place.leaves[0].parts[0].0;
            self.open[home].vars.push(var);
            self.open[home].samples.push(Sample { value, var, previous, span });
        }
        Ok(Value::Scalar(previous))
    }

    /// The variable for the previous value of `typed`, which is named after what that reads.
    fn hidden_previous(&mut self, typed: Typed, span: Span) -> Checked<Place> {
        let node = &self.program.graph[typed.id];
        let element = node.args.first().and_then(|&at| self.program.graph.value(at)?.to_u32());
        let text = match (node.op, element) {
            (Op::Read(var), Some(at)) => {
                format!("pre({})", self.program.vars[var].element_name(at))
            }
            _ => format!("{}pre(...)", self.prefix),
        };

        let prefix = std::mem::take(&mut self.prefix);
        let place = self.variable_for(&Name { text, span }, &Value::Scalar(typed));
        self.prefix = prefix;
        place
    }

    /// The innermost scope of a variable that `value` reads. What a module computes, or is passed
    /// as a computed argument, starts afresh with that module.
    fn home(&mut self, value: Id, is_variable: bool) -> usize {
        let graph = &self.program.graph;
        let cone = graph.cone(&[value]);
        self.work += cone.len() + self.open.len() / 16;

        let reads = |scope: &OpenScope| {
            cone.iter()
                .any(|&id| matches!(graph[id].op, Op::Read(var) | Op::Last(var) if scope.vars.contains(&var)))
        };
        let is_home = |scope: &OpenScope| scope.is_module && !is_variable || reads(scope);
        self.open.iter().rposition(is_home).unwrap_or(0)
    }
}
