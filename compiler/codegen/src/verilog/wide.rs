//! Wide enums at the ports of a Verilog module.
//!
//! At a port the variants share the bits above the tag. The step has a variable for each field of
//! each variant, so it works on a wire of its own in which they lie side by side.

use super::expression::literal;
use super::{Signal, Writer, enums};
use quartz_ir::number::Int;
use quartz_ir::text::Text;
use quartz_ir::typed::{Enum, Type, Variant};

/// The bits of a named vector from one position up.
#[derive(Clone, Copy)]
struct Cursor<'n> {
    name: &'n str,
    low: u32,
}

impl Cursor<'_> {
    fn take(&mut self, width: u32) -> String {
        self.low += width;
        format!("{}[{}:{}]", self.name, self.low - 1, self.low - width)
    }
}

/// `pieces`, the lowest first, as one vector.
pub(super) fn concatenation(mut pieces: Vec<String>) -> String {
    pieces.reverse();
    if pieces.len() == 1 { pieces.remove(0) } else { format!("{{{}}}", pieces.join(", ")) }
}

/// Adds the literals that a port of type `ty` has for the next of `scalars`, the lowest first.
pub(super) fn add_literals(ty: &Type, scalars: &mut &[Int], pieces: &mut Vec<String>) {
    match ty {
        Type::Array(length, element) => {
            (0..*length).for_each(|_| add_literals(element, scalars, pieces));
        }
        Type::Tuple(_) | Type::Struct(_) => {
            ty.parts().iter().for_each(|part| add_literals(part, scalars, pieces));
        }
        Type::Scalar(_) | Type::Enum(_) => {
            let values = scalars.split_off(..ty.size() as usize).expect("each scalar has a value");
            match ty.as_enum() {
                Some(own) if own.is_wide() => {
                    let position = own.position_of(values[0]);
                    let variant = &own.variants[position];
                    pieces.push(literal(variant.discriminant.into(), own.tag_width));
                    let mut fields = &values[own.scalars_of_variant(position)];
                    for field in &variant.fields.types {
                        add_literals(field, &mut fields, pieces);
                    }
                    pieces.extend(padding(own, variant));
                }
                Some(own) => pieces.push(literal(enums::at_port(own, values[0]), own.width)),
                None => pieces.push(literal(values[0], ty.width())),
            }
        }
    }
}

/// The zeros above the fields of `variant`.
fn padding(own: &Enum, variant: &Variant) -> Option<String> {
    let used: u32 = variant.fields.types.iter().map(Type::width).sum();
    let unused = own.width - own.tag_width - used;
    (unused > 0).then(|| literal(Int::ZERO, unused))
}

/// The default of `ty` with all its scalars side by side.
fn spread_default(ty: &Type) -> String {
    match ty.as_stored() {
        Type::Array(length, element) => format!("{{{length}{{{}}}}}", spread_default(element)),
        whole @ (Type::Tuple(_) | Type::Struct(_)) => {
            concatenation(whole.parts().iter().map(spread_default).collect())
        }
        Type::Enum(own) => literal(enums::at_port(own, Int::ZERO), own.width),
        Type::Scalar(scalar) => literal(Int::ZERO, scalar.width()),
    }
}

impl Writer<'_> {
    /// The signal with the scalars of the input or parameter `port` side by side.
    pub(super) fn spread_input(&mut self, port: Signal, ty: &Type) -> Signal {
        if !ty.has_wide_enum() {
            return port;
        }
        if let Some(known) = self.spread_inputs.get(&port.name) {
            return known.clone();
        }

        let name = self.fresh(&format!("{}_fields", port.name));
        let width = ty.spread_width();
        let value = self.spread(ty, &mut Cursor { name: &port.name, low: 0 });
        self.declarations.line(format!("wire [{}:0] {name} = {value};", width - 1));
        self.all.push(name.clone());

        let signal = Signal { name, width, signed: false };
        self.spread_inputs.insert(port.name, signal.clone());
        signal
    }

    /// The wire that takes the scalars of the output `port` side by side, and drives it.
    pub(super) fn spread_output(&mut self, port: String, ty: &Type, text: &mut Text) -> String {
        if !ty.has_wide_enum() {
            return port;
        }

        let name = self.fresh(&format!("{port}_fields"));
        self.declarations.line(format!("wire [{}:0] {name};", ty.spread_width() - 1));
        let value = self.overlaid(ty, &mut Cursor { name: &name, low: 0 });
        text.line(format!("assign {port} = {value};"));
        name
    }

    /// The scalars of the next value in `port`, side by side.
    fn spread(&self, ty: &Type, port: &mut Cursor<'_>) -> String {
        if !ty.has_wide_enum() {
            return port.take(ty.width());
        }
        let Type::Enum(own) = ty else {
            return concatenation(parts(ty).map(|part| self.spread(part, port)).collect());
        };

        let tag = port.take(own.tag_width);
        let mut pieces = vec![tag.clone()];
        for (position, variant) in own.variants.iter().enumerate() {
            // An unknown tag reads as the default, whose fields then must not come from the port.
            let is_guarded = variant.tag == 0 && own.variants.len() != 1 << own.tag_width;
            let mut fields = *port;
            for field in &variant.fields.types {
                let bits = self.spread(field, &mut fields);
                pieces.push(if is_guarded {
                    let name = self.tag_name(own, position);
                    format!("({tag} == {name} ? {bits} : {})", spread_default(field))
                } else {
                    bits
                });
            }
        }
        port.low += own.width - own.tag_width;
        concatenation(pieces)
    }

    /// The next value in `spread`, as a port has it.
    fn overlaid(&self, ty: &Type, spread: &mut Cursor<'_>) -> String {
        if !ty.has_wide_enum() {
            return spread.take(ty.width());
        }
        let Type::Enum(own) = ty else {
            return concatenation(parts(ty).map(|part| self.overlaid(part, spread)).collect());
        };

        let tag = spread.take(own.tag_width);
        let mut choices = String::new();
        for (position, variant) in own.variants.iter().enumerate() {
            if variant.has_fields() {
                let fields = variant.fields.types.iter().map(|field| self.overlaid(field, spread));
                let bits = concatenation(fields.chain(padding(own, variant)).collect());
                choices += &format!("{tag} == {} ? {bits} : ", self.tag_name(own, position));
            }
        }
        format!("{{({choices}{}), {tag}}}", literal(Int::ZERO, own.width - own.tag_width))
    }

    /// The `localparam` for the variant at `position` of the wide enum `own`.
    fn tag_name(&self, own: &Enum, position: usize) -> &str {
        &self.variants[self.number_of(own.tags().expect("the enum is wide"))][position]
    }
}

/// The elements, components or fields of `ty`.
fn parts(ty: &Type) -> impl Iterator<Item = &Type> {
    let count = if let Type::Array(length, _) = ty { *length as usize } else { ty.parts().len() };
    ty.inner().into_iter().cycle().take(count)
}
