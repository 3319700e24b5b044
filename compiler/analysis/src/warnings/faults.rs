//! `input_fault`: a value that is computed from inputs alone, and fails its check for some of them.
//!
//! A counter that may overflow is the verifier's business. Here no state of the module can be the
//! reason why the check is safe after all.

use super::Outline;
use crate::circuit::{ATTEMPT, Budget, Circuit, Lit, Query, Solver, Verdict};
use quartz_interpreter::Interpreter;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::hash::Set;
use quartz_ir::lint::Lint;
use quartz_ir::machine::{Check, Machine};
use quartz_ir::number::Int;
use quartz_ir::typed::{FaultKind, Scalar, Site, StmtKind, VarId};

pub(super) fn from_inputs(
    outline: &Outline<'_>,
    machine: &Machine,
    budget: &mut Budget,
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut reported = Set::default();

    for check in &machine.checks {
        let Some(&(site, _)) = check.cases.first() else { continue };
        let is_of_value =
            matches!(check.kind, FaultKind::Range | FaultKind::Index | FaultKind::DivisionByZero);
        if !is_of_value
            || site.is_in_function()
            || reported.contains(&site.span)
            || fills_a_word(outline, site)
        {
            continue;
        }

        let Some(origin) = Origin::of(outline, site.node(), budget) else { continue };
        if budget.lend(ATTEMPT, |budget| can_fail(outline, machine, check, &origin, budget))
            == Some(true)
        {
            reported.insert(site.span);
            warnings.push(warning(outline, site, &origin));
        }
    }
    warnings
}

/// Whether the target is a plain `nat` or `int`, whose bound the author has not chosen.
fn fills_a_word(outline: &Outline<'_>, site: Site) -> bool {
    let graph = &outline.program.graph;
    let [value, lo, hi] = graph[site.node()].args[..] else { return false };
    let fits_below = graph[lo].range.lo.is_negative() || !graph[value].range.is_signed();
    site.kind == FaultKind::Range && fits_below && graph[hi].range.hi >= Int::mask(graph.word - 1)
}

/// The inputs from which a value is computed.
struct Origin {
    inputs: Vec<VarId>,
    /// Whether it reads them itself, and not through variables.
    is_direct: bool,
}

impl Origin {
    /// None if anything else goes into `node`, such as a variable's earlier value.
    fn of(outline: &Outline<'_>, node: Id, budget: &mut Budget) -> Option<Origin> {
        let mut origin = Origin { inputs: Vec::new(), is_direct: true };
        origin.add(outline, node, &mut Vec::new(), budget)?;
        if origin.inputs.is_empty() { None } else { Some(origin) }
    }

    fn add(
        &mut self,
        outline: &Outline<'_>,
        value: Id,
        path: &mut Vec<VarId>,
        budget: &mut Budget,
    ) -> Option<()> {
        for id in outline.cone(value, budget)? {
            let var = match outline.program.graph[id].op {
                Op::Read(var) if !path.contains(&var) => var,
                Op::Read(_) | Op::Last(_) | Op::Call(_) => return None,
                _ => continue,
            };
            budget.spend((path.len() + self.inputs.len()) as u64)?;
            if outline.program.vars[var].input {
                if !self.inputs.contains(&var) {
                    self.inputs.push(var);
                }
                continue;
            }

            self.is_direct = false;
            path.push(var);
            for &write in outline.writes(var) {
                let StmtKind::Assign { value, .. } = *outline.kind(write) else { continue };
                self.add(outline, value, path, budget)?;
            }
            path.pop();
        }
        Some(())
    }
}

/// Whether `check` fails for inputs that keep the assumptions.
fn can_fail(
    outline: &Outline<'_>,
    machine: &Machine,
    check: &Check,
    origin: &Origin,
    budget: &mut Budget,
) -> Option<bool> {
    let mut circuit = Circuit::new(machine, outline.program);
    circuit.gate_limit = budget.0 as usize;
    let assumptions = machine.checks.iter().filter(|check| check.kind == FaultKind::Assume);
    let broken: Vec<Lit> = assumptions.map(|check| circuit.flag(check.goal)).collect();
    let onward = !circuit.aig.any(broken);
    let fails = circuit.flag(check.goal);
    let bad = circuit.aig.and(fails, onward);
    budget.spend(circuit.aig.gates.len() as u64)?;

    // If no test sets the inputs against the state, it is enough that the statement runs. That
    // spares the way to it, which may lead through long delays.
    if origin.is_direct
        && !circuit.approximate
        && !compares_inputs_with_state(machine, check.goal, origin)
    {
        let mut solver = Solver::default();
        let bad = solver.lit(&circuit.aig, bad);
        if !solver.solve(&[bad], budget)? {
            return Some(false);
        }
        if onward == Lit::TRUE {
            return Some(true);
        }
    }

    let begins = circuit.flag(machine.begins);
    circuit.close();
    let query = Query { aig: &circuit.aig, next: &circuit.next, bad, onward };
    let Verdict::Reachable(trace) = query.by_unrolling(budget) else { return None };

    let mut interpreter = Interpreter::new(outline.program);
    let mut outcome = None;
    circuit.aig.replay(&circuit.next, &trace, |values| {
        let value = |lit: Lit| values[lit.index()] != lit.is_negated();
        if value(begins) && outcome.is_none() {
            outcome = interpreter.step(&circuit.columns(&value)).err();
        }
    });
    Some(check.cases.iter().any(|case| outcome.as_ref().is_some_and(|fault| fault.site == case.0)))
}

/// Whether some number in `goal` is computed from both the state and the inputs of `origin`.
fn compares_inputs_with_state(machine: &Machine, goal: Id, origin: &Origin) -> bool {
    let graph = &machine.graph;
    let mut from_inputs = Set::default();
    let mut from_state = Set::default();

    for id in graph.cone(&[goal]) {
        let node = &graph[id];
        let numbers = || node.args.iter().filter(|&&arg| graph[arg].sort != Sort::Bool);
        if matches!(node.op, Op::Input(var) if origin.inputs.contains(&var))
            || numbers().any(|arg| from_inputs.contains(arg))
        {
            from_inputs.insert(id);
        }
        if matches!(node.op, Op::Reg(_) | Op::Load(_) | Op::Select(_))
            || numbers().any(|arg| from_state.contains(arg))
        {
            from_state.insert(id);
        }
        if from_inputs.contains(&id) && from_state.contains(&id) {
            return true;
        }
    }
    false
}

fn warning(outline: &Outline<'_>, site: Site, origin: &Origin) -> Diagnostic {
    let graph = &outline.program.graph;
    let names: Vec<String> =
        origin.inputs.iter().take(3).map(|&var| format!("`{}`", outline.name(var))).collect();
    let cause = format!("for some values of {}", names.join(" and "));

    let (message, release, help) = match graph[site.node()].args[..] {
        [value, lo, hi] => {
            let bounds = graph[lo].range.hull(graph[hi].range);
            let target =
                site.var.map(|var| format!(" for `{}`", outline.name(var))).unwrap_or_default();
            let length = bounds.hi.offset(1);
            if site.kind == FaultKind::Index {
                (
                    format!("{cause}, the index{target} is outside {bounds}"),
                    "wraps the index",
                    format!(
                        "test it first, give the input a narrower type, or wrap it with `% {length}`"
                    ),
                )
            } else {
                let is_nat = site
                    .var
                    .is_none_or(|var| matches!(outline.program.vars[var].scalar, Scalar::Nat(_)));
                let clamp = if is_nat && graph[value].range.is_signed() {
                    format!("min(max(x, 0), {})", bounds.hi)
                } else {
                    format!("sat{{{length}}}(x)")
                };
                (
                    format!(
                        "{cause}, the value{target} is outside {bounds}: it takes {}",
                        graph[value].range
                    ),
                    "clamps the value",
                    format!("test it first, make the types agree, or clamp it with `{clamp}`"),
                )
            }
        }
        _ => (
            format!("{cause}, this divides by 0"),
            "takes 0 as the result",
            "test the divisor first, or keep it from 0 as in `max(d, 1)`".to_owned(),
        ),
    };

    let mut warning = Diagnostic::warning(Lint::InputFault, site.span, message)
        .note(format!("`step` then panics in a debug build, and otherwise {release}"))
        .help(help)
        .help("if those inputs cannot occur, say so with `assume`");
    warning.related.extend(outline.program.calls_of(&[site.order]));
    warning
}
