//! Results as bytes, for the same build of the compiler to read back.

pub use borsh::{BorshDeserialize, BorshSerialize, from_slice, to_vec};

use crate::diagnostic::{Diagnostic, Kind};
use crate::lint::Lint;
use crate::source::{SourceId, Span};
use std::io::{ErrorKind, Read, Result, Write};

/// Lets a struct be stored field by field. borsh's own derive would add seconds to a user's first build.
#[macro_export]
macro_rules! stored {
    ($name:ident { $($field:tt),* }) => {
        impl $crate::stored::BorshSerialize for $name {
            fn serialize<W: std::io::Write>(&self, writer: &mut W) -> std::io::Result<()> {
                $($crate::stored::BorshSerialize::serialize(&self.$field, writer)?;)*
                Ok(())
            }
        }

        impl $crate::stored::BorshDeserialize for $name {
            fn deserialize_reader<R: std::io::Read>(reader: &mut R) -> std::io::Result<Self> {
                Ok($name { $($field: $crate::stored::BorshDeserialize::deserialize_reader(reader)?),* })
            }
        }
    };
}

stored!(SourceId { 0 });
stored!(Span { source, start, end });
stored!(Diagnostic { kind, message, span, related, notes, help, trace });

impl BorshSerialize for Kind {
    fn serialize<W: Write>(&self, writer: &mut W) -> Result<()> {
        self.to_string().serialize(writer)
    }
}

impl BorshDeserialize for Kind {
    fn deserialize_reader<R: Read>(reader: &mut R) -> Result<Self> {
        let name = String::deserialize_reader(reader)?;
        let error = Kind::ERRORS.into_iter().find(|kind| kind.to_string() == name);
        error.or(Lint::named(&name).map(Kind::Warning)).ok_or(ErrorKind::InvalidData.into())
    }
}
