//! The firmware update example beside its twin in plain async Rust.

use crate::Options;
use crate::table::{Table, versus};
use crate::tools::{output, root, target};
use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

const TARGET: &str = "thumbv7m-none-eabi";
const HEADER: &[&str] =
    &["opt-level", "flash bytes", "RAM bytes", "instructions", "of those in the task"];

pub fn run(options: &Options) -> Result<Table> {
    let mut cargo = Command::new("cargo");
    output(cargo.current_dir(root()).env("CARGO_TARGET_DIR", target()).args([
        "build",
        "--example",
        "update_peer",
    ]))?;

    let mut table = Table::new("Cortex-M3, an update of 4 KiB: quartz! / async Rust", HEADER);
    for &opt_level in if options.fast { &["3"][..] } else { &["3", "s"] } {
        let mut cross = Command::new(root().join("scripts/cross"));
        cross
            .current_dir(root().join("examples/firmware/update"))
            .env("CARGO_TARGET_DIR", target());
        cross.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", opt_level);
        output(cross.args([TARGET, "build", "--quiet", "--release"]))?;

        let folder = target().join("firmware").join(TARGET).join("release");
        let ours = measure(&folder.join("quartz"))?;
        let theirs = measure(&folder.join("plain"))?;
        let cells = ours.into_iter().zip(theirs).map(|(ours, theirs)| versus(ours, theirs, 0));
        table.row([opt_level.to_owned()].into_iter().chain(cells));
    }
    Ok(table)
}

/// In the order of `HEADER`.
fn measure(firmware: &Path) -> Result<[f64; 4]> {
    let mut peer = Command::new(target().join("debug/examples/update_peer"));
    let report = output(peer.arg(firmware).args(["--count", "--drop=0", "--damage=0"]))?;
    ensure!(
        report.contains("outcome: good\nrequests: 64\n"),
        "the transfer has not gone smoothly:\n{report}"
    );
    let figure = |name: &str| {
        let value = report.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        value
            .and_then(|value| value.parse::<f64>().ok())
            .with_context(|| format!("the peer tells no {name}"))
    };

    // The second line starts with the bytes of code and constants, and those of initialized data.
    let sizes = output(Command::new("arm-none-eabi-size").arg(firmware))?;
    let words = sizes.lines().skip(1).flat_map(str::split_whitespace).take(2);
    let flash = words.map(str::parse::<f64>).sum::<Result<f64, _>>()?;

    let instructions = figure("instructions")?;
    Ok([
        flash,
        figure("RAM bytes")?,
        instructions,
        instructions - figure("instructions in handlers")?,
    ])
}
