//! Steps in which two immediate writes disagree.
//!
//! What follows from the value of such a variable depends on which write is taken first. So the
//! conflict is the step's fault, unless a worse one follows from the undisputed values alone.

use super::Fault;
use super::environment::{Cell, Environment, Open};
use super::reaction::{Action, Reaction};
use super::transition::Write;
use quartz_ir::hash::Map;
use quartz_ir::number::Int;
use quartz_ir::typed::{FaultKind, Site, StmtId, StmtKind};

impl Environment<'_> {
    /// The conflict at the least site among `writes`, which are all `delayed` or all not.
    pub(super) fn conflict(&self, writes: &[Write], delayed: bool) -> Option<Box<Fault>> {
        let program = self.program;
        let last: Map<Cell, &Write> = writes.iter().map(|write| (write.cell, write)).collect();
        let clash = |write: &Write| {
            let earlier = if delayed { self.pending(write.cell) } else { self.carried(write.cell) }
                .filter(|earlier| earlier.0 != write.value);
            let other = earlier.unwrap_or((last[&write.cell].value, last[&write.cell].stmt));
            let stmt = &program.stmts[write.stmt];
            let site = Site::new(FaultKind::WriteConflict, stmt, Some(write.cell.var));
            (other.0 != write.value).then_some((site, *write, other, earlier.is_some()))
        };
        let (site, write, other, is_earlier) =
            writes.iter().filter_map(clash).min_by_key(|clash| clash.0)?;
        // A rival that stands elsewhere says more than another copy of the same statement.
        let is_rival = |rival: &&Write| {
            !is_earlier
                && rival.cell == write.cell
                && rival.value != write.value
                && program.stmts[rival.stmt].span != site.span
        };
        let (value, stmt) =
            writes.iter().rfind(is_rival).map_or(other, |rival| (rival.value, rival.stmt));
        if program.clues.devices.contains(&program.vars[write.cell.var].span) {
            let message =
                format!("two calls of `{}` are running at once", program.vars[write.cell.var].name);
            let mut fault = Fault::new(site, message);
            fault.other = Some((program.stmts[stmt].span, "this is the other".to_owned()));
            fault.writes = vec![write.stmt, stmt];
            return Some(fault);
        }

        let show = |value| program.vars[write.cell.var].spell(value);
        let name = write.cell.name(program);
        let target = if delayed { format!("next({name})") } else { name };
        let (one, other) = (show(write.value), show(value));
        let mut fault =
            Fault::new(site, format!("`{target}` is set to both {one} and {other} in one step"));
        let when = match program.stmts[stmt].kind {
            _ if !is_earlier => "",
            StmtKind::Assign { delayed: true, .. } if !delayed => ", from the step before",
            _ => ", in an earlier substep",
        };
        fault.other = Some((program.stmts[stmt].span, format!("this sets it to {other}{when}")));
        fault.writes = vec![write.stmt, stmt];
        Some(fault)
    }

    /// The fault of a step with these immediate `writes`, if two of them disagree.
    pub(super) fn dispute(&mut self, writes: &[Write]) -> Option<Box<Fault>> {
        let conflict = self.conflict(writes, false)?;
        let found = (std::mem::take(&mut self.known), self.open.take());
        self.wary = true;
        let certain = self.undisputed_faults();
        self.wary = false;
        (self.known, self.open) = found;
        let faults = certain.into_iter().map(|(kind, stmt)| Fault::of(self.program, kind, stmt));
        faults.chain([conflict]).min_by_key(|fault| fault.site)
    }

    /// Applies the rules again, but a variable is known only once no write can contradict it.
    fn undisputed_faults(&mut self) -> Vec<(FaultKind, StmtId)> {
        loop {
            let Reaction { actions, faults, .. } = Reaction::run(self, false);
            let (placed, moving): (Vec<&Action>, _) =
                actions.iter().partition(|action| action.placed);
            let ranges = moving.iter().filter_map(|action| self.reach(action)).collect();
            let (mut open, known) = (Open { ranges, ..Open::default() }, self.known.len());
            open.history = std::mem::take(&mut self.history);
            // For each cell: the value on which all its writes agree, and whether one must run.
            let mut offers: Map<Cell, (Option<Int>, bool)> = Map::default();
            for &&Action { cell, value, must, .. } in &placed {
                let carried = self.carried(cell).map(|carried| carried.0);
                let offer = offers.entry(cell).or_insert((carried.or(value), carried.is_some()));
                *offer = (offer.0.filter(|_| offer.0 == value), offer.1 || must);
            }
            for (cell, (value, must)) in offers {
                let mut rivals = moving.iter().zip(&open.ranges);
                let disputed =
                    rivals.any(|(rival, reach)| reach.covers(cell) && rival.value != value);
                match value.filter(|_| must && !disputed) {
                    Some(value) => _ = self.known.insert(cell, value),
                    None => _ = open.cells.insert(cell),
                }
            }
            if known == self.known.len() && self.open.as_ref().map(Open::size) == Some(open.size())
            {
                return faults;
            }
            self.open = Some(open);
        }
    }
}
