//! BDDs over a circuit's latches and inputs, within a limit on time and on nodes.
//!
//! Each latch and input has two variables side by side: its own, and a twin for a second state.

use super::{Limits, Stop, Words};
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::{AllocResult, OptBool};
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, Manager,
    ManagerRef, Subst,
};
use quartz_compiler::circuit::{Abstraction, Aig, Gate, Lit};
use quartz_compiler::hash::Map;
use std::cell::RefCell;
use std::time::Duration;

pub type Bdd = BCDDFunction;
/// Variables with what takes their places.
pub type Renaming = Subst<Bdd>;

/// A node with its share of the unique table and of the cache.
const BYTES_A_NODE: u64 = 48;

pub struct Space<'a> {
    pub aig: &'a Aig,
    pub abstraction: &'a Abstraction<'a>,
    leaves: Vec<Lit>,
    positions: Map<Lit, u32>,
    gates: RefCell<Map<Lit, Bdd>>,
    manager: BCDDManagerRef,
    limits: Limits<'a>,
}

impl<'a> Space<'a> {
    /// The size to begin with.
    pub fn first_nodes(memory: u64) -> usize {
        (memory / BYTES_A_NODE).clamp(1 << 16, 1 << 20) as usize
    }

    /// The next size after `nodes` that fits into `memory`.
    pub fn more_nodes(nodes: usize, memory: u64) -> Option<usize> {
        let most = (memory / BYTES_A_NODE).min(1 << 30) as usize;
        (nodes < most).then(|| most.min(nodes * 6))
    }

    /// A space for the timers, and all that they and `roots` depend on.
    pub fn new(
        abstraction: &'a Abstraction<'a>,
        roots: &[Lit],
        words: &Words,
        nodes: usize,
        limits: &Limits<'a>,
    ) -> Result<Self, Stop> {
        if !crate::memory::has_room_for_bdds(nodes * BYTES_A_NODE as usize) {
            return Err(Stop::Memory);
        }

        let aig = &abstraction.aig;
        let mut roots = roots.to_vec();
        for timer in &abstraction.delays.timers {
            roots.extend([timer.running, timer.counts, timer.loads]);
        }
        roots.extend(abstraction.choices());
        let leaves = words.with_timers(abstraction).order(abstraction, &roots);

        let manager = oxidd::bcdd::new_manager(nodes, nodes / 2, 1);
        manager.with_manager_exclusive(|manager| manager.add_vars(2 * leaves.len() as u32));
        let positions = leaves.iter().copied().zip(0..).collect();
        Ok(Self {
            aig,
            abstraction,
            leaves,
            positions,
            gates: RefCell::default(),
            manager,
            limits: *limits,
        })
    }

    /// The latches and the inputs, the topmost first.
    pub fn leaves(&self) -> &[Lit] {
        &self.leaves
    }

    /// The next value of `leaf`, if it is a latch.
    pub fn next(&self, leaf: Lit) -> Option<Lit> {
        match self.aig.gates[leaf.index()] {
            Gate::Latch(number) => Some(self.abstraction.next[number as usize]),
            _ => None,
        }
    }

    pub fn time_left(&self) -> Duration {
        self.limits.left()
    }

    fn attempt(&self, operation: impl Fn() -> AllocResult<Bdd>) -> Result<Bdd, Stop> {
        self.limits.check()?;
        operation().or_else(|_| {
            self.manager.with_manager_shared(|manager| manager.gc());
            operation().map_err(|_| Stop::Memory)
        })
    }

    pub fn constant(&self, truth: bool) -> Bdd {
        self.manager
            .with_manager_shared(|manager| if truth { Bdd::t(manager) } else { Bdd::f(manager) })
    }

    fn number(&self, leaf: Lit, twin: bool) -> u32 {
        2 * self.positions[&leaf] + u32::from(twin)
    }

    pub fn variable(&self, leaf: Lit, twin: bool) -> Result<Bdd, Stop> {
        self.attempt(|| {
            self.manager.with_manager_shared(|manager| Bdd::var(manager, self.number(leaf, twin)))
        })
    }

    /// The function of a gate.
    pub fn of(&self, lit: Lit) -> Result<Bdd, Stop> {
        let known = self.gates.borrow().get(&lit.positive()).cloned();
        let gate = match (known, self.aig.gates[lit.index()]) {
            (Some(known), _) => known,
            (_, Gate::False) => self.constant(false),
            (_, Gate::And(a, b)) => self.and(&self.of(a)?, &self.of(b)?)?,
            _ => self.variable(lit.positive(), false)?,
        };
        self.gates.borrow_mut().insert(lit.positive(), gate.clone());
        if lit.is_negated() { self.not(&gate) } else { Ok(gate) }
    }

    /// A gate of `aig` for `set`, which depends on no twin. `aig` has the leaves that it does depend on.
    pub fn gates_of(&self, set: &Bdd, aig: &mut Aig) -> Result<Lit, Stop> {
        self.gate_of(set, aig, &mut Map::default())
    }

    #[expect(
        clippy::mutable_key_type,
        reason = "a function's hash is that of its node, which stays"
    )]
    fn gate_of(&self, set: &Bdd, aig: &mut Aig, known: &mut Map<Bdd, Lit>) -> Result<Lit, Stop> {
        let Some((high, low)) = set.cofactors() else { return Ok(Lit::TRUE.when(set.valid())) };
        if let Some(&gate) = known.get(set) {
            return Ok(gate);
        }
        self.limits.check()?;

        // The variables are never reordered, so a level is a variable's number.
        let level = set.with_manager_shared(|manager, edge| manager.get_node(edge).level());
        let high = self.gate_of(&high, aig, known)?;
        let low = self.gate_of(&low, aig, known)?;
        let gate = aig.ite(self.leaves[level as usize / 2], high, low);
        known.insert(set.clone(), gate);
        Ok(gate)
    }

    /// Frees the functions of the gates so far.
    pub fn forget_gates(&self) {
        self.gates.borrow_mut().clear();
    }

    pub fn not(&self, a: &Bdd) -> Result<Bdd, Stop> {
        self.attempt(|| a.not())
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.attempt(|| a.and(b))
    }

    pub fn and_not(&self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.and(a, &self.not(b)?)
    }

    pub fn or(&self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.attempt(|| a.or(b))
    }

    pub fn same(&self, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.attempt(|| a.equiv(b))
    }

    /// `a & b` for some value of the variables in the cube `hidden`.
    pub fn exists(&self, hidden: &Bdd, a: &Bdd, b: &Bdd) -> Result<Bdd, Stop> {
        self.attempt(|| a.apply_exists(BooleanOperator::And, b, hidden))
    }

    /// The conjunction of `lits`, which are latches and inputs or their negations.
    pub fn cube(&self, lits: impl IntoIterator<Item = Lit>, twin: bool) -> Result<Bdd, Stop> {
        let mut lits: Vec<Lit> = lits.into_iter().collect();
        lits.sort_by_key(|lit| self.positions[&lit.positive()]);
        lits.iter().try_rfold(self.constant(true), |cube, lit| {
            let variable = self.variable(lit.positive(), twin)?;
            if lit.is_negated() {
                self.and_not(&cube, &variable)
            } else {
                self.and(&cube, &variable)
            }
        })
    }

    /// Puts functions in the places of variables, each given as a leaf and whether its twin is meant.
    pub fn renaming(&self, pairs: Vec<((Lit, bool), Bdd)>) -> Renaming {
        let (numbers, functions) =
            pairs.into_iter().map(|((leaf, twin), to)| (self.number(leaf, twin), to)).unzip();
        Subst::new(numbers, functions)
    }

    /// Turns `leaves` into their twins, or back.
    pub fn swapping(&self, leaves: &[Lit], to_twin: bool) -> Result<Renaming, Stop> {
        let pairs =
            leaves.iter().map(|&leaf| Ok(((leaf, !to_twin), self.variable(leaf, to_twin)?)));
        Ok(self.renaming(pairs.collect::<Result<_, _>>()?))
    }

    pub fn rename(&self, set: &Bdd, renaming: &Renaming) -> Result<Bdd, Stop> {
        self.attempt(|| set.substitute(renaming))
    }

    /// Whether `set`, which depends on no choice, holds the state in which each leaf of the real
    /// circuit has its `value`, and nothing is known of any race.
    pub fn contains(&self, set: &Bdd, value: &dyn Fn(Lit) -> bool) -> bool {
        let value = |leaf: Lit| self.abstraction.is_original(leaf) && value(leaf);
        set.eval(self.leaves.iter().map(|&leaf| (self.number(leaf, false), value(leaf))))
    }

    /// The moves whose repeats all start in `set`, which depends on no choice.
    pub fn staying_in(&self, set: &Bdd) -> Result<Bdd, Stop> {
        let Abstraction { delays, endings, repeats, .. } = self.abstraction;
        let mut counted = Vec::new();
        for (timer, _) in delays.timers.iter().zip(endings).filter(|(_, ending)| ending.is_none()) {
            for &bit in &timer.left {
                counted.push(((bit, false), self.of(self.next(bit).unwrap_or(bit))?));
            }
        }
        let after = self.rename(set, &self.renaming(counted))?;
        let after_twin = self.rename(&after, &self.swapping(repeats, true)?)?;

        let mut twin_is_less = self.constant(false);
        for &bit in repeats {
            let own = self.variable(bit, false)?;
            let alike = self.same(&own, &self.variable(bit, true)?)?;
            twin_is_less = self.attempt(|| alike.ite(&twin_is_less, &own))?;
        }
        let twins = self.cube(repeats.iter().copied(), true)?;
        self.not(&self.exists(&twins, &twin_is_less, &self.not(&after_twin)?)?)
    }

    /// The values of `leaves` in one member of `set`, false wherever that is possible.
    pub fn pick(&self, set: &Bdd, leaves: &[Lit]) -> Option<Vec<Lit>> {
        let values = set.pick_cube(|_, _, _| false)?;
        let lit =
            |&leaf: &Lit| leaf.when(values[self.number(leaf, false) as usize] == OptBool::True);
        Some(leaves.iter().map(lit).collect())
    }
}
