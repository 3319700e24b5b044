//! The guarded actions as text.
