//! What comes with a verdict: the columns of a counterexample, and the warning of a trigger that never comes.

use quartz_verify::{Report, Verifier};
use std::time::Duration;

const RETRY: &str = "enum Mode { Idle, Busy }
module M(event ?go, u8 ?slot, event !busy) {
    nat{4} tries;
    Mode mode;
    [3]bool seen;
    Option<u8> last;
    loop {
        await(go);
        next(tries) = min(tries + 1, 3);
        next(mode) = Mode::Busy;
        next(seen[1]) = true;
        next(last) = Some(slot);
        emit(busy);
        work: { first: pause; pause; }
    }
}";

fn verified(entries: &str) -> Report {
    let text = format!("{RETRY} satisfies {{ {entries} }}");
    Verifier::new().time_limit(Duration::MAX).verify_text(&text).unwrap()
}

/// The columns of the counterexample that follow the ports, each with its last value.
fn further_columns(formula: &str) -> Vec<String> {
    let report = verified(&format!("p: assert A G {formula};"));
    let trace = report.get("p").unwrap().trace.as_ref().unwrap();
    assert!(trace.to_csv().starts_with("step,go,slot,busy\n"));

    let table = trace.to_string();
    let [names, values] = [table.lines().next(), table.lines().last()].map(Option::unwrap);
    let columns = names.split_whitespace().zip(values.split_whitespace()).skip(4);
    columns.map(|(name, value)| format!("{name}={value}")).collect()
}

#[test]
fn a_counterexample_shows_the_variables_and_labels_that_its_property_reads() {
    assert_eq!(further_columns("!busy"), [""; 0]);
    assert_eq!(further_columns("!(first & tries == 2)"), ["tries=2", "first=1"]);
    assert_eq!(further_columns("!work"), ["work=1", "first=1"]);
    assert_eq!(further_columns("mode == Mode::Idle"), ["mode=Busy"]);
    assert_eq!(further_columns("!seen[1]"), ["seen[1]=1"]);
    assert_eq!(further_columns("!seen[slot % 3]"), ["seen[_]=1"]);
    assert_eq!(further_columns("pre(tries) == 0"), ["pre(tries)=1"]);
    assert_eq!(further_columns("last != Some(7)"), ["last=Some(7)"]);
}

#[test]
fn a_trigger_that_never_comes_is_a_warning() {
    for entries in [
        "p: assert A G (busy & first -> tries == 9);",
        "p: assert G (busy & X busy -> F go);",
        "off: assume G !go; p: assert A G (busy -> X busy);",
        "p: assert A G (pre(busy) & busy -> go);",
    ] {
        let report = verified(entries);
        assert!(report.holds(), "{report}");
        assert_eq!(report.warnings.len(), 1, "{entries}");
        assert_eq!(report.warnings[0].to_string(), "p: holds (its trigger never comes)");
    }
}

#[test]
fn any_other_property_gets_none() {
    for entries in [
        "p: assert A G (busy -> go);",
        "p: assert A G (tries == 3 -> mode == Mode::Busy);",
        "p: assert A G (go -> busy);",
        "p: assert A G !(busy & first);",
        "p: [DisproveA] A G (go -> busy);",
    ] {
        assert!(verified(entries).warnings.is_empty(), "{entries}");
    }
}

#[test]
fn the_warning_can_be_silenced() {
    let text = "#[quartz(allow(vacuous_property))] module M(event ?a, !o) { await(a); emit(o); }
        satisfies { p: assert A G (o & !a -> X o); }";
    let report = Verifier::new().time_limit(Duration::MAX).verify_text(text).unwrap();
    assert!(report.holds() && report.warnings.is_empty(), "{report}");
}
