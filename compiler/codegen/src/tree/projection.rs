//! Takes a tree apart by the targets of its assignments.

use super::{Arm, Step, Tree, Work};
use crate::target::Target;
use std::collections::BTreeMap;

/// The part of `tree` for each key that `key_of` gives to some target.
pub(super) fn split<Key: Copy + Ord>(
    tree: &Tree,
    key_of: &mut impl FnMut(Target) -> Key,
) -> BTreeMap<Key, Tree> {
    let mut parts: BTreeMap<Key, Tree> = BTreeMap::new();
    for arm in &tree.arms {
        let mut add = |key: Key, step: Step| {
            let part =
                parts.entry(key).or_insert_with(|| Tree { thread: tree.thread, arms: Vec::new() });
            if part.arms.last().is_none_or(|last| last.first != arm.first) {
                fill_up_to(part, arm.first);
                part.arms.push(Arm { first: arm.first, last: arm.last, steps: Vec::new() });
            }
            if let Some(last) = part.arms.last_mut() {
                last.steps.push(step);
            }
        };

        for step in &arm.steps {
            match &step.work {
                &Work::Set { target, .. } => add(key_of(target), step.clone()),
                Work::Run(inner) => {
                    for (key, part) in split(inner, key_of) {
                        add(key, Step { guard: step.guard, work: Work::Run(part) });
                    }
                }
            }
        }
    }

    let end = tree.arms.last().map_or(0, |arm| arm.last + 1);
    for part in parts.values_mut() {
        fill_up_to(part, end);
    }
    parts
}

/// Adds an arm that does nothing for the codes before `end` that have none yet.
fn fill_up_to(tree: &mut Tree, end: u32) {
    let first = tree.arms.last().map_or(0, |arm| arm.last + 1);
    if first < end {
        tree.arms.push(Arm { first, last: end - 1, steps: Vec::new() });
    }
}
