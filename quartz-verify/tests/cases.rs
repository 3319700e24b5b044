//! Each file in cases/ is verified. A name that ends in `_holds`, `_fails` or `_unknown` must get
//! that verdict, and a comment `//= text` must be part of the report.

use quartz_verify::{Verdict, Verifier, verify};
use std::path::Path;
use std::time::Duration;

/// A verifier whose verdicts do not depend on how fast the machine is.
fn unhurried() -> Verifier {
    Verifier::new().time_limit(Duration::MAX)
}

#[test]
fn every_case_gets_its_verdicts() {
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let report = unhurried().verify(&path).unwrap();
        let (context, mut expectations) = (format!("in {}:\n{report}", path.display()), 0);
        for word in text.split(|c: char| !c.is_alphanumeric() && c != '_') {
            if let Some((_, verdict @ ("holds" | "fails" | "unknown"))) = word.rsplit_once('_') {
                let found = report.get(word).map(|finding| finding.verdict.to_string());
                assert_eq!(found.as_deref(), Some(verdict), "{word} {context}");
                expectations += 1;
            }
        }
        for (_, expected) in text.lines().filter_map(|line| line.split_once("//= ")) {
            assert!(report.to_string().contains(expected), "no `{expected}` {context}");
            expectations += 1;
        }
        assert!(expectations > 0, "nothing is expected {context}");
    }
}

const COUNTER: &str =
    "module Counter(event ?go, nat n) { loop { if(go) next(n) = n + 1; pause; } }";

#[test]
fn past_the_time_limit_the_answer_is_unknown() {
    // It fails, but only after four billion steps.
    let report =
        Verifier::new().time_limit(Duration::from_millis(200)).verify_text(COUNTER).unwrap();
    assert_eq!(report.findings[0].to_string(), "range_1: unknown (no answer within 200ms)");
    assert!(!report.holds());
}

#[test]
fn past_the_memory_limit_the_answer_is_unknown() {
    let text = "module Product(nat[16] ?a, ?b, nat p) { immediate always p = a * b; }
        satisfies { again: assert A G E F p == 1234567; }";
    let verifier = unhurried().memory_limit(4 << 20);
    let report = verifier.verify_text(text).unwrap();
    assert_eq!(report.findings[0].to_string(), "again: unknown (no answer within 4 MiB)");
}

#[test]
fn checks_are_examined_beside_a_specification_on_request() {
    let text = "module M(nat{8} ?a, nat{4} b) { b = a; } satisfies { small: assert A G b < 4; }";
    unhurried().verify_text(text).unwrap().assert_holds();
    let report = unhurried().checks(true).verify_text(text).unwrap();
    assert_eq!(report.get("range_1").unwrap().verdict, Verdict::Fails);
}

#[test]
#[should_panic(expected = "quiet: fails")]
fn a_failure_ends_the_users_test() {
    let text = "module M(event o) { emit(o); } satisfies { quiet: assert A G !o; }";
    unhurried().verify_text(text).unwrap().assert_holds();
}

#[test]
fn only_written_labels_are_listed_as_unreachable() {
    let text = "module M(event ?r) { loop { loop pause;\n gone: pause; } each(r); }";
    let report = unhurried().verify_text(text).unwrap();
    assert_eq!(report.notes, ["text:2:8: the label `gone` cannot be reached"]);
}

#[test]
fn what_cannot_be_verified_is_an_error() {
    let error = |text| unhurried().verify_text(text).unwrap_err().to_string();
    assert!(error("module M(event o) { if(!o) emit(o); }").contains("error[causality]"));
    assert!(error("spec S(bool a) { p: exists z. (z & <> !z); }").contains("error[unsupported]"));
    assert!(error("macro N = 1;").contains("no module"));
    assert!(unhurried().module("Other").verify_text(COUNTER).is_err());
    assert!(verify("no/such.qrz").unwrap_err().to_string().contains("cannot read"));
}

#[test]
fn no_workload_can_fault() {
    for name in ["Abro", "Barrier", "Button", "Crossing", "Regulator", "UartRx"] {
        let path = format!("{}/../benches/workloads/{name}.qrz", env!("CARGO_MANIFEST_DIR"));
        verify(path).unwrap().assert_holds();
    }
}
