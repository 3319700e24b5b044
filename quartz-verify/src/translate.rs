//! The compiler's formulas in, ours out; and linear forms of branching formulas.

use crate::formula::{Atom, Equation, F, Formulas, Node};
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::expr::Id;
use quartz_compiler::hash::Map;
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::{Binder, Infix, Prefix, Relation};
use quartz_compiler::typed::{Deadline, Formula, Property, Task};

/// The most steps before a deadline starts, where many may be under way at once. Each takes a bit of state.
const MOST_REPEATED_WAIT: u64 = 64;

/// A property with its formula.
pub struct Translated {
    pub property: Property,
    pub formula: F,
    pub trigger: Option<Trigger>,
}

/// The `p` of a claim `G (p -> q)`.
#[derive(Clone, Copy)]
pub struct Trigger {
    pub span: Span,
    pub formula: F,
}

enum Unsupported {
    /// A quantifier over a set that occurs both plain and negated.
    SetOfBothSigns,
    /// A deadline that starts later than [`MOST_REPEATED_WAIT`].
    RepeatedWait,
}

impl Unsupported {
    fn error(self, property: &Property) -> Box<Diagnostic> {
        let (what, help) = match self {
            Self::SetOfBothSigns => (
                "quantifies over a set of states that it both asserts and denies".to_owned(),
                "define the set with `mu` or `nu`, or compute it in an `observer`",
            ),
            Self::RepeatedWait => (
                format!(
                    "needs many deadlines at once that start more than {MOST_REPEATED_WAIT} steps ahead"
                ),
                "start the range at 0, or wait with `await` in an `observer`",
            ),
        };
        let message = format!("`{}` {what}", property.name);
        Diagnostic::new(Kind::Unsupported, property.span, message).help(help).into()
    }
}

pub struct Translation<'a> {
    pub formulas: &'a mut Formulas,
    /// The expressions that the atoms stand for.
    pub probes: &'a mut Vec<Id>,
    /// The sets that a constant stands for.
    pub constants: Map<u32, F>,
    /// With refined clocks the next state of the circuit need not be the next step.
    pub is_refined: bool,
    /// Whether the steps before a deadline are spelled out, since one countdown would not do.
    pub waits_repeat: bool,
}

impl Translation<'_> {
    pub fn probe(&mut self, id: Id) -> usize {
        self.probes.iter().position(|&probe| probe == id).unwrap_or_else(|| {
            self.probes.push(id);
            self.probes.len() - 1
        })
    }

    /// The formula of `property`, and its trigger. A premise is both assumed and denied.
    pub fn property(
        &mut self,
        property: &Property,
        is_premise: bool,
    ) -> Result<Translated, Box<Diagnostic>> {
        self.waits_repeat = false;
        let mut formula = self.formula(&property.formula).map_err(|why| why.error(property))?;

        let is_refuted = matches!(property.task, Task::ProveA | Task::DisproveA);
        let negation = self.formulas.not(formula);
        self.waits_repeat = (is_premise || is_refuted) && self.formulas.repeats_a_wait(negation)
            || (is_premise || !is_refuted) && self.formulas.repeats_a_wait(formula);
        if self.waits_repeat {
            formula = self.formula(&property.formula).map_err(|why| why.error(property))?;
        }

        let trigger = property.trigger.as_ref().filter(|_| property.task == Task::ProveA);
        let trigger = trigger.and_then(|(span, trigger)| {
            Some(Trigger { span: *span, formula: self.formula(trigger).ok()? })
        });
        Ok(Translated { property: property.clone(), formula, trigger })
    }

    fn formula(&mut self, formula: &Formula) -> Result<F, Unsupported> {
        let node = match *formula {
            Formula::Atom(id @ (Id::TRUE | Id::FALSE)) => Node::Const(id == Id::TRUE),
            Formula::Atom(id) => Node::Atom(Atom::Probe(self.probe(id))),
            Formula::Initial => Node::Atom(Atom::Initial),
            // No operator leads out of the reachable states.
            Formula::Reachable => Node::Const(true),
            Formula::Set(set) if let Some(&constant) = self.constants.get(&set) => {
                return Ok(constant);
            }
            Formula::Set(set) => Node::Set(set),
            Formula::Not(ref a) => return self.formula(a).map(|a| self.formulas.not(a)),
            Formula::And(ref a, ref b) => Node::And(self.formula(a)?, self.formula(b)?),
            Formula::Or(ref a, ref b) => Node::Or(self.formula(a)?, self.formula(b)?),
            Formula::Iff(ref a, ref b) => {
                let (a, b) = (self.formula(a)?, self.formula(b)?);
                Node::And(self.formulas.implies(a, b), self.formulas.implies(b, a))
            }
            Formula::Prefix(prefix, ref of) => {
                return self.formula(of).map(|of| self.prefix(prefix, of));
            }
            Formula::Deadline(deadline, ref of) => {
                let of = self.formula(of)?;
                return self.deadline(deadline, of);
            }
            Formula::Infix(Infix { past, strong, relation }, ref a, ref b) => {
                let (a, b) = (self.formula(a)?, self.formula(b)?);
                let not_b = self.formulas.not(b);
                let (kept, goal) = match relation {
                    Relation::Until => (a, b),
                    Relation::Before => (not_b, self.formulas.and(a, not_b)),
                    Relation::When => (not_b, self.formulas.and(a, b)),
                };
                Node::Until { past, strong, kept, goal }
            }
            Formula::Bind(binder @ (Binder::Least | Binder::Greatest), set, ref body) => {
                let equation = self.equation(binder, set, body)?;
                Node::Fixpoints(vec![equation], self.formulas.make(Node::Set(set)))
            }
            // If the set occurs with one sign only, the full or the empty set is the best choice.
            Formula::Bind(binder, set, ref body) => {
                let sign = [true, false].into_iter().find(|&sign| body.is_monotone(set, sign));
                let full = sign.ok_or(Unsupported::SetOfBothSigns)? == (binder == Binder::Exists);
                self.constants.insert(set, if full { F::TRUE } else { F::FALSE });
                return self.formula(body);
            }
            Formula::Fixpoints(ref equations, ref result) => {
                let equations =
                    equations.iter().map(|(binder, set, body)| self.equation(*binder, *set, body));
                Node::Fixpoints(equations.collect::<Result<_, _>>()?, self.formula(result)?)
            }
        };
        Ok(self.formulas.make(node))
    }

    fn deadline(
        &mut self,
        Deadline { all, first, last }: Deadline,
        of: F,
    ) -> Result<F, Unsupported> {
        let within = match last - first {
            0 => of,
            steps => self.formulas.make(Node::Within { all, steps, of }),
        };
        match first {
            0 => Ok(within),
            _ if !self.waits_repeat => Ok(self.formulas.after(first, within)),
            1..=MOST_REPEATED_WAIT => {
                Ok((0..first).fold(within, |later, _| self.formulas.make(Node::Next(later))))
            }
            _ => Err(Unsupported::RepeatedWait),
        }
    }

    fn equation(
        &mut self,
        binder: Binder,
        set: u32,
        body: &Formula,
    ) -> Result<Equation, Unsupported> {
        Ok(Equation { least: binder == Binder::Least, set, body: self.formula(body)? })
    }

    fn prefix(&mut self, prefix: Prefix, of: F) -> F {
        use Prefix::*;
        let node = match prefix {
            Always | PastAlways => return self.formulas.always(prefix == PastAlways, of),
            Eventually | PastEventually => {
                return self.formulas.eventually(prefix == PastEventually, of);
            }
            AllPaths | SomePath => Node::Paths { all: prefix == AllPaths, of },
            Next => Node::Next(of),
            StrongPrevious | WeakPrevious => {
                Node::Previous { strong: prefix == StrongPrevious, of }
            }
            SomeSuccessor | AllSuccessors if self.is_refined => {
                Node::Paths { all: prefix == AllSuccessors, of: self.formulas.make(Node::Next(of)) }
            }
            SomeSuccessor | AllSuccessors | SomePredecessor | AllPredecessors => Node::Neighbours {
                all: matches!(prefix, AllSuccessors | AllPredecessors),
                past: matches!(prefix, SomePredecessor | AllPredecessors),
                of,
            },
        };
        self.formulas.make(node)
    }
}

/// Drops universal quantifiers: `A G (p -> A F q)` says what `A G (p -> F q)` says.
pub struct Linearizer<'a> {
    pub formulas: &'a mut Formulas,
    /// Whether the result must say the same. If not, it only follows from the formula.
    pub exact: bool,
    /// Whether `[]` is `A X`: no assumption tells the successors from the starts of paths.
    pub modal: bool,
}

impl Linearizer<'_> {
    /// A linear formula that holds on all paths from where `formula` does. `late` says that
    /// the path has begun earlier, so that its past is not that of a quantifier's own path.
    pub fn linear(&mut self, formula: F, late: bool) -> Option<F> {
        if !self.formulas.facts(formula).branching {
            return Some(formula);
        }
        // Whether it is decided by the steps so far, and so alike on all paths from here.
        let settled = |this: &Self, formula| {
            let facts = this.formulas.facts(formula);
            !this.exact || !facts.branching && !facts.future
        };
        let node = match self.formulas[formula].clone() {
            Node::Paths { all: true, of } if !late || !self.formulas.facts(of).past => {
                return self.linear(of, late);
            }
            Node::Neighbours { all: true, past: false, of } if self.modal => {
                Node::Next(self.linear(of, true)?)
            }
            Node::Next(of) => Node::Next(self.linear(of, true)?),
            Node::After { steps, number, of } => {
                Node::After { steps, number, of: self.linear(of, true)? }
            }
            Node::Within { all: true, steps, of } => {
                Node::Within { all: true, steps, of: self.linear(of, true)? }
            }
            Node::And(a, b) => Node::And(self.linear(a, late)?, self.linear(b, late)?),
            Node::Or(a, b) if settled(self, a) || settled(self, b) => {
                Node::Or(self.linear(a, late)?, self.linear(b, late)?)
            }
            Node::Until { past: false, strong, kept, goal } if settled(self, goal) => {
                let (kept, goal) = (self.linear(kept, true)?, self.linear(goal, true)?);
                Node::Until { past: false, strong, kept, goal }
            }
            Node::Fixpoints(equations, result) if self.modal => {
                let until = self.as_until(&equations, result)?;
                return self.linear(until, late);
            }
            _ => return None,
        };
        Some(self.formulas.make(node))
    }

    /// `z = goal | kept & [] z` as an until.
    fn as_until(&mut self, equations: &[Equation], result: F) -> Option<F> {
        let &[Equation { least, set, body }] = equations else { return None };
        let own = self.formulas.make(Node::Set(set));
        let onward = self.formulas.make(Node::Neighbours { all: true, past: false, of: own });
        let closed = |formula| self.formulas.facts(formula).free.is_empty();
        let (goal, rest) = match self.formulas[body] {
            Node::Or(a, b) if closed(a) => (a, b),
            Node::Or(a, b) if closed(b) => (b, a),
            _ => (F::FALSE, body),
        };
        let kept = match self.formulas[rest] {
            Node::And(a, b) if b == onward && closed(a) => a,
            Node::And(a, b) if a == onward && closed(b) => b,
            _ if rest == onward => F::TRUE,
            _ => return None,
        };
        (result == own)
            .then(|| self.formulas.make(Node::Until { past: false, strong: least, kept, goal }))
    }
}
