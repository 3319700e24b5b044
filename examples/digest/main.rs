//! Prints the SHA-256 and the CRC-32 of each file that is named, as computed by Quartz programs.

mod hashers;

use hashers::{Crc32, Sha256};
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::ExitCode;

fn digests(path: &Path) -> io::Result<(String, u32)> {
    let mut file = BufReader::new(File::open(path)?);
    let (mut sha, mut crc) = (Sha256::new(), Crc32::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        sha.update(bytes);
        crc.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok((sha.finish(), crc.finish()))
}

fn main() -> ExitCode {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    if paths.is_empty() {
        eprintln!("usage: cargo run --example digest -- FILE...");
        return ExitCode::from(2);
    }
    let mut status = ExitCode::SUCCESS;
    for path in paths.iter().map(Path::new) {
        match digests(path) {
            Ok((sha, crc)) => println!("{sha} {crc:08x} {}", path.display()),
            Err(error) => {
                eprintln!("cannot read `{}`: {error}", path.display());
                status = ExitCode::FAILURE;
            }
        }
    }
    status
}
