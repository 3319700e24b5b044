//! `quartzc check`: a file in, all its errors out.

use crate::failure::Outcome;
use crate::input::Input;
use crate::report;
use quartz_compiler::check::Subject;

/// Report the errors of every module, drivenby block and specification
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn run(args: &Args) -> Outcome {
    let (mut session, tops) = args.input.open()?;
    for top in &tops {
        if top.exported || args.input.module.is_some() {
            session.check(top, Subject::Module);
        }
        let drivers = (0..session.module(top).drivers.len()).map(Subject::Driver);
        for subject in drivers.chain(session.specifications(top)) {
            session.check(top, subject);
        }
    }
    report::errors(&session)
}
