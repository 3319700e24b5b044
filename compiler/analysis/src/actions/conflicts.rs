//! When two writes conflict.
//!
//! Most writes of a variable exclude each other by where they stand. A tree of zones records
//! that, so that those pairs never reach a solver.

use super::{Lowering, Write};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::hash::ordered;
use quartz_ir::index;
use quartz_ir::machine::{Check, Rivals, Store};
use quartz_ir::typed::{FaultKind, Site, StmtId, VarId};

index! {
    /// A node in the tree of zones.
    ZoneId;
}

/// A part of the guarded actions.
#[derive(Clone, Copy)]
pub(super) struct Zone {
    parent: ZoneId,
    depth: u32,
    /// In any step, at most one of the zones directly inside has actions that run.
    exclusive: bool,
}

impl Zone {
    pub const ROOT: Zone = Zone { parent: ZoneId(0), depth: 0, exclusive: false };
}

/// Several writes taken as one.
#[derive(Clone, Copy)]
struct Merged {
    runs: Id,
    value: Id,
    conflict: Id,
}

impl Lowering<'_> {
    fn add_zone(&mut self, parent: ZoneId, exclusive: bool) -> ZoneId {
        let depth = self.zones[parent].depth + 1;
        ZoneId::push(&mut self.zones, Zone { parent, depth, exclusive })
    }

    /// A zone for parts that exclude each other.
    pub(super) fn alternatives(&mut self) -> ZoneId {
        self.add_zone(self.zone, true)
    }

    /// Goes on in a new one of those parts.
    pub(super) fn alternative(&mut self, alternatives: ZoneId) {
        self.zone = self.add_zone(alternatives, false);
    }

    /// The innermost zone around both.
    fn common(&self, mut a: ZoneId, mut b: ZoneId) -> Zone {
        while a != b {
            if self.zones[a].depth >= self.zones[b].depth {
                a = self.zones[a].parent
            } else {
                b = self.zones[b].parent
            }
        }
        self.zones[a]
    }

    /// Whether no step runs actions of both.
    pub(super) fn excludes(&self, a: ZoneId, b: ZoneId) -> bool {
        self.common(a, b).exclusive
    }

    /// Joins writes in the order in which they were made, which keeps each zone's together.
    /// `joints` are the common zones of neighbours.
    fn merge(&mut self, writes: &[Write], joints: &[Zone]) -> Merged {
        let middle = joints.len() / 2;
        let Some(cut) = (0..joints.len()).min_by_key(|&at| (joints[at].depth, at.abs_diff(middle)))
        else {
            return Merged { runs: writes[0].guard, value: writes[0].value, conflict: Id::FALSE };
        };
        let (a, b) = (
            self.merge(&writes[..=cut], &joints[..cut]),
            self.merge(&writes[cut + 1..], &joints[cut + 1..]),
        );
        let graph = self.graph();
        let mut conflict = graph.or(a.conflict, b.conflict);
        if !joints[cut].exclusive && a.value != b.value {
            let terms = [a.runs, b.runs, graph.differ(a.value, b.value)];
            let clash = graph.all(&terms);
            conflict = graph.or(conflict, clash);
        }
        let value = if a.value == b.value {
            a.value
        } else {
            graph.make(Op::Ite, &[b.runs, b.value, a.value])
        };
        Merged { runs: graph.or(a.runs, b.runs), value, conflict }
    }

    fn site(&self, var: VarId, write: &Write) -> Site {
        Site::new(FaultKind::WriteConflict, &self.program.stmts[write.stmt], Some(var))
    }

    fn forbid_any(&mut self, rivals: Rivals, goal: Option<Id>, mut cases: Vec<(Site, Id)>) {
        cases.retain(|case| case.1 != Id::FALSE);
        let goal = goal.unwrap_or_else(|| {
            self.graph().any(&cases.iter().map(|case| case.1).collect::<Vec<_>>())
        });
        if goal != Id::FALSE {
            self.machine.checks.push(Check {
                kind: FaultKind::WriteConflict,
                goal,
                cases,
                fit: Id::FALSE,
                rivals: Some(rivals),
            });
        }
    }

    /// Whether `write` runs, and gives the element of `other` a different value.
    fn clash(&mut self, write: &Write, other: Store) -> Id {
        self.work += 1;
        if write.value == other.value || self.is_too_large() {
            return Id::FALSE;
        }
        let graph = self.graph();
        let same = if write.element == other.element {
            Id::TRUE
        } else {
            graph.equal(write.element, other.element)
        };
        let terms = [write.guard, other.guard, same, graph.differ(write.value, other.value)];
        graph.all(&terms)
    }

    /// Forbids immediate writes that contradict what the last step's delayed writes have left.
    pub(super) fn forbid_clash(&mut self, var: VarId, writes: &[Write], carried: &[Store]) {
        let mut cases = Vec::new();
        for write in writes.iter().filter(|write| !write.echo) {
            cases.extend(
                carried
                    .iter()
                    .map(|&store| (self.site(var, write), self.clash(write, store)))
                    .filter(|case| case.1 != Id::FALSE),
            );
        }
        self.forbid_any(Rivals::CarriedAndImmediate, None, cases);
    }

    pub(super) fn forbid_carried(&mut self, var: VarId, carried: &[Store]) {
        self.forbid_clash(var, &self.incarnations[var].immediate.clone(), carried);
    }

    /// Forbids conflicts within one step. Delayed writes that die with their scope have none.
    pub(super) fn forbid_conflicts(
        &mut self,
        var: VarId,
        incarnations: &[usize],
        scope: Option<StmtId>,
    ) {
        for (position, &at) in incarnations.iter().enumerate() {
            let immediate: Vec<Write> = self.incarnations[at]
                .immediate
                .iter()
                .filter(|write| !write.echo)
                .copied()
                .collect();
            self.forbid_among(var, Rivals::Immediate, &immediate, Id::TRUE);
            let delayed = self.incarnations[at].delayed.clone();
            if delayed.iter().any(|write| write.value != delayed[0].value) {
                let alive = scope
                    .map_or(Id::TRUE, |scope| self.layout.will_be_active(&mut self.machine, scope));
                let lives = self.lives(incarnations, position);
                let matters = self.graph().and(alive, lives);
                self.forbid_among(var, Rivals::Delayed, &delayed, matters);
            }
        }
    }

    fn forbid_among(&mut self, var: VarId, rivals: Rivals, writes: &[Write], matters: Id) {
        if writes.iter().all(|write| write.value == writes[0].value) {
            return;
        }
        let mut by_element: Map<Id, Vec<Write>> = Map::default();
        writes.iter().for_each(|write| by_element.entry(write.element).or_default().push(*write));
        for (_, group) in &ordered(by_element) {
            let joints: Vec<Zone> =
                group.windows(2).map(|pair| self.common(pair[0].zone, pair[1].zone)).collect();
            if joints.iter().all(|joint| joint.exclusive) {
                continue;
            }
            let merged = self.merge(group, &joints);
            let last = Store { guard: matters, value: merged.value, ..group[0].store() };
            let cases = group
                .iter()
                .map(|write| (self.site(var, write), self.clash(write, last)))
                .collect();
            let goal = self.graph().and(matters, merged.conflict);
            self.forbid_any(rivals, Some(goal), cases);
        }
        // Writes whose indices are different expressions may still meet.
        let mut cases = Vec::new();
        let moving = |this: &Self, write: &Write| this.machine.graph.value(write.element).is_none();
        for (position, write) in writes.iter().enumerate() {
            if !moving(self, write) || self.is_too_large() {
                continue;
            }
            self.work += writes.len() / 4;
            for (at, other) in writes.iter().enumerate() {
                if other.element != write.element
                    && (at > position || !moving(self, other))
                    && !self.common(write.zone, other.zone).exclusive
                {
                    let guard = self.graph().and(other.guard, matters);
                    let site = self.site(var, if at < position { other } else { write });
                    cases.push((site, self.clash(write, Store { guard, ..other.store() })));
                }
            }
        }
        self.forbid_any(rivals, None, cases);
    }
}
