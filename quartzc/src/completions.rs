//! `quartzc completions`: the command line's grammar in, a script for a shell out.

use crate::failure::Outcome;
use clap::CommandFactory;
use std::io::Write;

/// Print a completion script for a shell
#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: &Args) -> Outcome {
    // `generate` panics when it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Command::command(), "quartzc", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
