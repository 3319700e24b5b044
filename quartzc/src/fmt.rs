//! `quartzc fmt`: rewrites files in the standard layout, or tells which it would rewrite.

use crate::failure::{Failure, Outcome};
use crate::{printer, report};
use quartz_compiler::load;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// Format Quartz files, and the quartz! blocks of Rust files, in place
#[derive(clap::Args)]
pub struct Args {
    /// .qrz and .rs files
    #[arg(required = true, value_hint = clap::ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Change nothing: list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(args: &Args) -> Outcome {
    if let Some(other) = args.files.iter().find(|file| !is(file, "qrz") && !is(file, "rs")) {
        let message = format!("`{}` is neither a .qrz nor a .rs file", other.display());
        return Err(Failure::Call(message));
    }
    // One file's failure does not keep the others from being formatted.
    let mut outcome = Ok(());
    for file in &args.files {
        match (format(file, args.check), &outcome) {
            (Err(Failure::Call(message)), Err(Failure::Call(_))) => {
                report::plain(None, &message, None);
            }
            (Ok(()), _) | (_, Err(Failure::Call(_))) => {}
            (failure, _) => outcome = failure,
        }
    }
    outcome
}

fn is(file: &Path, extension: &str) -> bool {
    file.extension().is_some_and(|own| own == extension)
}

fn format(file: &Path, check: bool) -> Outcome {
    let source = load::read(file).map_err(|error| Failure::reading(file, &error))?;
    let (old, new) = (
        &source.text,
        match is(file, "rs") {
            true => printer::or_report(&source, printer::format_rust)?,
            false => printer::or_report(&source, |text, span| printer::format(text, span, 0))?,
        },
    );
    if new == *old {
        return Ok(());
    }
    if check {
        let pairs = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
        let line = pairs.take_while(|(old, new)| old == new).count() + 1;
        // The verdict stands even if nobody reads the list.
        let _ = writeln!(io::stdout(), "{}:{line}: not formatted", file.display());
        return Err(Failure::Reported);
    }
    let bytes = fs::read(file).map_err(|error| Failure::reading(file, &error))?;
    let Some(new) = encode_like(&bytes, old, &new) else {
        let message = format!("`{}` is not UTF-8 with one kind of line end", file.display());
        report::plain(
            Some("unsupported"),
            &message,
            Some("convert it first; it was left as it is"),
        );
        return Err(Failure::Reported);
    };
    replace(file, new.as_bytes()).map_err(|error| Failure::writing(file, &error))
}

/// `new` with the byte-order mark and the line ends that turn `old` into `bytes`, if any do.
fn encode_like(bytes: &[u8], old: &str, new: &str) -> Option<String> {
    let mark = if bytes.starts_with(BYTE_ORDER_MARK.as_bytes()) { BYTE_ORDER_MARK } else { "" };
    let encode = |text: &str, line_end: &str| mark.to_owned() + &text.replace('\n', line_end);
    let line_end = ["\n", "\r\n"].into_iter().find(|end| encode(old, end).as_bytes() == bytes)?;
    Some(encode(new, line_end))
}

/// Writes beside `file` and then renames, so that a failure leaves the old contents whole.
fn replace(file: &Path, contents: &[u8]) -> io::Result<()> {
    let file = file.canonicalize()?;
    let permissions = file.metadata()?.permissions();
    if permissions.readonly() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    let beside = file.with_added_extension(format!("{}.tmp", std::process::id()));
    let mut out = fs::File::create_new(&beside)?;
    let written = (out.set_permissions(permissions))
        .and_then(|()| out.write_all(contents))
        .and_then(|()| out.sync_all());
    drop(out);
    written.and_then(|()| fs::rename(&beside, &file)).inspect_err(|_| _ = fs::remove_file(&beside))
}
