//! Where the text at hand stands: in which item, behind which calls, and under which rules.

use super::devices::Surroundings;
use super::exceptions::OpenLoop;
use super::results::Returning;
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::names::UseId;
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::typed::ClockId;
use std::sync::Arc;

/// What leads to the text that is being checked.
#[derive(Clone)]
pub(super) struct Frame {
    /// The item that has this text.
    pub item: ItemId,
    /// In a macro: the use of a macro, outside any, that has led here.
    pub caller: Option<Caller>,
    /// The loops that a `break` or a `continue` can mean here, the innermost last.
    pub loops: Vec<OpenLoop>,
    /// Where a `return` leads, in the body of a module.
    pub returning: Option<Returning>,
    /// The threads and the suspensions around, within the routine at hand.
    pub surroundings: Surroundings,
    /// The names of the labelled blocks around, within the routine at hand.
    pub blocks: Arc<[String]>,
    /// The instance names that led here from that routine, each with a dot.
    pub prefix: String,
    /// The lowest clock in sight.
    pub clock: ClockId,
    /// The clock that a plain `pause` waits for.
    pub module_clock: ClockId,
}

/// A use of a macro, and the item in which it stands.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    pub item: ItemId,
    pub used: UseId,
}

/// A call whose callee is being checked.
pub(super) struct OpenCall<'a> {
    pub item: ItemId,
    pub name: &'a str,
    pub span: Span,
}

/// The rules that differ from one part of the text to another.
#[derive(Default)]
pub(super) struct Mode {
    /// Inside a branch that a constant rules out, where only unknown names are errors.
    pub is_dead: bool,
    /// Inside a formula, where labels and `!` outputs can be read.
    pub is_specifying: bool,
    /// Inside an `assert` or an `assume`, which may well say what the types say too.
    pub is_asserting: bool,
}

impl Frame {
    pub fn new(item: ItemId) -> Self {
        Frame {
            item,
            caller: None,
            loops: Vec::new(),
            returning: None,
            surroundings: Surroundings::default(),
            blocks: Arc::default(),
            prefix: String::new(),
            clock: ClockId(0),
            module_clock: ClockId(0),
        }
    }
}

impl<'a> Checker<'a> {
    /// Runs `check` on the text of `item`, which is called at `span`.
    pub(super) fn inside<T>(
        &mut self,
        item: ItemId,
        name: &'a str,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.calls.len() >= limits::CALL_DEPTH {
            let message = format!("`{name}` is called inside {} other calls", limits::CALL_DEPTH);
            return self.give_up(
                span,
                message,
                "a recursive macro must stop on constants, as in `n == 0 ? 1 : f(n - 1)`",
            );
        }
        self.calls.push(OpenCall { item, name, span });
        let result = self.in_text_of(item, check);
        self.calls.pop();
        result
    }

    /// Runs `check` on the text of `item`, and takes back the meanings that it gives.
    pub(super) fn in_text_of<T>(&mut self, item: ItemId, check: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.environment.mark();
        let outer = std::mem::replace(&mut self.frame.item, item);
        let caller = self.frame.caller.take();
        let loops = std::mem::take(&mut self.frame.loops);
        let returning = self.frame.returning.take();

        let result = self.without_effects(check);

        self.frame.returning = returning;
        self.frame.loops = loops;
        self.frame.caller = caller;
        self.frame.item = outer;
        self.environment.leave(mark);
        result
    }
}
