//! `quartzc verify --trace`.

use crate::Folder;

/// The search would take `open` in the first step. A trace that gets there later tells the two apart.
const DOOR: &str = "module M(event ?open, ?noise, ?force, event !alarm, nat{4} count) {
    loop { if open { emit(alarm); next(count) = count + 1; } pause; }
}";

fn door(properties: &str, trace: &str) -> Folder {
    let folder = Folder::with(&format!("{DOOR} satisfies {{ {properties} }}"));
    folder.write("run.csv", trace);
    folder
}

#[test]
fn the_shortest_start_of_the_trace_is_the_counterexample() {
    let trace = "step,open,noise\n0..999999999,0,1\n1000000000..1000000001,1,1\n1000000002,0,0\n";
    let folder = door("quiet: assert A G !alarm;", trace);
    folder.run("verify M.qrz --property quiet --trace run.csv --traces .").fails(1, "");
    assert_eq!(
        folder.read("quiet.csv"),
        "step,open,noise,force,alarm,count\n0..999999999,0,0,0,0,0\n1000000000,1,0,0,1,0\n"
    );
    folder.run("sim M.qrz --trace quiet.csv --compact").ok();
}

#[test]
fn a_formula_may_look_ahead_into_idle_steps() {
    let folder = door(
        "soon: assert A G (force -> alarm | X alarm | X X alarm);",
        "step,force\n0..4,0\n5..99,1\n",
    );
    folder.run("verify M.qrz --property soon --trace run.csv --traces .").fails(1, "");
    assert!(folder.read("soon.csv").ends_with("\n5,0,0,1,0,0\n6,0,0,0,0,0\n7,0,0,0,0,0\n"));
}

#[test]
fn a_check_is_refuted_by_the_trace_too() {
    let folder = door("small: assert A G count < 4;", "step,open\n0..6,0\n7..20,1\n");
    let out = folder.run("verify M.qrz --checks --trace run.csv").fails(1, "").out;
    assert!(out.starts_with("small: holds\nrange_2: fails (M.qrz:2:35, step 10:"), "{out}");
}

#[test]
fn a_trace_that_shows_nothing_changes_no_verdict() {
    let folder =
        door("quiet: assert A G !alarm; live: assert A G F !alarm;", "step,open\n0..9,0\n");
    let plain = folder.run("verify M.qrz").fails(1, "").out;
    assert_eq!(folder.run("verify M.qrz --trace run.csv").fails(1, "").out, plain);
}

#[test]
fn steps_that_break_an_assumption_refute_nothing() {
    let folder =
        door("shut: assume G !open; quiet: assert A G !alarm;", "step,open\n0..4,0\n5,1\n");
    let ran = folder.run("verify M.qrz --trace run.csv");
    let ran =
        ran.fails(0, "only 5 steps of the trace were tried: the next one breaks an assumption");
    assert_eq!(ran.out, "quiet: holds\n");
}

#[test]
fn a_run_that_the_assumptions_end_later_refutes_nothing() {
    let properties = "shut: assume G count == 0; quiet: assert A G !alarm;";
    let folder = door(properties, "step,open\n0,1\n");
    assert_eq!(folder.run("verify M.qrz --trace run.csv").accepted(), "quiet: holds\n");
}

#[test]
fn a_bad_trace_is_refused_and_a_good_one_is_not_overwritten() {
    let folder = door("run: assert A G !alarm;", "step,open\n0,1\n1,0\n");
    folder.run("verify M.qrz --trace run.csv --traces .").fails(2, "run.csv");
    assert_eq!(folder.read("run.csv"), "step,open\n0,1\n1,0\n");

    folder.run("verify M.qrz --trace none.csv").fails(2, "none.csv");
    folder.write("run.csv", "step,open\n0,maybe\n");
    folder.run("verify M.qrz --trace run.csv").fails(1, "run.csv:2");
}
