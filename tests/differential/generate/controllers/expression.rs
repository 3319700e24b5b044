//! Conditions and numbers. No number leaves its range, since a fault would hold up the run.

use super::scope::{Array, Sort};
use super::{BOUND, Generator};
use crate::generate::Draw;
use crate::shrink::replaceable;

impl Generator<'_> {
    pub(super) fn value(&mut self, sort: Sort) -> String {
        match sort {
            Sort::Flag if self.percent(30) => self.percent(70).to_string(),
            Sort::Flag => self.condition(),
            Sort::Number if self.percent(25) => self.rng.u32(1..BOUND).to_string(),
            Sort::Number => self.number(),
        }
    }

    pub(super) fn condition(&mut self) -> String {
        let text = match self.rng.u8(..100) {
            0..3 if self.reckless => return self.late_condition(),
            0..55 => self.test(),
            55..85 => format!("({} | {})", self.test(), self.test()),
            _ => format!("({} & {})", self.test(), self.test()),
        };
        replaceable("go", &text)
    }

    /// A condition that holds in few steps, so that a preempted body gets somewhere.
    pub(super) fn rare_condition(&mut self) -> String {
        let text = format!("({} & {})", self.test(), self.test());
        replaceable("go", &text)
    }

    /// A condition that may depend on what this thread writes in this step.
    pub(super) fn late_condition(&mut self) -> String {
        let early = self.scope.early.clone();
        self.scope.early.favour(&self.scope.late);
        let text = format!("({} | {})", self.test(), self.test());
        self.scope.early = early;
        replaceable("go", &text)
    }

    fn test(&mut self) -> String {
        match self.rng.u8(..100) {
            0..20 => {
                let operator = self.pick(&["<", ">=", "==", "!="]);
                format!("({} {operator} {})", self.plain_number(), self.number())
            }
            20..32 if let Some(array) = self.array(Sort::Flag) => self.element_test(&array),
            32..55 => format!("!{}", self.plain_flag()),
            _ => self.plain_flag(),
        }
    }

    fn element_test(&mut self, array: &Array) -> String {
        let name = &array.name;
        let last = self.copies - 1;
        match self.rng.u8(..4) {
            0 => format!("(exists(j = 0 .. {last}) {name}[j])"),
            1 => format!("((sum(j = 0 .. {last}) ({name}[j] ? 1 : 0)) > 1)"),
            _ => self.element(array),
        }
    }

    pub(super) fn number(&mut self) -> String {
        let text = match self.rng.u8(..100) {
            0..30 => self.rng.u32(..BOUND).to_string(),
            30..50 => format!("(({} + {}) % {BOUND})", self.plain_number(), self.rng.u32(1..4)),
            50..56 => format!("({} - {})", self.plain_number(), self.plain_number()),
            56..62 => format!("min({}, {})", self.plain_number(), self.rng.u32(1..BOUND)),
            62..70 => {
                let flag = self.plain_flag();
                format!("({flag} ? {} : {})", self.plain_number(), self.rng.u32(..BOUND))
            }
            70..80 if let Some(array) = self.array(Sort::Number) => self.element(&array),
            _ => self.plain_number(),
        };
        replaceable("1", &text)
    }

    fn plain_flag(&mut self) -> String {
        let flags = &self.scope.early.flags;
        flags[self.rng.usize(..flags.len())].clone()
    }

    pub(super) fn plain_number(&mut self) -> String {
        let numbers = &self.scope.early.numbers;
        numbers[self.rng.usize(..numbers.len())].clone()
    }

    fn array(&mut self, sort: Sort) -> Option<Array> {
        let mut arrays = self.scope.early.arrays.clone();
        arrays.retain(|array| array.sort == sort);
        self.rng.choice(arrays)
    }

    fn element(&mut self, array: &Array) -> String {
        if self.percent(50) {
            format!("{}[{}]", array.name, self.rng.u32(..self.copies))
        } else {
            format!("{}[{} % {}]", array.name, self.plain_number(), self.copies)
        }
    }
}
