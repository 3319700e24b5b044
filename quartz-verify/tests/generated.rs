//! The proof of the generated code finds what is wrong with it.

use quartz_compiler::passes::{self, Backend, Sabotage};
use quartz_verify::{Verdict, Verifier};

/// The faults that are tried in a pass until one shows. Some land in code that never runs.
const POSITIONS: usize = 8;
/// Far more than any of these proofs takes.
const WORK: u64 = 1_000_000_000;

const PUMP: &str = r#"
module Pump(event ?start, bool ?dry, event !motor, !alarm, nat{4} starts) {
    loop {
        await(start);
        next(starts) = (starts + 1) % 4;
        abort immediate during await(20); do emit(motor); when(dry);
        await(3);
    }
    || loop { await(dry); emit(alarm); await(!dry); }
}"#;

fn plant_in_each(goal: &str, backend: Backend) {
    let verifier = Verifier::new().generated(true).__work_limit(WORK);
    assert_eq!(verifier.verify_text(PUMP).unwrap().get(goal).unwrap().verdict, Verdict::Holds);

    for pass in passes::names(backend) {
        let caught = (0..POSITIONS).find_map(|position| {
            let report =
                verifier.clone().__sabotage(Sabotage { pass, position }).verify_text(PUMP).unwrap();
            report.get(goal).filter(|finding| finding.verdict == Verdict::Fails).cloned()
        });
        let finding = caught.unwrap_or_else(|| panic!("no fault of `{pass}` is found"));
        assert!(finding.trace.is_some() && finding.to_string().contains("in step"), "{finding}");
    }
}

#[test]
fn a_fault_in_any_pass_for_rust_is_found_with_a_trace() {
    plant_in_each("generated_rust", Backend::Rust);
}

#[test]
#[ignore = "needs yosys"]
fn a_fault_in_any_pass_for_verilog_is_found_with_a_trace() {
    plant_in_each("generated_verilog", Backend::Verilog);
}

#[test]
fn a_fault_behind_a_delay_of_hours_is_never_proved_away() {
    let text = r#"
        module Late(event ?go, event !done) { await(go); await(36000000); emit(done); }"#;
    let verifier = Verifier::new().generated(true).__work_limit(WORK);
    let verdict = |verifier: Verifier| {
        verifier.verify_text(text).unwrap().get("generated_rust").unwrap().verdict
    };

    assert_eq!(verdict(verifier.clone()), Verdict::Holds);
    let planted = (0..4).map(|position| {
        verdict(verifier.clone().__sabotage(Sabotage { pass: "decide", position }))
    });
    assert!(planted.filter(|&verdict| verdict != Verdict::Holds).count() >= 3);
}

#[test]
fn a_divider_that_is_too_wide_for_yosys_stops_only_the_proof_of_the_verilog() {
    let text = "module Tenth(u64 ?whole, u64 !tenth) { loop { tenth = whole / 10; pause; } }";
    let report = Verifier::new().generated(true).__work_limit(WORK).verify_text(text).unwrap();

    assert_eq!(report.get("generated_rust").unwrap().verdict, Verdict::Holds, "{report}");
    assert_eq!(report.get("generated_verilog").unwrap().verdict, Verdict::Unknown, "{report}");
}
