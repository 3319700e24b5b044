//! Reflection over the generated `Inputs` and `Outputs` structs.

/// Implemented by the generated `Inputs` and `Outputs` structs.
pub trait Ports {
    /// Calls `visit` with each port's Quartz name and value, in declaration order.
    fn each_port(&self, visit: &mut dyn FnMut(&'static str, &dyn PortValue));
}

/// The type of a port's field: a scalar, or an array or tuple of such.
pub trait PortValue {}

macro_rules! scalars {
    ($($scalar:ty)*) => { $(impl PortValue for $scalar {})* };
}
scalars!(bool u8 u16 u32 u64 u128 i8 i16 i32 i64 i128 f32 f64);

impl<T: PortValue, const N: usize> PortValue for [T; N] {}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: PortValue, $($rest: PortValue),*> PortValue for ($first, $($rest,)*) {}
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H I J K L);
