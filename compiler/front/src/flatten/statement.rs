//! Statements and formulas, whose shapes stay as they are.

use super::{Built, Flattening};
use quartz_ir::number::Int;
use quartz_ir::structured::{self, StmtKind as Whole};
use quartz_ir::typed::{Arm, Formula, Property, Stmt, StmtId, StmtKind};
use std::sync::Arc;

impl Flattening<'_> {
    pub(super) fn statement(&mut self, stmt: StmtId) -> Built<StmtId> {
        self.span = self.whole.stmts[stmt].span;
        self.spend(0)?;
        let flat = self.statement_kind(stmt)?;
        self.stmts[stmt] = Some(flat);
        Ok(flat)
    }

    /// A flat statement of this `kind` in the place of `whole`.
    pub(super) fn add(&mut self, kind: StmtKind, whole: StmtId) -> StmtId {
        let structured::Stmt { span, order, clock, .. } = self.whole.stmts[whole];
        StmtId::push(&mut self.flat.stmts, Stmt { kind, span, order, clock })
    }

    fn statements(&mut self, stmts: &[StmtId]) -> Built<Vec<StmtId>> {
        stmts.iter().map(|&stmt| self.statement(stmt)).collect()
    }

    fn statement_kind(&mut self, stmt: StmtId) -> Built<StmtId> {
        let kind = match self.whole.stmts[stmt].kind {
            Whole::Seq(ref parts) => StmtKind::Seq(self.statements(parts)?),
            Whole::Par { ref threads, ending } => {
                let threads = self.statements(threads)?;
                let parallel = self.add(StmtKind::Par(threads), stmt);
                self.flat.races.extend(ending.map(|_| parallel));
                return Ok(parallel);
            }
            Whole::Pause(label) => StmtKind::Pause(label),
            Whole::Delay { label, steps } => {
                let steps = self.scalar(steps)?;
                match self.flat.graph.value(steps) {
                    Some(Int::ZERO) => {
                        let empty = self.add(StmtKind::Seq(Vec::new()), stmt);
                        self.flat.clues.empty_delays.push(empty);
                        return Ok(empty);
                    }
                    Some(Int::ONE) => {
                        let pause = self.add(StmtKind::Pause(label), stmt);
                        self.flat.stmts[pause].span = self.flat.labels[label].span;
                        return Ok(pause);
                    }
                    _ => StmtKind::Delay { label, steps },
                }
            }
            Whole::Assign { ref writes, delayed } => return self.assignment(stmt, writes, delayed),
            Whole::Assert { condition, assumed } => {
                StmtKind::Assert { condition: self.scalar(condition)?, assumed }
            }
            Whole::Case { ref arms, otherwise } => {
                let mut flat = Vec::new();
                for arm in arms {
                    let condition = self.scalar(arm.condition)?;
                    flat.push(Arm { condition, body: self.statement(arm.body)?, ..*arm });
                }
                StmtKind::Case { arms: flat, otherwise: self.statement(otherwise)? }
            }
            Whole::Loop { body, condition, whole } => StmtKind::Loop {
                body: self.statement(body)?,
                condition: self.scalar(condition)?,
                whole,
            },
            Whole::Abort { body, condition, weak, immediate } => StmtKind::Abort {
                body: self.statement(body)?,
                condition: self.scalar(condition)?,
                weak,
                immediate,
            },
            Whole::Suspend { body, condition, weak, immediate, rewind } => StmtKind::Suspend {
                body: self.statement(body)?,
                condition: self.scalar(condition)?,
                weak,
                immediate,
                rewind,
            },
            Whole::Scope { ref vars, body } => {
                let leaves = vars.iter().flat_map(|&var| self.leaves[var].iter());
                let vars = leaves.flat_map(|leaf| leaf.parts.iter()).map(|part| part.0).collect();
                StmtKind::Scope { vars, body: self.statement(body)? }
            }
            Whole::Try { trap, body, handler } => StmtKind::Try {
                trap,
                body: self.statement(body)?,
                handler: self.statement(handler)?,
            },
            Whole::Throw(trap) => StmtKind::Throw(trap),
            Whole::Select(ref heads) => StmtKind::Select(self.statements(heads)?),
            Whole::Defer { body, cleanup, only_if_dropped } => StmtKind::Defer {
                cleanup: self.statement(cleanup)?,
                body: self.statement(body)?,
                only_if_dropped,
            },
            Whole::Repeat(_) | Whole::Call(_) => unreachable!("the program is instantiated"),
        };
        Ok(self.add(kind, stmt))
    }

    pub(super) fn add_properties(&mut self) -> Built<()> {
        for property in &self.whole.properties {
            let formula = self.formula(&property.formula)?;
            let trigger = match &property.trigger {
                Some((span, trigger)) => Some((*span, self.formula(trigger)?)),
                None => None,
            };
            self.flat.properties.push(Property { formula, trigger, ..property.clone() });
        }
        Ok(())
    }

    fn formula(&mut self, formula: &Formula) -> Built<Arc<Formula>> {
        Ok(Arc::new(match formula {
            Formula::Atom(id) => Formula::Atom(self.scalar(*id)?),
            Formula::Initial | Formula::Reachable | Formula::Set(_) => formula.clone(),
            Formula::Not(a) => Formula::Not(self.formula(a)?),
            Formula::And(a, b) => Formula::And(self.formula(a)?, self.formula(b)?),
            Formula::Or(a, b) => Formula::Or(self.formula(a)?, self.formula(b)?),
            Formula::Iff(a, b) => Formula::Iff(self.formula(a)?, self.formula(b)?),
            Formula::Prefix(prefix, a) => Formula::Prefix(*prefix, self.formula(a)?),
            Formula::Deadline(deadline, a) => Formula::Deadline(*deadline, self.formula(a)?),
            Formula::Infix(infix, a, b) => {
                Formula::Infix(*infix, self.formula(a)?, self.formula(b)?)
            }
            Formula::Bind(binder, set, a) => Formula::Bind(*binder, *set, self.formula(a)?),
            Formula::Fixpoints(equations, result) => {
                let mut flat = Vec::new();
                for (binder, set, body) in equations {
                    flat.push((*binder, *set, self.formula(body)?));
                }
                Formula::Fixpoints(flat, self.formula(result)?)
            }
        }))
    }
}
