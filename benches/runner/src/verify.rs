//! What `quartzc verify` takes, beside ABC on the AIGER file of the same properties.

use crate::programs;
use crate::table::Table;
use crate::tools::{output, quartzc, root, scratch, usage};
use crate::workload::{Group, Workload};
use anyhow::{Result, ensure};
use std::fs;
use std::process::Command;

const WORKLOADS: [&str; 6] = ["Abro", "Barrier", "Button", "Crossing", "Regulator", "UartRx"];
const EXCLUSION: &str =
    "satisfies { exclusion: assert A G (sum(i = 0 .. 63) (grant[i] ? 1 : 0)) <= 1; }\n";

/// What `quartzc verify --generated` takes for both back ends, yosys included.
pub fn generated(workloads: &[Workload]) -> Result<Table> {
    let quartzc = quartzc("release")?;
    let mut table = Table::new("Proofs of the generated code", &["workload", "seconds", "MiB"]);
    for workload in workloads {
        // The decoders are measured only against their crates, and the proof of `Sbus` runs out of time.
        if workload.group() == Some(Group::Decoders) {
            continue;
        }

        let name = workload.name();
        let file = root().join(format!("benches/workloads/{name}.qrz"));
        let used = usage(Command::new(&quartzc).args(["verify", "--generated"]).arg(file))?;
        table.row([name, format!("{:.2}", used.seconds), format!("{:.0}", used.memory)]);
    }
    Ok(table)
}

/// Both must prove everything. Our time includes compiling the program, and ABC's does not.
pub fn run() -> Result<Table> {
    let (quartzc, folder) = (quartzc("release")?, scratch("verify")?);
    let ring = folder.join("Ring.qrz");
    fs::write(&ring, programs::ring(64) + EXCLUSION)?;
    let workloads = WORKLOADS.map(|name| {
        (format!("{name}: no fault"), root().join(format!("benches/workloads/{name}.qrz")))
    });
    let header = ["property", "quartzc seconds", "quartzc MiB", "ABC seconds", "ABC MiB"];
    let mut table = Table::new("Proofs", &header);
    for (name, file) in [("Ring of 64: mutual exclusion".into(), ring)].into_iter().chain(workloads)
    {
        let ours = usage(Command::new(&quartzc).arg("verify").arg(&file))?;
        let mut export = Command::new(&quartzc);
        output(
            export
                .arg("build")
                .arg(&file)
                .args(["--emit", "aiger", "-o"])
                .arg(folder.join("model.aig")),
        )?;
        let mut abc = Command::new("yosys-abc");
        abc.current_dir(&folder).args(["-c", "read_aiger model.aig; pdr"]);
        let answer = output(&mut abc)?;
        ensure!(answer.contains("Property proved"), "ABC does not prove {name}:\n{answer}");
        let figures = [ours, usage(&mut abc)?]
            .map(|used| [format!("{:.2}", used.seconds), format!("{:.0}", used.memory)]);
        table.row(std::iter::once(name).chain(figures.into_iter().flatten()));
    }
    Ok(table)
}
