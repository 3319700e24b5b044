//! Random programs and inputs, on which the compiled Rust and Verilog must do what the
//! interpreter does, and the compiler must reject exactly what the interpreter cannot run.
//!
//! | variable | meaning | default |
//! |---|---|---|
//! | `QUARTZ_COUNT` | programs of each family | 60, and fewer of the large ones |
//! | `QUARTZ_SEED` | the first program's seed; the others follow it | 0 |
//! | `QUARTZ_FAMILY` | `core`, `control`, `language`, `cyclic`, `clocks`, `controllers`, `types`, `repeats`, `parts`, `joins`, `functions`, `syntax` or `protocols` | all |
//! | `QUARTZ_LETS` | the percentage of programs with `let`, `mut` ports and `break`, in the first five families | 40 |
//! | `QUARTZ_SHRINK` | how many failures are shrunk and shown | 2 |

mod case;
mod debug;
mod enums;
mod generate;
mod generated;
mod idle;
mod rust;
mod shrink;
mod tickless;
mod tool;
mod verdict;
mod verilog;

use case::{Case, Failure, Prepared, Recipe};
use generate::Family;
use quartz_compiler::with_stack;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Programs in one call of rustc or iverilog.
const BATCH: usize = 100;
/// No further batch starts after this many failures.
const ENOUGH: usize = 20;
/// The lines that are shown of each failure, before any is shrunk.
const GIST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Backend {
    Rust,
    Verilog,
}

#[test]
fn rust_agrees_with_the_interpreter() {
    test(Backend::Rust);
}

#[test]
#[ignore = "needs iverilog"]
fn verilog_agrees_with_the_interpreter() {
    test(Backend::Verilog);
}

#[test]
fn rare_programs_agree_in_rust() {
    corners(Backend::Rust);
}

#[test]
#[ignore = "needs iverilog"]
fn rare_programs_agree_in_verilog() {
    corners(Backend::Verilog);
}

/// The programs in `corners/` are of kinds that the generator seldom draws.
fn corners(backend: Backend) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential/corners");
    let read = |entry: std::io::Result<std::fs::DirEntry>| {
        let marked = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let family = if marked.contains("fn judge(") { Family::Functions } else { Family::Cyclic };
        Recipe { seed: 0, family, marked }
    };
    let recipes: Vec<Recipe> = std::fs::read_dir(folder).unwrap().map(read).collect();
    let scratch = tempfile::tempdir().unwrap();
    let tally = with_stack(|| batch(&recipes, backend, scratch.path()));
    for (recipe, failure) in &tally.failures {
        println!("--- {}\n{}{}", failure.stage, recipe.marked, failure.message);
    }
    assert_eq!(tally.accepted + tally.rejected, recipes.len());
}

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} cannot be `{text}`")))
}

#[derive(Default)]
struct Tally {
    accepted: usize,
    rejected: usize,
    undecided: usize,
    failures: Vec<(Recipe, Failure)>,
}

/// The families that are asked for, each with its name.
fn families() -> Vec<(&'static str, Family)> {
    let only: Option<String> = setting("QUARTZ_FAMILY");
    let mut families = Family::ALL.to_vec();
    families.retain(|family| only.as_ref().is_none_or(|only| only == family.0));
    assert!(!families.is_empty(), "QUARTZ_FAMILY names no family");
    families
}

fn test(backend: Backend) {
    let root = format!("differential-{backend:?}-{}", std::process::id());
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(root);
    let mut failed = 0;
    for (name, family) in families() {
        let Tally { accepted, rejected, undecided, mut failures } = run(family, backend, &root);
        println!(
            "{name}: {accepted} accepted, {rejected} rightly rejected, {undecided} beyond the \
             budget, {} failed",
            failures.len()
        );
        failures.sort_by_key(|(recipe, _)| recipe.marked.len());
        for (recipe, failure) in &failures {
            let gist: Vec<&str> = failure.message.lines().take(GIST).collect();
            println!("  seed {}: {}\n    {}", recipe.seed, failure.stage, gist.join("\n    "));
        }
        failed += failures.len();
        // A compiler that gave up on everything would otherwise pass.
        let decided = accepted + rejected + failures.len();
        assert!(undecided <= 1 + decided / 10, "too many programs are beyond the budget");
        if family == Family::Controllers {
            assert!(rejected <= 1 + decided / 10, "too few controllers are sound");
        }
        for (recipe, failure) in failures.into_iter().take(setting("QUARTZ_SHRINK").unwrap_or(2)) {
            let (recipe, failure) = with_stack(|| smallest(recipe, failure, backend, &root));
            println!(
                "\n--- {}: QUARTZ_FAMILY={name} QUARTZ_SEED={} QUARTZ_COUNT=1\n{}{}",
                failure.stage,
                recipe.seed,
                shrink::source(&recipe.marked),
                failure.message,
            );
        }
    }
    _ = std::fs::remove_dir_all(root);
    assert_eq!(failed, 0, "programs failed");
}

fn run(family: Family, backend: Backend, root: &Path) -> Tally {
    let first: u64 = setting("QUARTZ_SEED").unwrap_or(0);
    let count = setting("QUARTZ_COUNT").unwrap_or(family.default_count());
    let (seeds, tally) = (Mutex::new(first..first + count), Mutex::new(Tally::default()));
    let work = |folder: PathBuf| {
        while tally.lock().unwrap().failures.len() < ENOUGH {
            let seeds: Vec<u64> = seeds.lock().unwrap().by_ref().take(BATCH).collect();
            if seeds.is_empty() {
                break;
            }
            let recipe = |&seed: &u64| Recipe::new(seed, family, backend);
            let batch = batch(&seeds.iter().map(recipe).collect::<Vec<_>>(), backend, &folder);
            let mut tally = tally.lock().unwrap();
            tally.accepted += batch.accepted;
            tally.rejected += batch.rejected;
            tally.undecided += batch.undecided;
            tally.failures.extend(batch.failures);
        }
    };
    std::thread::scope(|scope| {
        for worker in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(move || with_stack(|| work(root.join(worker.to_string()))));
        }
    });
    tally.into_inner().unwrap()
}

fn batch(recipes: &[Recipe], backend: Backend, folder: &Path) -> Tally {
    let (mut tally, mut cases) = (Tally::default(), Vec::new());
    for (at, recipe) in recipes.iter().enumerate() {
        match recipe.prepare(&format!("Top{at}"), backend) {
            Prepared::Accepted(case) => cases.push((recipe, *case)),
            Prepared::Rejected => tally.rejected += 1,
            Prepared::Undecided => tally.undecided += 1,
            Prepared::Failed(failure) => tally.failures.push((recipe.clone(), failure)),
        }
    }
    std::fs::create_dir_all(folder).unwrap();
    execute(&cases, backend, folder, &mut tally);
    tally
}

/// Runs `cases`. If a tool fails on them, only the first case that is to blame is found.
fn execute(cases: &[(&Recipe, Case)], backend: Backend, folder: &Path, tally: &mut Tally) -> bool {
    let all: Vec<&Case> = cases.iter().map(|(_, case)| case).collect();
    let results = match backend {
        _ if cases.is_empty() => return true,
        Backend::Rust => rust::run(&all, folder),
        Backend::Verilog => verilog::run(&all, folder),
    };
    match results {
        Ok(results) => {
            for (&(recipe, _), result) in cases.iter().zip(results) {
                tally.accepted += usize::from(result.is_none());
                tally.failures.extend(result.map(|failure| (recipe.clone(), failure)));
            }
            true
        }
        Err(failure) if cases.len() == 1 => {
            tally.failures.push((cases[0].0.clone(), failure));
            false
        }
        Err(_) => {
            let (left, right) = cases.split_at(cases.len() / 2);
            execute(left, backend, folder, tally) && execute(right, backend, folder, tally)
        }
    }
}

/// Simplifies the program for as long as it fails in the same way.
fn smallest(
    mut recipe: Recipe,
    mut failure: Failure,
    backend: Backend,
    folder: &Path,
) -> (Recipe, Failure) {
    loop {
        let simpler = shrink::candidates(&recipe.marked).into_iter();
        let simpler: Vec<Recipe> = simpler.map(|marked| Recipe { marked, ..recipe }).collect();
        let found = simpler.chunks(BATCH / 2).find_map(|recipes| {
            let failures = batch(recipes, backend, folder).failures.into_iter();
            let same = failures.filter(|(_, other)| other.stage == failure.stage);
            same.min_by_key(|(recipe, _)| recipe.marked.len())
        });
        match found {
            Some(found) => (recipe, failure) = found,
            None => return (recipe, failure),
        }
    }
}
