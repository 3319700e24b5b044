//! The code with which a test finds the values that a failed assertion has read.

use super::queries::query;
use crate::code::Code;
use quartz_ir::expr::{Id, VarId};
use quartz_ir::machine::{Machine, Reading};
use quartz_ir::typed::Program;
use std::collections::BTreeMap;

/// Some variables, and code with three results for each.
#[derive(Clone, Debug, Default)]
pub(crate) struct Readings {
    pub vars: Vec<VarId>,
    /// For each variable in turn: whether a failing statement reads it, the element, and the value.
    pub code: Code,
}

pub(super) fn of(program: &Program, machine: &mut Machine) -> Readings {
    // Many assertions read the same few values.
    let mut failures: BTreeMap<(VarId, Id, Id), Vec<Id>> = BTreeMap::new();
    for &Reading { var, fails, element, value } in &machine.readings {
        failures.entry((var, element, value)).or_default().push(fails);
    }
    if failures.is_empty() {
        return Readings::default();
    }

    let mut vars = Vec::new();
    let mut results = Vec::new();
    for ((var, element, value), fails) in failures {
        vars.push(var);
        results.extend([machine.graph.any(&fails), element, value]);
    }
    Readings { vars, code: query(program, machine, results, None) }
}
