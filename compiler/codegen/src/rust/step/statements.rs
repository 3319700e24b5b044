//! Statements as Rust.

use super::Printer;
use super::data::Value;
use super::sharing::bare_unless_tuple;
use super::type_names::Side;
use crate::rust::types::Primitive;
use crate::software::controller::{Arm, Block, BlockLabel, LabelKind, Purpose, Stmt, walk};
use quartz_ir::expr::{Id, Op, Sort, VarId};
use quartz_ir::hash::Set;
use quartz_ir::number::{Int, Range};
use quartz_ir::structured::{Bits, Write};
use quartz_ir::text::bare;
use quartz_ir::typed::Type;

/// A comment names this many places at most.
const MOST_NAMED: usize = 4;

fn label_name(label: BlockLabel) -> String {
    format!("'__join{}", label.0)
}

impl Printer<'_> {
    pub(super) fn block(&mut self, block: &[Stmt]) {
        self.statements(block, Self::statement);
    }

    /// Prints `block` with `print`, but for the calls that can change their arguments in place.
    pub(super) fn statements(&mut self, block: &[Stmt], print: fn(&mut Self, &Stmt)) {
        let mut rest = block;
        while let Some((stmt, later)) = rest.split_first() {
            rest = self.call_in_place(stmt, later, print).unwrap_or_else(|| {
                print(self, stmt);
                later
            });
        }
    }

    pub(super) fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            &Stmt::Let { var, value } => self.declaration(var, value),
            &Stmt::Assign(Write { target, value, .. })
                if Some(self.graph[target].op) == self.controller.events.map(Op::Variable) =>
            {
                let constant = self.outputs_with_events(value);
                self.text.line(format!("__outputs = {constant};"));
            }
            &Stmt::Assign(write) => self.assignment(write),
            Stmt::If { condition: Id::TRUE, then, .. } => self.block(then),
            Stmt::If { condition, then, otherwise } => {
                self.text.depth += 1;
                self.conditional(*condition, then, otherwise);
                self.text.close("}");
            }
            Stmt::Match { subject, arms } => self.choice_of_arms(*subject, arms),
            Stmt::Block { label, body } => self.enclosed(format!("{}:", label_name(*label)), body),
            Stmt::Break(label) => self.text.line(format!("break {};", label_name(*label))),
            Stmt::Loop(body) => self.enclosed("loop".into(), body),
            Stmt::For { index, first, last, body } => {
                let head = self.loop_head(*index, *first, *last);
                self.enclosed(head, body);
            }
            Stmt::Call { function, arguments, result } => self.call(*function, arguments, *result),
            Stmt::Label { name, kind } => {
                let kind = match kind {
                    LabelKind::Named => "Named",
                    LabelKind::Line => "Line",
                    LabelKind::Block => "Block",
                };
                self.text.line(format!("__give(__Label::{kind}({name:?}));"));
            }
            Stmt::Show { name, indices, value, is_doubtful } => {
                self.show(name, indices, *value, *is_doubtful)
            }
        }
    }

    fn enclosed(&mut self, head: String, body: &Block) {
        self.text.open(format!("{head} {{"));
        self.block(body);
        self.text.close("}");
    }

    /// `id` as a `ty`, on its own.
    pub(super) fn expression(&mut self, id: Id, ty: &Type) -> String {
        let text = self.whole(id, |this| this.value(id, ty));
        bare_unless_tuple(&text, Some(ty)).to_owned()
    }

    fn condition(&mut self, id: Id) -> String {
        bare(&self.whole(id, |this| this.own(id))).to_owned()
    }

    fn declaration(&mut self, var: VarId, value: Id) {
        let own = &self.controller.vars[var];
        let text = self.expression(value, &own.ty);
        let value = Value::of(String::new(), &own.ty, Side::Step);

        // `None` alone does not tell its type.
        let is_open = own.ty.any(&|ty| ty.as_enum().is_some_and(|own| own.origin.is_none()));
        let text = if is_open {
            format!("::core::convert::identity::<{}>({text})", self.types.name(&own.ty, Side::Step))
        } else {
            text
        };
        let primitive = value.primitive.filter(|_| !self.locals.borrowed.contains(&var));
        let (name, statement) = self.locals.declare(&own.name, true, primitive, &text);
        self.locals.vars.insert(var, Value { text: name, ..value });
        self.text.line(statement);
    }

    /// The place that is written. Each of its indices is an expression of its own.
    pub(super) fn target(&mut self, target: Id) -> Value {
        let mut indices = Vec::new();
        let mut place = target;
        while let Some(&whole) = self.graph[place].args.first() {
            indices.extend(
                self.graph[place]
                    .args
                    .get(1)
                    .copied()
                    .filter(|index| self.graph[*index].height > 2),
            );
            place = whole;
        }

        indices.retain(|index| !self.named.contains_key(index));
        for &index in &indices {
            let ty = self.type_of(index).promoted();
            let text = self.whole(index, |this| this.at(index, ty));
            self.named.insert(index, Value::number(text, ty));
        }
        let value = self.stored_anew(target);
        indices.iter().for_each(|index| _ = self.named.remove(index));
        value
    }

    fn assignment(&mut self, Write { target, bits, value }: Write) {
        let place = self.target(target);
        let name = bare(&place.text);
        let text = match (bits, place.primitive) {
            (Bits::All, _) | (_, None) => {
                self.expression(value, self.declared_type(target).expect("a target has a type"))
            }
            (Bits::Slice { low, width }, Some(ty)) => {
                let kept = ty.literal(Int::unsigned(!(Int::mask(width).bits() << low)));
                format!(
                    "{name} & {kept} | {} << {low}",
                    self.whole(value, |this| this.at(value, ty))
                )
            }
            (Bits::At(position), Some(ty)) => {
                let position =
                    self.whole(position, |this| this.at(position, Primitive::Unsigned(32)));
                let position = bare(&position);
                let mask = format!("{}.wrapping_shl({position})", ty.literal(Int::ONE));
                match self.graph.value(value) {
                    Some(Int::ZERO) => format!("{name} & !{mask}"),
                    Some(_) => format!("{name} | {mask}"),
                    None => {
                        let bit = self.whole(value, |this| this.at(value, ty));
                        format!("{name} & !{mask} | {bit}.wrapping_shl({position})")
                    }
                }
            }
        };

        let code = match self.graph[value].op {
            Op::Variant(_, position) => Some(position.into()),
            _ => self.graph.value(value),
        };
        let comment = code
            .and_then(|code| self.places(target, &[Range::just(code)]))
            .map(|names| format!(" // to {names}"));
        self.text.line(format!("{name} = {text};{}", comment.unwrap_or_default()));
    }

    /// The places that these `codes` stand for, if `state` is that of a thread.
    fn places(&self, state: Id, codes: &[Range]) -> Option<String> {
        let all = self.controller.place_names.get(&state)?;
        let is_among =
            |(code, _): &(u32, &String)| codes.iter().any(|range| range.contains((*code).into()));
        let mut names: Vec<&str> = (0..)
            .zip(all)
            .filter(is_among)
            .map(|(_, name)| name.as_str())
            .take(MOST_NAMED + 1)
            .collect();
        if let Some(last) = names.get_mut(MOST_NAMED) {
            *last = "...";
        }
        names.dedup();
        (!names.is_empty()).then(|| names.join("; "))
    }

    /// An `if` and each `else if` after it, without the last brace.
    fn conditional<'b>(
        &mut self,
        mut condition: Id,
        mut then: &'b Block,
        mut otherwise: &'b Block,
    ) {
        let mut links = 0;
        loop {
            let prefix = if links == 0 { "" } else { "} else " };
            let (head, bound) = match (self.graph[condition].op, self.graph[condition].args.first())
            {
                (Op::IsVariant(position), Some(&subject)) if self.graph[subject].height <= 4 => {
                    let value = self.stored(subject);
                    let (pattern, bound) =
                        self.binding(subject, value.side, position, Id::TRUE, then);
                    (format!("let {pattern} = {}", value.text), bound)
                }
                _ => (self.condition(condition), Vec::new()),
            };
            self.text.turn(format!("{prefix}if {head} {{"));
            self.facts.enter(condition, true);
            self.block(then);
            self.facts.leave();
            bound.iter().for_each(|id| _ = self.named.remove(id));

            links += 1;
            let [Stmt::If { condition: next, then: taken, otherwise: rest }] = &otherwise[..]
            else {
                break;
            };
            (condition, then, otherwise) = (*next, taken, rest);
        }
        if !otherwise.is_empty() {
            self.text.turn("} else {");
            self.block(otherwise);
        }
    }

    /// The pattern for a variant of `subject`. It names the fields that `guard` and `body` read, which it gives
    /// too, unless `body` may change what they are the fields of.
    fn binding(
        &mut self,
        subject: Id,
        side: Side,
        variant: u32,
        guard: Id,
        body: &Block,
    ) -> (String, Vec<Id>) {
        let graph = self.graph;
        let own = &self.data_type(subject).as_enum().expect("only an enum has variants").variants
            [variant as usize];
        let mut roots = vec![guard];
        let mut changed: Set<Id> = Set::default();
        if own.has_fields() {
            walk(body, &mut |stmt| {
                roots.extend(stmt.expressions());
                changed.extend(self.written_by(stmt).into_iter().map(|place| graph.root_of(place)));
            });
        }

        let is_stable = !graph.cone(&[subject]).iter().any(|id| changed.contains(id));
        let mut names = Vec::new();
        let mut bound = Vec::new();
        for id in graph.cone_where(&roots, |id| is_stable && id > subject) {
            if let Op::Payload { variant: position, field } = graph[id].op
                && position == variant
                && graph[id].args[0] == subject
                && !self.named.contains_key(&id)
            {
                let name = self.locals.fresh(
                    if own.fields.names[field as usize].starts_with(char::is_numeric) {
                        &own.name
                    } else {
                        &own.fields.names[field as usize]
                    },
                );
                self.named
                    .insert(id, Value::of(name.clone(), &own.fields.types[field as usize], side));
                names.push((field as usize, name));
                bound.push(id);
            }
        }
        (self.pattern(subject, side, variant as usize, &names), bound)
    }

    /// The places that `stmt` itself may change.
    fn written_by(&self, stmt: &Stmt) -> Vec<Id> {
        match stmt {
            Stmt::Assign(write) => vec![write.target],
            Stmt::Call { function, arguments, .. } => {
                let passed = self.controller.functions[*function].parameters.iter().zip(arguments);
                passed
                    .filter(|(parameter, _)| parameter.is_written)
                    .map(|(_, &place)| place)
                    .collect()
            }
            Stmt::Let { .. }
            | Stmt::If { .. }
            | Stmt::Match { .. }
            | Stmt::Block { .. }
            | Stmt::Break(_)
            | Stmt::Loop(_)
            | Stmt::For { .. }
            | Stmt::Label { .. }
            | Stmt::Show { .. } => Vec::new(),
        }
    }

    fn choice_of_arms(&mut self, subject: Id, arms: &[Arm]) {
        let is_enum = matches!(self.graph[subject].sort, Sort::Data(_));
        let mut side = Side::Step;
        let text = self.whole(subject, |this| match is_enum {
            true => {
                let value = this.stored(subject);
                side = value.side;
                value.text
            }
            false => bare(&this.own(subject)).to_owned(),
        });

        // rustc tests the bounds for a `_`, even if that stands for a single variant.
        let is_place = self.controller.place_names.contains_key(&subject);
        let is_complete = is_place && self.lists_all_variants(subject, arms);

        self.text.open(format!("match {text} {{"));
        for (position, arm) in arms.iter().enumerate() {
            let (mut pattern, bound) = match arm.values[..] {
                _ if position + 1 == arms.len() && !is_complete => ("_".to_owned(), Vec::new()),
                [Range { lo, hi }] if is_enum && lo == hi => {
                    self.binding(subject, side, lo.magnitude() as u32, arm.guard, &arm.body)
                }
                _ => (self.alternatives(subject, side, &arm.values), Vec::new()),
            };
            if arm.guard != Id::TRUE {
                pattern += &format!(" if {}", self.condition(arm.guard));
            }

            let comment = self
                .places(subject, &arm.values)
                .map(|names| format!(" // at {names}"))
                .unwrap_or_default();
            if arm.body.is_empty() {
                self.text.line(format!("{pattern} => {{}}{comment}"));
            } else {
                self.text.open(format!("{pattern} => {{{comment}"));
                self.block(&arm.body);
                self.text.close("}");
            }
            bound.iter().for_each(|id| _ = self.named.remove(id));
        }
        self.text.close("}");
    }

    fn lists_all_variants(&self, subject: Id, arms: &[Arm]) -> bool {
        let ranges = arms.iter().flat_map(|arm| &arm.values);
        let listed: u128 =
            ranges.map(|range| range.hi.magnitude() - range.lo.magnitude() + 1).sum();
        let own = self.graph.data_type(subject).and_then(Type::as_enum);
        own.is_some_and(|own| own.variants.len() as u128 == listed)
            && arms.iter().all(|arm| !arm.values.is_empty())
    }

    fn alternatives(&mut self, subject: Id, side: Side, values: &[Range]) -> String {
        let mut patterns = Vec::new();
        for &Range { lo, hi } in values {
            match self.graph[subject].sort {
                Sort::Data(_) => {
                    let positions = lo.magnitude() as usize..=hi.magnitude() as usize;
                    patterns.extend(
                        positions.map(|position| self.pattern(subject, side, position, &[])),
                    );
                }
                _ if lo == hi => patterns.push(lo.to_string()),
                Sort::Bool | Sort::Int | Sort::Real => patterns.push(format!("{lo}..={hi}")),
            }
        }
        patterns.join(" | ")
    }

    fn show(&mut self, name: &str, indices: &[Id], value: Id, is_doubtful: bool) {
        let ty =
            self.declared_type(value).cloned().unwrap_or_else(|| self.graph.type_holding(value));
        let mut shown = self.whole(value, |this| this.borrowed(value, &ty));
        if is_doubtful {
            shown = format!("&__rt::__private::Doubtful({shown})");
        }
        if self.locals.purpose == Some(Purpose::Variables) {
            return self.text.line(format!("__shown.field({name:?}, {shown});"));
        }

        let template =
            format!("`{} = {{:?}}`", name.replace('{', "{{").replace('}', "}}").replace('#', "{}"));
        let indices: String =
            indices.iter().map(|&index| format!("{}, ", self.condition(index))).collect();
        self.text.line(format!("__show(::core::format_args!({template:?}, {indices}{shown}));"));
    }
}
