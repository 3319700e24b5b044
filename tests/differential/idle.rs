//! A clock on which nothing pauses changes no output.
//!
//! The checker rewrites a weak preemption whose body declares a clock. The interpreter and the
//! back ends all run what it gives, so only a comparison with the plain preemption tests that.

use crate::case::{Recipe, inputs, tolerant, trace};
use crate::generate::Family;
use crate::{Backend, setting, shrink};

/// `recipe` with such a clock in each weak preemption.
fn with_idle_clocks(recipe: &Recipe) -> Recipe {
    let heads =
        ["weak abort ", "weak immediate abort ", "weak suspend ", "weak immediate suspend "];
    let insert =
        |text: String, head: &&str| text.replace(head, &format!("{head}clock(Idle) nothing; "));
    let mut marked = heads.iter().fold(recipe.marked.clone(), insert);
    for number in 0..marked.matches("(Idle)").count() {
        marked = marked.replacen("(Idle)", &format!("(Idle{number})"), 1);
    }
    Recipe { marked, ..*recipe }
}

/// How many steps both forms can run, or the inputs on which they differ.
fn compare(recipe: &Recipe) -> Result<usize, String> {
    let changed = with_idle_clocks(recipe);
    let (Ok((.., plain)), Ok((.., idle))) = (recipe.load("Top"), changed.load("Top")) else {
        return Ok(0);
    };
    if changed.marked == recipe.marked {
        return Ok(0);
    }
    let rows = inputs(recipe.seed, recipe.family, &plain);
    let (expected, found) = (tolerant(&plain, &rows), tolerant(&idle, &rows));
    match expected.iter().zip(&found).position(|(a, b)| a != b) {
        Some(step) => Err(trace(&plain, &rows[..=step])),
        None => Ok(expected.len().min(found.len())),
    }
}

#[test]
fn an_idle_clock_changes_no_output() {
    let (first, count): (u64, u64) =
        (setting("QUARTZ_SEED").unwrap_or(0), setting("QUARTZ_COUNT").unwrap_or(60));
    let steps = |seed| {
        let mut recipe = Recipe::new(seed, Family::Clocks, Backend::Rust);
        compare(&recipe).unwrap_or_else(|mut inputs| {
            let fails = |marked| {
                let simpler = Recipe { seed, family: Family::Clocks, marked };
                compare(&simpler).err().map(|inputs| (simpler, inputs))
            };
            while let Some(found) = shrink::candidates(&recipe.marked).into_iter().find_map(fails) {
                (recipe, inputs) = found;
            }
            panic!("seed {seed}:\n{}{inputs}", shrink::source(&with_idle_clocks(&recipe).marked))
        })
    };
    let compared = quartz_compiler::with_stack(|| {
        (first..first + count).map(steps).filter(|&steps| steps > 0).count()
    });
    println!("{compared} programs compared");
    assert!(count < 60 || compared as u64 >= count / 10, "too few programs have a weak preemption");
}
