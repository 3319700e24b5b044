//! For hardware: separates the assignments of a variable from those that read it.
//!
//! Verilog computes what a statement needs in front of it, whichever branch is taken. So the tree is
//! repeated for each level of dependency, each time with only that level's assignments. Synthesis
//! builds the tests that are repeated once.

use super::projection::split;
use super::{Arm, Step, Tree, Work};
use crate::job::Job;
use crate::target::Target;
use quartz_ir::expr::Id;
use quartz_ir::hash::Map;

pub(crate) fn separate_levels(job: &mut Job<'_>, tree: &mut Tree) {
    let mut needs = Map::default();
    collect_needs(job, tree, &[], &mut needs);

    let mut levels = Map::default();
    let mut level_of = |target| level(target, &needs, &mut levels);
    let runs = split(tree, &mut level_of)
        .into_values()
        .map(|part| Step { guard: Id::TRUE, work: Work::Run(part) });

    let last = tree.arms.last().map_or(0, |arm| arm.last);
    tree.arms = vec![Arm { first: 0, last, steps: runs.collect() }];
    job.has_levels = true;
}

/// Notes for each target what its assignments read, and the `guards` of the threads around them.
fn collect_needs(
    job: &mut Job<'_>,
    tree: &Tree,
    guards: &[Id],
    needs: &mut Map<Target, Vec<Target>>,
) {
    for step in tree.arms.iter().flat_map(|arm| &arm.steps) {
        match &step.work {
            Work::Run(inner) => collect_needs(job, inner, &[guards, &[step.guard]].concat(), needs),
            &Work::Set { target, value, .. } => {
                let read =
                    job.reads.of_all(&job.machine.graph, &[guards, &[step.guard, value]].concat());
                needs.entry(target).or_default().extend(&read.current);
            }
        }
    }
}

fn level(target: Target, needs: &Map<Target, Vec<Target>>, known: &mut Map<Target, u32>) -> u32 {
    if let Some(&level) = known.get(&target) {
        return level;
    }

    let needed = needs.get(&target).into_iter().flatten();
    let level = needed.map(|&other| level(other, needs, known) + 1).max().unwrap_or(0);
    known.insert(target, level);
    level
}
