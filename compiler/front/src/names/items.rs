//! Items and types in, their symbols and the uses of their names out.

use super::resolver::Resolver;
use super::uses::Purpose;
use super::{Access, Form, Meaning, Namespace, SymbolId, SymbolKind, TypeForm, WrittenType};
use crate::load::{ItemId, Space};
use crate::syntax::ast::{
    Body, ConstValue, Definition, DeviceMethod, Fields, Item, Name, Trait, Type, TypeItem,
    TypeKind, Variant,
};
use crate::syntax::rust::{Function, FunctionKind};
use quartz_ir::source::Span;
use quartz_ir::typed::Style;

impl Resolver<'_> {
    /// Declares what other items can use of an item.
    pub(super) fn declare_item(&mut self, id: ItemId) {
        self.item = id;
        self.parent = None;

        let item = self.unit.item(id);
        let symbol = match item {
            Item::Package(_) | Item::Import { .. } | Item::Include { .. } | Item::Impl { .. } => {
                return;
            }
            Item::Function(own) => self.declare_function(own),
            Item::Macro(own) => {
                let kind =
                    if item.is_constant() { SymbolKind::Constant } else { SymbolKind::Function };
                self.declare(&own.name, kind, own.name.span.to(own.body.span))
            }
            Item::Extern(own) => {
                let symbol = self.declare(&own.name, SymbolKind::Function, own.span);
                self.names.symbols[symbol].is_extern = true;
                symbol
            }
            Item::Const(own) => {
                let symbol = self.declare(&own.name, SymbolKind::Constant, own.span);
                self.names.symbols[symbol].is_extern = matches!(own.value, ConstValue::Extern(_));
                self.set_type(symbol, &own.ty);
                symbol
            }
            Item::Type(own) if own.is_implied => self.implied(|this| this.declare_type(own)),
            Item::Type(own) => self.declare_type(own),
            Item::Trait(own) => self.declare_trait(own),
            Item::Module(own) => {
                let end = match &own.body {
                    Body::Behaviour(body) => body.span.start.max(own.name.span.end),
                    Body::Spec(_) => own.name.span.end,
                };
                let symbol = self.declare(&own.name, SymbolKind::Module, Span { end, ..own.span });
                self.names.symbols[symbol].extent = own.extent();
                symbol
            }
        };
        self.names.items.insert(id, symbol);
    }

    fn declare_function(&mut self, function: &Function) -> SymbolId {
        let owner =
            function.owner.as_ref().map(|owner| self.occurrence(&owner.text, owner.span).word);
        self.parent = owner.and_then(|word| self.item_named(Space::Type, word).symbol());
        let kind = if function.kind == FunctionKind::Constant {
            SymbolKind::Constant
        } else {
            SymbolKind::Function
        };
        let symbol =
            self.declare(&function.name, kind, function.signature.unwrap_or(function.span));
        self.names.symbols[symbol].extent = function.span;

        if owner.is_some() {
            let word = self.occurrence(&function.name.text, function.name.span).word;
            self.methods.entry(word).or_default().push(symbol);
        }
        symbol
    }

    fn declare_trait(&mut self, own: &Trait) -> SymbolId {
        let symbol = self.declare(&own.name, SymbolKind::Trait, own.span);
        for DeviceMethod { name, span, .. } in &own.methods {
            let method = self.declare_member(symbol, name, SymbolKind::Function, *span);
            let word = self.occurrence(&name.text, name.span).word;
            self.methods.entry(word).or_default().push(method);
        }
        symbol
    }

    fn declare_type(&mut self, item: &TypeItem) -> SymbolId {
        let kind = match item.definition {
            Definition::Alias(_) => SymbolKind::Alias,
            Definition::Struct(_) => SymbolKind::Struct,
            Definition::Enum(_) => SymbolKind::Enum,
        };
        let symbol = self.declare(&item.name, kind, item.span);

        match &item.definition {
            Definition::Alias(ty) => self.set_type(symbol, ty),
            Definition::Struct(fields) => self.declare_fields(symbol, fields),
            Definition::Enum(variants) => {
                for Variant { name, fields, .. } in variants {
                    let has_fields = fields.style != Style::Unit;
                    let header = if has_fields { name.span.to(fields.span) } else { name.span };
                    let variant = self.declare_member(symbol, name, SymbolKind::Variant, header);
                    self.declare_fields(variant, fields);
                }
            }
        }

        for declared in &mut self.names.symbols.as_mut_slice()[symbol.index()..] {
            declared.is_extern = item.mirrors.is_some();
        }
        symbol
    }

    fn declare_fields(&mut self, owner: SymbolId, fields: &Fields) {
        if fields.style != Style::Named {
            return;
        }
        for field in &fields.list {
            let header = field.name.span.to(field.ty.span);
            let symbol = self.declare_member(owner, &field.name, SymbolKind::Field, header);
            self.set_type(symbol, &field.ty);
        }
    }

    fn declare_member(
        &mut self,
        owner: SymbolId,
        name: &Name,
        kind: SymbolKind,
        header: Span,
    ) -> SymbolId {
        self.parent = Some(owner);
        let symbol = self.declare(name, kind, header);

        let word = self.occurrence(&name.text, name.span).word;
        self.names.members.entry((owner, word)).or_insert(symbol);
        if self.names.symbols[owner].kind == SymbolKind::Struct {
            self.struct_fields.entry(word).or_default().push(symbol);
        }
        symbol
    }

    pub(super) fn set_type(&mut self, symbol: SymbolId, ty: &Type) {
        let form = match ty.kind {
            TypeKind::Bool => TypeForm::Bool,
            TypeKind::Real | TypeKind::Number { .. } | TypeKind::Bits(_) => TypeForm::Number,
            TypeKind::Array(..) | TypeKind::Tuple(_) | TypeKind::Named(..) => TypeForm::Other,
        };

        let mut element = ty;
        while let TypeKind::Array(_, inner) = &element.kind {
            element = inner;
        }
        let mut item = None;
        if let TypeKind::Named(name, _) = &element.kind {
            // The item may have no symbol yet, so the unit is asked.
            let word = self.occurrence(&name.text, name.span).word;
            if self.in_sight[word].ty.is_none() {
                item = self.unit.resolve(self.item.file, Space::Type, &name.text).first().copied();
            }
        }
        self.names.symbols[symbol].ty = Some(WrittenType { span: ty.span, form, item });
    }

    /// Resolves the names inside an item.
    pub(super) fn item(&mut self, id: ItemId) {
        self.item = id;
        self.parent = self.names.item(id);
        self.expansions.start_environment();
        let first_use = self.names.uses.len();

        match self.unit.item(id) {
            Item::Import { path, all: false } => self.import(path),
            Item::Package(_) | Item::Import { .. } | Item::Include { .. } => {}
            Item::Macro(own) => self.scoped(own.body.span, |this| {
                for name in &own.parameters {
                    this.declare_local(name, SymbolKind::MacroParameter, name.span);
                }
                this.expression(&own.body, Purpose::direct(Access::Returned));
            }),
            Item::Extern(own) => {
                let parameters = own.parameters.iter().map(|parameter| &parameter.ty);
                parameters.chain(&own.result).for_each(|ty| self.ty(ty));
            }
            Item::Function(own) => self.function(own),
            // Its types are those of its enums.
            Item::Trait(_) => {}
            Item::Impl { owner, .. } => _ = self.type_name(&owner.text, owner.span),
            Item::Const(own) => {
                self.ty(&own.ty);
                if let ConstValue::Given(value) = &own.value {
                    self.read(value);
                }
            }
            Item::Type(own) => match &own.definition {
                Definition::Alias(ty) => self.ty(ty),
                Definition::Struct(fields) => self.field_types(fields),
                Definition::Enum(variants) => {
                    for variant in variants {
                        self.field_types(&variant.fields);
                        self.read_optional(variant.discriminant.as_ref());
                    }
                }
            },
            Item::Module(module) => self.module(module),
        }
        self.names.uses_by_item.insert(id, first_use..self.names.uses.len());
    }

    fn field_types(&mut self, fields: &Fields) {
        for field in &fields.list {
            self.ty(&field.ty);
        }
    }

    /// An import names a file, and with it the module of that name if there is one.
    fn import(&mut self, path: &Name) {
        let at = self.last_word(path);
        let meaning = self.item_named(Space::Module, at.word);
        let id = self.add_use(at, Namespace::Module, meaning, Purpose::READ);
        self.names.uses[id].form = Form::FileName;
    }

    pub(super) fn ty(&mut self, ty: &Type) {
        match &ty.kind {
            TypeKind::Bool | TypeKind::Real => {}
            TypeKind::Number { bound, .. } | TypeKind::Bits(bound) => {
                self.read_optional(bound.as_deref());
            }
            TypeKind::Array(length, element) => {
                self.read(length);
                self.ty(element);
            }
            TypeKind::Tuple(parts) => parts.iter().for_each(|part| self.ty(part)),
            TypeKind::Named(name, arguments) => {
                self.type_name(&name.text, name.span);
                arguments.iter().for_each(|argument| self.ty(argument));
            }
        }
    }

    pub(super) fn type_name(&mut self, name: &str, span: Span) -> Option<SymbolId> {
        let at = self.occurrence(name, span);
        let meaning = match self.in_sight[at.word].ty {
            Some(parameter) => Meaning::Symbol(parameter),
            None => self.item_named(Space::Type, at.word),
        };
        self.refer(at, Namespace::Type, meaning, Purpose::READ);
        meaning.symbol()
    }
}
