//! Turns pairs of figures into tables of ratios, with a geometric mean for each group of workloads.

use crate::table::{Table, versus};
use crate::workload::{Group, Workload};

/// One figure of the generated code, beside the same figure of another contestant.
#[derive(Clone, Copy)]
pub struct Pair {
    pub ours: f64,
    pub theirs: f64,
    /// The decimal places with which both are printed.
    pub decimals: usize,
}

impl Pair {
    /// Figures that are printed as whole numbers.
    pub fn whole(ours: f64, theirs: f64) -> Self {
        Self { ours, theirs, decimals: 0 }
    }

    /// Both figures and their ratio.
    pub fn cell(&self) -> String {
        versus(self.ours, self.theirs, self.decimals)
    }
}

/// A workload's figures, with a pair for each column after the name.
pub struct Comparison {
    pub workload: Workload,
    pub pairs: Vec<Pair>,
}

impl Comparison {
    fn cells(&self) -> impl Iterator<Item = String> {
        let mut name = self.workload.name();
        if let Some(published) = self.workload.published_crate() {
            name = format!("{name}, {published}");
        }
        [name].into_iter().chain(self.pairs.iter().map(Pair::cell))
    }
}

/// A row a workload. Each group closes with its means.
pub fn by_workload(title: &str, header: &[&str], comparisons: &[Comparison]) -> Table {
    let mut table = Table::new(title, header);
    for group in Group::ALL {
        let members = members(comparisons, Some(group));
        for member in &members {
            table.row(member.cells());
        }
        add_means(&mut table, format!("geometric mean, {}", group.name()), &members);
    }

    for loner in members(comparisons, None) {
        table.row(loner.cells());
    }
    table
}

/// Only the means of each group. A workload may be compared several times.
pub fn by_group(title: &str, header: &[&str], comparisons: &[Comparison]) -> Table {
    let mut table = Table::new(title, header);
    for group in Group::ALL {
        add_means(&mut table, group.name().to_owned(), &members(comparisons, Some(group)));
    }
    table
}

fn members(comparisons: &[Comparison], group: Option<Group>) -> Vec<&Comparison> {
    comparisons.iter().filter(|comparison| comparison.workload.group() == group).collect()
}

fn add_means(table: &mut Table, name: String, members: &[&Comparison]) {
    let Some(first) = members.first() else { return };

    let mut cells = vec![name];
    for column in 0..first.pairs.len() {
        let mut logarithms = 0.0;
        for member in members {
            let pair = member.pairs[column];
            logarithms += (pair.ours / pair.theirs).ln();
        }
        cells.push(format!("{:.2}", (logarithms / members.len() as f64).exp()));
    }
    table.row(cells);
}
