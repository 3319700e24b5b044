//! What a program carries from one instant to the next, and the choice of the clocks that tick.

use super::environment::{Cell, OLD};
use super::idle::Journal;
use super::rest::Rest;
use super::transition::{Transition, Write};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::Storage;
use quartz_ir::typed::{ClockId, LabelId, Program, StmtId, VarId};
use std::collections::BTreeMap;

/// By variable and element: a value, with the write that gave it.
pub(super) type Values = BTreeMap<(VarId, u32), (Int, StmtId)>;

/// All that a program carries from one step to the next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// None once the body has ended.
    pub(super) rest: Option<Rest>,
    /// Each element of each memorized variable, in the last step of its clock.
    pub(super) memory: Vec<Vec<Int>>,
    /// The values that writes have already fixed for this step of their variable's clock.
    pub(super) carried: Values,
    /// The delayed writes that wait for their clock to tick.
    pub(super) pending: Values,
    /// What earlier instants of this step of its clock have read.
    pub(super) consulted: BTreeMap<(VarId, u32), Span>,
    /// Which clocks tick in the next instant.
    pub(super) ticks: Vec<bool>,
    /// The last input columns, those of the extern constants, as the first step had them.
    pub(super) constants: Vec<Int>,
}

impl State {
    pub(super) fn new(program: &Program) -> State {
        let memory =
            program.vars.iter().map(|var| vec![Int::ZERO; var.length() as usize]).collect();
        let (carried, pending, consulted) = Default::default();
        State {
            rest: Some(Rest::Start(program.body)),
            memory,
            carried,
            pending,
            consulted,
            constants: Vec::new(),
            ticks: vec![true; program.clocks.len()],
        }
    }

    pub(super) fn active_labels(&self, program: &Program) -> Vec<LabelId> {
        let mut labels = Vec::new();
        self.rest.iter().for_each(|rest| rest.labels(program, &mut labels));
        labels
    }

    /// The lowest clocks that have a label to resume tick, and with them all below them.
    fn choose_clocks(&mut self, program: &Program) {
        let labels = self.active_labels(program).into_iter().map(|label| &program.labels[label]);
        let mut enabled: Vec<ClockId> = labels
            .filter(|label| !label.passive)
            .map(|label| label.clock)
            .chain([ClockId(0)])
            .collect();
        let waiting: Vec<ClockId> =
            enabled.iter().flat_map(|&clock| program.clocks_above(clock)).collect();
        enabled.retain(|clock| !waiting.contains(clock));
        for (at, ticks) in self.ticks.iter_mut().enumerate() {
            *ticks = program
                .clocks_above(ClockId::at(at))
                .chain([ClockId::at(at)])
                .any(|clock| enabled.contains(&clock));
        }
    }

    pub(super) fn advance(
        &mut self,
        program: &Program,
        mut transition: Transition,
        consulted: &[(Cell, Span)],
        journal: &mut Journal,
    ) {
        let mut store = |slot: &mut Int, cell: (VarId, u32), value: Int| {
            if *slot != value {
                journal.overwritten.entry(cell).or_insert(std::mem::replace(slot, value));
            }
        };

        journal.started.append(&mut transition.started);
        self.rest = transition.rest.take();
        if program.is_refined() {
            self.choose_clocks(program);
        }
        for (&var, _) in transition.alive.iter().filter(|&(_, &origin)| origin != OLD) {
            for (element, slot) in (0..).zip(&mut self.memory[var]) {
                store(slot, (var, element), Int::ZERO);
            }
        }
        self.carried.retain(|cell, _| transition.lives(cell.0, OLD));
        self.pending.retain(|cell, _| transition.lives(cell.0, OLD));
        self.consulted.retain(|cell, _| transition.lives(cell.0, OLD));
        let lives = |cell: Cell| transition.lives(cell.var, cell.origin);
        let entry =
            |write: &Write| ((write.cell.var, write.cell.element), (write.value, write.stmt));
        let ends = |var: VarId| self.ticks[program.vars[var].clock];

        let lasts =
            |write: &&Write| lives(write.cell) && program.vars[write.cell.var].storage.is_kept();
        for Write { cell, value, .. } in transition.sequential.iter().filter(lasts) {
            store(
                &mut self.memory[cell.var][cell.element as usize],
                (cell.var, cell.element),
                *value,
            );
        }

        let written = transition.immediate.iter().filter(|write| lives(write.cell)).map(entry);
        for ((var, element), fixed) in std::mem::take(&mut self.carried).into_iter().chain(written)
        {
            if !ends(var) {
                self.carried.insert((var, element), fixed);
            } else if program.vars[var].storage == Storage::Memorized {
                store(&mut self.memory[var][element as usize], (var, element), fixed.0);
            }
        }
        let delayed = transition.delayed.iter().filter(|write| lives(write.cell)).map(entry);
        for (cell, value) in std::mem::take(&mut self.pending).into_iter().chain(delayed) {
            if ends(cell.0) { &mut self.carried } else { &mut self.pending }.insert(cell, value);
        }
        self.consulted.extend(
            consulted
                .iter()
                .filter(|read| lives(read.0))
                .map(|(cell, span)| ((cell.var, cell.element), *span)),
        );
        self.consulted.retain(|cell, _| !ends(cell.0));
    }
}
