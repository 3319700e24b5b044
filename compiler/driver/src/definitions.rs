//! The types and the `const`s of a block, checked by themselves and ready for Rust.

use crate::{Session, Top};
use quartz_codegen::rust::{Definition, Syntax};
use quartz_front::check::{Declared, declared, functions};
use quartz_front::load::FileId;
use quartz_front::syntax::ast::{ConstValue, Item};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Map;
use quartz_ir::source::Span;
use quartz_ir::typed::Type;

/// An `extern const`.
pub struct ExternConst {
    /// Its name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// Its type.
    pub ty: Type,
}

impl Session {
    /// The types, constants and functions in all files of a unit. Errors are reported, and a type or a
    /// constant that has one is left out.
    pub fn definitions(&mut self, unit: usize) -> Vec<Definition> {
        let names = &self.names[unit];
        let unit = &self.units[unit];
        let included = unit.included_files();
        let mut definitions = Vec::new();
        let mut errors = Vec::new();

        for (file, loaded) in unit.files.iter().enumerate() {
            let file = FileId::at(file);
            let is_imported = !included.contains(&file);
            for (position, checked) in declared(unit, names, file, &mut errors) {
                let syntax = match &loaded.tree.items[position] {
                    Item::Type(item) => Syntax::Type(item.clone()),
                    Item::Trait(item) => Syntax::Trait(item.clone()),
                    Item::Const(item) => Syntax::Const(item.clone()),
                    _ => continue,
                };
                definitions.push(Definition { syntax, checked, is_imported });
            }

            let mut typed: Map<usize, _> =
                functions(unit, names, file, &mut errors).into_iter().collect();
            for (item, syntax) in unit.functions().filter(|(item, _)| item.file == file) {
                let syntax =
                    Syntax::Function(Box::new(syntax.clone()), typed.remove(&item.position));
                let checked = Declared { ty: Type::Tuple([].into()), values: None };
                definitions.push(Definition { syntax, checked, is_imported });
            }
        }

        self.report(errors);
        definitions
    }

    /// The extern constants of all units.
    pub fn extern_consts(&mut self) -> Vec<ExternConst> {
        let mut found = Vec::new();
        for Definition { syntax, checked, .. } in
            (0..self.units.len()).flat_map(|unit| self.definitions(unit))
        {
            if let Syntax::Const(item) = syntax
                && let ConstValue::Extern(_) = item.value
            {
                found.push(ExternConst {
                    name: item.name.text,
                    span: item.name.span,
                    ty: checked.ty,
                });
            }
        }
        found
    }

    /// The [`definitions`](Session::definitions) whose Rust names are free. The others are errors.
    pub(crate) fn rust_definitions(&mut self, unit: usize, tops: &[Top]) -> Vec<Definition> {
        let mut owners: Map<(bool, String), Span> = Map::default();
        for top in tops.iter().filter(|top| top.unit == unit && top.exported) {
            let names = self.type_names(top).into_iter();
            owners.extend(names.map(|name| ((true, name), self.module(top).name.span)));
        }

        let mut definitions = self.definitions(unit);
        definitions.retain(|definition| {
            let name = definition.name();
            let key = (matches!(definition.syntax, Syntax::Type(_) | Syntax::Trait(_)), name.text.clone());
            let has_no_own_name = matches!(&definition.syntax, Syntax::Function(own, _) if own.owner.is_some() || own.header.visibility.is_none());
            if has_no_own_name || definition.is_mirror() || definition.is_imported && !owners.contains_key(&key) {
                return true;
            }
            let Some(other) = owners.insert(key, name.span) else { return true };

            let message = format!("two items need the Rust name `{}`", name.text);
            let error =
                Diagnostic::new(Kind::Name, name.span, message).at(other, "this is the other");
            self.report([error.help("rename one of the two")]);
            false
        });
        definitions
    }
}
