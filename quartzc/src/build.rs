//! `quartzc build`: a module in, one of the compiler's outputs out.

use crate::failure::{Failure, Outcome};
use crate::input::{Input, refuse_overwrite};
use crate::report;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::diagram::MOST_STATES;
use quartz_compiler::passes::{Backend, Listing};
use quartz_compiler::source::Language;
use quartz_compiler::typed::Program;
use quartz_compiler::{Accepted, Session, Top};
use std::io::Write;
use std::path::PathBuf;

/// Translate a module
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// What to translate it to
    #[arg(long, value_name = "KIND")]
    emit: Emit,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "OUT", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    warnings: report::Warnings,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Emit {
    /// The code that quartz! generates
    Rust,
    /// A synthesizable Verilog-2005 module
    Verilog,
    /// The guarded actions
    Actions,
    /// Where the Rust code goes, by module and loop
    Sizes,
    /// The step after each pass on its way to Rust
    Passes,
    /// The step after each pass on its way to Verilog
    VerilogPasses,
    /// The state diagram, for Graphviz
    Dot,
    /// The state diagram as a picture
    Svg,
    /// A picture in the shape of the program
    Statechart,
    /// The safety properties of all modules, for other model checkers
    Aiger,
}

pub fn run(args: &Args) -> Outcome {
    if let Emit::Aiger = args.emit {
        return crate::verify::export(&args.input, args.output.as_deref());
    }
    let (mut session, top, program) = args.input.top()?;
    if let Some(path) = &args.output {
        refuse_overwrite(&session, None, path)?;
    }

    let accepted = match args.emit {
        Emit::Rust | Emit::Passes | Emit::Sizes => session.accept(&top, &program),
        Emit::Verilog
        | Emit::Actions
        | Emit::VerilogPasses
        | Emit::Dot
        | Emit::Svg
        | Emit::Statechart
        | Emit::Aiger => session.prove(&top, &program),
    };
    session.warn_of_items(std::slice::from_ref(&top));
    if let Some(accepted) = &accepted {
        session.warn_of_module(&top, accepted);
    }

    let text = accepted.and_then(|accepted| output(&mut session, &top, &accepted, args.emit));
    args.warnings.and_errors(&session)?;
    let text = text.ok_or(Failure::Reported)?;
    match &args.output {
        Some(path) => std::fs::write(path, text).map_err(|error| Failure::writing(path, &error)),
        None => Ok(std::io::stdout().write_all(text.as_bytes())?),
    }
}

fn output(session: &mut Session, top: &Top, accepted: &Accepted, emit: Emit) -> Option<String> {
    let compiled = accepted.compiled();
    match emit {
        Emit::Rust => Some(session.rust(top, accepted)),
        Emit::Passes => Some(session.rust_passes(top, accepted)),
        Emit::Sizes => sizes(session, top, accepted),
        Emit::Verilog => session.verilog(top, compiled?),
        Emit::Actions => Some(session.actions(top, compiled?)),
        Emit::VerilogPasses => {
            let backend = Backend::verilog(&top.options.hardware);
            Some(compiled?.passes(backend, Listing::default()).to_string())
        }
        Emit::Dot => Some(session.dot(top, compiled?)),
        Emit::Svg => Some(session.svg(top, compiled?)),
        Emit::Statechart => statechart(session, top, accepted.program()),
        Emit::Aiger => unreachable!("it needs no code"),
    }
}

fn sizes(session: &mut Session, top: &Top, accepted: &Accepted) -> Option<String> {
    let reason = match session.sizes(top, accepted) {
        Ok(table) => return Some(table),
        Err(reason) => reason,
    };
    let message = format!("the code of `{}` has no parts to measure", top.name);
    let error = Diagnostic::new(Kind::Unsupported, accepted.program().span, message)
        .note(format!("every call is inlined and every loop unrolled, because of {reason}"))
        .help("measure its callees one by one, with `--module`");
    session.report([error]);
    None
}

fn statechart(session: &mut Session, top: &Top, program: &Program) -> Option<String> {
    let error = if session.sources.language(program.span) != Language::Quartz {
        let message = "a statechart is drawn from Quartz text";
        Diagnostic::new(Kind::Unsupported, program.span, message)
            .help("draw what `quartzc import` prints")
    } else if let Some(chart) = session.statechart(top, program) {
        return Some(chart.svg());
    } else {
        let message =
            format!("the statechart of `{}` has more than {MOST_STATES} states", top.name);
        Diagnostic::new(Kind::Limit, program.span, message)
            .help("draw its callees one by one, with `--module`")
    };
    session.report([error]);
    None
}
