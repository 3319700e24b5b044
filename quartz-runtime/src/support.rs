//! Small functions that generated code calls.

use core::fmt;

/// The labels of a state, each a name or `line N`.
type Place = &'static [&'static str];

/// What stands before the name of a labelled block in a [`Place`].
const BLOCK: char = '{';

/// The labels at which a thread rests, given the code of its state.
#[inline]
#[must_use]
pub fn place(active: bool, code: usize, places: &[Place]) -> Place {
    places.get(code).copied().filter(|_| active).unwrap_or_default()
}

/// The labels that the user has named.
#[inline]
pub fn named<const N: usize>(threads: [Place; N]) -> impl Iterator<Item = &'static str> {
    once_each(threads).filter(|label| !label.contains(' '))
}

/// The labels of `threads`. The name of a block comes once, however many of them are inside it.
fn once_each(threads: impl AsRef<[Place]>) -> impl Iterator<Item = &'static str> {
    let mut position = 0;
    core::iter::from_fn(move || {
        let all = || threads.as_ref().iter().copied().flatten().copied();
        loop {
            let label = all().nth(position)?;
            let is_repeated =
                label.starts_with(BLOCK) && all().take(position).any(|earlier| earlier == label);
            position += 1;
            if !is_repeated {
                return Some(label.strip_prefix(BLOCK).unwrap_or(label));
            }
        }
    })
}

/// Shows the labels of all threads as one list.
pub struct Labels<'a>(pub &'a [Place]);

impl fmt::Debug for Labels<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(once_each(self.0)).finish()
    }
}

/// The code of an enum's value, and the function that writes it as `Debug` would write the value.
pub struct Coded<T>(pub T, pub fn(T, &mut fmt::Formatter<'_>) -> fmt::Result);

impl<T: Copy> fmt::Debug for Coded<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1(self.0, f)
    }
}

/// Whether two writes of a `real` agree: they have the same bits, or both are not a number.
#[inline]
pub fn same<T: Into<f64>>(a: T, b: T) -> bool {
    let (a, b): (f64, f64) = (a.into(), b.into());
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}

/// Whether two arrays of `real`s agree in the sense of [`same`].
#[inline]
pub fn all_same<T: Into<f64> + Copy>(a: &[T], b: &[T]) -> bool {
    a.iter().zip(b).all(|(&a, &b)| same(a, b))
}
