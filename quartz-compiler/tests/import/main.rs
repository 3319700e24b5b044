//! The Esterel and SLRS front ends.

mod errors;
