//! LUTs, flip-flops and frequency on an iCE40, beside the Verilog in benches/verilog.

use crate::comparison::{self, Comparison, Pair};
use crate::design::Design;
use crate::table::{Table, versus};
use crate::tools::{output, ready_quartzc, root, scratch};
use crate::workload::{Group, Workload};
use crate::{Options, agreement};
use anyhow::Result;
use std::fs;
use std::path::Path;
use std::process::Command;

pub fn run(options: &Options) -> Result<()> {
    let folder = scratch("ice40")?;
    let quartzc = ready_quartzc()?;

    let mut comparisons = Vec::new();
    for &workload in &options.workloads {
        // Only these groups have hand-written Verilog.
        if !matches!(workload.group(), Some(Group::Small | Group::RealSize)) {
            continue;
        }

        let ours = generate(&workload.name(), &quartzc, &folder)?;
        let by_hand = format!("{}ByHand", workload.name());
        let file = root().join(format!("benches/verilog/{by_hand}.v"));
        let theirs = Design::synthesize(&by_hand, file, &folder)?;
        agreement::check(&ours, &theirs, workload.trace()?.as_ref(), &folder)?;

        let mut pairs = vec![
            Pair::whole(ours.luts, theirs.luts),
            Pair::whole(ours.flip_flops, theirs.flip_flops),
            Pair::whole(ours.cells(), theirs.cells()),
        ];
        if !options.fast {
            pairs.push(Pair::whole(ours.frequency(&folder)?, theirs.frequency(&folder)?));
        }
        comparisons.push(Comparison { workload, pairs });
    }

    let mut header = vec!["workload", "LUT4", "flip-flops", "both"];
    if !options.fast {
        header.push("MHz");
    }
    options.print(&comparison::by_workload("iCE40: quartz! / hand-written", &header, &comparisons));

    if !options.fast {
        options.print(&readable(&comparisons, &quartzc)?);
    }
    if options.workloads.contains(&Workload::Gcd) {
        let title = "iCE40: refined clock / single clock";
        options.print(&twins(title, Workload::Gcd, ["Gcd", "GcdSingleClock"], &quartzc, &folder)?);
    }
    if options.workloads.contains(&Workload::Washer) {
        let title = "iCE40: enums / numbers";
        options.print(&twins(
            title,
            Workload::Washer,
            ["WasherEnums", "Washer"],
            &quartzc,
            &folder,
        )?);
    }
    Ok(())
}

/// What `verilog(readable)` costs, beside the default's figures in `defaults`.
fn readable(defaults: &[Comparison], quartzc: &Path) -> Result<Table> {
    let folder = scratch("readable")?;
    let mut comparisons = Vec::new();
    for default in defaults {
        let name = default.workload.name();
        let program = fs::read_to_string(root().join(format!("benches/workloads/{name}.qrz")))?;
        let source = folder.join(format!("{name}.qrz"));
        fs::write(&source, format!("#![quartz(verilog(readable))]\n{program}"))?;

        let design = synthesize(&name, &source, quartzc, &folder)?;
        let own = [design.luts, design.flip_flops, design.cells()];
        let pairs =
            own.into_iter().zip(&default.pairs).map(|(own, other)| Pair::whole(own, other.ours));
        comparisons.push(Comparison { workload: default.workload, pairs: pairs.collect() });
    }

    let header = ["workload", "LUT4", "flip-flops", "both"];
    Ok(comparison::by_workload("iCE40: readable / default", &header, &comparisons))
}

/// Two programs for one workload.
fn twins(
    title: &str,
    workload: Workload,
    names: [&str; 2],
    quartzc: &Path,
    folder: &Path,
) -> Result<Table> {
    let first = generate(names[0], quartzc, folder)?;
    let second = generate(names[1], quartzc, folder)?;

    let header = ["workload", "LUT4", "flip-flops"];
    let mut table = Table::new(title, &header);
    table.row([
        workload.name(),
        versus(first.luts, second.luts, 0),
        versus(first.flip_flops, second.flip_flops, 0),
    ]);
    Ok(table)
}

/// Compiles and synthesizes a program of benches/workloads.
fn generate(name: &str, quartzc: &Path, folder: &Path) -> Result<Design> {
    synthesize(name, &root().join(format!("benches/workloads/{name}.qrz")), quartzc, folder)
}

fn synthesize(name: &str, source: &Path, quartzc: &Path, folder: &Path) -> Result<Design> {
    let verilog =
        output(Command::new(quartzc).arg("build").arg(source).args(["--emit", "verilog"]))?;

    let file = folder.join(format!("{name}.v"));
    fs::write(&file, verilog)?;
    Design::synthesize(name, file, folder)
}
