//! A port's field as the runtime's `PortValue`, which the recorder and `defmt` walk.
//!
//! A mirrored type may be another crate's, so no declared type implements that trait itself.

use super::types::identifier;
use quartz_ir::typed::{Style, Type};

/// A reference to something that is a `PortValue`, and stands for `value` of type `ty`.
pub(super) fn view(ty: &Type, value: &str) -> String {
    view_at(ty, value, Position { arrays: 0, is_in_struct: false })
}

/// Where a value lies in its port.
#[derive(Clone, Copy)]
struct Position {
    /// The arrays around it.
    arrays: usize,
    /// Any struct may be `repr(packed)`, whose fields cannot be borrowed. Their scalars are copied one by one.
    is_in_struct: bool,
}

fn view_at(ty: &Type, value: &str, position: Position) -> String {
    let parts = |position: Position| {
        let part = |(at, part)| {
            view_at(part, &format!("{value}.{}", identifier(&ty.part_name(at))), position)
        };
        ty.parts().iter().enumerate().map(part).collect::<Vec<_>>().join(", ")
    };
    let is_taken_apart = ty.has_names() || position.is_in_struct;
    let whole = if position.is_in_struct { format!("&{{ {value} }}") } else { format!("&{value}") };

    match ty {
        Type::Enum(_) => format!("&__rt::__private::Variant({whole})"),
        Type::Struct(own) => {
            let fields = if own.fields.style == Style::Named { &own.fields.names[..] } else { &[] };
            let name = &own.origin.name;
            let parts = parts(Position { is_in_struct: true, ..position });
            format!(
                "&__rt::__private::Record {{ name: {name:?}, fields: &{fields:?}, parts: &[{parts}] }}"
            )
        }
        Type::Tuple(_) if is_taken_apart => {
            let parts = parts(position);
            format!("&__rt::__private::Record {{ name: \"\", fields: &[], parts: &[{parts}] }}")
        }
        Type::Array(length, element) if is_taken_apart => {
            let index = format!("__at{}", position.arrays);
            let inside = Position { arrays: position.arrays + 1, ..position };
            let inner = view_at(element, &format!("{value}[{index}]"), inside);
            format!("&__rt::__private::Elements({length}, &|{index}, __each| __each({inner}))")
        }
        Type::Scalar(_) | Type::Tuple(_) | Type::Array(..) => whole,
    }
}
