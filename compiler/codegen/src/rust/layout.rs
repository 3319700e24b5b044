//! The fields of a module's state, and a fingerprint of what their values mean.

use super::step::Inner;
use fnv::FnvHasher;
use quartz_ir::stored;
use std::hash::Hasher;

/// A field of the state. Its texts are Rust source.
pub(super) struct Field {
    pub name: String,
    pub ty: String,
    /// Its value before the first step.
    pub start: String,
    /// For an array that starts as `[element; length]`, that element.
    pub repeated: Option<String>,
    /// Whether it holds a `real` anywhere.
    pub is_real: bool,
    /// Whether it is borrowed as a whole, and its elements need alignment.
    pub is_aligned_array: bool,
}

stored!(Field { name, ty, start, repeated, is_real, is_aligned_array });

/// A hash of the fields, and of the step: the same fields can hold other codes for the same labels.
///
/// Comments are left out, so that moving a module to other lines keeps its stored states.
pub(super) fn fingerprint(inner: &Inner) -> u64 {
    let fields = inner
        .fields
        .iter()
        .flat_map(|field| [&field.name, &field.ty, &field.start])
        .map(String::as_str);
    let code = inner.meaning.lines().filter_map(|line| line.split("//").next()).map(str::trim);
    let step = code.filter(|line| !line.is_empty());

    // FNV is the same on every host, which the standard hasher and rustc's do not promise.
    let mut hasher = FnvHasher::default();
    for part in fields.chain(step) {
        hasher.write(part.as_bytes());
        hasher.write(b"\n");
    }
    hasher.finish()
}
