//! A pattern and a value in; out, whether they match, the names that this binds, and what it covers.

use super::construct::Constructor;
use super::coverage::{Cover, Family};
use super::value::{Class, Shape, Typed, Value};
use super::{Checked, Checker};
use crate::names::Namespace;
use crate::syntax::ast::{Construct, Expr, Name, Parts, Pattern, PatternKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Fields};
use std::sync::Arc;

/// A pattern that has been laid over a value.
pub(super) struct Matched<'a> {
    pub holds: Id,
    pub bound: Vec<(&'a Name, Value)>,
    pub cover: Cover,
}

impl Matched<'_> {
    fn always() -> Self {
        Matched { holds: Id::TRUE, bound: Vec::new(), cover: Cover::Any }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn pattern(&mut self, pattern: &'a Pattern, value: &Value) -> Checked<Matched<'a>> {
        // An `Option` has variants only once it has a type.
        if let Value::Optional(_) = value {
            let typed = self.scalar(value, pattern.span)?;
            return self.pattern(pattern, &Value::Scalar(typed));
        }
        self.descend(pattern.span, |this| this.pattern_kind(pattern, value))
    }

    fn pattern_kind(&mut self, pattern: &'a Pattern, value: &Value) -> Checked<Matched<'a>> {
        let span = pattern.span;
        match &pattern.kind {
            PatternKind::Any => Ok(Matched::always()),
            PatternKind::Rest => self.type_error(
                span,
                "`..` cannot stand here",
                "it stands once among the parts of a tuple, an array or a variant: write `_` for one value",
            ),
            PatternKind::Name(name) => self.name_pattern(name, value),
            PatternKind::Bind(name, inner) => {
                let mut matched = self.pattern(inner, value)?;
                self.add_bound(&mut matched.bound, name, value.clone())?;
                Ok(matched)
            }
            PatternKind::Literal(literal) => {
                let constant = self.expression(literal)?;
                self.constant_pattern(&constant, value, span)
            }
            PatternKind::Range { low, high, inclusive } => {
                self.range_pattern([low.as_deref(), high.as_deref()], *inclusive, value, span)
            }
            PatternKind::Or(choices) => self.choice_pattern(choices, value),
            PatternKind::Tuple(list) => self.list_pattern(Shape::Tuple, list, value, span),
            PatternKind::Array(list) => self.list_pattern(Shape::Array, list, value, span),
            PatternKind::Construct(construct) => self.construct_pattern(construct, value, span),
        }
    }

    fn wrong_pattern<T>(&mut self, what: &str, value: &Value, span: Span) -> Checked<T> {
        let message =
            format!("this pattern is for {what}, and the value is {}", self.describe(value));
        let help = match self.enum_of(value) {
            Some(own) if own.payload().is_some() => "write `Some(pattern)` or `None`".to_owned(),
            Some(own) if own.origin.is_none() => "write `Ok(pattern)` or `Err(pattern)`".to_owned(),
            Some(own) => {
                format!("write one of its variants, such as `{}`", own.path_of(&own.variants[0]))
            }
            None => "a pattern has the type of its value".to_owned(),
        };
        self.type_error(span, message, help)
    }

    fn add_bound(
        &mut self,
        bound: &mut Vec<(&'a Name, Value)>,
        name: &'a Name,
        value: Value,
    ) -> Checked<()> {
        if let Some((first, _)) = bound.iter().find(|(other, _)| other.text == name.text) {
            let message = format!("this pattern binds `{}` twice", name.text);
            let error =
                Diagnostic::new(Kind::Name, name.span, message).at(first.span, "first here");
            return self.fail(error.help("use two names, and compare them in a guard"));
        }
        bound.push((name, value));
        Ok(())
    }

    /// As in Rust, the name of a constant is that constant, and any other is bound.
    fn name_pattern(&mut self, name: &'a Name, value: &Value) -> Checked<Matched<'a>> {
        if let Some(item) = self.lookup_item(Namespace::Value, name)? {
            let constant = self.apply_item(item, Vec::new(), name.span)?;
            return self.constant_pattern(&constant, value, name.span);
        }
        if let Some(constant) = self.built_in_name(&name.text, name.span)? {
            return self.constant_pattern(&constant, value, name.span);
        }

        // A misspelled constant, or a variant without its enum, would match everything.
        if name.text.starts_with(char::is_uppercase) {
            if self.is_file_damaged() {
                return self.follow_on();
            }
            let message =
                format!("there is no constant `{}`, so this would match any value", name.text);
            let error = Diagnostic::new(Kind::Name, name.span, message);
            let variants = self.enum_of(value).map(|own| {
                let found = own.variants.iter().find(|variant| variant.name == name.text);
                own.path_of(found.unwrap_or(&own.variants[0]))
            });
            return self.fail(match variants {
                Some(path) => error.help(format!("write a variant with its enum: `{path}`")),
                None => error.help("bind a name in lower case, and compare with a variable in a guard: `x if x == N`"),
            });
        }
        Ok(Matched { bound: vec![(name, value.clone())], ..Matched::always() })
    }

    fn constant_of(&mut self, typed: Typed, span: Span) -> Checked<Int> {
        self.program.graph.value(typed.id).map_or_else(|| self.refuse_varying_pattern(span), Ok)
    }

    fn refuse_varying_pattern<T>(&mut self, span: Span) -> Checked<T> {
        let help = "compare in a guard: `x if x == value`";
        self.type_error(span, "a pattern must be known at compile time", help)
    }

    fn constant_pattern(
        &mut self,
        constant: &Value,
        value: &Value,
        span: Span,
    ) -> Checked<Matched<'a>> {
        let pairwise = |this: &mut Self, constants: &[Value], values: &[Value]| {
            let each = constants.iter().zip(values).map(|(constant, value)| {
                this.descend(span, |this| this.constant_pattern(constant, value, span))
            });
            each.collect::<Checked<Vec<_>>>()
        };

        if let Some(own) = self.enum_of(value) {
            let typed = self.as_enum(constant, &own, span)?;
            let position = match self.program.graph[typed.id].op {
                Op::Variant(_, position) if self.program.graph.is_constant(typed.id) => {
                    position as usize
                }
                _ => return self.refuse_varying_pattern(span),
            };
            let code = self.scalar(value, span)?.id;
            let [constants, values] =
                [typed.id, code].map(|code| self.fields_in(code, &own, position));
            let fields = pairwise(self, &constants, &values)?;
            return self.of_variant(code, own, position, fields);
        }

        match (self.parts(constant, span)?, self.parts(value, span)?) {
            (None, None) => {
                let typed = self.scalar(value, span)?;
                let number = self.pattern_number(constant, typed, value, span)?;
                self.within_range(Range::just(number), value, span)
            }
            (Some((shape, constants)), Some((same, values)))
                if shape == same && constants.len() == values.len() =>
            {
                let parts = pairwise(self, &constants, &values)?;
                self.of_parts(shape, parts)
            }
            _ => self.wrong_pattern(&self.describe(constant), value, span),
        }
    }

    /// `constant` as a number to compare `value` with, which reads as `typed`.
    fn pattern_number(
        &mut self,
        constant: &Value,
        typed: Typed,
        value: &Value,
        span: Span,
    ) -> Checked<Int> {
        if typed.class == Class::Real {
            let error = Diagnostic::new(Kind::Unsupported, span, "a `real` has no patterns");
            return self.fail(error.help("compare in a guard: `x if x < 1.5`"));
        }

        let own = match constant {
            Value::Optional(_) => None,
            _ => Some(self.scalar(constant, span)?),
        };
        let is_whole =
            |class| matches!(class, Class::Nat | Class::Int | Class::Bits(_) | Class::Digits(_));
        match own {
            Some(own)
                if own.class == typed.class || is_whole(own.class) && is_whole(typed.class) =>
            {
                self.constant_of(own, span)
            }
            _ => self.wrong_pattern(&self.describe(constant), value, span),
        }
    }

    fn range_pattern(
        &mut self,
        ends: [Option<&'a Expr>; 2],
        inclusive: bool,
        value: &Value,
        span: Span,
    ) -> Checked<Matched<'a>> {
        let typed = self.scalar(value, span)?;
        if matches!(typed.class, Class::Bool | Class::Enum(_)) {
            return self.wrong_pattern("a number", value, span);
        }

        let [low, high] = ends.map(|end| {
            let number = end.map(|expr| {
                let constant = self.expression(expr)?;
                self.pattern_number(&constant, typed, value, expr.span)
            });
            number.transpose()
        });
        let (low, high) = (low?, high?.map(|end| if inclusive { end } else { end.offset(-1) }));
        if low.zip(high).is_some_and(|(low, high)| low > high) {
            return self.type_error(
                span,
                "this range is empty",
                "`a..=b` includes `b`, and `a..b` does not",
            );
        }

        let all = self.program.graph[typed.id].range;
        let lo = low.unwrap_or(high.map_or(all.lo, |high| high.min(all.lo)));
        let hi = high.unwrap_or(lo.max(all.hi));
        self.within_range(Range { lo, hi }, value, span)
    }

    fn within_range(&mut self, wanted: Range, value: &Value, span: Span) -> Checked<Matched<'a>> {
        let Typed { id, class, .. } = self.scalar(value, span)?;
        if class == Class::Bool {
            let holds = if wanted.lo.is_true() { id } else { self.graph().not(id) };
            let cover = Cover::Some(Family::Bool, wanted, Vec::new());
            return Ok(Matched { holds, bound: Vec::new(), cover });
        }

        let all = self.program.graph[id].range;
        let Some(range) = wanted.meet(all) else {
            if matches!(value, Value::Place(place) if !place.is_generic) {
                let message =
                    format!("this can never match {}, which takes {all}", self.describe(value));
                return self.type_error(span, message, "remove the pattern, or widen the type");
            }
            return Ok(Matched {
                holds: Id::FALSE,
                bound: Vec::new(),
                cover: Cover::Or(Vec::new()),
            });
        };

        let graph = self.graph();
        let [lo, hi] = [range.lo, range.hi].map(|end| graph.int(end));
        let holds = if lo == hi {
            graph.equal(id, lo)
        } else {
            let below = if range.lo > all.lo { graph.make(Op::Lt, &[id, lo]) } else { Id::FALSE };
            let above = if range.hi < all.hi { graph.make(Op::Lt, &[hi, id]) } else { Id::FALSE };
            let outside = graph.or(below, above);
            graph.not(outside)
        };
        Ok(Matched {
            holds,
            bound: Vec::new(),
            cover: Cover::Some(Family::Numbers(all), range, Vec::new()),
        })
    }

    fn choice_pattern(&mut self, choices: &'a [Pattern], value: &Value) -> Checked<Matched<'a>> {
        let each: Vec<_> = choices.iter().map(|choice| self.pattern(choice, value)).collect();
        let each = each.into_iter().collect::<Checked<Vec<_>>>()?;

        // From the last choice to the first, so that the first that holds gives the values.
        let mut bound = each[each.len() - 1].bound.clone();
        for (choice, syntax) in each.iter().zip(choices).rev().skip(1) {
            let lacks = |list: &[(&Name, Value)], name: &Name| {
                list.iter().all(|own| own.0.text != name.text)
            };
            let mut names = bound.iter().chain(&choice.bound).map(|(name, _)| *name);
            if let Some(odd) = names.find(|name| lacks(&bound, name) || lacks(&choice.bound, name))
            {
                let message = format!("`{}` is not bound on every side of the `|`", odd.text);
                let error = Diagnostic::new(Kind::Name, odd.span, message);
                return self.fail(error.help("bind the same names in each, or write two arms"));
            }

            for (name, later) in &mut bound {
                for (_, own) in choice.bound.iter().filter(|own| own.0.text == name.text) {
                    *later = self.choose(choice.holds, own, later, [syntax.span, name.span])?;
                }
            }
        }

        let holds = self.graph().any(&each.iter().map(|choice| choice.holds).collect::<Vec<_>>());
        Ok(Matched {
            holds,
            bound,
            cover: Cover::Or(each.into_iter().map(|choice| choice.cover).collect()),
        })
    }

    fn list_pattern(
        &mut self,
        shape: Shape,
        list: &'a [Pattern],
        value: &Value,
        span: Span,
    ) -> Checked<Matched<'a>> {
        if let Some((same, values)) = self.parts(value, span)?
            && same == shape
            && let Some(patterns) = spread(list, values.len())
        {
            let parts = self.patterns(&patterns, &values)?;
            return self.of_parts(shape, parts);
        }
        let what = if shape == Shape::Array { "an array" } else { "a tuple" };
        self.wrong_pattern(&format!("{what} of {}", list.len()), value, span)
    }

    fn construct_pattern(
        &mut self,
        syntax: &'a Construct<Pattern>,
        value: &Value,
        span: Span,
    ) -> Checked<Matched<'a>> {
        let (own, position) =
            match (self.constructor(&syntax.ty, syntax.member.as_ref())?, self.enum_of(value)) {
                (Constructor::Variant(own, position), Some(same)) if own == same => (own, position),
                (Constructor::BuiltIn { is_result, position }, Some(own))
                    if own.origin.is_none() && is_result == own.payload().is_none() =>
                {
                    (own, position)
                }
                (Constructor::Variant(own, _), _) => {
                    return self.wrong_pattern(&format!("a `{own}`"), value, span);
                }
                (Constructor::BuiltIn { is_result, .. }, _) => {
                    return self.wrong_pattern(
                        if is_result { "a `Result`" } else { "an `Option`" },
                        value,
                        span,
                    );
                }
                (Constructor::Struct(own), _) => {
                    let shape = Shape::Struct(own.clone());
                    let Some((_, values)) =
                        self.parts(value, span)?.filter(|found| found.0 == shape)
                    else {
                        return self.wrong_pattern(
                            &format!("a `{}`", own.origin.name),
                            value,
                            span,
                        );
                    };
                    let patterns =
                        self.field_patterns(&own.origin.name, &own.fields, &syntax.parts, span)?;
                    let parts = self.patterns(&patterns, &values)?;
                    return self.of_parts(shape, parts);
                }
                (Constructor::Constant(constant), _) if matches!(syntax.parts, Parts::Unit) => {
                    return self.constant_pattern(&constant, value, span);
                }
                (Constructor::Constant(_) | Constructor::Default(_), _) => {
                    return self.type_error(
                        span,
                        "a call is no pattern",
                        "compare in a guard: `x if x == value`",
                    );
                }
            };

        let variant = &own.variants[position];
        let patterns =
            self.field_patterns(&own.path_of(variant), &variant.fields, &syntax.parts, span)?;
        let code = self.scalar(value, span)?.id;
        let values = self.fields_in(code, &own, position);
        let fields = self.patterns(&patterns, &values)?;
        self.of_variant(code, own, position, fields)
    }

    /// The pattern for each of `fields`, unless a `..` stands for it.
    fn field_patterns(
        &mut self,
        title: &str,
        fields: &Fields,
        parts: &'a Parts<Pattern>,
        span: Span,
    ) -> Checked<Vec<Option<&'a Pattern>>> {
        self.check_style(title, fields, parts, span)?;
        match parts {
            Parts::Unit => Ok(Vec::new()),
            Parts::Named(named, rest) => self.by_field(title, fields, named, rest.is_some(), span),
            Parts::Tuple(list) => match spread(list, fields.types.len()) {
                Some(patterns) => Ok(patterns),
                None => self.wrong_fields(title, fields, span),
            },
        }
    }

    fn patterns(
        &mut self,
        patterns: &[Option<&'a Pattern>],
        values: &[Value],
    ) -> Checked<Vec<Matched<'a>>> {
        let each = patterns.iter().zip(values).map(|(pattern, value)| match pattern {
            Some(pattern) => self.pattern(pattern, value),
            None => Ok(Matched::always()),
        });
        each.collect()
    }

    fn of_parts(&mut self, shape: Shape, parts: Vec<Matched<'a>>) -> Checked<Matched<'a>> {
        self.all_of(Id::TRUE, Family::Parts(shape, parts.len()), 0, parts)
    }

    fn of_variant(
        &mut self,
        code: Id,
        own: Arc<Enum>,
        position: usize,
        fields: Vec<Matched<'a>>,
    ) -> Checked<Matched<'a>> {
        let holds = self.is_variant(code, position);
        self.all_of(holds, Family::Enum(own), position, fields)
    }

    /// The member of `family` at `position`, which `holds` tests for, with all its `parts`.
    fn all_of(
        &mut self,
        holds: Id,
        family: Family,
        position: usize,
        parts: Vec<Matched<'a>>,
    ) -> Checked<Matched<'a>> {
        let mut tests = vec![holds];
        let mut bound = Vec::new();
        let mut covers = Vec::new();
        for part in parts {
            tests.push(part.holds);
            covers.push(part.cover);
            for (name, value) in part.bound {
                self.add_bound(&mut bound, name, value)?;
            }
        }

        let cover = Cover::Some(family, Range::just((position as u32).into()), covers);
        Ok(Matched { holds: self.graph().all(&tests), bound, cover })
    }
}

/// A pattern or none for each of `count` parts, if `list` fits that many.
fn spread(list: &[Pattern], count: usize) -> Option<Vec<Option<&Pattern>>> {
    let mut patterns: Vec<_> = list.iter().map(Some).collect();
    if let Some(rest) = list.iter().position(|pattern| matches!(pattern.kind, PatternKind::Rest)) {
        let skipped = (count + 1).checked_sub(list.len())?;
        patterns.splice(rest..=rest, std::iter::repeat_n(None, skipped));
    }
    (patterns.len() == count).then_some(patterns)
}

/// The names in `pattern` that may be bound.
pub(super) fn names_in(pattern: &Pattern) -> Vec<&Name> {
    match &pattern.kind {
        PatternKind::Name(name) if !name.text.starts_with(char::is_uppercase) => vec![name],
        PatternKind::Bind(name, inner) => [vec![name], names_in(inner)].concat(),
        PatternKind::Or(list) | PatternKind::Tuple(list) | PatternKind::Array(list) => {
            list.iter().flat_map(names_in).collect()
        }
        PatternKind::Construct(construct) => {
            construct.parts.all().into_iter().flat_map(names_in).collect()
        }
        PatternKind::Name(_)
        | PatternKind::Any
        | PatternKind::Rest
        | PatternKind::Literal(_)
        | PatternKind::Range { .. } => Vec::new(),
    }
}
