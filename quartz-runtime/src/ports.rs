//! Reflection over the generated `Inputs` and `Outputs` structs.

use core::fmt::{Debug, Display};

/// Implemented by the generated `Inputs` and `Outputs` structs.
pub trait Ports {
    /// Calls `visit` with each port's Quartz name and value, in declaration order.
    fn each_port(&self, visit: &mut dyn FnMut(&'static str, &dyn PortValue));

    /// Makes each `event` port absent.
    fn end_events(&mut self);
}

/// The type of a port's field: a scalar, or an array or tuple of such.
pub trait PortValue {
    /// Whether this is a scalar, an array or a tuple.
    fn shape(&self) -> Shape<'_>;

    /// Calls `visit` with each element of an array or tuple, and its position.
    fn each_part(&self, _visit: &mut dyn FnMut(usize, &dyn PortValue)) {}
}

/// What a [`PortValue`] is. A number stays behind `dyn`, so that firmware links the formatting
/// code of only those types that its ports have.
pub enum Shape<'a> {
    /// A truth value.
    Bool(bool),
    /// A character. A trace has its code point.
    Char(char),
    /// An integer, a bit vector or a real.
    Number(&'a dyn Number),
    /// An array.
    Array,
    /// A tuple, or a struct.
    Record {
        /// The name of the struct. A tuple's is empty.
        name: &'static str,
        /// The names of the fields, unless they go by their positions.
        fields: &'static [&'static str],
    },
    /// A value of an enum.
    Variant(&'a dyn Debug),
}

/// Stands for a value of an enum.
pub struct Variant<'a>(pub &'a dyn Debug);

impl PortValue for Variant<'_> {
    fn shape(&self) -> Shape<'_> {
        Shape::Variant(self.0)
    }
}

/// Stands for a struct, or for a tuple with a struct or an enum inside.
pub struct Record<'a> {
    /// The name of the struct. A tuple's is empty.
    pub name: &'static str,
    /// The names of the fields, unless they go by their positions.
    pub fields: &'static [&'static str],
    /// The values.
    pub parts: &'a [&'a dyn PortValue],
}

impl PortValue for Record<'_> {
    fn shape(&self) -> Shape<'_> {
        Shape::Record { name: self.name, fields: self.fields }
    }

    fn each_part(&self, visit: &mut dyn FnMut(usize, &dyn PortValue)) {
        for (position, &part) in self.parts.iter().enumerate() {
            visit(position, part);
        }
    }
}

/// Passes the element at a position to a visitor.
type Element<'a> = dyn Fn(usize, &mut dyn FnMut(&dyn PortValue)) + 'a;

/// Stands for an array of this length with structs or enums inside.
pub struct Elements<'a>(pub usize, pub &'a Element<'a>);

impl PortValue for Elements<'_> {
    fn shape(&self) -> Shape<'_> {
        Shape::Array
    }

    fn each_part(&self, visit: &mut dyn FnMut(usize, &dyn PortValue)) {
        for position in 0..self.0 {
            self.1(position, &mut |element| visit(position, element));
        }
    }
}

/// A scalar other than `bool`.
pub trait Number: Display {
    /// Logs the number.
    #[cfg(feature = "defmt")]
    fn log(&self, f: defmt::Formatter<'_>);
}

impl PortValue for bool {
    fn shape(&self) -> Shape<'_> {
        Shape::Bool(*self)
    }
}

macro_rules! numbers {
    ($($number:ty)*) => { $(
        impl Number for $number {
            #[cfg(feature = "defmt")]
            fn log(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{}", self);
            }
        }

        impl PortValue for $number {
            fn shape(&self) -> Shape<'_> {
                Shape::Number(self)
            }
        }
    )* };
}
numbers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64);

impl PortValue for char {
    fn shape(&self) -> Shape<'_> {
        Shape::Char(*self)
    }
}

impl PortValue for () {
    fn shape(&self) -> Shape<'_> {
        Shape::Record { name: "", fields: &[] }
    }
}

impl<T: PortValue, const N: usize> PortValue for [T; N] {
    fn shape(&self) -> Shape<'_> {
        Shape::Array
    }

    fn each_part(&self, visit: &mut dyn FnMut(usize, &dyn PortValue)) {
        for (position, element) in self.iter().enumerate() {
            visit(position, element);
        }
    }
}

macro_rules! tuples {
    ([$($done:tt)*]) => {};
    ([$($position:tt $part:ident)*] $next_position:tt $next:ident $($rest:tt)*) => {
        impl<$($part: PortValue,)* $next: PortValue> PortValue for ($($part,)* $next,) {
            fn shape(&self) -> Shape<'_> {
                Shape::Record { name: "", fields: &[] }
            }

            fn each_part(&self, visit: &mut dyn FnMut(usize, &dyn PortValue)) {
                $(visit($position, &self.$position);)*
                visit($next_position, &self.$next_position);
            }
        }
        tuples!([$($position $part)* $next_position $next] $($rest)*);
    };
}
tuples!([] 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J 10 K 11 L);
