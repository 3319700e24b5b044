//! What `quartzc verify` takes for each property in benches/proofs, with the delays as they are
//! written and 1,000 times as long, beside ABC.

use crate::table::{Table, versus};
use crate::tools::{attempt, quartzc, root, scratch};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::Path;
use std::process::Command;

/// The programs with a period and a specification of their own, and the workloads that get one.
const PROGRAMS: [&str; 3] = ["Heater", "Interlock", "Watchdogs"];
const WORKLOADS: [&str; 3] = ["Washer", "I2cMaster", "Keypad"];
/// The ports of the workloads' modules that are lengths of delays.
const LENGTHS: [&str; 2] = ["time", "limit"];

const QUARTZC_SECONDS: u32 = 10;
const ABC_SECONDS: u32 = 5;
/// The fastest of this many runs counts.
const RUNS: usize = 3;

/// A program in both sizes, without its specification.
struct Subject {
    name: &'static str,
    short: String,
    long: String,
    /// The lines of the specification, each a property with its verdict in a comment.
    properties: Vec<String>,
}

/// Each verdict that is given must be the one in the comment, and ABC must not contradict it.
pub fn run() -> Result<Table> {
    let quartzc = quartzc("release")?;
    let header = ["property", "verdict", "quartzc seconds", "ABC seconds"];
    let mut table = Table::new("Proofs with delays: 1,000 times as long / as written", &header);

    for subject in subjects()? {
        for line in &subject.properties {
            let (property, verdict) = line.split_once(" // ").context("a verdict is missing")?;
            let name = property.trim().split(':').next().unwrap_or_default();

            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            for program in [&subject.long, &subject.short] {
                let file = scratch("delays")?.join("program.qrz");
                fs::write(&file, specified(program, property)?)?;
                ours.push(by_quartzc(&quartzc, &file, &format!("{name}: {verdict}"))?);
                theirs.extend(by_abc(&quartzc, &file, verdict)?);
            }
            let title = format!("{}: `{name}`", subject.name);
            let show = |time: Option<f64>| {
                time.map_or(format!("over {QUARTZC_SECONDS}"), |time| format!("{time:.3}"))
            };
            // The comment's verdict counts only as far as a run has given it.
            let measured = match (ours[0], ours[1]) {
                (Some(_), Some(_)) => verdict.to_owned(),
                (Some(_), None) => format!("{verdict} / unknown"),
                (None, Some(_)) => format!("unknown / {verdict}"),
                (None, None) => "unknown".to_owned(),
            };
            let ours = match (ours[0], ours[1]) {
                (Some(long), Some(short)) => versus(long, short, 3),
                (long, short) => format!("{} / {}", show(long), show(short)),
            };
            table.row([title, measured, ours, theirs.join(" / ")]);
        }
    }
    Ok(table)
}

fn subjects() -> Result<Vec<Subject>> {
    let read = |path: String| fs::read_to_string(root().join("benches").join(path));
    let properties = |text: &str| {
        text.lines().filter(|line| line.contains(": assert ")).map(Into::into).collect()
    };

    let mut subjects = Vec::new();
    for name in PROGRAMS {
        let text = read(format!("proofs/{name}.qrz"))?;
        let short = text.split("satisfies").next().unwrap_or_default().to_owned();
        // A shorter period keeps a difference of one step between two delays.
        let long = short.replace("ms\")]", "us\")]");
        subjects.push(Subject { name, short, long, properties: properties(&text) });
    }
    for name in WORKLOADS {
        let short = read(format!("workloads/{name}.qrz"))?;
        let properties = properties(&read(format!("proofs/{name}.spec"))?);
        subjects.push(Subject { name, long: lengthened(&short), short, properties });
    }
    Ok(subjects)
}

/// `program` with a factor in each `await` of a number, a macro or one of [`LENGTHS`].
fn lengthened(program: &str) -> String {
    let mut parts: Vec<String> = program.split("await(").map(Into::into).collect();
    for part in &mut parts[1..] {
        let argument = part.split(')').next().unwrap_or_default();
        let is_constant = argument.chars().all(|c| c.is_ascii_digit() || c.is_ascii_uppercase());
        if is_constant || LENGTHS.contains(&argument) {
            part.insert_str(0, "1000 * ");
        }
    }
    parts.join("await(")
}

/// `program` with `property` for its first module.
fn specified(program: &str, property: &str) -> Result<String> {
    let (first, rest) = program.split_once("\n}\n").context("the first module has no end")?;
    Ok(format!("{first}\n}}\nsatisfies {{\n{property}\n}}\n{rest}"))
}

/// None if it has no answer in time.
fn by_quartzc(quartzc: &Path, file: &Path, expected: &str) -> Result<Option<f64>> {
    let mut best = f64::INFINITY;
    for _ in 0..RUNS {
        let ran = attempt(
            Command::new(quartzc)
                .args(["verify", "--time-limit", &QUARTZC_SECONDS.to_string()])
                .arg(file),
        )?;
        if ran.out.contains(": unknown") {
            return Ok(None);
        }
        ensure!(ran.out.starts_with(expected), "not `{expected}`:\n{}{}", ran.out, ran.err);
        best = best.min(ran.usage.seconds);
    }
    Ok(Some(best))
}

/// None if it is no safety property.
fn by_abc(quartzc: &Path, file: &Path, expected: &str) -> Result<Option<String>> {
    let folder = scratch("delays")?;
    let mut export = Command::new(quartzc);
    export.current_dir(&folder).arg("build").arg(file).args(["--emit", "aiger", "-o", "model.aig"]);
    let exported = attempt(&mut export)?;
    if exported.err.contains("there is no safety property") {
        return Ok(None);
    }
    ensure!(exported.status.success(), "{}", exported.err);

    let script = format!("read_aiger model.aig; pdr -T {ABC_SECONDS}");
    let ran = attempt(Command::new("yosys-abc").current_dir(&folder).args(["-c", &script]))?;
    let verdict = if ran.out.contains("Property proved") {
        "holds"
    } else if ran.out.contains("was asserted") {
        "fails"
    } else {
        ensure!(ran.out.contains("UNDECIDED"), "ABC has no answer:\n{}{}", ran.out, ran.err);
        return Ok(Some(format!("over {ABC_SECONDS}")));
    };
    ensure!(verdict == expected, "for ABC it {verdict}:\n{}", ran.out);
    Ok(Some(format!("{:.2}", ran.usage.seconds)))
}
