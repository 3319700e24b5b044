//! The workloads in plain Rust, tuned by reading the assembly. They take the generated `Inputs`
//! and `Outputs` and behave exactly as the Quartz programs do, in the first step too.

#[cfg(feature = "abro")]
pub mod abro;
#[cfg(feature = "barrier")]
pub mod barrier;
#[cfg(feature = "button")]
pub mod button;
#[cfg(feature = "crossing")]
pub mod crossing;
#[cfg(feature = "gcd")]
pub mod gcd;
#[cfg(feature = "regulator")]
pub mod regulator;
#[cfg(feature = "uartrx")]
pub mod uartrx;
