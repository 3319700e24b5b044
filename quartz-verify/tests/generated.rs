//! The proof of the generated code finds what is wrong with it.

use quartz_compiler::passes::{self, Backend, Sabotage};
use quartz_compiler::typed_code;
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

/// Its refined clock sends it by way of the guarded actions.
const DIGITS: &str = r#"
module Digits(event ?start, nat{40} ?n, nat{5} tens, event !done) {
    loop {
        await(start);
        clock(Round) {
            nat{40} rest;
            nat{5} count;
            rest = n;
            while(rest >= 10) { next(rest) = rest - 10; next(count) = count + 1; pause(Round); }
            tens = count;
        }
        await(3);
        emit(done);
    }
}"#;

/// It has a function with two calls that share a record, like threads, a word of waiting threads and an enum.
const PARTS: &str = r#"
enum Seen { Nothing, Byte(u8) }

#[quartz(optimize = "size")]
module Parts(event ?go, [3]bool ?keys, u8 ?byte, [3]nat{4} presses, event Seen !seen) {
    loop {
        Collect(go, byte, seen);
        await(keys[0]); || await(keys[1]);
        Collect(keys[2], byte, seen);
    }
    || for(i = 0 .. 2) do || loop { await(keys[i]); next(presses[i]) = (presses[i] + 1) % 4; await(5); }
}

module Collect(event ?go, u8 ?byte, event Seen !seen) {
    let mut bytes: [u8; 3] = [1, 2, 3];
    for(i = 0 .. 2) { await(go); bytes[i] = byte; }
    pause;
    for(i = 0 .. 2) if(bytes[i] > 100) { seen = Seen::Byte(bytes[i]); break; }
    pause;
}"#;

fn plant_in_each(text: &str, goal: &str, passes: impl Iterator<Item = &'static str>) {
    let verifier = Verifier::new().generated(true).__work_limit(WORK);
    assert_eq!(verifier.verify_text(text).unwrap().get(goal).unwrap().verdict, Verdict::Holds);

    for pass in passes {
        let caught = (0..POSITIONS).find_map(|position| {
            let report =
                verifier.clone().__sabotage(Sabotage { pass, position }).verify_text(text).unwrap();
            report.get(goal).filter(|finding| finding.verdict == Verdict::Fails).cloned()
        });
        let finding = caught.unwrap_or_else(|| panic!("no fault of `{pass}` is found"));
        assert!(finding.trace.is_some() && finding.to_string().contains("in step"), "{finding}");
    }
}

#[test]
fn a_fault_in_any_pass_for_rust_is_found_with_a_trace() {
    plant_in_each(PUMP, "generated_rust", typed_code::pass_names());
}

#[test]
fn a_fault_is_found_in_code_with_functions_loops_and_records() {
    plant_in_each(PARTS, "generated_rust", typed_code::pass_names());
}

#[test]
fn a_fault_in_any_pass_for_refined_clocks_is_found_with_a_trace() {
    plant_in_each(DIGITS, "generated_rust", passes::names(Backend::Rust));
}

#[test]
#[ignore = "needs yosys"]
fn a_fault_in_any_pass_for_verilog_is_found_with_a_trace() {
    plant_in_each(PUMP, "generated_verilog", passes::names(Backend::Verilog));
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
    let planted = (0..4)
        .map(|position| verdict(verifier.clone().__sabotage(Sabotage { pass: "trim", position })));
    assert!(planted.filter(|&verdict| verdict != Verdict::Holds).count() >= 3);
}

#[test]
fn a_divider_that_is_too_wide_for_yosys_stops_only_the_proof_of_the_verilog() {
    let text = "module Tenth(u64 ?whole, u64 !tenth) { loop { tenth = whole / 10; pause; } }";
    let report = Verifier::new().generated(true).__work_limit(WORK).verify_text(text).unwrap();

    assert_eq!(report.get("generated_rust").unwrap().verdict, Verdict::Holds, "{report}");
    assert_eq!(report.get("generated_verilog").unwrap().verdict, Verdict::Unknown, "{report}");
}
