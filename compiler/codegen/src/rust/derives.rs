//! Which traits each of a module's structs derives: its own, the user's, and those that these need.

use super::attributes::Attribute;
use super::placement::{Role, Structure};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// The derives of the standard library. They have no helper attributes that a struct could take.
const STANDARD: [&str; 9] =
    ["Clone", "Copy", "Debug", "Default", "Eq", "Hash", "Ord", "PartialEq", "PartialOrd"];

/// The traits that `f32` and `f64` lack.
pub(super) const NOT_FOR_REALS: [&str; 3] = ["Eq", "Hash", "Ord"];

/// A comparison, with the derives that need it.
struct Supertrait {
    name: &'static str,
    needed_by: &'static [&'static str],
}

/// The state's fields are private, so nobody could write these by hand.
const SUPERTRAITS: [Supertrait; 3] = [
    Supertrait { name: "PartialEq", needed_by: &["Eq", "PartialOrd", "Ord"] },
    Supertrait { name: "Eq", needed_by: &["Ord"] },
    Supertrait { name: "PartialOrd", needed_by: &["Ord"] },
];

/// The last word of each path that `attribute` derives.
pub(super) fn listed(attribute: &Attribute) -> Vec<String> {
    let list = if attribute.is("derive") { attribute.list() } else { None };
    list.iter().flatten().map(|entry| entry.last_word()).collect()
}

/// Whether `attribute` derives a trait that is not the standard library's.
pub(super) fn is_foreign(attribute: &Attribute) -> bool {
    listed(attribute).iter().any(|name| !STANDARD.contains(&name.as_str()))
}

impl Structure {
    /// Whether the struct has the trait `name` already, or cannot have it.
    fn declines(self, name: &str) -> bool {
        match name {
            "Clone" | "Debug" | "Default" => true,
            "Copy" => self.role != Role::State,
            // The runtime's `defmt` feature gives the ports their `Format`.
            "PartialEq" | "Format" => self.role == Role::Ports,
            _ => self.has_reals && NOT_FOR_REALS.contains(&name),
        }
    }

    /// What is left for this struct of the user's `derive`.
    pub(super) fn share_of(self, derive: &Attribute) -> Option<Attribute> {
        // rustc explains a malformed one, and should do so once.
        let Some(mut list) = derive.list() else {
            return (self.role == Role::State).then(|| derive.clone());
        };
        list.retain(|entry| !self.declines(&entry.last_word()));
        derive.with_list(&list)
    }

    /// The derives that the struct gets beside those among the user's `attributes`.
    pub(super) fn own_derives(self, attributes: &[Attribute]) -> TokenStream {
        let mut derives = match self.role {
            Role::State => quote!(#[derive(::core::clone::Clone)]),
            Role::Part => quote!(#[derive(::core::clone::Clone, ::core::marker::Copy)]),
            Role::Ports => quote! {
                #[derive(
                    ::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq
                )]
            },
        };

        let listing = |names: &[&str]| -> Vec<&Attribute> {
            let lists = |attribute: &&Attribute| {
                listed(attribute).iter().any(|name| names.contains(&name.as_str()))
            };
            attributes.iter().filter(lists).collect()
        };
        let is_certain = |attribute: &&Attribute| attribute.conditions.is_empty();

        for Supertrait { name, needed_by } in SUPERTRAITS {
            let needing = listing(needed_by);
            let giving = listing(&[name]);
            if self.declines(name) || needing.is_empty() || giving.iter().any(is_certain) {
                continue;
            }

            let name = format_ident!("{name}");
            let derive = quote!(derive(::core::cmp::#name));
            if giving.is_empty() && needing.iter().any(is_certain) {
                derives.extend(quote!(#[#derive]));
            } else {
                let needed = needing.into_iter().map(Attribute::condition);
                let given = giving.into_iter().map(Attribute::condition);
                derives.extend(
                    quote!(#[cfg_attr(all(any(#(#needed),*), not(any(#(#given),*))), #derive)]),
                );
            }
        }
        derives
    }
}
