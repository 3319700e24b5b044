//! The words that say what the codes of a state stand for.

use super::Body;
use quartz_ir::expr::{Id, RegId};
use quartz_ir::number::Int;
use quartz_ir::text::place_name;

/// A comment names this many places at most.
const MOST_NAMED: usize = 6;

impl Body<'_, '_> {
    /// What it means to set the state `register` to `value`.
    pub(super) fn describe_move(&self, register: RegId, value: Id) -> Option<String> {
        match self.machine.graph.value(value).and_then(Int::to_u32) {
            Some(code) => Some(format!("to {}", self.place_names(register, [code])?)),
            None if self.places.thread(register)?.counts() => Some("one step less to wait".into()),
            None => Some("the next state, as a function of this one's code".into()),
        }
    }

    pub(super) fn place_names(
        &self,
        register: RegId,
        codes: impl IntoIterator<Item = u32>,
    ) -> Option<String> {
        let thread = self.places.thread(register)?;
        let places = codes.into_iter().filter_map(|code| thread.place(code)).take(MOST_NAMED);
        let mut names: Vec<String> =
            places.map(|place| place_name(self.printer.program, self.sources, place)).collect();
        names.dedup();
        Some(names.join("; "))
    }
}
