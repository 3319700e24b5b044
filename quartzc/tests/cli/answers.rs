//! The compiler answers whatever it is given, and in the words of the user's own program.

use crate::Folder;

/// A conflict that needs several steps, wide inputs and long delays around it.
fn late_conflict(delay: u32) -> String {
    format!(
        "module M(nat{{4096}} ?level, ?wanted, nat ?time, nat{{4}} phase, event !done) {{
            await(level == 1234 & wanted > level);
            await({delay});
            phase = 1;
            await(time / 2);
            phase = 2;
            await(100000);
            late: pause;
            emit(done);
        }}"
    )
}

#[test]
fn a_forgotten_next_on_an_element_gets_its_own_message() {
    for (length, before) in [(256, ""), (4096, ""), (256, "await(i == 3 | i > 100); await(1000);")]
    {
        let source = format!(
            "module M(nat{{{length}}} ?i, nat !o) {{ [{length}]nat m; {before} loop {{ m[i] = m[i] + 1; o = m[i]; pause; }} }}"
        );
        for command in ["check M.qrz", "verify M.qrz"] {
            let ran = Folder::with(&source).run(command).fails(1, "]` depends on itself");
            assert!(ran.err.contains("`next(m[i]) = ...;`") && !ran.err.contains("budget"));
        }
    }
}

#[test]
fn a_cycle_that_outlasts_the_budget_is_shown() {
    let source = "module M(real ?r, event a, b) {
        if(r > 2000.0 & r < 1000.0 & b) emit(a);
        if(a) emit(b);
    }";
    let ran =
        Folder::with(source).run("check M.qrz").fails(1, "could not be proved within the budget");
    assert!(ran.err.contains("this write of `a` depends on `b`"), "{}", ran.err);
    assert!(ran.err.contains("this write of `b` depends on `a`"), "{}", ran.err);
}

#[test]
fn a_shallow_conflict_is_found_behind_wide_inputs() {
    let ran = Folder::with(&late_conflict(4)).run("check M.qrz").fails(1, "error[write-conflict]");
    assert!(!ran.err.contains("assume"), "{}", ran.err);
}

#[test]
fn a_conflict_or_a_cycle_behind_long_delays_is_found_and_replayed() {
    let blinking = "module M(event ?start, bool !lock, led) {
        loop { immediate await(start); lock = true; await(300000); lock = false; }
        || loop { await(500); next(led) = !led; }
    }";
    let meeting = "module M(event ?a, ?b, nat{3} !x) {
        loop { await(a); await(600000); x = 1; } || loop { await(b); await(170001); x = 2; }
    }";
    let cycle = "module M(event ?go, a) { await(go); await(86400000); if(!a) emit(a); }";
    for (source, kind) in [
        (&late_conflict(50_000)[..], "write-conflict"),
        (blinking, "write-conflict"),
        (meeting, "write-conflict"),
        (cycle, "causality"),
    ] {
        let folder = Folder::with(source);
        folder.run("check M.qrz --save-trace way.csv").fails(1, &format!("error[{kind}]"));
        folder.run("sim M.qrz --trace way.csv --compact").fails(1, &format!("fault[{kind}]"));
    }
}

#[test]
fn a_conflict_that_the_lengths_of_delays_rule_out_is_no_warning() {
    let source = "module M(event ?go, nat{3} !x) {
        loop { await(go); { await(600000); x = 1; } || { await(599999); x = 2; } }
    }";
    assert_eq!(Folder::with(source).run("check M.qrz").err, "");
}

#[test]
fn an_undecided_conflict_is_a_warning() {
    let source = "module M(event ?tick, nat{3} phase) {
        nat ticks;
        while(ticks < 1000000) { await(tick); next(ticks) = ticks + 1; pause; }
        phase = 1;
        immediate await(tick);
        phase = 2;
    }";
    Folder::with(source).run("check M.qrz").fails(0, "warning[undecided_conflict]: `phase`");
    Folder::with(&format!("#[quartz(allow(write_conflict))] {source}")).run("check M.qrz").ok();
}

#[test]
fn only_flags_are_proposed_for_an_assume() {
    let check = |ports: &str, first: &str| {
        let source = format!("module M({ports}, nat{{3}} x) {{ if({first}) x = 1; if(b) x = 2; }}");
        Folder::with(&source).run("check M.qrz").fails(1, "error[write-conflict]").err
    };
    assert!(check("event ?a, ?b", "a").contains("assume(!(a & b))"));
    assert!(!check("nat{100} ?a, event ?b", "a > 50").contains("assume"));
}

#[test]
fn the_search_for_labels_stops_at_a_conflict() {
    let source = "#[quartz(allow(write_conflict))] module M(event ?a, nat{3} x) {
        await(a); x = 1; x = 2;
        await(a);
    }";
    let ran = Folder::with(source).run("verify M.qrz");
    assert!(
        ran.err.contains("M.qrz:3:9: this `await` cannot be reached without a write conflict"),
        "{ran:?}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn verify_answers_under_a_cap_on_the_address_space() {
    let folder = Folder::with(
        "module M(event ?a, !o) { loop { await(a); emit(o); } }
        satisfies { again: assert A G E F o; once_more: assert A G E F !o; }",
    );
    let verify = |kibibytes: u32| {
        let script = format!("ulimit -v {kibibytes}; exec \"$0\" verify M.qrz --time-limit 86400");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_quartzc")]).current_dir(&folder.0);
        String::from_utf8(shell.env_remove("OXIDD_STACK_SIZE").output().unwrap().stdout).unwrap()
    };

    assert_eq!(verify(2_000_000), "again: holds\nonce_more: holds\n");
    assert!(verify(800_000).starts_with("again: unknown (no answer within"));
}

#[test]
fn esterel_errors_speak_esterel() {
    let check = |body: &str| {
        let folder = Folder::new();
        folder.write("m.strl", format!("module M: input A; output O;\n{body}\nend module"));
        folder.run("check m.strl")
    };

    let cycle = check("present O else emit O end").fails(1, "`pre(O)`");
    assert!(!cycle.err.contains("passed as") && !cycle.err.contains("next"), "{}", cycle.err);
    assert!(!check("loop emit O end").fails(1, "instantaneous-loop").err.contains("while"));
    check("weak suspend halt when A").fails(1, "error[unsupported]: `weak suspend`");
    check("constant S = \"50% \"\"on\"\"\" : string; halt").fails(1, "error[unsupported]: strings");
}

#[test]
fn an_extension_may_be_in_upper_case() {
    let folder = Folder::new();
    folder.write("M.STRL", "module M: output O; emit O end module");
    folder.run("check M.STRL").ok();
    assert!(folder.run("import M.STRL").ok().contains("emit(O);"));
}

#[test]
fn hybrid_is_unsupported_and_still_a_name() {
    let check = |source: &str| Folder::with(source).run("check M.qrz");
    for source in ["module M(hybrid real x) { pause; }", "module M() { hybrid real x; pause; }"] {
        assert!(!check(source).fails(1, "error[unsupported]: hybrid").err.contains("[syntax]"));
    }
    check("module M([2]bool !hybrid) { hybrid[0] = true; }").ok();
}

#[test]
fn a_constant_in_angle_brackets_is_told_to_be_a_port() {
    let callee = "module Debounce<N>(event !o) { await(N); emit(o); }";
    let ran = Folder::with(callee).run("check M.qrz").fails(1, "make `nat ?N` the first port");
    assert!(!ran.err.contains("pause(N)"));

    let caller = format!("module M(event !o) {{ Debounce(o); }} {callee}");
    Folder::with(&caller).run("check M.qrz").fails(1, "make `nat ?N` the first port");
}
