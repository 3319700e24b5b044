//! What Verilog export does not support.

use super::keywords::{identifier, is_keyword, port_identifier};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Sort};
use quartz_ir::hash::Set;
use quartz_ir::lint::Lint;
use quartz_ir::options::Hardware;
use quartz_ir::typed::{Program, Scalar, StmtKind};

/// Why `program` cannot be Verilog, if it cannot.
pub fn refusal(program: &Program, hardware: &Hardware) -> Option<Diagnostic> {
    let unsupported = |span, what: String| {
        Diagnostic::new(
            Kind::Unsupported,
            span,
            format!("{what}, which Verilog export does not support"),
        )
        .help("use `int` in fixed point, or drop `verilog`")
    };
    if let Some(var) = program.vars.iter().find(|var| matches!(var.scalar, Scalar::Real(_))) {
        return Some(unsupported(var.span, format!("`{}` is a `real`", var.name)));
    }
    if let Some(port) = program.ports.iter().find(|port| port.ty.has_reals()) {
        return Some(unsupported(port.span, format!("`{}` holds a `real`", port.name)));
    }
    if let Some(port) = program.ports.iter().find(|port| port.ty.size() == 0) {
        let error = Diagnostic::new(
            Kind::Unsupported,
            port.span,
            format!("`{}` has no bits, so it cannot be a port in Verilog", port.name),
        );
        return Some(error.help("make it an `event`"));
    }
    for function in program.callees.iter().filter(|function| function.is_extern()) {
        let mut types = function.operand_types().into_iter().chain([function.result.clone()]);
        if types.any(|ty| ty.has_wide_enum()) {
            let message = format!(
                "an enum of more than {} bits cannot go to or from an extern function in Verilog",
                quartz_ir::limits::WIDTH
            );
            return Some(
                Diagnostic::new(Kind::Unsupported, function.span, message)
                    .help("take it apart with a `match`, and pass the parts"),
            );
        }
    }
    let mut real = Vec::<bool>::new();
    for node in (0..program.graph.size()).map(|at| &program.graph[Id::at(at)]) {
        real.push(node.sort == Sort::Real || node.args.iter().any(|&arg| real[arg]));
    }
    let uses_reals = |kind: &StmtKind| match *kind {
        StmtKind::Assign { element, value, .. } => real[element] || real[value],
        StmtKind::Case { ref arms, .. } => arms.iter().any(|arm| real[arm.condition]),
        StmtKind::Delay { steps: id, .. } | StmtKind::Loop { condition: id, .. } => real[id],
        StmtKind::Abort { condition, .. } | StmtKind::Suspend { condition, .. } => real[condition],
        _ => false,
    };
    let first = program
        .stmts
        .iter()
        .find(|stmt| uses_reals(&stmt.kind))
        .map(|stmt| unsupported(stmt.span, "this computes with `real`".into()));
    first.or_else(|| name_clash(program, hardware))
}

fn name_clash(program: &Program, hardware: &Hardware) -> Option<Diagnostic> {
    let error = |span, message: String, help: &str| {
        Some(Diagnostic::new(Kind::Name, span, message).help(help))
    };
    if let Some(function) = program
        .callees
        .iter()
        .find(|function| function.is_extern() && function.name == program.name)
    {
        let message =
            format!("in Verilog, the module `{}` would be an instance of itself", program.name);
        return error(function.span, message, "rename the function or the module");
    }

    let mut taken: Set<String> =
        program.is_refined().then(|| "step_done".to_owned()).into_iter().collect();
    for name in hardware.ports() {
        if is_keyword(name) {
            return error(
                program.span,
                format!("`{name}` is a keyword of Verilog"),
                "give the port another name in `verilog(...)`",
            );
        }
        if !taken.insert(name.to_owned()) {
            return error(
                program.span,
                format!("in Verilog, two ports would be called `{name}`"),
                "give each its own name in `verilog(...)`",
            );
        }
    }

    // The port that has its name from the start is the one to blame.
    let (own, changed): (Vec<_>, Vec<_>) =
        program.ports.iter().partition(|port| port_identifier(&port.name, hardware) == port.name);
    let port = changed
        .into_iter()
        .chain(own)
        .find(|port| !taken.insert(port_identifier(&port.name, hardware)))?;
    let message = format!(
        "in Verilog, another port is called `{}` too",
        port_identifier(&port.name, hardware)
    );
    error(port.span, message, "rename one of the two")
}

/// The warning for a port that has the name of its module.
pub fn port_like_module(program: &Program, hardware: &Hardware) -> Option<Diagnostic> {
    let name = identifier(&program.name);
    let port = program
        .ports
        .iter()
        .find(|port| port_identifier(&port.name, hardware) == name)
        .map(|port| port.span);
    let span = port.or(hardware.ports().any(|own| own == name).then_some(program.span))?;

    let message = format!(
        "a port is called `{name}` like its module, for which Verilator refuses the Verilog"
    );
    Some(
        Diagnostic::warning(Lint::PortLikeModule, span, message)
            .help("rename the port or the module"),
    )
}
