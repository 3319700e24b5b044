//! `quartzc verify`, and the AIGER files of `quartzc build`.

use crate::{ABRO, Folder};

fn abro(properties: &str) -> Folder {
    Folder::with(&format!("{ABRO} satisfies {{ {properties} }}"))
}

#[test]
fn the_status_is_0_only_if_everything_holds() {
    assert_eq!(abro("p: assert A G !(o & r);").run("verify M.qrz").ok(), "p: holds\n");
    let failed = abro("p: assert A G !(o & r); q: assert A G !o;").run("verify M.qrz");
    assert!(failed.fails(1, "--traces").out.starts_with("p: holds\nq: fails\n"));
    let counter = Folder::with("module M(nat n) { loop { next(n) = n + 1; pause; } }");
    let unknown = counter.run("verify M.qrz --time-limit 0.1").fails(1, "");
    assert_eq!(unknown.out, "range_1: unknown (no answer within 100ms)\n");
}

#[test]
fn a_saved_trace_replays() {
    let folder = abro(
        "observer(event c) { choose emit(c); else nothing; } p: assert A G !o; q: assert A F o;",
    );
    folder.run("verify M.qrz --traces runs").fails(1, "");
    assert_eq!(folder.read("runs/p.csv"), "step,a,b,r,o\n0,0,0,0,0\n1,1,1,0,1\n");
    for name in ["runs/p.csv", "runs/q.csv"] {
        assert_eq!(folder.run(&format!("sim M.qrz --trace {name}")).ok(), folder.read(name));
    }
}

#[test]
fn the_trace_of_a_fault_replays_into_that_fault() {
    let folder = Folder::with("module M(nat{4} ?a, nat{3} !b) { await(2); b = a; }");
    folder.run("verify M.qrz --traces .").fails(1, "");
    folder.run("sim M.qrz --trace range_1.csv").fails(1, "fault[range]: step 2");
}

#[test]
fn neither_write_of_a_conflict_is_said_to_hold() {
    let folder = Folder::with(
        "#[quartz(allow(write_conflict))] module M(event ?a, ?b, bool !on) {
            { await(a); on = true; }
            || { await(b); on = false; }
        }",
    );
    let out = folder.run("verify M.qrz").fails(1, "").out;
    assert!(out.starts_with("write_conflict_2: fails (M.qrz:2:"), "{out}");
    assert!(!out.contains("holds"), "{out}");
}

#[test]
fn bad_calls_and_programs_are_refused() {
    let folder = abro("p: assert A G x;");
    folder.run("verify M.qrz").fails(1, "error[name]");
    folder.run("verify M.qrz --time-limit 0").fails(2, "positive");
    folder.run("verify M.qrz --memory-limit 0").fails(2, "invalid value");
    folder.run("verify M.qrz --module Other").fails(2, "has no module `Other`");
    folder.write("M.qrz", ABRO).run("verify M.qrz --traces M.qrz").fails(2, "cannot write");
    folder.write("M.qrz", "macro N = 1;").run("verify M.qrz").fails(1, "has no module or spec");
}

#[test]
fn aiger_holds_the_safety_properties_only() {
    let folder = abro("safe: assert A G (o -> X !o); live: assert A F o;");
    folder.run("build M.qrz --emit aiger -o M.aig").fails(0, "`live` is no safety property");
    let file = std::fs::read(folder.0.join("M.aig")).unwrap();
    let file = String::from_utf8_lossy(&file);
    assert!(file.starts_with("aig ") && file.ends_with("o0 safe\n") && file.contains(" Abro.r\n"));
    abro("live: assert A F o;")
        .run("build M.qrz --emit aiger")
        .fails(1, "no safety property to export");
}

#[test]
#[ignore = "needs yosys-abc"]
fn abc_agrees_on_the_exported_properties() {
    let counter =
        "module M(event ?go, int{4} ?by, int{20} n) { loop { if(go) next(n) = n + by; pause; } }";
    let bounded = "module M(nat{6} ?a, nat{6} !b, event ?c) { assume(a < 3); b = 2 * a; }";
    let spec = |module: &str, properties: &str| format!("{module} satisfies {{ {properties} }}");
    let cases = [
        (spec(ABRO, "p: assert A G (o -> PF a & X [!o WU r]);"), None),
        (spec(ABRO, "p: assert A G (o -> X X !o);"), Some(3)),
        (spec(ABRO, "q: assume A G !r; p: assert A G (o -> X X !o);"), None),
        (spec(ABRO, "q: assume A G (a -> X !b); p: assert A G !(PSX a & b);"), None),
        (spec(counter, "p: assert A G n != 10;"), Some(4)),
        (counter.into(), Some(5)),
        (bounded.into(), None),
        (ABRO.into(), None),
    ];
    for (source, last_step) in cases {
        let folder = Folder::with(&source);
        assert_eq!(folder.run("build M.qrz --emit aiger -o M.aig").status, 0);
        let abc = |script: &str| {
            let mut abc = std::process::Command::new("yosys-abc");
            abc.current_dir(&folder.0).args(["-c", &format!("read_aiger M.aig; {script}")]);
            String::from_utf8(abc.output().expect("yosys-abc runs").stdout).unwrap()
        };
        let (ours, theirs) = (folder.run("verify M.qrz --traces ."), abc("pdr"));
        assert_eq!(ours.status == 0, last_step.is_none(), "{source}\n{}", ours.out);
        assert_eq!(theirs.contains("Property proved"), last_step.is_none(), "{source}\n{theirs}");
        if let Some(step) = last_step {
            assert!(theirs.contains("was asserted in frame"), "{source}\n{theirs}");
            assert!(abc("bmc3").contains(&format!("asserted in frame {step}.")), "{source}");
            let trace = folder.read(&format!("{}.csv", ours.out.split(':').next().unwrap()));
            assert_eq!(trace.lines().count(), step + 2, "{source}\n{trace}");
        }
    }
}

#[test]
fn properties_are_chosen_by_name() {
    let folder = abro("p: assert A G !(o & r); q: assert A G !o; r: assert A G !(o & r);");
    assert_eq!(folder.run("verify M.qrz --property p").ok(), "p: holds\n");
    assert_eq!(folder.run("verify M.qrz --property r --property p").ok(), "p: holds\nr: holds\n");
    folder.run("verify M.qrz --property z").fails(2, "no property `z`, only `p`, `q`, `r`");

    let contradictory = abro("never: assume G (a & !a); p: assert A G !o;");
    let out = contradictory.run("verify M.qrz --property p").fails(1, "").out;
    assert!(out.starts_with("assumptions: fails"), "{out}");
}

#[test]
fn a_deadline_that_makes_no_sense_is_refused() {
    for (entry, message) in [
        ("assert A G F[3..] o", "this deadline has no end"),
        ("assert A G F[3..3] o", "this range has no step in it"),
        ("assert A G G[-1..=3] o", "this range starts in the past"),
        ("assert A G F[0..=1000000000000000] o", "error[limit]"),
        ("assert A G F[0..=a] o", "error[type]"),
        ("assume G (a -> F[65..=70] b)", "start more than 64 steps ahead"),
    ] {
        abro(&format!("p: {entry};")).run("verify M.qrz").fails(1, message);
    }
}

#[test]
fn an_array_may_be_called_like_a_temporal_operator() {
    let folder = Folder::with(
        "module M([2]bool ?F, bool !o) { immediate always o = F[1]; }
        satisfies { p: assert A G (F[1] -> F[..=2] o); }",
    );
    assert_eq!(folder.run("verify M.qrz").ok(), "p: holds\n");
}
