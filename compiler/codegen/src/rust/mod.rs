//! The Rust back end: a controller in, the items of a `no_std` type out.
//!
//! It works in two halves, because a macro's tokens cannot leave rustc's thread. [`Inner::new`] runs
//! with the rest of the compiler, and makes the step as text. A [`Writer`] then reads the user's
//! attributes with `syn`, and writes the structs and impls with `quote`.
//!
//! Everything that it names is spelled with its full path or starts with two underscores, so
//! that nothing in the user's scope can capture or shadow it. It calls with a dot only those methods
//! that Rust finds before any trait's: the inherent ones that take the receiver just as it is.

mod attributes;
mod constant;
mod definition;
mod derives;
mod devices;
mod driver_test;
mod function;
mod impls;
mod items;
mod layout;
mod placement;
mod reflection;
mod step;
mod types;
mod writer;

pub use attributes::Attribute;
pub use constant::Constant;
pub use definition::{Definition, Syntax};
pub use driver_test::{Shipped, Test};
pub use items::{Item, Rival};
pub use step::{Inner, Nameable, StateForm, Surroundings};
pub use types::{identifier, is_plain, is_renamed};
pub use writer::{Host, Objection, Writer};
