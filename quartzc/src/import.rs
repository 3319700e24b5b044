//! `quartzc import`: an Esterel or SLRS file in, Quartz text out.

use crate::failure::{Failure, Outcome};
use crate::printer;
use quartz_compiler::{import, load};
use std::io::Write;
use std::path::PathBuf;

/// Print a pure Esterel or SLRS program as Quartz
#[derive(clap::Args)]
pub struct Args {
    /// A .strl or .slrs file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

pub fn run(Args { file }: &Args) -> Outcome {
    let extension = file.extension().unwrap_or_default().to_string_lossy();
    if !import::EXTENSIONS.contains(&&*extension) {
        let message = format!("`{}` is neither a .strl nor a .slrs file", file.display());
        return Err(Failure::Call(message));
    }
    let source = load::read(file).map_err(|error| Failure::reading(file, &error))?;
    let printed = printer::or_report(&source, |text, span| {
        let mut errors = Vec::new();
        let tree = import::parse(&extension, text, span, &mut errors).unwrap_or_default();
        if errors.is_empty() { printer::imported(tree, text, span) } else { Err(errors) }
    })?;
    Ok(std::io::stdout().write_all(printed.as_bytes())?)
}
