//! A typed function in, the graph of what it does to its variables out. [`borrows`](super::borrows) judges that.
//!
//! A *holder* is whatever can hold a reference: a variable, or a value on its way to its use. Each borrow
//! is a *loan*, which lasts as long as a holder of it will still be used.

use quartz_ir::function::{
    Bounds, Condition, ExprId, ExprKind, Function, LabelId, LocalId, Method, Pattern, PatternKind,
    Statement, Ty,
};
use quartz_ir::source::Span;

/// The variables come first, by their numbers.
pub(super) type Holder = usize;

/// A variable, or something that is reached from one.
#[derive(Clone)]
pub(super) struct Path {
    pub root: LocalId,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    Field(usize),
    Element,
    Deref { is_mutable: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Touch {
    Read,
    Assign,
    /// A change through `&mut` or by a compound assignment.
    Change,
    /// A `&mut` for a call, before which the other arguments may still read.
    Reserve,
    /// The end of its scope.
    Drop,
}

pub(super) enum Event {
    Nothing,
    /// With the holder of a loan that does not count against it.
    Access {
        path: Path,
        touch: Touch,
        own: Option<Holder>,
        span: Span,
    },
    Use(Holder),
    Define(Holder),
    /// A `let` without a value.
    Declare(LocalId),
}

pub(super) struct Node {
    pub event: Event,
    pub next: Vec<usize>,
}

pub(super) struct Loan {
    pub path: Path,
    /// `Read`, `Change` or `Reserve`.
    pub touch: Touch,
    pub holder: Holder,
    pub node: usize,
    pub span: Span,
}

/// What `to` holds may come from `from`.
pub(super) struct Transfer {
    pub from: Holder,
    pub to: Holder,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub loans: Vec<Loan>,
    pub transfers: Vec<Transfer>,
    pub holders: usize,
}

struct Exit {
    label: LabelId,
    after: usize,
    again: usize,
    /// Gets the references among its value.
    result: Holder,
    /// How many variables are in scope outside it.
    outside: usize,
}

struct Builder<'f> {
    function: &'f Function,
    graph: Graph,
    current: usize,
    exits: Vec<Exit>,
    in_scope: Vec<LocalId>,
    /// Those that go at the end of the statement at hand.
    temporaries: Vec<LocalId>,
}

impl Graph {
    pub fn of(function: &Function) -> Graph {
        let graph = Graph { holders: function.locals.len(), ..Graph::default() };
        let mut builder = Builder {
            function,
            graph,
            current: 0,
            exits: Vec::new(),
            in_scope: Vec::new(),
            temporaries: Vec::new(),
        };
        builder.junction();
        builder.value(function.body);
        builder.graph
    }
}

impl Path {
    fn with(&self, step: Step) -> Path {
        Path { root: self.root, steps: [&self.steps[..], &[step]].concat() }
    }

    pub fn has_deref(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Deref { .. }))
    }

    pub fn is_behind_shared(&self) -> bool {
        self.steps.contains(&Step::Deref { is_mutable: false })
    }
}

fn deref_of(reference: &Ty) -> Step {
    Step::Deref { is_mutable: matches!(reference, Ty::Reference { is_mutable: true, .. }) }
}

impl Builder<'_> {
    /// A node that nothing leads to yet.
    fn junction(&mut self) -> usize {
        self.graph.nodes.push(Node { event: Event::Nothing, next: Vec::new() });
        self.graph.nodes.len() - 1
    }

    fn link(&mut self, to: usize) {
        self.graph.nodes[self.current].next.push(to);
    }

    fn go_to(&mut self, node: usize) {
        self.link(node);
        self.current = node;
    }

    fn event(&mut self, event: Event) {
        let node = self.junction();
        self.graph.nodes[node].event = event;
        self.go_to(node);
    }

    fn access(&mut self, path: &Path, touch: Touch, span: Span) {
        self.event(Event::Access { path: path.clone(), touch, own: None, span });
        if path.has_deref() {
            self.event(Event::Use(path.root.index()));
        }
    }

    fn holder(&mut self) -> Holder {
        self.graph.holders += 1;
        self.graph.holders - 1
    }

    /// Gives `to` a value that has the references of `from`.
    fn define(&mut self, to: Holder, from: &[Holder], span: Span) {
        for &from in from {
            self.event(Event::Use(from));
            self.graph.transfers.push(Transfer { from, to, span });
        }
        self.event(Event::Define(to));
    }

    fn borrow(&mut self, path: Path, touch: Touch, span: Span) -> Holder {
        self.access(&path, touch, span);
        let holder = self.holder();
        let through = path.has_deref() || self.function.locals[path.root].ty.has_references();
        self.define(holder, through.then_some(path.root.index()).as_slice(), span);
        if !path.is_behind_shared() {
            self.graph.loans.push(Loan { path, touch, holder, node: self.current, span });
        }
        holder
    }

    fn drop_all(&mut self, locals: Vec<LocalId>) {
        for root in locals {
            self.access(
                &Path { root, steps: Vec::new() },
                Touch::Drop,
                self.function.locals[root].span,
            );
        }
    }

    fn place(&mut self, id: ExprId) -> Path {
        let function = self.function;
        match function[id].kind {
            ExprKind::Local(root) => Path { root, steps: Vec::new() },
            ExprKind::Temporary(root, value) => {
                let held = self.value(value);
                self.define(root.index(), held.as_slice(), function[id].span);
                if !self.is_constant(value) {
                    self.temporaries.push(root);
                }
                Path { root, steps: Vec::new() }
            }
            ExprKind::Deref(reference)
                if let ExprKind::Borrow { place, is_mutable, .. } = function[reference].kind =>
            {
                let path = self.place(place);
                self.access(
                    &path,
                    if is_mutable { Touch::Change } else { Touch::Read },
                    function[id].span,
                );
                path
            }
            ExprKind::Deref(reference) => {
                self.place(reference).with(deref_of(&function[reference].ty))
            }
            ExprKind::Field(base, position) => self.place(base).with(Step::Field(position)),
            ExprKind::Index { base, .. } | ExprKind::Window(base, _) => {
                let path = self.place(base);
                function[id].kind.children()[1..].iter().for_each(|&index| _ = self.value(index));
                path.with(Step::Element)
            }
            _ => unreachable!("a reference that is followed has been made a place"),
        }
    }

    /// Whether rustc keeps a reference to `id` alive for ever.
    fn is_constant(&self, id: ExprId) -> bool {
        let kind = &self.function[id].kind;
        let is_literal = matches!(
            kind,
            ExprKind::Constant(..)
                | ExprKind::Compose { .. }
                | ExprKind::Variant(..)
                | ExprKind::Repeat(_)
        );
        is_literal && kind.children().into_iter().all(|inner| self.is_constant(inner))
    }

    /// Evaluates `id`, and gives the holder of the references in its value.
    fn value(&mut self, id: ExprId) -> Option<Holder> {
        let expr = &self.function[id];
        let (result, span) = (self.holder(), expr.span);
        match expr.kind {
            _ if expr.kind.is_place() => {
                let path = self.place(id);
                self.access(&path, Touch::Read, span);
                self.define(
                    result,
                    expr.ty.has_references().then_some(path.root.index()).as_slice(),
                    span,
                );
            }
            ExprKind::Borrow { place, is_mutable, .. } => {
                let path = self.place(place);
                return Some(self.borrow(
                    path,
                    if is_mutable { Touch::Change } else { Touch::Read },
                    span,
                ));
            }
            ExprKind::Assign { place, operator, value } => {
                self.assignment(place, operator.is_some(), value)
            }
            ExprKind::Binary(operator, left, right) if operator.is_lazy() => {
                self.value(left);
                let after = self.junction();
                self.link(after);
                self.value(right);
                self.go_to(after);
            }
            ExprKind::Block { label, ref statements, tail } => {
                let inside = |this: &mut Self| this.block(statements, tail, result);
                match label {
                    Some(label) => self.enclosed(label, result, |this, after, _| {
                        inside(this);
                        this.link(after);
                    }),
                    None => inside(self),
                }
            }
            ExprKind::If { ref condition, then, otherwise } => {
                let [other, after] = [self.junction(), self.junction()];
                self.scoped(|this| {
                    this.condition(condition, other);
                    this.yielding(Some(then), result, span);
                });
                self.link(after);
                self.current = other;
                self.yielding(otherwise, result, span);
                self.go_to(after);
            }
            ExprKind::Match(subject, ref arms) => {
                let path = self.place(subject);
                let after = self.junction();
                for arm in arms {
                    let next = self.junction();
                    self.scoped(|this| {
                        this.link(next);
                        this.pattern(&arm.pattern, &path);
                        if let Some(guard) = arm.guard {
                            this.value(guard);
                            this.link(next);
                        }
                        this.yielding(Some(arm.body), result, span);
                    });
                    self.link(after);
                    self.current = next;
                }
                self.current = after;
            }
            ExprKind::Loop { label, ref condition, body, bound, has_exit } => {
                self.enclosed(label, result, |this, after, again| {
                    this.go_to(again);
                    this.scoped(|this| {
                        condition.iter().for_each(|condition| this.condition(condition, after));
                        if bound.is_some() && has_exit {
                            this.link(after);
                        }
                        this.value(body);
                    });
                    this.link(again);
                })
            }
            ExprKind::For { label, ref pattern, items, body } => {
                let held = self.value(items);
                self.enclosed(label, result, |this, after, again| {
                    this.go_to(again);
                    held.into_iter().for_each(|held| this.event(Event::Use(held)));
                    this.link(after);
                    this.scoped(|this| {
                        for local in pattern.locals() {
                            let has_references = this.function.locals[local].ty.has_references();
                            this.declare(local, held.filter(|_| has_references), pattern.span);
                        }
                        this.value(body);
                    });
                    this.link(again);
                });
            }
            ExprKind::Break { label, value } => self.jump(label, Some(value), span),
            ExprKind::Continue(label) => self.jump(label, None, span),
            ExprKind::Return(value) => {
                value.into_iter().for_each(|value| _ = self.value(value));
                self.current = self.junction();
            }
            _ => self.operation(id, result),
        }
        let may_hold = expr.ty.has_references() || matches!(expr.ty, Ty::Iterator(_));
        may_hold.then_some(result)
    }

    /// What evaluates all its operands, and then uses them.
    fn operation(&mut self, id: ExprId, result: Holder) {
        let function = self.function;
        let mut held = Vec::new();
        let mut reserved = Vec::new();
        for operand in function[id].kind.children() {
            match function[operand].kind {
                ExprKind::Borrow { place, is_mutable: true, is_implicit: true }
                    if self.can_reserve(id, place) =>
                {
                    let (path, span) = (self.place(place), function[operand].span);
                    let holder = self.borrow(path.clone(), Touch::Reserve, span);
                    reserved.push(Event::Access {
                        path,
                        touch: Touch::Change,
                        own: Some(holder),
                        span,
                    });
                    held.push(holder);
                }
                _ => held.extend(self.value(operand)),
            }
        }
        reserved.into_iter().for_each(|event| self.event(event));
        self.define(result, &held, function[id].span);
    }

    /// Whether the generated call `id` lets its other arguments read `place`, which it changes.
    fn can_reserve(&self, id: ExprId, place: ExprId) -> bool {
        match self.function[id].kind {
            ExprKind::Method(Method::Swap | Method::CopyFromSlice | Method::CopyWithin, _) => {
                self.function.is_plain_place(place)
            }
            ExprKind::Method(Method::IterMut, _) => false,
            ExprKind::Method(..) | ExprKind::Call { .. } => true,
            _ => false,
        }
    }

    fn assignment(&mut self, place: ExprId, is_compound: bool, value: ExprId) {
        let held = self.value(value);
        let (path, span) = (self.place(place), self.function[place].span);
        self.access(&path, if is_compound { Touch::Change } else { Touch::Assign }, span);
        if path.steps.is_empty() {
            self.define(path.root.index(), held.as_slice(), span);
        } else if let Some(from) = held {
            self.event(Event::Use(from));
            self.graph.transfers.push(Transfer { from, to: path.root.index(), span });
        }
    }

    fn yielding(&mut self, id: Option<ExprId>, result: Holder, span: Span) {
        let held = id.and_then(|id| self.value(id));
        self.define(result, held.as_slice(), span);
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outside = self.in_scope.len();
        inside(self);
        let own = self.in_scope.split_off(outside);
        self.drop_all(own);
    }

    fn enclosed(
        &mut self,
        label: LabelId,
        result: Holder,
        inside: impl FnOnce(&mut Self, usize, usize),
    ) {
        let [after, again] = [self.junction(), self.junction()];
        self.exits.push(Exit { label, after, again, result, outside: self.in_scope.len() });
        inside(self, after, again);
        self.exits.pop();
        self.current = after;
    }

    /// A `break` has its value, if any, and a `continue` nothing.
    fn jump(&mut self, label: LabelId, value: Option<Option<ExprId>>, span: Span) {
        let exit =
            self.exits.iter().rfind(|exit| exit.label == label).expect("a jump has its target");
        let Exit { after, again, result, outside, .. } = *exit;
        if let Some(value) = value {
            self.yielding(value, result, span);
        }
        self.drop_all(self.in_scope[outside..].to_vec());
        self.link(if value.is_some() { after } else { again });
        self.current = self.junction();
    }

    fn condition(&mut self, condition: &Condition, otherwise: usize) {
        let Some(pattern) = &condition.pattern else {
            self.value(condition.value);
            return self.link(otherwise);
        };
        let path = self.place(condition.value);
        self.link(otherwise);
        self.pattern(pattern, &path);
    }

    fn block(&mut self, statements: &[Statement], tail: Option<ExprId>, result: Holder) {
        self.scoped(|this| {
            for statement in statements {
                let outer = std::mem::take(&mut this.temporaries);
                this.statement(statement);
                let own = std::mem::replace(&mut this.temporaries, outer);
                this.drop_all(own);
            }
            this.yielding(
                tail,
                result,
                tail.map_or(this.function.span, |tail| this.function[tail].span),
            );
        });
    }

    fn statement(&mut self, statement: &Statement) {
        let (pattern, value, otherwise) = match *statement {
            Statement::Expr(expr) => {
                self.value(expr);
                return;
            }
            Statement::Let { ref pattern, value, otherwise } => (pattern, value, otherwise),
        };
        match (pattern.plain_name(), value) {
            (Some(local), None) => {
                self.in_scope.push(local);
                self.event(Event::Declare(local));
            }
            (Some(local), Some(value)) => {
                let held = self.value(value);
                self.declare(local, held, pattern.span);
            }
            (None, Some(value)) => {
                let path = self.place(value);
                let matched = self.current;
                otherwise.into_iter().for_each(|otherwise| _ = self.value(otherwise));
                self.current = matched;
                self.pattern(pattern, &path);
            }
            (None, None) => {}
        }
        value.into_iter().for_each(|value| self.extend(value));
    }

    /// A value that a `let` borrows directly lives as long as the variable does.
    fn extend(&mut self, id: ExprId) {
        match self.function[id].kind {
            ExprKind::Temporary(local, _) if self.temporaries.contains(&local) => {
                self.temporaries.retain(|&other| other != local);
                self.in_scope.push(local);
            }
            ExprKind::Borrow { place: inner, .. }
            | ExprKind::Deref(inner)
            | ExprKind::Field(inner, _)
            | ExprKind::Window(inner, Bounds::ALL)
            | ExprKind::Index { base: inner, spare: None, .. } => self.extend(inner),
            _ => {}
        }
    }

    fn declare(&mut self, local: LocalId, held: Option<Holder>, span: Span) {
        self.define(local.index(), held.as_slice(), span);
        self.in_scope.push(local);
    }

    fn pattern(&mut self, pattern: &Pattern, path: &Path) {
        let span = pattern.span;
        match pattern.kind {
            PatternKind::Range(..) | PatternKind::Variant(..) => {
                self.access(path, Touch::Read, span)
            }
            PatternKind::Binding { local, by_reference: Some(is_mutable), .. } => {
                let holder = self.borrow(
                    path.clone(),
                    if is_mutable { Touch::Change } else { Touch::Read },
                    span,
                );
                self.declare(local, Some(holder), span);
            }
            PatternKind::Binding { local, .. } => {
                self.access(path, Touch::Read, span);
                self.declare(local, pattern.ty.has_references().then_some(path.root.index()), span);
            }
            PatternKind::Any
            | PatternKind::Deref(_)
            | PatternKind::Parts(_)
            | PatternKind::Or(_) => {}
        }

        // The alternatives bind the same names, so the first stands for all.
        let count = if let PatternKind::Or(_) = pattern.kind { 1 } else { usize::MAX };
        for (position, inner) in pattern.inner().iter().take(count).enumerate() {
            let path = match pattern.kind {
                PatternKind::Deref(_) => path.with(deref_of(&pattern.ty)),
                PatternKind::Parts(_) | PatternKind::Variant(..) => {
                    path.with(Step::Field(position))
                }
                _ => path.clone(),
            };
            self.pattern(inner, &path);
        }
    }
}
