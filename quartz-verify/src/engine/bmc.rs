//! Bounded model checking: the circuit unrolled one step at a time into one solver.

use quartz_compiler::proof::{Aig, Budget, Gate, Lit, Query, Solver, Verdict};

/// About what an unrolled gate takes, in the graph and in the solver.
const BYTES_A_GATE: u64 = 300;

pub struct Unrolling<'a> {
    query: &'a Query<'a>,
    cone: Vec<Lit>,
    unrolled: Aig,
    solver: Solver,
    /// For each gate of the circuit, its copy in the last step.
    copies: Vec<Lit>,
    /// For each step, the inputs with their copies.
    inputs: Vec<Vec<(Lit, Lit)>>,
    /// Whether the last step has been shown not to be bad.
    cleared: bool,
}

impl<'a> Unrolling<'a> {
    pub fn new(query: &'a Query<'a>) -> Self {
        Self {
            query,
            cone: query.aig.cone(&[query.bad, query.onward], Some(query.next)),
            unrolled: Aig::default(),
            solver: Solver::default(),
            copies: vec![Lit::FALSE; query.aig.gates.len()],
            inputs: Vec::new(),
            cleared: true,
        }
    }

    fn copy(&self, lit: Lit) -> Lit {
        self.copies[lit.index()].when(!lit.is_negated())
    }

    fn unroll(&mut self) {
        let first = self.inputs.is_empty();
        let state: Vec<Lit> = self
            .query
            .next
            .iter()
            .map(|&next| if first { Lit::FALSE } else { self.copy(next) })
            .collect();
        let mut inputs = Vec::new();
        for &lit in &self.cone {
            self.copies[lit.index()] = match self.query.aig.gates[lit.index()] {
                Gate::False => Lit::FALSE,
                Gate::Latch(number) => state[number as usize],
                Gate::And(a, b) => self.unrolled.and(self.copy(a), self.copy(b)),
                Gate::Input => {
                    let copy = self.unrolled.add(Gate::Input);
                    inputs.push((lit, copy));
                    copy
                }
            };
        }
        self.inputs.push(inputs);
    }

    /// Goes on from the depth that it has reached. It never proves safety.
    pub fn deepen(&mut self, budget: &mut Budget, memory: u64) -> Verdict {
        while ((self.unrolled.gates.len() + self.inputs.len()) as u64) < memory / BYTES_A_GATE {
            if self.cleared {
                self.unroll();
                budget.spend(self.cone.len() as u64);
            }
            let [bad, onward] = [self.query.bad, self.query.onward].map(|lit| {
                let copy = self.copy(lit);
                self.solver.lit(&self.unrolled, copy)
            });
            let answer = self.solver.solve(&[bad], budget);
            self.cleared = answer == Some(false);
            match answer {
                None => break,
                Some(false) => [!bad, onward].iter().for_each(|&lit| self.solver.add(&[lit])),
                Some(true) => {
                    let set = |inputs: &Vec<(Lit, Lit)>| {
                        inputs
                            .iter()
                            .filter(|input| self.solver.value(input.1))
                            .map(|input| input.0)
                            .collect()
                    };
                    return Verdict::Reachable(self.inputs.iter().map(set).collect());
                }
            }
        }
        Verdict::Unknown
    }
}
