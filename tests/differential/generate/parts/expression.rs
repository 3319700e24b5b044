//! The conditions, numbers and indices of those programs.

use super::{Draw, Generator, LENGTH, Scope};
use crate::shrink::replaceable;

impl Generator<'_> {
    pub(super) fn flag(&mut self, scope: &Scope) -> String {
        let suffix = &scope.suffix;
        let text = match self.rng.u8(..12) {
            0 => format!("!{}", self.pick(&scope.flags)),
            1 | 2 => format!(
                "{} {} {}",
                self.number(scope),
                self.pick(&["<", "==", ">="]),
                self.number(scope)
            ),
            3 => format!("bits{suffix}{{{}}}", self.index(scope)),
            4 => {
                let (index, inner) = self.with_index(scope);
                let bound = if self.percent(50) {
                    format!("{index} < {} & ", self.number(scope))
                } else {
                    String::new()
                };
                let quantifier = self.pick(&["exists", "forall"]);
                format!(
                    "{quantifier}({index} = 0 .. 3) ({bound}buffer{suffix}[{}] > {})",
                    self.index(&inner),
                    self.number(scope)
                )
            }
            5 => format!("{} & {}", self.pick(&scope.flags), self.pick(&scope.flags)),
            _ => self.pick(&scope.flags),
        };
        replaceable("true", &format!("({text})"))
    }

    pub(super) fn number(&mut self, scope: &Scope) -> String {
        let suffix = &scope.suffix;
        let text = match self.rng.u8(..12) {
            0 | 1 => self.rng.u32(..6).to_string(),
            2 | 3 => format!("sum{suffix}"),
            4 | 5 => format!("buffer{suffix}[{}]", self.index(scope)),
            6 | 7 if !scope.indices.is_empty() => self.pick(&scope.indices),
            8 if self.percent(40) => {
                let (index, inner) = self.with_index(scope);
                format!("((sum({index} = 1 .. 3) buffer{suffix}[{}]) % 16)", self.index(&inner))
            }
            _ => self.pick(&scope.numbers),
        };
        replaceable("1", &text)
    }

    /// A value for a `nat{16}`, which seldom is too large.
    pub(super) fn value(&mut self, scope: &Scope) -> String {
        let [a, b] = [(); 2].map(|()| self.number(scope));
        match self.rng.u8(..12) {
            0 => format!("{a} + {b}"),
            1 => format!("min({a} + {b}, 15)"),
            2 if self.percent(30) => format!("{a} / {}", scope.numbers[0]),
            2..7 => format!("({a} + {b} + 1) % 16"),
            _ => a,
        }
    }

    pub(super) fn index(&mut self, scope: &Scope) -> String {
        let own = if scope.indices.is_empty() { "2".to_owned() } else { self.pick(&scope.indices) };
        match self.rng.u8(..20) {
            0 => self.pick(&scope.numbers),
            1..5 => format!("{} % {LENGTH}", self.pick(&scope.numbers)),
            5..8 => format!("{own} + 1"),
            8 | 9 => format!("3 - {own}"),
            10 | 11 => self.rng.u32(..LENGTH).to_string(),
            _ => own,
        }
    }

    pub(super) fn with_index(&mut self, scope: &Scope) -> (String, Scope) {
        let index = self.name("i");
        let mut inner = scope.clone();
        inner.indices.push(index.clone());
        (index, inner)
    }
}
