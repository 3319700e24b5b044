//! Messages that have to name the true cause, and only that.

use crate::Folder;

fn error_of(source: &str) -> String {
    Folder::with(source).run("check M.qrz").fails(1, "error").err
}

#[test]
fn an_error_that_comes_from_a_delay_of_no_steps_says_so() {
    for (body, expected) in [
        (
            "loop { await(go); x = true; await(n); x = false; }",
            "`await(n)` takes no time if `n` is 0",
        ),
        ("next(x) = true; pause; await(n); x = false;", "`await(n)` takes no time if `n` is 0"),
        ("x = true; await(NONE); x = false;", "`await(NONE)` takes no time if `NONE` is 0"),
        ("x = true; await(0); x = false;", "`await(0)` is the same as `nothing`"),
        ("loop { x = go; await(NONE); }", "this count is 0"),
        ("if(!x) { await(n); x = true; }", "this count can be 0"),
    ] {
        let error =
            error_of(&format!("macro NONE = 0; module M(bool ?go, u8 ?n, bool x) {{ {body} }}"));
        assert!(error.contains(expected) && !error.contains("starts again"), "{body}:\n{error}");
    }

    let error = error_of("module M(u8 ?n, bool x) { await(n); x = true; x = false; }");
    assert!(!error.contains("0 steps"), "{error}");
}

#[test]
fn a_label_stands_before_any_statement_that_can_rest() {
    let folder = Folder::with(
        "module M(event ?go, !failed) {
            trying: try(e) { await(go); throw(e); } catch(e) emit(failed);
            guarded: abort { halt; } when(go);
            rounds: for(i = 1 .. 2) pause;
            rest: loop { pause; }
        }
        satisfies {
            each_is_reached: assert E F (trying & X (guarded & X (rounds & X (rounds & X rest))));
            they_exclude_each_other: assert A G !(trying & guarded | guarded & rounds | rounds & rest);
        }",
    );
    folder.run("verify M.qrz").ok();
    folder.run("fmt M.qrz").ok();
    folder.run("verify M.qrz").ok();
    let chart = folder.run("build M.qrz --emit statechart").ok();
    for label in ["trying", "guarded", "rounds", "rest"] {
        assert!(chart.contains(&format!(">{label}<")), "{label}");
    }

    let error = error_of("module M(event !x) { here: if(true) emit(x); }");
    assert!(error.contains("the label `here` names no place"), "{error}");
}

#[test]
fn a_wrong_period_is_the_only_error() {
    for attribute in ["#[quartz(period = \"fast\")]", "#![quartz(period = 10)]"] {
        let error = error_of(&format!("{attribute} module M(event !x) {{ await(1ms); emit(x); }}"));
        assert_eq!(error.matches("error[").count(), 1, "{error}");
    }
}

#[test]
fn a_folder_that_hides_the_library_is_named() {
    for import in ["quartz.*", "quartz.Rising"] {
        let folder = Folder::with(&format!(
            "import {import}; module M(bool ?a, event !x) {{ Rising(a, x); }}"
        ));
        let ran = folder
            .write("quartz/notes.txt", "")
            .run("check M.qrz")
            .fails(1, "quartz` hides the library");
        assert!(!ran.err.contains("write `import"), "{}", ran.err);
    }
}

#[test]
fn a_missing_argument_is_named() {
    let callee = "module Pump(bool ?start, ?stop, u8 ?limit, event !run) {} macro sum3(a, b, c) = a + b + c;";
    for (call, expected) in [
        ("Pump(start, stop, 3);", "gets 3: there is none for `run`"),
        ("Pump(start, 3, run);", "gets 3: there are too few for `stop`, `limit`"),
        ("Pump(start, limit, run);", "gets 3: there is none for `stop`"),
        ("Pump(3, run);", "gets 2: there are too few for `start`, `stop`, `limit`"),
        (
            "Pump(start, stop, 3, run, run);",
            "one argument for each of `start`, `stop`, `limit`, `run`",
        ),
        ("await(sum3(1, 2));", "there is none for `c`"),
    ] {
        let error =
            error_of(&format!("module M(bool ?start, ?stop, event !run) {{ {call} }} {callee}"));
        assert!(error.contains(expected), "{call}:\n{error}");
    }
}

#[test]
fn a_helper_is_not_taken_for_the_public_module_in_silence() {
    let folder = Folder::with(
        "module Helper(event !a) { emit(a); } pub module Top(event !b) { Helper(b); }",
    );
    let ran = folder
        .run("sim M.qrz --steps 1")
        .fails(0, "this is `Helper`, the file's first module; `--module Top`");
    assert_eq!(ran.out, "step,a\n0,1\n");
    folder.run("sim M.qrz --steps 1 --module Helper").ok();
}

#[test]
fn esterel_modules_are_found_in_files_of_their_names() {
    let folder = Folder::new();
    folder
        .write("Room.strl", "module Room:\ninput Go;\noutput On;\nawait Go;\nrun Lamp\nend module\n")
        .write("Lamp.strl", "module Unused:\nrun Nowhere\nend module\nmodule Lamp:\noutput On;\nrun Wire\nend module\nmodule Wire:\noutput On;\nrun BULB\nend module\n")
        .write("inputs.csv", "Go\n0\n1\n0\n");
    folder.run("check Room.strl").fails(1, "into `BULB.strl` beside it").fails(1, "Lamp.strl:10:5");

    folder.write("bulb.strl", "module BULB:\noutput On;\nsustain Off\nend module\n");
    folder.run("import Room.strl").fails(1, "bulb.strl:3:9");

    folder.write("bulb.strl", "module BULB:\noutput On;\nsustain On\nend module\n");
    let trace = "step,Go,On\n0,0,0\n1,1,1\n2,0,1\n";
    assert_eq!(folder.run("sim Room.strl --trace inputs.csv").ok(), trace);

    let imported = folder.run("import Room.strl").ok();
    assert!(imported.starts_with("module Room(") && !imported.contains("Unused"), "{imported}");
    assert_eq!(
        folder.write("Room.qrz", imported).run("sim Room.qrz --trace inputs.csv").ok(),
        trace
    );
}

#[test]
fn a_name_that_is_no_variable_is_told_what_it_is() {
    let error = error_of("enum P { A, B(u8) } module M(P ?p) { await(p == P::B(_)); }");
    assert!(error.contains("test with `matches!(value, pattern)`"), "{error}");

    let error = error_of(
        "module M(event !o) { x: Sub(o); } satisfies { p: assert A G (x -> !o); }
        module Sub(event !o) { w: await(3); emit(o); }",
    );
    assert!(error.contains("`x` names a call: read a label inside it, such as `x.w`"), "{error}");
}
