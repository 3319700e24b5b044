//! The `defmt` feature: generated `Inputs` and `Outputs` structs log as `Debug` would print them.

/// Implements `defmt::Format` for a generated `Inputs` or `Outputs` struct.
#[cfg(feature = "defmt")]
#[doc(hidden)]
#[macro_export]
macro_rules! __impl_defmt {
    ($ports:ident) => {
        impl $crate::__private::defmt::Format for $ports {
            fn format(&self, f: $crate::__private::defmt::Formatter<'_>) {
                $crate::__private::log_ports(f, ::core::stringify!($ports), self);
            }
        }
    };
}

/// Expands to nothing: a `cfg` in generated code would test the user's features, not ours.
#[cfg(not(feature = "defmt"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __impl_defmt {
    ($ports:ident) => {};
}

// `defmt::write!` needs a crate named `defmt` in scope, so it is called here and not in user code.
#[cfg(feature = "defmt")]
pub(crate) mod enabled {
    use crate::ports::{PortValue, Ports, Shape};
    use defmt::{Debug2Format, Formatter, write};

    /// Logs `Name { port: value, .. }`.
    pub fn log_ports(f: Formatter<'_>, name: &str, ports: &dyn Ports) {
        write!(f, "{=str} {{", name);
        let mut separator = "";
        ports.each_port(&mut |port, value| {
            write!(f, "{=str} {=str}: ", separator, port);
            log_value(f, value);
            separator = ",";
        });
        write!(f, " }}");
    }

    fn log_value(f: Formatter<'_>, value: &dyn PortValue) {
        let (name, open, close, fields) = match value.shape() {
            Shape::Bool(truth) => return write!(f, "{=bool}", truth),
            Shape::Char(letter) => return write!(f, "{=char}", letter),
            Shape::Number(number) => return number.log(f),
            Shape::Variant(variant) => return write!(f, "{}", Debug2Format(variant)),
            Shape::Array => ("", "[", "]", &[][..]),
            Shape::Record { name, fields: fields @ [] } => (name, "(", ")", fields),
            Shape::Record { name, fields } => (name, " { ", " }", fields),
        };
        write!(f, "{=str}{=str}", name, open);
        value.each_part(&mut |position, part| {
            if position > 0 {
                write!(f, ", ");
            }
            if let Some(field) = fields.get(position) {
                write!(f, "{=str}: ", field);
            }
            log_value(f, part);
        });
        write!(f, "{=str}", close);
    }
}
