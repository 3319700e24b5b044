//! How a command fails, and the exit status that this gives.

use crate::report;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::ExitCode;

/// The end of `--help`.
pub const STATUS_HELP: &str =
    "Exit status: 0 for success, 1 for a fault in the program or its trace, 2 for a wrong call.";

/// The result of a command, or of a part of one.
pub type Outcome<T = ()> = Result<T, Failure>;

/// Why a command stops.
#[derive(Debug)]
pub enum Failure {
    /// The program or its trace is at fault, and a message has said why.
    Reported,
    /// The call is wrong, for this reason.
    Call(String),
    /// Standard output cannot be written.
    Output(io::Error),
}

impl Failure {
    /// The file at `path` cannot be read.
    pub fn reading(path: &Path, error: &io::Error) -> Self {
        Self::Call(format!("cannot read `{}`: {error}", path.display()))
    }

    /// The file at `path` cannot be written.
    pub fn writing(path: &Path, error: &io::Error) -> Self {
        Self::Call(format!("cannot write `{}`: {error}", path.display()))
    }

    /// Prints what is left to say, and gives the exit status.
    pub fn exit(self) -> ExitCode {
        let message = match self {
            Self::Reported => return ExitCode::FAILURE,
            // The reader has all that it wants, as in `quartzc sim ... | head`.
            Self::Output(error) if error.kind() == ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Self::Output(error) => format!("cannot write to standard output: {error}"),
            Self::Call(message) => message,
        };
        report::plain(None, &message, None);
        ExitCode::from(2)
    }
}

/// A bare `?` is for standard output. Errors of other files go through [`Failure::reading`] and
/// [`Failure::writing`], which name the file.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
