//! A property in; out, the variables and the labels that it reads and that no port shows.

use crate::witness::Observed;
use quartz_compiler::expr::{Id, Op};
use quartz_compiler::hash::Set;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Formula, LabelId, Program, Scalar, Type, VarId};

/// A further column of a property's counterexample.
#[derive(Clone)]
pub struct Reading {
    pub name: String,
    /// A scalar, or an enum that is one number.
    pub ty: Type,
    source: Source,
}

#[derive(Clone)]
enum Source {
    /// The interpreter's probe at this position.
    Probe(usize),
    /// Whether the step starts at one of these.
    Labels(Vec<LabelId>),
}

impl Reading {
    /// Its value in a step that has a result.
    pub fn value(&self, step: &Observed) -> Int {
        match &self.source {
            Source::Probe(at) => step.probes[*at],
            Source::Labels(labels) => labels.iter().any(|label| step.labels.contains(label)).into(),
        }
    }
}

/// The readings of `formula`. What the interpreter has to evaluate for them is added to `probes`.
pub fn of(program: &Program, formula: &Formula, probes: &mut Vec<Id>) -> Vec<Reading> {
    let leaves = program.ports.iter().flat_map(|port| port.leaves.iter());
    let ports: Set<VarId> = leaves.flat_map(|leaf| leaf.parts.iter().map(|part| part.0)).collect();

    let mut reads = Vec::new();
    let mut labels = Set::default();
    for id in program.graph.cone(&atoms(formula)) {
        if let Op::Inside(first, last) = program.graph[id].op {
            labels.extend((first.index()..=last.index()).map(LabelId::at));
        }
        if let Op::Read(var) | Op::Last(var) = program.graph[id].op
            && !(program.vars[var].is_hidden || program.vars[var].input || ports.contains(&var))
        {
            reads.push((var, id));
        }
    }
    reads.sort_unstable();

    let variables = reads.into_iter().map(|(var, read)| variable(program, var, read, probes));
    variables.chain(named_labels(program, &labels)).collect()
}

fn atoms(formula: &Formula) -> Vec<Id> {
    match formula {
        Formula::Atom(id) => vec![*id],
        _ => formula.operands().into_iter().flat_map(|operand| atoms(operand)).collect(),
    }
}

/// The column for `read`, which is an element of `var`.
fn variable(program: &Program, var: VarId, read: Id, probes: &mut Vec<Id>) -> Reading {
    let var = &program.vars[var];
    let name = match program.graph.value(program.graph[read].args[0]) {
        Some(element) => var.element_name(element.magnitude() as u32),
        None => format!("{}{}", var.name, var.path.replace('#', "_")),
    };
    let codes = var.codes.clone().filter(|own| !own.is_wide());

    let at = probes.iter().position(|&probe| probe == read).unwrap_or_else(|| {
        probes.push(read);
        probes.len() - 1
    });
    let ty = codes.map_or(Type::Scalar(var.scalar), Type::Enum);
    Reading { name, ty, source: Source::Probe(at) }
}

/// A column for each name all of whose labels are `read`.
fn named_labels(program: &Program, read: &Set<LabelId>) -> Vec<Reading> {
    let all = || (0..program.labels.len()).map(LabelId::at);
    let mut seen = Set::default();
    let names = all().filter(|label| read.contains(label));
    let names = names.flat_map(|label| program.labels[label].names());

    let column = |name: &str| {
        let has_name = |&label: &LabelId| program.labels[label].names().any(|own| own == name);
        let labels: Vec<LabelId> = all().filter(has_name).collect();
        labels.iter().all(|label| read.contains(label)).then(|| Reading {
            name: name.to_owned(),
            ty: Type::Scalar(Scalar::Bool),
            source: Source::Labels(labels),
        })
    };
    names.filter(|&name| seen.insert(name)).filter_map(column).collect()
}
