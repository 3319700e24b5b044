//! Expressions that stand in several places, so that the compiler shares them between states.

use super::{Draw, Generator};

/// Shorter conditions are too small to get a name.
const SHORTEST: usize = 60;

impl Generator<'_> {
    /// Keeps `condition` to be used again.
    pub(super) fn keep(&mut self, condition: &str) {
        if crate::shrink::source(condition).len() >= SHORTEST {
            self.conditions.push(condition.to_owned());
        }
    }

    /// An earlier condition, if all that it reads may be read here.
    pub(super) fn again(&mut self) -> Option<String> {
        if self.conditions.is_empty() || !self.percent(25) {
            return None;
        }
        let condition = self.pick(&self.conditions.clone());

        let mut highest = self.read;
        for name in names_in(&condition) {
            let variable = self.variables.iter().find(|variable| variable.name == name)?;
            if !variable.readable || variable.rank >= self.ceiling {
                return None;
            }
            highest = highest.max(variable.rank);
        }
        self.read = highest;
        Some(condition)
    }
}

/// The names that the generator has made up: each starts with a letter, and ends with its number.
fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric());
    words.filter(|word| {
        *word == "go" || word.starts_with(char::is_alphabetic) && word.ends_with(char::is_numeric)
    })
}
