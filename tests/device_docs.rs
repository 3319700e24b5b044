//! The pages that quote or run code agree with that code.

mod device_support;

use device_support::{first_columns, program, run, sim};
use std::process::Command;

#[test]
fn the_comparison_quotes_the_benchmarks_sources() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let sources = words(concat!(
        include_str!("../benches/workloads/Button.qrz"),
        include_str!("../benches/firmware/src/rivals/button.rs"),
        include_str!("../examples/firmware/update/Update.qrz"),
        include_str!("../examples/firmware/update/src/bin/plain.rs"),
    ));
    let quotes: Vec<_> = include_str!("../docs/comparison.md").split("```text").skip(1).collect();
    assert_eq!(quotes.len(), 6);
    for quote in quotes.iter().map(|rest| rest.split("```").next().unwrap()) {
        assert!(sources.contains(&words(quote)), "not in the sources:{quote}");
    }
}

#[test]
fn the_abro_example_prints_the_interpreters_trace() {
    let trace = run(&mut Command::new(program("examples/abro")));
    assert_eq!(trace.matches(",1\n").count(), 2, "{trace}");
    assert_eq!(run(&mut sim("examples/abro.rs", "Abro", &first_columns(&trace, 4))), trace);
}
