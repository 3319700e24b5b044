//! Proofs about a machine: that its checks never fail, or inputs under which one does.
//!
//! They go from cheap to dear: structure and intervals have had their turn when the machine was
//! made; then SAT over all states; then the reachable states, one by one and by IC3, and last
//! searches for a way to what stays open. None of them counts through a delay. Budgets
//! count work, so that every computer gives the same verdict.

mod analysis;
mod checks;
mod cures;
mod report;
mod separation;
mod simulation;

pub use analysis::{Proved, analyse, lower_checked};
pub use checks::{Needless, prove};
