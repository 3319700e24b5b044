//! The random choices that all generators make.

use fastrand::Rng;

pub trait Draw {
    fn rng(&mut self) -> &mut Rng;

    fn percent(&mut self, chance: u8) -> bool {
        self.rng().u8(..100) < chance
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng().usize(..choices.len())].clone()
    }
}
