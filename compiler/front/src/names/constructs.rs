//! Values of structs and enums in, the uses of their types, variants and fields out.
//!
//! The parser knows the declarations of one file only, so it may take such a value for an operation on
//! bits, or the other way round. All declarations are known here.

use super::resolver::Resolver;
use super::uses::Purpose;
use super::{Form, Meaning, Namespace, SymbolId};
use crate::load::Space;
use crate::syntax::ast::{Construct, Expr, ExprKind, Name, Parts};
use quartz_ir::source::Span;
use quartz_ir::typed::Scalar;

impl Resolver<'_> {
    pub(super) fn construct(&mut self, construct: &Construct<Expr>) {
        let Construct { ty, member, parts } = construct;
        if let Some(count) = member
            && self.is_repeated_bit(ty)
        {
            self.value_name(&ty.text, ty.span, Purpose::READ);
            match parts {
                Parts::Unit => _ = self.value_name(&count.text, count.span, Purpose::READ),
                Parts::Tuple(arguments) => self.application(count, arguments, Purpose::READ),
                Parts::Named(..) => {}
            }
            return;
        }

        let owner = self.constructor(construct);
        match parts {
            Parts::Unit => {}
            Parts::Tuple(values) => values.iter().for_each(|value| self.read(value)),
            Parts::Named(fields, base) => {
                for (field, value) in fields {
                    self.field_value(owner, &field.text, field.span, value);
                }
                self.read_optional(base.as_deref());
            }
        }
    }

    /// Whether `name::...` is `bit::count`.
    fn is_repeated_bit(&mut self, name: &Name) -> bool {
        let word = self.occurrence(&name.text, name.span).word;
        let is_type = self.in_sight[word].ty.is_some()
            || self.item_named(Space::Type, word) != Meaning::Unknown
            || Scalar::of_rust(&name.text).is_some();

        match self.value_named(word) {
            _ if is_type => false,
            Meaning::Symbol(_) | Meaning::Ambiguous(_) => true,
            Meaning::Free => !matches!(name.text.as_str(), "Option" | "Result"),
            Meaning::Unknown => false,
        }
    }

    /// Resolves `head{field}` or `head{field: value}` if `head` is a type, and tells whether it is.
    pub(super) fn struct_like_bits(&mut self, head: &Expr, field: &Expr, value: &Expr) -> bool {
        let (ExprKind::Name(ty), ExprKind::Name(name)) = (&head.kind, &field.kind) else {
            return false;
        };
        let word = self.occurrence(ty, head.span).word;
        if self.value_named(word).symbol().is_some()
            || self.item_named(Space::Type, word) == Meaning::Unknown
        {
            return false;
        }

        let owner = self.aliased_type(ty, head.span);
        self.field_value(owner, name, field.span, value);
        true
    }

    fn field_value(&mut self, owner: Option<SymbolId>, field: &str, span: Span, value: &Expr) {
        if value.span == span
            && let ExprKind::Name(name) = &value.kind
        {
            self.member(owner, field, span, Form::ShorthandField);
            let id = self.value_name(name, span, Purpose::READ);
            self.names.uses[id].form = Form::ShorthandValue;
        } else {
            self.member(owner, field, span, Form::Plain);
            self.read(value);
        }
    }

    /// Gives the struct or the variant whose fields follow.
    pub(super) fn constructor<T>(&mut self, construct: &Construct<T>) -> Option<SymbolId> {
        let ty = self.aliased_type(&construct.ty.text, construct.ty.span);
        match &construct.member {
            Some(member) => self.variant_or_method(ty, member),
            None => ty,
        }
    }

    /// Adds a use of the type `name`, and gives what that stands for.
    pub(super) fn aliased_type(&mut self, name: &str, span: Span) -> Option<SymbolId> {
        let named = self.type_name(name, span)?;
        self.names.declared_type(named).or(Some(named))
    }

    /// Adds a use of a variant or a field of `owner`, and gives it.
    pub(super) fn member(
        &mut self,
        owner: Option<SymbolId>,
        name: &str,
        span: Span,
        form: Form,
    ) -> Option<SymbolId> {
        let at = self.occurrence(name, span);
        let symbol = owner.and_then(|owner| self.names.members.get(&(owner, at.word)).copied());
        let meaning = symbol.map_or(Meaning::Unknown, Meaning::Symbol);
        let id = self.add_use(at, Namespace::Member, meaning, Purpose::READ);
        self.names.uses[id].form = form;
        symbol
    }
}
