//! Which of a module's attributes go to which of the items that it becomes.

use super::attributes::Attribute;
use super::derives;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The module's own type.
    State,
    /// That of its inputs or its outputs.
    Ports,
    /// A type that the state holds.
    Part,
}

/// One of a module's types.
#[derive(Clone, Copy)]
pub(super) struct Structure {
    pub role: Role,
    pub has_reals: bool,
}

/// How far an attribute of a module reaches.
enum Reach {
    /// It speaks of the module's own type.
    State,
    /// It has to cover impls and tests too.
    Everything,
    /// Some of its entries are for the ports' structs as well.
    Entries(&'static [&'static str]),
    Derive,
    /// Rust does not know it. After a derive it is that derive's helper, and else a macro.
    Helper,
}

fn reach(attribute: &Attribute) -> Reach {
    match attribute.name().as_deref() {
        Some("cfg" | "allow" | "expect") => Reach::Everything,
        Some("derive") => Reach::Derive,
        Some("doc") => Reach::Entries(&["hidden"]),
        // The fields of a packed struct cannot be borrowed, and ports are there to be read.
        Some("repr") => Reach::Entries(&["C", "Rust", "align"]),
        Some("deprecated" | "must_use" | "non_exhaustive" | "warn" | "deny" | "forbid") => {
            Reach::State
        }
        // The helper of `Format`, which only the state derives.
        Some("defmt") | None => Reach::State,
        Some(_) => Reach::Helper,
    }
}

/// The attributes for every item of a module: those that remove it, and those that silence a lint.
pub(super) fn for_every_item(attributes: &[Attribute]) -> Vec<Attribute> {
    let is_general = |attribute: &&Attribute| matches!(reach(attribute), Reach::Everything);
    attributes.iter().filter(is_general).map(for_several_items).collect()
}

/// An `expect` would have to be met by each item on its own.
fn for_several_items(attribute: &Attribute) -> Attribute {
    if attribute.is("expect") { attribute.renamed("allow") } else { attribute.clone() }
}

/// With serde's `default`, a stored state of another layout would be filled in and not refused.
fn without_serde_default(attribute: &Attribute) -> Option<Attribute> {
    let list = if attribute.is("serde") { attribute.list() } else { None };
    let Some(mut list) = list else { return Some(attribute.clone()) };
    list.retain(|entry| entry.last_word() != "default");
    attribute.with_list(&list)
}

/// What `attribute` says of where serde is, which each of its derives has to be told.
fn serde_crate(attribute: &Attribute) -> Option<Attribute> {
    let mut list = attribute.list().filter(|_| attribute.is("serde"))?;
    list.retain(|entry| entry.last_word() == "crate");
    attribute.with_list(&list)
}

impl Structure {
    /// This struct's share of the module's `attributes`, in their order.
    pub(super) fn attributes(self, attributes: &[Attribute]) -> Vec<Attribute> {
        let mut placed: Vec<Attribute> = Vec::new();
        for attribute in attributes {
            let share = match reach(attribute) {
                Reach::Everything => Some(for_several_items(attribute)),
                Reach::Derive => self.share_of(attribute),
                _ if self.role == Role::State => without_serde_default(attribute),
                _ if self.role == Role::Part => serde_crate(attribute),
                Reach::Helper if placed.iter().any(derives::is_foreign) => Some(attribute.clone()),
                Reach::Helper | Reach::State => None,
                Reach::Entries(shared) => {
                    let mut list = attribute.list().unwrap_or_default();
                    list.retain(|entry| shared.contains(&entry.last_word().as_str()));
                    attribute.with_list(&list)
                }
            };
            placed.extend(share);
        }
        placed
    }
}
