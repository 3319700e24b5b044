//! Expressions and formulas in, the uses of their names out.

use super::resolver::Resolver;
use super::uses::Purpose;
use super::{Access, Form, Meaning, Namespace, SymbolId, SymbolKind, UseId, WordId};
use crate::load::Space;
use crate::syntax::ast::{Element, Expr, ExprKind, Item, Iteration, Name};
use quartz_ir::limits;
use quartz_ir::source::Span;

impl Resolver<'_> {
    pub(super) fn read(&mut self, expr: &Expr) {
        self.expression(expr, Purpose::READ);
    }

    pub(super) fn read_optional(&mut self, expr: Option<&Expr>) {
        if let Some(expr) = expr {
            self.read(expr);
        }
    }

    /// Gives the symbol that `expr` is, or is an element of. Its type may tell what a field means.
    pub(super) fn expression(&mut self, expr: &Expr, purpose: Purpose) -> Option<SymbolId> {
        // Chains in brackets can outgrow the stack. The type checker refuses them at this depth.
        if self.depth > limits::EXPRESSION_DEPTH + limits::NESTING {
            self.names.past_limit.get_or_insert(expr.span);
            return None;
        }
        self.depth += 1;
        let symbol = self.expression_kind(expr, purpose);
        self.depth -= 1;
        symbol
    }

    fn expression_kind(&mut self, expr: &Expr, purpose: Purpose) -> Option<SymbolId> {
        use ExprKind::*;
        match &expr.kind {
            Literal(_) | Bytes(_) => {}
            Deref(value) | Borrow { is_mutable: false, value } => {
                return self.expression(value, purpose);
            }
            Borrow { value, .. } => return self.changed(value),
            Cast(value, ty) => {
                self.read(value);
                self.ty(ty);
            }
            Range { .. } => expr.operands().into_iter().for_each(|end| self.read(end)),
            Closure(element, body) => self.scoped(expr.span, |this| {
                this.element(element, expr.span);
                this.read(body);
            }),
            If(condition, then, otherwise) => {
                self.scoped(then.span, |this| {
                    this.condition(condition);
                    this.expression(then, purpose.indirect());
                });
                self.expression(otherwise, purpose.indirect());
            }
            _ if let Some((receiver, name, arguments)) = expr.as_method_call() => {
                self.method_call(receiver, name, arguments, purpose);
            }
            Name(path) => return self.path(path, expr.span, purpose),
            Index(array, index) => {
                let symbol = self.expression(array, purpose);
                self.read(index);
                return symbol;
            }
            Component(value, part) => {
                let whole = self.expression(value, purpose);
                return self.component(whole, part);
            }
            Bit(value, position) => {
                if !self.struct_like_bits(value, position, position) {
                    self.expression(value, purpose);
                    self.read(position);
                }
            }
            Slice { value, high, low } => {
                if let (Some(field), Some(part)) = (high, low)
                    && self.struct_like_bits(value, field, part)
                {
                    return None;
                }
                self.expression(value, purpose);
                self.read_optional(high.as_deref());
                self.read_optional(low.as_deref());
            }
            Deadline { steps, operand, .. } => {
                self.read(steps);
                self.read(operand);
            }
            Not(operand) | Negate(operand) | Try(operand) | Prefix(_, operand) => {
                self.read(operand)
            }
            Binary(_, left, right)
            | Infix(_, left, right)
            | Replicate(left, right)
            | Repeat(left, right)
            | Saturate { bound: left, value: right } => {
                self.read(left);
                self.read(right);
            }
            Conditional(condition, then, otherwise) => {
                self.read(condition);
                self.expression(then, purpose.indirect());
                self.expression(otherwise, purpose.indirect());
            }
            Array(parts) | Tuple(parts) => {
                for part in parts {
                    self.expression(part, purpose);
                }
            }
            Call(call) => self.call(call.borrowed()),
            Apply(..) if let Some(call) = self.unit.as_module_call(self.item.file, expr) => {
                self.call(call)
            }
            Apply(name, arguments) => self.application(name, arguments, purpose),
            Construct(construct) => self.construct(construct),
            Match(value, arms) => {
                self.read(value);
                for arm in arms {
                    self.scoped(arm.body.span, |this| {
                        this.guarded_pattern(&arm.pattern, arm.guard.as_ref());
                        this.expression(&arm.body, purpose.indirect());
                    });
                }
            }
            Matches(test) | Let(test) => self.scoped(expr.span, |this| this.test(test)),
            Fold(_, over, body) => self.scoped(expr.span, |this| {
                this.iteration(over);
                this.read(body);
            }),
            Bind(_, name, body) => self.scoped(expr.span, |this| {
                this.declare_local(name, SymbolKind::StateSet, expr.span);
                this.read(body);
            }),
            Fixpoints(equations, result) => self.scoped(expr.span, |this| {
                for (_, name, body) in equations {
                    this.declare_local(name, SymbolKind::StateSet, name.span.to(body.span));
                }
                for (_, _, body) in equations {
                    this.read(body);
                }
                this.read(result);
            }),
        }
        None
    }

    /// What a call gets a `&mut` to, and so both reads and writes.
    fn changed(&mut self, place: &Expr) -> Option<SymbolId> {
        self.expression(place, Purpose::direct(Access::Lent))
    }

    /// `receiver.name(arguments)`. On a tuple, a macro of that name gives the position of a component.
    fn method_call(&mut self, receiver: &Expr, name: &Name, arguments: &[Expr], purpose: Purpose) {
        let word = self.occurrence(&name.text, name.span).word;
        let item = self
            .item_named(Space::Function, word)
            .symbol()
            .map(|symbol| self.names.symbols[symbol].item);
        if item.is_some_and(|item| matches!(self.unit.item(item), Item::Macro(_))) {
            self.expression(receiver, purpose);
            return self.application(name, arguments, Purpose::READ);
        }

        let whole = match self.unit.may_change_receiver(&name.text) {
            true => self.changed(receiver),
            false => self.expression(
                receiver,
                if purpose.access == Access::Written { purpose } else { Purpose::READ },
            ),
        };
        self.method(whole.and_then(|whole| self.names.declared_type(whole)), name);
        arguments.iter().for_each(|argument| self.read(argument));
    }

    pub(super) fn element(&mut self, element: &Element, header: Span) {
        for name in element.number.iter().chain([&element.name]) {
            self.declare_local(name, SymbolKind::Index, header);
        }
    }

    /// A local name goes before an item. Failing both, a macro asks its caller, and a formula the labels.
    pub(super) fn value_named(&mut self, word: WordId) -> Meaning {
        if let Some(local) = self.in_sight[word].value {
            return Meaning::Symbol(local);
        }
        match self.item_named(Space::Function, word) {
            Meaning::Unknown if self.is_in_macro() => Meaning::Free,
            Meaning::Unknown => self.label_named(word).map_or(Meaning::Unknown, Meaning::Symbol),
            item => item,
        }
    }

    pub(super) fn value_name(&mut self, name: &str, span: Span, purpose: Purpose) -> UseId {
        let at = self.occurrence(name, span);
        let meaning = self.value_named(at.word);
        self.refer(at, Namespace::Value, meaning, purpose)
    }

    /// A name. In a formula it may have dots: `cell.celsius`, or the label `left.idle` inside a call.
    fn path(&mut self, path: &str, span: Span, purpose: Purpose) -> Option<SymbolId> {
        let words = if path.contains('.') { self.words_in(span) } else { Vec::new() };
        let [first, fields @ ..] = &words[..] else {
            let id = self.value_name(path, span, purpose);
            return self.names.uses[id].meaning.symbol();
        };

        let id = self.value_name(&first.text, first.span, purpose);
        let whole = self.occurrence(path, span);
        self.names.used_at.insert(self.key(Namespace::Value, whole), id);

        let mut symbol = self.names.uses[id].meaning.symbol();
        for field in fields {
            let owner = symbol.and_then(|symbol| self.names.declared_type(symbol));
            symbol = self.member(owner, &field.text, field.span, Form::Plain);
        }
        symbol
    }

    /// What follows a dot after `whole`: a field, or the position in a tuple.
    fn component(&mut self, whole: Option<SymbolId>, part: &Expr) -> Option<SymbolId> {
        let ExprKind::Name(name) = &part.kind else {
            self.read(part);
            return None;
        };
        if let Some(owner) = whole.and_then(|whole| self.names.declared_type(whole))
            && self.names.symbols[owner].kind == SymbolKind::Struct
        {
            return self.member(Some(owner), name, part.span, Form::Plain);
        }

        // Where the type is not written down, a field is known if no other has its name.
        let word = self.occurrence(name, part.span).word;
        let fields = self.struct_fields.get(&word).map_or(&[][..], Vec::as_slice);
        let owner = match *fields {
            [] => {
                self.read(part);
                return None;
            }
            [only] => self.names.symbols[only].parent,
            [_, _, ..] => None,
        };
        let position = self.value_name(name, part.span, Purpose::READ);
        self.names.uses[position].form = Form::PossiblePosition;
        self.member(owner, name, part.span, Form::Plain);

        // If this is a position after all, so may be what follows the next dot.
        None
    }

    /// `name(arguments)`, in which no local symbol hides the function.
    pub(super) fn application(&mut self, name: &Name, arguments: &[Expr], purpose: Purpose) {
        let at = self.occurrence(&name.text, name.span);
        let mut meaning = self.item_named(Space::Function, at.word);
        if meaning == Meaning::Unknown {
            meaning = self.item_named(Space::Type, at.word);
        }
        self.refer(at, Namespace::Function, meaning, purpose);

        for argument in arguments {
            self.expression(argument, purpose.indirect());
        }
    }

    /// Brings the index into sight. The bounds do not see it.
    pub(super) fn iteration(&mut self, Iteration { ty, name, first, last, filter }: &Iteration) {
        if let Some(ty) = ty {
            self.ty(ty);
        }
        self.read(first);
        self.read(last);
        self.declare_local(name, SymbolKind::Index, name.span.to(last.span));
        self.read_optional(filter.as_ref());
    }
}
