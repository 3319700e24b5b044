use crate::{ABRO, Folder};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use vcd::{Command, Value};

const DIVIDE: &str = "module M(int{8} ?x, int{16} !y) { loop { y = 6 / x; pause; } }";

#[test]
fn the_printed_trace_replays() {
    let folder = Folder::with(
        "module M([2](bool * bv{3}) ?p, real ?r, bv{128} ?w, int{9} !n, real !s, bv{128} !v) {
             loop { n = p[1].0 ? -9 : bv2nat(p[0].1); s = r / 3.0; v = !w; pause; }
         }",
    );
    folder.write("in.csv", "p[1].0,p[0].1,r,w\n0,0x5,1,1\n1,0,-inf,0\n0,0,NaN,0\n");
    let trace = folder.run("sim M.qrz --trace in.csv").ok();
    let first = format!("0,0,0b101,0,0b000,1.0,0b{:0128b},5,0.33333334,0b{:b}", 1, !1u128);
    assert_eq!(trace.lines().next(), Some("step,p[0].0,p[0].1,p[1].0,p[1].1,r,w,n,s,v"));
    assert_eq!(trace.lines().nth(1), Some(first.as_str()));
    assert_eq!(folder.write("out.csv", &trace).run("sim M.qrz --trace out.csv").ok(), trace);
}

#[test]
fn steps_cuts_a_trace_short_or_goes_on_with_defaults() {
    let folder = Folder::with("module M(nat ?x, !y) { loop { y = x; pause; } }");
    folder.write("t.csv", "x,y\n1,1\n2,2\n");
    assert_eq!(folder.run("sim M.qrz --trace t.csv --steps 1").ok(), "step,x,y\n0,1,1\n");
    let longer = folder.run("sim M.qrz --trace t.csv --steps 3").ok();
    assert_eq!(longer, "step,x,y\n0,1,1\n1,2,2\n2,0,0\n");
    assert_eq!(folder.run("sim M.qrz").ok().lines().count(), 21);
}

#[test]
fn a_wrong_expectation_ends_the_run() {
    let folder = Folder::with(DIVIDE);
    folder.write("t.csv", "x,y\n1,6\n2,\n3,1\n1,6\n");
    let ran = folder.run("sim M.qrz --trace t.csv");
    let ran = ran.fails(1, "t.csv:4: step 2: `y` is 2, but the trace expects 1");
    assert_eq!(ran.out, "step,x,y\n0,1,6\n1,2,3\n2,3,2\n");
}

#[test]
fn a_fault_keeps_the_steps_before_it() {
    let folder = Folder::with(DIVIDE);
    let ran = folder.write("t.csv", "x\n2\n0\n1\n").run("sim M.qrz --trace t.csv --vcd t.vcd");
    let ran = ran.fails(1, "fault[division-by-zero]: step 1").fails(1, "the inputs are `x = 0`");
    assert_eq!(ran.out, "step,x,y\n0,2,3\n");
    assert!(folder.read("t.vcd").ends_with("#1\n"));
}

#[test]
fn a_range_fault_says_whose_bounds_are_broken() {
    let folder = Folder::with(
        "module M(nat{9} ?x, nat{3} !y) { Copy(x, y); } module Copy(nat{5} ?v, !w) { w = v; }",
    );
    let run = |trace| folder.write("t.csv", trace).run("sim M.qrz --trace t.csv");
    run("x\n7\n")
        .fails(1, "7 for `x` is outside 0 to 4, the range of the port that it is passed to");
    run("x\n4\n").fails(1, "4 for `y` is outside 0 to 2\n");
}

#[test]
fn a_program_that_check_rejects_runs_until_it_is_stuck() {
    let folder =
        Folder::with("module M(event a, b) {\n pause;\n if(a) emit(b);\n || if(b) emit(a);\n}");
    let ran = folder.run("sim M.qrz").fails(1, "fault[causality]: step 1");
    assert_eq!(ran.out, "step,a,b\n0,0,0\n");
    let account = folder.run("sim M.qrz --explain").fails(1, "fault[causality]").out;
    assert!(account.contains("`b` waits for `a`: `emit(b);` at M.qrz:3:8"), "{account}");
    assert!(account.contains("cycle: b -> a -> b"), "{account}");
}

#[test]
fn explain_gives_each_reason() {
    let folder =
        Folder::with("module M(event a, b, c) {\n emit next(c);\n pause;\n if(!a & c) emit(b);\n}");
    let account = folder.run("sim M.qrz --steps 2 --explain").ok();
    let reasons = [
        "rests at `pause;` at M.qrz:3:2",
        "`c = true` from the step before, by `emit next(c);` at M.qrz:2:2",
        "`a = false` by absence",
        "`b = true` by `emit(b);` at M.qrz:4:13",
        "terminated",
    ];
    let places = reasons.map(|reason| account.find(reason).expect(&account));
    assert!(places.is_sorted(), "{account}");
}

#[test]
fn explain_tells_two_calls_of_a_module_apart() {
    let folder = Folder::with("module M() {\n Wait();\n || Wait();\n}\nmodule Wait() { pause; }");
    let account = folder.run("sim M.qrz --steps 1 --explain").ok();
    for call in ["2:2", "3:5"] {
        let line = format!("rests at `pause;` at M.qrz:5:17, in `Wait` called at M.qrz:{call}\n");
        assert!(account.contains(&line), "{account}");
    }
}

#[test]
fn the_vcd_file_has_the_changes_at_the_period() {
    let folder = Folder::with(
        "#[quartz(period = \"20ms\")]
         module M([1]bool ?a, int{4} !n) { loop { n = a[0] ? -2 : 1; pause; } }",
    );
    folder.write("t.csv", "a[0]\n0\n0\n1\n").run("sim M.qrz --trace t.csv --vcd t.vcd").ok();
    let text = folder.read("t.vcd");
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    assert_eq!(header.timescale, Some((1, vcd::TimescaleUnit::MS)));
    let [a, n] = ["a(0)", "n"].map(|name| header.find_var(&["M", name]).unwrap().code);
    let expected = [
        Command::Timestamp(0),
        Command::ChangeScalar(a, Value::V0),
        Command::ChangeVector(n, "001".parse().unwrap()),
        Command::Timestamp(40),
        Command::ChangeScalar(a, Value::V1),
        Command::ChangeVector(n, "110".parse().unwrap()),
        Command::Timestamp(60),
    ];
    assert_eq!(parser.map(Result::unwrap).collect::<Vec<_>>(), expected);
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::with(ABRO);
    folder.write("t.csv", "a\n1\n");
    for output in ["t.csv", "./M.qrz"] {
        folder.run(&format!("sim M.qrz --trace t.csv --vcd {output}")).fails(2, "is read by");
    }
    assert_eq!((folder.read("M.qrz"), folder.read("t.csv")), (ABRO.into(), "a\n1\n".into()));
}

#[test]
fn a_long_waveform_wraps() {
    let folder = Folder::with("module M(nat n) { loop { await(2); n = 7; } }");
    let wave = folder.run("sim M.qrz --steps 40 --wave").ok();
    let lines: Vec<_> = wave.lines().collect();
    assert!(lines.iter().all(|line| line.chars().count() <= 100));
    assert_eq!([lines[1], lines[4]], ["n    │0    │7", "n    │7"]);
    assert!(lines[3].starts_with("step 31 32"));
}

/// The trace has no end, so this passes only if rows come out while others still go in.
#[test]
fn an_endless_trace_streams_until_the_pipe_closes() {
    let mut command = Folder::with(ABRO).command("sim M.qrz --trace -");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let feeder = std::thread::spawn(move || {
        stdin.write_all(b"a,b\n").unwrap();
        while stdin.write_all(b"1,1\n").is_ok() {}
    });
    let row = BufReader::new(child.stdout.take().unwrap()).lines().nth(5000);
    assert_eq!(row.unwrap().unwrap(), "4999,1,1,0,0");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    feeder.join().unwrap();
}
