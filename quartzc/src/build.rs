//! `quartzc build`: a module in, one of the compiler's outputs out.

use crate::failure::{Failure, Outcome};
use crate::input::{Input, refuse_overwrite};
use crate::report;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::diagram::MOST_STATES;
use quartz_compiler::passes::{Backend, Listing};
use quartz_compiler::source::Language;
use quartz_compiler::typed::Program;
use quartz_compiler::{Session, Top};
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

    let compiled = session.compile(&top, program);
    session.warn_of_items(std::slice::from_ref(&top));
    if let Some(compiled) = &compiled {
        session.warn_of_module(&top, compiled);
    }

    let text = compiled.and_then(|compiled| match args.emit {
        Emit::Rust => Some(session.rust(&top, &compiled)),
        Emit::Verilog => session.verilog(&top, &compiled),
        Emit::Actions => Some(session.actions(&top, &compiled)),
        Emit::Passes => Some(session.rust_passes(&top, &compiled)),
        Emit::VerilogPasses => {
            let backend = Backend::verilog(&top.options.hardware);
            Some(compiled.passes(backend, Listing::default()).to_string())
        }
        Emit::Dot => Some(session.dot(&top, &compiled)),
        Emit::Svg => Some(session.svg(&top, &compiled)),
        Emit::Statechart => statechart(&mut session, &top, &compiled.program),
        Emit::Aiger => unreachable!("it has been written above"),
    });
    args.warnings.and_errors(&session)?;
    let text = text.ok_or(Failure::Reported)?;
    match &args.output {
        Some(path) => std::fs::write(path, text).map_err(|error| Failure::writing(path, &error)),
        None => Ok(std::io::stdout().write_all(text.as_bytes())?),
    }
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
