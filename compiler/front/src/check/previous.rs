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
use quartz_ir::hash::Map;
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Role, StmtKind, Write};
use quartz_ir::typed::{ClockId, StmtId, VarId};

/// The scopes around the text at hand.
#[derive(Default)]
pub(super) struct OpenScopes {
    /// The outermost first.
    open: Vec<OpenScope>,
    /// The statements so far at which a thread can rest. One stands for all those of a call.
    pub rests: Vec<Span>,
}

/// A scope whose body is being checked.
#[derive(Default)]
struct OpenScope {
    vars: Vec<VarId>,
    /// Whether it is that of a module's ports.
    is_module: bool,
    /// The numbers of rests and of clocks before it.
    rests: usize,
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
        let rests = self.scopes.rests.len();
        let clocks = self.program.clocks.len();
        self.scopes.open.push(OpenScope { is_module, rests, clocks, ..OpenScope::default() });
    }

    /// Puts the variables from `first` on into the innermost scope.
    pub(super) fn adopt(&mut self, first: usize) {
        let vars = &self.program.vars;
        let own =
            (first..vars.len()).map(VarId::at).filter(|&var| vars[var].role == Role::Declared);
        if let Some(scope) = self.scopes.open.last_mut() {
            scope.vars.extend(own);
        }
    }

    /// Ends the innermost scope, whose statement is `body`.
    pub(super) fn close_scope(&mut self, body: StmtId, span: Span) -> StmtId {
        let scope = self.scopes.open.pop().unwrap_or_default();
        let body = self.with_samples(&scope, body, span).unwrap_or(body);
        if scope.vars.is_empty() {
            return body;
        }
        self.add(StmtKind::Scope { vars: scope.vars, body }, span)
    }

    /// Drops the innermost scope before its body, so that its variables last as long as the ports do.
    pub(super) fn merge_scope(&mut self) {
        self.scopes.open.pop();
    }

    /// Ends the scope of the ports. With `is_watched`, something reads them after `body` has ended.
    pub(super) fn close_ports(&mut self, mut body: StmtId, is_watched: bool, span: Span) -> StmtId {
        let scope = self.scopes.open.pop().unwrap_or_default();
        if is_watched && !scope.samples.is_empty() {
            let parts = vec![body, self.halt(None, span)];
            body = self.sequence(parts, span);
        }
        self.with_samples(&scope, body, span).unwrap_or(body)
    }

    fn with_samples(&mut self, scope: &OpenScope, body: StmtId, span: Span) -> Checked<StmtId> {
        // A body that takes no time has no step before.
        let Some(first) = scope.samples.first().filter(|_| self.scopes.rests.len() > scope.rests)
        else {
            return Ok(body);
        };
        if self.program.clocks.len() > scope.clocks || self.frame.clock != ClockId(0) {
            let message = "`pre` is not supported where a scope has refined clocks";
            let error = Diagnostic::new(Kind::Unsupported, first.span, message);
            return self.fail(error.help("keep the value yourself: `next(old) = x;`"));
        }

        let [at_start, later] = [(); 2].map(|()| {
            let write = |&Sample { value, var, span, .. }: &Sample| {
                let write = Write { target: self.program.variable(var), bits: Bits::All, value };
                self.add(StmtKind::Assign { writes: vec![write], delayed: true }, span)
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
        if self.scopes.open.is_empty() || self.definitions.is_inside_one() {
            return self.type_error(span, "`pre` is no constant", "use it in a module");
        }

        if let Some((shape, parts)) = self.parts(value, span)? {
            let each =
                parts.iter().map(|part| self.descend(span, |this| this.previous(part, span)));
            return Ok(shape.with(each.collect::<Checked<_>>()?));
        }

        let typed = self.scalar(value, span)?;
        let is_variable =
            matches!(value, Value::Place(_)) && !self.program.graph.can_fault(typed.id);
        let home = self.home(typed.id, is_variable)?;
        let value = self.program.at_step_end(typed.id);
        let value = self.with_guarded_fields(value);
        let is_same =
            |sample: &&Sample| sample.value == value && sample.previous.class == typed.class;
        self.effort.work += self.scopes.open[home].samples.len() / 64;
        if let Some(known) = self.scopes.open[home].samples.iter().find(is_same) {
            return Ok(Value::Scalar(known.previous));
        }

        let place = self.hidden_previous(typed, span)?;
        let previous = self.read(&place, span)?;
        if !self.mode.is_dead {
            let var = place.var;
            self.scopes.open[home].vars.push(var);
            self.scopes.open[home].samples.push(Sample { value, var, previous, span });
        }
        Ok(Value::Scalar(previous))
    }

    /// The variable for the previous value of `typed`, which is named after what that reads.
    fn hidden_previous(&mut self, typed: Typed, span: Span) -> Checked<Place> {
        let text = match self.path_to(typed.id) {
            Some(path) => format!("pre({path})"),
            None => format!("{}pre(...)", self.frame.prefix),
        };

        let prefix = std::mem::take(&mut self.frame.prefix);
        let place = self.variable_for(&Name { text, span }, &Value::Scalar(typed));
        self.frame.prefix = prefix;
        place
    }

    /// How the user would write `id`, if it is a variable or a fixed part of one.
    fn path_to(&self, id: Id) -> Option<String> {
        let graph = &self.program.graph;
        match (graph[id].op, graph[id].args.as_slice()) {
            (Op::Variable(var), _) => Some(self.program.vars[var].name.clone()),
            (Op::Element, &[array, index]) => {
                Some(format!("{}[{}]", self.path_to(array)?, graph.value(index)?))
            }
            (Op::Component(position), &[whole]) => {
                let name = graph.data_type(whole)?.part_name(position as usize);
                Some(format!("{}.{name}", self.path_to(whole)?))
            }
            _ => None,
        }
    }

    /// `value`, in which a field of an enum is its default while the variant is another.
    ///
    /// `pre` keeps a name that a pattern has bound for the next step, also where the pattern fails.
    fn with_guarded_fields(&mut self, value: Id) -> Id {
        self.graph().rewrite(value, &mut Map::default(), &mut |graph, id, args| {
            let new = if graph[id].args == args { id } else { graph.remake(id, args) };
            let op @ Op::Payload { variant, .. } = graph[new].op else { return new };
            let whole = graph[new].args[0];
            let Some(ty) = graph.part_type(op, whole).cloned() else { return new };

            let is_own = graph.make(Op::IsVariant(variant), &[whole]);
            let default = graph.default_of(&ty);
            graph.ite(is_own, new, default)
        })
    }

    /// The innermost scope of a variable that `value` reads. What a module computes, or is passed
    /// as a computed argument, starts afresh with that module.
    fn home(&mut self, value: Id, is_variable: bool) -> Checked<usize> {
        let graph = &self.program.graph;
        let cone = graph.cone(&[value]);
        self.effort.work += cone.len() + self.scopes.open.len() / 16;
        let read = |id: Id| {
            if let Op::Variable(var) | Op::Final(var) = graph[id].op { Some(var) } else { None }
        };
        let vars: Vec<VarId> = cone.into_iter().filter_map(read).collect();

        // Each instance has its own value to keep, and a port's is kept in the scope of its argument.
        let is_outside = |var: &VarId| match self.program.vars[*var].role {
            Role::ValuePort | Role::VariablePort => true,
            Role::Input => self.trials.is_in_routine,
            Role::Declared | Role::Hidden | Role::Index(_) => false,
        };
        if vars.iter().any(is_outside) || self.facts(value).is_general {
            self.needs_instance()?;
        }

        let reads = |scope: &OpenScope| vars.iter().any(|var| scope.vars.contains(var));
        let is_home = |scope: &OpenScope| scope.is_module && !is_variable || reads(scope);
        Ok(self.scopes.open.iter().rposition(is_home).unwrap_or(0))
    }

    /// How many samples each open scope has.
    pub(super) fn sample_marks(&self) -> Vec<usize> {
        self.scopes.open.iter().map(|scope| scope.samples.len()).collect()
    }

    /// Goes back to the scopes and the samples that `marks` has counted.
    pub(super) fn drop_samples_after(&mut self, marks: &[usize]) {
        self.scopes.open.truncate(marks.len());
        for (scope, &mark) in self.scopes.open.iter_mut().zip(marks) {
            for sample in scope.samples.drain(mark..) {
                scope.vars.retain(|&var| var != sample.var);
            }
        }
    }
}
