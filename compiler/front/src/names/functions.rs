//! Rust's functions in, their variables and the uses of names in them out.

use super::resolver::Resolver;
use super::uses::Purpose;
use super::{Access, Form, Meaning, Namespace, SymbolId, SymbolKind, TypeForm, WrittenType};
use crate::load::{ItemId, Space};
use crate::syntax::ast::{Item, Name};
use crate::syntax::rust::{
    Block, Condition, Expr, ExprKind, Function, Path, Pattern, PatternKind, Range, Statement, Type,
    TypeKind,
};
use quartz_ir::function::Method;
use quartz_ir::source::Span;

impl Resolver<'_> {
    pub(super) fn function(&mut self, function: &Function) {
        let Some(code) = &function.code else { return };
        self.scoped(function.span, |this| {
            for (name, ty) in &code.generics {
                this.declare_local(name, SymbolKind::Constant, name.span.to(ty.span));
            }
            for (pattern, ty) in &code.parameters {
                this.typed_pattern(pattern, Some(ty), pattern.span.to(ty.span));
            }
            code.result.iter().for_each(|ty| this.rust_type(ty));
            this.rust_expression(&code.body);
        });
    }

    /// Adds a use of the method or the associated item `name` of `owner`. Where the type is not written
    /// down, a method is known if no other has its name.
    pub(super) fn method(&mut self, owner: Option<SymbolId>, name: &Name) {
        let at = self.occurrence(&name.text, name.span);
        let all = self.methods.get(&at.word).map_or(&[][..], Vec::as_slice);
        let symbol = match (owner, all) {
            (Some(_), _) => {
                all.iter().copied().find(|&own| self.names.symbols[own].parent == owner)
            }
            (None, &[only]) if Method::named(&name.text).is_empty() => Some(only),
            (None, _) => None,
        };
        self.add_use(
            at,
            Namespace::Member,
            symbol.map_or(Meaning::Unknown, Meaning::Symbol),
            Purpose::READ,
        );
    }

    /// The struct or the enum that `name` stands for, where `Self` is that of the `impl` at hand.
    fn type_item(&self, name: &str) -> Option<ItemId> {
        let name = match self.unit.item(self.item) {
            Item::Function(function) if name == "Self" => &function.owner.as_ref()?.text,
            _ => name,
        };
        self.unit.resolve(self.item.file, Space::Type, name).first().copied()
    }

    fn rust_type_name(&mut self, name: &Name) -> Option<SymbolId> {
        if name.text == "Self" {
            return self.names.item(self.type_item("Self")?);
        }
        self.aliased_type(&name.text, name.span)
    }

    fn rust_type(&mut self, ty: &Type) {
        match &ty.kind {
            // Only the callee tells whether an argument is a type or a constant.
            TypeKind::Path(path) if self.type_item(&path.text()).is_none() => {
                _ = self.rust_path(path)
            }
            TypeKind::Path(path) => _ = self.rust_type_name(&path.segments[0]),
            TypeKind::Array(element, length) => {
                self.rust_type(element);
                self.rust_expression(length);
            }
            TypeKind::Slice(inner) | TypeKind::Reference { to: inner, .. } => self.rust_type(inner),
            TypeKind::Tuple(parts) => parts.iter().for_each(|part| self.rust_type(part)),
            TypeKind::Value(value) => _ = self.rust_expression(value),
            TypeKind::Inferred => {}
        }
    }

    /// Gives the variable, the struct or the variant that it names.
    fn rust_path(&mut self, path: &Path) -> Option<SymbolId> {
        path.arguments.iter().for_each(|argument| self.rust_type(argument));
        match &path.segments[..] {
            [name] => {
                let word = self.occurrence(&name.text, name.span).word;
                if self.value_named(word) == Meaning::Unknown
                    && self.type_item(&name.text).is_some()
                {
                    return self.rust_type_name(name);
                }
                let id = self.value_name(&name.text, name.span, Purpose::READ);
                self.names.uses[id].meaning.symbol()
            }
            [ty, member] => {
                let owner = self.rust_type_name(ty);
                self.variant_or_method(owner, member)
            }
            _ => None,
        }
    }

    /// Adds a use of what follows `Type::`, and gives it if it is a variant.
    pub(super) fn variant_or_method(
        &mut self,
        owner: Option<SymbolId>,
        member: &Name,
    ) -> Option<SymbolId> {
        let is_enum = owner.filter(|&owner| self.names.symbols[owner].kind == SymbolKind::Enum);
        if owner.is_none()
            || is_enum.is_some_and(|owner| self.names.member(owner, &member.text).is_some())
        {
            return self.member(owner, &member.text, member.span, Form::Plain);
        }
        self.method(owner, member);
        None
    }

    /// The struct or the variant before `{ fields }`.
    fn record(&mut self, path: &Path) -> Option<SymbolId> {
        if let [name] = &path.segments[..] {
            self.rust_type_name(name)
        } else {
            self.rust_path(path)
        }
    }

    fn rust_field(&mut self, whole: Option<SymbolId>, name: &Name) -> Option<SymbolId> {
        let word = self.occurrence(&name.text, name.span).word;
        let only = self.struct_fields.get(&word).filter(|fields| fields.len() == 1);
        let by_name = only.and_then(|fields| self.names.symbols[fields[0]].parent);
        let owner = whole.and_then(|whole| self.names.declared_type(whole)).or(by_name);
        self.member(owner, &name.text, name.span, Form::Plain)
    }

    fn rust_expressions<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| _ = self.rust_expression(expr));
    }

    fn rust_range(&mut self, range: &Range) {
        self.rust_expressions(range.start.as_deref().into_iter().chain(range.end.as_deref()));
    }

    /// Gives the symbol that `expr` is, or is an element of.
    fn rust_expression(&mut self, expr: &Expr) -> Option<SymbolId> {
        use ExprKind::*;
        match &expr.kind {
            Literal(_) | Continue(_) | Panic(_) => {}
            Path(path) => return self.rust_path(path),
            Deref(inner) | Borrow { place: inner, .. } => return self.rust_expression(inner),
            Field(whole, name) => {
                let whole = self.rust_expression(whole);
                return self.rust_field(whole, name);
            }
            Index(array, index) => {
                let symbol = self.rust_expression(array);
                self.rust_expression(index);
                return symbol;
            }
            Not(inner) | Negate(inner) | Try(inner) | Assert(inner, _) => {
                _ = self.rust_expression(inner)
            }
            Binary(_, a, b) | Assign { place: a, value: b, .. } | Repeat(a, b) => {
                self.rust_expressions([&**a, b])
            }
            Cast(value, ty) => {
                self.rust_expression(value);
                self.rust_type(ty);
            }
            Range(range) => self.rust_range(range),
            Array(parts) | Tuple(parts) => self.rust_expressions(parts),
            Struct { path, fields, base } => {
                let owner = self.record(path);
                for (name, value) in fields {
                    self.field_with(owner, name, value.span, |this| {
                        _ = this.rust_expression(value)
                    });
                }
                self.rust_expressions(base.as_deref());
            }
            Call(path, arguments) => {
                self.rust_path(path);
                self.rust_expressions(arguments);
            }
            Method(call) => {
                let receiver = self.rust_expression(&call.receiver);
                self.method(receiver.and_then(|own| self.names.declared_type(own)), &call.name);
                call.generics.iter().for_each(|argument| self.rust_type(argument));
                self.rust_expressions(&call.arguments);
            }
            Closure(patterns, body) => self.scoped(expr.span, |this| {
                patterns.iter().for_each(|pattern| this.typed_pattern(pattern, None, pattern.span));
                this.rust_expression(body);
            }),
            Block(block) => self.scoped(expr.span, |this| this.rust_block(block)),
            If { condition, then, otherwise } => {
                self.under(condition, then);
                self.rust_expressions(otherwise.as_deref());
            }
            Match(subject, arms) => {
                self.rust_expression(subject);
                for arm in arms {
                    self.scoped(arm.body.span, |this| {
                        this.typed_pattern(&arm.pattern, None, arm.pattern.span);
                        this.rust_expressions(arm.guard.iter().chain([&arm.body]));
                    });
                }
            }
            Loop { condition: Some(condition), body, .. } => self.under(condition, body),
            Loop { body, .. } => _ = self.rust_expression(body),
            For { pattern, items, body, .. } => self.scoped(expr.span, |this| {
                this.rust_expression(items);
                this.typed_pattern(pattern, None, pattern.span.to(items.span));
                this.rust_expression(body);
            }),
            Break(_, value) | Return(value) => self.rust_expressions(value.as_deref()),
        }
        None
    }

    /// The field `name`, whose value or pattern stands at `span`. In a shorthand the two are one word.
    fn field_with(
        &mut self,
        owner: Option<SymbolId>,
        name: &Name,
        span: Span,
        value: impl FnOnce(&mut Self),
    ) {
        let is_shorthand = span.contains(name.span);
        self.member(
            owner,
            &name.text,
            name.span,
            if is_shorthand { Form::ShorthandField } else { Form::Plain },
        );
        value(self);
        if let Some(last) = self.names.uses.last_mut().filter(|_| is_shorthand) {
            last.form = Form::ShorthandValue;
        }
    }

    fn under(&mut self, condition: &Condition, body: &Expr) {
        self.scoped(body.span, |this| {
            this.rust_expression(&condition.value);
            condition
                .pattern
                .iter()
                .for_each(|pattern| this.typed_pattern(pattern, None, pattern.span));
            this.rust_expression(body);
        });
    }

    fn rust_block(&mut self, block: &Block) {
        for statement in &block.statements {
            match statement {
                Statement::Expr { expr, .. } => _ = self.rust_expression(expr),
                Statement::Const(own) => {
                    self.rust_type(&own.ty);
                    self.rust_expression(&own.value);
                    self.declare_local(
                        &own.name,
                        SymbolKind::Constant,
                        own.name.span.to(own.value.span),
                    );
                }
                Statement::Let(own) => {
                    self.rust_expressions(own.value.iter().chain(&own.otherwise));
                    let last = own
                        .value
                        .as_ref()
                        .map(|value| value.span)
                        .or(own.ty.as_ref().map(|ty| ty.span));
                    let header = own.pattern.span.to(last.unwrap_or(own.pattern.span));
                    self.typed_pattern(&own.pattern, own.ty.as_ref(), header);
                }
            }
        }
        self.rust_expressions(block.tail.as_deref());
    }

    /// Brings the names of `pattern` into sight.
    fn typed_pattern(&mut self, pattern: &Pattern, ty: Option<&Type>, header: Span) {
        ty.into_iter().for_each(|ty| self.rust_type(ty));
        let mut bound = Vec::new();
        self.rust_pattern(pattern, header, &mut bound);

        if let (PatternKind::Name { .. }, Some(written), &[symbol]) =
            (&pattern.kind, ty, &bound[..])
        {
            let mut element = written;
            while let TypeKind::Array(inner, _)
            | TypeKind::Slice(inner)
            | TypeKind::Reference { to: inner, .. } = &element.kind
            {
                element = inner;
            }
            let item = if let TypeKind::Path(path) = &element.kind {
                self.type_item(&path.text())
            } else {
                None
            };
            self.names.symbols[symbol].ty =
                Some(WrittenType { span: written.span, form: TypeForm::Other, item });
        }
    }

    /// `bound` has the symbols of the whole pattern so far, which its alternatives share.
    fn rust_pattern(&mut self, pattern: &Pattern, header: Span, bound: &mut Vec<SymbolId>) {
        use PatternKind::*;
        match &pattern.kind {
            Any | Rest => {}
            Name { name, inner, .. } => {
                self.name_in_pattern(name, header, bound);
                inner.iter().for_each(|inner| self.rust_pattern(inner, header, bound));
            }
            Value(value) => _ = self.rust_expression(value),
            Range(range) => self.rust_range(range),
            Reference { inner, .. } => self.rust_pattern(inner, header, bound),
            Typed(inner, ty) => {
                self.rust_type(ty);
                self.rust_pattern(inner, header, bound);
            }
            Tuple(parts) | Array(parts) | Or(parts) => {
                parts.iter().for_each(|part| self.rust_pattern(part, header, bound))
            }
            TupleStruct(path, parts) => {
                self.rust_path(path);
                parts.iter().for_each(|part| self.rust_pattern(part, header, bound));
            }
            Struct { path, fields, .. } => {
                let owner = self.record(path);
                for (name, part) in fields {
                    self.field_with(owner, name, part.span, |this| {
                        this.rust_pattern(part, header, bound)
                    });
                }
            }
        }
    }

    fn name_in_pattern(&mut self, name: &Name, header: Span, bound: &mut Vec<SymbolId>) {
        let at = self.occurrence(&name.text, name.span);
        let symbol = self.value_named(at.word).symbol();
        let is_constant = symbol.is_some_and(|symbol| {
            let is_macro =
                matches!(self.unit.item(self.names.symbols[symbol].item), Item::Macro(_));
            self.names.symbols[symbol].kind == SymbolKind::Constant && !is_macro
        });

        if is_constant || name.text == "None" {
            self.value_name(&name.text, name.span, Purpose::direct(Access::Read));
        } else if let Some(same) = symbol.filter(|symbol| bound.contains(symbol)) {
            self.add_declaring_use(name, same);
        } else {
            bound.push(self.declare_local(name, SymbolKind::Let, header));
        }
    }
}
