//! Small functions that generated code calls.

use core::iter::Take;
use core::{array, fmt};

/// Something at which a thread rests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    /// A label, by the user's name for it.
    Named(&'static str),
    /// A label without a name, as `line N`.
    Line(&'static str),
    /// A labelled block, once for each label inside it.
    Block(&'static str),
}

/// Gives each label of a state to its argument.
type Walk<'a> = &'a dyn Fn(&mut dyn FnMut(Label));

/// The labels that the user has named, of which there are at most `N`. The name of a block comes once.
#[inline]
pub fn named<const N: usize>(walk: Walk<'_>) -> Take<array::IntoIter<&'static str, N>> {
    let mut names = [""; N];
    let mut count = 0;
    once_each(walk, &mut |label| {
        if let (Label::Named(name) | Label::Block(name), Some(slot)) = (label, names.get_mut(count))
        {
            *slot = name;
            count += 1;
        }
    });
    names.into_iter().take(count)
}

/// Gives the labels of `walk`, but a block only the first time. Without a heap, that takes another walk.
fn once_each(walk: Walk<'_>, give: &mut dyn FnMut(Label)) {
    let mut position = 0;
    walk(&mut |label| {
        let mut is_repeated = false;
        if let Label::Block(_) = label {
            let mut earlier = 0;
            walk(&mut |other| {
                is_repeated |= earlier < position && other == label;
                earlier += 1;
            });
        }
        position += 1;
        if !is_repeated {
            give(label);
        }
    });
}

/// Shows the labels of all threads as one list.
pub struct Labels<'a>(pub Walk<'a>);

impl fmt::Debug for Labels<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = f.debug_list();
        once_each(self.0, &mut |(Label::Named(name) | Label::Line(name) | Label::Block(name))| {
            list.entry(&name);
        });
        list.finish()
    }
}

/// A variable's value, where the state does not tell whether its scope is running.
pub struct Doubtful<T>(pub T);

impl<T: fmt::Debug> fmt::Debug for Doubtful<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        f.write_str("?")
    }
}

/// Whether two writes of a `real` agree: they have the same bits, or both are not a number.
#[inline]
pub fn same<T: Into<f64>>(a: T, b: T) -> bool {
    let (a, b): (f64, f64) = (a.into(), b.into());
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}
