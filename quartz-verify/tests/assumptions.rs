//! Assumptions that end a run get a warning with that run, and those that allow none are named.

use quartz_verify::{Report, Verifier};
use std::time::Duration;

const FILL: &str = "module Fill(event ?start, ?ack, u8 ?level, event pump) {
    await(start); await(DELAY); emit(pump); filling: halt;
}";

fn verified(text: &str) -> Report {
    let report = Verifier::new().time_limit(Duration::MAX).verify_text(text).unwrap();
    assert_eq!(report.notes, [""; 0]);
    report
}

fn with(delay: u32, assumption: &str) -> Report {
    verified(&format!(
        "macro DELAY = {delay}; {FILL} satisfies {{ a: assume {assumption}; idle: assert A G !pump; }}"
    ))
}

/// The last step of the run in the one warning of `report`.
#[track_caller]
fn last_step(report: &Report) -> u64 {
    let [warning] = report.warnings.as_slice() else { panic!("not one warning:\n{report}") };
    assert!(warning.trace.is_some(), "{report}");
    let remark = warning.remark.as_deref().unwrap();
    remark
        .split("after step ")
        .nth(1)
        .and_then(|rest| rest.split(' ').next())
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn an_invariant_that_no_input_can_keep_is_reported_behind_any_delay() {
    for delay in [1, 5, 3_000_000] {
        let report = with(delay, "G (filling -> level > pre(level))");
        assert!(report.holds(), "{report}");
        assert!(last_step(&report) > u64::from(delay), "{report}");
    }
}

#[test]
fn so_is_an_assumption_that_looks_ahead() {
    for assumption in
        ["G F !filling", "G (filling -> X level > pre(level))", "G (pump -> X (ack & !filling))"]
    {
        let report = with(4, assumption);
        assert!(report.holds() && last_step(&report) >= 1, "{assumption}:\n{report}");
    }
}

#[test]
fn assumptions_that_inputs_can_always_keep_get_no_warning() {
    for assumption in [
        "G !(start & ack)",
        "G level >= pre(level)",
        "G F ack",
        "G (pump -> F ack)",
        "G (start -> X !start)",
        "!start",
        "F G level < 9",
    ] {
        let report = with(4, assumption);
        assert!(report.warnings.is_empty(), "{assumption}:\n{report}");
    }
}

#[test]
fn a_statement_is_reported_once_unless_that_is_silenced() {
    let text = "module M(event ?go, o) { await(go); emit(o); pause; assume(false); }
        satisfies first { p: assert A G !o; } satisfies second { q: assert A G !o; }";
    assert_eq!(last_step(&verified(text)), 1);
    assert!(
        verified(&format!("#[quartz(allow(assumption_ends_runs))] {text}")).warnings.is_empty()
    );
}

#[test]
fn with_refined_clocks_only_whole_steps_count() {
    let text = |assumed| {
        format!(
            "module M(event ?go, bool ?a, event o) {{
                await(go); emit(o); pause;
                loop {{ clock(C) {{ pause(C); assume({assumed}); }} pause; }}
            }} satisfies {{ p: assert A G !o; }}"
        )
    };
    assert!(verified(&text("a")).warnings.is_empty());
    assert_eq!(last_step(&verified(&text("false"))), 1);
}

#[test]
fn only_the_assumptions_that_contradict_each_other_are_named() {
    let remark = |body: &str, assumptions: &str| {
        let text = format!("module M(event ?a, ?b, ?c) {{ {body} }} satisfies {{ {assumptions} }}");
        verified(&text).get("assumptions").unwrap().remark.clone().unwrap()
    };
    assert_eq!(
        remark("halt;", "x: assume G (a -> b); fair: assume G F c; y: assume F (a & !b);"),
        "no infinite run keeps `x` and `y` together"
    );
    assert_eq!(
        remark("halt;", "fair: assume G F c; x: assume G a & F !a;"),
        "no infinite run keeps `x`"
    );
    assert_eq!(
        remark("always assume(a);", "x: assume G F !a; fair: assume G F c;"),
        "no infinite run keeps `x` and the `assume` statements together"
    );
}
