//! The proofs of `quartzc verify --generated`, on the workloads, the examples and random programs.

use crate::case::Recipe;
use crate::generate::Family;
use crate::{Backend, families, setting, shrink};
use quartz_compiler::with_stack;
use quartz_verify::{Verdict, Verifier};
use std::path::Path;
use std::time::Duration;

/// The random programs of each family. Those with large programs get a sixth of that.
const COUNT: u64 = 18;
/// The solver's work for a random program. Unlike a time limit, it gives the same verdicts on every machine.
const WORK: u64 = 1_000_000;

#[test]
#[ignore = "needs yosys"]
fn the_workloads_and_the_examples_are_proved() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let workloads =
        root.join("benches/workloads").read_dir().unwrap().map(|entry| entry.unwrap().path());
    // `Sbus` shifts its buffer by an amount that the data decide, which takes the solver too long.
    let workloads = workloads.filter(|file| !file.ends_with("Sbus.qrz"));
    let examples = ["abro.rs", "charger/Charger.qrz", "digest/Crc32.qrz", "fpga/main.rs"];
    for file in workloads.chain(examples.map(|name| root.join("examples").join(name))) {
        let verifier = Verifier::new().generated(true).time_limit(Duration::MAX);
        let report = verifier.verify(&file).unwrap();
        assert!(report.findings.len() >= 2 && report.holds(), "{}:\n{report}", file.display());
    }
}

#[test]
#[ignore = "needs yosys"]
fn no_random_program_is_refuted_and_most_are_proved() {
    let first = setting("QUARTZ_SEED").unwrap_or(0);
    let count = setting("QUARTZ_COUNT").unwrap_or(COUNT);

    let mut all = Vec::new();
    for (name, family) in families() {
        let is_large = matches!(
            family,
            Family::Controllers
                | Family::Types
                | Family::Parts
                | Family::Functions
                | Family::Syntax
                | Family::Protocols
        );
        let count = if is_large { count.div_ceil(6) } else { count };
        let seeds = first..first + count;
        let own: Vec<Verdict> = seeds.flat_map(|seed| verdicts(name, family, seed)).collect();
        println!("{name}: {} of {} are proved", proved(&own), own.len());

        // Few of the large programs are proved, and a handful of seeds that repeats a failure has no share.
        if !is_large && count >= COUNT {
            assert!(2 * proved(&own) >= own.len(), "too few of `{name}` are proved");
        }
        all.extend(own);
    }

    if families().len() > 1 {
        assert!(3 * proved(&all) > 2 * all.len(), "too few are proved");
    }
}

fn proved(verdicts: &[Verdict]) -> usize {
    verdicts.iter().filter(|&&verdict| verdict == Verdict::Holds).count()
}

/// A verdict for each back end, or none for a program that the compiler rejects.
fn verdicts(name: &str, family: Family, seed: u64) -> Vec<Verdict> {
    let recipe = with_stack(|| Recipe::new(seed, family, Backend::Verilog));
    let source = shrink::source(&recipe.marked);
    let place = format!("QUARTZ_FAMILY={name} QUARTZ_SEED={seed} QUARTZ_COUNT=1\n{source}");

    match Verifier::new().generated(true).__work_limit(WORK).module("Top").verify_text(&source) {
        Ok(report) => {
            let verdicts: Vec<Verdict> =
                report.findings.iter().map(|finding| finding.verdict).collect();
            assert!(verdicts.len() == 2 && !verdicts.contains(&Verdict::Fails), "{place}{report}");
            verdicts
        }
        Err(error) => {
            assert!(with_stack(|| recipe.is_rejected()), "{place}{error}");
            Vec::new()
        }
    }
}
