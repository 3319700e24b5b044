//! Circuits and their solvers: a machine in, gates out, and what those can reach.

#[cfg(test)]
mod agreement;
mod aig;
mod blast;
mod bounded;
mod codes;
mod delays;
mod explicit;
mod ic3;
mod sat;
mod timer;
mod words;

pub use aig::{Aig, Gate, Lit};
pub use blast::Circuit;
pub use bounded::Bounded;
pub use delays::{
    Abstraction, Attempt, Delays, Found, Goal, Novelty, Pace, Precision, Route, Run, Sketch,
    Stretch,
};
pub use sat::{Budget, Effort, Solver};
pub use timer::{Timer, Use};
pub use words::Word;

use quartz_ir::expr::{Graph, Id};

/// The work for one attempt that is expected to be easy.
pub(crate) const ATTEMPT: u64 = 60_000;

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

impl From<Verdict> for Found<Sketch> {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Safe => Found::Nothing,
            Verdict::Reachable(moves) => Found::One(Sketch { moves, loop_start: None }),
            Verdict::Unknown => Found::Unknown,
        }
    }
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

    /// Looks for a bad step ever deeper, which is the way to shallow bugs behind wide inputs and
    /// counters. It never proves anything.
    pub fn by_unrolling(&self, budget: &mut Budget) -> Verdict {
        bounded::search(self, budget).map_or(Verdict::Unknown, Verdict::Reachable)
    }

    /// Answers by enumeration and induction in turn, on growing shares of `budget`.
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

/// Whether a small proof shows that `id` is false for all states and inputs. Building the
/// circuit is paid from `budget` too.
pub fn is_never(graph: &Graph, id: Id, budget: &mut Budget) -> bool {
    if id == Id::FALSE || budget.is_spent() {
        return id == Id::FALSE;
    }
    let mut circuit = Circuit::of_graph(graph);
    circuit.gate_limit = usize::try_from(budget.0).unwrap_or(usize::MAX);
    let lit = circuit.flag(id);

    let gates = circuit.aig.gates.len() as u64;
    budget.spend(gates + circuit.nodes() as u64);
    budget.lend(ATTEMPT + 8 * gates, |budget| is_unsatisfiable(&circuit.aig, lit, budget))
}

pub(crate) fn is_unsatisfiable(aig: &Aig, lit: Lit, budget: &mut Budget) -> bool {
    // A large program has many checks, and each would have all that it reads encoded in vain.
    if lit != Lit::FALSE && !budget.covers(aig, lit) {
        budget.0 = 0;
        return false;
    }

    let mut solver = Solver::default();
    let assumption = solver.lit(aig, lit);
    lit == Lit::FALSE || solver.solve(&[assumption], budget) == Some(false)
}
