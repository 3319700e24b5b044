//! A SAT solver over an and-inverter graph, on a budget.

use super::{Aig, Gate, Lit};
use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use quartz_ir::hash::{Map, Set};

/// The work that is left. A unit is about one propagation of the solver.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub u64);

impl Budget {
    /// Whether nothing is left.
    pub fn is_spent(self) -> bool {
        self.0 == 0
    }

    /// Takes `work` off, and gives None once nothing is left.
    pub fn spend(&mut self, work: u64) -> Option<()> {
        self.0 = self.0.saturating_sub(work);
        (self.0 > 0).then_some(())
    }

    /// Runs `task` on at most `share` of this budget.
    pub fn lend<T>(&mut self, share: u64, task: impl FnOnce(&mut Budget) -> T) -> T {
        let share = share.min(self.0);
        let mut part = Budget(share);
        let result = task(&mut part);
        self.0 -= share - part.0;
        result
    }
}

/// What pays for work: a [`Budget`], or time.
pub trait Effort {
    /// Takes `work` off, and gives None once nothing is left.
    fn spend(&mut self, work: u64) -> Option<()>;
}

impl Effort for Budget {
    fn spend(&mut self, work: u64) -> Option<()> {
        Budget::spend(self, work)
    }
}

/// Stops the solver after so many conflicts.
struct Conflicts(u64);

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            self.0 = self.0.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

/// What encoding a gate, and analysing a conflict, cost beside a propagation.
const GATE_COST: u64 = 4;
const CONFLICT_COST: u64 = 30;

impl Budget {
    /// Whether it would pay for encoding `lit` for a new solver. Finding that out takes no more than it has.
    pub(super) fn covers(self, aig: &Aig, lit: Lit) -> bool {
        let mut seen: Set<usize> = Set::default();
        let mut stack = vec![lit];
        while let Some(lit) = stack.pop() {
            if seen.insert(lit.index())
                && let Gate::And(a, b) = aig.gates[lit.index()]
            {
                stack.extend([a, b]);
            }
            if seen.len() as u64 * GATE_COST > self.0 {
                return false;
            }
        }
        true
    }
}

/// An incremental solver that encodes gates as they are mentioned.
pub struct Solver {
    solver: batsat::Solver<Conflicts>,
    vars: Map<u32, batsat::Var>,
    /// Work that no budget has paid for yet.
    debt: u64,
    clause: Vec<batsat::Lit>,
}

impl Default for Solver {
    fn default() -> Self {
        Self {
            solver: batsat::Solver::new(SolverOpts::default(), Conflicts(0)),
            vars: Map::default(),
            debt: 20,
            clause: Vec::new(),
        }
    }
}

impl Solver {
    fn encoded(&self, lit: Lit) -> Option<batsat::Lit> {
        self.vars.get(&(lit.0 >> 1)).map(|&var| batsat::Lit::new(var, !lit.is_negated()))
    }

    /// The solver's literal for `lit`.
    pub fn lit(&mut self, aig: &Aig, lit: Lit) -> batsat::Lit {
        if let Some(encoded) = self.encoded(lit) {
            return encoded;
        }
        let gate = aig.gates[lit.index()];
        let operands = if let Gate::And(a, b) = gate {
            Some((self.lit(aig, a), self.lit(aig, b)))
        } else {
            None
        };
        let own = self.fresh();
        self.vars.insert(lit.0 >> 1, own.var());
        self.debt += GATE_COST;
        if let Some((a, b)) = operands {
            self.add(&[!own, a]);
            self.add(&[!own, b]);
            self.add(&[own, !a, !b]);
        } else if gate == Gate::False {
            self.add(&[!own]);
        }
        if lit.is_negated() { !own } else { own }
    }

    /// A literal that stands for no gate.
    pub fn fresh(&mut self) -> batsat::Lit {
        batsat::Lit::new(self.solver.new_var_default(), true)
    }

    /// Adds a clause.
    pub fn add(&mut self, clause: &[batsat::Lit]) {
        self.clause.clear();
        self.clause.extend_from_slice(clause);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// Whether `assumptions` can hold together. None if the budget runs out.
    pub fn solve(&mut self, assumptions: &[batsat::Lit], budget: &mut Budget) -> Option<bool> {
        budget.spend(std::mem::take(&mut self.debt) + 10)?;
        loop {
            // The solver can only be stopped at a conflict, so that it runs in slices.
            let worst = u64::from(self.solver.num_vars()) / 4 + CONFLICT_COST;
            self.solver.cb_mut().0 = (budget.0 / worst).clamp(2, 20_000);
            let work = |solver: &batsat::Solver<Conflicts>| {
                solver.num_propagations() + CONFLICT_COST * solver.num_conflicts()
            };
            let before = work(&self.solver);
            let answer = self.solver.solve_limited(assumptions);
            let left = budget.spend(work(&self.solver) - before + 1);
            if answer != lbool::UNDEF {
                return Some(answer == lbool::TRUE);
            }
            left?;
        }
    }

    /// The value of `lit` in the last solution. A gate that was never encoded is false.
    pub fn value(&self, lit: Lit) -> bool {
        self.encoded(lit).map_or(lit.is_negated(), |lit| self.solver.value_lit(lit) == lbool::TRUE)
    }

    /// Whether the last refutation needed `assumption`.
    pub fn needed(&self, assumption: batsat::Lit) -> bool {
        self.solver.unsat_core_contains_var(assumption.var())
    }
}
