//! The tables of instructions, flash, stack and RAM on a Cortex-M3.

use crate::Options;
use crate::comparison::{self, Comparison, Pair};
use crate::firmware::{self, Entry, Figures, contest};
use crate::table::Table;
use crate::workload::Workload;
use anyhow::{Context, Result};

const HEADER: &[&str] = &[
    "workload",
    "mean instructions",
    "worst instructions",
    "flash bytes",
    "stack bytes",
    "RAM bytes",
];

/// The contestants that write a small workload with another library for state machines.
pub const LIBRARIES: [&str; 3] = ["statig", "smlang", "async"];

pub fn run(options: &Options) -> Result<()> {
    let opt_levels: &[_] = if options.fast { &["3"] } else { &["3", "s"] };
    let mut all_by_hand = Vec::new();
    let mut all_published = Vec::new();
    for &opt_level in opt_levels {
        let entries = contest(&options.workloads, !options.fast, opt_level)?;
        disassemble(options, &entries, opt_level)?;

        let mut by_hand = Vec::new();
        let mut published = Vec::new();
        for &workload in &options.workloads {
            match workload.published_crate() {
                Some(name) => published.push(compare(&entries, workload, name)?),
                None => by_hand.push(compare(&entries, workload, "hand")?),
            }
        }

        let title = format!("Cortex-M3, opt-level {opt_level}: quartz! /");
        options.print(&comparison::by_workload(&format!("{title} hand-written"), HEADER, &by_hand));
        options.print(&comparison::by_workload(
            &format!("{title} published crates"),
            HEADER,
            &published,
        ));
        options.print(&rivals(&format!("{title} other libraries"), &entries)?);
        if options.workloads.contains(&Workload::Washer) {
            options.print(&twin(opt_level, &entries)?);
        }
        all_by_hand.extend(by_hand);
        all_published.extend(published);
    }

    if !options.fast {
        let title = "Cortex-M3, geometric means over opt-levels 3 and s: quartz! /";
        options.print(&comparison::by_group(
            &format!("{title} hand-written"),
            HEADER,
            &all_by_hand,
        ));
        options.print(&comparison::by_group(
            &format!("{title} published crates"),
            HEADER,
            &all_published,
        ));
    }
    Ok(())
}

/// The tables of modules that call a function.
pub fn functions(options: &Options) -> Result<()> {
    let opt_levels: &[_] = if options.fast { &["3"] } else { &["3", "s"] };
    for &opt_level in opt_levels {
        let entries = firmware::functions(opt_level)?;
        disassemble(options, &entries, opt_level)?;

        let title =
            format!("Cortex-M3, opt-level {opt_level}: a function called by a module / by Rust");
        let mut table = Table::new(title, HEADER);
        for ours in entries.iter().filter(|entry| entry.contestant == "quartz") {
            let cells = pairs(ours.figures, figures(&entries, &ours.workload, "hand")?);
            table.row([ours.workload.clone()].into_iter().chain(cells.iter().map(Pair::cell)));
        }
        options.print(&table);
    }
    Ok(())
}

fn disassemble(options: &Options, entries: &[Entry], opt_level: &str) -> Result<()> {
    for entry in entries.iter().filter(|entry| options.disassemble.contains(&entry.contestant)) {
        println!("{}, {}, opt-level {opt_level}", entry.workload, entry.contestant);
        println!("{}", entry.disassembly()?);
    }
    Ok(())
}

fn compare(entries: &[Entry], workload: Workload, contestant: &str) -> Result<Comparison> {
    let ours = figures(entries, &workload.name(), "quartz")?;
    let theirs = figures(entries, &workload.name(), contestant)?;
    Ok(Comparison { workload, pairs: pairs(ours, theirs) })
}

fn figures(entries: &[Entry], workload: &str, contestant: &str) -> Result<Figures> {
    let entry = entries
        .iter()
        .find(|entry| entry.workload == workload && entry.contestant == contestant)
        .with_context(|| format!("no result for {workload}, {contestant}"))?;
    Ok(entry.figures)
}

/// In the order of `HEADER`.
fn pairs(ours: Figures, theirs: Figures) -> Vec<Pair> {
    vec![
        Pair { ours: ours.mean_instructions, theirs: theirs.mean_instructions, decimals: 1 },
        Pair::whole(ours.worst_instructions, theirs.worst_instructions),
        Pair::whole(ours.flash_bytes, theirs.flash_bytes),
        Pair::whole(ours.stack_bytes, theirs.stack_bytes),
        Pair::whole(ours.ram_bytes, theirs.ram_bytes),
    ]
}

fn twin(opt_level: &str, entries: &[Entry]) -> Result<Table> {
    let enums = figures(entries, "WasherEnums", "quartz")?;
    let numbers = figures(entries, "Washer", "quartz")?;

    let mut table =
        Table::new(format!("Cortex-M3, opt-level {opt_level}: enums / numbers"), HEADER);
    table
        .row(["Washer".to_owned()].into_iter().chain(pairs(enums, numbers).iter().map(Pair::cell)));
    Ok(table)
}

fn rivals(title: &str, entries: &[Entry]) -> Result<Table> {
    let mut table = Table::new(title, HEADER);
    for theirs in entries {
        if !LIBRARIES.contains(&theirs.contestant.as_str()) {
            continue;
        }

        let ours = figures(entries, &theirs.workload, "quartz")?;
        let name = format!("{}, {}", theirs.workload, theirs.contestant);
        table.row([name].into_iter().chain(pairs(ours, theirs.figures).iter().map(Pair::cell)));
    }
    Ok(table)
}
