//! The tables of instructions, flash and RAM on a Cortex-M3.

use crate::Options;
use crate::firmware::{Entry, contest};
use crate::table::{Ratios, Table, versus};
use crate::workload::Workload;
use anyhow::{Context, Result};

const HEADER: &[&str] =
    &["workload", "mean instructions", "worst instructions", "flash bytes", "RAM bytes"];
const DECIMALS: [usize; 4] = [1, 0, 0, 0];

pub fn run(options: &Options) -> Result<()> {
    let opt_levels: &[_] = if options.fast { &["3"] } else { &["3", "s"] };
    for &opt_level in opt_levels {
        let entries = contest(&options.workloads, !options.fast, opt_level)?;
        for entry in entries.iter().filter(|entry| options.disassemble.contains(&entry.contestant))
        {
            println!("{}, {}, opt-level {opt_level}", entry.workload, entry.contestant);
            println!("{}", entry.disassembly()?);
        }

        let figures = |workload: Workload, contestant: &str| {
            let name = workload.name();
            let entry = entries
                .iter()
                .find(|entry| entry.workload == name && entry.contestant == contestant);
            entry
                .map(|entry| entry.figures)
                .with_context(|| format!("no result for {name}, {contestant}"))
        };
        let (mut by_hand, mut marked) = (Vec::new(), Vec::new());
        for &workload in &options.workloads {
            let ours = figures(workload, "quartz")?;
            by_hand.push((workload, ours, figures(workload, "hand")?));
            marked.extend(workload.marks().map(|marks| (workload, ours, marks.cortex)));
        }

        let title = |subject| format!("Cortex-M3, opt-level {opt_level}: {subject}");
        options.print(&comparison(title("quartz! / hand-written"), &by_hand));
        if opt_level == "3" && !marked.is_empty() {
            options.print(&comparison(title("quartz! / the marks"), &marked));
        }
        if let Some(table) = rivals(title("quartz! / other libraries"), &entries) {
            options.print(&table);
        }
    }
    Ok(())
}

fn comparison(title: String, rows: &[(Workload, [f64; 4], [f64; 4])]) -> Table {
    let (mut table, mut ratios) = (Table::new(title, HEADER), Ratios::new());
    for &(workload, ours, theirs) in rows.iter().filter(|row| row.0 != Workload::Gcd) {
        table.row(row(workload.name(), ours, theirs));
        ratios.add(ours, theirs);
    }
    if let Some(means) = ratios.geometric_means() {
        table.row(["geometric mean".to_owned()].into_iter().chain(means));
    }
    for &(workload, ours, theirs) in rows.iter().filter(|row| row.0 == Workload::Gcd) {
        table.row(row(workload.name(), ours, theirs));
    }
    table
}

fn rivals(title: String, entries: &[Entry]) -> Option<Table> {
    let mut table = None;
    for ours in entries.iter().filter(|entry| entry.contestant == "quartz") {
        for theirs in entries.iter().filter(|entry| entry.workload == ours.workload) {
            if !["quartz", "hand"].contains(&theirs.contestant.as_str()) {
                let name = format!("{}, {}", theirs.workload, theirs.contestant);
                let table = table.get_or_insert_with(|| Table::new(&title, HEADER));
                table.row(row(name, ours.figures, theirs.figures));
            }
        }
    }
    table
}

fn row(name: String, ours: [f64; 4], theirs: [f64; 4]) -> impl Iterator<Item = String> {
    let cells = (0..4).map(move |column| versus(ours[column], theirs[column], DECIMALS[column]));
    [name].into_iter().chain(cells)
}
