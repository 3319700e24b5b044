//! Which variables the state has to hold, and which stores nothing reads.
//!
//! A variable is a field if a step can need its value before writing it. A store to a variable that nothing
//! needs goes, and so do the reads in it, so a counter that only feeds itself is no field.

use crate::software::bits::BitSet;
use crate::software::flow::{Action, Node, NodeId, Rounds};
use crate::software::work::Work;
use quartz_ir::expr::{Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::structured::{Bits, Role};

/// The functions of a module or a routine without their dead stores.
pub(in crate::software) struct Trimmed {
    pub entries: Vec<NodeId>,
    /// In the order of their declaration.
    pub fields: Vec<VarId>,
}

struct Liveness<'w, 'a> {
    work: &'w mut Work<'a>,
    /// The numbers of variables in the sets, and the reverse.
    numbers: Map<VarId, usize>,
    vars: Vec<VarId>,
    fields: BitSet,
}

/// `results` are needed after each of `entries`, and `kept` are fields whatever reads them.
pub(in crate::software) fn trim(
    work: &mut Work<'_>,
    entries: &[NodeId],
    results: &[VarId],
    kept: &[VarId],
) -> Trimmed {
    let mut liveness =
        Liveness { work, numbers: Map::default(), vars: Vec::new(), fields: BitSet::default() };
    liveness.fields = liveness.set_of(kept);
    let results = liveness.set_of(results);

    loop {
        let before = liveness.fields.clone();
        let mut at_end = liveness.fields_of(None);
        at_end.add_all(&results);
        let trimmed = entries.iter().map(|&entry| {
            let (entry, needed) = liveness.trim(entry, &at_end);
            liveness.add_fields(&needed, None);
            entry
        });
        let entries: Vec<NodeId> = trimmed.collect();

        if liveness.fields == before {
            let mut fields: Vec<VarId> =
                before.iter().map(|number| liveness.vars[number]).collect();
            fields.sort();
            return Trimmed { entries, fields };
        }
    }
}

impl Liveness<'_, '_> {
    fn number(&mut self, var: VarId) -> usize {
        *self.numbers.entry(var).or_insert_with(|| {
            self.vars.push(var);
            self.vars.len() - 1
        })
    }

    fn set_of(&mut self, vars: &[VarId]) -> BitSet {
        vars.iter().map(|&var| self.number(var)).collect()
    }

    fn owner(&self, number: usize) -> Option<VarId> {
        self.work.owners.get(&self.vars[number]).copied()
    }

    fn fields_of(&self, owner: Option<VarId>) -> BitSet {
        self.fields.iter().filter(|&number| self.owner(number) == owner).collect()
    }

    /// Makes fields of those variables of `owner` that are `needed` at the start of its code.
    fn add_fields(&mut self, needed: &BitSet, owner: Option<VarId>) {
        for number in needed.iter() {
            let var = self.vars[number];
            let is_state = match self.work.program.vars[var].role {
                Role::Declared | Role::Hidden => true,
                Role::Index(_) => self.work.counters.contains(&var),
                Role::Input | Role::ValuePort | Role::VariablePort => false,
            };
            if is_state && self.owner(number) == owner && !self.work.transient.contains(&var) {
                self.fields.insert(number);
            }
        }
    }

    /// `entry` without what is dead if `at_end` is needed after it, and what is needed before it.
    fn trim(&mut self, entry: NodeId, at_end: &BitSet) -> (NodeId, BitSet) {
        let mut new: Map<NodeId, NodeId> = Map::default();
        let mut needs: Map<NodeId, BitSet> = Map::from_iter([(NodeId::END, at_end.clone())]);
        for id in self.work.flow.in_order(&[entry]).into_iter().rev() {
            let node = self.work.flow[id].with_successors(|next| new[&next]);
            let mut needed = if id == NodeId::END { at_end.clone() } else { BitSet::default() };
            node.successors().iter().for_each(|next| needed.add_all(&needs[next]));

            let trimmed = self.trim_node(node, &mut needed);
            new.insert(id, trimmed);
            needs.entry(trimmed).or_insert(needed);
        }
        (new[&entry], needs.remove(&new[&entry]).unwrap_or_default())
    }

    /// `node`, or what follows it if it is dead. Turns what is `needed` after it into what is needed before it.
    fn trim_node(&mut self, mut node: Node, needed: &mut BitSet) -> NodeId {
        if let Node::Do { action, next } = node {
            match self.work.flow[action] {
                Action::For(rounds) => {
                    let body = self.trim_loop(rounds, needed);
                    node = Node::Do { action: self.work.with_body(action, body), next };
                    let bounds = crate::software::access::reads(
                        &self.work.program.graph,
                        &[rounds.first, rounds.last],
                    );
                    bounds.iter().for_each(|read| needed.insert(self.number(read.var)));
                    return self.work.flow.add(node);
                }
                Action::Store(store) => {
                    let number = self.number(self.work.root_of(store.write.target));
                    let is_idle =
                        store.write.bits == Bits::All && store.write.target == store.write.value;
                    if !needed.contains(number) || is_idle {
                        return next;
                    }
                    let is_whole =
                        matches!(self.work.program.graph[store.write.target].op, Op::Variable(_));
                    if is_whole && store.write.bits == Bits::All {
                        needed.remove(number);
                    }
                }
                Action::Call { result: Some(result), .. } => needed.remove(self.number(result)),
                _ => {}
            }
        }

        let id = self.work.flow.add(node);
        for access in self.work.accesses(id).iter().filter(|access| access.is_read()) {
            needed.insert(self.number(access.var));
        }
        id
    }

    fn trim_loop(&mut self, rounds: Rounds, needed: &mut BitSet) -> NodeId {
        let owner = Some(rounds.index);
        loop {
            let mut after_round = self.fields_of(owner);
            after_round.add_all(needed);
            rounds.until.into_iter().for_each(|until| after_round.insert(self.number(until)));
            let (body, before_round) = self.trim(rounds.body, &after_round);
            self.add_fields(&before_round, owner);

            let before = needed.clone();
            let is_shared =
                |&number: &usize| self.owner(number) != owner && self.vars[number] != rounds.index;
            needed.add_all(&before_round.iter().filter(is_shared).collect());
            if *needed == before {
                return body;
            }
        }
    }
}
