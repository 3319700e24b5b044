//! What `cargo check` takes after the edit of a comment beside a `quartz!` block.

use crate::compile::{cargo, quartz_user};
use crate::table::{Table, versus};
use crate::tools::{attempt, root};
use anyhow::{Result, ensure};
use std::fs;
use std::path::Path;

/// The fastest of this many edits counts.
const EDITS: usize = 5;

const OPTIMIZED: &str = "[profile.dev.build-override]\nopt-level = 3\n";

/// The statement of Laundry.qrz that is written in the same step as the next one.
const IDLE: &str = "phase = P_IDLE;";

struct Program {
    name: &'static str,
    text: String,
    /// What the compiler must say of it. With nothing, it must say nothing of conflicts.
    message: Option<&'static str>,
}

/// With the macro as Cargo builds it, and optimized.
pub fn run() -> Result<Table> {
    let plain = quartz_user("edit")?;
    let optimized = quartz_user("edit-optimized")?;
    let manifest = optimized.join("Cargo.toml");
    fs::write(&manifest, fs::read_to_string(&manifest)? + OPTIMIZED)?;

    let header = ["program", "seconds", "seconds with `build-override`"];
    let mut table = Table::new("`cargo check` after an edit: the program / Abro", &header);
    let [abro, others @ ..] = programs()?;
    for program in others {
        let mut row = vec![program.name.to_owned()];
        for user in [&plain, &optimized] {
            row.push(versus(recheck(user, &program)?, recheck(user, &abro)?, 2));
        }
        table.row(row);
    }
    Ok(table)
}

fn programs() -> Result<[Program; 5]> {
    let abro = fs::read_to_string(root().join("benches/workloads/Abro.qrz"))?;
    let laundry = fs::read_to_string(root().join("benches/proofs/Laundry.qrz"))?;
    let fixed = laundry.replace(IDLE, &format!("{IDLE} pause;"));

    // A counter is no delay, so that this conflict is out of reach.
    let counted = format!("{IDLE} if(washes < 1000000) {{ next(washes) = washes + 1; pause; }}");
    let hidden =
        laundry.replace(IDLE, &counted).replace("bool closed,", "nat washes; bool closed,");

    let wallbox = root().join("examples/wallbox/Wallbox.qrz");
    Ok([
        Program { name: "Abro", text: format!("pub {abro}"), message: None },
        Program {
            name: "Laundry, with its conflict",
            text: laundry,
            message: Some("[write-conflict]"),
        },
        Program { name: "Laundry, without it", text: fixed, message: None },
        Program {
            name: "Laundry, with it undecided",
            text: hidden,
            message: Some("undecided_conflict"),
        },
        Program { name: "Wallbox", text: format!("pub include {wallbox:?};"), message: None },
    ])
}

fn recheck(user: &Path, program: &Program) -> Result<f64> {
    let mut best = f64::INFINITY;
    for edit in 0..=EDITS {
        let source = format!("// Edit {edit}.\nquartz_runtime::quartz! {{\n{}\n}}\n", program.text);
        fs::write(user.join("lib.rs"), source)?;
        let ran = attempt(cargo(user).arg("check"))?;

        let is_expected = match program.message {
            Some(message) => ran.err.contains(message),
            None => ran.status.success() && !ran.err.contains("conflict"),
        };
        ensure!(is_expected && ran.err.contains("Checking user"), "{}:\n{}", program.name, ran.err);
        if edit > 0 {
            best = best.min(ran.usage.seconds);
        }
    }
    Ok(best)
}
