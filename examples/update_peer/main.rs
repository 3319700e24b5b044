//! The host's side of examples/firmware/update: it starts that firmware in QEMU, and sends it an image over a bad line.

#[cfg(unix)]
mod board;
#[cfg(unix)]
mod line;
#[cfg(unix)]
mod peer;

#[cfg(unix)]
fn main() -> std::process::ExitCode {
    match peer::run(&clap::Parser::parse()) {
        Ok(()) => std::process::ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            std::process::ExitCode::FAILURE
        }
    }
}

#[cfg(not(unix))]
fn main() -> Result<(), &'static str> {
    Err("this example talks to QEMU through Unix sockets")
}
