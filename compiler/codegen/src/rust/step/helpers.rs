//! The small functions and the tables that a step needs: each is written when it is first used.

use super::data::Value;
use super::type_names::Side;
use super::{Conversion, Printer};
use crate::rust::types::{Primitive, identifier};
use quartz_ir::expr::{Id, Sort, TableId};
use quartz_ir::hash::Map;
use quartz_ir::text::{Text, bare};
use quartz_ir::typed::{Scalar, Type};

#[derive(Clone, Copy, PartialEq)]
enum Job {
    /// From a port's value to the step's, with each number clamped.
    Import,
    Export,
    Compare,
}

pub(super) struct Helpers {
    written: Vec<(Job, Type)>,
    constants: Map<Id, usize>,
    scalar_tables: Map<(TableId, Sort), usize>,
    pub tables: Text,
    pub functions: Text,
    pub conversions: Vec<Conversion>,
}

impl Default for Helpers {
    fn default() -> Self {
        Helpers {
            written: Vec::new(),
            constants: Map::default(),
            scalar_tables: Map::default(),
            tables: Text { depth: 1, ..Text::default() },
            functions: Text { depth: 1, ..Text::default() },
            conversions: Vec::new(),
        }
    }
}

/// `text`, which is of the type `ty`, brought into the range of `scalar`.
pub(super) fn clamped(text: String, scalar: Scalar, ty: Primitive) -> String {
    if !scalar.can_be_outside() {
        return text;
    }
    let range = scalar.range();
    let raised = if range.is_signed() {
        format!("__max({}, {})", bare(&text), ty.literal(range.lo))
    } else {
        text
    };
    format!("__min({}, {})", bare(&raised), ty.literal(range.hi))
}

impl Printer<'_> {
    fn table_count(&self) -> usize {
        self.helpers.constants.len() + self.helpers.scalar_tables.len()
    }

    /// The `static` that holds the constant `id`.
    pub(super) fn table_of(&mut self, id: Id) -> Value {
        let ty = self.data_type(id);
        if !self.helpers.constants.contains_key(&id) {
            let number = self.table_count();
            self.helpers.constants.insert(id, number);
            let line = format!(
                "static __TABLE{number}: {} = {};",
                self.types.name(ty, Side::Step),
                self.value(id, ty)
            );
            self.helpers.tables.line(line);
        }
        Value::of(format!("__TABLE{}", self.helpers.constants[&id]), ty, Side::Step)
    }

    /// The `static` for a table of scalars, whose entries are of the type `ty`.
    pub(super) fn scalar_table(&mut self, table: TableId, sort: Sort, ty: Primitive) -> String {
        let number = self.table_count();
        if *self.helpers.scalar_tables.entry((table, sort)).or_insert(number) == number {
            let entries = &self.graph.tables[table];
            let list: Vec<String> =
                entries.iter().map(|&entry| bare(&ty.literal(entry)).to_owned()).collect();
            self.helpers.tables.line(format!(
                "static __TABLE{number}: [{ty}; {}] = [{}];",
                entries.len(),
                list.join(", ")
            ));
        }
        format!("__TABLE{}", self.helpers.scalar_tables[&(table, sort)])
    }

    pub(super) fn needs_import(&mut self, ty: &Type) -> bool {
        self.types.differs(ty) || ty.can_be_outside()
    }

    /// The step's value for the port's `text`.
    pub(super) fn imported(&mut self, text: String, ty: &Type) -> String {
        match *ty {
            Type::Scalar(scalar) => clamped(text, scalar, Primitive::of(scalar)),
            _ if self.needs_import(ty) => {
                format!("{}({})", self.helper(Job::Import, ty), bare(&text))
            }
            _ => text,
        }
    }

    /// The port's value for the step's `text`.
    pub(super) fn exported(&mut self, text: String, ty: &Type) -> String {
        if self.types.differs(ty) {
            format!("{}({text})", self.helper(Job::Export, ty))
        } else {
            text
        }
    }

    /// Whether two values of the step have the same scalars. A `PartialEq` of the user's has no say in that.
    pub(super) fn same(&mut self, a: &Value, b: &Value, ty: &Type) -> String {
        let is_plain =
            !ty.has_names() && !ty.has_reals() && !a.may_be_unaligned && !b.may_be_unaligned;
        match ty {
            _ if ty.size() == 0 => "true".to_owned(),
            Type::Scalar(Scalar::Real(_)) => format!("__same({}, {})", a.text, b.text),
            _ if is_plain || matches!(ty, Type::Scalar(_)) => format!("({} == {})", a.text, b.text),
            _ => format!("{}({}, {})", self.helper(Job::Compare, ty), a.borrowed(), b.borrowed()),
        }
    }

    /// The name of the function that does `job` for `ty`.
    fn helper(&mut self, job: Job, ty: &Type) -> String {
        let written = &mut self.helpers.written;
        let known = written.iter().position(|(own, other)| *own == job && other == ty);
        let verb = match job {
            Job::Import => "import",
            Job::Export => "export",
            Job::Compare => "equal",
        };
        let name = format!("__{verb}{}", known.unwrap_or(written.len()));
        if known.is_some() {
            return name;
        }

        written.push((job, ty.clone()));
        let text = match job {
            Job::Import => self.conversion(&name, ty, Side::Port, Side::Step),
            Job::Export => self.conversion(&name, ty, Side::Step, Side::Port),
            Job::Compare => self.comparison(&name, ty),
        };

        // rustc has to blame the user's declaration of a mirror that differs from what it stands for.
        let declaration = match ty {
            Type::Struct(own) => Some(own.origin.span),
            Type::Enum(own) => own.origin.as_ref().map(|origin| origin.span),
            Type::Scalar(_) | Type::Array(..) | Type::Tuple(_) => None,
        };
        match declaration.filter(|place| {
            *place != Default::default() && !self.surroundings.nameable.contains_key(place)
        }) {
            Some(place) => self.helpers.conversions.push(Conversion { place, text }),
            None => text.lines().for_each(|line| self.helpers.functions.line(line)),
        }
        name
    }

    fn conversion(&mut self, name: &str, ty: &Type, from: Side, to: Side) -> String {
        let convert = |this: &mut Self, text: String, ty: &Type| match from {
            Side::Port => this.imported(text, ty),
            Side::Step => this.exported(text, ty),
        };
        let mut text = Text::default();
        text.line("#[inline]");
        text.open(format!(
            "fn {name}(__value: {}) -> {} {{",
            self.types.name(ty, from),
            self.types.name(ty, to)
        ));
        match ty {
            Type::Scalar(_) => unreachable!("a scalar needs no function"),
            Type::Array(length, element) => {
                text.line(format!(
                    "<[_; {length}]>::map(__value, |__element| {})",
                    convert(self, "__element".into(), element)
                ));
            }
            Type::Tuple(_) | Type::Struct(_) => {
                let part = |(at, part)| {
                    convert(self, format!("__value.{}", identifier(&ty.part_name(at))), part)
                };
                let parts: Vec<String> = ty.parts().iter().enumerate().map(part).collect();
                text.line(self.types.composed(ty, to, &parts));
            }
            Type::Enum(own) => {
                text.open("match __value {");
                for variant in &own.variants {
                    let names: Vec<String> =
                        (0..variant.fields.types.len()).map(|at| format!("__f{at}")).collect();
                    let fields: Vec<String> = names
                        .iter()
                        .zip(&variant.fields.types)
                        .map(|(name, ty)| convert(self, name.clone(), ty))
                        .collect();
                    let pattern = self.types.variant(ty, variant, from, &names);
                    text.line(format!(
                        "{pattern} => {},",
                        self.types.variant(ty, variant, to, &fields)
                    ));
                }
                // The check of a mirror reports a variant that it lacks.
                text.line(format!("_ => {},", self.types.default(ty, to)));
                text.close("}");
            }
        }
        text.close("}");
        text.out
    }

    fn comparison(&mut self, name: &str, ty: &Type) -> String {
        let own = self.types.name(ty, Side::Step);
        let mut text = Text::default();
        text.line("#[inline]");
        text.open(format!("fn {name}(__a: &{own}, __b: &{own}) -> bool {{"));
        match ty {
            Type::Scalar(_) => unreachable!("a scalar needs no function"),
            Type::Array(length, element) => {
                let [a, b] = ["__a", "__b"]
                    .map(|array| Value::of(format!("{array}[__at]"), element, Side::Step));
                text.line(format!(
                    "for __at in 0..{length} {{ if !{} {{ return false; }} }}",
                    self.same(&a, &b, element)
                ));
                text.line("true");
            }
            Type::Tuple(_) | Type::Struct(_) => {
                let may_be_unaligned = self.types.may_be_packed(ty, Side::Step);
                let test = |(at, part)| {
                    let field = |whole| {
                        Value::of(
                            format!("{whole}.{}", identifier(&ty.part_name(at))),
                            part,
                            Side::Step,
                        )
                    };
                    let [a, b] =
                        ["__a", "__b"].map(|whole| Value { may_be_unaligned, ..field(whole) });
                    self.same(&a, &b, part)
                };
                text.line(ty.parts().iter().enumerate().map(test).collect::<Vec<_>>().join(" && "));
            }
            Type::Enum(own) => {
                text.open("match (__a, __b) {");
                for variant in own.variants.iter().filter(|variant| variant.has_fields()) {
                    let types = &variant.fields.types;
                    let [a, b] = ["__a", "__b"].map(|side| {
                        (0..types.len()).map(|at| format!("{side}{at}")).collect::<Vec<_>>()
                    });
                    let test = |(at, ty): (usize, &Type)| {
                        self.same(
                            &Value::behind(a[at].clone(), ty),
                            &Value::behind(b[at].clone(), ty),
                            ty,
                        )
                    };
                    let tests: Vec<String> = types.iter().enumerate().map(test).collect();
                    let [a, b] =
                        [a, b].map(|names| self.types.variant(ty, variant, Side::Step, &names));
                    text.line(format!("({a}, {b}) => {},", tests.join(" && ")));
                }
                text.line("_ => ::core::mem::discriminant(__a) == ::core::mem::discriminant(__b),");
                text.close("}");
            }
        }
        text.close("}");
        text.out
    }
}
