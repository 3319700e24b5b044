//! Proofs about a machine: that its checks never fail, or inputs under which one does.
//!
//! They go from cheap to dear: structure and intervals have had their turn when the machine was
//! made; then SAT over all states; then the reachable states, one by one and by IC3. Budgets
//! count work, so that every computer gives the same verdict.

mod aig;
mod blast;
mod checks;
mod cures;
mod explicit;
mod ic3;
mod report;
mod sat;
mod words;

pub use aig::{Aig, Gate, Lit};
pub use blast::Circuit;
pub use checks::{Needless, is_never, prove};
pub use sat::{Budget, Solver};

/// Can a system get into a bad step? Its latches start as 0.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    /// The circuit.
    pub aig: &'a Aig,
    /// The next value of each latch.
    pub next: &'a [Lit],
    /// That this step is bad.
    pub bad: Lit,
    /// That the system goes on after this step.
    pub onward: Lit,
}

/// The answer to a [`Query`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No bad step can be reached.
    Safe,
    /// A shortest way to one: for each step, the inputs that are true.
    Reachable(Vec<Vec<Lit>>),
    /// The budget ran out.
    Unknown,
}

impl Query<'_> {
    /// The inputs and the latches that the answer can depend on, and the gates between them.
    fn cone(&self) -> Vec<Lit> {
        self.aig.cone(&[self.bad, self.onward], Some(self.next))
    }

    /// Answers by IC3 alone.
    pub fn by_induction(&self, budget: &mut Budget) -> Verdict {
        ic3::search(self, budget).unwrap_or(Verdict::Unknown)
    }

    /// Answers by visiting the states one by one, which is the way to deep but narrow bugs.
    pub fn by_enumeration(&self, budget: &mut Budget) -> Verdict {
        explicit::search(self, budget).unwrap_or(Verdict::Unknown)
    }

    /// Answers by both methods in turn, on growing shares of `budget`.
    pub fn decide(&self, budget: &mut Budget) -> Verdict {
        let mut share = 20_000;
        while !budget.is_spent() {
            let mut verdict = budget.lend(share, |budget| self.by_enumeration(budget));
            if verdict == Verdict::Unknown {
                verdict = budget.lend(2 * share, |budget| self.by_induction(budget));
            }
            if verdict != Verdict::Unknown {
                return verdict;
            }
            share = share.saturating_mul(8).min(u64::MAX / 2);
        }
        Verdict::Unknown
    }
}
