//! `quartzc check`: a file in, all its errors and warnings out.

use crate::failure::{Failure, Outcome};
use crate::input::{Input, refuse_overwrite};
use crate::report;
use quartz_compiler::Accepted;
use quartz_compiler::check::Subject;
use quartz_compiler::source::Sources;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Report the errors and warnings of every module, drivenby block and specification
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// List the checks that are left to run time
    #[arg(short, long)]
    verbose: bool,
    /// Write the inputs that lead to the first error to this file, for `sim --trace`
    #[arg(long, value_name = "CSV", value_hint = clap::ValueHint::FilePath)]
    save_trace: Option<PathBuf>,
    #[command(flatten)]
    warnings: report::Warnings,
}

/// Inputs under which a module goes wrong.
struct Counterexample {
    module: String,
    trace: String,
}

pub fn run(args: &Args) -> Outcome {
    let (mut session, tops) = args.input.open()?;
    if let Some(path) = &args.save_trace {
        refuse_overwrite(&session, None, path)?;
    }
    let (mut listing, mut counterexample) = (String::new(), None);
    let is_rust = args.input.file.extension().is_some_and(|extension| extension == "rs");
    if is_rust {
        session.check_blocks(&tops);
    } else {
        session.definitions(0);
    }
    session.warn_of_items(&tops);
    for top in &tops {
        let known = session.errors.len();
        if (top.exported || args.input.module.is_some())
            && let Some(accepted) = session.build(top, Subject::Module)
        {
            if is_rust {
                session.check_type(top, &accepted);
            }
            if let Some(compiled) = accepted.compiled().filter(|_| top.options.verilog) {
                session.verilog(top, compiled);
            }
            session.warn_of_module(top, &accepted);
            listing += &remaining_checks(&session.sources, &accepted);
        }
        let trace = session.errors[known..].iter().find_map(|error| error.trace.clone());
        counterexample = counterexample
            .or(trace.map(|trace| Counterexample { module: top.name.clone(), trace }));
        for at in 0..session.module(top).drivers.len() {
            session.build(top, Subject::Driver(at));
        }
        for subject in session.specifications(top) {
            session.structure(top, subject);
        }
    }
    let verdict = args.warnings.and_errors(&session);
    if tops.is_empty() {
        report::note("there is no module to check; a macro is checked where it is used");
    }
    match (&args.save_trace, counterexample) {
        (Some(path), Some(counterexample)) => save(&counterexample, &args.input.file, path)?,
        (Some(path), None) if !session.errors.is_empty() => {
            report::note(&format!("`{}` is not written: no error has inputs", path.display()));
        }
        _ => {}
    }
    let listed =
        if args.verbose { std::io::stdout().write_all(listing.as_bytes()) } else { Ok(()) };
    verdict.and(listed.map_err(Failure::from))
}

fn save(counterexample: &Counterexample, file: &Path, path: &Path) -> Outcome {
    let Counterexample { module, trace } = counterexample;
    std::fs::write(path, trace).map_err(|error| Failure::writing(path, &error))?;
    let (file, path) = (file.display(), path.display());
    report::note(&format!(
        "replay it with `quartzc sim {file} --module {module} --trace {path} --explain`"
    ));
    Ok(())
}

fn remaining_checks(sources: &Sources, accepted: &Accepted) -> String {
    let program = accepted.program();
    let sites = accepted.remaining_checks();
    let mut text = match sites.len() + usize::from(program.is_refined()) {
        0 => format!("{}: no check is left to run time\n", program.name),
        1 => format!("{}: 1 check is left to run time\n", program.name),
        count => format!("{}: {count} checks are left to run time\n", program.name),
    };
    if program.is_refined() {
        text += &format!("  {}: substeps\n", sources.place(program.span));
    }
    for site in sites {
        let variable = site.variable.map(|name| format!(" of `{name}`"));
        let (place, kind) = (sources.place(site.span), site.kind.name());
        text += &format!("  {place}: {kind}{}\n", variable.unwrap_or_default());
    }
    text
}
