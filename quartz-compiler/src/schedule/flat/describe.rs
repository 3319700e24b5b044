//! What the machine tells of itself, in terms of the flat automaton's states.

use super::automaton::Automaton;
use super::encoding::Encoding;
use crate::actions::{Machine, Place};
use crate::expr::{Graph, Id, Op, RegId};
use crate::schedule::Task;

impl Automaton {
    pub(super) fn place(&self, at: usize) -> Place {
        match &self.states[at] {
            state if state.tests[self.task.faults.len()] == Id::TRUE => Place::Ended,
            state if state.labels.is_empty() => Place::Boot,
            state => Place::Labels(state.labels.clone()),
        }
    }

    /// Restates the checks, `terminated`, the watched labels and the shown variables over the new state `register`.
    pub(super) fn describe(&mut self, register: RegId, encoding: &Encoding) {
        let Task {
            machine: Machine { graph, terminated, shown, registers, .. },
            faults,
            watched,
            ..
        } = &mut self.task;
        let state = registers[register].value;
        let in_states = |graph: &mut Graph, test: &dyn Fn(usize) -> Id| {
            let terms = encoding.codes.iter().enumerate().map(|(at, &code)| {
                let here = graph.make(Op::Within(code, code), &[state]);
                graph.and(here, test(at))
            });
            terms.collect::<Vec<Id>>()
        };
        let count = faults.len();
        let restated = faults.iter().enumerate().flat_map(|(position, fault)| {
            in_states(graph, &|at| self.states[at].tests[position])
                .into_iter()
                .filter(|&term| term != Id::FALSE)
                .map(|term| (fault.0, term))
        });
        *faults = restated.collect();
        let ended = in_states(graph, &|at| self.states[at].tests[count]);
        *terminated = graph.any(&ended);
        for (position, (_, active)) in (count + 1..).zip(watched.iter_mut()) {
            let cases = in_states(graph, &|at| self.states[at].tests[position]);
            *active = graph.any(&cases);
        }
        let first_shown = count + 1 + watched.len();
        for (position, shown) in shown.iter_mut().enumerate() {
            let Op::Reg(register) = graph[shown.value].op else { continue };
            let (column, table) = (
                self.data.iter().position(|&other| other == register),
                self.fixed.iter().find(|entry| entry.0 == register),
            );
            let held = |at| {
                table.is_some() || column.is_some_and(|column| self.live.contains(&(at, column)))
            };
            let visible = in_states(graph, &|at| {
                if held(at) { self.states[at].tests[first_shown + position] } else { Id::FALSE }
            });
            shown.visible = graph.any(&visible);
            if let Some((_, values)) = table {
                let position = graph.make(Op::Slice(encoding.shift, u32::BITS), &[state]);
                shown.value = graph.table(values.clone(), graph[shown.value].sort, position);
            }
        }
    }
}
