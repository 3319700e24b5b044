//! Enums at the ports of a Verilog module: a name for each tag, and the functions between the
//! bits of a port and the code that the step works on.

use super::expression::{clamped, literal};
use super::{Writer, vector};
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::Int;
use quartz_ir::text::{Text, bare};
use quartz_ir::typed::{Enum, Packed, Scalar, Type, Variant};
use std::sync::Arc;

/// Which way a value passes a port.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Direction {
    /// Any bits come in. An unknown tag reads as the default, and a field is clamped.
    In,
    /// A code goes out, with its discriminant as the tag.
    Out,
}

/// The bits that a port has for `code`.
pub(super) fn at_port(own: &Enum, code: Int) -> Int {
    let variant = own.variant_of(code);
    let mut bits = u128::from(variant.discriminant);
    for Packed { ty, low, .. } in own.packed(variant) {
        let field = code.slice(low, ty.width());
        bits |= ty.as_enum().map_or(field, |inner| at_port(inner, field)).bits() << low;
    }
    Int::unsigned(bits)
}

impl Writer<'_> {
    pub(super) fn number_of(&self, own: &Arc<Enum>) -> usize {
        self.program.enums.iter().position(|other| other == own).unwrap_or_default()
    }

    /// The `localparam` for each variant of each enum. All `Option`s share theirs.
    pub(super) fn declare_variants(&mut self, text: &mut Text) {
        let mut lines = Vec::new();
        let mut of_option = None;
        for own in &self.program.enums {
            if let (None, Some(names)) = (&own.origin, &of_option) {
                self.variants.push(Vec::clone(names));
                continue;
            }

            let owner = own.origin.as_ref().map_or("Option", |origin| &origin.name);
            let mut names = Vec::new();
            for variant in &own.variants {
                let name = self.fresh(&format!("{owner}_{}", variant.name));
                let tag = literal(variant.discriminant.into(), own.tag_width);
                lines.push(format!("localparam {}{name} = {tag};", vector(own.tag_width)));
                names.push(name);
            }
            if own.origin.is_none() {
                of_option = Some(names.clone());
            }
            self.variants.push(names);
        }

        if !lines.is_empty() {
            text.line("// At a port, an enum has its tag in the low bits, and above it the fields, the first lowest.");
            text.line("/* verilator lint_off UNUSEDPARAM */");
            lines.iter().for_each(|line| text.line(line));
            text.line("/* verilator lint_on UNUSEDPARAM */");
        }
    }

    /// The name of the constant `value`, if that is a variant of the plain enum which `holder` holds.
    pub(super) fn variant_name(&self, holder: Id, value: Id, width: u32) -> Option<String> {
        let machine = &self.schedule.machine;
        let output = || machine.outputs.iter().find(|output| output.1.operands().contains(&holder));
        let var = match machine.graph[holder].op {
            Op::Result(_) => output().map(|output| output.0),
            _ => machine.variable_of(holder),
        };

        let own = self.program.vars[var?].codes.as_ref()?;
        let code = machine.graph.value(value)?;
        let is_plain = !own.has_fields() && !own.is_reordered() && own.tag_width == width;
        let position = own.variants.iter().position(|variant| Int::from(variant.tag) == code)?;
        is_plain.then(|| self.variants[self.number_of(own)][position].clone())
    }

    /// `bits` on the other side of a port, if they are a value of an enum.
    pub(super) fn through_port(
        &mut self,
        own: Option<&Arc<Enum>>,
        direction: Direction,
        bits: String,
    ) -> String {
        let Some(own) = own else { return bits };
        let is_full = own.is_dense() && own.variants.len() == 1 << own.tag_width;
        let changes =
            Type::Enum(own.clone()).any(&|ty| ty.as_enum().is_some_and(|own| own.is_reordered()));
        if !changes && (direction == Direction::Out || is_full) {
            return bits;
        }

        let key = (self.number_of(own), direction);
        if !self.recoders.contains_key(&key) {
            let name = self.recoder(own, direction);
            self.recoders.insert(key, name);
        }
        format!("{}({})", self.recoders[&key], bare(&bits))
    }

    /// Declares the function behind [`Writer::through_port`], and gives its name.
    fn recoder(&mut self, own: &Arc<Enum>, direction: Direction) -> String {
        let verb = if direction == Direction::In { "read" } else { "write" };
        let name = self.fresh(&format!("{verb}_{own}"));
        let code = self.fresh("code");
        let width = own.scalar.width();

        let mut arms = Vec::new();
        for (position, variant) in own.variants.iter().enumerate() {
            let outer = self.variants[self.number_of(own)][position].clone();
            let inner = if variant.tag == variant.discriminant {
                outer.clone()
            } else {
                literal(variant.tag.into(), own.tag_width)
            };
            let (from, to) =
                if direction == Direction::In { (outer, inner) } else { (inner, outer) };
            arms.push(format!(
                "{from}: {name} = {};",
                self.recoded(own, variant, direction, &code, to)
            ));
        }

        let text = &mut self.declarations;
        text.open(format!("function [{0}:0] {name}(input [{0}:0] {code});", width - 1));
        text.open(format!("case ({code}[{}:0])", own.tag_width - 1));
        arms.iter().for_each(|arm| text.line(arm));
        text.line(format!("default: {name} = {};", literal(Int::ZERO, width)));
        text.close("endcase");
        text.close("endfunction");
        name
    }

    /// `variant` with the fields in `code`, and `tag`.
    fn recoded(
        &mut self,
        own: &Enum,
        variant: &Variant,
        direction: Direction,
        code: &str,
        tag: String,
    ) -> String {
        let mut parts = vec![tag];
        let mut end = own.tag_width;
        for Packed { ty, low, .. } in own.packed(variant) {
            end = low + ty.width();
            let bits = format!("{code}[{}:{low}]", end - 1);
            parts.push(match *ty {
                Type::Scalar(scalar @ (Scalar::Nat(_) | Scalar::Int(_) | Scalar::Char))
                    if direction == Direction::In =>
                {
                    clamped(&bits, scalar.range()).map_or(bits, |value| format!("({value})"))
                }
                _ => self.through_port(ty.as_enum(), direction, bits),
            });
        }

        let unused = own.scalar.width() - end;
        parts.extend((unused > 0).then(|| literal(Int::ZERO, unused)));
        parts.reverse();
        if parts.len() == 1 { parts.remove(0) } else { format!("{{{}}}", parts.join(", ")) }
    }
}
